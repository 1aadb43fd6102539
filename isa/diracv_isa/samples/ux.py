"""Signaloid's Ux strings and bytes, in the layout that the source of their `signaloid` package documents.

Both hold a body: a type (u8), a sample count that nobody reads (u64), the mean (f64), the number of atoms
(u32), and for each atom a position (f64 or f32) and a mass (u64, in units of 2^-63).

A string is a decimal "particle" value, `Ux`, and the big-endian body in hexadecimal. Bytes are the particle
value (f64), the marker F0 00 00, which older writers leave out, and the little-endian body.
"""

import re
import struct
from typing import NamedTuple

import numpy as np

from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_DOCUMENT_SIZE
from diracv_isa.samples.columns import Floats, Samples, quoted

MASS_ONE = 1 << 63
# Masses that miss one by more than this are damaged, not rounded.
MASS_TOLERANCE = 0.01

_HEADER = "BQdI"
_HEADER_SIZE = struct.calcsize("<" + _HEADER)
_PARTICLE_SIZE = 8
_MARKER = b"\xf0\x00\x00"
# The types that Signaloid's package writes for a value that none of their cores made.
_STRING_TYPE, _BYTES_TYPE = 0x00, 0x04

_PARTICLE = r"(?:[-+]?(?:[0-9]{0,330}\.?[0-9]{1,330}(?:[eE][-+]?[0-9]{1,3})?|nan|inf))?"
_STRING = re.compile(_PARTICLE + r"Ux(\w*)")
_BODY = re.compile(r"Ux[0-9A-Fa-f]{16}\w*")
_HEX_BYTES = re.compile(r"\s*(?=[0-9]*[A-Fa-f])[0-9A-Fa-f]{82,}\s*")
_COPY_AGAIN = "copy the whole value again"


class Found(NamedTuple):
    """A Ux string in a text, and the words before it on its line."""

    label: str
    text: str
    line: int


def encode_string(values: Floats, masses: Floats) -> str:
    mean, body = _body(values, masses, ">", _STRING_TYPE)
    return f"{mean!r}Ux{body.hex().upper()}"


def encode_bytes(values: Floats, masses: Floats) -> bytes:
    mean, body = _body(values, masses, "<", _BYTES_TYPE)
    return struct.pack("<d", mean) + _MARKER + body


def decode(data: str | bytes) -> Samples:
    """The atoms with mass, in their order, of a string, of bytes, or of bytes in hexadecimal."""
    if len(data) > MAX_DOCUMENT_SIZE:
        raise InputError(f"the Ux value is longer than the limit of {MAX_DOCUMENT_SIZE:,} bytes")
    if isinstance(data, bytes) and data.isascii() and b"\0" not in data:
        data = data.decode()
    if isinstance(data, str):
        if string := _STRING.fullmatch("".join(data.split())):
            return _atoms(_from_hex(string[1]), ">")
        if not _HEX_BYTES.fullmatch(data):
            raise InputError(f"{quoted(data)} is not a Ux string", "one looks like 1.5Ux04000000...")
        data = _from_hex(data.strip())
    return _atoms(data[_PARTICLE_SIZE:].removeprefix(_MARKER), "<")


def starts_bytes(head: bytes) -> bool:
    """Whether a file starts as Ux bytes do. No text has such runs of zeros."""
    body = head[_PARTICLE_SIZE:]
    if body.startswith(_MARKER):
        return body[8:12] == bytes(4)
    return body[5:9] == bytes(4) and body[0] < 8 and any(body[17:_HEADER_SIZE])


def in_text(text: str) -> bool:
    return bool(_BODY.search(text) or _HEX_BYTES.fullmatch(text))


