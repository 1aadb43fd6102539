"""The scalar core beside Unicorn, on C from the stock compiler. Times include loading and compiling."""

import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from elftools.elf.elffile import ELFFile
from unicorn import UC_ARCH_RISCV, UC_HOOK_INTR, UC_MODE_RISCV32, Uc
from unicorn.riscv_const import UC_RISCV_REG_A0

import diracv
from benchmarks.harness import best_times, peak_megabytes, report

COMPILER = "riscv64-unknown-elf-gcc -march=rv32im -mabi=ilp32 -O2 --specs=picolibc.specs"
FLASH, RAM, SIZE = 0x1000_0000, 0x2000_0000, 1 << 20
# Each function of scalar.c, with the repeats that make about 100 million instructions.
WORKLOADS = {"sort": 80, "calls": 150, "sieve": 90, "matrices": 150, "crc": 125, "library": 300}


def build(folder: Path, work: str, repeats: int) -> Path:
    path = folder / f"{work}-{repeats}.elf"
    options = [f"-DWORK={work}", f"-DREPEATS={repeats}", f"-Wl,--defsym=__ram_size={SIZE}"]
    subprocess.run([*COMPILER.split(), *options, Path(__file__).with_suffix(".c"), "-o", path], check=True)
    return path


def run_ours(path: Path) -> diracv.Result:
    return diracv.run(path, max_steps=1 << 40, errors=False)


def run_unicorn(path: Path) -> int:
    """Returns the exit status. Unicorn counts nothing here, which is its fastest way."""
    other = Uc(UC_ARCH_RISCV, UC_MODE_RISCV32)
    for start in (FLASH, RAM):
        other.mem_map(start, SIZE)
    with path.open("rb") as stream:
        elf = ELFFile(stream)
        for segment in elf.iter_segments("PT_LOAD"):
            other.mem_write(segment["p_paddr"], segment.data())
    other.hook_add(UC_HOOK_INTR, lambda *_: other.emu_stop())
    other.emu_start(elf["e_entry"], 0)
    return other.reg_read(UC_RISCV_REG_A0)


def speed(folder: Path) -> None:
    for work, repeats in WORKLOADS.items():
        path = build(folder, work, repeats)
        result = run_ours(path)
        if result.status % (1 << 32) != run_unicorn(path):
            raise SystemExit(f"{work}: the checksums differ")
        ours, theirs = best_times(partial(run_ours, path), partial(run_unicorn, path), seconds=0, rounds=2)
        millions = result.instructions / 1e6
        detail = f"{millions:.0f} million instructions, {millions / ours:.0f} million a second"
        report(f"{work}, speed over Unicorn's", theirs / ours, at_least=1, detail=detail)


def memory(folder: Path) -> None:
    short, long = (
        peak_megabytes(
            f"import diracv; diracv.run({str(build(folder, 'sort', repeats))!r}, max_steps=1 << 40)"
        )
        for repeats in (80, 1600)
    )
    report("sort, memory at 20 times the steps", long / short, at_most=1.05)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        for benchmark in (speed, memory):
            benchmark(Path(scratch))
