"""Stated errors beside true ones, on random formulas.

`python -m benchmarks.calibration [SPLIT [FIRST_SEED]]`. The method was tuned on seeds below 40,000.
"""

import logging
import re
import sys
import time
import warnings
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import diracv
from benchmarks.harness import report
from benchmarks.random_formulas import FAMILIES, Formula, formula, reference

FORMULAS, FIRST_SEED = 560, 40_000
# The reference may itself be off by so many of its standard errors: one time in 20, and one in 1,000.
LIKELY, POSSIBLE = 2.36, 5.4
ROUNDING = 1e-12
RIGHT, RIGHT_PROBABILITY = np.array([0.005, 0.01, 0.02, 0.02]), 0.02


def true_errors(case: Formula, result: diracv.Result, truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The error of each figure, which is infinite if it does not exist, and the largest that is right."""
    output = result.outputs["y"]
    if case.is_event:
        return abs(output.mean() - truth[:1]), RIGHT_PROBABILITY * np.minimum(truth[:1], 1 - truth[:1])
    errors = abs(np.array([output.mean(), output.std(), *output.interval(0.95)]) - truth)
    errors[:2][case.moments <= np.array([1, 2])] = np.inf
    return errors, ROUNDING + RIGHT * (truth[1] if case.moments > 2 else truth[3] - truth[2])


def timed(path: Path, split: str, errors: bool) -> tuple[diracv.Result, float]:
    start = time.process_time()
    return diracv.run(path, split=split, errors=errors), time.process_time() - start


def measure(case: Formula, path: Path, split: str) -> dict[str, Any]:
    """What one formula adds to each statistic."""
    path.write_text(case.text())
    truth, noise = reference(case)
    result, first = timed(path, split, errors=True)
    # That run has filled the caches of the laws. One that takes long is far from the median in any case.
    without = timed(path, split, errors=False)[1]
    ratio = (first if first > 0.1 else timed(path, split, errors=True)[1]) / without
    true, limits = true_errors(case, result, truth)
    noise, given = noise[: len(true)], result.errors["y"]
    stated = np.array([given.mean, given.std, *given.interval], dtype=float)[: len(true)]
    exists, warned = np.isfinite(true), bool(result.warnings)
    wrong = bool((true - POSSIBLE * noise > limits).any())
    told = exists & (true > 3 * noise)
    found = {
        "time": [ratio],
        # A figure that exists but has no bound counts as a miss.
        "covered": (true - LIKELY * noise <= stated)[exists],
        "covered where told": (true <= stated)[told],
        "ratio": np.nan_to_num(stated / true, nan=np.inf)[told],
        "gross": (true - POSSIBLE * noise > 10 * stated) & (not warned),
        "null": np.isnan(stated[~exists]),
        "warned": [warned],
        "silent": [wrong and not warned],
        "needless": [warned and bool((true + LIKELY * noise < limits / 2).all())],
    }
    for warning in result.warnings:
        if warning.remedy.startswith("use --"):
            flags = re.findall(r"--(\w+) (\w+)", warning.remedy)
            settings: dict[str, Any] = {"split": split} | {
                flag: int(value) if value.isdigit() else value for flag, value in flags
            }
            again = diracv.run(path, **settings)
            true, limits = true_errors(case, again, truth)
            found["remedied"] = [not again.warnings and (true - POSSIBLE * noise <= limits).all()]
    return found


def main(split: str = "mean", first_seed: str | int = FIRST_SEED) -> None:
    warnings.simplefilter("ignore")
    logging.disable()
    rows: dict[str, dict[str, list[float]]] = {name: defaultdict(list) for name in (*FAMILIES, "all")}
    with TemporaryDirectory() as folder:
        for seed in range(int(first_seed), int(first_seed) + FORMULAS):
            case = formula(seed)
            for key, values in measure(case, Path(folder, "formula.model"), split).items():
                rows[case.family][key].extend(values)
                rows["all"][key].extend(values)
                if key in ("gross", "silent") and any(values):
                    print(f"seed {seed} is {key}: {case.text()!r}")
    print(f"{'family':<16}{'covered':>9}{'stated/true':>13}{'warned':>8}{'time':>7}")
    for name, row in rows.items():
        print(
            f"{name:<16}{np.mean(row['covered']):9.1%}{np.median(row['ratio']):13.1f}"
            f"{np.mean(row['warned']):8.0%}{np.median(row['time']):7.2f}"
        )
    row = rows["all"]
    for what, key, least in (
        ("true error within the stated one, %", "covered", 95),
        ("the same, where the reference can tell, %", "covered where told", 95),
        ("null for a moment that does not exist, %", "null", 100),
        ("right after following a remedy's flags, %", "remedied", 100),
    ):
        report(what, 100 * np.mean(row[key] or [1]), at_least=least, detail=f"of {len(row[key]):,}")
    report("stated / true error at the median", np.median(row["ratio"]), at_most=10)
    report("over ten times the stated error, with no warning", sum(row["gross"]), at_most=0)
    report("not right, with no warning", sum(row["silent"]), at_most=0)
    report("a warning on a result that is well within right", sum(row["needless"]), at_most=FORMULAS // 50)
    report("time with errors / without, at the median", np.median(row["time"]), at_most=1.5)


if __name__ == "__main__":
    main(*sys.argv[1:])
