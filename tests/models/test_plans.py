"""The compiler picks the cheapest exact way, and a joint block where there is none or it is slow."""

import math
import re

import numpy as np
import pytest

import diracv
from benchmarks.numpy_models import sample, translate
from diracv_isa.errors import BudgetError, InputError
from diracv_isa.model import compile_model
from tests.models.support import NAME, compressions, distance, mnemonics, only, program, run

INPUTS = "a = uniform(1, 2)\nb = uniform(3, 5)\nc = normal(9, 1)\nd = uniform(2, 3)\n"


def agrees_with_numpy(text, atoms=64, tolerance=0.04, exact=True):
    expected = sample(translate(text), 100_000)
    for planning in ({}, {"exact": exact}, {"whole": True}):
        for name, output in diracv.run(
            program(text, atoms, **planning), atoms=atoms, errors=False
        ).outputs.items():
            assert distance(output, expected[name]) < tolerance * expected[name].std()


def givens(text):
    return re.findall(r"each atom of (.*)", compile_model(text, exact=True))


@pytest.mark.parametrize(
    ("formula", "blocks", "count"),
    [
        ("a * a + sin(a) / a", 0, 0),
        ("a * b + c", 0, 2),
        ("(a + b) * (a + b) + exp(-(a + b))", 0, 1),
        ("a + a * b", 0, 1),
        ("(a + b) / a", 0, 1),
        ("a - a / b", 0, 1),
        ("(a * b - sin(a)) * a + 2", 0, 1),
        ("a + a * b * c", 0, 2),
        ("a + b + c + a * d", 0, 3),
        ("a * b * c * a / d", 0, 3),
        ("a if a > 1.5 else b", 0, 1),
        ("normal(a, 1) - a", 0, 0),
        ("a * b / (a + b)", 1, 1),
        ("a * b / (a + b) + c * d", 1, 3),
        ("(a + b) * c / ((a + b) + c)", 1, 2),
        ("sin(a + b + c + d) * a", 1, 3),
        ("a * b / (a + b) + c * d / (c + d)", 2, 3),
        ("(a + b) / (a + c)", 1, 16 + 1),
        ("a * b * c / (a * b + b * c + a * c)", 2, 16 + 1),
    ],
)
def test_the_cheapest_way(formula, blocks, count):
    text = f"{INPUTS}y = {formula}\nout(y)"
    assert mnemonics(text, exact=True).count("dgiven") == blocks
    assert compressions(text, atoms=16) == count
    agrees_with_numpy(text)


def test_an_intermediate_value_is_given_in_place_of_its_inputs():
    text = f"{INPUTS}s = a * b + d\nt = uniform(1, 2)\ny = (s + c) / (s + t)\nout(y)"
    assert givens(text) == ["s"]
    agrees_with_numpy(text)


def test_the_input_with_fewer_atoms_is_given():
    assert givens("a = uniform(1, 2)\nk = bernoulli(0.5)\nout((a + k) / (a - k + 1))") == ["k"]


def test_what_does_not_depend_on_the_given_is_outside_the_block():
    found = mnemonics(f"{INPUTS}out(atan(exp(a) + log(b * c) + sqrt(d)) * a)")
    assert found[found.index("dgiven") :] == ["dgiven", "dadd", "datan", "dmul", "dend", "dout"]


def test_outputs_share_their_work():
    assert compressions(f"{INPUTS}y = a * b / (a + b)\nout(y)\nout(y + c)\nout(2 * y)\nout(mean(y))") == 2


@pytest.mark.parametrize(
    ("formula", "mean", "variance"),
    [
        ("normal(uniform(0, 6), 1)", 3, 1 + 3),
        ("normal(0, uniform(1, 2))", 0, 7 / 3),
        ("gamma(uniform(2, 4), 1)", 3, 3 + 1 / 3),
        ("uniform(0, uniform(0, 1))", 1 / 4, 7 / 144),
        ("uniform(uniform(0, 1), uniform(2, 3))", 1.5, (4 + 1 / 6) / 12 + 1 / 24),
        ("bernoulli(beta(2, 6))", 0.25, 0.25 * 0.75),
        ("mixture(0, 10, uniform(0, 0.5))", 7.5, 18.75),
        ("truncate(uniform(0, 1), 0, uniform(0.5, 1))", 0.375, 7 / 36 - 0.375**2),
    ],
)
def test_uncertain_parameters(formula, mean, variance):
    text = f"out({formula})"
    for (output,) in (
        run(text, 64).outputs.values(),
        diracv.monte_carlo(program(text, joint=True), 200_000).values(),
    ):
        assert output.mean() == pytest.approx(mean, abs=0.01 * math.sqrt(variance))
        assert output.var() == pytest.approx(variance, rel=0.015)


