"""Formulas in Python: the same function on variables and on NumPy's arrays must agree."""

import math
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
import scipy.special
import scipy.stats

import diracv

POINTS = np.array([-1.5, -0.25, 0.0, 0.5, 2.0])
UFUNCS = (
    "negative absolute fabs sign exp exp2 expm1 square cbrt sin cos tan arctan sinh cosh tanh arcsinh "
    "floor ceil rint trunc deg2rad degrees logical_not sinc"
)
BINARY = (
    "add subtract multiply divide floor_divide remainder fmod minimum maximum fmin hypot arctan2 copysign "
    "logaddexp heaviside less less_equal greater greater_equal equal not_equal "
    "logical_and logical_or logical_xor"
)
FORMULAS = [
    *(f"np.{name}(x)" for name in UFUNCS.split()),
    *(f"np.{name}(x, 0.5)" for name in BINARY.split()),
    *(
        f"np.{name}(x / 3 + 1.6)"
        for name in ("sqrt", "log", "log2", "log10", "log1p", "arccosh", "reciprocal")
    ),
    *(f"np.{name}(x / 3)" for name in ("arcsin", "arccos", "arctanh")),
    *(f"scipy.special.{name}(x)" for name in ("erf", "erfc", "expit", "ndtr")),
    "2 ** x - x ** 3 + 7 % (x + 2) + 7 // (x + 2) - 1 / (3 - x) + abs(-x) + np.float64(2) * +x",
    "((x > 0) & (x < 1) | (x == -1.5)) * 1.0 + 2 * ~(x >= 0) + 4 * ((x != 0) ^ (x <= 0.5)).astype(float)",
    "np.where(x > 0, np.log(x), np.where(x < 0, np.sqrt(-x), 9))",
    "(lambda y: np.where(x > 0, y, 0) + np.where(x > 1, y, 5))(np.log(x))",
    "np.select([x < 0, x < 1], [x, np.sqrt(x)], 7)",
    "np.piecewise(x, [x > 0, x > 1], [np.sqrt, 3, lambda t: -t])",
    "np.clip(x, -1, 1) + x.clip(min=0) + np.round(x / 3, 2) + np.ones_like(x) + np.isclose(x, 2)",
    "np.interp(x, [-1, 0, 1], [3, 1, 2], right=9) + np.polyval([1, 2, 3], x)",
    "np.sum([x, x * x], axis=0) + np.prod([x, x], axis=0) + np.std([x, 3 * x], axis=0)",
    "np.max(np.stack([x, -x, x * x]), axis=0) + np.array([1, 2]) @ np.array([x, np.exp(x)])",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_means_what_it_does_on_arrays(formula):
    with np.errstate(all="ignore"):
        expected = np.asarray(eval(formula, {**globals(), "x": POINTS}), float)
    x = diracv.variable(POINTS)
    # The factor tells the points apart, so that values cannot change places unseen.
    result = diracv.evaluate((x + 3) * eval(formula, {**globals(), "x": x}), errors=False).outputs["result"]
    assert diracv.wasserstein(result, diracv.Distribution((POINTS + 3) * expected)) < 1e-12


@pytest.mark.parametrize(
    "law",
    [
        *(scipy.stats.norm(1, 2), scipy.stats.uniform(1, 2), scipy.stats.expon(1, 2), scipy.stats.t(9, 1, 2)),
        *(scipy.stats.lognorm(0.5, 1, 2), scipy.stats.pareto(8, 1, 2), scipy.stats.gamma(3, 1, 2)),
        *(scipy.stats.beta(2, 5, 1, 2), scipy.stats.triang(0.25, 1, 2), scipy.stats.gumbel_r(1, 2)),
        *(scipy.stats.laplace(1, 2), scipy.stats.logistic(1, 2), scipy.stats.loguniform(1, 9, 1, 2)),
        *(scipy.stats.truncnorm(-1, 2, scale=2), scipy.stats.halfnorm(1, 2), scipy.stats.gumbel_l(1, 2)),
        *(scipy.stats.weibull_max(2, 1, 2), scipy.stats.chi(3, 1, 2), scipy.stats.genextreme(0.1, 1, 2)),
        *(
            scipy.stats.poisson(4, 1),
            diracv.laws.bimodal(),
            diracv.laws.truncate(diracv.laws.gamma(2, 1), 1, 3),
        ),
    ],
    ids=lambda law: getattr(getattr(law, "dist", None), "name", "ours"),
)
def test_a_variable_has_its_law(law):
    x = diracv.variable(law)
    expected = law.mean(), law.std(), *law.ppf([0.05, 0.95])
    assert (x.mean(), x.std(), *x.interval(0.9)) == pytest.approx(expected, abs=0.005 * law.std())


def test_variables_from_samples_and_from_distributions():
    samples = np.random.default_rng(1).exponential(size=50_000)
    x = diracv.variable(samples)
    assert x.mean() == pytest.approx(samples.mean())
    assert np.percentile(x, [10, 90]) == pytest.approx(np.percentile(samples, [10, 90]), rel=0.005)
    y = diracv.variable(diracv.quantize(scipy.stats.norm(), 64))
    assert y.distribution.continuous
    assert y.cdf(1) == pytest.approx(scipy.stats.norm.cdf(1), abs=0.002)


def test_a_shared_input_is_one_variable():
    a, b = diracv.variable(scipy.stats.gamma(2)), diracv.variable(scipy.stats.gamma(6))
    share = a / (a + b)
    assert diracv.wasserstein(share.distribution, scipy.stats.beta(2, 6)) < 0.002
    assert share.distribution is share.distribution
    assert (a - a).support() == (0, 0)


def test_correlate_reaches_formulas_that_exist_already():
    a, b = diracv.variable(scipy.stats.norm()), diracv.variable(scipy.stats.norm())
    total = a + b
    assert total.var() == pytest.approx(2, rel=0.003)
    diracv.correlate(a, b, 0.5)
    assert total.var() == pytest.approx(3, rel=0.003)
    c = diracv.variable(scipy.stats.uniform())
    diracv.correlate(b, c, 0.9)
    with pytest.raises(diracv.InputError, match="`a`, `b`, `c` contradict"):
        total.mean()
    with pytest.raises(diracv.InputError, match="inputs themselves"):
        diracv.correlate(total, c, 0.1)


def test_evaluate_takes_arrays_and_the_keywords_of_run():
    rate = diracv.variable(scipy.stats.uniform())
    decay = np.exp(-rate * np.array([1, 2]))
    outputs = diracv.evaluate({"decay": decay, "low": rate < 0.25, "two": 2}, atoms=64).outputs
    means = {"decay[0]": 1 - 1 / math.e, "decay[1]": (1 - math.e**-2) / 2, "low": 0.25, "two": 2}
    assert {name: output.mean() for name, output in outputs.items()} == pytest.approx(means, rel=1e-3)
    assert len(outputs["decay[0]"]) == 64


def test_a_trap_shows_the_line_of_python():
    x = diracv.variable(scipy.stats.norm())
    y = np.where(x > -1, np.log(x), 0)
    with pytest.raises(diracv.DiracError, match=r"test_formulas.py:\d+: y = np.where"):
        y.mean()


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("1 if x > 0 else 0", "np.where"),
        ("max(x, 0)", "np.maximum"),
        ("math.exp(x)", "np.exp"),
        ("np.asarray(x, dtype=float)", "no single number"),
        ("np.sum(x)", "`np.sum`"),
        ("np.cumsum(x)", "`np.cumsum`"),
        ("np.maximum.reduce(x)", "`maximum.reduce`"),
        ("scipy.special.gamma(x)", "`gamma`"),
        ("np.exp(x, where=True, out=np.zeros(1))", "in place"),
        ("x + scipy.stats.norm()", "diracv.variable"),
        ("x + np.nan", "NaN"),
        ("(x & x).mean()", "conditions"),
        ("diracv.variable('data.csv')", "array of samples"),
        ("diracv.variable([1, np.nan])", "nan"),
        ("diracv.evaluate({1: x})", "string"),
    ],
)
def test_all_else_is_refused_by_name(formula, words):
    with pytest.raises(diracv.InputError, match=words):
        eval(formula, {**globals(), "x": diracv.variable(scipy.stats.norm())})


def test_a_formula_may_be_deeper_than_pythons_stack():
    x = y = diracv.variable(scipy.stats.uniform())
    for _ in range(400):
        y = np.where(x > 0.5, np.sqrt(y), 0)
    assert diracv.evaluate(y, atoms=16, errors=False).outputs["result"].mean() == pytest.approx(0.5)


def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[2] / "programs" / "tour.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
