"""`dgiven` … `dend`: a loop over the atoms of one register, and the mixture of its rounds."""

import math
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
    point_of,
    rounded,
)
from diracv.machine.xdist.state import Checkpoint, Jump, State, innermost
from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.compression import looks_continuous
from diracv.numerics.domains import percent
from diracv.numerics.kernels.summaries import extent
from diracv_isa.errors import DiracError

# With fewer rounds than this in effect, the mean of a weighted result is uncertain by 2 % of its sd or more.
ENOUGH_ROUNDS = 2500


class Block(Checkpoint):
    """`weight` is the probability of this round and those around it. `continuous` holds if any given is.

    Each round starts from `seen`, with its own point in each of the `aligned` registers.
    """

    def __init__(self, state: State, given: Value) -> None:
        outer = state.blocks[-1] if state.blocks else None
        super().__init__(state, "dgiven")
        self.start = state.pc + 4
        self.basis = given.basis if isinstance(given, Variable) else Basis(np.ones(1), 0)
        self.weights: list[float] = (self.basis.masses * (outer.weight if outer else 1.0)).tolist()
        self.weight = self.weights[0]
        self.continuous: bool = bool(outer and outer.continuous) or any(
            isinstance(value, Variable) and value.basis is self.basis and value.continuous for value in self.d
        )
        self.seen = self.d.copy()
        self.aligned: list[tuple[int, list[float]]] = []
        # What the present round has kept, by register, and what `dweigh` has made of its weight.
        self.kept: dict[int, Value] = {}
        self.factor = 1.0
        self.results: list[tuple[dict[int, Value], float]] = []

    @property
    def round(self) -> int:
        return len(self.results)

    def progress(self) -> str:
        return f"round {self.round + 1} of {len(self.weights)}"

    def context(self) -> str:
        return (
            f", in {self.progress()} of the block at {self.state.place(self.address)}, "
            f"which has {percent(self.weight)} of the whole; later rounds may add to that"
        )

    def begin_round(self) -> None:
        index, d = self.round, self.state.d
        # What a round makes is gone with it, but for its share in the results.
        self.state.sources.forget_from(self.source_count)
        self.restore(self.seen)
        self.weight, self.kept, self.factor = self.weights[index], {}, 1.0
        for number, points in self.aligned:
            d[number] = points[index]


class Blocks:
    """Runs a block round by round."""

    def __init__(self, path: Datapath) -> None:
        self._path = path
        self._state = path.state

    def given(self, a: Value) -> Block:
        block = Block(self._state, a)
        for number, value in enumerate(block.d):
            if isinstance(value, Variable) and value.basis is block.basis:
                block.aligned.append((number, rounded(value).values.tolist()))  # type: ignore[union-attr]
            else:
                block.seen[number] = self._seen_in(block, value)
        block.begin_round()
        return block

    def keep(self, number: int, r: Value, mnemonic: str = "dkeep") -> None:
        block: Block = innermost(self._state, mnemonic)
        if type(r) is float and not math.isfinite(r):
            atoms_of(r)
        block.kept[number] = r

    def weigh(self, w: Value) -> None:
        block: Block = innermost(self._state, "dweigh")
        factor = block.factor * point_of(w, "the weight of a round")
        if not 0 <= factor < math.inf:
            raise bad_weight(factor)
        block.factor = factor

    def end(self, number: int, r: Value) -> None:
        self.keep(number, r, "dend")
        state, block = self._state, self._state.blocks[-1]
        if block.results and block.kept.keys() != block.results[0][0].keys():
            raise unlike_results()
        rounds = (
            [*block.results, (block.kept, block.factor)] if block.round + 1 == len(block.weights) else None
        )
        if rounds is None:
            block.results.append((block.kept, block.factor))
            block.begin_round()
            state.stalls += timing.JUMP
            raise Jump(block.start)
        basis = block.basis
        if any(factor != 1 for _, factor in rounds):
            masses = weighed(state, basis.masses * [factor for _, factor in rounds], block.continuous)
            rounds = [each for each, mass in zip(rounds, masses, strict=True) if mass]
            basis = Basis(masses[masses > 0], basis.sources)
        block.weight = sum(block.weights)
        self.close(
            block, {key: self._combine(block, basis, [kept[key] for kept, _ in rounds]) for key in block.kept}
        )

    def close(self, block: Block, results: dict[int, Value]) -> None:
        block.close()
        for number, result in results.items():
            self._state.d[number] = result

    def loaded(self, value: Value) -> Value:
        """A register from memory, as the open `dgiven` blocks see it."""
        for block in self._state.blocks:
            seen = self._seen_in(block, value) if isinstance(block, Block) else value
            if isinstance(seen, Unreadable):
                raise seen.error("the stored register")
            value = seen
        return value

    def _seen_in(self, block: Block, value: Any) -> Any:
        if not isinstance(value, Variable):
            return value
        if value.basis is block.basis:
            return float(rounded(value).values[block.round])  # type: ignore[union-attr]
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

    def _combine(self, block: Block, basis: Basis, results: list[Value]) -> Value:
        if len(results) == 1:
            return results[0]
        if all(type(result) is float for result in results):
            return self.aligned(block, basis, np.array(results))
        continuous = any(isinstance(result, Variable) and result.continuous for result in results)
        whole = not continuous and all(map(is_whole, results))
        return self.mixed(block, mixture(results, basis.masses), sources_of(results), continuous, whole)

    def aligned(self, block: Block, basis: Basis, points: Floats) -> Value:
        """The result of rounds that each gave a point."""
        values = self._path.arithmetic.slots(points, basis.masses)
        low, high = extent(values)
        continuous = block.continuous and looks_continuous(values, max(3, len(values) // 4))
        return low if low == high else Variable(values, basis, low, high, continuous)

    def mixed(self, block: Block, atoms: Atoms, sources: int, continuous: bool, whole: bool) -> Value:
        """The result of rounds that gave these atoms between them."""
        if block.continuous and not continuous and not whole:
            continuous = looks_continuous(atoms.values, max(3, len(block.weights) // 4))
        sources = block.basis.sources | sources & (1 << block.source_count) - 1
        result = self._path.compress(atoms, sources, continuous)
        return counted(result) if whole else result


def weighed(state: State, weights: Floats, sampled: bool) -> Floats:
    """The masses of rounds with these weights. `sampled` rounds stand for more outcomes than their own."""
    if not weights.max():
        raise DiracError(
            "no round of this block has any weight",
            "widen the prior or the condition; continuous values are never equal, so weigh by a density",
        )
    masses: Floats = weights / weights.max()
    masses /= masses.sum()
    effective = 1 / float(masses @ masses)
    if sampled and effective < min(ENOUGH_ROUNDS, len(masses) / 8):
        state.warn(
            "little-weight",
            f"the weight lies on about {effective:,.0f} of {len(masses):,} rounds, too few to go by",
            "narrow the prior to where the weight is, or raise --rounds (--atoms for `dgiven`)",
        )
    return masses


def bad_weight(weight: float) -> DiracError:
    return DiracError(
        f"the weight of a round must be finite and not negative, but is {weight:g}",
        "weigh by a condition, a probability or a density",
    )


def unlike_results() -> DiracError:
    return DiracError(
        "the rounds of this block disagree on which registers get its results",
        "let every path through the block pass the same `dkeep` and `dend` registers",
    )
