"""What the parts of the atom machine share: the numerics, the costs, and new registers."""

from collections.abc import Sequence

import numpy as np

from diracv.machine.xdist.registers import Basis, Value, Variable, are_few, atoms_of, counted
from diracv.machine.xdist.state import State
from diracv.machine.xdist.timing import Timing
from diracv.numerics.arithmetic import Arithmetic
from diracv.numerics.atoms import Atoms, Floats, merged, std_of


class Datapath:
    def __init__(
        self, state: State, arithmetic: Arithmetic, timing: Timing, assume_independent: bool
    ) -> None:
        self.state = state
        self.arithmetic = arithmetic
        self.assume_independent = assume_independent
        self.timing = timing

    def new_source(self) -> int:
        return self.state.sources.new(self.state.pc)

    def charge(self, cycles: int) -> None:
        """Count a hardware unit's cycles, which co-simulation holds against the RTL."""
        self.state.stalls += cycles
        self.arithmetic.charged()

    def charge_pairs(self, operation: str, x_count: int, y_count: int) -> None:
        self.charge(self.timing.pairs(operation, x_count, y_count))
        self.state.stalls += self.timing.forming(operation)

    def register(self, atoms: Atoms, sources: int, continuous: bool, merges: bool) -> Value:
        """Compressed atoms on a new basis. `merges` says that more went in than came out."""
        values = atoms.values
        if len(values) == 1:
            return float(values[0])
        # Exact values that have come to fill a register, and to share atoms, are cells like any others.
        continuous = continuous or (merges and self._fills_a_register(atoms))
        continuous = continuous and not are_few(len(values), self.arithmetic.atoms)
        return Variable(values, Basis(atoms.masses, sources), float(values[0]), float(values[-1]), continuous)

    def _fills_a_register(self, atoms: Atoms) -> bool:
        """Atoms that crowd together count as one, and faint ones hardly at all."""
        size = self.arithmetic.atoms
        if 4 * len(atoms.values) <= 3 * size:
            return False
        bins = np.round((atoms.values - atoms.values[0]) / std_of(atoms) * size / 8)
        masses = merged(Atoms(bins, atoms.masses)).masses
        return 4 / float(masses @ masses) > size

    def compress(self, atoms: Atoms, sources: int, continuous: bool) -> Value:
        result = self.arithmetic.compress(atoms)
        self.charge(self.timing.compression(len(atoms.values)))
        merges = not continuous and std_of(result) < (1 - 1e-9) * std_of(atoms)
        return self.register(result, sources, continuous, merges)

    def mix(self, parts: Sequence[Value], weights: Sequence[float] | Floats, sources: int) -> Value:
        """Each part with its probability."""
        continuous = any(isinstance(part, Variable) and part.continuous for part in parts)
        return counted(
            self.compress(mixture(parts, weights), sources | sources_of(parts), continuous), *parts
        )


def mixture(parts: Sequence[Value], weights: Sequence[float] | Floats) -> Atoms:
    """The atoms of all the parts."""
    each = [atoms_of(part) for part in parts]
    masses = np.concatenate([atoms.masses for atoms in each])
    masses *= np.repeat(weights, [len(atoms.masses) for atoms in each])
    return Atoms(np.concatenate([atoms.values for atoms in each]), masses)


def sources_of(values: Sequence[Value]) -> int:
    sources = 0
    for value in values:
        if isinstance(value, Variable):
            sources |= value.basis.sources
    return sources
