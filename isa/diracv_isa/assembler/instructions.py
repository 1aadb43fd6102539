"""Instructions: from a mnemonic and the text of its operands to bytes."""

import re
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from diracv_isa.assembler.direct import CONSTANT_REGISTERS, encode_directly
from diracv_isa.assembler.insn import parse_insn
from diracv_isa.assembler.lexer import quoted, string
from diracv_isa.assembler.mistakes import unknown_mnemonic, wrong_operands
from diracv_isa.assembler.offsets import Offsets, lower, upper
from diracv_isa.assembler.pseudo import PSEUDOS
from diracv_isa.assembler.registers import D_REGISTERS, X_REGISTERS, d_register, split_address, x_register
from diracv_isa.assembler.sections import Address
from diracv_isa.assembler.unit import Site, Unit
from diracv_isa.assembler.values import Pending, word
from diracv_isa.encoding import encode
from diracv_isa.errors import InputError
from diracv_isa.operands import ORDERING_LETTERS
from diracv_isa.table import BY_MNEMONIC, INSTRUCTIONS, Kind, Spec

__all__ = ["CONSTANT_REGISTERS", "Instructions"]

_ORDERING = re.compile("".join(f"({letter})?" for letter in ORDERING_LETTERS))
_OPPOSITE = {"beq": "bne", "bne": "beq", "blt": "bge", "bge": "blt", "bltu": "bgeu", "bgeu": "bltu"}
_COUNTERS = {spec.match >> 20: spec.mnemonic for spec in INSTRUCTIONS if spec.group == "counters"}
# Each sets or clears no bits, and so only reads. They differ in funct3.
_COUNTER_READS = {"csrrs": 2, "csrrc": 3, "csrrsi": 6, "csrrci": 7}
# The word that RISC-V sets aside to be illegal: a write to the cycle counter.
_UNIMPLEMENTED = (0xC000_1073).to_bytes(4, "little")

# An operand's value, or a function that gives it once the symbols in it are known.
Argument = int | str | Callable[[], int | float]


