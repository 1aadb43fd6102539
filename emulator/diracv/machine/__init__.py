"""The emulated processor. Nothing here knows of terminals."""
