"""The symbol table."""

import math
import re

from diracv_isa.assembler.lexer import NAME, nearest, quoted
from diracv_isa.assembler.registers import D_REGISTERS, X_REGISTERS
from diracv_isa.assembler.sections import Address
from diracv_isa.assembler.values import Expression, Symbol, Value, evaluate, whole
from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_SYMBOLS

# These hold only where the program does not define the name itself.
PREDEFINED = {"pi": math.pi, "inf": math.inf, "infinity": math.inf}

_NAME = re.compile(NAME)
_LOCAL_LABEL = re.compile("[0-9]+")
# What compilers call of their own accord, and what C programs call most.
_LIBRARY_FUNCTION = re.compile("__[a-z]+[sd][if][23]?|mem(?:cpy|set|move|cmp)|printf|puts|putchar|malloc")


class Symbols:
    """A new definition makes a new Symbol, so an expression keeps the meaning it had where it was written."""

    def __init__(self) -> None:
        self._by_name: dict[str, Symbol] = {}
        self._constants: list[Symbol] = []
        self._used: dict[bool, set[Symbol]] = {False: set(), True: set()}
        self.exported: set[str] = set()
        # These are 0 if the program does not define them.
        self.weak: set[str] = set()

    def lookup(self, name: str) -> Symbol:
        if name[0].isdigit():
            name = f"{name[:-1].lstrip('0') or '0'}{name[-1]}"
            if name.endswith("b") and name not in self._by_name:
                raise InputError(
                    f"no label {quoted(name[:-1] + ':')} comes before {quoted(name)}",
                    f"one further down is {quoted(name[:-1] + 'f')}",
                )
        if name not in self._by_name:
            if len(self._by_name) >= MAX_SYMBOLS:
                raise InputError(f"the program has more than the limit of {MAX_SYMBOLS:,} symbols")
            self._by_name[name] = Symbol(name)
        return self._by_name[name]

    def is_defined(self, name: str) -> bool:
        return name in self._by_name and self._by_name[name].known

    def is_awaited(self, name: str) -> bool:
        return name in self._by_name and not self._by_name[name].known

    def is_used(self, name: str) -> bool:
        return self._by_name.get(name) in self._used[False]

    def is_constant(self, name: str) -> bool:
        return self.is_defined(name) and not isinstance(self._by_name[name].read(False), Address)

    def define_label(self, name: str, address: Address) -> None:
        if not _LOCAL_LABEL.fullmatch(name):
            self._claim(name, [address], fixed=True)
            return
        symbol = self.lookup(f"{name}f")
        symbol.expression = [address]
        del self._by_name[symbol.name]
        self._by_name[f"{symbol.name[:-1]}b"] = symbol

    def define(self, name: str, expression: Expression, fixed: bool = False) -> None:
        symbol = self._claim(name, expression, fixed)
        self._constants.append(symbol)
        # Reading it now keeps a counter that is set again and again from becoming one deep chain.
        symbol.read(False)
        symbol.read(True)

    def _claim(self, name: str, expression: Expression, fixed: bool) -> Symbol:
        if name == "." or not _NAME.fullmatch(name):
            raise InputError(f"expected a symbol's name, found {quoted(name)}")
        symbol = self.lookup(name)
        if symbol.known:
            if fixed or symbol.fixed:
                raise InputError(
                    f"the symbol {quoted(name)} is already defined",
                    r"rename one; in a macro, use a numeric label such as `1:`, or `\@` in the name",
                )
            symbol = self._by_name[name] = Symbol(name)
        symbol.expression = expression
        symbol.fixed |= fixed
        return symbol

    def value(self, expression: Expression, real: bool = False) -> Value:
        self._used[real].update(item for item in expression if isinstance(item, Symbol))
        return evaluate(expression, real)

    def settle(self) -> None:
        """Finish the table, once the source is read and the sections have addresses."""
        for name, symbol in self._by_name.items():
            if not symbol.known and name in self.weak:
                symbol.expression = [0]
            elif not symbol.known and name.lower() in PREDEFINED:
                symbol.expression = [PREDEFINED[name.lower()]]
        for symbol in self._constants:
            symbol.read(False)
            symbol.read(True)

    def undefined(self, symbol: Symbol) -> InputError:
        name = symbol.name
        if name[0].isdigit():
            return InputError(
                f"no label {quoted(name[:-1] + ':')} comes after {quoted(name)}",
                f"one further up is {quoted(name[:-1] + 'b')}",
            )
        if name.lower() in X_REGISTERS:
            return InputError(
                f"the x register `{name}` cannot stand here",
                f"`dcvt.d.w` moves it to a d register, and `0({name})` is the address that it holds",
            )
        if name.lower() in D_REGISTERS:
            return InputError(
                f"the d register `{name}` cannot stand where a constant is needed",
                "arithmetic on registers takes an instruction for each operation",
            )
        if re.fullmatch("[dxDX][0-9]+", name):
            return InputError(f"there is no register {quoted(name)}", "registers are numbered 0 to 31")
        remedy = nearest(name, filter(self.is_defined, self._by_name))
        if _LIBRARY_FUNCTION.fullmatch(name):
            remedy = "no C library is linked: define it, or link with GNU tools and run the ELF file"
        return InputError(
            f"the label or symbol {quoted(name)} is not defined",
            remedy or "define it as a label, or with `.equ`",
        )

    def labels(self) -> dict[str, int]:
        readings = (
            (name, symbol.read(False)) for name, symbol in self._by_name.items() if not name[0].isdigit()
        )
        found = ((name, whole(at)) for name, at in readings if isinstance(at, Address))
        return {name: address for name, address in found if 0 <= address < 1 << 32}

    def notes(self) -> list[str]:
        """A note for each symbol that the program uses with two different values."""
        both = _with_dependencies(self._used[False]) & _with_dependencies(self._used[True])
        differing = {
            symbol.name: symbol.readings
            for symbol in self._constants
            if symbol in both and symbol.readings[False] != symbol.readings[True]
        }
        return [
            f"`{name}` is {readings[False]} where an integer is needed, and {readings[True]} as a real number"
            for name, readings in differing.items()
            if all(isinstance(reading, int | float) for reading in readings.values())
        ]


def _with_dependencies(symbols: set[Symbol]) -> set[Symbol]:
    found, waiting = set(symbols), list(symbols)
    while waiting:
        for item in waiting.pop().expression or ():
            if isinstance(item, Symbol) and item not in found:
                found.add(item)
                waiting.append(item)
    return found
