"""The argument and options that name a unit."""

from collections.abc import Callable
from typing import TypeVar

import click

from diracv.parameters import ALUS

Command = TypeVar("Command", bound=Callable[..., None])

_SIZES = (
    click.option(
        "--atoms", default=64, show_default=True, help="Atoms in a result: a power of two, 2 to 256."
    ),
    click.option("--lanes", default=1, show_default=True, help="Atoms handled in a cycle: 1, 2, 4 or 8."),
    click.option("--value-bits", default=32, show_default=True, help="Width of a value, 4 to 32."),
    click.option("--mass-bits", default=32, show_default=True, help="Width of a mass, 4 to 32."),
    click.option(
        "--alu",
        type=click.Choice(ALUS),
        default="pairs",
        show_default=True,
        help="The kind of ALU. `rows` is larger and faster, and also has division and dfma.",
    ),
)
_UNIT = click.argument("unit", type=click.Choice(["compressor", "alu"]))
_DEPTH = click.option("--depth", type=int, help="Atoms in the compressor's buffer.  [default: atoms squared]")


def size_options(command: Command) -> Command:
    """Give a command the fields of `Parameters`."""
    for option in reversed(_SIZES):
        command = option(command)
    return command


def unit_options(command: Command) -> Command:
    """Give a command `unit`, the fields of `Parameters`, and `depth`."""
    return _UNIT(size_options(_DEPTH(command)))
