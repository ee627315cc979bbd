module top(input open, input [2:0] i, input d);
  reg [7:4] v = 0;
  always @* if (open) v[i] = d;
  always @* assert (v != 4'b1000);
endmodule
