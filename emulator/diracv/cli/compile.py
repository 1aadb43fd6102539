"""`diracv compile`."""

import os

import click

from diracv.cli.options import rounds_option
from diracv.cli.terminal import say
from diracv.parameters import SPLITS, tree_levels
from diracv_isa.errors import InputError, Place
from diracv_isa.output import write_whole


@click.command("compile")
@click.argument("model", type=click.Path(readable=False))
@click.option("-o", "--output", metavar="FILE", help="The file to write.  [default: standard output]")
@click.option("--atoms", default=256, metavar="N", help="The atoms to plan for.  [default: 256]")
@rounds_option
@click.option(
    "--split", type=click.Choice(SPLITS), default="mean", help="The rule to plan for.  [default: mean]"
)
@click.option("--exact", is_flag=True, help="Prefer conditioning to a joint block, even if it takes minutes.")
@click.option("--joint", is_flag=True, help="Compile for Monte Carlo alone: the formula as it stands.")
def command(
    model: str, output: str | None, atoms: int, rounds: int | None, split: str, exact: bool, joint: bool
) -> None:
    """Compile a .model formula to assembly."""
    from diracv_isa.assembler import assemble
    from diracv_isa.limits import MAX_SOURCE_SIZE
    from diracv_isa.model import compile_model
    from diracv_isa.text import read_text

    tree_levels(atoms)
    if os.path.splitext(model)[1].lower() in (".s", ".elf"):
        raise InputError("this is a program, not a model", "run it with `diracv run`", Place(model))
    text = read_text(model, MAX_SOURCE_SIZE)
    assembly = compile_model(
        text,
        model,
        atoms,
        joint,
        folder=output and os.path.dirname(output),
        rounds=rounds,
        exact=exact,
        tails=split == "adaptive",
    )
    # Assembling reads the files of samples, so that a fault in one shows now.
    for note in assemble(assembly, output or model, sources={model: text}).notes:
        say(f"note: {note}")
    if output:
        write_whole(output, assembly)
    else:
        click.echo(assembly, nl=False)
