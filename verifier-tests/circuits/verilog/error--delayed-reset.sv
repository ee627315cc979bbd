// Refused at 4: ignores this delay
module top(input clk);
  reg rst;
  initial begin rst = 1; #10 rst = 0; end
  always @* assert (!rst);
endmodule
