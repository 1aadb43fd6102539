"""Functional coverage. It is read off the packets and the wires, never taken from a generator's word."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from diracv.numerics.fixed.compression import Integers, Words
from diracv.numerics.fixed.pairs import Command, all_pairs
from diracv.numerics.operations import ALU_OPERATIONS
from diracv_rtl.cosim.packets import Design, Fault, core_input, fits, unpack, unpack_header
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
ALU_CORNERS = (*ALU_OPERATIONS, "widest operand shift", "widest result shift", "overflow in an empty pair")
EVENTS = ("garbage tlast", "packets back to back", *(f"reset while {phase}" for phase in RESET_PHASES))


def holds_two_atoms_a_cell(design: Design) -> bool:
    """Whether the widths allow 2N distinct values of equal mass."""
    parameters = design.parameters
    return parameters.levels + 1 <= min(parameters.value_bits, parameters.mass_bits - 1)


class Coverage:
    def __init__(self, design: Design) -> None:
        self.design = design
        faults = list(Fault) if design.unit == "alu" else [Fault.LENGTH, Fault.RANGE, Fault.TOTAL]
        if design.parameters.value_bits == design.parameters.mass_bits == 32:
            faults.remove(Fault.RANGE)
        corners = [*CORNERS, *(ALU_CORNERS if design.unit == "alu" else ()), *map(_error, faults)]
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
    atoms, full = core_input(design, packet), design.depth or 1 + 2 * design.parameters.atoms
    if len(packet) == full + 1:
        yield "one atom too many"
    if isinstance(atoms, Fault):
        yield _error(atoms)
        return
    if len(packet) == full:
        yield "full buffer"
    yield "every cell filled" if len(leaves.values) == design.parameters.atoms else "empty cell"
    yield from _core_corners(design, atoms, leaves)
    if design.unit == "alu":
        yield from _alu_corners(design, packet)


def _core_corners(design: Design, atoms: Words, leaves: Words) -> Iterator[str]:
    values, weights = (column[atoms.weights > 0] for column in atoms)
    heaviest = 1 << (design.parameters.mass_bits - 1)
    lowest, highest = design.value_range
    floor, remainder = divmod(int(values @ weights), int(weights.sum()))
    distinct = np.unique(values)
    halves = _rounded_up_from_half(values, weights, leaves)
    conditions = {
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
    return (corner for corner, holds in conditions.items() if holds)


def _rounded_up_from_half(values: Integers, weights: Integers, leaves: Words) -> Integers:
    order = values.argsort()
    ends = weights[order].cumsum().searchsorted(leaves.weights.cumsum())
    moments = np.diff((weights * values)[order].cumsum()[ends], prepend=0)
    halves: Integers = leaves.values[2 * (leaves.values * leaves.weights - moments) == leaves.weights]
    return halves


def _alu_corners(design: Design, packet: Packet) -> Iterator[str]:
    bits = design.parameters.value_bits
    code, x_shift, y_shift, shift, x_count, _ = unpack_header(packet[0])
    command = Command(ALU_OPERATIONS[code], x_shift, y_shift, shift)
    yield command.operation
    if max(x_shift, y_shift) == bits:
        yield "widest operand shift"
    if shift == 2 * bits - 1:
        yield "widest result shift"
    x, y = unpack(packet[1 : 1 + x_count]), unpack(packet[1 + x_count :])
    if not fits(design, all_pairs(command, x, y, design.parameters.mass_bits).values):
        yield "overflow in an empty pair"
