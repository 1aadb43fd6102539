"""Bad assembly gets the file and line, the line's text, the cause and the way out."""

import pytest

from diracv_isa.assembler import assemble
from diracv_isa.errors import InputError
from diracv_isa.table import INSTRUCTIONS, Kind

# The fault is on the last line of each source.
FAULTS = [
    ("dnromal d0, 0, 1", "unknown mnemonic `dnromal`", "did you mean `dnormal`?"),
    ("addi a0, a0, 1 ; count up", "unknown mnemonic `count`", "a comment starts with `#`"),
    ("again", "unknown mnemonic `again`", "a label ends with a colon"),
    ("fadd.s fa0, fa0, fa1", "unknown mnemonic", "no f registers"),
    ("sd ra, 8(sp)", "unknown mnemonic", "-march=rv32im"),
    ("csrw mtvec, a0", "unknown mnemonic", "only RV32IM"),
    ('.attribute arch, "rv64i2p1"', "64-bit", "-march=rv32im"),
    (".wrod 1", "unknown directive `.wrod`", "`.word`"),
    ("dnormal d0, 1", "wrong operands for `dnormal`", "`dnormal d, mean, sd`"),
    ("dnormal d0, 0, 1,5", "wrong operands", "decimal point"),
    ("lw a0, 4", "wrong operands", "`lw rd, offset(rs1)`"),
    ("sw a0, 4, sp", "wrong operands", "`sw rs2, offset(rs1)`"),
    ("lw a0, a1", "x register `a1` cannot stand here", "`0(a1)`"),
    ("add a0, d1, a2", "expected an x register", "dcvt.w.d"),
    ("dadd d0, d1, t0", "x register `t0` cannot stand here", "dcvt.d.w"),
    ("dadd d0, d1, d32", "no register `d32`", "0 to 31"),
    ("dadd 1, d1, d2", "expected a d register", "destination comes first"),
    ("dadd d0, d1, 2*d2", "d register `d2` cannot stand", "instruction"),
    ("dadd d0, d1, 1\ndmv d29, d0", "d29 is reserved", "d0 to d28"),
    ("dadd d0, d29, 1", "d29 is reserved", "d0 to d28"),
    (".equ d1, 5\ndadd d0, d0, d1", "both a register and a constant", "rename"),
    (".equ t1, 5\nadd a0, a0, t1", "both a register and a constant", "rename"),
    ("addi a0, a0, 2048", "2048 is out of range: `addi` takes -2048 to 2047", "`li`"),
    ("andi a0, a0, 0xfff", "4095 is out of range", "`li`"),
    ("addi a0, a0, 0x100000001", "4294967297 is out of range", "`li`"),
    ("li a0, 1 << 32", "does not fit in 32 bits", "dli"),
    ("li a0, -0x80000001", "does not fit in 32 bits", "dli"),
    ("li a0, 2.5", "whole number is needed here, not 2.5", "dli"),
    ("li a0, 09", "leading zero means octal", "drop"),
    (".byte 256", "8 bits hold -128 to 255", "wider"),
    (".float 1e39", "does not fit in a binary32", ".double"),
    ("dli d0, 1e999", "does not fit in a binary64", "inf"),
    ("j . + 0x100000", "target is out of range", "`call`"),
    ("j . + 3", "odd number of bytes", ".balign"),
    ("loop: nop\nj lopo", "`lopo` is not defined", "did you mean `loop`?"),
    ("Loop: nop\nj loop", "`loop` is not defined", "did you mean `Loop`?"),
    ("j nowhere", "`nowhere` is not defined", "define"),
    ("call __adddf3", "not defined", "no C library"),
    ("j 1b", "no label `1:` comes before", "`1f`"),
    ("1: j 1f", "no label `1:` comes after", "`1b`"),
    ("x: nop\nx: nop", "already defined", "rename"),
    (".equ a, b\n.equ b, a\nli a0, a", "defined by itself", ""),
    (".space n", "not defined yet", "above this line"),
    ("x: dli d0, x", "a label is an address", ".equ"),
    ("dli d0, 1/0", "division by zero", ""),
    ("dli d0, log(0)", "`log` has no value at 0", ""),
    ("dli d0, 1e300 * 1e300", "overflow", ""),
    ("dli d0, 10^3", "exclusive or", "`**`"),
    ("dli d0, sqr(2)", "unknown function", "`sqrt`"),
    ("dli d0, (1 + 2", "expected `)`", ""),
    ("dli d0, 1 2", "unexpected `2`", "missing"),
    ("dout sum, d0", "expected a string", '"like this"'),
    ("dout “sum”, d0", "expected a string", "straight double quotes"),
    ('dout "sum, d0', "never ends", "close it"),
    ('dout "", d0', "a name takes 1 to 4095 bytes", ""),
    ("/* nop", "never ends", "`*/`"),
    (".data\nnop", "cannot run", "`.text`"),
    (".byte 1\nnop", "not aligned", ".balign 4"),
    (".bss\n.word 1", "holds only zeros", "`.data`"),
    (".balign 3", "cannot align", "power of two"),
    (".if 1", "no `.endif`", ""),
    (".macro m", "no `.endm`", ""),
    (".endr", "no `.rept`", ""),
    (".macro m a; .endm\nm 1, 2", "too many arguments", ""),
    (".macro m a:req; .endm\nm", "needs a value for `a`", ""),
    (".macro m; m; .endm; m", "macro cycle m -> m", "remove the cycle"),
    (".macro a; b; b; .endm; .macro b; a; a; .endm; a", "macro cycle a -> b -> a", "remove the cycle"),
    ('.include "absent.s"', "no file `absent.s`", "looked for"),
    ('.error "stop here"', "stop here", ""),
    ("dlsamples d0, x, t0, t0", "two different x registers", ""),
    (".insn r 0x0b, 8, 0, a0, a0, a0", "funct3 `8` is out of range", ""),
    (".insn r 0x0b, 0, 0, a0", "wrong operands for `.insn`", "opcode, funct3, funct7, rd, rs1, rs2"),
]


