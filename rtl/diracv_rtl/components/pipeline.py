"""Registers, RAM and rounding, as every pipeline here uses them."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib.memory import Memory, ReadPort, WritePort


def delay(m: Module, value: Any, cycles: int = 1, *, reset: bool = False) -> Any:
    """`value` as it was some cycles ago, in the same shape. Only flags that start work need a `reset`."""
    for _ in range(cycles):
        register = Signal(value.shape(), name="delayed", reset_less=not reset)
        m.d.sync += register.eq(value)
        value = register
    return value


def ram(m: Module, name: str, shape: Any, depth: int) -> tuple[WritePort, ReadPort]:
    """A memory with one port of each kind. Data follows its address by one cycle.

    Nothing may rely on what it holds at power-up, or on a word that is read while it is written.
    """
    # A memory of one word would have an address of no bits, which Verilog cannot express.
    m.submodules[name] = memory = Memory(shape=shape, depth=max(depth, 2), init=[])
    return memory.write_port(), memory.read_port()


def round_half_up(doubled: Value) -> Value:
    """⌊z + ½⌋, given ⌊2z⌋."""
    return (doubled + 1).shift_right(1)


def fits(value: Value, bits: int) -> Value:
    """Whether a signed value keeps its meaning when cut to `bits`."""
    signs = value[bits - 1 :]
    return signs.all() | ~signs.any()
