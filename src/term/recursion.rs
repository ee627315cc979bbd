//! Functions of numbers and words that a model defines by recursion.
//!
//! A definition is a closed term, so it needs no table. It means something only if it terminates,
//! which the check proves. No solver is given such a function: an [`Unfolding`] names each call.

use super::{Op, Sort, Substitution, Term, TermMap, post_order};

/// A recursive function. It wraps an [`Op::Recursion`] term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Recursion(Term);

/// Whether a walk that looks for the calls in a term need not enter this subterm.
fn hides_calls(term: Term) -> bool {
    !term.has_quantifier()
        || matches!(term.op(), Op::Recursion | Op::Forall | Op::Exists | Op::Lambda)
}

impl Term {
    /// The raw call of a function: a definition, or the variable that stands for one in its own body.
    pub(crate) fn called_on(self, arguments: &[Term]) -> Term {
        Term::raw(Op::Call, &[&[self], arguments].concat())
    }

    /// Whether the term calls a [`Recursion`], or a variable that stands for one.
    pub(crate) fn has_call(self) -> bool {
        post_order([self], |part| !part.has_quantifier()).iter().any(|part| part.op() == Op::Call)
    }
}

impl Recursion {
    /// Defines a function. The variable `itself` has the function's name and the sort of its
    /// result, and `body` [calls](Term::called_on) that variable.
    pub(crate) fn define(itself: Term, parameters: &[Term], body: Term) -> Recursion {
        let free = [&[itself], parameters].concat();
        let mut parts = Vec::from_iter(free.iter().map(|v| Term::bound(&v.name(), v.sort())));
        parts.push(Substitution::verbatim(free.into_iter().zip(parts.clone())).apply(body));
        Recursion(Term::raw(Op::Recursion, &parts))
    }

    /// The functions that the terms call, directly or not. Each comes after those that it calls.
    pub(crate) fn called_by(terms: impl IntoIterator<Item = Term>) -> Vec<Recursion> {
        let parts = post_order(terms, |part| !part.has_quantifier()).into_iter();
        parts.filter(|part| part.op() == Op::Recursion).map(Recursion).collect()
    }

    /// The function of a call, unless it is still being defined.
    pub(crate) fn of_call(call: Term) -> Option<Recursion> {
        (call.op() == Op::Call && call.arg(0).op() == Op::Recursion).then(|| Recursion(call.arg(0)))
    }

    /// A bound variable with the function's name and the sort of its result.
    pub(crate) fn symbol(self) -> Term {
        self.0.arg(0)
    }

    /// New variables with the names and the sorts of the parameters.
    pub(crate) fn fresh_parameters(self) -> Vec<Term> {
        let parts = self.0.args();
        parts[1..parts.len() - 1].iter().map(|parameter| parameter.fresh_copy()).collect()
    }

    pub(crate) fn call(self, arguments: &[Term]) -> Term {
        self.0.called_on(arguments)
    }

    /// The raw body of the function on these arguments.
    pub(crate) fn unfolded(self, arguments: &[Term]) -> Term {
        let parts = self.0.args();
        let images = [self.0].into_iter().chain(arguments.iter().copied());
        Substitution::verbatim(parts.iter().copied().zip(images)).apply(parts[parts.len() - 1])
    }
}

/// The calls in `body`, each with the raw condition under which the tests of the conditionals around it lead there.
pub(crate) fn guarded_calls(body: Term) -> Vec<(Term, Term)> {
    let mut ways = TermMap::from_iter([(body, vec![Term::truth(true)])]);
    let mut calls = Vec::new();
    for term in post_order([body], hides_calls).into_iter().rev() {
        let reached = Term::raw_junction(Op::Or, &ways[&term]);
        calls.extend((term.op() == Op::Call).then_some((term, reached)));
        for (position, part) in term.args().into_iter().enumerate() {
            let test = match (term.op(), position) {
                (Op::Ite, 1) => Some(term.arg(0)),
                (Op::Ite, 2) => Some(Term::raw(Op::Not, &[term.arg(0)])),
                _ => None,
            };
            let way = test.map_or(reached, |test| Term::raw(Op::And, &[reached, test]));
            ways.entry(part).or_default().push(way);
        }
    }
    calls
}

