"""Where the cycles go, by instruction and by source line."""

from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

from diracv.machine.core import Machine
from diracv_isa.encoding import Instruction
from diracv_isa.spelling import one_line

_ROWS = 15

Row = dict[str, Any]


class Profile:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._done = machine.instructions
        self._counts: Counter[tuple[int, str]] = Counter()
        self._cycles: Counter[tuple[int, str]] = Counter()

    def __call__(self, instruction: Instruction, address: int, cycles: int) -> None:
        key = address, instruction.spec.mnemonic
        self._counts[key] += self._machine.instructions - self._done
        self._done = self._machine.instructions
        self._cycles[key] += cycles

    def tables(self) -> dict[str, list[Row]]:
        """Both tables in full, costliest first."""
        by_mnemonic = self._totals(lambda address, mnemonic: mnemonic)
        by_place = self._totals(lambda address, mnemonic: self._machine.place(address))
        return {
            "instructions": [{"mnemonic": mnemonic, **totals} for mnemonic, totals in by_mnemonic],
            "lines": [
                {"file": place.file, "line": place.line, "text": place.text.strip(), **totals}
                for place, totals in by_place
            ],
        }

    def show(self) -> None:
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        console = Console(highlight=False)
        console.width = console.width if console.is_terminal else 120
        for title, rows in self.tables().items():
            table = Table(box=None, pad_edge=False)
            for heading in ("cycles", "share", "count"):
                table.add_column(heading, justify="right", no_wrap=True)
            table.add_column(title[:-1], overflow="fold")
            for row in rows[:_ROWS]:
                share = f"{100 * row['cycles'] / self._machine.cycles:.1f} %"
                table.add_row(f"{row['cycles']:,}", share, f"{row['count']:,}", Text(one_line(_label(row))))
            if len(rows) > _ROWS:
                table.add_row("", "", "", f"and {len(rows) - _ROWS} more, which --json lists")
            console.print()
            console.print(table)

    def _totals(self, group: Callable[[int, str], Hashable]) -> list[tuple[Any, Row]]:
        totals: dict[Hashable, Row] = {}
        for key, count in self._counts.items():
            row = totals.setdefault(group(*key), {"count": 0, "cycles": 0})
            row["count"] += count
            row["cycles"] += self._cycles[key]
        return sorted(totals.items(), key=lambda item: -item[1]["cycles"])


def _label(row: Row) -> str:
    if "mnemonic" in row:
        return str(row["mnemonic"])
    return (
        f"{row['file']}:{row['line']}  {' '.join(row['text'].split())[:60]}" if row["line"] else row["file"]
    )
