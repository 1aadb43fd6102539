"""Instructions to bytes and back."""

import math
import re
import struct
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from diracv_isa.errors import InputError
from diracv_isa.program import Segment
from diracv_isa.table import BY_OPCODE, INSTRUCTIONS, Kind, Operand, Spec, usual_form

_BINARY64 = struct.Struct("<d")
_NOT_ZERO = re.compile(rb"[^\0]")
_INLINE = {
    spec: index
    for spec in INSTRUCTIONS
    for index, operand in enumerate(spec.operands)
    if operand.kind in (Kind.NUMBER, Kind.NAME)
}


class Instruction(NamedTuple):
    """Operands are in assembly order: a float for a NUMBER, a str for a NAME, else an int."""

    spec: Spec
    operands: tuple[Any, ...]
    size: int


def encode(spec: Spec, operands: Sequence[Any]) -> bytes:
    """The instruction's word and what follows it inline. A value that does not fit is refused."""
    word = spec.match
    inline = b""
    for operand, value in zip(spec.operands, operands, strict=True):
        if operand.kind is Kind.NUMBER:
            if math.isnan(value):
                raise InputError("the constant is not a number")
            inline = _BINARY64.pack(value)
        elif operand.kind is Kind.NAME:
            name = value.encode()
            if not 0 < len(name) < operand.field.values.stop:
                raise InputError(f"a name takes 1 to {operand.field.values[-1]} bytes, not {len(name)}")
            word |= operand.field.insert(len(name))
            inline = name + bytes(-len(name) % 4)
        elif value in operand.field.values:
            word |= operand.field.insert(value)
        else:
            raise _out_of_range(spec, operand, value)
    return word.to_bytes(4, "little") + inline


def _out_of_range(spec: Spec, operand: Operand, value: int) -> InputError:
    values = operand.field.values
    span = f"`{spec.mnemonic}` takes {values[0]} to {values[-1]}"
    if operand.kind is not Kind.TARGET:
        return InputError(
            f"the {operand.kind} {value} is out of range: {span}",
            "load larger values into a register with `li`",
        )
    if value % values.step:
        return InputError(f"the target is an odd number of bytes away ({value})", "align it with `.balign 4`")
    return InputError(
        f"the target is out of range, {value} bytes away: {span}", "`call` and `tail` reach any address"
    )


def decode(code: bytes | bytearray | memoryview, offset: int) -> Instruction:
    """The instruction at `offset`. `encode` gives the same bytes back, if they are its usual form."""
    instruction, inline = _decode_word(_take(code, offset, 4))
    if inline is None:
        return instruction
    spec, operands = instruction.spec, list(instruction.operands)
    if spec.operands[inline].kind is Kind.NUMBER:
        following = _take(code, offset + 4, 8)
        operands[inline] = _number(following)
    else:
        length = operands[inline]
        following = _take(code, offset + 4, length + -length % 4)
        operands[inline] = _name(following, length)
    return Instruction(spec, tuple(operands), 4 + len(following))


@lru_cache(1 << 13)
def _decode_word(content: bytes) -> tuple[Instruction, int | None]:
    """What the word alone says, and which operand follows it inline, if any does."""
    written = int.from_bytes(content, "little")
    word = usual_form(written)
    for spec in BY_OPCODE.get(word & 0x7F, ()):
        if word & spec.mask == spec.match:
            break
    else:
        raise InputError(
            f"illegal instruction 0x{written:08x}",
            "the machine runs RV32IM and Xdist; keep data out of the program's path, in `.data`",
        )
    operands = tuple([operand.field.extract(word) for operand in spec.operands])
    return Instruction(spec, operands, 4), _INLINE.get(spec)


def sweep(segment: Segment) -> Iterator[tuple[int, Instruction]]:
    """The instructions of a segment in order, with their offsets. Words that are none are passed over."""
    offset = 0
    # No instruction starts with a zero byte, and a segment may hold many.
    while start := _NOT_ZERO.search(segment.data, offset):
        offset = start.start() + -(segment.address + start.start()) % 4
        try:
            instruction = decode(segment.data, offset)
        except InputError:
            offset += 4
        else:
            yield offset, instruction
            offset += instruction.size


def _take(code: bytes | bytearray | memoryview, offset: int, size: int) -> bytes:
    if not 0 <= offset <= len(code) - size:
        raise InputError("illegal instruction: it is cut off by the end of the text")
    return bytes(code[offset : offset + size])


def _number(inline: bytes) -> float:
    number: float = _BINARY64.unpack(inline)[0]
    if math.isnan(number):
        raise InputError("illegal instruction: its constant is not a number")
    return number


def _name(padded: bytes, length: int) -> str:
    if not length or any(padded[length:]):
        raise InputError("illegal instruction: its name is empty or not padded with zeros")
    try:
        return padded[:length].decode()
    except UnicodeDecodeError:
        raise InputError("illegal instruction: its name is not UTF-8") from None
