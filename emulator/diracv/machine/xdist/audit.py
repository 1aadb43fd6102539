"""Warnings about results that compression, long tails or rounding make misleading."""

import numpy as np

from diracv.machine.xdist import losses
from diracv.machine.xdist.registers import Value, Variable
from diracv.machine.xdist.state import State
from diracv.numerics.atoms import mean_of
from diracv.numerics.domains import percent
from diracv_isa.program import MAX_ATOMS

LOSS_LIMIT = 0.01
# An outermost atom is suspect if its share of the variance, or of the mean deviation, is this many times its
# mass.
_TAIL_LEVERAGE = 30
# The result hangs on it if that share and the estimated loss of variance both pass one of these pairs.
_TAILS = ((0.1, 0.005), (0.03, LOSS_LIMIT))
_TWIN = 0.01
# Binary64 has 256 numbers in a range of this relative width.
RESOLUTION = 2.0**-44


def more_atoms(atoms: int) -> str:
    return f"try --atoms {min(4 * atoms, MAX_ATOMS)}" if atoms < MAX_ATOMS else "use --monte-carlo"


class Audit:
    def __init__(self, state: State, atoms: int) -> None:
        self._state = state
        self._more = more_atoms(atoms)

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
        elif share < -LOSS_LIMIT:
            amount = f"about {percent(-share)}" if share > -1 else "more than all of it again"
            self._state.warn(
                "variance-gained",
                f"compression has added to this result's variance, {amount}, and may have moved its mean",
                "use the mean split, which keeps the mean and point masses",
            )

    def phase(self, angle: Variable) -> None:
        """Check that the atoms of an angle are close enough to follow a wave."""
        if angle.continuous and angle.high - angle.low > len(angle.values) / 4:
            step = float(np.median(abs(np.diff(angle.values))))
            if step > 1:
                self._state.warn(
                    "resolution",
                    f"the atoms of this angle lie {step:.2g} radians apart, too far to follow its wave",
                    f"take the angle over one turn only, or {self._more}",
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
        if not variable.continuous and np.isin(values, (variable.low, variable.high)).all():
            return False
        deviations = abs(values / 2 - mean_of(variable.atoms) / 2)
        outermost = deviations.argmax()
        parts = masses * (deviations / deviations[outermost]) ** power
        # An even function of a symmetric law has each value twice.
        twins = abs(values / 2 - values[outermost] / 2) <= _TWIN * deviations[outermost]
        paired = variable.continuous and twins.sum() == 2 < len(values)
        twins = twins if paired else np.arange(len(values)) == outermost
        share, mass = float(parts[twins].sum() / parts.sum()), float(masses[twins].sum())
        if share < _TAIL_LEVERAGE * mass:
            return False
        loss = losses.lost_share(variable)
        if paired:
            # No step lies between twins for the estimate to go by, so the step down from them counts.
            step = 1 - deviations[~twins].max() / deviations[outermost]
            loss = max(loss, min(variable.basis.blur, 1.0) * share * step**2)
        if not any(share > least_share and loss > least_loss for least_share, least_loss in _TAILS):
            return False
        what, whole = ("mean and sd hang", "mean deviation") if power == 1 else ("sd hangs", "variance")
        self._state.warn(
            "heavy-tail",
            f"the {what} on the outermost atoms, and may change with more of them: the one at "
            f"{values[outermost]:.4g} has {mass:.2g} of the mass and "
            f"{percent(share)} of the {whole}",
            f"rely on the quantiles, or truncate the tail; to see whether the figures settle, {self._more}",
        )
        return True
