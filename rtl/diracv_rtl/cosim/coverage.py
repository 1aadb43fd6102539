"""Functional coverage. It is read off the packets and the wires, never taken from a generator's word."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from diracv.numerics.fixed.compression import Integers, Words
from diracv.numerics.fixed.pairs import round_shift
from diracv.numerics.fixed.rows import Request, reciprocal
from diracv.numerics.operations import BINARY
from diracv_rtl.cosim.packets import Design, Fault, accepted, alu_request, fits, unpack
from diracv_rtl.cosim.protocol import RESET_PHASES, Observation, Packet, Stimulus

# Each corner must be hit under each of these, by whether the input idled and the output was held back.
FLOWS = {
    (False, False): "no pause",
    (True, False): "idle input",
    (False, True): "back-pressure",
    (True, True): "idle input and back-pressure",
}
CORNERS = (
    "one atom",
    "all equal",
    "tie with the mean",
    "lowest value",
    "highest value",
    "lightest weight",
    "heaviest weight",
    "zero weight",
    "empty cell",
    "successive atoms in one cell",
    "full buffer",
    "one atom too many",
    "good packet after a bad one",
)
CROWDED_CORNERS = ("every cell filled", "mean at a positive half", "mean at a negative half")
ALU_CORNERS = ("widest operand shift", "widest result shift", "overflow in an empty pair")
ROW_CORNERS = (
    "zero row",
    "rising and falling rows",
    "repeated atom of Y",
    "x equals y in a min",
    "x equals y in a max",
    "divisors of both signs",
    "widest reciprocal",
    "pair halfway between steps",
    "cell too light to count",
)
EVENTS = ("garbage tlast", "packets back to back", *(f"reset while {phase}" for phase in RESET_PHASES))


def holds_two_atoms_a_cell(design: Design) -> bool:
    """Whether the widths allow 2N distinct values of equal mass."""
    parameters = design.parameters
    return parameters.levels + 1 <= min(parameters.value_bits, parameters.mass_bits - 1)


class Coverage:
    def __init__(self, design: Design) -> None:
        self.design = design
        faults, corners = [Fault.LENGTH, Fault.TOTAL], list(CORNERS)
        if design.by_rows or min(design.parameters.value_bits, design.parameters.mass_bits) < 32:
            faults.append(Fault.RANGE)
        if design.unit == "alu":
            faults += [Fault.HEADER, Fault.OVERFLOW]
            corners += [*design.parameters.operations, *ALU_CORNERS]
        if design.by_rows:
            faults += [Fault.ORDER, Fault.DIVISOR]
            corners += ROW_CORNERS
        corners += map(_error, sorted(faults))
        if holds_two_atoms_a_cell(design):
            corners += CROWDED_CORNERS
        self.goals = [*(f"{corner}, {flow}" for corner in corners for flow in FLOWS.values()), *EVENTS]
        self.hits: Counter[str] = Counter()

    @property
    def missed(self) -> list[str]:
        return [goal for goal in self.goals if not self.hits[goal]]

    def sample(self, stimulus: Stimulus, seen: Observation) -> None:
        self.hits.update(seen.events)
        flow = FLOWS["idle input" in seen.events, "back-pressure" in seen.events]
        after_bad = False
        for packet, answer in zip(stimulus.answered, seen.answers, strict=True):
            corners = set(_corners(self.design, packet, unpack(answer.data)))
            if after_bad and not any(answer.user):
                corners.add("good packet after a bad one")
            after_bad = any(answer.user)
            self.hits.update(f"{corner}, {flow}" for corner in corners)


def _error(fault: Fault) -> str:
    return f"{fault.name.lower()} error"


def _corners(design: Design, packet: Packet, leaves: Words) -> Iterator[str]:
    work = accepted(design, packet)
    if len(packet) == design.longest_packet + 1:
        yield "one atom too many"
    if isinstance(work, Fault):
        yield _error(work)
        return
    if len(packet) == design.longest_packet:
        yield "full buffer"
    yield "every cell filled" if len(leaves.values) == design.parameters.atoms else "empty cell"
    if isinstance(work, Request):
        conditions = _row_corners(design, work, leaves)
    else:
        halves = _rounded_up_from_half(work, leaves)
        conditions = _atom_corners(design, work, halves, design.parameters.mass_bits)
    if design.unit == "alu" and isinstance(request := alu_request(design, packet), Request):
        command, widest = request.command, design.widest_command("add")
        steps = round_shift(_exact_pairs(design, request), command.shift)
        conditions |= {
            command.operation: True,
            "widest operand shift": max(command.x_shift, command.y_shift) == widest.x_shift,
            "widest result shift": command.shift == widest.shift,
            "overflow in an empty pair": not fits(design, steps),
        }
    yield from (corner for corner, holds in conditions.items() if holds)


def _atom_corners(design: Design, atoms: Words, halves: Integers, weight_bits: int) -> dict[str, Any]:
    """Of the atoms that are compressed. `halves` are the leaves whose mean lay half a step below them."""
    values, weights = (column[atoms.weights > 0] for column in atoms)
    heaviest = 1 << (weight_bits - 1)
    lowest, highest = design.value_range
    floor, remainder = divmod(int(values @ weights), int(weights.sum()))
    distinct = np.unique(values)
    return {
        "one atom": len(atoms.values) == 1,
        "all equal": len(values) > 1 and len(distinct) == 1,
        "tie with the mean": len(distinct) > 1 and not remainder and floor in distinct,
        "mean at a positive half": (halves > 0).any(),
        "mean at a negative half": (halves <= 0).any(),
        "lowest value": distinct[0] == lowest,
        "highest value": distinct[-1] == highest,
        "lightest weight": weights.min() == 1,
        "heaviest weight": weights.max() == (heaviest if design.unit == "alu" else 2 * heaviest - 1),
        "zero weight": len(values) < len(atoms.values),
        "successive atoms in one cell": len(distinct) > 1 and (np.diff(values) == 0).any(),
    }


def _rounded_up_from_half(atoms: Words, leaves: Words) -> Integers:
    values, weights = (column[atoms.weights > 0] for column in atoms)
    order = values.argsort()
    ends = weights[order].cumsum().searchsorted(leaves.weights.cumsum())
    moments = np.diff((weights * values)[order].cumsum()[ends], prepend=0)
    halves: Integers = leaves.values[2 * (leaves.values * leaves.weights - moments) == leaves.weights]
    return halves


def _exact_pairs(design: Design, request: Request) -> Any:
    """Row by row, in Python's own integers."""
    (operation, x_shift, y_shift, _), bits = request.command, design.parameters.value_bits
    x, y = request.x.values.astype(object)[:, None], request.y.values.astype(object)
    if operation == "div":
        return (x * [reciprocal(each, y_shift, bits) for each in y]).ravel()
    if operation == "fma":
        return ((request.offsets.astype(object)[:, None] << x_shift) + x * y).ravel()
    return BINARY[operation](x << x_shift, y << y_shift).ravel()


