"""Instructions that make new random variables: laws, copies, mixtures, truncations and data."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from diracv.machine.xdist.datapath import Datapath, sources_of
from diracv.machine.xdist.registers import (
    Basis,
    Value,
    Variable,
    atoms_of,
    counted,
    on_own_slots,
    point_of,
    probability_of,
    rounded,
)
from diracv.machine.xdist.timing import TABULATED
from diracv.numerics.atoms import Atoms, Floats, checked_atoms
from diracv.numerics.compression import looks_continuous
from diracv.numerics.laws import LAWS, Law, Mixture, Truncated
from diracv_isa.errors import DiracError
from diracv_isa.table import BY_MNEMONIC


@lru_cache(maxsize=256)
def named_law(name: str, *parameters: float) -> Law:
    return LAWS[name](*parameters)


class Variables:
    def __init__(self, path: Datapath) -> None:
        self._path = path
        # A loop asks for the same law again and again.
        self._quantized = lru_cache(maxsize=64)(self._quantize)

    def law(self, name: str, *parameters: Value) -> Value:
        roles = BY_MNEMONIC[f"d{name}"].operands[1:]
        points = [
            point_of(value, f"the law's {role.name}") for value, role in zip(parameters, roles, strict=True)
        ]
        return self._from_law(named_law(name, *points), 0, fresh=True, tabulated=name in TABULATED)

    def copy(self, a: Value) -> Value:
        if not isinstance(a, Variable):
            return a
        self._path.state.stalls += self._path.timing.sweep(len(a.values))
        return replace(a, basis=replace(a.basis, sources=self._path.new_source()))

    def mix(self, a: Value, b: Value, p: Value) -> Value:
        probability = probability_of(p, "the mixture's p")
        if probability in (0, 1) or a is b:
            return a if probability else b
        if isinstance(a, Variable) and isinstance(b, Variable) and a.law and b.law:
            return self._from_law(Mixture(a.law, b.law, probability), sources_of((a, b)), fresh=True)
        return self._path.mix((a, b), (probability, 1 - probability), self._path.new_source())

    def truncate(self, a: Value, lo: Value, hi: Value) -> Value:
        low, high = bounds(point_of(lo, "the lower bound"), point_of(hi, "the upper bound"))
        if not isinstance(a, Variable):
            if not low <= a <= high:
                raise nothing_left(low, high)
            return a
        if a.law:
            return self._from_law(Truncated(a.law, low, high), a.basis.sources, fresh=False)
        a = on_own_slots(a)
        seen = atoms_of(rounded(a)).values
        kept = (seen >= low) & (seen <= high)
        if not kept.any():
            raise nothing_left(low, high)
        masses = a.basis.masses[kept] / a.basis.masses[kept].sum()
        return counted(self._path.compress(Atoms(a.values[kept], masses), a.basis.sources, a.continuous), a)

    def data(self, numbers: Floats, weights: Floats | None) -> Value:
        """Unchecked values and weights as a new source."""
        values, masses = checked_atoms(numbers, weights)
        continuous = looks_continuous(values, self._path.arithmetic.atoms)
        atoms = Atoms(values, np.require(masses, requirements=["C", "W"]))
        return self._path.compress(atoms, self._path.new_source(), continuous)

    def _from_law(self, law: Law, sources: int, fresh: bool, tabulated: bool = False) -> Value:
        values, masses = self._quantized(law)
        low, high = float(values[0]), float(values[-1])
        self._path.state.stalls += self._path.timing.law(len(values), tabulated)
        if len(values) == 1:
            return low
        basis = Basis(masses, sources | self._path.new_source() if fresh else sources)
        result = Variable(values, basis, low, high, law.continuous, law)
        return counted(result) if law.whole else result

    def _quantize(self, law: Law) -> Atoms:
        values, masses = self._path.arithmetic.quantize(law)
        return Atoms(values.copy(), masses.copy())


def bounds(low: float, high: float) -> tuple[float, float]:
    if low > high:
        raise DiracError(f"the lower bound {low:g} lies above the upper bound {high:g}", "swap them")
    return low, high


def nothing_left(low: float, high: float) -> DiracError:
    return DiracError(
        f"no mass lies between {low:g} and {high:g}",
        "widen the bounds; a far tail can be cut only from a register that comes straight from a law",
    )
