"""`diracv board run` through a pseudo-terminal, against the simulated UART and a line that does damage."""

import json
import os
import select
import threading
import time
import tty
from contextlib import contextmanager
from pathlib import Path

import pytest

from diracv_rtl.board import protocol
from diracv_rtl.board.protocol import END, Frame, Link, LinkError

DICE = Path(__file__).parents[2] / "programs" / "dice.s"


@contextmanager
def terminal(port, to_board=lambda content: content, to_host=lambda content: content):
    """The name of a pseudo-terminal whose other end is wired to the port."""
    near, far = os.openpty()
    tty.setraw(far)
    done = threading.Event()

    def carry():
        while not done.is_set():
            if select.select([near], [], [], 0)[0]:
                port.write(to_board(os.read(near, 4096)))
            os.write(near, to_host(port.read()))

    (thread := threading.Thread(target=carry)).start()
    try:
        yield os.ttyname(far)
    finally:
        done.set()
        thread.join()
        os.close(near)
        os.close(far)


def harming(position, replacement):
    """Replaces the byte at this position among those that are no END."""
    seen = 0

    def carry(content):
        nonlocal seen
        carried = b""
        for byte in content:
            seen += byte != END
            carried += replacement(byte) if byte != END and seen == position else bytes([byte])
        return carried

    return carry


def flipped(byte):
    return bytes([byte ^ 0x10])


def lost(byte):
    return b""


def test_a_run_through_a_serial_port_prints_what_the_emulator_does(board, cli):
    with terminal(board.port) as name:
        ran = cli("board", "run", DICE, "--port", name, "--atoms", board.atoms, "--timeout", 60, "--json")
    emulated = cli(
        "run", DICE, "--numerics", "fixed", "--alu", "rows", "--atoms", board.atoms, "--no-errors", "--json"
    )
    got, wanted = json.loads(ran.stdout), json.loads(emulated.stdout)
    assert got.pop("rtl_cycles") == got["cycles"]
    assert got == wanted | {"cycles": got["cycles"]}


def test_sim_prints_the_summary(board, cli):
    assert "sum: mean 7" in cli("board", "sim", DICE, "--atoms", board.atoms).stdout


@pytest.mark.parametrize("replacement", [flipped, lost])
@pytest.mark.parametrize(
    ("direction", "cause"),
    [("to_board", "has reached the board damaged"), ("to_host", "its checksum is wrong")],
)
def test_a_harmed_byte_is_an_error_and_no_result(board, cli, direction, cause, replacement):
    position = {"to_board": 40, "to_host": 120}[direction]
    with terminal(board.port, **{direction: harming(position, replacement)}) as name:
        ran = cli("board", "run", DICE, "--port", name, "--atoms", board.atoms, "--timeout", 60)
    assert (ran.exit_code, ran.stdout) == (1, "")
    assert cause in ran.stderr


def test_a_silent_board_is_given_up(cli):
    near, far = os.openpty()
    ran = cli("board", "run", DICE, "--port", os.ttyname(far), "--timeout", 0.2)
    os.close(near)
    os.close(far)
    assert ran.exit_code == 1
    assert "does not answer within 0.2 s" in ran.stderr


def test_a_port_that_is_none_is_refused(cli, tmp_path):
    ran = cli("board", "run", DICE, "--port", tmp_path / "ttyUSB0")
    assert ran.exit_code == 2
    assert "cannot use this as a serial port: No such file" in ran.stderr


def test_a_board_of_another_size_is_refused(board, cli):
    with terminal(board.port) as name:
        ran = cli("board", "run", DICE, "--port", name, "--atoms", 4, "--timeout", 60)
    assert f"add --atoms {board.atoms}" in ran.stderr


def test_a_new_program_replaces_one_that_is_still_running(board):
    def interrupt(text):
        raise KeyboardInterrupt

    endless = "li a0, 2; addi a1, sp, -4; li a2, 1; li a7, 64; ecall; again: j again"
    with pytest.raises(KeyboardInterrupt):
        board.run(endless, echoes={"stderr": interrupt})
    assert board.run("li a0, 5; li a7, 93; ecall").status == 5


class Recording:
    """A port that delivers these pieces, and is silent from then on."""

    def __init__(self, *pieces, pause=0.02):
        self.pieces, self.pause = list(pieces), pause

    def read(self):
        time.sleep(self.pause)
        return self.pieces.pop(0) if self.pieces else b""


def test_no_single_fault_in_a_stream_gives_other_frames():
    frames = [(Frame.OUTPUT, bytes([END, protocol.ESCAPE, 1, 2])), (Frame.TEXT, b"abc"), (Frame.DONE, b"")]
    stream = b"".join(protocol.framed(kind, number, payload) for number, (kind, payload) in enumerate(frames))
    faulty = [stream[:at] + stream[at + 1 :] for at in range(len(stream) - 1)]
    faulty += [
        stream[:at] + bytes([stream[at] ^ 1 << bit]) + stream[at + 1 :]
        for at in range(len(stream))
        for bit in range(8)
    ]
    faulty.append(stream.replace(protocol.framed(Frame.TEXT, 1, b"abc"), b""))
    refused = 0
    for each in faulty:
        link = Link(Recording(each, pause=0), 0.001)
        try:
            assert [link.receive() for _ in frames] == frames
        except LinkError:
            refused += 1
    # Six bytes are spare: the first END, the four in pairs, and the second of an escaped ESCAPE.
    assert refused == len(faulty) - 6


def test_signs_of_life_keep_the_host_waiting_and_silence_does_not():
    link = Link(Recording(*[bytes([END])] * 10, protocol.framed(Frame.DONE, 0, b"")), 0.1)
    assert link.receive() == (Frame.DONE, b"")
    with pytest.raises(LinkError, match=r"silent for 0\.1 s"):
        link.receive()
