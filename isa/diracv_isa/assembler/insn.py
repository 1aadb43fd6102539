"""`.insn`, which spells an instruction by its fields. It is how GNU as writes Xdist."""

from collections.abc import Callable

from diracv_isa import table
from diracv_isa.assembler.lexer import quoted, split_operands
from diracv_isa.assembler.registers import split_address
from diracv_isa.errors import InputError
from diracv_isa.operands import RS3, Bits, Kind, Operand
from diracv_isa.table import BY_MNEMONIC, Spec

_OPCODES: dict[str, int] = {
    name: getattr(table, name)
    for name in (
        *("LOAD", "MISC_MEM", "OP_IMM", "AUIPC", "STORE", "OP", "LUI", "BRANCH", "JALR", "JAL", "SYSTEM"),
        *("CUSTOM_0", "CUSTOM_1", "CUSTOM_2"),
    )
}
_FIXED = {
    "word": Bits(0, 32),
    "opcode": Bits(0, 7),
    "funct3": Bits(12, 3),
    "funct2": Bits(25, 2),
    "funct7": Bits(25, 7),
}
_R = BY_MNEMONIC["add"].operands
# Each format's fixed fields, which are written first, and its operands.
_FORMATS: dict[str, tuple[str, tuple[Operand, ...]]] = {
    "r": ("opcode funct3 funct7", _R),
    "r4": ("opcode funct3 funct2", (*_R, Operand("rs3", Kind.XSRC, RS3))),
    "i": ("opcode funct3", BY_MNEMONIC["addi"].operands),
    "s": ("opcode funct3", BY_MNEMONIC["sw"].operands),
    **dict.fromkeys(("b", "sb"), ("opcode funct3", BY_MNEMONIC["beq"].operands)),
    "u": ("opcode", BY_MNEMONIC["lui"].operands),
    **dict.fromkeys(("j", "uj"), ("opcode", BY_MNEMONIC["jal"].operands)),
}


def parse_insn(text: str, integer: Callable[[str], int]) -> tuple[Spec, list[str]]:
    """An instruction made for the occasion, and the text of its operands."""
    letter, *rest = text.split(maxsplit=1) or [""]
    letter = letter.lower()
    operands: tuple[Operand, ...]
    if rest and letter in _FORMATS:
        texts = split_operands(rest[0])
        fixed, operands = _FORMATS["r4" if letter == "r" and len(texts) == 7 else letter]
        if letter == "i" and split_address(texts[-1]):
            operands = BY_MNEMONIC["lw"].operands
    else:
        texts = split_operands(text)
        letter, fixed, operands = "", "word", ()
        if len(texts) == 2 and integer(texts.pop(0)) != 4:
            raise InputError("every instruction word is 4 bytes long")
    names = fixed.split()
    match = 0
    for name, written in zip(names, texts + [""] * len(names), strict=False):
        position, width, _ = _FIXED[name]
        value = _OPCODES.get(written.upper()) or integer(written)
        if not 0 <= value < 1 << width:
            raise InputError(f"the {name} {quoted(written)} is out of range: it has {width} bits")
        match |= value << position
    if match & 3 != 3:
        raise InputError("the opcode is that of a compressed instruction, which the machine lacks")
    heading = " ".join(filter(None, (".insn", letter, ", ".join(names) + "," * bool(operands))))
    return Spec(heading, operands, match, summary="", group=""), texts[len(names) :]
