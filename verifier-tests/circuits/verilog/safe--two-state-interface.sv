// May be refused at 2: misreads an `interface`
interface bus;
  bit [3:0] count;
  modport writer(output count);
endinterface
module part(input clk, bus.writer port);
  always @(posedge clk) port.count <= port.count + 2;
endmodule
module top(input clk);
  bus own();
  bus passed();
  part inner(.clk(clk), .port(passed));
  always @(posedge clk) own.count <= own.count + 2;
  always @* assert (own.count % 2 == 0 && passed.count % 2 == 0);
endmodule
