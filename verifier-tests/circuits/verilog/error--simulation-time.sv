// Refused at 3: `$time`
module top(input clk);
  always @(posedge clk) assert ($time < 100);
endmodule
