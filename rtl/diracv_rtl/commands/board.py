"""`diracv board`: the whole processor, simulated, built, or behind a serial port."""

import json
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from diracv.cli.options import assume_independent_option, say_notes
from diracv.cli.terminal import plain, say
from diracv.parameters import Parameters
from diracv_isa.errors import InputError
from diracv_isa.output import open_whole
from diracv_rtl.commands.options import Command
from diracv_rtl.commands.synth import FIGURES, announcer
from diracv_rtl.extras import require

if TYPE_CHECKING:
    from diracv_rtl.board.protocol import Port

# A simulation shares its computer, and is silent only if it is broken.
_SIMULATION_TIMEOUT = 120.0

_atoms_option = click.option("--atoms", default=64, metavar="N", help="Atoms in a register: a power of two.")


@click.group(context_settings={"show_default": True})
def board() -> None:
    """Run programs on the whole processor, in a simulator or on an FPGA."""


def _run_options(max_cycles: int) -> Callable[[Command], Command]:
    options = (
        click.argument("program"),
        _atoms_option,
        click.option(
            "--probability", default=0.95, metavar="P", help="The probability that intervals cover."
        ),
        click.option(
            "--shortest", is_flag=True, help="Show the shortest interval, not the one with equal tails."
        ),
        click.option(
            "--json", "as_json", is_flag=True, help="Print one JSON object in place of the summary."
        ),
        assume_independent_option,
        click.option(
            "--max-cycles",
            type=click.IntRange(1, 1 << 62),
            default=max_cycles,
            metavar="K",
            help="Trap after this many cycles.",
        ),
    )

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


@board.command()
@_run_options(max_cycles=200_000_000)
def sim(**options: Any) -> None:
    """Run PROGRAM on the processor's Verilog, under Verilator."""
    _check(options["atoms"])
    from diracv_rtl.board.simulator import simulated

    _run(partial(simulated, options["atoms"], say), _SIMULATION_TIMEOUT, **options)


@board.command()
@click.option(
    "--port", required=True, metavar="DEVICE", help="The board's serial port, such as /dev/ttyUSB0."
)
@click.option(
    "--timeout",
    type=click.FloatRange(0.1, 3600),
    default=3.0,
    metavar="SECONDS",
    help="Give up on a board that is silent for this long.",
)
@_run_options(max_cycles=3_000_000_000)
def run(port: str, timeout: float, **options: Any) -> None:
    """Run PROGRAM on an FPGA that holds a bitstream from `diracv board build`."""
    _check(options["atoms"])
    from diracv_rtl.board.ports import device

    _run(partial(device, port, timeout), timeout, **options)


@board.command()
@click.option(
    "--board", "name", type=click.Choice(["ulx3s-85f"]), default="ulx3s-85f", help="The FPGA board."
)
@click.option("-o", "--output", default="diracv.bit", metavar="FILE", help="The bitstream to write.")
@_atoms_option
@click.option("--seed", type=click.IntRange(1, 1 << 30), default=1, metavar="S", help="Seeds the placement.")
@click.option(
    "--logs",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Keep the Verilog, logs and reports here.  [default: in the user's cache]",
)
@click.option("--json", "as_json", is_flag=True, help="Print the report as one JSON object.")
def build(name: str, output: str, atoms: int, seed: int, logs: Path | None, as_json: bool) -> None:
    """Write a bitstream of the processor with its firmware. This takes several minutes."""
    _check(atoms)
    from diracv_rtl.board import bitstream

    # A file that cannot be written is refused before the long wait.
    with open_whole(output) as stream, announcer(name, bitstream.STEPS) as announce:
        made = bitstream.make(atoms, seed, logs, announce)
        stream.write(made.content)
    if as_json:
        settings = {"format": 1, "board": name, "atoms": atoms, "output": output, "logs": str(made.logs)}
        click.echo(json.dumps(settings | made.figures))
        return
    rows = {label: f"{made.figures[figure]:,}" for figure, label in FIGURES.items()}
    rows["clock"] = (
        f"{made.figures['clock_mhz']:g} MHz; the routed design reaches {made.figures['fmax_mhz']:.1f}"
    )
    rows["logs"] = str(made.logs)
    lines = [f"{output}: the processor for the {name}, {atoms} atoms"]
    click.echo(plain("\n".join(lines + [f"  {label:<14} {text}" for label, text in rows.items()])))


def _check(atoms: int) -> None:
    parameters = Parameters(atoms, alu="rows")
    require("board")
    from diracv_rtl import units

    units.check("alu", parameters)


def _run(
    connect: Callable[[], AbstractContextManager["Port"]],
    timeout: float,
    program: str,
    atoms: int,
    probability: float,
    shortest: bool,
    as_json: bool,
    assume_independent: bool,
    max_cycles: int,
) -> None:
    from diracv.report.run import RunReport
    from diracv_isa.loader import load
    from diracv_rtl.board import host
    from diracv_rtl.board.protocol import Link

    if not 0 < probability < 1:
        raise InputError(f"--probability must lie between 0 and 1, not {probability:g}", "write 95 % as 0.95")
    loaded = load(program, atoms, exact=True)
    say_notes(loaded.notes)
    image = host.prepare(loaded, atoms)
    echoes = {"stderr": partial(_echo, True)} | ({} if as_json else {"stdout": partial(_echo, False)})
    with connect() as port:
        finished = host.run(Link(port, timeout), image, atoms, max_cycles, assume_independent, echoes)

    result = finished.result
    report = RunReport(probability, shortest, result, result.outputs, notes=result.notes)
    if as_json:
        document = report.document(False) | {"stdout": result.stdout, "rtl_cycles": result.cycles}
        click.echo(json.dumps(document, allow_nan=False))
    else:
        click.echo("\n" * bool(result.stdout and not result.stdout.endswith("\n")) + report.text())
    if finished.failure:
        raise finished.failure
    if not result.outputs and not result.stdout:
        say("note: the program has no output; `dout` in assembly and `out()` in a model report one")


def _echo(to_stderr: bool, content: bytes) -> None:
    click.echo(content, nl=False, err=to_stderr)
