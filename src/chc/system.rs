//! Clauses in solved form: each is a guarded assignment, so it can be run as well as reasoned about.

use super::Predicate;
use crate::solver::Fragment;
use crate::term::{Program, Substitution, Term, TermSet, post_order, size, variables};

/// A predicate in a body, applied to variables that occur in no other premise of the clause.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Premise {
    pub(crate) predicate: usize,
    pub(crate) variables: Vec<Term>,
}

/// The conclusion of a clause: a predicate, and the values that the clause assigns to its
/// parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Head {
    pub(crate) predicate: usize,
    /// [Evaluable](Term::is_evaluable) terms over the premises' variables and the locals.
    pub(crate) arguments: Vec<Term>,
}

/// `body ∧ guard → head`, with all terms in normal form.
///
/// The variables of the first premise are its predicate's own parameters, so an invariant of that
/// predicate applies to the clause as it stands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Clause {
    pub(crate) body: Vec<Premise>,
    /// The variables that are in no premise. They are chosen anew at each use of the clause, like
    /// the inputs of a circuit.
    pub(crate) locals: Vec<Term>,
    pub(crate) guard: Term,
    /// The conclusion. A query has none.
    pub(crate) head: Option<Head>,
}

impl Clause {
    /// A clause whose locals are the variables of its guard and head that are in no premise.
    pub(crate) fn new(body: Vec<Premise>, guard: Term, head: Option<Head>) -> Clause {
        let mut clause = Clause { body, locals: Vec::new(), guard, head };
        let given: TermSet = clause.body_variables().collect();
        clause.locals = variables(clause.terms());
        clause.locals.retain(|variable| !given.contains(variable));
        clause
    }

    pub(crate) fn body_variables(&self) -> impl Iterator<Item = Term> {
        self.body.iter().flat_map(|premise| premise.variables.iter().copied())
    }

    /// The premises' variables in order, then the locals.
    pub(crate) fn variables(&self) -> Vec<Term> {
        self.body_variables().chain(self.locals.iter().copied()).collect()
    }

    pub(crate) fn head_arguments(&self) -> &[Term] {
        self.head.as_ref().map_or(&[], |head| &head.arguments)
    }

    /// The guard, then the head's arguments.
    pub(crate) fn terms(&self) -> impl Iterator<Item = Term> {
        std::iter::once(self.guard).chain(self.head_arguments().iter().copied())
    }

    /// The function from the clause's variables to its [terms](Clause::terms), which a solver
    /// encodes once and copies for each use.
    pub(crate) fn fragment(&self) -> Fragment {
        Fragment::new(self.variables(), self.terms().collect())
    }

    /// The predicate of the first premise.
    pub(crate) fn source(&self) -> Option<usize> {
        self.body.first().map(|premise| premise.predicate)
    }

    /// The predicate of the head.
    pub(crate) fn target(&self) -> Option<usize> {
        self.head.as_ref().map(|head| head.predicate)
    }

    pub(crate) fn is_query(&self) -> bool {
        self.head.is_none()
    }

    pub(crate) fn is_bit_level(&self) -> bool {
        self.terms().chain(self.body_variables()).all(Term::is_bit_level)
    }

    /// The number of distinct subterms, plus one for each argument of the head.
    pub(crate) fn size(&self) -> usize {
        size(self.terms()) + self.head_arguments().len()
    }

    /// A clause with the premises `body`, and with `substitution` applied to the guard and the
    /// head.
    pub(crate) fn mapped(&self, body: Vec<Premise>, substitution: &mut Substitution) -> Clause {
        let head = self.head.as_ref().map(|head| Head {
            predicate: head.predicate,
            arguments: substitution.apply_all(&head.arguments),
        });
        Clause::new(body, substitution.apply(self.guard), head)
    }
}

/// A set of clauses in solved form. Passes transform it, and engines search it.
#[derive(Clone, Debug, Default)]
pub(crate) struct System {
    pub(crate) predicates: Vec<Predicate>,
    pub(crate) clauses: Vec<Clause>,
}

impl System {
    /// Whether no clause has more than one premise.
    pub(crate) fn is_linear(&self) -> bool {
        self.clauses.iter().all(|clause| clause.body.len() <= 1)
    }

