"""What each Xdist instruction does when registers hold atoms."""

from typing import Any

from diracv.machine.scalar.instructions import signed
from diracv.machine.xdist import queries
from diracv.machine.xdist.alu import Alu
from diracv.machine.xdist.blocks import Blocks
from diracv.machine.xdist.datapath import Datapath
from diracv.machine.xdist.dispatch import Meanings
from diracv.machine.xdist.registers import Value, Variable, atoms_of, distribution_of, point_of
from diracv.machine.xdist.state import State
from diracv.machine.xdist.storage import Storage
from diracv.machine.xdist.variables import Variables
from diracv.numerics.arithmetic import Arithmetic
from diracv.parameters import Parameters
from diracv_isa.errors import DiracError


def to_integer(a: Any) -> int:
    value = point_of(a, "the operand of `dcvt.w.d`")
    if not -(2**31) - 0.5 <= value < 2**31 - 0.5:
        raise DiracError(f"overflow: {value:g} does not fit a 32-bit integer", "scale it down first")
    return round(value)


def _count(value: Value) -> int:
    return len(value.values) if isinstance(value, Variable) else 1


def atom_meanings(
    state: State, arithmetic: Arithmetic, parameters: Parameters, assume_independent: bool
) -> Meanings:
    path = Datapath(state, arithmetic, parameters, assume_independent)
    alu, variables, blocks, timing = Alu(path), Variables(path), Blocks(path), path.timing
    storage = Storage(state, atoms_of, variables.data)

    def move(a: Value) -> Value:
        state.stalls += timing.sweep(_count(a)) - 1
        return a

    def load(offset: int, base: int) -> Value:
        value, count = storage.load(offset, base)
        value = blocks.loaded(arithmetic.point(value) if type(value) is float else value)
        state.stalls += timing.transfer(count)
        return value

    def store(a: Value, offset: int, base: int) -> None:
        state.stalls += timing.transfer(storage.store(a, offset, base))

    def query(name: str, a: Value, *others: Value) -> float:
        result = queries.answer(name, distribution_of, a, *others)
        _, relies_on, passes = queries.QUERIES[name]
        if relies_on:
            getattr(path.audit, relies_on)(a)
        if name in ("cdf", "quantile"):
            (path.tails.limit if name == "cdf" else path.tails.level)(a, point_of(others[0], name))
        state.stalls += timing.query(_count(a), passes)
        return arithmetic.point(result)

    def output(name: str, a: Value) -> None:
        state.output(name, distribution_of(a))
        path.audit.spread(a)
        path.tails.output(a)
        state.stalls += _count(a)

    return {
        "laws": variables.law,
        "dli": arithmetic.point,
        "dmv": move,
        "dld": load,
        "dsd": store,
        "dsamples": storage.samples,
        "datoms": storage.atoms,
        "dcvt.d.w": lambda word: arithmetic.point(float(signed(word))),
        "dcvt.w.d": to_integer,
        "binary": alu.binary,
        "dfma": alu.fma,
        "dsel": alu.select,
        "unary": alu.unary,
        "diid": variables.copy,
        "dmix": variables.mix,
        "dtrunc": variables.truncate,
        "dgiven": blocks.given,
        "dend": blocks.end,
        "queries": query,
        "dout": output,
    }
