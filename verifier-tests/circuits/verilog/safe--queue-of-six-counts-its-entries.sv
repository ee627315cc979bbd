// The pointers wrap after six entries, and the monitor counts the picked entry itself.
module top(input clk, input push, input pop, input pick, input [7:0] data);
  reg [7:0] cells [0:5];
  reg [2:0] wr = 0, rd = 0, count = 0, left = 0;
  reg [7:0] picked = 0;
  wire put = push && count != 6, take = pop && count != 0;
  always @(posedge clk) begin
    if (put) begin cells[wr] <= data; wr <= wr == 5 ? 0 : wr + 1; end
    if (take) rd <= rd == 5 ? 0 : rd + 1;
    count <= count + put - take;
    if (left == 0 && put && pick) begin picked <= data; left <= count + 1 - take; end
    else if (left != 0 && take) left <= left - 1;
  end
  always @* if (left == 1) intact: assert (cells[rd] == picked);
endmodule
