"""`diracv study`."""

from pathlib import Path

import click

from diracv.cli.options import announcing_compilation
from diracv.cli.terminal import plain, progress
from diracv.parameters import tree_levels


@click.command()
@click.option("--out", required=True, type=click.Path(), metavar="DIR", help="The folder for the results.")
@click.option(
    "--atoms",
    type=click.IntRange(min=8),
    default=1024,
    show_default=True,
    metavar="N",
    help="The largest size of a quantizer: a power of two up to 4096.",
)
@click.option(
    "--operations",
    type=click.IntRange(1, 20),
    default=10,
    show_default=True,
    metavar="K",
    help="The length of the chains of sums and products.",
)
def command(out: str, atoms: int, operations: int) -> None:
    """Redo the paper's numerical study.

    Writes figures, the CSV tables behind them and the programs that were run, and lists the files.
    """
    from diracv.study.plan import Study

    tree_levels(atoms)
    study = Study(Path(out), atoms, operations)
    with announcing_compilation(), progress("study", len(study.steps)) as advance:
        for name, step in study.steps:
            step()
            advance(name)
    for path in (*study.files, study.programs):
        click.echo(plain(str(path)))
