"""The debugger, driven through a pipe."""

import pytest

LOOP = """\
        .data
table:  .word 7, -1
half:   .double 0.5, -2.25
        .text
        li      t0, 3
        duniform d1, 0, 1

loop:   duniform d0, 0, 1
        dadd    d1, d1, d0
        addi    t0, t0, -1
        bnez    t0, loop
        dneg    d2, d1
        dout    "sum", d1
"""
BLOCK = """\
dbernoulli d0, 0.25
dgiven d0
dadd d1, d0, 10
dend d2, d1
dout "y", d2
"""


def test_step_runs_one_instruction_and_shows_what_it_wrote(debug):
    answers, result = debug(LOOP, "step", "step 3", "registers")
    assert answers[0].startswith("t0 = 3 (0x00000003)\na.s:6: duniform d1, 0, 1\n=> 0x00010004  dli")
    assert "d1 = mean 0.5000" in answers[1]
    assert "4 instructions" in answers[2]
    assert result.exit_code == 0


@pytest.mark.parametrize("where", ["loop", "8", "7", "a.s:8", "0x10020", "*loop", "pc+32"])
def test_a_breakpoint_stops_once_in_each_round(debug, where):
    answers, _ = debug(LOOP, f"break {where}", *["continue", "print t0"] * 3, "continue")
    assert answers[0] == "breakpoint 1 at a.s:8\n"
    assert [answer[:6] for answer in answers[2::2]] == ["t0 = 3", "t0 = 2", "t0 = 1"]
    assert "sum: mean 2.0000" in answers[-1]
    assert "ended with status 0" in answers[-1]


def test_a_warning_is_shown_once_as_it_arises(debug):
    answers, _ = debug("call f\nnop\nf: nop\n", "step 2", "step", "where")
    assert ["warning: a.s:3: " in answer for answer in answers] == [False, True, False]


def test_a_repeated_or_included_line(debug, tmp_path):
    (tmp_path / "b.s").write_text("addi t0, t0, 1\n")
    answers, _ = debug('.rept 2\nnop\n.include "b.s"\n.endr\nnop\n', "b b.s:1", "c", "c", "p t0")
    assert "in 2 places" in answers[0]
    assert answers[-1].startswith("t0 = 1 ")


def test_watches_fire_on_a_change_until_deleted(debug):
    answers, _ = debug(LOOP, "watch T0", "c", "c", "watch d2", "delete 1", "info", "c")
    assert answers[2].startswith("watch 1 on t0 = 2 (0x00000002)\n  it was 3")
    assert answers[5] == "watch 2 on d2 = unset\n"
    assert answers[6].startswith("watch 2 on d2 = mean -2.0000")


def test_a_distribution_has_its_histogram_and_sources(debug):
    (*_, answer), _ = debug(LOOP, "b 13", "c", "print d1")
    assert "█" in answer
    assert answer.endswith(
        "16 atoms; aligned with d2; shares a source with d0\n"
        "  4 sources:\n"
        "    a.s:6: duniform d1, 0, 1\n"
        "    a.s:8: loop: duniform d0, 0, 1  (× 3)\n"
    )


def test_memory_in_each_unit(debug):
    answers, _ = debug(LOOP, "x table 2", "x table+3 2 bytes", "memory half doubles", "x -4(sp) 1")
    assert [answer.split()[1:3] for answer in answers] == [
        ["00000007", "ffffffff"],
        ["00", "ff"],
        ["0.5", "-2.25"],
        ["00000000"],
    ]
    assert "the segment ends" in answers[2]


@pytest.mark.parametrize("move", ["continue", "step 99", "next 99"])
def test_a_trap_leaves_the_state_intact(debug, move):
    answers, result = debug("li t0, 5\ndnormal d1, 0, 1\ndlog d1, d1\n", move, "r", "step", "r")
    assert "trap: a.s:3: " in answers[0]
    assert "t0   = 5" in answers[1]
    assert "d1   = mean 0.0000" in answers[1]
    assert answers[2].startswith("trap: a.s:3: ")
    assert answers[3] == answers[1]
    assert result.exit_code == 1


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("loop: j loop\n", "after 500 instructions"),
        ("li t0, 64\njr t0\n", "(no instruction)"),
        ("dli d0, 1\ndgiven d0\n", "ends inside"),
        ("li a0, 3\nli a7, 93\necall\n", "ended with status 3"),
    ],
)
@pytest.mark.parametrize("move", ["continue", "next 1000"])
def test_other_bad_ends(debug, source, cause, move):
    answers, result = debug(source, move, "list", "disassemble", options=["--max-steps", 500])
    assert cause in answers[0]
    assert result.exit_code == 1


def test_blocks_show_their_round_and_next_passes_over_them(debug):
    answers, _ = debug(BLOCK, "b 4", "c", "c", "p d1", "delete", "finish", "restart", "next", "next")
    assert "a.s:2, round 1 of 2" in answers[1]
    assert "a.s:2, round 2 of 2" in answers[2]
    assert answers[3] == "d1 = 11.0\n"
    for answer in (answers[5], answers[8]):
        assert "d2 = mean 10.2500" in answer
        assert "a.s:5: " in answer


def test_next_passes_over_a_call(debug):
    answers, _ = debug("call f\nj end\nf: li a0, 4\nret\nend: nop\n", "next")
    assert "a0 = 4" in answers[0]
    assert "a.s:2: j end" in answers[0]


def test_a_model_is_debugged_by_its_own_lines(debug):
    model = "# Two draws.\na = uniform(0, 2)\nb = a + normal(5, 1)\nout(b)\n"
    answers, _ = debug(model, "break 3", "continue", "list", "next", name="a.model")
    assert "a.model:3: b = a + normal(5, 1)" in answers[1]
    assert "1  # Two draws." in answers[2]
    assert "=>    3  b =" in answers[2]
    assert "mean 6.000" in answers[3]


def test_an_elf_file_keeps_its_labels_and_lines(debug, cli):
    debug(LOOP)
    cli("asm", "a.s", "-o", "a.elf")
    assert "breakpoint 2 at a.s:9" in cli("debug", "a.elf", input="b loop\nb 9\n").stdout


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("contnue", "did you mean continue"),
        ("break lop", 'did you mean "loop"'),
        ("break 99", "lines 5 to 13"),
        ("break table", "no instruction at"),
        ("break other.s:1", "no file"),
        ("break", "break WHERE"),
        ("step 0", "between 1 and"),
        ("step ²", "not a whole number"),
        ("watch d32", "not a register"),
        ("print sum", "no register, label or output"),
        ('print "sum', "not closed"),
        ("x 0", "bad address"),
        ("x sp-8 1 floats", "no unit"),
        ("delete 1", "no breakpoint"),
        ("finish", "no `dgiven` block"),
        ("\x1b[2J", r"\x1b[2j"),
    ],
)
def test_a_bad_command_is_explained_and_the_rest_still_run(debug, command, cause):
    answers, result = debug(LOOP, command, "step")
    assert cause in result.stderr
    assert "\x1b" not in result.output
    assert answers[-1].startswith("t0 = 3")
    assert result.exit_code == 2


def test_a_script_may_have_comments_and_windows_line_ends_and_ends_at_quit(debug):
    answers, result = debug(LOOP, "\ufeff# First.\r", "\r", "STEP\r", "quit\r", "step")
    assert (len(answers), result.exit_code) == (2, 0)
