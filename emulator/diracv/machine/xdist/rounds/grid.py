"""The rounds of a `dgiven` block as one vector, where they work slot by slot on at most one other basis.

The lanes are then a grid, with a row for each round and a column for each slot. Anything else, a trap too,
starts the block again round by round, so this changes the speed of a block and not its meaning.
"""

import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from diracv.machine.xdist.blocks import Block, Blocks
from diracv.machine.xdist.datapath import Datapath
from diracv.machine.xdist.registers import Basis, Value, Variable
from diracv.machine.xdist.state import Jump, Meanings
from diracv.machine.xdist.timing import depth
from diracv.numerics.atoms import Atoms, paired
from diracv.numerics.kernels import tape as codes
from diracv.numerics.operations import is_rounding
from diracv.numerics.rounds.tape import Lanes, Operand, Tape
from diracv_isa.errors import DiracError

# A shorter block is done sooner round by round.
FEWEST_ROUNDS = 8


class Grid:
    """Takes over a block that has just begun. Lanes that vary along a row have sources, and others none.

    `unsuited` collects the addresses of blocks that have had to start again.
    """

    def __init__(self, path: Datapath, blocks: Blocks, block: Block, unsuited: set[int]) -> None:
        self._path = path
        self._state = state = path.state
        self._blocks = blocks
        self._block = block
        self._unsuited = unsuited
        self._atoms = state.meanings
        self._counts, self._steps = state.counts(), state.steps
        self._rows = Tape(len(block.weights), self._give_up)
        self._grid: Tape | None = None
        self._columns: Basis | None = None
        self._kept: dict[int, Any] = {}
        for number, points in block.aligned:
            state.d[number] = self._rows.lanes(np.array(points))
        state.meanings = Meanings(
            dict.fromkeys(("laws", "data", "variables", "queries"), self._same_for_all),
            binary=self._apply,
            unary=self._apply,
            ternary=self._apply,
            conditioning=self._give_up,
            output=self._give_up,
            dld=self._give_up,
            dmv=self._move,
            dkeep=self._kept.__setitem__,
            dend=self._end,
        )
        state.widen(len(block.weights))

    def _give_up(self, *_: Any) -> NoReturn:
        state = self._state
        self._unsuited.add(self._block.address)
        self._block.begin_round()
        state.meanings = self._atoms
        state.widen(1, self._counts)
        raise Jump(self._block.start)

    def _same_for_all(self, name: str, *operands: Any) -> Any:
        if any(type(operand) is Lanes for operand in operands):
            self._give_up()
        return self._attempt(self._atoms[f"d{name}"], *operands)

    def _attempt(self, meaning: Callable[..., Any], *operands: Any) -> Any:
        try:
            return meaning(*operands)
        except DiracError:
            self._give_up()

    def _move(self, a: Any) -> Any:
        if type(a) is not Lanes:
            return self._same_for_all("mv", a)
        if a.sources and self._columns:
            self._state.stalls += self._path.timing.sweep(len(self._columns.masses)) - 1
        return a

    def _apply(self, name: str, *operands: Any) -> Any:
        if Lanes not in map(type, operands):
            return self._same_for_all(name, *operands)
        if name == "fma":
            return self._apply("add", self._apply("mul", *operands[:2]), operands[2])
        self._check_steps()
        varying = [each for each in operands if type(each) is Variable or _varies(each)]
        if not varying:
            self._state.stalls += depth(name)
            points = self._rows.apply(name, *operands)
            self._rows.play()
            return points
        # A comparison resolves within a cell, which takes the law of each round.
        if name in ("lt", "le") and any(each.continuous for each in varying):
            self._give_up()
        lanes = [self._on_grid(operand) for operand in operands]
        assert self._grid and self._columns
        chooses_a_row = name == "sel" and operands[0] not in varying
        self._state.stalls += (
            depth(name) if chooses_a_row else self._path.timing.slots(name, self._grid.chunk)
        )
        return self._grid.apply(name, *lanes)

    def _check_steps(self) -> int:
        """The steps that the other rounds would have taken. The step limit is met round by round."""
        state = self._state
        others = (state.steps - self._steps) * (state.width - 1)
        if state.steps + others >= state.max_steps:
            self._give_up()
        return others

    def _on_grid(self, value: Any) -> Operand:
        if type(value) is float or _varies(value):
            return value  # type: ignore[no-any-return]
        if type(value) is Lanes:
            # The other operand makes the grid, whichever comes first.
            return self._later(codes.ROW, self._rows.values(value))
        if value.count or value.steps or (self._columns or value.basis) is not value.basis:
            self._give_up()
        self._columns = value.basis
        lanes = self._later(codes.COLUMN, np.ascontiguousarray(value.values))
        lanes.continuous = value.continuous
        assert self._grid
        self._grid.count, self._grid.chunk = self._rows.count * len(value.values), len(value.values)
        return lanes

    def _later(self, code: int, values: Any) -> Lanes:
        self._grid = self._grid or Tape(0, self._give_up)
        lanes = self._grid.write(code, (), (self._grid.address(values),))
        lanes.sources = 1
        return lanes

    def _end(self, number: int, r: Any) -> None:
        state, block = self._state, self._block
        others = self._check_steps()
        kept = self._kept | {number: r}
        if any(type(each) is float and not math.isfinite(each) for each in kept.values()):
            self._give_up()
        kept = {key: self._on_grid(each) if type(each) is Variable else each for key, each in kept.items()}
        if self._grid:
            self._grid.play(kept.values())
        state.spend(others)
        state.stalls += self._path.timing.next_round()
        state.meanings = self._atoms
        state.widen(1)
        state.stalls -= self._path.timing.next_round()
        self._blocks.close(block, {key: self._result(each) for key, each in kept.items()})

    def _result(self, result: Operand) -> Value:
        block, basis = self._block, self._block.basis
        if not isinstance(result, Lanes):
            return result
        assert result.values is not None
        table = result.values.reshape(len(basis.masses), -1)
        # A round whose slots are all equal gives a point.
        points = is_rounding(table[:, 0], table[:, -1])
        points[points] = is_rounding(table[points].min(axis=1), table[points].max(axis=1))
        if points.all():
            return self._blocks.aligned(
                block, basis, np.median(table, axis=1) if result.sources else table[:, 0]
            )
        assert self._columns
        atoms = paired(table, Atoms(table[:, 0], basis.masses), Atoms(table[0], self._columns.masses))
        if points.any():
            masses = atoms.masses.reshape(table.shape)
            masses[points], masses[points, 0] = 0.0, basis.masses[points]
            atoms = Atoms(atoms.values[atoms.masses > 0], atoms.masses[atoms.masses > 0])
        whole = not result.continuous and not (atoms.values % 1).any()
        return self._blocks.mixed(block, atoms, self._columns.sources, result.continuous, whole)


def _varies(value: Any) -> bool:
    """Whether these are lanes that differ along a row."""
    return type(value) is Lanes and value.sources != 0
