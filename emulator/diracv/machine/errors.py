"""The stated errors of one output, as a result carries them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from diracv.numerics.distribution import Distribution

_KEYS = ("mean", "std", "interval")


@dataclass(frozen=True, eq=False)
class Errors(Mapping[str, Any]):
    """How far each figure may be from the truth: a bound that holds 19 times in 20.

    `interval` has a bound for each end. A bound is None where the quantity does not exist, as the sd of
    `pareto(2, 1)` does not. `errors.std` and `errors["std"]` are the same. `is_probability` marks a
    probability that has come out as 0 or 1, and so cannot be told by its atoms.
    """

    mean: float | None
    std: float | None
    interval: tuple[float, float]
    is_probability: bool = False

    def __getitem__(self, key: str) -> Any:
        if key not in _KEYS:
            raise KeyError(key)
        return getattr(self, key)

    def __iter__(self) -> Iterator[str]:
        return iter(_KEYS)

    def __len__(self) -> int:
        return len(_KEYS)


def is_event(output: Distribution) -> bool:
    """Whether the output is 0 or 1, so that its mean is a probability and its only figure."""
    return len(output) == 2 and not output.continuous and output.support() == (0, 1)


def bound(error: float) -> str:
    """An error, rounded up to one digit."""
    nearest = float(f"{error:.0e}")
    return f"{nearest if nearest >= error else nearest + 10 ** math.floor(math.log10(nearest)):g}"
