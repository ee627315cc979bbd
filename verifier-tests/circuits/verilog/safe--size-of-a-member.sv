// May be refused at 5: the size of the whole struct
module top(input clk);
  typedef struct packed { logic [7:0] a; logic [3:0] b; } pair_t;
  pair_t s = 0;
  always @* assert ($bits(s.b) == 4 && $high(s.b) == 3);
endmodule
