"""Xdist's dispatch: read the operands that the table names, apply the meaning, and write the result."""

from collections.abc import Callable
from functools import partial
from typing import Any

from diracv.machine.scalar.instructions import WORD, Action
from diracv.machine.xdist.registers import Unreadable
from diracv.machine.xdist.state import Jump, State
from diracv_isa.encoding import Instruction
from diracv_isa.table import Kind


def translate(state: State, instruction: Instruction, pc: int) -> Action:
    """The meaning is looked up each time, since a block brings meanings of its own."""
    spec, after = instruction.spec, pc + instruction.size
    mnemonic, d, x = spec.mnemonic, state.d, state.x

    if spec.group == "binary":
        # These make up most of any program, and are worth a path of their own.
        target, first, second = instruction.operands

        def binary() -> int:
            a, b = d[first], d[second]
            if type(a) is Unreadable or type(b) is Unreadable:
                a, b = read(state, first), read(state, second)
            try:
                d[target] = state.meanings[mnemonic](a, b)
            except Jump as jump:
                return jump.address
            return after

        return binary

    operands = list(zip((operand.kind for operand in spec.operands), instruction.operands, strict=True))
    kind, number = operands[0] if operands else (None, 0)
    if spec.group == "conditioning" and kind is Kind.DDEST:
        # A block writes its results when it ends, so these are told where.
        kind, operands[0] = None, (Kind.IMMEDIATE, number)
    readers = [_reader(state, *each) for each in operands if each[0] not in (Kind.DDEST, Kind.XDEST)]

    def execute() -> int:
        try:
            result = state.meanings[mnemonic](*[reader() for reader in readers])
        except Jump as jump:
            return jump.address
        if kind is Kind.DDEST:
            d[number] = result
        elif kind is Kind.XDEST and number:
            x[number] = result & WORD
        return after

    return execute


def read(state: State, number: int) -> Any:
    value = state.d[number]
    if type(value) is Unreadable:
        raise value.error(f"d{number}")
    return value


def _reader(state: State, kind: Kind, operand: Any) -> Callable[[], Any]:
    if kind is Kind.DSRC:
        return partial(read, state, operand)
    if kind is Kind.XSRC:
        return lambda: int(state.x[operand])
    return lambda: operand
