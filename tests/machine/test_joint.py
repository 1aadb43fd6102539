"""Joint blocks, against closed forms."""

import math

import numba
import numpy as np
import pytest
from scipy import stats

import diracv
from diracv.machine.settings import Settings
from diracv.parameters import Parameters
from diracv.unit_timing import compressor_cycles
from diracv_isa.assembler import assemble
from diracv_isa.table import INSTRUCTIONS

LAWS = {
    "dnormal 1, 2": stats.norm(1, 2),
    "duniform 1, 3": stats.uniform(1, 2),
    "dexponential 2": stats.expon(scale=2),
    "dlognormal 1, 0.5": stats.lognorm(0.5, scale=math.e),
    "dpareto 6, 2": stats.pareto(6, scale=2),
    "dgamma 0.3, 2": stats.gamma(0.3, scale=2),
    "dbeta 0.5, 3": stats.beta(0.5, 3),
    "dweibull 1.5, 2": stats.weibull_min(1.5, scale=2),
    "dgumbel 1, 2": stats.gumbel_r(1, 2),
    "dlaplace 1, 2": stats.laplace(1, 2),
    "dlogistic 1, 2": stats.logistic(1, 2),
    "dstudent 6, 1, 2": stats.t(6, 1, 2),
    "dtriangular 1, 1.6, 3": stats.triang(0.3, 1, 2),
    "darcsine 1, 3": stats.arcsine(1, 2),
    "dbernoulli 0.3": stats.bernoulli(0.3),
    "dpoisson 3.5": stats.poisson(3.5),
    "dbinomial 20, 0.3": stats.binom(20, 0.3),
}
LEVELS = [0.01, 0.1, 0.4, 0.8, 0.99]
# Each of 40 steps goes up by 2 or down by 1, and a counter in memory keeps how often it went up.
BRANCHING = """
        djoint; dli d0, 0; li s0, 40; sw zero, -4(sp)
1:      dbernoulli d1, 0.25; dcvt.w.d t0, d1; beqz t0, 2f
        dadd d0, d0, 2; lw t1, -4(sp); addi t1, t1, 1; sw t1, -4(sp); li t1, 0; j 3f
2:      dsub d0, d0, 1
3:      addi s0, s0, -1; bnez s0, 1b
        lw t1, -4(sp); dcvt.d.w d2, t1; dfma d3, d2, -3, d0
        dkeep d4, d2; dkeep d5, d3; dend d0, d0
        dout "end", d0; dout "ups", d4; dout "rest", d5
"""


def both_ways(source, **options):
    """The outputs of a joint run, and of Monte Carlo."""
    program = assemble(source, "test.s")
    return diracv.run(program, errors=False, **options).outputs, diracv.monte_carlo(program, 200_000)


def test_the_laws_here_are_all_but_the_papers():
    mnemonics = {spec.mnemonic for spec in INSTRUCTIONS if spec.group == "laws"}
    assert mnemonics - {line.split()[0] for line in LAWS} == {"dlogtail"}


@pytest.mark.parametrize("line", LAWS)
def test_a_law_gives_its_quantiles(out, line):
    mnemonic, parameters = line.split(" ", 1)
    result, law = out(f"djoint; {mnemonic} d1, {parameters}; dend d0, d1"), LAWS[line]
    assert result.mean() == pytest.approx(law.mean(), abs=3e-4 * law.std())
    assert result.ppf(LEVELS) == pytest.approx(law.ppf(LEVELS), abs=5e-3 * law.std())


@pytest.mark.parametrize("line", LAWS)
def test_a_parameter_may_differ_from_round_to_round(line):
    """Half of the rounds have the last parameter halved, which gives a mixture of two laws."""
    mnemonic, parameters = line.split(" ", 1)
    *others, last = parameters.split(", ")
    factor = 1.5 if mnemonic in ("duniform", "dtriangular", "darcsine") else 0.5
    source = f"djoint; dbernoulli d1, 0.5; dsel d1, d1, {last}, {float(last) * factor}\n"
    source += f'{mnemonic} d2, {", ".join([*others, "d1"])}; dend d0, d2; dout "x", d0'
    other = getattr(diracv.laws, mnemonic[1:])(*map(float, others), float(last) * factor)
    mean, sd = (LAWS[line].mean() + other.mean()) / 2, LAWS[line].std()
    joint, sampled = (outputs["x"] for outputs in both_ways(source, rounds=8192))
    assert joint.mean() == pytest.approx(mean, abs=3e-3 * sd)
    assert sampled.mean() == pytest.approx(mean, abs=0.015 * sd)
    assert (LAWS[line].cdf(joint.ppf(0.9)) + other.cdf(joint.ppf(0.9))) / 2 >= 0.897


