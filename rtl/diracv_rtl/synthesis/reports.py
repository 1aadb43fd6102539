"""The figures of a routed design, read from the reports of Yosys and nextpnr."""

import json
import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from diracv_rtl.synthesis.devices import Family

CELLS_FILE = "yosys.json"
ROUTING_FILE = "nextpnr.json"


class Usage(NamedTuple):
    used: int
    available: int


@dataclass(frozen=True)
class CriticalPath:
    """The slowest path between registers. Its ends are named after a signal or a RAM in the Verilog."""

    start: str
    end: str
    logic_ns: float
    routing_ns: float


@dataclass(frozen=True)
class Report:
    """Where `wrapped`, the figures include the pin wrapper. `resources` has nextpnr's own names."""

    luts: int
    ffs: int
    dsps: int
    brams: int
    fmax_mhz: float
    critical_path: CriticalPath
    resources: dict[str, Usage]
    cycles_per_operation: int
    wrapped: bool
    logs: Path

    @property
    def microseconds_per_operation(self) -> float:
        return self.cycles_per_operation / self.fmax_mhz


def read_report(folder: Path, family: Family, cycles: int, wrapped: bool) -> Report:
    routing = json.loads((folder / ROUTING_FILE).read_text())
    resources = {name: Usage(**usage) for name, usage in routing["utilization"].items() if usage["used"]}
    # nextpnr packs an iCE40's LUTs and flip-flops into logic cells, so only Yosys counts them apart.
    cells = cell_counts(folder) | {name: usage.used for name, usage in resources.items()}
    counts = {
        figure: sum(count for name, count in cells.items() if fnmatchcase(name, pattern))
        for figure, pattern in family.cells.items()
    }
    (clock,) = (name for name in routing["fmax"] if "clk" in name)
    (path,) = (p["path"] for p in routing["critical_paths"] if p["from"] == p["to"] == f"posedge {clock}")
    return Report(
        **counts,
        fmax_mhz=round(routing["fmax"][clock]["achieved"], 2),
        critical_path=_critical_path(path),
        resources=resources,
        cycles_per_operation=cycles,
        wrapped=wrapped,
        logs=folder,
    )


def cell_counts(folder: Path) -> dict[str, int]:
    """What Yosys's `stat -json` counted."""
    return dict(json.loads((folder / CELLS_FILE).read_text())["design"]["num_cells_by_type"])


def usage_in(line: str) -> dict[str, Usage]:
    """A line of the table that nextpnr logs before it places. It writes no report if that fails."""
    found = re.match(r"Info: \t\s*(\w+):\s*(\d+)/\s*(\d+)", line)
    return {found[1]: Usage(int(found[2]), int(found[3]))} if found else {}


def _critical_path(steps: list[dict[str, Any]]) -> CriticalPath:
    routing = sum(step["delay"] for step in steps if step["type"] == "routing")
    logic = sum(step["delay"] for step in steps) - routing
    # Yosys names a cell after a signal nearby, followed by the kinds of the cells between them.
    start, end = (re.split("_(?:TRELLIS|SB|LUT4|CCU2C|PFUMX)_", steps[at]["to"]["cell"])[0] for at in (0, -1))
    return CriticalPath(start, end, round(logic, 2), round(routing, 2))
