"""The stream of statements, with includes, macros, repetitions and conditions carried out."""

import operator
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, repeat

from diracv_isa.assembler.forecast import Forecast
from diracv_isa.assembler.lexer import Statement, quoted, split_operands, statements, string, string_bytes
from diracv_isa.assembler.macros import REPETITIONS, Macro, split_arguments, substitute, unquote
from diracv_isa.assembler.unit import Unit
from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_NESTING, MAX_SOURCE_SIZE, MAX_STATEMENTS
from diracv_isa.text import read_text

_SIGN_TESTS = {
    ".if": operator.ne,
    **{f".if{name}": getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")},
}
_NEGATED = {".ifndef": ".ifdef", ".ifnotdef": ".ifdef", ".ifnb": ".ifb", ".ifnc": ".ifc", ".ifnes": ".ifeqs"}
_TESTS = {*_SIGN_TESTS, *_NEGATED, *_NEGATED.values()}
# Opening a file costs about as much as reading this many characters.
_INCLUDE_COST = 1024


@dataclass
class _Frame:
    """A file, a macro's expansion or a repetition that is being read."""

    statements: Iterator[Statement]
    kind: str
    name: str
    conditions: int
    context: str


@dataclass
class _Condition:
    place: Place
    active: bool
    settled: bool
    in_else: bool = False


class Source:
    def __init__(self, unit: Unit, text: str) -> None:
        self.unit = unit
        self.macros: dict[str, Macro] = {}
        self._frames: list[_Frame] = []
        self._conditions: list[_Condition] = []
        self._statements = self._characters = self._expansions = 0
        self._charge(len(text))
        self._enter(statements(text, unit.name), "include", unit.name)
        self.directives: dict[str, Callable[[str], object]] = {
            ".include": self._include,
            ".macro": self._define_macro,
            ".purgem": self._purge_macro,
            ".exitm": self._exit_macro,
            ".rept": self._repeat,
            ".irp": lambda rest: self._iterate(rest, by_character=False),
            ".irpc": lambda rest: self._iterate(rest, by_character=True),
            ".endm": lambda _: _unopened(".endm", ".macro"),
            ".endr": lambda _: _unopened(".endr", ".rept"),
            ".end": lambda _: self._frames.clear(),
        }

    def __iter__(self) -> Iterator[Statement]:
        while self._frames:
            frame = self._frames[-1]
            if statement := self._next(frame):
                yield statement
            elif len(self._conditions) > frame.conditions:
                raise InputError("this condition has no `.endif`", place=self._conditions[-1].place)
            else:
                self._frames.pop()

    @property
    def context(self) -> str:
        """How the current statement was reached, to follow the cause in a message."""
        return self._frames[-1].context

    def handle(self, word: str, rest: str) -> bool:
        """Carry out a statement that steers the stream, or skip one that a condition excludes."""
        skipping = bool(self._conditions) and not self._conditions[-1].active
        if word in _TESTS:
            holds = not skipping and self._test(word, rest)
            self._conditions.append(_Condition(self.unit.site.place, holds, holds or skipping))
        elif word in (".else", ".elseif", ".endif"):
            self._continue_condition(word, rest)
        elif skipping:
            pass
        elif word in self.directives:
            self.directives[word](rest)
        elif word in self.macros:
            macro = self.macros[word]
            self._charge(len(macro.defaults))
            self._foresee(macro.body)
            values = macro.bind(rest) | {"@": str(self._expansions)}
            self._expansions += 1
            self._enter(substitute(macro.body, values, self._charge), "macro", macro.name)
        else:
            return False
        return True

    def find(self, name: str) -> str:
        """Look for a file beside the one that names it, beside the program, and in the working folder."""
        folders = (os.path.dirname(self.unit.site.place.file), os.path.dirname(self.unit.name), "")
        paths = [os.path.join(folder, name) for folder in folders]
        for path in paths:
            if os.path.exists(path):
                self.unit.inputs[path] = None
                return path
        raise InputError(f"there is no file {quoted(name)}", f"it was looked for as {paths[0][:300]}")

    def _next(self, frame: _Frame) -> Statement | None:
        self._statements += 1
        if self._statements > MAX_STATEMENTS:
            raise self._beyond(f"{MAX_STATEMENTS:,} statements")
        return next(frame.statements, None)

    def _foresee(self, body: list[Statement], rounds: int = 1) -> None:
        """A forecast for the outermost expansion covers those inside it."""
        if self._frames[-1].kind == "include":
            size = Forecast(self.macros).statements(body, rounds)
            if self._statements + size > MAX_STATEMENTS:
                raise self._beyond(f"{MAX_STATEMENTS:,} statements")

    def _charge(self, characters: int) -> None:
        self._characters += characters
        if self._characters > MAX_SOURCE_SIZE:
            raise self._beyond(f"{MAX_SOURCE_SIZE >> 20} MiB of source")

    def _beyond(self, limit: str) -> InputError:
        """The error for a limit passed. A cycle always passes one, and is then named as the cause."""
        names = [(frame.kind, frame.name) for frame in self._frames if frame.name]
        for index, (kind, name) in enumerate(names):
            if names.count((kind, name)) > 2:
                cycle = " -> ".join(
                    name for _, name in names[index : names.index((kind, name), index + 1) + 1]
                )
                return InputError(
                    f"the {kind} cycle {cycle} passes the limit of {limit}",
                    "remove the cycle, or end it with `.if`",
                    self.unit.site.place,
                )
        return InputError(
            f"the program expands beyond the limit of {limit}",
            "use a loop for code, and `.fill` or `.samples` for data",
            self.unit.site.place,
        )

    def _enter(self, body: Iterator[Statement], kind: str, name: str = "") -> None:
        if len(self._frames) > MAX_NESTING:
            raise self._beyond(f"{MAX_NESTING} levels of nesting")
        context = self._frames[-1].context if self._frames else ""
        if kind == "macro" and not context:
            context = f" (in the macro `{name}`, used at {self.unit.site.place})"
        self._frames.append(_Frame(body, kind, name, len(self._conditions), context))

    def _include(self, rest: str) -> None:
        path = os.path.normpath(self.find(string(rest)))
        try:
            text = read_text(path, MAX_SOURCE_SIZE)
        except InputError as error:
            raise InputError(f"cannot include {path}: {error.cause}", error.remedy) from None
        self._charge(max(len(text), _INCLUDE_COST))
        self._enter(statements(text, path), "include", path)

    def _body(self, openers: tuple[str, ...], closer: str) -> list[Statement]:
        body: list[Statement] = []
        depth = 1
        while statement := self._next(self._frames[-1]):
            word = statement.word.lower()
            depth += (word in openers) - (word == closer)
            if not depth:
                return body
            body.append(statement)
        raise InputError(f"this block has no `{closer}`")

    def _define_macro(self, heading: str) -> None:
        macro = Macro.define(heading, self._body((".macro",), ".endm"))
        if macro.name in self.macros:
            raise InputError(f"the macro `{macro.name}` is already defined", "remove it first with `.purgem`")
        self.macros[macro.name] = macro

    def _purge_macro(self, name: str) -> None:
        if not self.macros.pop(name.lower(), None):
            raise InputError(f"there is no macro {quoted(name)}")

    def _exit_macro(self, _: str) -> None:
        if all(frame.kind != "macro" for frame in self._frames):
            _unopened(".exitm", ".macro")
        frame = self._frames.pop()
        del self._conditions[frame.conditions :]

    def _repeat(self, rest: str) -> None:
        count = self.unit.integer_now(rest)
        if count < 0:
            raise InputError(f"the count {count} is negative")
        body = self._body(REPETITIONS, ".endr")
        if self._statements + count * len(body) > MAX_STATEMENTS:
            raise self._beyond(f"{MAX_STATEMENTS:,} statements")
        if count:
            self._foresee(body, count)
        self._charge(count * sum(len(statement.text) for statement in body))
        if body:
            self._enter(chain.from_iterable(repeat(body, count)), "repetition")

    def _iterate(self, rest: str, by_character: bool) -> None:
        name, *values = map(unquote, split_arguments(rest) or [""])
        if not name.isidentifier():
            raise InputError(f"expected a parameter's name, found {quoted(name)}")
        body = self._body(REPETITIONS, ".endr")
        items = ("".join(values) if by_character else values) or [""]
        self._foresee(body, len(items))
        rounds = (substitute(body, {name: item}, self._charge) for item in items)
        if body:
            self._enter(chain.from_iterable(rounds), "repetition")

    def _test(self, word: str, rest: str) -> bool:
        if word in _SIGN_TESTS:
            return bool(_SIGN_TESTS[word](self.unit.integer_now(rest), 0))
        if word in _NEGATED:
            return not self._test(_NEGATED[word], rest)
        if word == ".ifdef":
            return self.unit.symbols.is_defined(rest)
        if word == ".ifb":
            return not rest
        texts = split_operands(rest)
        if len(texts) != 2:
            raise InputError("this condition compares two strings, with a comma between them")
        return texts[0] == texts[1] if word == ".ifc" else string_bytes(texts[0]) == string_bytes(texts[1])

    def _continue_condition(self, word: str, rest: str) -> None:
        if len(self._conditions) <= self._frames[-1].conditions:
            _unopened(word, ".if")
        if rest and word != ".elseif":
            raise InputError(f"unexpected {quoted(rest)} after `{word}`", "a further test is `.elseif`")
        condition = self._conditions[-1]
        if word == ".endif":
            self._conditions.pop()
            return
        if condition.in_else:
            raise InputError(f"`{word}` comes after `.else`")
        condition.in_else = word == ".else"
        condition.active = not condition.settled and (condition.in_else or self._test(".if", rest))
        condition.settled |= condition.active


def _unopened(word: str, opener: str) -> None:
    raise InputError(f"`{word}` has no `{opener}` before it")
