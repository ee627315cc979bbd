// May stay unknown.
// A queue of 16 bytes. A monitor picks any pushed byte, counts the entries ahead of it, and compares it when it leaves.
// Safe: while watching, the byte is at rd + ahead, and ahead < wr - rd <= 16.
module top(input clk, input push, input pop, input pick, input [7:0] data);
  reg [7:0] cells [0:15];
  reg [4:0] wr = 0, rd = 0, ahead = 0;
  reg watching = 0;
  reg [7:0] picked = 0;
  wire [4:0] level = wr - rd;
  wire put = push && !level[4], take = pop && level != 0;
  always @(posedge clk) begin
    if (put) begin cells[wr[3:0]] <= data; wr <= wr + 1; end
    if (take) rd <= rd + 1;
    if (!watching && put && pick) begin watching <= 1; picked <= data; ahead <= level - take; end
    else if (watching && take) begin
      if (ahead == 0) watching <= 0; else ahead <= ahead - 1;
    end
  end
  always @* if (watching && ahead == 0) intact: assert (cells[rd[3:0]] == picked);
endmodule
