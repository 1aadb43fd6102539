"""`xdist.h`: a function for each Xdist instruction of the table, inside a frame that is written by hand."""

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from diracv_isa.elf.records import ATOMS_SECTION
from diracv_isa.operands import RD, RS1, RS2, RS3, Kind, Operand
from diracv_isa.program import MAX_ATOMS
from diracv_isa.table import BY_MNEMONIC, CUSTOM_0, CUSTOM_1, CUSTOM_2, INSTRUCTIONS, Spec

RUNTIME = Path(__file__).with_name("runtime")
DEFAULT_ATOMS = 256

# A function computes in d0 from d1 to d3. The results of `dkeep` wait in the registers above them.
_SLOTS = range(4, 28)
_IN_THE_FRAME = ("dgiven", "djoint", "dend", "dkeep", "dout")
# A dist is a stored register, and a number is passed as one, so these three come down to a move.
_MOVES = ("dli", "dld", "dsd")
# The function takes these operands as numbers, and so those of every law.
_NUMBERS = ("p", "k", "t", "lo", "hi", "number")
# The C type and name of each x source. Any other instruction takes an array of values and their count.
_X_SOURCES = {"dcvt.d.w": [("int ", "n")], "datoms": [("const void *", "pairs"), ("unsigned ", "count")]}
_VALUES = [("const double *", "values"), ("unsigned ", "count")]


def header_text() -> str:
    name, source = BY_MNEMONIC["dout"].operands
    parts: dict[str, object] = {
        "DEFAULT_ATOMS": DEFAULT_ATOMS,
        "MAX_ATOMS": MAX_ATOMS,
        "ATOMS_SECTION": ATOMS_SECTION,
        "LOAD": _heading("i", BY_MNEMONIC["dld"]),
        "STORE": _heading("s", BY_MNEMONIC["dsd"]),
        "dgiven": _insn(BY_MNEMONIC["dgiven"], ["x1"]),
        "djoint": _insn(BY_MNEMONIC["djoint"], []),
        "dend": _insn(BY_MNEMONIC["dend"], ["x0", "x1"]),
        "DOUT_WORD": hex(BY_MNEMONIC["dout"].match | source.field.insert(1)),
        "DOUT_LENGTH": name.field.pieces[0].position,
        "LAST_SLOT": len(_SLOTS) - 1,
        "KEEP_CASES": _cases(
            [f'XDIST_LOAD(1, %0) "{_insn(BY_MNEMONIC["dkeep"], [f"x{n}", "x1"])}"' for n in _SLOTS], "r"
        ),
        "KEPT_CASES": _cases([f"XDIST_STORE({n}, %0)" for n in _SLOTS], "d"),
        "FUNCTIONS": "\n\n".join(_sections()),
    }
    frame = (RUNTIME / "xdist.h.in").read_text("utf-8")
    return re.sub(r"@(\w+)@", lambda match: str(parts[match[1]]), frame)


def _sections() -> list[str]:
    xdist = (spec for spec in INSTRUCTIONS if spec.match & 0x7F in (CUSTOM_0, CUSTOM_1, CUSTOM_2))
    texts = []
    for group, specs in groupby((s for s in xdist if s.mnemonic not in _IN_THE_FRAME), lambda s: s.group):
        texts += [f"/* ---- {group.capitalize()} ---- */", *map(_function, specs)]
    return texts


def _heading(letter: str, spec: Spec) -> str:
    return f".insn {letter} {spec.match & 0x7F:#x}, {spec.match >> 12 & 7}"


def _insn(spec: Spec, registers: Sequence[str]) -> str:
    """GNU as knows no d registers: in `.insn`, x5 spells the number of d5."""
    given = {operand.field: register for operand, register in zip(spec.operands, registers, strict=True)}
    fields = (RD, RS1, RS2, RS3) if RS3 in given else (RD, RS1, RS2)
    operands = ", ".join(given.get(field, "x0") for field in fields)
    return f"{_heading('r4' if RS3 in given else 'r', spec)}, {spec.match >> 25}, {operands}"


def _cases(codes: list[str], pointer: str) -> str:
    return "\n".join(
        f'    case {slot}: __asm__ volatile({code} : : "r"({pointer}) : "memory"); break;'
        for slot, code in enumerate(codes)
    )


def _function(listed: Spec) -> str:
    """The macro that loads the operands, runs the instruction and stores its result, and the function."""
    spec = BY_MNEMONIC["dmv"] if listed.mnemonic in _MOVES else listed
    call = _Call(listed)
    registers = [call.take(operand) for operand in spec.operands]
    name = listed.mnemonic.replace(".", "_")
    code = [*call.loads, *([] if spec is not listed else [f'"{_insn(spec, registers)}\\n"']), *call.stores]
    inputs = ", ".join(f'"r"({value})' for value in call.inputs)
    statements = [
        *call.declarations,
        f'__asm__ volatile({" ".join(code)} : {call.output} : {inputs} : "memory")',
        *filter(None, [call.value]),
    ]
    arguments = ", ".join(parameter for _, parameter in call.parameters)
    signature = ", ".join(kind + parameter for kind, parameter in call.parameters)
    body = "".join(f"    {statement}; \\\n" for statement in statements)
    return (
        f"/* {listed.syntax}: {listed.summary} */\n"
        f"#define {name}({arguments}) __extension__({{ \\\n{body}}})\n"
        f"static __inline__ {call.returns} ({name})({signature}) "
        f"{{ {'return ' * bool(call.value)}{name}({arguments}); }}"
    )


class _Call:
    """The parts of one function, gathered operand by operand."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._x_sources = iter(_X_SOURCES.get(spec.mnemonic, _VALUES))
        self.parameters: list[tuple[str, str]] = []
        self.declarations: list[str] = []
        self.inputs: list[str] = []
        self.loads: list[str] = []
        self.stores: list[str] = []
        self.returns, self.output, self.value = "void", "", ""

    def take(self, operand: Operand) -> str:
        """Add an operand, and return the register that stands for it in the instruction."""
        slot = f"%{len(self.inputs) + bool(self.output)}"
        if operand.kind is Kind.XDEST:
            self.returns, self.output, self.value = "int", '"=r"(xdist_n)', "xdist_n"
            self.declarations.append("int xdist_n")
            return slot
        if operand.kind is Kind.XSRC:
            kind, name = next(self._x_sources)
            self._add(kind, name, "XDIST_VALUES" if (kind, name) == _VALUES[0] else None)
            return slot
        if operand.kind is Kind.DDEST:
            self.stores.append(f"XDIST_STORE({int(self._spec.mnemonic in _MOVES)}, {slot})")
            if self._spec.group == "queries":
                self.returns, self.value = "double", "xdist_answer.atom.value"
                self.declarations.append("xdist_point xdist_answer")
                self.inputs.append("&xdist_answer")
            else:
                self._add("dist *", operand.name, "XDIST_RESULT")
            return "x0"
        name = "number" if self._spec.mnemonic == "dli" else operand.name
        is_number = self._spec.group == "laws" or name in _NUMBERS
        self._add("double " if is_number else "const dist *", name, "XDIST_OPERAND")
        self.loads.append(f"XDIST_LOAD({len(self.loads) + 1}, {slot})")
        return f"x{len(self.loads)}"

    def _add(self, kind: str, name: str, macro: str | None) -> None:
        variable = f"xdist_{name}"
        self.parameters.append((kind, name))
        self.declarations.append(f"{macro}({variable}, {name})" if macro else f"{kind}{variable} = ({name})")
        self.inputs.append(variable)
