"""What the firmware has room for. Each is a constant of the same name in its C source."""

# Open `dgiven` blocks, and the results of all of them together.
MAX_DEPTH = 6
MAX_RESULTS = 12
# Sources that the live registers can tell apart.
MAX_SOURCES = 128
# Mixtures and truncations of laws, one inside the other.
MAX_LAW_DEPTH = 8
# The shape of a gamma, beta, Weibull or Student law, and at most the rate or the trials of a count.
MIN_SHAPE = 0.01
MAX_SHAPE = 100_000
