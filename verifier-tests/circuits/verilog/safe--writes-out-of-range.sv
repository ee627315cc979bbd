// Each write has an index that no cell has, and so changes nothing.
module top(input clk, input signed [1:0] s, input [2:0] u);
  reg [3:0] memory [0:3], registers [0:3], grid [0:1][0:2];
  initial begin memory[3] = 0; registers[1] = 0; grid[1][0] = 0; end
  always @(posedge clk) begin
    if (s < 0) memory[s] <= 1;
    if (u > 3) registers[u] = 1;
    registers[0] = registers[2];
    if (u > 2) grid[0][u] <= 1;
  end
  always @* assert (memory[3] == 0 && registers[1] == 0 && grid[1][0] == 0);
endmodule
