"""The firmware's generated C: constants, a decoder from the instruction table, and tables of laws."""

import math
import zlib
from collections.abc import Iterable, Iterator
from types import ModuleType

import numpy as np

from diracv import quantize
from diracv.machine.board_timing.firmware import compressor_depth
from diracv.machine.board_timing.laws import TABULATED
from diracv.numerics.fixed.scaling import to_weights
from diracv.numerics.laws import LAWS
from diracv.parameters import tree_levels
from diracv_isa.operands import RD, RS1, RS2, RS3, Field
from diracv_isa.program import MAX_ATOMS
from diracv_isa.table import BY_MNEMONIC, Kind
from diracv_rtl.board import image, layout, limits, protocol
from diracv_rtl.board.faults import FAULTS, XDIST

# These bits tell Xdist's instructions apart: two of the opcode, funct3, and the low five of funct7.
_KEY = "(((word) >> 5 & 3) | ((word) >> 10 & 0x1C) | ((word) >> 20 & 0x3E0))"
_KEY_BITS = (5, 6, 12, 13, 14, 25, 26, 27, 28, 29)


def symbol(mnemonic: str) -> str:
    return f"OP_{mnemonic.upper().replace('.', '_')}"


def header(atoms: int, digest: int) -> str:
    constants = {name: value for module in (layout, limits, protocol) for name, value in _constants(module)}
    constants |= {
        "ATOMS": atoms,
        "LEVELS": tree_levels(atoms),
        "FIRMWARE_BYTES": layout.firmware_bytes(atoms),
        "FIRMWARE_DIGEST": digest,
        "COMPRESSOR_DEPTH": compressor_depth(atoms),
        "MAX_STORED_ATOMS": MAX_ATOMS,
        "HEAP_SIZE_AT": image.HEAP_SIZE_AT,
        "START_BYTES": protocol.START.size,
        "ECALL": BY_MNEMONIC["ecall"].match,
        "CRC_RESIDUE": zlib.crc32(zlib.crc32(b"").to_bytes(4, "little")),
    }
    fields = {"RD": RD, "RS1": RS1, "RS2": RS2, "RS3": RS3} | {
        f"{spec.mnemonic}_{operand.name}".upper(): operand.field
        for spec in XDIST
        for operand in spec.operands
        if operand.kind in (Kind.OFFSET, Kind.NAME)
    }
    return "\n".join(
        [
            "#pragma once\n#include <stdint.h>",
            *(f"#define {name} {value}" for name, value in constants.items()),
            *(f"#define {name}(word) {_extraction(field)}" for name, field in fields.items()),
            f"#define KEY(word) {_KEY}",
            _enumeration(f"REGISTER_{each.name} = {each}" for each in layout.Register),
            _enumeration(f"FRAME_{each.name} = {each}" for each in protocol.Frame),
            _enumeration(f"FAULT_{name}" for name in FAULTS),
            _enumeration(symbol(spec.mnemonic) for spec in XDIST),
            _enumeration(dict.fromkeys(f"GROUP_{spec.group.upper()}" for spec in XDIST)),
            "/* `reads` has a bit for each of RS1, RS2 and RS3 that names a d register. */",
            "typedef struct { uint32_t mask, match; uint8_t group, reads; } Spec;",
            "typedef struct { int count, exponent; const int64_t *values; const uint32_t *masses; } Table;",
            *(f"extern {declaration};" for declaration in _arrays()),
            "extern const Table *const TABLE_BY_OPERATION[];\n",
        ]
    )


def tables(atoms: int) -> str:
    arrays, pointers = _arrays(), []
    for mnemonic in TABULATED:
        # The firmware moves and stretches the form with location 0 and scale 1.
        name, parameters = mnemonic[1:], (0.0, 1.0)[3 - len(BY_MNEMONIC[mnemonic].operands) :]
        values, masses = quantize(LAWS[name](*parameters), atoms).atoms
        weights = to_weights(masses, 32)
        values, weights = values[weights > 0], weights[weights > 0]
        exponent = math.frexp(float(abs(values).max()))[1] - 62
        arrays[f"static const int64_t {name}_values[]"] = [
            f"{round(each)}ll" for each in np.ldexp(values, -exponent)
        ]
        arrays[f"static const uint32_t {name}_masses[]"] = weights.tolist()
        table = f"{len(values)}, {exponent}, {name}_values, {name}_masses"
        pointers.append(f"[{symbol(mnemonic)}] = &(const Table){{{table}}}")
    arrays[f"const Table *const TABLE_BY_OPERATION[{len(XDIST)}]"] = list(pointers)
    lines = [
        f"{declaration} = {{{', '.join(map(str, entries))}}};\n" for declaration, entries in arrays.items()
    ]
    return '#include "generated.h"\n' + "".join(lines)


def _arrays() -> dict[str, list[object]]:
    specs: list[object] = []
    for spec in XDIST:
        reads = sum(
            1 << (RS1, RS2, RS3).index(each.field) for each in spec.operands if each.kind is Kind.DSRC
        )
        specs.append(f"{{{spec.mask:#x}, {spec.match:#x}, GROUP_{spec.group.upper()}, {reads}}}")
    return {
        "const Spec SPECS[]": specs,
        "const uint8_t OPERATION_BY_KEY[]": [_operation(key) for key in range(1 << len(_KEY_BITS))],
        "const uint8_t BIT_LENGTHS[]": [byte.bit_length() for byte in range(256)],
        # Where Newton's steps start: 2^15 / x for x from ½ to 1, and 2^15 / √x for x from ¼ to 1.
        "const uint16_t RECIPROCALS[]": [(1 << 25) // (513 + 2 * index) for index in range(256)],
        "const uint16_t RECIPROCAL_ROOTS[]": [
            round(2**19 / math.sqrt(max(index, 64) + 0.5)) for index in range(256)
        ],
        # What four bits of input do to a CRC-32.
        "const uint32_t CRC_STEPS[]": [
            zlib.crc32(bytes([nibble << 4])) ^ zlib.crc32(b"\0") for nibble in range(16)
        ],
    }


def _operation(key: int) -> int:
    """The one instruction that a word with these bits can be. The firmware then checks all the others."""
    word = sum((key >> index & 1) << bit for index, bit in enumerate(_KEY_BITS))
    keyed = sum(1 << bit for bit in _KEY_BITS)
    fitting = [number for number, spec in enumerate(XDIST) if not (word ^ spec.match) & spec.mask & keyed]
    assert len(fitting) <= 1, (
        f"the firmware's key does not tell {[XDIST[each].mnemonic for each in fitting]} apart"
    )
    return fitting[0] if fitting else 0


def _extraction(field: Field) -> str:
    pieces = " | ".join(
        f"((word) >> {at} & {(1 << width) - 1}) << {source}" for at, width, source in field.pieces
    )
    sign = -field.values.start
    return f"((int32_t)(({pieces}) ^ {sign}) - {sign})"


def _enumeration(members: Iterable[str]) -> str:
    return f"enum {{ {', '.join(members)} }};"


def _constants(module: ModuleType) -> Iterator[tuple[str, float]]:
    for name, value in vars(module).items():
        if name.isupper() and not name.startswith("_") and type(value) in (int, float):
            yield name, value
