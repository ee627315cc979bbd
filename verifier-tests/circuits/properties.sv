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

  property nonzero(value); value != 0; endproperty
  property negative(value); value < 0; endproperty
  let is_carried(sum) = sum > 15;
  own_width_1: assert property (nonzero(t + 4'd15));
  own_sign: assert property (negative(-4'sd2 + $signed({3'b0, req})));
  let_width: assert property (t > 0 |-> is_carried(t + 4'd15));
  sampled_width_2: assert property ($sampled(t + 4'd14) != 0);
  signed_count_0: assert property ($countones(t) - 1 >= 0);
  signed_bits_0: assert property ($countbits(t, '1) - 1 >= 0);
  signed_queries: assert property ($clog2(WINDOW) - 9 < 0 && $bits(t) - 9 < 0 && $size(t) - 9 < 0 && $left(t) - 9 < 0);

  reg set = 0, set_in_task = 0;
  task raise; set_in_task = 1; endtask
  function automatic is_set(input unused); is_set = set; endfunction
  always @(posedge clk) begin
    set = 1; raise;
    before_assignment_0: assert property (set);
    before_task_0: assert property (set_in_task);
    in_function_0: assert property (is_set(0));
  end

  never_4: assert property (not s_eventually ack);
  never_strongly_4: assert property (not strong(req ##[1:$] ack));
  safety_part_8: assert property (req |-> busy s_until ack);
  safety_conjunct_8: assert property (req |-> busy and s_eventually ack);

  answer_4: cover property (req ##[1:3] ack);
  not_vacuous: cover property (req |=> ack);

  live: assert property (req |-> s_eventually ack);
  endless: assert property (req |-> ##[1:$] ack);
  if (WINDOW == 0) untaken: assert property (s_eventually ack);
endmodule