def test_the_block_costs_the_same_however_many_inputs_are_shared(out):
    # (a + b + c + d)·(a − b + c − d) has mean 0 and variance 16 for standard normals.
    draws = "; ".join(f"dnormal d{n}, 0, 1" for n in range(1, 5))
    source = f"djoint; {draws}; dadd d5, d1, d3; dadd d6, d2, d4; dadd d7, d5, d6; dsub d8, d5, d6"
    result = out(f"{source}; dmul d0, d7, d8; dend d0, d0")
    assert (result.mean(), result.std()) == pytest.approx((0, 4), abs=0.02)


def test_rounds_that_branch_apart_each_keep_their_own_registers_and_memory():
    for outputs in both_ways(BRANCHING):
        assert outputs["ups"].mean() == pytest.approx(10, abs=0.03)
        assert outputs["ups"].interval(0.9) == stats.binom(40, 0.25).interval(0.9)
        assert outputs["end"].mean() == pytest.approx(-10, abs=0.09)
        assert outputs["rest"].values.tolist() == [-40]


def test_a_result_may_come_from_rounds_that_have_all_merged_and_parted_again(out):
    source = """djoint; dbernoulli d1, 0.25; dcvt.w.d t0, d1; dcvt.d.w d2, t0
    dbernoulli d1, 0.5; dcvt.w.d t0, d1; dend d0, d2"""
    assert out(source).mean() == 0.25


def test_parted_rounds_merge_again(start):
    machine = start(BRANCHING)
    machine.run()
    # At most 41 values of the counter on each of two paths, where single rounds would take 65,536.
    assert machine.steps < 40 * 82 * 15


def test_a_loop_may_have_a_count_of_its_own_in_each_round():
    source = """djoint; dpoisson d1, 4; dli d0, 0; dcvt.w.d t0, d1; beqz t0, 2f
    1: dexponential d2, 3; dadd d0, d0, d2; addi t0, t0, -1; bnez t0, 1b
    2: dend d0, d0; dout "x", d0"""
    for outputs in both_ways(source):
        assert (outputs["x"].mean(), outputs["x"].var()) == pytest.approx((12, 72), rel=0.01)


@pytest.mark.parametrize("stored", ["", "dsd d2, -2040(sp)"])
def test_an_outside_register_gives_one_point_with_all_that_is_aligned_with_it(out, stored):
    inside = "dld d2, -2040(sp)" if stored else "nop"
    source = (
        f"dnormal d1, 0, 1; dmul d2, d1, d1; {stored}\ndjoint; {inside}; dmul d3, d1, d1; dsub d3, d3, d2"
    )
    assert out(f"{source}; dend d0, d3", atoms=64).values.tolist() == [0]


def test_a_stored_point_comes_back_and_a_query_gives_its_bytes(out):
    source = "djoint; duniform d1, 0, 1; dsd d1, -64(sp); dld d2, -64(sp); dsub d2, d2, d1; dend d0, d2"
    assert out(source).values.tolist() == [0]
    # The sign bit of a round's own number.
    source = "djoint; duniform d1, -1, 3; dmean d1, d1; dsd d1, -64(sp); lw t0, -52(sp); srli t0, t0, 31"
    assert out(f"{source}; dcvt.d.w d2, t0; dend d0, d2", atoms=16).mean() == 0.25


@pytest.mark.parametrize("block", ["djoint", "dgiven d1"])
def test_the_results_of_a_block_depend_on_each_other_and_on_what_was_drawn(run, block):
    source = f"duniform d1, 0, 1; duniform d2, 0, 1; {block}; dadd d3, d1, d2; dmul d4, d1, d2"
    source += "; dkeep d6, d4; dend d5, d3\n"
    outputs = run(source + 'dout "sum", d5; dout "product", d6').outputs
    assert [output.mean() for output in outputs.values()] == pytest.approx([1, 0.25], abs=1e-5)
    for other in ("d6", "d2"):
        with pytest.raises(diracv.DiracError, match="dependent but not aligned"):
            run(f"{source}dadd d0, d5, {other}")


