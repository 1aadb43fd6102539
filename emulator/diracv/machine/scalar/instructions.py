"""RV32IM. Each instruction becomes a function that does its work and returns the address of the next."""

import operator
from collections.abc import Callable
from struct import Struct

from diracv.machine.scalar import timing
from diracv.machine.scalar.state import Exit, ScalarState
from diracv.machine.scalar.system import system_call
from diracv.machine.scalar.words import ARITHMETIC, BRANCHES, SIZES, WORD, is_call, signed
from diracv_isa.encoding import Instruction
from diracv_isa.errors import DiracError

__all__ = ["GROUPS", "WORD", "Action", "signed", "translate"]

Action = Callable[[], int]

# Python is quickest on integers up to this, which it holds in one digit.
_SMALL = 0x3FFF_FFFF
_LAYOUTS = {
    "lb": Struct("b"),
    "lbu": Struct("B"),
    "lh": Struct("<h"),
    "lhu": Struct("<H"),
    "lw": Struct("<I"),
}


def _integer(state: ScalarState, name: str, pc: int, rd: int, *sources: int) -> Action:
    x, after = state.x, pc + 4
    if not rd:
        return lambda: after
    if name in ("lui", "auipc"):
        # Both add a constant to the zero register.
        name, sources = "addi", (0, (sources[0] << 12) + (pc if name == "auipc" else 0))
    rs1, second = sources
    if name == "addi":

        def add_immediate() -> int:
            total = x[rs1] + second
            x[rd] = total if total >= 0 and total <= _SMALL else total & WORD
            return after

        return add_immediate
    if name in ARITHMETIC:
        function = ARITHMETIC[name]

        def with_register() -> int:
            x[rd] = function(x[rs1], x[second]) & WORD
            return after

        return with_register
    function, immediate = ARITHMETIC[name.replace("i", "")], second & WORD

    def with_immediate() -> int:
        x[rd] = function(x[rs1], immediate) & WORD
        return after

    return with_immediate


def _multiply(state: ScalarState, name: str, pc: int, *operands: int) -> Action:
    work = _integer(state, name, pc, *operands)
    stall = timing.of_multiply(name)

    def multiply() -> int:
        state.stalls += stall
        return work()

    return multiply


def _load(state: ScalarState, name: str, pc: int, rd: int, offset: int, rs1: int) -> Action:
    x, find, size, unpack = state.x, state.memory.region, SIZES[name[1]], _LAYOUTS[name].unpack_from

    def load() -> int:
        address = x[rs1] + offset & WORD
        region = find(address, size, size)
        x[rd] = unpack(region.data, address - region.start)[0] & WORD if rd else 0
        state.stalls += timing.LOAD
        return pc + 4

    return load


def _store(state: ScalarState, name: str, pc: int, rs2: int, offset: int, rs1: int) -> Action:
    x, write, size = state.x, state.memory.write, SIZES[name[1]]

    def store() -> int:
        write(x[rs1] + offset & WORD, x[rs2].to_bytes(4, "little")[:size], size)
        return pc + 4

    return store


def _branch(state: ScalarState, name: str, pc: int, rs1: int, rs2: int, distance: int) -> Action:
    x, target, after, stall = state.x, pc + distance & WORD, pc + 4, timing.JUMP
    (test, wanted), misaligned = BRANCHES[name], target % 4

    def branch() -> int:
        if test(x[rs1], x[rs2]) is wanted:
            if misaligned:
                raise _misaligned(target)
            state.stalls += stall
            return target
        return after

    def on_equality() -> int:
        if (x[rs1] == x[rs2]) is wanted:
            state.stalls += stall
            return target
        return after

    return on_equality if test is operator.eq and not misaligned else branch


def _jump(state: ScalarState, name: str, pc: int, rd: int, offset: int, rs1: int = 0) -> Action:
    x, base, link = state.x, offset + (pc if name == "jal" else 0), pc + 4 & WORD
    opened = link * is_call(rd)

    def jump() -> int:
        target = base + x[rs1] & WORD - 1
        if target & 2:
            raise _misaligned(target)
        x[rd] = link if rd else 0
        awaited = state.awaited_return or opened
        state.awaited_return = 0 if target == awaited else awaited
        state.stalls += timing.JUMP
        return target

    def park() -> int:
        state.status = signed(x[10])
        raise Exit

    return park if state.is_parked(pc) else jump


def _misaligned(target: int) -> DiracError:
    return DiracError(
        f"bad address {target:#010x}: the program has no instruction there, as it is not a multiple of 4",
        "check the jump's register, or put `.balign 4` before its target",
    )


def _system(state: ScalarState, name: str, pc: int, *_: int) -> Action:
    def system() -> int:
        if name == "ebreak":
            raise DiracError("the program stops at `ebreak`", "`diracv debug` shows its state at this point")
        if name == "ecall":
            system_call(state)
        return pc + 4

    return system


def _counter(state: ScalarState, name: str, pc: int, rd: int) -> Action:
    def read() -> int:
        count = state.cycles if "cycle" in name else state.instructions
        state.x[rd] = count >> 32 * name.endswith("h") & WORD if rd else 0
        return pc + 4

    return read


GROUPS: dict[str, Callable[..., Action]] = {
    "integer": _integer,
    "multiply": _multiply,
    "loads": _load,
    "stores": _store,
    "branches": _branch,
    "jumps": _jump,
    "system": _system,
    "counters": _counter,
}


def translate(state: ScalarState, instruction: Instruction, pc: int) -> Action:
    spec = instruction.spec
    return GROUPS[spec.group](state, spec.mnemonic, pc, *instruction.operands)
