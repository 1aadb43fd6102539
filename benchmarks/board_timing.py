"""`--timing board` beside the RTL, and the board's results beside the emulator's, on the shipped programs.

Names of programs as arguments run only those. `fit` measures the events anew, and prints costs.py.
"""

import sys
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import nnls

from benchmarks.harness import report
from diracv.machine.board_timing import BoardMachine
from diracv.machine.settings import make_arithmetic
from diracv.parameters import Parameters
from diracv_isa.assembler import assemble
from diracv_isa.errors import DiracError
from diracv_isa.loader import load
from diracv_isa.program import Program
from diracv_isa.table import INSTRUCTIONS
from diracv_rtl.board import host
from diracv_rtl.board.protocol import Link, Port
from diracv_rtl.board.simulator import simulated

PROGRAMS = Path(__file__).parents[1] / "programs"
MOST_CYCLES = 10**8
# The fit sees these whole programs. The others show whether it holds.
FITTED = ("sum.s", "mass.s", "ratio.s", "dice.s", "comparison_loss.model", "viscometer.model")

SETUP = """.data; table: .rept 32; .double 0.3, 1.7, 2, 0.25, 5, 1, 0.1, 4; .endr
.bss; room: .space 4096; .text
la s1, table; la s2, room; li s3, 16; li s4, 128; duniform d0, 0.1, 0.9; dnormal d1, 3, 0.4; dsub d2, d0, 0.5
dmul d2, d2, d2; dneg d3, d1; dli d4, 0.7; dlt d5, d0, 0.4; dbernoulli d6, 0.3; dadd d7, d0, 1; dli d8, 1.7"""
# Each is timed twice in a row, so with a cold and a warm cache.
QUICK = (
    *(
        f"{name} d9, {x}, {y}"
        for name in ("dadd", "dmul", "ddiv", "dmin", "dlt")
        for x, y in (("d0", "d7"), ("d0", "d4"), ("d4", "d4"), ("d0", "d1"))
    ),
    *(f"{name} d9, d4, d8" for name in ("dsub", "dmax", "dle")),
    *(
        f"{name} d9, {x}"
        for name in ("dneg", "dabs", "dsqrt", "dmean", "dvar", "dstd", "dlo", "dhi", "dcount", "diid")
        for x in ("d0", "d4")
    ),
    *(
        "dadd d9, d1, d2",
        "dadd d9, d0, d3",
        "dfma d9, d0, d1, d7",
        "dsel d9, d5, d0, d2",
        "dsel d9, d6, d0, d1",
        "dmv d9, d0",
    ),
    *(
        "dli d9, 1",
        "dli d9, 1; dli d9, 2; dli d9, 3",
        "dsd d0, 0(s2)",
        "dld d9, 0(s2)",
        "dsd d4, 0(s2)",
        "dld d9, 0(s2)",
    ),
    *(
        "dlogistic d9, d4, d4",
        "duniform d9, d4, d8",
        "dmix d9, d2, d3, d4",
        "dtrunc d9, d7, d4, d8",
        "dsamples d9, s1, s3",
    ),
    *(
        "dsamples d9, s1, s4",
        "datoms d9, s1, s3",
        "dindex d9, s1, s3, d5",
        "dw1 d9, d0, d1",
        "dmoment d9, d0, 3",
        "dcdf d9, d6, d4",
    ),
    *(
        "dgiven d6; dend d9, d6",
        "dgiven d0; dend d9, d0",
        "dgiven d6; dend d9, d1",
        'dout "x", d4',
        "dbernoulli d9, d4",
    ),
    *(
        f"li t0, 50; 1: {body}; addi t0, t0, -1; bnez t0, 1b"
        for body in ("nop", "div t1, t0, t0", "sw t0, 0(s2); sw t0, 4(s2)", "beqz zero, 2f; nop; 2: nop")
    ),
    *(
        "mv t1, s2; li t0, 100; 1: lw t2, 0(t1); addi t1, t1, 32; addi t0, t0, -1; bnez t0, 1b",
        ".rept 200; nop; .endr",
    ),
)
# These are timed once.
LONGER = (
    *(
        "dquantile d9, d1, 0.05",
        "dquantile d9, d2, 0.5",
        "dcdf d9, d0, d4",
        "dcdf d9, d5, d4",
        "datoms d9, s1, s4",
    ),
    *(
        "diid d9, d6; dmul d10, d9, d4; dsel d9, d9, d1, d10",
        "dgiven d0; dend d9, d1",
        "dgiven d0; diid d9, d1; dend d9, d9",
    ),
    *(f"dquantile d9, d1, {level}" for level in (0.02, 0.1, 0.25, 0.5, 0.85, 0.99)),
    *("dcdf d9, d1, d4", "dgiven d0; dsd d1, 0(s2); dld d9, 0(s2); dend d9, d0"),
    *("dgiven d0; sw t0, 0(s2); sw t0, 4(s2); dend d9, d0", "dgiven d0; dsd d0, 0(s2); dend d9, d0"),
    *("dgamma d9, 3, 1", "dgamma d9, 1.3, 2", "dgamma d9, 8.5, 2", "dbeta d9, 3, 4", "dlognormal d9, 1, 0.3"),
    *(f"dgumbel d9, 3, 1; dquantile d9, d9, {level}" for level in (0.05, 0.3, 0.6, 0.8, 0.9, 0.97, 0.995)),
    *(f"dexponential d9, 1; dmul d9, d9, d1; dcdf d9, d9, {limit}" for limit in (0.5, 2, 5, 9, 14)),
    *(
        f"dexponential d9, 1; dadd d9, d9, d1; dcdf d9, d9, {limit}"
        for limit in (2.7, 3.2, 4, 4.6, 5.3, 6, 7)
    ),
    *("dgamma d9, 4, 1; dquantile d9, d9, 0.9", "dadd d9, d0, d1; dquantile d9, d9, 0.9"),
    *("dgiven d0; dadd d9, d1, d0; dend d9, d9", "dgiven d0; dmul d9, d0, d0; dend d9, d9"),
)
# Data with more different values than a register holds, and with fewer. The longest exceed the compressor.
DATA = tuple(
    f".data; 1: .rept {-(-2 * count // distinct) if name == 'datoms' else -(-count // distinct)}; "
    f".double {', '.join(str(1 + step * 37 % distinct / 8) for step in range(distinct))}; .endr; "
    f".text; la t0, 1b; li t1, {count}; {name} d9, t0, t1"
    for name, distinct, counts in (
        ("dsamples", 210, (200, 500, 4200)),
        ("dsamples", 12, (200, 500)),
        ("dsamples", 42, (1000, 4200)),
        ("datoms", 210, (200, 500)),
    )
    for count in counts
)
# These are timed once, and at 16 atoms only.
SLOW = (
    *(
        f"{spec.mnemonic} d9, {'d7' if spec.mnemonic == 'dacosh' else 'd0'}"
        for spec in INSTRUCTIONS
        if spec.group == "unary"
    ),
    *(f"{name} d9, d0, d7" for name in ("dpow", "datan2", "dmod")),
    *(
        "dsel d9, d5, d1, d2",
        "dquantile d9, d1, 0.9",
        "dcdf d9, d2, 0.1",
        "dgiven d0; dend d9, d1",
        "dgiven d0; diid d9, d1; dend d9, d9",
    ),
    *(
        "dgamma d9, 2, 1",
        "dgamma d9, 30, 1",
        "dgamma d9, 0.6, 1",
        "dweibull d9, 1.5, 1",
        "dbeta d9, 2, 5.5",
        "dstudent d9, 5, 0, 1",
        "dstudent d9, 18, 0, 1",
    ),
    *(
        "dlognormal d9, 0, 0.5",
        "dpareto d9, 3, 1",
        "dtriangular d9, 0, 1, 3",
        "dpoisson d9, 1",
        "dbinomial d9, 8, 0.4",
        "dmix d9, d0, d1, d4",
    ),
    *(
        f"{law} d9, {numbers}; dtrunc d9, d9, 0.1, 3"
        for law, numbers in (
            ("dnormal", "0, 1"),
            ("duniform", "0, 4"),
            ("dexponential", "1"),
            ("dgumbel", "0, 1"),
            ("dlaplace", "0, 1"),
            ("dlogistic", "0, 1"),
            ("darcsine", "0, 4"),
        )
    ),
    "dlogtail d9; dtrunc d9, d9, 3, 30",
)


