// May be refused at 5: below 0
module top #(parameter LOW = -2) (input clk, input signed [1:0] at);
  reg [3:0] cells [LOW:1];
  always @(posedge clk) begin cells[0] <= 0; cells[1] <= 0; end
  always @* assert (cells[at] == cells[at & 1]);
endmodule
