"""Any kind of program file to a Program."""

import os
from dataclasses import replace
from typing import Any

from diracv_isa.assembler import assemble
from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_SOURCE_SIZE
from diracv_isa.program import Program
from diracv_isa.text import open_input, reading_once, text_blocks

_ELF_MAGIC = b"\x7fELF"


def load(path: str | os.PathLike[str], atoms: int = 256, joint: bool = False, **planning: Any) -> Program:
    """Read assembly, a `.model`, C or an ELF file.

    C is compiled for `atoms`. A model is too, or for `joint` samples, and its compiler gets `planning`.
    """
    name = os.fspath(path)
    with reading_once():
        program = _read(name, atoms, joint, planning)
    return replace(program, inputs=tuple(dict.fromkeys((name, *program.inputs))))


def _read(name: str, atoms: int, joint: bool, planning: dict[str, Any]) -> Program:
    suffix = os.path.splitext(name)[1].lower()
    # The file is opened once, as it may be a pipe.
    with open_input(name) as stream:
        if stream.peek(4).startswith(_ELF_MAGIC) or suffix == ".elf":
            from diracv_isa.elf.reader import read_elf

            return read_elf(stream, name)
        if suffix == ".c":
            from diracv_isa.c.compiler import load_c

            return load_c(name, atoms)
        text = "".join(text_blocks(stream, name, MAX_SOURCE_SIZE))
    if suffix == ".model":
        from diracv_isa.model import compile_model

        program = assemble(compile_model(text, name, atoms, joint, **planning), name, sources={name: text})
    else:
        program = assemble(text, name)
    if not any(segment.executable for segment in program.segments):
        raise InputError("the program has no instructions", place=Place(name))
    return program
