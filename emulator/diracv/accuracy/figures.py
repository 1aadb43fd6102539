"""The figures of an output, and their errors by coarser runs or by batches of rounds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from diracv.machine.errors import is_event
from diracv.numerics.atoms import Floats
from diracv.numerics.distribution import Distribution

MEAN, SD, LOW, HIGH, MEDIAN = range(5)
BATCHES = 8

# A quarter of the atoms make an error 3 to 16 times as large, so it is at most this part of the difference.
_SHARE = 0.5
# One difference may be small by accident, so a quantile goes by those around it too: at these multiples of
# its tail.
_NEIGHBOURS = np.array([1.0, 0.64, 0.8, 1.2, 1.45])
# For that reason too, a difference that is more than rounding counts as at least so much of the sd at 256
# atoms, or of a probability.
_EXACT, _LEAST, _LEAST_OF_EVENT = 1e-11, 4e-6, 1e-3
# Student's t for 97.5 % and BATCHES - 1 degrees of freedom.
_T = 2.36
# Samples say nothing of a moment if a single one gives this share of it.
_HANGS = 0.03


class Estimate(NamedTuple):
    """The five figures, each with a bound on its error."""

    figures: Floats
    errors: Floats


@dataclass(frozen=True)
class Question:
    """Which interval is asked for."""

    probability: float
    shortest: bool

    def figures(self, output: Distribution) -> Floats:
        mean = output.mean()
        if len(output) == 1:
            return np.array([mean, 0.0, mean, mean, mean])
        quantiles = output.ppf(self._levels())
        if self.shortest:
            quantiles[:2] = output.shortest_interval(self.probability)
        return np.array([mean, output.std(), *quantiles])

    def compared(self, output: Distribution, coarse: Distribution, *coarser: Distribution) -> Estimate:
        """The figures of an output, with errors from the same output of a run with a quarter of the atoms."""
        tail, mean, sd = (1 - self.probability) / 2, output.mean(), output.std()
        moments = [abs(mean - coarse.mean()), abs(sd - coarse.std())]
        if is_event(output) or not sd:
            # A lone figure has nothing to be pooled with, unless there is a third run.
            least = _LEAST_OF_EVENT * sd * sd
            moments = [each * (1 if coarser else 3) + least * (each > _EXACT * sd) for each in moments]
        else:
            least = max(0.1 * max(moments), _LEAST * sd * (256 / max(len(output), 256)) ** 2)
            moments = [max(each, least) if each > _EXACT * sd else each for each in moments]
        if is_event(output):
            ends = [float(level > 1 - mean) for level in self._levels()]
            tipped = [(abs(level - 1 + mean) < moments[MEAN]) / _SHARE for level in self._levels()]
            return Estimate(np.array([mean, sd, *ends]), _SHARE * np.array(moments + tipped))
        if output.continuous:
            levels = np.array([tail * _NEIGHBOURS, 1 - tail * _NEIGHBOURS, 0.45 + _NEIGHBOURS / 20])
            quantiles = output.ppf(levels)
            figures = np.array([mean, sd, *quantiles[:, 0]])
            apart = abs(quantiles - coarse.ppf(levels)).sum(axis=1) / len(_NEIGHBOURS)
            apart += (apart > _EXACT * sd) * 4 * _LEAST * sd
        elif len(output) > 1:
            # A quantile of separate values is exact unless the error of the CDF could tip it to the next.
            figures, middles = self.figures(output), (output.values[1:] + output.values[:-1]) / 2
            beside = middles.take(middles.searchsorted(figures[LOW:]) + np.array([[-1], [0]]), mode="clip")
            doubt = _SHARE * abs(output.cdf(beside) - coarse.cdf(beside)).max(axis=0)
            quantiles = output.ppf((self._levels() + np.array([-doubt, 0 * doubt, doubt])).clip(0, 1))
            apart = abs(quantiles - quantiles[1]).max(axis=0) / _SHARE
        else:
            figures = self.figures(output)
            apart = abs(figures - self.figures(coarse))[LOW:]

        if self.shortest:
            figures = self.figures(output)
            apart = np.maximum(apart, abs(figures - self.figures(coarse))[LOW:])
            if output.continuous:
                # Its width hardly changes as it slides, so its place is known to a step between atoms only.
                steps = np.diff(output.values).take(
                    output.values.searchsorted(figures[LOW:MEDIAN]) - 1, mode="clip"
                )
                apart[:2] = np.maximum(apart[:2], steps * (figures[LOW:MEDIAN] != output.support()) / _SHARE)
        return Estimate(figures, _SHARE * np.array([*moments, *apart]))

    def sampled(self, samples: Floats, strata: int) -> tuple[Estimate, Floats]:
        """The estimate from independent batches of rounds, and the part of its errors that is noise.

        The rest allows for the tail beyond the outermost round, which all batches lack.
        """
        count, ordered, batches = len(samples), np.sort(samples), samples.reshape(BATCHES, -1)
        places = np.ceil(self._levels() * count).astype(np.intp) - 1
        if self.shortest:
            places[:2] = self._shortest(ordered)
        mean, quantiles = float(samples.mean()), ordered[places]
        reach = max(ordered[-1] - mean, mean - ordered[0])
        if not reach:
            return self.of_point(mean, batches[:, 0])
        deviations = (batches - mean) / reach
        moments = np.array([deviations.sum(axis=1), np.einsum("ij,ij->i", deviations, deviations)])
        below = np.count_nonzero(batches <= quantiles[:, None, None], axis=2)
        spreads = _T * np.vstack((moments, below)).std(axis=1, ddof=1) * BATCHES**0.5
        squares = float(moments[1].sum())
        sd = reach * (squares / count) ** 0.5
        slips = np.ceil(spreads[LOW:] + count / strata).astype(np.intp)
        widths = abs(ordered.take(places + np.array([-slips, slips]), mode="clip") - quantiles).max(axis=0)
        noise = np.array([spreads[MEAN] * reach / count, spreads[SD] * sd / squares / 2, *widths])
        if self.shortest:
            ends = [batch[self._shortest(batch)] for batch in np.sort(batches)]
            noise[LOW:MEDIAN] += np.std(ends, axis=0, ddof=1)
        outermost = count / min(count, strata)
        errors = noise + np.array([2 * reach / count, sd / squares, 0, 0, 0]) * outermost
        if squares * _HANGS < outermost:
            errors[SD] = np.inf
            if float(abs(deviations).sum()) * _HANGS < outermost and (ordered[0], ordered[-1]) != (0, 1):
                errors[MEAN] = np.inf
        return Estimate(np.array([mean, sd, *quantiles]), errors), noise

    def of_point(self, point: float, batches: Floats) -> tuple[Estimate, Floats]:
        """The same for a point that each batch gives too. If all agree, all may have missed something."""
        shape = np.array([1.0, 0.0, 1.0, 1.0, 1.0])
        noise = shape * _T * batches.std(ddof=1) / BATCHES**0.5
        # Batches that all lack a far tail lean one way.
        errors = noise + shape * abs(point - batches.mean()) if np.ptp(batches) else np.full(5, np.inf)
        return Estimate(shape * point, errors), noise

    def _levels(self) -> Floats:
        return np.array([(1 - self.probability) / 2, (1 + self.probability) / 2, 0.5])

    def _shortest(self, ordered: Floats) -> list[int]:
        span = int(self.probability * len(ordered))
        first = int(np.argmin(ordered[span:] - ordered[: len(ordered) - span]))
        return [first, first + span]


def remainder(outputs: list[Distribution], figures: Floats, heavy: bool) -> Floats:
    """How much further the mean and the sd would move, if their steps went on shrinking as they have."""
    sd = figures[SD] or 1.0
    last, before = abs(np.diff([[each.mean(), (each.std() / sd) ** 2 * sd / 2] for each in outputs], axis=0))
    factors = 1.5 / np.maximum(np.nan_to_num(before / last) - 1, 0.0)
    scale = min(figures[SD], figures[HIGH] - figures[LOW]) or figures[SD] or abs(figures[MEAN])
    # Only a heavy tail converges slowly. Elsewhere, a step that has not shrunk follows one that was lucky.
    endless = heavy & (factors > 6) & (last > 1e-3 * scale)
    return np.where(endless, np.inf, np.maximum(last * np.minimum(factors, 6 if heavy else 2), before / 200))
