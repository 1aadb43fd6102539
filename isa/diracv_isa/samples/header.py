"""Which name belongs to which column. Names are matched to the columns with certainty, or not at all."""

import re
from collections.abc import Iterator, Sequence

from diracv_isa.errors import InputError
from diracv_isa.samples.cells import Kind, is_dash, kind_of
from diracv_isa.samples.columns import UNIT, matches
from diracv_isa.samples.rows import BLANKS, GAP, Row, usual_fill

# What may stand before the names: a word and a colon, or another program's sign for a comment.
_LABEL = r"(?:[\w ]+? ?[:=]|[%!;*]+|//)"
_SURE_LABEL = re.compile(r"(?i)#?(?:data|col(?:umn)?s|fields|header|names|variables) ?[:=]")
# A last name that has no cells under it: a column for remarks, or a setting such as `t0 = 0.1`.
_SPARE = re.compile(r"(?i)remark|comment|note|bemerk|kommentar|remarque|observ|.*[=:]")
_DAY_AND_MONTH = r"(?:[^\W\d]{3},? )?(?:\d\d? [^\W\d]{3,9}|[^\W\d]{3,9} \d\d?,?)"
_DAY = rf"\d{{1,4}}[-/.]\w{{1,3}}[-/.]\d{{1,4}}|{_DAY_AND_MONTH}(?: \d{{4}})?"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:Z|[-+]\d\d:?\d\d)?(?: [AaPp][Mm])?"
_STAMP = re.compile(rf"(?<!\S)\[?({_DAY}) ({_CLOCK}(?: (?:UTC|GMT|[A-Z]{{1,3}}T|[-+]\d\d:?[03]0))?)\]?(?!\S)")
_STAMP_NAME = re.compile(r"(?i).*(?:stamp|time|date|when|zeit|datum)")
_TIME_NAME = re.compile(
    r"(?i).*(?:time|zeit|uhr|heure|hour|hora|ora\b|tijd|tid|czas|clock|utc|gmt|hh|время|时|時)|t$"
)


def names_in(row: Row, separator: str, wanted: Sequence[str]) -> list[str]:
    """The names in a row. Between blanks, a unit and the words of a wanted name count as one name."""
    cells = row.cells
    if separator == BLANKS:
        return _with_units(_joined(cells, wanted))
    if (label := re.match(rf"{_LABEL} *(?=\S)", cells[0])) and not any(matches(w, cells[:1]) for w in wanted):
        return [cells[0][label.end() :], *cells[1:]]
    return cells


def line_up(
    row: Row, below: Sequence[Row], data: Sequence[Row], separator: str, wanted: Sequence[str]
) -> list[str] | None:
    """A name for each column of the data, or None if that would be a guess. `below` may hold the units."""
    count = usual_fill(data)
    names = _without_label(names_in(row, separator, wanted), count)
    if len(names) + 1 == count and _has_row_names(row, data):
        return ["", *names]
    if separator == BLANKS:
        ways = _between_blanks(row, names, data)
        return next((way for way in ways if len(way) == count or _spare(way, count, data)), None)
    named = max((at for at, name in enumerate(names, 1) if name), default=0)
    room = max(len(each.cells) for each in (*below, *data))
    if named > room and not _spare(names[:named], room, data):
        paired = _with_bare_units(names)
        return paired if len(paired) == count else None
    return names if len(names) >= count else None


def mismatch(row: Row, data: Sequence[Row], separator: str, wanted: Sequence[str]) -> InputError:
    cells = usual_fill(data)
    names = sum(map(bool, _without_label(names_in(row, separator, wanted), cells)))
    cause = (
        f"the header has {names} name{'s' * (names != 1)} and the rows have {cells} cell{'s' * (cells != 1)}"
    )
    return InputError(
        f"{cause}, so it is not certain which name belongs to which column",
        "give the column's number, from 1, or write one name without blanks above each column",
        row.place,
    )


def is_units(row: Row) -> bool:
    return any(UNIT.fullmatch(cell) or is_dash(cell) or cell.startswith(("(", "[")) for cell in row.cells)


def _without_label(names: list[str], count: int) -> list[str]:
    """Leave out `Data:` or `%` before the names. If it may be a name, the count must call for that."""
    if len(names) > 1 and _SURE_LABEL.fullmatch(names[0]):
        return names[1:]
    extra = len(names) - count
    is_label = extra > 0 and re.fullmatch(_LABEL, " ".join(names[:extra])) and not names[extra].endswith(":")
    return names[extra:] if is_label and names[-1] else names


