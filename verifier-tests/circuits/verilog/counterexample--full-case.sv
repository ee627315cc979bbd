// No branch matches, so the latch keeps its 1, whatever the hint says.
module top(input [1:0] s);
  reg y = 1;
  always @* case (s) // synopsys full_case parallel_case
    0: y = 0;
    1: y = 0;
  endcase
  always @* assert (!y);
endmodule
