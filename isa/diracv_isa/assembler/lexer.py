"""Text to statements, statements to operands, and quoted strings to bytes."""

import re
from collections.abc import Generator, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_LINE_LENGTH, MAX_STATEMENTS

NAME = r"(?:[^\W\d]|[.$])[\w.$]*+"
STRING = r'"(?:[^"\\]++|\\.)*+"'
CHARACTER = r"'(?:\\(?:[0-7]{1,3}|x[0-9a-fA-F]{1,2}|.)|[^\\])'?"

_PIECE = re.compile(rf"""{STRING}|{CHARACTER}|/\*|(?<!\S)//|[^"'#;/]++|.""")
_FILLED_LINE = re.compile(r"^[ \t]*+[\w.]", re.MULTILINE)
# Nearly every line: at most one statement, with no label, `=` or escape, then perhaps a comment.
_SIMPLE_LINE = re.compile(
    r"""[ \t]*+(?:([.a-zA-Z][.\w]*+)(?:[ \t]++((?:[-+.,()%\w \t]++|"[^"\\]*+")*+))?)?(?:#.*+)?""", re.ASCII
)
_NOT_PLAIN = re.compile(r"""["'#;/]|[^\t -~]""")
# Until a macro's arguments are put in, its labels may hold `\name`, `\@` and `\()`.
_LABEL = re.compile(r"\s*+((?:[\w.$]++|\\\(\)|\\@?)++)\s*+:")
_ASSIGNMENT = re.compile(rf"({NAME})\s*+=(?!=)(.*)")
_WORD = re.compile(r'(\S[^\s"]*+)\s*+(.*)')
_OPERAND_PIECE = re.compile(rf"""{STRING}|{CHARACTER}|[^"',()]++|.""")
_PREPROCESSOR = re.compile(r'\s*+#(?:define\s|ifn?def\s|\s*+include\s*+["<]|\s*+endif\b)')
_PLAIN_STRING = re.compile(r'"[ !#-\[\]-~]*+"')
_ESCAPE = re.compile(rb"\\(?:([0-7]{1,3})|[xX]([0-9a-fA-F]+)|(.))")
_ESCAPED = {b"b": b"\b", b"f": b"\f", b"n": b"\n", b"r": b"\r", b"t": b"\t", b"v": b"\v"}
# What word processors and web pages make of minus signs and spaces.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u2060\ufeff", "")
)

LABEL = ":"


class Statement(NamedTuple):
    """A mnemonic, a directive or a macro's name, and the text after it. A label has the word LABEL."""

    word: str
    rest: str
    place: Place

    @property
    def text(self) -> str:
        return f"{self.rest}:" if self.word == LABEL else f"{self.word} {self.rest}"


def statements(text: str, name: str) -> Iterator[Statement]:
    """The statements of a file, without its comments."""
    if len(text) > MAX_STATEMENTS and next(islice(_FILLED_LINE.finditer(text), MAX_STATEMENTS, None), None):
        raise InputError(
            f"the file has more than the limit of {MAX_STATEMENTS:,} lines of statements",
            "use a loop for code, and `.samples` or `.incbin` for data",
            Place(name),
        )
    comment_start = None
    for_preprocessor = name.endswith(".S")
    for number, line in enumerate(text.split("\n"), 1):
        if not line:
            continue
        special = comment_start or for_preprocessor or len(line) > MAX_LINE_LENGTH
        if not special and (simple := _SIMPLE_LINE.fullmatch(line)):
            if simple[1]:
                yield Statement(simple[1], (simple[2] or "").rstrip(), Place(name, number, line))
            continue
        place = Place(name, number, line)
        if comment_start:
            _, closed, line = line.partition("*/")
            if not closed:
                continue
        if for_preprocessor and _PREPROCESSOR.match(line):
            raise InputError(
                "this line is for the C preprocessor, which is not run",
                "run `riscv64-unknown-elf-gcc -E` on the file first, or use `.equ`, `.include` and `.if`",
                place,
            )
        in_comment = yield from split_line(line, place)
        comment_start = place if in_comment else None
    if comment_start:
        raise InputError("this comment never ends", "close it with `*/`", comment_start)


