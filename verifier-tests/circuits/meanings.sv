// Each row of the manual's table of meanings, in a design that needs slang. An assertion whose label
// starts with `holds` is safe, and any other fails.
package kinds;
  typedef enum bit [1:0] {IDLE, BUSY, DONE} phase_t;
  typedef struct packed { bit [2:0] count; phase_t phase; } status_t;
  function automatic int ones(input logic [3:0] word);
    int total;
    foreach (word[i]) total += word[i];
    return total;
  endfunction
endpackage

module part(input clk, input [3:0] d);
  logic [3:0] hidden = 5;
  always_ff @(posedge clk) hidden <= hidden;
  always_comb fails_in_an_instance: assert (d != 2);
endmodule

module top import kinds::*; #(parameter STEP = 1) (input clk, rst, a, b, input [3:0] d, input [2:0] i);
  part u(.*);
  always_comb holds_inside: assert (u.hidden == 5) else begin $error("changed"); $stop; end
  restrict property (d != 15);
  holds_by_assumption: assert final (d != 15);

  initial assume (rst);
  logic [3:0] unset, cells [0:2];
  status_t status;
  int table_of_ints [2];
  always_ff @(posedge clk) begin
    unset <= unset; status <= status; cells[i] <= d; table_of_ints[a] <= 1;
  end
  always_comb if ($initstate) begin
    holds_reset_first: assert (rst);
    fails_without_a_value: assert (unset == 0);
    fails_memory_without_a_value: assert (cells[0] == 0);
    holds_two_state: assert (status == 0 && table_of_ints[b] == 0);
  end
  always_comb fails_reset_later: assert (rst);
  always_comb holds_automatic: assert (ones(d) == $countones(d));
  function logic [3:0] partial(input logic c); logic [3:0] t; if (c) t = 1; return t; endfunction
  always_comb fails_unassigned_local: assert (partial(a) <= 1);

  logic only_reset = 0, toggle;
  always_ff @(posedge clk or posedge rst)
    if (rst) begin only_reset <= 1; toggle <= 0; end
    else begin toggle <= !toggle; fails_beside_a_reset: assert (!toggle); end
  always_comb fails_register_of_the_reset: assert (!only_reset);
  always_comb if (rst) holds_reset_within_the_step: assert (!toggle);

  logic [3:0] undriven;
  wire [3:0] floating, unknown = 'x, released = a ? d : 'z;
  logic [3:0] fixed [1:3] = '{1, 2, 3};
  logic [3:0] counted [0:2] = '{default: 0};
  logic [7:0] word = 0;
  always_ff @(posedge clk) begin
    if (i > 2) counted[i] <= 1;
    if (i == 7) word[i +: 2] <= 2'b11;
  end
  always_comb begin
    fails_undriven: assert (undriven == 0);
    holds_one_value_in_a_step: assert (undriven == undriven && floating == floating);
    fails_x: assert (unknown == 0);
    fails_z: assert (released == d);
    fails_read_out_of_range: assert (fixed[i] < 4);
    if (i inside {[1:3]}) holds_read_in_range: assert (fixed[i] == i);
    fails_bit_out_of_range: assert (i < 4 || !d[i]);
    if (d == 0) fails_division_by_zero: assert (4'd3 / d == 4'd15);
    if (i == 3) holds_partly_in_range: assert (1'(d[i +: 2]) == d[3]);
    if (i == 3) fails_partly_out_of_range: assert (d[i +: 2] < 2);
    holds_write_out_of_range: assert (counted[0] + counted[1] + counted[2] == 0 && word[6:0] == 0);
    fails_write_partly_in_range: assert (!word[7]);
  end

  logic first, chosen, delayed = 0, sum, latched = 0, ran = 0;
  always_comb begin
    first = 0;
    (* parallel_case, full_case *) case (1'b1) a: first = 0; b: first = 1; endcase
    chosen = 0;
    unique case (1'b1) a: chosen = 0; b: chosen = 1; endcase
  end
  always @(a) sum = a ^ b;
  always_latch if (a) latched = b;
  always_ff @(posedge clk) begin delayed <= #1 a; ran <= 1; end
  always_comb holds_priority: assert (first == (b && !a) && chosen == first && sum == a ^ b);
  always_comb if (a) holds_latch_within_the_step: assert (latched == b);
  // synopsys translate_off
  always_comb fails_hidden_from_synthesis: assert (!latched || a);
  // synopsys translate_on

  (* anyconst *) bit [3:0] constant;
  (* anyseq *) logic [3:0] varying;
  always_ff @(posedge clk) begin
    if (ran) holds_past: assert (delayed == $past(a) && $stable(constant));
    if (ran && b) holds_past_in_a_branch: assert (delayed == $past(a));
    fails_past_at_first: assert (!$initstate || $past(a) == 0);
    fails_anyconst: assert (constant != 9);
    if (ran) fails_anyseq: assert ($stable(varying));
    if (ran) fails_undriven_anew: assert ($stable(undriven));
    for (int k = 0; k < 2; k++) fails_in_a_loop: assert (d[k]);
    case (a) 1'b0: holds_in_a_case: assert (!a); default: holds_by_default: assert (a); endcase
  end
  for (genvar g = 0; g < 2; g++) begin : lane
    fails_generated: assert property (@(posedge clk) d[g] |=> ##STEP a);
  end
endmodule
