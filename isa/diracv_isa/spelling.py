"""Users' text in a form that neither a terminal nor the assembler would obey, and their counts."""

import re


def one_line(text: str, keep: str = "") -> str:
    """Spell out line ends and control characters, but for those to `keep`."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in keep else ascii(c)[1:-1] for c in text)


def escaped(text: str) -> str:
    """Text as it stands between the quotes of a string in assembly."""

    def escape(character: str) -> str:
        if character.isprintable():
            return f"\\{character}" if character in '"\\' else character
        return "".join(f"\\{byte:03o}" for byte in character.encode(errors="replace"))

    return "".join(map(escape, text))


def whole_number(text: str) -> int:
    """A count as people type it: 1000000, 1_000_000, 1e6 or 2.5e5. Anything else is a ValueError."""
    digits = r"\d+(?:_\d+)*"
    if parts := re.fullmatch(rf"\s*([-+]?{digits})(?:\.(\d*)(?=[eE]))?(?:[eE]\+?(\d\d?))?\s*", text[:200]):
        decimals = parts[2] or ""
        number, rest = divmod(int(parts[1] + decimals) * 10 ** int(parts[3] or 0), 10 ** len(decimals))
        if not rest and len(text) <= 200:
            return int(number)
    raise ValueError(f"{text[:40]!r} is not a whole number, such as 1000000, 1_000_000 or 1e6")
