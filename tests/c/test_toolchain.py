"""`diracv cc` as a command, the C library, and ELF files from a stock toolchain."""

import math
import subprocess
from pathlib import Path

import pytest

import diracv
from diracv_isa.errors import DiracError
from diracv_isa.loader import load

STOCK = ["-march=rv32im", "-mabi=ilp32", "--specs=picolibc.specs"]
FAULT = """\
#include <string.h>
#include "fault.h"
int main(int count, char **words) {
    return get((int *)(64 * count)) + 1;
}
"""
FAULT_HEADER = "__attribute__((noipa)) static int get(int *p) {\n    return *p * 3;\n}\n"


@pytest.mark.parametrize("level", ["-O0", "-Os"])
def test_the_c_library_works(build, level):
    source = r"""
        #include <errno.h>
        #include <math.h>
        #include <stdio.h>
        #include <stdlib.h>
        #include <string.h>
        #include <time.h>
        static _Thread_local int own = 3, zero;
        static int early, after;
        __attribute__((constructor)) static void first(void) { early = 4; }
        static void last(void) { printf("no line end"); }
        int main(int count, char **words) {
            volatile double x = 2;
            char *large = malloc(100000);
            large[99999] = 1;
            atexit(last);
            zero += 9;
            printf("%.12f %.12f %lld\n", exp(x), atan2(x, 3), 1ll << 40);
            printf("%d %s %d %d %d %d\n", count, words[0], own, zero, early, after);
            fprintf(stderr, "%d %d", !malloc(1 << 30), errno == ENOMEM);
            printf("%d %d %d\n", !fopen("a.c", "r"), getchar(), clock() > 0);
            return 5;
        }"""
    result = diracv.run(build(source, level))
    assert result.stdout.split("\n") == [
        f"{math.exp(2):.12f} {math.atan2(2, 3):.12f} {1 << 40}",
        *("1 a.elf 3 9 4 0", "1 -1 1", "no line end"),
    ]
    assert (result.stderr, result.status) == ("1 1", 5)


def test_a_failed_assertion_is_reported(build):
    result = diracv.run(
        build("#include <assert.h>\nint main(int count, char **words) { assert(count == 2); }")
    )
    assert "count == 2" in result.stderr
    assert result.status == 128 + 6


@pytest.mark.parametrize("options", ["-O0", "-O2 -gdwarf-4", "-Os -gdwarf-3"])
def test_a_trap_names_the_c_line(build, options):
    Path("fault.h").write_text(FAULT_HEADER)
    with pytest.raises(DiracError, match=r"^fault\.h:2: bad address 0x00000040.*\n    return \*p"):
        diracv.run(build(FAULT, *options.split()))


def test_lines_agree_with_addr2line(build, gcc):
    program = load(build((Path(__file__).parents[2] / "programs" / "route.c").read_text(), "-O2"))
    ours = {address: place.line for address, place in program.places.items() if place.file == "a.c"}
    command = [gcc.removesuffix("gcc") + "addr2line", "-s", "-e", "a.elf", *map(hex, ours)]
    theirs = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert len(ours) > 100
    assert [f"a.c:{line}" for line in ours.values()] == [line.split()[0] for line in theirs]


def test_damaged_lines_leave_the_address(build):
    Path("fault.h").write_text(FAULT_HEADER)
    elf = Path(build(FAULT))
    elf.write_bytes(elf.read_bytes().replace(b".debug_abbrev", b".debug_abbreX"))
    with pytest.raises(DiracError, match=r"^a\.elf, at 0x\w+: bad address"):
        diracv.run(elf)


@pytest.mark.parametrize("options", ["-O0", "-O2 -s", "-O1 --crt0=hosted -Wl,--defsym=__ram=0x80000000"])
def test_a_stock_picolibc_program_has_its_data_heap_and_stack(gcc, options):
    source = (Path(__file__).parents[1] / "isa" / "files" / "picolibc.c").read_text()
    heap = "volatile int *p = malloc(20000); p[4999] = 1; free((void *)p); table[0] += 30; p = table;"
    Path("a.c").write_text(source.replace("volatile int *p = table;", heap))
    subprocess.run([gcc, *STOCK, *options.split(), "a.c", "-o", "a.elf"], check=True)
    assert diracv.run("a.elf").status == 30


def test_separate_compilation_gives_the_same_bytes_each_time(cli):
    Path("a.c").write_text("int f(void);\nint main(void) { return f(); }")
    Path("b b.c").write_text("#include <xdist.h>\nint f(void) { dist y; dli(&y, N); return dcvt_w_d(&y); }")
    assert cli("cc", "-c", "-Wshadow", "-D", "N=6", "b b.c", "-ob.o").exit_code == 0
    assert cli("cc", "-c", "-MMD", "a.c", "-o", "first.o").exit_code == 0
    assert Path("first.d").read_text() == "first.o: a.c\n"
    for name in ("one.elf", "two.elf"):
        assert cli("cc", "first.o", "b.o", "-lm", "-o", name).exit_code == 0
    assert Path("one.elf").read_bytes() == Path("two.elf").read_bytes()
    assert diracv.run("one.elf").status == 6


@pytest.mark.parametrize("output", ["a.c", "my header.h"])
def test_the_output_never_replaces_a_source(cli, output):
    files = {"a.c": '#include "my header.h"\nint main(void) { return N; }', "my header.h": "#define N 0"}
    for name, text in files.items():
        Path(name).write_text(text)
    assert "would replace" in cli("cc", "a.c", "-o", output).stderr
    assert {name: Path(name).read_text() for name in files} == files


def test_a_failure_leaves_the_old_output(cli):
    Path("a.c").write_text("int main(void) { return missing; }")
    Path("a.elf").write_text("old")
    for command in ("cc", "run"):
        result = cli(command, "a.c")
        assert result.exit_code == 2
        assert "a.c:1:25: error: " in result.stderr
    assert Path("a.elf").read_text() == "old"


def test_a_missing_compiler_gets_the_install_command(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = cli("cc", "a.c")
    assert result.exit_code == 2
    assert "apt-get install gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf" in result.stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [("int main(void) {}".encode("utf-16"), "save it as UTF-8"), (b"", "no function `main`")],
)
def test_a_common_mistake_is_named(cli, content, cause):
    Path("a.c").write_bytes(content)
    assert cause in cli("cc", "--specs=picolibc.specs", "a.c").stderr
