"""Compiles the firmware from its source, and keeps the result."""

import re
import zlib
from functools import cache
from pathlib import Path

from diracv_isa.c.compiler import TARGET, find_compiler
from diracv_rtl import simulators
from diracv_rtl.board.faults import XDIST
from diracv_rtl.board.firmware import header
from diracv_rtl.board.layout import FIRMWARE_START, IMAGE_FILE, firmware_bytes

_FOLDER = Path(__file__).parent
# The loops over slots are compiled for speed, and the rest for size.
_FAST = (
    "alu.c",
    "blocks.c",
    "heap.c",
    "laws.c",
    "numbers.c",
    "slots.c",
    "storage.c",
    "trap.c",
    "units.c",
    "values.c",
)
_OPTIONS = (
    "-g",
    "-ffunction-sections",
    "-fdata-sections",
    "-std=gnu2x",
    "-Wall",
    "-fno-tree-loop-distribute-patterns",
    "-fwrapv",
    "-fno-strict-aliasing",
    "-fno-math-errno",
    "-I.",
)
_LINKING = ("-nostartfiles", "-Wl,--gc-sections", "-Tfirmware.ld", "-o", "firmware.elf")


@cache
def _sources() -> dict[Path, str]:
    paths = sorted(path for path in _FOLDER.iterdir() if path.suffix in (".c", ".h", ".S", ".ld"))
    return {path: path.read_text("utf-8") for path in paths}


@cache
def lacking() -> tuple[str, ...]:
    """The instructions that the firmware's source does not name."""
    named = set(re.findall(r"OP_\w+", "".join(_sources().values())))
    return tuple(spec.mnemonic for spec in XDIST if header.symbol(spec.mnemonic) not in named)


def digest() -> int:
    """Tells this firmware from another that a bitstream may hold. It needs no compiler."""
    return zlib.crc32("".join([header.header(1, 0), *_sources().values()]).encode())


def build(atoms: int) -> Path:
    """A folder with firmware.elf, and with the RAM's first contents under the name that the Verilog reads."""
    compiler = find_compiler()
    generated = {"generated.h": header.header(atoms, digest()), "tables.c": header.tables(atoms)}
    symbols = {"FIRMWARE_START": FIRMWARE_START, "FIRMWARE_BYTES": firmware_bytes(atoms)}
    # Even a program that lends nothing leaves a cell for each atom.
    symbols["LEAST_CELL_BYTES"] = atoms * (4 * atoms + 32)
    command = [compiler, *TARGET, *_OPTIONS]
    linking = [*(f"-Wl,--defsym={name}={value}" for name, value in symbols.items()), *_LINKING]

    def make(folder: Path) -> None:
        files = generated | {path.name: text for path, text in _sources().items()}
        for name, text in files.items():
            (folder / name).write_text(text, "utf-8")
        small = [name for name in files if name.endswith((".c", ".S")) and name not in _FAST]
        simulators.run_tool([*command, "-O2", "-c", *_FAST], folder)
        objects = [f"{name[:-2]}.o" for name in _FAST]
        simulators.run_tool([*command, "-Os", *linking, *objects, *small, "-lm"], folder)
        (folder / IMAGE_FILE).write_text(_words(folder / "firmware.elf"))

    inputs = [
        simulators.stamp(compiler),
        *command,
        *linking,
        *_FAST,
        *generated.values(),
        *_sources().values(),
    ]
    return simulators.cached(f"firmware-{atoms}", inputs, make)


def _words(path: Path) -> str:
    from elftools.elf.elffile import ELFFile

    image = bytearray()
    with path.open("rb") as stream:
        for segment in ELFFile(stream).iter_segments("PT_LOAD"):
            if segment["p_filesz"]:
                image += bytes(segment["p_paddr"] - FIRMWARE_START - len(image)) + segment.data()
    return "".join(f"{int.from_bytes(image[at : at + 4], 'little'):08x}\n" for at in range(0, len(image), 4))
