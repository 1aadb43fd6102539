"""The debugger: `session` runs and stops a machine, `views` shows its state, `shell` reads the commands."""
