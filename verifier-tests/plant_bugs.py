#!/usr/bin/env python3
"""Plants unsound bugs in a copy of kbii, one at a time, to see that each is stopped.

All are compiled in at once, each behind a test of the variable KBII_PLANTED.
"""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COPIED = ["Cargo.toml", "Cargo.lock", "README.md", "build.rs"]
COPIED_FOLDERS = ["benchmarks", "build", "docs/schemas", "src", "verifier-tests"]

# By the family of problems that reaches it: the name of each bug, its file under src, an
# expression there, and the one that replaces it.
FAMILIES = {
    "words": [
        (
            "a skipped base case",
            "engine/bmc/paths.rs",
            "violation.is_possible(&mut self.solver, &[], |_| ())?",
            "self.frames.len() != 2 && violation.is_possible(&mut self.solver, &[], |_| ())?",
        ),
        (
            "an induction one step too short",
            "engine/kind.rs",
            "self.smallest_proof()",
            "Progress::Induction { k: k - 1, lemmas: self.invariants.clone() }",
        ),
        (
            "an upper bound that is off by one",
            "engine/bii/row.rs",
            "[self.term, end]",
            "[self.term, end - Term::number(end.sort(), i64::from(end.sort().is_numeric()))]",
        ),
        (
            "an or gate for an xor",
            "solver/sat/aig.rs",
            "self.intern(AigGate::Xor([a, b]))",
            "self.or(a, b)",
        ),
        (
            "a rewrite of <= as <",
            "term/rewrite/comparison.rs",
            "bound.sub(&BitVec::new(width, 1))",
            "bound.clone()",
        ),
        (
            "lemmas that are not proven",
            "engine/invgen/houdini.rs",
            "prover.can_break(&assumptions, &all).attempted()?",
            "Some(false)",
        ),
        (
            "a model that loses its conditions on the way back",
            "transform/back_translation.rs",
            "condition.and(model[new])",
            "model[new]",
        ),
        (
            "a trace that loses its choices on the way back",
            "transform/back_translation.rs",
            "values.value_of(term).clone()",
            "Value::zero(term.sort())",
        ),
        (
            "a loop step with a round too few",
            "engine/accel/trace.rs",
            "1u32",
            "0u32",
        ),
    ],
    "circuits": [
        (
            "an IC3 lemma that holds too far",
            "engine/ic3/generalise.rs",
            "self.frames.add_lemma(cube, level)",
            "{ let top = self.frames.top(); self.frames.add_lemma(cube, top) }",
        ),
        (
            "latches that are merged without proof",
            "engine/ic3/correspondence.rs",
            "classes.are_inductive(self, &cone, control)?",
            "true",
        ),
        (
            "an abstract counterexample that is taken for a run",
            "engine/ic3/block.rs",
            "self.frames.has_hidden_latches()",
            "false",
        ),
        (
            "a memory whose cells change places",
            "transform/memories.rs",
            "is_set.ite(pair[1], pair[0])",
            "is_set.ite(pair[0], pair[1])",
        ),
    ],
    "registers": [
        (
            "an extension of the wrong kind",
            "transform/fields.rs",
            'words.next().expect("the low part").extend(width, is_signed)',
            "words.next().unwrap().extend(width, !is_signed)",
        ),
        (
            "a flag for the opposite of its test",
            "transform/flags.rs",
            "(flag, rename.apply(test))",
            "(flag, !rename.apply(test))",
        ),
    ],
    "relations": [
        (
            "a part of an interpolant that is taken for the whole",
            "engine/pdr/generalise.rs",
            "self.frames.query(predicate, &sums, level)?",
            "CubeStatus::Blocked(sums[..1].to_vec())",
        ),
    ],
    "datatypes": [
        (
            "a tester that always holds",
            "transform/flatten/components.rs",
            "equal(components[0], tag)",
            "Term::truth(true)",
        ),
    ],
    "arrays": [
        (
            "reads that are all taken to be of one cell",
            "transform/cells/reads.rs",
            "is_same.implies(cell.value.equals(other.value))",
            "is_same.and(cell.value.equals(other.value))",
        ),
    ],
    "long loops": [
        (
            "a leap past the end of its loop",
            "engine/accel/extrapolation/leap.rs",
            "vec![!guard]",
            "{ let one = Term::number(counter.sort(), 1);"
            " vec![!guard.substitute(&[counter], &[counter - one])] }",
        ),
    ],
    "ledgers": [
        (
            "a store that leaves a sum as it was",
            "transform/sums/ghosts.rs",
            "value + is_finite.ite(change, zero)",
            "value",
        ),
        (
            "forgotten arrays that hold only zeros",
            "transform/sums/reads.rs",
            'Term::variable("cell", term.sort())',
            "Term::number(term.sort(), 0)",
        ),
    ],
    "ranges": [
        (
            "quantified lemmas that only one clause has to conclude",
            "engine/invgen/quantified/proof.rs",
            "self.definitions[candidate.predicate].iter()",
            "self.definitions[candidate.predicate][..1].iter()",
        ),
    ],
    "twins": [
        (
            "lemmas with calls that are not proven",
            "engine/recursion/houdini.rs",
            "unfolding.facts()",
            "vec![Term::truth(unfolding.call_count() < 2)]",
        ),
    ],
    "lists": [
        (
            "measures that are off by one",
            "transform/measures.rs",
            "self.of_all(clause.head_arguments())",
            "self.of_all(clause.head_arguments()).into_iter().map(crate::off_by_one).collect()",
        ),
    ],
    "false equations": [
        (
            "a goal about functions that is not proved",
            "engine/structural.rs",
            "status.max(search.refute(&goal, needed)?)",
            "status",
        ),
    ],
    "shapes": [
        (
            "an automaton whose states change places",
            "engine/finite_models.rs",
            "chosen.iter().position(Value::is_true)",
            "chosen.iter().rev().position(Value::is_true)",
        ),
    ],
    "equations": [
        (
            "narrowing that ignores its constraints",
            "engine/narrowing/search.rs",
            "result.is_true()",
            "true",
        ),
    ],
}
# The check shares these parts with the engines, and may repeat their faults. Each bug comes with
# the test, on an outside oracle, that must fail.
READERS = "readers::generated_files_mean_to_kbii_what_they_mean_to_z3"
RANDOM_PROGRAMS = "programs::random_programs_end_as_they_do_natively"
SHARED = [
    (
        READERS,
        "a reader that takes one comparison for another",
        "frontend/raw.rs",
        "Term::raw(op, &[left, right])",
        "Term::raw(if op == Op::SignedLe { Op::Le } else { op }, &[left, right])",
    ),
    (
        READERS,
        "an evaluator that shifts in the sign",
        "term/evaluate.rs",
        "bits(0).shift_right(bits(1).as_distance())",
        "bits(0).shift_right_signed(bits(1).as_distance())",
    ),
    (
        "campaign::small_systems",
        "a substitution that stops after the first argument",
        "term/traverse.rs",
        "args == old_args",
        "args.first() == old_args.first()",
    ),
    (
        "campaign::systems_that_divide",
        "a translation for Z3 that makes an order strict",
        "solver/smt/translate.rs",
        "Z3_mk_le(c, a, b)",
        "Z3_mk_lt(c, a, b)",
    ),
    (
        "campaign::small_systems",
        "assumptions that lose their sign on the way to CaDiCaL",
        "solver/cadical.rs",
        "self.solver.assume(literal)",
        "self.solver.assume(literal.abs())",
    ),
    (
        RANDOM_PROGRAMS,
        "a translation of C that extends with zeros for the sign",
        "frontend/c/fold.rs",
        "apply(Op::SignExtend(width - old_width), &[term])",
        "concat(word(width - old_width, 0), term)",
    ),
    (
        RANDOM_PROGRAMS,
        "a join of two paths that exchanges their values",
        "frontend/c/state.rs",
        "Datum::choice(selector, ours, &theirs)",
        "Datum::choice(selector, &theirs, ours)",
    ),
    (
        "programs::properties::bounds",
        "an object that is one element too long",
        "frontend/c/access.rs",
        "Integer::div_floor(&(total - end), &unit)",
        "Integer::div_floor(&(total - end), &unit) + 1",
    ),
]
BUGS = [(family, *bug) for family, bugs in FAMILIES.items() for bug in bugs]

