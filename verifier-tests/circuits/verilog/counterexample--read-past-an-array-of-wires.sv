// Yosys makes single wires of this array, and would cut the index to two bits.
module top(input [1:0] at);
  wire [3:0] cells [0:3];
  for (genvar i = 0; i < 4; i++) assign cells[i] = 1;
  always @* assert (cells[at + 1] == 1);
endmodule
