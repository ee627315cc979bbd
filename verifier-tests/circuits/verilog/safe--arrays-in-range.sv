// The guards keep the sign and the width of an element and of an index.
module top(input clk, input [1:0] at, input bit_at);
  wire signed [3:0] negative [3:0];
  wire [1:0] next [0:3];
  reg [3:0] grid [2:1][4:6];
  for (genvar i = 0; i < 4; i++) begin : fill
    assign negative[i] = -1 - i, next[i] = i + 1;
  end
  initial for (int i = 1; i < 3; i++) for (int j = 4; j < 7; j++) grid[i][j] = i * j;
  function automatic [1:0] twice(input [1:0] from);
    twice = next[next[from]];
  endfunction
  always @* begin
    assert (negative[at] < 0 && negative[at + 2'd1][3] && negative[~at][3:2] == 3);
    assert ({1'b1, next[at]} == 4 + (at + 1) % 4 && twice(at) == at + 2'd2);
    if (at < 3) assert (grid[bit_at + 1][at + 4] == (bit_at + 1) * (at + 4));
  end
endmodule
