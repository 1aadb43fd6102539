"""From all the leaves of the tree to the atoms of an answer."""

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.formats import atom_layout


class Leaves(wiring.Component):
    """Drops the empty leaves, and marks the last atom that remains.

    i: stream of leaves, with `empty` and `last`. At least one in a run is not empty.
    o: stream of the others. Each is held back until the next one arrives. The final one is offered in the
       cycle after the last leaf, so a run takes the same time whichever leaves are empty.
    """

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(atom_layout(parameters, empty=1, last=1))),
                "o": Out(stream.Signature(atom_layout(parameters, last=1))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        value = Signal.like(self.o.p.value, reset_less=True)
        mass = Signal.like(self.o.p.mass, reset_less=True)
        holding = Signal()
        ended = Signal()
        occupied = self.i.valid & ~self.i.p.empty

        m.d.comb += [
            self.o.p.value.eq(value),
            self.o.p.mass.eq(mass),
            self.o.p.last.eq(ended),
            self.o.valid.eq(ended | (holding & occupied)),
            self.i.ready.eq(~ended & (~self.o.valid | self.o.ready)),
        ]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += ended.eq(self.i.p.last)
            with m.If(occupied):
                m.d.sync += [value.eq(self.i.p.value), mass.eq(self.i.p.mass), holding.eq(1)]
        with m.If(ended & self.o.ready):
            m.d.sync += [ended.eq(0), holding.eq(0)]
        return m
