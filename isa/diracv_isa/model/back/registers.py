"""Gives each variable a register for its whole life, or a place in memory: a linear scan.

A block needs no care: the machine restores registers and memory after each round.
"""

import heapq
from typing import NamedTuple

from diracv_isa.assembler.instructions import CONSTANT_REGISTERS
from diracv_isa.model.back.schedule import Step, Variable

# An instruction's operands pass through these on their way from memory.
SCRATCH = tuple(range(CONSTANT_REGISTERS[0] - 3, CONSTANT_REGISTERS[0]))


class Homes(NamedTuple):
    registers: dict[Variable, int]
    slots: dict[Variable, int]


def allocate(steps: list[Step]) -> Homes:
    lives = _lives(steps)
    registers: dict[Variable, int] = {}
    holders: dict[int, Variable] = {}
    for variable, (first, last) in lives.items():
        free = next((n for n in range(SCRATCH[0]) if n not in holders or lives[holders[n]][1] <= first), None)
        if free is None:
            free = max(holders, key=lambda number: (not holders[number].pinned, lives[holders[number]][1]))
            if lives[holders[free]][1] <= last and not variable.pinned:
                continue
            del registers[holders[free]]
        registers[variable], holders[free] = free, variable

    slots: dict[Variable, int] = {}
    taken: list[tuple[int, int]] = []
    for variable, (first, last) in lives.items():
        if variable not in registers:
            slots[variable] = heapq.heappop(taken)[1] if taken and taken[0][0] <= first else len(taken)
            heapq.heappush(taken, (last, slots[variable]))
    return Homes(registers, slots)


def _lives(steps: list[Step]) -> dict[Variable, tuple[int, int]]:
    """The first and last position of each variable. One that enters a loop lives to the loop's end."""
    ends: dict[int, int] = {}
    loops: list[int] = []
    for position, step in enumerate(steps):
        if step.op == "loop":
            loops.append(position)
        elif step.op == "repeat":
            ends[loops.pop()] = position
    lives: dict[Variable, tuple[int, int]] = {}
    for position, step in enumerate(steps):
        if step.op == "repeat":
            loops.pop()
        for variable in (*step.operands, step.target):
            if isinstance(variable, Variable):
                first, last = lives.get(variable, (position, position))
                until = next((ends[start] for start in loops if start > first), position)
                lives[variable] = first, max(last, until)
        if step.op == "loop":
            loops.append(position)
    return lives
