// Only the low bit of each word has an initial value, so the words may differ.
module top(input clk, input [1:0] at);
  reg [1:0] cells [0:3];
  initial for (int i = 0; i < 4; i++) cells[i][0] = 0;
  always @* assert (cells[at] == cells[0]);
endmodule
