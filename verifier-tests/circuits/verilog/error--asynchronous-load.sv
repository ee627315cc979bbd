// Refused at 4: no constant
module top(input clk, input load, input seed);
  reg q;
  always @(posedge clk or posedge load) if (load) q <= seed; else q <= !q;
  always @* if (load) assert (q == seed);
endmodule
