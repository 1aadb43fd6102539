"""What a sweep found, and which of its points are worth their cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from diracv.parameters import Parameters

SYNTHESIS_FIGURES = ("luts", "ffs", "dsps", "brams", "fmax_mhz")


@dataclass
class Point:
    """`figures` holds `w1` and `cycles`, and after synthesis its figures and `microseconds`."""

    parameters: Parameters
    figures: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        p = self.parameters
        sizes = f"atoms {p.atoms}, lanes {p.lanes}, value bits {p.value_bits}, mass bits {p.mass_bits}"
        return sizes + (", row ALU" if p.alu == "rows" else "")


@dataclass(frozen=True)
class Sweep:
    output: str
    numerics: str
    reference: str
    device: str | None
    points: list[Point]
    split: str = "mean"

    @property
    def has_rows(self) -> bool:
        return any(point.parameters.alu == "rows" for point in self.points)

    @property
    def costs(self) -> tuple[str, ...]:
        """The figures that accuracy is traded against."""
        return ("microseconds", "luts") if self.device else ("cycles",)

    def having(self, *costs: str) -> list[Point]:
        """The points whose W1 and these costs were measured."""
        return [point for point in self.points if {"w1", *costs} <= point.figures.keys()]

    def front(self, *costs: str) -> list[Point]:
        """The points that no other beats on W1 or on a cost without losing on another."""
        scored = [(point, [point.figures[name] for name in ("w1", *costs)]) for point in self.having(*costs)]
        return [point for point, own in scored if not any(_beats(other, own) for _, other in scored)]


def _beats(one: Sequence[float], other: Sequence[float]) -> bool:
    return one != other and all(a <= b for a, b in zip(one, other, strict=True))
