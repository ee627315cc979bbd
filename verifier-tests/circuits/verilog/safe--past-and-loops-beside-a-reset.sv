// One index serves the loops of both branches, and one of those loops also asserts.
module top(input clk, input rst, input [3:0] d);
  reg [3:0] stage [0:2];
  reg started = 0;
  integer i;
  initial assume (rst);
  always @(posedge clk or posedge rst)
    if (rst) begin
      started <= 0;
      for (i = 0; i < 3; i = i + 1) stage[i] <= 0;
    end else begin
      started <= 1;
      stage[0] <= d & 7;
      for (i = 1; i < 3; i = i + 1) begin stage[i] <= stage[i - 1]; assert (stage[i] < 8); end
      if (started) assert (stage[1] == $past(stage[0]));
    end
endmodule
