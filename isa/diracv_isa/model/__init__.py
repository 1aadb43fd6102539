"""The model compiler: a formula in a subset of Python's syntax becomes assembly. Nothing is executed."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from diracv_isa.model.back.listing import write_listing
from diracv_isa.model.back.schedule import schedule
from diracv_isa.model.front.statements import Model, Reading, read_model
from diracv_isa.model.front.syntax import Text
from diracv_isa.model.front.truncation import check_truncations
from diracv_isa.model.graph import Output, postorder
from diracv_isa.model.plan.strategy import Goal, plan_model
from diracv_isa.rounds import default_rounds

__all__ = ["compile_graph", "compile_model"]


def compile_model(
    text: str,
    name: str = "<model>",
    atoms: int = 256,
    joint: bool = False,
    *,
    folder: str | None = None,
    rounds: int | None = None,
    exact: bool = False,
    tails: bool = False,
    whole: bool = False,
    inputs: bool = False,
) -> str:
    """The assembly for a model, or an InputError; a BudgetError if only the work is too much.

    `atoms` and `rounds` decide which plan is cheapest, and whether it is within the limits. With `joint` the
    assembly is for Monte Carlo alone. `folder` is where it will be kept, if not beside the model.

    With `tails`, conditioning may take longer before a joint block replaces it, since the adaptive split
    reaches further than rounds do. With `exact` it may take minutes. With `whole`, all runs in joint blocks.
    With `joint` and `inputs`, each draw is named after the input that it belongs to.
    """
    goal = Goal(atoms, rounds or default_rounds(atoms), joint, exact, tails, whole, inputs)
    with _without_collection():
        source = Text(text, name)
        statements = source.parse()
        read = partial(read_model, source, statements)
        model = read(Reading())
        checked = model.truncates and check_truncations(source, statements, model.size)
        return _listing(source, model, read, goal, checked, folder)


def compile_graph(
    outputs: Sequence[Output],
    source: Text,
    atoms: int = 256,
    joint: bool = False,
    *,
    rounds: int | None = None,
    **planning: bool,
) -> str:
    """The same for a graph without loops. `source` gives the place of each node's line."""
    with _without_collection():
        size = len(postorder([output.node for output in outputs], lambda node: node.laws + node.args))
        model = Model(list(outputs), size, False)
        goal = Goal(atoms, rounds or default_rounds(atoms), joint, **planning)
        return _listing(source, model, lambda _: model, goal, True, None)


def _listing(
    source: Text,
    model: Model,
    read: Callable[[Reading], Model],
    goal: Goal,
    checked: bool,
    folder: str | None,
) -> str:
    steps = schedule(plan_model(source, model, read, goal), renew_truncations=checked and not goal.joint)
    heading = f"Compiled from {source.name} for {'Monte Carlo' if goal.joint else f'{goal.atoms} atoms'}."
    return write_listing(source, steps, [heading], folder)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Nearly all that the compiler makes lives to its end, and Python would search it for garbage in vain."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