def emulator(program: Program, atoms: int) -> BoardMachine:
    parameters = Parameters(atoms, alu="rows")
    return BoardMachine(program, make_arithmetic(parameters, "fixed"), parameters)


def on_rtl(port: Port, program: Program, atoms: int, heard: list[bytes]) -> host.Run:
    return host.run(
        Link(port, 120), host.prepare(program, atoms), atoms, 1 << 32, echoes={"stdout": heard.append}
    )


def timed(port: Port, atoms: int, passages: list[str]) -> list[tuple[str, Counter[str], int]]:
    """The events and the RTL's cycles of each passage, which stands between two readings of the counter."""
    reading = "rdcycle t6; sw t6, 0(s5); addi s5, s5, 4"
    lines = [
        SETUP,
        ".bss; times: .space 2048; .text; la s5, times",
        reading,
        *(f"{each}; {reading}" for each in passages),
    ]
    lines.append("li a0, 1; la a1, times; sub a2, s5, a1; li a7, 64; ecall")
    program, heard, tallies = assemble("\n".join(lines).replace(";", "\n"), "passages.s"), [], []
    on_rtl(port, program, atoms, heard)
    machine = emulator(program, atoms)
    machine.run(
        observers=[
            lambda step, *_: tallies.append(+machine.events) if step.spec.mnemonic == "rdcycle" else None
        ]
    )
    cycles = np.diff(np.frombuffer(b"".join(heard), "<u4")).tolist()
    return [(passage, tallies[at + 1] - tallies[at], cycles[at]) for at, passage in enumerate(passages)]


