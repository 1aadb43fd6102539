"""Seeded random formulas, and their figures by a method that shares no code with Dirac-V.

The reference takes `scipy.stats` laws at Sobol' points whose normal scores are widened, and weighs each point
to undo that. So it reaches tails of 1e-12. Independent scrambles give its own standard error.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from scipy import special, stats
from scipy.stats import qmc

SCRAMBLES, POINTS, INPUTS, WIDENING = 8, 1 << 16, 6, 1.8

# Each standard law, as a model spells it and as SciPy does.
SIGNED = {
    "normal(0, 1)": stats.norm(),
    "uniform(-1, 1)": stats.uniform(-1, 2),
    "laplace(0, 1)": stats.laplace(),
    "logistic(0, 1)": stats.logistic(),
    "gumbel(0, 1)": stats.gumbel_r(),
    "triangular(-1, 0.5, 1)": stats.triang(0.75, -1, 2),
}
POSITIVE = {
    "uniform(0.5, 1.5)": stats.uniform(0.5, 1),
    "lognormal(0, 0.25)": stats.lognorm(0.25),
    "lognormal(0, 0.5)": stats.lognorm(0.5),
    "weibull(5, 1)": stats.weibull_min(5),
    "triangular(0.5, 0.8, 2)": stats.triang(0.2, 0.5, 1.5),
    "arcsine(1, 2)": stats.arcsine(1, 1),
}
FROM_ZERO = {
    "exponential(1)": stats.expon(),
    "uniform(0, 1)": stats.uniform(),
    "weibull(1.5, 1)": stats.weibull_min(1.5),
    "gamma(3, 1)": stats.gamma(3),
}
# The moments of these exist below the given order.
HEAVY = {
    **{f"pareto({alpha}, 1)": (stats.pareto(alpha), alpha) for alpha in (1.5, 2, 2.5, 3, 4, 6)},
    **{f"student({dof}, 0, 1)": (stats.t(dof), dof) for dof in (2, 4)},
    **{f"lognormal(0, {sigma})": (stats.lognorm(sigma), np.inf) for sigma in (1, 1.5, 2)},
}
WIDE = {f"lognormal(0, {sigma})": stats.lognorm(sigma) for sigma in (3, 6)} | {
    "weibull(0.2, 1)": stats.weibull_min(0.2)
}
LIGHT = SIGNED | POSITIVE | FROM_ZERO
LAWS = LIGHT | WIDE | {name: law for name, (law, _) in HEAVY.items()}
FUNCTIONS = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "abs")} | {
    "atan": np.arctan,
    "min": np.minimum,
    "max": np.maximum,
    "np": np,
}


@dataclass
class Formula:
    """`expression` uses x0, x1, … for `laws`. Its moments exist below the order `moments`."""

    family: str
    laws: list[str]
    expression: str
    moments: float = np.inf
    is_event: bool = False

    def text(self) -> str:
        return "".join(f"x{i} = {law}\n" for i, law in enumerate(self.laws)) + f"out(y={self.expression})\n"


@cache
def _scores() -> np.ndarray:
    levels = [qmc.Sobol(INPUTS, seed=seed, bits=52).random(POINTS) for seed in range(SCRAMBLES)]
    return WIDENING * special.ndtri(np.transpose(levels, (2, 0, 1)))


@cache
def _column(law: str, index: int) -> np.ndarray:
    scores = _scores()[index]
    tails, values = special.ndtr(-abs(scores)), np.empty_like(scores)
    values[scores < 0], values[scores >= 0] = (
        LAWS[law].ppf(tails[scores < 0]),
        LAWS[law].isf(tails[scores >= 0]),
    )
    return values


@cache
def _weights(inputs: int) -> np.ndarray:
    weights = np.exp((WIDENING**-2 - 1) / 2 * np.square(_scores()[:inputs]).sum(axis=0))
    return weights / weights.sum(axis=1, keepdims=True)


def _values(laws: list[str], expression: str) -> np.ndarray:
    columns = {f"x{index}": _column(law, index) for index, law in enumerate(laws)}
    with np.errstate(all="ignore"):
        return np.asarray(eval(expression, FUNCTIONS | columns), dtype=float)


def _quantiles(values: np.ndarray, weights: np.ndarray, levels: list[float]) -> np.ndarray:
    order = np.argsort(values)
    return values[order[np.cumsum(weights[order]).searchsorted(levels).clip(0, len(order) - 1)]]


def reference(formula: Formula) -> tuple[np.ndarray, np.ndarray]:
    """The mean, the sd and the ends of the 95 % interval, and the standard error of each."""
    values, weights = _values(formula.laws, formula.expression), _weights(len(formula.laws))
    means = (values * weights).sum(axis=1)
    variances = (np.square(values - means.mean()) * weights).sum(axis=1)
    ends = np.zeros((SCRAMBLES, 2))
    if not formula.is_event:
        ends = np.array([_quantiles(*each, [0.025, 0.975]) for each in zip(values, weights, strict=True)])
    figures = np.column_stack((means, np.sqrt(variances), ends))
    noise = figures.std(axis=0, ddof=1) / np.sqrt(SCRAMBLES)
    if formula.is_event and len(formula.laws) == 1:
        # With one input all scrambles may count the same points, and be off by a part of the last one.
        noise[0] += weights[values > 0].max(initial=0.0) / 4
    return figures.mean(axis=0), noise


class _Writer:
    """Writes expressions that are defined everywhere. `reuse` is the chance that an input comes again."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.laws: list[str] = []
        self.reuse = 0.0
        self.kinks = False

    def number(self, low: float, high: float) -> str:
        return f"{low * (high / low) ** self.random.random():.3g}"

    def input(self, menu: dict) -> str:
        known = [index for index, law in enumerate(self.laws) if law in menu]
        if known and (self.random.random() < self.reuse or len(self.laws) >= INPUTS):
            return f"x{self.random.choice(known)}"
        if len(self.laws) >= INPUTS:
            return self.number(0.5, 2)
        self.laws.append(self.random.choice(list(menu)))
        return f"x{len(self.laws) - 1}"

    def fill(self, forms: list[str], leaves: int) -> str:
        """In a form, S is any expression, P one that is well above zero, and K a constant."""
        form = self.random.choice(
            [form for form in forms if (form.count("S") + form.count("P") > 1) <= (leaves > 1)]
        )
        holes = form.count("S") + form.count("P")
        first = self.random.randint(1, leaves - 1) if holes > 1 else leaves
        shares = iter((first, leaves - first, 1))
        parts = {
            "S": lambda: self.signed(next(shares)),
            "P": lambda: self.positive(next(shares)),
            "K": lambda: self.number(0.3, 3),
        }
        return "".join(parts[letter]() if letter in parts else letter for letter in form)

    def signed(self, leaves: int) -> str:
        if leaves == 1 and self.random.random() < 0.7:
            return self.input(LIGHT)
        forms = ["(S + S)", "(S - K * S)", "(S * P)", "(S * S)", "(S / P)", "(K * S + P)"] * 2
        forms += ["sin(S)", "atan(S)", "log(P)", "(S + K)", "tanh(S / K)"]
        kinks = [
            "max(S, S)",
            "min(S, S)",
            "abs(S)",
            "max(S - K / 3, 0)",
            "min(S, K)",
            "np.where(S > K / 3, S, S)",
        ]
        return self.fill(forms + kinks * 3 * self.kinks, leaves)

    def positive(self, leaves: int) -> str:
        if leaves == 1 and self.random.random() < 0.7:
            return self.input(POSITIVE)
        forms = ["(P + P)", "(P * P)", "(P / P)", "(P + K * P)", "sqrt(P)", "sqrt(K + S**2)", "exp(atan(S))"]
        return self.fill([*forms, "(2 + cos(S))"] + ["max(P, P)", "(K + abs(S))"] * self.kinks, leaves)

    def body(self, least: int = 2, most: int = 5) -> str:
        return self.signed(self.random.randint(least, most))

    def event(self, expression: str, chance: float) -> str:
        """A comparison that holds with about this chance, in either tail."""
        below = self.random.random() < 0.5
        values, weights = _values(self.laws, expression)[0], _weights(len(self.laws))[0]
        (limit,) = _quantiles(values if below else -values, weights, [chance])
        return f"{expression} < {limit:.7g}" if below else f"{expression} > {-limit:.7g}"


