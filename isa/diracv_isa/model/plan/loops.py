"""Loops that stay loops.

A register holds one variable's law, and its alignment with others. So a loop can carry any number of
variables slot by slot on one basis; or, if it draws new inputs, variables that are independent of each other.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence

from diracv_isa.model.graph import Node, Slice, postorder
from diracv_isa.model.plan import costs
from diracv_isa.model.plan.tangle import Stuck
from diracv_isa.model.plan.values import Context, Repetition, Value, Values, enclosed

PlanBody = Callable[[Sequence[Node], Mapping[Node, Value], Context], list[Value]]


class Loops:
    def __init__(self, make: Values, plan_body: PlanBody) -> None:
        self._make = make
        self._plan_body = plan_body
        self._planned: dict[Hashable, dict[Node, Value]] = {}

    def result(self, node: Node, operands: Sequence[Value], context: Context) -> Value | None:
        """A variable after its loop, or None if the loop needs some of its inputs to be given."""
        part, variable = node.data
        key = (part, tuple(operands), context.givens, context.body)
        if key not in self._planned:
            inputs = dict(zip(part.inputs, operands, strict=True))
            # With a count of its own in each round, a loop cannot run ahead of its block either.
            draws = bool(part.loop.steps or context.bases(inputs[source] for source in part.draws))
            shared = context.bases(inputs[invariant] for invariant in part.invariants)
            if shared if draws else len(context.bases(operands)) > 1:
                return None
            self._planned[key] = self._plan(part, inputs, draws, context)
        return self._planned[key][variable]

    def _plan(
        self, part: Slice, inputs: dict[Node, Value], draws: bool, context: Context
    ) -> dict[Node, Value]:
        line, count = part.loop.key[0], part.loop.steps and inputs[part.loop.steps]
        steps = (count.atoms // 2 + 1 if count.basis else costs.USUAL_STEPS) if count else part.loop.count
        known = {node: inputs[node] for node in part.invariants}
        starts = {variable: inputs[start] for variable, start in part.starts.items()}
        outside = known | starts
        basis = None if draws else context.slot_basis(list(outside.values()))
        if draws:
            seeds = [node for node in part.body if node.source]
            varying = _downstream(part, seeds + [v for v, start in starts.items() if context.varies(start)])
            _check_independent(part, varying, starts, context)
        else:
            varying = _downstream(part, [node for node, value in outside.items() if value.basis])

        def holder(op: str, operands: tuple[Value, ...], variable: Node, scopes: frozenset[Value]) -> Value:
            value = Value(op, operands, line, None, scopes, name=variable.name)
            if variable in varying:
                value.basis, value.atoms = basis or value, basis.atoms if basis else self._make.atoms
            return value

        scope = Value("body", (), line)
        scopes = context.scopes(inputs.values(), basis)
        carried = {variable: holder("carried", (), variable, scopes | {scope}) for variable in part.updates}
        within = Context(context.limit / steps, context.givens, scope)
        updates = self._plan_body(list(part.updates.values()), known | carried, within)
        body, read = enclosed(scope, updates)
        repetition = Repetition(
            count or steps,
            body,
            {carried[variable]: start for variable, start in starts.items()},
            dict(zip(carried.values(), updates, strict=True)),
        )
        loop = Value(
            "loop",
            (*starts.values(), *read, *([count] if count else ())),
            line,
            None,
            scopes,
            data=repetition,
        )
        loop.work = steps * (1 + sum(value.work for value in body))
        loop.height = 1 + max([value.height for value in (*loop.operands, *updates)])
        results = {variable: holder("result", (loop,), variable, scopes) for variable in carried}
        for variable, value in results.items():
            value.data, value.height = carried[variable], loop.height
        return results


def _downstream(part: Slice, seeds: Iterable[Node]) -> set[Node]:
    """All in the body that depends on the seeds, at the same step or a later one."""
    readers = defaultdict(list)
    for node in part.body:
        if not node.laws:
            for operand in (part.updates[node],) if node.op == "carried" else node.args:
                readers[operand].append(node)
    return set(postorder(seeds, readers.__getitem__))


def _check_independent(part: Slice, varying: set[Node], starts: dict[Node, Value], context: Context) -> None:
    """Refuse a loop in which two variables that the next step reads have a source in common."""

    def origins(item: Node | Value) -> list[Node | Value]:
        if isinstance(item, Value):
            return []
        if item.op == "carried":
            return [*varying.intersection([part.updates[item]]), *context.bases([starts[item]])]
        return [arg for arg in item.args if arg in varying]

    owners: dict[Node | Value, Node] = {}
    for variable in starts:
        roots: list[Node | Value] = [variable] if variable in varying else []
        for origin in postorder(roots, origins):
            if owners.setdefault(origin, variable) is not variable:
                raise Stuck(part.loop.key[0], [part.loop.key])
