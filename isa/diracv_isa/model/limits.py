"""Limits on a model, well above real use."""

# Characters in a model; and its names, numbers and signs, for each of which the parser may take a kilobyte.
MAX_MODEL_SIZE = 4_000_000
MAX_TOKENS = 600_000
# Operations, constants and outputs, with the loops that cannot stay loops written out.
MAX_OPERATIONS = 150_000
# Operations that may be added by writing out loops whose variables cannot be carried exactly.
MAX_UNROLLED = 30_000
MAX_LOOP_DEPTH = 10
MAX_LOOP_COUNT = 2**31 - 1
# Distributions that wait in memory at one time, for want of a register.
MAX_SPILLS = 3_000
# The work that conditioning may take, in slot-by-slot operations.
BUDGET = 30_000_000
# Terms of formulas that reading may work out, each time that a loop or a function comes to them.
MAX_TERMS = 1_000_000
MAX_CALL_DEPTH = 200
# Steps of a `while` loop, and those of them at which an uncertain condition may end it.
MAX_WHILE_STEPS = 30_000
MAX_UNCERTAIN_STEPS = 500
MAX_ITEMS = 100_000
MAX_CORRELATED = 200
MAX_NAME_LENGTH = 200
