"""`diracv run`."""

import json
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from diracv.cli.options import announcing_compilation, machine_options, make_job, max_steps_option, say_notes
from diracv.cli.terminal import say
from diracv.machine.settings import TIMINGS
from diracv.parameters import MAX_TRIALS
from diracv.running import Job
from diracv_isa.errors import BudgetError, DiracError, InputError
from diracv_isa.output import open_whole

if TYPE_CHECKING:
    from diracv.machine.core import Machine
    from diracv.machine.scalar.hart import Observer
    from diracv.report.run import RunReport


@click.command("run", context_settings={"show_default": True})
@click.argument("program")
@machine_options
@click.option(
    "--timing",
    type=click.Choice(TIMINGS),
    default="estimate",
    help="`board` counts the cycles of the FPGA processor.",
)
@click.option("--probability", default=0.95, metavar="P", help="The probability that intervals cover.")
@click.option("--shortest", is_flag=True, help="Show the shortest interval, not the one with equal tails.")
@click.option(
    "--no-errors", is_flag=True, help="Skip the work of stating errors, and the warnings that follow."
)
@click.option("--sensitivity", is_flag=True, help="Show each input's share of each output's variance.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object in place of the summary.")
@click.option("--ux", is_flag=True, help="Print each output as one of Signaloid's Ux strings.")
@click.option("--plot", metavar="FILE", help="Draw the outputs, as PNG, SVG or PDF.")
@click.option("--profile", is_flag=True, help="Show the cycles by instruction and by source line.")
@click.option("--trace", metavar="FILE", help="Write a line for each instruction.")
@click.option(
    "--monte-carlo",
    "samples",
    type=click.IntRange(2, MAX_TRIALS),
    metavar="SAMPLES",
    help="Also run on joint samples, and compare.",
)
@click.option("--seed", type=click.IntRange(0, 1 << 64), default=0, metavar="S", help="Seeds the samples.")
@max_steps_option
def command(
    program: str,
    probability: float,
    shortest: bool,
    no_errors: bool,
    sensitivity: bool,
    as_json: bool,
    ux: bool,
    plot: str | None,
    profile: bool,
    trace: str | None,
    samples: int | None,
    seed: int,
    max_steps: int,
    **settings: Any,
) -> None:
    """Run PROGRAM: assembly, a .model or an ELF file."""
    _check(probability, plot)
    job = make_job(program, max_steps=max_steps, **settings)
    machine: Machine | None = None
    refusal: DiracError | None = None
    try:
        say_notes(job.program.notes)
        machine = job.machine()
    except BudgetError as error:
        if not samples:
            raise
        refusal = error

    from diracv.machine.xdist.registers import Refusal
    from diracv.numerics.domains import ZeroDivisor
    from diracv.report.profile import Profile
    from diracv.report.run import RunReport

    report = RunReport(probability, shortest, notes=machine.program.notes if machine else ())
    profiler = Profile(machine) if machine and profile else None
    failure = None
    with announcing_compilation():
        if machine:
            machine.stderr.echo = partial(click.echo, nl=False, err=True)
            if not (as_json or ux):
                machine.stdout.echo = partial(click.echo, nl=False)
            try:
                machine = _run(job, machine, trace, [profiler] if profiler else [])
                result = job.result(machine, not no_errors, probability, shortest)
                report.result = result = job.with_sensitivity(result) if sensitivity else result
                say_notes(result.notes[len(report.notes) :])
                report.outputs, report.warnings = result.outputs, result.warnings
                report.errors, report.notes = result.errors, result.notes
            except (Refusal, ZeroDivisor) as error:
                if not samples:
                    raise
                refusal = error
        if refusal:
            report.refusal = f"{refusal.place}: {refusal.cause}" if refusal.place else refusal.cause
            say(f"note: atoms cannot run this, so Monte Carlo runs alone. {report.refusal}")
        if samples:
            failure = _sample(report, job, samples, seed)

    shares = report.result.sensitivity if report.result else {}
    written = machine.stdout.text if machine else ""
    if ux and not as_json and report.result and report.sampled:
        say("note: the Ux strings are those of the atoms; add --json to get the comparison with them")
    if as_json:
        document: dict[str, Any] = report.document(ux) | {"stdout": written}
        for output in document["outputs"] if shares else ():
            output["sensitivity"] = shares.get(output["name"], [])
        document |= {"profile": profiler.tables()} if profiler else {}
        click.echo(json.dumps(document, allow_nan=False))
    else:
        if written and not written.endswith("\n") and not ux:
            click.echo()
        click.echo(report.ux() if ux else report.text())
        if any(shares.values()):
            from diracv.sensitivity.shares import tables

            click.echo(f"\n{tables(shares)}", err=ux)
        if profiler:
            profiler.show()
    for warning in report.warnings:
        say(f"warning: {warning}")
    if plot:
        from diracv.report.plot import save_plot

        save_plot(
            plot,
            report.outputs,
            probability=probability,
            shortest=shortest,
            monte_carlo=report.sampled,
            sensitivity=shares,
        )
    if failure:
        raise failure
    if machine and machine.status:
        raise machine.exit_error()
    if not report.outputs and not written:
        say("note: the program has no output; `dout` in assembly and `out()` in a model report one")


def _check(probability: float, plot: str | None) -> None:
    """Refuse what would fail only after the run."""
    if not 0 < probability < 1:
        raise InputError(f"--probability must lie between 0 and 1, not {probability:g}", "write 95 % as 0.95")
    if plot:
        from diracv.report.plot import check_plot_path

        check_plot_path(plot)


def _run(job: Job, machine: "Machine", trace: str | None, observers: list["Observer"]) -> "Machine":
    """The machine that has finished. A trap ends the trace, but does not lose it."""
    from diracv.report.trace import Trace

    with open_whole(trace) if trace else nullcontext() as stream:
        try:
            machine.run(job.settings.max_steps, [*observers, Trace(machine, stream)] if stream else observers)
            return machine
        except DiracError as error:
            trap = error
    try:
        return job.rescued(trap)
    except DiracError:
        # The warnings before a trap may explain it.
        for warning in machine.warnings.values():
            say(f"warning: {warning}")
        raise


def _sample(report: "RunReport", job: Job, samples: int, seed: int) -> DiracError | None:
    """Add the Monte Carlo run. If that fails beside a result of the atoms, the error waits for the report."""
    from diracv.numerics.compression import compress_atoms
    from diracv.numerics.distribution import Distribution

    try:
        result = job.sample(samples, seed)
    except DiracError as error:
        error.cause = f"under Monte Carlo, {error.cause}"
        if report.result:
            return error
        raise
    if not report.notes:
        say_notes(result.notes)
        report.notes = result.notes
    report.sampled, report.samples, report.seed = result.outputs, samples, seed
    if not report.result:
        report.warnings, atoms = result.warnings, job.settings.parameters.atoms
        report.outputs = {
            name: Distribution.trusted(compress_atoms(output.atoms, atoms, "mean"), output.continuous)
            for name, output in report.sampled.items()
        }
    return None
