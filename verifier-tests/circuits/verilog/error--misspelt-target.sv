// Refused at 4: `levle` is declared nowhere
module top(input clk);
  reg [3:0] level = 0;
  always @(posedge clk) levle <= level + 1;
  always @* assert (level == 0);
endmodule
