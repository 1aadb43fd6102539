"""Names in any script: drawn with an installed font that has their letters, or replaced with a note."""

import logging
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from diracv_isa.spelling import one_line


def make_legible(figure: Figure) -> None:
    """Give the figure's texts the fonts that they need, and number the words that no font can draw."""
    axes = [axis for each in figure.axes for axis in (each.xaxis, each.yaxis)]
    ticks = {axis: [label.get_text() for label in axis.get_majorticklabels()] for axis in axes}
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    letters = {letter for text in texts for letter in text.get_text() if not letter.isascii()}
    unshaped = set(filter(_needs_shaping, letters))
    families, lacking = _find_fonts(letters - unshaped)
    for text in texts if families else ():
        if not _drawn(findfont(text.get_fontproperties()), text.get_text()).issuperset(text.get_text()):
            # A family's bold face may have fewer letters.
            text.set(fontfamily=[*text.get_fontfamily(), *families], fontweight="normal")
    if not (lacking := lacking | unshaped):
        return
    missing = re.escape("".join(lacking))
    words = re.compile(f"[{missing}](?:[{missing}_ ]*[{missing}])?")
    stand_ins: dict[str, str] = {}

    def replaced(text: str) -> str:
        return words.sub(lambda word: stand_ins.setdefault(word[0], f"[name {len(stand_ins) + 1}]"), text)

    # The figure's own texts are the titles, which are numbered first.
    for text in (*figure.texts, *texts):
        text.set_text(replaced(text.get_text()))
    for axis, labels in ticks.items():
        if any(map(words.search, labels)):
            axis.set_ticks(axis.get_majorticklocs(), list(map(replaced, labels)))
    remark = "[name …] stands for letters that no installed font has"
    figure.text(0.995, 0.005, remark, ha="right", va="bottom", size=7, color="#666666")
    key = ", ".join(f"{stand_in} for {one_line(word)}" for word, stand_in in list(stand_ins.items())[:20])
    logging.getLogger("diracv").warning(
        "note: no installed font can draw some names, so the plot shows %s. Install a font for "
        "their script, such as Noto Sans, or plot to an .svg file",
        key,
    )


def _find_fonts(letters: Iterable[str]) -> tuple[list[str], set[str]]:
    """The further families that have some of these letters, and the letters that none has."""
    lacking = set(letters) - _drawn(findfont(FontProperties()), letters)
    families: list[str] = []
    upright = (entry for entry in fontManager.ttflist if entry.style == "normal")
    files = {entry.name: entry.fname for entry in upright if entry.weight in (400, "normal", "regular")}
    # The font of last resort has a box for every letter.
    for name in sorted(files, key=lambda name: ("Sans" not in name, name)):
        if lacking and not name.startswith("Last") and (found := _drawn(files[name], lacking)):
            families.append(name)
            lacking -= found
    return families, lacking


def _drawn(file: str, letters: Iterable[str]) -> set[str]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(file)
        return {letter for letter in letters if font.scalable and font.get_char_index(ord(letter))}
    return set()


def _needs_shaping(letter: str) -> bool:
    """Before 3.11, Matplotlib sets Arabic, Hebrew and Indic scripts letter by letter, left to right."""
    is_complex = unicodedata.bidirectional(letter) in ("R", "AL") or "\u0900" <= letter <= "\u0dff"
    return is_complex and matplotlib.__version_info__[:2] < (3, 11)
