"""The script that turns a sheet into tab-separated text, for `workbook.py`. It imports nothing of ours.

Its arguments are the workbook's path and the most cells allowed. It prints the names of the
sheets as JSON. It then reads an index, and prints that sheet. Asked for −1, it first prints the
indices of the sheets that have data.
"""

import csv
import io
import json
import sys
from contextlib import suppress

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

_TOO_LARGE = 2
# Calamine takes 32 bytes for each cell of a sheet's rectangle, filled or not, and more while it reads.
_BYTES_FOR_A_CELL = 100
_LONGEST_TEXT = 1000


def _spelled(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # With three decimals, the point could be taken for a separator of thousands.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return " ".join(str(cell)[:_LONGEST_TEXT].replace("\0", "").splitlines())


def _main(path: str, most_cells: int) -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_BYTES_FOR_A_CELL * most_cells,) * 2)
    book = CalamineWorkbook.from_path(path)
    names = book.sheet_names
    out = io.TextIOWrapper(sys.stdout.buffer, "utf-8", "replace", newline="")
    print(json.dumps(names), file=out, flush=True)
    if (index := int(sys.stdin.buffer.readline())) < 0:
        tables = [at for at, sheet in enumerate(book.sheets_metadata) if sheet.typ == SheetTypeEnum.WorkSheet]
        used = tables if len(tables) == 1 else [at for at in tables if book.get_sheet_by_index(at).end]
        print(json.dumps(used), file=out, flush=True)
        index = int(sys.stdin.buffer.readline())
    sheet = book.get_sheet_by_index(index)
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > most_cells:
        sys.exit(_TOO_LARGE)
    writer = csv.writer(out, delimiter="\t", lineterminator="\n")
    started = False
    for row in sheet.to_python(skip_empty_area=False):
        cells = list(map(_spelled, row))
        # An error such as #DIV/0! arrives as an empty cell. In a lone column, it must not pass as no row.
        if started and sheet.width == 1 and not cells[-1]:
            cells[-1] = "#N/A"
        started = started or isinstance(row[-1], float | int)
        writer.writerow(cells if any(cells) else [])
    out.flush()


if __name__ == "__main__":
    try:
        _main(sys.argv[1], int(sys.argv[2]))
    except MemoryError:
        sys.exit(_TOO_LARGE)
    except CalamineError as error:
        sys.exit(_TOO_LARGE if "limit" in str(error) else 1)
