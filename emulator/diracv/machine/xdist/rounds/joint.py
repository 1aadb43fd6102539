"""`djoint` … `dend` on a machine of atoms: the rounds' results are compressed to registers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from diracv.machine.xdist.blocks import weighed
from diracv.machine.xdist.datapath import Datapath
from diracv.machine.xdist.registers import Basis, Refusal, Value, Variable, counted, rounded
from diracv.machine.xdist.rounds.engine import Engine
from diracv.machine.xdist.rounds.groups import Group
from diracv.machine.xdist.storage import Storage
from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.compression import looks_continuous
from diracv.numerics.rounds.points import Points, pick
from diracv.numerics.rounds.tape import Lanes, Operand
from diracv_isa.rounds import OPERATIONS_PER_STEP


class Joint(Engine):
    """One run of a block, which it opens. `seen` shows a stored register as the blocks around it see it.

    Rounds reach further into the tails than atoms do. So as many may fail as one atom stands for.
    """

    def __init__(
        self, path: Datapath, points: Points, storage: Storage, seen: Callable[[Value], Value]
    ) -> None:
        state, arithmetic = path.state, path.arithmetic
        tolerance = points.count // max(arithmetic.atoms, 16)
        super().__init__(state, points, storage, path.timing, tolerance, arithmetic.precision)
        self._path = path
        self._seen = seen
        self._outer = state.meanings
        self._source_count = len(state.sources)
        self._coordinates: dict[Basis, int] = {}
        self._lifted: dict[Variable, Lanes] = {}
        self._sources = 0
        self.tape.on_play = lambda work: state.spend(work // OPERATIONS_PER_STEP)
        self.groups.open("djoint")
        state.meanings = self.meanings
        state.widen(points.count)

    def point(self, value: float) -> float:
        return self._path.arithmetic.point(value)

    def load(self, offset: int, base: int) -> Any:
        return self._seen(super().load(offset, base))

    def lift(self, value: Any) -> Operand:
        if not isinstance(value, Variable):
            return value  # type: ignore[no-any-return]
        lanes = self._lifted.get(value)
        if lanes is None or lanes.members is not self.tape.members:
            basis = value.basis
            levels = self.points.levels(self.tape, self._coordinate_of(basis))
            lanes = self._lifted[value] = pick(self.tape, levels, Atoms(rounded(value).values, basis.masses))  # type: ignore[union-attr]
            lanes.sources, lanes.continuous = basis.sources, value.continuous
            if basis.sources:
                self.note_input(self.state.sources.maker(basis.sources), lanes)
        return lanes

    def _coordinate_of(self, basis: Basis) -> int:
        if basis not in self._coordinates:
            if (shared := basis.sources & self._sources) and not self._path.assume_independent:
                raise Refusal(
                    "two registers from outside this block are dependent but not aligned: both depend on "
                    + self.state.sources.name(shared),
                    "compute them inside the block, from their common sources; --monte-carlo samples it",
                )
            self._coordinates[basis] = self.reserve()
            self._sources |= basis.sources
        return self._coordinates[basis]

    def results(self, whole: Group) -> dict[int, Any]:
        if self.groups.frames:
            return super().results(whole)
        state, count = self.state, self.points.count
        self.tape.play([*whole.kept.values(), whole.weight])
        state.meanings = self._outer
        state.widen(1)
        state.stalls -= self.timing.next_round()
        state.sources.forget_from(self._source_count)
        sources = self._sources | self._path.new_source()
        masses: Floats = np.broadcast_to(1 / count, count)
        if isinstance(whole.weight, Lanes) or not whole.weight or self.dropped is not None:
            weights = self._values(whole.weight) * (np.ones(count) if self.dropped is None else ~self.dropped)
            masses = weighed(state, weights, sampled=True)
        if error := self.first_failure:
            state.warn(
                "undefined-rounds",
                f"{int(self.dropped.sum()):,} of {count:,} rounds have no result, and are left out: "
                + error.cause,
                error.remedy,
                self.failed_at,
            )
        return {number: self._register(result, masses, sources) for number, result in whole.kept.items()}

    def _register(self, result: Operand, masses: Floats, sources: int) -> Value:
        result = self.settled(result)
        if not isinstance(result, Lanes):
            return result
        values, size = self.tape.values(result), self._path.arithmetic.atoms
        if masses.strides[0]:
            values, masses = values[masses > 0], masses[masses > 0]
        whole = not (values[:64] % 1).any() and not (values % 1).any() and abs(values).max() < 2**52
        continuous = not whole and looks_continuous(values, max(3, size // 4) if result.continuous else size)
        register = self._path.compress(Atoms(values, masses), sources, continuous)
        return counted(register) if whole else register
