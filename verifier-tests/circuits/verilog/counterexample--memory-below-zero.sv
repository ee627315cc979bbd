// May be refused at 3: below 0
module top(input clk, input signed [1:0] at);
  reg [3:0] cells [-2:1];
  always @(posedge clk) begin cells[at] <= 1; assert (cells[0] == cells[-2]); end
endmodule
