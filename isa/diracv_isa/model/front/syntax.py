"""A model's text as a syntax tree, and what to say of the syntax that models lack."""

import ast
import re
import textwrap
import warnings
from itertools import islice

from diracv_isa.errors import InputError, Place
from diracv_isa.model.limits import MAX_MODEL_SIZE, MAX_TOKENS

# What word processors and web pages make of a formula. Strings and comments keep their spelling.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u2060\ufeff", "")
    | dict.fromkeys("×·⋅", "*")
    | {"÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
)
_PIECES = re.compile(r"""("(?:[^"\\\n]|\\.)*+"?|'(?:[^'\\\n]|\\.)*+'?|#.*)|[^"'#]+""")
_TOKEN = re.compile(r"\w+|\S")

_SUBSET = "a model has assignments, formulas, `def`, `if`, loops and `out(...)`"
_OWN_VARIABLES = "pass the value as an argument, and `return` the new one"
_NO_ASYNC = ("`async` or `await`", "leave the word out")
_NO_YIELD = ("`yield`", "build a list, and `return` it")
_NO_SETS = ("sets", "write a list, as in [1, 2]")
_NO_SHIFTS = ("`<<` or `>>`", "multiply or divide by a power of 2")
_MISSING: dict[type[ast.AST], tuple[str, str]] = {
    ast.ClassDef: ("classes", "keep the values in a dict, and write the methods as functions"),
    ast.Global: ("`global`", _OWN_VARIABLES),
    ast.Nonlocal: ("`nonlocal`", _OWN_VARIABLES),
    ast.With: ("`with`", 'leave it out; read a file with samples("file")'),
    ast.Match: ("`match`", "write `if`, `elif` and `else`"),
    ast.Delete: ("`del`", "leave it out, or take an item from a list with `.pop()`"),
    ast.NamedExpr: ("`:=`", "assign the name on a line of its own"),
    ast.Starred: ("`*` in this place", "put the items in brackets, as in [*a, *b]"),
    **dict.fromkeys((ast.Try, ast.TryStar), ("`try`", "test for the case with `if`")),
    **dict.fromkeys((ast.AsyncFunctionDef, ast.AsyncFor, ast.AsyncWith, ast.Await), _NO_ASYNC),
    **dict.fromkeys((ast.Yield, ast.YieldFrom), _NO_YIELD),
    **dict.fromkeys((ast.Set, ast.SetComp), _NO_SETS),
    **dict.fromkeys((ast.LShift, ast.RShift), _NO_SHIFTS),
}


def lacking(part: ast.AST) -> InputError:
    """The refusal of syntax outside the subset."""
    if known := _MISSING.get(type(part)):
        return InputError(f"a model has no {known[0]}", known[1])
    return InputError("this part of Python is not in the model language", _SUBSET)


class Text:
    """A model's lines, from which errors take their place."""

    def __init__(self, text: str, name: str) -> None:
        wordy = len(text) > MAX_TOKENS and any(islice(_TOKEN.finditer(text), MAX_TOKENS, None))
        if len(text) > MAX_MODEL_SIZE or wordy:
            raise InputError(
                f"the model is longer than the limit of {MAX_MODEL_SIZE:,} characters, "
                f"or of {MAX_TOKENS:,} words and signs",
                'put repeated steps in a loop, and data in a file for samples("file")',
                Place(name),
            )
        self.name = name
        # The loops that a reading has had to write out, which spares later readings the search.
        self.written_out: set[tuple[int, int]] = set()
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        self.lines = text.split("\n")
        if not text.isascii():
            text = _PIECES.sub(lambda piece: piece[1] or piece[0].translate(_TYPOGRAPHY), text)
        self._code = textwrap.dedent(text)
        self._encoded = self._code.encode(errors="replace").split(b"\n")

    def place(self, line: int) -> Place:
        return Place(self.name, line, "".join(self.lines[line - 1 : line]))

    def spelling(self, formula: ast.expr) -> str:
        """A formula as it was typed, on one line."""
        lines = self._encoded[formula.lineno - 1 : formula.end_lineno]
        lines[-1] = lines[-1][: formula.end_col_offset]
        lines[0] = lines[0][formula.col_offset :]
        return " ".join(b" ".join(lines).decode(errors="replace").split())

    def parse(self) -> list[ast.stmt]:
        for number, line in enumerate(self.lines, 1):
            if "\0" in line:
                raise InputError("a model cannot hold a null character", place=self.place(number))
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(self._code).body
        except SyntaxError as error:
            place = self.place(min(max(error.lineno or 1, 1), len(self.lines)))
            raise InputError(error.msg, _syntax_remedy(error, place.text), place) from None
        except (RecursionError, MemoryError):
            longest = max(range(len(self.lines)), key=lambda index: len(self.lines[index]))
            raise InputError(
                "a formula is too long or nests too deep",
                "split it into several assignments",
                self.place(longest + 1),
            ) from None
        except ValueError as error:
            raise InputError(f"the model cannot be read: {error}", place=Place(self.name)) from None


def _syntax_remedy(error: SyntaxError, line: str) -> str:
    code = line.partition("#")[0]
    if isinstance(error, IndentationError):
        return "indent the body of a `def`, an `if` or a loop, all by the same amount, and nothing else"
    for pattern, remedy in (
        (r"[\x01-\x08\x0e-\x1f]", "remove the control characters, such as a terminal's colour codes"),
        (r"[“”„‘’]", 'use straight quotes, "like this"'),
        (r"±|\+/-|~", "write an uncertain input as a law, such as `x = normal(10, 0.5)`"),
        (r"[²³√]", "write `x ** 2` and `sqrt(x)`"),
        (r"\blambda\b", "`lambda` is a reserved word: choose another name"),
        (r"^\s*(//|;|%)", "a comment starts with `#`"),
        (r"\\", "write the folders of a path with `/`"),
        (r"(?<![\w.])[0-9.]+ ?(?![eE][-+0-9]|if\b|else\b)[^\W\d]", "write a product with `*`, and no units"),
    ):
        if re.search(pattern, code[:1000]):
            return remedy
    return f"the syntax is Python's, and {_SUBSET}"
