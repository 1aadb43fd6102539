"""`diracv synth`: place and route a unit, and report its size and its clock."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from diracv.cli.terminal import plain, progress, say
from diracv_rtl.commands.options import unit_options, unit_parameters
from diracv_rtl.extras import require
from diracv_rtl.synthesis.devices import DEVICES, RESOURCES
from diracv_rtl.synthesis.reports import Report

FIGURES = {"luts": "LUTs", "ffs": "flip-flops", "dsps": "DSP blocks", "brams": "block RAMs"}


@click.command()
@unit_options
@click.option(
    "--device", type=click.Choice(list(DEVICES)), default="ecp5-25k", show_default=True, help="The FPGA."
)
@click.option(
    "--logs",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Keep the Verilog, logs and reports here.  [default: in the user's cache]",
)
@click.option("--json", "as_json", is_flag=True, help="Print the report as one JSON object.")
def synth(unit: str, depth: int | None, device: str, logs: Path | None, as_json: bool, **sizes: Any) -> None:
    """Place and route a unit on an FPGA, and report its size and clock."""
    parameters = unit_parameters(unit, sizes)
    require("fpga")
    from diracv_rtl.synthesis.flow import STEPS, synthesise
    from diracv_rtl.units import settings_of

    with announcer(f"{unit} on {device}", STEPS) as announce:
        report = synthesise(unit, parameters, device, depth, logs=logs, announce=announce)
    settings = settings_of(unit, parameters, depth)
    click.echo(_json(unit, device, settings, report) if as_json else _table(unit, device, settings, report))


@contextmanager
def announcer(title: str, steps: tuple[str, ...]) -> Iterator[Callable[[str], None]]:
    """A bar with a running clock on a terminal, and a line for each step anywhere else."""
    if sys.stderr.isatty():
        with progress(title, len(steps)) as advance:
            yield advance
    else:
        yield lambda step: say(f"[{steps.index(step) + 1}/{len(steps)}] {step}")


def _json(unit: str, device: str, settings: dict[str, int | str], report: Report) -> str:
    figures = asdict(report) | {
        "microseconds_per_operation": report.microseconds_per_operation,
        "resources": {name: usage._asdict() for name, usage in report.resources.items()},
        "logs": str(report.logs),
    }
    return json.dumps({"format": 1, "unit": unit, "device": device, **settings, **figures})


def _table(unit: str, device: str, settings: dict[str, int | str], report: Report) -> str:
    rows = {label: f"{getattr(report, figure):,}" for figure, label in FIGURES.items()}
    for name, (used, available) in report.resources.items():
        if name in RESOURCES:
            rows[RESOURCES[name]] = f"{used:,} of {available:,} ({used / available:.0%})"
    path = report.critical_path
    work = f"{settings['depth']:,} atoms in" if "depth" in settings else "two full registers"
    rows |= {
        "Fmax": f"{report.fmax_mhz:.1f} MHz, routed",
        "critical path": f"{path.start} -> {path.end}",
        "": f"{path.logic_ns:.2f} ns of logic, {path.routing_ns:.2f} ns of routing",
        "operation": f"{report.cycles_per_operation:,} cycles, "
        f"{report.microseconds_per_operation:,.1f} microseconds at Fmax ({work})",
    }
    if report.wrapped:
        rows["pins"] = "too few, so the figures include two 64-bit shift registers for tdata"
    rows["logs"] = plain(str(report.logs))
    title = f"{unit} on {device}: " + ", ".join(f"{name} {number}" for name, number in settings.items())
    return "\n".join([title, *(f"  {label:<14} {text}" for label, text in rows.items())])
