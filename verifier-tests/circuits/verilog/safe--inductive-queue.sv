// May stay unknown.
// The usual "follow one word" FIFO proof. The helper assertions make it 1-inductive.
module top(input clk, input push, input pop, input mark, input [15:0] data);
  reg [15:0] mem [0:31];
  reg [5:0] wr = 0, rd = 0, fill = 0, at = 0;
  reg held = 0; reg [15:0] word = 0;
  wire put = push && fill != 32, take = pop && fill != 0;
  wire [5:0] span = wr - rd, ahead = at - rd;
  always @(posedge clk) begin
    if (put) mem[wr[4:0]] <= data;
    wr <= wr + put; rd <= rd + take; fill <= fill + put - take;
    if (!held && put && mark) begin held <= 1; at <= wr; word <= data; end
    if (held && take && rd == at) held <= 0;
  end
  reg stalled = 0; reg [15:0] last = 0;
  always @(posedge clk) begin stalled <= push && !put; last <= data; end
  always @* if (stalled) assume (push && data == last);
  always @* begin
    h1: assert (fill == span && fill <= 32);
    if (held) h2: assert (ahead < fill && mem[at[4:0]] == word);
    if (held && rd == at) order: assert (mem[rd[4:0]] == word);
  end
endmodule
