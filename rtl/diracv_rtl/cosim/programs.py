"""Seeded random programs, drawn from the instruction table.

A program is a list of passages, each built around one instruction. Operands are made independent with
`diid` or a fresh law, or are left aligned on purpose. A passage that traps on the golden model, as a
logarithm of negative mass does, is struck out.
"""

import random
from collections.abc import Collection, Iterator
from dataclasses import replace

from diracv.machine.settings import Settings
from diracv.parameters import Parameters
from diracv_isa.assembler import assemble
from diracv_isa.errors import DiracError
from diracv_isa.program import STORED_REGISTER_SIZE, Program
from diracv_isa.rounds import MIN_ROUNDS
from diracv_isa.table import BY_MNEMONIC, INSTRUCTIONS, Kind, Spec

PASSAGES = 24
MAX_STEPS = 1_000_000

# Results collect in the pool. Operands are prepared in the scratch registers, and queries leave a point.
POOL = tuple(f"d{n}" for n in range(6))
SCRATCH = ("d10", "d11", "d12")
POINT = "d20"
TAMED = "d21"

# How often a passage is built around an instruction of each group.
GROUP_SHARES = {
    "laws": 3,
    "data": 3,
    "binary": 5,
    "ternary": 2,
    "unary": 2,
    "variables": 2,
    "conditioning": 1,
    "queries": 1,
}
ALU_SHARE = 8

SPECS = {group: [spec for spec in INSTRUCTIONS if spec.group == group] for group in GROUP_SHARES}

# Operands with these names must be points.
POINT_OPERANDS = ("p", "lo", "hi", "k", "t")


def settings_for(given: Settings) -> Settings:
    """Unless the user asks for more, a joint block's rounds fill the compressor of usual depth."""
    rounds = given.rounds or max(given.parameters.atoms**2, MIN_ROUNDS)
    return replace(given, numerics="fixed", rounds=rounds, max_steps=MAX_STEPS)


def random_program(seed: int, settings: Settings, without: Collection[str] = ()) -> tuple[str, Program]:
    """The source of a program that runs to its end with these settings, and the program.

    Passages with a mnemonic in `without` are left out.
    """
    name = f"random-{seed}.s"
    written = _Writer(seed, settings.parameters).passages()
    passages = [lines for lines in written if not any(line.split()[0] in without for line in lines)]
    while True:
        text = "".join(f"{line}\n" for passage in passages for line in passage)
        program = assemble(text, name)
        try:
            settings.machine(program).run(settings.max_steps)
        except DiracError as error:
            if error.place is None:
                raise
            owners = [index for index, passage in enumerate(passages) for _ in passage]
            del passages[owners[error.place.line - 1]]
        else:
            return text, program