@pytest.mark.parametrize("block", ["djoint; dbeta d1, 2, 3", "dbeta d1, 2, 3; dgiven d1"])
def test_weights_give_a_posterior(block):
    # Three successes and one failure.
    source = f'{block}; dpow d2, d1, 3; dweigh d2; dsub d2, 1, d1; dweigh d2; dend d0, d1; dout "p", d0'
    for outputs in both_ways(source):
        assert (outputs["p"].mean(), outputs["p"].var()) == pytest.approx(stats.beta(5, 4).stats(), rel=0.01)


def test_too_little_weight_is_flagged(run):
    source = 'djoint; duniform d1, 0, 1; dlt d2, d1, {}; dweigh d2; dend d0, d1; dout "x", d0'
    assert [warning.kind for warning in run(source.format(0.001)).warnings] == ["little-weight"]
    assert not run(source.format(0.1)).warnings


def test_laws_made_from_laws(run):
    source = """dnormal d1, 0, 1; dexponential d2, 1
        djoint; dtrunc d3, d1, 4, inf; diid d4, d2; dsub d4, d4, d2; dnormal d5, 0, 1; dscore d6, d2, d5
        duniform d7, 1, 2; dtrunc d7, d2, d7, inf; dmix d8, d3, 0, 0.25
        dkeep d10, d3; dkeep d11, d4; dkeep d12, d6; dkeep d13, d7; dend d14, d8
        dout "tail", d10; dout "difference", d11; dout "scored", d12; dout "beyond", d13; dout "mixed", d14"""
    outputs, tail = run(source).outputs, stats.truncnorm(4, np.inf).mean()
    assert [each.mean() for each in outputs.values()] == pytest.approx([tail, 0, 1, 2.5, tail / 4], abs=1e-3)
    assert outputs["difference"].var() == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("block", ["{}; dmv d0, d0", "djoint; {}; dend d0, d0"])
def test_an_index_reads_a_table(out, block):
    source = ".data; table: .double 5, 7, 20; .text; la t0, table; li t1, 3\n"
    result = out(source + block.format("dbinomial d1, 2, 0.5; dindex d0, t0, t1, d1"))
    assert (result.values.tolist(), result.masses.tolist()) == ([5, 7, 20], pytest.approx([0.25, 0.5, 0.25]))
    with pytest.raises(diracv.DiracError, match="no entry 3 among 3"):
        out(source + block.format("dbinomial d1, 3, 0.5; dindex d0, t0, t1, d1"))


def test_a_trap_names_the_line_and_the_inputs_of_a_round(run):
    source = 'djoint\n.variable "a"\nduniform d1, 0, 1\nduniform d2, 0, 4\n'
    source += "dsub d3, d2, d1\ndlog d3, d3\ndend d0, d3"
    with pytest.raises(diracv.DiracError, match=r"test.s:6: log .* 1[23] % of the mass") as trap:
        run(source)
    a, b = (float(part.split(" = ")[1]) for part in trap.value.cause.split("where ")[1].split(", "))
    assert "a = " in trap.value.cause and "test.s:4 = " in trap.value.cause
    assert 0 < b <= a < 1


def test_a_few_rounds_beyond_the_atoms_may_fail(run):
    result = run('djoint; dnormal d1, 3.6, 1; dlog d1, d1; dend d0, d1; dout "x", d0')
    (warning,) = result.warnings
    assert warning.kind == "undefined-rounds"
    assert warning.cause.startswith(f"{round(65536 * stats.norm.cdf(-3.6))} of 65,536 rounds")
    assert result.outputs["x"].median() == pytest.approx(math.log(3.6), abs=1e-3)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("djoint; dli d0, 1", "ends inside this `djoint` block"),
        ('djoint; dout "x", 1', "`dout` cannot stand in a `djoint` block"),
        ("dkeep d0, 1", "`dkeep` stands in no block"),
        ("dweigh 1", "`dweigh` stands in no block"),
        ("djoint; dweigh 0; dend d0, 1", "no round of this block has any weight"),
        ("djoint; dnormal d1, 0, 1; dweigh d1; dend d0, d1", "not negative"),
        ("djoint; dnormal d1, 0, 1; dnormal d2, 0, d1; dend d0, d2", "needs sd ≥ 0"),
        ("djoint; dnormal d1, 0, 1; dexp d1, d1; diid d2, d1; dend d0, d2", "`diid` needs the law"),
        ("djoint; dnormal d1, 0, 1e10; dcvt.w.d t0, d1; dend d0, d1", "does not fit a 32-bit"),
        ("djoint; dbernoulli d1, .5; dcvt.w.d t0, d1; beqz t0, 1f; dkeep d2, 1; 1: dend d0, 1", "disagree"),
        (
            "dnormal d1, 0, 1; diid d2, d1; dadd d2, d1, d2; djoint; dmul d0, d1, d2; dend d0, d0",
            "not aligned",
        ),
    ],
)
def test_traps(run, source, cause):
    with pytest.raises(diracv.DiracError, match=cause):
        run(source)


