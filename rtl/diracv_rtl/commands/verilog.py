"""`diracv verilog`: write a unit as Verilog."""

from typing import Any

import click

from diracv.parameters import Parameters
from diracv_isa.output import write_whole
from diracv_rtl.commands.options import unit_options
from diracv_rtl.extras import require


@click.command()
@unit_options
@click.option("-o", "--output", metavar="FILE", help="Write to this file, not to standard output.")
def verilog(unit: str, depth: int | None, output: str | None, **sizes: Any) -> None:
    """Write the compressor or the ALU as self-contained Verilog-2005."""
    parameters = Parameters(**sizes)
    require("rtl")
    from diracv_rtl import export

    text = export.verilog(unit, parameters, depth)
    if output in (None, "-"):
        click.echo(text, nl=False)
    else:
        write_whole(output, text)
