"""Immediates and distances, which may have to wait for a label, and the operators that split an address."""

import re
from collections.abc import Callable
from functools import partial

from diracv_isa.assembler.lexer import quoted
from diracv_isa.assembler.sections import Address
from diracv_isa.assembler.unit import Unit
from diracv_isa.assembler.values import Expression, Symbol, distance, signed_word, word
from diracv_isa.errors import InputError

_RELOCATION = re.compile(r"%(\w++)\s*+(\(.*)")


def upper(value: int) -> int:
    return value + 0x800 >> 12 & 0xFFFFF


def lower(value: int) -> int:
    return (value + 0x800 & 0xFFF) - 0x800


class Offsets:
    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self._pc_relative: dict[Address, Expression] = {}

    def distance(self, target: Expression) -> Callable[[], int]:
        here = self.unit.here
        return lambda: distance(self.unit.symbols.value(target), here)

    def immediate(self, text: str) -> Callable[[], int]:
        unit = self.unit
        relocation = _RELOCATION.fullmatch(text)
        expression = unit.parse(relocation[2] if relocation else text)
        match relocation and relocation[1].lower():
            case None:
                return lambda: signed_word(unit.integer(expression))
            case "hi":
                return lambda: upper(word(unit.integer(expression)))
            case "lo":
                return lambda: lower(word(unit.integer(expression)))
            case "pcrel_hi":
                self._pc_relative[unit.here] = expression
                offset = self.distance(expression)
                return lambda: upper(offset())
            case "pcrel_lo":
                return partial(self._pc_relative_lower, expression)
            case other:
                raise InputError(
                    f"unknown operator {quoted(f'%{other}')}", "use %hi, %lo, %pcrel_hi or %pcrel_lo"
                )

    def _pc_relative_lower(self, expression: Expression) -> int:
        """In `label + 4` the label finds the `%pcrel_hi`, and the 4 goes to the address that it loads.

        Where no label in it marks a `%pcrel_hi`, as in `. - 4`, the whole expression must.
        """
        value = self.unit.symbols.value
        whole = value(expression)
        labels = (value([item]) for item in expression if isinstance(item, Symbol))
        partner = next((label for label in labels if label in self._pc_relative), whole)
        if not (isinstance(partner, Address) and isinstance(whole, Address) and partner in self._pc_relative):
            raise InputError("`%pcrel_lo` takes the label of an instruction with `%pcrel_hi`")
        offset = distance(value(self._pc_relative[partner]), partner)
        addend = distance(whole, partner)
        if upper(offset + addend) != upper(offset):
            raise InputError(
                f"adding {addend} in `%pcrel_lo` takes the address out of the reach of its `%pcrel_hi`",
                "add it in `%pcrel_hi` instead",
            )
        return lower(offset + addend)
