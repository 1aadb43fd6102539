"""`diracv debug`: reads the debugger's commands from a terminal or a pipe."""

import signal
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from diracv.cli.options import announcing_compilation, load_machine, machine_options, max_steps_option
from diracv.cli.terminal import plain, say
from diracv_isa.errors import DiracError, InputError

if TYPE_CHECKING:
    from diracv.debugger.commands import Commands
    from diracv.machine.core import Machine

PROMPT = "(diracv) "
_REPEATED = ("step", "stepi", "next", "continue")


@click.command("debug", context_settings={"show_default": True})
@click.argument("program")
@machine_options
@max_steps_option
def command(program: str, max_steps: int, **settings: Any) -> None:
    """Step through PROGRAM. Commands come from the terminal or from a pipe; `help` lists them."""
    from diracv.debugger.commands import Commands
    from diracv.debugger.session import Session

    session = Session(partial(_load, program, **settings), max_steps, settings["atoms"])
    commands = Commands(session)
    with announcing_compilation():
        _answer(commands, "where")
        if sys.stdin and sys.stdin.isatty():
            _converse(commands)
        elif sum(not _answer(commands, line) for line in _script(commands)):
            sys.exit(InputError.status)
    if session.trap or session.machine.status:
        sys.exit(DiracError.status)


def _load(program: str, **settings: Any) -> "Machine":
    machine = load_machine(program, **settings)
    machine.stdout.echo = partial(click.echo, nl=False)
    machine.stderr.echo = partial(click.echo, nl=False, err=True)
    return machine


def _answer(commands: "Commands", line: str) -> bool:
    """Run a command, and tell whether it could be used."""
    try:
        for text in commands.execute(line):
            click.echo(plain(text))
    except DiracError as error:
        say(f"error: {error}")
        return False
    return True


def _script(commands: "Commands") -> Iterator[str]:
    """The commands on a pipe. Each is echoed, so that the output reads as a dialogue."""
    while sys.stdin and not commands.finished and (raw := sys.stdin.buffer.readline(1 << 16)):
        line = raw.decode("utf-8-sig", "replace").strip()
        if line and not line.startswith("#"):
            click.echo(plain(PROMPT + line))
            yield line


def _converse(commands: "Commands") -> None:
    """An empty line repeats a move. Ctrl-C stops a run between two instructions, or drops the typed line."""
    _complete_with_tab(commands)
    say("`help` lists the commands")
    last = ""
    while not commands.finished:
        try:
            line = input(PROMPT).strip() or last
        except (KeyboardInterrupt, UnicodeDecodeError):
            click.echo()
            continue
        except EOFError:
            click.echo()
            return
        previous = signal.signal(signal.SIGINT, lambda *_: commands.session.interrupt())
        try:
            last = line if line and _answer(commands, line) and commands.latest in _REPEATED else ""
        finally:
            signal.signal(signal.SIGINT, previous)


def _complete_with_tab(commands: "Commands") -> None:
    # Windows has no readline. Its console keeps a history by itself.
    with suppress(ImportError):
        import readline

        from diracv.debugger.printing import known_names

        def complete(text: str, index: int) -> str | None:
            is_first = not readline.get_line_buffer()[: readline.get_begidx()].strip()
            words = commands.table if is_first else known_names(commands.session)
            found = [f"{word} " for word in words if word.startswith(text) and word.isprintable()]
            return found[index] if index < len(found) else None

        readline.set_completer(complete)
        readline.set_completer_delims(" \t")
        readline.parse_and_bind(
            "bind ^I rl_complete" if "libedit" in str(readline.__doc__) else "tab: complete"
        )
