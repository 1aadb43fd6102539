"""The model compiler: a formula in a subset of Python's syntax becomes assembly. Nothing is executed."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from diracv_isa.model.back.listing import write_listing
from diracv_isa.model.back.schedule import schedule
from diracv_isa.model.front.statements import Reading, read_model
from diracv_isa.model.front.syntax import Text
from diracv_isa.model.front.truncation import check_truncations
from diracv_isa.model.limits import BUDGET
from diracv_isa.model.plan.budget import plan_model

__all__ = ["compile_model"]


def compile_model(
    text: str, name: str = "<model>", atoms: int = 256, joint: bool = False, *, folder: str | None = None
) -> str:
    """The assembly for a model, or an InputError; a BudgetError if only the work is too much.

    The assembly is right at any number of atoms: `atoms` decides which plan is cheapest, and whether it is
    within the budget. With `joint` it is for Monte Carlo alone, and conditions on nothing. `folder` is where
    the assembly will be kept, if not beside the model.
    """
    with _without_collection():
        source = Text(text, name)
        statements = source.parse()
        model = read_model(source, statements, Reading(joint))
        checked = model.truncates and check_truncations(source, statements, model.size)
        plan = plan_model(source, statements, model, atoms, joint)
        heading = [f"Compiled from {name} for {'Monte Carlo' if joint else f'{atoms} atoms'}."]
        if plan.work:
            heading.append(
                f"Conditioning takes about {plan.work:,.0f} operations, of a budget of {BUDGET:,}."
            )
        return write_listing(source, schedule(plan.outputs, renew_truncations=checked), heading, folder)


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
