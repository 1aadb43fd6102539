"""The row ALU against the specification in exact fractions, and its cycle model against the RTL."""

import random
from itertools import pairwise, product

import pytest
from amaranth import signed, unsigned

from diracv.parameters import Parameters
from diracv.unit_timing import alu_cycles
from diracv_rtl.components.multiplier import WIDE_LIMB_BITS, Multiplier
from diracv_rtl.components.rows.quotients import Quotients
from diracv_rtl.units import Alu
from tests.fixed.oracle import random_row_request
from tests.rtl import oracle
from tests.rtl.simulation import exchange, pipe
from tests.rtl.test_units import HEADER, LENGTH, OVERFLOW, RANGE, TOTAL, refusals

ADD, SUBTRACT, MULTIPLY, MIN, MAX, DIVIDE, FMA = range(7)
ORDER, DIVISOR = 6, 7


def request(operation, x, y, offsets=(), **shifts):
    return oracle.alu_request(operation, x, y, **shifts) + oracle.beats((offset, 0) for offset in offsets)


def test_quotients_of_every_pair_of_small_numbers():
    quotients = Quotients(3, 3)
    cases = list(product(range(64), range(8)))
    steps = [{"dividend": a, "divisor": b} for a, b in cases]
    found = pipe(quotients, steps, ["quotient", "too_large"], quotients.latency)
    assert [None if too_large else quotient for quotient, too_large in found] == [
        a // b if a < 8 * b else None for a, b in cases
    ]


@pytest.mark.parametrize(
    ("a", "b", "latency"), [(signed(33), unsigned(66), 5), (unsigned(32), signed(98), 6)]
)
def test_wide_products(a, b, latency):
    rng = random.Random(0)

    def draw(shape):
        return oracle.random_signed(rng, shape.width) + (0 if shape.signed else 1 << (shape.width - 1))

    cases = [{"a": draw(a), "b": draw(b)} for _ in range(200)]
    found = pipe(Multiplier(a, b, latency, WIDE_LIMB_BITS), cases, ["product"], latency)
    assert found == [(case["a"] * case["b"],) for case in cases]


@pytest.mark.parametrize("sizes", [(8, 1, 6, 9), (2, 1, 32, 32)], ids=str)
def test_each_operation_in_the_modelled_time(sizes):
    parameters, rng = Parameters(*sizes, "rows"), random.Random(3)
    packets, expected = [], []
    for code, operation in enumerate(parameters.operations):
        (_, x_shift, y_shift, shift), x, y, offsets, answer = random_row_request(rng, parameters, operation)
        packets.append(request(code, x, y, offsets, x_shift=x_shift, y_shift=y_shift, shift=shift))
        expected.append((oracle.beats(answer), False, alu_cycles(parameters, len(x), len(y), operation)))
    assert exchange(Alu(parameters), packets) == expected


def test_bad_packets_are_refused():
    coin, two = [(0, 8), (1, 8)], [(2, 16)]
    bad = [
        (request(7, coin, coin), HEADER),
        (request(ADD, coin, coin, x_shift=5), HEADER),
        (request(ADD, coin, coin, shift=7), HEADER),
        (request(DIVIDE, coin, two, x_shift=1), HEADER),
        (request(FMA, coin, two, [1, 2], y_shift=1), HEADER),
        (request(FMA, coin, two, [1]), LENGTH),
        (request(MULTIPLY, coin, two, [1, 2]), LENGTH),
        (request(FMA, coin, two, [1, 16]), RANGE),
        (request(FMA, two, two) + oracle.beats([(1, 1)]), RANGE),
        (request(ADD, coin, [(1, 8), (0, 7)]), TOTAL),
        (request(ADD, [(15, 16)], coin), OVERFLOW),
        (request(SUBTRACT, [(-16, 16)], coin), OVERFLOW),
        (request(MAX, coin, two, y_shift=3), OVERFLOW),
        (request(MIN, coin, coin[::-1]), ORDER),
        (request(DIVIDE, coin, [(-1, 8), (1, 8)], shift=5), ORDER),
        (request(DIVIDE, coin, coin, shift=5), DIVISOR),
        (request(DIVIDE, coin, two, y_shift=2, shift=6), DIVISOR),
    ]
    good = request(SUBTRACT, [(-15, 8), (15, 8)], coin)
    refusals(Alu(Parameters(2, 1, 5, 5, "rows")), good, [(-15, 8), (15, 8)], bad)


@pytest.mark.parametrize("operation", ["add", "sub", "mul", "div", "fma"])
def test_an_operation_takes_little_more_than_the_atoms_squared(operation):
    cycles = {n: alu_cycles(Parameters(n, alu="rows"), n, n, operation) for n in (8, 16, 32, 64, 128, 256)}
    assert cycles[64] <= 5_500
    assert all(large <= 4.2 * small for small, large in pairwise(cycles.values()))
