"""Why the firmware stops a program, and how the host tells that: where it can, in the emulator's words."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from diracv.machine.scalar.state import ScalarState
from diracv.machine.xdist import blocks, storage, variables
from diracv.numerics.domains import LARGEST, explain
from diracv.numerics.laws import LAWS
from diracv_isa.errors import DiracError
from diracv_isa.table import BY_MNEMONIC, Kind, Spec
from diracv_rtl.board import limits
from diracv_rtl.board.image import Image
from diracv_rtl.board.protocol import FAULT

# The firmware numbers Xdist's instructions by their place here.
XDIST = [spec for spec in BY_MNEMONIC.values() if spec.mnemonic.startswith("d") and spec.group != "multiply"]

ELSEWHERE = "`diracv run` has no such limit"

# Each message is formatted with the fault's numbers: `n` as they are, `i` as integers, and `at` as the places
# of instructions. `operand` names the running instruction's operand number n[0].
_MESSAGES = {
    "ILLEGAL": (
        "illegal instruction {i[0]:#010x}",
        "the machine runs RV32IM and Xdist; keep data out of the program's path, in `.data`",
    ),
    "NO_INSTRUCTION": (
        "bad address {pc:#010x}: the program has no instruction there",
        "check the jump's register; the outermost routine ends with `li a7, 93` and `ecall`, not `ret`",
    ),
    "ADDRESS": ("bad address {i[0]:#010x}: no memory lies there", "on the board, the program has {spans}"),
    "MISALIGNED": (
        "bad address {i[0]:#010x}: it is not a multiple of {i[1]}",
        "put `.balign {i[1]}` before it",
    ),
    "READ_ONLY": ("bad address {i[0]:#010x}: it is read-only", "keep data that changes in `.data` or `.bss`"),
    "SYSTEM_CALL": (
        "there is no system call {i[0]}",
        "a7 = 93 exits with the status in a0, 64 writes text and 214 moves the end of the heap",
    ),
    "CYCLES": (
        "the cycle limit is reached, and the program is still running",
        "look for an endless loop, or raise --max-cycles",
    ),
    "UNSET": (
        "d{i[0]} is unset: it is read before anything is written to it",
        "give it a value first, with `dli` or a law; what a block writes is gone after its `dend`",
    ),
    "DEPENDENT": (
        "the operands are dependent but not aligned: both depend on the source made at {at[0]}",
        "condition on that source with `dgiven` … `dend`, or write a .model; `diid` makes an independent "
        "copy, and --assume-independent ignores dependence",
    ),
    "UNALIGNED": (
        "{register} depends on the register given at {at[2]}, but is not aligned with it: both depend on the "
        "source made at {at[1]}",
        "compute it inside the block, or condition on that source itself",
    ),
    "UNCERTAIN": (
        "{operand} must be a point, but it is uncertain",
        "put this in a `dgiven` block, or reduce it to a point with `dmean` or `dquantile`",
    ),
    "PROBABILITY": ("{operand} must lie between 0 and 1, not {n[1]:g}", "write 95 % as 0.95"),
    "NO_ATOM": ("{n[0]} is no atom of a distribution", "use inf only as a bound"),
    "NO_INTEGER": ("overflow: {n[0]:g} does not fit a 32-bit integer", "scale it down first"),
    "OVERFLOW": (
        f"overflow: the result is beyond ±{LARGEST:g}",
        "rescale the quantities, or work with their logarithms",
    ),
    "NO_SAMPLES": ("there are no samples to load: the count is 0", "pass their number in rs2"),
    "DATA": (
        "entry {i[0]} has the value {n[1]:g} and the weight {n[2]:g}",
        "values and weights must be finite, and weights must be ≥ 0",
    ),
    "NO_MASS": ("all the masses are zero", "give at least one atom a positive mass"),
    "NOT_STORED": (
        "no register is stored at {i[0]:#010x}: its count of atoms is {i[1]:,}",
        "store one there first with `dsd`",
    ),
    "CHANGED": (
        "the register stored at {i[0]:#010x} has changed since `dsd` wrote it",
        "a register takes {i[1]:,} bytes here, so check what lies next to it; to load changed atoms as a new "
        "source, write 0 to the tag, its second word",
    ),
    "NO_BLOCK": ("`{mnemonic}` has no block to stand in", "open one with `dgiven`"),
    "OPEN_BLOCK": ("the program ends inside this `dgiven` block", "close it with `dend`"),
    "OUTPUT_IN_BLOCK": (
        "`dout` cannot stand in a `dgiven` block, which runs once for each atom",
        "pass the value out with `dend`, and report it after the block",
    ),
    "TEXT_IN_BLOCK": (
        "a block cannot write to stdout, as each of its rounds is undone",
        "print after the block; to watch the rounds, write to stderr",
    ),
    "NO_WEIGHT": ("no round of this block has any weight", "widen the prior or the condition"),
    "MEMORY": (
        "the firmware's memory is full: it has {i[0]} cells for registers and for what a block overwrites",
        f"keep fewer registers in memory, or nest fewer blocks; {ELSEWHERE}",
    ),
    "DEPTH": (
        f"on the board, blocks nest at most {limits.MAX_DEPTH} deep",
        "close each `dgiven` with a `dend`",
    ),
    "RESULTS": (f"on the board, the open blocks have at most {limits.MAX_RESULTS} results", ELSEWHERE),
    "SOURCES": (f"the board tells at most {limits.MAX_SOURCES} sources apart at a time", ELSEWHERE),
    "LAW_DEPTH": (
        f"on the board, mixtures and truncations of laws nest at most {limits.MAX_LAW_DEPTH} deep",
        ELSEWHERE,
    ),
    "SHAPE": (
        f"the board takes shapes from {limits.MIN_SHAPE} to {limits.MAX_SHAPE:,}, not {{n[0]:g}}",
        ELSEWHERE,
    ),
    "UNIT": (
        "a unit has answered the firmware with error {i[0]}",
        "that is a fault of Dirac-V: please report it",
    ),
}

# These are worded by a function.
_WORDED = ("LACKING", "DOMAIN", "LAW", "BOUNDS", "NOTHING_LEFT", "INDEX", "WEIGHT", "UNLIKE_RESULTS")
FAULTS = [*_MESSAGES, *_WORDED]


def lacking(mnemonic: str) -> tuple[str, str]:
    return (
        f"the board's firmware lacks `{mnemonic}`",
        "docs/board.md lists what it lacks; `diracv run` has it",
    )


def trap(image: Image, payload: bytes) -> DiracError:
    """The error for a FAULT frame."""
    state = ScalarState(image.program)
    code, state.pc, *details = FAULT.unpack_from(payload)
    name, numbers, state.x = FAULTS[code], details[:4], details[4:]
    with suppress(DiracError):
        state.memory.write(state.x[2], payload[FAULT.size :])
    try:
        spec: Spec | None = state.fetch().spec
    except DiracError:
        spec = None
    whole = [int(number) if np.isfinite(number) else 0 for number in numbers]
    place = state.place(whole[0]) if name == "OPEN_BLOCK" else state.own_place()
    if spec and spec.mnemonic == "ebreak":
        return DiracError(
            "the program stops at `ebreak`", "`diracv debug` shows its state at this point", place
        )
    if name in _WORDED:
        error = _worded(name, spec, numbers, whole)
        return DiracError(error.cause, error.remedy, place)
    operands = [each.name for each in (spec.operands if spec else ()) if each.kind is Kind.DSRC]
    mnemonic = spec.mnemonic if spec else "?"
    fields = {
        "n": numbers,
        "i": whole,
        "at": [state.place(address) for address in whole],
        "pc": state.pc,
        "mnemonic": mnemonic,
        "operand": f"the operand {dict(enumerate(operands)).get(whole[0], '')} of `{mnemonic}`",
        "register": f"d{whole[0]}" if whole[0] >= 0 else "the stored register",
        "spans": ", ".join(f"{start:#x} to {end:#x}" for start, end, _ in sorted(image.spans) if end > start),
    }
    cause, remedy = (text.format(**fields) for text in _MESSAGES[name])
    stack = image.spans[-1]
    if name == "ADDRESS" and 0 < stack.start - whole[0] <= 1 << 20:
        cause = f"stack overflow: on the board, this program's stack has {stack.end - stack.start:,} bytes"
        remedy = "look for endless recursion, and make large arrays static"
    return DiracError(cause, remedy, place)


def _worded(name: str, spec: Spec | None, numbers: Sequence[float], whole: Sequence[int]) -> DiracError:
    try:
        match name:
            case "LACKING":
                return DiracError(*lacking(XDIST[whole[0]].mnemonic))
            case "DOMAIN":
                # One slot stands for all that fail, and another for the rest.
                _, a, b, share = numbers
                failing, masses = XDIST[whole[0]], np.array([share, 1 - share])[: 1 + (share < 1)]
                operands = [
                    np.array([each, 1.0])[: len(masses)] for each in (a, b)[: len(failing.operands) - 1]
                ]
                return explain(failing.mnemonic[1:], operands, np.array([np.nan, 1.0])[: len(masses)], masses)
            case "LAW" if spec:
                LAWS[spec.mnemonic[1:]](*numbers[: len(spec.operands) - 1])
            case "BOUNDS":
                variables.bounds(numbers[0], numbers[1])
            case "NOTHING_LEFT":
                return variables.nothing_left(numbers[0], numbers[1])
            case "INDEX":
                return storage.bad_index(numbers[0], whole[1])
            case "WEIGHT":
                return blocks.bad_weight(numbers[0])
            case "UNLIKE_RESULTS":
                return blocks.unlike_results()
    except DiracError as error:
        return error
    return DiracError(f"the firmware refuses the numbers {', '.join(f'{each:g}' for each in numbers)}")
