"""Hold what the bench saw against the golden model and the cycle model."""

from diracv_rtl.cosim.packets import Design, Fault, expected_answer, expected_cycles, unpack
from diracv_rtl.cosim.protocol import Answer, Observation, Stimulus


def first_difference(design: Design, stimulus: Stimulus, seen: Observation) -> str | None:
    """In words, or None if the RTL did all that it should."""
    packets = stimulus.answered
    for number, (packet, answer) in enumerate(zip(packets, seen.answers, strict=False), 1):
        if difference := _compare(answer, expected_answer(design, packet)):
            return f"packet {number}: {difference}" if len(packets) > 1 else difference
    if seen.violation:
        return seen.violation
    if len(seen.answers) != len(packets):
        return f"it gives {len(seen.answers)} answers to {len(packets)} packets"
    if seen.cycles is not None and not any(seen.answers[0].user):
        model = expected_cycles(design, packets[0])
        if model != seen.cycles:
            return f"the RTL takes {seen.cycles:,} cycles, and the emulator counts {model:,}"
    return None


def _compare(rtl: Answer, model: Answer) -> str | None:
    if rtl == model:
        return None
    if any(rtl.user) or any(model.user):
        return f"the RTL gives {_summary(rtl)}, the model {_summary(model)}"
    both = zip(rtl.data, model.data, strict=False)
    index = next((i for i, (a, b) in enumerate(both) if a != b), min(len(rtl.data), len(model.data)))
    return f"atom {index} is {_atom(rtl, index)} in the RTL and {_atom(model, index)} in the model"


def _atom(answer: Answer, index: int) -> str:
    if index >= len(answer.data):
        return "missing"
    values, weights = unpack(answer.data)
    return f"(value {values[index]}, mass {weights[index]})"


def _summary(answer: Answer) -> str:
    if answer.user == (1,):
        names = {int(fault): f" ({fault.name.lower()})" for fault in Fault}
        return f"error {answer.data[0]}{names.get(answer.data[0], '')}"
    return f"{len(answer.data)} atoms" + (" with tuser set" if any(answer.user) else "")
