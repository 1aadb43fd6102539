"""What RV32IM computes. The core applies these formulas to integers, and its compiler to symbols.

So they use operators alone, never `if`. Operands are unsigned words, no step needs more than 64 bits, and the
caller cuts the result to a word.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

Number = TypeVar("Number", int, Any)
Formula = Callable[[Any, Any], Any]

WORD = 0xFFFF_FFFF
_SIGN = 0x8000_0000


def signed(word: Number) -> Number:
    return (word ^ _SIGN) - _SIGN


def _less(a: Any, b: Any) -> Any:
    return a ^ _SIGN < b ^ _SIGN


def _negated(word: Any, sign: Any) -> Any:
    """Minus the word if `sign` has its top bit set, and otherwise the word."""
    ones = signed(sign) >> 31
    return (word ^ ones) - ones & WORD


def _quotient(a: Any, b: Any) -> Any:
    return a // (b + (b < 1)) | -(b < 1)


def _remainder(a: Any, b: Any) -> Any:
    return a - b * _quotient(a, b)


# An instruction with an immediate has the formula of its namesake without the `i`.
ARITHMETIC: dict[str, Formula] = {
    "add": operator.add,
    "sub": operator.sub,
    "xor": operator.xor,
    "or": operator.or_,
    "and": operator.and_,
    "slt": _less,
    "sltu": operator.lt,
    "sll": lambda a, b: a << (b & 31),
    "srl": lambda a, b: a >> (b & 31),
    "sra": lambda a, b: signed(a) >> (b & 31),
    "mul": operator.mul,
    "mulh": lambda a, b: signed(a) * signed(b) >> 32,
    "mulhsu": lambda a, b: signed(a) * b >> 32,
    "mulhu": lambda a, b: a * b >> 32,
    "div": lambda a, b: _negated(_quotient(_negated(a, a), _negated(b, b)), a ^ b) | -(b < 1),
    "divu": _quotient,
    "rem": lambda a, b: _negated(_remainder(_negated(a, a), _negated(b, b)), a),
    "remu": _remainder,
}

# A branch's test, and the outcome on which it is taken.
BRANCHES: dict[str, tuple[Formula, bool]] = {
    "beq": (operator.eq, True),
    "bne": (operator.eq, False),
    "blt": (_less, True),
    "bge": (_less, False),
    "bltu": (operator.lt, True),
    "bgeu": (operator.lt, False),
}

# The bytes that a load or a store moves, by the second letter of its mnemonic.
SIZES = {"b": 1, "h": 2, "w": 4}


def is_call(rd: Any) -> Any:
    """By the specification's convention, a jump is a call if it links in ra or t0."""
    return rd | 4 == 5