SWITCH = """
fn planted() -> usize {
    static BUG: std::sync::LazyLock<usize> =
        std::sync::LazyLock::new(|| std::env::var("KBII_PLANTED").unwrap().parse().unwrap());
    *BUG
}

fn off_by_one(term: term::Term) -> term::Term {
    if term.sort().is_numeric() { term + term::Term::number(term.sort(), 1) } else { term }
}
"""


def make_copy(copy):
    shutil.rmtree(copy, ignore_errors=True)
    for folder in COPIED_FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, copy_function=shutil.copy)
    for name in COPIED:
        shutil.copy(ROOT / name, copy / name)
    # The build folder is shared. With another version and another binary, nothing real is replaced.
    manifest = copy / "Cargo.toml"
    binary = '[[bin]]\nname = "planted-kbii"\npath = "src/main.rs"\n'
    manifest.write_text(re.sub(r"\[\[bin\]\]\n(.+\n)+", binary, manifest.read_text()))
    for path in [copy / "Cargo.toml", copy / "Cargo.lock"]:
        text, count = re.subn(r'(name = "kbii"\nversion = ").*"', r'\g<1>0.0.0"', path.read_text())
        if count != 1:
            sys.exit(f"cannot find kbii's version in {path.name}")
        path.write_text(text)
    with open(copy / "src/lib.rs", "a") as library:
        library.write(SWITCH)
    for number, (_, name, file, right, wrong) in enumerate(BUGS + SHARED):
        path = copy / "src" / file
        text = path.read_text()
        if text.count(right) != 1:
            sys.exit(f"cannot plant {name}: src/{file} should hold `{right}` once")
        either = f"(if crate::planted() == {number} {{ {wrong} }} else {{ {right} }})"
        path.write_text(text.replace(right, either))


