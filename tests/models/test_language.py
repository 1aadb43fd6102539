"""What a model may say, what it means, and the refusal of all else."""

import math
import re

import numpy as np
import pytest
import scipy.stats

import diracv
from diracv_isa.errors import InputError
from diracv_isa.model import compile_model
from diracv_isa.model.front.semantics.instructions import LAWS as INSTRUCTION_LAWS
from diracv_isa.model.front.semantics.instructions import OPERATIONS, QUERIES
from diracv_isa.model.front.statements import Reading, read_model
from diracv_isa.model.front.syntax import Text
from tests.models.support import NAME, only, program, run

LAWS = {
    "normal(1, sd=2)": scipy.stats.norm(1, 2),
    "uniform(hi=3, lo=1)": scipy.stats.uniform(1, 2),
    "exponential(2)": scipy.stats.expon(0, 2),
    "lognormal(1, 0.5)": scipy.stats.lognorm(0.5, 0, math.e),
    "pareto(6, 2)": scipy.stats.pareto(6, 0, 2),
    "gamma(3, 2)": scipy.stats.gamma(3, 0, 2),
    "beta(2, 5)": scipy.stats.beta(2, 5),
    "weibull(2, 3)": scipy.stats.weibull_min(2, 0, 3),
    "gumbel(1, 2)": scipy.stats.gumbel_r(1, 2),
    "laplace(1, 2)": scipy.stats.laplace(1, 2),
    "logistic(1, 2)": scipy.stats.logistic(1, 2),
    "student(9, 1, 2)": scipy.stats.t(9, 1, 2),
    "triangular(1, 2, 5)": scipy.stats.triang(0.25, 1, 4),
    "arcsine(1, 3)": scipy.stats.arcsine(1, 2),
    "bernoulli(0.3)": scipy.stats.bernoulli(0.3),
    "truncate(normal(0, 1), -1, 2)": scipy.stats.truncnorm(-1, 2),
    "loguniform(1, 100)": scipy.stats.loguniform(1, 100),
    "chi2(5)": scipy.stats.chi2(5),
    "pert(1, 2, 5)": scipy.stats.beta(2, 4, 1, 4),
    "poisson(3.5)": scipy.stats.poisson(3.5),
    "binomial(12, 0.3)": scipy.stats.binom(12, 0.3),
    "discrete([1, 2, 5], [5, 3, 2])": scipy.stats.rv_discrete(values=([1, 2, 5], [0.5, 0.3, 0.2])),
    "discrete(range(1, 7))": scipy.stats.randint(1, 7),
    "discrete({0: 1, 1: 3})": scipy.stats.bernoulli(0.75),
    "discrete([uniform(0, 1), uniform(1, 4)], [1, 3])": scipy.stats.uniform(0, 4),
    "discrete([1, 0, 1], [1, 2 * bernoulli(0.5), 1])": scipy.stats.bernoulli(0.75),
    "readings([1, 2, 3, 4, 5, 6, 7, 8, 9])": scipy.stats.t(8, 5, math.sqrt(7.5 / 9)),
    "np.random.normal(scale=3, loc=1)": scipy.stats.norm(1, 3),
    "np.random.default_rng(1).integers(2, 6)": scipy.stats.randint(2, 6),
    "np.random.choice([0, 1], p=[0.2, 0.8])": scipy.stats.bernoulli(0.8),
    "np.random.weibull(2)": scipy.stats.weibull_min(2),
    "random.triangular(1, 5, 2)": scipy.stats.triang(0.25, 1, 4),
    "random.weibullvariate(3, 2)": scipy.stats.weibull_min(2, 0, 3),
    "random.expovariate(4)": scipy.stats.expon(0, 0.25),
    "random.randint(1, 6)": scipy.stats.randint(1, 7),
}


@pytest.mark.parametrize("call", LAWS)
def test_laws_take_the_arguments_of_the_table(call):
    output = only(f"import random\nout({call})")
    assert (output.mean(), output.std()) == pytest.approx((LAWS[call].mean(), LAWS[call].std()), rel=0.005)


