"""The system on Radiona's ULX3S: its clock from a PLL, its serial port on the USB bridge, and two LEDs."""

from amaranth import ClockDomain, ClockSignal, Const, Elaboratable, Instance, Module, ResetSignal, Signal
from amaranth.build import Platform
from amaranth.build.run import BuildPlan
from amaranth.lib.cdc import ResetSynchronizer
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from diracv_rtl.board.gateware import TOP
from diracv_rtl.board.gateware.uart import DIVISOR_BITS
from diracv_rtl.board.layout import BAUD, CLOCK_HZ

_CRYSTAL_HZ = 25_000_000
# The PLL's oscillator must run between 400 and 800 MHz.
_OSCILLATOR_HZ = 600_000_000


def plan() -> BuildPlan:
    """Its files have the top level as top.il, and the pins and clocks as top.lpf."""
    return ULX3S_85F_Platform().prepare(Top(), "top", debug_verilog=False)


class Top(Elaboratable):
    """LED 0 is lit while the firmware waits for the host, and LED 1 while a program runs or has trapped."""

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.domains.sync = ClockDomain()
        crystal, uart, clock, locked = (
            platform.request("clk25").i,
            platform.request("uart"),
            Signal(),
            Signal(),
        )
        m.submodules.pll = Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=str(_CRYSTAL_HZ // 10**6),
            a_FREQUENCY_PIN_CLKOP=str(CLOCK_HZ // 10**6),
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_CLKI_DIV=1,
            p_CLKFB_DIV=CLOCK_HZ // _CRYSTAL_HZ,
            p_CLKOP_DIV=_OSCILLATOR_HZ // CLOCK_HZ,
            p_CLKOP_CPHASE=_OSCILLATOR_HZ // CLOCK_HZ // 2 - 1,
            p_CLKOP_ENABLE="ENABLED",
            p_FEEDBK_PATH="CLKOP",
            **{f"i_{port}": Const(0) for port in ("RST", "STDBY", "PLLWAKESYNC", "ENCLKOP")},
            i_CLKI=crystal,
            i_CLKFB=clock,
            o_CLKOP=clock,
            o_LOCK=locked,
        )
        m.submodules.reset = ResetSynchronizer(~locked, stages=8)
        m.d.comb += ClockSignal().eq(clock)
        m.submodules.system = Instance(
            TOP,
            i_clk=clock,
            i_rst=ResetSignal(),
            i_divisor=Const(CLOCK_HZ // BAUD, DIVISOR_BITS),
            i_rx=uart.rx.i,
            o_tx=uart.tx.o,
            o_idle=platform.request("led", 0).o,
            o_running=platform.request("led", 1).o,
        )
        return m
