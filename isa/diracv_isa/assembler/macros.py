"""Macros' parameters and arguments, and their substitution into a body."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from diracv_isa.assembler.lexer import CHARACTER, NAME, STRING, Statement, quoted, split_line, split_operands
from diracv_isa.errors import InputError

REPETITIONS = (".rept", ".irp", ".irpc")

_PARAMETER = re.compile(r"([^\W\d]\w*+)(?:\s*+:\s*+(req|vararg))?(?:\s*+=\s*+(.*))?")
_KEYWORD = re.compile(r"(\w++)\s*+=(?!=)\s*+(.*)")
_REFERENCE = re.compile(r"\\(\w++|@|\(\)|\\)")
_PIECE = re.compile(rf"{STRING}|{CHARACTER}|[\w.$]++|\s++|.")
_OPERATOR_SIGNS = frozenset("+-*/<>=!&|^:(")


def split_arguments(text: str) -> list[str]:
    """Split at commas, and at spaces that stand between two operands."""
    arguments = []
    for operand in split_operands(text):
        start = depth = 0
        for match in _PIECE.finditer(operand):
            depth += (match[0] == "(") - (match[0] == ")")
            beside = {operand[match.start() - 1], operand[match.end() : match.end() + 1]}
            if match[0].isspace() and not depth and not beside & _OPERATOR_SIGNS and "%" not in beside:
                arguments.append(operand[start : match.start()])
                start = match.end()
        arguments.append(operand[start:])
    return arguments


def unquote(argument: str) -> str:
    return argument[1:-1] if re.fullmatch(STRING, argument) else argument


@dataclass
class Macro:
    name: str
    defaults: dict[str, str]
    required: set[str]
    takes_rest: str | None
    body: list[Statement]

    @classmethod
    def define(cls, heading: str, body: list[Statement]) -> "Macro":
        named = re.fullmatch(rf"({NAME})\s*+,?\s*+(.*)", heading)
        if not named:
            raise InputError(f"expected a macro's name, found {quoted(heading)}")
        macro = cls(named[1].lower(), {}, set(), None, body)
        for text in split_arguments(named[2]):
            parameter = _PARAMETER.fullmatch(text)
            if not parameter or parameter[1] in macro.defaults or macro.takes_rest:
                raise InputError(
                    f"{quoted(text)} cannot be a parameter here",
                    "write each once, as `name`, `name=default`, `name:req` or, last, `name:vararg`",
                )
            macro.defaults[parameter[1]] = unquote(parameter[3] or "")
            if parameter[2] == "req":
                macro.required.add(parameter[1])
            elif parameter[2]:
                macro.takes_rest = parameter[1]
        return macro

    def bind(self, text: str) -> dict[str, str]:
        values = dict(self.defaults)
        names = iter(self.defaults)
        arguments = split_arguments(text)
        for index, argument in enumerate(arguments):
            if keyword := _KEYWORD.fullmatch(argument):
                if keyword[1] not in values:
                    raise InputError(f"the macro `{self.name}` has no parameter {quoted(keyword[1])}")
                values[keyword[1]] = unquote(keyword[2])
            elif (name := next(names, None)) is None:
                raise InputError(f"too many arguments: the macro `{self.name}` takes {len(self.defaults)}")
            elif name == self.takes_rest:
                values[name] = ",".join(arguments[index:])
                break
            elif argument:
                values[name] = unquote(argument)
        for name in sorted(self.required):
            if not values[name]:
                raise InputError(f"the macro `{self.name}` needs a value for `{name}`")
        return values


def substitute(
    body: list[Statement], values: Mapping[str, str], charge: Callable[[int], None]
) -> Iterator[Statement]:
    r"""The body with each `\name` replaced. `charge` hears of every character before it is made."""

    def replace(reference: re.Match[str]) -> str:
        text = "" if reference[1] == "()" else values.get(reference[1], reference[0])
        charge(len(text))
        return text

    for statement in body:
        text = statement.text
        charge(len(text))
        if "\\" in text:
            yield from split_line(_REFERENCE.sub(replace, text), statement.place)
        else:
            yield statement