@pytest.mark.parametrize(("name", "parameters"), (OPERATIONS | INSTRUCTION_LAWS | QUERIES).items())
def test_every_function_of_the_table_assembles(name, parameters):
    arguments = ", ".join(map("=".join, zip(parameters, ["x", "0.25", "0.5"], strict=False)))
    assert program(f"x = uniform(0, 1)\nout({name}({arguments}))", 16).segments


FORMULAS = [
    *(f"{name}(x)" for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "tan", "atan", "tanh")),
    *("-x ** 2", "2 ** -x", "+x - 1 - 2", "x / 3 / 5", "atan2(x, -1)", "min(2, x, 1)", "max(x, 1, -1)"),
    *("x < 0.5", "x <= 0.5", "x > 0.5", "x >= 0.5", "x == 0.5", "x != 0.5", "0 < x < 1 <= 2 * x"),
    *("x > 1 and 7", "x < 1 or 7", "not x - 0.5", "1 if x > 1 else 2 if x > 0 else 3", "pi * x + True"),
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_means_what_it_does_in_python(formula):
    expected = [float(eval(formula, {**vars(math), "x": x})) for x in (0.5, 2.0)]
    assert only(f"x = 0.5\nout({formula})").values.tolist() == pytest.approx(expected[:1])
    output = only(f"x = 0.5 + 1.5 * bernoulli(0.25)\nout({formula})")
    assert output.mean() == pytest.approx(np.dot(expected, [0.75, 0.25]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = 5\nx += 1\nx -= 2\nx *= 3\nx /= 4\nx **= 2\nout(x)", 9),
        ("a = b = 2\na, b = a + 1, a\nout(a * 10 + b)", 32),
        ("s = 0\nfor i in range(1, 8, 3): s += i\nout(s * 100 + i)", 1207),
        ("s = 1\nfor _ in range(0):\n    s = 2\n    out(s)\nout(s)", 1),
        ("n = 2\ns = 0\nfor i in range(n + 1):\n    for j in range(4):\n        s += i * j\nout(s)", 18),
        ("s = 0\nfor i in range(3):\n    s += 1 / i if i > 0 else 0\nout(s)", 1.5),
        ('"""A title."""\ngamma = 2; mean = 3\nout(gamma * mean + fma(2, 3, 4) + sign(-2))', 15),
        ("n = 0\nout(1 / n if n else 4)", 4),
        ("x = uniform(0, 4)\nout(quantile(x, 0.25) + cdf(x, 2) + moment(x, 1) + count(x))", 259.5),
        ("x = uniform(0, 4)\nout(w1(x, x + 3))", 3),
        ("μ = 2\nout(−μ × π ÷ pi\u00a0+ 3·2)", 4),
        ("    x = 2\r\n    out(x)\r", 2),
        ("out(" + " + ".join(["1"] * 2000) + ")", 2000),
    ],
    ids=lambda value: str(value)[:30],
)
def test_constant_results(text, expected):
    assert only(text).values.tolist() == pytest.approx([expected], abs=0.01)


