// May be refused at 4: syntax error
// The index leaves its word, and must not reach into the next one.
module top(input [2:0] at);
  logic [1:0][3:0] words;
  assign words = '1;
  always @* assert (words[0][at]);
endmodule
