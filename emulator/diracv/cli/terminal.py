"""Messages and progress, on stderr. Users' text never acts as markup or as a control sequence."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from diracv_isa.spelling import one_line


def plain(text: str) -> str:
    """Spell out the characters that a terminal would obey, but for line ends and tabs."""
    return one_line(text, keep="\n\t")


def say(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


@contextmanager
def progress(title: str, total: int | None = None) -> Iterator[Callable[[str], None]]:
    """Show a bar while the block runs. Call what it yields after each step, with a few words on it."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[step]}", markup=False),
    )
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(plain(title), total=total, step="")
        yield lambda step: bar.update(task, advance=1, step=plain(step))
