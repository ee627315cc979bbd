// May be refused at 8: ignores `bind`
// A package, a bound checker and a clocked property, which Yosys reads through slang. The count reaches 9.
package p; typedef struct packed { logic [3:0] n; logic busy; } s_t; endpackage
module dut import p::*; (input logic clk, input logic go); s_t s = '0;
  always_ff @(posedge clk) if (go) s <= '{n: s.n + 1, busy: 1};
endmodule
module props(input logic clk, input logic [3:0] n); small_n: assert property (@(posedge clk) n < 9); endmodule
module top(input logic clk, input logic go); dut d(.*); bind dut props chk(.clk, .n(s.n)); endmodule
