"""Users' text in a form that neither a terminal nor the assembler would obey."""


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
