"""A C program's variables, found through its DWARF."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from elftools.dwarf.dwarf_expr import DWARFExprParser
from elftools.dwarf.locationlists import BaseAddressEntry, LocationExpr, LocationParser
from elftools.dwarf.ranges import BaseAddressEntry as RangeBase

from diracv.debugger.stack import frames
from diracv.machine.core import Machine
from diracv.numerics.atoms import Atoms, merged
from diracv.numerics.compression import looks_continuous
from diracv.numerics.distribution import Distribution
from diracv_isa.errors import DiracError, InputError
from diracv_isa.program import MAX_ATOMS, Frame
from diracv_isa.spelling import escaped

_PATH = re.compile(r"\*?([A-Za-z_]\w*)((?:\[[0-9]{1,9}\]|(?:\.|->)\w+)*)")
_STEP = re.compile(r"\[([0-9]+)\]|(\w+)")
_SAME_TYPE = ("DW_TAG_typedef", "DW_TAG_const_type", "DW_TAG_volatile_type", "DW_TAG_restrict_type")
_SCOPES = ("DW_TAG_subprogram", "DW_TAG_lexical_block", "DW_TAG_inlined_subroutine")
_FLOAT, _SIGNED = 4, (5, 6)
_ITEMS, _LETTERS = 12, 200


class _Object(NamedTuple):
    """A value of a type, at an address or else as its bytes. An array has used up `depth` of its indices."""

    type: Any
    at: int | bytes
    depth: int = 0


def look_up(machine: Machine, word: str) -> Distribution | str | None:
    """What a name such as `y`, `best.route[2]` or `*p` holds, or None if the program has no such variable."""
    path = _PATH.fullmatch(word)
    if not path or machine.program.debug is None:
        return None
    try:
        found = _variable(machine, machine.program.debug.dwarf, path[1])
        if found is None:
            return None
        for index, member in _STEP.findall(path[2] + "[0]" * word.startswith("*")):
            found = _member(machine, found, member) if member else _element(machine, found, int(index))
        if found.type.tag == "DW_TAG_pointer_type" and _is_dist(_type_of(found.type)):
            found = _element(machine, found, 0)
        return _stored(machine, found) if _is_dist(found.type) else _text(machine, found)
    except DiracError:
        raise
    except Exception as error:
        raise InputError(f"the debugging information on `{path[1]}` cannot be read") from error


def _attribute(entry: Any, name: str) -> Any:
    found = entry.attributes.get(f"DW_AT_{name}")
    return found.value if found else None


def _declaration(entry: Any) -> Any:
    """An inlined function's variable, or one that was declared earlier, has its name and type elsewhere."""
    link = next(
        (key for key in ("DW_AT_abstract_origin", "DW_AT_specification") if key in entry.attributes), None
    )
    return entry.get_DIE_from_attribute(link) if link else entry


def _type_of(entry: Any) -> Any:
    while "DW_AT_type" in entry.attributes:
        entry = entry.get_DIE_from_attribute("DW_AT_type")
        if entry.tag not in _SAME_TYPE:
            return entry
    return None


def _variable(machine: Machine, dwarf: Any, name: str) -> _Object | None:
    """The innermost scope of the program's own code comes first, then the globals of any file."""
    frame = next((frame for frame in frames(machine) if machine.place(frame.address).text), None)
    frame = frame or next(frames(machine))
    units = [unit.get_top_DIE() for unit in dwarf.iter_CUs()]
    around = [
        scope for unit in units if _covers(unit, frame.address) for scope in _scopes(unit, frame.address)
    ]
    for scope in (*reversed(around), *units):
        for entry in scope.iter_children():
            is_variable = entry.tag in ("DW_TAG_variable", "DW_TAG_formal_parameter")
            defined = is_variable and not _attribute(entry, "declaration")
            if defined and _attribute(_declaration(entry), "name") == name.encode():
                return _Object(_type_of(_declaration(entry)), _location(entry, frame, name))
    return None


def _scopes(scope: Any, address: int) -> Iterator[Any]:
    yield scope
    for entry in scope.iter_children():
        if entry.tag in _SCOPES and _covers(entry, address):
            yield from _scopes(entry, address)


def _covers(scope: Any, address: int) -> bool:
    if "DW_AT_high_pc" in scope.attributes:
        low, high = _attribute(scope, "low_pc"), scope.attributes["DW_AT_high_pc"]
        return bool(low <= address < high.value + low * (high.form != "DW_FORM_addr"))
    if "DW_AT_ranges" not in scope.attributes:
        return False
    ranges = scope.dwarfinfo.range_lists().get_range_list_at_offset(_attribute(scope, "ranges"), scope.cu)
    return _entry_at(ranges, scope, address) is not None


def _entry_at(entries: list[Any], owner: Any, address: int) -> Any:
    """The entry of a list of ranges or locations that holds an address."""
    base = _attribute(owner.cu.get_top_DIE(), "low_pc") or 0
    for entry in entries:
        if isinstance(entry, BaseAddressEntry | RangeBase):
            base = entry.base_address
        elif entry.begin_offset <= address - base * (not entry.is_absolute) < entry.end_offset:
            return entry
    return None


