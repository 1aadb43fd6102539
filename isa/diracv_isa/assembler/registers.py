"""Registers' names, in any letter case."""

from diracv_isa.assembler.lexer import quoted
from diracv_isa.errors import InputError
from diracv_isa.table import X_NAMES

X_REGISTERS = {f"x{n}": n for n in range(32)} | {name: n for n, name in enumerate(X_NAMES)} | {"fp": 8}
D_REGISTERS = {f"d{n}": n for n in range(32)}


def x_register(text: str) -> int:
    number = X_REGISTERS.get(text.lower())
    if number is None:
        remedy = "`dcvt.w.d` moves a point to an x register" if text.lower() in D_REGISTERS else ""
        raise InputError(
            f"expected an x register (x0 to x31, or a name such as t0), found {quoted(text)}", remedy
        )
    return number


def d_register(text: str) -> int:
    number = D_REGISTERS.get(text.lower())
    if number is None:
        raise InputError(
            f"expected a d register (d0 to d31), found {quoted(text)}", "the destination comes first"
        )
    return number


def split_address(text: str) -> tuple[str, str] | None:
    """The two parts of `offset(register)`."""
    offset, bracket, base = text.removesuffix(")").rpartition("(")
    # In `%lo(s1)` the parentheses hold a symbol.
    relocation = offset.rstrip().lower().endswith(("%lo", "%pcrel_lo"))
    if bracket and text.endswith(")") and base.strip().lower() in X_REGISTERS and not relocation:
        return offset.strip() or "0", base.strip()
    return None
