// No property depends on the second clock, so a step is still a cycle of the first.
module top(input clk, input other, input rst, output reg blink);
  reg [1:0] n;
  initial assume (rst);
  always @(posedge other) blink <= !blink;
  always @(negedge clk) n <= rst || n == 2 ? 0 : n + 1;
  always @* if (!$initstate) assert (n != 3);
endmodule
