"""The parts of Python's modules that a model may name, and what to say of a name that it may not."""

import itertools
import math
from collections.abc import Callable, Iterable
from functools import partial, reduce

from diracv_isa.assembler.lexer import quoted
from diracv_isa.errors import InputError
from diracv_isa.model.front import arrays
from diracv_isa.model.front.library import FUNCTIONS, LAWS, callee
from diracv_isa.model.front.numpy_functions import NUMPY, functions, of_numbers
from diracv_isa.model.front.semantics import laws
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.front.semantics.mathematics import MATHEMATICS, normal_density, normal_tail
from diracv_isa.model.front.values import (
    SCALARS,
    Function,
    Items,
    Module,
    Signature,
    Value,
    check_length,
    items,
    scalar,
    scalars,
    sized,
)

_LARGEST_COUNT = 10_000


def _of_constants(
    name: str, parameters: str, function: Callable[..., float], whole: bool = False
) -> Function:
    def run(m: Algebra, *operands: Scalar) -> Scalar:
        read = m.whole_constant if whole else m.constant
        numbers = [read(operand, f"an argument of {name}") for operand in operands]
        try:
            if not whole or max(numbers) <= _LARGEST_COUNT:
                value = function(*numbers)
                return value if abs(value) < 2**53 else float(value)
        except (ValueError, OverflowError):
            pass
        raise InputError(f"{name} is undefined or too large here", "check its arguments")

    return of_numbers(name, parameters, run)


