"""A wrapper that brings a unit down to a few pins, for devices with fewer pins than it has port bits."""

from diracv_rtl.components.link import AXI_PORTS

TOP = "diracv_pins"
UNIT_PINS = len(("clk", "rst")) + sum(port.shape for port in AXI_PORTS.values())


def wrapper(module: str) -> str:
    """Verilog that shifts `s_axis_tdata` in and `m_axis_tdata` out, a bit at a time.

    Every data bit can be set and seen by itself, so none of the unit's logic is redundant. The enable keeps
    the unit's input register from merging with the shift register.
    """
    handshake = [name for name in AXI_PORTS if not name.endswith("tdata")]
    ports = "".join(f"  {AXI_PORTS[name].flow.name.lower()}put {name},\n" for name in handshake)
    connections = "".join(f"    .{name}({name}),\n" for name in ("clk", "rst", *handshake))
    return f"""
module {TOP} (
  input clk, rst,
{ports}  input shift, serial_in,
  output serial_out
);
  reg [63:0] request, answer;
  wire [63:0] m_axis_tdata;
  always @(posedge clk) begin
    if (shift) request <= {{serial_in, request[63:1]}};
    answer <= shift ? answer >> 1 : m_axis_tdata;
  end
  assign serial_out = answer[0];
  {module} unit (
{connections}    .s_axis_tdata(request),
    .m_axis_tdata(m_axis_tdata)
  );
endmodule
"""
