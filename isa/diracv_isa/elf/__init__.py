"""Static ELF32 executables. Only the reader imports pyelftools."""
