"""Reorders the sums and products of a tangle, so that what is not shared is combined apart from it."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from diracv_isa.model.graph import Node
from diracv_isa.model.plan.tangle import Tangle

# For each operation, the one that takes a term in and the one that takes it out.
_FAMILIES = {op: family for family in (("add", "sub"), ("mul", "div")) for op in family}


class _Term(NamedTuple):
    node: Node
    inverse: bool
    line: int


def regroup(tangle: Tangle) -> Node | None:
    """An equal formula with smaller tangles, if there is one.

    In `a + b + c + a * d`, b + c has nothing to do with the rest. In `(a + b + c) / a` it is one input.
    """
    chains = _chains(tangle)
    if tangle.root in chains:
        groups = _independent_groups(tangle, chains[tangle.root])
        if len(groups) > 1:
            points = [term for term in chains[tangle.root] if _is_point(tangle, term.node)]
            family = _FAMILIES[tangle.root.op]
            return _whole(family, [_combine(family, group) for group in groups] + points, tangle.root)

    rewritten: dict[Node, Node] = {}
    for node in tangle.nodes:
        terms = [term._replace(node=rewritten.get(term.node, term.node)) for term in chains.get(node, ())]
        private = [t for t in terms if (basis := tangle.basis(t.node)) and tangle.reads[basis] == 1]
        if len(private) > 1:
            private += [term for term in terms if term.node.op == "number"]
            private.sort(key=lambda term: len(tangle.leaves[term.node].scopes))
            merged = {term.node for term in private}
            rest = [term for term in terms if term.node not in merged]
            family = _FAMILIES[node.op]
            rewritten[node] = _whole(family, [*rest, _combine(family, private)], node)
        elif any(arg in rewritten for arg in node.args):
            rewritten[node] = replace(node, args=tuple(rewritten.get(arg, arg) for arg in node.args))
    return rewritten.get(tangle.root)


def _is_point(tangle: Tangle, node: Node) -> bool:
    return node in tangle.leaves and not tangle.basis(node)


def _chains(tangle: Tangle) -> dict[Node, list[_Term]]:
    """The terms of each longest sum or product whose partial results nothing else reads."""
    uses = Counter(arg for node in tangle.nodes for arg in node.args)
    chains: dict[Node, list[_Term]] = {}
    inner: set[Node] = set()
    for top in reversed(tangle.nodes):
        if top.op not in _FAMILIES or top in inner:
            continue
        family = _FAMILIES[top.op]
        terms = chains[top] = []
        stack = [_Term(top, False, top.line)]
        while stack:
            node, inverse, _ = term = stack.pop()
            # Opening the divisor of a / (b / c) would hide a c of 0.
            opens = node.op in family and uses[node] <= 1 and not (inverse and node.op == "div")
            if opens and node not in tangle.leaves:
                inner.add(node)
                stack.append(_Term(node.args[1], inverse != (node.op == family[1]), node.line))
                stack.append(_Term(node.args[0], inverse, term.line if inverse else node.line))
            else:
                terms.append(term)
    return chains


def _independent_groups(tangle: Tangle, terms: list[_Term]) -> list[list[_Term]]:
    """Sort the terms that vary into groups with no basis in common. Those outside all blocks come first."""
    leaders = list(range(len(terms)))

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = leaders[leaders[index]]
            index = leaders[index]
        return index

    owners: dict[object, int] = {}
    for index, term in enumerate(terms):
        stack = [term.node]
        while stack:
            node = stack.pop()
            if _is_point(tangle, node):
                continue
            key = tangle.basis(node) or node
            if key in owners:
                leaders[leader(index)] = leader(owners[key])
            else:
                owners[key] = index
                stack += node.args if key is node else ()
    groups: dict[int, list[_Term]] = {}
    for index, term in enumerate(terms):
        if not _is_point(tangle, term.node):
            groups.setdefault(leader(index), []).append(term)

    def in_scope(group: list[_Term]) -> bool:
        return any(term.node not in tangle.leaves or tangle.leaves[term.node].scopes for term in group)

    return sorted(groups.values(), key=in_scope)


def _combine(family: tuple[str, str], terms: list[_Term]) -> _Term:
    """One term for several. It is an inverse only if they all are."""
    first = next((index for index, term in enumerate(terms) if not term.inverse), 0)
    node, inverse, line = terms[first]
    for term in terms[:first] + terms[first + 1 :]:
        node = Node(family[term.inverse != inverse], (node, term.node), term.line)
    return _Term(node, inverse, line)


def _whole(family: tuple[str, str], terms: list[_Term], original: Node) -> Node:
    """The first term of a chain is never an inverse, so neither is the whole."""
    node = _combine(family, terms).node
    node.name = original.name
    return node
