"""The components that sequence the work: the core, its leaves, and the link to the ports."""

import random
from itertools import product

import pytest

from diracv.parameters import Parameters
from diracv_rtl.components.core import Core
from diracv_rtl.components.leaves import Leaves
from diracv_rtl.components.link import Link
from tests.rtl import oracle
from tests.rtl.simulation import get, pause, pipe, put, simulate

PARAMETERS = Parameters(4, 2, 8, 8)


def test_leaves_drop_the_empty_and_mark_the_last():
    rng = random.Random(1)
    leaves = Leaves(PARAMETERS)
    runs = [masses for masses in product((0, 3), repeat=4) if any(masses)]

    async def producer(ctx):
        for masses in runs:
            for value, mass in enumerate(masses):
                await pause(ctx, rng, 3)
                await put(
                    ctx, leaves.i, {"value": value, "mass": mass, "empty": not mass, "last": value == 3}
                )

    async def consumer(ctx):
        for masses in runs:
            kept = [value for value, mass in enumerate(masses) if mass]
            for value in kept:
                await pause(ctx, rng, 5)
                atom = await get(ctx, leaves.o)
                assert (atom.value, atom.mass, atom.last) == (value, 3, value == kept[-1])

    simulate(leaves, producer, consumer)


@pytest.mark.parametrize(
    "atoms, answer",
    [
        # The mean is 0, and the atom there goes left.
        ([(4, 1), (0, 2), (-4, 1)], [(-4, 1), (0, 2), (4, 1)]),
        ([(value, 1) for value in range(-4, 4)], [(-3, 2), (-1, 2), (1, 2), (3, 2)]),
        ([(-128, 255), (127, 0)], [(-128, 255)]),
        ([(127, 51)] * 5, [(127, 255)]),
    ],
    ids=["tie", "halves round up", "one atom", "all equal"],
)
def test_core_asks_for_a_pass_a_level_from_a_source_of_any_speed(atoms, answer):
    rng = random.Random(2)
    core = Core(PARAMETERS)

    async def source(ctx):
        for _ in range(2 * (PARAMETERS.levels + 1)):
            await ctx.tick().until(core.replay)
            await pause(ctx, rng, 9)
            for at in range(0, len(atoms), 2):
                lanes = [{"value": value, "mass": mass, "valid": 1} for value, mass in atoms[at : at + 2]]
                ctx.set(core.row, {"lanes": lanes, "last": at + 2 >= len(atoms)})
                await ctx.tick()
            ctx.set(core.row, {})

    async def consumer(ctx):
        for _ in range(2):
            ctx.set(core.start, 1)
            await ctx.tick()
            ctx.set(core.start, 0)
            for index, expected in enumerate(answer, 1):
                atom = await get(ctx, core.answer)
                assert ((atom.value, atom.mass), atom.last) == (expected, index == len(answer))
                await pause(ctx, rng, 20)

    simulate(core, source, consumer)


def test_link_passes_on_each_accepted_beat_with_its_range():
    beats = oracle.beats([(-128, 255), (128, 0), (-129, 0), (0, 256)])
    steps = [{"s_axis_tvalid": 1, "s_axis_tdata": beats[0]}, *({"s_axis_tdata": beat} for beat in beats)]
    steps[-1]["s_axis_tlast"] = 1
    found = pipe(Link(PARAMETERS), [*steps, {}, {}], ["request.valid", "request.payload"], 1)
    assert [valid for valid, _ in found] == [0, 1, 1, 1, 1, 0, 0]
    assert [(beat.data, beat.in_range, beat.last) for _, beat in found[1:5]] == list(
        zip(beats, (1, 0, 0, 0), (0, 0, 0, 1), strict=True)
    )


@pytest.mark.parametrize(
    "early, late, started, expected",
    [
        (0, 0, 1, [(oracle.beats([(-2, 9)])[0], 0, 0), (oracle.beats([(5, 1)])[0], 1, 0)]),
        (4, 4, 0, [(4, 1, 1)]),
        (0, 5, 1, [(5, 1, 1)]),
    ],
    ids=["good", "refused on loading", "refused in a pass"],
)
def test_link_gives_the_answer_or_the_error_beat(early, late, started, expected):
    steps = [
        {"m_axis_tready": 1},
        {"s_axis_tvalid": 1, "s_axis_tlast": 1},
        {"s_axis_tvalid": 0, "loaded": 1, "error": early},
        {"loaded": 0, "error": late},
        {"answer.valid": started, "answer.payload": {"value": -2, "mass": 9}},
        {"answer.payload": {"value": 5, "mass": 1, "last": 1}},
        *[{"answer.valid": 0}] * 4,
    ]
    ports = ["start", "s_axis_tready", "m_axis_tvalid", "m_axis_tdata", "m_axis_tlast", "m_axis_tuser"]
    found = pipe(Link(PARAMETERS), steps, ports, 0)
    assert sum(start for start, *_ in found) == started
    assert [tuple(beat) for _, _, valid, *beat in found if valid] == expected
    assert [ready for _, ready, *_ in (*found[:3], found[-1])] == [0, 1, 0, 1]
