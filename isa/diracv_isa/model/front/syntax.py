"""A model's text as a syntax tree, and what to say of the syntax that models lack."""

import ast
import re
import textwrap
import warnings
from itertools import islice
from typing import TypeAlias

from diracv_isa.errors import InputError, Place
from diracv_isa.model.limits import MAX_MODEL_SIZE, MAX_TOKENS

Syntax: TypeAlias = ast.stmt | ast.expr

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

_SUBSET = "a model has assignments, formulas, `for _ in range(K):` and `out(...)`"
_NO_IMPORTS = ("`import`", "leave it out: the laws, the functions and `pi` are built in")
_NO_FUNCTIONS = ("functions of its own", "write the formula where it is used, or give its value a name")
_NO_COLLECTIONS = ("lists or other collections", 'give each value a name, or read them with samples("file")')
_COMPREHENSION = ("comprehensions", "add the terms up in a `for _ in range(K):` loop")
_WHOLE_STEPS = ("`break` or `continue`", "keep a value as it is with `x = x if done else new`")
_LOGIC = ("bitwise operators", "combine conditions with `and`, `or` and `not`")
_MISSING: dict[type[ast.AST], tuple[str, str]] = {
    ast.Import: _NO_IMPORTS,
    ast.ImportFrom: _NO_IMPORTS,
    ast.FunctionDef: _NO_FUNCTIONS,
    ast.Lambda: _NO_FUNCTIONS,
    ast.If: ("`if` statements", "write `y = a if condition else b`"),
    ast.While: ("`while` loops", "write `for _ in range(K):` with a fixed K"),
    ast.Break: _WHOLE_STEPS,
    ast.Continue: _WHOLE_STEPS,
    ast.Return: ("`return`", "report a result with `out(...)`"),
    ast.AnnAssign: ("annotations", "write `name = formula`"),
    ast.Attribute: ("attributes or modules", "call the function by its bare name, as in `sqrt(x)`"),
    ast.Tuple: ("tuples in a formula", "a decimal mark is a point, as in 1.5"),
    **dict.fromkeys((ast.List, ast.Set, ast.Dict, ast.Subscript, ast.Starred), _NO_COLLECTIONS),
    **dict.fromkeys((ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp), _COMPREHENSION),
    **dict.fromkeys((ast.BitAnd, ast.BitOr, ast.Invert), _LOGIC),
    **dict.fromkeys((ast.Mod, ast.FloorDiv), ("`%` or `//`", "its operators are + - * / and **")),
    ast.BitXor: ("`^`", "write a power as `x ** 2`"),
}


class Text:
    """A model's lines, from which errors take their place."""

    def __init__(self, text: str, name: str) -> None:
        if len(text) > MAX_MODEL_SIZE or any(islice(_TOKEN.finditer(text), MAX_TOKENS, None)):
            raise InputError(
                f"the model is longer than the limit of {MAX_MODEL_SIZE:,} characters, "
                f"or of {MAX_TOKENS:,} words and signs",
                'put repeated steps in a loop, and data in a file for samples("file")',
                Place(name),
            )
        self.name = name
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        self.lines = text.split("\n")
        if not text.isascii():
            text = _PIECES.sub(lambda piece: piece[1] or piece[0].translate(_TYPOGRAPHY), text)
        self._code = textwrap.dedent(text)
        self._encoded = self._code.encode(errors="replace").split(b"\n")

    def place(self, line: int) -> Place:
        return Place(self.name, line, "".join(self.lines[line - 1 : line]))

    def error(self, where: Syntax, cause: str, remedy: str = "") -> InputError:
        return InputError(cause, remedy, self.place(where.lineno))

    def lacks(self, where: Syntax, part: ast.AST | None = None) -> InputError:
        """The refusal of syntax outside the subset: of `where`, or of its operator `part`."""
        if known := _MISSING.get(type(part or where)):
            return self.error(where, f"a model has no {known[0]}", known[1])
        return self.error(where, "this part of Python is not in the model language", _SUBSET)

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
        return "indent the body of a `for` loop, all by the same amount, and nothing else"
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
