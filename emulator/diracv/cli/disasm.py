"""`diracv disasm`."""

import sys

import click


@click.command("disasm")
@click.argument("program", type=click.Path(readable=False))
def command(program: str) -> None:
    """Print a program as assembly that assembles to the same words.

    PROGRAM is an ELF executable, assembly or a model.
    """
    from diracv_isa.disassembler import disassemble
    from diracv_isa.loader import load

    # The output is a source file, so it is UTF-8 whatever the terminal's encoding.
    sys.stdout.buffer.writelines(f"{line}\n".encode() for line in disassemble(load(program)))
