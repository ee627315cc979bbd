// Refused at 4: asynchronous reset
module top(input clk, input rst, input d);
  reg q = 0;
  task check; assert (!d); endtask
  always @(posedge clk or posedge rst) if (rst) begin q <= 0; check; end else q <= d;
endmodule
