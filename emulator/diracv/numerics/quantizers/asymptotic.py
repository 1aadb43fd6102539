"""The asymptotically optimal quantizer: atoms at even quantiles of the square root of the density."""

import math

import numpy as np

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.laws import Law
from diracv.numerics.quadrature import Primitive, invert
from diracv_isa.errors import InputError


def root_density(law: Law) -> Primitive:
    """The integral of √f, on which both this quantizer and Zador's constant rest."""
    return Primitive(lambda x: np.sqrt(law.density(x)), *law.support(), law.landmarks())


def nearest_masses(law: Law, values: Floats) -> Atoms:
    """Give each value the mass that lies nearer to it than to any other."""
    edges = np.concatenate(([-np.inf], values[:-1] / 2 + values[1:] / 2, [np.inf]))
    return Atoms(values, law.cells(edges).masses)


def root_quantiles(law: Law, root: Primitive, levels: Floats) -> Floats:
    return invert(root.sides, levels * root.total, (1 - levels) * root.total, *law.support())


def asymptotic(law: Law, count: int) -> Atoms:
    root = root_density(law)
    if not math.isfinite(root.total):
        raise InputError(
            f"the asymptotic quantizer does not apply to {law!r}: "
            "its tail is so heavy that the square root of its density has no finite integral",
            "use the mean split, which needs only a mean",
        )
    values = root_quantiles(law, root, (np.arange(count) + 0.5) / count)
    if law.centre is not None:
        # A quantile that falls in a gap of the support is the gap's lower end, on either side.
        half = (count + 1) // 2
        values[-half:] = 2 * law.centre - values[:half][::-1]
        values[count // 2 : half] = law.centre
    return nearest_masses(law, values)
