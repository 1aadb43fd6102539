"""A sweep as rows: for a terminal, as CSV and as JSON."""

import csv
import io
import json
from dataclasses import asdict
from typing import Any

from diracv.sweep.results import SYNTHESIS_FIGURES, Sweep
from diracv_isa.spelling import one_line

# The heading and the number format of each column in a terminal.
_COLUMNS = {
    "atoms": ("atoms", "d"),
    "lanes": ("lanes", "d"),
    "value_bits": ("value", "d"),
    "mass_bits": ("mass", "d"),
    "alu": ("ALU", "s"),
    "w1": ("W1", ".3e"),
    "cycles": ("cycles", ",d"),
    "luts": ("LUTs", ",d"),
    "ffs": ("FFs", ",d"),
    "dsps": ("DSPs", "d"),
    "brams": ("BRAMs", "d"),
    "fmax_mhz": ("MHz", ".1f"),
    "microseconds": ("µs", ",.1f"),
}


def _rows(sweep: Sweep) -> list[dict[str, Any]]:
    """Every row has the same keys. A figure that a failed point lacks is None."""
    names = ("w1", "cycles", *((*SYNTHESIS_FIGURES, "microseconds") if sweep.device else ()))
    front = sweep.front(*sweep.costs)
    return [
        {name: size for name, size in asdict(point.parameters).items() if name != "alu"}
        | {name: point.figures.get(name) for name in names}
        | {"pareto": point in front, "warnings": point.warnings, "error": "\n".join(point.errors) or None}
        | {"alu": point.parameters.alu}
        for point in sweep.points
    ]


def as_text(sweep: Sweep) -> str:
    rows = _rows(sweep)
    columns = [
        [heading, *("-" if row[name] is None else format(row[name], form) for row in rows)]
        for name, (heading, form) in _COLUMNS.items()
        if name in rows[0] and (name != "alu" or sweep.has_rows)
    ]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    remarks = ["", *(_remark(row) for row in rows)]
    lines = ["  ".join(cells).rstrip() for cells in zip(*aligned, remarks, strict=True)]
    title = f"W1 of {one_line(sweep.output)} to {sweep.reference}"
    if sweep.split != "mean":
        title += f", with the {sweep.split} split"
    if sweep.device:
        title += f"; the ALU on {sweep.device}"
    return "\n".join([title, "", *lines, "", "value, mass: widths in bits. *: on the Pareto front."])


def _remark(row: dict[str, Any]) -> str:
    remark = "failed" if row["error"] else "*" if row["pareto"] else " "
    return f"{remark} warning: {', '.join(row['warnings'])}" if row["warnings"] else remark


def as_csv(sweep: Sweep) -> str:
    """No cell begins with a user's text, which a spreadsheet might take for a formula."""
    rows = _rows(sweep)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        error = row["error"] and f"failed: {' '.join(row['error'].split())}"
        warnings = " ".join(row["warnings"])
        writer.writerow(row | {"pareto": int(row["pareto"]), "warnings": warnings, "error": error})
    return text.getvalue()


def as_json(sweep: Sweep) -> str:
    about = {
        "format": 1,
        "output": sweep.output,
        "numerics": sweep.numerics,
        "split": sweep.split,
        "reference": sweep.reference,
        "device": sweep.device,
    }
    return json.dumps(about | {"points": _rows(sweep)})