def _row_corners(design: Design, request: Request, leaves: Words) -> dict[str, Any]:
    (operation, x_shift, y_shift, shift), x, y, _ = request
    bits, mass_bits = design.parameters.value_bits, design.parameters.mass_bits
    exact, weights = _exact_pairs(design, request), np.outer(x.weights, y.weights).ravel().astype(object)
    steps, moment, total = round_shift(exact, shift), exact @ weights, weights.sum()
    halves = leaves.values[2 * ((leaves.values.astype(object) * total << shift) - moment) == total << shift]
    left = weights[steps <= moment // (total << shift)].sum()
    slopes = x.values[x.weights > 0] if operation in ("mul", "div", "fma") else np.ones(1)
    meet = np.intersect1d(x.values << x_shift, y.values << y_shift).size
    divides = operation == "div"
    return _atom_corners(design, Words(steps, weights), halves, 2 * mass_bits - 1) | {
        "zero row": not slopes.all(),
        "rising and falling rows": slopes.min() < 0 < slopes.max(),
        "repeated atom of Y": not np.diff(y.values).all(),
        f"x equals y in a {operation}": meet,
        "divisors of both signs": divides and y.values.min() < 0 < y.values.max(),
        "widest reciprocal": divides and reciprocal(int(np.abs(y.values).min()), y_shift, bits) >> bits,
        "pair halfway between steps": (2 * (steps << shift) - 2 * exact == 1 << shift)[weights > 0].any(),
        "cell too light to count": 0 < min(left, total - left) < 1 << (mass_bits - 2),
    }
