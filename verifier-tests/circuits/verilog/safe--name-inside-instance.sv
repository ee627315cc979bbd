// May be refused at 11: cannot resolve the name `r.token`
// A token goes round a ring of four, checked from outside by the hierarchical name `r.token`.
// Safe: the register is always 1, 2, 4 or 8.
module ring(input clk, output first);
  reg [3:0] token = 1;
  assign first = token[0];
  always @(posedge clk) token <= {token[2:0], token[3]};
endmodule
module top(input clk, output first);
  ring r(.clk(clk), .first(first));
  always @* alive: assert (r.token != 0);
endmodule
