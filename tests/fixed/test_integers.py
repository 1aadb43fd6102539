"""The integer core of the golden model against exact fractions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diracv.numerics.fixed.compression import Words, mean_split
from diracv.numerics.fixed.pairs import Command, all_pairs
from diracv.parameters import ALU_OPERATIONS
from tests.fixed import oracle

LOWEST, HIGHEST, HEAVIEST = -(2**31), 2**31 - 1, 2**32 - 1

VALUES = st.sampled_from(
    [
        st.integers(-3, 3),
        st.integers(HIGHEST - 9, HIGHEST),
        st.integers(LOWEST, LOWEST + 9),
        st.integers(LOWEST, HIGHEST),
        st.sampled_from([LOWEST, -1, 0, HIGHEST]),
    ]
)


@st.composite
def atom_lists(draw, total, most=40):
    values = draw(st.lists(draw(VALUES), min_size=1, max_size=most))
    cuts = draw(st.lists(st.integers(0, total), min_size=len(values) - 1, max_size=len(values) - 1))
    return list(zip(values, np.diff([0, *sorted(cuts), total]).tolist(), strict=True))


def words(atoms):
    return Words(*np.array(atoms, np.int64).T)


def listed(result):
    return list(zip(result.values.tolist(), result.weights.tolist(), strict=True))


@settings(max_examples=250)
@given(st.sampled_from([1, 7, 60, 2**31, HEAVIEST]).flatmap(atom_lists), st.integers(0, 6))
def test_compression_is_the_exact_mean_split(atoms, levels):
    assert listed(mean_split(words(atoms), levels)) == oracle.mean_split(atoms, levels)


@pytest.mark.parametrize(
    ("atoms", "levels", "expected"),
    [
        pytest.param([(2, 2), (0, 2), (1, 1)], 1, [(0, 3), (2, 2)], id="a tie goes left"),
        pytest.param([(-2, 1), (-1, 1)], 0, [(-1, 2)], id="a negative half goes up"),
        pytest.param([(-1, 1), (0, 2)], 1, [(-1, 1), (0, 2)], id="a negative threshold is floored"),
        pytest.param([(9, 0), (3, 4), (-9, 0)], 3, [(3, 4)], id="empty atoms make no leaf"),
        pytest.param([(LOWEST, HEAVIEST)], 2, [(LOWEST, HEAVIEST)], id="the lowest moment"),
        pytest.param([(HIGHEST, HEAVIEST - 1), (LOWEST, 1)], 0, [(HIGHEST - 1, HEAVIEST)], id="a high one"),
    ],
)
def test_compression_by_hand(atoms, levels, expected):
    assert listed(mean_split(words(atoms), levels)) == expected


def test_compression_at_full_size():
    rng = np.random.default_rng(0)
    atoms = Words((rng.standard_t(3, 4096) * 1e7).astype(np.int64), rng.integers(0, 2**20, 4096))
    assert listed(mean_split(atoms, 8)) == oracle.mean_split(listed(atoms), 8)


@settings(max_examples=200)
@given(st.data(), st.sampled_from(ALU_OPERATIONS["pairs"]), st.sampled_from([4, 13, 32]), st.integers(0, 63))
def test_pairs_follow_the_specification(data, operation, mass_bits, shift):
    x, y = (data.draw(atom_lists(2 ** (mass_bits - 1), most=5)) for _ in "xy")
    shifts = st.sampled_from([0] if operation == "mul" else [0, 1, 29, 30, 31, 32])
    command = Command(operation, data.draw(shifts), data.draw(shifts), shift)
    pairs = all_pairs(command, words(x), words(y), mass_bits)
    assert listed(pairs) == oracle.pairs(command, x, y, mass_bits)
    assert pairs.weights.sum() == 2 ** (mass_bits - 1)
