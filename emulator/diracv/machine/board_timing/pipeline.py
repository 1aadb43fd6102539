"""What holds VexRiscv up: late results, jumps, and its two caches."""

from collections import Counter

from diracv_isa.encoding import Instruction
from diracv_isa.table import Kind

# Each cache has 128 lines of 32 bytes, and one place for each address.
_LINE_BITS, _LINES = 5, 128
_SHIFTS = ("sll", "srl", "sra", "slli", "srli", "srai")


class Pipeline:
    def __init__(self) -> None:
        self._code: dict[int, int] = {}
        self._data: dict[int, int] = {}
        # The clock, less the misses, and when each register's value can be used.
        self._now = 0
        self._ready = [0] * 32

    def evict(self) -> None:
        """The firmware is far larger than the caches."""
        self._code.clear()
        self._data.clear()

    def events(self, instruction: Instruction, pc: int, x: list[int], following: int) -> Counter[str]:
        """`x` are the registers before the instruction, and `following` is the address after it."""
        spec = instruction.spec
        fields = [
            (operand.kind, value) for operand, value in zip(spec.operands, instruction.operands, strict=True)
        ]
        wait = max(
            (self._ready[number] - self._now for kind, number in fields if kind is Kind.XSRC), default=0
        )
        events = Counter({"cycle": 1 + max(wait, 0), "code miss": _misses(self._code, pc)})
        late = 0
        if spec.group == "loads":
            _, offset, base = instruction.operands
            events["data miss"], late = _misses(self._data, x[base] + offset), 2
        elif spec.group == "stores":
            events["store"] = 1
        elif spec.group == "multiply":
            late = 2 if spec.mnemonic.startswith("mul") else 1
            events["division"] = late == 1
        elif spec.mnemonic in _SHIFTS:
            late = 1
        elif spec.group in ("branches", "jumps"):
            # The core expects a branch to be taken if it leads backwards, and cannot foresee `jalr`.
            expected = spec.mnemonic == "jal" or (spec.group == "branches" and instruction.operands[-1] < 0)
            taken = following != pc + 4 or spec.group == "jumps"
            events["surprise" if taken != expected else "jump"] = taken or expected
        self._now += events["cycle"] + 2 * (events["jump"] + events["surprise"] + events["code miss"])
        if fields and fields[0][0] is Kind.XDEST and fields[0][1]:
            self._ready[fields[0][1]] = self._now + late
        return events


def _misses(cache: dict[int, int], address: int) -> bool:
    line = address >> _LINE_BITS
    missing = cache.get(line % _LINES) != line
    cache[line % _LINES] = line
    return missing
