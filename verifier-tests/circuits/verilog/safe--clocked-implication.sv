// May be refused at 7: syntax error
// `done` follows `start` by one cycle unless cleared, stated as a clocked property with `disable iff` and `|=>`.
// Safe: done is start && !clear of the cycle before.
module top(input clk, input clear, input start);
  reg done = 0;
  always @(posedge clk) done <= start && !clear;
  answered: assert property (@(posedge clk) disable iff (clear) start |=> done);
endmodule
