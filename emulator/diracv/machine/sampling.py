"""A whole program on joint samples: Monte Carlo, or quasi-Monte Carlo."""

from typing import Any

import numpy as np

from diracv.machine.core import Core
from diracv.machine.xdist import queries
from diracv.machine.xdist.blocks import weighed
from diracv.machine.xdist.registers import atoms_of
from diracv.machine.xdist.rounds.draws import empirical
from diracv.machine.xdist.rounds.engine import Engine
from diracv.machine.xdist.rounds.groups import Group
from diracv.machine.xdist.storage import Storage
from diracv.machine.xdist.timing import Timing
from diracv.numerics.atoms import Floats
from diracv.numerics.compression import looks_continuous
from diracv.numerics.distribution import Distribution
from diracv.numerics.laws import Discrete, Law
from diracv.numerics.rounds.points import Points, RandomPoints, SobolPoints
from diracv.numerics.rounds.tape import Lanes, Operand
from diracv.parameters import Parameters
from diracv_isa.errors import DiracError
from diracv_isa.program import Program

__all__ = ["RandomPoints", "SampleMachine", "SobolPoints", "distribution_of"]

_WITHOUT = "run it without --monte-carlo"
_TIMING = Timing(Parameters())
_NO_LAW_YET = Distribution([0.0])


class SampleMachine(Core):
    """Trials are joint by construction, so nothing is dependent in the wrong way, and a block runs once.

    `samples` has each output's trials in order, or its one value. Up to `tolerance` trials may have no
    result; others then stand in for them.
    """

    def __init__(self, program: Program, points: Points, tolerance: int = 0) -> None:
        super().__init__(program)
        self.samples: dict[str, Floats | float] = {}
        self._trials = _Trials(self, points, Storage(self), _TIMING, tolerance)
        self.meanings = self._trials.meanings
        self.meanings["dout"] = self._output

    def _output(self, name: str, a: Operand) -> None:
        self.check_output()
        samples = self._trials.samples(a)
        self.samples[self.output(name, _NO_LAW_YET)] = samples

    def ending(self) -> None:
        super().ending()
        self._trials.tape.play(())

    def distributions(self) -> dict[str, Distribution]:
        return {name: distribution_of(samples) for name, samples in self.samples.items()}


def distribution_of(samples: Floats | float) -> Distribution:
    """An atom for each distinct sample."""
    if isinstance(samples, float):
        return Distribution.trusted(atoms_of(samples), continuous=False)
    atoms = empirical(samples)
    # Most of the samples of a continuous law differ, and few of those of a discrete one.
    return Distribution.trusted(atoms, looks_continuous(atoms.values, min(len(samples) // 2, 4096)))


class _Trials(Engine):
    """Outside `djoint` blocks, the trials together are the law of a register."""

    def samples(self, a: Operand) -> Floats | float:
        a = self.settled(a)
        if not isinstance(a, Lanes):
            return float(atoms_of(a).values[0])
        values = self.tape.values(a)
        if self.dropped is None or len(values) < len(self.dropped):
            return values
        return np.where(self.dropped, np.resize(values[~self.dropped], len(values)), values)

    def image(self, a: Any) -> Any:
        return super().image(a) if self._in_rounds() else atoms_of(float(self.tape.values(a).mean()))

    def query(self, name: str, *operands: Any) -> Operand:
        if self._in_rounds():
            return super().query(name, *operands)
        operands = tuple(map(self.settled, operands))
        if name == "count" and isinstance(operands[0], Lanes):
            raise DiracError("samples have no count of atoms for `dcount` to give", _WITHOUT)
        self._need_whole_law(f"d{name}", *operands)
        return queries.answer(name, lambda a: distribution_of(self.samples(a)), *operands)

    def law_of(self, a: Any, mnemonic: str) -> Law:
        self._need_whole_law(mnemonic, a)
        if isinstance(a, Lanes) and not a.law:
            # The law is that of all its trials, though only some of them may be running.
            self.tape.play()
            assert a.values is not None
            a.law = Discrete(empirical(a.values))
        return super().law_of(a, mnemonic)

    def truncate(self, a: Any, lo: Any, hi: Any) -> Operand:
        """Random trials that lie within the bounds stay, and the others are drawn again."""
        result = super().truncate(a, lo, hi)
        if not isinstance(self.points, RandomPoints):
            return result
        if not isinstance(result, Lanes) or not isinstance(a, Lanes) or self._in_rounds():
            return result
        apply = self.tape.apply
        kept = apply("sel", apply("min", apply("le", lo, a), apply("le", a, hi)), a, result)
        kept.law = result.law
        return kept

    def results(self, whole: Group) -> dict[int, Any]:
        """The trials of a weighted block are drawn again from those that it had, by their weights."""
        if whole.weight == 1.0 or self.groups.frames:
            return super().results(whole)
        count, random = self.points.count, self.points.random
        weights = self._values(whole.weight) * (np.ones(count) if self.dropped is None else ~self.dropped)
        # In the order of a result, even steps through the weights lose next to nothing of that result's law.
        first = next((r for r in whole.kept.values() if isinstance(r, Lanes)), None)
        order = np.argsort(self.tape.values(first)) if first is not None else np.arange(count)
        below = np.cumsum(weighed(self.state, weights, sampled=True)[order])
        # Each step has an offset of its own: a common one would beat with the periods of Sobol's sequence.
        steps = (np.arange(count) + random.random(count)) / count * below[-1]
        chosen = random.permutation(order[below.searchsorted(steps)])
        source = self.state.sources.new(self.state.pc)
        return {
            number: self.tape.lanes(self.tape.values(r)[chosen], r.sources | source)
            if isinstance(r, Lanes)
            else r
            for number, r in whole.kept.items()
        }

    def _in_rounds(self) -> bool:
        return any(frame.mnemonic == "djoint" for frame in self.groups.frames)

    def _need_whole_law(self, mnemonic: str, *operands: Any) -> None:
        if any(frame.given & getattr(a, "sources", 0) for frame in self.groups.frames for a in operands):
            raise DiracError(
                f"`{mnemonic}` needs the law of its operand in one round of the block, where Monte Carlo "
                "has a single sample",
                _WITHOUT,
            )