def test_a_law_stays_tied_to_its_uncertain_parameter():
    assert only("s = uniform(1, 9)\ny = normal(0, s)\nout(y / s)", 64).std() == pytest.approx(1, rel=0.005)
    assert only("s = uniform(1, 9)\ny = normal(0, s)\nout((y + s) - y)", 32).var() == pytest.approx(
        64 / 12, rel=0.01
    )


def test_a_mixture_stays_tied_to_its_parts():
    output = only("x = normal(0, 1)\nout(mixture(x, -x, 0.25) - x)")
    assert output.var() == pytest.approx(0.75 * 4, rel=0.002)


def test_queries_and_copies_see_the_whole_law_from_inside_a_block():
    text = f"{INPUTS}y = sin(a * b) * (a - mean(a)) / std(a) + (independent(a) - a) / b\nout(y)"
    agrees_with_numpy(text)


LOOPS = {
    "a walk": "s = 0\nfor _ in range(12):\n    s += uniform(0, 1)",
    "a shared input": "r = normal(0, 1)\ns = 0\nfor _ in range(12):\n    s += r + normal(0, 1)",
    "a shared parameter": "r = uniform(1, 2)\ns = 0\nfor _ in range(6):\n    s += normal(0, r)",
    "a shared start": "x = normal(0, 2)\ns = x\nfor _ in range(6):\n"
    "    s = 0.9 * s + normal(0, 1)\ns = s - x",
    "one basis": "a = uniform(1, 9)\ns = a\nfor _ in range(9):\n    s = (s + a / s) / 2",
    "two bases": "k = uniform(1, 2)\ns = normal(1, 0.1)\nv = 0\nfor _ in range(20):\n"
    "    v -= 0.05 * k * s\n    s += 0.05 * v",
    "a discount": "r = uniform(0, 0.2)\nf = 1\ns = 0\nfor _ in range(8):\n"
    "    f /= 1 + r\n    s += f * normal(9, 1)",
    "a counter": "s = 0\nfor i in range(10, 0, -2):\n    s += i * normal(1, 1)",
    "a swap": "s = normal(0, 1)\nt = s * s\nfor _ in range(7):\n    s, t = t, s + t",
    "two walks": "x = 0\ny = 0\nfor _ in range(6):\n"
    "    x += normal(0, 1)\n    y += uniform(0, 1)\n    s = x * y",
    "a block in it": "s = 1\nfor _ in range(5):\n    z = uniform(1, 2)\n    s = 2 * s * z / (s + z)",
    "a copy in it": "x = uniform(0, 1)\ns = 0\nfor _ in range(6):\n    s += x * independent(x)",
    "a query in it": "s = 0\nfor _ in range(6):\n    s += uniform(0, 1) - mean(s)",
    "nested": "s = 0\nfor _ in range(3):\n"
    "    r = normal(0, 1)\n    for _ in range(3):\n        s += r * uniform(0, 1)",
}


@pytest.mark.parametrize("name", LOOPS)
def test_a_loop_stays_a_loop(name):
    text = f"{LOOPS[name]}\nout(s)"
    assert mnemonics(text, 64).count("bnez") == text.count("for ")
    agrees_with_numpy(text, tolerance=0.07)


