// May be refused at 2: misreads an `interface`
interface bus #(parameter LATENCY = 2) (input clk, input req, input ack);
  answered: assert property (@(posedge clk) req |-> ##[1:LATENCY] ack);
endinterface
module top(input clk, input req);
  bus link(clk, req, 1'b0);
endmodule
