//! Builds the accelerator of a cycle from the closed forms of its variables.
//!
//! The state after `t` iterations is a polynomial in `t`, which is exact under wrap-around. The
//! guard must hold in all iterations. That follows from the first and the last iteration, as long
//! as no compared term wraps in between. An ordinary step crosses a wrap, and the accelerator
//! applies again after it.

use num_bigint::BigUint;

use crate::chc::{Clause, Head, System};
use crate::term::{
    BitVec, Op, Polynomial, Slicer, Sort, Substitution, Term, TermSet, post_order, variables,
};
use crate::theory::iterations::{count_as, counter_sort, half};
use crate::tuning::accel::AccelTuning;

/// A path of linear clauses, as one guarded assignment to the parameters of its first predicate.
#[derive(Clone)]
pub(super) struct ClausePath {
    pub(super) clauses: Vec<usize>,
    /// For each clause, the arguments that it concludes.
    pub(super) states: Vec<Vec<Term>>,
    /// The conjunction of the guards of all the clauses.
    pub(super) guard: Term,
}

impl ClausePath {
    pub(super) fn empty() -> ClausePath {
        ClausePath { clauses: Vec::new(), states: Vec::new(), guard: Term::truth(true) }
    }

    /// Returns the path extended by the clause `index`, whose locals get fresh copies.
    pub(super) fn then(&self, system: &System, index: usize) -> ClausePath {
        let clause = &system.clauses[index];
        let mut inputs =
            self.states.last().cloned().unwrap_or_else(|| clause.body_variables().collect());
        inputs.extend(clause.locals.iter().map(|local| local.fresh_copy()));
        let mut step = Substitution::between(&clause.variables(), &inputs);
        let mut longer = self.clone();
        longer.clauses.push(index);
        longer.states.push(step.apply_all(clause.head_arguments()));
        longer.guard = self.guard.and(step.apply(clause.guard));
        longer
    }
}

/// The accelerator of a cycle, with the data from which a trace's loop step is written.
pub(super) struct Accelerator {
    /// The added clause. It takes the cycle `last_iteration` + 1 times, with the same choices each
    /// time.
    pub(super) clause: Clause,
    /// The local of `clause` that holds the number of the last iteration, counted from 0.
    pub(super) last_iteration: Term,
    /// The variable that stands for the number of an iteration in `body`.
    pub(super) iteration: Term,
    /// Each clause of the cycle, with the arguments that it concludes in iteration `iteration`.
    pub(super) body: Vec<(usize, Vec<Term>)>,
}

/// Divides a polynomial by two, if all its coefficients are even.
fn halved(term: Term) -> Option<Term> {
    let mut polynomial = Polynomial::of(term);
    for number in polynomial.monomials.iter_mut().map(|(_, c)| c).chain([&mut polynomial.constant])
    {
        *number = half(number)?;
    }
    Some(polynomial.to_term())
}

/// How one variable changes from iteration to iteration.
enum Recurrence {
    /// After `t` iterations the variable is `start + t·slope + t·(t - 1)·bend`.
    Polynomial { slope: Term, bend: Term },
    /// The cycle does not change the variable.
    Constant,
    /// Each iteration assigns this term, which reads no other dependent variable.
    Dependent(Term),
}

/// The closed forms of all variables of a cycle.
struct ClosedForm {
    /// The predicate's parameters, followed by one variable for each of the `slices`.
    parameters: Vec<Term>,
    /// The bit slices of parameters that are treated as variables of their own.
    slices: Vec<Term>,
    /// The recurrence of each of the `parameters`.
    recurrences: Vec<Recurrence>,
}