@pytest.mark.parametrize(("source", "cause", "remedy"), FAULTS, ids=[source for source, *_ in FAULTS])
def test_fault(source, cause, remedy):
    lines = ["# A comment and a blank line come first.", "", *source.split("\n")]
    with pytest.raises(InputError) as caught:
        assemble("\n".join(lines), "x.s")
    heading, line, *rest = str(caught.value).split("\n")
    assert heading.startswith(f"x.s:{len(lines)}: ")
    assert cause in heading
    assert line.strip() == lines[-1]
    assert remedy in "".join(rest)


def test_no_immediate_is_truncated():
    checked = 0
    for spec in INSTRUCTIONS:
        for operand in spec.operands:
            if operand.kind in (Kind.IMMEDIATE, Kind.OFFSET):
                values = operand.field.values
                for value in (values.start - 1, values.stop, 2**32, 2**64 + 1):
                    others = (f"{other.kind[0]}1" for other in spec.operands)
                    texts = [
                        str(value) if o is operand else t for o, t in zip(spec.operands, others, strict=True)
                    ]
                    with pytest.raises(InputError, match="out of range"):
                        assemble(spec.spell(texts))
                    checked += 1
    assert checked == 4 * 22


def test_a_fault_in_a_macro_names_its_line_and_the_use():
    with pytest.raises(InputError, match=r"^x\.s:2: .*4096.*in the macro `bump`, used at x\.s:5"):
        assemble(".macro bump n\naddi a0, a0, \\n\n.endm\nbump 1\nbump 4096", "x.s")


def test_an_include_cycle_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.s").write_text('.include "b.s"')
    (tmp_path / "b.s").write_text('nop\n.include "./a.s"')
    with pytest.raises(InputError, match=r"^[ab]\.s:\d: the include cycle a\.s -> b\.s -> a\.s"):
        assemble('.include "b.s"', "a.s")


def test_lines_for_the_preprocessor_are_not_taken_for_comments():
    with pytest.raises(InputError, match=r"^x\.S:2: .*preprocessor"):
        assemble("# define the sum\n#ifdef DEBUG\nnop\n#endif", "x.S")


def test_constructors_are_not_skipped_in_silence():
    with pytest.raises(InputError, match="would never run"):
        assemble('.globl main\nmain: ret\n.section .init_array, "aw"\n.word main')


@pytest.mark.parametrize("source", ["nop; .data; _start: .word 0", "nop; .space 2; _start:"])
def test_the_entry_point_must_be_an_instruction(source):
    with pytest.raises(InputError, match="`_start` is not at an instruction"):
        assemble(source)