/// A call whose result has a name.
struct NamedCall {
    /// The call, whose arguments call nothing.
    call: Term,
    /// The variable for its result.
    result: Term,
    /// A Boolean variable which says that the formulas' truth may depend on the result.
    is_needed: Term,
}

/// Replaces calls by variables, and states what the definitions say about those (Ackermann's reduction).
pub(crate) struct Unfolding {
    /// Applied to each term that is returned. It must keep the term's meaning.
    tidy: fn(Term) -> Term,
    calls: Vec<NamedCall>,
    /// The position in `calls` of each call as it was met, and with its arguments named.
    positions: TermMap<usize>,
    /// For each of the first calls, the equation between its result and its body.
    equations: Vec<Term>,
    /// The formulas which say what calls are needed.
    needs: Vec<Term>,
}

impl Unfolding {
    pub(crate) fn new(tidy: fn(Term) -> Term) -> Unfolding {
        let (calls, positions, equations, needs) = Default::default();
        Unfolding { tidy, calls, positions, equations, needs }
    }

    /// Replaces each call by its variable. A call under a quantifier stays.
    pub(crate) fn named(&mut self, root: Term) -> Term {
        let known = self.calls.len();
        let named = self.with_results(root);
        self.needs.extend(self.calls[known..].iter().map(|call| call.is_needed));
        named
    }

    fn with_results(&mut self, root: Term) -> Term {
        let tidy = self.tidy;
        tidy(root.rebuilt(
            |term| !hides_calls(term),
            |term, args| {
                if term.op() != Op::Call {
                    return Term::raw(term.op(), args);
                }
                let call = args[0].called_on(&Vec::from_iter(args[1..].iter().copied().map(tidy)));
                let position = *self.positions.entry(call).or_insert(self.calls.len());
                self.positions.insert(term, position);
                if position == self.calls.len() {
                    let [result, is_needed] =
                        [term.sort(), Sort::Bool].map(|s| Term::variable("", s));
                    self.calls.push(NamedCall { call, result, is_needed });
                }
                self.calls[position].result
            },
        ))
    }

    /// Unfolds each call so far that is not unfolded yet.
    pub(crate) fn deepen(&mut self) {
        for position in self.equations.len()..self.calls.len() {
            let NamedCall { call, result, is_needed } = self.calls[position];
            let body = Recursion::of_call(call).map_or(call, |f| f.unfolded(&call.args()[1..]));
            let named = self.with_results(body);
            self.equations.push((self.tidy)(Term::raw(Op::Eq, &[result, named])));
            for (inner, reached) in guarded_calls(body) {
                let cause = Term::raw(Op::And, &[is_needed, self.with_results(reached)]);
                let effect = self.calls[self.positions[&inner]].is_needed;
                self.needs.push(Term::raw(Op::Or, &[Term::raw(Op::Not, &[cause]), effect]));
            }
        }
    }

    /// The number of calls that have a variable.
    pub(crate) fn call_count(&self) -> usize {
        self.calls.len()
    }

    /// What holds of the true results: the equations of the unfolded calls, and that equal arguments give equal results.
    pub(crate) fn facts(&self) -> Vec<Term> {
        let mut facts = self.equations.clone();
        for (position, first) in self.calls.iter().enumerate() {
            for second in
                self.calls[..position].iter().filter(|c| c.call.arg(0) == first.call.arg(0))
            {
                let pairs = first.call.args().into_iter().zip(second.call.args()).skip(1);
                let differ = |(a, b)| Term::raw(Op::Not, &[Term::raw(Op::Eq, &[a, b])]);
                let mut cases = Vec::from_iter(pairs.map(differ));
                cases.push(Term::raw(Op::Eq, &[first.result, second.result]));
                facts.push((self.tidy)(Term::raw(Op::Or, &cases)));
            }
        }
        facts
    }

    /// Formulas which say that every needed call has been unfolded. In a model of these and of the
    /// [facts](Unfolding::facts), the named terms have their true values.
    pub(crate) fn completeness(&self) -> Vec<Term> {
        let folded = self.calls[self.equations.len()..].iter();
        let unneeded = folded.map(|call| Term::raw(Op::Not, &[call.is_needed]));
        self.needs.iter().copied().chain(unneeded).collect()
    }
}
