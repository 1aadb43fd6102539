"""The Monte Carlo machine: the same programs, with joint samples in each register."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from diracv.machine.core import Core
from diracv.machine.scalar.instructions import signed
from diracv.machine.xdist import queries
from diracv.machine.xdist.blocks import Checkpoint, innermost
from diracv.machine.xdist.meanings import to_integer
from diracv.machine.xdist.registers import atoms_of
from diracv.machine.xdist.storage import Storage
from diracv.machine.xdist.variables import bounds, nothing_left
from diracv.numerics.atoms import Atoms, Floats, checked_atoms
from diracv.numerics.compression import looks_continuous
from diracv.numerics.distribution import Distribution
from diracv.numerics.domains import check_values, percent
from diracv.numerics.laws import LAWS, Law, Mixture, Truncated, draw
from diracv.numerics.operations import BINARY, KEEP_INFINITY, STEPPED, UNARY, is_rounding, select
from diracv_isa.errors import DiracError
from diracv_isa.program import Program

# Among this many samples of a light tail, none has such a share of the variance.
_ENOUGH = 1000
_TAIL_SHARE = 0.1
_WITHOUT = "run it without --monte-carlo"


@dataclass(slots=True, eq=False)
class Sampled:
    """One value for each trial. `law` is the exact law, where that is known."""

    values: Floats
    sources: int
    law: Law | None = None


Value = float | Sampled


class _Block(Checkpoint):
    sources: int


class SampleMachine(Core):
    """Trials are joint by construction, so nothing is dependent in the wrong way, and a block runs once."""

    def __init__(self, program: Program, samples: int, seed: int) -> None:
        super().__init__(program)
        self._count = samples
        self._random = np.random.default_rng(seed)
        storage = Storage(self, lambda a: atoms_of(float(a.values.mean())), self._data)
        self.meanings = {
            "laws": self._law,
            "dli": float,
            "dmv": lambda a: a,
            "dld": lambda offset, base: storage.load(offset, base)[0],
            "dsd": storage.store,
            "dsamples": storage.samples,
            "datoms": storage.atoms,
            "dcvt.d.w": lambda word: float(signed(word)),
            "dcvt.w.d": self._integer,
            "binary": lambda name, *operands: self._apply(name, BINARY[name], *operands),
            "dfma": lambda *operands: self._apply("fma", lambda a, b, c: a * b + c, *operands),
            "dsel": lambda *operands: self._apply("sel", select, *operands),
            "unary": lambda name, a: self._apply(name, UNARY[name], a),
            "diid": self._copy,
            "dmix": self._mix,
            "dtrunc": self._truncate,
            "dgiven": self._given,
            "dend": self._end,
            "queries": self._query,
            "dout": self._output,
        }

    def _fresh(self, values: Floats, *parents: Value, law: Law | None = None) -> Value:
        check_values("draw", [0.0], values, self._masses())
        if values.min() == values.max() and law is not None and not law.var():
            return float(values[0])
        return Sampled(values, self.sources.new(self.pc) | _sources(*parents), law)

    def _masses(self) -> Floats:
        return np.broadcast_to(1 / self._count, self._count)

    def _law(self, name: str, *parameters: Value) -> Value:
        if _sources(*parameters):
            return self._fresh(draw(name, self._random, self._count, *map(_values, parameters)), *parameters)
        law = LAWS[name](*map(_values, parameters))
        return self._fresh(law.sample(self._random, self._count), law=law)

    def _data(self, numbers: Floats, weights: Floats | None) -> Value:
        values, masses = checked_atoms(numbers, weights)
        if values.min() == values.max():
            return float(values[0])
        return self._fresh(self._random.choice(values, self._count, p=masses))

    def _apply(self, name: str, function: Callable[..., Any], *operands: Value) -> Value:
        arguments = [_values(operand) for operand in operands]
        result = function(*arguments)
        if not (sources := _sources(*operands)):
            if name not in (*KEEP_INFINITY, "sel"):
                check_values(name, arguments, result, None)
            return float(result)
        if np.ndim(result) == 0:
            return float(result)
        check_values(name, arguments, result, self._masses())
        if (
            name not in STEPPED
            and is_rounding(result[0], result[1])
            and is_rounding(result.min(), result.max())
        ):
            return float(np.median(result))
        return Sampled(result, sources)

    def _integer(self, a: Value) -> int:
        if isinstance(a, Sampled):
            raise DiracError("an x register cannot hold a different number in each trial", _WITHOUT)
        return to_integer(a)

    def _copy(self, a: Value) -> Value:
        if not isinstance(a, Sampled):
            return a
        self._need_whole_law("diid", a)
        values = a.law.sample(self._random, self._count) if a.law else self._random.permutation(a.values)
        return self._fresh(values, law=a.law)

    def _mix(self, a: Value, b: Value, p: Value) -> Value:
        chance = _values(p)
        if not np.all((chance >= 0) & (chance <= 1)):
            raise DiracError("the mixture's p must lie between 0 and 1", "write 95 % as 0.95")
        values = np.where(self._random.random(self._count) < chance, _values(a), _values(b))
        law = None
        if isinstance(a, Sampled) and isinstance(b, Sampled) and a.law and b.law and not _sources(p):
            law = Mixture(a.law, b.law, chance)
        return self._fresh(values, a, b, p, law=law)

    def _truncate(self, a: Value, lo: Value, hi: Value) -> Value:
        """The trials that lie within the bounds stay, and the others are drawn again."""
        low, high, values = np.broadcast_arrays(*map(_values, (lo, hi, a)), np.empty(self._count))[:3]
        worst = np.argmax(low > high)
        bounds(low[worst], high[worst])
        outside = np.flatnonzero((values < low) | (values > high))
        if not isinstance(a, Sampled):
            if len(outside):
                raise nothing_left(low[outside[0]], high[outside[0]])
            return a
        self._need_whole_law("dtrunc", a)
        if a.sources & _sources(lo, hi):
            raise DiracError("the bounds depend on the variable that they cut", "use min and max to clip it")
        values, law = values.copy(), None
        if a.law and not _sources(lo, hi):
            law = Truncated(a.law, low[0], high[0])
            values[outside] = law.sample(self._random, len(outside))
        else:
            ordered = np.sort(values)
            first, end = ordered.searchsorted(low[outside]), ordered.searchsorted(high[outside], "right")
            if (empty := outside[first >= end]).size:
                raise nothing_left(low[empty[0]], high[empty[0]])
            values[outside] = ordered[self._random.integers(first, end)]
        return self._fresh(values, a, lo, hi, law=law)

    def _given(self, number: int, a: Value, after: int) -> int:
        _Block(self).sources = _sources(a)
        return after

    def _end(self, number: int, r: Value, after: int) -> int:
        innermost(self).close()
        self.d[number] = r
        return after

    def _query(self, name: str, *operands: Value) -> float:
        if name == "count" and _sources(*operands):
            raise DiracError("samples have no count of atoms for `dcount` to give", _WITHOUT)
        self._need_whole_law(f"d{name}", *operands)
        return queries.answer(name, _distribution, *operands)

    def _output(self, name: str, a: Value) -> None:
        self.output(name, _distribution(a))
        if not isinstance(a, Sampled) or self._count < _ENOUGH:
            return
        deviations = abs(a.values / 2 - a.values.mean() / 2)
        farthest = deviations.max()
        share = 1 / float(np.square(deviations / farthest).sum()) if farthest else 0.0
        if share > _TAIL_SHARE:
            self.warn(
                "heavy-tail",
                f"the sd of the samples hangs on a single one, which has {percent(share)} of the variance",
                "rely on the quantiles, or truncate the tail; another seed shows how much the figures move",
            )

    def _need_whole_law(self, mnemonic: str, *operands: Value) -> None:
        if any(block.sources & _sources(*operands) for block in self.blocks):
            raise DiracError(
                f"`{mnemonic}` needs the law of its operand in one round of the block, where Monte Carlo "
                "has a single sample",
                _WITHOUT,
            )


def _values(value: Value) -> Any:
    return value.values if isinstance(value, Sampled) else value


def _sources(*values: Value) -> int:
    sources = 0
    for value in values:
        if isinstance(value, Sampled):
            sources |= value.sources
    return sources


def _distribution(value: Value) -> Distribution:
    if not isinstance(value, Sampled):
        return Distribution.trusted(atoms_of(value), continuous=False)
    values, counts = np.unique(value.values, return_counts=True)
    # Most of the samples of a continuous law differ, and few of those of a discrete one.
    continuous = looks_continuous(values, min(len(value.values) // 2, 4096))
    return Distribution.trusted(Atoms(values, counts / len(value.values)), continuous)
