"""What the reader and the writer share: ELF's constants, and the layout of our own section.

`.diracv.lines` holds a PLACES_HEADER (format, number of notes), a word for each note, then a PLACE (address,
file, line, text) for each instruction. Notes, files and texts are offsets into the string table it links to.

`.diracv.variables`, which may be absent, holds a VARIABLE (address, name) for each result that has a name.

`.diracv.atoms` holds a word from each C file that includes xdist.h: the number of atoms in its `dist`.
"""

from struct import Struct

PLACES_SECTION = ".diracv.lines"
PLACES_FORMAT = 1
PLACES_HEADER = Struct("<II")
NOTE = Struct("<I")
PLACE = Struct("<IIII")

VARIABLES_SECTION = ".diracv.variables"
VARIABLE = Struct("<II")

ATOMS_SECTION = ".diracv.atoms"
ATOMS = Struct("<I")

# Name, value, size, binding and type, visibility, section.
SYMBOL = Struct("<IIIBBH")

PF_X, PF_W, PF_R = 1, 2, 4
SHF_WRITE, SHF_ALLOC, SHF_EXECINSTR = 1, 2, 4
