//! Compares the searches for the longest run and for CTIs with the enumeration of small random
//! systems.

use std::collections::BTreeSet;

use super::induction::CtiSearch;
use super::run_length::longest_run;
use super::unfolding::CutPointGraph;
use crate::certificate::Step;
use crate::chc::Problem;
use crate::frontend::ProblemFile;
use crate::solver::Control;
use crate::transform::Reduction;

const STATES: usize = 8;
const INPUTS: usize = 4;

/// A function of a state of three bits and an input of two.
struct LookupTable(Vec<usize>);

impl LookupTable {
    fn of(draw: impl FnMut() -> usize) -> LookupTable {
        LookupTable(std::iter::repeat_with(draw).take(STATES * INPUTS).collect())
    }

    fn at(&self, state: usize, input: usize) -> usize {
        self.0[state * INPUTS + input]
    }

    fn holds(&self, state: usize, input: usize) -> bool {
        self.at(state, input) == 1
    }

    /// Spells the table as a binary word with three bits for each entry.
    fn bits(&self) -> String {
        self.0.iter().rev().map(|entry| format!("{entry:03b}")).collect()
    }

    /// Returns an SMT-LIB term that looks up the entry for the state `x` and the input of this
    /// name.
    fn smtlib(&self, input: &str) -> String {
        let offset = format!("(bvmul (_ bv3 96) ((_ zero_extend 91) (concat x {input})))");
        format!("((_ extract 2 0) (bvlshr #b{} {offset}))", self.bits())
    }
}

fn circuit(next: &LookupTable, allowed: &LookupTable, start: Option<usize>) -> String {
    let init = start.map(|start| format!("22 constd 3 {start}\n23 init 3 7 22\n"));
    format!(
        "1 sort bitvec 1\n2 sort bitvec 2\n3 sort bitvec 3\n4 sort bitvec 5\n5 sort bitvec 96
         6 input 2 i\n7 state 3 x\n8 concat 4 7 6\n9 uext 5 8 91\n10 constd 5 3\n11 mul 5 9 10
         12 const 5 {}\n13 srl 5 12 11\n14 slice 3 13 2 0\n15 next 3 7 14
         16 const 5 {}\n17 srl 5 16 11\n18 slice 1 17 0 0\n19 constraint 18\n20 one 1\n21 bad 20\n{}",
        next.bits(),
        allowed.bits(),
        init.unwrap_or_default()
    )
}

#[test]
fn the_longest_run_is_that_of_enumeration() {
    let mut lengths = BTreeSet::new();
    for seed in 0..150 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let next = LookupTable::of(|| rng.usize(..STATES));
        let allowed = LookupTable::of(|| usize::from(rng.usize(..4) == 0));
        let start = Some(rng.usize(..=STATES)).filter(|&start| start < STATES);
        let mut states: BTreeSet<usize> = start.map_or((0..STATES).collect(), |own| [own].into());
        let expected = (0..=STATES).find(|_| {
            let moves = states.iter().flat_map(|&state| (0..INPUTS).map(move |own| (state, own)));
            let moves = moves.filter(|&(state, input)| allowed.holds(state, input));
            states = moves.map(|(state, input)| next.at(state, input)).collect();
            states.is_empty()
        });
        let circuit = ProblemFile::of_text(&circuit(&next, &allowed, start)).circuit.unwrap();
        assert_eq!(longest_run(&circuit, &Control::default()), Ok(expected), "seed {seed}");
        lengths.insert(expected);
    }
    assert!(lengths.is_superset(&[None, Some(0), Some(1), Some(3)].into()), "{lengths:?}");
}

#[test]
fn a_counterexample_to_induction_is_found_exactly_if_enumeration_has_one() {
    let mut outcomes = BTreeSet::new();
    for seed in 0..100 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let next = LookupTable::of(|| rng.usize(..STATES));
        let [enabled, first, second] =
            [3, 12, 8].map(|odds| LookupTable::of(|| usize::from(rng.usize(..odds) == 0)));
        // The second query reads its input under another name, and through an error location.
        let problem = Problem::of_text(&format!(
            "(declare-fun p ((_ BitVec 3)) Bool) (declare-fun error () Bool) (assert (p #b000))
             (assert (forall ((x (_ BitVec 3)) (i (_ BitVec 2))) (=> (and (p x) (= #b001 {})) (p {}))))
             (assert (forall ((x (_ BitVec 3)) (i (_ BitVec 2))) (=> (and (p x) (= #b001 {})) false)))
             (assert (not error))
             (assert (forall ((x (_ BitVec 3)) (j (_ BitVec 2))) (=> (and (p x) (= #b001 {})) error)))",
            enabled.smtlib("i"),
            next.smtlib("i"),
            first.smtlib("i"),
            second.smtlib("j"),
        ));
        let (control, x, limit) =
            (Control::default(), problem.predicates[0].parameters[0], rng.usize(4..STATES));
        let invariant = x.at_most(crate::term::Term::number(x.sort(), limit as i64));
        let graph =
            CutPointGraph::new(Reduction::new(&problem, &control).unwrap(), vec![Some(invariant)]);
        let mut induction = CtiSearch::new(&graph, |_| true, u64::MAX / 2, &control).unwrap();
        let violates = |bad: &LookupTable, state| (0..INPUTS).any(|input| bad.holds(state, input));
        for (command, bad) in [(2, &first), (3, &second)] {
            let is_excluded = !(0..=limit).any(|state| violates(bad, state));
            assert_eq!(induction.is_excluded(command), Ok(is_excluded), "seed {seed}");
            let starts =
                (0..=limit).filter(|&own| !violates(&first, own) && !violates(&second, own));
            let moves = starts.flat_map(|state| (0..INPUTS).map(move |input| (state, input)));
            let moves = moves.filter(|&(state, input)| enabled.holds(state, input));
            let mut all: Vec<_> =
                moves.map(|(state, input)| [state, next.at(state, input)]).collect();
            all.retain(|&[_, end]| violates(bad, end));
            let state = |step: &Step| {
                let Step::Single(fact, _) = step else { panic!("{step:?}") };
                fact.values[0].as_bitvec().unwrap().to_u128().unwrap() as usize
            };
            let found = induction.counterexample_for(command).unwrap();
            let found = found.map(|trace| [state(&trace.steps[0]), state(&trace.steps[1])]);
            assert!(
                found.map_or(all.is_empty(), |own| all.contains(&own)),
                "seed {seed}: {found:?}"
            );
            outcomes.insert((is_excluded, found.is_some()));
        }
    }
    assert!(outcomes.len() >= 3, "{outcomes:?}");
}
