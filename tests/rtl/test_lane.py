"""A lane and its parts: the tree of thresholds and the cells' sums."""

import random
from bisect import bisect_left
from itertools import product

import pytest

from diracv.parameters import Parameters
from diracv_rtl.components.cells import Cells
from diracv_rtl.components.lane import Lane
from diracv_rtl.components.tree import Tree
from tests.rtl.simulation import pipe

PARAMETERS = Parameters(8, 1, 8, 12)

# The thresholds of each level, by cell number.
THRESHOLDS = [[128], [60, 200], [0, 150, 100, 254]]


def storing(thresholds):
    steps = [
        {"level": level, "threshold": {"value": value, "cell": cell, "valid": 1}}
        for level, values in enumerate(thresholds)
        for cell, value in enumerate(values)
    ]
    return [*steps, {"level": len(thresholds), "threshold": {"valid": 0}}]


def cell_of(value, levels):
    """The rank of the value's interval among all the thresholds, with its bits reversed."""
    rank = bisect_left(sorted(edge for level in THRESHOLDS[:levels] for edge in level), value)
    return int(f"{rank:0{levels}b}"[::-1], 2)


@pytest.mark.parametrize("levels", range(4))
def test_tree_sends_ties_left_and_ignores_later_levels(levels):
    tree = Tree(PARAMETERS)
    setup = [*storing(THRESHOLDS), {"level": levels}]
    found = pipe(tree, [*setup, *({"value": v} for v in range(256))], ["cell", "walked"], tree.latency)
    assert found[len(setup) :] == [(cell_of(value, levels), value) for value in range(256)]


def test_cells_take_an_addition_every_cycle_whatever_came_before():
    rng = random.Random(1)
    # Every way in which the three cycles before an addition can bear on it.
    moves = [("add", 0), ("add", 5), ("clear", 0), ("read", 0)]
    plan = [("clear", 0), ("clear", 5)]
    for before in product(moves, repeat=3):
        plan += [*before, ("add", 0), ("read", 5), ("read", 0), ("read", 5)]
    addends = [{"mass": rng.randrange(16), "moment": rng.randrange(1 << 12)} for _ in plan]
    steps = [{"cell": cell, "add": move == "add", "clear": move == "clear"} for move, cell in plan]
    for step, addend in zip(steps[Cells.LATENCY :], addends, strict=False):
        step["addend"] = addend
    found = pipe(Cells(PARAMETERS), steps, ["sums"], Cells.LATENCY)

    sums, changed, checked = {}, None, 0
    for (move, cell), addend, (seen,) in zip(plan, addends, found, strict=True):
        if move == "read" and cell != changed:
            assert (seen.mass, seen.moment) == sums[cell]
            checked += 1
        elif move == "add":
            sums[cell] = (sums[cell][0] + addend["mass"], sums[cell][1] + addend["moment"])
        elif move == "clear":
            sums[cell] = (0, 0)
        changed = None if move == "read" else cell
    assert checked >= 3 * 64


def test_lane_sums_an_atom_a_cycle_in_its_documented_time():
    rng = random.Random(2)
    lane = Lane(PARAMETERS)
    runs = [[rng.randint(-128, 127)] * rng.randint(1, 5) for _ in range(40)]
    atoms = [(value, rng.randrange(1, 30), rng.random() < 0.8) for run in runs for value in run]
    atoms += [(-128, 9, True), (127, 9, True)]
    steps = [*storing(THRESHOLDS), *({"cell": cell, "clear": 1} for cell in range(8)), {"clear": 0}]
    steps += [{"atom": {"value": value, "mass": mass, "valid": valid}} for value, mass, valid in atoms]
    steps += [{"atom": {"valid": 0}}] * (lane.latency - 1)
    # The last atom's cell is read first, as soon as it may be.
    order = range(7, -1, -1)
    found = pipe(lane, [*steps, *({"cell": cell} for cell in order)], ["sums"], Cells.LATENCY)[len(steps) :]
    for cell, (sums,) in zip(order, found, strict=True):
        inside = [(v + 128, mass) for v, mass, valid in atoms if valid and cell_of(v + 128, 3) == cell]
        assert sums.mass == sum(mass for _, mass in inside)
        assert sums.moment == sum(value * mass for value, mass in inside)
