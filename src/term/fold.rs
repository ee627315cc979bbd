//! Folds: functions that are defined by recursion on the structure of their arguments. A definition
//! is accepted only if it [terminates](termination), so a fold is total and its definition is
//! consistent.

mod evaluator;
mod termination;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

pub(crate) use self::evaluator::FoldEvaluator;
use super::store::{Id, with_arena};
use super::{Op, Sort, Substitution, Term, post_order, variables};

/// A definition may distinguish this many cases.
const MAX_CASES: usize = 2000;

/// A fold, as a handle to its declaration. Folds are ordered as they were declared.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fold(Id);

/// What a store holds for a fold.
pub(super) struct FoldDeclaration {
    name: String,
    parameters: Vec<Term>,
    result: Sort,
    cases: OnceLock<CaseTree>,
}

/// A definition as a decision tree over the constructors of the arguments.
enum CaseTree {
    /// The result, over the parameters and the fields that the splits above have named.
    Result(Term),
    /// For each constructor of the variable, a variable for each of its fields and the tree over
    /// those.
    Split(Term, Vec<(Vec<Term>, CaseTree)>),
}

/// One rule of a definition. Both terms are over the fold's parameters.
#[derive(Clone, Copy)]
pub(crate) struct FoldRule {
    pub(crate) guard: Term,
    pub(crate) result: Term,
}

/// What the definition of a fold says about a call.
pub(crate) enum FoldStep {
    /// The call equals this raw term.
    Unfolds(Term),
    /// The case depends on the constructor of this part of an argument.
    Needs(Term),
}

impl FoldDeclaration {
    /// The terms that the declaration holds.
    pub(super) fn terms(&self) -> impl Iterator<Item = Term> {
        let (mut terms, mut pending) = (self.parameters.clone(), Vec::from_iter(self.cases.get()));
        while let Some(tree) = pending.pop() {
            match tree {
                CaseTree::Result(result) => terms.push(*result),
                CaseTree::Split(_, branches) => {
                    terms.extend(branches.iter().flat_map(|(fields, _)| fields));
                    pending.extend(branches.iter().map(|(_, branch)| branch));
                }
            }
        }
        terms.into_iter()
    }
}

/// One case of a definition: the arguments as constructor patterns, and the result on them.
struct FoldCase {
    fold: Fold,
    patterns: Vec<Term>,
    result: Term,
}

impl CaseTree {
    /// Splits `rules` until no selector is applied to a variable and no parameter is tested. The
    /// leaves are added to `cases`. Returns `None` if there are too many, or one has no definite value.
    fn of(
        fold: Fold,
        patterns: Vec<Term>,
        mut rules: Vec<FoldRule>,
        cases: &mut Vec<FoldCase>,
    ) -> Option<CaseTree> {
        rules.retain(|rule| !rule.guard.is_false());
        let certain = rules.iter().position(|rule| rule.guard.is_true());
        rules.truncate(certain.map_or(rules.len(), |at| at + 1));
        let default = rules.last().map_or(Term::number(fold.result(), 0), |rule| rule.result);
        let earlier = &rules[..rules.len().saturating_sub(1)];
        let result = earlier.iter().rfold(default, |rest, rule| rule.guard.ite(rule.result, rest));
        let inspected = |root: Term| {
            let is_inspection = |term: &Term| match term.op() {
                Op::Field(_) | Op::Selector(_) => term.arg(0).is_variable(),
                Op::Is(_) => term.arg(0).is_variable() && patterns.contains(&term.arg(0)),
                _ => false,
            };
            let subterms = post_order([root], |term| !term.has_datatype());
            Vec::from_iter(subterms.into_iter().filter(is_inspection).map(|term| term.arg(0)))
        };
        // The variable that most rules test comes first, so that a call needs few constructors.
        let tested: Vec<Vec<Term>> = rules.iter().map(|rule| inspected(rule.guard)).collect();
        let untested = |variable: &Term| tested.iter().filter(|by| !by.contains(variable)).count();
        let Some(variable) = inspected(result).into_iter().min_by_key(untested) else {
            let known = variables(patterns.iter().copied());
            let is_closed = variables([result]).iter().all(|variable| known.contains(variable));
            cases.push(FoldCase { fold, patterns, result });
            return (result.is_evaluable() && is_closed && cases.len() <= MAX_CASES)
                .then_some(CaseTree::Result(result));
        };
        let branch = |constructor: super::Constructor| {
            let fields = Vec::from_iter(constructor.fields().map(|f| Term::variable("", f.sort())));
            let value = Term::apply(Op::Construct(constructor), &fields);
            let mut split = Substitution::new([(variable, value)]);
            let within = |rule: &FoldRule| FoldRule {
                guard: split.apply(rule.guard),
                result: split.apply(rule.result),
            };
            let rules = rules.iter().map(within).collect();
            Some((fields, CaseTree::of(fold, split.apply_all(&patterns), rules, cases)?))
        };
        let branches = variable.sort().datatype()?.constructors().map(branch);
        Some(CaseTree::Split(variable, branches.collect::<Option<_>>()?))
    }

