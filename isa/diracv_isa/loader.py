"""Any kind of program file to a Program."""

import os
from dataclasses import replace

from diracv_isa.assembler import assemble
from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_SOURCE_SIZE
from diracv_isa.program import Program
from diracv_isa.text import open_input, text_blocks

_ELF_MAGIC = b"\x7fELF"


def load(path: str | os.PathLike[str], atoms: int = 256, joint: bool = False) -> Program:
    """Read assembly, a `.model` or an ELF file. A model is compiled for `atoms`, or for `joint` samples."""
    name = os.fspath(path)
    program = _read(name, atoms, joint)
    return replace(program, inputs=tuple(dict.fromkeys((name, *program.inputs))))


def _read(name: str, atoms: int, joint: bool) -> Program:
    suffix = os.path.splitext(name)[1].lower()
    # The file is opened once, as it may be a pipe.
    with open_input(name) as stream:
        if stream.peek(4).startswith(_ELF_MAGIC) or suffix == ".elf":
            from diracv_isa.elf.reader import read_elf

            return read_elf(stream, name)
        text = "".join(text_blocks(stream, name, MAX_SOURCE_SIZE))
    if suffix == ".model":
        from diracv_isa.model import compile_model

        program = assemble(compile_model(text, name, atoms, joint), name, sources={name: text})
    else:
        program = assemble(text, name)
    if not any(segment.executable for segment in program.segments):
        raise InputError("the program has no instructions", place=Place(name))
    return program