@pytest.mark.parametrize(
    "loop",
    [
        "s = 0\nv = 0\nfor _ in range(3):\n    v += normal(0, 1)\n    s += v",
        "s = 0\nfor _ in range(9):\n    last = s\n    s += normal(0, 1)\ns = s * last",
        "s = 0\nt = 0\nfor _ in range(2):\n    z = normal(0, 1)\n    s += z\n    t += z * z\ns = s + t",
        "r = normal(0, 1)\ns = r\nfor _ in range(3):\n    s = r * uniform(0, 1) + s / std(s)",
        "r = normal(0, 1)\ns = r\nfor _ in range(3):\n    s = r + independent(s)",
    ],
)
def test_a_loop_that_cannot_carry_its_variables_is_written_out_for_an_exact_plan(loop):
    text = f"{loop}\nout(s)"
    assert "bnez" not in mnemonics(text, 64, exact=True)
    agrees_with_numpy(text, tolerance=0.07)


def test_a_loop_that_reports_names_each_step():
    outputs = run(
        "r = normal(0, 1)\ns = 0\nfor _ in range(3):\n    s += r + normal(0, 1)\n    out(s)"
    ).outputs
    assert list(outputs) == ["s", "s#2", "s#3"]
    assert [output.var() for output in outputs.values()] == pytest.approx([2, 6, 12], rel=0.002)


def test_a_long_loop_compiles_to_a_short_program():
    assert len(mnemonics("s = 0\nfor _ in range(10**9):\n    s += normal(0, 1)\nout(s)")) < 10


def test_registers_are_reused():
    text = "s = 0\n" + "s = s + uniform(0, 1)\n" * 200 + "out(s)"
    assert set(re.findall(r"\bd\d+", compile_model(text))) == {"d0", "d1"}


@pytest.mark.parametrize("numerics", ["float", "fixed"])
def test_spilled_values_keep_their_dependence(numerics):
    names = [f"x{k}" for k in range(1, 61)]
    text = "a = uniform(0, 1)\nb = uniform(1, 2)\n"
    text += "".join(f"x{k} = sin({k} * a)\n" for k in range(1, 61))
    text += f"y = {' + '.join(f'cos({name} * b)' for name in names)}\nout(y)\nout({' + '.join(names)} - x60)"
    assert "dsd" in mnemonics(text)
    expected = sample(translate(text), 50_000)
    for output, values in zip(
        run(text, numerics=numerics, errors=False).outputs.values(), expected.values(), strict=True
    ):
        assert distance(output, values) < 0.03 * values.std()


TANGLED = f"{INPUTS}y = sin(a * b + c * d) + sin(a * c + b * d) + sin(a * d + b * c)\nout(y)"


def test_a_tangle_takes_a_joint_block_and_the_listing_says_why():
    (line,) = [line for line in compile_model(TANGLED).splitlines() if "djoint" in line]
    assert all(f"`{name}`" in line for name in "abcd")
    agrees_with_numpy(TANGLED, 256, 0.015, exact=False)


@pytest.mark.parametrize(
    ("formula", "blocks"),
    [
        ("a * b + c * d", (0, 0)),
        ("a * b / (a + b) + c * d", (1, 0)),
        ("(a + b) / (a + c)", (0, 1)),
        ("a * b * c / (a * b + b * c + a * c)", (0, 1)),
    ],
)
def test_conditioning_stays_where_its_rounds_run_as_one_vector(formula, blocks):
    found = mnemonics(f"{INPUTS}out({formula})")
    assert (found.count("dgiven"), found.count("djoint")) == blocks


def test_the_block_holds_only_the_tangled_part():
    found = mnemonics(f"{INPUTS}out(exp(a * b * c / (a * b + b * c + a * c)) * d)")
    assert found[found.index("dend") :] == ["dend", "dexp", "duniform", "dmul", "dout"]


def test_results_that_share_their_work_come_from_one_block():
    text = f"{INPUTS}s = a * b + b * c + a * c\nout(s, t=s / a / b / c, u=sin(s) * a * b)"
    found = mnemonics(text)
    assert (found.count("djoint"), found.count("dkeep"), found.count("duniform")) == (1, 2, 2)
    agrees_with_numpy(text)


def test_results_of_one_block_may_still_be_independent():
    ring = "{0} = uniform(1, 2); {1} = uniform(1, 2); {2} = uniform(1, 2)\n"
    ring += "{3} = {0} * {1} + {1} * {2} + {2} * {0}\n"
    text = ring.format(*"abcs") + ring.format(*"defg") + "out(s - g, y=sin(s * g) + s * a + g * d)"
    assert mnemonics(text).count("djoint") == 1
    agrees_with_numpy(text, exact=False)


