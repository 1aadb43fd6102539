"""What Python and the machine code share. The code takes its offsets from these structures."""

from ctypes import Structure, c_uint8, c_uint32, c_uint64

# The register that takes what is written to x0.
DISCARD = 32


class Context(Structure):
    """The state of the core. `slot`, `budget` and `stalls` are up to date only once the code has returned."""

    _fields_ = (
        ("x", c_uint32 * (DISCARD + 1)),
        ("awaited_return", c_uint32),
        # The last jump or taken branch, which gets the blame if there is no instruction at its target.
        ("origin", c_uint32),
        ("landing", c_uint32),
        ("slot", c_uint64),
        ("budget", c_uint64),
        ("stalls", c_uint64),
        # A store needs a line whose stamp is at least this. Outside blocks it is 0.
        ("epoch", c_uint32),
        ("stamps", c_uint64),
        # Whether a store has found an older stamp at `address`.
        ("unsaved", c_uint64),
        ("first_window", c_uint64),
        ("last_window", c_uint64),
        # The search for a window: what the access needs, and the next window to try.
        ("address", c_uint32),
        ("size", c_uint32),
        ("access", c_uint64),
        ("candidate", c_uint64),
    )


class Window(Structure):
    """A region of memory, with the bytes that are open to each kind of access, and its host addresses."""

    _fields_ = tuple((name, c_uint64) for name in ("start", "loads", "stores", "fetches", "data", "slots"))


class Slot(Structure):
    """A decoded word of the program. One that is all zeros sends the core back to Python."""

    _fields_ = (
        # The function that runs it, as a distance from the one that returns to Python.
        ("handler", c_uint64),
        # The window that served its last access, which is tried first.
        ("window", c_uint64),
        ("pc", c_uint32),
        ("immediate", c_uint32),
        # How often a jump or the end of a trace has led here.
        ("heat", c_uint32),
        ("rd", c_uint8),
        ("rs1", c_uint8),
        ("rs2", c_uint8),
        # How often its window has changed, up to 255.
        ("moves", c_uint8),
    )
