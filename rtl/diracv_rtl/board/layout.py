"""The addresses and sizes that the gateware, the firmware and the host agree on."""

from enum import IntEnum

CLOCK_HZ = 50_000_000
BAUD = 1_000_000

# The RAM holds the firmware with its registers, and then the program with its heap and its stack.
PROGRAM_BYTES = 112 << 10
# The Verilog reads the firmware from this file.
IMAGE_FILE = "firmware.hex"

# The lower half of the address space is 16 zones, each of which the bus moves by a whole number of pages.
ZONE_BITS = 27
ZONES = 16
PAGE_BITS = 12
FIRMWARE_ZONE = 14
FIRMWARE_START = FIRMWARE_ZONE << ZONE_BITS

# The core does not cache addresses from here up.
DEVICES_START = 0x8000_0000

# While a program runs, a serial line that has been idle for 2^14 cycles carries a sign of life.
QUIET_BITS = 14

# The core protects memory by this many regions, each an aligned power of two of at least 256 bytes.
REGIONS = 16
REGION_BITS = 8


class Register(IntEnum):
    """The devices' words. An access waits until its device is ready."""

    SERIAL = 0  # a byte from or to the host
    RUNNING = 1  # while 1, a byte from the host resets the processor
    ALARM = 2  # the cycles until the timer interrupt
    ZONE = 3  # a zone's number, and from bit 8 up the pages that it is moved by
    UNIT = 4  # 0 selects the ALU, 1 the compressor
    LOW = 5  # the low half of the next beat
    HIGH = 6  # its high half, which sends or takes the beat
    LAST = 7  # as HIGH, and ends the packet


def firmware_bytes(atoms: int) -> int:
    """A block keeps a register for each of its rounds, so their room grows with the square of the atoms."""
    return (192 << 10) * max(atoms // 64, 1) ** 2
