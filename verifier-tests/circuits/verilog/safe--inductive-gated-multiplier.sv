// One product is recomputed in every cycle, and the other only after a factor was loaded.
module top(input clk, input load_a, input load_b, input [31:0] x, input [31:0] y);
  reg [31:0] a = 0, b = 0;
  reg [63:0] plain = 0, gated = 0;
  reg fresh = 1;
  always @(posedge clk) begin
    if (load_a) a <= x;
    if (load_b) b <= y;
    fresh <= load_a || load_b;
    plain <= a * b;
    if (fresh) gated <= a * b;
  end
  always @* same: assert (plain == gated);
endmodule
