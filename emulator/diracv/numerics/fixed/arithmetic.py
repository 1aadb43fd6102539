"""The machine's numerics on the hardware's formats."""

import math

import numpy as np

from diracv.numerics import plain
from diracv.numerics.arithmetic import Arithmetic
from diracv.numerics.atoms import Atoms, Floats, merged
from diracv.numerics.convolution import affine_atoms, affine_pairs, convolve_atoms
from diracv.numerics.fixed import scaling
from diracv.numerics.fixed.compression import Words, mean_split
from diracv.numerics.fixed.loss import Audit, Rounding
from diracv.numerics.fixed.pairs import Command, all_pairs
from diracv.numerics.fixed.rows import Request, extremes, row_split
from diracv.numerics.laws import Law
from diracv.numerics.operations import BINARY
from diracv.numerics.quantizers import quantize
from diracv.parameters import Parameters


class FixedArithmetic(Arithmetic):
    """All that the hardware does passes through `alu`, `row_alu` and `compressor`.

    Co-simulation replaces those three. The rest is the host's work: computed in binary64, and rounded once
    to the register's format.
    """

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters.atoms)
        self.parameters = parameters
        self._audit = Audit(self, parameters)

    def alu(self, command: Command, x: Words, y: Words) -> Words:
        return mean_split(all_pairs(command, x, y, self.parameters.mass_bits), self.parameters.levels)

    def row_alu(self, request: Request) -> Words:
        return row_split(request, self.parameters)

    def compressor(self, words: Words) -> Words:
        return mean_split(words, self.parameters.levels)

    def point(self, value: float) -> float:
        if not math.isfinite(value):
            return value
        exponent = scaling.exponent_for(abs(value), self.parameters.value_bits)
        held = math.ldexp(round(math.ldexp(value, -exponent)), exponent)
        self._audit.point(value, held)
        return held

    def slots(self, values: Floats, masses: Floats) -> Floats:
        exponent = scaling.exponent_of(values, self.parameters.value_bits)
        held = Atoms(scaling.from_steps(scaling.to_steps(values, exponent), exponent), masses)
        rounding = Rounding(0, 0.0, exponent, float(masses @ values), lambda: (Atoms(values, masses), held))
        order = values.argsort()
        self._audit.register(rounding, Atoms(held.values[order], masses[order]))
        return held.values

    def quantize(self, law: Law) -> Atoms:
        words, rounding = self._round(quantize(law, self.atoms).atoms)
        self._audit.law(rounding)
        filled = words.weights > 0
        values, starts = np.unique(words.values[filled], return_index=True)
        return self._atoms(Words(values, np.add.reduceat(words.weights[filled], starts)), rounding.exponent)

    def compress(self, atoms: Atoms) -> Atoms:
        words, rounding = self._round(atoms)
        return self._finish(self.compressor(words), rounding)

    def convolve(self, x: Atoms, y: Atoms, operation: str) -> Atoms:
        def exact() -> Atoms:
            return plain.pairs(x, y, operation)

        if operation not in self.parameters.operations:
            return self.compress(exact())
        if self.parameters.alu == "rows":
            return self._by_rows(operation, x, y)
        value_bits, mass_bits = self.parameters.value_bits, self.parameters.mass_bits
        command, x_steps, y_steps, exponent = scaling.align(operation, x.values, y.values, value_bits)
        x_words = Words(x_steps, scaling.to_weights(x.masses, mass_bits))
        y_words = Words(y_steps, scaling.to_weights(y.masses, mass_bits))

        def both() -> tuple[Atoms, Atoms]:
            return exact(), self._atoms(all_pairs(command, x_words, y_words, mass_bits), exponent)

        mean = _mean(operation, x, y)
        corners = BINARY[operation](scaling.ends(x.values)[:, None], scaling.ends(y.values))
        rounding = Rounding(len(x_steps) * len(y_steps), _width(corners), exponent, mean, both)
        return self._finish(self.alu(command, x_words, y_words), rounding)

    def affine(self, offsets: Floats, slopes: Atoms, y: Atoms) -> Atoms:
        if self.parameters.alu == "rows":
            return self._by_rows("fma", slopes, y, offsets)
        return self.compress(affine_pairs(offsets, slopes, y))

    def _by_rows(self, operation: str, x: Atoms, y: Atoms, offsets: Floats | None = None) -> Atoms:
        request, exponent = scaling.row_request(operation, x, y, offsets, self.parameters)

        def leaves() -> tuple[Atoms, Atoms]:
            """The row ALU rounds nothing else."""
            if offsets is None:
                exact = convolve_atoms(x, y, operation, self.atoms)
            else:
                exact = affine_atoms(offsets, x, y, self.atoms)
            weights = scaling.to_weights(exact.masses, self.parameters.mass_bits)
            return exact, self._atoms(Words(scaling.to_steps(exact.values, exponent), weights), exponent)

        result = self._atoms(self.row_alu(request), exponent)
        if exponent < scaling.FINEST_EXPONENT:
            result = merged(result)
        low, high = extremes(request, self.parameters.value_bits)
        width = 2 * math.ldexp(high - low, exponent - request.command.shift - 1)
        rounding = Rounding(self.atoms, width, exponent, _mean(operation, x, y, offsets), leaves)
        self._audit.register(rounding, result)
        return result

    def _round(self, atoms: Atoms) -> tuple[Words, Rounding]:
        weights = scaling.to_weights(atoms.masses, self.parameters.mass_bits)
        # An atom too light to count must not coarsen the step of the others.
        values = np.where(weights, atoms.values, 0.0)
        exponent = scaling.exponent_of(values, self.parameters.value_bits)
        words = Words(scaling.to_steps(values, exponent), weights)
        mean, width = float(atoms.masses @ atoms.values), _width(atoms.values)
        return words, Rounding(
            len(values), width, exponent, mean, lambda: (atoms, self._atoms(words, exponent))
        )

    def _finish(self, words: Words, rounding: Rounding) -> Atoms:
        result = self._atoms(words, rounding.exponent)
        self._audit.register(rounding, result)
        return result

    def _atoms(self, words: Words, exponent: int) -> Atoms:
        masses = scaling.from_steps(words.weights, 1 - self.parameters.mass_bits)
        return Atoms(scaling.from_steps(words.values, exponent), masses)


def _mean(operation: str, x: Atoms, y: Atoms, offsets: Floats | None = None) -> float | None:
    """The mean of all pairs, where the operands' own sums give it."""
    if operation in ("min", "max"):
        return None
    if offsets is not None:
        return float(x.masses @ (offsets + x.values * (y.masses @ y.values)))
    if operation == "div":
        return float(y.masses @ (x.masses @ x.values / y.values))
    return float(BINARY[operation](x.masses @ x.values, y.masses @ y.values))


def _width(values: Floats) -> float:
    return float(values.max()) - float(values.min())
