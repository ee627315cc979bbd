//! Verilog and SystemVerilog, through each Yosys that is installed.

use std::fs;

use serde_json::{Value, json};

use super::Dump;
use super::yosys::Bench;
use crate::support::in_repository;

fn design(name: &str) -> String {
    fs::read_to_string(in_repository(&format!("verifier-tests/circuits/verilog/{name}.sv")))
        .unwrap()
}

#[test]
fn the_simulator_of_yosys_replays_a_witness_and_agrees_with_the_waveform() {
    let Some(simulator) = Bench::with_simulator() else { return };
    for bench in Bench::all() {
        for (name, signals) in [
            ("counterexample--fifo-overwrite", &["level", "head", "tail", "push", "pop"][..]),
            ("counterexample--unknown-at-power-on", &["secret", "steps", "found"]),
        ] {
            let witness =
                bench.verify(&design(name), "--format btor2 --vcd run.vcd").exits(1).stdout;
            let log = simulator.replay(&design(name), &witness);
            assert!(log.contains("Assert") && log.contains("failed"), "{name}: {log}");
            let frames = witness.lines().filter(|line| line.starts_with('@')).count() as u64;
            let own = Dump::of(&bench.0.read("run.vcd"));
            let replayed = Dump::of(&simulator.0.read("replay.vcd"));
            for signal in signals {
                assert_eq!(own.frames(signal, frames), replayed.frames(signal, frames), "{signal}");
            }
            assert_eq!([0, 5, 10].map(|time| own.at("clk", time)), [1, 0, 1]);

            let idle = witness.replace(" 1 push@", " 0 push@").replace(" 1 go@", " 0 go@");
            assert!(!simulator.replay(&design(name), &idle).contains("failed"), "{name}");
        }
    }
}

const WATCHER: &str = "module watcher(input clk, input [3:0] value);
  always @(posedge clk)

    assert (value != 9);
endmodule
";

const EVERY_KIND: &str = "`include \"watcher.svh\"
module top(input clk, input [3:0] data);
  reg [3:0] n = 0;
  (* keep_hierarchy *) watcher one(clk, n);
  watcher two(clk, data);
  always @(posedge clk) begin
    n <= n + 1;
    assume (data != 9);
    // Only a later line may assert anything.
    if (n > 2) below_five: assert (n <
                                   5);
    cover (n == 3);
  end
  always @* assert (1);
  initial assert (n == 1);
  assert property (n != 12);
  assert property (n != 12);
endmodule
";

#[test]
fn no_assertion_is_lost_and_each_has_its_file_and_line() {
    for bench in Bench::all() {
        fs::create_dir(bench.0.path("rtl")).unwrap();
        bench.0.write("rtl/top.sv", EVERY_KIND).write("rtl/watcher.svh", WATCHER);
        let run = bench.run(&["verify", "rtl/top.sv", "--each-query", "--format", "json"]).exits(1);
        let row = |own: &Value| {
            let depth = (own["verdict"] == "counterexample").then_some(&own["depth"]);
            json!([own["file"], own["line"], own["name"], depth])
        };
        let rows: Vec<_> =
            run.json("verify")["properties"].as_array().unwrap().iter().map(row).collect();
        let expected = json!([
            ["rtl/top.sv", 10, "below_five", 5],
            ["rtl/top.sv", 14, null, null],
            ["rtl/top.sv", 15, null, 0],
            ["rtl/top.sv", 16, null, 12],
            ["rtl/top.sv", 17, null, 12],
            ["rtl/watcher.svh", 4, "one.assert", 9],
            ["rtl/watcher.svh", 4, "two.assert", null],
        ]);
        assert_eq!(json!(rows), expected);
        run.tells("rtl/top.sv:12:5: `cover` statements are ignored");
    }
}

