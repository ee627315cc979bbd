// Each latch is written at a varying index, and is compared with a shift.
module top(input open, input signed [3:0] i, input [1:0] d);
  reg [5:2] shifted = 0, pairs = 0;
  reg [1:4] ascending = 0;
  reg [3:0] edges = 0;
  always @* if (open) shifted[i] = d[0];
  always @* if (open) pairs[i +: 2] = d;
  always_latch if (open) ascending[i +: 2] <= d;
  always @* if (open) edges[i -: 2] = d;
  wire [31:0] up = d << (i + 8), single = d[0] << (i + 8), down = d << (11 - i);
  initial if (open) begin
    assert (shifted == single[13:10]);
    assert (pairs == up[13:10]);
    assert (ascending == down[11:8]);
    assert (edges == up[12:9]);
  end
endmodule
