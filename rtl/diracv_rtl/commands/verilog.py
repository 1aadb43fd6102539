"""`diracv verilog`: write a unit as Verilog."""

from typing import Any

import click

from diracv_isa.output import write_whole
from diracv_rtl.commands.options import unit_options, unit_parameters
from diracv_rtl.extras import require


@click.command()
@unit_options
@click.option("-o", "--output", metavar="FILE", help="Write to this file, not to standard output.")
@click.option("--name", metavar="NAME", help="The module's name.  [default: diracv_compressor or diracv_alu]")
@click.option("--aresetn", is_flag=True, help="Use the ports that block designs infer: aclk, aresetn, tkeep.")
def verilog(
    unit: str, depth: int | None, output: str | None, name: str | None, aresetn: bool, **sizes: Any
) -> None:
    """Write the compressor or the ALU as self-contained Verilog-2005."""
    parameters = unit_parameters(unit, sizes)
    require("rtl")
    from diracv_rtl import export

    text = export.verilog(unit, parameters, depth, name, aresetn)
    if output in (None, "-"):
        click.echo(text, nl=False)
    else:
        write_whole(output, text)
