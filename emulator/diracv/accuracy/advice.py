"""Warnings."""

from collections.abc import Iterator

import numpy as np

from diracv.machine.results import AccuracyWarning
from diracv.machine.sampling import SampleMachine
from diracv.numerics.domains import percent

# Among this many samples of a light tail, none has such a share of the variance.
_ENOUGH = 1000
_TAIL_SHARE = 0.1


def sample_warnings(machine: SampleMachine) -> Iterator[AccuracyWarning]:
    """The warnings about the outputs of a finished Monte Carlo run."""
    for name, samples in machine.samples.items():
        if isinstance(samples, float) or len(samples) < _ENOUGH:
            continue
        deviations = abs(samples / 2 - samples.mean() / 2)
        farthest = deviations.max()
        share = 1 / float(np.square(deviations / farthest).sum()) if farthest else 0.0
        if share > _TAIL_SHARE:
            yield AccuracyWarning(
                "heavy-tail",
                f"the sd of the samples hangs on a single one, which has {percent(share)} of the variance",
                "rely on the quantiles, or truncate the tail; another seed shows how much the figures move",
                machine.output_places[name],
            )
