"""The reference page, from the table: `python -m diracv_isa.reference > docs/instruction-set.md`."""

import sys
from collections.abc import Iterable
from itertools import groupby

from diracv_isa.program import STORED_REGISTER_SIZE
from diracv_isa.table import CUSTOM_0, CUSTOM_1, CUSTOM_2, INSTRUCTIONS, Spec

_INTRODUCTION = """\
# Instruction set

<!-- Generated from isa/diracv_isa/table.py: python -m diracv_isa.reference > docs/instruction-set.md -->

Dirac-V is RV32IM with one extension, Xdist. Xdist adds the registers `d0` to `d31`. Each holds a random
variable as up to N atoms (value, mass), where N is set by `--atoms`. A register with one atom is a *point*,
a plain real number. Reading a register that was never set traps.

The destination comes first. In assembly, a constant may stand for any source `d` register.
[The assembler](assembler.md) has the syntax and the pseudo-instructions.

A program ends at `ecall` with `a7` = 93 and its status in `a0`, or by running off the end of its text.

## What a register means

A program means what it would compute on joint samples: `x − x` is 0, and `x · x` is a square. Each register
carries the *basis* that its slots are aligned with, and the set of *sources* that it depends on.

| operands | what happens |
|---|---|
| one operand, a point, or the same basis | slot by slot: exact, and the basis is kept |
| no source in common | all pairs of atoms, compressed to N atoms on a new basis |
| `dfma` over two independent bases | all pairs, and one compression |
| a source in common, on different bases | a trap; use a block, `diid` or `--assume-independent` |

A *slot* is the place of one atom in a register. A slot-by-slot result whose values are all equal becomes a
point. An atom stands for a whole cell of a continuous law, so a comparison divides the mass of the cell that
its limit lies in, and `x > t` agrees with `dcdf`. Only the fixed numerics, like the hardware, do not.

## Encoding

An instruction is one little-endian word. `dli` is followed by its binary64, which may be infinite but not
NaN. `dout` holds its name's length in bytes, and is followed by the name in UTF-8, padded with zeros to a
whole word. Xdist uses the opcodes custom-0 (up to two sources), custom-1 (three) and custom-2 (immediates).

The tables show the word from bit 31 down to bit 0, with each operand's name in place of its bits. Registers
take five bits. Immediates lie as in RISC-V's I, S, B, U and J formats. Any other word is illegal.
"""

_GROUPS = {
    "laws": "Each use of a law is a new, independent source. Its parameters must be points.",
    "data": f"""\
`dsamples` and `datoms` make a new source, and weights need not sum to one.

A stored register is aligned to 4 bytes and takes at most {STORED_REGISTER_SIZE:,}: a 32-bit count, a 32-bit
tag, then a binary64 value and a binary64 mass for each atom. The tag restores the basis and the sources, so
a spill is exact. Data written by hand has tag 0, and loads as a new source.

`dindex` counts from 0, and works slot by slot on an uncertain i.""",
    "ternary": """\
Over three independent bases, `dfma` is `dmul` then `dadd`. `dsel` works slot by slot on one basis and over
all pairs on two, and gives a mixture where c is independent of a and b.""",
    "variables": """\
p, lo and hi must be points. Each result has a new basis. That of `diid` has only a new source, that of `dmix`
has the sources of a and b and a new one, and that of `dtrunc` keeps the sources of a. On registers that come
straight from a law, `dmix` and `dtrunc` quantize the exact law.

`dscore` is no new source. It works slot by slot on z, and gives the value below which a's law has the
probability Φ(z). Correlated normal scores so become correlated variables of any law.""",
    "conditioning": """\
A block runs many *rounds*. Each starts from the registers and memory as they were at the block's start, and
after `dend` only the results have changed: the d of `dend`, and that of each `dkeep`. A result is the mixture
of what the rounds gave. `dweigh` multiplies a round's share in that mixture by a point w ≥ 0. Blocks nest.

`dgiven` runs one round for each atom of a. In a round, a and all that is aligned with it are points. A result
is aligned with a if it was a point in every round, and is compressed to a new basis otherwise.

`djoint` runs `--rounds` rounds, in which every register is a point. A law gives its quantile at the next
coordinate of a scrambled Sobol' sequence, and may have parameters that differ from round to round. A register
from outside gives one of its atoms, the same one for all that are aligned with it. `diid`, `dtrunc` and
`dscore` take the law of such a register, or of one that comes straight from a law. The results are
compressed, and depend on each other and on every source that was drawn.
[Joint blocks](planning.md#joint-blocks) has more.""",
    "queries": """\
Each gives a point. k, p and t must be points. In `float`, `dcdf` and `dquantile` use the exact law of a
register that comes straight from a continuous one.""",
    "output": "A repeated name becomes `name#2`, `name#3` and so on. Inside a block, `dout` traps.",
    "stores": """\
A load or a store traps unless its address is a multiple of its size and lies in the program's
memory or the stack. Text and read-only data cannot be written.""",
    "counters": "These are `csrrs rd, counter, zero`. There are no other control registers.",
}


def _pattern(spec: Spec) -> str:
    def owner(bit: int) -> str:
        return next((operand.name for operand in spec.operands if operand.field.mask >> bit & 1), "")

    # Fixed bits are set apart where the fields of RISC-V's R format begin.
    def field(bit: int) -> tuple[str, int]:
        return owner(bit), 0 if owner(bit) else sum(bit >= start for start in (7, 12, 15, 20, 25))

    return " ".join(
        name or "".join(str(spec.match >> bit & 1) for bit in bits)
        for (name, _), bits in groupby(range(31, -1, -1), field)
    )


def _chapter(title: str, specs: Iterable[Spec]) -> str:
    lines = [f"## {title}"]
    for group, members in groupby(specs, lambda spec: spec.group):
        lines += [
            "",
            f"### {group.capitalize()}",
            "",
            "| instruction | meaning | encoding |",
            "|---|---|---|",
        ]
        lines += [f"| `{spec.syntax}` | {spec.summary} | `{_pattern(spec)}` |" for spec in members]
        if group in _GROUPS:
            lines += ["", _GROUPS[group]]
    return "\n".join(lines) + "\n"


def reference_page() -> str:
    xdist = [spec for spec in INSTRUCTIONS if spec.match & 0x7F in (CUSTOM_0, CUSTOM_1, CUSTOM_2)]
    scalar = [spec for spec in INSTRUCTIONS if spec not in xdist]
    return "\n".join([_INTRODUCTION, _chapter("Xdist", xdist), _chapter("RV32IM", scalar)])


if __name__ == "__main__":
    sys.stdout.buffer.write(reference_page().encode())
