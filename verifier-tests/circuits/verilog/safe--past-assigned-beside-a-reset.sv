// `$past` follows the clock alone, even in an assignment of a block with a reset.
module top(input clk, input rst, input signed [3:0] d);
  reg signed [3:0] one, two;
  reg signed [5:0] q, r;
  reg rose, valid = 0;
  reg [1:0] age = 0;
  always @(posedge clk) begin one <= d; two <= one; if (age < 3) age <= age + 1; end
  always @(posedge clk or posedge rst)
    if (rst) begin q <= 0; r <= 0; rose <= 0; valid <= 0; end
    else begin q <= $past(d); r <= $past(d, 2); rose <= $rose(d); valid <= 1; end
  always @* if (valid && age == 3) assert (q == two && rose == (one[0] && !two[0]));
  always @(posedge clk) if (valid && age == 3) assert (r[3:0] == $past(two) && r[5] == r[3]);
endmodule
