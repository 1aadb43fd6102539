"""Loops that stay loops: the body is read once, and its variables are carried from step to step."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import NamedTuple

from diracv_isa.errors import InputError
from diracv_isa.model.front.carried import Carried
from diracv_isa.model.front.semantics.algebra import Guard, Scalar
from diracv_isa.model.front.semantics.ranges import CONDITION, Range
from diracv_isa.model.front.state import BROKE, Lazy, State
from diracv_isa.model.front.values import Span, Step, Uncounted, length
from diracv_isa.model.graph import Loop, Node
from diracv_isa.model.limits import MAX_LOOP_COUNT, MAX_LOOP_DEPTH, MAX_OPERATIONS

Key = tuple[int, int]

# The steps of a loop with an uncertain count that a rehearsal reads.
_REHEARSED = 3


class Reading(NamedTuple):
    """How to read a model's loops."""

    # Whether to write out the loop at a place, and for at most how many steps if it could stay a loop.
    unroll: Callable[[Key], bool] = lambda _: False
    steps: int = MAX_LOOP_COUNT
    room: int = MAX_OPERATIONS
    # Whether the graph is only to be looked at, so that a few steps can stand for an uncertain count.
    rehearsal: bool = False


class Loops:
    def __init__(self, state: State, reading: Reading) -> None:
        self.reading = reading
        # Whether a rehearsal has cut a loop short.
        self.abridged = False
        self._state, self._m = state, state.m
        # The loops whose bodies are being read. After an error, those that it arose in.
        self.open: list[Loop] = []

    def keep(
        self, key: Key, steps: range | Span, assigned: Iterable[str], body: Callable[[Node], object]
    ) -> None:
        """Read a `for` loop. `body` takes the counter, and assigns the names in `assigned`."""
        m, scope = self._m, self._state.scope
        self._state.touch(scope)
        loop = self._loop(key, steps)
        variables = {name: Carried(self._state, loop, name) for name in assigned}
        if BROKE in variables:
            m.ranges[variables[BROKE].nodes[0]] = CONDITION
        for name, variable in variables.items():
            scope[name] = Lazy(variable.start, doubtful=name not in scope)
        with self._inside(loop, steps) as counter:
            body(counter)
        for name, variable in variables.items():
            variable.end(scope[name])
            scope[name] = Lazy(cache(variable.result))
        if BROKE in variables and not loop.steps:
            m.settle(loop.updates[variables[BROKE].nodes[0]]())

    def collect(self, key: Key, steps: Span, item: Callable[[Node], Uncounted]) -> Uncounted:
        """A comprehension over an uncertain range. `item` gives what one step adds to the list."""
        m, loop = self._m, self._loop(key, steps)
        with self._inside(loop, steps) as counter:
            added = item(counter)

        def fold(starts: Sequence[Scalar], step: Step) -> Sequence[Scalar]:
            totals = [m.builder.carried(loop, "") for _ in starts]
            for total, start, update in zip(totals, starts, added.fold(totals, step), strict=True):
                loop.starts[total], loop.updates[total] = m.node(start), partial(m.node, update)
            return [m.builder.result(loop, total) for total in totals]

        return Uncounted(fold, steps.steps if added.length == 1 else None)

    def rehearsal(self, steps: Span) -> list[tuple[Node, Scalar]]:
        """The first steps of an uncertain range: whether each is taken, and its counter."""
        m, self.abridged = self._m, True
        return [
            (m.node(m("lt", k, steps.steps)), m("add", steps.start, k * steps.step))
            for k in range(_REHEARSED)
        ]

    def _loop(self, key: Key, steps: range | Span) -> Loop:
        m = self._m
        if len(self.open) == MAX_LOOP_DEPTH:
            raise InputError(f"loops nest more than {MAX_LOOP_DEPTH} deep", "merge some")
        if isinstance(steps, Span):
            count = m.guarded(steps.steps, 0) if m.needs_guard(steps.steps) else steps.steps
            return Loop(key, 0, m.builder.depth + 1, steps=count)
        if length(steps) > MAX_LOOP_COUNT:
            raise InputError(f"a loop takes at most {MAX_LOOP_COUNT:,} steps", "take fewer")
        return Loop(key, len(steps), m.builder.depth + 1)

    @contextmanager
    def _inside(self, loop: Loop, steps: range | Span) -> Iterator[Node]:
        m, start = self._m, self._m.node(steps.start)
        counter = m.builder.carried(loop, "", certain=not start.sketch)
        ends = (steps[0], steps[-1]) if isinstance(steps, range) else ()
        m.ranges[counter] = Range(min(ends), max(ends), True) if ends else Range(whole=True)
        loop.starts[counter] = start
        loop.updates[counter] = partial(m.builder.apply, "add", loop.key[0], counter, m.node(steps.step))
        # What no step changes is computed ahead of the loop, even where that takes no step.
        guards = [Guard(loop.steps, True, loop.depth)] if loop.steps else []
        self.open.append(loop)
        self._state.enter_loop()
        m.builder.depth += 1
        with m.under(*m.guards, *guards):
            yield counter
        m.builder.depth -= 1
        self._state.regions.pop()
        self.open.pop()
