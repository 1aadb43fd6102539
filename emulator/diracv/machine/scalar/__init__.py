"""RV32IM: memory, the core and its system calls."""
