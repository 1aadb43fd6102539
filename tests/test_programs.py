"""The shipped assembly programs against answers from outside: closed forms and published figures."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special, stats

import diracv

PROGRAMS = Path(__file__).parents[1] / "programs"


def outputs(name, **settings):
    result = diracv.run(PROGRAMS / name, **settings)
    assert not result.warnings
    return result.outputs


def assert_model(output, mean, sd, interval):
    assert output.mean() == pytest.approx(mean, abs=0.005 * sd)
    assert output.std() == pytest.approx(sd, rel=0.01)
    assert output.interval() == pytest.approx(interval, abs=0.02 * sd)


def test_sum():
    assert diracv.wasserstein(outputs("sum.s")["sum"], stats.gamma(10)) == pytest.approx(0.01615, abs=1e-5)


def test_product():
    def cdf(x):
        # The product of two Exp(1) exceeds t with probability 2√t·K₁(2√t).
        return (
            1 - integrate.quad(lambda e: math.exp(-e) * (r := 2 * math.sqrt(x / e)) * special.k1(r), 0, 60)[0]
        )

    product = outputs("product.s")["product"]
    assert product.mean() == pytest.approx(1, rel=1e-13)
    assert product.std() == pytest.approx(math.sqrt(7), rel=0.01)
    assert cdf(product.ppf(0.975)) == pytest.approx(0.975, abs=product.masses[product.values > 6][0] / 2)


def test_gaussians():
    # The logarithm of the size of the product is a sum, whose density is a convolution on a fine grid.
    step = 0.002
    logs = np.arange(-30, 3, step)
    masses = np.diff(special.erf(np.exp(np.append(logs, 3) - step / 2) / math.sqrt(2)))
    four = np.fft.irfft(np.fft.rfft(masses, 4 * len(logs)) ** 4).clip(0)
    sizes = np.exp(-120 + step * np.arange(len(four)))
    product = outputs("gaussians.s", atoms=512)["product"]
    distance = stats.wasserstein_distance(product.values, [*-sizes, *sizes], product.masses, [*four, *four])
    assert distance == pytest.approx(0.00356, abs=1e-5)


def test_dice():
    total, chance = outputs("dice.s").values()
    assert total.values.tolist() == list(range(2, 13))
    assert 36 * total.masses == pytest.approx([1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1])
    assert total.interval(0.9) == (3, 11)
    assert chance.mean() == pytest.approx(1 / 6)


def test_mass():
    assert_model(outputs("mass.s")["deviation"], 1.2340, 0.07548, (1.0844, 1.3836))


def test_ratio():
    assert_model(outputs("ratio.s")["ratio"], -1.11018, 0.03289, (-1.1867, -1.0603))


def test_brownian():
    result = diracv.run(PROGRAMS / "brownian.s")
    price, call = result.outputs.values()
    assert abs(price.std() - 43.773) < result.errors["price"].std
    assert price.mean() == pytest.approx(100 * (1 + 0.05 / 252) ** 252, rel=1e-12)
    assert price.std() == pytest.approx(43.773, rel=0.01)
    d1 = (math.log(100 / 90) + 0.05 + 0.4**2 / 2) / 0.4
    black_scholes = 100 * special.ndtr(d1) - 90 * math.exp(-0.05) * special.ndtr(d1 - 0.4)
    assert call.mean() == pytest.approx(black_scholes, abs=0.02)


def test_every_program_is_tested_here():
    assert [path.stem for path in PROGRAMS.glob("*.s") if f"test_{path.stem}" not in globals()] == []
