"""A short cut for the Xdist instructions that compiled models consist of.

Where each operand is a d register or a plain decimal number, there is no expression to parse and no symbol to
wait for. The bytes equal those of the general way, which also takes every mistake.
"""

import re
from struct import Struct

from diracv_isa.assembler.registers import D_REGISTERS
from diracv_isa.table import BY_MNEMONIC, INSTRUCTIONS, Kind

CONSTANT_REGISTERS = (29, 30, 31)

# Not `-0`, which is the integer 0, nor an exponent that could overflow.
_DECIMAL = re.compile(r"(?!-0$)-?(?:0|[1-9][0-9]{0,17})(?:\.[0-9]++)?(?:e[-+]?[0-9]{1,2})?")
_WORD_AND_NUMBER = Struct("<Id")
_DLI = BY_MNEMONIC["dli"]
_LOAD_CONSTANT = [_DLI.match | _DLI.operands[0].field.insert(register) for register in CONSTANT_REGISTERS]
# The fixed bits, and for each operand its lowest bit and whether a number may stand for it.
_FORMS = {
    spec.mnemonic: (spec.match, [(o.field.pieces[0].position, o.kind is Kind.DSRC) for o in spec.operands])
    for spec in INSTRUCTIONS
    if spec.operands and all(operand.kind in (Kind.DDEST, Kind.DSRC) for operand in spec.operands)
}


def encode_directly(mnemonic: str, operands: list[str]) -> list[bytes] | None:
    """A `dli` for each number, then the instruction; or None, if it needs the general way."""
    word, fields = _FORMS.get(mnemonic, (0, ()))
    if not fields or len(fields) != len(operands):
        return None
    encoded: list[bytes] = []
    for (position, is_source), text in zip(fields, operands, strict=True):
        register = D_REGISTERS.get(text)
        if register is None:
            if not (is_source and _DECIMAL.fullmatch(text)):
                return None
            register = CONSTANT_REGISTERS[len(encoded)]
            encoded.append(_WORD_AND_NUMBER.pack(_LOAD_CONSTANT[len(encoded)], float(text)))
        word |= register << position
    encoded.append(word.to_bytes(4, "little"))
    return encoded
