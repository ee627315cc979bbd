//! Theory exploration, as in QuickSpec (Smallbone and others, 2017): terms are enumerated by size,
//! and two terms that agree on all tests give a conjecture. Only one term of each such class is used
//! to build larger terms.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::proofs::ProofSearch;
use super::testing::Tester;
use crate::solver::Halt;
use crate::term::{Fold, FoldStep, Op, Sort, Substitution, Term, TermSet, Value, variables};

/// The work of building and classifying one term, without that of evaluating it.
const WORK_TO_ENUMERATE_A_TERM: u64 = 10;

/// A term that stands for its class, with its value in each test.
struct Representative {
    term: Term,
    sort: Sort,
    values: Vec<Option<Value>>,
}

/// The terms that have been enumerated, and the conjectures that they have given.
pub(super) struct Exploration {
    /// The operators from which terms are built, each with the sorts of its arguments.
    operators: Vec<(Op, Vec<Sort>)>,
    variables: Vec<Term>,
    /// The representatives of each size, from size 0 on.
    by_size: Vec<Vec<Representative>>,
    /// The representative of each list of values.
    classes: FxHashMap<Vec<Option<Value>>, Term>,
    /// The conjectures that wait for an attempt, each as the literal that should have no solution.
    pending: VecDeque<Term>,
    /// The conjectures without a proof, which get another attempt after those of the next size.
    postponed: Vec<Term>,
}

/// What a term can do for the exploration.
#[derive(PartialEq)]
enum Usefulness {
    /// Smaller terms can stand for the term.
    Redundant,
    /// The term unfolds to a distinction of cases. A term that is no smaller may be rewritten to it,
    /// but an equation about it would be no rewrite rule.
    RightSide,
    Full,
}

fn usefulness(op: Op, arguments: &[Term]) -> Usefulness {
    let step = if let Op::Fold(fold) = op { fold.step(arguments) } else { None };
    match step {
        Some(FoldStep::Unfolds(result)) if result.op() == Op::Ite || result.is_connective() => {
            Usefulness::RightSide
        }
        Some(FoldStep::Unfolds(_)) => Usefulness::Redundant,
        _ if op == Op::Add && arguments.iter().all(|term| term.is_constant()) => {
            Usefulness::Redundant
        }
        _ => Usefulness::Full,
    }
}

impl Exploration {
    /// An exploration of the folds, the constructors of their sorts, and the sum of integers.
    pub(super) fn new(folds: &[Fold], tester: &mut Tester) -> Exploration {
        let (tuning, mut operators, mut sorts) =
            (&tester.control.tuning().structural, Vec::new(), BTreeSet::new());
        // A fold that inspects no argument is only a name for a term over the other folds.
        for &fold in folds
            .iter()
            .filter(|fold| matches!(fold.step(&fold.parameters()), Some(FoldStep::Needs(_))))
        {
            let domain = Vec::from_iter(fold.parameters().into_iter().map(Term::sort));
            sorts.extend(domain.iter().copied().chain([fold.result()]));
            operators.push((Op::Fold(fold), domain));
        }
        let mut leaves = Vec::new();
        for constructor in
            sorts.clone().into_iter().filter_map(Sort::datatype).flat_map(|d| d.constructors())
        {
            let fields = Vec::from_iter(constructor.fields().map(|field| field.sort()));
            sorts.extend(&fields);
            match fields[..] {
                [] => leaves.push(Term::apply(Op::Construct(constructor), &[])),
                _ => operators.push((Op::Construct(constructor), fields)),
            }
        }
        if folds.iter().any(|fold| fold.result() == Sort::Int) {
            operators.push((Op::Add, vec![Sort::Int; 2]));
        }
        let mut variables = Vec::new();
        for sort in sorts {
            let is_recursive = sort.is_recursive();
            let count =
                if is_recursive { tuning.recursive_variables } else { tuning.other_variables };
            variables.extend((0..count).map(|_| Term::variable("", sort)));
            leaves.extend(
                [0, 1].into_iter().filter(|_| sort.is_scalar()).map(|n| Term::number(sort, n)),
            );
        }
        let tests =
            Vec::from_iter((0..tuning.exploration_tests).map(|_| tester.assignment(&variables)));
        let leaf = |term: Term| {
            let values = tests.iter().map(|test| tester.value(term, test)).collect();
            Representative { term, sort: term.sort(), values }
        };
        let level = Vec::from_iter(leaves.into_iter().chain(variables.clone()).map(leaf));
        let classes = level.iter().rev().map(|leaf| (leaf.values.clone(), leaf.term)).collect();
        // No equation says that a count is never negative, which many proofs need.
        let counts = folds.iter().filter(|fold| fold.result() == Sort::Int);
        let is_negative =
            |fold: &Fold| !Term::number(Sort::Int, 0).at_most(fold.call(&fold.parameters()));
        let (pending, postponed) = (counts.map(is_negative).collect(), Vec::new());
        Exploration {
            operators,
            variables,
            by_size: vec![Vec::new(), level],
            classes,
            pending,
            postponed,
        }
    }

