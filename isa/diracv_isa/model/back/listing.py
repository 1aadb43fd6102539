"""Writes steps as assembly that a person can read. A user's text stays inside comments and strings."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from diracv_isa.errors import BudgetError
from diracv_isa.model.back.registers import SCRATCH, allocate
from diracv_isa.model.back.schedule import Step, Variable
from diracv_isa.model.front.syntax import Text
from diracv_isa.model.limits import MAX_SPILLS
from diracv_isa.program import STORED_REGISTER_SIZE
from diracv_isa.spelling import escaped, one_line

if TYPE_CHECKING:
    from diracv_isa.samples.source import SampleFile

_COMMENT_COLUMN = 48
_LONGEST_COMMENT = 120


def write_listing(text: Text, steps: list[Step], heading: list[str], folder: str | None) -> str:
    """Files of samples are named from `folder`, or else as the model names them."""
    listing = _Listing(text, steps, folder)
    listing.lines += [f"# {_plain(line)}" for line in heading]
    listing.add(".file", f"1 {_string(text.name)}")
    for step in steps:
        listing.step(step)
    for label, table in listing.tables:
        listing.lines.append("")
        listing.add(".section", ".rodata", comment="values and their weights")
        listing.add(".balign", "8")
        listing.lines.append(f"{label}:")
        for pair in table:
            listing.add(".double", *map(repr, pair))
    if slots := listing.homes.slots:
        listing.lines.append("")
        listing.add(".bss", comment="distributions that wait for a register")
        listing.add(".balign", "8")
        for slot in range(max(slots.values()) + 1):
            listing.add(".space", str(STORED_REGISTER_SIZE), label=f"spill{slot}:")
    return "\n".join(listing.lines) + "\n"


class _Listing:
    def __init__(self, text: Text, steps: list[Step], folder: str | None) -> None:
        self.lines: list[str] = []
        self.homes = allocate(steps)
        self._text = text
        self._folder = folder
        self._line = 0
        self._quoted: set[int] = set()
        self._indent = 0
        self._labels = 0
        self._loops: list[tuple[str, bool]] = []
        self._columns: dict[object, object] = {}
        self._files: dict[SampleFile, str] = {}
        self.tables: list[tuple[str, Iterable[tuple[float, float]]]] = []

    def add(self, word: str, *operands: str, comment: str = "", label: str = "") -> None:
        line = f"{label:<7} {'  ' * self._indent}{word:<7} {', '.join(operands)}".rstrip()
        self.lines.append(f"{line:<{_COMMENT_COLUMN - 1}} # {_plain(comment)}" if comment else line)

    def step(self, step: Step) -> None:
        self._indent -= step.op in ("end", "repeat")
        self._locate(step.line)
        if step.op == "loop":
            counter, label = f"s{len(self._loops)}", self._label("loop")
            if step.operands:
                self.add(
                    "dcvt.w.d", counter, self._operand(step.operands[0], SCRATCH[0]), comment="steps to go"
                )
                self.add("beqz", counter, f"after_{label}")
            else:
                self.add("li", counter, str(step.data), comment="steps to go")
            self._loops.append((label, bool(step.operands)))
            self.lines.append(f"{label}:")
        elif step.op == "repeat":
            label, may_skip = self._loops.pop()
            counter = f"s{len(self._loops)}"
            self.add("addi", counter, counter, "-1")
            self.add("bnez", counter, label)
            self.lines += [f"after_{label}:"] * may_skip
        else:
            self._instruction(step)
        self._indent += step.op in ("given", "joint", "loop")

    def _instruction(self, step: Step) -> None:
        operands = [self._operand(o, scratch) for o, scratch in zip(step.operands, SCRATCH, strict=False)]
        if step.target is None:
            if step.op == "out":
                self.add("dout", _string(step.data), *operands)
            elif step.op == "given":
                name = step.data.name or f"the value from line {step.data.line}"
                self.add("dgiven", *operands, comment=f"a round for each atom of {name}")
            else:
                self.add(f"d{step.op}", *operands, comment=step.data or "")
            return
        target, name = f"d{self.homes.registers.get(step.target, SCRATCH[0])}", step.target.name
        # Whatever has read a file names it, so that its notes are given and it is not overwritten.
        data = self._samples(step.data, step.op) if hasattr(step.data, "paired") else ""
        if step.op in ("atoms", "row"):
            values, weights = step.data if step.op == "atoms" else (range(step.data), [1] * step.data)
            self.tables.append((self._label("table"), zip(values, weights, strict=True)))
            op, operands = "datoms", self._span(self.tables[-1][0], str(len(values)))
        elif step.op == "cell":
            op, operands = "dindex", self._span(data, f"{data}.count") + operands
        elif step.op == "samples":
            op, operands = "dlsamples", [data, "t0", "t1"]
        else:
            op = "dli" if step.op == "mv" and isinstance(step.operands[0], float) else f"d{step.op}"
        if op != "dmv" or operands != [target]:
            if name:
                self.add(".variable", _string(name))
            self.add(op, target, *operands)
        if (slot := self.homes.slots.get(step.target)) is not None:
            if slot >= MAX_SPILLS:
                raise BudgetError(
                    f"more than {MAX_SPILLS:,} distributions are needed at one time",
                    "put repeated steps in a loop",
                    self._text.place(step.line),
                )
            self.add("dsd", target, f"spill{slot}", "t0")

    def _operand(self, operand: Variable | float, scratch: int) -> str:
        if isinstance(operand, float):
            return repr(operand) if operand.hex() == (-0.0).hex() else repr(operand).removesuffix(".0")
        if operand in self.homes.registers:
            return f"d{self.homes.registers[operand]}"
        self.add("dld", f"d{scratch}", f"spill{self.homes.slots[operand]}", "t0", comment=operand.name)
        return f"d{scratch}"

    def _locate(self, line: int) -> None:
        """Say which line of the model follows, and quote it the first time."""
        if line == self._line:
            return
        self._line = line
        if line not in self._quoted:
            self._quoted.add(line)
            self.lines += ["", f"{'':8}{'  ' * self._indent}# {_plain(self._text.place(line).text.strip())}"]
        self.add(".loc", f"1 {line}")

    def _label(self, stem: str) -> str:
        self._labels += 1
        return f"{stem}{self._labels}"

    def _span(self, label: str, count: str) -> list[str]:
        self.add("la", "t0", label)
        self.add("li", "t1", count)
        return ["t0", "t1"]

    def _samples(self, file: "SampleFile", op: str) -> str:
        if file in self._files:
            return self._files[file]
        if op == "samples" and self._columns.setdefault((file.path, file.sheet), file.column) != file.column:
            note = f"the columns of {file.path} are taken as independent: their rows are not paired"
            self.add(".warning", _string(f"{note}; rows() keeps them so"))
        path = file.path
        if self._folder is not None and not os.path.isabs(path):
            beside = os.path.join(os.path.dirname(self._text.name), path)
            if os.path.exists(beside):
                path = os.path.relpath(os.path.realpath(beside), os.path.realpath(self._folder))
        label = self._files[file] = self._label("data")
        self.add(".samples", label, *file._replace(path=path).operands())
        return label


def _plain(text: str) -> str:
    if len(text) > _LONGEST_COMMENT:
        text = f"{text[:_LONGEST_COMMENT]} ..."
    return one_line(text)


def _string(text: str) -> str:
    return f'"{escaped(text)}"'
