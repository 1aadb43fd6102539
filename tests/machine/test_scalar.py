"""The scalar core does the same in Python, in the compiled interpreter and in translated code."""

import _thread
import threading
from dataclasses import replace

import pytest

from diracv_isa.errors import DiracError
from tests.machine.tiers import tier  # noqa: F401

pytestmark = pytest.mark.usefixtures("tier")

T0, T1, S0, S1, A0 = 5, 6, 8, 9, 10
# Each turn takes 5 instructions and 1 + 1 + 2 + 3 + 3 cycles.
ENDLESS = "1: addi s0, s0, 1\nsw s0, -4(sp)\nhere: lw s1, -4(sp)\nmul t0, s1, s1\nj 1b"


def finished(machine):
    machine.run()
    return machine


def test_the_tiers_differ(start, tier):  # noqa: F811
    machine = start(ENDLESS)
    machine.advance(1000)
    engine = machine._engine
    assert (bool(engine), bool(engine and engine._translator._entries)) == (
        tier != "python",
        tier == "translator",
    )


@pytest.mark.parametrize("more", range(5))
def test_the_step_limit_is_exact(start, more):
    machine = start(ENDLESS)
    with pytest.raises(DiracError, match=f"test.s:{more + 1}: the step limit"):
        machine.run(1000 + more)
    assert (machine.steps, machine.cycles) == (1000 + more, 2000 + [0, 1, 2, 4, 7][more])
    assert machine.x[S0] == 200 + (more > 0)


def test_spent_steps_count_against_the_limit(start):
    machine = start("dli d0, 1\n" + ENDLESS)
    machine.extension = lambda instruction, pc: lambda: machine.spend(300) or pc + instruction.size
    with pytest.raises(DiracError, match=r"test\.s:1: the step limit"):
        machine.run(300)
    with pytest.raises(DiracError, match="step limit"):
        machine.run(1000)
    assert machine.steps == 700


def test_breakpoints_come_and_go(start):
    machine = start(ENDLESS)
    here = machine.program.symbols["here"]
    machine.advance(1000)
    for turn in (201, 202):
        machine.advance(1000, {here})
        assert (machine.pc, machine.x[S0], machine.x[S1]) == (here, turn, turn - 1)
    machine.advance(1000)
    assert machine.steps == 2007


def test_counters_are_read_in_every_way(start):
    reads = {"csrrs": 2, "csrrc": 3, "csrrsi": 6, "csrrci": 7}
    for funct3 in reads.values():
        words = [number << 20 | funct3 << 12 | rd << 7 | 0x73 for number, rd in ((0xC00, T0), (0xC02, T1))]
        machine = finished(start("li s0, 200; 1: addi s0, s0, -1; bnez s0, 1b; .word {}, {}".format(*words)))
        assert machine.x[T0 : T1 + 1] == [1 + 400 + 2 * 199, 402]


@pytest.mark.parametrize(
    "word", [0xC000_1073, 0xC000_5073, 0xC000_A2F3, 0xC000_E2F3, 0x3000_32F3, 0x0000_100F]
)
def test_writes_to_counters_other_registers_and_fence_i_are_illegal(run, word):
    with pytest.raises(DiracError, match=f"illegal instruction {word:#010x}"):
        run(f"nop; nop; .word {word}")


@pytest.mark.parametrize("word", [0x0FF0_828F, 0x8FF0_000F, 0x8330_028F, 0x7330_000F, 0x0100_000F])
def test_a_fence_ignores_its_reserved_fields(start, word):
    assert finished(start(f"li t0, 7; nop; .word {word}")).x[T0] == 7


