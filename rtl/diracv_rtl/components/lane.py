"""One lane of the core: an atom a cycle walks the tree and is added to its cell."""

from amaranth import Module, Mux, unsigned
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.cells import Cells
from diracv_rtl.components.multiplier import Multiplier
from diracv_rtl.components.pipeline import delay, flip_sign
from diracv_rtl.components.tree import Tree, threshold_layout
from diracv_rtl.formats import atom_layout, sums_layout


class Lane(wiring.Component):
    """A tree, a multiplier and the cells' sums. Thresholds and moments are of values after `flip_sign`.

    atom:             one in every cycle, where `valid`. It shows in its cell `latency` cycles later.
    level, threshold: as for `Tree`.
    cell, clear, sums: as for `Cells`, while no atom is on its way.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._tree = Tree(parameters)
        self._cells = Cells(parameters)
        self._multiplier = Multiplier(unsigned(parameters.value_bits), unsigned(parameters.mass_bits))
        self.latency = self._tree.latency + Multiplier.LATENCY
        super().__init__(
            {
                "atom": In(atom_layout(parameters, valid=1)),
                "level": In(range(parameters.levels + 1)),
                "threshold": In(threshold_layout(parameters)),
                "cell": In(parameters.levels),
                "clear": In(1),
                "sums": Out(sums_layout(parameters)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.tree = tree = self._tree
        m.submodules.multiplier = multiplier = self._multiplier
        m.submodules.cells = cells = self._cells

        mass = delay(m, self.atom.mass, tree.latency)
        # The cell is addressed early, so that its sums meet the moment as that leaves the multiplier.
        wait = Multiplier.LATENCY - Cells.LATENCY
        add = delay(m, self.atom.valid, tree.latency + wait, reset=True)
        m.d.comb += [
            tree.level.eq(self.level),
            tree.threshold.eq(self.threshold),
            tree.value.eq(flip_sign(self.atom.value)),
            multiplier.a.eq(tree.walked),
            multiplier.b.eq(mass),
            cells.cell.eq(Mux(add, delay(m, tree.cell, wait, name="target"), self.cell)),
            cells.add.eq(add),
            cells.clear.eq(self.clear),
            cells.addend.mass.eq(delay(m, mass, Multiplier.LATENCY, name="added_mass")),
            cells.addend.moment.eq(multiplier.product),
            self.sums.eq(cells.sums),
        ]
        return m
