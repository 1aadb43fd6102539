"""One ALU operation in co-simulation, on Verilator against Icarus. Builds and start-up are left out."""

from contextlib import closing
from functools import partial

from benchmarks.harness import best_times, report
from diracv.numerics.laws import LAWS
from diracv.parameters import Parameters
from diracv_rtl.cosim.lockstep import LockStep
from diracv_rtl.cosim.unit import Simulation

PARAMETERS = Parameters(atoms=64)


def main() -> None:
    with (
        closing(LockStep(PARAMETERS, Simulation("verilator"))) as verilator,
        closing(LockStep(PARAMETERS, Simulation("icarus"))) as icarus,
    ):
        x, y = verilator.quantize(LAWS["normal"](0, 1)), verilator.quantize(LAWS["exponential"](1))
        fast, slow = best_times(
            *(partial(each.convolve, x, y, "add") for each in (verilator, icarus)), rounds=3
        )
    cycles = icarus.tally.rtl_cycles // icarus.tally.operations
    detail = f"{cycles:,} cycles: {1e3 * fast:.0f} ms against {1e3 * slow:.0f} ms"
    report(
        "64-atom add co-simulated, Verilator's speed over Icarus's", slow / fast, at_least=5, detail=detail
    )


if __name__ == "__main__":
    main()
