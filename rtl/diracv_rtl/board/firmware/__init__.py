"""The firmware's C source, and what builds it. `trap.c` is the place to start reading."""
