"""Errors for statements that are no instruction, each with a guess at what was meant."""

import re
from collections.abc import Iterable, Sequence

from diracv_isa.assembler.lexer import nearest, quoted
from diracv_isa.assembler.registers import D_REGISTERS
from diracv_isa.errors import InputError

COMPILE_FOR_RV32IM = "compile with `-march=rv32im -mabi=ilp32`"

_OTHER_EXTENSIONS = (
    (
        re.compile(r"f[a-z]+(?:\.[a-z]{1,2})*\.[sdw]|f[ls][wd]"),
        f"there are no f registers: a real number is a point in a d register. For C, {COMPILE_FOR_RV32IM}",
    ),
    (
        re.compile(r"ld|sd|lwu|sext\.w|(?:addi?|sub|neg|mul|divu?|remu?|s[lr]li?|srai?)w"),
        f"this is RV64, and the machine is RV32IM: {COMPILE_FOR_RV32IM}",
    ),
    (
        re.compile(r"(?:c|lr|sc|amo[a-z]+)\..+|csr[a-z]+|fence\.i|wfi|[ms]ret|rdtimeh?"),
        "the machine has only RV32IM, Xdist and the counters `rdcycle` and `rdinstret`",
    ),
)


def unknown_mnemonic(written: str, operands: Sequence[str], line: str, known: Iterable[str]) -> InputError:
    mnemonic = written.lower()
    remedies = [remedy for pattern, remedy in _OTHER_EXTENSIONS if pattern.fullmatch(mnemonic)]
    if any(operand.lower() in D_REGISTERS for operand in operands):
        known = (name for name in known if name.startswith("d"))
    remedies = remedies or [nearest(mnemonic, known)]
    if re.search(rf";\s*+{re.escape(written[:60])}", line):
        remedies.append("`;` separates statements, and a comment starts with `#`")
    elif not operands and written.isidentifier():
        remedies.append("a label ends with a colon")
    remedy = " Or: ".join(filter(None, remedies))
    return InputError(
        f"unknown mnemonic {quoted(written)}", remedy or "docs/instruction-set.md lists the instructions"
    )


def wrong_operands(operands: Sequence[str], forms: Sequence[str]) -> InputError:
    remedy = "write " + " or ".join(f"`{form}`" for form in forms)
    if len(operands) > forms[0].count(",") + 1 and all(text.isdigit() for text in operands[-2:]):
        remedy += "; a number takes a decimal point, not a comma"
    return InputError(f"wrong operands for `{forms[0].split()[0]}`", remedy)
