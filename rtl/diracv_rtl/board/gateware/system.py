"""The core, its memory, the two units and the serial port, joined."""

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Instance, Module, Mux, ResetSignal, Signal
from amaranth.back.verilog import convert
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.machine.board_timing.firmware import compressor_depth
from diracv.parameters import Parameters
from diracv_rtl import export
from diracv_rtl.board.gateware import TOP, core
from diracv_rtl.board.gateware.devices import Devices
from diracv_rtl.board.gateware.memory import Memory, ram_verilog
from diracv_rtl.board.gateware.uart import DIVISOR_BITS, Receiver, Transmitter
from diracv_rtl.board.layout import PROGRAM_BYTES, QUIET_BITS, firmware_bytes
from diracv_rtl.board.protocol import END
from diracv_rtl.components.link import AXI_PORTS


def verilog(atoms: int) -> str:
    """The module `diracv_system` and all that it needs, but for the file with the firmware."""
    parts = (
        convert(System(atoms), TOP, emit_src=False, strip_internal_attrs=True),
        export.verilog("alu", Parameters(atoms, alu="rows")),
        export.verilog("compressor", Parameters(atoms), compressor_depth(atoms)),
        ram_verilog(_ram_words(atoms)),
        core.verilog(),
    )
    return "".join(parts)


def _ram_words(atoms: int) -> int:
    return (firmware_bytes(atoms) + PROGRAM_BYTES) // 4


class Unit(wiring.Component):
    """A unit as `diracv verilog` writes it, which is what co-simulation checks."""

    def __init__(self, name: str) -> None:
        self._name = name
        super().__init__(AXI_PORTS)

    def elaborate(self, platform: object) -> Instance:
        ports = [
            ("i" if port.flow == In else "o", name, getattr(self, name)) for name, port in AXI_PORTS.items()
        ]
        return Instance(f"diracv_{self._name}", *ports, i_clk=ClockSignal(), i_rst=ResetSignal())


class Processor(wiring.Component):
    """All that the host can reset."""

    def __init__(self, atoms: int) -> None:
        self._atoms = atoms
        super().__init__(
            {"received": In(stream.Signature(8)), "sent": Out(stream.Signature(8)), "running": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = cpu = core.Core()
        m.submodules.memory = memory = Memory(_ram_words(self._atoms))
        m.submodules.alu = alu = Unit("alu")
        m.submodules.compressor = compressor = Unit("compressor")
        m.submodules.devices = devices = Devices((alu, compressor))

        wiring.connect(m, cpu.instructions, memory.instructions)
        wiring.connect(m, wiring.flipped(self.received), devices.received)
        wiring.connect(m, devices.sent, wiring.flipped(self.sent))
        uncached = cpu.data.adr[-1]
        for bus, addressed in ((memory.data, ~uncached), (devices.bus, uncached)):
            m.d.comb += bus.stb.eq(cpu.data.stb & addressed)
            m.d.comb += [
                getattr(bus, name).eq(getattr(cpu.data, name)) for name in ("we", "adr", "sel", "dat_mosi")
            ]
        m.d.comb += [
            cpu.data.ack.eq(memory.data.ack | devices.bus.ack),
            cpu.data.dat_miso.eq(Mux(uncached, devices.bus.dat_miso, memory.data.dat_miso)),
            cpu.alarm.eq(devices.alarm),
            memory.move.eq(devices.move),
            self.running.eq(devices.running),
        ]
        return m


class System(wiring.Component):
    """A bit on `rx` or `tx` lasts `divisor` cycles. While `idle`, nothing happens until a byte arrives.

    A byte that arrives while a program is `running` resets the processor, and is then read by its loader.
    """

    def __init__(self, atoms: int) -> None:
        self._atoms = atoms
        super().__init__(
            {
                "divisor": In(DIVISOR_BITS),
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "running": Out(1),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.processor = domain = ClockDomain(local=True)
        m.submodules.processor = processor = DomainRenamer("processor")(Processor(self._atoms))
        m.submodules.receiver = receiver = Receiver()
        m.submodules.transmitter = transmitter = Transmitter()

        restart, quiet = Signal(reset_less=True, init=1), Signal(QUIET_BITS + 1)
        m.d.sync += restart.eq(ResetSignal() | receiver.arrived & processor.running)
        wiring.connect(m, receiver.bytes, processor.received)

        m.d.sync += quiet.eq(Mux(processor.running & transmitter.bytes.ready, quiet + 1, 0))
        m.d.comb += [
            domain.clk.eq(ClockSignal()),
            domain.rst.eq(restart),
            receiver.divisor.eq(self.divisor),
            receiver.line.eq(self.rx),
            transmitter.divisor.eq(self.divisor),
            transmitter.bytes.valid.eq(processor.sent.valid | quiet[-1]),
            transmitter.bytes.payload.eq(Mux(processor.sent.valid, processor.sent.payload, END)),
            processor.sent.ready.eq(transmitter.bytes.ready),
            self.tx.eq(transmitter.line),
            self.running.eq(processor.running),
            self.idle.eq(receiver.bytes.ready & ~receiver.bytes.valid & transmitter.bytes.ready),
        ]
        return m
