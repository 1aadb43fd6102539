"""What the host and the cocotb bench, which runs in the simulator's process, say to each other."""

from dataclasses import dataclass
from typing import NamedTuple

# This environment variable holds the file descriptor of the bench's end of the connection.
CONNECTION = "DIRACV_BENCH_CONNECTION"

RESET_PHASES = ("receiving", "working", "offering", "answering")

Packet = tuple[int, ...]


@dataclass(frozen=True)
class Stimulus:
    """Packets that follow each other without a gap, and how the two streams behave meanwhile.

    `idle` and `back_pressure` are the chances that the sender and the receiver pause in a cycle. While
    the sender pauses, its data is garbage. With `reset`, the first packet is cut short in that phase.
    """

    packets: tuple[Packet, ...]
    idle: float = 0.0
    back_pressure: float = 0.0
    reset: str | None = None
    seed: int = 0

    @property
    def quiet(self) -> bool:
        """One packet and no pause: cycles are counted, and Python sleeps while the unit works."""
        return len(self.packets) == 1 and not (self.idle or self.back_pressure or self.reset)

    @property
    def answered(self) -> tuple[Packet, ...]:
        return self.packets[1:] if self.reset else self.packets


class Answer(NamedTuple):
    """`tdata` and `tuser`, beat by beat, up to the beat with `tlast`."""

    data: Packet
    user: tuple[int, ...]


class Observation(NamedTuple):
    """`events` names what happened on the wires, and `violation` the first breach of the stream rules."""

    answers: tuple[Answer, ...]
    cycles: int | None = None
    events: frozenset[str] = frozenset()
    violation: str | None = None
