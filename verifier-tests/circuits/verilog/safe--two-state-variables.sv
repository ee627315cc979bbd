// Each variable of a two-state type starts at 0, whatever holds it.
package types;
  typedef bit [2:0] small_t;
endpackage
typedef struct packed { bit valid; byte data; } entry_t;
typedef enum bit [1:0] { IDLE, BUSY } phase_t;
module part(input clk, input [1:0] d, output bit [1:0] q);
  always @(posedge clk) q <= d;
endmodule
module top(input clk, input reset, input [1:0] a, input [7:0] d);
  typedef bit [7:0] table_t [0:3];
  bit started, one = 1;
  byte b; shortint s; int i; longint l;
  bit [1:0] partly, held, cleared;
  bit [7:0] cells [0:3], shifted [1:4], rom [0:3], registers [0:1];
  table_t named;
  types::small_t packaged;
  entry_t entry;
  phase_t phase;
  enum { OFF, ON } power;
  struct packed { bit [1:0] x; bit y; } point;
  wire [1:0] q;
  part inner(clk, a, q);
  initial partly[0] = 1;
  initial rom[1] = 5;
  always @* if (started) held = a;
  always @(posedge clk, posedge reset) if (reset) cleared <= 0; else cleared <= a;
  always @(posedge clk) begin : step
    bit [3:0] steps;
    if (!started) assert (steps == 0);
    steps = steps + 1;
    started <= 1; one <= d[0];
    b <= d; s <= d; i <= d; l <= d; partly <= a; packaged <= d; entry <= d; point <= d;
    phase <= BUSY; power <= ON;
    cells[a] <= d; shifted[a + 1] <= d; named[a] <= d; registers[0] <= d; registers[1] <= d;
  end
  function automatic int ones(input [1:0] bits);
    int count;
    for (int k = 0; k < 2; k++) count = count + bits[k];
    if (count > 0) ones = count;
  endfunction
  always @* assert (ones(a) == a[0] + a[1] && rom[a] == (a == 1 ? 5 : 0));
  always @* if (!started) begin
    assert ({b, s, i, l, held, cleared, packaged, entry, phase, power, point, q} == 0);
    assert ({cells[a], shifted[a + 1], named[a], registers[0], registers[1]} == 0);
    assert (one && partly == 1);
  end
endmodule
