// The divider, for every input sequence and every state before the first reset. Q and D are the bits of
// its quotient and divisor. The tag carries each dividend, and its place in line, through to the result.
module proof (
  input clk, rst, i__valid, o__ready,
  input [`Q + `D - 1:0] dividend,
  input [`D - 1:0] divisor
);
  wire i__ready, o__valid;
  wire [`Q:0] doubled;
  wire [`D - 1:0] its_divisor;
  wire [`Q + `D - 1:0] its_dividend;
  wire [2:0] its_place;
  wire [2 * `Q + 2 * `D + 3:0] result;
  assign {its_place, its_dividend, its_divisor, doubled} = result;

  reg running = 0;
  reg stalled;
  reg [2:0] taken, given;
  reg [2 * `Q + 2 * `D + 3:0] offered;
  divider unit (
    .clk, .rst, .i__valid, .i__ready, .o__valid, .o__ready,
    .i__payload({taken, dividend, divisor, dividend}), .o__payload(result)
  );
  always @(posedge clk) begin
    running <= running || rst;
    taken <= rst ? 0 : taken + (i__valid && i__ready);
    given <= rst ? 0 : given + (o__valid && o__ready);
    stalled <= !rst && o__valid && !o__ready;
    offered <= result;
  end

  always @* if (running) begin
    // Where the quotient fits, it is the floor.
    if (o__valid && its_dividend >> `Q < its_divisor) assert (doubled == {its_dividend, 1'b0} / its_divisor);
    // Results come in order, each once, and each stays until it is taken.
    if (o__valid) assert (its_place == given && given != taken);
    if (stalled) assert (o__valid && result == offered);
  end

`ifdef INDUCTION
  localparam STEPS = (`Q + 3) / 3, DIGITS = 3 * STEPS;
  (* hierconn *) wire \unit.stage0.busy , \unit.stage1.busy , \unit.stage2.busy ;
  (* hierconn *) wire \unit.stage0.o__valid , \unit.stage1.o__valid , \unit.stage2.o__valid ;
  (* hierconn *) wire [$clog2(STEPS) - 1:0]
    \unit.stage0.steps_left , \unit.stage1.steps_left , \unit.stage2.steps_left ;
  (* hierconn *) wire [DIGITS + `Q + 3 * `D + 2:0]
    \unit.stage0.o__payload , \unit.stage1.o__payload , \unit.stage2.o__payload ;

  wire [2:0] line2, line1, line0;
  stage #(2, STEPS) stage2 (running, \unit.stage2.busy , \unit.stage2.o__valid , \unit.stage2.steps_left ,
    \unit.stage2.o__payload , given, line2);
  stage #(1, STEPS) stage1 (running, \unit.stage1.busy , \unit.stage1.o__valid , \unit.stage1.steps_left ,
    \unit.stage1.o__payload , line2, line1);
  stage #(0, STEPS) stage0 (running, \unit.stage0.busy , \unit.stage0.o__valid , \unit.stage0.steps_left ,
    \unit.stage0.o__payload , line1, line0);
  always @* if (running) assert (line0 == taken);
`endif
endmodule

// The loop invariant of long division, in one stage. With it, the rules follow from one cycle to the next.
module stage #(parameter INDEX = 0, STEPS = 2) (
  input running, busy, valid,
  input [$clog2(STEPS) - 1:0] steps_left,
  input [3 * STEPS + `Q + 3 * `D + 2:0] work,
  input [2:0] next_place,
  output [2:0] place_behind
);
  localparam DIGITS = 3 * STEPS;
  wire [DIGITS - 1:0] digits;
  wire [`D - 1:0] remainder, divisor;
  wire [`Q + `D - 1:0] dividend;
  wire [2:0] place;
  assign {place, dividend, divisor, remainder, digits} = work;
  assign place_behind = next_place + (busy || valid);

  wire [3:0] done = (INDEX + 1) * STEPS - (busy ? steps_left + 1 : 0);
  wire [DIGITS - 1:0] waiting = digits >> done << done, quotient = digits ^ waiting;
  wire [DIGITS + `D - 1:0] scaled = dividend << (DIGITS - `Q);
  wire [DIGITS + `D - 1:0] brought_down = quotient * divisor + remainder;
  wire [DIGITS - 1:0] still_to_come = scaled << done;

  always @* if (running && (busy || valid)) begin
    assert (busy != valid && place == next_place);
    if (busy) assert (steps_left < STEPS);
    if (dividend >> `Q < divisor)
      assert (remainder < divisor && brought_down == scaled >> (DIGITS - done) && waiting == still_to_come);
  end
endmodule
