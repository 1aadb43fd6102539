"""The FPGAs that `diracv synth` knows, and what the tools call their parts."""

from dataclasses import dataclass

from diracv_isa.errors import InputError


@dataclass(frozen=True)
class Family:
    """`cells` gives, for each figure, a pattern for the cells that count towards it in the tools' reports."""

    synthesis: str
    router: str
    cells: dict[str, str]


@dataclass(frozen=True)
class Device:
    """`mhz` is the clock that placement aims for."""

    name: str
    family: Family
    options: tuple[str, ...]
    pins: int
    block_ram_bits: int
    mhz: int


ECP5 = Family(
    "synth_ecp5",
    "nextpnr-ecp5",
    # TRELLIS_COMB is every LUT4 that is taken: by logic, by a carry chain or as RAM.
    {"luts": "TRELLIS_COMB", "ffs": "TRELLIS_FF", "dsps": "MULT18X18D", "brams": "DP16KD"},
)
ICE40 = Family(
    "synth_ice40 -dsp",
    "nextpnr-ice40",
    {"luts": "SB_LUT4", "ffs": "SB_DFF*", "dsps": "ICESTORM_DSP", "brams": "ICESTORM_RAM"},
)

DEVICES = {
    device.name: device
    for device in (
        Device("ecp5-25k", ECP5, ("--25k", "--package", "CABGA381", "--speed", "6"), 197, 56 * 18432, 75),
        Device("ecp5-85k", ECP5, ("--85k", "--package", "CABGA381", "--speed", "6"), 205, 208 * 18432, 75),
        Device("ice40-up5k", ICE40, ("--up5k", "--package", "sg48"), 39, 30 * 4096, 20),
    )
}

RESOURCES = {
    "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops",
    "TRELLIS_RAMW": "LUT RAMs",
    "MULT18X18D": "DSP blocks",
    "DP16KD": "block RAMs",
    "ICESTORM_LC": "logic cells",
    "ICESTORM_DSP": "DSP blocks",
    "ICESTORM_RAM": "block RAMs",
}


def find_device(name: str) -> Device:
    if name not in DEVICES:
        raise InputError(f"there is no device {name!r}", f"the devices are {', '.join(DEVICES)}")
    return DEVICES[name]
