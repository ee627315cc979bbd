//! Designs of several files, with macros, folders of included files, parameters and covers.

use std::fs;

use serde_json::{Value, json};

use super::yosys::Bench;
use crate::support::Run;

/// The file, line, name and depth of each property. A safe one has no depth.
pub fn properties(run: &Run) -> Value {
    let row = |property: &Value| {
        let depth = (property["verdict"] == "counterexample").then_some(&property["depth"]);
        json!([property["file"], property["line"], property["name"], depth])
    };
    run.json("verify")["properties"].as_array().unwrap().iter().map(row).collect()
}

const COUNTER: &str = "`include \"step.vh\"
module counter(input clk, output reg [3:0] n = 0);
  always @(posedge clk) n <= n + `STEP;
  `include \"checks.vh\"
  always @* inner: assert (n != `LIMIT);
endmodule
";

const TOP: &str =
    "module top #(parameter LAST = 1, NAME = \"\", localparam HIDDEN = 0) (input clk);
  parameter OFFSET = 0;
  wire [3:0] n;
  counter c(clk, n);
  always @* if (OFFSET < 0 && NAME == \"a; b\") outer: assert (n != LAST);
endmodule
";

#[test]
fn files_macros_folders_and_parameters_make_one_design() {
    let shared = "my headers; #1";
    for bench in Bench::all() {
        for folder in ["formal", "rtl", shared] {
            fs::create_dir(bench.0.path(folder)).unwrap();
        }
        bench.0.write("formal/top.sv", TOP).write("rtl/counter.v", COUNTER);
        // A file's own folder comes first.
        bench.0.write("formal/step.vh", "`define STEP 1").write("rtl/step.vh", "`define STEP 2");
        bench.0.write(format!("{shared}/checks.vh"), "\nalways @* assert (n != 4);\n");
        let files = ["verify", "formal/top.sv", "rtl/counter.v", "-I", shared, "-DLIMIT=4'd6"];
        let settings = ["--param=LAST=4 + 4", "--param=OFFSET=-1", "--param=NAME=\"a; b\""];
        let run = bench.run(&[&files[..], &settings, &["--each-query", "--format=json"]].concat());
        let expected = json!([
            ["formal/top.sv", 5, "outer", 4],
            ["rtl/counter.v", 5, "c.inner", 3],
            [format!("{shared}/checks.vh"), 2, "c.assert", 2],
        ]);
        assert_eq!(properties(&run.exits(1)), expected);
        bench
            .run(&files[..3])
            .exits(2)
            .tells("counter.v:4:3: the included file `checks.vh` is not found");
        bench.run(&files[..5]).exits(2).tells("counter.v:5:3: the macro `LIMIT` is not defined");
        let broken = bench.run(&[&files[..5], &["-DLIMIT=+"]].concat());
        broken.exits(2).tells("rtl/counter.v:5:3: Yosys: ");
    }
}

#[test]
fn settings_that_do_not_fit_are_refused() {
    let bench = Bench::without_yosys();
    bench.0.write("top.sv", TOP).write("clauses.smt2", "(assert true)");
    for (option, error) in [
        ("--param=HIDDEN=1", "no parameter `HIDDEN`; it has `LAST`, `NAME`, `OFFSET`"),
        ("--param=LAST=1); assume property (0", "cannot be the value of `LAST`"),
        ("--param=LAST=1, OTHER = 2", "cannot be the value"),
        ("--param=LAST=1 // ", "cannot be the value"),
        ("--param=LAST=", "cannot be the value"),
        ("--param=LAST", "expected NAME=VALUE"),
        ("-DA=1\nmodule", "-D takes NAME"),
        ("-DA=/*", "-D takes NAME"),
        ("-D1", "-D takes NAME"),
        ("-Iabsent", "the folder absent cannot be used"),
        ("--entry=main", "--entry is for C programs"),
    ] {
        bench.run(&["verify", "top.sv", option]).exits(2).tells(error);
    }
    bench.run(&["verify", "clauses.smt2", "--cover"]).exits(2).tells("--cover is for Verilog");
    bench.run(&["verify", "clauses.smt2", "-DA"]).exits(2).tells("is for C programs and Verilog");
}

const COVERED: &str = "module part(input [3:0] n); cover property (n == 2); endmodule
module top(input clk, input [1:0] step);
  reg [3:0] n = 0;
  part p(n);
  always @(posedge clk) begin
    if (n < 9) n <= n + step;
    assume (step < 2);
    assert (n == 0);
    if (n > 4) late: cover (n[1:0]);
  end
  always @* twelve: cover (n == 12);
endmodule
";

#[test]
fn covers_take_the_place_of_assertions_under_the_same_assumptions() {
    for bench in Bench::all() {
        let run = bench.verify(COVERED, "--cover --each-query --engine kind --format json");
        let expected = json!([
            ["design.sv", 1, "p.cover", 2],
            ["design.sv", 9, "late", 5],
            ["design.sv", 11, "twelve", null],
        ]);
        assert_eq!((properties(&run), &*run.stderr), (expected, ""));
    }
}
