"""The `float` numerics: binary64 throughout."""

from diracv.numerics.arithmetic import Arithmetic
from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.compression import check_split, compress_atoms
from diracv.numerics.convolution import affine_atoms, convolve_atoms
from diracv.numerics.laws import Law
from diracv.numerics.quantizers import quantize
from diracv.parameters import tree_levels


class FloatArithmetic(Arithmetic):
    floating = True

    def __init__(self, atoms: int, split: str = "mean") -> None:
        super().__init__(atoms)
        check_split(split)
        tree_levels(atoms)
        self.split = split

    def point(self, value: float) -> float:
        return value

    def slots(self, values: Floats, masses: Floats) -> Floats:
        return values

    def quantize(self, law: Law) -> Atoms:
        return quantize(law, self.atoms, self.split).atoms

    def compress(self, atoms: Atoms) -> Atoms:
        return compress_atoms(atoms, self.atoms, self.split)

    def convolve(self, x: Atoms, y: Atoms, operation: str) -> Atoms:
        return convolve_atoms(x, y, operation, self.atoms, self.split)

    def affine(self, offsets: Floats, slopes: Atoms, y: Atoms) -> Atoms:
        return affine_atoms(offsets, slopes, y, self.atoms, self.split)
