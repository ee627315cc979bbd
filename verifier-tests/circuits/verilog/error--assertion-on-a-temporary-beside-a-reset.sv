// Refused at 5: assigns it with `=`
module top(input clk, input rst, input d);
  reg q = 0, t = 0;
  always @(posedge clk or posedge rst)
    if (rst) q <= 0; else begin t = d; q <= t; assert (!t); end
endmodule