def find_strings(text: str, name: str) -> tuple[list[Found], tuple[str, ...]]:
    """The Ux strings in a program's printed output, and a note on the lines that have none."""
    if _HEX_BYTES.fullmatch(text):
        return [Found("", text, 1)], ()
    found: list[Found] = []
    skipped, first_skipped = 0, 0
    number, position = 1, 0
    for line in re.finditer(r"\S.*", text):
        number, position = number + text.count("\n", position, line.start()), line.start()
        end = 0
        for body in _BODY.finditer(line[0]):
            before = line[0][max(end, body.start() - 1000) : body.start()]
            found.append(Found(_label(before), body[0], number))
            end = body.end()
        if not end:
            skipped, first_skipped = skipped + 1, first_skipped or number
        if len(found) > 1 << 16:
            raise InputError(f"the file has over {1 << 16:,} Ux strings", "keep the one that you need")
    if not found:
        raise InputError("the file has no whole Ux string", _COPY_AGAIN)
    note = f"{Place(name, first_skipped)}: skipped {skipped} line{'s' * (skipped > 1)} with no Ux string"
    return found, (note,) if skipped else ()


def _label(before: str) -> str:
    """What stands before the particle value, without the punctuation around it."""
    words = re.sub(r"(?:nan|inf)$", "", before).rstrip("0123456789.eE+-")
    return words.strip(" \t\"':=,;")


def _from_hex(digits: str) -> bytes:
    if stray := re.search(r"[^0-9A-Fa-f]", digits):
        raise InputError(f"the Ux string has {quoted(stray[0])} among its hexadecimal digits", _COPY_AGAIN)
    if len(digits) % 2:
        raise InputError("the Ux string is cut short: it has an odd number of digits", _COPY_AGAIN)
    return bytes.fromhex(digits)


def _atom_type(order: str, position_size: int) -> np.dtype[np.void]:
    return np.dtype([("position", f"{order}f{position_size}"), ("mass", f"{order}u8")])


def _atoms(body: bytes, order: str) -> Samples:
    if len(body) < _HEADER_SIZE:
        raise InputError("the Ux value is cut short inside its header", _COPY_AGAIN)
    count = struct.unpack_from(order + _HEADER, body)[-1]
    if not count:
        raise InputError("the Ux value has no atoms")
    size, unpadded = len(body) - _HEADER_SIZE, len(body.rstrip(b"\0")) - _HEADER_SIZE
    fault = f"announces {count:,} atoms of 16 or 12 bytes, but {size:,} bytes follow"
    # Nothing states the width of a position. The length tells, or in a padded buffer the masses do.
    for atom in (_atom_type(order, 8), _atom_type(order, 4)):
        if unpadded <= count * atom.itemsize <= size:
            atoms = np.frombuffer(body, atom, count, _HEADER_SIZE)
            atoms = atoms[atoms["mass"] > 0]
            masses = atoms["mass"] / float(MASS_ONE)
            if abs(masses.sum() - 1) <= MASS_TOLERANCE:
                with np.errstate(invalid="ignore"):
                    return _finite(atoms["position"].astype(np.float64), masses / masses.sum())
            if count * atom.itemsize == size:
                fault = f"has masses that sum to {masses.sum():.6g}, not 1"
    raise InputError(f"the Ux value {fault}", _COPY_AGAIN)


def _finite(values: Floats, masses: Floats) -> Samples:
    for where, stray in (("NaN", np.isnan(values)), ("infinity", np.isinf(values))):
        if stray.any():
            raise InputError(
                f"the Ux value has {100 * masses[stray].sum():.3g} % of its mass at {where}",
                "Dirac-V holds finite values only: mend the computation that made it",
            )
    return Samples(values, masses)


def _body(values: Floats, masses: Floats, order: str, kind: int) -> tuple[float, bytes]:
    units = [round(mass * MASS_ONE) for mass in masses.tolist()]
    units[int(np.argmax(masses))] += MASS_ONE - sum(units)
    atoms = np.empty(len(values), _atom_type(order, 8))
    atoms["position"], atoms["mass"] = values, units
    mean = float(values @ masses)
    half_offsets = values / 2 - mean / 2
    shift = half_offsets @ (atoms["mass"] / float(MASS_ONE) - masses)
    if abs(shift) > 1e-3 * (np.abs(half_offsets) @ masses):
        raise InputError(
            "Ux cannot hold this distribution: its mean depends on masses near or below 2^-63",
            "use fewer atoms, or the JSON form",
        )
    return mean, struct.pack(order + _HEADER, kind, len(values), mean, len(values)) + atoms.tobytes()
