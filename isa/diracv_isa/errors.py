"""Errors that a user can act on: each names the place, the cause and the way out."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """A line of a user's file. Line 0 stands for the file as a whole."""

    file: str
    line: int = 0
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


def describe(cause: str, remedy: str, place: Place | None) -> str:
    """Lay out a message as `file:line: cause`, then the source line, then the remedy."""
    lines = [f"{place}: {cause}" if place else cause]
    if place and (text := place.text.strip()):
        lines.append(f"    {text if len(text) <= 200 else text[:200] + ' ...'}")
    if remedy:
        lines.append(f"  help: {remedy}")
    return "\n".join(lines)


class DiracError(Exception):
    """A run or a comparison failed. The command line prints it and exits with `status`."""

    status = 1

    def __init__(self, cause: str, remedy: str = "", place: Place | None = None) -> None:
        super().__init__(cause, remedy, place)
        self.cause = cause
        self.remedy = remedy
        self.place = place

    def __str__(self) -> str:
        return describe(self.cause, self.remedy, self.place)


class InputError(DiracError, ValueError):
    """A file, an option or an argument cannot be used."""

    status = 2


class BudgetError(InputError):
    """A sound model needs more exact work than the budget allows. Monte Carlo can still run it."""
