// May be refused at 11: cannot resolve the name `units.value`
// A digit counter that forgets to wrap, checked from outside by the hierarchical name `units.value`.
// Violated: the value is 10 after 10 cycles.
module digit(input clk, output carry);
  reg [3:0] value = 0;
  assign carry = value == 9;
  always @(posedge clk) value <= value + 1;
endmodule
module top(input clk, output carry);
  digit units(.clk(clk), .carry(carry));
  always @* decimal: assert (units.value <= 9);
endmodule