def _smooth(writer: _Writer) -> tuple:
    return (writer.body(),)


def _shared(writer: _Writer) -> tuple:
    writer.reuse = 0.6
    return (writer.body(4, 9),)


def _kinked(writer: _Writer) -> tuple:
    writer.kinks, writer.reuse = True, 0.25
    return (writer.body(),)


def _heavy(writer: _Writer) -> tuple:
    if writer.random.random() < 0.2:
        divisor = writer.input({"uniform(0, 1)": 0, "normal(0, 1)": 0, "exponential(1)": 0})
        return f"{writer.positive(2)} / {divisor}", 1
    tail = writer.input(HEAVY)
    form = writer.random.choice(["{} * {}", "{} + {}", "{} / 30 - {}", "max({}, {})"])
    return form.format(tail, writer.positive(writer.random.randint(1, 2))), HEAVY[writer.laws[0]][1]


def _wide(writer: _Writer) -> tuple:
    def factor() -> str:
        if writer.random.random() < 0.5:
            return writer.input(WIDE)
        return f"10**(-{writer.number(3, 30)} * {writer.input({'uniform(0, 1)': 0})})"

    product = reduce("{} * {}".format, [factor() for _ in range(writer.random.randint(1, 3))])
    product = f"({product} * {writer.positive(1)})"
    if writer.random.random() < 0.5:
        return writer.event(product, writer.random.uniform(0.02, 0.5)), np.inf, True
    return (f"log({product})",)


def _likely(writer: _Writer) -> tuple:
    writer.reuse = 0.25
    return writer.event(writer.body(1, 4), 10 ** writer.random.uniform(-2, -0.3)), np.inf, True


def _rare(writer: _Writer) -> tuple:
    writer.reuse = 0.15
    return writer.event(writer.body(1, 3), 10 ** writer.random.uniform(-8, -2)), np.inf, True


FAMILIES: dict[str, Callable[[_Writer], tuple]] = {
    "smooth": _smooth,
    "shared inputs": _shared,
    "kinks": _kinked,
    "heavy tails": _heavy,
    "wide ranges": _wide,
    "likely events": _likely,
    "rare events": _rare,
}


def formula(seed: int) -> Formula:
    """The families take turns."""
    family, writer = list(FAMILIES)[seed % len(FAMILIES)], _Writer(seed)
    written = FAMILIES[family](writer)
    return Formula(family, writer.laws, *written)
