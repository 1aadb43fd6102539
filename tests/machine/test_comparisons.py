"""The limit of a comparison lies inside a cell, whose mass it divides."""

import pytest
from scipy import stats

import diracv
from diracv.parameters import SPLITS
from diracv_isa.assembler import assemble


def means(source, *registers, **options):
    outputs = "".join(f'; dout "{name}", {name}' for name in registers)
    result = diracv.run(assemble(source + outputs), errors=False, **options)
    return [output.mean() for output in result.outputs.values()]


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize("limit", [1.5, 3.3, 9.1])
def test_a_comparison_agrees_with_the_cdf(split, limit):
    source = f"dgamma d1, 2, 1; diid d2, d1; dadd d1, d1, d2; dcdf d2, d1, {limit}"
    below, above, less = means(
        f"{source}; dgt d3, d1, {limit}; dlt d4, d1, {limit}", "d2", "d3", "d4", split=split
    )
    assert (above, less) == pytest.approx((1 - below, below), rel=1e-9)
    assert below == pytest.approx(stats.gamma(4).cdf(limit), abs=0.003)


@pytest.mark.parametrize(
    ("source", "probability"),
    [
        ("dnormal d1, 0, 1; dgt d0, d1, 3", stats.norm.sf(3)),
        ("dnormal d1, 0, 1; dgt d0, d1, 9", stats.norm.sf(9)),
        ("dnormal d1, 0, 1; dle d0, d1, -9", stats.norm.sf(9)),
        ("dlognormal d1, 0, 6; dlt d0, d1, 1e-4", stats.lognorm(6).cdf(1e-4)),
        ("dgamma d1, 0.05, 1; dlt d0, d1, 1e-12", stats.gamma(0.05).cdf(1e-12)),
        (
            "dnormal d1, 0, 1; dgt d2, d1, 4; dlt d3, d1, 5; dmin d0, d2, d3",
            stats.norm.sf(4) - stats.norm.sf(5),
        ),
        ("dnormal d1, 0, 1; dgt d2, d1, 4; dlt d3, d1, -5; dsel d0, d2, 1, d3", stats.norm.sf([4, 5]).sum()),
        ("duniform d1, 0, 1; dge d2, d1, 0.3; dle d3, d1, 0.3001; dmul d0, d2, d3", 1e-4),
        ("duniform d1, 0, 1; dge d2, d1, 0.3; dle d3, d1, 0.3; dmul d0, d2, d3", 0),
        ("dnormal d1, 0, 1; dgt d1, d1, 5; diid d2, d1; dmul d0, d1, d2", stats.norm.sf(5) ** 2),
        ("dnormal d1, 0, 1; dgt d1, d1, 5; duniform d2, 1, 3; dsel d0, d1, d2, 0", 2 * stats.norm.sf(5)),
    ],
)
def test_a_register_straight_from_a_law_compares_exactly(source, probability):
    assert means(source, "d0") == [pytest.approx(probability, rel=1e-9, abs=0)]


def test_aligned_registers_compare_within_a_cell():
    (found,) = means("duniform d1, 0, 1; dmul d2, d1, d1; dsub d3, 0.7, d1; dlt d0, d2, d3", "d0")
    assert found == pytest.approx((3.8**0.5 - 1) / 2, rel=1e-5)


def test_a_point_mass_lies_wholly_on_one_side():
    source = "dnormal d1, 0, 1; dmax d1, d1, 0; dlt d2, d1, 0; dle d3, d1, 0"
    assert means(source, "d2", "d3") == pytest.approx([0, 0.5])


def test_a_guard_that_holds_for_every_atom_is_still_a_point_where_one_is_needed():
    source = "dnormal d1, 5, 1; dgt d2, d1, 0; dcvt.w.d t0, d2; dcvt.d.w d0, t0; diid d3, d1; dadd d3, d3, d1"
    assert means(f"{source}; dsel d4, d2, d3, 0; dmul d5, d2, d3", "d0", "d4", "d5") == pytest.approx(
        [1, 10, 10]
    )


@pytest.mark.parametrize(("split", "distance", "error"), [("mean", 3, 0.003), ("adaptive", 8, 0.01)])
def test_independent_registers_compare_within_their_cells(split, distance, error):
    (found,) = means(f"dnormal d1, 0, 1; dnormal d2, {distance}, 1; dlt d0, d2, d1", "d0", split=split)
    assert found == pytest.approx(stats.norm.sf(distance / 2**0.5), rel=error)
