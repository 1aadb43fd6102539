"""A mismatch, and the file that replays it."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from diracv.parameters import Parameters
from diracv_isa.errors import DiracError, InputError, Place
from diracv_isa.text import read_text
from diracv_rtl import units
from diracv_rtl.cosim.packets import Design
from diracv_rtl.cosim.protocol import RESET_PHASES, Stimulus

FORMAT = 1
LARGEST_FILE = 1 << 29


@dataclass(frozen=True)
class Case:
    """The last of the stimuli shows the difference. Those before it bring the unit into its state.

    A case without stimuli is a fault of the machine, not of a unit, and cannot be replayed.
    """

    design: Design
    stimuli: tuple[Stimulus, ...]
    difference: str
    place: Place | None = None
    power_up: int = 0

    def error(self, remedy: str = "") -> DiracError:
        return DiracError(f"mismatch in the {self.design.unit}: {self.difference}", remedy, self.place)


class Mismatch(DiracError):
    """The RTL and the model differ."""

    def __init__(self, case: Case) -> None:
        super().__init__(case.error().cause)
        self.case = case


def dumps(case: Case) -> str:
    """Beats are written in hexadecimal, as many readers of JSON lose the low bits of 64."""
    stimuli = [
        vars(stimulus) | {"packets": [[f"{beat:016x}" for beat in packet] for packet in stimulus.packets]}
        for stimulus in case.stimuli
    ]
    about = {"format": FORMAT, "difference": case.difference, "place": case.place and asdict(case.place)}
    return (
        json.dumps(about | asdict(case.design) | {"power_up": case.power_up, "stimuli": stimuli}, indent=1)
        + "\n"
    )


def load(path: str) -> Case:
    text = read_text(path, LARGEST_FILE)
    try:
        saved = json.loads(text)
        _require(saved["format"] == FORMAT, f"its format is not {FORMAT}")
        depth = saved["depth"]
        _require(depth is None if saved["unit"] == "alu" else type(depth) is int, "its depth is wrong")
        power_up = saved.get("power_up", 0)
        numbers = [power_up, *(number for name, number in saved["parameters"].items() if name != "alu")]
        _require(all(type(number) is int for number in numbers), "a parameter is not whole")
        _require(saved["stimuli"], "it holds no stimulus")
        place = saved["place"]
        design = Design(saved["unit"], Parameters(**saved["parameters"]), depth)
        units.check(design.unit, design.parameters, depth)
        return Case(
            design,
            tuple(_stimulus(**stimulus) for stimulus in saved["stimuli"]),
            str(saved["difference"]),
            Place(str(place["file"]), int(place["line"]), str(place["text"])) if place else None,
            power_up,
        )
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else getattr(error, "cause", error)
        raise InputError(
            f"this is not a saved case: {cause}", "give a file that `diracv cosim` wrote", Place(path)
        ) from error


def _stimulus(packets: Any, idle: Any, back_pressure: Any, reset: Any, seed: Any) -> Stimulus:
    beats = tuple(tuple(int(beat, 16) for beat in packet) for packet in packets)
    _require(len(beats) > bool(reset) and all(beats), "a packet is missing or empty")
    _require(all(0 <= beat < 1 << 64 for packet in beats for beat in packet), "a beat is not of 64 bits")
    _require(0 <= idle <= 0.9 and 0 <= back_pressure <= 0.9, "the chance of a pause is not 0 to 0.9")
    _require(reset is None or reset in RESET_PHASES, "a reset has no phase")
    return Stimulus(beats, idle, back_pressure, reset, int(seed))


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)
