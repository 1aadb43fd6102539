"""`diracv asm`."""

import os

import click

from diracv.cli.terminal import say
from diracv_isa.output import write_whole


@click.command("asm")
@click.argument("source", type=click.Path(readable=False))
@click.option(
    "-o", "--output", metavar="FILE", help="The file to write.  [default: SOURCE with the suffix .elf]"
)
def command(source: str, output: str | None) -> None:
    """Assemble a program into an ELF32 executable."""
    from diracv_isa.elf.writer import write_elf
    from diracv_isa.loader import load

    program = load(source)
    output = output or f"{os.path.splitext(source)[0]}.elf"
    for note in program.notes:
        say(f"note: {note}")
    write_whole(output, write_elf(program))
