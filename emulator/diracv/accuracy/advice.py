"""Warnings: which figures may be wrong, what they should be, and what to do about it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from diracv.accuracy.figures import LOW, MEAN, MEDIAN, SD
from diracv.accuracy.inquiry import Inquiry
from diracv.accuracy.tails import is_heavy
from diracv.accuracy.verdict import Verdict
from diracv.accuracy.witnesses import Witnesses
from diracv.machine.errors import bound
from diracv.machine.results import AccuracyWarning
from diracv.machine.sampling import SampleMachine
from diracv.machine.settings import Settings
from diracv.numerics.domains import percent
from diracv.parameters import Parameters
from diracv_isa.program import MAX_ATOMS
from diracv_isa.rounds import MAX_ROUNDS
from diracv_isa.spelling import one_line

_NAMES = ("the mean", "the sd", "the interval's lower end", "the interval's upper end", "the median")
_DECADES = "the values span more decades than the atoms resolve"
_LOGARITHM = "report the logarithm instead, and take that of a product as the sum of those of its factors"
_RARE = 0.05
# Among this many samples of a light tail, none has such a share of the variance.
_ENOUGH = 1000
_TAIL_SHARE = 0.1


def warnings_of(inquiry: Inquiry) -> tuple[AccuracyWarning, ...]:
    """One for each kind and line."""
    witnesses = inquiry.witnesses
    found = [
        AccuracyWarning(
            "resolution",
            f"the spread of this result is lost in rounding: it is too small beside its size, {size:.6g}",
            "compute with deviations from the large value, and add that value at the end",
            place,
        )
        for place, size in witnesses.watch.rounded.items()
    ]
    for name in inquiry.doubted():
        verdict = inquiry.verdicts[name]
        if verdict.doubts[:MEDIAN].any():
            found.append(_warning(witnesses, name, verdict))
        if verdict.doubts[MEDIAN]:
            cause = f"{_DECADES}: {_finding(verdict, MEDIAN, _NAMES[MEDIAN])}"
            found.append(
                AccuracyWarning("resolution", cause, _LOGARITHM, witnesses.machine.output_places[name])
            )
    return tuple({(each.kind, each.place): each for each in found}.values())


def _warning(witnesses: Witnesses, name: str, verdict: Verdict) -> AccuracyWarning:
    output, place = witnesses.machine.outputs[name], witnesses.machine.output_places[name]
    if not verdict.bounds:
        cause = "the error is unknown, as the program stops or takes another path in every other run"
        return AccuracyWarning("resolution", cause, "let its path not depend on the number of atoms", place)
    query = witnesses.watch.query_behind(name) if len(output) == 1 else None
    is_chance, (sd, true_sd) = witnesses.is_chance(name), (verdict.figures[SD], verdict.best.figures[SD])
    worst = int(np.argmax(np.where(verdict.doubts, verdict.errors / verdict.limits, 0)[:MEDIAN]))
    label = "the probability" if is_chance else _NAMES[worst] if sd or true_sd else "the value"
    finding, remedy = _finding(verdict, worst, label), _remedy(witnesses, name, verdict)
    endless = np.isinf(verdict.errors[verdict.doubts]).any()
    of_moments = query.name not in ("cdf", "quantile") if query else verdict.doubts[:LOW].any()
    keeps_mean = witnesses.settings.split == witnesses.home.split
    truth, least = verdict.best.figures[MEAN], witnesses.home.parameters.atoms // 4
    signs = {
        sign
        for key, watch in witnesses.watches.items()
        if key.parameters.atoms >= least
        for sign in watch.signs
    }

    if not endless and witnesses.unreached(name, witnesses.machine.rounds).any():
        kind, cause = "tail-unresolved", "an outcome that is too rare for the rounds has a large effect"
        remedy = (
            remedy or "report the result in the rare case and that case's probability as separate outputs"
        )
    elif of_moments and (endless or (is_heavy(query.operand if query else output) and keeps_mean)):
        holds = "rely on the interval, which holds, or " * bool(sd and not verdict.doubts[LOW:MEDIAN].any())
        if endless and witnesses.poles:
            cause = f"the divisor crosses zero, so the mean and sd of `{one_line(name)}` mean nothing"
            remedy = f"{holds}truncate the divisor away from zero"
            return AccuracyWarning("divisor-crosses-zero", cause, remedy, witnesses.poles[0])
        kind, cause = "heavy-tail", "the result hangs on the outermost atoms"
        remedy = remedy or (f"{holds}truncate the tail" if endless else f"{holds}{_unproven(witnesses)}")
    elif query and query.name == "quantile" and "variance-lost" in signs:
        kind, cause, remedy = "resolution", _DECADES, remedy or _LOGARITHM
    elif witnesses.unseen(name, verdict.best.figures) and truth == verdict.figures[MEAN]:
        kind, cause = (
            "tail-unresolved",
            "no run reaches an outcome that changes this result, but one may exist",
        )
        remedy = "report the difference between the two sides of its limit, to see how near they come"
    elif "resolution" in signs:
        kind, cause = "resolution", "the atoms lie too far apart for a step or a wave"
    elif "tail-unresolved" in signs or (is_chance and min(truth, 1 - truth) < _RARE):
        kind, cause = "tail-unresolved", "the result depends on values that the run does not resolve"
    elif not is_chance and verdict.doubts[SD] and abs(sd - true_sd) > 2 * verdict.best.errors[SD]:
        share, finding = 1 - (sd / true_sd) ** 2, _finding(verdict, SD, _NAMES[SD])
        kind = "variance-lost" if share > 0 else "variance-gained"
        change = f"cost about {percent(share)} of" if share > 0 else f"added about {percent(-share)} to"
        cause = f"compression has {change} this result's variance"
    else:
        kind = "variance-lost" if keeps_mean else "variance-gained"
        kind = "resolution" if witnesses.machine.joint_blocks else kind
        cause = "the run is too coarse for this result"
    return AccuracyWarning(kind, f"{cause}: {finding}", remedy or _unproven(witnesses), place)


def _finding(verdict: Verdict, index: int, label: str) -> str:
    value, error = verdict.figures[index], verdict.errors[index]
    truth, doubt = verdict.best.figures[index], verdict.best.errors[index]
    if math.isinf(error):
        return f"{label} does not settle with more of them, and may not exist"
    if abs(truth - value) <= doubt or value == truth:
        return f"{label} is {value:.4g}, but may be off by {bound(error)}"
    # Enough digits to tell the two apart, and no more of the truth than hold.
    digits = 2 + max(math.ceil(math.log10(max(abs(value), abs(truth)) / abs(truth - value))), 1)
    doubt = max(doubt, abs(truth) * 10.0 ** (1 - digits) / 2)
    return f"{label} is {value:.{digits}g}, but should be {truth:.{digits}g}, give or take {bound(doubt)}"


def _remedy(witnesses: Witnesses, name: str, verdict: Verdict) -> str | None:
    """What has been tried, and is right."""
    machine = witnesses.machine
    for method in verdict.bounds if np.isfinite(verdict.errors[verdict.doubts]).all() else ():
        if method == witnesses.settings or verdict.excess(method) > 1:
            continue
        if isinstance(method, Settings):
            return f"use {_flags(witnesses.settings, method)}"
        if not machine.joint_blocks and not is_heavy(machine.outputs[name]):
            rounds = f", with --rounds {method}" * (method > machine.rounds)
            return f"compute it in one joint block, between `djoint` and `dend`{rounds}"
    return None


def _unproven(witnesses: Witnesses) -> str:
    """Where no run that was affordable is right, the next larger one may be."""
    own, tried = witnesses.settings, witnesses.deepest
    if witnesses.machine.joint_blocks and witnesses.machine.rounds < MAX_ROUNDS:
        further = replace(tried, parameters=own.parameters, rounds=MAX_ROUNDS)
    else:
        further = replace(tried, parameters=Parameters(min(4 * tried.parameters.atoms, MAX_ATOMS)))
    if flags := _flags(own, further):
        return f"no run within reach is right, but the errors should shrink with {flags}"
    return "no setting does better, so rely on the result only to within its errors"


def _flags(own: Settings, other: Settings) -> str:
    first, second = (
        {
            "numerics": each.numerics,
            "split": each.split,
            "atoms": each.parameters.atoms,
            "rounds": each.rounds,
        }
        for each in (own, other)
    )
    return " ".join(f"--{flag} {value}" for flag, value in second.items() if value != first[flag])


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
