"""`truncate` and `posterior` give a law, with no outcome that goes with each of their operand's."""

import ast

from diracv_isa.errors import InputError
from diracv_isa.model.front.statements import Reading, read_model
from diracv_isa.model.front.syntax import Text
from diracv_isa.model.graph import WHOLE, Node, find_modules, postorder

# Operations that writing out the loops may add.
_ROOM = 10_000


def check_truncations(text: Text, statements: list[ast.stmt], size: int) -> bool:
    """Refuse a formula that has both such a variable and a part of what it was made from.

    Returns whether every step of every loop was checked. Of long loops three steps are, which show what
    meets within a step and from one step to the next; the machine's trap stands guard over the rest.
    """
    unrolled = Reading(unroll=lambda _: True, rehearsal=True)
    try:
        model, complete = read_model(text, statements, unrolled._replace(room=size + _ROOM)), True
    except InputError:
        model, complete = read_model(text, statements, unrolled._replace(steps=3)), False
    _check(text, [output.node for output in model.outputs])
    return complete and not model.abridged


def _check(text: Text, roots: list[Node]) -> None:
    nodes = postorder(roots, lambda node: node.laws + node.args)
    roots += [law for node in nodes if not _cuts(node) for law in node.laws]
    roots.sort(key=lambda node: -node.serial)
    suspects = set(filter(_cuts, nodes)) - find_modules(roots, _uncertain_operands)
    seen: set[Node] = set()
    for root in roots:
        if not suspects or root in seen:
            continue
        reached = postorder([root], _uncertain_operands)
        seen.update(reached)
        modules = find_modules([root], _uncertain_operands)
        for node in reached:
            if node in suspects and node not in modules:
                raise InputError(*_refusal(node, root.line), text.place(node.line))


def _refusal(node: Node, line: int) -> tuple[str, str]:
    name = f"`{node.laws[0].name}`" if node.laws[0].name else "this value"
    meets = f"but line {line} also depends on it, or on an input of it, other than through this"
    if node.op == "posterior":
        return (
            f"{name} is reweighted here, {meets} posterior",
            "take one posterior of the whole formula, as in posterior(a - b, weight); "
            "or write independent(posterior(...)) if the two are unrelated",
        )
    return (
        f"{name} is truncated here, {meets} truncation",
        "truncate the input once, where it is assigned; or clip it with min and max; "
        "or write independent(truncate(...)) if the two are unrelated",
    )


def _uncertain_operands(node: Node) -> list[Node]:
    operands = node.laws if _cuts(node) else node.args
    return [operand for operand in operands if operand.sketch or _cuts(operand)]


def _cuts(node: Node) -> bool:
    return bool(node.laws) and (node.op in ("trunc", "posterior") or node.data is WHOLE)
