"""`Variable`: a term that takes Python's operators and NumPy's functions, and is computed when asked."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import numpy as np

from diracv.formulas.array_functions import ARRAY_FUNCTIONS, STATISTICS
from diracv.formulas.compiling import Formula
from diracv.formulas.terms import Term, Unsupported, named_terms, user_frame
from diracv.running import run
from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.mathematics import MATHEMATICS, SPELLINGS, Meaning

if TYPE_CHECKING:
    from diracv.machine.results import Result
    from diracv.numerics.distribution import Distribution

# By the names of NumPy's ufuncs and of those in `scipy.special`.
_MEANINGS: dict[str, Meaning] = {
    **{name: meaning for name, (_, meaning) in MATHEMATICS.items()},
    **{spelling: MATHEMATICS[name][1] for spelling, name in SPELLINGS.items()},
    "conjugate": MATHEMATICS["positive"][1],
}
# What NumPy computes with the operators alone.
_OF_OPERATORS = ("matmul", "vecdot")


def _operand(value: object) -> "Variable | float":
    if isinstance(value, Variable):
        return value
    if isinstance(value, float | int | Real | np.bool_):
        if math.isnan(number := float(value)):
            raise InputError(
                "a formula cannot hold NaN", "give each outcome a number, and report a condition beside it"
            )
        return number
    remedy = "make it a variable first, with diracv.variable" if hasattr(value, "cdf") else "use real numbers"
    raise Unsupported(f"a random variable cannot be combined with {value!r:.60}", remedy)


def apply(meaning: Meaning, *operands: Any) -> Any:
    """A new variable; or an array of them, if an operand is an array."""
    for operand in operands:
        if type(operand) is not Variable and isinstance(operand, np.ndarray | list | tuple):
            return _viewed(np.frompyfunc(partial(apply, meaning), len(operands), 1)(*map(_plain, operands)))
    return Variable(meaning, tuple(map(_operand, operands)))


def _plain(value: object) -> Any:
    """As an array of objects, on which NumPy does not call back."""
    if isinstance(value, tuple | list) and any(isinstance(item, Variables) for item in value):
        return np.array([_plain(item) for item in value], object)
    return np.asarray(value, object)


def _viewed(result: Any) -> Any:
    return result.view(Variables) if isinstance(result, np.ndarray) and result.dtype == object else result


def _ufunc(_: object, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
    name = ufunc.__name__
    if method == "__call__" and not options and name in _MEANINGS:
        return apply(_MEANINGS[name], *operands)
    if name in _OF_OPERATORS:
        each = ufunc
    elif name in _MEANINGS and method != "at":
        each = np.frompyfunc(partial(apply, _MEANINGS[name]), ufunc.nin, 1, identity=ufunc.identity)
    else:
        raise _unsupported(name)
    if method == "reduce" and isinstance(operands[0], Variable):
        raise _unsupported(f"{name}.reduce")
    if options.pop("where", True) is not True or options.pop("dtype", None) not in (None, float, object):
        raise Unsupported(f"{name} takes no `where=` or `dtype=` on a random variable", "use np.where")
    if targets := options.get("out"):
        if not isinstance(targets[0], np.ndarray) or targets[0].dtype != object:
            raise Unsupported(
                f"{name} cannot store a random variable in place",
                "write `y = y + x` for `y += x`, and leave out `out=`",
            )
        options["out"] = tuple(map(_plain, targets))
    return _viewed(getattr(each, method)(*map(_plain, operands), **options))


def _unsupported(name: str) -> Unsupported:
    return Unsupported(
        f"`{name}` is not supported on a random variable",
        "write it with the functions in docs/python.md; for a figure of the law, use .mean() or .ppf()",
    )


def _array_function(self: Any, function: Any, types: Any, args: Any, options: Any) -> Any:
    name = function.__name__
    if name in STATISTICS and isinstance(args[0], Variable) and not options:
        return STATISTICS[name](*args)
    if name in ARRAY_FUNCTIONS:
        try:
            return _viewed(ARRAY_FUNCTIONS[name](apply, *args, **options))
        except TypeError as error:
            raise (
                error if isinstance(error, Unsupported) else _unsupported(f"{name} with these arguments")
            ) from None
    if isinstance(self, Variable):
        raise _unsupported(f"np.{name}")
    return _viewed(np.ndarray.__array_function__(self, function, types, args, options))


def _operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    meaning = _MEANINGS[name]
    if reflected:
        return lambda self, other: apply(meaning, other, self)
    return lambda *operands: apply(meaning, *operands)


def _of_law(name: str) -> Callable[..., Any]:
    return lambda self, *args, **options: getattr(self.distribution, name)(*args, **options)


class Variable(Term):
    """One uncertain number: an input from `diracv.variable`, or a formula of inputs."""

    __slots__ = ("_kept",)
    # Counts the calls of `correlate`, each of which may change results that are kept.
    correlations: ClassVar[int] = 0
    shape, ndim = (), 0

    __array_ufunc__, __array_function__ = _ufunc, _array_function
    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("sub"), _operator("sub", True)
    __mul__, __rmul__ = _operator("mul"), _operator("mul", True)
    __truediv__, __rtruediv__ = _operator("div"), _operator("div", True)
    __floordiv__, __rfloordiv__ = _operator("floor_divide"), _operator("floor_divide", True)
    __mod__, __rmod__ = _operator("mod"), _operator("mod", True)
    __pow__, __rpow__ = _operator("pow"), _operator("pow", True)
    __and__, __rand__ = _operator("bitwise_and"), _operator("bitwise_and", True)
    __or__, __ror__ = _operator("bitwise_or"), _operator("bitwise_or", True)
    __xor__, __rxor__ = _operator("bitwise_xor"), _operator("bitwise_xor", True)
    __neg__, __pos__, __abs__, __invert__ = map(_operator, ("neg", "positive", "abs", "invert"))
    __floor__, __ceil__, __trunc__, __round__ = map(_operator, ("floor", "ceil", "trunc", "round"))
    __lt__, __le__, __gt__, __ge__ = map(_operator, ("lt", "le", "greater", "greater_equal"))
    __eq__, __ne__ = _operator("equal"), _operator("not_equal")
    __hash__ = Term.__hash__
    round = __round__
    mean, std, var, median, support = map(_of_law, ("mean", "std", "var", "median", "support"))
    cdf, sf, pdf, ppf, rvs, plot = map(_of_law, ("cdf", "sf", "pdf", "ppf", "rvs", "plot"))
    interval, shortest_interval, _repr_png_ = map(_of_law, ("interval", "shortest_interval", "_repr_png_"))

    @property
    def distribution(self) -> "Distribution":
        """Its law at the default settings, which is computed once."""
        if getattr(self, "_kept", (None,))[0] != Variable.correlations:
            (law,) = computed({self.name or "result": self}).outputs.values()
            self._kept: tuple[int, Distribution] = Variable.correlations, law
        return self._kept[1]

    @property
    def real(self) -> "Variable":
        return self

    def clip(self, *bounds: Any, **named: Any) -> Any:
        return ARRAY_FUNCTIONS["clip"](apply, self, *bounds, **named)

    def astype(self, dtype: Any) -> Any:
        kind = np.dtype(dtype).kind
        if kind not in "fiub":
            raise _unsupported(f"astype({np.dtype(dtype)})")
        return self if kind == "f" else self != 0 if kind == "b" else self.__trunc__()

    def copy(self, _: object = None) -> "Variable":
        """A copy is the same random variable."""
        return self

    __copy__ = __deepcopy__ = copy

    def __getattr__(self, name: str) -> Any:
        """On an array of objects, NumPy computes `np.exp` by calling each one's `exp`."""
        if name in _MEANINGS and isinstance(getattr(np, name, None), np.ufunc) and name not in ("min", "max"):
            return partial(apply, _MEANINGS[name], self)
        raise AttributeError(f"a random variable has no attribute {name!r}")

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __repr__(self) -> str:
        return f"<diracv.Variable{' ' * bool(self.name)}{self.name}>"

    def __bool__(self) -> NoReturn:
        raise Unsupported(
            "a random variable is neither true nor false, so `if`, `and`, `or`, `min` and `max` fail on it",
            "use np.where(condition, a, b), `&`, `|` and np.maximum; for a list, np.max(np.stack(values))",
        )

    def __float__(self) -> NoReturn:
        raise Unsupported(
            "a random variable is no single number, so `float`, `int` and the functions of `math` fail on it",
            "use NumPy's function, as in np.exp(x), and leave out dtype=float; its mean is x.mean()",
        )

    __int__ = __index__ = __float__

    def __setitem__(self, index: object, value: object) -> NoReturn:
        raise Unsupported(
            "a random variable has no items to assign", "write y = np.where(condition, value, y)"
        )


class Variables(np.ndarray[Any, Any]):
    """An array that holds random variables. NumPy's own would ask each comparison for a truth value."""

    __array_ufunc__, __array_function__ = _ufunc, _array_function  # type: ignore[assignment]


def as_variable(value: object) -> Variable:
    return value if isinstance(value, Variable) else Variable(_MEANINGS["positive"], (_operand(value),))


def computed(outputs: Mapping[str, Variable], **settings: Any) -> "Result":
    names: Iterable[tuple[str, Term]] = named_terms(user_frame())
    return run(Formula(outputs, names), **settings)