def test_an_endless_loop_in_a_block_meets_the_step_limit(start):
    with pytest.raises(diracv.DiracError, match="step limit"):
        start("djoint; dnormal d1, 0, 1; 1: dneg d1, d1; j 1b").run(2_000_000)


def test_every_round_is_charged_and_the_results_go_through_the_compressor():
    program = assemble("djoint; dli d1, 1; dnormal d2, d1, d1; dmul d2, d2, d2; dend d0, d2")
    result = diracv.run(program, atoms=64, rounds=1000, errors=False)
    assert result.instructions == 1 + 4 * 1000
    assert result.cycles == 1 + 1000 * (1 + 17 + 4 + 3) - 2 + compressor_cycles(Parameters(64), 1000)


@pytest.mark.parametrize("source", [BRANCHING, "dgamma d1, 2, 1; djoint; dnormal d2, d1, 1; dend d0, d2"])
def test_watching_and_threads_change_no_bit(source, monkeypatch):
    def finish(observers):
        machine = Settings(rounds=1 << 14).machine(assemble(f'{source}; dout "x", d0'))
        machine.run(observers=observers)
        return machine.instructions, machine.cycles, [y.values.tolist() for y in machine.outputs.values()]

    expected, cycles = finish([]), []
    assert finish([lambda instruction, address, spent: cycles.append(spent)]) == expected
    assert sum(cycles) == expected[1]
    monkeypatch.setattr("diracv.numerics.rounds.tape._WORK_PER_THREAD", 1)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 5)
    assert finish([]) == expected


def test_fixed_numerics_round_the_points_of_every_round():
    source = 'djoint; duniform d1, 0, 1; dadd d1, d1, 4096; dsub d1, d1, 4096; dend d0, d1; dout "x", d0'
    narrow = diracv.run(assemble(source), atoms=64, numerics="fixed", value_bits=16, errors=False)
    # Of 15 significant bits, 13 go to 4096.
    assert narrow.outputs["x"].values.tolist() == [0, 0.25, 0.5, 0.75, 1]


@pytest.mark.parametrize(
    "body",
    [
        "dadd d3, d1, d2; dmul d4, d1, d2; ddiv d3, d4, d3",
        "dtanh d3, d1; dfma d3, d3, d2, d1; dmv d3, d3; derf d3, d3",
        "dmul d3, d1, d1; dlt d4, d1, 1.5; dsel d3, d4, d3, 2",
        "dnormal d3, 0, 1; dmul d3, d3, d1; dmin d3, d3, 1",
        "dmv d3, d2",
        "dmax d3, d1, d2",
        "li t0, 5; dmv d3, d2; 1: dmul d3, d3, d1; dsin d3, d3; addi t0, t0, -1; bnez t0, 1b",
        "dnormal d3, 0, d1",
        "dadd d3, d1, d2; dmean d3, d3",
        "dmul d3, d1, d2; dnormal d4, 0, 1; dadd d3, d3, d4",
        "dmul d3, d1, d2; dlt d3, d3, 2.5",
    ],
)
def test_the_rounds_of_dgiven_as_one_vector_are_those_of_the_plain_loop(start, body):
    source = f'duniform d1, 1, 3; duniform d2, 1, 2; dgiven d1; {body}; dend d0, d3; dout "x", d0'
    vector, plain = start(source, atoms=32), start(source, atoms=32)
    vector.run()
    plain.run(observers=[lambda *_: None])
    assert (vector.instructions, vector.cycles) == (plain.instructions, plain.cycles)
    assert vector.outputs["x"].values == pytest.approx(plain.outputs["x"].values, rel=1e-12)
    assert vector.outputs["x"].masses == pytest.approx(plain.outputs["x"].masses, rel=1e-12)
    assert vector.outputs["x"].continuous == plain.outputs["x"].continuous


def test_slot_by_slot_rounds_of_dgiven_take_one_step_for_them_all(start):
    machine = start("duniform d1, 1, 3; duniform d2, 1, 2; dgiven d1; dadd d3, d1, d2; dend d0, d3")
    machine.run()
    assert (machine.steps, machine.instructions) == (9, 7 + 2 * 256)
