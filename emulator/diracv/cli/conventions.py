"""What holds for the options of every command, whoever declares them.

A whole number may be typed as 1e6 or 1_000_000. An option whose value is shown as FILE names an output.
"""

from functools import partial
from typing import Any

import click

from diracv_isa.ledger import claim
from diracv_isa.spelling import whole_number


class Count(click.types.IntParamType):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, str):
            try:
                value = whole_number(value)
            except ValueError as error:
                self.fail(str(error), param, ctx)
        return super().convert(value, param, ctx)


class CountRange(Count, click.IntRange):
    name = click.IntRange.name


def apply_conventions(command: click.Command) -> None:
    for param in command.params:
        kind = param.type
        if isinstance(kind, click.IntRange):
            param.type = CountRange(kind.min, kind.max, kind.min_open, kind.max_open, kind.clamp)
        elif kind is click.INT:
            param.type = Count()
        elif isinstance(param, click.Option) and param.metavar == "FILE" and not param.callback:
            param.callback = partial(_claim, param.opts[0])
    if isinstance(command, click.Group):
        for subcommand in command.commands.values():
            apply_conventions(subcommand)


def _claim(option: str, _context: click.Context, _param: click.Parameter, path: Any) -> Any:
    if path not in (None, "-"):
        claim(option, str(path))
    return path
