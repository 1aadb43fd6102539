"""Xdist's dispatch: read the operands that the table names, apply the meaning, and write the result."""

from collections.abc import Callable
from functools import partial
from typing import Any

from diracv.machine.scalar.instructions import WORD, Action
from diracv.machine.xdist.registers import Unreadable
from diracv.machine.xdist.state import State
from diracv_isa.encoding import Instruction
from diracv_isa.table import Kind

# Functions of the source operands, by mnemonic or else by group. A group's function takes the operation's
# name, which is the mnemonic without its `d`, first. Those of the conditioning group return the next address.
Meanings = dict[str, Callable[..., Any]]


def translate(state: State, meanings: Meanings, instruction: Instruction, pc: int) -> Action:
    spec, after = instruction.spec, pc + instruction.size
    meaning = meanings.get(spec.mnemonic) or partial(meanings[spec.group], spec.mnemonic[1:])
    operands = list(zip((operand.kind for operand in spec.operands), instruction.operands, strict=True))
    d, x = state.d, state.x

    if spec.group == "binary":
        # These make up most of the rounds of a block, and are worth a path of their own.
        target, first, second = instruction.operands

        def binary() -> int:
            a, b = d[first], d[second]
            if type(a) is Unreadable or type(b) is Unreadable:
                a, b = read(state, first), read(state, second)
            d[target] = meaning(a, b)
            return after

        return binary

    kind, number = operands[0]
    readers = [_reader(state, *each) for each in operands if each[0] not in (Kind.DDEST, Kind.XDEST)]

    def execute() -> int:
        result = meaning(*[reader() for reader in readers])
        if kind is Kind.DDEST:
            d[number] = result
        elif kind is Kind.XDEST and number:
            x[number] = result & WORD
        return after

    def loop() -> int:
        address: int = meaning(number, readers[0](), after)
        return address

    return loop if spec.group == "conditioning" else execute


def read(state: State, number: int) -> Any:
    value = state.d[number]
    if type(value) is Unreadable:
        raise value.error(f"d{number}")
    return value


def _reader(state: State, kind: Kind, operand: Any) -> Callable[[], Any]:
    if kind is Kind.DSRC:
        return partial(read, state, operand)
    if kind is Kind.XSRC:
        return partial(state.x.__getitem__, operand)
    return lambda: operand
