"""An assembler for RV32IM and Xdist, with the syntax of GNU as. It links its one source file too."""

from collections.abc import Container, Mapping
from dataclasses import replace

from diracv_isa.assembler import startup
from diracv_isa.assembler.directives import Directives
from diracv_isa.assembler.instructions import Instructions
from diracv_isa.assembler.lexer import LABEL, split_operands, string
from diracv_isa.assembler.lines import Lines
from diracv_isa.assembler.source import Source
from diracv_isa.assembler.unit import Unit
from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_STATEMENTS
from diracv_isa.program import Program
from diracv_isa.text import reading_once

__all__ = ["assemble"]

# Lengthening one branch can put another out of reach. After this many passes all forward branches are made
# long, which keeps the time linear in the source.
_EXACT_PASSES = 4


@reading_once()
def assemble(text: str, name: str = "<source>", *, sources: Mapping[str, str] | None = None) -> Program:
    """Assemble and link `text`, or raise an InputError.

    Messages call the source `name`, and the files that it names are found in that file's folder.
    `sources` gives the text of files that `.file` names.
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    long_branches: set[int] = set()
    for _ in range(_EXACT_PASSES):
        program, short_of_reach = _one_pass(text, name, sources or {}, long_branches)
        if not short_of_reach:
            return program
        long_branches |= short_of_reach
        del program
    return _one_pass(text, name, sources or {}, range(MAX_STATEMENTS + 1))[0]


def _one_pass(
    text: str, name: str, sources: Mapping[str, str], long_branches: Container[int]
) -> tuple[Program, set[int]]:
    unit = Unit(name)
    source = Source(unit, text)
    lines = Lines(unit, sources)
    directives = Directives(unit, source, lines)
    instructions = Instructions(unit, long_branches)
    try:
        for statement in source:
            unit.site = lines.site(statement, source.context)
            word, rest = statement.word.lower(), statement.rest
            if source.handle(word, rest):
                continue
            if word == LABEL:
                unit.symbols.define_label(rest, unit.here)
            elif word == ".insn":
                instructions.assemble_fields(rest)
            elif word == ".variable":
                instructions.name_result(string(rest))
            elif word[0] == ".":
                directives.assemble(word, rest)
            else:
                instructions.assemble(statement.word, split_operands(rest), source.macros)
        startup.complete(unit, instructions)
    except InputError as error:
        raise unit.site.blame(error) from None
    instructions.check_names()
    program = unit.link()
    if notes := startup.entry_notes(unit, program):
        program = replace(program, notes=(*program.notes, *notes))
    return program, instructions.short_of_reach
