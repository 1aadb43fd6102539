"""Rows that sum up the samples, and would be taken for samples themselves."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

import numpy as np

from diracv_isa.errors import InputError, Place
from diracv_isa.samples.cells import Kind
from diracv_isa.samples.columns import Floats, quoted
from diracv_isa.samples.layout import Layout
from diracv_isa.samples.rows import Row

# The most rows of statistics that are looked for below the data.
MOST_ROWS = 10

_WORDS = (
    *("total", "sum", "gesamt", "somme", "mean", "average", "avg", "mittelwert", "moyenne", "median"),
    *("stdev", "stddev", "std dev", "std. dev.", "standard deviation", "variance"),
)
_ENDINGS = "(?:s|e|me|a)?"
SUMMARY = re.compile(rf"(?ai)(?:grand |sub)?(?:{'|'.join(map(re.escape, _WORDS))}){_ENDINGS}:?")
# These may also be the name of a sample, so they count only in the last rows, and with the right figure.
_HINT = re.compile(
    r"(?i)(?:min|max)(?:imum)?[.:]?$|(?:n|s|sd|std|σ|ø|all|count|range|anzahl|soma|somma|media|média):?$"
    r"|.*(?:tota|mean\b|average|sum\b|summ[ae]\b|durchschn|promedio|gemiddeld|итого|всего|合計|合计|总计|平均)"
)
_WAY_OUT = "delete the row, or put # and a space before it; if it is a sample, move it among the others"


def may_have_summary(block: str) -> bool:
    """Looking for a word's letters is many times faster than looking for the word."""
    text = block.lower()
    words = (word for word in _WORDS if all(letter in text for letter in word))
    return any(re.search(rf"{re.escape(word)}{_ENDINGS}(?!\w)", text) for word in words)


def settle_totals(values: Floats, last: Sequence[Row], layout: Layout) -> tuple[int, list[str]]:
    """How many values at the end sum up the others, and notes. `last` are the rows of the last values."""
    with np.errstate(all="ignore"):
        for count in range(min(MOST_ROWS, len(last) - 1, len(values) - 2), 0, -1):
            if found := _settle_apart(values, last, count, layout):
                return found
        ends = (("last", values[-1], values[:-1], last[-1]), ("first", values[0], values[1:], layout.first))
        return 0, [note for end in ends for note in _doubt_end(*end)]


def _settle_apart(
    values: Floats, last: Sequence[Row], count: int, layout: Layout
) -> tuple[int, list[str]] | None:
    """Judge the last `count` rows, if their labels or a gap set them apart from those above."""
    rows, above, others = last[-count:], [layout.first, *last[:-count]], values[:-count]
    unlabelled = all(_lacks_label(row, above, layout) for row in rows)
    labels = {_hint(row) for row in rows}
    hinted = "" not in labels and len(labels) == count and not any(map(_hint, above))
    gaps = [lower.place.line - upper.last_line for upper, lower in pairwise(last)]
    after_gap = gaps.pop(-count) > max(gaps, default=1)
    if not (unlabelled or hinted or after_gap):
        return None
    place, figures = rows[0].place, values[-count:].tolist()
    has_total = any(_is_total(value, others) for value in figures)
    if has_total or (hinted and count > 1):
        known = _statistics(others)
        if all(_is_total(value, others) or any(_shows(value, each) for each in known) for value in figures):
            rest = f" and {count - 1} more, which sum" if count > 1 else ", which sums"
            return count, [f"{place}: skipped {quoted(place.text)}{rest} up the rows above"]
    if has_total:
        raise InputError("the rows from here on hold the total of the samples above", _WAY_OUT, place)
    # A first column of measurements holds no labels, and may just be shorter.
    is_shorter = (
        layout.first.kinds[0] is Kind.NUMBER and "." in layout.first.cells[0] and not rows[0].cells[0]
    )
    if not after_gap and (is_shorter or (not unlabelled and max(map(len, labels)) == 1)):
        return None
    parts = np.cumsum(others[::-1])[1:]
    is_subtotal = np.isclose(figures[-1], [*parts, parts[-1] / 2], 1e-9, 0).any()
    if unlabelled and (is_subtotal or _shows(figures[0], others.mean())):
        raise InputError("the row is unlike the others, and holds a mean or a total of them", _WAY_OUT, place)
    return 0, [f"{place}: read the rows from here on as samples, although they stand apart from the others"]


def _lacks_label(row: Row, above: Sequence[Row], layout: Layout) -> bool:
    """Whether a row has no label where all those above have one, or a word where they are numbered."""
    for at, kinds in enumerate(zip(*(each.kinds for each in above), strict=False)):
        # A first column with gaps of its own may hold subtotals.
        labelled = set(kinds) == {Kind.TEXT} or (not at and kinds[0] is kinds[-1] is Kind.TEXT)
        if labelled and not row.cell(at):
            return True
    numbered = layout.columns[0] > 0 and all(each.kinds[0] is Kind.NUMBER for each in above)
    return numbered and row.kinds[0] in (Kind.EMPTY, Kind.TEXT)


def _hint(row: Row) -> str:
    """The row's label, if it may name a statistic."""
    label = next(filter(None, row.cells), "")
    return label if _HINT.match(label) else ""


def _doubt_end(which: str, value: float, others: Floats, row: Row) -> list[str]:
    """Only arithmetic tells of this total. Among small whole numbers it may well be chance."""
    if len(others) < 2:
        return []
    whole, is_last = not value % 1 and not (others[:100] % 1).any(), which == "last"
    if not _is_total(value, others):
        is_mean = is_last and not whole and math.isclose(value, others.mean(), rel_tol=1e-9)
        return (
            [_doubt(row.place, which, "mean")] if is_mean and len(others) > 2 and value not in others else []
        )
    doubling = _is_total(others[-1], others[:-1]) if is_last else _is_total(others[0], others[1:])
    if np.count_nonzero(others) > 2 and not doubling and (not whole or (is_last and abs(value) > 30)):
        cause = f"the {which} sample is the sum of the others, so it may be a total"
        raise InputError(cause, _WAY_OUT, row.place)
    return [_doubt(row.place, which, "sum")] if len(others) > 2 or not whole else []


def _doubt(place: Place, which: str, figure: str) -> str:
    return f"{place}: the {which} sample is the {figure} of the others; delete it if it is no measurement"


def _is_total(value: float, others: Floats) -> bool:
    """A total may be that of figures with more digits than the file shows."""
    total = float(others.sum())
    if not value or not abs(value - total) <= 0.005 * abs(value):
        return False
    if others.min() <= value <= others.max():
        return math.isclose(value, total, rel_tol=1e-12) and _last_place(value) < 1e-4 * float(np.ptp(others))
    slack = _last_place(value) * math.sqrt(len(others)) / 2 if abs(value) > 2 * abs(others).max() else 0
    return math.isclose(value, total, rel_tol=1e-9, abs_tol=slack)


def _statistics(others: Floats) -> list[float]:
    spreads = [others.std(), others.std(ddof=1), others.var(), others.var(ddof=1), np.ptp(others)]
    return [len(others), others.mean(), float(np.median(others)), others.min(), others.max(), *spreads]


def _shows(value: float, figure: float) -> bool:
    """Whether `value` is `figure`, rounded to three digits or more."""
    return math.isclose(value, figure, rel_tol=1e-9, abs_tol=min(_last_place(value) / 2, abs(value) / 200))


def _last_place(value: float) -> float:
    return 10.0 ** min(int(Decimal(repr(float(value))).normalize().as_tuple().exponent), 0)
