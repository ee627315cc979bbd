// Refused at 3: tests for `x`
module top(input a);
  always @* assert (a !== 1'bx);
endmodule
