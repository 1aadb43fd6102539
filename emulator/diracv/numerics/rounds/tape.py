"""Operations on many rounds at once. They are written down first, and played when a value is needed."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import ref

import numpy as np
from numpy.typing import NDArray

from diracv.numerics.atoms import Floats
from diracv.numerics.domains import LARGEST, DomainError, explain
from diracv.numerics.kernels import tape as codes
from diracv.numerics.kernels.tape import CODES, WIDTH, Integers
from diracv.numerics.operations import FUNCTIONS, STEPPED
from diracv.numerics.threads import share, thread_count
from diracv_isa.errors import DiracError

if TYPE_CHECKING:
    from diracv.numerics.laws import Law

CHUNK = 512
EVERY: Integers = np.empty(0, np.int64)
# A tape is played once it has this many operations, or keeps this many bytes of operands alive.
_LONGEST = 8192
_MOST_HELD = 64 << 20
# A thread repays its start at this many operations on single rounds.
_WORK_PER_THREAD = 400_000
_NAMES = {code: name for name, code in CODES.items()} | {codes.POWER: "pow", codes.ROOT: "pow"}


@dataclass(slots=True, eq=False, weakref_slot=True)
class Lanes:
    """A value for each of some rounds, the `members`. Until its tape is played it is only a `row` there.

    `sources` has a bit for each source that it depends on. `law` is its exact law, where that is known.
    `queried` marks the answer of a query, which a program may want as a plain number.
    """

    members: Integers
    values: Floats | None
    row: int = -1
    sources: int = 0
    continuous: bool = False
    law: "Law | None" = None
    queried: bool = False

    def among(self, members: Integers) -> Floats:
        """The values in some of the rounds, once they are computed."""
        assert self.values is not None
        if members is self.members:
            return self.values
        return self.values[np.searchsorted(self.members, members) if len(self.members) else members]


Operand = float | Lanes


class Failure(NamedTuple):
    """Rounds without a result, by their place on the tape. `error` tells of the first, given their share."""

    places: Integers
    tag: int
    error: Callable[[float], DiracError]


class Tape:
    """Works for `count` rounds. One that fails is reported to `on_failure`, and goes on with 1 for a result.

    `tag` marks the operations from now on, for those reports. Results keep `precision` significant bits.
    """

    def __init__(self, count: int, on_failure: Callable[[Failure], None], precision: int = 53) -> None:
        self.members = EVERY
        self.count = self._all = count
        self.chunk = CHUNK
        self.tag = 0
        self.on_play: Callable[[int], None] = lambda work: None
        self._on_failure = on_failure
        self._dropped_bits = 53 - precision
        self._clear()

    def _clear(self) -> None:
        self._rows = array("d")
        self._tags: list[int] = []
        self._pending: list[ref[Lanes]] = []
        self._known: dict[Operand, int] = {}
        self._held: list[Any] = []
        self._room = _MOST_HELD

    def turn_to(self, members: Integers) -> None:
        """Work for these rounds from now on."""
        self.play()
        self.members, self.count = members, len(members) or self._all

    def lanes(self, values: Floats, sources: int = 0, continuous: bool = False) -> Lanes:
        return Lanes(self.members, np.ascontiguousarray(values, np.float64), -1, sources, continuous)

    def address(self, table: NDArray[Any]) -> int:
        """Where an array lies. It stays alive until the tape is played."""
        self._held.append(table)
        self._room -= table.nbytes
        return table.ctypes.data

    def write(self, code: int, operands: Sequence[Operand] = (), numbers: Sequence[float] = ()) -> Lanes:
        """Put one of the kernel's operations on the tape."""
        fields: list[float] = [code, -1, -1, -1, 0, 0, 0, 0]
        sources, continuous = 0, False
        for place, operand in enumerate(operands, 1):
            if type(operand) is Lanes:
                sources |= operand.sources
                continuous |= operand.continuous
                if operand.values is None:
                    fields[place] = operand.row
                    continue
            fields[place] = self._row_of(operand)
        fields[4 : 4 + len(numbers)] = numbers
        result = Lanes(self.members, None, len(self._tags), sources, continuous)
        self._rows.extend(fields)
        self._tags.append(self.tag)
        self._pending.append(ref(result))
        if result.row > _LONGEST or self._room < 0:
            self.play()
        return result

    def _row_of(self, operand: Operand) -> int:
        row = self._known.get(operand)
        # The two zeros are equal as keys.
        if row is None or operand == 0:
            if isinstance(operand, Lanes):
                code, number = codes.LOAD, float(self.address(self.values(operand)))
            else:
                code, number = codes.FILL, operand
            self._known[operand] = row = len(self._tags)
            self._rows.extend((code, -1, -1, -1, number, 0, 0, 0))
            self._tags.append(self.tag)
        return row

    def apply(self, name: str, *operands: Operand) -> Lanes:
        """One of `operations.FUNCTIONS`. Those that the kernel lacks are computed at once."""
        if name == "pow" and isinstance(exponent := operands[1], float):
            # A root of a value from a list may have to come out whole, and so is left to the C library.
            inexact = exponent % 1 and isinstance(operands[0], Lanes) and operands[0].continuous
            code = codes.POWER if exponent in (2, 3, 4) else codes.ROOT if inexact else codes.POW
            result = self.write(code, operands, (exponent,))
        elif name in CODES:
            result = self.write(CODES[name], operands)
        else:
            arguments = [self.values(each) if isinstance(each, Lanes) else each for each in operands]
            result = self.checked(name, arguments, FUNCTIONS[name](*arguments), operands)
        result.continuous &= name not in STEPPED
        return result

    def checked(
        self, name: str, arguments: Sequence[Any], values: Floats, parents: Iterable[Operand] = ()
    ) -> Lanes:
        """Values that were computed off the tape, from these arguments."""
        if not np.abs(values).max() <= LARGEST:
            places = np.flatnonzero(~(np.abs(values) <= LARGEST))
            first = [float(each[places[0]] if np.ndim(each) else each) for each in arguments]
            self.fail(places, partial(_undefined, name, first))
            values[places] = 1.0
        result = self.lanes(values)
        for parent in parents:
            if isinstance(parent, Lanes):
                result.sources |= parent.sources
                result.continuous |= parent.continuous
        return self.write(codes.MUL, (result, 1.0)) if self._dropped_bits else result

    def fail(self, places: Integers, error: Callable[[float], DiracError]) -> None:
        self.play()
        self._on_failure(Failure(places, self.tag, error))

    def values(self, lanes: Lanes) -> Floats:
        """The values in this tape's rounds, which may be only some of those that `lanes` are for."""
        if lanes.values is None:
            self.play()
        return lanes.among(self.members)

    def play(self, needed: Iterable[Operand] | None = None) -> None:
        """Compute all lanes that are in use, or just the `needed`, after which no others may be read."""
        if not self._tags:
            return
        pending, tags, rows, held = self._pending, self._tags, self._rows, self._held
        self._clear()
        tape = np.frombuffer(rows).reshape(-1, WIDTH)
        alive = [lanes for each in pending if (lanes := each())]
        wanted = alive if needed is None else [each for each in needed if each in alive]
        failures = self._run(tape, wanted)
        if failures is not None:
            # What is in use may be asked for, to say what went wrong.
            self._run(tape, [lanes for lanes in alive if lanes.values is None])
            for row in np.unique(failures[failures > 0]).tolist():
                places = np.flatnonzero(failures == row)
                operands = [Lanes(EVERY, None, int(each)) for each in tape[row - 1, 1:4] if each >= 0]
                self._run(tape[:row], operands)
                first = [float(each.values[places[0]]) for each in operands if each.values is not None]
                name = _NAMES.get(int(tape[row - 1, 0]), "draw")
                self._on_failure(Failure(places, tags[row - 1], partial(_undefined, name, first or [0.0])))
        del held
        self.on_play(len(tags) * self.count)

    def _run(self, tape: Floats, wanted: Iterable[Any]) -> NDArray[np.int32] | None:
        addresses = np.zeros(len(tape), np.int64)
        for lanes in wanted:
            if lanes.values is None:
                lanes.values = np.empty(self.count)
                addresses[lanes.row] = lanes.values.ctypes.data
        failures = np.zeros(self.count, np.int32)
        work = partial(
            codes.play, tape, addresses, self.members, failures, self.chunk, LARGEST, self._dropped_bits
        )
        chunks = -(-self.count // self.chunk)
        threads = max(1, min(thread_count(), chunks, len(tape) * self.count // _WORK_PER_THREAD))
        failed = sum(share(work, [chunks * part // threads for part in range(threads + 1)]))
        return failures if failed else None


@np.errstate(all="ignore")
def _undefined(name: str, operands: Sequence[float], part: float) -> DomainError:
    """The error of an operation that fails as on these operands, on a part of the mass."""
    if part == 1:
        return explain(name, operands, np.inf, None)
    both = [np.array([operand, 1.0]) for operand in operands]
    return explain(name, both, np.array([np.inf, 1.0]), np.array([part, 1 - part]))
