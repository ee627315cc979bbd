//! The everyday C functions of `benchmarks/c`. Each is safe, and has a bug under `-DBUG`.

use std::fs;

use crate::programs::clang::Workspace;
use crate::support::{Folder, files_in, in_repository};

/// Returns a workspace with a copy of `benchmarks/c`, and the names of the programs.
fn programs() -> Option<(Workspace, Vec<String>)> {
    let (workspace, mut names) = (Workspace::with_clang()?, Vec::new());
    workspace.write("nondet.h", fs::read(in_repository("benchmarks/c/nondet.h")).unwrap());
    for path in files_in("benchmarks/c", "c") {
        let name = path.file_name().unwrap().to_str().unwrap().to_owned();
        workspace.write(&name, fs::read(&path).unwrap());
        names.push(name);
    }
    Some((workspace, names))
}

/// These proofs need a row that the program does not state: a slope from the greatest increment, one
/// from the least, one from an earlier bound, and a sum that is wider than its operands.
#[test]
fn synthesis_alone_proves_the_sums_and_their_twins_fail_natively() {
    let Some((workspace, _)) = programs() else { return };
    for name in ["internet-checksum.c", "tlv-walk.c", "fletcher.c", "saturating-total.c"] {
        workspace.proves(&format!("{name} --engine bii"));
        workspace.refutes(&format!("{name} -DBUG"));
    }
}

/// The bounds of the first query are the best ones, so the second query fails by one. A row that
/// wrapped or a bound that was too tight would prove it.
#[test]
fn bounds_from_growth_are_exact() {
    let problem = |slack: u32| {
        format!(
            "(declare-fun L ((_ BitVec 32) (_ BitVec 32)) Bool)
            (assert (L #x00000000 #x00000000))
            (assert (forall ((i (_ BitVec 32)) (s (_ BitVec 32)) (x (_ BitVec 4)))
              (=> (and (L i s) (bvult i (_ bv1000 32)))
                  (L (bvadd i #x00000001) (bvadd s ((_ zero_extend 28) x))))))
            (assert (forall ((i (_ BitVec 32)) (s (_ BitVec 32)))
              (=> (L i s) (bvule s (_ bv{} 32)))))",
            14_999 + slack
        )
    };
    let (folder, command) = (Folder::new(), "verify - --engine bii --timeout 120");
    folder.feed(command, problem(1)).exits(0).prints("s ≤ 15000");
    folder.feed(command, problem(0)).prints("every method that applies has given up");
}

#[test]
#[ignore = "takes about a minute in a release build"]
fn every_program_is_proved_and_every_twin_fails_natively() {
    let Some((workspace, names)) = programs() else { return };
    assert_eq!(names.len(), 30);
    for name in names {
        workspace.proves(&name);
        workspace.refutes(&format!("{name} -DBUG"));
    }
}
