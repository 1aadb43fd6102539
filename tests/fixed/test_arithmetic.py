"""`FixedArithmetic`: its formats, its distance from exact arithmetic, and its warnings."""

import math
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diracv.numerics.atoms import Atoms
from diracv.numerics.fixed import FixedArithmetic
from diracv.numerics.laws import LAWS
from diracv.numerics.operations import BINARY
from diracv.parameters import ALU_OPERATIONS, Parameters
from diracv_isa.errors import DiracError


def arithmetic(atoms=64, value_bits=32, mass_bits=32):
    fixed = FixedArithmetic(Parameters(atoms, 1, value_bits, mass_bits))
    fixed.heard = []
    fixed.warn = lambda kind, cause, remedy: fixed.heard.append(kind)
    return fixed


def even(*values):
    return Atoms(np.array(values, float), np.full(len(values), 1 / len(values)))


@pytest.mark.parametrize(
    ("value", "bits", "held"),
    [
        (1 / 3, 8, 85 / 256),
        (-1 / 3, 8, -85 / 256),
        (127.4, 8, 127),
        (127.5, 8, 128),
        (129, 8, 128),
        (131, 8, 132),
        (2**31 - 1, 32, 2**31 - 1),
        (-(2**31), 32, -(2**31)),
        (5e-324, 32, 5e-324),
        (0, 32, 0),
        (-math.inf, 32, -math.inf),
    ],
)
def test_a_point_is_rounded_to_nearest(value, bits, held):
    assert arithmetic(value_bits=bits).point(value) == held


def test_rounding_up_to_infinity_is_an_error():
    with pytest.raises(DiracError, match="overflow"):
        arithmetic().point(sys.float_info.max)


def test_slots_share_the_step_of_the_largest():
    assert arithmetic(value_bits=8).slots(*even(100.4, -0.6, 0.3)).tolist() == [100, -1, 0]


@st.composite
def operands(draw):
    scale = draw(st.sampled_from([1, 1, 2.0**-20, 3e9, 1e-30, 1e100]))
    values = draw(st.lists(st.floats(-10, 10).map(lambda v: round(v, 9)), min_size=2, max_size=2))
    return even(*(scale * value for value in values))


@given(operands(), operands(), st.sampled_from(ALU_OPERATIONS["pairs"]), st.sampled_from([4, 9, 31, 32]))
def test_four_pairs_come_out_within_a_step_of_exact(x, y, operation, bits):
    """Four atoms need at most three levels, so this compression only sorts and merges."""
    fixed = arithmetic(8, bits)
    x, y = (Atoms(fixed.slots(*each), each.masses) for each in (x, y))
    result = fixed.convolve(x, y, operation)

    exact = np.sort(BINARY[operation](x.values[:, None], y.values).ravel())
    coarser_operand = max(np.abs(x.values).max(), np.abs(y.values).max()) * 2.0 ** -min(bits, 30)
    step = max(np.abs(exact).max(), 0 if operation == "mul" else coarser_operand) * 2.0 ** (2 - bits)
    quarters = np.repeat(result.values, (4 * result.masses).astype(int))
    assert np.abs(quarters - exact).max() <= 1.1 * step
    assert np.array_equal(fixed.slots(*result), result.values)


def test_two_dice_are_whole_numbers_with_their_masses():
    fixed = arithmetic()
    die = fixed.compress(even(6, 5, 4, 3, 2, 1))
    total = fixed.convolve(die, die, "add")
    assert total.values.tolist() == list(range(2, 13))
    assert total.masses == pytest.approx([(6 - abs(n - 7)) / 36 for n in range(2, 13)], abs=6 * 2.0**-31)
    assert total.masses.sum() == 1


def test_other_operations_and_affine_pass_through_the_compressor():
    fixed = arithmetic()
    assert fixed.convolve(even(1, 3), even(2, 4), "div").values.tolist() == [0.25, 0.5, 0.75, 1.5]
    assert fixed.affine(np.array([10.0, 20.0]), even(1, -2), even(1, 2)).values.tolist() == [11, 12, 16, 18]


def test_a_law_keeps_the_closed_form_of_its_atoms():
    """Mean-split cuts Exp(1) at 1, and the halves have means (e − 2)/(e − 1) and 2."""
    held = arithmetic(2).quantize(LAWS["exponential"](1))
    assert held.values == pytest.approx([(math.e - 2) / (math.e - 1), 2], abs=2.0**-30)
    assert held.masses == pytest.approx([1 - 1 / math.e, 1 / math.e], abs=2.0**-32)


def test_narrow_widths_merge_atoms_and_drop_empty_ones():
    held = arithmetic(256, 5, 6).quantize(LAWS["normal"](0, 1))
    assert (np.diff(held.values) > 0).all()
    assert (held.masses > 0).all()
    assert (held.masses * 32).sum() == 32


@pytest.mark.parametrize(
    ("law", "widths", "kinds"),
    [
        (LAWS["normal"](1e9, 2), {}, {"value-width"}),
        (LAWS["normal"](1e15, 2), {}, {"value-width"}),
        (LAWS["normal"](0, 1), {"value_bits": 6}, {"value-width"}),
        (LAWS["normal"](0, 1), {"mass_bits": 6}, {"mass-width"}),
        (LAWS["bernoulli"](1e-12), {}, {"mass-width"}),
        (LAWS["normal"](5e7, 25), {}, set()),
        (LAWS["normal"](1e-200, 1e-201), {}, set()),
        (LAWS["pareto"](2, 1), {}, set()),
        (LAWS["lognormal"](0, 2), {}, set()),
        (LAWS["normal"](0, 1), {"value_bits": 16, "mass_bits": 16}, set()),
    ],
    ids=str,
)
def test_laws_warn_only_where_the_widths_cost_accuracy(law, widths, kinds):
    fixed = arithmetic(**widths)
    fixed.quantize(law)
    assert set(fixed.heard) == kinds


def test_each_kind_of_operation_warns():
    fixed = arithmetic()
    narrow = fixed.quantize(LAWS["normal"](0, 1))
    far = even(2.0**31, 2.0**31 + 2)
    for work in (
        lambda: fixed.slots(narrow.values + 1e9, narrow.masses),
        lambda: fixed.compress(Atoms(narrow.values + 1e9, narrow.masses)),
        lambda: fixed.convolve(narrow, far, "add"),
        lambda: fixed.affine(far.values, even(1, 1), narrow),
    ):
        fixed.heard.clear()
        work()
        assert fixed.heard == ["value-width"]


def test_light_pairs_and_coarse_points_warn():
    fixed = arithmetic(value_bits=6)
    fixed.point(1.03)
    rare = Atoms(np.array([0.0, 1.0]), np.array([1 - 2.0**-20, 2.0**-20]))
    fixed.convolve(rare, rare, "mul")
    assert fixed.heard == ["value-width", "mass-width"]


def test_a_few_steps_of_spread_that_lose_nothing_do_not_warn():
    fixed = arithmetic()
    die = fixed.compress(even(*range(10**9, 10**9 + 6)))
    fixed.convolve(die, die, "add")
    fixed.slots(*even(0.1, 0.1))
    assert not fixed.heard
