"""Our assembler and GNU as give the same bytes, and GNU's tools read our ELF files."""

import random
import re

import pytest

from diracv_isa.assembler import assemble
from diracv_isa.assembler.pseudo import PSEUDOS
from diracv_isa.elf.writer import write_elf
from diracv_isa.table import INSTRUCTIONS, X_NAMES, Kind

REGISTERS = [*X_NAMES, "fp", *(f"x{n}" for n in range(32))]
SCALAR = [spec for spec in INSTRUCTIONS if spec.match & 0x7F not in (0x0B, 0x2B, 0x5B)]


def ours(source):
    (segment,) = assemble(source).segments
    return segment.data.ljust(segment.size, b"\0")


def assert_same_text(gnu, source):
    found, expected = ours(source), gnu.section(source, ".text")
    places = assemble(source).places
    for offset in range(0, len(expected), 4):
        assert found[offset : offset + 4].hex() == expected[offset : offset + 4].hex(), places.get(
            0x10000 + offset
        )
    assert len(found) == len(expected)


def test_every_rv32im_instruction(gnu):
    # The base has 40 instructions and M has 8. The other five are `fence.tso` and the counters.
    assert len(SCALAR) == 53
    rng = random.Random(1)

    def spell(operand, turn):
        values = operand.field.values
        value = (values[0], values[-1])[turn] if turn < 2 else rng.choice(values)
        if operand.kind is Kind.TARGET:
            return f". + {value}"
        if operand.kind is Kind.ORDERING:
            return rng.choice(["i", "o", "r", "w", "rw", "io", "iorw", "ow"])
        return rng.choice(REGISTERS) if operand.kind in (Kind.XDEST, Kind.XSRC) else str(value)

    lines = [spec.spell(spell(o, turn) for o in spec.operands) for spec in SCALAR for turn in range(40)]
    assert_same_text(gnu, "\n".join(lines))


def test_every_scalar_pseudo_instruction(gnu):
    rng = random.Random(2)
    choices = {
        **dict.fromkeys(("rd", "rs", "rt"), REGISTERS),
        "imm": ["0", "1", "31"],
        "address": ["8(a0)", "-2048(t6)", "(sp)"],
        "target": ["1b", "1f"],
        "symbol": ["first", "last", "last + 0x12344", "1f"],
    }
    lines = [
        f"1: {mnemonic} " + ", ".join(rng.choice(choices[name]) for name in form.parameters)
        for mnemonic, forms in PSEUDOS.items()
        for form in forms
        if not mnemonic.startswith("d")
        for _ in range(12)
    ]
    assert_same_text(gnu, "\n".join(["first:", *lines, "1: last: nop"]))


def test_li_at_every_boundary(gnu):
    rng = random.Random(3)
    values = [
        sign * 2**bit + step for sign in (1, -1) for bit in range(31) for step in (-2048, -1, 0, 1, 2047)
    ]
    values += [0x7FFF_F800, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_F800, 0xFFFF_FFFF, -(2**31)]
    values += [rng.getrandbits(32) for _ in range(100)]
    assert_same_text(gnu, "\n".join(f"li a0, {value}\nla a1, {value}" for value in values))


TEXT = {
    "relocations": """
        lui a0, %hi(0x12345fff); addi a0, a0, %lo(0x12345fff); lui a1, %hi(x + 0x800)
        lw a0, %lo(x + 4)(a0); sw a0, %lo(x)(a1); add a0, a0, %lo(x)
        1: auipc a0, %pcrel_hi(x); nop; addi a0, a0, %pcrel_lo(1b); call x@plt
        x: nop""",
    "addresses": """
        .equ at, 8; lw a0, (a1); lw a0, 4 ( a1 ); lw a0, (4+4)(a1); lw a0, -(4)(sp); sb a0, at*2(sp)""",
    "complements": "li a0, ~(1 << 31); .equ LOW, ~0xfffffff0; andi a0, a0, LOW; andi a0, a0, 0xfffffff0",
    "local labels": "1: 2: j 1b; j 2f; 2: j 2b; 10: j 10b; 0: j 0b; .L1$x: j .L1$x; j .",
    "labels named as registers": "a0: j a0; call a0; la a1, a0; sp: beqz a0, sp",
    "a branch that just reaches": "beq a0, a1, x; .space 4088; x: nop",
    "far branches": "y: blt a0, a1, x; .space 4092; x: bgeu a0, a1, y; bnez a0, y",
    "one far branch makes another": "beq a0, a1, x; bne a0, a1, y; .space 4084; x: .space 8; y: nop",
    "alignment": "nop; .align 4; nop; .balign 8; nop; nop",
    "counters": "csrr a0, cycle; csrr a1, 0xc02; csrrs a2, instreth, x0; unimp",
    "comments": "nop # a; nop\n/* b\n nop */ nop /* c */ ; nop\nADDI a0, a0, '#'\naddi a0, a0, ';'",
    "fields": """
        .insn r CUSTOM_0, 2, 5, x1, x2, x3
        .insn r 0x2b, 2, 1, x1, x2, x3, x4; .insn r4 0x2b, 4, 1, a0, a1, a2, a3
        .insn i OP_IMM, 0, a0, a1, -3; .insn i LOAD, 2, a0, 4(a1); .insn s STORE, 2, a0, -4(sp)
        .insn u LUI, a0, 5; .insn j JAL, ra, x; x: .insn sb BRANCH, 1, a0, a1, x
        .insn 0x13; .insn 4, 0x73""",
}


