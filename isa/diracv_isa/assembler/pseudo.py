"""Pseudo-instructions that stand for a fixed sequence of instructions."""

from typing import NamedTuple

from diracv_isa.assembler.lexer import split_operands
from diracv_isa.assembler.registers import X_REGISTERS, split_address
from diracv_isa.table import INSTRUCTIONS


def _mnemonics(group: str) -> list[str]:
    return [spec.mnemonic for spec in INSTRUCTIONS if spec.group == group]


def _pc_relative(register: str, second: str) -> str:
    return f"auipc {{{register}}}, %pcrel_hi({{symbol}}); {second}".replace("LOW", "%pcrel_lo(.-4)")


_IMMEDIATE_FORMS = {name: f"{name}i" for name in ("add", "and", "or", "xor", "sll", "srl", "sra", "slt")}

# rd, rs and rt match an x register, imm anything else, address `offset(register)`, and symbol anything else.
EXPANSIONS = {
    "nop": "addi zero, zero, 0",
    "mv rd, rs": "addi {rd}, {rs}, 0",
    "move rd, rs": "addi {rd}, {rs}, 0",
    "not rd, rs": "xori {rd}, {rs}, -1",
    "neg rd, rs": "sub {rd}, zero, {rs}",
    "seqz rd, rs": "sltiu {rd}, {rs}, 1",
    "snez rd, rs": "sltu {rd}, zero, {rs}",
    "sltz rd, rs": "slt {rd}, {rs}, zero",
    "sgtz rd, rs": "slt {rd}, zero, {rs}",
    "sgt rd, rs, rt": "slt {rd}, {rt}, {rs}",
    "sgtu rd, rs, rt": "sltu {rd}, {rt}, {rs}",
    "zext.b rd, rs": "andi {rd}, {rs}, 255",
    "zext.h rd, rs": "slli {rd}, {rs}, 16; srli {rd}, {rd}, 16",
    "sext.b rd, rs": "slli {rd}, {rs}, 24; srai {rd}, {rd}, 24",
    "sext.h rd, rs": "slli {rd}, {rs}, 16; srai {rd}, {rd}, 16",
    **{
        f"{name} rd, rs, imm": f"{form} {{rd}}, {{rs}}, {{imm}}"
        for name, form in (_IMMEDIATE_FORMS | {"sltu": "sltiu"}).items()
    },
    "beqz rs, target": "beq {rs}, zero, {target}",
    "bnez rs, target": "bne {rs}, zero, {target}",
    "blez rs, target": "bge zero, {rs}, {target}",
    "bgez rs, target": "bge {rs}, zero, {target}",
    "bltz rs, target": "blt {rs}, zero, {target}",
    "bgtz rs, target": "blt zero, {rs}, {target}",
    "bgt rs, rt, target": "blt {rt}, {rs}, {target}",
    "ble rs, rt, target": "bge {rt}, {rs}, {target}",
    "bgtu rs, rt, target": "bltu {rt}, {rs}, {target}",
    "bleu rs, rt, target": "bgeu {rt}, {rs}, {target}",
    "j target": "jal zero, {target}",
    "jal target": "jal ra, {target}",
    "jr rs": "jalr zero, 0({rs})",
    "jr address": "jalr zero, {address}",
    "jr rs, imm": "jalr zero, {imm}({rs})",
    "jalr rs": "jalr ra, 0({rs})",
    "jalr address": "jalr ra, {address}",
    "jalr rd, rs": "jalr {rd}, 0({rs})",
    "jalr rs, imm": "jalr ra, {imm}({rs})",
    "jalr rd, rs, imm": "jalr {rd}, {imm}({rs})",
    "ret": "jalr zero, 0(ra)",
    "call symbol": "auipc ra, %pcrel_hi({symbol}); jalr ra, %pcrel_lo(.-4)(ra)",
    "call rd, symbol": "auipc t1, %pcrel_hi({symbol}); jalr {rd}, %pcrel_lo(.-4)(t1)",
    "tail symbol": "auipc t1, %pcrel_hi({symbol}); jalr zero, %pcrel_lo(.-4)(t1)",
    "jump symbol, rt": _pc_relative("rt", "jalr zero, LOW({rt})"),
    "la rd, symbol": _pc_relative("rd", "addi {rd}, {rd}, LOW"),
    "lla rd, symbol": _pc_relative("rd", "addi {rd}, {rd}, LOW"),
    **{
        f"{name} rd, symbol": _pc_relative("rd", f"{name} {{rd}}, LOW({{rd}})")
        for name in _mnemonics("loads")
    },
    **{
        f"{name} rs, symbol, rt": _pc_relative("rt", f"{name} {{rs}}, LOW({{rt}})")
        for name in _mnemonics("stores")
    },
    "fence": "fence iorw, iorw",
    "scall": "ecall",
    "sbreak": "ebreak",
    "dgt d, a, b": "dlt {d}, {b}, {a}",
    "dge d, a, b": "dle {d}, {b}, {a}",
    "dld d, symbol, rt": _pc_relative("rt", "dld {d}, LOW({rt})"),
    "dsd a, symbol, rt": _pc_relative("rt", "dsd {a}, LOW({rt})"),
}


class Pseudo(NamedTuple):
    syntax: str
    parameters: list[str]
    body: list[tuple[str, list[str]]]

    def fits(self, operands: list[str]) -> bool:
        return len(operands) == len(self.parameters) and all(map(_fits, self.parameters, operands))

    def expand(self, operands: list[str]) -> list[tuple[str, list[str]]]:
        arguments = dict(zip(self.parameters, operands, strict=True))
        return [(name, [text.format_map(arguments) for text in texts]) for name, texts in self.body]


def _fits(parameter: str, text: str) -> bool:
    if parameter in ("rd", "rs", "rt"):
        return text.lower() in X_REGISTERS
    if parameter == "imm" and text.lower() in X_REGISTERS:
        return False
    return (parameter == "address") == (split_address(text) is not None)


def _split(instruction: str) -> tuple[str, list[str]]:
    mnemonic, _, rest = instruction.partition(" ")
    return mnemonic, split_operands(rest)


def _index() -> dict[str, list[Pseudo]]:
    index: dict[str, list[Pseudo]] = {}
    for syntax, body in EXPANSIONS.items():
        mnemonic, parameters = _split(syntax)
        index.setdefault(mnemonic, []).append(Pseudo(syntax, parameters, list(map(_split, body.split("; ")))))
    return index


PSEUDOS = _index()
