// A connection to a port and the target of an `assign` declare a net.
module invert(input a, output y); assign y = !a; endmodule
module top(input a);
  invert first(a, between), second(.a(between), .y(last));
  assign copy = last;
  always @* assert (copy == a);
endmodule
