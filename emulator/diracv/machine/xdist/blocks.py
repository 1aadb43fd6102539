"""`dgiven` … `dend`: a loop over the atoms of one register, and the mixture of its rounds."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from diracv.machine.scalar import timing
from diracv.machine.xdist.datapath import Datapath, mixture, sources_of
from diracv.machine.xdist.registers import (
    Basis,
    Refusal,
    Unreadable,
    Value,
    Variable,
    atoms_of,
    counted,
    is_whole,
    rounded,
)
from diracv.machine.xdist.state import State
from diracv.numerics.atoms import Floats
from diracv.numerics.compression import looks_continuous
from diracv.numerics.domains import percent
from diracv.numerics.kernels.summaries import extent, spread
from diracv_isa.errors import DiracError

MAX_DEPTH = 64


class Checkpoint:
    """The registers and the memory as a block finds them. It is open from its creation until `close`."""

    def __init__(self, state: State) -> None:
        if len(state.blocks) == MAX_DEPTH:
            raise DiracError(f"blocks nest at most {MAX_DEPTH} deep", "close each `dgiven` with a `dend`")
        self.state = state
        self.address = state.pc
        self.x = state.x.copy()
        self.d = state.d.copy()
        if state.memory.journal is None:
            state.memory.journal = []
        self._mark = len(state.memory.journal)
        state.blocks.append(self)

    def context(self) -> str:
        """What to add to a message that speaks of a share of the mass."""
        return ""

    def restore(self, d: list[Any]) -> None:
        state = self.state
        state.x[:] = self.x
        state.d[:] = d
        if state.memory.journal:
            state.memory.undo(self._mark)

    def close(self) -> None:
        self.restore(self.d)
        self.state.blocks.pop()
        if not self.state.blocks:
            self.state.memory.journal = None


def innermost(state: State) -> Any:
    if not state.blocks:
        raise DiracError("`dend` has no block to end", "open one with `dgiven`")
    return state.blocks[-1]


@dataclass
class _Rounds:
    """What each round starts from: `d`, with the point of that round in each of the `aligned` registers."""

    d: list[Any]
    aligned: list[tuple[int, list[float]]] = field(default_factory=list)
    results: list[Value] = field(default_factory=list)


class Block(Checkpoint):
    """`weight` is the probability of this round and those around it. `continuous` holds if any given is."""

    def __init__(self, state: State, given: Value, start: int) -> None:
        outer = state.blocks[-1] if state.blocks else None
        super().__init__(state)
        self.start = start
        self.basis = given.basis if isinstance(given, Variable) else Basis(np.ones(1), 0, 0.0, np.zeros(1))
        self.weights: list[float] = (self.basis.masses * (outer.weight if outer else 1.0)).tolist()
        self.weight = self.weights[0]
        self.continuous: bool = bool(outer and outer.continuous) or any(
            isinstance(value, Variable) and value.basis is self.basis and value.continuous for value in self.d
        )
        self.source_count = len(state.sources)
        self.rounds = _Rounds(self.d.copy())

    @property
    def round(self) -> int:
        return len(self.rounds.results)

    def context(self) -> str:
        place = self.state.place(self.address)
        return (
            f", in round {self.round + 1} of {len(self.weights)} of the block at {place}, "
            f"which has {percent(self.weight)} of the whole; later rounds may add to that"
        )

    def begin_round(self) -> None:
        index, d = self.round, self.state.d
        self.restore(self.rounds.d)
        self.weight = self.weights[index]
        for number, points in self.rounds.aligned:
            d[number] = points[index]


class Blocks:
    def __init__(self, path: Datapath) -> None:
        self._path = path
        self._state = path.state

    def given(self, number: int, a: Value, after: int) -> int:
        block = Block(self._state, a, after)
        for number, value in enumerate(block.d):
            if isinstance(value, Variable) and value.basis is block.basis:
                block.rounds.aligned.append((number, atoms_of(rounded(value)).values.tolist()))
            else:
                block.rounds.d[number] = self._seen_in(block, value)
        block.begin_round()
        return after

    def end(self, number: int, r: Value, after: int) -> int:
        state = self._state
        block: Block = innermost(state)
        results = block.rounds.results
        if type(r) is float and not math.isfinite(r):
            atoms_of(r)
        if len(results) + 1 < len(block.weights):
            results.append(r)
            # What a round makes is gone with it, but for its share in the result.
            state.sources.forget_from(block.source_count)
            block.begin_round()
            state.stalls += timing.JUMP
            return block.start
        result = self._combine(block, [*results, r]) if results else r
        block.close()
        state.d[number] = result
        if not state.blocks:
            self._path.poles.settle()
        return after

    def loaded(self, value: Value) -> Value:
        """A register from memory, as the open blocks see it."""
        for block in self._state.blocks:
            seen = self._seen_in(block, value)
            if isinstance(seen, Unreadable):
                raise seen.error("the stored register")
            value = seen
        return value

    def _seen_in(self, block: Block, value: Any) -> Any:
        if not isinstance(value, Variable):
            return value
        if value.basis is block.basis:
            return float(atoms_of(rounded(value)).values[block.round])
        shared = value.basis.sources & block.basis.sources
        if not shared or self._path.assume_independent:
            return value
        return Unreadable(
            lambda name: Refusal(
                f"{name} depends on the register given at {self._state.place(block.address)}, but is not "
                f"aligned with it: both depend on {self._state.sources.name(shared)}",
                "compute it inside the block, or condition on that source itself; --monte-carlo samples it",
            )
        )

    def _combine(self, block: Block, results: list[Value]) -> Value:
        path, basis = self._path, block.basis
        block.weight = sum(block.weights)
        few = max(3, len(results) // 4)
        if all(type(result) is float for result in results):
            values = path.arithmetic.slots(np.array(results), basis.masses)
            low, high = extent(values)
            continuous = block.continuous and looks_continuous(values, few)
            return low if low == high else Variable(values, basis, low, high, continuous)
        atoms, inherited = mixture(results, basis.masses)
        inherited += basis.blur * spread(_means(results), basis.masses)[2]
        sources = basis.sources | sources_of(results) & (1 << block.source_count) - 1
        continuous = any(isinstance(result, Variable) and result.continuous for result in results)
        if block.continuous and not continuous and not all(map(is_whole, results)):
            continuous = looks_continuous(atoms.values, few)
        return counted(path.compress(atoms, sources, continuous, inherited), *results)


def _means(results: list[Value]) -> Floats:
    return np.array(
        [each.basis.masses.dot(each.values) if isinstance(each, Variable) else each for each in results]
    )
