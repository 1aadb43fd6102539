"""What C libraries expect around a program. Numbers and layouts are those of Linux on RISC-V."""

import pytest

from diracv.machine.scalar import state
from diracv.machine.scalar.hart import Hart
from diracv.machine.scalar.instructions import signed
from diracv_isa.errors import DiracError

TEXT = '\n.data\ntext: .ascii "größe\\n"'


def call(number, *arguments):
    loads = (f"{'la' if value == 'text' else 'li'} a{n}, {value}; " for n, value in enumerate(arguments))
    return f"{''.join(loads)}li a7, {number}; ecall; "


@pytest.fixture
def finish(start):
    def finished(source):
        machine = start(source + TEXT)
        machine.run()
        return machine

    return finished


def test_text_is_kept_and_echoed(start):
    machine = start(call(64, 1, "text", 3) + call(64, 2, "text", 2) + call(64, 1, "text", 8) + TEXT)
    heard = []
    machine.stdout.echo = heard.append
    machine.run()
    assert heard == [b"gr\xc3", "größe\n".encode()]
    assert (machine.stdout.text, machine.stderr.text, machine.x[10]) == ("gr\ufffdgröße\n", "gr", 8)


def test_text_beyond_the_limit_is_cut_with_one_warning(finish, monkeypatch):
    monkeypatch.setattr(state, "MAX_TEXT", 10)
    machine = finish("\n".join([call(64, 1, "text", 8)] * 3))
    assert machine.stdout.text == "größe\ngr"
    assert [(kind, place.line) for kind, place in machine.warnings] == [("text", 2)]


@pytest.mark.parametrize(
    ("arguments", "result"),
    [
        ((64, 3, "text", 1), -9),
        ((64, 1, 0, 0), 0),
        ((63, 0, "text", 4), 0),
        ((63, 5, "text", 4), -9),
        ((56, -100, "text", 0), -13),
        ((1024, "text", 0), -13),
        ((57, 1), 0),
        ((62, 1, 0, 0), -29),
        ((80, 7, "text"), -9),
    ],
)
def test_there_are_no_files(finish, arguments, result):
    assert signed(finish(call(*arguments)).x[10]) == result


def test_stdout_is_a_terminal(finish):
    machine = finish("addi a1, sp, -128; " + call(80, 1) + "lw t0, 16(a1)")
    assert (machine.x[10], machine.x[5] & 0o170000) == (0, 0o020000)


def test_exit_group(run):
    assert run(call(94, 7) + "ebreak").status == 7


@pytest.mark.parametrize("origin", ["", ".origin 0x80000000"])
def test_the_arguments(finish, origin):
    machine = finish(f"{origin}\nlw t0, 0(sp); lw t1, 4(sp); lw t2, 8(sp); lw s0, 12(sp); lw s1, 16(sp)")
    count, name, *ends = machine.x[5:10]
    assert (count, ends, machine.x[2] % 16) == (1, [0, 0, 0], 0)
    assert machine.memory.read(name, 7) == b"test.s\0"


GROW = call(214, 0) + "mv s0, a0; addi a0, s0, 64; ecall; "


def test_the_heap_grows_and_shrinks(finish):
    machine = finish(
        GROW + "mv s1, a0; sw s0, 60(s0); lw s2, 60(s0); mv a0, s0; ecall; mv a0, s1; ecall; lw s3, 60(s0);"
        "li a0, 0x70000000; ecall"
    )
    first = machine.x[8]
    assert first == machine.program.symbols["text"] + 16
    assert (machine.x[9], machine.x[18], machine.x[19], machine.x[10]) == (first + 64, first, 0, first + 64)
    with pytest.raises(DiracError, match="bad address"):
        finish(GROW + "sw s0, 64(s0)")


def test_a_block_gives_its_heap_back(finish):
    machine = finish(
        f"{call(214, 0)} mv s1, a0; dbernoulli d0, 0.5; dgiven d0; {GROW} dend d1, d0; {call(214, 0)}"
    )
    assert machine.x[10] == machine.x[9]


def test_a_block_writes_to_stderr_only(finish):
    block = "dbernoulli d0, 0.5; dgiven d0; {} dend d1, d0"
    assert finish(block.format(call(64, 2, "text", 2))).stderr.text == "grgr"
    with pytest.raises(DiracError, match="cannot write to stdout"):
        finish(block.format(call(64, 1, "text", 2)))


def test_start_up_code_that_spins_after_main_has_ended(start):
    source = "{} {}; 1: j 1b; other: main: li a0, 5; ret"
    for how in ("call", "jal"):
        machine = start(source.format(how, "main"))
        machine.run(100)
        assert machine.status == 5
    with pytest.raises(DiracError, match="step limit"):
        start("call other; 1: j 1b; other: ret; main: ret").run(100)


def test_a_long_loop_of_xdist_instructions_starts_no_compiler(start, monkeypatch):
    monkeypatch.setattr(Hart, "warm_up", 100)
    machine = start("li t0, 2000; 1: dli d0, 1; addi t0, t0, -1; bnez t0, 1b")
    machine.run()
    assert machine._engine is None
