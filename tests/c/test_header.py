"""xdist.h: C gives what the same instructions give in assembly."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import diracv
from diracv_isa.assembler import assemble
from diracv_isa.c.header import header_text
from diracv_isa.errors import DiracError, InputError
from diracv_isa.table import INSTRUCTIONS, Kind

PROGRAMS = Path(__file__).parents[2] / "programs"
XDIST = [spec for spec in INSTRUCTIONS if spec.match & 0x7F in (0x0B, 0x2B, 0x5B)]
HEAD = "#include <stdio.h>\n#include <xdist.h>\nstatic dist a, b, y, z;\n"
SHARE = """
        dgamma  d0, 2, 1
        dgamma  d1, 6, 1
        dgiven  d0
        dadd    d2, d0, d1
        ddiv    d2, d0, d2
        dend    d2, d2
        dout    "y", d2
"""


def atoms(result):
    return {name: (law.values.tolist(), law.masses.tolist()) for name, law in result.outputs.items()}


@pytest.mark.parametrize("level", ["-O0", "-O2", "-Os", "-O3 -flto"])
def test_a_block_gives_the_atoms_of_assembly_at_each_level(build, level):
    result = diracv.run(build((PROGRAMS / "share.c").read_text(), *level.split()), atoms=32)
    assert atoms(result) == atoms(diracv.run(assemble(SHARE), atoms=32))
    assert result.stdout == "mean 0.250\n"


def test_each_instruction_has_a_function():
    declared = set(re.findall(r"^(?:static __inline__ )?\w+ \(?(d\w+)\)?\(", header_text(), re.MULTILINE))
    assert declared - {"dkept"} == {spec.mnemonic.replace(".", "_") for spec in XDIST}


@pytest.mark.parametrize("as_function", [False, True])
def test_each_function_gives_what_its_instruction_gives(build, as_function):
    """Operands that differ and ascend suit every law, and show any two that change places."""
    numbers = {"p": 0.25, "k": 2, "t": 1.5, "lo": 0.25, "hi": 2.5, "n": 3, "number": 1.25}
    c = [
        "static const double table[] = {4, 1, 8, 3};",
        "dist c; duniform(&a, 0.125, 0.875); duniform(&b, 1, 3); dnormal(&c, 0, 1);",
    ]
    assembly = ["la a0, table; li a1, 2; duniform d1, 0.125, 0.875; duniform d2, 1, 3; dnormal d3, 0, 1"]
    for spec in XDIST:
        if spec.group in ("conditioning", "output") or spec.mnemonic in ("dld", "dsd", "dcvt.w.d"):
            continue
        registers = iter([("&a", "d1"), ("&b", "d2"), ("&c", "d3")][spec.mnemonic == "dacosh" :])
        x = iter([("2", "a1")] if spec.mnemonic == "dcvt.d.w" else [("table", "a0"), ("2", "a1")])
        pairs = []
        for index, operand in enumerate(spec.operands[1:]):
            if spec.mnemonic == "dindex" and operand.kind is Kind.DSRC:
                pairs.append(("(dli(&z, 1), &z)", "1"))
            elif operand.name in numbers or spec.group == "laws":
                pairs.append((str(numbers.get(operand.name, 1.5 + index / 2)),) * 2)
            else:
                pairs.append(next(x if operand.kind is Kind.XSRC else registers))
        name = spec.mnemonic.replace(".", "_")
        called, arguments = f"({name})" if as_function else name, [pair[0] for pair in pairs]
        if spec.group == "queries":
            c.append(f'dli(&y, {called}({", ".join(arguments)})); dout("{name}", &y);')
        else:
            c.append(f'{called}({", ".join(["&y", *arguments])}); dout("{name}", &y);')
        assembly.append(f'{spec.spell(["d0", *(pair[1] for pair in pairs)])}; dout "{name}", d0')
    c.append("dsd(&z, &b); dld(&y, &z); dsub(&y, &y, &b); dadd(&y, &y, 6.75); return dcvt_w_d(&y);")
    program = build(
        HEAD + "int main(void) {\n" + "\n".join(c) + "\n}", "-O1", "-Wall", "-Wextra", "-Wpedantic"
    )
    ours = diracv.run(program, atoms=16)
    expected = assemble("\n".join([*assembly, ".data\ntable: .double 4, 1, 8, 3"]))
    assert atoms(ours) == atoms(diracv.run(expected, atoms=16))
    assert ours.status == 7


@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_a_block_keeps_weighs_and_undoes(build, level):
    source = """
        static int rounds;
        static void body(dist *result, void *context) {
            dist twice, positive;
            rounds++;
            dadd(result, &a, &b);
            for (int slot = 0; slot < 2; slot++) {
                dmul(&twice, &a, *(int *)context + slot);
                dkeep(23 * slot, &twice);
            }
            dlt(&positive, 0, &a);
            dweigh(&positive);
            dli(&b, 100);
        }
        int main(void) {
            int factor = 2;
            dnormal(&a, 0, 1);
            duniform(&b, 1, 3);
            djoint(&y, body, &factor);
            dout("sum", &y);
            dkept(&z, 0); dout("twice", &z);
            dkept(&z, 23); dout("thrice", &z);
            dout("b", &b);
            return rounds;
        }"""
    result = diracv.run(build(HEAD + source, level), atoms=64)
    half = stats.halfnorm.mean()
    means = [law.mean() for law in result.outputs.values()]
    assert means == pytest.approx([half + 2, 2 * half, 3 * half, 2], rel=5e-3)
    assert result.status == 0


def test_c_computes_on_each_rounds_own_point_in_nested_blocks(build):
    source = """
        static void inner(dist *r, void *scale) { dli(r, *(double *)scale * dmean(&b) * dmean(&b)); }
        static void outer(dist *r, void *unused) { double x = dmean(&a) + 1; dgiven(r, &b, inner, &x); }
        static void square(dist *result, void *unused) { double x = dmean(&a); dli(result, x * x); }
        int main(void) {
            dbernoulli(&a, 0.25);
            dbinomial(&b, 2, 0.5);
            dgiven(&y, &a, outer, 0);
            dout("nested", &y);
            duniform(&a, 0, 3);
            djoint(&a, square, 0);
            dout("square", &a);
        }"""
    outputs = diracv.run(build(HEAD + source, "-O2"), atoms=32, rounds=256).outputs
    assert outputs["nested"].mean() == pytest.approx(1.25 * 1.5)
    assert outputs["square"].mean() == pytest.approx(3, rel=2e-3)


@pytest.mark.filterwarnings("ignore::diracv.AccuracyWarning")
@pytest.mark.parametrize("atoms", [2, 8, 32])
def test_errors_are_stated_though_a_dist_has_no_room_for_more_atoms(build, atoms):
    result = diracv.run(PROGRAMS / "share.c", atoms=atoms)
    assert abs(result.outputs["y"].std() - stats.beta(2, 6).std()) <= result.errors["y"].std < 0.1


@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_names_of_outputs_stay_text(build, level):
    source = r"""
        #define NAME "macro"
        int main(void) {
            char name[3], ab[1 + 2] = "xy", four[] = "fo";
            dli(&y, 1);
            dout("95 %; # {é}", &y); dout("q\"\u00b5\x41", &y); dout("two" " parts", &y); dout(NAME, &y);
            dout(ab, &y); dout(four, &y); dout(1 ? "a long name, picked" : "b", &y); dout("four", 2.5);
            for (int i = 0; i < 2; i++) { sprintf(name, "y%d", i); dout(name, &y); }
        }"""
    assert list(diracv.run(build(HEAD + source, level)).outputs) == [
        *("95 %; # {é}", 'q"µA', "two parts", "macro", "xy", "fo", "a long name, picked", "four", "y0", "y1")
    ]


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("dadd(y, &a, &b)", "the destination must be a dist *"),
        ("float data[2] = {1, 2}; dsamples(&y, data, 2)", "an array of double"),
        ("double x = 1; dadd(&y, &a, &x)", "incompatible types"),
        ("dkeep(&y, &a)", "int-conversion"),
        ("dend(&y, &a)", "where its body returns"),
        ("dgiven(&y, &a, main, 0)", "incompatible pointer type"),
    ],
)
def test_a_misuse_does_not_compile(cli, statement, cause):
    Path("a.c").write_text(f"{HEAD}int main(void) {{ {statement}; }}")
    result = cli("cc", "-c", "a.c")
    assert result.exit_code == 2
    assert cause in result.stderr


def test_a_dist_is_never_overrun(build):
    source = """
        static struct { dist value; int guard; } box = {.guard = 7};
        int main(void) { dnormal(&box.value, 0, 1); return box.guard + box.value.count; }"""
    program = build(HEAD + source, "--atoms", 16)
    assert diracv.run(program, atoms=16).status == 7 + 16
    with pytest.raises(InputError, match="holds 16 atoms, and the run has 32"):
        diracv.run(program, atoms=32)
    assert diracv.run("a.c", atoms=32).status == 7 + 32


def test_files_must_agree_on_the_size_of_a_dist(cli):
    Path("a.c").write_text(f"{HEAD}int main(void) {{}}")
    Path("b.c").write_text("#define XDIST_ATOMS 8\n#include <xdist.h>\ndist shared;")
    assert "8 atoms in one part of the program, and 256 in another" in cli("cc", "a.c", "b.c").stderr
    assert not Path("a.elf").exists()


def test_a_body_must_give_its_result(build):
    source = "static void body(dist *result, void *context) {}\nint main(void) { djoint(&y, body, 0); }"
    with pytest.raises(DiracError, match=r"a\.c:5: no register is stored"):
        diracv.run(build(HEAD + source))


def test_the_route_example_finds_the_most_reliable_route():
    """A sum of gamma laws with one scale is a gamma law."""
    roads = re.findall(r"\{([A-Z]+), ([A-Z]+), (\d+), (\d+)\}", (PROGRAMS / "route.c").read_text())

    def routes(names, least, delay):
        if names[-1] == "AIRPORT":
            yield stats.gamma(delay / 4, least, 4).cdf(50), " > ".join(names).lower(), least + delay
        for start, end, more, later in roads:
            if start == names[-1]:
                yield from routes([*names, end], least + int(more), delay + int(later))

    found = list(routes(["HOME"], 0, 0))
    chance, route, mean = max(found)
    assert mean > np.min([each[2] for each in found])
    result = diracv.run(PROGRAMS / "route.c")
    assert result.stdout == f"{route}: {100 * chance:.0f} % in time\n"
    assert result.outputs["minutes"].mean() == pytest.approx(mean)
