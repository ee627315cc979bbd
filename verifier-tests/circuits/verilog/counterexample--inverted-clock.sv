// The two registers move at opposite edges.
module top(input clk);
  wire inverted = !clk;
  reg a = 0, b = 0;
  always @(posedge clk) a <= !a;
  always @(posedge inverted) b <= !b;
  always @* assert (a == b);
endmodule
