"""Which input, as the user would name it, each source of randomness belongs to."""

from collections import Counter
from collections.abc import Sequence

from diracv_isa.model.graph import Node, postorder

# How the front end names the normal score of a correlated input.
_SCORE = "score of "


def input_names(roots: Sequence[Node]) -> dict[Node, str]:
    """A source belongs to the first variable that holds it. Correlated inputs share theirs, and are one."""
    groups: dict[Node, tuple[list[str], list[Node]]] = {}
    # The sources that reach a node through no variable, and whether a variable reaches it too.
    loose: dict[Node, tuple[list[Node], bool]] = {}

    def claim(name: str, sources: Sequence[Node]) -> None:
        known = {id(groups[source]): groups[source] for source in sources if source in groups}.values()
        group = [*(each for names, _ in known for each in names), name], [*sources]
        group[1].extend(each for _, members in known for each in members)
        groups.update(dict.fromkeys(group[1], group))

    for node in postorder(roots, _operands):
        below = [loose[operand] for operand in _operands(node)]
        sources = list(dict.fromkeys(source for each, _ in below for source in each))
        mixed = any(mixed for _, mixed in below) or (node.op == "carried" and bool(node.sketch))
        sources += [node] * (node.source and node.op != "draws")
        if node.op == "posterior":
            # All that it is made from is one input.
            sources = [each for each in postorder([node], _operands) if each.source]
            groups.update(dict.fromkeys(sources, ([], sources)))
        if not node.name or node.name.startswith(_SCORE):
            loose[node] = sources, mixed
            continue
        if sources and (not mixed or node.source):
            claim(node.name, sources)
        else:
            for source in sources:
                claim(f"{source.op} in {node.name}", [source])
        loose[node] = [], bool(node.sketch)

    for source in loose:
        if source.source and not groups.get(source, [[]])[0]:
            claim(f"{source.op} on line {source.line}", [source])
    names, seen = {}, Counter[str]()
    for source, (parts, members) in groups.items():
        if source not in names:
            name = ", ".join(dict.fromkeys(parts))
            seen[name] += 1
            names.update(dict.fromkeys(members, name if seen[name] == 1 else f"{name}#{seen[name]}"))
    return names


def _operands(node: Node) -> Sequence[Node]:
    if node.op == "result":
        return (*node.args, *node.data[0].updates.values())
    return node.args if node.op == "score" else node.laws + node.args
