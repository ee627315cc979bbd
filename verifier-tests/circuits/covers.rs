//! Covers, bounded results, and a waveform for each property.

use std::fs;

use serde_json::{Value, json};

use super::Dump;
use super::symbiyosys::{TOO_HARD, counter};
use super::yosys::Bench;
use crate::support::Folder;

/// Random runs get to `n == 9` at once, but only by chance in the fewest cycles.
const COVERS: &str = "module top(input clk, input [7:0] key);
  reg [3:0] n = 0;
  always @(posedge clk) if (n < 9) n <= n + (key == 8'd77 ? 3 : 1);
  always @* begin
    five: cover (n == 5);
    cover (n == 9); cover (n == 0);
`ifdef TWELVE
    twelve: cover (n == 12);
`endif
    assert (n != 1);
  end
endmodule
";

fn files_in(folder: &Folder, name: &str) -> Vec<String> {
    let entries = fs::read_dir(folder.path(name)).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn each_cover_is_reached_by_a_shortest_trace_or_proved_unreachable() {
    for bench in Bench::all() {
        let options = "--cover -D TWELVE --vcd-dir out/waves --witness saved.json";
        let run = bench.verify(COVERS, options).exits(1);
        let run = run.prints("unreachable: 4 covers, 3 reached, 1 unreachable\n");
        let run =
            run.prints("reached         after 3 cycles\n").prints("The last step reaches five");
        assert!(!run.stdout.contains("violat"), "{}", run.stdout);
        let saved: Value = serde_json::from_str(&bench.0.read("saved.json")).unwrap();
        crate::schemas::assert_fits(&saved, "verify");
        let row = |it: &Value| json!([it["verdict"], it["cover"], it["shortest"], it["checked"]]);
        let rows: Vec<_> = saved["properties"].as_array().unwrap().iter().map(row).collect();
        let reached = json!(["counterexample", "reached", true, true]);
        assert_eq!(
            json!(rows),
            json!([reached, reached, reached, ["safe", "unreachable", null, true]])
        );
        assert_eq!(saved["cover"], "unreachable");
        assert_eq!(files_in(&bench.0, "out/waves"), ["design_6-2.vcd", "design_6.vcd", "five.vcd"]);
        assert_eq!(Dump::of(&bench.0.read("out/waves/five.vcd")).at("n", 30), 5);
    }
}

#[test]
fn the_exit_status_of_covers_is_that_of_the_worst() {
    let Some(bench) = Bench::all().into_iter().next() else { return };
    bench.verify(COVERS, "--cover -q").exits(0).prints("reached: 3 covers, 3 reached\n");
    let bounded = bench.verify(COVERS, "--cover --engine bmc --max-k 2").exits(3);
    bounded.prints("unknown: 3 covers, 1 reached, 2 unknown (not reached within 2 cycles)\n");
    let options = "--cover --engine sim --format json --witness saved.json";
    assert_eq!(
        bench.verify(COVERS, options).exits(0).json("verify")["properties"][0]["shortest"],
        false
    );
    bench.run(&["check", "design.sv", "saved.json", "--cover"]).exits(0);
}

#[test]
fn a_bound_that_is_met_is_told_apart_from_a_timeout_in_every_format() {
    let folder = Folder::new();
    folder.write("deep.btor2", counter(&[9])).write("hard.btor2", TOO_HARD);
    let claim = "no violation within 4 transitions";
    for (file, is_met) in [("deep.btor2", true), ("hard.btor2 --timeout 100ms", false)] {
        let run = |format| folder.run(&format!("verify {file} --engine bmc --max-k 4 {format}"));
        for format in ["-q", "-q --each-query"] {
            assert_eq!(run(format).exits(3).stdout.contains(claim), is_met, "{format}");
        }
        for format in ["--format btor2", "--format chc-comp -q"] {
            let run = run(format);
            assert_eq!(
                (&*run.stdout, run.stderr.contains(claim)),
                ("unknown\n", is_met),
                "{format}"
            );
        }
        let result = run("--format json").json("verify");
        assert_eq!(result["bounded"], is_met);
        assert_eq!(result["reason"], if is_met { "depth-limit" } else { "timeout" });
    }
}

#[test]
fn each_violated_property_gets_a_waveform_even_if_another_uses_up_the_time() {
    let folder = Folder::new();
    let more = "12 redor 1 4\n13 bad 12 ../up\n14 bad -12 ../UP\n15 zero 1\n16 bad 15 never\n";
    folder.write("four.btor2", format!("{TOO_HARD}{more}"));
    let run = folder.run("verify four.btor2 --vcd-dir waves --timeout 2s -q").exits(1);
    run.prints("4 properties, 2 violated, 1 unknown, 1 safe");
    assert_eq!(files_in(&folder, "waves"), ["_._UP-2.vcd", "_._up.vcd"]);
    assert_eq!(Dump::of(&folder.read("waves/_._UP-2.vcd")).at("p", 0), 0);
    folder.run("verify four.btor2 --vcd-dir safe.smt2").exits(2).tells("this is not a folder");
    folder
        .run("verify safe.smt2 --vcd-dir waves")
        .exits(2)
        .tells("--vcd-dir is for BTOR2 and Verilog");
}
