// The value is a constant once the design is flat.
module flop(input clk, input rst, input value, output reg q);
  always @(posedge clk or posedge rst) if (rst) q <= value; else q <= !q;
endmodule
module top(input clk, input rst);
  flop f(.clk, .rst, .value(1'b1), .q(q));
  always @* if (rst) assert (q);
endmodule
