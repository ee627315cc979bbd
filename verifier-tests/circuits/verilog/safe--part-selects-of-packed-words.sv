// May be refused at 3: syntax error
module top(input clk, input w, input signed [3:0] i, input [1:0] d, input [7:0] data);
  logic [1:0][3:0] p, q, late = 0;
  logic [1:0][1:4] ascending;
  wire [1:0][3:0] source = data;
  wire [1:0][1:0][1:0] cube = data;
  wire [3:0] word = w ? data[7:4] : data[3:0];
  wire [31:0] up = d << (i + 8), down = d << (11 - i);
  always_comb begin
    p = 0; q = 0; ascending = 0;
    p[w][i +: 2] = d;
    q[0][i -: 2] |= d;
    ascending[1][i +: 2] = d;
  end
  reg started = 0;
  always @(posedge clk) begin
    started <= 1;
    late <= 0;
    late[0][i +: 2] <= d;
    if (started) assert (late == $past(up[11:8]));
  end
  always @* begin
    assert (p == up[11:8] << 4 * w && q == up[12:9] && ascending == {down[11:8], 4'b0});
    if (i >= 0 && i < 3) assert (source[w][i +: 2] == 2'(word >> i));
    if (i == 3) assert (1'(source[w][i +: 2]) == word[3]);
    if (i == 0) assert (source[w][i -: 2] >> 1 == word[0]);
    if (i == 1) assert (cube[w][i +: 1] == word[3:2]);
  end
endmodule
