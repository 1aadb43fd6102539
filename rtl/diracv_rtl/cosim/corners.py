"""The corner-case bench: directed and random packets, good and bad, under every kind of pause and reset."""

import random
from itertools import product

from diracv_rtl.cosim.alu_makers import AluPackets
from diracv_rtl.cosim.makers import CompressorPackets
from diracv_rtl.cosim.packets import Design
from diracv_rtl.cosim.protocol import RESET_PHASES, Stimulus

PAUSE_CHANCE = 0.4


def corner_stimuli(design: Design, seed: int) -> list[Stimulus]:
    """Each packet alone and timed comes first, so that a plain fault gives a small case."""
    rng = random.Random(f"corners {seed}")
    maker = AluPackets(design, rng) if design.unit == "alu" else CompressorPackets(design, rng)
    directed = list(maker.directed())
    stimuli = [Stimulus((packet,)) for packet in (*directed, *maker.random())]
    for idle, back_pressure in product((0, PAUSE_CHANCE), repeat=2):
        packets = [*directed, *maker.random()]
        rng.shuffle(packets)
        stimuli.append(Stimulus((*packets, maker.spread()), idle, back_pressure, seed=rng.getrandbits(32)))
        for phase in RESET_PHASES:
            doomed_then_good = (maker.spread(), maker.spread())
            stimuli.append(Stimulus(doomed_then_good, idle, back_pressure, phase, rng.getrandbits(32)))
    return stimuli
