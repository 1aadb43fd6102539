"""One ALU operation in co-simulation, on Verilator against Icarus. Builds and start-up are left out.

`python -m benchmarks.cosim long` plays the row ALU's long run of docs/verification.md instead.
"""

import random
import sys
from functools import partial

from benchmarks.harness import best_times, report
from diracv.parameters import Parameters
from diracv_rtl.cosim.alu_makers import AluPackets
from diracv_rtl.cosim.packets import Design, alu_packet, expected_cycles
from diracv_rtl.cosim.protocol import Stimulus
from diracv_rtl.cosim.unit import Simulation, Unit

# The atoms, the bits of a value and of a mass, and how many random packets that unit must answer with atoms.
LONG_RUN = (
    (4, 9, 7, 40_000),
    (2, 4, 4, 15_000),
    (8, 32, 32, 25_000),
    (16, 18, 24, 15_000),
    (64, 32, 32, 4_800),
    (256, 32, 32, 200),
)


def long_run() -> None:
    """A mismatch is raised."""
    print("| atoms | value bits | mass bits | operations | cycles |\n|---|---|---|---|---|")
    for seed, (atoms, value_bits, mass_bits, count) in enumerate(LONG_RUN):
        design = Design("alu", Parameters(atoms, 1, value_bits, mass_bits, "rows"))
        maker, operations, cycles = AluPackets(design, random.Random(seed)), 0, 0
        with Unit(design, Simulation(power_up=seed)) as unit:
            while operations < count:
                for packet in maker.random():
                    seen = unit.check(Stimulus((packet,)))
                    if not any(seen.answers[0].user):
                        operations, cycles = operations + 1, cycles + (seen.cycles or 0)
        print(f"| {atoms} | {value_bits} | {mass_bits} | {operations:,} | {cycles:,} |", flush=True)


def speed() -> None:
    design = Design("alu", Parameters(atoms=64))
    maker = AluPackets(design, random.Random(0))
    operands = (maker.any_atoms(64, maker.one) for _ in "xy")
    packet = alu_packet(design.widest_command("add"), *operands)
    with Unit(design, Simulation("verilator")) as verilator, Unit(design, Simulation("icarus")) as icarus:
        plays = (partial(unit.check, Stimulus((packet,))) for unit in (verilator, icarus))
        fast, slow = best_times(*plays, rounds=3)
    detail = f"{expected_cycles(design, packet):,} cycles: {1e3 * fast:.0f} ms against {1e3 * slow:.0f} ms"
    report(
        "64-atom add co-simulated, Verilator's speed over Icarus's", slow / fast, at_least=5, detail=detail
    )


if __name__ == "__main__":
    long_run() if sys.argv[1:] == ["long"] else speed()
