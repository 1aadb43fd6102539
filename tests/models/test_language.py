"""What a model may say, what it means, and the refusal of all else."""

import math
import re

import numpy as np
import pytest
import scipy.stats

import diracv
from diracv_isa.errors import InputError
from diracv_isa.model import compile_model
from diracv_isa.model.front.library import FUNCTIONS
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
}


@pytest.mark.parametrize("call", LAWS)
def test_laws_take_the_arguments_of_the_table(call):
    output = only(f"out({call})")
    assert (output.mean(), output.std()) == pytest.approx((LAWS[call].mean(), LAWS[call].std()), rel=0.005)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_of_the_table_assembles(name):
    arguments = ", ".join(["x", "0.25", "0.5"][: len(FUNCTIONS[name].parameters)])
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
    ],
)
def test_a_branch_need_only_be_defined_where_it_is_taken(formula, mean):
    text = f"x = uniform(-1, 1)\ny = uniform(-1, 1)\nout(z={formula})"
    assert only(text).mean() == pytest.approx(mean, abs=0.002)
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
        ("import math", "built in"),
        ("y = math.sqrt(x)", "bare name"),
        ("y = __import__('os')", "unknown function"),
        ("y = x.__class__", "attributes"),
        ("def f(x): return x", "functions of its own"),
        ("y = (lambda: 1)()", "functions of its own"),
        ("if x > 0: y = 1", "a if condition else b"),
        ("while x: pass", "range"),
        ("y = [1, 2]", "lists"),
        ("x[0] = 1", "lists"),
        ("x[0] += 1", "lists"),
        ("y = max(k for k in range(3))", "lacks its argument"),
        ("y = abs(k for k in range(3))", "comprehensions"),
        ("y = x ^ 2", r"x \*\* 2"),
        ("x %= 2", "operators"),
        ("y = x > 0 & x < 1", "`and`"),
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
        ("y = 'a'", "real numbers"),
        ("y = 1e999", "too large"),
        ("y = " + "9" * 400, "too large"),
        ("y = (z := 1)", "not in the model language"),
        ("y = X", "did you mean `x`"),
        ("y += 1", "no value here"),
        ("y = normal", r"normal\(mean, sd\)"),
        ("y = nromal(0, 1)", "did you mean `normal`"),
        ("y = N(0, 1)", "did you mean `normal`"),
        ("y = ln(x)", "did you mean `log`"),
        ("print(x)", "did you mean `out`"),
        ("y = normal(0)", "lacks its argument `sd`"),
        ("y = normal(0, 1, 2)", "too many"),
        ("y = normal(0, scale=1)", "no parameter `scale`"),
        ("y = normal(0, 1, mean=1)", "twice"),
        ("y = normal(*x, 1)", "lists"),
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
        ("for _ in range(x): pass", "constant whole number"),
        ("for _ in range(2.5): pass", "constant whole number"),
        ("for _ in range(inf): pass", "constant whole number"),
        ("for _ in range(0, 5, 0): pass", "cannot be 0"),
        ("for _ in range(1e30): pass", "at most"),
        ("for _ in [1, 2]: pass", "range"),
        ("for _ in range(3): break", "`break`"),
        ("for _ in range(0): import os", "`import`"),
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
            "".join(" " * k + "for _ in range(2):\n" for k in range(11)) + " " * 11 + "pass",
            "nest more than 10",
        ),
    ],
    ids=["empty", "no output", "long", "many words", "deep"],
)
def test_unusable_models(text, words):
    with pytest.raises(InputError, match=words):
        compile_model(text)
