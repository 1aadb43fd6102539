"""The routines that the board's firmware runs for an instruction, and how many atoms each handles."""

from collections import Counter, deque
from itertools import takewhile
from typing import Any

import numpy as np

from diracv.machine.board_timing.laws import TABULATED, Recipe, evaluation
from diracv.machine.xdist.registers import Variable, distribution_of
from diracv.machine.xdist.state import State
from diracv.machine.xdist.storage import Storage
from diracv.parameters import Parameters
from diracv.unit_timing import alu_cycles, compressor_cycles
from diracv_isa.encoding import Instruction
from diracv_isa.table import Kind

_REMEMBERED_LAWS = 8
_STRAY = 3
# So many different routines stay in the instruction cache, more or less.
_WARM_ROUTINES = 3
# The integer routine for two aligned variables. Functions that have none are computed in binary64.
_ALIGNED = {
    "dadd": "sum",
    "dsub": "sum",
    "dmul": "product",
    "ddiv": "quotient",
    "dabs": "product",
    "dsqrt": "root",
}
_ALIGNED |= (
    dict.fromkeys(("dmin", "dmax"), "extreme")
    | dict.fromkeys(("dlt", "dle"), "comparison")
    | {"dneg": "line"}
)


def compressor_depth(atoms: int) -> int:
    """The board's compressor holds all pairs of two registers, and never too few for useful samples."""
    return max(atoms * atoms, 256)


def _count(value: Any) -> int:
    return len(value.values) if isinstance(value, Variable) else 1