class Instructions:
    """Branches are numbered as they come. Those in `long_branches` become a branch over a jump.

    A forward branch that turns out not to reach joins `short_of_reach`, and the source is assembled again.
    """

    def __init__(self, unit: Unit, long_branches: Container[int]) -> None:
        self.unit = unit
        self.short_of_reach: set[int] = set()
        self._long_branches = long_branches
        self._branches = 0
        self._offsets = Offsets(unit)
        self._register_names: dict[str, Site] = {}
        self._named: dict[int, Site] = {}
        self._borrowed: dict[int, Site] = {}
        self._variable: str | None = None
        self._special: dict[str, tuple[str, Callable[..., None]]] = {
            "li": ("rd, imm", self._load_integer),
            "csrr": ("rd, counter", partial(self._read_counter, "csrrs")),
            **{name: ("rd, counter, 0", partial(self._read_counter, name)) for name in _COUNTER_READS},
            "unimp": ("", self._unimplemented),
            "dlsamples": ("d, label, rs, rt", self._load_samples),
        }

    def assemble(self, written: str, operands: list[str], macros: Iterable[str] = ()) -> None:
        mnemonic = written.lower()
        if mnemonic not in BY_MNEMONIC and mnemonic not in PSEUDOS and mnemonic not in self._special:
            known = [*BY_MNEMONIC, *PSEUDOS, *self._special, *macros]
            raise unknown_mnemonic(written, operands, self.unit.site.place.text, known)
        self._check_position()
        if encoded := encode_directly(mnemonic, operands):
            self._append_direct(BY_MNEMONIC[mnemonic], operands, encoded)
        elif mnemonic in self._special:
            syntax, action = self._special[mnemonic]
            if len(operands) != len(syntax.split()):
                raise wrong_operands(operands, [f"{mnemonic} {syntax}".strip()])
            action(*operands)
        elif mnemonic in ("la", "lla") and len(operands) == 2 and self._is_constant(operands[1]):
            self._load_integer(*operands)
        else:
            self._expand(mnemonic, operands)

    def assemble_fields(self, text: str) -> None:
        self._check_position()
        self._instruction(*parse_insn(text, self.unit.integer_now))

    def name_result(self, name: str) -> None:
        """`.variable`: the name goes to the result of the next Xdist instruction."""
        if not name:
            raise InputError("a variable needs a name")
        self._variable = name

    def check_names(self) -> None:
        """Refuse a program in which a register or a constant would silently stand for something else."""
        for number in self._named.keys() & self._borrowed.keys():
            raise self._named[number].blame(
                InputError(
                    f"d{number} is reserved: the assembler loads a constant into it "
                    f"at {self._borrowed[number].place}",
                    "use d0 to d28, or load every constant yourself with `dli`",
                )
            )
        for name, site in self._register_names.items():
            if self.unit.symbols.is_constant(name):
                raise site.blame(
                    InputError(f"`{name}` is both a register and a constant", "rename the constant")
                )

    def _check_position(self) -> None:
        section = self.unit.section
        if not section.executable:
            raise InputError(
                f"an instruction in the section `{section.name}` cannot run", "put `.text` before it"
            )
        if ((section.address or 0) + section.size) % 4:
            raise InputError(
                "the instruction is not aligned to 4 bytes", "put `.balign 4` after the data above"
            )

    def _append_direct(self, spec: Spec, operands: list[str], encoded: list[bytes]) -> None:
        site = self.unit.site
        for operand, text in zip(spec.operands, operands, strict=True):
            if text in D_REGISTERS:
                self._named.setdefault(D_REGISTERS[text], site)
                if operand.kind is Kind.DSRC:
                    self._register_names.setdefault(text, site)
        for register in CONSTANT_REGISTERS[: len(encoded) - 1]:
            self._borrowed.setdefault(register, site)
        self.unit.append_instructions(encoded)
        self._give_name(spec, len(encoded[-1]))

    def _give_name(self, spec: Spec, size: int) -> None:
        """Give a waiting name to the instruction that takes the last `size` bytes, if it is of Xdist."""
        if self._variable is None:
            return
        kinds = [operand.kind for operand in spec.operands]
        if Kind.DDEST in kinds:
            section = self.unit.section
            self.unit.variables[Address(section, section.size - size)] = self._variable
        if Kind.DDEST in kinds or Kind.DSRC in kinds:
            self._variable = None

    def _expand(self, mnemonic: str, operands: list[str]) -> None:
        pseudos = PSEUDOS.get(mnemonic, [])
        for pseudo in pseudos:
            if pseudo.fits(operands):
                if (
                    mnemonic in BY_MNEMONIC
                    and "symbol" in pseudo.parameters
                    and self._is_constant(operands[1])
                ):
                    break  # an offset without its register, rather than an address
                for name, texts in pseudo.expand(operands):
                    self._instruction(BY_MNEMONIC[name], texts)
                return
        if mnemonic not in BY_MNEMONIC:
            raise wrong_operands(operands, [pseudo.syntax for pseudo in pseudos])
        if pseudos and operands and operands[-1].lower() in X_REGISTERS:
            self._register_names.setdefault(operands[-1], self.unit.site)
        self._instruction(BY_MNEMONIC[mnemonic], operands)

    def _instruction(self, spec: Spec, written: list[str]) -> None:
        texts = list(written)
        for index, operand in enumerate(spec.operands):
            if operand.kind is Kind.OFFSET and index < len(texts):
                texts[index : index + 1] = split_address(texts[index]) or ()
                if len(texts) != len(written) + 1:
                    texts = []
        if len(texts) != len(spec.operands):
            others = [pseudo.syntax for pseudo in PSEUDOS.get(spec.mnemonic, ())]
            raise wrong_operands(written, [spec.syntax, *others])
        if spec.mnemonic in _OPPOSITE:
            self._branch(spec, *texts)
            return
        spare = iter(CONSTANT_REGISTERS)
        arguments = [self._argument(o.kind, t, spare) for o, t in zip(spec.operands, texts, strict=True)]
        self._give_name(spec, self._emit(spec, *arguments))

    def _emit(self, spec: Spec, *arguments: Argument) -> int:
        """Add an instruction, and return its size unless it holds a name."""
        size = 12 if spec.operands and spec.operands[-1].kind is Kind.NUMBER else 4
        self.unit.mark()
        self.unit.emit(size, lambda: encode(spec, [a() if callable(a) else a for a in arguments]))
        return size

    def _argument(self, kind: Kind, text: str, spare: Iterator[int]) -> Argument:
        match kind:
            case Kind.XDEST | Kind.XSRC:
                return x_register(text)
            case Kind.DDEST:
                return self._d_register(text)
            case Kind.DSRC if text.lower() in D_REGISTERS:
                self._register_names.setdefault(text, self.unit.site)
                return self._d_register(text)
            case Kind.DSRC:
                register = next(spare)
                self._borrowed.setdefault(register, self.unit.site)
                self._emit(BY_MNEMONIC["dli"], register, self._real(text))
                return register
            case Kind.NUMBER:
                return self._real(text)
            case Kind.NAME:
                return string(text)
            case Kind.ORDERING:
                return _ordering(text)
            case Kind.TARGET:
                return self._offsets.distance(self.unit.parse(text))
            case Kind.IMMEDIATE | Kind.OFFSET:
                return self._offsets.immediate(text)

    def _d_register(self, text: str) -> int:
        number = d_register(text)
        self._named.setdefault(number, self.unit.site)
        return number

    def _real(self, text: str) -> Callable[[], float]:
        return partial(self.unit.real, self.unit.parse(text))

    def _branch(self, spec: Spec, first: str, second: str, text: str) -> None:
        registers = x_register(first), x_register(second)
        target = self.unit.parse(text)
        offset = self._offsets.distance(target)
        reach = spec.operands[-1].field.values
        self._branches += 1
        number = self._branches
        long = number in self._long_branches
        with suppress(Pending):
            long = not reach.start <= offset() < reach.stop
        if long:
            self._emit(BY_MNEMONIC[_OPPOSITE[spec.mnemonic]], *registers, 8)
            self._emit(BY_MNEMONIC["jal"], 0, self._offsets.distance(target))
            return

        def within_reach() -> int:
            if reach.start <= (found := offset()) < reach.stop:
                return found
            self.short_of_reach.add(number)
            return 0

        self._emit(spec, *registers, within_reach)

    def _is_constant(self, text: str) -> bool:
        with suppress(Pending):
            return not isinstance(self.unit.symbols.value(self.unit.parse(text)), Address)
        return False

    def _load_integer(self, destination: str, text: str) -> None:
        register = x_register(destination)
        lui, addi = BY_MNEMONIC["lui"], BY_MNEMONIC["addi"]
        if text.startswith("%"):
            self._emit(addi, register, 0, self._offsets.immediate(text))
            return
        expression = self.unit.parse(text)
        try:
            value = word(self.unit.integer(expression))
        except Pending:
            self._emit(lui, register, lambda: upper(word(self.unit.integer(expression))))
            self._emit(addi, register, register, lambda: lower(self.unit.integer(expression)))
            return
        if upper(value):
            self._emit(lui, register, upper(value))
        if lower(value) or not upper(value):
            self._emit(addi, register, register if upper(value) else 0, lower(value))

    def _unimplemented(self) -> None:
        self.unit.mark()
        self.unit.append(_UNIMPLEMENTED)

    def _read_counter(self, form: str, destination: str, counter: str, source: str = "zero") -> None:
        unit = self.unit
        is_number = counter[:1].isdigit() or unit.symbols.is_defined(counter)
        mnemonic = _COUNTERS.get(unit.integer_now(counter)) if is_number else f"rd{counter.lower()}"
        immediate = source.lower() not in X_REGISTERS
        if mnemonic not in _COUNTERS.values() or (unit.integer_now if immediate else x_register)(source):
            raise InputError(
                "the only control registers are cycle, cycleh, instret and instreth, and are read-only"
            )
        spec = BY_MNEMONIC[str(mnemonic)]
        funct3 = _COUNTER_READS[form] | 4 * immediate
        self._emit(replace(spec, match=spec.match | funct3 << 12), x_register(destination))

    def _load_samples(self, destination: str, label: str, pointer: str, count: str) -> None:
        unit = self.unit
        registers = self._d_register(destination), x_register(pointer), x_register(count)
        if registers[1] == registers[2] or 0 in registers[1:]:
            raise InputError("`dlsamples` needs two different x registers to work in, other than zero")
        self._expand("la", [pointer, label])
        self._load_integer(count, f"{label}.count")
        weighted = unit.parse(f"{label}.weighted")
        unit.mark()
        unit.emit(
            4, lambda: encode(BY_MNEMONIC["datoms" if unit.integer(weighted) else "dsamples"], registers)
        )
        self._give_name(BY_MNEMONIC["dsamples"], 4)


def _ordering(text: str) -> int:
    letters = _ORDERING.fullmatch("" if text == "0" else text.lower())
    if not letters or not text:
        raise InputError(
            f"expected some of the letters `{ORDERING_LETTERS}`, in that order, found {quoted(text)}"
        )
    return sum(8 >> bit for bit, letter in enumerate(letters.groups()) if letter)
