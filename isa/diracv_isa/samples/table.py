"""Text, CSV and TSV, read block by block, so that a large file is never held whole."""

from collections.abc import Iterable, Iterator
from itertools import chain

from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_LINE_LENGTH, MAX_PREAMBLE, MAX_SAMPLES
from diracv_isa.samples.columns import Request, Table
from diracv_isa.samples.layout import find_layout
from diracv_isa.samples.reader import Reader
from diracv_isa.samples.rows import count_lines, is_comment
from diracv_isa.samples.totals import MOST_ROWS

# The rows in which the top of the table is looked for: a preamble, and enough rows below it.
HEAD_ROWS = MAX_PREAMBLE + 200


def read_table(blocks: Iterable[str], name: str, request: Request, separator: str | None = None) -> Table:
    blocks = _whole_lines(blocks, name)
    head, rest = _head(blocks)
    layout = find_layout(head, name, request, separator)
    reader = Reader(layout, name, request)
    held = "".join(line + "\n" for line in head[layout.first.place.line - 1 :])
    for block in chain([rest], blocks):
        if block.count("\n", 0, 4096) <= 2 * MOST_ROWS and len(held) + len(block) < MAX_LINE_LENGTH:
            held += block
        else:
            reader.read_block(held)
            held = block
    # The last rows are read one by one, as a total would be among them.
    most, *last = held.rsplit("\n", 2 * MOST_ROWS + 1)
    if len(last) > 2 * MOST_ROWS and most.count('"') % 2 == 0:
        reader.read_block(most + "\n")
        held = "\n".join(last)
    reader.read_rows(held)
    return reader.table()


def _whole_lines(blocks: Iterable[str], name: str) -> Iterator[str]:
    """Cut the text where a row ends: at a line end outside quotation marks."""
    held, lines = "", 0
    for block in blocks:
        held += block
        end = held.rfind("\n") + 1
        if len(held) - end > MAX_LINE_LENGTH:
            raise InputError(
                f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters",
                "put one sample on each line",
                Place(name, lines + held.count("\n") + 1),
            )
        if end and ('"' not in held or held.count('"', 0, end) % 2 == 0 or end > MAX_LINE_LENGTH):
            lines += count_lines(held)
            if lines > 2 * MAX_SAMPLES + HEAD_ROWS:
                raise InputError(f"the file has more lines than the limit of {2 * MAX_SAMPLES:,}")
            yield held[:end]
            held = held[end:]
    if held:
        yield held.removesuffix("\n") + "\n"


def _head(blocks: Iterator[str]) -> tuple[list[str], str]:
    """The first lines, and what is left of the block in which they end."""
    head: list[str] = []
    rows = quotes = size = 0
    for block in blocks:
        lines = block.split("\n")[:-1]
        for taken, line in enumerate(lines, 1):
            head.append(line)
            rows += bool(line.strip(" \t,;")) and not is_comment(line)
            quotes += line.count('"')
            size += len(line) + 1
            if (rows >= HEAD_ROWS and quotes % 2 == 0) or size > MAX_LINE_LENGTH:
                return head, "".join(line + "\n" for line in lines[taken:])
    return head or [""], ""
