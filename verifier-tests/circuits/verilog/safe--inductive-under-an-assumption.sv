// May stay unknown.
// Inductive at depth 1. The assumption does not even touch x.
module top(input clk, input en, input [7:0] a, input [7:0] b);
  reg [15:0] x = 0;
  always @(posedge clk) if (en) x <= x == 999 ? 0 : x + 1;
  always @* assume ((a & b) == 0 && (a | b) == 255);
  always @* range: assert (x < 1000);
endmodule
