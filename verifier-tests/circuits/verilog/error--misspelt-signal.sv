// Refused at 7: `levle` is declared nowhere
// The assertion reads `levle`, which is declared nowhere; the register is `level`, and it does pass 12.
// Must be refused: a name that is only read in an expression is no implicit net (IEEE 1800, 6.10).
module top(input clk, input up);
  reg [3:0] level = 0;
  always @(posedge clk) level <= level + up;
  always @* bounded: assert (levle <= 12);
endmodule
