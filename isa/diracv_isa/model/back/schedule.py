"""Puts a plan's values in a line, as steps on variables that have no registers yet."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from diracv_isa.model.graph import Output, postorder
from diracv_isa.model.plan.lowering import Rounds
from diracv_isa.model.plan.values import Repetition, Value, in_order


@dataclass(eq=False, slots=True)
class Variable:
    name: str
    # The positions of the step that last wrote it and of the one that last read it.
    written: int = -1
    read: int = -1
    # The carried variable that takes its place, which saves a move at the end of a loop's body.
    merged: "Variable | None" = None
    # Whether it must have a register, and cannot wait in memory.
    pinned: bool = False


class Step(NamedTuple):
    """An instruction without its `d`, or the start (`loop`) or the end (`repeat`) of a loop."""

    op: str
    target: Variable | None
    operands: tuple[Variable | float, ...]
    line: int
    data: Any = None


def schedule(outputs: Iterable[tuple[Output, Value]], renew_truncations: bool) -> list[Step]:
    """`dtrunc` keeps its operand's sources. Renewed, it cannot trap in a step whose result nothing reads."""
    line = _Line(renew_truncations)
    done: set[Value] = set()
    for output, value in outputs:
        due = postorder([value], lambda value: () if value in done else in_order(value))
        line.compute(value for value in due if value not in done)
        done.update(due)
        line.add("out", None, [line.homes[value]], output.line, output.name)
    return [
        step._replace(
            target=step.target and (step.target.merged or step.target),
            operands=tuple(o.merged or o if isinstance(o, Variable) else o for o in step.operands),
        )
        for step in line.steps
    ]


class _Line:
    def __init__(self, renew_truncations: bool) -> None:
        self._renew_truncations = renew_truncations
        self.steps: list[Step] = []
        self.homes: dict[Value, Variable | float] = {}

    def add(
        self, op: str, target: Variable | None, operands: list[Variable | float], line: int, data: Any = None
    ) -> None:
        for operand in operands:
            if isinstance(operand, Variable):
                operand.read = len(self.steps)
        if target:
            target.written = len(self.steps)
        self.steps.append(Step(op, target, tuple(operands), line, data))

    def compute(self, values: Iterable[Value]) -> None:
        homes = self.homes
        for value in values:
            if value.op == "number":
                homes[value] = value.data
            elif value.op == "result":
                homes[value] = homes[value.data]
            elif value.op == "loop":
                self._loop(value.data, value.line)
            elif value.op == "joint":
                self._joint(value.data, value.line)
            elif value.op == "given":
                self.add("given", None, [homes[value.operands[0]]], value.line, value.operands[0])
                self.compute(value.data.body)
                homes[value] = target = Variable(value.name)
                self.add("end", target, [homes[value.data.result]], value.line)
            elif value.op not in ("carried", "kept"):
                homes[value] = target = Variable(value.name)
                self.add(value.op, target, [homes[o] for o in value.operands], value.line, value.data)
                if value.op == "trunc" and value.basis and self._renew_truncations:
                    self.add("iid", target, [target], value.line)

    def _joint(self, block: Rounds, line: int) -> None:
        self.add("joint", None, [], line, block.reason)
        self.compute(block.body)
        if block.weight:
            self.add("weigh", None, [self.homes[block.weight]], line)
        several = len(block.results) > 1
        targets = {result: Variable(result.name, pinned=several) for result in block.results}
        for place, (result, target) in enumerate(targets.items(), 1):
            op = "end" if place == len(targets) else "keep"
            self.add(op, target, [self.homes[block.results[result]]], result.line)
        self.homes.update(targets)
        for result, target in targets.items() if several else ():
            # The machine takes a block's results to share their sources. The plan knows where they do not.
            self.homes[result] = own = Variable(result.name)
            self.add("iid" if result.basis else "mv", own, [target], result.line)

    def _loop(self, loop: Repetition, line: int) -> None:
        carried = {value: Variable(value.name) for value in loop.updates}
        self.homes.update(carried)
        for value, start in loop.starts.items():
            self.add("mv", carried[value], [self.homes[start]], line)
        self.add(
            "loop", None, [self.homes[loop.steps]] if isinstance(loop.steps, Value) else [], line, loop.steps
        )
        self.compute(loop.body)
        computed = {value for value in loop.body if value.op not in ("carried", "result", "joint")}
        # All variables take their new values at once, so one that another takes is copied first.
        sources = {value: self.homes[update] for value, update in loop.updates.items()}
        for value, update in loop.updates.items():
            if update in carried and update is not value:
                sources[value] = copy = Variable(update.name)
                self.add("mv", copy, [carried[update]], line)
        for value, source in sources.items():
            target = carried[value]
            fresh = source if isinstance(source, Variable) and loop.updates[value] in computed else None
            if fresh and not fresh.merged and target.read <= fresh.written:
                fresh.merged = target
            elif source is not target:
                self.add("mv", target, [source], line)
        self.add("repeat", None, [], line)
