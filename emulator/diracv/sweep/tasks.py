"""The pieces of a sweep. Each runs on any worker, needs no file, and gives a record that JSON can hold."""

import hashlib
from dataclasses import dataclass
from difflib import get_close_matches
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Protocol

import diracv
from diracv.machine.settings import Settings
from diracv.numerics.distribution import Distribution
from diracv.parameters import Parameters
from diracv.running import Job
from diracv_isa.errors import InputError, Place
from diracv_isa.program import MAX_ATOMS, Program

Record = dict[str, Any]


class Task(Protocol):
    def __call__(self) -> Record: ...

    @property
    def key(self) -> str:
        """Says all that the record depends on."""


@dataclass(frozen=True)
class Run:
    """The atoms of one output, with the cycles and the warnings of the whole run."""

    program: Program
    output: str | None
    settings: Settings

    def __call__(self) -> Record:
        job = Job(self.program, self.settings)
        machine = job.machine()
        machine.run(self.settings.max_steps)
        if machine.status:
            raise machine.exit_error()
        result = job.result(machine)
        name = _choose(self.program, list(result.outputs), self.output)
        warnings = sorted({warning.kind for warning in result.warnings})
        return _record(name, result.outputs, result.outputs[name]) | {
            "cycles": result.cycles,
            "warnings": warnings,
        }

    @property
    def key(self) -> str:
        return f"run {_digest(self.program)} {self.output, self.settings}"


@dataclass(frozen=True)
class MonteCarlo:
    """One output on joint samples, compressed to the largest register."""

    program: Program
    output: str | None
    samples: int
    max_steps: int

    def __call__(self) -> Record:
        outputs = diracv.monte_carlo(self.program, self.samples, max_steps=self.max_steps)
        name = _choose(self.program, list(outputs), self.output)
        compressed = diracv.compress(outputs[name].values, outputs[name].masses, atoms=MAX_ATOMS)
        return _record(name, outputs, compressed)

    @property
    def key(self) -> str:
        return f"monte carlo {_digest(self.program)} {self.output, self.samples, self.max_steps}"


@dataclass(frozen=True)
class Synthesis:
    """The area and the clock of the ALU."""

    parameters: Parameters
    device: str

    def __call__(self) -> Record:
        return dict(_synthesis_plugin().load()(self.parameters, self.device))

    @property
    def key(self) -> str:
        return f"synthesis {self.parameters} {self.device}"


def check_device(name: str) -> None:
    """Refuse a device that synthesis does not know, before any work is done."""
    import_module(_synthesis_plugin().module).check_device(name)


def _synthesis_plugin() -> EntryPoint:
    """The hardware package offers synthesis through an entry point, as the emulator may not import it."""
    for plugin in entry_points(group="diracv.synthesis", name="alu"):
        return plugin
    raise InputError("synthesis is not installed", 'in the project: pip install ".[fpga]"')


def _choose(program: Program, names: list[str], wanted: str | None) -> str:
    if not names:
        raise InputError("the program has no output", "end it with `dout` or `out()`", Place(program.name))
    if wanted is not None and wanted not in names:
        near = get_close_matches(wanted, names, n=10, cutoff=0)
        raise InputError(
            f"the program has no output {wanted!r}", f"it has {', '.join(near)}", Place(program.name)
        )
    return names[0] if wanted is None else wanted


def _record(name: str, outputs: dict[str, Distribution], law: Distribution) -> Record:
    return {
        "output": name,
        "outputs": len(outputs),
        "values": law.values.tolist(),
        "masses": law.masses.tolist(),
    }


def _digest(program: Program) -> str:
    digest = hashlib.sha256(f"{program.entry} {program.text_end}".encode())
    for segment in program.segments:
        digest.update(f"{segment.address} {segment.size} {len(segment.data)}".encode())
        digest.update(segment.data)
    return digest.hexdigest()
