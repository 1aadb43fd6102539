"""Input beyond a limit is refused before the work is done."""

import subprocess
import sys
from pathlib import Path

import pytest

from diracv_isa import limits
from diracv_isa.assembler import assemble, source, symbols, unit
from diracv_isa.errors import InputError


def doubling(leaf):
    macros = "".join(f".macro m{n + 1}; m{n}; m{n}; .endm\n" for n in range(40))
    return f".macro m0; {leaf}; .endm\n{macros}m40"


BEYOND = {
    "size": (lambda: "# comment\n" * 2_000_000, "16,777,216 characters"),
    "line": (lambda: ".byte " + "1," * 600_000, "1,048,576 characters"),
    "lines": (lambda: "nop\n" * 500_001, "500,000 lines"),
    "repetition": (lambda: ".rept 1000000000; nop; .endr", "500,000 statements"),
    "nested repetitions": (
        lambda: ".rept 999; .irp x, 1, 2; .rept 999; nop" + "; .endr" * 3,
        "500,000 statements",
    ),
    "doubling macros": (lambda: doubling("nop"), "500,000 statements"),
    "doubling argument": (lambda: r".macro m a; m \a\a; .endm; m x", "1,048,576 characters"),
    "parentheses": (lambda: "li a0, " + "(" * 100_000, "100 deep"),
    "signs": (lambda: "li a0, " + "-" * 100_000, "100 deep"),
    "blocks": (lambda: ".rept 1\n" * 200 + "nop\n" + ".endr\n" * 200, "100 levels"),
    "symbols": (
        lambda: "".join(f"n{n} = n{n + 1}\n" for n in range(999)) + "n999 = 1; li a0, n0",
        "100 deep",
    ),
    "space": (lambda: ".space 1 << 40", "256 MiB"),
    "fill": (lambda: ".fill 1 << 30, 8, 1", "256 MiB"),
    "alignment": (lambda: "".join(f".section .text.{n}; .align 24; nop\n" for n in range(200)), "256 MiB"),
    "sections": (lambda: "".join(f".section s{n}\n" for n in range(10_001)), "10,000 sections"),
    "power": (lambda: "dli d0, 9 ** 9 ** 9 ** 9", "overflow"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce a cap on address space")
def test_refusal_within_a_gigabyte(tmp_path):
    for name, (make, _) in BEYOND.items():
        (tmp_path / name).write_text(make())
    script = """if True:
        import resource, sys
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        from diracv_isa.errors import InputError
        from diracv_isa.loader import load
        for name in sys.argv[1:]:
            try:
                print(load(name).entry)
            except InputError as error:
                print(error.cause)"""
    done = subprocess.run(
        [sys.executable, "-c", script, *BEYOND], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stderr == ""
    for (_, limit), cause in zip(BEYOND.values(), done.stdout.splitlines(), strict=True):
        assert limit in cause


def test_a_runaway_is_refused_where_it_is_used():
    with pytest.raises(InputError, match=r"^x\.s:42: "):
        assemble(doubling("nop"), "x.s")


def test_an_expansion_that_a_condition_cuts_short_is_not_refused():
    text = ".macro m; nop; .if 1; .exitm; .endif; .rept 999999999; nop; .endr; .endm; .rept 3; m; .endr"
    assert assemble(text).segments[0].size == 12


@pytest.mark.parametrize(
    ("module", "limit", "text", "cause"),
    [
        (source, "MAX_STATEMENTS", doubling(".if 1; nop; .endif"), "500 statements"),
        (unit, "MAX_INSTRUCTIONS", ".rept 200; dfma d0, 1, 2, 3; .endr", "500 instructions"),
        (unit, "MAX_FORWARD_REFERENCES", ".rept 300; .word x, x; .endr; x:", "500 forward references"),
        (symbols, "MAX_SYMBOLS", r".macro m; x\@:; .endm; .rept 501; m; .endr", "500 symbols"),
    ],
    ids=["statements", "instructions", "references", "symbols"],
)
def test_limits_that_only_assembling_finds(monkeypatch, module, limit, text, cause):
    monkeypatch.setattr(module, limit, 500)
    with pytest.raises(InputError, match=cause):
        assemble(text)


def test_nesting_to_the_limit_fits_pythons_stack():
    chain = "".join(f"n{n} = n{n + 1} + 1\n" for n in range(99)) + "n99 = 0\n"
    program = assemble(chain + "li a0, " + "(" * 99 + "n0" + ")" * 99)
    assert program.segments == assemble("li a0, 99").segments


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[2] / "docs/limits.md").read_text(encoding="utf-8")
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            in_mebibytes = value % (1 << 20) == 0 and f"| {value >> 20} MiB " in page
            assert in_mebibytes or f"| {value:,} " in page, name
