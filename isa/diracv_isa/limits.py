"""Limits on input, well above real use. Beyond them a file is refused quickly, in bounded memory."""

# Bytes in one source file, and characters in a whole program once includes and macros are expanded.
MAX_SOURCE_SIZE = 16 << 20
# Statements in a program once includes, macros and repetitions are expanded. A label counts as one.
MAX_STATEMENTS = 500_000
# Instructions in a program once pseudo-instructions and constants are expanded.
MAX_INSTRUCTIONS = 1_000_000
# Instructions and data values that wait for a symbol defined further down.
MAX_FORWARD_REFERENCES = 500_000
# Depth of includes, macros and repetitions together; of parentheses; of symbols defined by later symbols.
MAX_NESTING = 100
MAX_SYMBOLS = 500_000
MAX_SECTIONS = 10_000

# Bytes of text, data and `.space` in a program, or in the segments of an ELF file.
MAX_MEMORY = 256 << 20
MAX_SEGMENTS = 64
MAX_ELF_SIZE = MAX_MEMORY + (64 << 20)
# Symbols in an ELF file, where each `dli` adds two, and the bytes of its names and source lines.
MAX_ELF_SYMBOLS = 2_000_000
MAX_ELF_STRINGS = 48 << 20

# Samples in one file. With their weights they fit in MAX_MEMORY, and leave room for the program.
MAX_SAMPLES = 16_000_000
# Characters in a table of samples, which is read piece by piece, and in one line of it or of assembly.
MAX_TABLE_SIZE = 2 << 30
MAX_LINE_LENGTH = 1 << 20
# Lines above a table's data, not counting empty lines and comments.
MAX_PREAMBLE = 1000
# Bytes of a workbook, both packed and unpacked, and the cells in the rectangle that one sheet spans.
MAX_WORKBOOK_SIZE = 256 << 20
MAX_SHEET_CELLS = 20_000_000
# Bytes of data in an .npy file; characters in a file of JSON results or of Ux values. These are read whole.
MAX_ARRAY_SIZE = 256 << 20
MAX_DOCUMENT_SIZE = 32 << 20
