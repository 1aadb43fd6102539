"""The value of an expression.

An expression has two readings. Where an integer is wanted it follows GNU as: `7/2` is 3. Where a real number
is wanted, `7/2` is 3.5. A symbol keeps its expression, so it has both readings too.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from diracv_isa.assembler.sections import Address, Section
from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_NESTING

Number: TypeAlias = int | float
Value: TypeAlias = Number | Address

_REALS = "`dli` and `.double` take any real number"


class Operator(NamedTuple):
    name: str
    arity: int


# Operands come before their operator, so a long sum needs no recursion.
Expression: TypeAlias = list["Value | Symbol | Operator"]


class Pending(Exception):
    """The value waits for a symbol's definition or a section's address."""

    def __init__(self, awaited: "Symbol | Section") -> None:
        self.awaited = awaited


@dataclass(eq=False, slots=True)
class Symbol:
    """One definition of a name. `readings[real]` keeps its value, its error, or what it waits for."""

    name: str
    expression: Expression | None = None
    fixed: bool = False
    busy: bool = False
    readings: "dict[bool, Value | InputError | Symbol | Section]" = field(default_factory=dict)

    @property
    def known(self) -> bool:
        return self.expression is not None

    def value(self, real: bool, depth: int = 0) -> Value:
        reading = self.read(real, depth)
        if isinstance(reading, Symbol | Section):
            raise Pending(reading)
        if isinstance(reading, InputError):
            raise InputError(reading.cause, reading.remedy)
        return reading

    def read(self, real: bool, depth: int = 0) -> "Value | InputError | Symbol | Section":
        reading = self.readings.get(real)
        if reading is not None and not (isinstance(reading, Symbol | Section) and reading.known):
            return reading
        if self.expression is None:
            return self
        if self.busy:
            return InputError(f"the symbol `{self.name}` is defined by itself")
        if depth > MAX_NESTING:
            return InputError(f"symbols depend on later symbols more than {MAX_NESTING} deep")
        self.busy = True
        try:
            reading = evaluate(self.expression, real, depth + 1)
        except Pending as pending:
            reading = pending.awaited
        except InputError as error:
            reading = InputError(error.cause, error.remedy)
        self.busy = False
        self.readings[real] = reading
        return reading


def evaluate(expression: Expression, real: bool, depth: int = 0) -> Value:
    stack: list[Value] = []
    for item in expression:
        if isinstance(item, Operator):
            stack[-item.arity :] = [_apply(item.name, stack[-item.arity :], real)]
        elif isinstance(item, Address) and not item.section.loaded:
            raise InputError(
                f"the label lies in the section `{item.section.name}`, which is not loaded",
                f'give the section the flag `a`: `.section {item.section.name}, "a"`',
            )
        else:
            stack.append(item.value(real, depth) if isinstance(item, Symbol) else item)
    return stack[0]


def is_complement(expression: Expression) -> bool:
    """Whether the expression is `~mask`, or the name of one."""
    for _ in range(MAX_NESTING):
        last = expression[-1]
        if not isinstance(last, Symbol) or not last.expression:
            break
        expression = last.expression
    return last == Operator("invert", 1)


def absolute(value: Value) -> Number:
    if not isinstance(value, Address):
        return value
    if value.section.address is None:
        raise Pending(value.section)
    return value.section.address + value.offset


def whole(value: Value) -> int:
    """The value as a signed integer of 64 bits, as GNU as holds it."""
    number = absolute(value)
    if isinstance(number, float) and not number.is_integer():
        raise InputError(f"a whole number is needed here, not {number!r}", _REALS)
    if not -(1 << 63) <= number < 1 << 64:
        raise InputError(f"the number {number:.6g} is out of range: it does not fit in 64 bits")
    return int(number) - (1 << 64 if number >= 1 << 63 else 0)


def distance(target: Value, origin: Address) -> int:
    """How far `target` lies beyond `origin`, in a memory whose addresses wrap round."""
    if isinstance(target, Address) and target.section is origin.section:
        return target.offset - origin.offset
    return signed_word(word(target) - whole(origin) & 0xFFFF_FFFF)


def word(value: Value) -> int:
    """A value that fits in 32 bits, signed or not, as a signed number."""
    number = whole(value)
    if not -(1 << 31) <= number < 1 << 32:
        raise InputError(f"the value {number} is out of range: it does not fit in 32 bits", _REALS)
    return signed_word(number)


def signed_word(number: int) -> int:
    return number - (1 << 32) if 1 << 31 <= number < 1 << 32 else number


def _apply(name: str, values: list[Value], real: bool) -> Value:
    match name, values:
        case ("+", [Address() as start, int() as step]) | ("+", [int() as step, Address() as start]):
            return Address(start.section, start.offset + step)
        case "-", [Address() as start, int() as step]:
            return Address(start.section, start.offset - step)
        case _, [Address() as a, Address() as b] if a.section is b.section and name in _RELATIVE:
            values = [a.offset, b.offset]
    if real and name == "^":
        raise InputError(
            "`^` is exclusive or, which makes no sense for a real number", "write a power with `**`"
        )
    numbers = [absolute(value) for value in values]
    if not real:
        numbers = [whole(number) if isinstance(number, int) else number for number in numbers]
    try:
        result = (operator.truediv if real and name == "/" else _OPERATIONS[name])(*numbers)
    except ZeroDivisionError:
        raise InputError("division by zero in a constant expression") from None
    except OverflowError:
        result = math.inf
    except InputError:
        raise
    except ValueError:
        result = math.nan
    if math.isnan(result):
        raise InputError(f"`{name}` has no value at {' and '.join(map(repr, numbers))}")
    if math.isinf(result) and all(map(math.isfinite, numbers)):
        raise InputError("overflow in a constant expression")
    if isinstance(result, int) and abs(result) >= 1 << 64:
        return float(result)
    return result


def _quotient(a: Number, b: Number) -> Number:
    if isinstance(a, float) or isinstance(b, float):
        return a / b
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _remainder(a: Number, b: Number) -> Number:
    return abs(a) % abs(b) * (-1 if a < 0 else 1)


def _power(a: Number, b: Number) -> Number:
    rounded = math.pow(a, b)
    return a**b if isinstance(a, int) and isinstance(b, int) and b >= 0 and abs(rounded) < 1e20 else rounded


def _shift_count(count: Number) -> int:
    if not 0 <= count < 64:
        raise InputError(f"the shift count {count} is out of range: it takes 0 to 63")
    return whole(count)


FUNCTIONS: dict[str, Callable[..., Number]] = {
    "abs": abs,
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "atan")},
}
# As in GNU as, a true comparison is −1, `a ! b` is a or not b, and `>>` shifts zeros in.
_COMPARISONS: dict[str, Callable[..., Number]] = {
    "==": lambda a, b: -(a == b),
    "!=": lambda a, b: -(a != b),
    "<>": lambda a, b: -(a != b),
    "<": lambda a, b: -(a < b),
    "<=": lambda a, b: -(a <= b),
    ">": lambda a, b: -(a > b),
    ">=": lambda a, b: -(a >= b),
}
_RELATIVE = {"-", *_COMPARISONS}
_PREFIXES: dict[str, Callable[..., Number]] = {
    "negate": operator.neg,
    "invert": lambda a: ~whole(a),
    "not": lambda a: int(not a),
}
_INFIXES: dict[str, Callable[..., Number]] = {
    "**": _power,
    "*": operator.mul,
    "/": _quotient,
    "%": _remainder,
    "<<": lambda a, b: whole(a) << _shift_count(b),
    ">>": lambda a, b: whole(a) % (1 << 64) >> _shift_count(b),
    "|": lambda a, b: whole(a) | whole(b),
    "&": lambda a, b: whole(a) & whole(b),
    "^": lambda a, b: whole(a) ^ whole(b),
    "!": lambda a, b: whole(a) | ~whole(b),
    "+": operator.add,
    "-": operator.sub,
    "&&": lambda a, b: int(bool(a and b)),
    "||": lambda a, b: int(bool(a or b)),
}
_OPERATIONS = FUNCTIONS | _COMPARISONS | _PREFIXES | _INFIXES
