"""Where the rows of numbers lie among the first lines of a file, before its separator is known."""

import re
from collections.abc import Sequence

from diracv_isa.samples.columns import folded
from diracv_isa.samples.rows import is_comment

_NUMBER = re.compile(r'(?<![^\s,;|"])[-+−]?\.?\d[\d.\']*(?:[eEdD][-+]?\d+)?(?![^\s,;|"])')
# A letter that is neither an exponent's nor the T of a time stamp.
_LETTER = re.compile(r"[^\W\d_](?<![\d.][eEdDT])")


def find_body(lines: Sequence[str], names: Sequence[str], most: int) -> range:
    """At most `most` lines that show what a row looks like. A preamble or a footer may outnumber them.

    This only chooses the evidence: rows outside the range are still read if they are data.
    """
    used = [index for index, line in enumerate(lines) if line.strip(" \t,;") and not is_comment(line)]
    texts = [lines[index] for index in used]
    start = _start(texts, names, most)
    if start is None:
        return range(used[most] if len(used) > most else len(lines))
    end, numbered = start, 0
    while end < min(start + most, len(used)):
        has_number = bool(_NUMBER.search(texts[end]))
        if numbered > 1 and (not has_number or used[end - 1] + 1 < used[end]) and _is_prose(texts[end]):
            break
        end, numbered = end + 1, numbered + has_number
    return range(used[start], used[end - 1] + 1)


def _start(texts: list[str], names: Sequence[str], most: int) -> int | None:
    """Below the last line with a wanted name, or else at the first two lines that hold only numbers."""
    wanted = [folded(name) for name in names]
    below_name, was_bare = None, False
    for index, text in enumerate(texts):
        if below_name is not None and index > below_name + most:
            break
        bare = not _LETTER.search(text) and bool(_NUMBER.search(text))
        if bare and was_bare:
            return index - 1 if below_name is None or _is_details(texts[below_name:index]) else below_name
        was_bare = bare
        if wanted and not _NUMBER.search(text) and any(name in folded(text) for name in wanted):
            numbered = (
                at for at in range(index + 1, index + 5) if any(map(_NUMBER.search, texts[at : at + 1]))
            )
            below_name = next(numbered, below_name)
    return below_name


def _is_details(texts: list[str]) -> bool:
    """Whether lines of text interrupt these lines, which then are no single run of rows."""
    return not all(map(_NUMBER.search, texts))


def _is_prose(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]{3}", text)) and not re.search(r"(?i)\bnan\b", text)
