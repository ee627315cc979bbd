//! Programs written for an earlier release still compile, and the files that it saved still open.
//!
//! Nothing in `format-1` or `released` ever changes.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, in_repository};

#[allow(dead_code)]
#[path = "released/infer.rs"]
mod infer_example;
#[allow(dead_code)]
#[path = "released/verify.rs"]
mod verify_example;

fn copy_of(source: &str) -> Folder {
    let folder = Folder::new();
    for entry in fs::read_dir(in_repository(source)).unwrap().map(Result::unwrap) {
        folder.write(entry.file_name(), fs::read(entry.path()).unwrap());
    }
    folder
}

#[test]
fn files_in_format_1_still_open() {
    let folder = copy_of("verifier-tests/format-1");
    folder.run("check counter.smt2 model.json").exits(0).prints("the model");
    folder.run("check counter.smt2 invariant.smt2").exits(0);
    folder.run("verify counter.smt2 --engine kind --max-k 4 --invariant invariant.smt2").exits(0);
    folder.run("check clock.smt2 loop-trace.json").exits(0).prints("the trace");
    folder.run("check coins.smt2 tree-trace.json").exits(0).prints("the trace");
}

/// Finds the path of the first field of `old` that `new` lacks, or has with another type.
fn lost_field(old: &Value, new: &Value) -> Option<String> {
    match (old, new) {
        (Value::Object(fields), Value::Object(others)) => {
            fields.iter().find_map(|(name, field)| {
                let inner =
                    others.get(name).map_or(Some(String::new()), |own| lost_field(field, own));
                inner.map(|path| format!(".{name}{path}"))
            })
        }
        (Value::Array(old), Value::Array(new)) => lost_field(old.first()?, new.first()?),
        _ => (std::mem::discriminant(old) != std::mem::discriminant(new)).then(String::new),
    }
}

/// The build of commit 28dbc37 wrote these results, each for the sample that it is named after.
#[test]
fn the_results_of_the_first_release_open_and_keep_their_fields() {
    let (folder, mut opened) = (copy_of("verifier-tests/released"), 0);
    for file in crate::support::problems_in("benchmarks") {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let Ok(saved) = fs::read(folder.path(format!("{name}.json"))) else { continue };
        folder.write("problem.smt2", fs::read(&file).unwrap());
        folder.run(&format!("check problem.smt2 {name}.json")).exits(0);
        folder.run(&format!("check problem.smt2 {name}.invariant --invariant")).exits(0);
        let run =
            folder.run(&format!("verify problem.smt2 --invariant {name}.invariant --format json"));
        let run = run.exits(i32::from(name.starts_with("unsat")));
        assert!(!run.stderr.contains("the supplied conjunct"), "{}", run.stderr);
        assert_eq!(lost_field(&serde_json::from_slice(&saved).unwrap(), &run.json("verify")), None);
        opened += 1;
    }
    assert_eq!(opened, 4);
    folder.run("bench --merge results.jsonl --output merged").exits(0).prints("13 tasks");
    let rows = |name| fs::read_to_string(folder.path(name)).unwrap().lines().count();
    assert_eq!(rows("merged/results.csv"), rows("results.jsonl") + 1);
}
