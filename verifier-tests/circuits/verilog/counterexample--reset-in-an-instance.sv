// The assertion fails in the last cycle that the assumption allows.
module part #(parameter CHECKED = 1) (input clk, input rst, output reg [2:0] c = 0);
  if (CHECKED) always @(posedge rst or posedge clk) if (!rst) begin c <= c + 1; assert (c != 3); end else c <= 0;
endmodule
module top(input clk, input rst);
  reg [2:0] n = 0;
  part p(clk, rst, );
  always @(posedge clk) n <= n + 1;
  always @* assume (n <= 3);
endmodule
