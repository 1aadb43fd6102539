"""`truncate` gives a law, with no outcome that goes with each of its operand's. So the two cannot meet."""

import ast

from diracv_isa.errors import InputError
from diracv_isa.model.front.statements import Reading, read_model
from diracv_isa.model.front.syntax import Text
from diracv_isa.model.graph import Node, find_modules, postorder


def check_truncations(text: Text, statements: list[ast.stmt]) -> None:
    """Refuse a formula that has both a truncated variable and a part of what it was cut from."""
    # Three steps of a loop show what meets within a step, and from one step to the next ones.
    outputs = read_model(text, statements, Reading(unroll=lambda _: True, steps=3)).outputs
    roots = [output.node for output in outputs]
    nodes = postorder(roots, lambda node: node.laws + node.args)
    roots += [law for node in nodes if node.op != "trunc" for law in node.laws]
    roots.sort(key=lambda node: -node.serial)
    suspects = {node for node in nodes if node.op == "trunc"} - find_modules(roots, _uncertain_operands)
    seen: set[Node] = set()
    for root in roots:
        if not suspects or root in seen:
            continue
        reached = postorder([root], _uncertain_operands)
        seen.update(reached)
        modules = find_modules([root], _uncertain_operands)
        for node in reached:
            if node in suspects and node not in modules:
                cut = f"`{node.laws[0].name}`" if node.laws[0].name else "this value"
                raise InputError(
                    f"{cut} is truncated here, but line {root.line} also depends on it, or on an input "
                    "of it, in its whole form",
                    "truncate the input where it is first assigned; or clip it with min and max; "
                    "or write independent(truncate(...)) if the two are unrelated",
                    text.place(node.line),
                )


def _uncertain_operands(node: Node) -> list[Node]:
    return [operand for operand in (node.laws if node.op == "trunc" else node.args) if operand.sketch]
