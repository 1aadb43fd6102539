"""What follows a dot: the members of modules, and the methods of lists, dicts, arrays and variables."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from diracv_isa.assembler.lexer import quoted
from diracv_isa.errors import InputError
from diracv_isa.model.front import arrays, operators
from diracv_isa.model.front.library import FUNCTIONS
from diracv_isa.model.front.modules import member
from diracv_isa.model.front.numpy_functions import NUMPY
from diracv_isa.model.front.semantics.algebra import Algebra
from diracv_isa.model.front.state import State
from diracv_isa.model.front.values import (
    Function,
    Items,
    Module,
    Signature,
    Table,
    Value,
    check_length,
    items,
    key,
    kind,
    scalar,
)
from diracv_isa.model.graph import Node


def extend(m: Algebra, values: Items, more: Value) -> None:
    m.builder.grow(len(items(more)) // 16)
    values.extend(items(more))
    check_length(len(values))


def _insert(m: Algebra, values: Items, index: Value, item: Value) -> None:
    place = m.whole_constant(scalar(index), "this index")
    values[place:place] = [item]
    check_length(len(values))


def _index(m: Algebra, values: Items, item: Value) -> int:
    known: tuple[Value, ...] = key(m, tuple(values))
    if key(m, item) not in known:
        raise InputError(f"the list has no item {key(m, item)!r}", "test for it with `in`")
    return known.index(key(m, item))


def _sort(m: Algebra, values: Items, rank: Value, reverse: Value) -> None:
    values[:] = FUNCTIONS["sorted"].run(m, values, rank, reverse)


# Those of a list or a dict that change it, and those that do not. Each takes the algebra and its owner first.
_Methods = dict[tuple[type, str], tuple[str, Callable[..., Value]]]
_CHANGING: _Methods = {
    (Items, "append"): ("item", lambda m, values, item: extend(m, values, (item,))),
    (Items, "extend"): ("items", extend),
    (Items, "insert"): ("index item", _insert),
    (Items, "pop"): (
        "index?",
        lambda m, values, k: values.pop(operators.position(m, values, scalar(-1 if k is None else k))),
    ),
    (Items, "reverse"): ("", lambda m, values: values.reverse()),
    (Items, "sort"): ("* key? reverse?", _sort),
    (Table, "update"): ("other", lambda m, table, other: table.update(FUNCTIONS["dict"].call(m, [other]))),
}
_READING: _Methods = {
    (Items, "index"): ("item", _index),
    (Items, "copy"): ("", FUNCTIONS["list"].run),
    (np.ndarray, "tolist"): ("", FUNCTIONS["list"].run),
    (Table, "copy"): ("", lambda m, table: FUNCTIONS["dict"].call(m, [table])),
    (Table, "keys"): ("", FUNCTIONS["list"].run),
    (Table, "values"): ("", lambda m, table: FUNCTIONS["list"].run(m, tuple(table.values()))),
    (Table, "items"): ("", lambda m, table: FUNCTIONS["list"].run(m, tuple(table.items()))),
    (Table, "get"): ("key default?", lambda m, table, name, default: table.get(key(m, name), default)),
}
_REDUCTIONS = {"add": "add", "multiply": "mul", "minimum": "min", "maximum": "max"}
_OF_NUMPY: dict[type, tuple[str, ...]] = {
    Node: ("mean", "var", "std", "clip", "round"),
    np.ndarray: (
        "mean",
        "var",
        "std",
        "clip",
        "round",
        "sum",
        "prod",
        "min",
        "max",
        "any",
        "all",
        "dot",
        "cumsum",
        "cumprod",
        "copy",
    ),
}


def attribute(state: State, owner: Value, name: str) -> Value:
    home = type(owner)
    if home is Module:
        return member(owner, name)
    if home is np.ndarray and name in ("T", "shape", "size", "ndim"):
        return getattr(owner, name)
    if home is Function and name == "reduce" and owner.name in _REDUCTIONS:
        total = partial(arrays.total, _REDUCTIONS[owner.name])
        return Function(name, Signature(["array", "axis"], defaults={"axis": 0}), total)
    if name in _OF_NUMPY.get(home, ()):
        function = NUMPY[name]
        whole = function.signature
        signature = Signature(whole.positional[1:], whole.named, whole.defaults)
        return replace(function, signature=signature, run=lambda m, *rest: function.run(m, owner, *rest))
    if found := _CHANGING.get((home, name)) or _READING.get((home, name)):

        def run(m: Algebra, *rest: Value) -> Value:
            if (home, name) in _CHANGING:
                state.touch(owner)
            return found[1](m, owner, *rest)

        return Function(name, Signature.of(found[0]), run)
    known = [*_OF_NUMPY.get(home, ()), *(method for of, method in _CHANGING | _READING if of is home)]
    remedy = (
        f"its attributes in a model are {', '.join(known)}" if known else "it has no attributes in a model"
    )
    raise InputError(
        f"{kind(owner)} has no {quoted(f'.{name}')}",
        'write table["name"]' if home is Table and name in owner else remedy,
    )
