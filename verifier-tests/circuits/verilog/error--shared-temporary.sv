// Refused at 3: `t` has several drivers
module top(input a, input b);
  reg t, p, q;
  always @* begin t = a; p = t; end
  always @* begin t = b; q = t; end
  always @* assert (p == q);
endmodule
