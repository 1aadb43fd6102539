"""Options that several commands share, and the machine that they describe."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

import click

from diracv.cli.terminal import say
from diracv.machine.settings import Settings
from diracv.parameters import ALUS, MAX_STEPS, NUMERICS, SPLITS, Parameters
from diracv.running import Job
from diracv_isa.rounds import MAX_ROUNDS, MIN_ROUNDS

if TYPE_CHECKING:
    from diracv.machine.core import Machine

F = TypeVar("F", bound=Callable[..., Any])

max_steps_option = click.option(
    "--max-steps",
    type=click.IntRange(1, 1 << 62),
    default=MAX_STEPS,
    show_default=True,
    metavar="K",
    help="Trap after this many instructions.",
)
assume_independent_option = click.option(
    "--assume-independent",
    is_flag=True,
    help="Treat dependent registers as independent, as the paper does, in place of a trap.",
)
rounds_option = click.option(
    "--rounds",
    type=click.IntRange(MIN_ROUNDS, MAX_ROUNDS),
    metavar="R",
    help="Rounds in a joint block, best a power of two.  [default: the atoms squared, from 2^12 to 2^20]",
)

_MACHINE_OPTIONS = (
    click.option("--atoms", default=256, metavar="N", help="Atoms in a register: a power of two up to 4096."),
    click.option(
        "--numerics",
        type=click.Choice(NUMERICS),
        default="float",
        help="`fixed` is bit-true to the hardware.",
    ),
    click.option("--split", type=click.Choice(SPLITS), default="mean", help="The rule of compression."),
    click.option("--lanes", default=1, metavar="L", help="Lanes in the cycle model: 1, 2, 4 or 8."),
    click.option("--value-bits", default=32, metavar="B", help="The width of a value in fixed numerics."),
    click.option("--mass-bits", default=32, metavar="B", help="The width of a mass in fixed numerics."),
    click.option("--alu", type=click.Choice(ALUS), default="pairs", help="The ALU that the hardware has."),
    rounds_option,
    assume_independent_option,
)


def machine_options(command: F) -> F:
    """Add the options that `make_job` takes."""
    for option in reversed(_MACHINE_OPTIONS):
        command = option(command)
    return command


def make_job(
    path: str, *, atoms: int, lanes: int, value_bits: int, mass_bits: int, alu: str, **settings: Any
) -> Job:
    chosen = Settings(Parameters(atoms, lanes, value_bits, mass_bits, alu), **settings)
    return Job(path, chosen, chosen.like_the_board)


def load_machine(path: str, **options: Any) -> "Machine":
    job = make_job(path, **options)
    say_notes(job.program.notes)
    return job.machine()


def say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"note: {note}")


@contextmanager
def announcing_compilation() -> Iterator[None]:
    from diracv.numerics.jit import on_first_compile

    with on_first_compile(lambda: say("compiling the numeric kernels; later runs start at once")):
        yield
