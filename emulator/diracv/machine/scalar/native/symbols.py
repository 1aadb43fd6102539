"""Numbers whose operators write LLVM's code instead of computing, and the functions made of them.

The code is written as text, since llvmlite's builder takes longer than LLVM then needs to compile it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from llvmlite import binding

# The profile that `!0` names in a branch: its first way is rare.
_RARE = '!0 = !{!"branch_weights", i32 1, i32 1000}'


def _operator(name: str, reflected: bool = False) -> Callable[["Symbol", "Value"], "Symbol"]:
    def apply(self: "Symbol", other: "Value") -> "Symbol":
        a, b = (other, self) if reflected else (self, other)
        return self.function.compute(f"{name} i64 {a:d}, {b:d}")

    return apply


def _comparison(name: str) -> Callable[["Symbol", Any], Any]:
    def apply(self: "Symbol", other: "Value") -> "Symbol":
        truth = self.function.compute(f"icmp {name} i64 {self}, {other:d}")
        number = self.function.compute(f"zext i1 {truth} to i64")
        number.truth = truth
        return number

    return apply


class Symbol:
    """A signed 64-bit integer. A comparison gives 0 or 1, and `//` is for operands that are not negative."""

    truth: "Symbol | None" = None

    def __init__(self, function: "Function", name: str) -> None:
        self.function, self._name = function, name

    __add__ = __radd__ = _operator("add")
    __mul__ = __rmul__ = _operator("mul")
    __and__ = __rand__ = _operator("and")
    __or__ = __ror__ = _operator("or")
    __xor__ = __rxor__ = _operator("xor")
    __sub__, __rsub__ = _operator("sub"), _operator("sub", True)
    __lshift__, __rlshift__ = _operator("shl"), _operator("shl", True)
    __rshift__, __rrshift__ = _operator("ashr"), _operator("ashr", True)
    __floordiv__, __rfloordiv__ = _operator("udiv"), _operator("udiv", True)
    __lt__, __gt__, __eq__ = _comparison("slt"), _comparison("sgt"), _comparison("eq")

    def __neg__(self) -> "Symbol":
        return 0 - self

    def __bool__(self) -> bool:
        raise TypeError("a symbol has no value until its code runs")

    def __format__(self, _: str) -> str:
        return self._name


# What is known while compiling stays a plain integer.
Value = Symbol | int


class Function:
    """A function of four integers, being written. A field is one of a ctypes structure."""

    def __init__(self, module: "Module", name: str) -> None:
        self.name = f'@"{name}"'
        self._numbers = count()
        self.arguments = [Symbol(self, f"%a{index}") for index in range(4)]
        self.lines = [f"define void {self.name}({_listed(self.arguments)}) nounwind {{"]
        module.functions[name] = self

    def compute(self, expression: str) -> Symbol:
        name = f"%v{next(self._numbers)}"
        self.lines.append(f"{name} = {expression}")
        return Symbol(self, name)

    def load(self, address: Value, size: int) -> Symbol:
        number = self.compute(f"load i{8 * size}, ptr {self._pointer(address)}, align 1")
        return number if size == 8 else self.compute(f"zext i{8 * size} {number} to i64")

    def store(self, address: Value, size: int, value: Value) -> None:
        if size < 8:
            value = self.compute(f"trunc i64 {value:d} to i{8 * size}")
        self.lines.append(f"store i{8 * size} {value:d}, ptr {self._pointer(address)}, align 1")

    def get(self, record: Value, field: Any) -> Symbol:
        return self.load(record + field.offset, field.size)

    def set(self, record: Value, field: Any, value: Value) -> None:
        self.store(record + field.offset, field.size, value)

    def select(self, condition: Value, a: Value, b: Value) -> Symbol:
        return self.compute(f"select i1 {self._truth(condition)}, i64 {a:d}, i64 {b:d}")

    @contextmanager
    def when(self, condition: Value, rare: bool = False) -> Iterator[None]:
        """What is written inside runs on this condition, and must end the function."""
        number, truth = next(self._numbers), self._truth(condition)
        self.lines += [
            f"br i1 {truth}, label %t{number}, label %f{number}{', !prof !0' * rare}",
            f"t{number}:",
        ]
        yield
        self.lines.append(f"f{number}:")

    def go(self, target: "Value | Function", *arguments: Value) -> None:
        """End by jumping to a function, or to the address of one. The host's stack does not grow."""
        callee = target.name if isinstance(target, Function) else self._pointer(target)
        self.lines.append(f"musttail call void {callee}({_listed(arguments)})")
        self.finish()

    def finish(self) -> None:
        self.lines.append("ret void")

    def _pointer(self, address: Value) -> Symbol:
        return self.compute(f"inttoptr i64 {address:d} to ptr")

    def _truth(self, condition: Value) -> Symbol:
        if isinstance(condition, Symbol) and condition.truth is not None:
            return condition.truth
        return self.compute(f"icmp ne i64 {condition:d}, 0")


def _listed(values: Any) -> str:
    return ", ".join(f"i64 {value:d}" for value in values)


class Module:
    """Functions that are compiled together. Their machine code lives as long as this object."""

    def __init__(self) -> None:
        self.functions: dict[str, Function] = {}

    def compile(self) -> dict[str, int]:
        """Returns the address of each function."""
        functions, self.functions = self.functions, {}
        text = "\n".join([*("\n".join([*function.lines, "}"]) for function in functions.values()), _RARE])
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
            opt=1, jit=True
        )
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(text), machine)
        self._engine.finalize_object()
        return {name: self._engine.get_function_address(name) for name in functions}
