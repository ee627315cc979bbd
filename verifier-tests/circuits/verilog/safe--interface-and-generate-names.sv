// May be refused at 3: misreads an `interface`
// These names have dots too, and slang resolves them.
interface bus; logic [3:0] data; modport out(output data); endinterface
module source(bus.out b); assign b.data = 5; endmodule
module top(input clk, input at);
  bus link();
  source s(.b(link));
  for (genvar g = 0; g < 2; g++) begin : lane
    wire [3:0] sum [0:1];
    assign sum[0] = 5 + g, sum[1] = 6;
  end
  always @* assert (link.data == 5 && lane[1].sum[at] == 6);
endmodule
