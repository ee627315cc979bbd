// The assumption is in the other branch, so it says nothing while the reset is active.
module top(input clk, input rst, input a);
  reg r = 0;
  always @(posedge clk or posedge rst) if (rst) r <= 0; else begin r <= a; assume (!a); end
  always @* assert (!a);
endmodule
