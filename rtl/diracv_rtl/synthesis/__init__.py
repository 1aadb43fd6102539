"""Synthesis, placement and routing with Yosys and nextpnr. This module loads without the `fpga` extra."""

from diracv.parameters import Parameters
from diracv_rtl.extras import require
from diracv_rtl.synthesis.devices import find_device


def check_device(name: str) -> None:
    """Refuse an unknown device, so that a sweep can do so before it starts."""
    find_device(name)


def alu_figures(parameters: Parameters, device: str) -> dict[str, float]:
    """The area and the clock of the ALU on a device, as `diracv sweep` asks for them."""
    require("fpga")
    from diracv_rtl.synthesis.flow import synthesise

    report = synthesise("alu", parameters, device)
    return {name: getattr(report, name) for name in ("luts", "ffs", "dsps", "brams", "fmax_mhz")}
