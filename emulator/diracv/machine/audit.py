"""Warnings about results that compression, long tails or rounding make misleading."""

from collections.abc import Iterator

from diracv.machine import losses
from diracv.machine.registers import Value, Variable
from diracv.machine.state import State
from diracv.numerics.atoms import mean_of, merged
from diracv.numerics.domains import percent
from diracv_isa.program import MAX_ATOMS

LOSS_LIMIT = 0.01
# An outermost atom is suspect if its share of the variance, or of the mean deviation, is this many times its
# mass.
_TAIL_LEVERAGE = 30
# The result hangs on it if that share and the estimated loss of variance both pass one of these pairs.
_TAILS = ((0.1, 0.005), (0.03, LOSS_LIMIT))
# In a tail the last step between atoms is this much wider than the one before. Its mass is taken to reach so
# many steps further.
_THINNING = 1.2
_REACH = 2
# Binary64 has 256 numbers in a range of this relative width.
RESOLUTION = 2.0**-44


class Audit:
    def __init__(self, state: State, atoms: int) -> None:
        self._state = state
        self._more = f"try --atoms {min(4 * atoms, MAX_ATOMS)}" if atoms < MAX_ATOMS else "use --monte-carlo"

    def spread(self, value: Value) -> None:
        """Check a register whose standard deviation is to be relied on."""
        if isinstance(value, Variable) and not self._hangs(value, 1) and not self._hangs(value, 2):
            self.loss(losses.lost_share(value))

    def mean(self, value: Value) -> None:
        # Quantization keeps the mean of a law.
        if isinstance(value, Variable) and value.law is None and not self._hangs(value, 1):
            self.ranks(value)

    def ranks(self, value: Value) -> None:
        """Check a register whose probabilities are to be relied on."""
        if isinstance(value, Variable):
            self.loss(losses.lost_share_of_ranks(value))

    def loss(self, share: float) -> None:
        if share > LOSS_LIMIT:
            self._state.warn(
                "variance-lost",
                f"compression has cost about {percent(share)} of this result's variance, so it is too narrow",
                f"{self._more}, or take fewer and larger steps",
            )

    def resolution(self, low: float, high: float) -> None:
        """Check the range of a result that ought to have a spread. In a block, the rounds may supply it."""
        if high - low < RESOLUTION * abs(high) and not self._state.blocks:
            self._state.warn(
                "resolution",
                f"the spread of this result is lost in rounding: it is too small beside its size, {high:.6g}",
                "compute with deviations from the large value, and add that value at the end",
            )

    def limit(self, value: Value, limit: float) -> None:
        """Check that the atoms can tell the probability on each side of a limit."""
        for outer, gap, mass in self._open_ends(value, limit):
            if -1 < (limit - outer) / gap < _REACH:
                self._unresolved(f"the limit {limit:.4g}", outer, mass)

    def level(self, value: Value, probability: float) -> None:
        """Check that the atoms reach out to a quantile."""
        for outer, gap, mass in self._open_ends(value):
            if 0 < (probability if gap < 0 else 1 - probability) < mass / 2:
                self._unresolved(f"the quantile at {probability:.10g}", outer, mass)

    def _open_ends(self, value: Value, limit: float | None = None) -> Iterator[tuple[float, float, float]]:
        """Each outermost atom that stands for a thinning tail: its value, its step outwards and its mass."""
        if not isinstance(value, Variable) or not value.continuous or self._state.blocks:
            return
        if limit is not None and value.law and not value.law.support()[0] < limit < value.law.support()[1]:
            return
        values, masses = merged(value.atoms)
        for outer, inner, third in ((0, 1, 2), (-1, -2, -3)) if len(values) > 3 else ():
            gap = float(values[outer] - values[inner])
            if (
                gap / (values[inner] - values[third]) > _THINNING
                and masses[outer] < _THINNING**4 * masses[inner]
            ):
                yield float(values[outer]), gap, float(masses[outer])

    def _unresolved(self, what: str, outer: float, mass: float) -> None:
        self._state.warn(
            "tail-unresolved",
            f"{what} lies too far out for the atoms to resolve: the outermost one, at {outer:.4g}, "
            f"stands for {mass:.2g} of the mass",
            f"{self._more}, and see whether the figure settles",
        )

    def _hangs(self, variable: Variable, power: int) -> bool:
        values, masses = variable.atoms
        deviations = abs(values / 2 - mean_of(variable.atoms) / 2)
        outermost = deviations.argmax()
        parts = masses * (deviations / deviations[outermost]) ** power
        share = float(parts[outermost] / parts.sum())
        if share < _TAIL_LEVERAGE * masses[outermost]:
            return False
        loss = losses.lost_share(variable)
        if not any(share > least_share and loss > least_loss for least_share, least_loss in _TAILS):
            return False
        what, whole = ("mean and sd hang", "mean deviation") if power == 1 else ("sd hangs", "variance")
        self._state.warn(
            "heavy-tail",
            f"the {what} on the outermost atoms, and may change with more of them: the one at "
            f"{values[outermost]:.4g} has {masses[outermost]:.2g} of the mass and "
            f"{percent(share)} of the {whole}",
            f"rely on the quantiles, or truncate the tail; to see whether the figures settle, {self._more}",
        )
        return True