#[test]
fn a_report_names_the_assertion_and_the_signals() {
    for bench in Bench::all() {
        let run = bench.verify(&design("counterexample--fifo-overwrite"), "--engine kind").exits(1);
        let run = run.prints("the assertion at design.sv:14 is violated after 9 transitions");
        assert_eq!(run.prints("level").prints("push = 1").stderr, "");
        bench.verify(&design("counterexample--past-of-a-wire"), "").exits(1).prints("$past(twice)");
        bench
            .verify(&design("counterexample--asynchronous-reset"), "")
            .exits(1)
            .prints("step  count");
    }
}

#[test]
fn what_is_not_checked_is_never_passed_over_in_silence() {
    let two = "module good(input a); always @* assert (a || !a); endmodule\n\
        module bad(input a);\nalways @* assert (a);\nendmodule\n";
    for bench in Bench::all() {
        bench.verify(two, "").exits(2).tells("any of `bad`, `good`; name one with --top");
        bench.verify(two, "--top bad").exits(1);
        let run = bench.verify(two, "--top good").exits(0);
        run.tells("design.sv:3:1: this assertion in `bad` is not part of `good`");
        let bound = format!("{two}bind good bad watcher(a);\n");
        let inline = two.replace("a || !a);", "a || !a); bind good bad watcher(a);");
        if bench.has_slang() {
            let run = bench.verify(&bound, "").exits(1).prints("watcher.assert (design.sv:3)");
            assert_eq!(run.stderr, "");
        } else {
            bench
                .verify(&bound, "--top good")
                .exits(2)
                .tells("design.sv:5:1: Yosys ignores `bind`");
            bench.verify(&inline, "--top good").exits(2).tells("design.sv:1:");
        }
        let untaken = two.replace("a || !a);", "a || !a); if (0) bad part(a);");
        assert_eq!(bench.verify(&untaken, "").exits(0).stderr, "");
        let boxed = two
            .replace("module bad", "(* blackbox *) module bad")
            .replace("!a);", "!a); bad part(a);");
        bench.verify(&boxed, "--top good").exits(0).tells("`bad` is a black box");
        let empty = "module top(input a, output b); assign b = a; endmodule\n";
        bench.verify(empty, "").exits(0).tells("the design has no assertion");
        let live = "module top(input a);\nassert property (s_eventually a);\nendmodule\n";
        let run = bench.verify(live, "--quiet --format json").exits(0);
        assert_eq!(run.json("verify")["left_out"][0]["line"], 2);
        run.tells("design.sv:2:1: this liveness property is not checked");
    }
}

#[test]
fn errors_and_warnings_of_yosys_are_passed_on() {
    let module = |body: &str| format!("module top(input a, b, output c);\n  {body}\nendmodule\n");
    for bench in Bench::all() {
        let broken = bench.verify(&module("assign c = a +;"), "--format json").exits(2);
        assert_eq!(broken.tells("design.sv:2:3: Yosys: ").json("error")["error"]["line"], 2);
        bench.verify(&module("assign c = a;"), "--top other").exits(2).tells("other");
        bench.verify(&module("absent part(a, c);"), "").exits(2).tells("absent");
        bench.verify(&module("assign c = a & b; assign c = a | b;"), "").exits(2).tells("drivers");
        bench
            .verify(&module("assign c = a; assign c = 0; always @* assert (!a);"), "")
            .exits(2)
            .tells("drivers");
        bench.verify(&module("assign c = !(c & a);"), "").exits(2).tells("loop");
        bench.verify(&module("assign d = a;"), "").exits(0).tells("implicitly declared");
    }
}

