//! The table of a circuit's counterexample, and the length of a trace from random simulation.

use super::yosys::Bench;
use crate::support::{Folder, Run};

/// The design has 160 registers. Only the credit of lane 23 can go past 9.
const LANES: &str = "module lane #(parameter K = 0) (input clk, input valid, input [7:0] data, input drain, output [7:0] sum);
  reg [7:0] first, second, checksum;
  reg [3:0] credit = 0;
  wire accept = valid && (credit < 9 || K == 23 && data[2:0] == 3'd5);
  assign sum = checksum;
  always @(posedge clk) begin
    first <= data; second <= first + K; checksum <= checksum + second;
    credit <= credit + accept - (drain && credit != 0);
  end
  wire signed [5:0] headroom = 6'sd9 - $signed({2'b0, credit});
  always @(posedge clk) if (data != 8'd200) has_room: assert (headroom >= 0);
endmodule
module top(input clk, input [39:0] valid, input [39:0] drain, input [7:0] data, input a, b, c, d, output [319:0] sums);
  for (genvar i = 0; i < 40; i++) begin : lanes
    lane #(i) unit(clk, valid[i] && (a || b), data, drain[i] && (c || d), sums[8 * i +: 8]);
  end
endmodule
";

/// The words of the first line of the table.
fn titles(run: &Run) -> Vec<&str> {
    let heading = run.stdout.lines().find(|line| line.starts_with("  step  ")).unwrap();
    heading.split_whitespace().skip(1).collect()
}

#[test]
fn the_table_of_a_large_design_leads_with_the_signals_of_the_assertion() {
    let Some(bench) = Bench::all().into_iter().next() else { return };
    let run = bench.verify(LANES, "--engine bmc").exits(1);
    assert_eq!(titles(&run)[..3], [".headroom", "data", ".credit"], "{}", run.stdout);
    let run = run.prints("A name that starts with a dot is inside lanes[23].unit.");
    let run =
        run.prints("⇒ 0 ≤ₛ lanes[23].unit.headroom").prints("  10         -1  ").prints(" 0x");
    assert!(!run.stdout.contains("checksum") && run.stdout.lines().count() < 40, "{}", run.stdout);
}

#[test]
fn a_register_with_an_asynchronous_reset_has_one_column() {
    let design = "module top(input clk, input rst_n);
      reg [3:0] count = 0;
      always @(posedge clk or negedge rst_n) if (!rst_n) count <= 0; else count <= count + 1;
      always @* assert (count != 3);
    endmodule\n";
    for bench in Bench::all() {
        assert_eq!(titles(&bench.verify(design, "").exits(1)), ["count", "inputs"]);
    }
}

#[test]
fn the_registers_that_sample_two_clocks_have_no_columns() {
    let design = "module top(input wclk, input rclk);
      reg toggle = 0, seen = 0; reg [3:0] sent = 0, got = 0;
      always @(posedge wclk) begin toggle <= !toggle; sent <= sent + 1; end
      always @(posedge rclk) begin seen <= toggle; if (seen != toggle) got <= got + 1; end
      always @(posedge rclk) assert (sent - got <= 4'd1 || got == 0);
    endmodule\n";
    for bench in Bench::all() {
        let run = bench.verify(design, "--engine bmc").exits(1);
        let mut shown = titles(&run);
        shown[..2].sort_unstable();
        assert_eq!(shown[..2], ["got", "sent"], "{}", run.stdout);
        assert!(shown.contains(&"toggle") && !run.stdout.contains("$past"), "{}", run.stdout);
    }
}

#[test]
fn a_wire_that_is_the_whole_property_is_shown_with_its_logic() {
    let model = "1 sort bitvec 1\n2 sort bitvec 4\n3 input 2 limit\n4 zero 2\n5 state 2 idle\n6 state 2 n\n\
        7 init 2 6 4\n8 inc 2 6\n9 next 2 6 8\n10 next 2 5 8\n11 add 2 6 6 twice\n12 ugt 1 11 3 over\n13 bad 12\n";
    let run =
        Folder::new().write("over.btor2", model).run("verify over.btor2 --engine bmc").exits(1);
    assert_eq!(titles(&run)[..4], ["over", "twice", "limit", "n"], "{}", run.stdout);
    run.prints("Failing conjunct: twice ≤ limit");
}

#[test]
fn a_random_run_is_shortened_before_it_is_checked() {
    // The level goes up or down in one step of four, and must get to 12. The noise keeps states from
    // recurring.
    let walk = "1 sort bitvec 1\n2 sort bitvec 8\n3 input 1 a\n4 input 1 b\n5 input 1 up\n6 input 2 data\n\
        7 zero 2\n8 state 2 level\n9 init 2 8 7\n10 state 2 noise\n11 add 2 10 6\n12 next 2 10 11\n\
        13 state 1 last\n14 next 1 13 3\n15 xor 1 3 13\n16 and 1 15 4\n17 inc 2 8\n18 dec 2 8\n\
        19 redor 1 8\n20 ite 2 19 18 8\n21 ite 2 5 17 20\n22 ite 2 16 21 8\n23 next 2 8 22\n\
        24 constd 2 12\n25 eq 1 8 24\n26 redor 1 10\n27 and 1 25 26\n28 bad 27\n";
    let folder = Folder::new();
    folder.write("walk.btor2", walk);
    let depth = |options: &str| {
        let command = format!("verify walk.btor2 --engine sim --jobs 1 --format json {options}");
        let result = folder.run(&command).exits(1).json("verify");
        assert_eq!(result["checked"], true);
        result["depth"].as_u64().unwrap()
    };
    let off = "--set sim.shortening-budget=0 --set sim.shortening-replays=0 --set sim.shortening-reward=0";
    let total = |options: &str| (0..4).map(|seed| depth(&format!("--seed {seed} {options}"))).sum();
    let (long, short): (u64, u64) = (total(off), total(""));
    assert!(long > 4 * 40 && (4 * 12..=4 * 16).contains(&short), "{long} and {short}");
}

#[test]
fn the_idle_steps_of_a_long_random_run_are_dropped_at_once() {
    let counter = "1 sort bitvec 1\n2 sort bitvec 16\n7 zero 2\n8 state 2 n\n9 init 2 8 7\n10 input 1 b\n11 inc 2 8\n12 ite 2 10 11 8\n\
        13 next 2 8 12\n14 constd 2 500\n15 eq 1 8 14\n16 bad 15\n";
    let options =
        "--engine sim --jobs 1 -q --set sim.shortening-budget=0 --set sim.shortening-reward=0";
    let run = Folder::new()
        .write("far.btor2", counter)
        .run(&format!("verify far.btor2 {options} --format json"));
    let depth = run.exits(1).json("verify")["depth"].as_u64().unwrap();
    assert_eq!(depth, 500);
}
