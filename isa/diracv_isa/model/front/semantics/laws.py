"""New random variables: the laws that are instructions, those made from them, and those made from others."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.front.semantics.instructions import LAWS
from diracv_isa.model.front.semantics.mathematics import Meaning
from diracv_isa.model.graph import Node

# The normal score of the 95th percentile.
_Z95 = 1.6448536269514722
# Parameters that suit every law. Each other one may be 1.
_HARMLESS = {"lo": 0, "mu": 0, "alpha": 2, "dof": 3}
_LOCATIONS = ("mean", "loc")
_SCALES = ("sd", "scale", "xm")


def law(op: str, m: Algebra, *given: Scalar) -> Scalar:
    """An uncertain location or scale becomes arithmetic on a standard law, which needs no conditioning.

    A scale that may be negative stays the law's own, so that the law traps there.
    """
    names = LAWS[op]
    if not any(isinstance(value, Node) for value in given):
        return m.builder.law(op, m.line, *map(m.node, given))
    values = dict(zip(names, given, strict=True))
    shift: Scalar = 0
    factor: Scalar = 1
    if op == "lognormal" and m.range(values["sigma"]).low >= 0:
        return m("exp", law("normal", m, *given))
    if op in ("uniform", "arcsine") and m.range(given[1]).low >= m.range(given[0]).high:
        shift, factor, values = given[0], m("sub", given[1], given[0]), {"lo": 0, "hi": 1}
    for name in _SCALES:
        if isinstance(values.get(name), Node) and m.range(values[name]).low >= 0:
            factor, values[name] = values[name], 1
    for name in _LOCATIONS:
        if name in values and (isinstance(values[name], Node) or factor != 1):
            shift, values[name] = values[name], 0
    nodes = {name: m.node(value) for name, value in values.items()}
    # The ends of a range must suit each other, so they are guarded together.
    together = "lo" in nodes and any(map(m.needs_guard, nodes.values()))
    for name, node in nodes.items():
        if together or m.needs_guard(node):
            nodes[name] = m.guarded(node, _HARMLESS.get(name, 1))
    variable: Scalar = m.builder.law(op, m.line, *nodes.values())
    variable = variable if factor == 1 else m("mul", factor, variable)
    return variable if shift == 0 else m("add", shift, variable)


def _require(m: Algebra, name: str, rule: str, *margins: Scalar, strict: bool = False) -> None:
    """Refuse constants that break a rule. Uncertain parameters that do are left to trap."""
    if any(not isinstance(x, Node) and (x <= 0 if strict else x < 0) for x in margins):
        raise InputError(f"{name} needs {rule}", "check the order and the signs of its arguments")


def _one_form(name: str, forms: dict[str, tuple[Scalar | None, ...]]) -> tuple[int, list[Scalar]]:
    """Which of its pairs of parameters a law is given, and their values."""
    used = [(index, *form) for index, form in enumerate(forms.items()) if form[1] != (None, None)]
    if len(used) == 1 and (a := used[0][2][0]) is not None and (b := used[0][2][1]) is not None:
        return used[0][0], [a, b]
    usage = f"write {' or '.join(f'`{name}({form})`' for form in forms)}"
    if len(used) > 1:
        raise InputError(f"{name} is given parameters that do not go together", usage)
    form, values = used[0][1:] if used else next(iter(forms.items()))
    raise InputError(f"{name} lacks its argument `{form.split(', ')[values.index(None)].rstrip('=')}`", usage)


def _between(m: Algebra, p5: Scalar, p95: Scalar) -> tuple[Scalar, Scalar]:
    return m("div", m("add", p5, p95), 2), m("div", m("sub", p95, p5), 2 * _Z95)


def _normal(m: Algebra, *given: Scalar | None) -> Scalar:
    form, (a, b) = _one_form("normal", {"mean, sd": given[:2], "p5=, p95=": given[2:]})
    if form:
        _require(m, "normal", "p5 ≤ p95", m("sub", b, a))
        a, b = _between(m, a, b)
    return law("normal", m, a, b)


def _lognormal(m: Algebra, *given: Scalar | None) -> Scalar:
    forms = {"mu, sigma": given[:2], "mean=, sd=": given[2:4], "p5=, p95=": given[4:]}
    form, (a, b) = _one_form("lognormal", forms)
    if form == 1:
        _require(m, "lognormal", "a mean above 0", a, strict=True)
        _require(m, "lognormal", "sd ≥ 0", b)
        variance = m("log1p", m("pow", m("div", b, a), 2))
        sigma = m("sqrt", variance)
        a, b = (
            m("sub", m("log", a), m("div", variance, 2)),
            sigma if m.range(b).low >= 0 else m("mul", m("sign", b), sigma),
        )
    elif form == 2:
        _require(m, "lognormal", "percentiles above 0", a, b, strict=True)
        _require(m, "lognormal", "p5 ≤ p95", m("sub", b, a))
        a, b = _between(m, m("log", a), m("log", b))
    return law("lognormal", m, a, b)


def _loguniform(m: Algebra, lo: Scalar, hi: Scalar) -> Scalar:
    _require(m, "loguniform", "bounds above 0", lo, hi, strict=True)
    _require(m, "loguniform", "lo ≤ hi", m("sub", hi, lo))
    return m("exp", law("uniform", m, m("log", lo), m("log", hi)))


def _chi2(m: Algebra, dof: Scalar) -> Scalar:
    _require(m, "chi2", "dof > 0", dof, strict=True)
    return law("gamma", m, m("div", dof, 2), 2)


def _pert(m: Algebra, lo: Scalar, mode: Scalar, hi: Scalar) -> Scalar:
    sides = m("sub", mode, lo), m("sub", hi, mode)
    _require(m, "pert", "lo ≤ mode ≤ hi", *sides)
    if sides == (0, 0):
        return lo
    width = m("sub", hi, lo)
    # A mode beyond an end makes a shape 0, for which `beta` traps.
    shapes = [
        m.choose(m("lt", side, 0), 0, m("add", 1, m("div", m("mul", 4, side), width))) for side in sides
    ]
    return m("add", lo, m("mul", width, law("beta", m, *shapes)))


def mixture(m: Algebra, a: Scalar, b: Scalar, p: Scalar) -> Scalar:
    return m.choose(law("bernoulli", m, p), a, b)


def discrete(m: Algebra, values: Sequence[Scalar], weights: Sequence[Scalar] | None = None) -> Scalar:
    weights = [1] * len(values) if weights is None else weights
    if not values or len(values) != len(weights):
        raise InputError(
            f"discrete is given {len(values)} values and {len(weights)} weights",
            "give a weight for each value, as in discrete([1, 2, 5], [0.5, 0.3, 0.2])",
        )
    known = [float(weight) for weight in weights if not isinstance(weight, Node)]
    constants = [float(value) for value in values if not isinstance(value, Node)]
    if not all(map(math.isfinite, known + constants)):
        raise InputError("discrete needs finite values and weights", "leave out `inf`")
    _require(m, "discrete", "weights from 0 up", *known)
    if len(known) < len(weights):
        # From the last value back, each one's coin decides between it and all that follow.
        variable, rest = values[-1], weights[-1]
        for value, weight in zip(values[-2::-1], weights[-2::-1], strict=True):
            rest = m("add", rest, weight)
            variable = mixture(m, value, variable, m("div", weight, m.choose(rest, rest, 1)))
        return variable
    _require(m, "discrete", "a weight above 0", sum(known), strict=True)
    if len(constants) < len(values):
        return pick(m, discrete(m, range(len(values)), known), values)
    kept = [(value, weight) for value, weight in zip(constants, known, strict=True) if weight]
    return m.builder.tabulated("atoms", tuple(zip(*kept, strict=True)), m.line)


def pick(m: Algebra, index: Scalar, values: Sequence[Scalar], first: int = 0) -> Scalar:
    """The value at a whole index that is known to be in range. The values count from `first`."""
    if len(values) == 1:
        return values[0]
    half = len(values) // 2
    halves = pick(m, index, values[:half], first), pick(m, index, values[half:], first + half)
    return m.choose(m("lt", index, first + half), *halves)


def readings(m: Algebra, values: Sequence[float]) -> Node:
    """What n readings say of their true mean (JCGM 101, 6.4.9)."""
    count = len(values)
    if count < 3:
        raise InputError(
            f"readings needs at least 3 readings, and is given {count}",
            "with fewer, their law has no mean: state the uncertainty yourself, as in normal(mean, sd)",
        )
    with np.errstate(all="ignore"):
        mean, scale = np.mean(values), np.std(values, ddof=1) / math.sqrt(count)
    if not np.isfinite(scale):
        raise InputError("the readings are too large for their spread to be computed", "rescale the quantity")
    return m.builder.law("student", m.line, *map(m.node, (count - 1, float(mean), float(scale))))


def independent(m: Algebra, a: Scalar) -> Scalar:
    return m.builder.independent(m.whole_law(a), m.line)


def truncate(m: Algebra, a: Scalar, lo: Scalar, hi: Scalar) -> Scalar:
    variable, ends = m.whole_law(a), [m.node(lo), m.node(hi)]
    if any(map(m.needs_guard, ends)):
        ends = [m.guarded(ends[0], -1e308), m.guarded(ends[1], 1e308)]
    return m.builder.truncate(variable, ends[0], ends[1], m.line)


def posterior(m: Algebra, x: Scalar, weight: Scalar) -> Scalar:
    if m.builder.depth:
        raise InputError(
            "`posterior` cannot stand in a loop with an uncertain count", "move it before the loop"
        )
    if not isinstance(weight, Node):
        _require(m, "posterior", "a weight above 0 on some outcome", weight, strict=True)
    return m.builder.posterior(m.whole_law(x), m.whole_law(weight), m.line) if isinstance(x, Node) else x


def query(op: str, m: Algebra, *operands: Scalar) -> Scalar:
    laws = 2 if op == "w1" else 1
    variables = tuple(map(m.whole_law, operands[:laws]))
    return m.builder.query(op, m.line, variables, tuple(map(m.node, operands[laws:])))


# Each law's parameters and meaning. Those after `*` must be named.
NAMED_LAWS: dict[str, tuple[str, Meaning]] = {
    **{op: (" ".join(parameters), partial(law, op)) for op, parameters in LAWS.items()},
    "normal": ("mean? sd? * p5? p95?", _normal),
    "lognormal": ("mu? sigma? * mean? sd? p5? p95?", _lognormal),
    "loguniform": ("lo hi", _loguniform),
    "chi2": ("dof", _chi2),
    "pert": ("lo mode hi", _pert),
}
