// Refused at 5: `clck` is declared nowhere
module part(input clk, output reg q = 0); always @(posedge clk) q <= 1; endmodule
module top(input clk);
  wire q;
  part p(.clk(clck), .q);
  always @* assert (!q);
endmodule
