import pytest

import diracv
from diracv_isa.assembler import assemble
from diracv_isa.errors import DiracError

SETUP = "dnormal d1, 1, 1; duniform d2, 1, 2; dadd d3, d1, d2\n"

TRAPS = [
    ("dadd d0, d1, d9", "d9 is unset"),
    ('dout "x", d9', "d9 is unset"),
    ("dnormal d0, 0, -1", "sd"),
    ("dpareto d0, 1, 1", "mean"),
    ("dlog d0, d1", "about 16 % of the mass is not positive"),
    ("dsqrt d0, d1", "about 16 % of the mass is negative"),
    ("dpow d0, d1, d2", "fractional power"),
    ("dgiven d1; dlog d0, d1", "in round 1 of 256 of the block at test.s:2, which has 0.074 % of the whole"),
    ("dlog d0, 0", "not positive"),
    ("ddiv d0, d1, 0", "division by zero"),
    ("ddiv d0, 1, 0", "division by zero"),
    ("dbernoulli d4, 0.75; ddiv d0, d1, d4", "0 on about 25 % of the mass"),
    ("dmul d4, d2, 700; dexp d0, d4", "overflow"),
    ("dmul d0, 1e200, 1e200", "overflow"),
    ("dmul d4, d1, 1e200; dmul d5, d2, 1e200; dmul d0, d4, d5", "overflow"),
    ("dmul d4, d1, 1e200; dmul d5, d2, 1e200; dfma d0, d4, d5, 1", "overflow"),
    ("dfma d0, d1, d2, inf", "infinity"),
    ("dadd d0, d1, inf", "infinity"),
    ("dlt d4, d1, 0; dsel d0, d4, inf, 1", "inf"),
    ('dout "x", inf', "only as a bound"),
    ("dcvt.w.d t0, 3e9", "does not fit"),
    ("dnormal d0, 0, d2", "sd must be a point"),
    ("dcvt.w.d t0, d1", "must be a point"),
    ("dquantile d0, d1, d2", "must be a point"),
    ("dquantile d0, d1, 95", "between 0 and 1"),
    ("dmix d0, d1, d2, 2", "between 0 and 1"),
    ("dtrunc d0, d3, 100, 200", "no mass"),
    ("dtrunc d0, d2, 100, 200", "mass"),
    ("dtrunc d0, d1, 2, 1", "lower bound"),
    ("dmul d0, d3, d2", r"dependent.*source made at test.s:1"),
    ("dfma d0, d1, d2, d3", "dependent"),
    ("dlt d4, d1, 0; dsel d0, d4, d3, 0", "dependent"),
    ("dtrunc d4, d1, 0, inf; dadd d0, d4, d1", "dependent"),
    ("dmix d4, d1, 0, 0.5; dadd d0, d4, d1", "dependent"),
    ("dsd d3, -2048(sp)", "bad address"),
    ("dgiven d1; dadd d4, d1, d2; dend d4, d4; dadd d0, d4, d2", "dependent"),
    ("dgiven d1; dmv d0, d3; dend d0, d0", "d3 depends on the register given at test.s:2"),
    ("li t0, 8192; sub t0, sp, t0; dsd d3, 0(t0); dgiven d1; dld d0, 0(t0)", "stored register depends"),
    ("dgiven d1; dli d7, 1; dend d0, d7; dmv d0, d7", "d7 is unset"),
    ("dgiven d1; dend d0, inf", "only as a bound"),
    ('dgiven d1; dout "x", d1', "cannot stand in"),
    ("dgiven d1", "ends inside"),
    ("dgiven d1; li a7, 93; ecall", "ends inside"),
    ("dend d0, d1", "no block"),
    ("1: dgiven d1; j 1b", "nest at most"),
    ('1: dout "x", 1; j 1b', "at most 10,000 outputs"),
    ("lw t0, 0(zero)", "bad address 0x00000000"),
    ("lw t0, 128(sp)", "bad address"),
    ("lw t0, -6(sp)", "multiple of 4"),
    ("auipc t0, 0; sw t0, 0(t0)", "read-only"),
    ("ret", "no instruction there"),
    (".word 0xffffffff", "illegal instruction"),
    ("ebreak", "ebreak"),
    ("li a7, 220; ecall", "no system call 220"),
    ("dld d0, -64(sp)", "no register is stored"),
    ("li t0, 8192; sub t0, sp, t0; dsd d1, 0(t0); sw t0, 8(t0); dld d0, 0(t0)", "has changed"),
    ("dsamples d0, sp, zero", "no samples"),
    ("li t1, -1; addi t0, sp, -8; dsamples d0, t0, t1", "bad address"),
    ("li t1, -1; sw t1, -4(sp); li t1, 1; addi t0, sp, -8; dsamples d0, t0, t1", "nan"),
]


@pytest.mark.parametrize(("source", "cause"), TRAPS)
def test_a_trap_names_its_line_and_cause(run, source, cause):
    with pytest.raises(DiracError, match=cause) as caught:
        run(SETUP + source)
    assert caught.value.status == 1
    if not source.startswith(".word"):
        assert str(caught.value).startswith("test.s:2: ")
        assert source in str(caught.value)


def test_a_trap_leaves_the_state_as_it_was(start):
    machine = start("dnormal d0, 1, 1\nli t0, 7\ndlog d0, d0\nli t0, 8")
    for _ in range(2):
        with pytest.raises(DiracError):
            machine.run()
        assert (machine.place().line, machine.x[5], machine.instructions) == (3, 7, 4)
        assert machine.distribution(0).mean() == pytest.approx(1)


def test_the_step_limit_counts_exactly():
    program = assemble("nop\nnop\nnop", "test.s")
    assert diracv.run(program, max_steps=3).instructions == 3
    with pytest.raises(DiracError, match=r"test.s:3: the step limit"):
        diracv.run(program, max_steps=2)


def test_the_exit_status_is_the_programs(run):
    result = run("li a0, -3; li a7, 93; ecall; ebreak")
    assert (result.status, result.instructions) == (-3, 3)
