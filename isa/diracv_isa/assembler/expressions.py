"""Parsing expressions, with the precedence of GNU as."""

import math
import re
from collections.abc import Callable

from diracv_isa.assembler.lexer import CHARACTER, NAME, nearest, quoted, unescape
from diracv_isa.assembler.sections import Address
from diracv_isa.assembler.values import FUNCTIONS, Expression, Number, Operator, Symbol
from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_NESTING

_LEVELS = ("||", "&&", "== != <> < <= > >=", "+ -", "| & ^ !", "* / % << >>")
_BINARY = {name: (level, Operator(name, 2)) for level, names in enumerate(_LEVELS) for name in names.split()}
_PREFIX_LEVEL = len(_LEVELS)
_BINARY["**"] = (_PREFIX_LEVEL, Operator("**", 2))
_PREFIX = {"-": Operator("negate", 1), "~": Operator("invert", 1), "!": Operator("not", 1)}

_TOKEN = re.compile(
    rf"""\s*+(?:
        (?P<local>[0-9]++[bf](?![\w.$]))
      | (?P<real>(?:[0-9]++\.[0-9]*+|\.[0-9]++|[0-9]++(?=[eE]))(?:[eE][-+]?[0-9]++)?(?![\w.$]))
      | (?P<hexadecimal>0[xX][0-9a-fA-F]++(?:\.[0-9a-fA-F]*+)?[pP][-+]?[0-9]++)
      | (?P<integer>[0-9][\w.$]*+)
      | (?P<function>{NAME})\s*+\(
      | (?P<name>{NAME})(?:@plt\b)?
      | (?P<character>{CHARACTER})
      | (?P<sign>\*\*|<<|>>|<=|>=|==|!=|<>|&&|\|\||\S)
    )""",
    re.VERBOSE,
)
_DECIMAL = re.compile(r"-?(?:0|[1-9][0-9]{0,17})")
_INTEGER = re.compile(r"(0[xX][0-9a-fA-F]{1,64}|0[bB][01]{1,256}|[0-9]{1,300})[uU]?[lL]{0,2}")

Lookup = Callable[[str], Symbol | Address]


def parse(text: str, lookup: Lookup) -> Expression:
    """`lookup` gives what a name, `.` or a local label such as `1f` stands for at this point."""
    if _DECIMAL.fullmatch(text) and text != "-0":
        return [int(text)]
    parser = _Parser(text, lookup)
    parser.expression(0, 0)
    if parser.kind:
        raise InputError(
            f"unexpected {quoted(parser.token)} in {quoted(text)}", "is a comma or an operator missing?"
        )
    return parser.output


class _Parser:
    def __init__(self, text: str, lookup: Lookup) -> None:
        self.text = text
        self.lookup = lookup
        self.output: Expression = []
        self.position = 0
        self.kind = self.token = ""
        self.advance()

    def advance(self) -> None:
        match = _TOKEN.match(self.text, self.position)
        if match and match.lastgroup:
            self.kind, self.token, self.position = match.lastgroup, match[match.lastgroup], match.end()
        else:
            self.kind = self.token = ""

    def expression(self, lowest: int, depth: int) -> None:
        if depth > MAX_NESTING:
            raise InputError(f"the expression nests more than {MAX_NESTING} deep")
        self.operand(depth)
        while self.token in _BINARY and _BINARY[self.token][0] >= lowest:
            level, operator = _BINARY[self.token]
            self.advance()
            # A power groups to the right, all else to the left.
            self.expression(min(level + 1, _PREFIX_LEVEL), depth + 1)
            self.output.append(operator)

    def operand(self, depth: int) -> None:
        kind, token = self.kind, self.token
        self.advance()
        if kind in ("name", "local"):
            self.output.append(self.lookup(token))
        elif kind == "function":
            if token.lower() not in FUNCTIONS:
                raise InputError(f"unknown function {quoted(token)}", nearest(token, FUNCTIONS))
            self.parenthesis(depth)
            self.output.append(Operator(token.lower(), 1))
        elif token == "(":
            self.parenthesis(depth)
        elif token == "+" or token in _PREFIX:
            self.expression(_PREFIX_LEVEL, depth + 1)
            if token in _PREFIX:
                self.output.append(_PREFIX[token])
        elif kind in ("", "sign"):
            where = f" in {quoted(self.text)}" if self.text else ""
            raise InputError(f"expected a number or a symbol{where}, found {quoted(token)}")
        else:
            self.output.append(_literal(kind, token))

    def parenthesis(self, depth: int) -> None:
        self.expression(0, depth + 1)
        if self.token != ")":
            raise InputError(f"expected `)` in {quoted(self.text)}, found {quoted(self.token)}")
        self.advance()


def _literal(kind: str, token: str) -> Number | Symbol:
    if kind == "character":
        code = unescape(
            token[1:-1] if len(token) > 2 and token.endswith("'") and token != "'\\'" else token[1:]
        )
        if len(code) != 1:
            raise InputError(f"the character {quoted(token)} does not fit in a byte")
        return code[0]
    if kind == "integer":
        return _integer(token)
    try:
        number = float(token) if kind == "real" else float.fromhex(token)
    except OverflowError:
        number = math.inf
    if math.isinf(number):
        raise InputError(
            f"the number {quoted(token)} is out of range: it does not fit in a binary64", "infinity is `inf`"
        )
    return number


def _integer(token: str) -> int | Symbol:
    match = _INTEGER.fullmatch(token)
    if not match:
        raise InputError(f"{quoted(token)} is not a number")
    digits = match[1]
    if digits[0] != "0" or not digits.isdigit():
        return int(digits, 0)
    # A leading zero makes an integer octal, and leaves a real number decimal.
    octal = InputError(f"{quoted(token)} is not a number: a leading zero means octal", "drop the zero")
    return Symbol(
        token, [], readings={False: octal if max(digits) > "7" else int(digits, 8), True: int(digits)}
    )
