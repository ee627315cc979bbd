// Guarded writes leave no latch, and work in a function too.
module top(input [1:0] at);
  logic [3:0] cells [4];
  always_comb begin
    for (int k = 0; k < 4; k++) cells[k] = 0;
    cells[at] = 3;
    cells[at] += 1;
  end
  function [3:0] stored(input [1:0] k);
    reg [3:0] scratch [0:3];
    begin scratch[0] = 1; scratch[1] = 1; scratch[2] = 1; scratch[3] = 1; scratch[k] = 2; stored = scratch[k]; end
  endfunction
  always_comb assert (cells[at] == 4 && cells[at ^ 1] == 0 && stored(at) == 2);
endmodule