    pub(crate) fn is_bit_level(&self) -> bool {
        self.all_parameters().all(Term::is_bit_level)
            && self.clauses.iter().all(Clause::is_bit_level)
    }

    /// Whether a predicate has an array.
    pub(crate) fn has_array(&self) -> bool {
        self.all_parameters().any(Term::has_array)
    }

    /// Whether a predicate has an array that is indexed by bits.
    pub(crate) fn has_memory(&self) -> bool {
        let mut sorts = self.all_parameters().map(Term::sort);
        sorts.any(|sort| matches!(sort.array_parts(), Some((index, _)) if index.is_bit_level()))
    }

    /// Whether a clause has an array that is a constant.
    pub(crate) fn has_constant_array(&self) -> bool {
        let terms = post_order(self.clauses.iter().flat_map(Clause::terms), |t| !t.has_array());
        terms.iter().any(|term| term.is_constant())
    }

    pub(crate) fn size(&self) -> usize {
        self.clauses.iter().map(Clause::size).sum()
    }

    pub(crate) fn parameters(&self, predicate: usize) -> &[Term] {
        &self.predicates[predicate].parameters
    }

    fn all_parameters(&self) -> impl Iterator<Item = Term> {
        self.predicates.iter().flat_map(|predicate| predicate.parameters.iter().copied())
    }

    pub(crate) fn has_product(&self) -> bool {
        self.clauses.iter().any(|clause| clause.terms().any(Term::has_product))
    }

    /// The indices of the clauses that are queries.
    pub(crate) fn queries(&self) -> Vec<usize> {
        (0..self.clauses.len()).filter(|&index| self.clauses[index].is_query()).collect()
    }

    pub(crate) fn without_queries(&self) -> System {
        let clauses = self.clauses.iter().filter(|clause| !clause.is_query());
        System { predicates: self.predicates.clone(), clauses: clauses.cloned().collect() }
    }

    /// For each predicate, the clauses that conclude it.
    pub(crate) fn definitions(&self) -> Vec<Vec<usize>> {
        let mut definitions = vec![Vec::new(); self.predicates.len()];
        for (index, clause) in self.clauses.iter().enumerate() {
            clause.target().into_iter().for_each(|target| definitions[target].push(index));
        }
        definitions
    }

    /// For each predicate, the clauses that have it as a premise, each once.
    pub(crate) fn uses(&self) -> Vec<Vec<usize>> {
        let mut uses: Vec<Vec<usize>> = vec![Vec::new(); self.predicates.len()];
        for (index, clause) in self.clauses.iter().enumerate() {
            for premise in &clause.body {
                if uses[premise.predicate].last() != Some(&index) {
                    uses[premise.predicate].push(index);
                }
            }
        }
        uses
    }

    /// For each predicate, the `selected` clauses that have it as their first premise. An extra
    /// list at the end holds the selected clauses without a premise.
    pub(crate) fn by_source(&self, selected: impl Fn(&Clause) -> bool) -> Vec<Vec<usize>> {
        let start = self.predicates.len();
        let mut lists = vec![Vec::new(); start + 1];
        for (index, clause) in self.clauses.iter().enumerate().filter(|(_, c)| selected(c)) {
            lists[clause.source().unwrap_or(start)].push(index);
        }
        lists
    }

    /// The conjunction of the invariants of the clause's premises, over the clause's variables.
    /// `invariant` has a formula for each predicate.
    pub(crate) fn assume_premises(&self, clause: &Clause, invariant: &[Term]) -> Term {
        Term::all(clause.body.iter().enumerate().map(|(position, premise)| {
            let formula = invariant[premise.predicate];
            match position {
                0 => formula,
                _ => self.predicates[premise.predicate].instantiate(formula, &premise.variables),
            }
        }))
    }

    /// The substitution that turns a formula over the head's parameters into one over the clause's
    /// variables, as in a weakest precondition.
    pub(crate) fn before_head(&self, clause: &Clause) -> Substitution {
        let parameters = clause.target().map_or(&[][..], |target| self.parameters(target));
        Substitution::between(parameters, clause.head_arguments())
    }

    /// The clause as a program from [its variables](Clause::variables) to the head's arguments.
    pub(crate) fn assignment(&self, clause: usize) -> Program {
        let clause = &self.clauses[clause];
        Program::compile(&clause.variables(), clause.head_arguments())
            .expect("head arguments are evaluable")
    }
}
