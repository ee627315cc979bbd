// These delays end within the cycle.
module part #(parameter D = 1) (input clk, input d, output reg q = 0);
  always @(posedge clk) q <= #D d;
endmodule
module top(input clk);
  wire zero, q;
  assign #1 zero = 0;
  part #(2) p(clk, zero, q);
  always @* assert (!q);
endmodule
