"""`diracv board`: the whole processor, simulated, built, or behind a serial port."""

import click


@click.group()
def board() -> None:
    """Run programs on the whole processor, in a simulator or on an FPGA."""
