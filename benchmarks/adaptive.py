"""The adaptive split: its tails against closed forms, its cost, and a rare event beside Monte Carlo."""

import math
from functools import partial

import numpy as np
from scipy import stats

import diracv
from benchmarks.harness import best_times, peak_megabytes, report
from diracv import laws

CLOSED = {
    "normal + normal": (laws.normal(1, 3), "add", laws.normal(0, 4), stats.norm(1, 5)),
    "gamma + exponential": (laws.gamma(2, 1), "add", laws.exponential(1), stats.gamma(3)),
    "uniform + uniform": (laws.uniform(0, 1), "add", laws.uniform(0, 1), stats.triang(0.5, 0, 2)),
    "lognormal × lognormal": (laws.lognormal(0, 3), "mul", laws.lognormal(0, 4), stats.lognorm(5)),
    "gamma / gamma": (laws.gamma(2, 1), "div", laws.gamma(6, 1), stats.betaprime(2, 6)),
    "normal / normal": (laws.normal(0, 1), "div", laws.normal(0, 1), stats.cauchy()),
}
TARGETS = ((1e-6, 3), (1e-9, 10))
DRAWS = 1_000_000


def adaptive(x: laws.Law, operation: str, y: laws.Law) -> diracv.Distribution:
    first, second = (diracv.quantize(law, 256, "adaptive") for law in (x, y))
    return diracv.convolve(first, second, operation, 256, "adaptive")


def failure(chance: float) -> tuple[laws.Law, laws.Law]:
    """A strength, and a load that exceeds it with this probability."""
    return laws.normal(5 * stats.norm.isf(chance), 3), laws.normal(0, 4)


def failure_error(chance: float) -> float:
    strength, load = failure(chance)
    return abs(adaptive(strength, "lt", load).mean() / chance - 1)


def sampled_failures(strength: float) -> int:
    rng = np.random.default_rng(0)
    return int(np.count_nonzero(rng.normal(strength, 3, DRAWS) < rng.normal(0, 4, DRAWS)))


def tails() -> None:
    """The worst error in either tail, from half the probability to twice it."""
    for chance, target in TARGETS:
        chances = chance * np.geomspace(0.5, 2, 21)
        for name, (x, operation, y, truth) in CLOSED.items():
            result = adaptive(x, operation, y)
            found = np.array([result.cdf(truth.ppf(chances)), result.sf(truth.isf(chances))])
            report(f"{name} at {chance:g}, % error", 100 * abs(found / chances - 1).max(), at_most=target)
        report(f"normal < normal at {chance:g}, % error", 100 * failure_error(chance), at_most=target)


def walk() -> None:
    total = step = diracv.quantize(laws.normal(0, 1), 64, "adaptive")
    for _ in range(1999):
        total = diracv.convolve(total, step, "add", 64, "adaptive")
    error = 100 * abs(total.std() / math.sqrt(2000) - 1)
    report("sd after 2,000 steps at 64 atoms, % error", error, at_most=0.1, detail=f"{error:.1e}")


def cost() -> None:
    for atoms in (64, 256, 1024, 4096):
        for operation in ("add", "mul", "div"):
            jobs = []
            for split in ("adaptive", "mean"):
                x = diracv.quantize(laws.gamma(3, 1), atoms, split)
                jobs.append(partial(diracv.convolve, x, x, operation, atoms, split))
            ours, theirs = best_times(*jobs)
            detail = f"{ours * 1e3:.3f} ms against {theirs * 1e3:.3f} ms"
            report(
                f"{operation} at {atoms} atoms, time over the mean split's",
                ours / theirs,
                at_most=3,
                detail=detail,
            )
    script = (
        "import diracv; x = diracv.quantize(diracv.laws.normal(0, 1), {0}, 'adaptive');"
        "diracv.convolve(x, x, 'add', {0}, 'adaptive')"
    )
    extra = peak_megabytes(script.format(4096)) - peak_megabytes(script.format(64))
    report("add, MB more at 4096 atoms than at 64", extra, at_most=10)


def against_monte_carlo() -> None:
    """Monte Carlo's relative standard error is 1/√(n·p). Its time is scaled up from a million draws."""
    for chance, _ in TARGETS:
        strength, load = failure(chance)
        ours, theirs = best_times(
            partial(adaptive, strength, "lt", load),
            partial(sampled_failures, strength.mean()),
        )
        error = failure_error(chance)
        samples = 1 / (chance * error**2)
        theirs *= samples / DRAWS
        detail = f"{100 * error:.2f} % in {ours * 1e3:.2f} ms, or {samples:.1e} samples in {theirs:.1e} s"
        what = f"a failure at {chance:g}, powers of ten faster than sampling"
        report(what, math.log10(theirs / ours), at_least=3, detail=detail)


if __name__ == "__main__":
    tails()
    walk()
    cost()
    against_monte_carlo()
