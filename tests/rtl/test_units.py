"""The whole units against the specification, and the cycle model against the units."""

import random

import pytest

from diracv.parameters import Parameters
from diracv.unit_timing import alu_cycles, compressor_cycles
from diracv_rtl.units import Alu, Compressor
from tests.rtl import oracle
from tests.rtl.simulation import exchange

SIZES = [
    Parameters(8, 1),
    Parameters(2, 2, 17, 32),
    Parameters(4, 4, 32, 9),
    Parameters(2, 8, 4, 4),
    Parameters(4, 1, 5, 16),
]
SMALL = Parameters(2, 2, 8, 8)
HEADER, LENGTH, RANGE, TOTAL, OVERFLOW = range(1, 6)


@pytest.mark.parametrize("parameters", SIZES, ids=str)
def test_compressor_splits_at_the_mean_in_the_modelled_time(parameters):
    rng = random.Random(1)
    requests = [oracle.random_atoms(rng, parameters, count) for count in (21, 1, 2, 9, 16)]
    assert exchange(Compressor(parameters, 21), [oracle.beats(atoms) for atoms in requests]) == [
        (
            oracle.beats(oracle.mean_split(atoms, parameters.levels)),
            False,
            compressor_cycles(parameters, len(atoms)),
        )
        for atoms in requests
    ]


@pytest.mark.parametrize("parameters", SIZES, ids=str)
def test_alu_does_each_operation_in_the_modelled_time(parameters):
    rng = random.Random(2)
    bits = parameters.value_bits
    packets, expected = [], []
    for operation in range(5):
        x, y = (oracle.random_atoms(rng, parameters, rng.randint(1, parameters.atoms)) for _ in "xy")
        left = [0, 0] if operation == 2 else [rng.randint(0, bits), rng.randint(0, bits)]
        shifts = (*left, bits if operation == 2 else max(left) + 2)
        answer = oracle.mean_split(oracle.pairs(parameters, operation, x, y, *shifts), parameters.levels)
        packets.append(oracle.alu_request(operation, x, y, *shifts))
        expected.append((oracle.beats(answer), False, alu_cycles(parameters, len(x), len(y))))
    assert exchange(Alu(parameters), packets) == expected


def refusals(unit, good, answer, bad):
    """Each bad packet gets its code, and the good packet after it is right."""
    answers = exchange(unit, [packet for request, _ in bad for packet in (request, good)])
    assert [found[:2] for found in answers] == [
        expected for _, code in bad for expected in (([code], True), (oracle.beats(answer), False))
    ]


def test_compressor_refuses_bad_packets():
    bad = [
        ([(1, 1)] * 4, LENGTH),
        ([(1, 0)] * 11, LENGTH),
        ([(128, 1)], RANGE),
        ([(0, 1), (-129, 0)], RANGE),
        ([(0, 256)], RANGE),
        ([(5, 0), (6, 0)], TOTAL),
        ([(5, 255), (6, 1)], TOTAL),
        ([(5, 255), (6, 255), (7, 3)], TOTAL),
    ]
    good = [(127, 200), (-128, 54), (-127, 1)]
    bad = [(oracle.beats(atoms), code) for atoms, code in bad]
    refusals(Compressor(SMALL, 3), oracle.beats(good), [(-128, 55), (127, 200)], bad)


def test_alu_refuses_bad_packets():
    coin, request = [(0, 64), (1, 64)], oracle.alu_request
    # The empty atom would overflow, if it counted.
    good = request(0, [(127, 0), (3, 128)], coin)
    bad = [
        (request(5, coin, coin), HEADER),
        (request(0, coin, coin, x_shift=9), HEADER),
        (request(0, coin, coin, y_shift=9), HEADER),
        (request(0, coin, coin, shift=16), HEADER),
        (request(2, coin, coin, y_shift=1), HEADER),
        (request(0, [], coin), HEADER),
        (request(0, coin, [*coin, (2, 0)]), HEADER),
        (request(0, [], []), HEADER),
        (good[:1], LENGTH),
        (good[:2], LENGTH),
        (good[:-1], LENGTH),
        ([*good, 0], LENGTH),
        (good * 3, LENGTH),
        (request(0, [(128, 128)], coin), RANGE),
        (request(0, coin, [(0, 384)]), RANGE),
        (request(0, [(0, 127)], coin), TOTAL),
        (request(0, coin, [(0, 64), (1, 65)]), TOTAL),
        (request(0, coin, [(0, 192), (1, 192)]), TOTAL),
        (request(0, [(-100, 64), (127, 64)], coin), OVERFLOW),
        (request(0, [(127, 128)], [(1, 128)], x_shift=1, shift=1), OVERFLOW),
        (request(2, [(-128, 128)], [(-128, 128)], shift=7), OVERFLOW),
    ]
    refusals(Alu(SMALL), good, [(3, 64), (4, 64)], bad)


def test_a_buffer_of_one_atom_works():
    answers = exchange(Compressor(Parameters(2), 1), [oracle.beats([(-7, 3)]), oracle.beats([(1, 1)] * 2)])
    assert [found[:2] for found in answers] == [(oracle.beats([(-7, 3)]), False), ([LENGTH], True)]


def test_a_full_operation_is_within_its_budget():
    assert alu_cycles(Parameters(64, 1), 64, 64) <= 32_000
    assert alu_cycles(Parameters(64, 4), 64, 64) <= 10_000