def test_more_results_than_registers():
    text = f"{INPUTS}s = a\nfor _ in range(40):\n    s = sin(s * b) + c * a + d * s / 9\n    out(s)"
    outputs = run(text, 64, errors=False).outputs
    assert distance(outputs["s#40"], (last := sample(translate(text), 50_000)["s"])) < 0.05 * last.std()


def test_a_block_may_read_the_law_of_an_earlier_one():
    text = f"{TANGLED}\nout(z=(y - mean(y)) * a * b + independent(y) * a)"
    assert mnemonics(text).count("djoint") == 2
    agrees_with_numpy(text, exact=False)


def test_variables_that_share_every_step_stay_in_their_loop():
    text = "x = 0\nv = 0\nfor _ in range(100):\n    v += normal(0, 1)\n    x += v\nout(x, y=x - 50.5 * v)"
    assert mnemonics(text).count("bnez") == 1
    variance = sum(k * k for k in range(101))
    for outputs in (run(text).outputs, diracv.monte_carlo(program(text, joint=True), 50_000)):
        assert [each.var() for each in outputs.values()] == pytest.approx([variance, 83325], rel=0.02)


def test_few_valued_inputs_are_conditioned_on_exactly():
    text = "".join(f"{name} = bernoulli(0.001)\n" for name in "abcde")
    # The cut sets of a bridge.
    text += "out(max(a * b, d * e, a * c * e, b * c * d))"
    p = 0.001
    assert only(text).mean() == pytest.approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5, rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "expected", "tolerance"),
    [
        ("10**uniform(-30, 0) * uniform(1, 2) < 1e-17", 0.42774, 1e-4),
        ("log(gamma(0.1, 1))", -10.42375, 0.01),
        (f"log({' * '.join(['uniform(0, 1)'] * 20)})", -20, 0.01),
        ("log10(quantile(10**uniform(-30, 0) * 10**uniform(-3, 3), 0.5))", -15, 0.01),
        ("cdf(10**uniform(-30, 0) * 10**uniform(-3, 3), 1e-18)", 0.4, 1e-3),
        ("cdf(10**uniform(-30, 0) * 10**uniform(-3, 3), -1)", 0, 0),
    ],
)
def test_many_decades_go_into_a_block(formula, expected, tolerance):
    (output,) = run(f"out({formula})", errors=False).outputs.values()
    assert output.mean() == pytest.approx(expected, abs=tolerance)


def test_the_inputs_that_matter_most_get_the_first_coordinates():
    text = "".join(f"x{k} = normal(0, 1)\n" for k in range(20))
    text += f"s = {' + '.join(f'x{k} * x{k - 1} / 1000' for k in range(1, 20))} + 9 * x17 + 3 * x11\nout(s)"
    assert re.findall(r'variable "(x\d+)"', compile_model(text))[:2] == ["x17", "x11"]


def test_rounds_reach_where_atoms_do_not_and_the_model_still_runs():
    result = run("a = normal(3.9, 1)\nb = uniform(1, 2)\nc = uniform(1, 2)\nout(sqrt(a) * b + a * c + b * c)")
    assert [(warning.kind, warning.place.line) for warning in result.warnings] == [("undefined-rounds", 4)]
    assert re.search(r"where .*a = -0\.\d+", result.warnings[0].cause)


def test_a_divisor_that_only_atoms_make_zero():
    # The logarithmic mean, whose own mean is a midpoint sum on two grids that have no point in common.
    text = "a = uniform(10, 20)\nb = uniform(10, 20)\nout((a - b) / log(a / b))"
    result = diracv.run(lambda **goal: program(text, **goal))
    a, b = (10 + (np.arange(n) + 0.5) * 10 / n for n in (512, 1024))
    (output,) = result.outputs.values()
    assert output.mean() == pytest.approx(np.mean((a[:, None] - b) / np.log(a[:, None] / b)), rel=1e-6)
    assert "tie in a divisor" in result.notes[0]
    with pytest.raises(diracv.DiracError, match="division by zero"):
        diracv.run(lambda **goal: program("out(uniform(1, 2) / bernoulli(0.999))", **goal))


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("out(sqrt(normal(5, 1))**2)", ["undefined-tail"]),
        ("out(sqrt(normal(5, 0.75))**2)", []),
        ("out(5 * normal(1, 0.2) ** uniform(0.999, 1.001))", []),
    ],
)
def test_the_adaptive_split_runs_what_the_mean_split_runs(text, kinds):
    result = diracv.run(lambda **goal: program(text, **goal), split="adaptive")
    assert [each.mean() for each in result.outputs.values()] == [pytest.approx(5, abs=1e-4)]
    assert [warning.kind for warning in result.warnings] == kinds


