"""VexRiscv, from its PyPI package: RV32IM with 4 KB caches, a user mode and memory protection."""

from pathlib import Path

import pythondata_cpu_vexriscv
from amaranth import ClockSignal, Const, Instance, Module, ResetSignal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from diracv_rtl.board.layout import FIRMWARE_START

# Wishbone, as the core's caches use it: a write is one word, and a cached read a whole line.
BUS = wiring.Signature(
    {"stb": Out(1), "we": Out(1), "adr": Out(30), "sel": Out(4), "dat_mosi": Out(32)}
    | {"ack": In(1), "dat_miso": In(32)}
)
LINE_WORDS = 8

_UNCACHED = "DBusCachedPlugin_mmuBus_rsp_isIoAccess = DBusCachedPlugin_mmuBus_cmd_0_virtualAddress[31]"
_CORRECTIONS = {
    # As packaged, a protected region has a quarter of the size that the privileged specification gives it.
    "assign io_mask = (~ ones[30 : 6]);": "assign io_mask = (~ {ones[28 : 5], 1'b1});",
    # And an access that bypasses the cache bypasses the protection, so only machine mode may make one.
    _UNCACHED: f"{_UNCACHED} && (CsrPlugin_privilege == 2'b11)",
    # Signals that are marked as public keep Verilator from optimising across them.
    "/* verilator public */": "",
}


def verilog() -> str:
    text = (Path(pythondata_cpu_vexriscv.data_location) / "VexRiscv_Secure.v").read_text("utf-8")
    for packaged, corrected in _CORRECTIONS.items():
        text = text.replace(packaged, corrected)
    return text


class Core(wiring.Component):
    """Starts at the firmware's first word. `alarm` is its timer interrupt."""

    def __init__(self) -> None:
        super().__init__({"instructions": Out(BUS), "data": Out(BUS), "alarm": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ports = {}
        for prefix, bus in (("iBusWishbone", self.instructions), ("dBusWishbone", self.data)):
            ports[f"i_{prefix}_ERR"] = Const(0)
            for name, member in BUS.members.items():
                ports[f"{'i' if member.flow == In else 'o'}_{prefix}_{name.upper()}"] = getattr(bus, name)
        m.submodules.vexriscv = Instance(
            "VexRiscv",
            i_clk=ClockSignal(),
            i_reset=ResetSignal(),
            i_externalResetVector=Const(FIRMWARE_START, 32),
            i_timerInterrupt=self.alarm,
            i_softwareInterrupt=Const(0),
            i_externalInterruptArray=Const(0, 32),
            **ports,
        )
        return m
