"""From a unit's parameters to a routed design."""

import fcntl
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from diracv.parameters import Parameters
from diracv.unit_timing import alu_cycles, compressor_cycles
from diracv_isa.errors import DiracError, InputError, Place
from diracv_isa.output import make_writable
from diracv_rtl import export, units
from diracv_rtl.synthesis import pins, reports, tools
from diracv_rtl.synthesis.devices import RESOURCES, Device, find_device
from diracv_rtl.synthesis.reports import CELLS_FILE, ROUTING_FILE, Report, Usage

STEPS = (
    "writing the Verilog",
    "starting the tools, which takes a minute or more the first time",
    "synthesising",
    "placing",
    "routing",
)
NETLIST_FILE = "netlist.json"

# Placement may fail a little short of a full device.
CROWDED = 0.85

_REMEDIES = {
    "DSP blocks": "use fewer --lanes, or --value-bits and --mass-bits of 16 or less",
    "block RAMs": "use fewer --atoms or --lanes, or give the compressor a smaller --depth",
}


class DoesNotFit(DiracError):
    """The design needs more of some resource than the device has."""


def synthesise(
    unit: str,
    parameters: Parameters,
    device_name: str,
    depth: int | None = None,
    *,
    logs: Path | None = None,
    announce: Callable[[str], None] = lambda step: None,
) -> Report:
    """Synthesise, place and route. `announce` is told of each of the `STEPS` as it begins.

    The Verilog and the tools' logs and reports stay in `logs`, by default a folder in the user's cache.
    """
    device = find_device(device_name)
    units.check(unit, parameters, depth)
    sizes = units.settings_of(unit, parameters, depth).values()
    if unit == "alu":
        cycles = alu_cycles(parameters, parameters.atoms, parameters.atoms)
    else:
        depth = depth or parameters.atoms**2
        _check_buffer(device, depth, parameters.value_bits + parameters.mass_bits)
        cycles = compressor_cycles(parameters, depth)
    wrapped = device.pins < pins.UNIT_PINS

    with claimed(logs or cache_folder("-".join(map(str, (unit, *sizes, device.name))))) as folder:
        announce(STEPS[0])
        module = f"diracv_{unit}"
        text = export.verilog(unit, parameters, depth) + (pins.wrapper(module) if wrapped else "")
        (folder / f"{module}.v").write_text(text)
        announce(STEPS[1])
        for tool in ("yosys", device.family.router):
            tools.prepare(tool)
        announce(STEPS[2])
        tools.yosys(
            folder,
            f"read_verilog {module}.v\n"
            f"{device.family.synthesis} -top {pins.TOP if wrapped else module} -json {NETLIST_FILE}\n"
            f"tee -q -o {CELLS_FILE} stat -json\n",
        )
        announce(STEPS[3])
        _place_and_route(unit, device, folder, lambda: announce(STEPS[4]))
        return reports.read_report(folder, device.family, cycles, wrapped)


def _place_and_route(unit: str, device: Device, folder: Path, routing_begins: Callable[[], None]) -> None:
    usage: dict[str, Usage] = {}
    log = tools.log_of(device.family.router, folder)

    def watch(line: str) -> None:
        # Given too many cells, the placer may search for a long time before it gives up.
        if more := reports.usage_in(line):
            usage.update(more)
        elif excess := {name: each for name, each in usage.items() if each.used > each.available}:
            raise _misfit(unit, device, excess, log)
        if line.startswith("Info: Routing.."):
            routing_begins()

    arguments = [*device.options, "--json", NETLIST_FILE, "--report", ROUTING_FILE, "--seed", "1"]
    arguments += ["--freq", str(device.mhz), "--timing-allow-fail"]
    try:
        tools.run(device.family.router, arguments, folder, watch)
    except tools.ToolError as error:
        crowded = {
            name: each
            for name, each in usage.items()
            if name in RESOURCES and each.used > CROWDED * each.available
        }
        if crowded and "place" in error.cause:
            raise _misfit(unit, device, crowded, log, ", which is too tight to place") from error
        raise


def _misfit(unit: str, device: Device, usage: dict[str, Usage], log: Path, ending: str = "") -> DoesNotFit:
    needs = " and ".join(
        f"{used:,} {RESOURCES.get(name, 'cells')} ({name}) of its {available:,}"
        for name, (used, available) in usage.items()
    )
    fullest = max(usage, key=lambda name: usage[name].used / max(usage[name].available, 1))
    remedy = _REMEDIES.get(RESOURCES.get(fullest, ""), "use fewer --lanes, --value-bits or --mass-bits")
    return DoesNotFit(
        f"the {unit} does not fit the {device.name}: it needs {needs}{ending}",
        f"{remedy}{_or_larger(device)}. The log is {log}",
    )


def _check_buffer(device: Device, depth: int, atom_bits: int) -> None:
    """Spare the tools a memory that cannot fit, which they would take long to lay out."""
    if depth * atom_bits > device.block_ram_bits:
        raise DoesNotFit(
            f"the compressor does not fit the {device.name}: a buffer of {depth:,} atoms needs "
            f"{depth * atom_bits:,} bits of block RAM, of its {device.block_ram_bits:,}",
            f"use a smaller --depth or fewer --atoms{_or_larger(device)}",
        )


def _or_larger(device: Device) -> str:
    return "" if device.name == "ecp5-85k" else "; or a larger --device"


def cache_folder(name: str) -> Path:
    """A folder in the user's cache or, where that cannot be written to, among the temporary files."""
    folder = platformdirs.user_cache_path("diracv") / "synthesis" / name
    try:
        return make_writable(folder)
    except OSError:
        return Path(tempfile.mkdtemp(prefix=f"diracv-{name}-"))


@contextmanager
def claimed(folder: Path) -> Iterator[Path]:
    """The folder for one run at a time, without the reports of an earlier one."""
    folder = folder.absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX)
            for name in (CELLS_FILE, ROUTING_FILE, "yosys.log", "nextpnr.log"):
                (folder / name).unlink(missing_ok=True)
            yield folder
        finally:
            # The netlist is tens of megabytes, and yosys.ys makes it again.
            (folder / NETLIST_FILE).unlink(missing_ok=True)
            os.close(lock)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"cannot keep the logs here: {error.strerror or error}",
            "give --logs a folder that you may write to",
            Place(str(folder)),
        ) from error
