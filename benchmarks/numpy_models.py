"""NumPy evaluating a model's formula itself: the baseline of the benchmark, and the oracle of the tests.

It shares no code with the compiler. It runs the text as Python, so it is only for models of our own.
"""

import ast
from functools import reduce
from typing import Any

import numpy as np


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
            node.args.insert(0, ast.Constant(ast.unparse(node.args[0])))
        return self.generic_visit(node)


def _call(name: str, *args: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(args), [])


def translate(text: str) -> Any:
    return compile(ast.fix_missing_locations(_Elementwise().visit(ast.parse(text))), "<model>", "exec")


def evaluate(code: Any, laws: dict[str, Any]) -> dict[str, Any]:
    """The outputs of a translated model, with these functions for its laws and queries."""
    outputs: dict[str, Any] = {}
    same = ("pi", "inf", "abs", "sign", "sqrt", "exp", "log", "sin", "cos", "tan", "tanh")
    names = {name: getattr(np, name) for name in same} | {
        "atan": np.arctan,
        "atan2": np.arctan2,
        "min": np.minimum,
        "max": np.maximum,
        "sel": lambda c, a, b: np.where(np.not_equal(c, 0), a, b),
        "mixture": lambda a, b, p: np.where(laws["bernoulli"](p), a, b),
        "out": outputs.__setitem__,
    }
    with np.errstate(all="ignore"):
        exec(code, names | laws)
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
        "independent": rng.permutation,
        "mean": np.mean,
        "std": np.std,
    }
    return evaluate(code, laws)
