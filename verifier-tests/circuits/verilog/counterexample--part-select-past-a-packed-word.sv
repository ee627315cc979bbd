// May be refused at 3: syntax error
module top(input [1:0] i);
  wire [1:0][3:0] p = 0;
  always @* assert (p[0][i +: 2] == 0);
endmodule
