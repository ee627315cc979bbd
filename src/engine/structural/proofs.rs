//! Proves conjectures by induction, together with the lemmas that they turn out to need.

use rustc_hash::{FxHashMap, FxHashSet};

use super::generalise::generalisations;
use super::testing::Tester;
use crate::frontend::infix;
use crate::solver::{
    Attempt, Control, Halt, InductionStep, Refutation, RewritingOutcome, RewritingProver,
};
use crate::term::{
    FoldStep, Op, Sort, Substitution, Term, TermMap, TermSet, post_order, size, variables,
};

/// The result of trying to refute a goal, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ProofStatus {
    Proved,
    Open,
    /// A test has shown that there is no proof.
    False,
}

/// The lemmas so far, and the record of what has been tried.
pub(super) struct ProofSearch<'a> {
    pub(super) control: &'a Control,
    /// The prover, which holds the lemmas that have been proved.
    pub(super) prover: RewritingProver,
    pub(super) tester: Tester<'a>,
    /// For each lemma, the earlier lemmas that its proof uses.
    dependencies: TermMap<Vec<Term>>,
    /// The variables of each sort over which conjectures are stated, so that a conjecture is known
    /// when it comes up again.
    standard_variables: FxHashMap<Sort, Vec<Term>>,
    /// The conjectures that have been tried, each with the number of lemmas at the time and with the
    /// levels of further lemmas that were allowed.
    tried: FxHashMap<Vec<Term>, (usize, usize)>,
    /// The stuck cases that have been generalised, with the results.
    generalised: FxHashMap<Vec<Term>, Vec<Vec<Term>>>,
    /// The goals that have been refuted, each with the lemmas that it needs.
    refuted: FxHashMap<Vec<Term>, Vec<Term>>,
    /// The work that the search for the lemmas of one goal may take. It starts at zero, which allows no
    /// induction at all.
    pub(super) goal_budget: u64,
    /// The count of work at which the present search for lemmas ends.
    deadline: u64,
}

/// The variables that an induction may be over. Those that more calls wait for come first.
fn induction_variables(literals: &[Term]) -> Vec<Term> {
    let awaited = |term: Term| match term.op() {
        Op::Fold(fold) => match fold.step(&term.args())? {
            FoldStep::Needs(part) => Some(part),
            FoldStep::Unfolds(_) => None,
        },
        Op::Is(_) => Some(term.arg(0)),
        _ => None,
    };
    let awaited = Vec::from_iter(
        post_order(literals.iter().copied(), |_| false).into_iter().filter_map(awaited),
    );
    let mut candidates = variables(awaited.iter().copied());
    candidates.retain(|variable| variable.sort().is_recursive());
    candidates.sort_by_key(|variable| awaited.iter().filter(|&part| part != variable).count());
    candidates
}

