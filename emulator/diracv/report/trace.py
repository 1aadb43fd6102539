"""One line for each instruction. docs/emulator.md describes the fields."""

from typing import BinaryIO

from diracv.machine.core import Machine
from diracv.machine.xdist.registers import Variable
from diracv.numerics.atoms import mean_of, std_of
from diracv.numerics.rounds.tape import Lanes
from diracv_isa.disassembler import format_instruction
from diracv_isa.encoding import Instruction
from diracv_isa.spelling import one_line
from diracv_isa.table import X_NAMES, Kind


class Trace:
    def __init__(self, machine: Machine, stream: BinaryIO) -> None:
        self._machine = machine
        self._stream = stream
        self._depth = 0

    def __call__(self, instruction: Instruction, address: int, cycles: int) -> None:
        machine = self._machine
        fields = (
            str(machine.instructions),
            str(machine.cycles),
            f"{address:08x}",
            str(machine.program.places.get(address, "-")),
            format_instruction(instruction, address),
            self._written(instruction),
        )
        self._depth = len(machine.blocks)
        self._stream.write("\t".join(map(one_line, fields)).encode() + b"\n")

    def _written(self, instruction: Instruction) -> str:
        machine, spec = self._machine, instruction.spec
        if spec.mnemonic == "dkeep" or (spec.mnemonic == "dend" and len(machine.blocks) == self._depth):
            return "-"
        match spec.operands[0].kind if spec.operands else None, instruction.operands:
            case Kind.XDEST, (number, *_) if number:
                return f"{X_NAMES[number]}={machine.x[number]:#010x}"
            case Kind.DDEST, (number, *_):
                value = machine.d[number]
                if isinstance(value, Lanes):
                    law = machine.distribution(number)
                    return f"d{number} rounds={machine.width} mean={law.mean():.9g} sd={law.std():.9g}"
                if not isinstance(value, Variable):
                    return f"d{number}={value!r}"
                mean, std = mean_of(value.atoms), std_of(value.atoms)
                return f"d{number} atoms={len(value.values)} mean={mean:.9g} sd={std:.9g}"
        return "-"
