"""Running components on Amaranth's own simulator."""

from operator import attrgetter

from amaranth.sim import Simulator

PERIOD = 1e-8


def simulate(component, *benches, limit=50_000):
    async def watchdog(ctx):
        await ctx.delay(limit * PERIOD)
        raise AssertionError(f"still running after {limit} cycles")

    simulator = Simulator(component)
    simulator.add_clock(PERIOD)
    simulator.add_testbench(watchdog, background=True)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


def pipe(component, inputs, outputs, latency):
    """Apply one dict of port values a cycle. Give the `outputs` as they are `latency` cycles after each."""
    seen = []

    async def bench(ctx):
        for step in [*inputs, *[{}] * latency]:
            for port, value in step.items():
                ctx.set(attrgetter(port)(component), value)
            seen.append(tuple(ctx.get(attrgetter(port)(component)) for port in outputs))
            await ctx.tick()

    simulate(component, bench)
    return seen[latency:]


async def pause(ctx, rng, most):
    """Half of the time, let up to so many cycles pass."""
    for _ in range(rng.choice([0, rng.randint(1, most)])):
        await ctx.tick()


async def put(ctx, stream, payload):
    ctx.set(stream.payload, payload)
    ctx.set(stream.valid, 1)
    await ctx.tick().until(stream.ready)
    ctx.set(stream.valid, 0)


async def get(ctx, stream):
    ctx.set(stream.ready, 1)
    (payload,) = await ctx.tick().sample(stream.payload).until(stream.valid)
    ctx.set(stream.ready, 0)
    return payload


def exchange(unit, packets):
    """For each packet, without a pause: the answer's beats, whether it is an error, and the cycles taken."""
    answers = []

    async def bench(ctx):
        ctx.set(unit.m_axis_tready, 1)
        for packet in packets:
            ctx.set(unit.s_axis_tvalid, 1)
            for index, beat in enumerate(packet):
                ctx.set(unit.s_axis_tdata, beat)
                ctx.set(unit.s_axis_tlast, index == len(packet) - 1)
                await ctx.tick().until(unit.s_axis_tready)
            ctx.set(unit.s_axis_tvalid, 0)
            beats, cycles = [], len(packet)
            ports = (unit.m_axis_tvalid, unit.m_axis_tdata, unit.m_axis_tlast, unit.m_axis_tuser)
            async for _, _, valid, beat, last, error in ctx.tick().sample(*ports):
                cycles += 1
                if valid:
                    beats.append(beat)
                    if last:
                        answers.append((beats, bool(error), cycles))
                        break

    simulate(unit, bench)
    return answers