    /// The tree as one raw term. `paths` says how the variables of earlier splits are selected.
    fn as_term(&self, paths: &mut Substitution) -> Term {
        let (whole, branches) = match self {
            CaseTree::Result(result) => return paths.apply(*result),
            CaseTree::Split(variable, branches) => (paths.apply(*variable), branches),
        };
        let constructors = whole.sort().datatype().into_iter().flat_map(|d| d.constructors());
        let mut cases = Vec::new();
        for (constructor, (fields, branch)) in constructors.zip(branches) {
            for (field, &variable) in constructor.fields().zip(fields) {
                paths.insert(variable, Term::raw(Op::Field(field).standard(), &[whole]));
            }
            cases.push((Term::raw(Op::Is(constructor), &[whole]), branch.as_term(paths)));
        }
        let (_, last) = cases.pop().expect("a datatype has a constructor");
        let joined = |rest, (test, result)| Term::raw(Op::Ite, &[test, result, rest]);
        cases.into_iter().rfold(last, joined)
    }
}

impl Fold {
    /// A new function. It is uninterpreted until it is [defined](Fold::define).
    pub(crate) fn declare(name: &str, sorts: &[Sort], result: Sort) -> Fold {
        let parameter = |(at, &sort): (usize, &Sort)| match sorts.len() {
            1 => Term::variable("x", sort),
            _ => Term::variable(&format!("x{}", at + 1), sort),
        };
        let parameters = sorts.iter().enumerate().map(parameter).collect();
        let (name, cases) = (name.to_owned(), OnceLock::new());
        let declaration = Arc::new(FoldDeclaration { name, parameters, result, cases });
        with_arena(|arena| Fold(arena.id(arena.folds.push(declaration))))
    }

    fn read<T>(self, job: impl FnOnce(&Arc<FoldDeclaration>) -> T) -> T {
        with_arena(|arena| job(&arena.owner(self.0).folds[self.0.index as usize]))
    }

    /// Defines a group of folds that may call each other, each by rules in normal form. The first
    /// rule whose guard holds gives the result. If there is none, any rule may give it.
    ///
    /// The error is a fold that has a case without a definite value, or that may not terminate.
    pub(crate) fn define(
        group: &[Fold],
        mut rules: impl FnMut(Fold) -> Vec<FoldRule>,
    ) -> Result<(), Fold> {
        let mut cases = Vec::new();
        let tree = |&fold: &Fold| {
            CaseTree::of(fold, fold.parameters(), rules(fold), &mut cases).ok_or(fold)
        };
        let trees = group.iter().map(tree).collect::<Result<Vec<_>, Fold>>()?;
        termination::prove(group, &cases)?;
        for (fold, tree) in group.iter().zip(trees) {
            _ = fold.read(|declaration| declaration.cases.set(tree));
        }
        Ok(())
    }

    pub(crate) fn name(self) -> String {
        self.read(|declaration| declaration.name.clone())
    }

    /// The variables that stand for the arguments in the definition.
    pub(crate) fn parameters(self) -> Vec<Term> {
        self.read(|declaration| declaration.parameters.clone())
    }

    pub(crate) fn result(self) -> Sort {
        self.read(|declaration| declaration.result)
    }

    /// Whether the fold maps one value to a number or a Bool. The rewriter unfolds only such folds.
    pub(crate) fn is_measure(self) -> bool {
        self.read(|declaration| declaration.parameters.len() == 1 && declaration.result.is_scalar())
    }

    /// Applies a fold with one parameter to a term.
    pub(crate) fn of(self, value: Term) -> Term {
        Term::apply(Op::Fold(self), &[value])
    }

    /// The raw call of the fold.
    pub(crate) fn call(self, arguments: &[Term]) -> Term {
        Term::raw(Op::Fold(self), arguments)
    }

    /// Looks up the case for a call on `arguments`. Returns `None` while the fold is not defined.
    pub(crate) fn step(self, arguments: &[Term]) -> Option<FoldStep> {
        let declaration = self.read(Arc::clone);
        let mut tree = declaration.cases.get()?;
        let mut parts =
            Vec::from_iter(declaration.parameters.iter().copied().zip(arguments.to_vec()));
        loop {
            let (variable, branches) = match tree {
                CaseTree::Split(variable, branches) => (variable, branches),
                CaseTree::Result(result) => {
                    return Some(FoldStep::Unfolds(Substitution::verbatim(parts).apply(*result)));
                }
            };
            let &(_, part) = parts.iter().find(|(name, _)| name == variable)?;
            let Some((constructor, fields)) = part.constructed() else {
                return Some(FoldStep::Needs(part));
            };
            let (names, branch) = &branches[constructor.index as usize];
            parts.extend(names.iter().copied().zip(fields));
            tree = branch;
        }
    }

    /// The definition as one raw term over the [parameters](Fold::parameters), if there is one.
    pub(crate) fn body(self) -> Option<Term> {
        Some(self.read(Arc::clone).cases.get()?.as_term(&mut Substitution::verbatim([])))
    }

    /// The folds that the terms call, directly or through other folds, in their order.
    pub(crate) fn called_by(terms: impl IntoIterator<Item = Term>) -> Vec<Fold> {
        let (mut found, mut pending) = (Vec::new(), Vec::from_iter(terms));
        while !pending.is_empty() {
            for part in post_order(std::mem::take(&mut pending), |part| !part.has_datatype()) {
                if let Op::Fold(fold) = part.op()
                    && !found.contains(&fold)
                {
                    found.push(fold);
                    pending.extend(fold.body());
                }
            }
        }
        found.sort();
        found
    }
}

/// The tag is left out, so that iteration orders repeat from run to run.
impl Hash for Fold {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.0.index);
    }
}

impl fmt::Debug for Fold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.name().escape_debug())
    }
}
