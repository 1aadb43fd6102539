"""A model as a graph of random variables."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T", bound=Hashable)

# The `data` of the copy that a truncation with uncertain bounds cuts from.
WHOLE = "whole"


@dataclass(eq=False, slots=True)
class Node:
    """A random variable. `op` is a mnemonic without its `d`, or one of these:

    number    a constant, in `data`
    samples   the law of the `SampleFile` in `data`
    atoms     a constant discrete law; `data` is (values, weights). Like `samples`, it is only read as a law
    row       a source, uniform on the whole numbers below `data`
    cell      the entry at the row in `args` of the column that the `SampleFile` in `data` describes
    posterior a source with the law of `laws[0]`, each outcome weighed by `laws[1]` on that outcome
    carried   a variable's value at the top of a loop's body
    result    a variable's value after a loop; `data` is the `Slice` and the carried node
    draws     all that one source in a loop's body draws over the steps of the loop

    A `score` is the quantile of the law in `laws` at the normal score in `args`, and is no source.
    """

    op: str
    # Operands on whose outcome this one's depends.
    args: tuple["Node", ...]
    line: int
    # Operands of which only the law counts, as in `mean(x)`. In an instruction they come before `args`.
    laws: tuple["Node", ...] = ()
    # Whether it brings randomness of its own.
    source: bool = False
    # How many of the loops around it change it from step to step.
    depth: int = 0
    # A hash of its sources. Nodes with no bit in common are independent.
    sketch: int = 0
    serial: int = 0
    data: Any = None
    name: str = ""


class Output(NamedTuple):
    name: str
    node: Node
    line: int


@dataclass(eq=False)
class Loop:
    """`key` is the place of the `for`. The bodies of loops that it is in number `depth - 1`."""

    key: tuple[int, int]
    count: int
    depth: int
    # Only the variables that the body reads before it assigns them have a start.
    starts: dict[Node, Node] = field(default_factory=dict)
    updates: dict[Node, Callable[[], Node]] = field(default_factory=dict)
    # An uncertain count, a whole number from 0, in place of `count`. It is an invariant of each slice.
    # Such a loop is never written out, and each variable that is read after it has a start.
    steps: Node | None = None


@dataclass(eq=False)
class Slice:
    """The part of a loop that some of its variables need."""

    loop: Loop
    starts: dict[Node, Node]
    updates: dict[Node, Node]
    body: list[Node]
    invariants: list[Node]
    draws: list[Node]

    @property
    def inputs(self) -> tuple[Node, ...]:
        """The `args` of its results."""
        return (*self.starts.values(), *self.invariants, *self.draws)


def postorder(roots: Iterable[T], children: Callable[[T], Iterable[T]]) -> list[T]:
    """All that the roots reach, each after its children. A model may be deeper than Python's stack."""
    order: list[T] = []
    seen: set[T] = set()
    path: list[T] = []
    stack: list[Iterator[T]] = [iter(roots)]
    while stack:
        for item in stack[-1]:
            if item not in seen:
                seen.add(item)
                path.append(item)
                stack.append(iter(children(item)))
                break
        else:
            stack.pop()
            if path:
                order.append(path.pop())
    return order


def find_modules(roots: Iterable[T], children: Callable[[T], Iterable[T]]) -> set[T]:
    """The items through which runs every path to anything below them.

    Such a *module* is independent of the rest of the formula, so it can stand as an input in its own right.
    One walk dates every visit; an item is a module if all visits below it fall within its own first one.
    The idea is Dutuit and Rauzy's, for fault trees. A root that an earlier root reaches adds no path.
    """
    entered: dict[T, int] = {}
    latest: dict[T, int] = {}
    finished: list[tuple[T, tuple[T, ...], int]] = []
    stack: list[tuple[T, tuple[T, ...], Iterator[T]]] = []
    clock = 0

    def enter(item: T) -> None:
        entered[item] = latest[item] = clock
        below = tuple(children(item))
        stack.append((item, below, iter(below)))

    for root in roots:
        if root not in entered:
            clock += 1
            enter(root)
        while stack:
            item, below, rest = stack[-1]
            for child in rest:
                clock += 1
                if child not in entered:
                    enter(child)
                    break
                latest[child] = clock
            else:
                finished.append((item, below, clock))
                stack.pop()

    modules = set()
    for item, below, left in finished:
        first = min([entered[child] for child in below], default=clock + 1)
        last = max([latest[child] for child in below], default=0)
        if first > entered[item] and last <= left:
            modules.add(item)
        entered[item], latest[item] = min(entered[item], first), max(latest[item], last)
    return modules
