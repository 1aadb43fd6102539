"""The argument and options that name a unit."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from diracv.cli.terminal import say
from diracv.parameters import ALUS, Parameters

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


def unit_parameters(unit: str, sizes: dict[str, Any]) -> Parameters:
    """One set of options may serve both units, so one that does not act on this unit gets a note."""
    parameters = Parameters(**sizes)
    if unit == "alu" and parameters.alu == "rows" and parameters.lanes > 1:
        say("note: the row ALU takes one row a cycle, so --lanes does not act on it")
    if unit == "compressor" and parameters.alu == "rows":
        say("note: --alu does not act on the compressor")
    return parameters
