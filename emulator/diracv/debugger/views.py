"""The state of a machine as lines of text. Looking changes nothing."""

import os
import struct
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from diracv.debugger.names import Register
from diracv.machine.core import Machine
from diracv.machine.scalar.instructions import signed
from diracv.machine.xdist.registers import UNSET, Variable, distribution_of
from diracv.report.summary import describe, figures, several
from diracv_isa.disassembler import format_instruction
from diracv_isa.encoding import decode
from diracv_isa.errors import DiracError, InputError, Place
from diracv_isa.limits import MAX_SOURCE_SIZE
from diracv_isa.text import read_text

Lines = Iterator[str]

# Each unit of memory: its layout, how many fill a line, and its format.
UNITS = {"words": ("<I", 4, "08x"), "bytes": ("<B", 16, "02x"), "doubles": ("<d", 2, "<24")}
_SOURCES_COUNTED, _SOURCE_LINES = 10_000, 12


def brief(value: object) -> str:
    """What a register holds, on one line."""
    if isinstance(value, int):
        return f"{signed(value)} ({value:#010x})"
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, Variable):
        return figures(distribution_of(value))
    return "unset" if value is UNSET else "not readable in this block"


def register_in_full(machine: Machine, register: Register) -> Lines:
    value = register.read(machine)
    if isinstance(value, int | float) or value is UNSET:
        yield f"{register} = {brief(value)}"
    elif isinstance(value, Variable):
        yield describe(str(register), distribution_of(value))
        yield from _dependence(machine, register.number, value)
    else:
        yield machine.d[register.number].error(str(register)).cause


def _dependence(machine: Machine, number: int, value: Variable) -> Lines:
    others = {
        f"d{n}": other for n, other in enumerate(machine.d) if isinstance(other, Variable) and n != number
    }
    aligned = [name for name, other in others.items() if other.basis is value.basis]
    related = [name for name, other in others.items() if other.basis.sources & value.basis.sources]
    facts = [several(len(value.values), "atom")]
    if aligned:
        facts.append(f"aligned with {', '.join(aligned)}")
    if related := [name for name in related if name not in aligned]:
        facts.append(f"shares a source with {', '.join(related)}")
    yield "  " + "; ".join(facts)
    places, total = machine.source_places(number, _SOURCES_COUNTED)
    yield f"  {several(total, 'source')}:"
    counts = list(Counter(places).items())[:_SOURCE_LINES]
    for place, times in counts:
        yield f"    {_source_line(place)}" + f"  (× {times:,})" * (times > 1)
    if rest := total - sum(times for _, times in counts):
        yield f"    and {rest:,} more"


def registers(machine: Machine) -> Lines:
    """Those that hold something."""
    yield f"pc   = {machine.pc:#010x}"
    for is_d in (False, True):
        for register in (Register(is_d, number) for number in range(32)):
            value = register.read(machine)
            if value is not UNSET and (is_d or value):
                yield f"{register!s:<4} = {brief(value)}"
    yield f"the other x registers are 0; {counters(machine)}"


def counters(machine: Machine) -> str:
    return f"{several(machine.instructions, 'instruction')}, {several(machine.cycles, 'cycle')}"


def memory(machine: Machine, address: int, count: int, unit: str) -> Lines:
    """Up to `count` items, as far as the memory goes."""
    layout, each_line, style = UNITS[unit]
    size = struct.calcsize(layout)
    region = machine.memory.region(address, size)
    shown = min(count, (region.end - address) // size)
    items = [item for (item,) in struct.iter_unpack(layout, machine.memory.read(address, shown * size))]
    for start in range(0, shown, each_line):
        line = " ".join(format(item, style) for item in items[start : start + each_line])
        yield f"{address + start * size:#010x}:  {line}".rstrip()
    if shown < count:
        yield f"the segment ends at {region.end:#010x}"


def position(machine: Machine) -> Lines:
    """The open blocks, and the line and the instruction that come next."""
    for block in machine.blocks:
        place = machine.place(block.address)
        yield f"in the block at {place}, round {block.round + 1} of {len(block.weights)}"
    if machine.pc in machine.program.places:
        yield _source_line(machine.place())
    yield from instructions(machine, 1)


def instructions(machine: Machine, count: int) -> Lines:
    labels = {address: name for name, address in machine.program.symbols.items()}
    address = machine.pc
    for index in range(count):
        mark = "  " if index else "=>"
        try:
            region = machine.memory.region(address, 4, 4)
            instruction = decode(region.data, address - region.start)
        except DiracError:
            if not index:
                yield f"{mark} {address:#010x}  (no instruction)"
            return
        yield f"{mark} {address:#010x}  {format_instruction(instruction, address, labels)}"
        address += instruction.size


def source(machine: Machine, around: int | None) -> Lines:
    """The lines around one in the current file."""
    places = machine.program.places
    if not places:
        raise InputError("the program has no source lines", "`disassemble` shows its instructions")
    here = places.get(machine.pc) or places[max(places)]
    lines = {place.line: place.text for place in places.values() if place.file == here.file}
    # The file adds the lines without instructions, unless it has changed since it was read.
    if os.path.isfile(here.file):
        with suppress(InputError):
            whole = dict(enumerate(read_text(here.file, MAX_SOURCE_SIZE).rstrip("\n").split("\n"), 1))
            if all(whole.get(line, "").strip() == text.strip() for line, text in lines.items() if text):
                lines = whole
    centre = min(around or here.line, max(lines))
    for line in range(centre - 5, centre + 6):
        if line in lines:
            is_next = line == here.line and machine.pc in places and not machine.halted
            yield f"{'=>' if is_next else '  '} {line:>4}  {lines[line][:200].expandtabs()}".rstrip()


def outputs(machine: Machine) -> Lines:
    for name, distribution in machine.outputs.items():
        yield describe(name, distribution)


def _source_line(place: Place) -> str:
    return f"{place}: {' '.join(place.text[:200].split())}".removesuffix(": ")
