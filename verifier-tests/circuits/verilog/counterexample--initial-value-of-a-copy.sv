// The copy's initial value is overwritten at once, and says nothing of the register.
module top(input clk);
  reg q, copy = 0;
  always @(posedge clk) q <= 0;
  always @* copy = q;
  always @* assert (!q);
endmodule
