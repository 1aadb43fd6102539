"""The cycles that scalar instructions take beyond their first."""

LOAD = 1
JUMP = 2
MULTIPLY = 2
DIVIDE = 33


def of_multiply(mnemonic: str) -> int:
    return MULTIPLY if mnemonic.startswith("mul") else DIVIDE
