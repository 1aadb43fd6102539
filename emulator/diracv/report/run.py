"""The report of `diracv run`, as text and as JSON."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from diracv.machine.errors import Errors
from diracv.machine.results import AccuracyWarning, Result
from diracv.numerics.distance import wasserstein
from diracv.numerics.distribution import Distribution
from diracv.report.interchange import to_ux
from diracv.report.summary import describe, figures
from diracv_isa.samples.results import FORMAT
from diracv_isa.spelling import one_line


def sampling_noise(samples: Distribution, count: int) -> float:
    """The W1 to expect between `count` samples and their law: √(2 / πn) · ∫ √(F (1 − F)) dx."""
    below = np.cumsum(samples.masses[:-1]).clip(0, 1)
    return math.sqrt(2 / (math.pi * count)) * float(np.sqrt(below * (1 - below)) @ np.diff(samples.values))


@dataclass
class RunReport:
    """`result` is None if atoms refused the program. `outputs` are then the compressed samples."""

    probability: float
    shortest: bool
    result: Result | None = None
    outputs: dict[str, Distribution] = field(default_factory=dict)
    errors: dict[str, Errors] = field(default_factory=dict)
    warnings: tuple[AccuracyWarning, ...] = ()
    notes: tuple[str, ...] = ()
    refusal: str | None = None
    samples: int = 0
    seed: int = 0
    sampled: dict[str, Distribution] = field(default_factory=dict)

    def text(self) -> str:
        parts = [self._describe(name, output) for name, output in self.outputs.items()]
        if self.result:
            parts.append(f"{self.result.instructions:,} instructions, {self.result.cycles:,} cycles")
        if self.sampled:
            parts.append(f"Monte Carlo: {self.samples:,} samples, seed {self.seed}")
        return "".join(part + ("\n\n" if "\n" in part else "\n") for part in parts).rstrip()

    def ux(self) -> str:
        return "\n".join(f"{one_line(name)} {to_ux(output)}" for name, output in self.outputs.items())

    def document(self, with_ux: bool) -> dict[str, Any]:
        result = self.result
        document: dict[str, Any] = {
            "format": FORMAT,
            "outputs": [self._entry(name, output, with_ux) for name, output in self.outputs.items()],
            "instructions": result and result.instructions,
            "cycles": result and result.cycles,
            "status": result and result.status,
            "warnings": [_warning(warning) for warning in self.warnings],
            "notes": self.notes,
        }
        if self.refusal:
            document["refused"] = self.refusal
        if self.sampled:
            outputs = [
                self._figures(name, output) | self._distances(name) for name, output in self.sampled.items()
            ]
            document["monte_carlo"] = {"samples": self.samples, "seed": self.seed, "outputs": outputs}
        return document

    def _describe(self, name: str, output: Distribution) -> str:
        sampled = self.sampled.get(name)
        summary = describe(name, output, self.probability, self.shortest, self.errors.get(name))
        if sampled is None:
            return summary
        distances = self._distances(name)
        if self.result:
            lines = [summary, f"  Monte Carlo: {figures(sampled, self.probability, self.shortest)}"]
            distance = f"W1 between the two is {distances['w1']:.3g}; sampling noise alone would give"
        else:
            lines = [describe(f"{name} (Monte Carlo)", sampled, self.probability, self.shortest)]
            distance = "sampling noise gives a W1 of about"
        # The noise in a point, such as a mean, cannot be told from the point.
        if len(sampled) > 1:
            lines.append(f"  {distance} {distances['noise_w1']:.3g}")
        return "\n".join(lines)

    def _distances(self, name: str) -> dict[str, Any]:
        sampled, compared = self.sampled[name], self.result and name in self.outputs
        return {
            "w1": wasserstein(self.outputs[name], sampled) if compared else None,
            "noise_w1": sampling_noise(sampled, self.samples) if len(sampled) > 1 else None,
        }

    def _figures(self, name: str, output: Distribution) -> dict[str, Any]:
        return {
            "name": name,
            "mean": output.mean(),
            "std": output.std(),
            "probability": self.probability,
            "interval": output.interval(self.probability),
            "shortest_interval": output.shortest_interval(self.probability),
        }

    def _entry(self, name: str, output: Distribution, with_ux: bool) -> dict[str, Any]:
        atoms = {
            "continuous": output.continuous,
            "whole": output.whole,
            "values": output.values.tolist(),
            "masses": output.masses.tolist(),
        }
        errors = {"errors": dict(self.errors[name])} if name in self.errors else {}
        return self._figures(name, output) | errors | atoms | ({"ux": to_ux(output)} if with_ux else {})


def _warning(warning: AccuracyWarning) -> dict[str, Any]:
    return {
        "kind": warning.kind,
        "file": warning.place.file,
        "line": warning.place.line,
        "message": warning.cause,
        "remedy": warning.remedy,
    }
