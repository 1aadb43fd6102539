"""Registers, RAM and rounding, as every pipeline here uses them."""

from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib.memory import Memory, ReadPort, WritePort


def delay(m: Module, value: Any, cycles: int = 1, *, name: str = "", reset: bool = False) -> Any:
    """`value` as it was some cycles ago, in the same shape. Only flags that start work need a `reset`.

    The last register is called `name`, or else after the variable that it is assigned to, and `x_in2` is two
    cycles before `x`. Failing both, the registers that delay a signal `x` are `x_d1`, `x_d2` and so on.
    """
    name = name or Signal(src_loc_at=1).name.replace("$signal", "")
    source = getattr(Value.cast(value), "name", "delayed")
    for age in range(1, cycles + 1):
        own = f"{name}_in{cycles - age}".removesuffix("_in0") if name else f"{source}_d{age}"
        register = Signal(value.shape(), name=own, reset_less=not reset)
        m.d.sync += register.eq(value)
        value = register
    return value


def long_delay(m: Module, value: Any, cycles: int, name: str) -> Any:
    """As `delay`, for three cycles or more, but in a RAM: wide words take no flip-flops there."""
    slot = Signal(range(cycles), name=f"{name}_slot")
    write, read = ram(m, f"{name}_line", value.shape(), 1 << len(slot))
    m.d.sync += slot.eq(slot + 1)
    m.d.comb += [write.addr.eq(slot + cycles - 2), write.data.eq(value), write.en.eq(1), read.addr.eq(slot)]
    return delay(m, read.data, name=name)


def ram(m: Module, name: str, shape: Any, depth: int) -> tuple[WritePort, ReadPort]:
    """A memory with one port of each kind. Data follows its address by one cycle.

    Nothing may rely on what it holds at power-up, or on a word that is read while it is written.
    """
    # A memory of one word would have an address of no bits, which Verilog cannot express.
    m.submodules[name] = memory = Memory(shape=shape, depth=max(depth, 2), init=[], attrs={"name": name})
    write, read = memory.write_port(), memory.read_port()
    signals = {
        "write_at": write.addr,
        "in": write.data,
        "write": write.en,
        "read_at": read.addr,
        "out": read.data,
    }
    for role, signal in signals.items():
        Value.cast(signal).name = f"{name}_{role}"
    return write, read


def round_half_up(doubled: Value) -> Value:
    """⌊z + ½⌋, given ⌊2z⌋."""
    return (doubled + 1).shift_right(1)


def fits(value: Value, bits: int) -> Value:
    """Whether a signed value keeps its meaning when cut to `bits`."""
    signs = value[bits - 1 :]
    return signs.all() | ~signs.any()


def flip_sign(value: Value) -> Value:
    """Turn a signed value into its distance from the lowest there is, or back. Order and means carry over."""
    return Cat(value[:-1], ~value[-1])


def negate_if(negative: Value, value: Value) -> Value:
    """One bit wider than `value`, and on one adder."""
    return (value ^ negative.as_signed()) + negative


def shift_left(m: Module, value: Value, shift: Value) -> Value:
    """`value` << `shift`, two cycles later: first by bits, then by whole bytes."""
    nudged = delay(m, value << shift[:3])
    byte_shift = delay(m, shift[3:], name="byte_shift") if len(shift) > 3 else Const(0)
    aligned: Value = delay(m, nudged << byte_shift.shift_left(3))
    return aligned