impl ClosedForm {
    /// Solves a cycle whose registers are assembled from bit slices. The slices get polynomial
    /// closed forms, and each register depends on its slices.
    fn through_slices(
        parameters: &[Term],
        update: &[Term],
        max_slices: usize,
    ) -> Option<ClosedForm> {
        let (mut slicer, mut next) = (Slicer::default(), Substitution::between(parameters, update));
        let (mut update, mut slices) = (update.to_vec(), Vec::new());
        for position in 0.. {
            let Some(value) = update.get_mut(position) else { break };
            *value = slicer.whole(*value);
            for part in post_order([*value], |term| !term.has_extraction()) {
                let is_slice =
                    matches!(part.op(), Op::Extract { .. }) && parameters.contains(&part.arg(0));
                if is_slice && slices.len() < max_slices && !slices.contains(&part) {
                    slices.push(part);
                    update.push(next.apply(part));
                }
            }
        }
        let names: Vec<Term> =
            slices.iter().map(|slice| Term::variable("", slice.sort())).collect();
        let update = Substitution::between(&slices, &names).apply_all(&update);
        Some(ClosedForm { slices, ..ClosedForm::new(&[parameters, &names].concat(), &update)? })
    }

    /// Solves the recurrence `parameters := update`, if every variable fits a [`Recurrence`] and some
    /// variable changes.
    fn new(parameters: &[Term], update: &[Term]) -> Option<ClosedForm> {
        let mut next = Substitution::between(parameters, update);
        let mut recurrence = |(&parameter, &value): (&Term, &Term)| {
            if parameter == value {
                return Recurrence::Constant;
            }
            if !parameter.sort().is_numeric() {
                return Recurrence::Dependent(value);
            }
            let slope = value - parameter;
            let second = next.apply(slope) - slope;
            let bend = halved(second).filter(|_| next.apply(second) == second);
            bend.map_or(Recurrence::Dependent(value), |bend| Recurrence::Polynomial { slope, bend })
        };
        let recurrences: Vec<Recurrence> =
            parameters.iter().zip(update).map(&mut recurrence).collect();
        let pairs = || parameters.iter().zip(&recurrences);
        let dependents: TermSet = pairs()
            .filter(|(_, m)| matches!(m, Recurrence::Dependent(_)))
            .map(|(&p, _)| p)
            .collect();
        let is_closed = pairs().all(|(_, recurrence)| match recurrence {
            Recurrence::Dependent(value) => {
                variables([*value]).iter().all(|v| !dependents.contains(v))
            }
            _ => true,
        });
        let moves = recurrences
            .iter()
            .any(|recurrence| matches!(recurrence, Recurrence::Polynomial { .. }));
        (is_closed && moves).then_some(ClosedForm {
            parameters: parameters.to_vec(),
            slices: Vec::new(),
            recurrences,
        })
    }

    /// Returns the state after `counter + offset` iterations. The values of dependent variables are
    /// right only after at least one iteration.
    fn after(&self, counter: Term, offset: i64) -> Vec<Term> {
        let polynomials_at = |offset: i64| {
            let value = |(&parameter, recurrence): (&Term, &Recurrence)| match *recurrence {
                Recurrence::Polynomial { slope, bend } => {
                    let t = count_as(counter, parameter.sort())
                        + Term::number(parameter.sort(), offset);
                    parameter + t * slope + (t * t - t) * bend
                }
                _ => parameter,
            };
            self.parameters.iter().zip(&self.recurrences).map(value).collect::<Vec<Term>>()
        };
        let mut earlier = Substitution::between(&self.parameters, &polynomials_at(offset - 1));
        let value = |(current, recurrence): (Term, &Recurrence)| match recurrence {
            Recurrence::Dependent(value) => earlier.apply(*value),
            _ => current,
        };
        let own = self.parameters.len() - self.slices.len();
        let state: Vec<Term> = polynomials_at(offset)
            .into_iter()
            .zip(&self.recurrences)
            .take(own)
            .map(value)
            .collect();
        Substitution::between(&self.parameters[own..], &self.slices).apply_all(&state)
    }
}

/// Eliminates the quantifier from "the formula holds for every `iteration` from 0 to `last_iteration`".
struct ForAllIterations {
    iteration: Term,
    last_iteration: Term,
}

