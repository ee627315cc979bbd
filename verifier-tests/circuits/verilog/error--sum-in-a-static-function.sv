// Refused at 5: `sum` is read before it is assigned
module top(input [1:0] a);
  function [31:0] total(input [1:0] x);
    int sum;
    sum = sum + x;
    total = sum;
  endfunction
  always @* assert (total(a) < 4);
endmodule
