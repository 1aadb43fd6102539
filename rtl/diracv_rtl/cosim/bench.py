"""The cocotb bench of both units. It plays each stimulus that the host sends, and reports what it saw."""

import os
import random
import warnings
from collections.abc import Iterator
from itertools import repeat
from multiprocessing.connection import Connection
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, SimTimeoutError, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from diracv_rtl.cosim.protocol import CONNECTION, Answer, Observation, Packet, Stimulus

# In the simulator's steps, which are nanoseconds.
PERIOD = 10

# After the last answer, the output is watched this long for stray beats.
TRAILING_CYCLES = 4


@cocotb.test()
async def serve(dut: Any) -> None:
    warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext")
    host = Connection(int(os.environ[CONNECTION]))
    bench = Bench(dut)
    await bench.start()
    host.send(True)
    while True:
        try:
            stimulus, patience = host.recv()
            host.send(await bench.play(stimulus, patience))
        except (EOFError, ConnectionError):
            return


class Watcher:
    """Follows both streams cycle by cycle, and drives garbage while the input is not valid."""

    def __init__(self, dut: Any, rng: random.Random) -> None:
        self.dut = dut
        self.rng = rng
        self.events: set[str] = set()
        self.violation: str | None = None
        self.phase = "waiting"
        self.refused: tuple[str, ...] | None = None

    async def run(self) -> None:
        dut = self.dut
        while True:
            await RisingEdge(dut.clk)
            if dut.rst.value:
                self.events.add(f"reset while {'offering' if self.refused else self.phase}")
                if dut.m_axis_tvalid.value:
                    self._breach("m_axis_tvalid is high during a reset")
                self.phase, self.refused = "waiting", None
            else:
                self._follow_input()
                self.refused = self._follow_output(self.refused)
            await FallingEdge(dut.clk)
            if not dut.s_axis_tvalid.value:
                dut.s_axis_tdata.value = self.rng.getrandbits(64)
                dut.s_axis_tlast.value = self.rng.getrandbits(1)

    def _follow_input(self) -> None:
        dut = self.dut
        valid, ready, last = dut.s_axis_tvalid.value, dut.s_axis_tready.value, dut.s_axis_tlast.value
        if self.phase in ("working", "answering"):
            if ready:
                self._breach("s_axis_tready is high before the answer has been taken")
            if valid:
                self.events.add("packets back to back")
        elif valid and ready:
            self.phase = "working" if last else "receiving"
        elif self.phase == "receiving" and not valid:
            self.events.add("idle input")
            if last:
                self.events.add("garbage tlast")

    def _follow_output(self, offered: tuple[str, ...] | None) -> tuple[str, ...] | None:
        """Takes the beat that was refused in the last cycle, if any, and gives this cycle's."""
        dut = self.dut
        beat = None
        if dut.m_axis_tvalid.value:
            beat = tuple(str(port.value) for port in (dut.m_axis_tdata, dut.m_axis_tlast, dut.m_axis_tuser))
        if offered and beat != offered:
            self._breach("the output changed while m_axis_tvalid was high and m_axis_tready low")
        if not beat:
            return None
        if dut.m_axis_tready.value:
            self.phase = "waiting" if dut.m_axis_tlast.value else "answering"
            return None
        self.events.add("back-pressure")
        return beat

    def _breach(self, rule: str) -> None:
        self.violation = self.violation or rule


