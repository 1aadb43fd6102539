"""Runs a program on a board, simulated or real: all that passes between them goes through a serial port."""

import os
import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from diracv.machine.core import Core
from diracv.machine.results import Result
from diracv.machine.xdist.registers import Basis, Variable, distribution_of
from diracv.numerics.distribution import Distribution
from diracv.numerics.fixed.scaling import from_steps
from diracv_isa.encoding import sweep
from diracv_isa.errors import DiracError, InputError
from diracv_isa.program import Program
from diracv_rtl.board import faults, protocol
from diracv_rtl.board.firmware import build
from diracv_rtl.board.image import Image, lay_out
from diracv_rtl.board.protocol import Frame, Link


@dataclass(frozen=True)
class Run:
    """`failure` is what to report of a status other than 0."""

    result: Result
    failure: DiracError | None


def prepare(program: Program, atoms: int) -> Image:
    """Refuse all that is known to fail before a board is asked."""
    program.check_atoms(atoms)
    for segment in program.segments:
        for offset, instruction in sweep(segment) if segment.executable else ():
            # Constants among the code may look like instructions, but have no line.
            place = program.places.get(segment.address + offset)
            if instruction.spec.mnemonic in build.lacking() and (place or not program.places):
                place = place or Core(program).place(segment.address + offset)
                raise InputError(*faults.lacking(instruction.spec.mnemonic), place)
    return lay_out(program)


def run(
    link: Link,
    image: Image,
    atoms: int,
    max_cycles: int,
    assume_independent: bool = False,
    echoes: Mapping[str, Callable[[bytes], object]] | None = None,
) -> Run:
    """`echoes` hear the program's "stdout" and "stderr" as they come. A trap raises `DiracError`."""
    _check_board(link.greet(os.urandom(4)), atoms)
    for piece in image.pieces():
        link.deliver(Frame.WRITE, piece)
    link.deliver(Frame.START, image.start(atoms, max_cycles, assume_independent))

    # The emulator's state names the outputs and keeps the text, as it does in its own runs.
    state = Core(image.program)
    for name, echo in (echoes or {}).items():
        getattr(state, name).echo = echo
    while True:
        kind, payload = link.receive()
        if kind == Frame.OUTPUT:
            address, name, distribution = _output(payload)
            try:
                state.output(name, distribution)
            except DiracError as error:
                raise DiracError(error.cause, error.remedy, state.place(address)) from None
        elif kind == Frame.TEXT:
            (state.stdout if payload[0] == 1 else state.stderr).write(memoryview(payload)[4:])
        elif kind == Frame.FAULT:
            raise faults.trap(image, payload)
        elif kind == Frame.DONE:
            state.status, state.pc, instructions, cycles = protocol.DONE.unpack(payload)
            texts = state.stdout.text, state.stderr.text
            result = Result(
                state.outputs, instructions, cycles, (), state.status, image.program.notes, *texts
            )
            return Run(result, state.exit_error() if state.status else None)
        else:
            raise protocol.damage("noise on the line has reset the board")


def _check_board(greeting: bytes, atoms: int) -> None:
    digest, built_for = struct.unpack_from("<II", greeting)
    if digest != build.digest():
        raise InputError(
            "the board holds the firmware of another version of Dirac-V",
            "make a new bitstream with `diracv board build`",
        )
    if built_for != atoms:
        raise InputError(
            f"the board was built for {built_for} atoms, not {atoms}", f"add --atoms {built_for}"
        )


def _output(payload: bytes) -> tuple[int, str, Distribution]:
    address, count, exponent, flags = protocol.OUTPUT.unpack_from(payload)
    start = protocol.OUTPUT.size
    values = from_steps(np.frombuffer(payload, "<i4", count, start).astype(np.int64), exponent)
    masses = from_steps(np.frombuffer(payload, "<u4", count, start + 4 * count).astype(np.int64), -31)
    variable = Variable(
        values, Basis(masses, 0), values.min(), values.max(), bool(flags & 1), count=bool(flags & 2)
    )
    return address, payload[start + 8 * count :].decode(errors="replace"), distribution_of(variable)
