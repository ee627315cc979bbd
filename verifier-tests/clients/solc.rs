//! The real Solidity compiler, as solc-js, with kbii as its solver.
//!
//! `KBII_TEST_SOLC` names the `node_modules` that holds it. Without that variable, the tests use
//! the copy that `.ci/run` installs or any that Node finds, and are skipped if there is none.

use std::io::{Write, stderr};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use super::proof_tree::Tree;
use crate::support::{Folder, Run, in_repository};

/// What follows `-in -smt2` and the time limit when the native compiler runs Z3.
const TUNING: &str = "rewriter.pull_cheap_ite=true fp.spacer.q3.use_qgen=true \
    fp.spacer.mbqi=false fp.spacer.ground_pobs=false fp.xform.slice=true \
    fp.xform.inline_linear=true fp.xform.inline_eager=true";

/// A folder with the links, in which the compiler can run.
struct Compiler(Folder);

fn node() -> Command {
    let installed = Path::new(env!("CARGO_TARGET_TMPDIR")).join("../ci-tools/solc/node_modules");
    let mut node = Command::new("node");
    match env::var_os("KBII_TEST_SOLC") {
        Some(modules) => node.env("NODE_PATH", modules),
        None if installed.is_dir() => node.env("NODE_PATH", installed),
        None => &mut node,
    };
    node
}

impl Compiler {
    fn find() -> Option<Compiler> {
        let probe = node().args(["-e", "require.resolve('solc/smtchecker')"]).output();
        if probe.as_ref().is_ok_and(|output| output.status.success()) {
            return Some(Compiler(Folder::with_links()));
        }
        assert!(env::var_os("KBII_TEST_SOLC").is_none(), "Node or solc is missing: {probe:?}");
        // The test runner would hide what `eprintln!` prints.
        let test = std::thread::current();
        let name = test.name().unwrap_or_default();
        _ = writeln!(stderr(), "skipped {name}: it needs Node and `npm install solc`");
        None
    }

    /// The compiler's verdict, then its notes. `solver` gets the name of each query's file.
    fn check(&self, contract: &Path, solver: &str) -> Run {
        self.check_targets("assert", contract, solver)
    }

    fn check_targets(&self, targets: &str, contract: &Path, solver: &str) -> Run {
        let mut node = node();
        node.env("TARGETS", targets);
        node.arg(in_repository("verifier-tests/clients/solc/run.js")).arg(contract).arg(solver);
        Run::of(node.current_dir(self.0.path("")).output().unwrap()).exits(0)
    }

    /// The native compiler shares its reader of answers with solc-js, but writes to a pipe.
    fn check_through_a_pipe(&self, name: &str, solver: &str) -> Run {
        self.0.write("pipe.sh", format!("cp \"$1\" query.smt2; cat \"$1\" | ./{solver}"));
        self.check(&in_repository("verifier-tests/clients/solc").join(name), "sh pipe.sh")
    }
}

fn verdict(run: &Run) -> &str {
    run.stdout.lines().next().unwrap_or_default()
}

#[test]
fn each_contract_gets_the_result_that_it_is_named_for() {
    let Some(compiler) = Compiler::find() else { return };
    let files = fs::read_dir(in_repository("verifier-tests/clients/solc")).unwrap();
    let mut results = Vec::new();
    for contract in files.map(|entry| entry.unwrap().path()) {
        let name = contract.file_name().unwrap().to_str().unwrap().to_owned();
        if let Some((expected, _)) = name.split_once("--") {
            let run = compiler.check(&contract, "./eld -horn -t:10 -ssol");
            results.push((verdict(&run) == expected, name, run));
        }
    }
    assert_eq!(results.len(), 11);
    results.retain(|&(is_right, ..)| !is_right);
    assert!(results.is_empty(), "{results:#?}");
}

#[test]
#[ignore = "its thirty queries are slow without optimisation"]
fn contracts_whose_balances_add_up_neither_overflow_nor_underflow() {
    let Some(compiler) = Compiler::find() else { return };
    for name in ["token", "vault", "auction"] {
        let contract = in_repository(&format!("verifier-tests/clients/solc/safe--{name}.sol"));
        let targets = "overflow,underflow,divByZero";
        let run = compiler.check_targets(targets, &contract, "./eld -horn -t:10 -ssol");
        assert_eq!(verdict(&run), "safe", "{run:#?}");
    }
}

