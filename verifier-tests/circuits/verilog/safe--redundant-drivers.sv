// Assignments that change nothing, and a loop index that the rounds of a generate loop share.
module top(input clk, input [3:0] a);
  (* anyseq *) wire [3:0] free;
  assign free = free;
  wire [3:0] copy;
  assign copy = a;
  assign copy = a;
  integer k;
  reg [7:0] both;
  genvar g;
  for (g = 0; g < 2; g = g + 1) begin : half
    always @* for (k = 0; k < 4; k = k + 1) both[4 * g + k] = g ? free[k] : copy[k];
    always @(posedge clk) k = a;
  end
  always @* assert (both == {free, a});
endmodule