# The loop gets hot, and its last turn goes wrong: t1 is 0 until then, and then the fault's size.
@pytest.mark.parametrize(
    ("fault", "size", "cause"),
    [
        ("la t0, 2f; add t0, t0, t1\njalr s1, t0; 2:", 2, "not a multiple of 4"),
        ("beqz t1, 2f\njal s1, . + 6; 2:", 1, "not a multiple of 4"),
        ("nop\nbnez t1, . + 6", 1, "not a multiple of 4"),
        ("la t0, word; add t0, t0, t1\nlw s1, 0(t0)", 4, "no memory holds 4 bytes"),
        ("la t0, word; add t0, t0, t1\nlbu s1, 0(t0)", 7, "no memory holds 1 byte "),
        ("la t0, word; sub t0, t0, t1\nsb s1, 0(t0)", 1, "no memory holds 1 byte "),
        ("la t0, word; add t0, t0, t1\nsh s1, 0(t0)", 1, "not a multiple of 2"),
        ("la t0, word; add t0, t0, t1\nsw s1, 0(t0)", -0x1000, "read-only"),
    ],
)
def test_a_trap_in_hot_code_changes_nothing(start, fault, size, cause):
    machine = start(
        f"li s0, 100; 1: addi s0, s0, -1; seqz t1, s0; li t2, {size}; mul t1, t1, t2; li s1, 9; {fault}\n"
        "bnez s0, 1b; .data; word: .byte 1, 2, 3, 4, 5, 6, 7"
    )
    with pytest.raises(DiracError, match=f"test.s:2: .*{cause}"):
        machine.run()
    assert (machine.x[S0], machine.x[S1], machine.place().line) == (0, 9, 2)


def test_a_jump_to_a_word_without_a_line_gets_the_blame(start):
    machine = start("li s0, 100; 1: addi s0, s0, -1\nbeqz s0, 2f\nj 1b\n2: .word -1")
    places = {address: place for address, place in machine.program.places.items() if place.line < 4}
    machine.program = replace(machine.program, places=places)
    with pytest.raises(DiracError, match=r"test\.s:2: illegal instruction"):
        machine.run()


def test_an_instruction_moves_between_regions(start):
    machine = start(
        "li s0, 300; la t0, word; addi t1, sp, -4; li t2, 5; sw t2, 0(t1); xor t1, t1, t0\n"
        "1: lw t2, 0(t0); add s1, s1, t2; xor t0, t0, t1; call far; addi s0, s0, -1; bnez s0, 1b\n"
        'li a7, 93; ecall; .section .far, "awx"; far: addi a0, a0, 2; ret; .data; word: .word 2'
    )
    assert finished(machine).x[S1 : A0 + 1] == [150 * 7, 600]


def test_code_that_changes_itself(start):
    machine = start(
        '.section .both, "awx"; li s1, 4; la t0, 3f\n'
        "1: li s0, 100; 2: addi s0, s0, -1; 3: addi a0, a0, 1; bnez s0, 2b\n"
        "lhu t1, 2(t0); addi t1, t1, 16; sh t1, 2(t0); addi s1, s1, -1; bnez s1, 1b"
    )
    assert finished(machine).x[A0] == 100 * (1 + 2 + 3 + 4)


def test_a_change_to_an_inline_constant(run):
    result = run(
        '.section .both, "awx"; li s0, 2; la t0, 1f; li t1, 0x40000000\n'
        '1: dli d0, 1; dout "x", d0; sw t1, 8(t0); addi s0, s0, -1; bnez s0, 1b'
    )
    assert [output.mean() for output in result.outputs.values()] == [1, 2]


def test_a_heap_that_grows_under_hot_code(start):
    machine = start(
        "li a7, 214; ecall; mv t0, a0; li s0, 5; 1: addi a0, a0, 400; ecall\n"
        "2: sw s0, 0(t0); lw t1, 0(t0); add s1, s1, t1; addi t0, t0, 4; bne t0, a0, 2b\n"
        "addi s0, s0, -1; bnez s0, 1b"
    )
    assert finished(machine).x[S1] == 100 * 15


BUMP = """
bump:   la t0, table; li t1, 300; li a0, 0
1:      lw t2, 0(t0); addi t2, t2, 1; sw t2, 0(t0); add a0, a0, t2
        addi t0, t0, 4; addi t1, t1, -1; bnez t1, 1b
        ret
        .data; .word 0; table: .space 1200
"""


def test_each_round_of_each_block_is_undone(start):
    """After k calls that stand, the table sums to 300 k. `dcvt.w.d` makes the rounds run one by one."""
    machine = start(
        "call bump; dbernoulli d0, 0.5; dbernoulli d1, 0.5\n"
        "dgiven d0; dcvt.w.d s0, d0; call bump; dgiven d1; dcvt.w.d s0, d1; call bump; dcvt.d.w d2, a0\n"
        "dend d2, d2; call bump; dcvt.d.w d3, a0; dadd d2, d2, d3; dend d2, d2\n"
        f'dout "sum", d2; call bump; li a7, 93; ecall {BUMP}'
    )
    assert finished(machine).outputs["sum"].values.tolist() == [900 + 900]
    assert machine.status == 600


