"""Weigh all the estimates of one output's figures against each other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from diracv.accuracy.figures import HIGH, LOW, MEAN, MEDIAN, SD, Estimate
from diracv.accuracy.measure import limits, point_limit
from diracv.accuracy.tails import is_heavy, keeps_growing, share_beyond
from diracv.accuracy.witnesses import Witnesses
from diracv.machine.settings import Settings
from diracv.numerics.atoms import Floats

# A run on atoms, or a run of the whole program on so many rounds.
Method = Settings | int

_ORDERS = {"mean": 1, "std": 2, "var": 2, "moment": 0}
# Rounds do not see a tail that holds fewer than so many of them.
_FEW = 4


class Verdict(NamedTuple):
    """An output's `figures`, bounds on their `errors`, and the `limits` within which those leave it right.

    `best` has the surest estimate of each figure, and `bounds` the errors of each method.
    """

    figures: Floats
    errors: Floats
    limits: Floats
    best: Estimate
    bounds: dict[Method, Floats]

    @property
    def doubts(self) -> NDArray[np.bool_]:
        return self.errors > self.limits

    def excess(self, method: Method) -> float:
        """How many times its limit a method's error is at worst, in the doubted figures that exist."""
        asked = self.doubts & np.isfinite(self.errors)
        return float((self.bounds.get(method, np.inf) / self.limits)[asked].max(initial=0.0))


def judge(witnesses: Witnesses, name: str) -> Verdict:
    output, estimates = witnesses.machine.outputs[name], _estimates(witnesses, name)
    own = estimates.get(witnesses.settings)
    figures = own.figures if own else witnesses.question.figures(output)
    query = witnesses.watch.query_behind(name) if len(output) == 1 else None
    queries = [query] if query else witnesses.watch.queries if len(output) == 1 else []
    # Some points are about the atoms themselves, or about the cycles that they take.
    if any(each.name in ("lo", "hi", "count") for each in queries) or witnesses.is_certain(name):
        estimates = {witnesses.settings: Estimate(figures, np.zeros(5))}
    verdict = _weigh(figures, estimates)
    errors, best = verdict.errors, verdict.best
    if len(output) > 1:
        for index in (MEAN, SD) if witnesses.careful and output.continuous else ():
            if _lacks(witnesses, name, index + 1, best.errors[index] / figures[SD]):
                errors[index:LOW] = np.inf
        # Without an sd, the interval is the measure.
        width = figures[HIGH] - figures[LOW] if np.isinf(errors[SD]) else 0.0
        verdict.limits[:] = limits(output, min(figures[SD], width or np.inf))
        one_signed = output.values[0] * output.values[-1] > 0 < figures[MEDIAN] * best.figures[MEDIAN]
        if output.continuous and one_signed:
            verdict.limits[MEDIAN] = abs(figures[MEDIAN]) / 4
        return verdict
    is_chance = (witnesses.careful or not query) and witnesses.is_chance(name)
    verdict.limits[MEAN] = point_limit(best.figures[MEAN], queries, bool(query), is_chance)
    if best.figures[SD] > verdict.limits[MEAN] and not is_chance:
        # It has a spread that the atoms miss.
        verdict.limits[:] = limits(output, best.figures[SD])
    if witnesses.careful and query and (order := _ORDERS.get(query.name)):
        unsettled = best.errors[MEAN] / (abs(figures[MEAN]) or 1.0)
        errors[MEAN] = np.inf if _lacks(witnesses, name, order, unsettled) else errors[MEAN]
    return verdict


def _estimates(witnesses: Witnesses, name: str) -> dict[Method, Estimate]:
    """In the order of trust, each with all that is known against it."""
    estimates = dict[Method, Estimate]()
    for settings, opinion in witnesses.opinions.items():
        if name in opinion:
            figures, errors = opinion[name]
            errors = np.maximum(errors, witnesses.noise(name, settings))
            estimates[settings] = Estimate(figures, errors + witnesses.unreached(name, settings.rounds or 1))
    for count, found in witnesses.sampled.items():
        if name in found:
            figures, errors = found[name][0]
            errors = errors + witnesses.unreached(name, count) + _missed(witnesses, name, count, figures[SD])
            estimates[count] = Estimate(figures, errors)
    for method, (figures, _) in estimates.items() if witnesses.careful else ():
        if not figures[SD] and witnesses.possible.get(name) == float(figures[MEAN]):
            estimates[method] = Estimate(figures, np.zeros(5))
        elif reach := witnesses.unseen(name, figures):
            # The run has missed whatever there is. For rounds, the rule of three says how likely that can be.
            chance = 3 / method if isinstance(method, int) else 1.0
            estimates[method] = Estimate(
                figures, reach * np.array([chance, chance**0.5, *[chance > 0.025] * 3])
            )
    return estimates


def _missed(witnesses: Witnesses, name: str, count: int, sd: float) -> Floats:
    """What rounds lack of a mean and an sd, by the tail that the farthest-reaching atoms show beyond them."""
    missed = np.zeros(5)
    if not witnesses.careful or witnesses.is_chance(name):
        return missed
    watch = witnesses.watches.get(witnesses.deepest, witnesses.watch)
    law = witnesses.subject(name, witnesses.deepest)
    if sd:
        share = share_beyond(law, _FEW / count) if law else 0.0
        missed[:LOW] = np.inf if share > 0.1 else (sd * (share / count) ** 0.5, sd * share / 2)
    else:
        query = watch.query_behind(name)
        operands = (each.operand for each in ([query] if query else watch.queries) if each.name in _ORDERS)
        missed[:] = np.inf if any(share_beyond(each, _FEW / count) > 0.1 for each in operands) else 0.0
    return missed


def _weigh(figures: Floats, estimates: dict[Method, Estimate]) -> Verdict:
    """An estimate widens the errors of those before it that it contradicts."""
    values, (errors, least, allowed) = figures, np.full((3, len(figures)), np.inf)
    bounds, listed = {}, list(estimates.items())
    for index, (method, (own, bound)) in enumerate(listed):
        for other, (rival, doubt) in listed[index + 1 :]:
            gap = abs(own - rival)
            # Rounds are noisy. A moment that does not settle on atoms contradicts any bound on it.
            slack = 2 * doubt if isinstance(other, int) else np.where(np.isinf(doubt), 0.0, doubt / 2)
            bound = np.where(gap > bound + slack, gap + doubt, bound)
        bounds[method] = bound
        errors = np.fmin(errors, abs(figures - own) + bound)
        values, least = np.where(bound <= least, own, values), np.fmin(least, bound)
    for method, (own, _) in listed if len(listed) > 2 else ():
        bounds[method] = np.fmin(bounds[method], abs(own - values) + least)
    return Verdict(figures, errors, allowed, Estimate(values, least), bounds)


def _lacks(witnesses: Witnesses, name: str, order: int, doubt: float) -> bool:
    """Whether a moment does not exist, or lies beyond all atoms. `doubt` is its relative error."""
    law = witnesses.subject(name, witnesses.deepest)
    # Atoms come near a pole only by chance, so their moments may seem settled, or vanish by symmetry.
    if is_heavy(law) and witnesses.poles:
        return True
    growth = order * witnesses.growths.get(name, 0.0)
    # Next to no growth only shows that the extreme rounds have missed the tail.
    is_within_reach = growth > 0.1 and (growth < 0.6 or doubt < 1e-6)
    return growth > 0.999 or (not is_within_reach and keeps_growing(law, order))
