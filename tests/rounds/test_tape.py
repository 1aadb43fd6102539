"""The tape's kernel equals the plain definitions, and its points are those of Sobol's sequence."""

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

from diracv import laws
from diracv.numerics.kernels.tape import CODES
from diracv.numerics.laws.draws import quantiles
from diracv.numerics.operations import FUNCTIONS, UNARY
from diracv.numerics.rounds.points import SobolPoints
from diracv.numerics.rounds.sobol import directions
from diracv.numerics.rounds.tape import Tape


def levels(points, coordinate, members=None):
    tape = Tape(points.count, pytest.fail)
    if members is not None:
        tape.turn_to(members)
    return tape.values(points.levels(tape, coordinate))


@pytest.mark.parametrize("name", CODES)
def test_an_operation_equals_its_definition_and_fails_where_that_does(name):
    operands = np.random.default_rng(1).normal(size=(1 if name in UNARY else 3 if name == "sel" else 2, 3001))
    operands[:, :1000] = np.round(2 * operands[:, :1000])
    failures = []
    tape = Tape(3001, failures.append)
    found = tape.values(tape.apply(name, *map(tape.lanes, operands)))
    with np.errstate(all="ignore"):
        expected = FUNCTIONS[name](*operands)
    sound = np.isfinite(expected)
    assert found[sound] == pytest.approx(expected[sound], rel=1e-15, abs=0)
    assert [place for each in failures for place in each.places] == np.flatnonzero(~sound).tolist()


@pytest.mark.parametrize("exponent", [2.0, 3.0, 4.0, 5.0])
def test_small_powers(exponent):
    tape, values = Tape(99, pytest.fail), np.linspace(-3, 3, 99)
    assert tape.values(tape.apply("pow", tape.lanes(values), exponent)) == pytest.approx(
        values**exponent, 1e-15
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [
        (
            "exp",
            np.concatenate((np.linspace(-708, 706, 50_001), np.linspace(-1, 1, 9999), [-1e300, -746, 0])),
        ),
        (
            "log",
            np.concatenate((np.logspace(-323, 307, 50_001), 1 + np.linspace(-0.5, 1, 9999), [1, 1 + 1e-15])),
        ),
    ],
)
def test_exp_and_log_are_right_to_two_last_places(name, values):
    tape, expected = Tape(len(values), pytest.fail), FUNCTIONS[name](values)
    assert (
        abs(tape.values(tape.apply(name, tape.lanes(values))) - expected) <= 2 * np.spacing(abs(expected))
    ).all()


@pytest.mark.parametrize("exponent", [0.758, -0.3])
def test_a_root_of_continuous_values(exponent):
    values, failures = np.array([-1, 0, 1, 1e-30, 3.7, 1e30]), []
    tape = Tape(6, failures.append)
    found = tape.values(tape.apply("pow", tape.lanes(values, continuous=True), exponent))
    first = 1 if exponent > 0 else 2
    assert found[first:] == pytest.approx(values[first:] ** exponent, rel=1e-14)
    assert failures[0].places.tolist() == list(range(first))


def test_a_tape_may_be_of_any_length():
    tape = Tape(10, pytest.fail)
    first = total = tape.lanes(np.arange(10.0))
    for step in range(20_000):
        total = tape.apply("add", total, first if step % 2 else float(step))
    assert tape.values(total).tolist() == (10_001 * np.arange(10) + sum(range(0, 20_000, 2))).tolist()


def test_the_direction_numbers_are_scipys():
    expected = qmc.Sobol(300, scramble=False).random_base2(12)
    for coordinate in (0, 1, 2, 3, 7, 40, 299):
        # SciPy's order is the Gray code's, whose point 2^(k+1) − 1 is direction k.
        assert (directions(coordinate)[:12] / 2**32).tolist() == expected[
            (2 << np.arange(12)) - 1, coordinate
        ].tolist()


@pytest.mark.parametrize("coordinate", [0, 1, 500, 30_000])
def test_a_coordinate_has_one_point_in_each_stratum(coordinate):
    found = levels(SobolPoints(4096, scramble=3), coordinate)
    assert np.sort(found) * 4096 - np.arange(4096) == pytest.approx(0.5, abs=1e-3)


def test_the_first_two_coordinates_fill_every_box_evenly():
    for batch in np.array([levels(SobolPoints(4096, 1, batches=4), c) for c in (0, 1)]).T.reshape(4, -1, 2):
        for rows in (1, 4, 32, 1024):
            assert (np.histogram2d(*batch.T, (rows, 1024 // rows), ((0, 1), (0, 1)))[0] == 1).all()


@pytest.mark.parametrize("points", [SobolPoints(5000), SobolPoints(4096, batches=32)])
def test_a_round_has_the_same_point_in_any_group(points):
    members = np.arange(3, 4000, 7)
    assert levels(points, 5, members).tolist() == levels(points, 5)[members].tolist()


@pytest.mark.parametrize(
    ("law", "reference"),
    [
        (laws.normal(5e7, 25), stats.norm(5e7, 25)),
        (laws.gamma(0.05, 1), stats.gamma(0.05)),
        (laws.lognormal(0, 6), stats.lognorm(6)),
        (laws.beta(0.3, 0.4), stats.beta(0.3, 0.4)),
        (laws.triangular(0, 0.01, 1), stats.triang(0.01)),
        (laws.truncate(laws.normal(0, 1), 3, 4), stats.truncnorm(3, 4)),
    ],
)
def test_a_draw_is_the_laws_quantile(law, reference):
    points, tape = SobolPoints(16384), Tape(16384, pytest.fail)
    wanted = levels(points, 2)
    found = reference.cdf(tape.values(points.draw(tape, 2, law)))
    assert (abs(found - wanted) < 1e-3 * np.minimum(wanted, 1 - wanted)).all()


def test_no_draw_falls_in_a_gap():
    tape, law = Tape(4096, pytest.fail), laws.mixture(laws.uniform(0, 1), laws.uniform(9, 10), 0.3)
    values = tape.values(SobolPoints(4096).draw(tape, 0, law))
    assert ((values <= 1) | (values >= 9)).all()


def test_quantiles_of_counts_with_parameters_of_their_own():
    random = np.random.default_rng(2)
    u, rate, n, p = (
        random.random(5000),
        10 ** random.uniform(-3, 6, 5000),
        random.integers(0, 90, 5000),
        random.random(5000),
    )
    assert quantiles("poisson", u, rate).tolist() == stats.poisson.ppf(u, rate).tolist()
    assert quantiles("binomial", u, n.astype(float), p).tolist() == stats.binom.ppf(u, n, p).tolist()
