"""How many statements an expansion is certain to give, so that a runaway is refused before it starts."""

from collections.abc import Mapping, Sequence

from diracv_isa.assembler.lexer import Statement
from diracv_isa.assembler.macros import REPETITIONS, Macro, split_arguments
from diracv_isa.limits import MAX_NESTING

# Past one of these, or a word that an argument spells, only assembling tells what follows.
_UNFORESEEABLE = (".if", ".exitm", ".macro", ".purgem", ".include")


class Forecast:
    """Each macro is read once, so a forecast costs no more than the expansion itself."""

    def __init__(self, macros: Mapping[str, Macro]) -> None:
        self._macros = macros
        self._sizes: dict[str, int] = {}
        self._certain = True

    def statements(self, body: Sequence[Statement], rounds: int = 1, depth: int = 0) -> int:
        # For each open repetition, its rounds and the statements of one round.
        blocks = [[rounds, 0]]
        for statement in body:
            word = statement.word.lower()
            if word.startswith(_UNFORESEEABLE) or word == ".end" or "\\" in word or depth > MAX_NESTING:
                self._certain = False
            elif word in REPETITIONS:
                blocks.append([_rounds(word, statement.rest), 0])
                self._certain = blocks[-1][0] > 0
            elif word == ".endr" and len(blocks) > 1:
                count, size = blocks.pop()
                blocks[-1][1] += min(count * size, 1 << 64)
            elif word in self._macros:
                if word not in self._sizes:
                    self._sizes[word] = self.statements(self._macros[word].body, 1, depth + 1)
                blocks[-1][1] += 1 + self._sizes[word]
            else:
                blocks[-1][1] += 1
            if not self._certain:
                return 0
        return rounds * blocks[0][1]


def _rounds(word: str, rest: str) -> int:
    """The least number of rounds of a repetition, or 0 if there may be none."""
    if word == ".rept":
        # A leading zero means octal, and a symbol may change before it is read.
        return int(rest) if rest.isascii() and rest.isdigit() and rest[0] != "0" and len(rest) < 19 else 0
    return max(1, len(split_arguments(rest)) - 1) if word == ".irp" and "\\" not in rest else 1
