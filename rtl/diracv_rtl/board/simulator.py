"""The whole system under Verilator, behind the two wires of its serial port."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib.metadata import version
from pathlib import Path

from diracv_rtl import simulators
from diracv_rtl.board import gateware, ports
from diracv_rtl.board.firmware import build
from diracv_rtl.board.protocol import Port

_HERE = Path(__file__).parent


def executable(atoms: int, note: Callable[[str], None]) -> Path:
    """The compiled simulation. It reads the firmware from its working directory. `note` hears of a wait."""
    (verilator, root), compiler = simulators.find_verilator(), simulators.find_compiler()
    harness = (_HERE / "harness.cpp").read_text("utf-8")
    verilate = [verilator, "--cc", "-O3", "--prefix", "Vtop", "--top-module", gateware.TOP, "-Mdir", "."]
    verilate += [
        "--x-initial",
        "unique",
        "--no-timing",
        "-DSYNTHESIS",
        "-Wno-fatal",
        "-Wno-lint",
        "-Wno-style",
    ]
    compile_cpp = [compiler, "-std=c++17", "-w", "-pipe", "-pthread", "-O2", "-o", "simulation", "all.cpp"]
    compile_cpp += [f"-I{root / 'include'}", f"-I{root / 'include' / 'vltstd'}"]

    def make(folder: Path) -> None:
        from diracv_rtl.board.gateware.system import verilog

        note(f"compiling the processor for {atoms} atoms with Verilator; the build is kept for next time")
        (folder / "design.v").write_text(verilog(atoms), "utf-8")
        simulators.run_tool([*verilate, "design.v"], folder, VERILATOR_ROOT=str(root))
        parts = [
            "verilated.cpp",
            "verilated_threads.cpp",
            *sorted(part.name for part in folder.glob("*.cpp")),
        ]
        (folder / "all.cpp").write_text("".join(f'#include "{part}"\n' for part in parts) + harness, "utf-8")
        simulators.run_tool(compile_cpp, folder)
        for generated in folder.glob("Vtop*"):
            generated.unlink()

    # Generating the Verilog takes longer than most runs, so the build is known by what generates it.
    patterns = ("*.py", "components/**/*.py", "board/gateware/*.py", "board/layout.py")
    sources = [path.read_text("utf-8") for each in patterns for path in sorted(_HERE.parent.glob(each))]
    tools = [simulators.stamp(verilator), simulators.stamp(compiler), *verilate, *compile_cpp]
    packages = [version(name) for name in ("amaranth", "pythondata-cpu-vexriscv")]
    return simulators.cached(f"board-{atoms}", [*tools, *packages, harness, *sources], make) / "simulation"


def simulated(atoms: int, note: Callable[[str], None]) -> AbstractContextManager[Port]:
    firmware = build.build(atoms)
    return ports.simulation([os.fspath(executable(atoms, note))], firmware)
