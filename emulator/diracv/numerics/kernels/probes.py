"""The adaptive split of all pairs offset[i] + slope[i]·y[j], in O(N²) time and O(N) memory.

Cells are split in no fixed order, so their cuts through the rows are not kept. A probe searches every row
afresh, and sums all that lies on either side of its threshold. Those sums only choose the cells. One sweep
over the pairs then takes each cell's moments about its own mean, where nothing cancels.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from diracv.numerics import ties
from diracv.numerics.atoms import Floats
from diracv.numerics.jit import helper, inner, kernel
from diracv.numerics.kernels import cells as tree
from diracv.numerics.kernels import simd
from diracv.numerics.kernels.cells import HIGH, LOW, MEAN, NEXT, Cells, Part
from diracv.numerics.kernels.integers import variable
from diracv.numerics.kernels.rows import Rows, lay_out

Positions = NDArray[np.uint32]


class _Index(NamedTuple):
    """For each section of the table, a search tree with four keys a node, and the sums at each position."""

    depth: int
    nodes: int  # in each section's tree
    keys: Floats
    # Eight a position: the mass below and above, the moment below and above, the values before and after.
    sides: Floats


@helper
def _index(rows: Rows, size: int) -> _Index:
    depth, leaves = 1, 5
    while leaves <= size:
        depth, leaves = depth + 1, 5 * leaves
    nodes = (leaves - 1) // 4
    keys, sides = simd.aligned(12 * nodes), simd.aligned(8 * len(rows.values))
    for section in range(3):
        if rows.sections[section, 0] == rows.sections[section, 1]:
            continue
        start, stop = rows.sections[section, 2], rows.sections[section, 3]
        key, stride = 4 * nodes * section, leaves
        while stride > 1:
            stride //= 5
            for first in range(start - 1, start - 1 + leaves, 5 * stride):
                for j in range(first + stride, first + 5 * stride, stride):
                    keys[key] = rows.values[j] if j < stop else np.nan
                    key += 1
        sides[8 * start], sides[8 * start + 2], sides[8 * start + 4] = 0.0, 0.0, -np.inf
        sides[8 * stop + 1], sides[8 * stop + 3], sides[8 * stop + 5] = 0.0, 0.0, np.inf
        for j in range(start, stop):
            k = start + stop - 1 - j
            sides[8 * j + 8] = sides[8 * j] + rows.value_masses[j]
            sides[8 * j + 10] = sides[8 * j + 2] + rows.value_masses[j] * rows.values[j]
            sides[8 * k + 1] = sides[8 * k + 9] + rows.value_masses[k]
            sides[8 * k + 3] = sides[8 * k + 11] + rows.value_masses[k] * rows.values[k]
            sides[8 * j + 12] = sides[8 * j + 5] = rows.values[j]
    return _Index(depth, nodes, keys, sides)


@inner
def _probe(rows: Rows, index: _Index, threshold: float) -> tuple[Part, float, float]:
    """The mass below and above a threshold, the moments there, and the nearest value on either side."""
    keys, sides, limits, slots = index.keys, index.sides, rows.limits, rows.slots
    sums = offsets = simd.splat(0.0)
    before, after = -np.inf, np.inf
    four = uint64(4)
    for section in range(3):
        first, end = uint64(rows.sections[section, 0]), uint64(rows.sections[section, 1])
        root = uint64(4 * index.nodes * section)
        for i in range(first, end):
            limits[i], slots[i] = (threshold - rows.offsets[i]) * rows.inverse_slopes[i], 0
        # All rows go down a level together, so that no search waits for its own last step.
        for _ in range(index.depth):
            for i in range(first, end):
                node = uint64(slots[i])
                passed = simd.count_at_most(simd.load(keys, root + four * node), simd.splat(limits[i]))
                slots[i] = uint64(5) * node + uint64(1) + passed
        shift = uint64(rows.sections[section, 2] - index.nodes)
        for i in range(first, end):
            at = uint64(8) * (uint64(slots[i]) + shift)
            part = simd.load(sides, at)
            sums = simd.multiply_add(simd.load(rows.weights, four * i), part, sums)
            offsets = simd.multiply_add(simd.splat(rows.moments[i]), part, offsets)
            left = rows.offsets[i] + rows.slopes[i] * sides[at + four]
            right = rows.offsets[i] + rows.slopes[i] * sides[at + uint64(5)]
            before, after = left if left > before else before, right if right < after else after
    lower = simd.element(sums, 2) + simd.element(offsets, 0)
    upper = simd.element(sums, 3) + simd.element(offsets, 1)
    return (simd.element(sums, 0), simd.element(sums, 1), lower, upper), before, after


@helper
def _between(start: Any, stop: Any, low: float, high: float) -> Part:
    """The part between two probes. Each difference is taken on the side where its terms are smaller."""
    mass = stop[0] - start[0] if stop[0] <= start[1] else start[1] - stop[1]
    leftward = abs(start[2]) + abs(stop[2]) <= abs(start[3]) + abs(stop[3])
    return low, high, mass, (stop[2] - start[2] if leftward else start[3] - stop[3]) / mass


@helper
def _choose_cells(rows: Rows, index: _Index, count: int) -> Cells:
    bottom, _, least = _probe(rows, index, -np.inf)
    top, greatest, _ = _probe(rows, index, np.inf)
    whole = _between(bottom, top, least, greatest)
    middle = _probe(rows, index, whole[MEAN])[0]
    noise = 0.0
    for moment in rows.moments:
        noise += 4 * ties.OF_MEAN * abs(moment)
    deviation = 2 * abs(middle[0] * whole[MEAN] - middle[2])
    cells = tree.start(whole, 0.0, count, deviation, rows.centre, noise)
    ends = [(bottom, top)]
    while tree.can_divide(cells):
        cell = tree.most_urgent(cells)
        low, high = cells.table[cell, LOW], cells.table[cell, HIGH]
        threshold = tree.threshold(cells, cell)
        middle, before, after = _probe(rows, index, threshold)
        # A row's limit is rounded, and may put a value next to the threshold on its other side.
        before, after = min(max(before, low), threshold), min(max(after, np.nextafter(threshold, high)), high)
        start, stop = ends[cell]
        left, right = _between(start, middle, low, before), _between(middle, stop, after, high)
        if not tree.divide(cells, cell, left, right):
            break
        ends[cell] = (start, middle)
        ends.append((middle, stop))
    return cells


@inner
def _sweep(rows: Rows, positions: Positions, ahead: Floats, edge: float, mean: float, unit: float) -> Any:
    """Move each row on past the edge. Returns the sums of powers of those pairs, and one of their rows."""
    sums = (simd.splat(0.0), simd.splat(0.0), simd.splat(0.0), simd.splat(0.0))
    edges, means, scale = simd.splat(edge), simd.splat(mean), simd.splat(1 / unit)
    row = uint64(0)
    for i in range(uint64(len(positions))):
        if not ahead[i] <= edge:
            continue
        row, position = i, uint64(positions[i])
        offset, slope = simd.splat(rows.offsets[i]), simd.splat(rows.slopes[i])
        mass = simd.splat(rows.masses[i])
        while True:
            values = simd.add(offset, simd.multiply(slope, simd.load(rows.values, position)))
            weights = simd.multiply(mass, simd.load(rows.value_masses, position))
            steps = simd.multiply(simd.subtract(values, means), scale)
            sums = simd.add_powers(
                sums, simd.where_at_most(values, edges, weights), simd.where_at_most(values, edges, steps)
            )
            passed = simd.count_at_most(values, edges)
            position += passed
            if passed < uint64(4):
                break
        positions[i], ahead[i] = position, rows.offsets[i] + rows.slopes[i] * rows.values[position]
    return simd.totals(sums), row


@kernel
def adapt_pairs(
    offsets: Floats, slopes: Floats, masses: Floats, y: Floats, y_masses: Floats, divisors: Floats, count: int
) -> tuple[Floats, Floats]:
    """At most `count` ≥ 2 atoms. The operands are those of `tree.split_pairs`."""
    rows = lay_out(offsets, slopes, masses, y, y_masses)
    cells = _choose_cells(rows, _index(rows, len(y)), count)
    positions, ahead = rows.slots, rows.limits
    for section in range(3):
        start = rows.sections[section, 2]
        for i in range(rows.sections[section, 0], rows.sections[section, 1]):
            positions[i], ahead[i] = start, rows.offsets[i] + rows.slopes[i] * rows.values[start]
    leaf_values, leaf_masses = np.empty(count), np.empty(count)
    cell = found = variable(0)
    for _ in range(cells.counts[0]):
        following = int(cells.table[cell, NEXT])
        edge = cells.table[cell, HIGH] if following else np.inf
        if following:
            edge += (cells.table[following, LOW] / 2 - edge / 2) * 0.5
        powers, row = _sweep(rows, positions, ahead, edge, cells.table[cell, MEAN], tree.unit(cells, cell))
        if not tree.has_one_value(cells, cell):
            found = tree.put_atoms(cells, cell, powers, leaf_values, leaf_masses, found)
        elif powers[0] > 0:
            # A cell of one value gets that very value, so that a sum of dice is 7 and not 7.000000000000001.
            i, j = rows.origins[row], rows.value_origins[positions[row] - 1]
            leaf_values[found] = slopes[i] / divisors[j] if len(divisors) else offsets[i] + slopes[i] * y[j]
            leaf_masses[found] = powers[0]
            found += 1
        cell = following
    return leaf_values[:found], leaf_masses[:found]