class Bench:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.answers: list[Answer] = []
        self.finished = 0

    async def start(self) -> None:
        dut = self.dut
        dut.rst.value = 1
        dut.s_axis_tvalid.value = dut.m_axis_tready.value = 0
        Clock(dut.clk, PERIOD, impl="gpi").start(start_high=False)
        await ClockCycles(dut.clk, 2)
        self.source, self.sink = (
            end(AxiStreamBus.from_prefix(dut, prefix), dut.clk, dut.rst, byte_lanes=1)
            for end, prefix in ((AxiStreamSource, "s_axis"), (AxiStreamSink, "m_axis"))
        )
        dut.rst.value = 0
        await ClockCycles(dut.clk, 2)

    async def play(self, stimulus: Stimulus, patience: int) -> Observation:
        """Give up after `patience` cycles."""
        self.answers = []
        watcher = Watcher(self.dut, random.Random(stimulus.seed))
        scenario = self._time(stimulus.packets[0]) if stimulus.quiet else self._stress(stimulus, watcher)
        try:
            cycles = await with_timeout(scenario, patience * PERIOD)
        except SimTimeoutError:
            cause = "its answer has no beat with tlast" if self.sink.active else "it does not answer"
            return Observation(tuple(self.answers), violation=f"after {patience:,} cycles, {cause}")
        await ClockCycles(self.dut.clk, TRAILING_CYCLES)
        stray = self.dut.m_axis_tvalid.value or self.sink.active or not self.sink.empty()
        violation = watcher.violation or ("it sends beats after the last answer" if stray else None)
        return Observation(tuple(self.answers), cycles, frozenset(watcher.events), violation)

    async def _time(self, packet: Packet) -> int:
        """The edges from the one that accepts the first beat to the one that delivers the last."""
        self.source.send_nowait(AxiStreamFrame(list(packet)))
        await RisingEdge(self.dut.clk)
        while not (self.dut.s_axis_tvalid.value and self.dut.s_axis_tready.value):
            await RisingEdge(self.dut.clk)
        started = get_sim_time()
        await self._receive()
        return int(self.finished - started) // PERIOD + 1

    async def _stress(self, stimulus: Stimulus, watcher: Watcher) -> None:
        rng = random.Random(stimulus.seed)
        watching = cocotb.start_soon(watcher.run())
        self.source.set_pause_generator(_pauses(stimulus.idle, rng.getrandbits(32)))
        pauses = _pauses(stimulus.back_pressure, rng.getrandbits(32))
        try:
            if stimulus.reset:
                self.sink.set_pause_generator(repeat(True) if stimulus.reset == "offering" else pauses)
                await self._cut_short(stimulus.packets[0], stimulus.reset, watcher, rng)
            self.sink.set_pause_generator(pauses)
            for packet in stimulus.answered:
                self.source.send_nowait(AxiStreamFrame(list(packet)))
            for _ in stimulus.answered:
                await self._receive()
            await FallingEdge(self.dut.clk)
        finally:
            watching.cancel()
            for end in (self.source, self.sink):
                end.clear_pause_generator()
                end.pause = False

    async def _cut_short(self, packet: Packet, phase: str, watcher: Watcher, rng: random.Random) -> None:
        """Send a packet, and reset for one cycle at some moment of `phase`."""
        clock = self.dut.clk
        self.source.send_nowait(AxiStreamFrame(list(packet)))
        while not (watcher.refused if phase == "offering" else watcher.phase == phase) and self.sink.empty():
            await FallingEdge(clock)
        longest = {"receiving": len(packet) - 2, "working": 32 * len(packet)}.get(phase, 0)
        for _ in range(rng.randint(0, max(longest, 0))):
            if not self.dut.m_axis_tvalid.value:
                await FallingEdge(clock)
        self.dut.rst.value = 1
        await FallingEdge(clock)
        self.dut.rst.value = 0
        self.sink.clear()

    async def _receive(self) -> None:
        frame = await self.sink.recv(compact=False)
        self.answers.append(Answer(tuple(frame.tdata), tuple(frame.tuser)))
        self.finished = frame.sim_time_end


def _pauses(chance: float, seed: int) -> Iterator[bool]:
    """Pauses of one cycle and runs of them, in no pattern."""
    rng = random.Random(seed)
    while True:
        yield from [rng.random() < chance] * rng.choice((1, 1, 1, 2, 7))
