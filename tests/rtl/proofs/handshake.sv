// The stream rules of a unit's ports, for every input sequence and every state before the first reset.
// UNIT is the module, and STATE the path to its link's state. An input that is not connected is free.
module proof (
  input clk, rst,
  input [63:0] s_axis_tdata,
  input s_axis_tvalid, s_axis_tlast, m_axis_tready
);
  wire [63:0] m_axis_tdata;
  wire s_axis_tready, m_axis_tvalid, m_axis_tlast, m_axis_tuser;
  `UNIT unit (
    .clk, .rst, .s_axis_tdata, .s_axis_tvalid, .s_axis_tready, .s_axis_tlast,
    .m_axis_tdata, .m_axis_tvalid, .m_axis_tready, .m_axis_tlast, .m_axis_tuser
  );

  wire [65:0] beat = {m_axis_tuser, m_axis_tlast, m_axis_tdata};
  wire asked = s_axis_tvalid && s_axis_tready && s_axis_tlast;
  wire answered = m_axis_tvalid && m_axis_tready && m_axis_tlast;

  reg running = 0;
  reg owed, stalled, receiving;
  reg [65:0] offered;
  always @(posedge clk) begin
    running <= running || rst;
    owed <= !rst && (asked || owed && !answered);
    stalled <= !rst && m_axis_tvalid && !m_axis_tready;
    receiving <= !rst && s_axis_tready && !asked;
    offered <= beat;
  end

  // No beat is offered during a reset, not even during the first.
  always @* if (rst) assert (!m_axis_tvalid);

  always @* if (running) begin
    // A beat stays, unchanged, until it is taken.
    if (stalled && !rst) assert (m_axis_tvalid && beat == offered);
    // There is no answer without a request, so none after a reset and none after the last beat.
    if (m_axis_tvalid) assert (owed);
    // No request is taken while an answer is owed, and none is held up once it may begin.
    if (owed) assert (!s_axis_tready);
    if (receiving) assert (s_axis_tready);
    // An error beat ends its answer.
    if (m_axis_tvalid && m_axis_tuser) assert (m_axis_tlast);
  end

`ifdef INDUCTION
  // What holds in each of the link's states. With these, the rules follow from one cycle to the next.
  localparam FORGET = 0, RECEIVE = 1, LOAD = 2, REFUSE = 3, ANSWER = 4, FINISH = 5;
  (* hierconn *) wire [2:0] `STATE ;
  wire [2:0] state = `STATE ;
  always @* if (running) begin
    assert (state <= FINISH);
    assert (s_axis_tready == (state == RECEIVE));
    assert (owed == (state != FORGET && state != RECEIVE));
    if (!rst) assert ((m_axis_tvalid && m_axis_tlast) == (state == FINISH));
    if (state == LOAD || state == REFUSE) assert (!m_axis_tvalid);
  end
`endif
endmodule