    /// Each list of representatives with these sorts and this total size, up to `limit` lists.
    fn arguments(&self, sorts: &[Sort], size: usize, limit: usize) -> Vec<Vec<&Representative>> {
        let Some((&last, earlier)) = sorts.split_last() else {
            return Vec::from_iter((size == 0).then(Vec::new));
        };
        let mut lists = Vec::new();
        for (last_size, level) in self.by_size.iter().enumerate().take(size + 1).skip(1) {
            let prefixes = self.arguments(earlier, size - last_size, limit);
            let lasts = level.iter().filter(|each| each.sort == last);
            let longer = lasts.flat_map(|last| {
                prefixes.iter().map(move |prefix| [&prefix[..], &[last]].concat())
            });
            lists.extend(longer.take(limit - lists.len()));
        }
        lists
    }

    /// The equation with its variables renamed, so that those of each sort first occur in their order.
    fn renamed(&self, sides: [Term; 2]) -> Term {
        let mut unused = self.variables.clone();
        let first_unused = |variable: Term| {
            let alike = unused.iter().position(|other| other.sort() == variable.sort());
            (variable, unused.remove(alike.expect("the variable is one of the exploration")))
        };
        Substitution::verbatim(variables(sides).into_iter().map(first_unused))
            .apply(Term::raw(Op::Eq, &sides))
    }

    /// Enumerates the terms of the next size, and returns the equations between them and earlier terms.
    fn grow(&mut self, search: &mut ProofSearch) -> Result<Vec<[Term; 2]>, Halt> {
        let (size, tuning) = (self.by_size.len(), &search.control.tuning().structural);
        let (mut level, mut equations, mut classes) =
            (Vec::new(), Vec::new(), std::mem::take(&mut self.classes));
        let mut of_this_size = TermSet::default();
        for (op, sorts) in &self.operators {
            for arguments in
                self.arguments(sorts, size - 1, tuning.max_terms.saturating_sub(classes.len()))
            {
                let terms = Vec::from_iter(arguments.iter().map(|argument| argument.term));
                let term = Term::raw(*op, &terms);
                search.control.spend(WORK_TO_ENUMERATE_A_TERM)?;
                let usefulness = usefulness(*op, &terms);
                if usefulness == Usefulness::Redundant || search.prover.rewrites(term) {
                    continue;
                }
                let value = |test: usize| {
                    let operands = arguments.iter().map(|argument| argument.values[test].clone());
                    search.tester.result(*op, operands.collect::<Option<_>>()?)
                };
                let values: Vec<Option<Value>> = (0..tuning.exploration_tests).map(value).collect();
                search.tester.charge()?;
                match classes.get(&values) {
                    _ if 2 * values.iter().flatten().count() < values.len() => {}
                    Some(&earlier) if usefulness == Usefulness::RightSide => {
                        equations
                            .extend(of_this_size.contains(&earlier).then_some([earlier, term]));
                    }
                    None if usefulness == Usefulness::RightSide => _ = classes.insert(values, term),
                    Some(&earlier) => equations.push([term, earlier]),
                    None => {
                        let term = if terms.iter().all(|part| part.is_constant()) {
                            term.simplified()
                        } else {
                            term
                        };
                        classes.insert(values.clone(), term);
                        of_this_size.insert(term);
                        level.push(Representative { term, sort: term.sort(), values });
                    }
                }
            }
        }
        self.classes = classes;
        self.by_size.push(level);
        Ok(equations)
    }

    /// Tries to prove the next conjecture, or else finds those of the next size. Returns false if there
    /// would be too many terms.
    pub(super) fn advance(&mut self, search: &mut ProofSearch) -> Result<bool, Halt> {
        let tuning = &search.control.tuning().structural;
        if let Some(conjecture) = self.pending.pop_front() {
            if search.try_conjecture(conjecture)? && self.postponed.len() < tuning.max_postponed {
                self.postponed.push(conjecture);
            }
            return Ok(true);
        } else if self.by_size.len() > tuning.max_term_size
            || self.classes.len() >= tuning.max_terms
        {
            return Ok(false);
        }
        let (mut equations, mut seen) = (self.grow(search)?, TermSet::default());
        equations.retain(|&sides| seen.insert(self.renamed(sides)));
        // A more general equation comes first, so that its instances need no proofs of their own.
        equations.sort_by_cached_key(|&sides| std::cmp::Reverse(variables(sides).len()));
        tracing::debug!(
            size = self.by_size.len() - 1,
            terms = self.classes.len(),
            equations = equations.len(),
            "explored"
        );
        self.pending.extend(equations.into_iter().map(|sides| !Term::raw(Op::Eq, &sides)));
        self.pending.extend(self.postponed.drain(..));
        Ok(true)
    }
}
