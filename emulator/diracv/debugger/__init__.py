"""The debugger: `session` runs and stops a machine, `views` shows its state, `commands` drives both."""
