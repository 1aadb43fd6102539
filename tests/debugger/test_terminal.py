"""The debugger on a pseudo-terminal, where keys act as they do for a person."""

import os
import select
import signal
import subprocess
import sys
import time

import pytest

pty = pytest.importorskip("pty")


def test_enter_repeats_ctrl_c_stops_a_run_and_ctrl_d_leaves(tmp_path):
    (tmp_path / "a.s").write_text("loop: addi t0, t0, 1\nj loop\n")
    keyboard, terminal = pty.openpty()
    words = ["debug", tmp_path / "a.s", "--max-steps", "1e15"]
    process = subprocess.Popen(
        [sys.executable, "-c", "from diracv.cli.main import main; main()", *words],
        stdin=terminal,
        stdout=terminal,
        stderr=terminal,
    )

    def answer(keys):
        os.write(keyboard, keys)
        text = b""
        while not text.endswith(b"(diracv) "):
            assert select.select([keyboard], [], [], 60)[0], text
            text += os.read(keyboard, 4096)
        return text.decode()

    try:
        answer(b"")
        assert "t0 = 1 " in answer(b"step 2\n")
        assert "t0 = 2 " in answer(b"\n")
        os.write(keyboard, b"continue\n")
        # An interrupt that comes before the run has started only brings a new prompt.
        for _ in range(20):
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            if "interrupted" in (text := answer(b"")):
                break
            os.write(keyboard, b"continue\n")
        assert "interrupted" in text
        assert "t0 = " in answer(b"step 2\n")
        os.write(keyboard, b"\x04")
        assert process.wait(60) == 0
    finally:
        process.kill()
        os.close(keyboard)
        os.close(terminal)
