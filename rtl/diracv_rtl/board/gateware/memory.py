"""The RAM, and the map that lets a program keep the addresses that it was linked for."""

from amaranth import Array, Cat, ClockSignal, Instance, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In

from diracv_rtl.board.gateware.core import BUS, LINE_WORDS
from diracv_rtl.board.layout import IMAGE_FILE, PAGE_BITS, ZONE_BITS, ZONES

_PAGE_START = PAGE_BITS - 2

MOVE = data.StructLayout({"zone": range(ZONES), "pages": ZONE_BITS - PAGE_BITS, "valid": 1})


def ram_verilog(words: int) -> str:
    """Amaranth would spell the contents out, and each change of firmware would compile the system anew."""
    return f"""
module diracv_ram(input clk, input [{(words - 1).bit_length() - 1}:0] address, input [3:0] lanes,
                  input [31:0] written, output reg [31:0] read);
  (* no_rw_check *) reg [31:0] words [0:{words - 1}];
  initial $readmemh("{IMAGE_FILE}", words);
  integer lane;
  always @(posedge clk) begin
    for (lane = 0; lane < 4; lane = lane + 1)
      if (lanes[lane]) words[address][8 * lane +: 8] <= written[8 * lane +: 8];
    read <= words[address];
  end
endmodule
"""


class Memory(wiring.Component):
    """Takes a write at once, and delivers a line from the second cycle after its request. Data go first.

    After a reset no zone is moved, so each starts at the RAM's first word.
    """

    def __init__(self, words: int) -> None:
        self._address_bits = (words - 1).bit_length()
        super().__init__({"instructions": In(BUS), "data": In(BUS), "move": In(MOVE)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        offsets = Array(
            Signal(self._address_bits - _PAGE_START, name=f"offset{zone}") for zone in range(ZONES)
        )
        with m.If(self.move.valid):
            m.d.sync += offsets[self.move.zone].eq(self.move.pages)

        address, lanes, written, read = Signal(self._address_bits), Signal(4), Signal(32), Signal(32)
        m.submodules.ram = Instance(
            "diracv_ram",
            i_clk=ClockSignal(),
            i_address=address,
            i_lanes=lanes,
            i_written=written,
            o_read=read,
        )

        cycles_left, for_data, delivering = Signal(range(LINE_WORDS + 2)), Signal(), Signal()
        wanted = Mux(self.data.stb, self.data.adr, self.instructions.adr)
        page = wanted[_PAGE_START:] + offsets[wanted[ZONE_BITS - 2 : -1]]
        m.d.sync += [lanes.eq(0), written.eq(self.data.dat_mosi), delivering.eq(cycles_left > 1)]
        m.d.comb += [
            self.data.dat_miso.eq(read),
            self.instructions.dat_miso.eq(read),
            self.data.ack.eq(delivering & for_data),
            self.instructions.ack.eq(delivering & ~for_data),
        ]
        with m.If(cycles_left != 0):
            in_line = address[: (LINE_WORDS - 1).bit_length()]
            m.d.sync += [cycles_left.eq(cycles_left - 1), in_line.eq(in_line + 1)]
        with m.Else():
            m.d.sync += [address.eq(Cat(wanted[:_PAGE_START], page)), for_data.eq(self.data.stb)]
            with m.If(self.data.stb & self.data.we):
                m.d.comb += self.data.ack.eq(1)
                m.d.sync += lanes.eq(self.data.sel)
            with m.Elif(self.data.stb | self.instructions.stb):
                m.d.sync += cycles_left.eq(LINE_WORDS + 1)
        return m
