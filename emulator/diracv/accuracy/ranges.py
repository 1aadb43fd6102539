"""A machine on ranges. Each register holds bounds on its values, which may be wider than the true ones."""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from diracv.machine.core import Core
from diracv.machine.scalar.words import signed
from diracv.machine.xdist.registers import atoms_of, to_integer
from diracv.machine.xdist.state import Checkpoint, Meanings
from diracv.machine.xdist.storage import Storage
from diracv.numerics.laws import LAWS
from diracv.numerics.operations import FUNCTIONS, STEPPED
from diracv_isa.errors import DiracError, Place
from diracv_isa.program import Program

_RIGHT_ANGLE = math.pi / 2
_DOMAINS = {
    **dict.fromkeys(("sqrt", "log", "log2", "log10"), (0.0, math.inf)),
    **dict.fromkeys(("asin", "acos"), (-1.0, 1.0)),
    "acosh": (1.0, math.inf),
    "log1p": (-1.0, math.inf),
}


class Range(NamedTuple):
    """If `open`, the ends themselves have no probability. `of_law` says that it comes straight from a law."""

    low: float
    high: float
    open: bool = False
    of_law: bool = False

    @property
    def values(self) -> tuple[float, float]:
        return self.low, self.high


_ANY = Range(-math.inf, math.inf)


def _ends(a: Any) -> tuple[float, float]:
    return a.values if isinstance(a, Range) else (a, a)


def _hull(values: Any, open: bool = False) -> Range | float:
    low, high = float(np.min(values)), float(np.max(values))
    return low if low == high else _ANY if math.isnan(low) else Range(low, high, open)


class RangeMachine(Core):
    """Laws end where `tail` of their mass is left. `poles` are the divisions whose divisor may change sign.

    It traps where a program's path depends on an uncertain value.
    """

    def __init__(self, program: Program, tail: float) -> None:
        super().__init__(program)
        self.ranges: dict[str, Range | float] = {}
        self.poles: list[Place] = []
        self._tail = tail
        self._kept: list[dict[int, Any]] = []
        storage = Storage(self)
        self.meanings = Meanings(
            laws=self._law,
            dli=float,
            dmv=lambda a: a,
            dld=lambda offset, base: storage.load(offset, base, lambda values, _: _hull(values))[0],
            dsd=lambda a, offset, base: storage.store(a, offset, base, lambda _: atoms_of(0.0)),
            dsamples=lambda address, count: _hull(storage.samples(address, count)[0]),
            datoms=lambda address, count: _hull(storage.atoms(address, count)[0]),
            dindex=lambda address, count, _: _hull(storage.samples(address, count)[0]),
            binary=self._apply,
            unary=self._apply,
            dfma=lambda a, b, c: self._apply("add", self._apply("mul", a, b), c),
            dsel=lambda c, a, b: _hull([_ends(a), _ends(b)]) if isinstance(c, Range) else a if c else b,
            diid=self._copy,
            dscore=self._copy,
            dmix=lambda a, b, _: _hull([_ends(a), _ends(b)]),
            dtrunc=lambda a, lo, hi: _hull(
                np.clip(_ends(a), _ends(lo)[0], _ends(hi)[1]), getattr(a, "open", False)
            ),
            conditioning=self._open,
            dkeep=lambda number, r: self._kept[-1].update({number: r}),
            dweigh=lambda _: None,
            dend=self._end,
            queries=self._query,
            dout=lambda name, a: self.ranges.update({self.output(name, None): a}),  # type: ignore[arg-type]
        )
        self.meanings["dcvt.d.w"] = lambda word: float(signed(word))
        self.meanings["dcvt.w.d"] = to_integer

    def _law(self, name: str, *parameters: Any) -> Range | float:
        try:
            laws = [LAWS[name](*corner) for corner in product(*(set(_ends(each)) for each in parameters))]
        except DiracError:
            return _ANY
        tails = np.array([self._tail, 1.0])
        ends = _hull([law.quantiles(tails, tails[::-1]) for law in laws], laws[0].continuous)
        return ends._replace(of_law=len(laws) == 1) if isinstance(ends, Range) else ends

    def _copy(self, a: Any, *_: Any) -> Any:
        return a._replace() if isinstance(a, Range) else a

    def _apply(self, name: str, *operands: Any) -> Range | float:
        function, ranges = FUNCTIONS[name], [each for each in operands if isinstance(each, Range)]
        if not ranges:
            return float(function(*operands))
        (low, high), (least, most) = _ends(operands[0]), _ends(operands[-1])
        same = len(ranges) == 2 and ranges[0] is ranges[1]
        if (name == "div" and least < 0 < most and not same) or (
            name == "pow" and least < 0 and low < 0 < high
        ):
            self.poles.append(self.place())
            return _ANY
        if name in ("lt", "le") and any(each.open for each in ranges) and (high <= least or most <= low):
            return float(high <= least)
        if name in ("sin", "cos", "tan"):
            # They turn, or have a pole, at multiples of a right angle.
            turns = np.ceil(low / _RIGHT_ANGLE) + np.arange(4) if high - low < 7 else np.arange(4)
            turns = turns[turns * _RIGHT_ANGLE <= high] if high - low < 7 else turns
            if name == "tan" and (turns % 2).any():
                self.poles.append(self.place())
                return _ANY
            return _hull(
                function(np.append(turns * _RIGHT_ANGLE, (low, high) * (high - low < 7))), ranges[0].open
            )
        if name in ("atan2", "mod"):
            limit = math.pi if name == "atan2" else max(-least, most)
            return Range(0.0 if name == "mod" and least > 0 else -limit, limit, name == "atan2")
        if name in _DOMAINS:
            low, high = np.clip((low, high), *_DOMAINS[name])
        # Between these places, each function is monotonic.
        places = np.array([low, high] + [0.0] * bool(low < 0 < high))
        if len(operands) == 1 or same:
            values = function(*[places] * len(operands))
        else:
            values = function(places[:, None], np.array([least, most]))
        return _hull(values, all(each.open for each in ranges) and name not in (*STEPPED, "min", "max"))

    def _open(self, name: str, *_: Any) -> None:
        Checkpoint(self, f"d{name}")
        self._kept.append({})

    def _end(self, number: int, r: Any) -> None:
        self.blocks[-1].close()
        for target, result in (self._kept.pop() | {number: r}).items():
            self.d[target] = result

    def _query(self, name: str, a: Any, *others: Any) -> Any:
        if name == "mean":
            return self._copy(a)
        if name == "cdf" and not getattr(a, "of_law", False):
            return self._apply("le", a, *others)
        if name in ("var", "std"):
            return Range(0.0, (_ends(a)[1] - _ends(a)[0]) ** (1 + (name == "var")))
        return _ANY
