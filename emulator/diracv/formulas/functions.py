"""`diracv.variable`, `diracv.correlate` and `diracv.evaluate`."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from diracv.formulas.inputs import read_input
from diracv.formulas.terms import here
from diracv.formulas.variables import Variable, as_variable, computed
from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.correlation import check_strength
from diracv_isa.model.limits import MAX_NAME_LENGTH

if TYPE_CHECKING:
    from diracv.machine.results import Result


def variable(law: object, name: str = "") -> Variable:
    """A new input, independent of all others: from a law of SciPy's or ours, from samples, or a Distribution.

    Messages and sensitivities call it `name`, or else by the Python name that holds it.
    """
    if isinstance(law, Variable):
        raise InputError(
            "this is a variable already", "for an independent one with its law, pass its `.distribution`"
        )
    made = Variable(None, ())
    made.law, made.name = read_input(law), _checked(name) if name else ""
    return made


def correlate(a: Variable, b: Variable, r: float) -> None:
    """Tie two inputs by a Gaussian copula with correlation `r`, in all that is computed from now on."""
    if not all(isinstance(x, Variable) and x.law is not None for x in (a, b)) or a is b:
        raise InputError(
            "correlate takes two different inputs, as diracv.variable made them",
            "correlate the inputs themselves: the formulas that use them follow",
        )
    if not isinstance(r, float | Real):
        raise InputError(f"a correlation is a number, not {r!r:.60}", "write diracv.correlate(a, b, 0.5)")
    check_strength(float(r))
    for first, second in ((a, b), (b, a)):
        first.partners = (first.partners or {}) | {second: (float(r), here())}
    Variable.correlations += 1


def evaluate(outputs: Mapping[str, Any] | Variable, **settings: Any) -> "Result":
    """Compute several variables in one run, with the keywords of `diracv.run`.

    A lone variable is named `result`. The items of a list or an array are named as in `y[0]`.
    """
    if not isinstance(outputs, Mapping):
        outputs = {getattr(outputs, "name", "") or "result": outputs}
    named = {
        _checked(name) + "".join(f"[{k}]" for k in index): as_variable(item)
        for name, value in outputs.items()
        for index, item in np.ndenumerate(np.asarray(value, object))
    }
    if not named:
        raise InputError("there is nothing to evaluate", 'write diracv.evaluate({"y": y})')
    return computed(named, **settings)


def _checked(name: object) -> str:
    if not isinstance(name, str) or not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"a name is a string of 1 to {MAX_NAME_LENGTH} characters, not {name!r:.60}")
    return name
