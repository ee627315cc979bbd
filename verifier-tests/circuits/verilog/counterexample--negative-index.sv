// Index -1 has no cell. Without its sign it would be index 3.
module top(input signed [1:0] at);
  reg [3:0] cells [0:3];
  initial for (int i = 0; i < 4; i++) cells[i] = 1;
  always @* assert (cells[at] == 1);
endmodule
