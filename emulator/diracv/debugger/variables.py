"""A model's variables, and the results that `.variable` names: what each was last set to."""

import re
from typing import Any, NamedTuple

from diracv.machine.core import Machine
from diracv.machine.settings import Settings
from diracv.numerics.distribution import Distribution
from diracv.numerics.rounds.tape import Tape
from diracv.parameters import Parameters
from diracv_isa.assembler import assemble
from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_SOURCE_SIZE
from diracv_isa.program import Program
from diracv_isa.text import read_text

_PROBE = "<debugger>"


def tape_of(machine: Machine) -> Tape | None:
    """Where many rounds run at once, the tape that computes their values."""
    return getattr(machine.blocks[-1], "tape", None) if machine.blocks else None


class Setting(NamedTuple):
    """A value, and the innermost open block with its round when the value was made."""

    value: object
    block: Any
    round: int

    def holds(self, machine: Machine) -> bool:
        """A value that belongs to a round is gone with that round."""
        is_open = any(block is self.block for block in machine.blocks)
        return self.block is None or (is_open and getattr(self.block, "round", 0) == self.round)


class Variables:
    """Registers are used again, so the values are noted here as the instructions write them."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._settings: dict[str, list[Setting]] = {}
        # The block's end writes these registers, which `dkeep` has named.
        self._kept: dict[tuple[int, int], str] = {}
        self.addresses = machine.program.variables.keys()

    def step(self) -> None:
        """Execute one instruction, and note the variables that it sets."""
        machine = self._machine
        name, depth = machine.program.variables.get(machine.pc), len(machine.blocks)
        instruction = machine.fetch() if name else None
        steps = machine.steps
        machine.advance(1)
        if name and instruction and machine.steps > steps:
            if instruction.spec.group == "conditioning":
                self._kept[depth, instruction.operands[0]] = name
            else:
                self._note(name, instruction.operands[0])
        if len(machine.blocks) < depth:
            for key in [key for key in self._kept if key[0] == depth]:
                self._note(self._kept.pop(key), key[1])

    def are_due(self) -> bool:
        """Whether the next instruction may set one, and so must go through `step`."""
        return bool(self._kept) or self._machine.pc in self.addresses

    def current(self) -> dict[str, Setting]:
        holding = ((name, self._holding(name)) for name in self._settings)
        return {name: settings[-1] for name, settings in holding if settings}

    def was_set(self, name: str) -> bool:
        return name in self._settings

    def _holding(self, name: str) -> list[Setting]:
        return [setting for setting in self._settings.get(name, ()) if setting.holds(self._machine)]

    def _note(self, name: str, register: int) -> None:
        machine = self._machine
        block = machine.blocks[-1] if machine.blocks else None
        outer = [setting for setting in self._holding(name) if setting.block is not block]
        self._settings[name] = [*outer, Setting(machine.d[register], block, getattr(block, "round", 0))]


def at_the_end(program: Program, name: str, atoms: int, rounds: int) -> Distribution | None:
    """A model's variable that no register holds, from a run of its own. None if there is no such name."""
    if not (program.name.lower().endswith(".model") and name.isidentifier()):
        return None
    text = read_text(program.name, MAX_SOURCE_SIZE)
    if not re.search(rf"\b{name}\b", re.sub("#.*", "", text)):
        return None
    from diracv_isa.model import compile_model

    text += f'\nout("{_PROBE}", {name})\n'
    try:
        listing = compile_model(text, program.name, atoms)
    except InputError as error:
        raise InputError(f"`{name}` cannot be shown: {error.cause}") from None
    probe = assemble(listing, program.name, sources={program.name: text})
    machine = Settings(Parameters(atoms), rounds=rounds).machine(probe)
    machine.run()
    return machine.outputs.get(_PROBE)