def main():
    target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
    make_copy(target / "planted")
    binary = str(target / "debug/planted-kbii")
    environment = {**os.environ, "CARGO_TARGET_DIR": str(target), "CARGO_BIN_EXE_kbii": binary}

    def run_tests(number, *arguments, family=""):
        command = ["cargo", "test", "--locked", "--test", "verifier-tests", "--", *arguments]
        variables = {**environment, "KBII_PLANTED": str(number), "KBII_PLANTED_FAMILY": family}
        return subprocess.run(
            command, cwd=target / "planted", env=variables, capture_output=True, text=True
        )

    def escapes(number):
        """Turns one bug on, reports what stopped it, and returns whether nothing did."""
        where, name, *_ = (BUGS + SHARED)[number]
        if number < len(BUGS):
            run = run_tests(number, "campaign::planted", "--ignored", "--nocapture", family=where)
            report = run.stdout.partition("caught\t")[2] if run.returncode == 0 else ""
        else:
            run = run_tests(number, where)
            report = f"found by {where}" if "test result: FAILED" in run.stdout else ""
        print(
            f"{name}: {report.splitlines()[0]}" if report else run.stdout + run.stderr, flush=True
        )
        return not report

    build = run_tests(0, "--list")
    if build.returncode != 0:
        sys.exit(build.stderr)
    # Each run uses one core.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        escaped = pool.map(escapes, range(len(BUGS + SHARED)))
    missed = [bug[1] for bug, is_missed in zip(BUGS + SHARED, escaped, strict=True) if is_missed]
    if missed:
        sys.exit(f"not stopped: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
