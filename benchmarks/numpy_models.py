"""NumPy evaluating a model's formula itself: the baseline of the benchmark, and the oracle of the tests.

It shares no code with the compiler. It runs the text as Python, so it is only for models of our own.
"""

import ast
import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from scipy import special


class _Elementwise(ast.NodeTransformer):
    """Conditions work on whole arrays, and `out` learns its names."""

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        """In place, NumPy would also change every other name of the array."""
        before = ast.Name(ast.unparse(node.target), ast.Load())
        return ast.Assign([node.target], ast.BinOp(before, node.op, self.visit(node.value)))

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        return _call("sel", node.test, node.body, node.orelse)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        sides = [node.left, *node.comparators]
        links = [ast.Compare(a, [op], [b]) for a, op, b in zip(sides, node.ops, sides[1:], strict=False)]
        return reduce(lambda all_, link: ast.BinOp(all_, ast.Mult(), link), links, ast.Constant(1.0))

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if ast.unparse(node.func) == "out":
            named = [ast.keyword(ast.unparse(arg), arg) for arg in node.args] + node.keywords
            results = ast.Dict([ast.Constant(each.arg) for each in named], [each.value for each in named])
            node = _call("out", results)
        return self.generic_visit(node)


def _call(name: str, *args: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(args), [])


def translate(text: str) -> Any:
    return compile(ast.fix_missing_locations(_Elementwise().visit(ast.parse(text))), "<model>", "exec")


def _derived(laws: dict[str, Any]) -> dict[str, Any]:
    def lognormal(mu: Any = None, sigma: Any = None, p5: float = 1, p95: float = 1) -> Any:
        if mu is None:
            mu, sigma = math.log(p5 * p95) / 2, math.log(p95 / p5) / 2 / special.ndtri(0.95)
        return np.exp(laws["normal"](mu, sigma))

    return {
        "lognormal": lognormal,
        "loguniform": lambda lo, hi: np.exp(laws["uniform"](math.log(lo), math.log(hi))),
    }


def evaluate(code: Any, laws: dict[str, Any]) -> dict[str, Any]:
    """The outputs of a translated model, with these functions for its laws and queries."""
    outputs: dict[str, Any] = {}
    same = ("pi", "inf", "abs", "sign", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh")
    names = {name: getattr(np, name) for name in same} | {
        "atan": np.arctan,
        "atan2": np.arctan2,
        "min": lambda *all_: reduce(np.minimum, all_),
        "max": lambda *all_: reduce(np.maximum, all_),
        "sel": lambda c, a, b: np.where(np.not_equal(c, 0), a, b),
        "mixture": lambda a, b, p: np.where(laws["bernoulli"](p), a, b),
        "out": outputs.update,
    }
    with np.errstate(all="ignore"):
        exec(code, names | _derived(laws) | laws)
    return outputs


def sample(code: Any, size: int, seed: int = 0) -> dict[str, Any]:
    """Monte Carlo samples of each output of a translated model."""
    rng = np.random.default_rng(seed)
    laws = {
        "normal": lambda mean, sd: rng.normal(mean, sd, size),
        "uniform": lambda lo, hi: rng.uniform(lo, hi, size),
        "exponential": lambda scale: rng.exponential(scale, size),
        "gamma": lambda shape, scale: rng.gamma(shape, scale, size),
        "student": lambda dof, loc, scale: loc + scale * rng.standard_t(dof, size),
        "arcsine": lambda lo, hi: lo + (hi - lo) * np.sin(np.pi / 2 * rng.random(size)) ** 2,
        "bernoulli": lambda p: (rng.random(size) < p).astype(float),
        "triangular": lambda lo, mode, hi: rng.triangular(lo, mode, hi, size),
        "poisson": lambda rate: rng.poisson(rate, size),
        "independent": rng.permutation,
        "mean": np.mean,
        "std": np.std,
    }
    return evaluate(code, laws)


def at_levels(code: Any, level: Callable[[], Any]) -> dict[str, Any]:
    """The outputs where each draw is its law's quantile at the next array that `level` gives."""

    def triangular(lo: float, mode: float, hi: float) -> Any:
        u, peak = level(), (mode - lo) / (hi - lo)
        return lo + (hi - lo) * np.where(u < peak, np.sqrt(u * peak), 1 - np.sqrt((1 - u) * (1 - peak)))

    laws = {
        "normal": lambda mean, sd: mean + sd * special.ndtri(level()),
        "uniform": lambda lo, hi: lo + (hi - lo) * level(),
        "student": lambda dof, loc, scale: loc + scale * special.stdtrit(dof, level()),
        "arcsine": lambda lo, hi: lo + (hi - lo) * np.sin(np.pi / 2 * level()) ** 2,
        "bernoulli": lambda p: (level() < p).astype(float),
        "triangular": triangular,
        "poisson": lambda rate: special.pdtr(np.arange(40), rate).searchsorted(level()),
    }
    return evaluate(code, laws)