def split_line(line: str, place: Place) -> Generator[Statement, None, bool]:
    """Yield the statements of a line, and return whether it ends inside a `/*` comment."""
    if len(line) > MAX_LINE_LENGTH:
        raise InputError(
            f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters", "split it", place
        )
    if not _NOT_PLAIN.search(line):
        yield from _labelled(line, place)
        return False
    pieces: list[str] = []
    position = 0
    while match := _PIECE.match(line, position):
        piece, position = match[0], match.end()
        if piece in ("#", "//"):
            break
        if piece == '"':
            raise InputError("this string never ends", 'close it with `"` on the same line', place)
        if piece == ";":
            if pieces:
                yield from _labelled("".join(pieces), place)
            pieces.clear()
        elif piece == "/*":
            end = line.find("*/", position)
            if end < 0:
                yield from _labelled("".join(pieces), place)
                return True
            pieces.append(" ")
            position = end + 2
        else:
            pieces.append(piece if piece[0] in "\"'" else piece.translate(_TYPOGRAPHY))
    yield from _labelled("".join(pieces), place)
    return False


def _labelled(text: str, place: Place) -> Iterator[Statement]:
    position = 0
    while label := _LABEL.match(text, position):
        yield Statement(LABEL, label[1], place)
        position = label.end()
    text = text[position:].strip()
    if assignment := _ASSIGNMENT.match(text):
        yield Statement(".set", f"{assignment[1]},{assignment[2]}", place)
    elif words := _WORD.match(text):
        if words[1] == LABEL:
            raise InputError("a label needs a name before its colon", place=place)
        yield Statement(words[1], words[2], place)


def split_operands(text: str) -> list[str]:
    """Split at the commas outside strings and parentheses."""
    if not text:
        return []
    if '"' not in text and "'" not in text and "(" not in text:
        return [operand.strip() for operand in text.split(",")]
    operands = []
    start = depth = 0
    for match in _OPERAND_PIECE.finditer(text):
        depth += (match[0] == "(") - (match[0] == ")")
        if match[0] == "," and depth <= 0:
            operands.append(text[start : match.start()].strip())
            start = match.end()
    return [*operands, text[start:].strip()]


def take_operands(text: str, syntax: str) -> list[str]:
    """One operand for each in `syntax`. Those in its square brackets may be left out, and come back empty."""
    operands = split_operands(text)
    needed, most = syntax.partition("[")[0].count(",") + 1, syntax.count(",") + 1
    if not needed <= len(operands) <= most:
        raise InputError("wrong operands for this directive", f"it takes `{syntax}`")
    return operands + [""] * (most - len(operands))


def unescape(text: str) -> bytes:
    """The UTF-8 of the inside of a string, with its backslash escapes replaced."""

    def replace(match: re.Match[bytes]) -> bytes:
        if match[3]:
            return _ESCAPED.get(match[3], match[3])
        code = int(match[1], 8) if match[1] else int(match[2], 16)
        if code > 0xFF:
            raise InputError(f"the escape {quoted(match[0].decode())} does not fit in a byte")
        return bytes([code])

    return _ESCAPE.sub(replace, text.encode(errors="replace"))


def string_bytes(text: str) -> bytes:
    """The bytes of one string, or of several side by side."""
    if not re.fullmatch(rf"(?:{STRING}\s*+)++", text):
        raise InputError(
            f"expected a string, found {quoted(text)}", 'use straight double quotes, "like this"'
        )
    return b"".join(unescape(part[1:-1]) for part in re.findall(STRING, text))


def string(text: str) -> str:
    if _PLAIN_STRING.fullmatch(text):
        return text[1:-1]
    try:
        return string_bytes(text).decode()
    except UnicodeDecodeError:
        raise InputError(f"the string {quoted(text)} is not valid UTF-8") from None


def quoted(text: str) -> str:
    """A user's text as a message shows it."""
    if not text:
        return "nothing"
    return f"`{text}`" if len(text) <= 60 else f"`{text[:60]}...`"


def nearest(word: str, known: Iterable[str]) -> str:
    """A remedy that offers the known word most like `word`, if one is close."""
    from difflib import get_close_matches

    by_lower_case = {name.lower(): name for name in islice(known, 5000) if len(name) < 60}
    close = get_close_matches(word.lower()[:60], by_lower_case, n=5)
    # Two swapped letters score no better than a wrong one, but are the likelier slip.
    close.sort(key=lambda name: sorted(name) != sorted(word.lower()))
    return f"did you mean `{by_lower_case[close[0]]}`?" if close else ""
