"""Plays a tape of operations on many rounds, a chunk at a time, so that their values stay in the cache.

A tape has a row of `WIDTH` numbers for each operation: its code, three earlier rows as its operands (−1 for
none), and four numbers. An array is given by its address, and the caller keeps it alive.
"""

import math
from typing import Any

import numpy as np
from numba import float64, int64, types, uint32, uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic
from numpy.typing import NDArray

from diracv.numerics.atoms import Floats
from diracv.numerics.jit import helper, inner, kernel
from diracv.numerics.kernels import elementary

Integers = NDArray[np.int64]

WIDTH = 8
# Operations without operands. ROW is one value for each chunk, and COLUMN the same values in every chunk.
FILL, LOAD, ROW, COLUMN, LEVEL = range(5)
# From a level in (0, 1) to a law's value, and from a standard law's value to one with a location and a scale.
CURVE, PICK, SCALE = range(5, 8)
# The tuned equals of `operations`, by name. Only these can fail.
ADD, SUB, MUL, DIV, MIN, MAX, LT, LE, SEL, NEG, ABS, SQRT, EXP, LOG, SIN, COS, POW = range(8, 25)
# Powers with a constant exponent: a small whole one, and one that is not whole.
POWER, ROOT = 25, 26
CODES = {
    "add": ADD,
    "sub": SUB,
    "mul": MUL,
    "div": DIV,
    "min": MIN,
    "max": MAX,
    "lt": LT,
    "le": LE,
    "sel": SEL,
    "neg": NEG,
    "abs": ABS,
    "sqrt": SQRT,
    "exp": EXP,
    "log": LOG,
    "sin": SIN,
    "cos": COS,
    "pow": POW,
}

# A coordinate of Sobol's sequence has a word for each bit of a round's number, and then its shift.
ROUND_BITS = 24
# A curve has 2^4 cubic pieces in each octave of the tail probability.
PIECE_BITS = 4
_FRACTION_BITS = 52 - PIECE_BITS
_HALF = 1022 << PIECE_BITS


