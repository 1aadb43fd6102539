"""The JSON that `diracv run --json` prints, read back."""

import json
from typing import NamedTuple

import numpy as np

from diracv_isa.errors import InputError, Place
from diracv_isa.samples.columns import Floats, Samples, quoted

FORMAT = 1
# Each list or object costs far more memory than its two brackets do in the file.
_MAX_CONTAINERS = 1 << 20
_WRITE_AGAIN = "write the file with `diracv run PROGRAM --json`"


class StoredOutput(NamedTuple):
    name: str
    atoms: Samples
    continuous: bool
    whole: bool


def parse_results(text: str, name: str) -> list[StoredOutput]:
    """The outputs of a run. Keys that this version does not know are ignored."""
    place = Place(name)
    if text.count("[") + text.count("{") > _MAX_CONTAINERS:
        raise InputError(f"the file has over {_MAX_CONTAINERS:,} lists and objects", _WRITE_AGAIN, place)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"bad JSON: {error.msg}", _WRITE_AGAIN, Place(name, error.lineno)) from error
    except (ValueError, RecursionError) as error:
        raise InputError("bad JSON: a number or a nesting is too long", _WRITE_AGAIN, place) from error
    match document:
        case {"format": int(version)} if version > FORMAT:
            raise InputError(f"the results have format {version}, not {FORMAT}", "upgrade diracv", place)
        case {"format": 1, "outputs": []}:
            raise InputError("the run had no outputs", place=place)
        case {"format": 1, "outputs": list(outputs)}:
            return [_output(entry, number, place) for number, entry in enumerate(outputs, 1)]
    raise InputError("this is not the result of a run", _WRITE_AGAIN, place)


def _output(entry: object, number: int, place: Place) -> StoredOutput:
    match entry:
        case {"name": str(name), "values": list(listed_values), "masses": list(listed_masses), **rest}:
            values, masses = _finite(listed_values), _finite(listed_masses)
            if values is None or masses is None:
                fault = "holds something that is not a finite number"
            elif len(values) != len(masses):
                fault = f"has {len(values)} values and {len(masses)} masses"
            elif (masses < 0).any() or not masses.any():
                fault = "has a negative mass, or no mass at all"
            else:
                continuous, whole = (rest.get(key) is True for key in ("continuous", "whole"))
                return StoredOutput(name, Samples(values, masses), continuous, whole)
            raise InputError(f"output {quoted(name)} {fault}", _WRITE_AGAIN, place)
    raise InputError(f"output {number} lacks a name, values or masses", _WRITE_AGAIN, place)


def _finite(items: list[object]) -> Floats | None:
    if not set(map(type, items)) <= {int, float}:
        return None
    try:
        numbers = np.array(items, np.float64)
    except OverflowError:
        return None
    return numbers if np.isfinite(numbers).all() else None