def measurements() -> list[tuple[str, Counter[str], int]]:
    rows = []
    for atoms in (16, 64):
        with simulated(atoms, print) as port:
            rows += timed(port, atoms, [*(each for each in QUICK for _ in range(2)), *SLOW * (atoms == 16)])
            rows += timed(port, atoms, list(LONGER))
            rows += [row for each in DATA for row in timed(port, atoms, [each])]
            for name in FITTED:
                machine = emulator(program := load(PROGRAMS / name, atoms, exact=True), atoms)
                machine.run()
                rows += [(name, machine.events, on_rtl(port, program, atoms, []).result.cycles)] * 8
    return rows


def fit(rows: list[tuple[str, Counter[str], int]]) -> dict[str, float]:
    """The costs, none negative, with the least squares of the relative errors. A cycle costs one."""
    names = sorted({name for _, events, _ in rows for name in +events} - {"cycle"})
    table = np.array([[events[name] / cycles for name in names] for _, events, cycles in rows])
    sizes = np.linalg.norm(table, axis=0)
    costs = nnls(table / sizes, [1 - events["cycle"] / cycles for _, events, cycles in rows])[0] / sizes
    return {"cycle": 1} | {
        name: round(cost, 1) if cost < 100 else round(cost)
        for name, cost in zip(names, costs.tolist(), strict=True)
    }


def leave_if_long(machine: BoardMachine, *_: object) -> None:
    if machine.cycles > MOST_CYCLES:
        raise DiracError(f"left out: it takes over {MOST_CYCLES:,} cycles")


def compare(names: list[str], atoms: int = 64) -> None:
    shipped = sorted(path.name for path in PROGRAMS.iterdir() if path.suffix in (".s", ".model", ".c"))
    print(f"{'program':<26}{'RTL cycles':>14}{'model / RTL':>13}{'mean and sd apart by':>23}")
    errors, distances = [], []
    with simulated(atoms, print) as port:
        for name in names or shipped:
            try:
                program = load(PROGRAMS / name, atoms, exact=True)
                host.prepare(program, atoms)
                machine = emulator(program, atoms)
                machine.run(observers=[] if names else [partial(leave_if_long, machine)])
                result = on_rtl(port, program, atoms, []).result
            except DiracError as error:
                print(f"{name:<26}{error.cause}")
                continue
            pairs = [(result.outputs[key], output) for key, output in machine.outputs.items()]
            distances.append(
                max(
                    max(abs(a.mean() - b.mean()), abs(a.std() - b.std())) / (b.std() or abs(b.mean()))
                    for a, b in pairs
                )
            )
            errors.append(abs(machine.cycles / result.cycles - 1))
            apart = (
                "no bit"
                if all(np.array_equal(a.atoms, b.atoms) for a, b in pairs)
                else f"{distances[-1]:.0e} sd"
            )
            print(
                f"{name:<26}{result.cycles:>14,}{machine.cycles / result.cycles:>13.3f}{apart:>23}",
                flush=True,
            )
    report("the timing model's worst error, in %", 100 * max(errors), at_most=10)
    report("the worst distance from the emulator, in 1e-4 sd", 1e4 * max(distances), at_most=1)


if __name__ == "__main__":
    if sys.argv[1:] == ["fit"]:
        print(f"COSTS: dict[str, float] = {fit(measurements())}")
    else:
        compare(sys.argv[1:])