#[test]
fn the_compiler_reports_invariants_with_each_of_its_command_lines() {
    let Some(compiler) = Compiler::find() else { return };
    for solver in [
        &format!("z3 -in -smt2 -model -t:10000 {TUNING}"),
        &format!("z3 -in -smt2 -model rlimit=2000000 {TUNING}"),
        "eld -hsmt -in -t:10 -ssol",
    ] {
        let run = compiler.check_through_a_pipe("safe--seats.sol", solver);
        assert_eq!(verdict(&run), "safe", "{run:#?}");
        let mut notes = run.stdout.lines().skip_while(|line| !line.starts_with("Contract invar"));
        let invariant = notes.nth(1).unwrap_or_default();
        assert!(invariant.contains("free") && invariant.contains("taken"), "{run:#?}");
    }
}

#[test]
fn the_command_line_of_solc_js_for_z3_works() {
    let Some(compiler) = Compiler::find() else { return };
    let solver = "./z3 -smt2 rlimit=20000000 rewriter.pull_cheap_ite=true \
        fp.spacer.q3.use_qgen=true fp.spacer.mbqi=false fp.spacer.ground_pobs=false";
    let contract = in_repository("verifier-tests/clients/solc/violated--escrow-stages.sol");
    assert_eq!(verdict(&compiler.check(&contract, solver)), "violated");
}

/// solc-js never asks a callback for a proof, so this follows one as the native compiler does.
#[test]
fn a_proof_holds_the_transactions_that_lead_to_the_violation() {
    let Some(compiler) = Compiler::find() else { return };
    let solver = format!("z3 -in -smt2 -t:10000 {TUNING}");
    let run = compiler.check_through_a_pipe("violated--seats-double-refund.sol", &solver);
    assert_eq!(verdict(&run), "violated", "{run:#?}");

    let query = compiler.0.read("query.smt2");
    let query = format!("(set-option :produce-proofs true){query}\n(get-proof)");
    let answer = compiler.0.feed(&solver.replace("=true", "=false"), query).exits(0).stdout;
    let answer = Tree::parse(answer.strip_prefix("unsat\n").unwrap());
    let proof = answer.items().iter().find(|command| command.head() == "proof").unwrap();
    let refutation = proof.items()[1].without_lets(&[]);
    assert_eq!(refutation.fact().head(), "false");

    let mut state = &refutation.items()[1].premises()[0];
    assert!(state.fact().head().starts_with("error_target_"));
    let mut calls = Vec::new();
    loop {
        let premise =
            |prefix| state.premises().iter().find(|p| p.fact().head().starts_with(prefix));
        let call = premise("summary_").unwrap().fact();
        assert!(call.items()[1..].iter().all(Tree::is_value), "{call:?}");
        let functions = ["constructor", "book", "cancel", "audit"];
        calls.insert(0, functions.into_iter().find(|name| call.head().contains(name)).unwrap());
        match premise("interface_") {
            Some(earlier) => state = earlier,
            None => break,
        }
    }
    assert_eq!((calls[0], calls[calls.len() - 1]), ("constructor", "audit"), "{calls:?}");
    let refunds = calls.iter().skip_while(|&&call| call != "book").filter(|&&c| c == "cancel");
    assert!(refunds.count() >= 2, "{calls:?}");
}

#[test]
fn hints_find_the_contract_and_its_loops_by_their_names_in_the_source() {
    let Some(compiler) = Compiler::find() else { return };
    let folder = in_repository("verifier-tests/clients/solc");
    compiler.0.write("hints.smt2", fs::read(folder.join("hinted.smt2")).unwrap());
    let solver = "env KBII_INVARIANT=hints.smt2 KBII_INVARIANT_LOG=log.txt ./eld -t:3 -ssol";
    let run = compiler.check(&folder.join("hinted.sol"), solver);
    let log = compiler.0.read("log.txt");
    for target in
        ["`Pool` is tried for `interface_", "_for_header_double_", "_while_header_double_"]
    {
        assert!(log.contains(target), "{log}");
    }
    let has_missed = log.contains("does not fit") || log.contains("error: ");
    assert!(!has_missed && verdict(&run) != "violated", "{log}\n{run:#?}");
}
