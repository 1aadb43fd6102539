"""The `diracv` command: finds the subcommands, and turns errors into messages and exit statuses."""

import io
import os
import pkgutil
import sys
from importlib.metadata import entry_points

import click

from diracv.cli.terminal import say
from diracv_isa.errors import DiracError

BUILT_IN = ("run", "asm", "cc", "disasm", "compile", "debug", "examples", "study", "sweep")
PLUGIN_GROUP = "diracv.commands"


class Commands(click.Group):
    """Imports a subcommand only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*BUILT_IN, *sorted(entry_points(group=PLUGIN_GROUP).names)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        command: click.Command | None = None
        if cmd_name in BUILT_IN:
            command = pkgutil.resolve_name(f"diracv.cli.{cmd_name}:command")
        else:
            for plugin in entry_points(group=PLUGIN_GROUP, name=cmd_name):
                command = plugin.load()
        return command

    def invoke(self, ctx: click.Context) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A name that the terminal's encoding lacks is spelled out.
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except DiracError as error:
            say(f"error: {error}")
            ctx.exit(error.status)
        except MemoryError:
            say("error: out of memory\n  help: use fewer atoms or samples")
            ctx.exit(1)
        except (KeyboardInterrupt, SystemError) as error:
            if not _is_interrupt(error):
                raise
            say("interrupted")
            ctx.exit(130)
        except BrokenPipeError:
            # Python flushes stdout once more as it exits, which must not fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(141)


def _is_interrupt(error: BaseException | None) -> bool:
    """Numba wraps a Ctrl-C that comes while a kernel runs in one SystemError or more."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="diracv")
def main() -> None:
    """Dirac-V, a processor that computes on probability distributions.

    Start with `diracv examples`, then `diracv run PROGRAM`.
    """
