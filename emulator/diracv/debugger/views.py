"""The state of a machine as lines of text. Looking changes nothing."""

import os
import struct
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice

import numpy as np

from diracv.debugger.names import Register
from diracv.debugger.stack import frames
from diracv.debugger.variables import tape_of
from diracv.machine.core import Machine
from diracv.machine.scalar.instructions import signed
from diracv.machine.xdist.registers import UNSET, Unreadable, Variable, distribution_of
from diracv.machine.xdist.rounds.draws import empirical
from diracv.numerics.distribution import Distribution
from diracv.numerics.rounds.tape import Lanes
from diracv.report.summary import describe, figures, several
from diracv_isa.disassembler import format_instruction
from diracv_isa.encoding import decode
from diracv_isa.errors import DiracError, InputError, Place
from diracv_isa.limits import MAX_SOURCE_SIZE
from diracv_isa.program import Program
from diracv_isa.text import read_text

Lines = Iterator[str]

# Each unit of memory: its layout, how many fill a line, and its format.
UNITS = {"words": ("<I", 4, "08x"), "bytes": ("<B", 16, "02x"), "doubles": ("<d", 2, "<24")}
_SOURCES_COUNTED, _SOURCE_LINES = 10_000, 12


def _over_rounds(machine: Machine, value: Lanes) -> tuple[Distribution, str] | None:
    """The law of a value's points in the running rounds, if it has one for each of them."""
    tape = tape_of(machine)
    if tape is None or value.values is None:
        return None
    if len(value.members) and not (len(tape.members) and np.isin(tape.members, value.members).all()):
        return None
    law = Distribution.trusted(empirical(tape.values(value)), value.continuous)
    return law, f"a point in each of {several(tape.count, 'round')}"


def brief(machine: Machine, value: object) -> str:
    """What a register holds, on one line."""
    if isinstance(value, int):
        return f"{signed(value)} ({value:#010x})"
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, Variable):
        return figures(distribution_of(value))
    if isinstance(value, Lanes):
        found = _over_rounds(machine, value)
        return f"{found[1]}: {figures(found[0])}" if found else "points of rounds that are not running"
    return "unset" if value is UNSET else "not readable in this block"


def register_in_full(machine: Machine, register: Register) -> Lines:
    value = register.read(machine)
    if isinstance(value, Unreadable) and value is not UNSET:
        yield value.error(str(register)).cause
    else:
        others = {f"d{n}": other for n, other in enumerate(machine.d) if n != register.number}
        yield from in_full(machine, str(register), value, others)


def in_full(machine: Machine, name: str, value: object, others: Mapping[str, object]) -> Lines:
    """A value with its histogram, its sources, and its ties to `others`."""
    if isinstance(value, Variable):
        yield describe(name, distribution_of(value))
        yield from _ties(value, {key: other for key, other in others.items() if isinstance(other, Variable)})
        for block in machine.blocks:
            if getattr(block, "basis", None) is value.basis:
                yield f"  in this round it is the point {float(value.values[block.round])!r}"
        yield from _sources(machine, value.basis.sources)
    elif isinstance(value, Lanes) and (found := _over_rounds(machine, value)):
        yield describe(name, found[0])
        yield f"  {found[1]}"
        yield from _sources(machine, value.sources)
    else:
        yield f"{name} = {brief(machine, value)}"


def _ties(value: Variable, others: Mapping[str, Variable]) -> Lines:
    aligned = [name for name, other in others.items() if other.basis is value.basis]
    related = [name for name, other in others.items() if other.basis.sources & value.basis.sources]
    facts = [several(len(value.values), "atom")]
    if aligned:
        facts.append(f"aligned with {', '.join(aligned)}")
    if related := [name for name in related if name not in aligned]:
        facts.append(f"shares a source with {', '.join(related)}")
    yield "  " + "; ".join(facts)


def _sources(machine: Machine, sources: int) -> Lines:
    places, total = islice(machine.sources.places(sources), _SOURCES_COUNTED), sources.bit_count()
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
                yield f"{register!s:<4} = {brief(machine, value)}"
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
        yield f"in the block at {place}, {block.progress()}"
    if machine.pc in machine.program.places:
        yield _source_line(machine.place())
    yield from instructions(machine, 1)


def callers(machine: Machine) -> Lines:
    """The calls that have led here, innermost first, as far as they stand in the program's own source."""
    for frame in islice(frames(machine), 1, None):
        if (place := machine.place(frame.address)).text:
            yield f"called from {_source_line(place)}"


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
    program = machine.program
    here = program.calling_place(machine.pc, machine.x, machine.memory.read) or places.get(machine.pc)
    here = here or _first_of_main(program) or places[max(places)]
    lines = {place.line: place.text for place in places.values() if place.file == here.file}
    # The file adds the lines without instructions, unless it has changed since it was read.
    if os.path.isfile(here.file):
        with suppress(InputError):
            whole = dict(enumerate(read_text(here.file, MAX_SOURCE_SIZE).rstrip("\n").split("\n"), 1))
            if all(whole.get(line, "").strip() == text.strip() for line, text in lines.items() if text):
                lines = whole
    now = machine.place()
    centre = min(around or here.line, max(lines))
    for line in range(centre - 5, centre + 6):
        if line in lines:
            is_next = (here.file, line) == (now.file, now.line) and not machine.halted
            yield f"{'=>' if is_next else '  '} {line:>4}  {lines[line][:200].expandtabs()}".rstrip()


def _first_of_main(program: Program) -> Place | None:
    return program.places.get(program.symbols.get("main", -1)) if program.debug else None


def outputs(machine: Machine) -> Lines:
    for name, distribution in machine.outputs.items():
        yield describe(name, distribution)


def _source_line(place: Place) -> str:
    return f"{place}: {' '.join(place.text[:200].split())}".removesuffix(": ")