impl ForAllIterations {
    /// Whether the term differs from iteration to iteration.
    fn depends(&self, term: Term) -> bool {
        variables([term]).contains(&self.iteration)
    }

    /// Returns the term in the first iteration.
    fn first(&self, term: Term) -> Term {
        term.substitute(&[self.iteration], &[Term::number(self.iteration.sort(), 0)])
    }

    /// Returns the term in the last iteration.
    fn last(&self, term: Term) -> Term {
        term.substitute(&[self.iteration], &[self.last_iteration])
    }

    /// Returns a sufficient condition for `formula` to hold in every iteration. The search descends
    /// through at most `depth` connectives.
    fn condition(&self, formula: Term, depth: usize) -> Option<Term> {
        if !self.depends(formula) {
            return Some(formula);
        }
        let (conjuncts, disjuncts) = (formula.conjuncts(), formula.disjuncts());
        let deeper = depth.checked_sub(1)?;
        if conjuncts.len() > 1 {
            return conjuncts
                .iter()
                .map(|&part| self.condition(part, deeper))
                .collect::<Option<Vec<_>>>()
                .map(Term::all);
        }
        if disjuncts.len() > 1 {
            return Some(Term::any(
                disjuncts.iter().filter_map(|&part| self.condition(part, deeper)),
            ));
        }
        let (atom, positive) = formula.split_polarity();
        let (op @ (Op::Eq | Op::Le | Op::SignedLe), &[left, right]) = (atom.op(), &*atom.args())
        else {
            return None;
        };
        let at_both_ends = |formula| self.first(formula).and(self.last(formula));
        match (op, left.sort()) {
            (_, Sort::Bool | Sort::Array(_) | Sort::Datatype(_)) => None,
            // A difference that is zero at neither end and does not wrap is never zero.
            (Op::Eq, sort) if !positive => {
                match sort.width().and_then(|_| self.is_monotone(left - right, Op::Le, false)) {
                    Some(steady) => Some(at_both_ends(formula).and(steady)),
                    None => self.condition((!left.at_most(right)).or(!right.at_most(left)), deeper),
                }
            }
            (Op::Eq, _) if right.is_constant() => {
                Some(at_both_ends(formula).and(self.is_monotone(left, Op::Le, true)?))
            }
            (Op::Eq, _) => Some(self.first(formula)).filter(|_| !self.depends(left - right)),
            _ => {
                let is_alone = !self.depends(left) || !self.depends(right);
                let sides = [left, right].map(|side| self.is_monotone(side, op, is_alone));
                Some(Term::all([at_both_ends(formula), sides[0]?, sides[1]?]))
            }
        }
    }

    /// Returns the condition under which `term` moves by a constant stride without wrapping in
    /// `order`. If `may_be_scaled`, the term may also be such a term divided by a constant.
    fn is_monotone(&self, term: Term, order: Op, may_be_scaled: bool) -> Option<Term> {
        if !self.depends(term) {
            return Some(Term::truth(true));
        }
        match (term.op(), order, &*term.args()) {
            (Op::Udiv, Op::Le, &[inner, divisor]) | (Op::Sdiv, Op::SignedLe, &[inner, divisor])
                if may_be_scaled
                    && divisor.value().is_some_and(|d| !d.is_zero() && !d.is_negative()) =>
            {
                return self.is_monotone(inner, order, true);
            }
            (Op::Extract { high, .. }, Op::Le, &[inner])
                if may_be_scaled && high + 1 == inner.width() =>
            {
                return self.is_monotone(inner, order, true);
            }
            _ => {}
        }
        match term.as_extension() {
            Some((inner, false)) => return self.is_monotone(inner, Op::Le, may_be_scaled),
            // In the unsigned order a sign extension jumps, though only upward.
            Some((inner, true)) if may_be_scaled || order == Op::SignedLe => {
                return self.is_monotone(inner, order, may_be_scaled);
            }
            _ => {}
        }
        let count = count_as(self.iteration, term.sort());
        let stride = term.substitute(&[self.iteration], &[Term::number(self.iteration.sort(), 1)])
            - self.first(term);
        if term != self.first(term) + count * stride {
            return None;
        }
        let Sort::BitVec(width) = term.sort() else { return Some(Term::truth(true)) };
        let stride = stride.as_bitvec()?;
        let most_iterations: BigUint = BitVec::ones(width).udiv(&stride.magnitude()).to_biguint();
        let most_iterations = match self.iteration.sort() {
            Sort::BitVec(own) if own >= width => BitVec::from_biguint(own, most_iterations),
            _ => return None,
        };
        let (first, last) = (self.first(term), self.last(term));
        let ends = if stride.is_negative() { [last, first] } else { [first, last] };
        Some(
            self.last_iteration
                .at_most(Term::constant(most_iterations))
                .and(Term::apply(order, &ends)),
        )
    }
}

