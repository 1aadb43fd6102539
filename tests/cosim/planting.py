"""Faults, each a small change to the source of one function of the RTL."""

import inspect
import pkgutil
import textwrap
from contextlib import contextmanager
from typing import NamedTuple

from diracv_rtl.cosim.unit import exported


class Fault(NamedTuple):
    """`symptom` is a pattern that the report of its mismatch holds. The `unit` "rows" is the row ALU."""

    unit: str
    function: str
    right: str
    wrong: str
    symptom: str


ATOM = r"atom \d+ is .* in the RTL and .* in the model"

FAULTS = {
    "ties go right": Fault(
        "compressor", "tree:Tree.elaborate", "value > read.data", "value >= read.data", ATOM
    ),
    "rounding truncates": Fault("compressor", "pipeline:round_half_up", "doubled + 1", "doubled + 0", ATOM),
    "no forwarding from the cycle before": Fault(
        "compressor", "cells:Cells.elaborate", "Mux(one_ahead,", "Mux(0,", ATOM
    ),
    "no forwarding from two cycles before": Fault(
        "compressor", "cells:Cells.elaborate", "Mux(two_ahead,", "Mux(0,", ATOM
    ),
    "a word is read while it is written": Fault(
        "compressor", "cells:Cells.elaborate", "Mux(three_ahead,", "Mux(0,", "is X or Z"
    ),
    "no sign extension": Fault(
        "compressor",
        "link:Link.elaborate",
        "(self.answer.p.value)",
        "(self.answer.p.value.as_unsigned())",
        ATOM,
    ),
    "the last beat is dropped": Fault(
        "compressor",
        "link:Link.elaborate",
        "offered.eq(~failed",
        "offered.eq(~failed & ~self.answer.p.last",
        "does not answer",
    ),
    "no tlast": Fault(
        "compressor",
        "link:Link.elaborate",
        "tlast.eq(self.answer.p.last)",
        "tlast.eq(0)",
        "no beat with tlast",
    ),
    "a full buffer is refused": Fault(
        "compressor",
        "buffer:Buffer.elaborate",
        "== self._depth)",
        "== self._depth - 1)",
        r"the RTL gives error 2 \(length\)",
    ),
    "garbage tlast ends a packet": Fault(
        "compressor",
        "link:Link.elaborate",
        "If(accepted & self.s_axis_tlast)",
        "If(self.s_axis_tlast)",
        "does not answer",
    ),
    "a refused beat is withdrawn": Fault(
        "compressor",
        "link:Link.elaborate",
        "\n    with m.If(self.m_axis_tready):",
        "\n    with m.If(1):",
        "the output changed|atom",
    ),
    "reset spares the held leaf": Fault(
        "compressor",
        "leaves:Leaves.elaborate",
        "holding = Signal()",
        "holding = Signal(reset_less=True)",
        ATOM,
    ),
    "an error outlives its packet": Fault(
        "compressor", "link:Link.elaborate", "self.m_axis_tuser.eq(0),", "", "the RTL gives .*(error|tuser)"
    ),
    "min and max change places": Fault(
        "alu", "pair:PairValue.elaborate", "== Operation.MAX", "== Operation.MIN", ATOM
    ),
    "an empty pair overflows": Fault(
        "alu", "pairs:Pairs.elaborate", " & (atom.mass != 0)", "", r"the RTL gives error 5 \(overflow\)"
    ),
    "a beat is offered during a reset": Fault(
        "compressor", "link:Link.elaborate", " & ~ResetSignal()", "", "high during a reset"
    ),
    "a flag is never set": Fault(
        "rows", "rows.visits:Visits.elaborate", "second = Signal()", "second = Signal(reset_less=True)", "."
    ),
    "a point on the threshold goes right": Fault(
        "rows", "rows.table:Table._cut", "read.data <= limit", "read.data < limit", f"{ATOM}|error 5"
    ),
    "the search passes the last point": Fault("rows", "rows.table:Table._cut", "exists & ", "", "."),
    "a falling row rises": Fault(
        "rows", "rows.visits:Visits.elaborate", "height[-1] ^ descends", "height[-1]", f"{ATOM}|error 5"
    ),
    "a far crossing wraps around": Fault(
        "rows", "rows.engine:Rows.elaborate", "quotients.too_large | ", "", f"{ATOM}|error 5"
    ),
    "the bend is on the wrong side": Fault(
        "rows", "rows.visits:Visits.elaborate", "offset <= fetched", "offset < fetched", f"{ATOM}|error 5"
    ),
    "reciprocals are truncated": Fault(
        "rows", "rows.loader:Loader.elaborate", "Cat(size[1:],", "Cat(size[1:] & 0,", ATOM
    ),
    "unsorted points pass": Fault(
        "rows", "rows.loader:Loader.elaborate", "(key < previous_key)", "0", r"the model error 6 \(order\)"
    ),
    "an empty cell has children": Fault(
        "rows", "rows.means:Means._feed", "high_edge.void | low_edge.void", "0", ATOM
    ),
    "masses are rounded one by one": Fault(
        "rows", "rows.means:Means._give_leaves", "carried[:spare_bits] +", "(1 << (spare_bits - 1)) +", ATOM
    ),
    "overflow passes": Fault(
        "rows", "rows.means:Means._give_thresholds", "is_root & ", "0 & ", r"the model error 5 \(overflow\)"
    ),
}


@contextmanager
def planted(name):
    """All Verilog that this process exports meanwhile has the fault."""
    fault = FAULTS[name]
    function = pkgutil.resolve_name(f"diracv_rtl.components.{fault.function}")
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(fault.right) == 1, f"{fault.function} has changed: aim this fault anew"
    scope = dict(function.__globals__)
    exec(source.replace(fault.right, fault.wrong), scope)
    sound = function.__code__
    function.__code__ = scope[function.__name__].__code__
    exported.cache_clear()
    try:
        yield fault
    finally:
        function.__code__ = sound
        exported.cache_clear()
