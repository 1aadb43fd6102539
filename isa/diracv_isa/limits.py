"""Limits on input, well above real use. Beyond them a file is refused quickly, in bounded memory."""

# Bytes in one source file, and characters in a whole program once includes and macros are expanded.
MAX_SOURCE_SIZE = 16 << 20
# Statements in a program once includes, macros and repetitions are expanded. A label counts as one.
MAX_STATEMENTS = 500_000
# Instructions and data values that wait for a symbol defined further down.
MAX_FORWARD_REFERENCES = 500_000
# Depth of includes, macros and repetitions together; of parentheses; of symbols defined by later symbols.
MAX_NESTING = 100
MAX_SECTIONS = 10_000

# Bytes of text, data and `.space` in a program, or in the segments of an ELF file.
MAX_MEMORY = 256 << 20
MAX_SEGMENTS = 64
MAX_ELF_SIZE = MAX_MEMORY + (64 << 20)
MAX_ELF_SYMBOLS = MAX_STATEMENTS
