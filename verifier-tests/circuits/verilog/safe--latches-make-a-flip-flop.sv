// A latch for each phase of the clock.
module top(input clk, input d);
  reg first = 0, second = 0;
  always_latch if (!clk) first = d && !d;
  always_latch if (clk) second = first;
  always @* assert (!second);
endmodule
