// A stack of five bytes. With OVERFLOW defined, it takes a sixth.
module top(input clk, input push, input pop, input [7:0] data, output [7:0] peek);
  reg [7:0] words [0:4];
  reg [2:0] level = 0;
`ifdef OVERFLOW
  wire put = push && level != 6;
`else
  wire put = push && level != 5;
`endif
  assign peek = words[level - 3'd1];
  always @(posedge clk)
    if (put) begin
      words[level] <= data;
      level <= level + 1;
    end else if (pop && level != 0) level <= level - 1;
`ifdef FORMAL
  always @* begin
    fits: assert (level <= 5);
    full: cover (level == 5);
    marked: cover (level == 2 && peek == 8'h5a);
`ifdef SIXTH
    sixth: cover (level == 6);
`endif
  end
`endif
endmodule
