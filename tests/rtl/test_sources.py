"""The components that take a packet in and replay it: banks, the buffer, the operands and their pairs."""

import random

import pytest
from amaranth.lib import data

from diracv.parameters import Parameters
from diracv_rtl.components.banks import Banks
from diracv_rtl.components.buffer import Buffer
from diracv_rtl.components.operands import Operands
from diracv_rtl.components.pairs import Pairs
from tests.rtl import oracle
from tests.rtl.simulation import pipe

FAULTS = ["bad_header", "bad_length", "bad_range", "bad_total"]


def arriving(packet, in_range=1):
    """`forget`, then a beat a cycle."""
    steps = [{"forget": 1}]
    for index, beat in enumerate(packet):
        payload = {"data": beat, "in_range": in_range, "last": index == len(packet) - 1}
        steps.append({"forget": 0, "request.valid": 1, "request.payload": payload})
    return steps


def replayed(source, packet, loading, starting, rows):
    """Load a packet and replay it twice, checking when things happen. Gives each row's atoms."""
    steps = [*arriving(packet), *[{"request.valid": 0}] * loading]
    starts = []
    for _ in range(2):
        starts.append(len(steps) + starting)
        steps += [{"replay": 1}, *[{"replay": 0}] * (starting + rows + 2)]
    found = pipe(source, steps, ["loaded", "error", "row"], 0)
    assert [at for at, (loaded, _, _) in enumerate(found) if loaded] == [len(packet) + loading]
    assert not any(error for _, error, _ in found[len(packet) + loading :])
    assert [at for at, (_, _, row) in enumerate(found) if row.last] == [at + rows - 1 for at in starts]
    atoms = [[(atom.value, atom.mass) for atom in row.lanes if atom.valid] for _, _, row in found]
    first, second = (atoms[at : at + rows] for at in starts)
    assert first == second
    assert sum(map(len, atoms)) == 2 * sum(map(len, first))
    return first


@pytest.mark.parametrize("lanes, count", [(1, 1), (1, 11), (2, 4), (4, 1), (4, 11), (8, 9)])
def test_banks_deal_items_to_the_lanes_in_turn(lanes, count):
    items = list(range(100, 100 + count))
    expected = [items[at : at + lanes] for at in range(0, count, lanes)]
    steps = [{"append": 1, "item": {"number": 7}}] * 3 + [{"append": 0, "forget": 1}]
    steps += [{"forget": 0, "append": 1, "item": {"number": item}} for item in items]
    steps += [{"append": 0}, {"rewind": 1}]
    reading = [{"rewind": 0, "advance": 1}] * len(expected)
    banks = Banks(data.StructLayout({"number": 8}), lanes, 11)
    found = pipe(banks, steps + reading + [{}] * 2, ["count", "at_end", "items", "filled"], 0)[len(steps) :]
    assert [each[:2] for each in found[:-2]] == [(count, row is expected[-1]) for row in expected]
    assert [
        [item.number for lane, item in enumerate(row) if filled >> lane & 1]
        for _, _, row, filled in found[Banks.LATENCY :]
    ] == expected


@pytest.mark.parametrize("lanes", [1, 4])
def test_buffer_replays_an_atom_a_lane_a_cycle(lanes):
    parameters = Parameters(4, lanes, 12, 10)
    atoms = oracle.random_atoms(random.Random(1), parameters, 10)
    rows = [atoms[at : at + lanes] for at in range(0, 10, lanes)]
    assert replayed(Buffer(parameters, 10), oracle.beats(atoms), 2, 3, len(rows)) == rows


@pytest.mark.parametrize("lanes", [1, 2])
def test_pairs_come_one_a_lane_a_cycle(lanes):
    rng = random.Random(2)
    parameters = Parameters(4, lanes, 12, 10)
    x, y = (oracle.random_atoms(rng, parameters, count) for count in (3, 4))
    pairs = oracle.pairs(parameters, 1, x, y, 3, 1, 4)
    rows = [pairs[4 * i + j : 4 * (i + lanes) : 4] for i in range(0, 3, lanes) for j in range(4)]
    assert replayed(Pairs(parameters), oracle.alu_request(1, x, y, 3, 1, 4), 4, 11, len(rows)) == rows


def test_operands_are_aligned_and_the_masses_of_y_cumulative():
    packet = oracle.alu_request(0, [(-128, 100), (127, 28)], [(-1, 3), (5, 0), (9, 125)], 8, 3)
    steps = [*arriving(packet), {"request.valid": 0}]
    found = pipe(Operands(Parameters(4, 1, 8, 8)), steps, ["is_x", "is_y", "atom", *FAULTS], Operands.LATENCY)
    assert [each[:2] for each in found] == [(0, 0)] * 2 + [(1, 0)] * 2 + [(0, 1)] * 3 + [(0, 0)]
    atoms = [(atom.value, atom.mass) for _, _, atom, *_ in found[2:7]]
    assert atoms == [(-32768, 100), (32512, 28), (-8, 3), (40, 3), (72, 128)]
    assert found[6][3:] == (0, 0, 0, 0)


@pytest.mark.parametrize("fault", FAULTS)
def test_operands_name_each_fault_in_time(fault):
    one = [(0, 128)]
    packet = oracle.alu_request(5 * (fault == "bad_header"), one, [(0, 127)] if fault == "bad_total" else one)
    steps = arriving(packet[:-1] if fault == "bad_length" else packet, in_range=fault != "bad_range")
    found = pipe(Operands(Parameters(4, 1, 8, 8)), [*steps, {"request.valid": 0}], FAULTS, Operands.LATENCY)
    assert found[-2] == tuple(name == fault for name in FAULTS)
