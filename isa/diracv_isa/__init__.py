"""The Dirac-V instruction set and the tools that turn text into programs."""