/// Builds the accelerator of a path that ends where it starts, if the path has a closed form.
pub(super) fn accelerate(
    system: &System,
    cycle: &ClausePath,
    tuning: AccelTuning,
) -> Option<Accelerator> {
    let first = &system.clauses[cycle.clauses[0]];
    let (predicate, update) = (first.source()?, cycle.states.last()?);
    let parameters = system.parameters(predicate);
    // A variable that every iteration sets to the same value must have that value at the start.
    let is_pinned =
        |(_, value): &(Term, Term)| !variables([*value]).iter().any(|v| parameters.contains(v));
    let pinned: Vec<(Term, Term)> =
        parameters.iter().copied().zip(update.iter().copied()).filter(is_pinned).collect();
    let mut pin = Substitution::new(pinned.iter().copied());
    let keep_pinned = |(&parameter, &value): (&Term, &Term)| {
        if is_pinned(&(parameter, value)) { parameter } else { pin.apply(value) }
    };
    let update: Vec<Term> = parameters.iter().zip(update).map(keep_pinned).collect();
    let closed_form = ClosedForm::new(parameters, &update)
        .or_else(|| ClosedForm::through_slices(parameters, &update, tuning.max_slices))?;

    let moving = closed_form
        .parameters
        .iter()
        .zip(&closed_form.recurrences)
        .filter(|(_, recurrence)| matches!(recurrence, Recurrence::Polynomial { .. }));
    let sort = counter_sort(moving.map(|(parameter, _)| parameter.sort()), 1);
    let iterations = ForAllIterations {
        iteration: Term::variable("i", sort),
        last_iteration: Term::variable("last", sort),
    };
    let mut in_iteration =
        Substitution::between(parameters, &closed_form.after(iterations.iteration, 0));
    let guard_in_iteration = in_iteration.apply(pin.apply(cycle.guard));
    let mut guard = vec![iterations.condition(guard_in_iteration, tuning.max_guard_depth)?];
    guard.extend(pinned.iter().map(|&(parameter, value)| parameter.equals(value)));
    // A dependent variable must agree with its closed form at the start too.
    let start = closed_form.after(Term::number(sort, 0), 0);
    guard.extend(parameters.iter().zip(start).map(|(p, value)| p.equals(value)));
    guard.push(Term::number(sort, 0).at_most(iterations.last_iteration));

    let head = Head { predicate, arguments: closed_form.after(iterations.last_iteration, 1) };
    let clause = Clause::new(first.body.clone(), Term::all(guard), Some(head));
    let body = cycle
        .clauses
        .iter()
        .zip(&cycle.states)
        .map(|(&c, state)| (c, in_iteration.apply_all(&pin.apply_all(state))));
    Some(Accelerator {
        clause,
        last_iteration: iterations.last_iteration,
        iteration: iterations.iteration,
        body: body.collect(),
    })
}
