"""From a request to lines and points."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.pipeline import delay, long_delay, negate_if, ram, shift_left
from diracv_rtl.components.reader import Reader
from diracv_rtl.components.rows.layouts import line_layout, point_shape, settings_layout
from diracv_rtl.components.source import latch, report
from diracv_rtl.formats import REQUEST, Error, Operation


class Loader(wiring.Component):
    """Keeps a line for each atom of X, and turns each atom of Y into a point: y, or −1/y for a division.

    forget, request, error: as in `source_signature`. A pulse on `overflow` is an error too.
    settings:               steady from two cycles after the header.
    row, line:              the line of that row, two cycles later.
    dividing:               asks for `dividend` / `divisor`, whose `quotient` and `too_large` are due
                            `division` cycles later.
    point, weight:          an atom of Y, where `is_point`, `latency` cycles after its beat.
    """

    def __init__(self, parameters: Parameters, division: int) -> None:
        self._parameters = parameters
        self._division = division
        self.latency = division + 3
        bits = parameters.value_bits
        super().__init__(
            {
                "forget": In(1),
                "request": In(stream.Signature(REQUEST, always_ready=True)),
                "overflow": In(1),
                "error": Out(Error),
                "settings": Out(settings_layout(parameters)),
                "row": In(parameters.levels),
                "line": Out(line_layout(parameters)),
                "dividing": Out(1),
                "dividend": Out(2 * bits),
                "divisor": Out(bits),
                "quotient": In(bits + 1),
                "too_large": In(1),
                "point": Out(point_shape(parameters)),
                "weight": Out(parameters.mass_bits),
                "is_point": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self._parameters.value_bits
        m.submodules.reader = reader = Reader(self._parameters)
        wiring.connect(m, wiring.flipped(self.request), reader.request)
        m.d.comb += reader.forget.eq(self.forget)
        header = reader.header
        operation = header.operation
        m.d.sync += [
            self.settings.extreme.eq(operation.matches(Operation.MIN, Operation.MAX)),
            self.settings.larger.eq(operation == Operation.MAX),
            self.settings.shift.eq(header.shift),
            self.settings.last_row.eq(header.x_count - 1),
            self.settings.y_count.eq(header.y_count),
        ]
        divide = delay(m, operation == Operation.DIVIDE)
        y_scale = delay(m, (1 << header.y_shift[: (bits - 1).bit_length()])[:bits])

        # A beat is `atom` at age 1, and `size`, `negative` and `mass` at age 2.
        atom = delay(m, reader.atom)
        size = delay(m, negate_if(atom.value[-1], atom.value)[:bits])
        negative = delay(m, atom.value[-1] ^ divide)
        mass = delay(m, atom.mass)
        self._keep_lines(m, reader, atom.value, size, negative, mass, y_scale)

        # Every point takes the way through the divider, so that all arrive alike.
        is_y = delay(m, reader.is_y, reset=True)
        divided = delay(m, self.dividing, self._division, reset=True)
        waiting = long_delay(m, Cat(negative, mass), self._division, "waiting")
        m.d.comb += [
            self.dividend.eq(Mux(divide, Cat(size[1:], Const(0, 1), y_scale), size)),
            self.divisor.eq(Mux(divide, size, 1)),
            self.point.eq(delay(m, negate_if(waiting[0], self.quotient), name="signed_quotient")),
            self.weight.eq(delay(m, waiting[1:], name="waited_mass")),
        ]
        m.d.sync += [self.dividing.eq(is_y), self.is_point.eq(divided)]

        key = Cat(atom.value[:-1], atom.value[-1] ^ ~divide)
        previous_key = Signal(bits, reset_less=True)
        with m.If(self.forget):
            m.d.sync += previous_key.eq(0)
        with m.Elif(is_y):
            m.d.sync += previous_key.eq(key)

        faults = {
            Error.HEADER: delay(m, ~self._is_legal(header), name="illegal") | reader.bad_counts,
            Error.LENGTH: reader.bad_length,
            Error.RANGE: reader.bad_range,
            Error.TOTAL: reader.bad_total,
            Error.OVERFLOW: latch(m, "overflowed", self.overflow, self.forget),
            Error.ORDER: latch(m, "unsorted", is_y & (key < previous_key), self.forget),
            Error.DIVISOR: latch(m, "bad_divisor", divided & self.too_large, self.forget),
        }
        report(m, self.error, faults)
        return m

    def _keep_lines(
        self,
        m: Module,
        reader: Reader,
        value: Value,
        size: Value,
        negative: Value,
        mass: Value,
        y_scale: Value,
    ) -> None:
        """An atom of X gives a product its slope and the others their offset. Lines are kept at age 3."""
        parameters, header = self._parameters, reader.header
        product = delay(m, header.operation.matches(Operation.MULTIPLY, Operation.DIVIDE, Operation.FMA))
        is_x = delay(m, reader.is_x, 3, name="keep_x", reset=True)
        is_offset = delay(m, reader.is_offset, 3, name="keep_offset", reset=True)
        offset = shift_left(m, value, header.x_shift[: (parameters.value_bits - 1).bit_length()])
        slope = delay(m, Mux(product, size, y_scale))
        falling = delay(m, Mux(product, negative, header.operation == Operation.SUBTRACT))
        rest = Cat(slope, falling, delay(m, mass, name="row_mass"))

        offsets, read_offset = ram(m, "offsets", self.line.offset.shape(), parameters.atoms)
        slopes, read_slope = ram(m, "slopes", len(rest), parameters.atoms)
        index = Signal(parameters.levels, reset_less=True)
        with m.If(self.forget | (is_x & (index == self.settings.last_row))):
            m.d.sync += index.eq(0)
        with m.Elif(is_x | is_offset):
            m.d.sync += index.eq(index + 1)
        m.d.comb += [
            offsets.addr.eq(index),
            offsets.data.eq(offset),
            offsets.en.eq(is_x | is_offset),
            slopes.addr.eq(index),
            slopes.data.eq(rest),
            slopes.en.eq(is_x),
            read_offset.addr.eq(self.row),
            read_slope.addr.eq(self.row),
        ]
        through_zero = delay(m, header.operation.matches(Operation.MULTIPLY, Operation.DIVIDE))
        stored_line = delay(m, Cat(Mux(through_zero, 0, read_offset.data.as_unsigned()), read_slope.data))
        m.d.comb += self.line.eq(stored_line)

    def _is_legal(self, header: data.View) -> Value:
        bits, operation = self._parameters.value_bits, header.operation
        legal = (operation <= Operation.FMA) & (header.shift <= bits + 1)
        for shift, unused_by in ((header.x_shift, Operation.DIVIDE), (header.y_shift, Operation.FMA)):
            legal &= Mux(operation.matches(Operation.MULTIPLY, unused_by), shift == 0, shift < bits)
        return legal
