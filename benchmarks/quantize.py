"""Mean-split quantization of closed-form laws: its growth with N, and its gain on a recursion with `quad`."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import integrate, stats

import diracv
from benchmarks.harness import best_times, report
from diracv import laws
from diracv.numerics import quantizers

LAWS = {
    "normal": (stats.norm(0, 1), laws.normal(0, 1)),
    "exponential": (stats.expon(), laws.exponential(1)),
    "Pareto": (stats.pareto(2), laws.pareto(2, 1)),
    "gamma": (stats.gamma(2.5), laws.gamma(2.5, 1)),
    "beta": (stats.beta(2, 5), laws.beta(2, 5)),
    "Student": (stats.t(5), laws.student(5, 0, 1)),
}

Function = Callable[[float], float]


def uncached(law: object, atoms: int) -> diracv.Distribution:
    quantizers._remembered.cache_clear()
    return diracv.quantize(law, atoms)


def by_quad(pdf: Function, cdf: Function, low: float, high: float, levels: int) -> list[float]:
    """The baseline: the paper's recursion, with one call of `quad` for each cell's first moment."""
    mean = integrate.quad(lambda x: x * pdf(x), low, high)[0] / (cdf(high) - cdf(low))
    if not levels:
        return [mean]
    return by_quad(pdf, cdf, low, mean, levels - 1) + by_quad(pdf, cdf, mean, high, levels - 1)


def main() -> None:
    for name, (_, law) in LAWS.items():
        small, large = best_times(partial(uncached, law, 256), partial(uncached, law, 4096), seconds=0.3)
        detail = f"{small * 1e3:.2f} ms, {large * 1e3:.2f} ms"
        report(f"quantize {name}: 4,096 atoms over 256", large / small, at_most=20, detail=detail)

    for name, (frozen, _) in LAWS.items():
        baseline = partial(by_quad, frozen.pdf, frozen.cdf, *frozen.support(), 8)
        np.testing.assert_allclose(baseline(), uncached(frozen, 256).values, rtol=1e-6, atol=1e-7)
        theirs, ours = best_times(baseline, partial(uncached, frozen, 256), seconds=0.3, rounds=2)
        detail = f"{theirs * 1e3:.0f} ms, {ours * 1e3:.2f} ms"
        report(f"quantize SciPy's {name} at 256: quad over ours", theirs / ours, at_least=100, detail=detail)

    # That baseline spends its time in SciPy's `pdf`. A density in plain Python shows `quad` at its best.
    by_hand = partial(
        by_quad,
        lambda x: math.exp(-x * x / 2) / math.sqrt(2 * math.pi),
        lambda x: math.erfc(-x / math.sqrt(2)) / 2,
        -math.inf,
        math.inf,
        8,
    )
    theirs, first, again = best_times(
        by_hand, lambda: uncached(laws.normal(0, 1), 256), lambda: diracv.quantize(laws.normal(3, 2), 256)
    )
    for what, ours in (("first call", first), ("new mean and sd", again)):
        print(f"normal at 256, {what}: plain-Python quad over ours {theirs / ours:.0f}, {ours * 1e6:.0f} us")


if __name__ == "__main__":
    main()
