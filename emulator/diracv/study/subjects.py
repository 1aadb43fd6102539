"""The paper's five laws, and the programs that add and multiply copies of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from diracv import laws
from diracv.numerics.atoms import Floats
from diracv.numerics.laws.base import Law, Pair, Shape
from diracv.numerics.laws.skewed import Gamma


@dataclass(frozen=True)
class ParetoProduct(Shape):
    """The product of `count` independent Pareto(2, 1). Twice its logarithm has a gamma law."""

    count: int
    low = 1.0

    def _sides(self, x: Floats) -> Pair:
        return Gamma(self.count).sides(2 * np.log(x))

    def _moments(self, x: Floats) -> Pair:
        lower, upper = Gamma(self.count).sides(np.log(x))
        return self.mean() * lower, self.mean() * upper

    def _density(self, x: Floats) -> Floats:
        return 2 * Gamma(self.count).density(2 * np.log(x)) / x

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        return np.exp(Gamma(self.count).quantiles(below, above) / 2)

    def mean(self) -> float:
        return 2.0**self.count


def bimodal_sum(count: int) -> Law:
    """A binomial mixture of normal laws, one for each number of terms that come from the upper mode."""
    sd = math.sqrt(count / 2)
    law, total = laws.normal(-2 * count, sd), 1
    for upper in range(1, count + 1):
        weight = math.comb(count, upper) * 2**upper
        total += weight
        law = laws.mixture(laws.normal(4 * upper - 2 * count, sd), law, weight / total)
    return law


@dataclass(frozen=True)
class Subject:
    """`load` puts the law in d0. `exact` has the closed forms of so many copies under "add" and "mul"."""

    name: str
    law: Law
    load: tuple[str, ...]
    exact: dict[str, Callable[[int], Law]] = field(default_factory=dict)

    def program(self, operation: str, operations: int) -> str:
        lines = (
            *self.load,
            "dmv     d1, d0",
            'dout    "result", d1',
            f"li      t0, {operations}",
            "loop:",
            "diid    d2, d0",
            f"d{operation}    d1, d1, d2",
            'dout    "result", d1',
            "addi    t0, t0, -1",
            "bnez    t0, loop",
        )
        heading = f"# {self.name}: the law, then the result of each d{operation} of an independent copy.\n"
        return heading + "".join(f"{line}\n" if line.endswith(":") else f"        {line}\n" for line in lines)


GAUSSIAN = Subject(
    "Gaussian", laws.normal(0, 1), ("dnormal d0, 0, 1",), {"add": lambda count: laws.normal(0, count**0.5)}
)
SUBJECTS = (
    GAUSSIAN,
    Subject(
        "Exponential",
        laws.exponential(1),
        ("dexponential d0, 1",),
        {"add": lambda count: laws.gamma(count, 1)},
    ),
    Subject("Pareto", laws.pareto(2, 1), ("dpareto d0, 2, 1",), {"mul": ParetoProduct}),
    Subject("Heavy-tailed", laws.logtail(), ("dlogtail d0",)),
    Subject(
        "Bimodal",
        laws.bimodal(),
        (f"dnormal d1, 2, {0.5**0.5}", f"dnormal d2, -2, {0.5**0.5}", f"dmix    d0, d1, d2, {2 / 3}"),
        {"add": bimodal_sum},
    ),
)
