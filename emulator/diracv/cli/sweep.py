"""`diracv sweep`: accuracy against cycles, area and time."""

import os
from functools import partial
from itertools import product
from typing import Any

import click

from diracv.cli.options import assume_independent_option, max_steps_option, rounds_option
from diracv.cli.terminal import plain, progress, say
from diracv.parameters import ALUS, MAX_TRIALS, SPLITS, Parameters, tree_levels
from diracv_isa.errors import InputError, Place
from diracv_isa.output import write_whole
from diracv_isa.spelling import whole_number


def _whole_numbers(text: str) -> list[int]:
    try:
        return sorted({whole_number(word) for word in text.split(",")})
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of whole numbers, such as 16,32,64") from None


def _alus(text: str) -> list[str]:
    names = {word.strip() for word in text.split(",")}
    if not names <= set(ALUS):
        raise click.BadParameter(f"{text!r} is not a list of ALUs, such as {','.join(ALUS)}")
    return sorted(names)


_list_option = partial(click.option, type=_whole_numbers, metavar="LIST")


@click.command("sweep", context_settings={"show_default": True})
@click.argument("program")
@_list_option("--atoms", default="16,32,64,128", help="Atoms in a register.")
@_list_option("--lanes", default="1", help="Lanes of the hardware units.")
@_list_option("--value-bits", default="32", help="Widths of a value.")
@_list_option("--mass-bits", default="32", help="Widths of a mass.")
@click.option("--alu", type=_alus, metavar="LIST", default="pairs", help="Kinds of ALU: pairs, rows or both.")
@click.option(
    "--numerics",
    type=click.Choice(["fixed", "float"]),
    help="Of the points.  [default: fixed, or float with another --split than mean]",
)
@click.option("--split", type=click.Choice(SPLITS), default="mean", help="The rule of compression.")
@rounds_option
@click.option("--output", metavar="NAME", help="The output to measure.  [default: the first]")
@click.option("--reference-atoms", type=int, help="Of the reference.  [default: 8 times the most atoms]")
@click.option(
    "--monte-carlo",
    "reference_samples",
    type=click.IntRange(2, MAX_TRIALS),
    metavar="SAMPLES",
    help="Take the reference from joint samples.",
)
@click.option("--device", metavar="NAME", help="Add area and Fmax on this FPGA, as in `diracv synth`.")
@click.option("--csv", metavar="FILE", help="Write the table as CSV.")
@click.option("--plot", metavar="FILE", help="Draw the Pareto front, as PNG, SVG or PDF.")
@click.option("--json", "json_wanted", is_flag=True, help="Print one JSON object in place of the table.")
@click.option("--jobs", type=click.IntRange(min=1), help="Local processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
@click.option("--fresh", is_flag=True, help="Discard what an unfinished sweep has kept.")
@assume_independent_option
@max_steps_option
def command(
    program: str,
    atoms: list[int],
    lanes: list[int],
    value_bits: list[int],
    mass_bits: list[int],
    alu: list[str],
    csv: str | None,
    plot: str | None,
    json_wanted: bool,
    jobs: int | None,
    scheduler: str | None,
    **settings: Any,
) -> None:
    """Show what accuracy costs: run PROGRAM at every combination of the lists.

    An interrupted sweep keeps what it has finished, and the same command resumes it.
    """
    points = tuple(Parameters(*each) for each in product(atoms, lanes, value_bits, mass_bits, alu))
    at_the_mean = settings["split"] == "mean"
    settings["numerics"] = settings["numerics"] or ("fixed" if at_the_mean else "float")
    if not at_the_mean and (settings["numerics"] == "fixed" or settings["device"]):
        raise InputError(
            f"the hardware splits at the mean only, so the {settings['split']} split has no fixed numerics "
            "and no area",
            "leave out --split, or else --numerics fixed and --device",
        )
    if settings["numerics"] == "float" and (value_bits, mass_bits) != ([32], [32]):
        raise InputError(
            "widths do not act on float numerics", "leave out the widths, or --numerics float and --split"
        )
    if settings["reference_atoms"] is not None:
        tree_levels(settings["reference_atoms"])
        if settings["reference_samples"]:
            raise InputError("there is one reference", "give --reference-atoms or --monte-carlo, not both")
    for path in filter(None, (csv, plot)):
        _check_output(path)

    from diracv.report.plot import check_plot_path, save_figure
    from diracv.sweep import table
    from diracv.sweep.explore import Request, explore
    from diracv.sweep.workers import open_workers

    if plot:
        check_plot_path(plot)
    with open_workers(say, jobs, scheduler) as workers:
        sweep = explore(Request(program, points, **settings), workers, say, progress)

    click.echo(table.as_json(sweep) if json_wanted else plain(table.as_text(sweep)))
    failed = [point for point in sweep.points if point.errors]
    for point in failed:
        for error in point.errors:
            say(f"failed at {point.label}: {error}")
    if csv:
        write_whole(csv, table.as_csv(sweep))
    if plot:
        from diracv.sweep.plot import draw

        save_figure(plot, partial(draw, sweep))
    if failed:
        raise click.exceptions.Exit(1)


def _check_output(path: str) -> None:
    """Refuse what would fail only after the sweep."""
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError("cannot write the file here", "name a file in a folder that exists", Place(path))
