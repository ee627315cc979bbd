// BTOR2 has no array whose index has no bits.
module top(input clk, input at);
  reg [3:0] cells [0:0];
  initial cells[0] = 2;
  always @(posedge clk) cells[at] <= 4;
  always @* assert (!cells[0][0]);
endmodule
