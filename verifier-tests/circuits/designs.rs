//! The designs in the folder `verilog`, each named for its verdict.
//!
//! The first line may say more: `// Refused at LINE: WORDS` for one named `error`, `// May be refused at
//! LINE: WORDS` for one that may need slang, and `// May stay unknown.` for a hard one.
//! The engine `kind` alone must prove one that is named `inductive`.

use std::fs;

use super::yosys::Bench;
use crate::support::files_in;

fn check_designs(verdict: &str) {
    let files = files_in("verifier-tests/circuits/verilog", "sv");
    let names = files.iter().map(|file| (file.file_name().unwrap().to_str().unwrap(), file));
    let named: Vec<_> = names.filter(|(name, _)| name.starts_with(verdict)).collect();
    assert!(!named.is_empty());
    for (number, bench) in Bench::all().iter().enumerate() {
        let has_slang = bench.has_slang();
        for (name, file) in &named {
            let text = fs::read_to_string(file).unwrap();
            let heading = text.lines().next().unwrap();
            if heading == "// May stay unknown." {
                let run = bench.verify(&text, "--engine kind --max-k 2");
                assert!(matches!(run.status, Some(0 | 3)), "{name}: {run:?}");
                continue;
            }
            let engine = if name.contains("--inductive-") { "--engine kind --max-k 4" } else { "" };
            let options = format!("{engine} --format json --witness saved.json --vcd run.vcd");
            let run = bench.verify(&text, &options);
            if let (Some(2), Some((_, refusal))) = (run.status, heading.split_once("efused at ")) {
                assert!(verdict == "error" || !has_slang, "{name}: {run:?}");
                let (line, words) = refusal.split_once(": ").unwrap();
                let error = &run.json("error")["error"];
                assert_eq!(error["line"].to_string(), line, "{name}: {run:?}");
                assert!(error["message"].as_str().unwrap().contains(words), "{name}: {run:?}");
                continue;
            }
            assert!(matches!(run.status, Some(0 | 1)), "{name}: {run:?}");
            let result = run.json("verify");
            assert!(result["verdict"] == verdict && result["checked"] == true, "{name}: {run:?}");
            // The later releases are slow to start.
            if number == 0 {
                bench.run(&["check", "design.sv", "saved.json"]).exits(0);
            }
        }
    }
}

#[test]
fn safe_designs_are_proved() {
    check_designs("safe");
}

#[test]
fn faulty_designs_get_a_counterexample() {
    check_designs("counterexample");
}

#[test]
fn designs_that_yosys_would_misread_are_refused_with_line_and_cause() {
    check_designs("error");
}

/// The memory is too large to be turned into words, so IC3 can only take it as a black box.
#[test]
fn ic3_proves_control_logic_beside_a_huge_memory_and_claims_nothing_of_its_cells() {
    let circuit = |bad: &str| {
        format!(
            "1 sort bitvec 1\n2 sort bitvec 20\n3 sort array 2 1\n4 state 3 cells\n5 input 2 address\n\
             6 read 1 4 5\n7 zero 1\n8 state 1 hit\n9 state 1 miss\n10 init 1 8 7\n11 init 1 9 7\n\
             12 init 3 4 7\n13 write 3 4 5 8\n14 next 1 8 6\n15 next 1 9 -6\n16 and 1 8 9\n\
             17 next 3 4 13\n18 bad {bad}\n"
        )
    };
    let folder = crate::support::Folder::new();
    folder.write("exclusive.btor2", circuit("16"));
    folder.run("verify exclusive.btor2 --engine ic3 --require-check").exits(0);
    folder.write("never-hit.btor2", circuit("8"));
    folder.run("verify never-hit.btor2 --engine ic3").exits(3);
}