class _Writer:
    def __init__(self, seed: int, parameters: Parameters) -> None:
        self.rng = random.Random(f"program {seed}")
        self.atoms = parameters.atoms
        self.alu_specs = [BY_MNEMONIC[f"d{operation}"] for operation in parameters.operations]
        self.labels = 0

    def passages(self) -> Iterator[list[str]]:
        rng = self.rng
        yield [f"dli {POINT}, {self._number()}", f"li t2, {rng.randint(-9, 9)}"]
        yield [".bss", ".balign 8", f"spill: .space {STORED_REGISTER_SIZE}", ".text"]
        # Whatever else is struck out, the pool is set and each unit has work.
        yield [f"dnormal {register}, {rng.uniform(-2, 2):.3f}, 1" for register in POOL]
        yield [f"{self._binary()} d0, d0, d1", "datan2 d2, d2, d3"]
        for _ in range(PASSAGES):
            groups, shares = [*SPECS.values(), self.alu_specs], [*GROUP_SHARES.values(), ALU_SHARE]
            lines = self._passage(rng.choice(rng.choices(groups, shares)[0]), rng.choice(POOL))
            yield self._loop(lines) if rng.random() < 0.2 else lines
        yield [f'dout "{register}", {register}' for register in POOL]

    def _passage(self, spec: Spec, result: str) -> list[str]:
        if spec.group == "laws":
            return [self._law(spec, result), *self._rescale(result)]
        if spec.group == "conditioning":
            return (
                self._block(result, depth=1) if spec.mnemonic in ("dgiven", "dend") else self._joint(result)
            )
        if spec.mnemonic == "dfma" and self.rng.random() < 0.7:
            return self._affine(result)
        if spec.mnemonic in ("dsamples", "datoms", "dindex"):
            return self._data(spec, result)
        if spec.mnemonic in ("dld", "dsd"):
            return ["la t0, spill", f"dsd {self.rng.choice(POOL)}, 0(t0)", f"dld {result}, 0(t0)"]
        if spec.mnemonic == "dcvt.w.d":
            return [spec.spell(["t2", POINT])]
        gives_point = spec.group == "queries" or all(each.kind is not Kind.DSRC for each in spec.operands)
        first, lines = self.rng.choice(POOL), []
        if self.rng.random() < (0.7 if spec.group == "unary" else 0.3):
            # Roots, logarithms, powers and arc sines would hardly ever survive otherwise.
            above_one = [f"dabs {TAMED}, {first}", f"dadd {TAMED}, {TAMED}, 1"]
            first, lines = TAMED, self.rng.choice((above_one, [f"dsin {TAMED}, {first}"]))
        return [*lines, *self._operation(spec, POINT if gives_point else result, first)]

    def _operation(self, spec: Spec, result: str, first: str) -> list[str]:
        """The first uncertain operand is `first`. The others are chosen not to trap for dependence."""
        lines: list[str] = []
        words: list[str] = []
        scratch = iter(SCRATCH)
        for operand in spec.operands:
            if operand.kind is Kind.DDEST:
                words.append(result)
            elif operand.kind is Kind.XSRC:
                words.append("t2")
            elif operand.kind is Kind.NUMBER or operand.name in POINT_OPERANDS:
                words.append(self._point(operand.name))
            elif first not in words[1:]:
                words.append(first)
            else:
                words.append(self._partner(first, next(scratch), lines))
        return [*lines, spec.spell(words)]

    def _partner(self, first: str, scratch: str, lines: list[str]) -> str:
        rng = self.rng
        match rng.choices(("copy", "law", "aligned", "point"), (6, 6, 1, 1))[0]:
            case "copy":
                lines.append(f"diid {scratch}, {rng.choice(POOL)}")
            case "law":
                lines.append(self._law(rng.choice(SPECS["laws"]), scratch))
            case "aligned":
                lines.append(f"dsin {scratch}, {first}")
            case _:
                return rng.choice((POINT, self._number()))
        return scratch

    def _law(self, spec: Spec, result: str) -> str:
        """Ascending numbers above 1 suit every law, but for a probability and a number of trials."""
        count = len(spec.operands) - 1
        numbers = [f"{n / 10}" for n in sorted(self.rng.sample(range(12, 50), count))]
        names = [operand.name for operand in spec.operands[1:]]
        words = [
            self._point(name) if name in ("p", "n") else n for name, n in zip(names, numbers, strict=True)
        ]
        return spec.spell([result, *words])

    def _rescale(self, register: str) -> list[str]:
        """Vary the sign, the offset and the exponent, and with them the ALU's shifts."""
        scale = self.rng.choice((1, -1)) * 10.0 ** self.rng.choice((0, 0, 0, 1, -1, 3, -3, 12, -12))
        return [f"dfma {register}, {register}, {scale}, {scale * self.rng.choice((0, -2, -3, 1000))}"]

    def _block(self, result: str, depth: int) -> list[str]:
        """Each round may convolve, so a block is given a register of few atoms at least when it nests."""
        rng = self.rng
        given, other = f"d{12 + 2 * depth}", f"d{13 + 2 * depth}"
        lines = [f"diid {given}, {rng.choice(POOL)}", self._law(rng.choice(SPECS["laws"]), other)]
        busy = rng.random() < 0.5
        if busy:
            lines.append(f"dbernoulli {given}, {self._point('p')}")
        lines += [f"dgiven {given}", f"{self._binary()} {other}, {other}, {given}"]
        if busy and depth == 1 and rng.random() < 0.5:
            lines += [*self._block("d19", depth + 1), f"dadd {other}, {other}, d19"]
        elif busy:
            lines += self._operation(rng.choice(self.alu_specs), other, other)
        return [*lines, f"dfma {other}, {other}, 0.5, {given}", f"dend {result}, {other}"]

    def _joint(self, result: str) -> list[str]:
        """The rounds go to the compressor, with or without weights, for one result or two."""
        rng = self.rng
        lines = [
            "djoint",
            self._law(rng.choice(SPECS["laws"]), "d14"),
            f"{self._binary()} d15, {result}, d14",
        ]
        if rng.random() < 0.5:
            lines += ["dabs d16, d14", "dweigh d16"]
        if rng.random() < 0.5:
            lines.append("dkeep d19, d14")
        return [*lines, "dfma d15, d15, 0.5, d14", f"dend {result}, d15"]

    def _affine(self, result: str) -> list[str]:
        """Offsets that are aligned with the slopes, and of any size beside them."""
        slopes, (offsets, y, _) = self.rng.choice(POOL), SCRATCH
        lines = [f"dsin {offsets}, {slopes}", *self._rescale(offsets), f"diid {y}, {self.rng.choice(POOL)}"]
        return [*lines, f"dfma {result}, {slopes}, {y}, {offsets}"]

    def _binary(self) -> str:
        return self.rng.choice([spec.mnemonic for spec in self.alu_specs if spec.group == "binary"])

    def _data(self, spec: Spec, result: str) -> list[str]:
        """Whole numbers bring ties and repeats."""
        rng = self.rng
        count = rng.randint(2, min(self.atoms**2, 4 * self.atoms))
        whole = rng.random() < 0.5
        numbers = []
        for _ in range(count):
            numbers.append(str(rng.randint(-4, 4)) if whole else f"{rng.gauss(0, 3):.6f}")
            if spec.mnemonic == "datoms":
                numbers.append(str(rng.choice((0, 1, 1, 2, 1000))))
        label = self._label("data")
        rows = [f".double {', '.join(numbers[at : at + 8])}" for at in range(0, len(numbers), 8)]
        load = [f"la t0, {label}", f"li t1, {count}"]
        if spec.mnemonic == "dindex":
            load += [f"dbinomial d10, {count - 1}, 0.5", "dround d10, d10", f"dindex {result}, t0, t1, d10"]
        else:
            load.append(spec.spell([result, "t0", "t1"]))
        return [".data", ".balign 8", f"{label}:", *rows, ".text", *load]

    def _loop(self, body: list[str]) -> list[str]:
        label = self._label("again")
        return [
            f"li s0, {self.rng.randint(2, 5)}",
            f"{label}:",
            *body,
            "addi s0, s0, -1",
            f"bnez s0, {label}",
        ]

    def _label(self, stem: str) -> str:
        self.labels += 1
        return f"{stem}{self.labels}"

    def _point(self, name: str) -> str:
        low, high = {"p": (0.1, 0.9), "lo": (-3, 1.5), "hi": (2, 9)}.get(name, (-5, 5))
        return str(self.rng.randint(1, 4)) if name in ("k", "n") else f"{self.rng.uniform(low, high):.3f}"

    def _number(self) -> str:
        return self._point("number")