def test_a_loop_does_not_fill_the_journal(start):
    machine = start("1: dli d0, 1; " + "addi s0, s0, 1; sw s0, -4(sp); " * 20 + "j 1b")
    mark = machine.memory.mark()
    machine.advance(3000)
    assert len(machine.memory.journal) <= 2
    machine.memory.undo(mark)
    assert machine.memory.read(machine.x[2] - 4, 4) == bytes(4)


def test_a_heap_that_grows_within_a_line_is_undone(start):
    machine = start(
        "li a7, 214; ecall; mv s1, a0; li s0, 9\n"
        "1: addi a0, a0, 4; ecall; nop; nop; sw s0, -4(a0); addi s0, s0, -1; bnez s0, 1b"
    )
    mark = machine.memory.mark()
    finished(machine).memory.undo(mark)
    assert machine.memory.read(machine.x[S1], 36) == bytes(36)


def test_changes_depend_on_contents_alone(start):
    machine = start(f"call bump; sw zero, -4(sp); li a7, 93; ecall {BUMP}")
    mark = machine.memory.mark()
    table, before = machine.program.symbols["table"], bytes(machine.memory.regions[2].data)
    changes = finished(machine).memory.changes(mark)
    assert [address for address, _ in changes] == list(range(table - 4, table + 1200, 256))
    assert b"".join(content for _, content in changes) == bytes(4) + b"\1\0\0\0" * 300
    machine.memory.undo(mark)
    assert machine.memory.regions[2].data == before


@pytest.mark.parametrize(
    ("source", "line"),
    [
        ("call f\nebreak\nf: nop\nnop", 4),
        ("jal t0, f\nebreak\ng: ret\nf: li s0, 99; 1: call g; addi s0, s0, -1\nbnez s0, 1b", 5),
        ("j 2f; f: ret; 2: li s0, 99; 1: call f; addi s0, s0, -1; bnez s0, 1b", None),
        ("j 1f; f: mv t1, ra; tail g; g: ret; 1: call f; nop", None),
        ("call f; ebreak; f: li a7, 93; ecall", None),
        ("nop; call 1f; 1: nop", None),
    ],
)
def test_running_off_the_end_inside_a_call_is_legal_with_a_warning(run, source, line):
    warnings = run(source).warnings
    assert [(warning.kind, warning.place.line) for warning in warnings] == [("ret", line)] * bool(line)
    assert all("call at test.s:1" in warning.cause for warning in warnings)


@pytest.mark.parametrize(
    "source",
    [
        "f: addi sp, sp, -2032; sw ra, 2028(sp); call f",
        "f: sw ra, -2048(sp); addi sp, sp, -2048; call f",
        "li t0, 20000000; sub sp, sp, t0; lw t0, 8(sp)",
        "li t0, 8 << 20; sub sp, sp, t0; addi sp, sp, -16; dsd 1, 0(sp)",
        "la sp, top; f: addi sp, sp, -16; sw ra, 0(sp); call f; .bss; .space 4096; top:",
    ],
)
def test_a_stack_overflow_is_called_one(run, source):
    with pytest.raises(DiracError, match=r"test\.s:1: stack overflow"):
        run(source)


@pytest.mark.parametrize(
    "source", ["li t0, 0x7f000000; sw t0, 0(t0)", "li sp, 0; sw t0, 0(sp); .data; .word 1"]
)
def test_other_bad_addresses_are_not(run, source):
    with pytest.raises(DiracError, match="bad address"):
        run(source)


def test_a_pause_comes_between_two_instructions(start):
    machine = start(ENDLESS)
    machine.max_steps = 1 << 60
    threading.Timer(0.05, machine.pause).start()
    machine.advance(1 << 50)
    assert machine.x[S0] == -(-machine.steps // 5)
    assert machine.place().line == machine.steps % 5 + 1


def test_ctrl_c_ends_an_endless_loop(start):
    machine = start(ENDLESS)
    threading.Timer(0.05, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        machine.run(1 << 60)
    assert abs(machine.x[S0] - machine.steps / 5) <= 1