def _between_blanks(row: Row, names: list[str], data: Sequence[Row]) -> Iterator[list[str]]:
    """The ways to read a header whose names, like the cells below, are only parted by blanks."""
    count = usual_fill(data)
    first = next(each for each in data if each.filled == count)
    phrases = GAP.split(row.place.text.lstrip("# \t").strip())
    for spelled in (names, phrases, _with_bare_units(names)):
        yield from _over_stamp(spelled, first)
    for spelled in (names, phrases):
        if placed := _aligned(row, spelled, data[:20]):
            yield placed
    # A bracket of its own may head a column of units, and `in` may be a name.
    bracketed = [first.cell(at) for at, name in enumerate(row.cells) if name.startswith(("(", "["))]
    if (bracketed or "in" in row.cells) and all(map(UNIT.fullmatch, bracketed)):
        yield row.cells


def _over_stamp(names: list[str], first: Row) -> Iterator[list[str]]:
    """A date and a time are several cells under one name, or under two."""
    line = " ".join(cell.replace(" ", "_") for cell in first.cells)
    if not (stamp := _STAMP.search(line)):
        yield names
        return
    at = line.count(" ", 0, stamp.start())
    day, clock = ([""] * part.count(" ") for part in stamp.groups())
    before, after = names[: at + 1], names[at + 1 :]
    if not after or not _TIME_NAME.match(after[0]):
        yield [*before, *day, "", *clock, *after]
    if after and _TIME_NAME.match(after[0]):
        yield [*before, *day, after[0], *clock, *after[1:]]
    # A name for each cell may be chance: one name over the stamp, and another of two words.
    if any(map(_TIME_NAME.match, after[len(day) :][:1])) or not _STAMP_NAME.match("".join(before[-1:])):
        yield names


def _aligned(row: Row, names: list[str], data: Sequence[Row]) -> list[str] | None:
    """R and pandas print each name flush right with its column, and none above the rows' labels."""
    text, ends, end = row.place.text, [], 0
    for name in names:
        if (start := text.find(name, end)) < 0:
            return None
        ends.append(end := start + len(name))
    edges = [[cell.end() for cell in re.finditer(r"\S+", each.place.text)] for each in data]
    if text.startswith(" ") and all(each[-len(ends) :] == ends for each in edges):
        return [""] * (len(edges[0]) - len(names)) + names
    return None


def _has_row_names(header: Row, data: Sequence[Row]) -> bool:
    """R's write.table quotes the names of columns and rows, and writes none above the latter."""
    quoted = header.place.text.count('"') >= 2 * len(header.cells)
    labels = {row.cells[0] for row in data if row.place.text.startswith('"')}
    return quoted and len(labels) == len(data)


def _spare(names: list[str], count: int, data: Sequence[Row]) -> bool:
    """Whether the names beyond `count` are of columns that may well be empty."""
    extra = names[count:]
    filled = any(row.filled == len(names) and Kind.NUMBER not in row.kinds[count:] for row in data)
    return bool(extra) and (
        filled or all(_SPARE.match(name) or kind_of(name) is Kind.NUMBER for name in extra)
    )


def _joined(cells: list[str], wanted: Sequence[str]) -> list[str]:
    for name in wanted:
        if (size := len(name.split())) > 1:
            for at in reversed(range(len(cells) - size + 1)):
                if matches(name, [phrase := " ".join(cells[at : at + size])]):
                    cells = [*cells[:at], phrase, *cells[at + size :]]
    return cells


def _with_units(cells: list[str]) -> list[str]:
    """Join `load (kN)`, `load [kg m]`, `load / kN` and `load in kN` into one name each."""
    names: list[str] = []
    for at, cell in enumerate(cells):
        last = names[-1] if names else ""
        unclosed = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        leads = cell in ("/", "=") or (cell == "in" and any(map(UNIT.fullmatch, cells[at + 1 : at + 2])))
        if last and (unclosed or leads or cell.startswith(("(", "[")) or last.endswith((" /", " in"))):
            names[-1] = f"{last} {cell}"
        else:
            names.append(cell)
    return names


def _with_bare_units(names: list[str]) -> list[str]:
    """`time s load kN`: a word is only taken for a unit if every name has one."""
    if len(names) % 2 or not all(map(UNIT.fullmatch, names[1::2])):
        return names
    return [f"{name.rstrip(',')} ({unit})" for name, unit in zip(names[::2], names[1::2], strict=True)]