def _normal_quantile(p: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(p)


def _draw(name: str, parameters: str, make: Callable[..., Value]) -> tuple[str, Function]:
    """One of the random numbers of `random` or NumPy. A parameter may have a default, as in `scale=1`."""
    words = [word.partition("=") for word in parameters.split()]
    defaults = {word: float(value) if value else None for word, equals, value in words if equals}

    def run(m: Algebra, *operands: Value) -> Value:
        if operands[-1] is not None:
            raise sized(name)
        return make(m, *operands[:-1])

    return name, Function(
        name, Signature([*(word[0] for word in words), "size"], (), defaults | {"size": None}), run
    )


def _like(law: str, *fixed: float) -> Callable[..., Value]:
    return lambda m, *operands: LAWS[law].call(m, [*operands, *fixed])


def _integers(m: Algebra, low: Value, high: Value) -> Value:
    low, high = (0, low) if high is None else (low, high)
    return laws.discrete(m, scalars(FUNCTIONS["range"].call(m, [low, high])))


def _choice(m: Algebra, a: Value, size: Value, p: Value) -> Value:
    if size is not None:
        raise sized("choice")
    return LAWS["discrete"].call(m, [FUNCTIONS["range"].call(m, [a]) if type(a) in SCALARS else a, p])


def _triangular(m: Algebra, low: Value, high: Value, mode: Value) -> Value:
    mode = arrays.mean(m, (low, high)) if mode is None else mode
    return LAWS["triangular"].call(m, [low, mode, high])


def _reduce(m: Algebra, function: Value, values: Value, initial: Value) -> Value:
    line = [*([] if initial is None else [initial]), *items(values)]
    if not line:
        raise InputError("reduce is given no items", "give it a value to start from")
    return reduce(lambda total, item: callee(function).call(m, [total, item]), line)


def _tuples(m: Algebra, made: Iterable[tuple[Value, ...]]) -> Items:
    found = Items()
    for row in made:
        m.builder.grow(1 + len(row) // 16)
        found.append(row)
    return found


def _product(m: Algebra, lists: Value, repeat: Value) -> Items:
    times = 1 if repeat is None else m.whole_constant(scalar(repeat), "`repeat`")
    check_length(times * len(lists))
    return _tuples(m, itertools.product(*[items(values) for values in lists] * max(times, 0)))


def _combinations(m: Algebra, values: Value, r: Value) -> Items:
    size = m.whole_constant(scalar(r), "the size of a combination")
    return _tuples(m, itertools.combinations(items(values), size) if 0 <= size <= len(items(values)) else ())


_CONSTANTS = {"pi": math.pi, "e": math.e, "inf": math.inf}
_NO_EFFECT = functions({"seed": ("seed?", lambda m, seed: None)})
_COUNTING = {
    "gamma": _of_constants("the gamma function", "x", math.gamma),
    "factorial": _of_constants("factorial", "n", math.factorial, whole=True),
    "comb": _of_constants("comb", "n k", math.comb, whole=True),
}
_LOG_GAMMA = _of_constants("lgamma", "x", math.lgamma)
_UNIT = _draw("random", "", _like("uniform", 0, 1))

MODULES: dict[str, dict[str, Value]] = {
    "math": {
        # Python's `remainder` is not NumPy's.
        **{name: NUMPY[name] for name in NUMPY if hasattr(math, name) and name != "remainder"},
        **_CONSTANTS,
        **_COUNTING,
        "tau": math.tau,
        "lgamma": _LOG_GAMMA,
        "fsum": NUMPY["sum"],
        **functions({"prod": ("values", partial(arrays.total, "mul"))}),
    },
    "numpy": {**NUMPY, **_CONSTANTS, "euler_gamma": 0.5772156649015329, "float64": FUNCTIONS["float"]},
    "numpy.linalg": functions(
        {"norm": ("x", lambda m, x: MATHEMATICS["hypot"][1](m, *arrays.as_array(x).flat))}
    ),
    "numpy.random": {
        **_NO_EFFECT,
        **dict(
            [
                _UNIT,
                _draw("rand", "", _like("uniform", 0, 1)),
                _draw("randn", "", _like("normal", 0, 1)),
                _draw("standard_normal", "", _like("normal", 0, 1)),
                *(
                    _draw(law, "loc=0 scale=1", _like(law))
                    for law in ("normal", "gumbel", "laplace", "logistic")
                ),
                _draw("uniform", "low=0 high=1", _like("uniform")),
                _draw("lognormal", "mean=0 sigma=1", _like("lognormal")),
                _draw("exponential", "scale=1", _like("exponential")),
                _draw("gamma", "shape scale=1", _like("gamma")),
                _draw("beta", "a b", _like("beta")),
                _draw("weibull", "a", _like("weibull", 1)),
                _draw("triangular", "left mode right", _like("triangular")),
                _draw("standard_t", "df", _like("student", 0, 1)),
                _draw("chisquare", "df", _like("chi2")),
                _draw("poisson", "lam=1", _like("poisson")),
                _draw("binomial", "n p", _like("binomial")),
                *(_draw(name, "low high=", _integers) for name in ("randint", "integers")),
            ]
        ),
        **functions(
            {"choice": ("a size? * p?", _choice), "default_rng": ("seed?", lambda *_: Module("numpy.random"))}
        ),
    },
    "random": {
        **_NO_EFFECT,
        **dict(
            [
                _UNIT,
                *(_draw(name, "mu=0 sigma=1", _like("normal")) for name in ("gauss", "normalvariate")),
                _draw("uniform", "a b", _like("uniform")),
                _draw("lognormvariate", "mu sigma", _like("lognormal")),
                _draw("gammavariate", "alpha beta", _like("gamma")),
                _draw("betavariate", "alpha beta", _like("beta")),
                _draw("weibullvariate", "alpha beta", lambda m, a, b: LAWS["weibull"].call(m, [b, a])),
                _draw(
                    "expovariate",
                    "lambd=1",
                    lambda m, rate: _like("exponential")(m, NUMPY["div"].call(m, [1, rate])),
                ),
                _draw("triangular", "low=0 high=1 mode=", _triangular),
                _draw("randint", "a b", lambda m, a, b: _integers(m, a, NUMPY["add"].call(m, [b, 1]))),
                _draw("choice", "seq", _like("discrete")),
            ]
        ),
    },
    "statistics": {
        **dict.fromkeys(("mean", "fmean"), NUMPY["mean"]),
        "median": NUMPY["median"],
        **functions({"stdev": ("data", lambda m, data: arrays.spread("std", m, data, ddof=1))}),
    },
    "functools": functions({"reduce": ("function values initial?", _reduce)}),
    "itertools": functions(
        {
            "product": ("*lists repeat?", _product),
            "combinations": ("values r", _combinations),
            "pairwise": ("values", lambda m, values: Items(itertools.pairwise(items(values)))),
        }
    ),
    "scipy": {},
    "scipy.special": {
        **{name: NUMPY[name] for name in ("erf", "erfc", "expit", "logit", "ndtr", "cbrt")},
        **_COUNTING,
        "gammaln": _LOG_GAMMA,
    },
    "scipy.stats": {},
    "scipy.stats.norm": {
        "pdf": of_numbers("pdf", "x loc? scale?", normal_density),
        "cdf": of_numbers("cdf", "x loc? scale?", normal_tail(-1)),
        "sf": of_numbers("sf", "x loc? scale?", normal_tail(1)),
        "ppf": _of_constants("ppf", "q", _normal_quantile),
    },
}
_TOP_LEVEL = [name for name in MODULES if "." not in name]
# These need no `import`.
PREFIXES = {"math": Module("math"), "np": Module("numpy"), "numpy": Module("numpy")}

# Other names for the same thing. A function that only looks alike is never offered.
_SYNONYMS = {
    **dict.fromkeys(("n", "norm", "gauss", "gaussian"), "normal"),
    **dict.fromkeys(("u", "unif", "rectangular"), "uniform"),
    **dict.fromkeys(("t", "studentt", "student_t"), "student"),
    **dict.fromkeys(("triang", "triangle"), "triangular"),
    **dict.fromkeys(("chisquare", "chisquared", "chi_square"), "chi2"),
    **dict.fromkeys(("choice", "categorical"), "discrete"),
    **dict.fromkeys(("sd", "stdev"), "std"),
    "lognorm": "lognormal",
    "expon": "exponential",
    "binom": "binomial",
    "log_uniform": "loguniform",
    "ln": "log",
    "print": "out",
    "iid": "independent",
    "mix": "mixture",
    "ceiling": "ceil",
    "product": "prod",
}


def module(name: str) -> Module:
    if name not in MODULES:
        raise InputError(
            f"a model cannot import {quoted(name)}",
            f"leave it out: a model is never executed, and has parts of {', '.join(_TOP_LEVEL)} built in",
        )
    return Module(name)


def member(home: Module, name: str) -> Value:
    if f"{home.name}.{name}" in MODULES:
        return Module(f"{home.name}.{name}")
    if name in MODULES[home.name]:
        return MODULES[home.name][name]
    if home.name.startswith(("scipy.stats", "numpy.random", "random")):
        remedy = f"make a variable with one of the laws {', '.join(sorted(LAWS))}"
    else:
        remedy = suggestion(name, MODULES[home.name]) or "write it with the functions in docs/models.md"
    raise InputError(f"a model has no {quoted(f'{home.name}.{name}')}", remedy)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The function that an unknown name surely stands for: a synonym, or a slip of the keys."""
    word = _SYNONYMS.get(name.lower(), name.lower())
    for other in known:
        swaps = (other[:k] + other[k + 1] + other[k] + other[k + 2 :] for k in range(len(other) - 1))
        if word == other or (len(word) > 3 and word in swaps) or (other in LAWS and _one_slip(word, other)):
            usage = FUNCTIONS[other].usage if other in LAWS else ""
            return f"did you mean `{other}`?" + f" Write {usage}" * bool(usage)
    return ""


def _one_slip(word: str, law: str) -> bool:
    """Whether one inner letter is missing, added or wrong. Laws that differ at an end are other laws."""

    def shortened(text: str) -> set[str]:
        return {text, *(text[:k] + text[k + 1 :] for k in range(1, len(text) - 1))}

    return 5 < len(word) < 20 and bool(shortened(word) & shortened(law))
