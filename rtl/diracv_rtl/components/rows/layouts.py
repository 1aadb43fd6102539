"""What travels between the parts of the row ALU. V and M are the bits of a value and of a mass."""

from amaranth import Shape, signed
from amaranth.lib import data

from diracv.parameters import Parameters


def point_shape(parameters: Parameters) -> Shape:
    """A value of Y, or a reciprocal, which has two bits more."""
    return signed(parameters.value_bits + 2)


def exact_shape(parameters: Parameters) -> Shape:
    """An exact pair lies within ±2^(2V), and the lowest threshold just below that."""
    return signed(2 * parameters.value_bits + 2)


def settings_layout(parameters: Parameters) -> data.StructLayout:
    """The header, decoded. `extreme` marks a minimum or a maximum, and `larger` the maximum."""
    count = range(parameters.atoms + 1)
    shift = range(parameters.value_bits + 2)
    return data.StructLayout(
        {"extreme": 1, "larger": 1, "shift": shift, "last_row": parameters.levels, "y_count": count}
    )


def line_layout(parameters: Parameters, **more: data.Layout | int) -> data.StructLayout:
    """A row: `offset` + `slope` · y, or minus that product where it is `falling`, with its `mass`."""
    bits = parameters.value_bits
    fields = {"offset": signed(2 * bits - 1), "slope": bits, "falling": 1, "mass": parameters.mass_bits}
    return data.StructLayout({**fields, **more})


def prefix_layout(parameters: Parameters) -> data.StructLayout:
    """Σq and Σq·y over the first atoms of Y."""
    moment = signed(point_shape(parameters).width + parameters.mass_bits - 1)
    return data.StructLayout({"mass": parameters.mass_bits, "moment": moment})


def edge_layout(parameters: Parameters) -> data.StructLayout:
    """An edge's `place` among the N + 1 edges of the leaves. It is `void` inside a cell that is empty."""
    return data.StructLayout({"place": range(parameters.atoms + 1), "void": 1})


def threshold_layout(parameters: Parameters) -> data.StructLayout:
    """Exact pairs up to `value` lie left of the edge."""
    return data.StructLayout({"value": exact_shape(parameters), "edge": edge_layout(parameters)})


def sums_layout(parameters: Parameters) -> data.StructLayout:
    """The mass and the moment left of an edge, but for a constant, which cancels between two edges.

    Both wrap around. Moments are taken about the lowest exact value, so that a cell's is never negative.
    """
    bits = 2 * parameters.mass_bits - 2
    return data.StructLayout({"mass": bits + 1, "moment": exact_shape(parameters).width + bits})
