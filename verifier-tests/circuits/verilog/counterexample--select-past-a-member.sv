module top(input [2:0] i, input [1:0] j);
  struct packed { logic [3:0] a; logic [3:0] b; } s;
  assign s = 0;
  always @* assert (!s.b[i] || s.b[j +: 2] == 0);
endmodule
