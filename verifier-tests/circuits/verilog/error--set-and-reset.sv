// Refused at 4: several asynchronous resets
module top(input clk, input set, input clear);
  reg q;
  always @(posedge clk or posedge set or posedge clear)
    if (clear) q <= 0; else if (set) q <= 1; else q <= !q;
  always @* if (set && !clear) assert (q);
endmodule
