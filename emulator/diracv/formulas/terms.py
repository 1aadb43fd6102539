"""A formula as Python built it: what was applied to what, and on which line of the user's code."""

import sys
from collections.abc import Callable, Iterator
from types import CodeType, FrameType
from typing import Any, TypeAlias

from diracv_isa.errors import InputError

Site: TypeAlias = tuple[CodeType, int]

# Frames of these packages stand between a user's line and the term that it makes.
_LIBRARIES = ("diracv.", "numpy.", "IPython.core.formatters", "functools")


class Unsupported(InputError, TypeError):
    """Something that cannot be done with a random variable."""


class Term:
    """`meaning` takes the algebra and the operands' nodes. An input has a `law` instead."""

    __slots__ = ("law", "meaning", "name", "operands", "partners", "site")

    def __init__(self, meaning: Callable[..., Any] | None, operands: tuple["Term | float", ...]) -> None:
        self.meaning = meaning
        self.operands = operands
        self.law: Any = None
        self.name = ""
        # The inputs that this one is correlated with, how strongly, and where that was said.
        self.partners: dict[Term, tuple[float, Site]] | None = None
        self.site = here()


def user_frame() -> FrameType:
    frame = sys._getframe(2)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_LIBRARIES):
        frame = frame.f_back
    return frame


def here() -> Site:
    frame = user_frame()
    return frame.f_code, frame.f_lineno


def named_terms(frame: FrameType) -> Iterator[tuple[str, Term]]:
    """The terms that the code of a frame has names for, with those in its lists and dicts."""
    for name, value in [*frame.f_locals.items(), *frame.f_globals.items()]:
        if name.startswith("_") or name == "Out":
            # A notebook keeps its earlier results under these names.
            continue
        if isinstance(value, Term):
            yield name, value
        elif type(value) in (list, tuple, dict) and value:
            first = next(iter(value.values() if isinstance(value, dict) else value))
            if isinstance(first, Term):
                pairs = value.items() if isinstance(value, dict) else enumerate(value)
                yield from ((f"{name}[{key!r}]", item) for key, item in pairs if isinstance(item, Term))
