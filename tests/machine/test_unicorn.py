"""Scalar execution, held against Unicorn, an emulator derived from QEMU."""

import random
from itertools import pairwise, product

import pytest
from unicorn import UC_ARCH_RISCV, UC_HOOK_CODE, UC_MODE_RISCV32, Uc
from unicorn.riscv_const import UC_RISCV_REG_X0

from diracv.machine.core import Machine
from diracv.parameters import Parameters
from diracv.running import make_arithmetic
from diracv_isa.assembler import assemble
from diracv_isa.encoding import decode
from diracv_isa.table import INSTRUCTIONS, Kind
from tests.machine.tiers import tier  # noqa: F401

pytestmark = pytest.mark.usefixtures("tier")

EDGES = [0, 1, 2, 31, 32, 0x80, 0x8000, 0x7FFF_FFFF, 0x8000_0000, 0x8000_0001, 0xFFFF_FFFE, 0xFFFF_FFFF]
GROUPS = ("integer", "multiply", "loads", "stores", "branches", "jumps")
SPECS = [spec for spec in INSTRUCTIONS if spec.group in GROUPS]
SIZES = {"b": 1, "h": 2, "w": 4}


def cycles(spec, taken):
    """By the table in docs/emulator.md."""
    if spec.group == "multiply":
        return 3 if spec.mnemonic.startswith("mul") else 34
    return 3 if taken or spec.group == "jumps" else 2 if spec.group == "loads" else 1


def compare(source, strides):
    """Compare the registers after each stride and memory at the end, and return what has run."""
    program = assemble(source)
    machine = Machine(program, make_arithmetic(Parameters()), Parameters())
    other = Uc(UC_ARCH_RISCV, UC_MODE_RISCV32)
    other.mem_map(0x10000, 0x10000)
    for segment in program.segments:
        other.mem_write(segment.address, segment.data)
    registers = range(UC_RISCV_REG_X0, UC_RISCV_REG_X0 + 32)
    other.reg_write(registers[2], machine.x[2])
    states = []
    other.hook_add(
        UC_HOOK_CODE, lambda _, pc, *__: states.append((pc, list(other.reg_read_batch(registers))))
    )
    other.emu_start(program.entry, program.text_end)
    states.append((program.text_end, list(other.reg_read_batch(registers))))
    steps = [decode(machine.memory.read(pc, 4), 0).spec for pc, _ in states[:-1]]
    while not machine.halted:
        place, end = machine.place(), min(machine.steps + strides(), len(steps))
        machine.advance(end - machine.steps)
        assert (machine.steps, machine.pc, machine.x) == (end, *states[end]), place
    assert machine.instructions == len(steps)
    assert machine.cycles == sum(
        cycles(spec, after - pc != 4)
        for spec, ((pc, _), (after, _)) in zip(steps, pairwise(states), strict=True)
    )
    for segment in program.segments:
        assert machine.memory.read(segment.address, segment.size) == other.mem_read(
            segment.address, segment.size
        )
    return steps


def random_program(rng):
    """x31 points into the data and x30 counts rounds. Other jumps go forward, so the program ends."""

    def register():
        return f"x{rng.randrange(30) if rng.random() < 0.3 else rng.randrange(6)}"

    def word():
        return rng.choice(EDGES) if rng.random() < 0.5 else rng.getrandbits(32)

    def operand_text(operand, target):
        values = operand.field.values
        if operand.kind is Kind.IMMEDIATE:
            return str(rng.choice([values[0], values[-1], 0, 1, rng.choice(values), rng.choice(values)]))
        return target if operand.kind is Kind.TARGET else register()

    lines = [f"li x{n}, {word()}" for n in range(1, 30)] + ["la x31, middle", "li x30, 3", "again:"]
    specs = rng.sample(SPECS * 2, 2 * len(SPECS))
    for index, spec in enumerate(specs):
        target = f"at{min(index + rng.randrange(1, 4), len(specs))}"
        if spec.group in ("loads", "stores"):
            text = spec.spell([register(), str(rng.randrange(-16, 16, SIZES[spec.mnemonic[1]])), "x31"])
        elif spec.mnemonic == "jalr":
            # The lowest bit of the sum is dropped, and the link register may be the base.
            base, offset = f"x{rng.randrange(1, 6)}", rng.randrange(-2048, 2048)
            text = f"la {base}, {target} - {offset} + {rng.randrange(2)}; jalr {register()}, {offset}({base})"
        else:
            text = spec.spell(operand_text(operand, target) for operand in spec.operands)
        lines += [f"at{index}: {text}", f"li {register()}, {word()}"]
    lines += [f"at{len(specs)}: addi x30, x30, -1", "bnez x30, again", "fence", ".data"]
    return "\n".join([*lines, *(f"{'middle:' * (n == 4)} .word {word()}" for n in range(8))])


def test_random_programs(tier):  # noqa: F811
    executed = set()
    for seed in range(6 if tier == "translator" else 12):
        rng = random.Random(seed)
        executed.update(compare(random_program(rng), lambda rng=rng: rng.choice([1, 2, 3, 10, 100])))
    assert executed >= set(SPECS)


@pytest.mark.parametrize("group", ["integer", "multiply", "branches"])
def test_every_pair_of_edge_values(group):
    specs = [s for s in SPECS if s.group == group and "rs2" in (operand.name for operand in s.operands)]
    form = "{} a0, a1, 1f; addi a2, a2, 1; 1:" if group == "branches" else "{} a2, a0, a1"
    body = "; ".join(f"{form.format(spec.mnemonic)}; sw a2, 0(s1); addi s1, s1, 4" for spec in specs)
    pairs = ", ".join(f"{a}, {b}" for a, b in product(EDGES, repeat=2))
    steps = compare(
        f"la s0, pairs; la s1, results; mv s2, s1; 2: lw a0, 0(s0); lw a1, 4(s0); {body}; addi s0, s0, 8\n"
        f"bne s0, s2, 2b; .data; pairs: .word {pairs}; results: .space {4 * len(specs) * len(EDGES) ** 2}",
        lambda: 1000,
    )
    assert min(map(steps.count, specs)) == len(EDGES) ** 2
