"""Plans a whole model: exactly where that is quick, and in joint blocks where it is not."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from diracv_isa.errors import BudgetError, InputError
from diracv_isa.model.front.statements import Model, Reading
from diracv_isa.model.front.syntax import Text
from diracv_isa.model.graph import Node, Output, postorder
from diracv_isa.model.limits import BUDGET, MAX_OPERATIONS, MAX_UNROLLED
from diracv_isa.model.plan import costs
from diracv_isa.model.plan.inputs import input_names
from diracv_isa.model.plan.lowering import Lowering
from diracv_isa.model.plan.planner import Planner
from diracv_isa.model.plan.tangle import Exhausted, LawOfAStep, Stuck, UncertainParameter
from diracv_isa.model.plan.values import Value
from diracv_isa.rounds import MAX_JOINT_WORK

# The nodes that planning may visit for each operation of the model, beyond a first allowance.
_EFFORT_PER_OPERATION = 12
# Loops are written out as they turn out to need it, this many times, and then all at once.
_UNROLLINGS = 3
# All the `dgiven` blocks of a model may take so many times the work that one may.
_BLOCKS = 25


class Goal(NamedTuple):
    """What to plan for. `compile_model` explains the fields."""

    atoms: int
    rounds: int
    joint: bool = False
    exact: bool = False
    tails: bool = False
    whole: bool = False
    inputs: bool = False


class _Attempt(NamedTuple):
    """`limit` is the work of one `dgiven` block. Beyond it comes a joint block or, if `exact`, failure."""

    limit: float
    effort: int
    room: int
    exact: bool = False
    whole: bool = False


def plan_model(
    text: Text, model: Model, reread: Callable[[Reading], Model], goal: Goal
) -> list[tuple[Output, Value]]:
    try:
        if goal.joint:
            roots = [output.node for output in model.outputs]
            values = Lowering(None, input_names(roots) if goal.inputs else {}).values(roots)
            return list(zip(model.outputs, values, strict=True))
        *attempts, last = _attempts(model, goal)
        for attempt in attempts:
            with suppress(Stuck, Exhausted):
                return _with_loops_or_without(text, model, reread, goal, attempt)
        return _with_loops_or_without(text, model, reread, goal, last)
    except UncertainParameter as error:
        raise InputError(
            f"the second argument of {error.node.op} cannot be uncertain",
            "use a number, or a summary such as mean(t); the probability that x ≤ t is mean(x <= t)",
            text.place(error.node.line),
        ) from None
    except LawOfAStep as error:
        raise InputError(
            "this needs the whole law of a value at one step of a loop, which some outcomes never reach",
            "take that law before or after the loop, or give the loop a fixed count",
            text.place(error.line),
        ) from None
    except Exhausted as error:
        raise BudgetError(
            f"the blocks for these results would take over {2 * MAX_OPERATIONS:,} instructions",
            "report fewer results, or run it with --monte-carlo 1000000",
            text.place(error.line),
        ) from None
    except Stuck as stuck:
        raise BudgetError(
            "this needs the whole law of a value that changes in a loop whose steps depend on each other; "
            f"such a loop is written out, which may take at most {MAX_UNROLLED:,} operations",
            "take fewer steps, or move this out of the loop",
            text.place(stuck.line),
        ) from None


def _attempts(model: Model, goal: Goal) -> Iterator[_Attempt]:
    limit = costs.allowance(goal.rounds) * (_BLOCKS if goal.tails else 1)
    if goal.exact:
        yield _Attempt(BUDGET, 400_000, MAX_UNROLLED, exact=True)
    elif not goal.whole and _is_discrete([output.node for output in model.outputs], goal.atoms):
        # Conditioning then gives the very truth, rare events included, which is worth about a second.
        yield _Attempt(costs.SECOND, 30_000, 2_000, exact=True)
    if not goal.whole:
        yield _Attempt(limit, 20_000, MAX_UNROLLED)
    yield _Attempt(0, 400_000, MAX_UNROLLED, whole=True)


def _is_discrete(roots: Sequence[Node], atoms: int) -> bool:
    seen, stack = set(roots), list(roots)
    while stack:
        node = stack.pop()
        if (node.source and not node.laws and node.op != "draws") or node.op == "samples":
            if costs.atoms_of_law(node, atoms + 1) > atoms:
                return False
        elif node.op in ("score", "posterior"):
            return False
        below = {*node.laws, *node.args, *(node.data[0].body if node.op == "result" else ())} - seen
        seen |= below
        stack += below
    return True


def _with_loops_or_without(
    text: Text, model: Model, reread: Callable[[Reading], Model], goal: Goal, attempt: _Attempt
) -> list[tuple[Output, Value]]:
    """Keep the loops if that can be done, and else write out those that are in the way."""
    try:
        return _plan(text, model, goal, attempt)
    except Stuck as stuck:
        first = stuck
    loops, room = first.loops, min(model.size + attempt.room, MAX_OPERATIONS)
    for unrolling in range(_UNROLLINGS + 1 if loops else 0):
        unroll = loops.__contains__ if unrolling < _UNROLLINGS else lambda _: True
        try:
            written_out = reread(Reading(unroll=unroll, room=room))
        except InputError:
            break
        try:
            return _plan(text, written_out, goal, attempt)
        except Stuck as stuck:
            if stuck.loops <= loops:
                break
            loops = loops | stuck.loops
    raise first


def _plan(text: Text, model: Model, goal: Goal, attempt: _Attempt) -> list[tuple[Output, Value]]:
    effort = attempt.effort + _EFFORT_PER_OPERATION * model.size
    planner = Planner(goal.atoms, effort, attempt.exact, attempt.whole)
    values = planner.outputs([output.node for output in model.outputs], attempt.limit)
    everything = postorder(values, lambda value: value.operands)
    conditioning = [value for value in everything if _conditions(value)]
    if sum(value.work for value in conditioning) > attempt.limit * (1 if attempt.exact else _BLOCKS):
        raise Stuck(conditioning[0].line)
    blocks = [value for value in everything if value.op == "joint"]
    work = sum(block.work for block in blocks) * goal.rounds
    if work > MAX_JOINT_WORK:
        raise BudgetError(
            f"its {goal.rounds:,} rounds would take {work:.2g} operations, "
            f"more than the limit of {MAX_JOINT_WORK:.0e}",
            "use fewer rounds (--rounds), or fewer steps",
            text.place(max(blocks, key=lambda block: block.work).line),
        )
    return list(zip(model.outputs, values, strict=True))


def _conditions(value: Value) -> bool:
    return value.op == "given" or (value.op == "loop" and any(map(_conditions, value.data.body)))
