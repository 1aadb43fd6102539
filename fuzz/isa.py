"""Fuzz the readers of programs: `python fuzz/isa.py text|words|elf -max_total_time=180` (needs atheris).

A reader may raise InputError, or return a program that survives both its ELF file and its disassembly.
Anything else is a finding.
"""

import io
import re
import sys

import atheris

with atheris.instrument_imports(include=["diracv_isa"]):
    from diracv_isa.assembler import assemble, source
    from diracv_isa.assembler.pseudo import PSEUDOS
    from diracv_isa.disassembler import disassemble
    from diracv_isa.elf.reader import read_elf
    from diracv_isa.elf.writer import write_elf
    from diracv_isa.errors import InputError
    from diracv_isa.table import BY_MNEMONIC

SEED = r"""
.equ N, 3 * (1 << 2) / 5
.macro twice op, x=1.5e0
1: \op d0, d1, \x ; bnez t0, 1b
.endm
_start: li a0, ~N
twice dadd
.if N > 1; lw a0, %lo(t)(a1); .else; call f; .endif
f: dout "é\n", sqrt(2)
.data
t: .word f - _start, 'a
.irp v, 1, 2; .double \v; .endr
.bss; .space 8
"""
SEED_ELF = write_elf(assemble(SEED))
DIRECTIVES = """
    .text .data .bss .section .pushsection .popsection .previous .origin .org .equ .eqv .equiv .globl .comm
    .byte .word .quad .float .double .ascii .space .fill .align .balign .insn .file .loc .warning .macro .endm
    .exitm .purgem .rept .irp .irpc .endr .if .ifc .ifdef .else .elseif .endif .end li csrr dlsamples m
    .weak .weakref .variable .uleb128 .sleb128 csrrci
"""
HEADS = [*DIRECTIVES.split(), "x:", "y:", "1:", "_start:", "main:", "x =", ". =", *PSEUDOS, *BY_MNEMONIC]
PIECES = [
    *",,,,,,,,()+-*/%~!<&|^ .xym",
    "a0",
    "zero",
    "d0",
    "d29",
    "1f",
    "1b",
    "main",
    "_end",
    "\\x",
    "\\@",
    "**",
]
PIECES += [
    "0",
    "1",
    "2",
    "4",
    "07",
    "4096",
    "0x7fffffff",
    "0xfffffff0",
    "1.5",
    "1e308",
    "inf",
    "pi",
    "'a",
    '"ax"',
]
PIECES += [
    "<<",
    ">>",
    "==",
    "%hi(",
    "%lo(",
    "%pcrel_hi(",
    "%pcrel_lo(",
    "log(",
    "abs(",
    "(sp)",
    ".text",
    "r ",
]
# Larger programs are sound too, but slow to check.
LARGEST = 1 << 16


def image(program):
    return [(s.address, s.data.ljust(s.size, b"\0"), s.executable) for s in program.segments], program.entry


def check(read):
    """The line that `read` refuses, or 0."""
    try:
        program = read()
    except InputError as error:
        assert error.place is not None, error
        return error.place.line
    if any(s.executable for s in program.segments) and sum(s.size for s in program.segments) < LARGEST:
        assert image(read_elf(io.BytesIO(write_elf(program)), "fuzz")) == image(program)
        assert image(assemble("\n".join(disassemble(program)))) == image(program)
    return 0


def check_source(text):
    # The fuzzer is not to read whatever files it can name.
    return 0 if any(word in text.lower() for word in (".inc", ".samples")) else check(lambda: assemble(text))


def fuzz_text(data):
    """A sound source with a stretch of it replaced."""
    start = int.from_bytes(data[:2], "little") % len(SEED)
    check_source(SEED[:start] + data[3:].decode(errors="replace") + SEED[start + data[2] :])


def fuzz_words(data):
    """Statements made of the assembler's own words, less those that it refuses."""
    lines = filter(None, re.split(b"[\xe0-\xff]", data))
    statements = [
        f"{HEADS[line[0] % len(HEADS)]} " + "".join(PIECES[byte % len(PIECES)] for byte in line[1:])
        for line in lines
    ]
    while 0 < (refused := check_source("\n".join([*statements, ".text", "nop"]))) <= len(statements):
        del statements[refused - 1]


def fuzz_elf(data):
    """A sound file with some bytes replaced, in its headers or in the tables at its end."""
    content = bytearray(SEED_ELF)
    for low, high, byte in zip(data[::3], data[1::3], data[2::3], strict=False):
        content[low if high & 4 else -1 - low - 256 * (high & 3)] = byte
    check(lambda: read_elf(io.BytesIO(content), "fuzz"))


if __name__ == "__main__":
    source.MAX_STATEMENTS = 20_000
    target = {"text": fuzz_text, "words": fuzz_words, "elf": fuzz_elf}[sys.argv.pop(1)]
    atheris.Setup([*sys.argv, "-len_control=0", "-max_len=100"], lambda data: target(data.ljust(3, b"\0")))
    atheris.Fuzz()
