"""The `diracv` command: finds the subcommands, and turns errors into messages and exit statuses."""

import errno
import io
import os
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import entry_points
from typing import Any, NoReturn, TextIO

import click

from diracv.cli import interrupts
from diracv.cli.conventions import apply_conventions
from diracv.cli.terminal import say
from diracv_isa.errors import DiracError, InputError
from diracv_isa.ledger import keeping_ledger
from diracv_isa.output import discard_drafts
from diracv_isa.text import reading_once

BUILT_IN = ("run", "asm", "cc", "disasm", "compile", "debug", "examples", "study", "sweep")
PLUGIN_GROUP = "diracv.commands"
# A full disk, a quota, a limit on the size of files, a failing device, and a stream not open for writing.
_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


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
        if command:
            apply_conventions(command)
        return command

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        # `--help` and `--version` print while the words are parsed.
        with _ending_cleanly():
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: click.Context) -> None:
        if sys.stdout is None:
            say("error: the standard output is closed")
            ctx.exit(InputError.status)
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A name that the terminal's encoding lacks is spelled out.
            sys.stdout.reconfigure(errors="backslashreplace")
        with _ending_cleanly(), keeping_ledger(), reading_once():
            super().invoke(ctx)


@contextmanager
def _ending_cleanly() -> Iterator[None]:
    try:
        with interrupts.Interrupts(discard_drafts):
            try:
                yield
            finally:
                if sys.stdout:
                    sys.stdout.flush()
    except DiracError as error:
        _end(f"error: {error}", error.status)
    except MemoryError:
        _end("error: out of memory\n  help: use fewer atoms or samples", 1)
    except BrokenPipeError:
        _silence(sys.stdout)
        raise click.exceptions.Exit(141) from None
    except (click.exceptions.Exit, click.ClickException):
        raise
    except (KeyboardInterrupt, Exception) as error:
        if interrupts.is_interrupt(error):
            _end(interrupts.MESSAGE, interrupts.STATUS)
        if not isinstance(error, OSError) or error.errno not in _CANNOT_WRITE:
            raise
        _silence(sys.stdout)
        _end(f"error: cannot write {error.filename or 'the output'}: {error.strerror}", InputError.status)


def _end(message: str, status: int) -> NoReturn:
    try:
        say(message)
    except OSError:
        _silence(sys.stderr)
    raise click.exceptions.Exit(status)


def _silence(stream: TextIO) -> None:
    """Python flushes its streams once more as it exits, which must not fail again."""
    with suppress(OSError):
        descriptor = stream.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="diracv")
def main() -> None:
    """Dirac-V, a processor that computes on probability distributions.

    Start with `diracv examples`, then `diracv run PROGRAM`.
    """
