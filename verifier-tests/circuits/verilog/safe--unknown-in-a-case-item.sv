// May be refused at 4: tests for `x`
module top(input [1:0] a);
  reg y;
  always @* case (a) 2'b1x: y = 1; default: y = 0; endcase
  always @* assert (!y);
endmodule
