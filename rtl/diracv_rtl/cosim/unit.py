"""One unit's Verilog, running in a simulator's process under the cocotb bench."""

import re
import shutil
import subprocess
import tempfile
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from multiprocessing import Pipe
from pathlib import Path
from typing import Self

from diracv.unit_timing import alu_cycles, compressor_cycles
from diracv_isa.errors import DiracError
from diracv_isa.output import open_whole
from diracv_rtl import export, simulators
from diracv_rtl.cosim.case import Case, Mismatch
from diracv_rtl.cosim.packets import Design
from diracv_rtl.cosim.protocol import CONNECTION, Observation, Stimulus
from diracv_rtl.cosim.scoreboard import first_difference

# A fault may stem from state that earlier packets left, so a case starts with up to this many of them.
HISTORY = 32
HISTORY_BEATS = 1 << 21

STOP_SECONDS = 30


def _silent(message: str) -> None:
    """For callers that have nobody to tell."""


@dataclass(frozen=True)
class Simulation:
    """The simulator by name. The `traced` signals go to a file in `folder`, and `note` hears of builds.

    `power_up` is as for `simulators.power_up`.
    """

    simulator: str = "verilator"
    traced: simulators.Traced = None
    folder: Path = Path()
    note: Callable[[str], None] = _silent
    power_up: int = 0

    def wave_file(self, design: Design) -> Path:
        usual = design.depth in (None, design.parameters.atoms**2)
        return self.folder / f"diracv_{design.unit}{'' if usual else f'_{design.depth}'}.vcd"


@cache
def exported(design: Design) -> str:
    return export.verilog(design.unit, design.parameters, design.depth)


class Unit:
    """`verilog` stands in for the exported text, as a netlist may. The waveform is written on closing."""

    def __init__(self, design: Design, simulation: Simulation, verilog: str | None = None) -> None:
        self.design = design
        self._simulation = simulation
        self._history: deque[Stimulus] = deque(maxlen=HISTORY)
        self._busy = False
        self._started = False
        top, bench = f"diracv_{design.unit}", "diracv_rtl.cosim.bench"
        build = simulators.build(
            simulation.simulator, verilog or exported(design), top, bench, simulation.traced, simulation.note
        )
        self._folder = tempfile.TemporaryDirectory(prefix="diracv-cosim-")
        self._log = Path(self._folder.name, "log")
        self._bench, theirs = Pipe()
        with theirs, self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [*build.command, *simulators.power_up(simulation.simulator, simulation.power_up)],
                cwd=self._folder.name,
                env=build.environment | {CONNECTION: str(theirs.fileno())},
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                # Ctrl-C is for the host alone.
                process_group=0,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def check(self, stimulus: Stimulus) -> Observation:
        """Play a stimulus. Raises `Mismatch`, after which the unit is in no known state."""
        self._history.append(stimulus)
        while len(self._history) > 1 and sum(len(each.packets[0]) for each in self._history) > HISTORY_BEATS:
            self._history.popleft()
        seen = self._play(stimulus)
        if difference := first_difference(self.design, stimulus, seen):
            raise Mismatch(
                Case(self.design, tuple(self._history), difference, None, self._simulation.power_up)
            )
        return seen

    def close(self) -> None:
        self._bench.close()
        if not self._busy:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(STOP_SECONDS)
        self._process.kill()
        self._process.wait()
        with self._folder as folder:
            dump = Path(folder, simulators.WAVE_FILE)
            if dump.exists():
                waves = self._simulation.wave_file(self.design)
                with dump.open("rb") as source, open_whole(waves) as target:
                    shutil.copyfileobj(source, target)
                self._simulation.note(f"wrote {waves}")

    def _play(self, stimulus: Stimulus) -> Observation:
        self._busy = True
        try:
            if not self._started:
                self._started = self._bench.recv()
            self._bench.send((stimulus, self._patience(stimulus)))
            seen: Observation = self._bench.recv()
        except (EOFError, ConnectionError) as error:
            status = self._process.wait()
            log = "\n".join(self._log.read_text(errors="replace").splitlines()[-25:])
            if not self._started:
                raise DiracError(f"the simulator did not start (status {status}):\n{log}") from error
            # cocotb ends the test when it is asked for the number in a port that holds none.
            if not re.search(r"ValueError: (Can't|Cannot) convert Logic", log):
                raise DiracError(f"the simulator stopped (status {status}):\n{log}") from error
            seen = Observation((), violation="an output that counts is X or Z")
        self._busy = False
        return seen

    def _patience(self, stimulus: Stimulus) -> int:
        """Cycles that no sound unit comes near, whatever the packets and the pauses."""
        parameters = self.design.parameters
        beats = sum(len(packet) + parameters.atoms for packet in stimulus.packets)
        if self.design.unit == "alu":
            work = len(stimulus.packets) * alu_cycles(parameters, parameters.atoms, parameters.atoms, "max")
        else:
            work = sum(compressor_cycles(parameters, len(packet)) for packet in stimulus.packets)
        return 1000 + 2 * work + int(8 * beats / (1 - max(stimulus.idle, stimulus.back_pressure)))


def replay(case: Case, simulation: Simulation) -> tuple[list[Observation], Case | None]:
    """Play a case on a new simulation. Gives what passed, and the mismatch if there still is one."""
    passed = []
    with Unit(case.design, replace(simulation, power_up=case.power_up)) as unit:
        try:
            for stimulus in case.stimuli:
                passed.append(unit.check(stimulus))
        except Mismatch as mismatch:
            return passed, replace(mismatch.case, place=case.place)
    return passed, None


def shrink(case: Case, simulator: str) -> Case:
    """Leave out the history, if the mismatch shows without it."""
    if len(case.stimuli) == 1:
        return case
    return replay(replace(case, stimuli=case.stimuli[-1:]), Simulation(simulator))[1] or case
