"""One simulation serves all the tests. DIRACV_BOARD_ATOMS=64 runs them at the board's own size."""

import os

import numpy as np
import pytest

from diracv.machine.settings import Settings
from diracv.parameters import Parameters
from diracv_isa.assembler import assemble
from diracv_isa.c.compiler import COMPILER
from diracv_rtl.board import host
from diracv_rtl.board.protocol import Link
from diracv_rtl.board.simulator import simulated

ATOMS = int(os.environ.get("DIRACV_BOARD_ATOMS", "8"))


class Board:
    """Programs are given as `Program`s, or as assembly with `;` between lines."""

    atoms = ATOMS

    def __init__(self, port):
        self.port = port
        self.settings = Settings(Parameters(ATOMS, alu="rows"), "fixed")

    def program(self, source):
        return assemble(source.replace(";", "\n"), "test.s") if isinstance(source, str) else source

    def run(self, source, max_cycles=10**9, **options):
        image = host.prepare(self.program(source), ATOMS)
        return host.run(Link(self.port, 120), image, ATOMS, max_cycles, **options).result

    def emulate(self, source):
        machine = self.settings.machine(self.program(source))
        machine.run()
        return machine.result()

    def agrees(self, source, exactly=False):
        program = self.program(source)
        got, wanted = self.run(program), self.emulate(program)
        assert (got.instructions, got.status, got.stdout) == (
            wanted.instructions,
            wanted.status,
            wanted.stdout,
        )
        assert list(got.outputs) == list(wanted.outputs)
        assert wanted.outputs or wanted.stdout or wanted.status
        for name, expected in wanted.outputs.items():
            output = got.outputs[name]
            assert (output.continuous, output.whole) == (expected.continuous, expected.whole), name
            if exactly:
                assert np.array_equal(output.atoms, expected.atoms), name
            # A point has no sd, and is held to 1e-6 of itself.
            tolerance = 1e-4 * expected.std() or 1e-6 * abs(expected.mean())
            assert abs(output.mean() - expected.mean()) <= tolerance, name
            assert abs(output.std() - expected.std()) <= tolerance, name
        return got


@pytest.fixture(scope="session")
def board(tool):
    tool(COMPILER, "gcc-riscv64-unknown-elf and picolibc-riscv64-unknown-elf")
    tool("c++", "g++")
    with simulated(ATOMS, print) as port:
        yield Board(port)