@pytest.mark.parametrize(
    ("formula", "mean"),
    [
        ("sqrt(x) if x > 0 else 0", 1 / 3),
        ("0 if x <= 0 else x ** 0.5", 1 / 3),
        ("x > 0 and log(x) < log(0.5)", 1 / 4),
        ("sqrt(x - y) if x > y else 0", 8 * math.sqrt(2) / 30),
        ("(sqrt(x) if x > y else 0) if y > 0 else 0", 1 / 10),
        ("exponential(x) if x > 0 else 0", 1 / 4),
        ("np.where(x > 0, np.sqrt(x), 0)", 1 / 3),
        ("log10(x) + log2(x) + log1p(x - 1) < 0 if x > 0 else 0", 1 / 2),
        ("asin(2 * x) + acos(2 * x) if abs(x) < 0.5 else 0", math.pi / 4),
        ("cosh(acosh(2 * x)) + tanh(atanh(x - 1)) if x > 0.5 else 0", 5 / 16),
        ("bernoulli(x) if x > 0 else 0", 1 / 4),
        ("poisson(x) if x > 0 else 0", 1 / 4),
        ("uniform(0.5, x) if x > 0.5 else 0", 5 / 32),
        ("triangular(0, x, 0.5) if 0 < x < 0.5 else 0", 1 / 16),
        ("beta(x, x) if x > 0.5 else 0", 1 / 8),
        ("pert(0, x, 1) if x > 0 else 0", 1 / 4),
        ("student(10 * x, 1, x) if x > 0.5 else 0", 1 / 4),
    ],
)
def test_a_branch_need_only_be_defined_where_it_is_taken(formula, mean):
    text = f"x = uniform(-1, 1)\ny = uniform(-1, 1)\nout(z={formula})"
    assert only(text, 128).mean() == pytest.approx(mean, abs=0.002)
    assert diracv.monte_carlo(program(text, joint=True), 100_000)["z"].mean() == pytest.approx(mean, abs=0.01)


def test_a_branch_that_is_undefined_where_it_is_taken_traps():
    with pytest.raises(diracv.DiracError, match=r"test.model:2: sqrt"):
        run("x = uniform(-1, 1)\nout(sqrt(x) if x > -0.5 else 0)")


def test_a_trap_names_its_line_in_a_loop_a_block_and_a_formula_of_several_lines():
    text = "r = normal(0, 1)\ns = 0\nfor _ in range(3):\n    s += (normal(0, 1) *\n      log(r + s))\nout(s)"
    with pytest.raises(diracv.DiracError, match=r"test.model:5: log.*\n +log\(r \+ s\)\)"):
        run(text, 16)
    with pytest.raises(diracv.DiracError, match=r"test.model:2: "):
        run("s = normal(0, 1)\ny = normal(0, s)\nout(y)", 16)


def test_outputs_are_named_as_typed():
    text = 'x = 1\nout(x, x  +  1)\nout("in Ω", x)\nout(twice=2 * x)\nout(x)'
    assert list(run(text).outputs) == ["x", "x + 1", "in Ω", "twice", "x#2"]


def test_lists_dicts_and_f_strings_name_outputs():
    text = 'v = [1, (2, 3)]\nout(v, {"a": 1})\nout(p={"k": 2})\n'
    text += 'for t in (2, 0.5, 1.0): out(f"at {t} {t:.2f}", t)'
    names = ["v[0]", "v[1][0]", "v[1][1]", "a", "p[k]", "at 2 2.00", "at 0.5 0.50", "at 1.0 1.00"]
    assert list(run(text).outputs) == names


def test_variables_have_the_models_names():
    text = """
def part():
    local = normal(0, 1)
    return local
a = part()
x = [part() for _ in range(2)]
x.append(uniform(0, 1))
p = {"k": gamma(2, 1)}
out(a, x, p)"""
    source = Text(text, NAME)
    names = [output.node.name for output in read_model(source, source.parse(), Reading()).outputs]
    assert names == ["a", "x[0]", "x[1]", "x[2]", "p['k']"]


