// May be refused at 10: connect them by name
typedef struct packed { logic x; logic y; } pair_t;
module part(output pair_t first, output [1:0] second);
  assign first = 1;
  assign second = 2;
endmodule
module top;
  wire [1:0] a, b, c, d;
  part by_name(.first(c), .second(d));
  part by_position(a, b);
  always @* assert (a == 2);
endmodule
