"""Directives that put data in a section."""

import math
import re
import struct
from collections.abc import Callable
from functools import partial

from diracv_isa.assembler.lexer import split_operands, string, string_bytes, take_operands
from diracv_isa.assembler.sections import Address
from diracv_isa.assembler.unit import Unit
from diracv_isa.assembler.values import Expression, Pending, whole
from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_MEMORY
from diracv_isa.text import open_input

_INTEGER_SIZES = {
    ".byte": 1,
    **dict.fromkeys((".half", ".short", ".hword", ".2byte"), 2),
    **dict.fromkeys((".word", ".long", ".int", ".4byte"), 4),
    **dict.fromkeys((".dword", ".quad", ".8byte"), 8),
}
_REAL_FORMATS = {".float": "<f", ".single": "<f", ".double": "<d"}
_MAX_ALIGNMENT_POWER = 24


class Data:
    def __init__(self, unit: Unit, find: Callable[[str], str]) -> None:
        self.unit = unit
        self._find = find
        self.directives: dict[str, Callable[[str], object]] = {
            **{name: partial(self._integers, size) for name, size in _INTEGER_SIZES.items()},
            **{name: partial(self._reals, layout) for name, layout in _REAL_FORMATS.items()},
            ".ascii": partial(self._strings, b""),
            **dict.fromkeys((".asciz", ".string"), partial(self._strings, b"\0")),
            **dict.fromkeys((".space", ".skip", ".zero"), self._space),
            **dict.fromkeys((".align", ".p2align"), partial(self._align, True)),
            ".balign": partial(self._align, False),
            ".fill": self._fill,
            ".org": self.advance_to,
            ".incbin": self._binary_file,
            ".samples": self._samples,
            **dict.fromkeys((".comm", ".lcomm"), self._common),
        }

    def advance_to(self, rest: str) -> None:
        unit = self.unit
        text, fill = take_operands(rest, "offset[, byte]")
        try:
            target = unit.symbols.value(unit.parse(text))
            same_section = isinstance(target, Address) and target.section is unit.section
            offset = target.offset if isinstance(target, Address) and same_section else whole(target)
        except Pending as pending:
            raise unit.unknown(pending) from None
        if offset < unit.section.size:
            raise InputError(f"cannot move back from offset {unit.section.size} to {offset}")
        unit.repeat(self._pattern(fill, 1), offset - unit.section.size)

    def _integers(self, size: int, rest: str) -> None:
        def produce(expression: Expression) -> bytes:
            return _pack_integer(self.unit.integer(expression, 8 * size), size)

        for text in split_operands(rest):
            self.unit.emit(size, partial(produce, self.unit.parse(text)))

    def _reals(self, layout: str, rest: str) -> None:
        def produce(expression: Expression) -> bytes:
            number = self.unit.real(expression)
            try:
                return struct.pack(layout, number)
            except OverflowError:
                raise InputError(
                    f"the number {number} is out of range: it does not fit in a binary32", "use `.double`"
                ) from None

        for text in split_operands(rest):
            expression: Expression = [math.nan] if text.lower() == "nan" else self.unit.parse(text)
            self.unit.emit(struct.calcsize(layout), partial(produce, expression))

    def _strings(self, terminator: bytes, rest: str) -> None:
        self.unit.append(b"".join(string_bytes(text) + terminator for text in split_operands(rest)))

    def _pattern(self, text: str, size: int) -> bytes:
        return _pack_integer(self.unit.integer_now(text or "0"), size)

    def _space(self, rest: str) -> None:
        size, fill = take_operands(rest, "size[, byte]")
        self.unit.repeat(self._pattern(fill, 1), self.unit.integer_now(size))

    def _fill(self, rest: str) -> None:
        count, size_text, value = take_operands(rest, "count[, size[, value]]")
        size = self.unit.integer_now(size_text or "1")
        if not 1 <= size <= 8:
            raise InputError(f"the size {size} is out of range: `.fill` takes 1 to 8")
        # GNU as takes at most four bytes from the value.
        self.unit.repeat(self._pattern(value, min(size, 4)).ljust(size, b"\0"), self.unit.integer_now(count))

    def _alignment(self, text: str, as_power: bool) -> int:
        number = self.unit.integer_now(text)
        power = number if as_power else max(number, 1).bit_length() - 1
        if not 0 <= power <= _MAX_ALIGNMENT_POWER or not (as_power or number in (0, 1 << power)):
            raise InputError(
                f"cannot align to {'2 ** ' * as_power}{number} bytes",
                f"`.balign` takes a power of two, and `.align` its exponent, up to {_MAX_ALIGNMENT_POWER}",
            )
        return 1 << power

    def _align(self, as_power: bool, rest: str) -> None:
        text, fill, most = take_operands(rest, "alignment[, byte[, most]]")
        self.unit.align(
            self._alignment(text, as_power),
            self._pattern(fill, 1) if fill else None,
            self.unit.integer_now(most or "0") or None,
        )

    def _common(self, rest: str) -> None:
        unit = self.unit
        name, size, alignment = take_operands(rest, "name, size[, alignment]")
        with unit.visiting(".bss"):
            unit.align(self._alignment(alignment or "8", as_power=False))
            unit.symbols.define_label(name, unit.here)
            unit.repeat(b"\0", unit.integer_now(size))

    def _binary_file(self, rest: str) -> None:
        name, skip_text, count_text = take_operands(rest, '"file"[, skip[, count]]')
        skip = self.unit.integer_now(skip_text or "0")
        count = self.unit.integer_now(count_text) if count_text else None
        if skip < 0 or (count or 0) < 0:
            raise InputError("the bytes to skip and to take cannot be negative")
        with open_input(self._find(string(name))) as stream:
            size = stream.seek(0, 2) - skip
            if size < (count or 0):
                raise InputError(f"the file has only {size + skip:,} bytes")
            stream.seek(skip)
            self.unit.append(stream.read(min(size if count is None else count, MAX_MEMORY + 1)))

    def _samples(self, rest: str) -> None:
        import numpy as np

        from diracv_isa.samples.source import SampleFile

        unit = self.unit
        plain, options = _take_options(rest)
        label, name, column, weights = take_operands(plain, 'label, "file"[, column[, weights]]')
        samples = SampleFile(
            self._find(string(name)),
            self._column(column) if column else None,
            self._column(weights) if weights else None,
            self._column(options["sheet"][0]) if options["sheet"] else None,
            string(options["missing"][0]) if options["missing"] else "refuse",
            tuple(map(self._column, options["paired"])),
        ).read()
        table = (
            samples.values if samples.weights is None else np.column_stack((samples.values, samples.weights))
        )
        # Among instructions, the numbers would be run.
        with unit.visiting(".rodata" if unit.section.executable else unit.section.name):
            unit.align(8)
            unit.symbols.define_label(label, unit.here)
            unit.append(np.ascontiguousarray(table, "<f8").data.cast("B"))
        unit.symbols.define(f"{label}.count", [len(table)], fixed=True)
        unit.symbols.define(f"{label}.weighted", [int(samples.weights is not None)], fixed=True)
        unit.notes += [note for note in samples.notes if note not in unit.notes]

    def _column(self, text: str) -> str | int:
        return string(text) if text.startswith('"') else self.unit.integer_now(text)


def _take_options(rest: str) -> tuple[str, dict[str, list[str]]]:
    """Part the operands of `.samples` that are written as `name=value` from the others."""
    plain = []
    options: dict[str, list[str]] = {"sheet": [], "missing": [], "paired": []}
    for operand in split_operands(rest):
        if not (option := re.fullmatch(r"(\w+)\s*=(?!=)\s*(.+)", operand)):
            plain.append(operand)
        elif option[1] not in options:
            raise InputError(f"`.samples` has no option `{option[1]}`", f"it has {', '.join(options)}")
        elif options[option[1]] and option[1] != "paired":
            raise InputError(f"`{option[1]}` is given twice")
        else:
            options[option[1]].append(option[2])
    return ",".join(plain), options


def _pack_integer(number: int, size: int) -> bytes:
    lowest, end = -(1 << 8 * size - 1), 1 << 8 * size
    if not lowest <= number < end:
        raise InputError(
            f"the value {number} is out of range: {8 * size} bits hold {lowest} to {end - 1}",
            "use a wider directive, or mask the value with `&`",
        )
    return (number % end).to_bytes(size, "little")
