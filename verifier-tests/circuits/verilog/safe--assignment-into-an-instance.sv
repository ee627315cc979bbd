// May be refused at 5: `p.stuck`
module part; wire stuck; endmodule
module top(input a);
  part p();
  assign p.stuck = a;
  always @* assert (p.stuck == a);
endmodule