#[test]
fn names_of_files_and_modules_stay_text() {
    let text = "module \\a$b+c (input a); always @* assert (a); endmodule\n";
    for bench in Bench::all() {
        let name = "a [1]; write_json leak \"é\".sv";
        bench.0.write(name, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        bench.run(&["verify", name, "--top", "a$b+c"]).exits(1).prints(&format!("{name}:1"));
        for top in ["a$b+c; write_json leak", "a\nb", "#", ""] {
            bench.run(&["verify", name, "--top", top]).exits(2).tells("cannot be the name");
        }
        assert!(!bench.0.path("leak").exists());
    }
}

#[test]
fn hints_for_synthesis_have_no_effect_in_included_files_or_macros() {
    let checks = "// synopsys translate_off
always @* begin y = 0; `HINT case (1'b1) a: y = 0; b: y = 1; endcase end
always @* first: assert (y == (b && !a));
always @* never: assert (!y) else $error(\"b alone\");
/* synthesis translate_on */
";
    let top = "`define HINT (* parallel_case *)\nmodule top(input a, input b);\nreg y;\n\
        `include \"checks.svh\"\nendmodule\n";
    for bench in Bench::all() {
        bench.0.write("checks.svh", checks);
        let result = bench.verify(top, "--each-query --format json").exits(1).json("verify");
        let row = |own: &Value| json!([own["name"], own["line"], own["verdict"]]);
        let rows: Vec<_> = result["properties"].as_array().unwrap().iter().map(row).collect();
        assert_eq!(json!(rows), json!([["first", 3, "safe"], ["never", 4, "counterexample"]]));
        bench.0.write("checks.svh", checks.replace("(!y)", "(!z)"));
        bench.verify(top, "").exits(2).tells("checks.svh:4: `z` is declared nowhere");
    }
}

#[test]
fn the_clocks_in_the_cone_of_influence_decide_what_a_step_is() {
    for bench in Bench::all() {
        for (name, step) in [
            ("safe--forwarded-clock", "one rising edge of clk"),
            ("safe--other-clock-outside-the-cone", "one falling edge of clk"),
            ("counterexample--assertion-under-a-reset", "one rising edge of clk"),
            ("counterexample--two-clocks", "since the design has the clocks left and right"),
            ("counterexample--both-edges", "since the design uses both edges of clk"),
            ("counterexample--floating-wire", "since the design has no clock"),
        ] {
            bench.verify(&design(name), "").prints(step);
        }
    }
}

#[test]
fn a_semicolon_is_part_of_an_escaped_name() {
    let text = "module top(input clk, input \\a;b );\nreg \\r;s = 0;\n\
        always @(posedge clk) \\r;s <= \\a;b ;\nalways @* assert (!\\r;s );\nendmodule\n";
    for bench in Bench::all() {
        bench.verify(text, "--engine bmc").exits(1).prints("a;b = 1").prints("r;s");
    }
}

#[test]
fn the_queue_of_the_manual_overflows_until_it_is_mended() {
    let queue = fs::read_to_string(in_repository("examples/fifo.sv")).unwrap();
    let manual = fs::read_to_string(in_repository("docs/circuits.md")).unwrap();
    assert!(manual.contains(&queue));
    for bench in Bench::all() {
        let run = bench.verify(&queue, "--top fifo --engine bmc").exits(1);
        run.prints("no_overflow (design.sv:15) is violated after 5 transitions");
        bench.verify(&queue.replace("4 || pop", "4 || take"), "--top fifo").exits(0);
    }
}

/// The first release of kbii wrote the files in `saved`, which has a folder for each release of Yosys.
#[test]
fn what_an_earlier_release_saved_is_still_valid() {
    for bench in Bench::all() {
        let version = bench.0.shell("bin/yosys -V").exits(0).stdout;
        let folder =
            format!("verifier-tests/circuits/saved/{}", version.split(' ').nth(1).unwrap());
        for file in fs::read_dir(in_repository(&folder)).into_iter().flatten() {
            let file = file.unwrap().path();
            bench.0.write("design.sv", design(file.file_stem().unwrap().to_str().unwrap()));
            let mut command = vec!["check", "design.sv", file.to_str().unwrap()];
            command.extend((file.extension().unwrap() == "smt2").then_some("--invariant"));
            bench.run(&command).exits(0);
        }
    }
}