def _pointer_to(kind: Any) -> Any:
    """A function for kernels that makes an address a pointer."""

    def cast(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return intrinsic(lambda _, address: (types.CPointer(kind)(int64), cast))


_doubles, _words = _pointer_to(float64), _pointer_to(uint32)


@helper
def _allot(tape: Floats, wanted: Integers) -> tuple[Integers, int]:
    """A row of scratch for each operation, which is free again after its last use. −1 skips it."""
    count = len(tape)
    last = np.full(count, -1)
    for op in range(count - 1, -1, -1):
        if last[op] < 0 and (wanted[op] or tape[op, 0] >= ADD):
            last[op] = op
        for field in range(1, 4):
            operand = int(tape[op, field])
            if last[op] >= 0 and operand >= 0 and last[operand] < 0:
                last[operand] = op
    homes, free, spare, used = np.full(count, -1), np.empty(count, np.int64), 0, 0
    for op in range(count):
        if last[op] < 0:
            continue
        if spare:
            spare -= 1
            homes[op] = free[spare]
        else:
            homes[op] = used
            used += 1
        for field in range(4):
            done = int(tape[op, field]) if field else op
            if done >= 0 and last[done] == op:
                last[done] = count
                free[spare] = homes[done]
                spare += 1
    return homes, used


@inner
def _changed(word: int, table: Any, base: int, bits: int) -> int:
    """A point of the sequence, with these bits of its round's number flipped."""
    while bits:
        word ^= table[base + trailing_zeros(bits)]
        bits &= bits - 1
    return word


@inner
def _scattered(words: Any, table: Any, members: Integers, batch_bits: int) -> None:
    """Each point follows from the one before, whose number differs from its own in few bits."""
    word, previous = 0, -1
    for i in range(len(members)):
        base = (members[i] >> batch_bits) * (ROUND_BITS + 1)
        if (members[i] ^ previous) >> batch_bits:
            word, previous = table[base + ROUND_BITS], members[i] >> batch_bits << batch_bits
        words[i] = word = _changed(word, table, base, members[i] ^ previous)
        previous = members[i]


@inner
def _levels(out: Floats, words: Any, row: Floats, members: Integers, start: int) -> None:
    """Points of Sobol's sequence, each moved to `offset` within its stratum."""
    batch_bits, bits, offset = int(row[5]), int(row[6]), row[7]
    count, stride = len(out), ROUND_BITS + 1
    table = _words(int(row[4]))
    if len(members):
        _scattered(words, table, members[start : start + count], batch_bits)
    # Within an aligned run of rounds, each bit of the round's number doubles the points that are known.
    run = min(len(words), 1 << batch_bits)
    for first in range(0, 0 if len(members) else count, run):
        base = (start + first >> batch_bits) * stride
        words[first] = _changed(table[base + ROUND_BITS], table, base, start + first & (1 << batch_bits) - 1)
        known, bit = 1, 0
        while known < run:
            column = table[base + bit]
            lower, upper = words[first : first + known], words[first + known : first + 2 * known]
            for i in range(known):
                upper[i] = lower[i] ^ column
            known, bit = 2 * known, bit + 1
    shift, step = uint32(32 - bits), 0.5**bits
    for i in range(count):
        out[i] = (np.int32(words[i] >> shift) + offset) * step


@inner
def _curve(out: Floats, levels: Floats, address: int, pieces: int) -> None:
    table = _doubles(address)
    for i in range(len(out)):
        level = levels[i]
        word = np.float64(min(level, 1 - level, 0.49999999999999994)).view(int64)
        piece = min(_HALF - 1 - (word >> _FRACTION_BITS), pieces - 1)
        t = (word & (1 << _FRACTION_BITS) - 1) * 0.5**_FRACTION_BITS
        at = uint64(8 * piece + 4 * (level > 0.5))
        one, two, three = uint64(1), uint64(2), uint64(3)
        out[i] = table[at] + t * (table[at + one] + t * (table[at + two] + t * table[at + three]))


@inner
def _pick(out: Floats, levels: Floats, row: Floats) -> None:
    count = int(row[6])
    below, values = _doubles(int(row[4])), _doubles(int(row[5]))
    for i in range(len(out)):
        first, size = uint64(0), uint64(count)
        while size > uint64(1):
            half = size >> uint64(1)
            first += half * uint64(below[first + half] <= levels[i])
            size -= half
        out[i] = values[first]


@inner
def _compute(code: int, out: Floats, a: Floats, b: Floats, c: Floats, exponent: float) -> None:
    count = len(out)
    if code == ADD:
        for i in range(count):
            out[i] = a[i] + b[i]
    elif code == SUB:
        for i in range(count):
            out[i] = a[i] - b[i]
    elif code == MUL:
        for i in range(count):
            out[i] = a[i] * b[i]
    elif code == DIV:
        for i in range(count):
            out[i] = a[i] / b[i]
    elif code in (MIN, MAX):
        for i in range(count):
            x, y = a[i], b[i]
            out[i] = x if (x < y) == (code == MIN) else y
    elif code in (LT, LE):
        for i in range(count):
            out[i] = 1.0 if (a[i] < b[i]) | ((a[i] == b[i]) & (code == LE)) else 0.0
    elif code == SEL:
        for i in range(count):
            x, y = b[i], c[i]
            out[i] = x if a[i] != 0 else y
    elif code in (NEG, ABS):
        for i in range(count):
            out[i] = -a[i] if code == NEG else abs(a[i])
    elif code == SQRT:
        for i in range(count):
            out[i] = math.sqrt(a[i])
    elif code == POWER:
        for i in range(count):
            x = a[i]
            out[i] = x * x * (1.0 if exponent == 2 else x if exponent == 3 else x * x)
    elif code == EXP:
        for i in range(count):
            out[i] = elementary.exp(a[i])
    elif code in (LOG, ROOT):
        for i in range(count):
            out[i] = elementary.log(a[i])
        for i in range(count if code == ROOT else 0):
            power = elementary.exp(exponent * out[i])
            out[i] = 0.0 if (a[i] == 0) & (exponent > 0) else power
    else:
        for i in range(count):
            if code == POW:
                out[i] = a[i] ** b[i]
            else:
                out[i] = math.sin(a[i]) if code == SIN else math.cos(a[i])


@inner
def _make(code: int, out: Floats, a: Floats, row: Floats, start: int, chunk: int) -> None:
    count = len(out)
    if code in (FILL, ROW):
        value = row[4] if code == FILL else _doubles(int(row[4]))[start // chunk]
        for i in range(count):
            out[i] = value
    elif code in (LOAD, COLUMN):
        source = _doubles(int(row[4]) + 8 * start * (code == LOAD))
        for i in range(count):
            out[i] = source[i]
    elif code == SCALE:
        loc, scale, low, high = row[4], row[5], row[6], row[7]
        for i in range(count):
            value = loc + scale * a[i]
            value = low if value < low else value
            out[i] = high if value > high else value
    elif code == CURVE:
        _curve(out, a, int(row[4]), int(row[5]))
    else:
        _pick(out, a, row)


@inner
def _finish(out: Floats, failures: NDArray[np.int32], op: int, largest: float, dropped_bits: int) -> int:
    """Round the results, and mark the rounds that have none. Those go on with 1, and fail no more."""
    if dropped_bits:
        for i in range(len(out)):
            word = np.float64(out[i]).view(int64)
            word += (1 << dropped_bits - 1) - 1 + (word >> dropped_bits & 1)
            out[i] = (
                np.int64(word >> dropped_bits << dropped_bits).view(float64) if out[i] == out[i] else out[i]
            )
    failed = 0
    for i in range(len(out)):
        failed += not abs(out[i]) <= largest
    for i in range(len(out) if failed else 0):
        if not abs(out[i]) <= largest:
            out[i], failures[i] = 1.0, failures[i] or op + 1
    return failed


@kernel
def play(
    tape: Floats,
    wanted: Integers,
    members: Integers,
    failures: NDArray[np.int32],
    chunk: int,
    largest: float,
    dropped_bits: int,
    first: int,
    last: int,
) -> int:
    """Play the chunks from `first` to `last`. Returns how often an operation had no finite result.

    `wanted` has the address to write each operation's values to, or 0. `members` are the numbers of the
    rounds, or empty if they are 0, 1, 2 and so on. `failures` gets 1 + the first operation to fail in each.
    """
    homes, used = _allot(tape, wanted)
    # The padding keeps rows from sharing the cache's sets.
    scratch, words = np.empty((used, chunk + 8)), np.empty(chunk, np.uint32)
    return _chunks(tape, wanted, members, failures, largest, dropped_bits, first, last, homes, scratch, words)


@inner
def _chunks(
    tape: Floats,
    wanted: Integers,
    members: Integers,
    failures: NDArray[np.int32],
    largest: float,
    dropped_bits: int,
    first: int,
    last: int,
    homes: Integers,
    scratch: Floats,
    words: NDArray[np.uint32],
) -> int:
    chunk, failed = len(words), 0
    for start in range(first * chunk, last * chunk, chunk):
        count = min(chunk, len(failures) - start)
        for op in range(len(tape)):
            if homes[op] < 0:
                continue
            row = tape[op]
            code, out, a = int(row[0]), scratch[homes[op]][:count], scratch[homes[int(row[1])]]
            if code >= ADD:
                b, c = scratch[homes[int(row[2])]], scratch[homes[int(row[3])]]
                _compute(code, out, a, b, c, row[4])
            elif code == LEVEL:
                _levels(out, words, row, members, start)
            else:
                _make(code, out, a, row, start, chunk)
            if code >= SCALE or (dropped_bits and code not in (FILL, LEVEL)):
                failed += _finish(out, failures[start:], op, largest, dropped_bits)
            if wanted[op]:
                target = _doubles(wanted[op] + 8 * start)
                for i in range(count):
                    target[i] = out[i]
    return failed


@kernel
def scrambled(directions: Integers, coordinate: int, scramble: int, batches: int) -> NDArray[np.uint32]:
    """Matoušek's linear scramble of one coordinate's direction numbers, and a shift, for each batch."""
    table = np.zeros((batches, ROUND_BITS + 1), np.uint32)
    state = _mixed(_mixed(uint64(scramble) + uint64(1)) + uint64(coordinate))
    for batch in range(batches):
        for digit in range(32):
            state += uint64(0x9E3779B97F4A7C15)
            own = uint64(1) << uint64(31 - digit)
            spread = uint32(own | _mixed(state) & own - uint64(1))
            for bit in range(ROUND_BITS):
                table[batch, bit] ^= spread * uint32(directions[bit] >> 31 - digit & 1)
        table[batch, ROUND_BITS] = uint32(_mixed(state) >> uint64(32))
    return table


@inner
def _mixed(word: Any) -> Any:
    """The finalizer of SplitMix64."""
    word = (word ^ word >> uint64(30)) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> uint64(27)) * uint64(0x94D049BB133111EB)
    return word ^ word >> uint64(31)
