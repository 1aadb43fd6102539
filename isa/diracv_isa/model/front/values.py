"""A model's values, beside numbers, random variables, strings, tuples and NumPy's arrays."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from diracv_isa.assembler.lexer import quoted
from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.graph import Node
from diracv_isa.model.limits import MAX_ITEMS

Value: TypeAlias = Any
Array: TypeAlias = np.ndarray[Any, Any]

SCALARS = frozenset({float, int, bool, Node})
# Tells whether a list was made inside a branch or a loop, where nothing else has seen it.
clock = itertools.count()


class Items(list[Value]):
    """A list of the model."""

    def __init__(self, values: Iterable[Value] = ()) -> None:
        super().__init__(values)
        check_length(len(self))
        self.born = next(clock)


class Table(dict[Value, Value]):
    """A dict of the model."""

    def __init__(self, pairs: Iterable[tuple[Value, Value]] = ()) -> None:
        super().__init__(pairs)
        self.born = next(clock)


class Module(NamedTuple):
    name: str


@dataclass
class Span:
    """A `range` whose number of steps is uncertain."""

    start: Scalar
    step: int
    steps: Node


Step: TypeAlias = Callable[[Sequence[Scalar], Scalar], Sequence[Scalar]]


@dataclass
class Uncounted:
    """A list of uncertain length. All that can be done with it is to fold its items into a few totals."""

    fold: Callable[[Sequence[Scalar], Step], Sequence[Scalar]]
    length: Scalar | None = None


class Signature:
    def __init__(
        self,
        positional: Sequence[str],
        named: Sequence[str] = (),
        defaults: Mapping[str, Value] | None = None,
        rest: str | None = None,
        more: str | None = None,
    ) -> None:
        self.positional, self.named, self.defaults = positional, named, defaults or {}
        self.rest, self.more = rest, more
        self.names = [*positional, *filter(None, [rest]), *named, *filter(None, [more])]
        # What completes a call with so many arguments and no keywords.
        self.tails: dict[int, list[Value]] = {}
        for count in range(len(positional) + 1) if not more else ():
            if all(name == rest or name in self.defaults for name in self.names[count:]):
                self.tails[count] = [self.defaults.get(name, ()) for name in self.names[count:]]

    @classmethod
    def of(cls, text: str) -> "Signature":
        """From words: `a?` is None if left out, `*a` takes the rest, and what follows `*` is named."""
        before, star, after = text.replace("?", "").partition("*")
        rest, _, named = after.partition(" ")
        defaults = dict.fromkeys(word[:-1] for word in text.split() if word.endswith("?"))
        return cls(before.split(), named.split(), defaults, rest if star and rest else None)


@dataclass(eq=False)
class Function:
    name: str
    signature: Signature
    # It takes the algebra, and a value for each of the signature's names.
    run: Callable[..., Value]
    # Whether it is about its arguments' laws over all outcomes, whatever branch it stands in.
    whole: bool = False
    built_in: bool = True

    @property
    def usage(self) -> str:
        rest = [f"*{self.signature.rest}"] if self.signature.rest else []
        return f"`{self.name}({', '.join([*self.signature.positional, *rest])})`"

    def call(self, m: Algebra, args: Sequence[Value], keywords: Mapping[str, Value] | None = None) -> Value:
        signature = self.signature
        if not keywords and len(args) in signature.tails:
            return self.run(m, *args, *signature.tails[len(args)])
        given = dict(zip(signature.positional, args, strict=False))
        more = Table()
        for name, value in (keywords or {}).items():
            if name in given:
                raise self._misused(f"is given `{name}` twice")
            if name in signature.positional or name in signature.named:
                given[name] = value
            elif signature.more:
                more[name] = value
            elif name == "size":
                raise sized(self.name)
            else:
                raise self._misused(f"has no parameter {quoted(name)}")
        rest = tuple(args[len(signature.positional) :])
        if rest and not signature.rest:
            raise self._misused("is given too many arguments")
        given = {**signature.defaults, **given, signature.rest or "": rest, signature.more or "*": more}
        for name in signature.names:
            if name not in given:
                raise self._misused(f"lacks its argument `{name}`")
        return self.run(m, *(given[name] for name in signature.names))

    def _misused(self, how: str) -> InputError:
        named = ", ".join(f"`{name}=`" for name in self.signature.named)
        return InputError(
            f"{self.name} {how}", f"write {self.usage}" + f"; it also takes {named}" * bool(named)
        )


def sized(name: str) -> InputError:
    return InputError(
        f"{name} takes no `size`: one variable stands for all its samples",
        "leave the size out; for n separate inputs, write a list such as [normal(0, 1) for _ in range(n)]",
    )


_KINDS: dict[type, str] = {
    **dict.fromkeys((float, int, bool), "a number"),
    Node: "a random variable",
    str: "a string",
    type(None): "None",
    Items: "a list",
    tuple: "a tuple",
    Table: "a dict",
    range: "a range",
    slice: "a slice",
    np.ndarray: "an array",
    Module: "a module",
    Function: "a function",
    Span: "a range with an uncertain count",
    Uncounted: "a list of uncertain length",
}


def kind(value: Value) -> str:
    return _KINDS[type(value)]


def scalar(value: Value) -> Scalar:
    """A value where one number, constant or uncertain, is needed."""
    if type(value) in SCALARS:
        return value  # type: ignore[no-any-return]
    remedy = "take one of its items, or combine them with sum, min or max"
    if isinstance(value, Function):
        remedy = f"to call the function, write {value.usage}"
    elif value is None:
        remedy = "a function gives None unless it ends with `return`"
    elif isinstance(value, str | Module):
        remedy = "write one such as 1.5"
    raise InputError(f"a formula holds only real numbers, and this is {kind(value)}", remedy)


def items(value: Value) -> Sequence[Value]:
    """What a loop over the value would give."""
    if isinstance(value, Items | tuple | str):
        return value
    if isinstance(value, range):
        check_length(length(value))
        return value
    if isinstance(value, Table | np.ndarray):
        return list(value)
    if isinstance(value, Span | Uncounted):
        raise InputError(
            f"this needs a fixed number of items, and is given {kind(value)}",
            "use sum, prod, len, min, max, any or all on it, or keep totals in a `for` loop over the range",
        )
    raise InputError(f"this needs a list, and is given {kind(value)}", "write a list as [a, b], or range(n)")


def scalars(value: Value) -> list[Scalar]:
    return [scalar(item) for item in items(value)]


def length(steps: range) -> int:
    """Python's `len` fails on a very long range."""
    return max(0, -((steps.start - steps.stop) // steps.step))


def check_length(count: float) -> None:
    if count > MAX_ITEMS:
        raise InputError(
            f"a list, an array or a string has more than the limit of {MAX_ITEMS:,} items",
            'keep a total in a `for` loop, and data in a file for samples("file")',
        )


def key(m: Algebra, value: Value) -> Value:
    """A value as the key of a dict."""
    if isinstance(value, tuple):
        m.builder.grow(len(value))
        return tuple(key(m, item) for item in value)
    return (
        value if value is None or isinstance(value, str) else m.constant(scalar(value), "the key of a dict")
    )


def labelled(m: Algebra, name: str, value: Value, keyed: str = "{}[{!r}]") -> Iterable[tuple[str, Value]]:
    """All that a value holds at any depth, with names such as `x[0]`."""
    if not isinstance(value, Table | Items | tuple | np.ndarray):
        yield name, value
        return
    m.builder.grow(len(value) // 8 + (len(name) > 40))
    for index, item in value.items() if isinstance(value, Table) else enumerate(value):
        yield from labelled(m, (keyed if isinstance(value, Table) else "{}[{}]").format(name, index), item)
