// Refused at 4: still has its old value
module top(input clk, input rst_n, input d);
  reg q = 0;
  always @(posedge clk or negedge rst_n) if (!rst_n) begin q <= 0; assert (!q); end else q <= d;
endmodule
