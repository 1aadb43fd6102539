"""Fuzz the model compiler: `python fuzz/model.py text|words|run -max_total_time=180` (needs atheris).

The compiler may give assembly that assembles, or raise InputError. Anything else is a finding, and so is a
compiled model that the machine refuses for the dependence of its operands.
"""

import sys
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["diracv_isa.model"]):
    from diracv_isa.model import compile_model

import diracv
from diracv.machine.xdist.registers import Refusal
from diracv_isa.assembler import assemble
from diracv_isa.errors import BudgetError, DiracError, InputError
from diracv_isa.model.front.library import FUNCTIONS

ATOMS = 4
SEEDS = [b"", *(path.read_bytes() for path in sorted(Path(__file__).parents[1].glob("programs/*.model")))]
WORDS = [
    *"\n\n\n(())),,=+-*/<>:;.#\\'\"[]xxyy_012",
    *(f"{name}(" for name in (*FUNCTIONS, "out", "out", "range", "samples", "correlate")),
    *(
        "def f(x):",
        "f(",
        "return ",
        "if x > 0:",
        "else:",
        "while ",
        "break",
        "continue",
        " for k in ",
        "{",
        "}",
    ),
    *(
        "np.",
        "math.",
        ".append(",
        "lambda k: ",
        "f'{x}'",
        "&",
        "|",
        "~",
        "@",
        "//",
        "%",
        " in ",
        "poisson(2)",
    ),
    *("\n    ", "for _ in range(2):", " if ", " else ", " and ", " or ", " not ", "**", "==", "+="),
    *("inf", "pi", "1e308", "0.5", "'s'", "'\\ud800'", "None", "a=", "−"),
]
NAMES = "abcxy"
LEAVES = [*NAMES * 3, "i", "0", "1", "2.5", "uniform(1, 2)", "bernoulli(0.5)"]
FORMS = [
    *("(@ + @)", "(@ - @)", "(@ * @)", "(@ / @)") * 2,
    *("-@", "sin(@)", "sqrt(@)", "min(@, @)", "(@ < @)", "(@ == @)", "(@ if @ else @)", "(@ or @)"),
    *(
        "normal(@, 1)",
        "exponential(1 + abs(@))",
        "mixture(@, @, 0.5)",
        "independent(@)",
        "mean(@)",
        "w1(@, @)",
    ),
    *("cdf(@, @)", "truncate(@, -99, inf)", "truncate(@, -99, 99 + abs(@))"),
]


def compiled(text, joint):
    try:
        assembly = compile_model(text, "fuzz.model", ATOMS, joint)
    except InputError as error:
        assert error.place, text
        assert not (joint and isinstance(error, BudgetError)), text
        return None
    # Assembling would open whatever file the fuzzer has named.
    return None if ".samples" in assembly else assemble(assembly, "fuzz.model", sources={"fuzz.model": text})


def fuzz_text(data):
    """A sound model with a stretch of it replaced."""
    seed, start = SEEDS[data[0] % len(SEEDS)], 4 * data[1]
    compiled((seed[:start] + data[4:] + seed[start + data[2] :]).decode(errors="replace"), bool(data[3] % 2))


def fuzz_words(data):
    middle = "".join(WORDS[byte % len(WORDS)] for byte in data[1:])
    compiled(f"x = normal(0, 1)\ny = uniform(0, 1)\n{middle}\nout(x, y)", bool(data[0] % 2))


def fuzz_run(data):
    """A model with sound syntax, which reaches the planner and the machine."""
    choices = iter(data[:80])

    def formula(depth):
        choice = next(choices, 0)
        if depth == 0 or choice < 100:
            return LEAVES[choice % len(LEAVES)]
        first, *rest = FORMS[choice % len(FORMS)].split("@")
        return first + "".join(formula(depth - 1) + part for part in rest)

    lines, depth = ["i = x = y = 1", *(f"{name} = uniform(1, 2)" for name in NAMES[:3])], 0
    for choice in choices:
        if choice < 50 and depth < 2:
            lines.append(f"{' ' * depth}for i in range({2 + choice % 2}):")
            depth += 1
        elif choice < 100 and depth:
            depth -= 1
        lines.append(f"{' ' * depth}{NAMES[choice % len(NAMES)]} = {formula(3)}")
    text = "\n".join([*lines, "out(x, y, x + y)"])
    compiled(text, joint=True)
    if program := compiled(text, joint=False):
        with warnings.catch_warnings(action="ignore"):
            try:
                diracv.run(program, atoms=ATOMS, max_steps=5_000)
            except DiracError as trap:
                assert not isinstance(trap, Refusal), f"{text}\n{trap}"


if __name__ == "__main__":
    target = {"text": fuzz_text, "words": fuzz_words, "run": fuzz_run}[sys.argv.pop(1)]
    atheris.Setup(sys.argv, lambda data: target(data.ljust(4, b"\0")))
    atheris.Fuzz()
