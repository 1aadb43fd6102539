"""The Poisson and binomial laws, against SciPy's and their known moments."""

import numpy as np
import pytest
from scipy import stats

import diracv
from diracv import laws
from diracv.numerics.laws.parameters import check
from diracv.parameters import SPLITS
from diracv_isa.errors import InputError

SMALL = [
    (laws.poisson(1e-40), stats.poisson(1e-40)),
    (laws.poisson(3.5), stats.poisson(3.5)),
    (laws.poisson(300), stats.poisson(300)),
    (laws.binomial(1, 0.5), stats.binom(1, 0.5)),
    (laws.binomial(20, 0.3), stats.binom(20, 0.3)),
    (laws.binomial(10, 1 - 2**-50), stats.binom(10, 1 - 2**-50)),
    (laws.binomial(1e12, 2e-12), stats.binom(10**12, 2e-12)),
]


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize(("law", "reference"), SMALL, ids=lambda each: repr(each)[:20])
def test_counts_that_fit_are_exact(law, reference, split):
    result = diracv.quantize(law, 256, split)
    assert len(result) > 1
    assert not (result.values % 1).any()
    assert result.masses == pytest.approx(reference.pmf(result.values), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("size", [1e4, 1e7, 1e10, 1e18])
def test_large_counts_keep_their_moments(size):
    for law, mean, variance in (
        (laws.poisson(size), size, size),
        (laws.binomial(size, 0.75), 0.75 * size, 0.1875 * size),
    ):
        assert law.mean() == pytest.approx(mean, abs=1e-6 * variance**0.5)
        assert law.var() == pytest.approx(variance, rel=1e-6)
        assert not (diracv.quantize(law, 64).ppf([0.01, 0.3, 0.9]) % 1).any()


def test_certain_counts_are_points():
    certain = laws.poisson(0), laws.binomial(0, 0.3), laws.binomial(7, 0), laws.binomial(7, 1)
    assert [law.support() for law in certain] == [(0, 0), (0, 0), (0, 0), (7, 7)]


@pytest.mark.parametrize(
    ("parameters", "demand"),
    [
        (("poisson", -1.0), "rate ≥ 0"),
        (("binomial", 2.5, 0.5), "a whole n"),
        (("binomial", np.array([2, -1.0]), 0.5), "a whole n"),
        (("binomial", 3.0, np.array([0.5, 30])), "0 ≤ p ≤ 1"),
    ],
)
def test_bad_parameters_are_refused(parameters, demand):
    with pytest.raises(InputError, match=demand):
        check(*parameters)
