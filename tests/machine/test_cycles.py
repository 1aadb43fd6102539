"""The costs that docs/emulator.md states."""

import pytest

from diracv.parameters import Parameters
from diracv.unit_timing import alu_cycles, compressor_cycles

SETUP = "dnormal d1, 9, 1; dnormal d2, 9, 1; dli d3, 0.5; li s0, 4096; sub s0, sp, s0; dsd d1, 0(s0)\n"


@pytest.mark.parametrize("lanes", [1, 4])
def test_each_instruction_has_its_documented_cost(run, lanes):
    parameters, sweep = Parameters(64, lanes), 64 // lanes
    costs = {
        "addi t0, t0, 1": 1,
        "sw t0, -4(sp)": 1,
        "lw t0, -4(sp)": 2,
        "bnez zero, 1f; 1:": 1,
        "beqz zero, 1f; 1:": 3,
        "j 1f; 1:": 3,
        "mul t0, t0, t0": 3,
        "rem t0, t0, t0": 34,
        "dli d0, 1": 1,
        "dadd d0, d3, d3": 1 + 1,
        "dadd d0, d1, d3": 1 + sweep,
        "dmul d0, d1, d1": 3 + sweep,
        "dsqrt d0, d1": 1 + 33 * sweep,
        "dexp d0, d1": 1 + 66 * sweep,
        "dpow d0, d1, d3": 1 + 134 * sweep,
        "dmv d0, d1": sweep,
        "diid d0, d1": 1 + sweep,
        "dnormal d0, d3, d3": 4 + sweep,
        "dgamma d0, d3, d3": 4 + sweep + 63 * 2475,
        "dadd d0, d1, d2": 1 + alu_cycles(parameters, 64, 64),
        "ddiv d0, d1, d2": 1 + 33 + compressor_cycles(parameters, 64 * 64),
        "dfma d0, d1, d2, d1": 1 + 4 + compressor_cycles(parameters, 64 * 64),
        "dmix d0, d1, d3, d3": 1 + compressor_cycles(parameters, 65),
        "dgiven d1; dend d0, d2": 1 + 64 + 63 * 2 + compressor_cycles(parameters, 64 * 64),
        "dld d0, 0(s0)": 3 + 4 * 64,
        "dmean d0, d1": 34 + sweep,
        "dquantile d0, d1, d3": 34 + 32 * sweep,
        'dout "x", d1': 1 + 64,
    }
    before = run(SETUP, atoms=64, lanes=lanes).cycles
    assert {line: run(SETUP + line, atoms=64, lanes=lanes).cycles - before for line in costs} == costs


def test_the_counters_read_what_has_gone_before(start):
    machine = start("nop; mul t0, t0, t0; rdcycle a0; rdinstret a1; rdcycleh a2; rdinstreth a3")
    machine.stalls = 5 << 32
    machine.run()
    assert machine.x[10:14] == [4, 3, 5, 0]
