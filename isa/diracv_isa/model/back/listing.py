"""Writes steps as assembly that a person can read. A user's text stays inside comments and strings."""

import os

from diracv_isa.errors import BudgetError
from diracv_isa.model.back.registers import SCRATCH, allocate
from diracv_isa.model.back.schedule import Step, Variable
from diracv_isa.model.front.syntax import Text
from diracv_isa.model.graph import SampleFile
from diracv_isa.model.limits import MAX_SPILLS
from diracv_isa.program import STORED_REGISTER_SIZE
from diracv_isa.spelling import escaped, one_line

_COMMENT_COLUMN = 48
_LONGEST_COMMENT = 120


def write_listing(text: Text, steps: list[Step], heading: list[str], folder: str | None) -> str:
    """Files of samples are named from `folder`, or else as the model names them."""
    listing = _Listing(text, steps, folder)
    listing.lines += [f"# {_plain(line)}" for line in heading]
    listing.add(".file", f"1 {_string(text.name)}")
    for step in steps:
        listing.step(step)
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
        self._loops: list[str] = []
        self._columns: dict[str, str | int | None] = {}

    def add(self, word: str, *operands: str, comment: str = "", label: str = "") -> None:
        line = f"{label:<7} {'  ' * self._indent}{word:<7} {', '.join(operands)}".rstrip()
        self.lines.append(f"{line:<{_COMMENT_COLUMN - 1}} # {_plain(comment)}" if comment else line)

    def step(self, step: Step) -> None:
        self._indent -= step.op in ("end", "repeat")
        self._locate(step.line)
        if step.op == "loop":
            self.add("li", f"s{len(self._loops)}", str(step.data), comment="steps to go")
            self._loops.append(self._label("loop"))
            self.lines.append(f"{self._loops[-1]}:")
        elif step.op == "repeat":
            label = self._loops.pop()
            counter = f"s{len(self._loops)}"
            self.add("addi", counter, counter, "-1")
            self.add("bnez", counter, label)
        else:
            self._instruction(step)
        self._indent += step.op in ("given", "loop")

    def _instruction(self, step: Step) -> None:
        operands = [self._operand(o, scratch) for o, scratch in zip(step.operands, SCRATCH, strict=False)]
        if step.target is None:
            if step.op == "out":
                self.add("dout", _string(step.data), *operands)
            else:
                name = step.data.name or f"the value from line {step.data.line}"
                self.add("dgiven", *operands, comment=f"a round for each atom of {name}")
            return
        target, name = f"d{self.homes.registers.get(step.target, SCRATCH[0])}", step.target.name
        if step.op == "samples":
            self.add("dlsamples", target, self._samples(step.data), "t0", "t1")
        elif step.op == "mv" and isinstance(step.operands[0], float):
            self.add("dli", target, *operands, comment=name)
        elif step.op != "mv" or operands != [target]:
            self.add(f"d{step.op}", target, *operands, comment=name)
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

    def _samples(self, file: SampleFile) -> str:
        if self._columns.setdefault(file.path, file.column) != file.column:
            note = f"the columns of {file.path} are taken as independent: their rows are not paired"
            self.add(".warning", _string(note))
        path = file.path
        if self._folder is not None and not os.path.isabs(path):
            beside = os.path.join(os.path.dirname(self._text.name), path)
            if os.path.exists(beside):
                path = os.path.relpath(os.path.realpath(beside), os.path.realpath(self._folder))
        columns = ["" if c is None else _string(c) if isinstance(c, str) else str(c) for c in file[1:]]
        while columns and not columns[-1]:
            columns.pop()
        label = self._label("data")
        self.add(".samples", label, _string(path), *columns)
        return label


def _plain(text: str) -> str:
    if len(text) > _LONGEST_COMMENT:
        text = f"{text[:_LONGEST_COMMENT]} ..."
    return one_line(text)


def _string(text: str) -> str:
    return f'"{escaped(text)}"'
