"""The table of docs/fpga.md, each target's verdict, and the ALU's cells on a Xilinx 7-series part.

`python -m benchmarks.synthesis [ROW ...]` routes the rows with those numbers, from 1, or else all of them.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.harness import report
from diracv.parameters import Parameters
from diracv_rtl import export
from diracv_rtl.synthesis import tools
from diracv_rtl.synthesis.flow import synthesise
from diracv_rtl.synthesis.reports import CELLS_FILE, cell_counts

# The unit, its parameters, the device, the least Fmax, and the most of other figures.
ROWS: list[tuple[str, Parameters, str, float, dict[str, int]]] = [
    ("alu", Parameters(64, 1), "ecp5-25k", 75, {"luts": 5000, "dsps": 16}),
    ("alu", Parameters(64, 4), "ecp5-85k", 75, {"cycles_per_operation": 10_000}),
    ("compressor", Parameters(32, 1), "ice40-up5k", 20, {}),
    ("alu", Parameters(256, 1), "ecp5-25k", 0, {}),
    ("alu", Parameters(64, 1, 16, 16), "ecp5-25k", 0, {}),
    ("compressor", Parameters(64, 1), "ecp5-25k", 0, {}),
    (
        "alu",
        Parameters(64, alu="rows"),
        "ecp5-85k",
        75,
        {"luts": 9000, "dsps": 48, "cycles_per_operation": 5500},
    ),
]


def xilinx_cells() -> dict[str, int]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "alu.v").write_text(export.verilog("alu", Parameters(64, 1)))
        tools.yosys(folder, f"read_verilog alu.v; synth_xilinx -flatten; tee -q -o {CELLS_FILE} stat -json")
        return {cell: count for cell, count in cell_counts(folder).items() if cell.startswith(("RAM", "DSP"))}


def _title(unit: str, sizes: Parameters) -> str:
    return f"{unit} --alu rows" if sizes.alu == "rows" else unit


def main() -> None:
    rows = [ROWS[int(number) - 1] for number in sys.argv[1:]] or ROWS
    print(
        "| unit | atoms | lanes | bits | device | LUTs | flip-flops | DSPs | block RAMs | MHz | cycles | µs |"
    )
    print("|---" * 12 + "|")
    results = []
    for unit, sizes, device, *_ in rows:
        found = synthesise(unit, sizes, device)
        results.append(found)
        print(
            f"| `{_title(unit, sizes)}` | {sizes.atoms} | {sizes.lanes} | {sizes.value_bits} "
            f"| `{device}` | {found.luts:,} "
            f"| {found.ffs:,} | {found.dsps} | {found.brams} | {found.fmax_mhz:.1f} "
            f"| {found.cycles_per_operation:,} | {found.microseconds_per_operation:,.0f} |",
            flush=True,
        )
    print()
    for (unit, sizes, device, mhz, limits), found in zip(rows, results, strict=True):
        name = f"{_title(unit, sizes)}, {sizes.atoms} × {sizes.lanes}, {device}"
        print(f"{name}: {found.critical_path}")
        if mhz:
            report(f"{name}: MHz", found.fmax_mhz, at_least=mhz)
        for figure, limit in limits.items():
            report(f"{name}: {figure}", getattr(found, figure), at_most=limit)
    if rows is ROWS:
        print(f"alu, 64 × 1, synth_xilinx: {xilinx_cells()}")


if __name__ == "__main__":
    main()
