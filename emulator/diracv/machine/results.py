"""What a run gives back."""

from dataclasses import dataclass, field
from typing import Any

from diracv.machine.errors import Errors
from diracv.numerics.distribution import Distribution
from diracv_isa.errors import Place, describe


class AccuracyWarning(UserWarning):
    """A result may mislead. `kind` is a fixed word for programs to test."""

    def __init__(self, kind: str, cause: str, remedy: str, place: Place) -> None:
        super().__init__(kind, cause, remedy, place)
        self.kind = kind
        self.cause = cause
        self.remedy = remedy
        self.place = place

    def __str__(self) -> str:
        return describe(self.cause, self.remedy, self.place)


@dataclass(frozen=True)
class Result:
    """`outputs` are in the order of their `dout`. `status` is the program's own exit status.

    `notes` say what was decided while reading the files, such as that a line of data was a count.
    `stdout` and `stderr` are the text that the program wrote. `errors` are the stated errors of each output,
    and `sensitivity`, if it was asked for, the inputs' shares of its variance.
    """

    outputs: dict[str, Distribution]
    instructions: int
    cycles: int
    warnings: tuple[AccuracyWarning, ...]
    status: int
    notes: tuple[str, ...]
    stdout: str = ""
    stderr: str = ""
    errors: dict[str, Errors] = field(default_factory=dict)
    sensitivity: dict[str, Any] = field(default_factory=dict)
