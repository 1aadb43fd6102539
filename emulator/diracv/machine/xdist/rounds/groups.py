"""Rounds that take the same path run as one group, with one set of x registers and one memory.

Where an instruction would set the rounds of a group apart, the group waits. Once none can go on, those that
wait in the same state are merged, and parted anew by the value at hand. So a loop with a branch in it keeps
few groups, and not one for each history.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from diracv.machine.xdist.blocks import unlike_results
from diracv.machine.xdist.registers import Unreadable, Variable
from diracv.machine.xdist.state import Checkpoint, Jump, State
from diracv.numerics.atoms import Floats
from diracv.numerics.kernels.tape import Integers
from diracv.numerics.rounds.tape import EVERY, Lanes, Operand, Tape


@dataclass(slots=True)
class Group:
    """`coordinate` is that of its next draw. `inputs` are its first draws, by name, for a trap to quote.

    `kept` and `weight` are for the end of the innermost block. The other fields hold while it waits.
    """

    members: Integers
    coordinate: int = 0
    inputs: tuple[tuple[int, Lanes], ...] = ()
    kept: dict[int, Any] = field(default_factory=dict)
    weight: Operand = 1.0
    pc: int = 0
    x: Any = None
    d: list[Any] = field(default_factory=list)
    writes: tuple[tuple[int, bytes], ...] = ()


class Frame(Checkpoint):
    """An open block. `given` has the sources that it makes points of."""

    def __init__(self, state: State, mnemonic: str, entry: Group, given: int, tape: Tape) -> None:
        super().__init__(state, mnemonic)
        self.tape = tape
        self.entry = entry
        self.given = given
        self.ready: list[Group] = []
        self.waiting: dict[Hashable, tuple[Callable[[Group], list[Group]], list[Group]]] = {}
        self.ended: list[Group] = []


class Groups:
    """`lift` gives the points of a register from outside, in the tape's rounds."""

    def __init__(self, state: State, tape: Tape, lift: Callable[[Any], Operand]) -> None:
        self.current = Group(tape.members)
        self.frames: list[Frame] = []
        self._state = state
        self._tape = tape
        self._everyone = tape.count
        self._lift = lift

    def open(self, mnemonic: str, given: int = 0) -> None:
        self.frames.append(Frame(self._state, mnemonic, self.current, given, self._tape))
        self.current = replace(self.current, kept={}, weight=1.0)

    def end(self) -> Group:
        """The rounds of the innermost block as one group again, once the last of them has ended."""
        frame, whole = self.frames[-1], self.current
        if frame.parted:
            self._tape.play()
            frame.ended.append(whole)
            if frame.ready or frame.waiting:
                raise self._next(frame, self._state.counts())
            whole = self._merged(frame.ended, frame.entry.members)
            self._state.widen(self._tape.count)
        self.current = replace(frame.entry, coordinate=whole.coordinate, inputs=whole.inputs)
        self.frames.pop().close()
        return whole

    def branch(self, number: int, target: int | None) -> Jump:
        """Part the rounds by the value in a d register.

        With a `target`, the nearest whole number goes to that x register, and the instruction is done.
        Without, the d register becomes a point, and the instruction runs again.
        """
        state, frame, group = self._state, self.frames[-1], self.current
        frame.parted = True
        self._tape.play()
        group.writes = state.memory.changes(frame.mark)
        group.pc, group.x, group.d = state.pc, state.x.copy(), state.d.copy()
        if target:
            group.x[target] = 0
        key = group.pc, tuple(group.x), group.writes, tuple(group.kept)
        frame.waiting.setdefault(key, (lambda whole: self._parts(whole, number, target), []))[1].append(group)
        return self._next(frame, (state.instructions, state.cycles) if target is None else state.counts())

    def _next(self, frame: Frame, counts: tuple[int, int]) -> Jump:
        state = self._state
        if not frame.ready:
            waiting, frame.waiting = frame.waiting, {}
            for part, groups in waiting.values():
                frame.ready += part(self._merged(groups))
        self.current = group = frame.ready.pop()
        self._tape.turn_to(group.members)
        frame.restore(group.d)
        state.x[:] = group.x
        for address, content in group.writes:
            state.memory.write(address, content)
        state.widen(self._tape.count, counts)
        return Jump(group.pc)

    def _parts(self, whole: Group, number: int, target: int | None) -> list[Group]:
        values = self._values(whole.d[number], whole.members)
        keys = values if target is None else np.rint(values)
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(np.diff(keys[order])) + 1
        parts = []
        for places in np.split(order, starts):
            members = (
                whole.members if not len(starts) else whole.members[places] if len(whole.members) else places
            )
            part = replace(whole, members=members, kept=whole.kept.copy(), x=whole.x.copy(), d=whole.d.copy())
            if target is None:
                part.d[number] = float(keys[places[0]])
            else:
                part.pc += 4
                part.x[target] = int(keys[places[0]]) & 0xFFFF_FFFF if target else 0
            parts.append(part)
        return parts

    def _merged(self, groups: list[Group], members: Integers | None = None) -> Group:
        """`members` are given at the end of a block, where the registers no longer matter."""
        first, at_end = groups[0], members is not None
        if members is None:
            members = (
                first.members if len(groups) == 1 else np.sort(np.concatenate([g.members for g in groups]))
            )
            if len(members) == self._everyone:
                members = EVERY
        self._tape.turn_to(members)
        if len(groups) == 1:
            return first
        if any(group.kept.keys() != first.kept.keys() for group in groups):
            raise unlike_results()
        places = [np.searchsorted(members, g.members) if len(members) else g.members for g in groups]

        def joined(column: Sequence[Any]) -> Any:
            if all(value is column[0] for value in column):
                return column[0]
            if unreadable := [value for value in column if isinstance(value, Unreadable)]:
                return unreadable[0]
            result = self._tape.lanes(np.empty(self._tape.count))
            assert result.values is not None
            for group, where, value in zip(groups, places, column, strict=True):
                value = self._lift(value) if isinstance(value, Variable) else value
                result.values[where] = (
                    self._values(value, group.members) if isinstance(value, Lanes) else value
                )
                result.sources |= getattr(value, "sources", 0)
                result.continuous |= getattr(value, "continuous", False)
            # Which path a round took depends on the rest of its draws.
            result.sources |= (1 << len(self._state.sources)) - (1 << self.frames[-1].source_count)
            result.sources |= self.frames[-1].given
            return result

        shared = sum(
            len({id(each) for each in draws}) == 1 for draws in zip(*(g.inputs for g in groups), strict=False)
        )
        return replace(
            first,
            members=members,
            coordinate=max(group.coordinate for group in groups),
            inputs=first.inputs[:shared],
            kept={key: joined([group.kept[key] for group in groups]) for key in first.kept},
            weight=joined([group.weight for group in groups]),
            d=[] if at_end else [joined(column) for column in zip(*(g.d for g in groups), strict=True)],
        )

    def _values(self, value: Any, members: Integers) -> Floats:
        lanes = self._lift(value)
        assert isinstance(lanes, Lanes)
        if lanes.values is None:
            self._tape.play()
        return lanes.among(members)
