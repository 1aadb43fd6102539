"""A unit under the port names from which vendors' block designs infer its interfaces."""

from amaranth import ClockDomain, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from diracv_rtl.components.link import AXI_PORTS, join_ports
from diracv_rtl.formats import BEAT_BITS
from diracv_rtl.units import Unit

VENDOR_PORTS = {
    "aclk": In(1),
    "aresetn": In(1),
    **AXI_PORTS,
    "s_axis_tkeep": In(BEAT_BITS // 8),
    "m_axis_tkeep": Out(BEAT_BITS // 8),
}


class VendorPorts(wiring.Component):
    """`aresetn` is active low. Answers keep every byte, and a request that lacks one has a wrong length."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        super().__init__(VENDOR_PORTS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain()
        m.submodules.unit = unit = self._unit
        unit.partial_beat = Signal()
        m.d.comb += [
            sync.clk.eq(self.aclk),
            sync.rst.eq(~self.aresetn),
            unit.partial_beat.eq(~self.s_axis_tkeep.all()),
            self.m_axis_tkeep.eq(-1),
            *join_ports(self, unit),
        ]
        return m
