"""Signs, seen during a rerun, of faults that runs with more and with fewer atoms would share."""

import math
from typing import Any, NamedTuple

import numpy as np

from diracv.machine.core import Machine
from diracv.machine.xdist.registers import Variable, distribution_of, is_whole
from diracv.numerics.distribution import Distribution
from diracv_isa.errors import Place

# Binary64 has 256 numbers in a range of this relative width.
RESOLUTION = 2.0**-44

_REPEATING = ("sin", "cos", "tan", "mod", "floor", "round")
_LINEAR = ("add", "sub", "mul", "neg")
# A continuous law spans many decades if an outermost atom has this many times an even share of the mass.
_LOPSIDED = 8
_MOST_QUERIES = 256


class Query(NamedTuple):
    name: str
    operand: Distribution
    answer: float
    address: int


def _is_folded(a: Variable) -> bool:
    """Whether the values rise and fall over the slots, so that a limit may cut off a band between atoms."""
    steps = np.diff(a.values)
    return bool(steps.min(initial=0) < 0 < steps.max(initial=0))


class Watch:
    """Listens to a machine's instructions outside its blocks.

    `signs` are the kinds of warning that may be due. They only call for further runs, which decide.
    `rounded` has the size of each value beside which a spread is lost in rounding.
    """

    def __init__(self, machine: Machine) -> None:
        self.signs: set[str] = set()
        self.rounded: dict[Place, float] = {}
        self.has_blocks = False
        self._by_answer: dict[float, Query] = {}
        self._machine = machine
        listeners = {
            "laws": self._law,
            "unary": self._operation,
            "binary": self._operation,
            "queries": self._query,
            "dgiven": self._block,
        }
        for key, listener in listeners.items():
            self._listen(key, listener)

    @property
    def queries(self) -> list[Query]:
        return list(self._by_answer.values())

    def query_behind(self, name: str) -> Query | None:
        """The query whose bare answer an output is."""
        output = self._machine.outputs.get(name)
        return self._by_answer.get(output.mean()) if output else None

    def _listen(self, key: str, listener: Any) -> None:
        machine, meaning = self._machine, self._machine.meanings[key]

        def heard(*operands: Any) -> Any:
            outside = not machine.blocks
            result = meaning(*operands)
            if outside:
                listener(result, *operands)
            return result

        machine.meanings[key] = heard

    def _block(self, *_: Any) -> None:
        self.has_blocks = True

    def _law(self, result: Any, name: str, *parameters: float) -> None:
        if type(result) is not float or (
            name in ("normal", "laplace", "logistic", "gumbel") and parameters[1]
        ):
            self._check_rounding(result)

    def _query(self, answer: float, name: str, a: Any, *_: Any) -> None:
        self._by_answer[answer] = Query(name, distribution_of(a), answer, self._machine.pc)
        if len(self._by_answer) > _MOST_QUERIES:
            del self._by_answer[next(iter(self._by_answer))]
        if isinstance(a, Variable) and name in ("cdf", "quantile") and not a.law:
            if answer in ((0, 1) if name == "cdf" else (a.low, a.high)):
                self.signs.add("tail-unresolved")
            self._operation(a, name, a)

    def _operation(self, result: Any, name: str, *operands: Any) -> None:
        variables = [each for each in operands if isinstance(each, Variable)]
        if name in _LINEAR:
            if len(variables) == 1 and name in ("add", "sub"):
                self._check_rounding(result)
            return
        for a in variables:
            masses = a.basis.masses
            if not a.continuous:
                if name in ("lt", "le") and not is_whole(a):
                    self.signs.add("resolution")
            elif name in _REPEATING and (name == "mod" or a.high - a.low > len(masses) / 2):
                self.signs.add("resolution")
            elif max(masses[0], masses[-1]) * len(masses) > _LOPSIDED:
                self.signs.add("variance-lost")
            if name in ("lt", "le") and a.continuous and _is_folded(a):
                self.signs.add("resolution")
            if name == "tan" or (name in ("div", "pow") and self._nears_zero(a, name, operands)):
                self.signs.add("heavy-tail")
        if name in ("lt", "le", "sign", "min", "max") and variables and self._one_sided(result, variables):
            self.signs.add("tail-unresolved")

    def _nears_zero(self, a: Variable, name: str, operands: tuple[Any, ...]) -> bool:
        divides = a is operands[1] if name == "div" else getattr(operands[1], "low", operands[1]) < 0
        return divides and 24 * max(a.low, -a.high) < a.high - a.low

    def _one_sided(self, result: Any, variables: list[Variable]) -> bool:
        """Whether all atoms fall on one side of a limit."""
        if not isinstance(result, Variable):
            return True
        first, last = variables[0], variables[-1]
        if first is last:
            return first.continuous and (result.low, result.high) == (first.low, first.high)
        return first.high < last.low or last.high < first.low

    def _check_rounding(self, result: Any) -> None:
        low, high = (result.low, result.high) if isinstance(result, Variable) else (result, result)
        if high - low < RESOLUTION * abs(high) < math.inf:
            self.rounded[self._machine.place()] = high
