"""The components that compute: the multiplier, the divider, and a pair's value and mass."""

import random
from itertools import accumulate, product

import pytest
from amaranth import Const, signed, unsigned

from diracv.parameters import Parameters
from diracv_rtl.components import pair
from diracv_rtl.components.divider import STAGES, Divider
from diracv_rtl.components.multiplier import Multiplier
from tests.rtl import oracle
from tests.rtl.simulation import get, pause, pipe, put, simulate


@pytest.mark.parametrize("kind", [signed, unsigned])
@pytest.mark.parametrize("widths", [(32, 32), (17, 16), (16, 17), (4, 32), (5, 4)], ids=str)
def test_multiplier_gives_a_product_every_cycle(kind, widths):
    rng = random.Random(1)

    def operands(bits):
        top = 1 << (bits - 1)
        patterns = [0, 1, -1, top, top - 1, 0xFFFF, 0x8000, *(rng.getrandbits(bits) for _ in range(3))]
        return [Const(pattern, kind(bits)).value for pattern in patterns]

    cases = list(product(*map(operands, widths)))
    multiplier = Multiplier(*map(kind, widths))
    found = pipe(multiplier, [{"a": a, "b": b} for a, b in cases], ["product"], Multiplier.LATENCY)
    assert found == [(a * b,) for a, b in cases]


@pytest.mark.parametrize("quotient_bits, divisor_bits", [(32, 32), (31, 9), (6, 32), (4, 4)])
def test_divider_keeps_order_when_either_side_pauses(quotient_bits, divisor_bits):
    rng = random.Random(2)
    divisors = [1, (1 << divisor_bits) - 1, *(rng.randrange(1, 1 << divisor_bits) for _ in range(4))]
    cases = [
        (dividend, divisor)
        for divisor in divisors
        for limit in [divisor << quotient_bits]
        for dividend in (0, divisor - 1, divisor, divisor // 2, limit - 1, rng.randrange(limit))
    ]
    divider = Divider(quotient_bits, divisor_bits, 8)

    async def producer(ctx):
        for tag, (dividend, divisor) in enumerate(cases):
            await pause(ctx, rng, 20)
            await put(ctx, divider.i, {"dividend": dividend, "divisor": divisor, "tag": tag})

    async def consumer(ctx):
        for tag, (dividend, divisor) in enumerate(cases):
            await pause(ctx, rng, 50)
            found = await get(ctx, divider.o)
            assert (found.doubled, found.divisor, found.tag) == (2 * dividend // divisor, divisor, tag)

    simulate(divider, producer, consumer)


@pytest.mark.parametrize("divisor", [0, 7])
def test_divider_keeps_its_documented_time(divisor):
    divider = Divider(32, 32, 1)
    taken, offered = [], []

    async def bench(ctx):
        ctx.set(divider.i.p.divisor, divisor)
        ctx.set(divider.i.valid, 1)
        ctx.set(divider.o.ready, 1)
        for cycle in range(61):
            *_, ready, valid = await ctx.tick().sample(divider.i.ready, divider.o.valid)
            taken.extend([cycle] * ready)
            offered.extend([cycle] * valid)

    simulate(divider, bench)
    assert (divider.steps + 1, STAGES) == (12, 3)
    assert (taken, offered) == ([0, 12, 24, 36, 48, 60], [36, 48, 60])


@pytest.mark.parametrize("bits", [4, 13, 32])
@pytest.mark.parametrize("operation", range(5))
def test_pair_value_rounds_once_and_flags_overflow(operation, bits):
    rng = random.Random(3)
    steps, expected = [], []
    for shift in {0, 1, 7, bits - 1, bits, bits + 1, 2 * bits - 1}:
        steps += [{}] * pair.LATENCY + [{"operation": operation, "shift": shift}, {}]
        for _ in range(24):
            x, y = (oracle.random_signed(rng, bits) for _ in "xy")
            if operation != 2:
                x, y = (value << rng.choice([0, bits, min(shift, bits)]) for value in (x, y))
            value = oracle.nearest(oracle.OPERATIONS[operation](x, y), 1 << shift)
            expected.append((len(steps), value if -(1 << (bits - 1)) <= value < 1 << (bits - 1) else None))
            steps.append({"x": x, "y": y})
    found = pipe(pair.PairValue(Parameters(value_bits=bits)), steps, ["value", "overflow"], pair.LATENCY)
    assert [(at, None if found[at][1] else found[at][0]) for at, _ in expected] == expected
    assert {value is None for _, value in expected} == {True, False}


@pytest.mark.parametrize("bits", [4, 17, 32])
def test_pair_masses_of_a_row_sum_to_its_atom(bits):
    rng = random.Random(4)
    parameters = Parameters(mass_bits=bits)
    one = 1 << (bits - 1)
    x = [(0, mass) for mass in (one, 0, 1, one - 1, one // 2, rng.randrange(one))]
    y = oracle.random_atoms(rng, parameters, 7)
    steps = [
        {"mass_x": mass, "cumulative": cumulative, "first": index == 0}
        for _, mass in x
        for index, cumulative in enumerate(accumulate(mass for _, mass in y))
    ]
    found = [mass for (mass,) in pipe(pair.PairMass(parameters), steps, ["mass"], pair.LATENCY)]
    assert found == [mass for _, mass in oracle.pairs(parameters, 0, x, y)]
    assert [sum(found[start : start + 7]) for start in range(0, len(found), 7)] == [mass for _, mass in x]
