"""Dirac-V: arithmetic on probability distributions, and an emulator of the processor that does it."""
