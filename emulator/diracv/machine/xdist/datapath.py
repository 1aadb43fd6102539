"""What the parts of the atom machine share: the numerics, the costs, the checks, and new registers."""

from collections.abc import Sequence

import numpy as np

from diracv.machine.xdist import losses
from diracv.machine.xdist.audit import Audit
from diracv.machine.xdist.poles import Poles
from diracv.machine.xdist.registers import Basis, Value, Variable, are_few, atoms_of, counted
from diracv.machine.xdist.state import State
from diracv.machine.xdist.tails import Tails
from diracv.machine.xdist.timing import Timing
from diracv.numerics.arithmetic import Arithmetic
from diracv.numerics.atoms import Atoms, Floats, merged, std_of
from diracv.numerics.kernels.summaries import spread
from diracv.parameters import Parameters


class Datapath:
    def __init__(
        self, state: State, arithmetic: Arithmetic, parameters: Parameters, assume_independent: bool
    ) -> None:
        self.state = state
        self.arithmetic = arithmetic
        self.assume_independent = assume_independent
        self.timing = Timing(parameters)
        self.audit = Audit(state, arithmetic.atoms)
        self.tails = Tails(state, arithmetic.atoms)
        self.poles = Poles(state, arithmetic.atoms)

    def new_source(self) -> int:
        return self.state.sources.new(self.state.pc)

    def register(self, atoms: Atoms, sources: int, continuous: bool, moments: tuple[float, float]) -> Value:
        """Compressed atoms on a new basis. `moments` are their variance before, and what that lacked."""
        values = atoms.values
        if len(values) == 1:
            if self.arithmetic.atoms == 1 and moments[0] > 0:
                self.audit.loss(1.0)
            return float(values[0])
        blur, lossy = losses.blur_after(atoms, *moments)
        # Exact values that have come to fill a register, and to share atoms, are cells like any others.
        continuous = continuous or (lossy and self._fills_a_register(atoms))
        continuous = continuous and not are_few(len(values), self.arithmetic.atoms)
        basis = Basis(atoms.masses, sources, blur, values)
        return Variable(values, basis, float(values[0]), float(values[-1]), continuous)

    def _fills_a_register(self, atoms: Atoms) -> bool:
        """Atoms that crowd together count as one, and faint ones hardly at all."""
        size = self.arithmetic.atoms
        if 4 * len(atoms.values) <= 3 * size:
            return False
        bins = np.round((atoms.values - atoms.values[0]) / std_of(atoms) * size / 8)
        masses = merged(Atoms(bins, atoms.masses)).masses
        return 4 / float(masses @ masses) > size

    def compress(self, atoms: Atoms, sources: int, continuous: bool, inherited: float = 0.0) -> Value:
        result = self.arithmetic.compress(atoms)
        self.state.stalls += self.timing.compression(len(atoms.values))
        return self.register(result, sources, continuous, (spread(*atoms)[1], inherited))

    def mix(self, parts: Sequence[Value], weights: Sequence[float] | Floats, sources: int) -> Value:
        """Each part with its probability."""
        atoms, inherited = mixture(parts, weights)
        continuous = any(isinstance(part, Variable) and part.continuous for part in parts)
        return counted(self.compress(atoms, sources | sources_of(parts), continuous, inherited), *parts)


def mixture(parts: Sequence[Value], weights: Sequence[float] | Floats) -> tuple[Atoms, float]:
    """The atoms of all the parts, and the variance that they lack for earlier compressions."""
    each = [atoms_of(part) for part in parts]
    masses = np.concatenate([atoms.masses for atoms in each])
    masses *= np.repeat(weights, [len(atoms.masses) for atoms in each])
    inherited = float(np.dot(weights, [losses.lost(part) for part in parts]))
    return Atoms(np.concatenate([atoms.values for atoms in each]), masses), inherited


def sources_of(values: Sequence[Value]) -> int:
    sources = 0
    for value in values:
        if isinstance(value, Variable):
            sources |= value.basis.sources
    return sources
