"""The two kinds of serial port: a device, and the pipes of a simulation."""

import os
import select
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import serial

from diracv_isa.errors import InputError, Place
from diracv_rtl.board.layout import BAUD
from diracv_rtl.board.protocol import LinkError, Port

_WAIT = 0.05


class _Device:
    def __init__(self, device: serial.Serial) -> None:
        self._device = device

    def write(self, content: bytes) -> None:
        with self._connected():
            self._device.write(content)

    def read(self) -> bytes:
        with self._connected():
            return self._device.read(max(self._device.in_waiting, 1))

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise LinkError(
                f"the port has failed: {error}", "check the cable", Place(str(self._device.port))
            ) from error


@contextmanager
def device(name: str, timeout: float) -> Iterator[Port]:
    try:
        opened = serial.Serial(name, BAUD, timeout=_WAIT, write_timeout=timeout, exclusive=True)
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None)
        raise InputError(
            f"cannot use this as a serial port: {os.strerror(number) if number else error}",
            "`python -m serial.tools.list_ports` lists the ports. On Linux they belong to the group dialout, "
            "and one program at a time may use each",
            Place(name),
        ) from error
    with opened:
        yield _Device(opened)


class _Pipes:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin and process.stdout
        self._process, self._to, self._from = process, process.stdin, process.stdout

    def write(self, content: bytes) -> None:
        try:
            self._to.write(content)
        except BrokenPipeError:
            raise self._ended() from None

    def read(self) -> bytes:
        if not select.select([self._from], [], [], _WAIT)[0]:
            return b""
        if content := self._from.read(1 << 16):
            return content
        raise self._ended()

    def _ended(self) -> LinkError:
        return LinkError(f"the simulator has ended with status {self._process.wait()}")


@contextmanager
def simulation(command: Sequence[str], folder: Path) -> Iterator[Port]:
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, bufsize=0) as process:
        try:
            yield _Pipes(process)
        finally:
            process.kill()
