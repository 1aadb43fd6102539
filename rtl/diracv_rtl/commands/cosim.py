"""`diracv cosim`: the generated Verilog, in a simulator, against the bit-true model."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from diracv.cli.options import assume_independent_option, max_steps_option, rounds_option
from diracv.cli.terminal import plain, progress, say
from diracv.machine.settings import Settings
from diracv.parameters import Parameters
from diracv_isa.errors import DiracError, InputError, Place
from diracv_isa.output import make_writable
from diracv_rtl.commands.options import size_options
from diracv_rtl.extras import require

if TYPE_CHECKING:
    from diracv_rtl.cosim.runs import Outcome
    from diracv_rtl.cosim.unit import Simulation

_SIZES = ("atoms", "lanes", "value_bits", "mass_bits", "alu")

# The option that chooses each kind of run, its name in messages, and the options that go with it.
_KINDS = {
    "program": ("a program", (*_SIZES, "seed", "rounds", "assume_independent", "max_steps")),
    "count": ("--random", (*_SIZES, "seed", "rounds", "jobs", "scheduler")),
    "replay": ("--replay", ()),
}
_BENCH = ("the corner-case bench", (*_SIZES, "seed"))


@click.command()
@click.argument("program", required=False)
@click.option("--random", "count", type=click.IntRange(min=0), metavar="K", help="Run K random programs.")
@click.option(
    "--seed",
    default=0,
    show_default=True,
    help="Of the state at power-up, and of the bench or the first random program.",
)
@click.option("--replay", metavar="CASE", help="Play a case that a mismatch saved.")
@click.option("--sim", type=click.Choice(["verilator", "icarus"]), default="verilator", show_default=True)
@size_options
@click.option(
    "--waves", is_flag=True, help="Write VCD files: of the ports, or with --replay of every signal."
)
@click.option("--out", default=".", metavar="DIR", help="Where waves and saved cases go.  [default: .]")
@click.option("--json", "json_wanted", is_flag=True, help="Print one JSON object.")
@click.option(
    "--jobs", type=click.IntRange(min=1), help="Processes for --random.  [default: one for each core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run --random on the Dask cluster of this scheduler.")
@rounds_option
@assume_independent_option
@max_steps_option
def cosim(sim: str, waves: bool, out: str, json_wanted: bool, **options: Any) -> None:
    """Check the Verilog against the bit-true model, bit for bit and cycle for cycle.

    With PROGRAM or --random, the units' answers feed the running program. With neither, a bench plays corner
    cases under every kind of pause and reset.
    """
    _check_together(options)
    if waves and (options["scheduler"] or (options["jobs"] or 1) > 1):
        raise InputError("--waves follows one simulation", "leave out --jobs and --scheduler")
    require("rtl")
    from diracv_rtl import simulators
    from diracv_rtl.cosim import report
    from diracv_rtl.cosim.unit import Simulation

    if not options["scheduler"]:
        simulators.require(sim)
    folder = _folder(out) if waves or out != "." else Path(out)
    traced: simulators.Traced = ("all" if options["replay"] else "ports") if waves else None
    simulation = Simulation(sim, traced, folder, say, abs(options["seed"]))
    outcome = _run(simulation, options)
    if not outcome.tally.operations and not outcome.mismatches and not outcome.failures:
        remedy = "give a program that combines independent variables, or --random with 1 or more"
        outcome.failures.append(
            DiracError("no operation reached the hardware, so nothing was checked", remedy)
        )

    replayed = options["replay"]
    saved = [replayed] * len(outcome.cases) if replayed else report.save_cases(outcome, simulation)
    if outcome.result:
        for warning in outcome.result.warnings:
            say(f"warning: {warning}")
    click.echo(report.as_json(outcome, sim, saved) if json_wanted else plain(report.as_text(outcome, sim)))
    errors = report.errors(outcome, sim, saved)
    for error in errors:
        say(f"error: {error}")
    if errors:
        raise click.exceptions.Exit(1)


def _check_together(options: dict[str, Any]) -> None:
    """Refuse an option that would be ignored."""
    context = click.get_current_context()
    given = {name for name in options if context.get_parameter_source(name) is not ParameterSource.DEFAULT}
    chosen = [kind for name, kind in _KINDS.items() if name in given] or [_BENCH]
    if len(chosen) > 1:
        raise InputError(f"{' and '.join(kind for kind, _ in chosen)} are different runs", "give one of them")
    ((kind, companions),) = chosen
    for option in context.command.params:
        if option.name in given.difference(_KINDS, companions):
            raise InputError(f"{option.opts[0]} does not act on {kind}", "leave it out")


def _folder(name: str) -> Path:
    """Make sure of the folder before a long run, not after it."""
    try:
        return make_writable(Path(name))
    except OSError as error:
        cause = f"cannot write to this folder: {error.strerror}"
        raise InputError(cause, "name another with --out", Place(name)) from error


def _run(simulation: "Simulation", options: dict[str, Any]) -> "Outcome":
    from diracv.running import Job
    from diracv.sweep.workers import open_workers
    from diracv_rtl import units
    from diracv_rtl.cosim import case, runs

    if options["replay"] is not None:
        return runs.run_case(simulation, case.load(options["replay"]))
    parameters = Parameters(*(options[name] for name in _SIZES))
    units.check("alu", parameters)
    chosen = {name: options[name] for name in ("assume_independent", "rounds", "max_steps")}
    setup = runs.Setup(Settings(parameters, "fixed", **chosen), simulation)
    if options["program"] is not None:
        program = Job(options["program"], setup.settings).program
        for note in program.notes:
            say(f"note: {note}")
        with progress("operations") as advance:
            return runs.run_program(setup, program, advance)
    if options["count"] is None:
        with progress("stimuli") as advance:
            return runs.run_corners(setup, options["seed"], advance)
    seeds = range(options["seed"], options["seed"] + options["count"])
    jobs = 1 if simulation.traced else options["jobs"]
    with (
        open_workers(say, jobs, options["scheduler"]) as workers,
        progress("programs", len(seeds)) as advance,
    ):
        return runs.run_random(setup, seeds, workers, advance)
