"""Plans a whole model within the budget, or refuses it with the ways out."""

import ast
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from diracv_isa.errors import BudgetError, InputError
from diracv_isa.model.front.statements import Model, Reading, read_model
from diracv_isa.model.front.syntax import Text
from diracv_isa.model.graph import Output, postorder
from diracv_isa.model.limits import BUDGET, MAX_OPERATIONS, MAX_UNROLLED
from diracv_isa.model.plan.planner import Exhausted, Planner, UncertainParameter
from diracv_isa.model.plan.tangle import Stuck, describe
from diracv_isa.model.plan.values import Context, Value

MONTE_CARLO = "run it with --monte-carlo 1000000"

# The nodes that planning may visit: this many, and this many for each operation of the model.
_EFFORT, _EFFORT_PER_OPERATION = 400_000, 12
# Loops are written out as they turn out to need it, this many times, and then all at once.
_UNROLLINGS = 3
# Only so small a model is planned again to find how many atoms would fit, and only down to this many.
_PROBED_SIZE = 1_000
_FEWEST_ATOMS = 8
_NAMES_SHOWN = 8


class Plan(NamedTuple):
    outputs: list[tuple[Output, Value]]
    # The work of its blocks, which counts against the budget.
    work: float


def plan_model(text: Text, statements: list[ast.stmt], model: Model, atoms: int, joint: bool) -> Plan:
    try:
        return _plan_somehow(text, statements, model, atoms, joint, MAX_UNROLLED)
    except UncertainParameter as error:
        raise InputError(
            f"the second argument of {error.node.op} cannot be uncertain",
            "use a number, or a summary such as mean(t); the probability that x ≤ t is mean(x <= t)",
            text.place(error.node.line),
        ) from None
    except Exhausted as error:
        raise BudgetError(
            "too many results share their inputs for an exact plan to be found",
            f"report fewer results, or {MONTE_CARLO}",
            text.place(error.line),
        ) from None
    except Stuck as stuck:
        raise BudgetError(
            _cause(stuck, atoms), _remedy(text, statements, model, atoms), text.place(stuck.line)
        ) from None


def _plan_somehow(
    text: Text, statements: list[ast.stmt], model: Model, atoms: int, joint: bool, room: int
) -> Plan:
    """Keep the loops if that can be done, and else write out those that are in the way."""
    try:
        return _plan(model, atoms, joint)
    except Stuck as stuck:
        first = stuck
    loops, room = first.loops, min(model.size + room, MAX_OPERATIONS)
    for attempt in range(_UNROLLINGS + 1 if loops else 0):
        unroll = loops.__contains__ if attempt < _UNROLLINGS else lambda _: True
        try:
            return _plan(read_model(text, statements, Reading(unroll=unroll, room=room)), atoms, joint)
        except Stuck as stuck:
            if stuck.loops <= loops:
                break
            loops = loops | stuck.loops
        except (InputError, Exhausted):
            break
    raise first


def _plan(model: Model, atoms: int, joint: bool) -> Plan:
    planner = Planner(atoms, joint, _EFFORT + _EFFORT_PER_OPERATION * model.size)
    values = planner.plan([output.node for output in model.outputs], {}, Context(BUDGET))
    costly = [value for value in postorder(values, lambda value: value.operands) if any(_blocks(value))]
    work = sum(value.work for value in costly)
    if work > BUDGET:
        costly.sort(key=lambda value: -value.work)
        givens = [describe(block.operands[0]) for value in costly for block in _blocks(value)]
        raise Stuck(costly[0].line, givens)
    return Plan(list(zip(model.outputs, values, strict=True)), work)


def _blocks(value: Value) -> Iterator[Value]:
    if value.op == "given":
        yield value
    if value.op in ("given", "loop"):
        for inner in value.data.body:
            yield from _blocks(inner)


def _cause(stuck: Stuck, atoms: int) -> str:
    names = stuck.names[:_NAMES_SHOWN]
    if len(stuck.names) > _NAMES_SHOWN:
        names.append(f"{len(stuck.names) - _NAMES_SHOWN:,} more")
    listed = f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)
    if stuck.carried:
        what = f"{listed} share the inputs that this loop draws, and conditioning on those of every step"
    else:
        what = f"conditioning on the shared input{'s' * (len(names) != 1)} {listed}".rstrip()
    return f"{what} would take more than the budget of {BUDGET:,} operations at {atoms} atoms"


def _remedy(text: Text, statements: list[ast.stmt], model: Model, atoms: int) -> str:
    if model.size > _PROBED_SIZE:
        return f"use fewer atoms (--atoms), or {MONTE_CARLO}"
    fits, tried = 0, _FEWEST_ATOMS
    with suppress(Stuck, Exhausted, UncertainParameter):
        while tried < atoms:
            _plan_somehow(text, statements, model, tried, False, _PROBED_SIZE)
            fits, tried = tried, 2 * tried
    if fits:
        return f"use fewer atoms (it fits with --atoms {fits}), or {MONTE_CARLO}"
    return f"{MONTE_CARLO}; fewer atoms do not help, as even --atoms {_FEWEST_ATOMS} is too many"