@pytest.mark.parametrize(
    "name", ['a"; ebreak; #', "two\nebreak", "back\\", "\x1b[31m", "/* x", "a\u2028b", "d0"]
)
def test_users_text_stays_text(name):
    text = f"d1 = t0 = loop1 = uniform(0, 2)  # */ \x1b \f \x85 \u2028 ebreak\nout({name!r}, d1 + t0 + loop1)"
    assembly = compile_model(text, name)
    assert assembly.replace("\n", "").isprintable()
    assert not re.search(r"^\s*ebreak", assembly, re.MULTILINE)
    assert run(text).outputs[name].mean() == pytest.approx(3)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("import os", "cannot import `os`"),
        ("from math import nextafter", "no `math.nextafter`"),
        ("y = np.fft.fft(x)", "no `numpy.fft`"),
        ("y = __import__('os')", "unknown function"),
        ("y = x.__class__", "no `.__class__`"),
        ("y = math.gamma(x)", "must be a constant"),
        ("y = np.random.normal(0, 1, 1000)", "no `size`"),
        ("y = normal(0, 1, size=5)", "no `size`"),
        ("y = e", "`math.e`"),
        ("class A: pass", "classes"),
        ("while x > 0: x = x - 1", "range"),
        ("while True: pass", "limit"),
        ("f = lambda k: f(k + 1); y = f(0)", "nest more than 200"),
        ("f = lambda: 0 if bernoulli(0.5) else 1 + f(); y = f()", "constant condition"),
        ("y = [0] * 10**9", "limit of 100,000 items"),
        ("y = [k for k in range(10**9)]", "limit of 100,000 items"),
        ("y = np.zeros((1000, 1000))", "limit of 100,000 items"),
        ("y = [1, 2] * 1.5", "np.array"),
        ("y = [1, 2][2]", "no item 2"),
        ("y = [1, 2][poisson(1)]", "beyond the items"),
        ("y = {0: 1}[0:1]", "a slice"),
        ("y = {'a': 1}['b']", "no key 'b'"),
        ("y = np.ones(2) + np.ones(3)", "shapes"),
        ("y = 'a' if x > 0 else 'b'", "number the cases"),
        ("y = [1] if x > 0 else [1, 2]", "number of items"),
        ("a = [1]; b = a if x > 0 else [2]; b[0] = 3", "copy"),
        ("y = max(x for _ in range(poisson(1)))", "default=0"),
        ("y = [x for _ in range(poisson(1))][0]", "uncertain length"),
        ("y = f'{x}'", "f-string"),
        ("if x > 0: out(x)", "afterwards"),
        ("assert x > 0", "how likely"),
        ("if x > 0: raise ValueError", "how likely"),
        ("if x > 0: y = log(x); y = mean(y)", "only in its branch"),
        ("return x", "outside a function"),
        ("break", "outside a loop"),
        ("x[0] = 1", "no items"),
        ("x[0] += 1", "no items"),
        ("y = abs + 1", r"abs\(a\)"),
        ("y = lognormal(1, sd=2)", "do not go together"),
        ("y = lognormal(p5=0, p95=1)", "above 0"),
        ("y = normal(p5=2, p95=1)", "p5 ≤ p95"),
        ("y = pert(0, 3, 2)", "lo ≤ mode ≤ hi"),
        ("y = discrete([1, 2], [1])", "2 values and 1 weights"),
        ("y = discrete([1, 2], [1, -1])", "from 0 up"),
        ("y = readings([1, 2])", "at least 3"),
        ("y = x ^ 2", r"x \*\* 2"),
        ("x <<= 2", "power of 2"),
        ("y = x > 0 & x < 1", "parentheses"),
        ("y = x is x", "compare"),
        ("y = 1,5", "decimal mark"),
        ("y = 2x", "product"),
        ("y = 2(x + 1)", "product"),
        ("y = x(2)", "variable, not a function"),
        ("y = 10 ± 1", "normal"),
        ("y = x²", r"x \*\* 2"),
        ("out(“y”, x)", "straight quotes"),
        ("\x1b[32my = 1", "colour codes"),
        ("lambda = 3", "reserved"),
        ("  y = 1", "indent"),
        ("y = (x", "never closed"),
        ("y = 1j", "real numbers"),
        ("out(1 * np.sin('a'))", "real numbers"),
        ("y = 1e999", "too large"),
        ("y = " + "9" * 400, "too large"),
        ("y = (z := 1)", "`:=`"),
        ("y = X", "did you mean `x`"),
        ("y += 1", "no value here"),
        ("out(normal)", r"normal\(mean, sd\)"),
        ("y = nromal(0, 1)", "did you mean `normal`"),
        ("y = N(0, 1)", "did you mean `normal`"),
        ("y = ln(x)", "did you mean `log`"),
        ("print(x)", "did you mean `out`"),
        ("y = normal(0)", "lacks its argument `sd`"),
        ("y = normal(0, 1, 2)", "too many"),
        ("y = normal(0, scale=1)", "no parameter `scale`"),
        ("y = normal(0, 1, mean=1)", "twice"),
        ("y = normal(*x, 1)", "needs a list"),
        ("y = out(x)", "line of its own"),
        ("out()", "values to report"),
        ("out('x')", "values to report"),
        ("out('', x)", "1 to 200"),
        ("+ x", "not used"),
        ("a, b = x", "differ in number"),
        ("x = quantile(x, x)", "cannot be uncertain"),
        ("y = samples(x)", "in quotes"),
        ("y = samples('data\\new.csv')", "backslash"),
        ("y = samples('a.csv', 1.5)", "whole number"),
        ("for _ in range(x): pass", "whole number"),
        ("for _ in range(2.5): pass", "whole number"),
        ("for _ in range(inf): pass", "whole number"),
        ("for _ in range(0, 5, 0): pass", "cannot be 0"),
        ("for _ in range(1e30): pass", "at most"),
        ("for _ in range(poisson(1) / 2): pass", "whole number"),
        ("for _ in range(10**9): y = nromal(0, 1)", "did you mean `normal`"),
        ("for _ in x: pass", "range"),
        ("for _ in range(3): y = y + 1", "no value here"),
        ("for _ in range(10**9): out(x)", "limit"),
        ("y = " + "-" * 150 + "x", "nests"),
        ("y = " + "(" * 500 + "x" + ")" * 500, "nested"),
        ("y = " + "x+" * 50_000 + "x", "too long"),
        ("y = " + "-" * 50_000 + "x", "too long"),
        ("y = 1\0", "null"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_all_else_is_refused_with_its_line_and_a_way_out(line, words):
    with pytest.raises(InputError, match=words) as refusal:
        compile_model(f"x = normal(0, 1)\n{line}\nout(x)", NAME)
    assert str(refusal.value).startswith("test.model:2: ")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("if x > 0:\n    y = 1\nout(y)", "4: `y` has a value only in one branch of line 2"),
        ("def f(t):\n    if t > 0:\n        return 1\nout(f(x))", "may end without a `return`"),
        ("def f(t):\n    x += t\nf(1)", "3: a function cannot change `x`"),
        ("for _ in range(poisson(1)):\n    y = x\nout(y)", "`y` has no value before the first step"),
        ("v = []\nfor _ in range(poisson(1)):\n    v.append(x)", "4: .* cannot change a list"),
        ("v = []\nif x > 0:\n    v.append(x)", "3: the number of items"),
        ("def f(k):\n    return 1 if k < 2 else f(k - 1) + f(k - 2)\nout(f(60))", "limit"),
    ],
)
def test_what_has_no_value_on_some_outcomes_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        compile_model(f"x = normal(0, 1)\n{text}", NAME)


@pytest.mark.parametrize(
    "name",
    ["log3", "sinc", "asec", "erfinv", "lgamma", "betaln", "nbinomial", "loglogistic", "cot", "arccoth"],
)
def test_a_hint_never_points_to_another_function(name):
    with pytest.raises(InputError, match="unknown function") as refusal:
        compile_model(f"out({name}(1))")
    assert "did you mean" not in str(refusal.value)


def test_nothing_is_executed(tmp_path):
    with pytest.raises(InputError):
        compile_model(f"out(open({str(tmp_path / 'made')!r}, 'w'))")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "reports nothing"),
        ("x = 1", "reports nothing"),
        ("x" * 4_000_001, "longer than the limit"),
        ("x;" * 300_001, "longer than the limit"),
        (
            "".join(" " * k + "for _ in range(poisson(1)):\n" for k in range(11)) + " " * 11 + "pass",
            "nest more than 10",
        ),
    ],
    ids=["empty", "no output", "long", "many words", "deep"],
)
def test_unusable_models(text, words):
    with pytest.raises(InputError, match=words):
        compile_model(text)
