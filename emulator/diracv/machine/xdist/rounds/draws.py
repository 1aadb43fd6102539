"""Instructions that give each round a new point: laws, data, copies, mixtures and truncations."""

from typing import Any

import numpy as np

from diracv.machine.xdist.registers import Variable, distribution_of
from diracv.machine.xdist.rounds.groups import Groups
from diracv.machine.xdist.state import State
from diracv.machine.xdist.timing import Timing
from diracv.machine.xdist.variables import bounds, named_law, nothing_left
from diracv.numerics.atoms import Atoms, Floats, checked_atoms
from diracv.numerics.laws import Discrete, Law, Mixture, Truncated, point
from diracv.numerics.laws.parameters import SIGNATURES, check
from diracv.numerics.operations import is_rounding
from diracv.numerics.rounds.points import Points
from diracv.numerics.rounds.tape import Lanes, Operand, Tape
from diracv_isa.errors import DiracError


class Draws:
    most_inputs = 12

    def __init__(self, state: State, tape: Tape, groups: Groups, points: Points, timing: Timing) -> None:
        self.state = state
        self.tape = tape
        self.groups = groups
        self.points = points
        self.timing = timing
        # The coordinates of registers from outside, which no draw may take, and the first that none has.
        self._reserved: set[int] = set()
        self._unused = 0

    def lift(self, value: Any) -> Operand:
        """A register's point in each round."""
        return value  # type: ignore[no-any-return]

    def settled(self, value: Any) -> Operand:
        """The same, as one number if the rounds differ by rounding at most, as those of 3·x / x do."""
        lanes = self.lift(value)
        if not isinstance(lanes, Lanes) or lanes.law:
            return lanes
        values = self.tape.values(lanes)
        if is_rounding(values[0], values[-1]) and is_rounding(values.min(), values.max()):
            return float(np.median(values)) + 0.0
        return lanes

    def coordinate(self) -> int:
        """The coordinate for a draw that the present instruction makes."""
        group = self.groups.current
        while group.coordinate in self._reserved:
            group.coordinate += 1
        group.coordinate += 1
        self._unused = max(self._unused, group.coordinate)
        self.tape.tag = self.state.pc
        self.state.stalls += self.timing.draw()
        return group.coordinate - 1

    def reserve(self) -> int:
        """A coordinate that is the same on every path."""
        self._reserved.add(self._unused)
        self._unused += 1
        return self._unused - 1

    def note_input(self, address: int, lanes: Lanes) -> None:
        group = self.groups.current
        if len(group.inputs) < self.most_inputs:
            group.inputs += ((address, lanes),)

    def fresh(self, lanes: Lanes, *parents: Any, law: Law | None = None) -> Lanes:
        lanes.sources |= self.state.sources.new(self.state.pc)
        for parent in parents:
            lanes.sources |= getattr(parent, "sources", 0)
        lanes.law = law
        self.note_input(self.state.pc, lanes)
        return lanes

    def draw(self, law: Law) -> Operand:
        low, high = law.support()
        coordinate = self.coordinate()
        return low if low == high else self.fresh(self.points.draw(self.tape, coordinate, law), law=law)

    def law(self, name: str, *parameters: Any) -> Operand:
        if any(type(parameter) is not float for parameter in parameters):
            parameters = tuple(map(self.settled, parameters))
        if not any(isinstance(parameter, Lanes) for parameter in parameters):
            return self.draw(named_law(name, *parameters))
        coordinate = self.coordinate()
        columns = np.broadcast_arrays(*map(self._values, parameters))
        sound = np.logical_and.reduce([demand.holds(*columns) for demand in SIGNATURES[name][1]])
        if not sound.all():
            self.tape.fail(np.flatnonzero(~sound), lambda _: _refusal(check, name, *columns))
            # The rounds that have failed borrow the parameters of one that has not.
            columns = tuple(np.where(sound, column, column[sound.argmax()]) for column in columns)
        values = (
            self.points.draw_each(self.tape, coordinate, name, list(columns)) if sound.any() else sound + 1.0
        )
        result = self.tape.checked("draw", [0.0], values)
        result.continuous = bool((values[:64] % 1).any())
        return self.fresh(result, *parameters)

    def data(self, numbers: Floats, weights: Floats | None) -> Operand:
        return self.draw(Discrete(checked_atoms(numbers, weights)))

    def law_of(self, a: Any, mnemonic: str) -> Law:
        """The law that an instruction draws from."""
        if type(a) is float:
            return point(a)
        if a.law:
            return a.law  # type: ignore[no-any-return]
        if isinstance(a, Variable):
            return Discrete(distribution_of(a).atoms)
        raise DiracError(
            f"`{mnemonic}` needs the law of its operand, which in a round is only one computed point",
            "compute the operand ahead of the `djoint` block, or take it straight from a law",
        )

    def copy(self, a: Any) -> Operand:
        result = self.draw(self.law_of(a, "diid"))
        if isinstance(result, Lanes):
            result.continuous = a.continuous
        return result

    def mix(self, a: Any, b: Any, p: Any) -> Operand:
        a, b, p = map(self.lift, (a, b, p))
        chance = np.broadcast_to(self._values(p), self.tape.count)
        levels = self.points.levels(self.tape, self.coordinate())
        if (wrong := np.flatnonzero((chance < 0) | (chance > 1))).size:
            error = DiracError("the mixture's p must lie between 0 and 1", "write 95 % as 0.95")
            self.tape.fail(wrong, lambda _: error)
        law = None
        if isinstance(a, Lanes) and isinstance(b, Lanes) and a.law and b.law and type(p) is float:
            law = Mixture(a.law, b.law, p)
        return self.fresh(self.tape.apply("sel", self.tape.apply("lt", levels, p), a, b), law=law)

    def truncate(self, a: Any, lo: Any, hi: Any) -> Operand:
        law, lo, hi = self.law_of(a, "dtrunc"), self.settled(lo), self.settled(hi)
        if not isinstance(lo, Lanes) and not isinstance(hi, Lanes):
            if not law.continuous and not _between(law, *bounds(lo, hi))[1].any():
                raise nothing_left(lo, hi)
            result = self.draw(Truncated(law, *bounds(lo, hi)))
        else:
            if getattr(a, "sources", 0) & (getattr(lo, "sources", 0) | getattr(hi, "sources", 0)):
                raise DiracError(
                    "the bounds depend on the variable that they cut", "use min and max to clip it"
                )
            levels = self.tape.values(self.points.levels(self.tape, self.coordinate()))
            low, high = np.broadcast_arrays(self._values(lo), self._values(hi))
            under, mass, over = _between(law, low, high)
            if (empty := np.flatnonzero(mass <= 0)).size:
                ends = float(low[empty[0]]), float(high[empty[0]])
                self.tape.fail(
                    empty, lambda _: _refusal(bounds, *ends) if ends[0] > ends[1] else nothing_left(*ends)
                )
                under[empty], mass[empty], over[empty] = 0.0, 1.0, 0.0
            values = law.quantiles(under + levels * mass, over + (1 - levels) * mass)
            result = self.fresh(self.tape.checked("draw", [0.0], values.clip(low, high)), lo, hi)
        if isinstance(result, Lanes):
            result.continuous = getattr(a, "continuous", False)
        return result

    def _values(self, value: Operand) -> Any:
        return self.tape.values(value) if isinstance(value, Lanes) else value


def _between(law: Law, low: Any, high: Any) -> tuple[Floats, Floats, Floats]:
    """The mass below, within and above closed bounds."""
    under, from_on = law.sides(np.nextafter(np.atleast_1d(low), -np.inf))
    up_to, over = law.sides(np.array(high, ndmin=1))
    return under, np.where(up_to <= from_on, up_to - under, from_on - over), over


def _refusal(checker: Any, *arguments: Any) -> DiracError:
    """The error that a check, which is known to fail, raises."""
    try:
        checker(*arguments)
    except DiracError as error:
        return error
    raise AssertionError(arguments)


def empirical(values: Floats) -> Atoms:
    distinct, counts = np.unique(values, return_counts=True)
    return Atoms(distinct, counts / len(values))
