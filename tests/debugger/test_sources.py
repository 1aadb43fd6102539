"""The debugger on joint blocks, models and C."""

from pathlib import Path

import pytest

JOINT = """\
duniform d0, 0, 2
djoint
.variable "x"
duniform d1, 0, 1
dadd d2, d1, d0
.variable "kept"
dkeep d4, d1
.variable "total"
dend d3, d2
dli d3, 0
"""
MODEL = """\
scale = 3
a = uniform(0, 2)
d1 = normal(5, 1)
c = exp(a) * d1
e = c * scale
out(e)
"""
C = """\
#include <stdio.h>
#include <string.h>
#include <xdist.h>
static dist a, y;
static struct { int grid[2][3]; const char *name; } box = {{{1, 2, 3}, {4, -5, 6}}, "lid"};
static void twice(dist *result, void *context) {
    double factor = 2;
    dmul(result, &a, factor);
}
int main(int count, char **words) {
    dbernoulli(&a, 0.25);
    dgiven(&y, &a, twice, 0);
    printf("mean %g\\n", dmean(&y));
    return strlen(words[count]) + box.grid[0][0];
}
"""


def lines_of(answers, name):
    return [int(answer.rpartition(f"{name}:")[2].partition(":")[0]) for answer in answers]


def test_a_joint_block_shows_its_registers_over_the_rounds(debug):
    commands = "b 5", "c", "step", "p d2", "p x", "finish", "next", "p total kept x"
    answers, result = debug(JOINT, *commands, options=["--rounds", 1024])
    assert "in the block at a.s:2, 1,024 rounds at once" in answers[1]
    assert answers[2].startswith("d2 = a point in each of 1,024 rounds: mean 1.50")
    assert "2 sources:\n    a.s:1: duniform d0, 0, 2\n    a.s:4: duniform d1, 0, 1" in answers[3]
    assert answers[4].startswith("x: mean 0.500")
    assert "total: mean 1.50" in answers[7]
    assert "kept: mean 0.500" in answers[7]
    assert "x was computed in a round" in answers[7]
    assert result.exit_code == 0


def test_a_failure_in_the_rounds_is_a_trap_that_stays(debug):
    answers, result = debug("djoint\ndnormal d0, 0, 1\ndlog d1, d0\ndend d1, d1\n", "b 4", "c", "r", "c")
    assert "trap: a.s:3: " in answers[1]
    assert "trap: a.s:3: " in answers[3]
    assert result.exit_code == 1


def test_a_models_variables_are_printed_by_name(debug):
    commands = "p c", "b 6", "c", "p a", "p d1", "p $d31", "p scale", "variables", "p nothing"
    answers, result = debug(MODEL, *commands, name="a.model")
    assert answers[0] == "c is not computed yet: that happens at a.model:4\n"
    assert answers[3].startswith("a: mean 1.000")
    assert answers[4].startswith("d1: mean 5.000")
    assert answers[5] == "d31 = unset\n"
    assert answers[6].startswith("scale: 3")
    assert {line.split()[0] for line in answers[7].splitlines()} >= {"a", "d1", "c", "e"}
    assert '"nothing" is no variable' in result.stderr


@pytest.mark.parametrize("move", ["step", "next"])
def test_a_model_is_stepped_by_its_lines(debug, move):
    answers, _ = debug("a = uniform(0, 2)\nb = exp(a)\nc = b + 1\nout(c)\n", *[move] * 3, name="a.model")
    assert lines_of(answers, "a.model") == [2, 3, 4]
    assert [answer.split(" = mean")[0] for answer in answers] == ["a", "b", "c"]


@pytest.fixture
def debug_c(debug, cli, tool):
    tool("riscv64-unknown-elf-gcc", "gcc-riscv64-unknown-elf")

    def debug_c(*commands):
        Path("a.c").write_text(C)
        cli("cc", "-O0", "a.c")
        result = cli("debug", "a.elf", input="\n".join(commands))
        return [part.partition("\n")[2] for part in result.stdout.split("(diracv) ")[1:]], result

    return debug_c


def test_next_takes_c_line_by_line_and_a_trap_in_the_library_names_its_caller(debug_c):
    answers, result = debug_c(*["next"] * 6)
    assert lines_of(answers[:5], "a.c") == [10, 11, 12, 13, 14]
    assert answers[4].startswith("mean 0.5\n")
    assert answers[5].startswith("trap: a.c:14: bad address 0x00000000")
    assert result.exit_code == 1


def test_c_variables_and_callers_are_shown(debug_c):
    commands = "b twice", "c", "step", "p factor count", "bt", "delete", "finish", "next", "p y"
    answers, result = debug_c(*commands, "p box box.grid[1][1] *words count", "p box.grid[2]")
    assert "a.c:7: " in answers[1]
    assert answers[3] == "factor = 2.0\n"
    assert answers[4].endswith("called from a.c:12: dgiven(&y, &a, twice, 0);\n")
    assert answers[8].startswith("y: mean 0.5")
    assert answers[9].splitlines() == [
        'box = {grid = {{1, 2, 3}, {4, -5, 6}}, name = "lid"}',
        *("box.grid[1][1] = -5", '*words = "a.elf"', "count = 1"),
    ]
    assert '"count" is no variable' in result.stderr
    assert "only 2 elements" in result.stderr