@pytest.mark.parametrize("joint", [False, True])
def test_the_law_at_a_step_that_some_outcomes_never_reach_is_refused(joint):
    text = "s = t = normal(0, 1)\nfor _ in range(poisson(2)):\n    s, t = s + t, t - mean(s * t)\nout(s)"
    with pytest.raises(InputError, match=r"test.model:3: .*never reach"):
        compile_model(text, NAME, joint=joint)


def test_a_law_that_is_the_same_at_every_step_is_taken_ahead_of_an_uncertain_loop():
    text = "s = 0\nfor _ in range(poisson(40)):\n    z = uniform(0, 1) + uniform(0, 1)\n"
    text += "    s += truncate(z, 0, 1) + mean(z)\nout(s)"
    for outputs in (run(text).outputs, diracv.monte_carlo(program(text, joint=True), 20_000)):
        assert outputs["s"].mean() == pytest.approx(40 * (2 / 3 + 1), rel=0.01)


def test_work_beyond_the_limit_is_refused_before_it_starts():
    text = "r = uniform(0, 1)\ns = 0\nfor _ in range(10**6):\n    s += r * normal(0, 1)\nout(s)"
    with pytest.raises(BudgetError, match=r"(?s)test.model:\d: .*limit of 1e\+11.*--rounds"):
        compile_model(text, NAME)
    assert "djoint" in compile_model(text, NAME, rounds=1024)


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "x = normal(0, 1)\nt = truncate(x, 0, inf)\nout(t + x)",
        "x = normal(0, 1)\nt = truncate(x, 0, inf)\nout(t + truncate(x, -1, 1))",
        "x = normal(0, 1)\nt = truncate(x + normal(0, 1), 0, inf)\nout(mean(t * x))",
        "x = normal(0, 1)\nout(truncate(x, 0, 1) - truncate(x, 0, 1))",
        "a = uniform(1, 2); y = 1\nfor _ in range(3): x = y; y = 1 / truncate(a, 0, 9); a = a\nout(x + y)",
        "x = uniform(0, 1)\nt = truncate(x, 0, x + 1)\nout(t)",
        "x = normal(0, 1); s = 0\nfor _ in range(999): s = truncate(s + x, 0, inf)\nout(s)",
    ],
)
def test_a_truncated_variable_cannot_meet_its_whole_form(text, joint):
    with pytest.raises(InputError, match=r"(?s)test.model:2: .*truncated here.*independent") as refusal:
        compile_model(text, NAME, joint=joint)
    assert not isinstance(refusal.value, BudgetError)


def test_a_truncated_variable_is_an_input_like_any_other():
    text = "x = uniform(0, 4)\nt = truncate(x, 0, 1)\nb = uniform(1, 2)\nout(x)\nout((t + b) / (t + b) * t)"
    whole, part = run(text).outputs.values()
    assert (whole.mean(), part.mean()) == pytest.approx((2, 0.5))
    loop = "r = uniform(0, 2)\ns = 0\nfor _ in range(4):\n    s += r * truncate(uniform(0, 4), 0, 1)\nout(s)"
    assert "bnez" in mnemonics(loop)
    assert only(loop, 64).var() == pytest.approx(4 / 3 * (4 + 1 / 3) - 4, rel=0.005)


def test_a_truncation_may_meet_its_whole_form_in_a_step_that_nothing_reads():
    text = "a = uniform(1, 2)\nt = truncate(a, 1, 1.5)\nfor _ in range(2):\n"
    text += "    y = t * a\n    t = 2\n    a = a\nout(y)"
    assert only(text, 16).mean() == pytest.approx(3)