impl<'a> ProofSearch<'a> {
    pub(super) fn new(control: &'a Control) -> ProofSearch<'a> {
        let (prover, dependencies, standard_variables, tried, generalised, refuted) =
            Default::default();
        ProofSearch {
            control,
            prover,
            tester: Tester::new(control),
            dependencies,
            standard_variables,
            tried,
            generalised,
            refuted,
            goal_budget: 0,
            deadline: 0,
        }
    }

    /// Sets the budget of each goal, and allows new tests and another attempt for each conjecture.
    pub(super) fn begin_round(&mut self, goal_budget: u64) {
        self.goal_budget = goal_budget;
        self.tried.clear();
        self.generalised.clear();
    }

    /// The literals over the standard variables, which are taken in the order of the old ones.
    fn standardised(&mut self, literals: &[Term]) -> Vec<Term> {
        let (mut old, mut counts) =
            (variables(literals.iter().copied()), FxHashMap::<Sort, usize>::default());
        old.sort();
        let mut renaming = Substitution::verbatim([]);
        for variable in old {
            let (sort, count) = (variable.sort(), counts.entry(variable.sort()).or_default());
            let known = self.standard_variables.entry(sort).or_default();
            if known.len() == *count {
                let initial =
                    sort.to_string().chars().find(char::is_ascii_alphabetic).unwrap_or('v');
                known.push(Term::variable(
                    &format!("{}{}", initial.to_ascii_lowercase(), *count + 1),
                    sort,
                ));
            }
            renaming.insert(variable, known[*count]);
            *count += 1;
        }
        renaming.apply_all(literals)
    }

    /// The lemmas among the universal formulas that a refutation instantiates.
    fn lemmas_in(&self, refutation: &Refutation) -> Vec<Term> {
        let used: FxHashSet<Term> =
            refutation.instances.iter().map(|&(formula, _)| formula).collect();
        self.prover.lemmas().iter().copied().filter(|lemma| used.contains(lemma)).collect()
    }

    /// These lemmas and all that their proofs need, in the order in which they were proved.
    pub(super) fn with_dependencies(&self, mut pending: Vec<Term>) -> Vec<Term> {
        let mut needed = TermSet::default();
        while let Some(lemma) = pending.pop() {
            if needed.insert(lemma) {
                pending.extend(&self.dependencies[&lemma]);
            }
        }
        self.prover.lemmas().iter().copied().filter(|lemma| needed.contains(lemma)).collect()
    }

    /// Whether a test satisfies the goal, once its equations are solved.
    pub(super) fn is_falsified(&mut self, goal: &[Term]) -> Result<bool, Halt> {
        match self.simplified(goal)? {
            Some(Some(literals)) => self.tester.can_satisfy(&literals),
            _ => Ok(false),
        }
    }

    /// As [`RewritingProver::simplified`], or `None` if that takes too long.
    fn simplified(&self, formulas: &[Term]) -> Result<Option<Option<Vec<Term>>>, Halt> {
        let limited = self.control.limited(self.control.tuning().structural.proof_budget);
        self.prover.simplified(formulas, &limited).attempted()
    }

    /// Tries an induction on each suitable variable, and adds the conjecture as a lemma if one
    /// succeeds. Otherwise the error lists the cases that were stuck.
    fn induct(&mut self, literals: &[Term]) -> Result<Result<(), Vec<Vec<Term>>>, Halt> {
        let (mut stuck, mut names) = (Vec::new(), variables(literals.iter().copied()));
        names.sort();
        let body = !Term::raw_junction(Op::And, literals);
        for first in induction_variables(literals) {
            let order = Vec::from_iter(
                [first].into_iter().chain(names.iter().copied().filter(|&name| name != first)),
            );
            let lemma = Term::quantify(Op::Forall, &order, body);
            let (constants, body) = lemma.open();
            let step = InductionStep { lemma, constants: &constants };
            match self.prover.refute(&(!body).conjuncts(), Some(step), self.control)? {
                RewritingOutcome::Refuted(refutation) => {
                    tracing::debug!(lemma = infix(lemma), "proved");
                    self.dependencies.insert(lemma, self.lemmas_in(&refutation));
                    self.prover.add_lemma(lemma);
                    return Ok(Ok(()));
                }
                RewritingOutcome::Stuck(cases) => stuck.push(cases),
            }
        }
        // The most general cases of all inductions come before the more special ones.
        let longest = stuck.iter().map(Vec::len).max().unwrap_or(0);
        Ok(Err((0..longest)
            .flat_map(|at| stuck.iter().filter_map(move |cases| cases.get(at).cloned()))
            .collect()))
    }

    /// Proves a generalisation of one of the stuck cases, and returns whether that gave a new lemma.
    fn unstick(&mut self, stuck: &[Vec<Term>], levels: usize) -> Result<bool, Halt> {
        let (known, tuning) = (self.prover.lemmas().len(), &self.control.tuning().structural);
        let small =
            stuck.iter().filter(|case| size(case.iter().copied()) <= tuning.max_conjecture_size);
        for case in small.take(tuning.max_stuck_cases) {
            if self.control.spent() >= self.deadline {
                break;
            }
            let case = self.standardised(case);
            if !self.generalised.contains_key(&case) {
                let found = generalisations(&case, &mut self.tester)?;
                self.generalised.insert(case.clone(), found);
            }
            for conjecture in self.generalised[&case].clone() {
                if self.establish(&conjecture, levels)? && self.prover.lemmas().len() > known {
                    return Ok(true);
                }
            }
        }
        Ok(self.prover.lemmas().len() > known)
    }

    /// Tries to make it a lemma that the literals have no solution, with this many `levels` of further
    /// lemmas below it. Returns whether the lemmas now imply that.
    fn establish(&mut self, conjecture: &[Term], levels: usize) -> Result<bool, Halt> {
        for _ in 0..=self.control.tuning().structural.lemmas_per_conjecture {
            let conjecture = self.standardised(conjecture);
            let Some(simplified) = self.simplified(&conjecture)? else { break };
            let Some(literals) = simplified else { return Ok(true) };
            let (literals, known) = (self.standardised(&literals), self.prover.lemmas().len());
            if self
                .tried
                .get(&literals)
                .is_some_and(|&(then, allowed)| then == known && allowed >= levels)
            {
                break;
            }
            self.tried.insert(literals.clone(), (known, levels));
            let Err(stuck) = self.induct(&literals)? else { return Ok(true) };
            if levels == 0 || !self.unstick(&stuck, levels - 1)? {
                break;
            }
        }
        Ok(false)
    }

    /// Tries to refute the goal of a clause, and adds the lemmas that the refutation uses to `needed`.
    pub(super) fn refute(
        &mut self,
        goal: &[Term],
        needed: &mut Vec<Term>,
    ) -> Result<ProofStatus, Halt> {
        if let Some(lemmas) = self.refuted.get(goal) {
            needed.extend(lemmas);
            return Ok(ProofStatus::Proved);
        }
        let skolemised = |&formula: &Term| match formula.split_polarity() {
            (claim, false) if claim.op() == Op::Forall => !claim.open().1,
            _ => formula,
        };
        let (formulas, tuning) =
            (Vec::from_iter(goal.iter().map(skolemised)), &self.control.tuning().structural);
        let is_testable = !formulas.iter().any(|formula| formula.has_quantifier());

        for attempt in 0..=tuning.lemmas_per_conjecture {
            let stuck = match self.prover.refute(&formulas, None, self.control)? {
                RewritingOutcome::Refuted(refutation) => {
                    needed.extend(self.lemmas_in(&refutation));
                    self.refuted.insert(goal.to_vec(), self.lemmas_in(&refutation));
                    return Ok(ProofStatus::Proved);
                }
                RewritingOutcome::Stuck(cases) => cases,
            };
            if attempt == 0 {
                if is_testable && self.is_falsified(&formulas)? {
                    return Ok(ProofStatus::False);
                }
                self.deadline = self.control.spent() + self.goal_budget;
            }
            // The goal as a whole comes before its cases, since it is more general.
            let whole = self.simplified(&formulas)?.flatten().filter(|_| is_testable);
            let cases = Vec::from_iter(whole.into_iter().chain(stuck.into_iter().take(1)));
            if !self.unstick(&cases, tuning.lemma_levels)? {
                break;
            }
        }
        Ok(ProofStatus::Open)
    }

    /// Tries to make it a lemma that a literal has no solution. Returns whether that is still open.
    pub(super) fn try_conjecture(&mut self, literal: Term) -> Result<bool, Halt> {
        self.deadline = self.control.spent() + self.control.tuning().structural.conjecture_budget;
        Ok(matches!(self.simplified(&[literal])?, Some(Some(_)))
            && !self.tester.can_satisfy(&[literal])?
            && !self.establish(&[literal], 1)?)
    }
}