@pytest.mark.parametrize("source", TEXT.values(), ids=TEXT)
def test_text(gnu, source):
    assert_same_text(gnu, source)


DATA = {
    "integers": """
        .byte 1, -128, 255, ~0x80; .half -1, 0x1234; .short 2; .2byte 3
        .word 0b101, 017, 0X1F, -2147483648; .long 1; .int 2; .4byte 3
        .quad -8 >> 1, 0xffffffffffffffff, 1 << 63, ~0x80000000; .dword 4; .8byte 5""",
    "characters": r""".byte 'a, 'b', '\n', '\\', '\'', '"', '#', ';', ',', ' '""",
    "strings": r""".ascii "a\tb\x41,\101\0\"\\#;/*", "é"; .asciz "a" "b"; .string "x", "" """,
    "reals": ".float 1.5, -2e3, 0.1, inf; .single 3; .double 0.1, 1e-320, -0.0, 5, .5, 5., 010, -inf",
    "padding": """
        .byte 1; .align 3; .byte 2; .balign 4, 9; .byte 3; .p2align 4,,2; .byte 4; .p2align 2, 7, 3
        .fill 3, 2, 0x1234; .fill 2; .fill 1, 8, -1; .space 3, 1; .zero 2; .skip 1
        .org 64, 3; . = . + 3; .byte 4""",
    "labels": "a: .word b - a, b, ., a + 4, (b - a) / 4, 1f - a; b: 1: .byte b > a",
    "symbols": """
        .set y, x + 1; .set x, 1; .byte x, y; .set x, x + 4; .byte x, y
        x = 9; .equiv z, x; .eqv w, 3; .byte z, w""",
    "conditions": """
        .ifdef x; .byte 1; .elseif 1; .byte 2; .else; .byte 3; .endif
        .if 0; garbage; .if 1; .byte 4; .endif; .else; .byte 5; .endif
        .ifc a,a; .byte 6; .endif; .ifnes "a","b"; .byte 7; .endif; .ifb; .byte 8; .endif
        .iflt -1; .byte 9; .endif; .ifge -1; .byte 10; .endif; .ifndef x; .byte 11; .endif""",
    "repetitions": r"""
        .rept 2; .rept 3; .byte 1; .endr; .byte 2; .endr; .rept 0; .byte 3; .endr
        .irp x, 1, 2 3; .byte \x; .endr; .irpc x, 789; .byte \x; .endr""",
    "macro arguments": r"""
        .macro m a b=7; .byte \a, \b; .endm
        m 1; m 1, 2; m 1 2; m 1 - 2; m 1 -2; m b=3 a=4; M 5,
        .macro rest a:req, b:vararg; .byte \b, \a\()0, \@; .endm
        rest 1, 2, 3, 4
        .macro text s; .ascii "\s"; .endm
        text "a, b"; text word""",
    "macro recursion": r"""
        .macro count from=0, to=5
        .long \from
        .if \from == \to; .exitm; .endif
        count "(\from + 1)", \to
        .endm
        count
        .purgem count
        .macro count name; \name\()_\@: .byte 9; .endm
        count a; count a""",
    "sections": """
        .byte 1; .pushsection .debug_info; .byte 2; .popsection; .byte 3
        .text; .previous; .byte 4; .end; unread""",
}


@pytest.mark.parametrize("source", DATA.values(), ids=DATA)
def test_data(gnu, source):
    source = f".data\n{source}"
    assert ours(source).hex(" ") == gnu.section(source, ".data").hex(" ")


def test_random_expressions(gnu):
    rng = random.Random(4)
    infixes = ["+", "-", "*", "|", "&", "^", "==", "!=", "<", "<=", ">", ">=", "&&", "||"]

    def term(depth):
        text = f"({expression(depth - 1)})" if depth and rng.random() < 0.3 else str(rng.randrange(20))
        # The last operators take a small positive number, for which they are defined.
        tail = f" {rng.choice(['/', '%', '<<'])} {rng.randrange(1, 4)}" if rng.random() < 0.3 else ""
        return rng.choice(["", "", "-", "~"]) + text + tail

    def expression(depth):
        return term(depth) + "".join(f" {rng.choice(infixes)} {term(depth)}" for _ in range(rng.randrange(4)))

    source = ".data\n" + "\n".join(f".quad {expression(2)}" for _ in range(500))
    assert ours(source) == gnu.section(source, ".data")


def test_objdump_and_readelf_read_our_elf(gnu, tmp_path):
    source = """
        _start: li t0, 9
        loop:   dli d0, 0.1
                dout "x", d0
                bnez t0, loop
                .data
        table:  .word 0x64636261
                .bss
        room:   .space 64"""
    (tmp_path / "ours.elf").write_bytes(write_elf(assemble(source)))
    listing = gnu.run("objdump", "-d", "-M", "no-aliases", "ours.elf")
    assert "elf32-littleriscv" in listing
    assert re.search(r"10000:\s+00900293\s+addi\s+t0,zero,9", listing)
    # The constant's halves look like instructions of other lengths, and must not put objdump out of step.
    assert re.search(r"10008:\s+9999999a\s+\.word", listing)
    assert re.search(r"10018:\s+\w+\s+bne\s+t0,zero,10004 <loop>", listing)
    assert "abcd" in gnu.run("objdump", "-s", "-j", ".data", "ours.elf")
    assert re.search(r"00011004 B room\n00011000 D table", gnu.run("nm", "ours.elf"))
    assert re.search(r"Entry point address:\s+0x10000", gnu.run("readelf", "--all", "ours.elf"))