class Firmware:
    def __init__(self, state: State, atoms: int) -> None:
        self._state = state
        self._parameters = Parameters(atoms, alu="rows")
        self._events: Counter[str] = Counter()
        self._warm: deque[str] = deque(maxlen=_WARM_ROUTINES)
        self._remembered: deque[Recipe] = deque(maxlen=_REMEMBERED_LAWS)
        self._recipes: dict[Any, Recipe] = {}

    def events(
        self, instruction: Instruction, x: list[int], d: list[Any], rounds: list[dict[int, Any]]
    ) -> Counter[str]:
        """`x` and `d` are the registers before it. `rounds` are the results of a block that it has ended."""
        spec, self._events = instruction.spec, Counter()
        name, fields = spec.mnemonic, list(zip(spec.operands, instruction.operands, strict=True))
        operands = [d[number] for operand, number in fields if operand.kind is Kind.DSRC]
        result = self._state.d[fields[0][1]] if fields and fields[0][0].kind is Kind.DDEST else None
        variables = [each for each in operands if isinstance(each, Variable)]
        if spec.group in ("unary", "binary"):
            self._operation(name, operands, result)
        elif name == "dfma":
            self._multiply_add(operands, result)
        elif spec.group == "laws":
            self._law(Recipe(name, tuple(operands)), result)
        elif (
            name in ("dmix", "dtrunc")
            and getattr(result, "law", None)
            and all(result is not each for each in operands)
        ):
            parts = tuple(self._recipes[each.law] for each in variables)
            self._law(Recipe(name, tuple(operands[len(parts) :]), parts), result)
        elif name in ("dmix", "dtrunc") and variables:
            self._listing(name, sum(map(_count, operands[: 1 + (name == "dmix")])))
        elif name == "dsel" and isinstance(operands[0], Variable):
            self._select(operands)
        elif name in ("dsamples", "datoms"):
            self._data(name, *(x[number] for number in instruction.operands[1:]))
        elif name == "dend":
            self._end(rounds)
        elif spec.group == "queries":
            self._query(name, operands, result)
        elif name in ("dld", "dsd", "diid", "dindex"):
            self._routine(name, count := _count(result if name == "dld" else operands[0]))
            self._events["journalled atom"] += count * (name == "dsd" and bool(self._state.blocks))
        else:
            self._events[name if name in ("dli", "dgiven", "dout") else "other"] += 1
        return self._events

    def _routine(self, name: str, atoms: int = 0) -> None:
        self._events += Counter(
            {name: 1, f"{name}, each atom": atoms, "cold routine": name not in self._warm}
        )
        if name in self._warm:
            self._warm.remove(name)
        self._warm.append(name)

    def _operation(self, name: str, operands: list[Any], result: Any) -> None:
        variables = [each for each in operands if isinstance(each, Variable)]
        count = max(map(_count, operands))
        if name == "dpow" and variables and operands[1] == 2:
            name, variables = "dmul", variables * 2
        if len({each.basis for each in variables}) == 2:
            self._pairs(name, variables[0], variables[1], result)
        elif not variables or name not in _ALIGNED:
            self._routine("binary64", count if variables else 0)
            self._events[name] += count
        elif len(variables) == 1 and name in ("dadd", "dsub", "dmul"):
            self._routine("line", count)
        else:
            by_point = name == "ddiv" and not isinstance(operands[1], Variable)
            self._routine("scaling" if by_point else _ALIGNED[name], count)

    def _pairs(self, name: str, x: Variable, y: Variable, result: Any) -> None:
        rows, columns = _count(x), _count(y)
        if name in ("dlt", "dle"):
            self._routine("compared pairs", rows * columns)
            self._compress(2 * rows)
        elif name[1:] not in self._parameters.operations:
            self._listing("pairs", rows * columns)
            self._events[name] += rows * columns
        else:
            self._routine("alu", rows + columns + _count(result))
            self._events["cycle"] += alu_cycles(self._parameters, rows, columns, name[1:]) - rows - columns
            self._events["alu, division"] += name == "ddiv"
            self._events["alu, each offset"] += rows * (name == "dfma")
            steps = np.diff(y.values)
            if (steps.min() < 0 < steps.max()) or (name == "ddiv" and y.low < 0 < y.high):
                self._events["sorting"] += columns * (columns.bit_length() - 1)
            elif steps.min() < 0:
                self._events["reversing"] += columns

    def _multiply_add(self, operands: list[Any], result: Any) -> None:
        a, b, c = operands
        first, second, third = (getattr(each, "basis", None) for each in operands)
        if not (first and second and first is not second):
            self._operation("dmul", [a, b], None)
            self._operation("dadd", [a if first else b, c], result)
        elif third in (None, first, second):
            self._pairs("dfma", *((b, a) if third is second else (a, b)), result)
        else:
            self._pairs("dmul", a, b, result)
            self._pairs("dadd", a, c, result)

    def _select(self, operands: list[Any]) -> None:
        condition, *arms = operands
        variables = [arm for arm in arms if isinstance(arm, Variable)]
        apart = [arm for arm in variables if arm.basis is not condition.basis]
        if not apart:
            self._routine("selection", _count(condition))
        elif len(apart) == len(variables):
            self._mix(arms)
        else:
            self._listing("pairs", _count(condition) * _count(apart[0]))

    def _law(self, recipe: Recipe, result: Any) -> None:
        if not isinstance(result, Variable):
            self._routine("table")
            return
        self._recipes[result.law] = recipe
        if recipe in self._remembered:
            self._routine("remembered law", _count(result))
            return
        self._remembered.append(recipe)
        if recipe.mnemonic in TABULATED:
            self._routine("table", _count(result))
            return
        self._routine("split", _count(result))
        # The thresholds lie between the atoms.
        for threshold in (result.values[1:] / 2 + result.values[:-1] / 2).tolist():
            self._events += evaluation(recipe, threshold)

    def _end(self, rounds: list[dict[int, Any]]) -> None:
        self._routine("round")
        for number in rounds[0] if len(rounds) > 1 else ():
            results = [kept[number] for kept in rounds]
            if any(isinstance(each, Variable) for each in results):
                self._mix(results)
            else:
                self._routine("aligned rounds", len(results))

    def _mix(self, parts: list[Any]) -> None:
        self._routine("mixture", count := sum(map(_count, parts)))
        self._events["mixture, each part"] += len(parts)
        self._events["mixture, each new mass"] += sum(
            len(basis.masses) for basis in {each.basis for each in parts if isinstance(each, Variable)}
        )
        self._compress(count)

    def _query(self, name: str, operands: list[Any], result: Any) -> None:
        a = operands[0]
        if name not in ("dquantile", "dcdf"):
            self._routine(name, _count(a))
        elif not getattr(a, "continuous", False):
            self._routine("steps", _count(a))
        else:
            self._routine("curve", _count(a))
            if name == "dquantile" or 0 < result < 1:
                self._curve(a, *((operands[1], np.inf) if name == "dquantile" else (result, operands[1])))

    def _curve(self, a: Variable, level: float, limit: float) -> None:
        """The firmware fits cells up to that of this level. It starts a few before, or before `limit`."""
        below = np.cumsum(a.basis.masses[np.argsort(a.values)])
        tails, corners = np.minimum(below, 1 - below).clip(1e-9), distribution_of(a).knots.below
        last = min(int(below.searchsorted(level)), len(below) - 1)
        first = min(last, int(np.count_nonzero(a.values <= limit)) - 1) - _STRAY
        for cell in range(max(first, 0), last + 1):
            # Where a tail thins quickly, the fit takes passes, and the CDF several pieces.
            near = tails.take((cell - 2, cell + 2), mode="clip")
            pieces = int(np.diff(corners.searchsorted((below[cell - 1] * bool(cell), below[cell])))[0])
            passes = bool(abs(np.log(near[0] / near[1])) > 0.25)
            self._events += Counter(
                {
                    "fitted cell": 1,
                    "fitted cell, with passes": passes,
                    "fitted cell, in a tail": bool(tails[cell] < 0.02),
                    "fitted cell, in pieces": passes and pieces > 1,
                }
            )

    def _data(self, name: str, address: int, count: int) -> None:
        storage, atoms = Storage(self._state), self._parameters.atoms
        values = (storage.atoms if name == "datoms" else storage.samples)(address, count)[0]
        # Each value is looked up among those before it, until more differ than a register holds.
        seen: dict[float, int] = {}
        for value in takewhile(lambda _: len(seen) <= atoms, values.tolist()):
            self._events["lookup step"] += seen.setdefault(value, len(seen)) + 1
        if count <= compressor_depth(atoms):
            self._listing(name, count)
            return
        # The compressor cannot hold so many, so the firmware splits them, in a pass for each level.
        levels = atoms.bit_length() - 1
        self._routine(f"listed {name}", count)
        self._events[f"listed {name}, each further pass"] += count * levels
        self._events["descent"] += count * levels * (levels + 1) // 2

    def _listing(self, name: str, count: int) -> None:
        self._routine(f"listed {name}", count)
        self._compress(count)

    def _compress(self, count: int) -> None:
        """The compressor takes its atoms while the firmware makes them."""
        self._events["cycle"] += compressor_cycles(self._parameters, count) - count
