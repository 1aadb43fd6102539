"""RV32IM. Each instruction becomes a function that does its work and returns the address of the next."""

import operator
from collections.abc import Callable

from diracv.machine.scalar import timing
from diracv.machine.scalar.state import Exit, ScalarState
from diracv_isa.encoding import Instruction
from diracv_isa.errors import DiracError

Action = Callable[[], int]

WORD = 0xFFFF_FFFF
_SIGN = 0x8000_0000
# Python is quickest on integers up to this, which it holds in one digit.
_SMALL = 0x3FFF_FFFF
_EXIT = 93


def signed(word: int) -> int:
    return (word ^ _SIGN) - _SIGN


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (-1 if (a < 0) != (b < 0) else 1) if b else -1


# Operands are unsigned words, and results are cut to a word afterwards.
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "add": operator.add,
    "sub": operator.sub,
    "xor": operator.xor,
    "or": operator.or_,
    "and": operator.and_,
    "slt": lambda a, b: a ^ _SIGN < b ^ _SIGN,
    "sltu": operator.lt,
    "sll": lambda a, b: a << (b & 31),
    "srl": lambda a, b: a >> (b & 31),
    "sra": lambda a, b: signed(a) >> (b & 31),
    "mul": operator.mul,
    "mulh": lambda a, b: signed(a) * signed(b) >> 32,
    "mulhsu": lambda a, b: signed(a) * b >> 32,
    "mulhu": lambda a, b: a * b >> 32,
    "div": lambda a, b: _quotient(signed(a), signed(b)),
    "divu": _quotient,
    "rem": lambda a, b: a - b * _quotient(signed(a), signed(b)),
    "remu": lambda a, b: a % b if b else a,
}
_SIZES = {"b": 1, "h": 2, "w": 4}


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
    if name in _ARITHMETIC:
        function = _ARITHMETIC[name]

        def with_register() -> int:
            x[rd] = function(x[rs1], x[second]) & WORD
            return after

        return with_register
    function, immediate = _ARITHMETIC[name.replace("i", "")], second & WORD

    def with_immediate() -> int:
        x[rd] = function(x[rs1], immediate) & WORD
        return after

    return with_immediate


def _multiply(state: ScalarState, name: str, pc: int, *operands: int) -> Action:
    work = _integer(state, name, pc, *operands)
    stall = timing.MULTIPLY if name.startswith("mul") else timing.DIVIDE

    def multiply() -> int:
        state.stalls += stall
        return work()

    return multiply


def _load(state: ScalarState, name: str, pc: int, rd: int, offset: int, rs1: int) -> Action:
    x, read, size, extend = state.x, state.memory.read, _SIZES[name[1]], not name.endswith("u")

    def load() -> int:
        word = int.from_bytes(read(x[rs1] + offset & WORD, size, size), "little", signed=extend)
        x[rd] = word & WORD if rd else 0
        state.stalls += timing.LOAD
        return pc + 4

    return load


def _store(state: ScalarState, name: str, pc: int, rs2: int, offset: int, rs1: int) -> Action:
    x, write, size = state.x, state.memory.write, _SIZES[name[1]]

    def store() -> int:
        write(x[rs1] + offset & WORD, x[rs2].to_bytes(4, "little")[:size], size)
        return pc + 4

    return store


def _branch(state: ScalarState, name: str, pc: int, rs1: int, rs2: int, distance: int) -> Action:
    x, target, after, stall = state.x, pc + distance & WORD, pc + 4, timing.JUMP
    wanted, flip = name in ("beq", "blt", "bltu"), 0 if name.endswith("u") else _SIGN

    def on_equality() -> int:
        if (x[rs1] == x[rs2]) is wanted:
            state.stalls += stall
            return target
        return after

    def on_order() -> int:
        a, b = x[rs1], x[rs2]
        if (a < b if a <= _SMALL and b <= _SMALL else a ^ flip < b ^ flip) is wanted:
            state.stalls += stall
            return target
        return after

    return on_equality if name in ("beq", "bne") else on_order


def _jump(state: ScalarState, name: str, pc: int, rd: int, offset: int, rs1: int = 0) -> Action:
    x, base = state.x, offset + (pc if name == "jal" else 0)

    def jump() -> int:
        target = base + x[rs1] & WORD - 1
        x[rd] = pc + 4 if rd else 0
        state.stalls += timing.JUMP
        return target

    return jump


def _system(state: ScalarState, name: str, pc: int, *_: int) -> Action:
    def system() -> int:
        if name == "ebreak":
            raise DiracError("the program stops at `ebreak`", "`diracv debug` shows its state at this point")
        if name == "ecall":
            if (call := state.x[17]) != _EXIT:
                raise DiracError(
                    f"there is no system call {signed(call)}",
                    f"a7 = {_EXIT} exits, with the status in a0; `dout` reports results",
                )
            state.status = signed(state.x[10])
            raise Exit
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