def _location(entry: Any, frame: Frame, name: str) -> int | bytes:
    found: Any = None
    if attribute := entry.attributes.get("DW_AT_location"):
        parser = LocationParser(entry.dwarfinfo.location_lists())
        found = parser.parse_from_attribute(attribute, entry.cu["version"], entry)
        found = found if isinstance(found, LocationExpr) else _entry_at(found, entry, frame.address)
    steps = DWARFExprParser(entry.cu.structs).parse_expr(found.loc_expr) if found else []
    match [(step.op_name.removeprefix("DW_OP_"), *step.args) for step in steps]:
        case [("addr", int(address))] if address:  # the linker leaves 0 for what it drops
            return address
        case [("fbreg", int(offset))] if frame.base is not None:
            return frame.base + offset
        case [(str(register), int(offset))] if register.startswith("breg"):
            return frame.x[int(register[4:])] + offset
        case [(str(register),)] if register.startswith("reg"):
            return struct.pack("<I", frame.x[int(register[3:])])
        case [(str(low),), ("piece", 4), (str(high),), ("piece", 4)] if low[:3] == high[:3] == "reg":
            return struct.pack("<II", frame.x[int(low[3:])], frame.x[int(high[3:])])
    raise InputError(f"the compiler keeps `{name}` nowhere at this point", "compile with `diracv cc -O0`")


def _bounds(found: _Object) -> list[int]:
    """The lengths of an array that are left to index."""
    ranges = [*found.type.iter_children()] if found.type.tag == "DW_TAG_array_type" else []
    return [
        _attribute(each, "count") or _attribute(each, "upper_bound") + 1 for each in ranges[found.depth :]
    ]


def _size(found: _Object) -> int:
    if bounds := _bounds(found):
        return int(np.prod(bounds)) * _size(_Object(_type_of(found.type), 0))
    return int(_attribute(found.type, "byte_size"))


def _bytes(machine: Machine, found: _Object) -> bytes:
    size = _size(found)
    return found.at[:size] if isinstance(found.at, bytes) else bytes(machine.memory.read(found.at, size))


def _moved(at: int | bytes, offset: int) -> int | bytes:
    return at[offset:] if isinstance(at, bytes) else at + offset


def _element(machine: Machine, found: _Object, index: int) -> _Object:
    bounds, inner = _bounds(found), _type_of(found.type)
    if inner is None or not (bounds or found.type.tag == "DW_TAG_pointer_type"):
        raise InputError("only an array, or a pointer to something other than void, has elements")
    if bounds and index >= bounds[0]:
        raise InputError(f"the array has only {bounds[0]:,} elements")
    start = found.at if bounds else int.from_bytes(_bytes(machine, found), "little")
    first = found._replace(depth=found.depth + 1) if bounds[1:] else _Object(inner, start)
    return first._replace(at=_moved(start, index * _size(first)))


def _members(found: _Object) -> dict[str, _Object]:
    """Those of a struct or a union, but for bit fields."""
    return {
        _attribute(entry, "name").decode(errors="replace"): _Object(
            _type_of(entry), _moved(found.at, _attribute(entry, "data_member_location") or 0)
        )
        for entry in found.type.iter_children()
        if entry.tag == "DW_TAG_member" and _attribute(entry, "name") and not _attribute(entry, "bit_size")
    }


def _member(machine: Machine, found: _Object, name: str) -> _Object:
    members = _members(_element(machine, found, 0) if found.type.tag == "DW_TAG_pointer_type" else found)
    if name not in members:
        raise InputError(f"there is no member `{name}`", f"there are {', '.join(members) or 'none'}")
    return members[name]


def _is_dist(kind: Any) -> bool:
    return kind is not None and [*_members(_Object(kind, 0))] == ["count", "tag", "atoms"]


def _stored(machine: Machine, found: _Object) -> Distribution | str:
    content = _bytes(machine, found)
    count = int.from_bytes(content[:4], "little")
    if not 1 <= count <= min(MAX_ATOMS, len(content) // 16):
        return "unset"
    values, masses = np.frombuffer(content, "<f8", 2 * count, 8).reshape(-1, 2).T.copy()
    if np.isnan(values).all() and machine.blocks:
        return "a point in each round"
    if not (np.isfinite(values).all() and (masses >= 0).all() and abs(masses.sum() - 1) < 1e-6):
        return "unset"
    atoms = merged(Atoms(values, masses))
    return Distribution.trusted(atoms, looks_continuous(atoms.values, max(3, count // 4)))


def _string(machine: Machine, found: _Object) -> str | None:
    """The text in an array of `char`, or at a pointer to one."""
    inner, bounds = _type_of(found.type), _bounds(found)
    if inner is None or _attribute(inner, "name") != b"char" or bounds[1:]:
        return None
    text = bytearray()
    try:
        for index in range(min([*bounds, _LETTERS])):
            if (letter := _bytes(machine, _element(machine, found, index))) == b"\0":
                break
            text += letter
    except DiracError:
        return None
    return f'"{escaped(text.decode(errors="replace"))}"' + " ..." * (len(text) == _LETTERS)


def _text(machine: Machine, found: _Object) -> str:
    if _is_dist(found.type):
        return "(a dist)"
    if (string := _string(machine, found)) is not None:
        return string
    if bounds := _bounds(found):
        items = [_text(machine, _element(machine, found, index)) for index in range(min(bounds[0], _ITEMS))]
        return "{" + ", ".join(items + ["..."] * (bounds[0] > _ITEMS)) + "}"
    if members := _members(found):
        return "{" + ", ".join(f"{name} = {_text(machine, each)}" for name, each in members.items()) + "}"
    content, encoding = _bytes(machine, found), _attribute(found.type, "encoding")
    if encoding == _FLOAT:
        with suppress(KeyError):
            return str(np.frombuffer(content, {4: "<f4", 8: "<f8"}[len(content)])[0])
    number = int.from_bytes(content, "little", signed=encoding in _SIGNED)
    return f"{number:#010x}" if encoding in (None, _FLOAT) else str(number)
