// Only two-state variables start at 0, and a name of a type means what its own module says.
module other(input clk, output o);
  typedef bit flag_t;
  flag_t flag;
  always @(posedge clk) flag <= flag;
  assign o = flag;
endmodule
module top(input clk, input a);
  typedef logic flag_t;
  flag_t flag;
  struct packed { bit x; logic y; } mixed;
  enum logic { OFF, ON } power;
  integer count;
  logic cells [0:1];
  bit zeros [0:1];
  wire zero;
  other inner(clk, zero);
  always @(posedge clk) begin
    flag <= 0; mixed <= 0; power <= OFF; count <= 0; cells[a] <= 0; zeros[a] <= 0;
  end
  always @* assert (!(flag && mixed.y && power && count == 7 && cells[a] && !zeros[a] && !zero));
endmodule
