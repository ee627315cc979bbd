// Clocked properties on one fixed run. A label that ends in a number gives the cycle in which its
// property first fails or is covered. Any other property holds, or is never covered.
module delay #(parameter CYCLES = 1) (input clk, input from, input to);
  follows: assert property (@(posedge clk) from |-> ##CYCLES to);
endmodule

module top #(parameter WINDOW = 2) (input clk);
  reg [3:0] t = 0;
  always @(posedge clk) if (t < 15) t <= t + 1;
  wire req = t == 1 || t == 2 || t == 8, ack = t == 4 || t == 5, busy = t >= 1 && t <= 4, rst = t == 9;

  default clocking @(posedge clk); endclocking
  let idle(signal) = !signal;
  sequence twice(signal); signal ##1 signal; endsequence
  property answered(from, to, int cycles = 3);
    disable iff (rst) from |-> ##cycles to;
  endproperty : answered

  overlapping_8: assert property (req |-> busy);
  next_cycle_9: assert property (req |=> busy) else $error("not busy");
  fixed_delay_11: assert property (req |-> ##3 ack);
  disabled: assert property (answered(req, ack));
  by_name_3: assert property (answered(.to(ack), .from(req), .cycles(WINDOW)));
  window_3: assert property (req |-> ##[1:WINDOW] ack);
  wide_window: assert property (disable iff (rst) req |-> ##[1:WINDOW + 1] ack);
  each_attempt_6: assert property (req |-> ##3 twice(ack));
  repeated_5: assert property (req [*2] |-> busy [*4]);
  held_until_8: assert property (req |-> busy until ack);
  held_with_5: assert property ($rose(busy) |-> busy throughout ack [->2]);
  forbidden_5: assert property (not (req ##[2:$] twice(ack)));
  either_way: assert property (t == 1 |-> (req ##1 ack) or (busy ##3 ack));
  both_ways_2: assert property (t == 1 |-> (req ##1 ack) and (busy ##3 ack));
  earliest: assert property (first_match(t == 1 ##[1:$] ack) |-> busy);
  every_match_5: assert property (t == 1 ##[1:$] ack |-> busy);
  sampled: assert property (idle(t == 15) |=> t == $past(t) + 4'd1 && $changed(t));
  gated: assert property (t == 7 |-> $past(t, 1, req) == 2);
  branches_5: assert property (if (ack) busy else nexttime t != 0);
  always @(posedge clk) if (t > 2) procedural_9: assert property (req |=> busy);
  delay #(3) three(clk, t == 1, ack);
  delay #(5) five(clk, t == 1, ack);

  answer_4: cover property (req ##[1:3] ack);
  not_vacuous: cover property (req |=> ack);

  live: assert property (req |-> s_eventually ack);
  endless: assert property (req |-> ##[1:$] ack);
  if (WINDOW == 0) untaken: assert property (s_eventually ack);
endmodule
