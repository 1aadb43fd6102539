"""The frames between the host and the firmware, whose header is generated from this module.

A frame is a word with its kind and, from bit 8 up, its number; a payload; and the CRC-32 of both. It is sent
between two END bytes, with the escapes of SLIP (RFC 1055). All numbers are little-endian.
"""

import struct
import time
import zlib
from enum import IntEnum, auto
from typing import Protocol

from diracv_isa.errors import DiracError
from diracv_rtl.board.layout import REGIONS, ZONES

END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = 0xC0, 0xDB, 0xDC, 0xDD
MAX_PAYLOAD = 1024
MAX_SPANS = 10
# The longest frame is an output of 256 atoms with the longest name, and escapes may double it.
_LONGEST = 16 << 10


class Frame(IntEnum):
    HELLO = auto()  # from the host: a token
    WRITE = auto()  # from the host: an offset in the program's RAM, and bytes
    START = auto()  # from the host: START
    READY = auto()  # the token, the firmware's digest and its atoms. The program's RAM is zeros
    TAKEN = auto()  # the first word of a WRITE or a START
    DAMAGED = auto()
    OUTPUT = auto()  # OUTPUT, the values' steps, the masses, and the name
    TEXT = auto()  # a descriptor, and what the program has written to it
    FAULT = auto()  # FAULT, and the top of the stack
    DONE = auto()  # DONE


# The cycle limit; entry, end of text, parking place, sp, gp, the bytes lent, --assume-independent and the
# number of spans; each zone's pages; the regions' addresses and rights; each span's start, end and rights.
START = struct.Struct(f"<Q8I{ZONES}I{REGIONS}I{REGIONS}B{3 * MAX_SPANS}I")
# The address of `dout`, the atoms, their exponent, and bits for continuous and whole.
OUTPUT = struct.Struct("<IIiI")
# An index of `faults.FAULTS`, the instruction's address, numbers for the message, and x0 to x31.
FAULT = struct.Struct("<II4d32I")
# The status, the last address, the instructions and the cycles.
DONE = struct.Struct("<iIQQ")

_WORD = struct.Struct("<I")
_AGAIN = "no result is shown, as none can be trusted. Check the cable, and run the program again"


class Port(Protocol):
    """The host's end of a serial line."""

    def write(self, content: bytes) -> None: ...

    def read(self) -> bytes:
        """What has arrived. If nothing has, it waits for some of a second."""


class LinkError(DiracError):
    """The serial line has failed, or the board behind it."""


def damage(cause: str) -> LinkError:
    return LinkError(cause, _AGAIN)


def framed(kind: int, number: int, payload: bytes) -> bytes:
    body = _WORD.pack(kind | number << 8) + payload
    body += _WORD.pack(zlib.crc32(body))
    body = body.replace(bytes([ESCAPE]), bytes([ESCAPE, ESCAPED_ESCAPE]))
    return bytes([END]) + body.replace(bytes([END]), bytes([ESCAPE, ESCAPED_END])) + bytes([END])


class Link:
    """Frames over a port. A board that is silent for `timeout` seconds is given up."""

    def __init__(self, port: Port, timeout: float) -> None:
        self._port = port
        self._timeout = timeout
        self._pending = b""
        self._sent = self._received = 0

    def greet(self, token: bytes) -> bytes:
        """Reset the board if it is running. All that precedes its answer belongs to an earlier run."""
        self._port.write(framed(Frame.HELLO, 0, token))
        deadline, heard = time.monotonic() + self._timeout, False
        while (body := self._next_body(deadline, patient=False)) is not None:
            if body[:8] == _WORD.pack(Frame.READY) + token and _is_whole(body):
                self._received = 1
                return body[8:-4]
            heard = True
        raise LinkError(
            f"the board {'gives no clear answer' if heard or self._pending else 'does not answer'} "
            f"within {self._timeout:g} s",
            "check the port and the cable, and that the FPGA holds a bitstream from `diracv board build`",
        )

    def deliver(self, kind: Frame, payload: bytes) -> None:
        self._sent += 1
        self._port.write(framed(kind, self._sent, payload))
        if self.receive(running=False) != (Frame.TAKEN, _WORD.pack(kind | self._sent << 8)):
            raise damage("a frame has reached the board damaged")

    def receive(self, running: bool = True) -> tuple[int, bytes]:
        """The next frame's kind and payload. A running program may take any time, as long as it is alive."""
        body = self._next_body(time.monotonic() + self._timeout, patient=running)
        if body is None:
            raise damage(
                f"the board has been silent for {self._timeout:g} s: it has lost power, or a byte is lost"
            )
        if not _is_whole(body):
            raise damage("a frame from the board is damaged: its checksum is wrong")
        (head,) = _WORD.unpack_from(body)
        if head >> 8 != self._received % (1 << 24):
            raise damage("a frame from the board is lost")
        self._received += 1
        return head & 0xFF, body[4:-4]

    def _next_body(self, deadline: float, patient: bool) -> bytes | None:
        while True:
            body, end, rest = self._pending.lstrip(bytes([END])).partition(bytes([END]))
            if end or len(body) > _LONGEST:
                self._pending = rest
                body = body.replace(bytes([ESCAPE, ESCAPED_END]), bytes([END]))
                return body.replace(bytes([ESCAPE, ESCAPED_ESCAPE]), bytes([ESCAPE]))
            # Time that this process has spent stopped is no silence of the board's: one more read shows that.
            late, arrived = time.monotonic() > deadline, self._port.read()
            if late and not (arrived and patient):
                return None
            self._pending = body + arrived
            if arrived and patient:
                deadline = time.monotonic() + self._timeout


def _is_whole(body: bytes) -> bool:
    return len(body) >= 8 and _WORD.pack(zlib.crc32(body[:-4])) == body[-4:]
