"""Warnings about results that compression, long tails or rounding make misleading."""

from diracv.machine import losses
from diracv.machine.registers import Value, Variable
from diracv.machine.state import State
from diracv.numerics.atoms import mean_of
from diracv.numerics.domains import percent
from diracv_isa.program import MAX_ATOMS

LOSS_LIMIT = 0.01
# An outermost atom is suspect if its share of the variance, or of the mean deviation, is this many times its
# mass.
_TAIL_LEVERAGE = 30
# The result hangs on it if that share and the estimated loss of variance both pass one of these pairs.
_TAILS = ((0.1, 0.005), (0.03, LOSS_LIMIT))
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
