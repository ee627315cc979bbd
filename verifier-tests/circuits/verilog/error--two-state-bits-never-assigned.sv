// Refused at 3: nothing assigns some bits of `flags`
module top(input clk, input a);
  bit [1:0] flags;
  always @(posedge clk) flags[0] <= a;
  always @* assert (flags < 2);
endmodule
