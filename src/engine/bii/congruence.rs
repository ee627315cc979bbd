//! The congruence domain (Granger, 1989), and its product with the bounds of a template.
//!
//! A modulus is no bound on a fixed row, so congruences are found by a Kleene iteration of their
//! own. It is short, since each join replaces a modulus by a proper divisor. The chosen algorithm
//! finds the bounds, on clauses whose premises are restricted to the congruences.

use std::collections::BTreeSet;
use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::algorithm::start_on_rows;
use super::bounds::Bounds;
use super::sums::constant;
use super::{Algorithm, Invariant, Synthesis, Template, TemplateRow};
use crate::chc::System;
use crate::solver::{Control, Halt, Solver};
use crate::term::{Op, Sort, Term};

/// The numbers that leave `remainder` when divided by `modulus`. The modulus 0 stands for the single
/// number `remainder`, and the modulus 1 for all numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct ResidueClass {
    pub(super) modulus: BigInt,
    pub(super) remainder: BigInt,
}

impl ResidueClass {
    fn new(modulus: BigInt, member: BigInt) -> ResidueClass {
        let remainder = if modulus.is_zero() { member } else { member.mod_floor(&modulus) };
        ResidueClass { modulus, remainder }
    }

    /// The least class that contains this one and `number`.
    fn joined(&self, number: BigInt) -> ResidueClass {
        ResidueClass::new(self.modulus.gcd(&(&number - &self.remainder)), number)
    }

    /// Whether every number of `other` is in this class.
    pub(super) fn contains(&self, other: &ResidueClass) -> bool {
        self.joined(other.remainder.clone()).modulus.gcd(&other.modulus) == self.modulus
    }

    /// A formula like [`Self::formula`] that uses C's remainder, which has the sign of the dividend.
    pub(super) fn readable_formula(&self, row: &TemplateRow) -> Term {
        let (ResidueClass { modulus, remainder }, term) = (self, row.term());
        let sort = term.sort();
        let fits = sort.width().is_some_and(|width| modulus.bits() < width.into());
        if !row.is_signed() || !fits || modulus.magnitude().count_ones() <= 1 {
            return self.formula(row);
        }
        let rest = Term::apply(Op::Srem, &[term, constant(sort, modulus)]);
        let cases = [remainder.clone(), (remainder - modulus) % modulus];
        Term::any(cases.map(|case| rest.equals(constant(sort, &case))))
    }

    /// The formula that the row's term is in the class.
    fn formula(&self, row: &TemplateRow) -> Term {
        let ResidueClass { modulus, remainder } = self;
        let (term, sort) = (row.term(), row.term().sort());
        match sort {
            _ if modulus.is_one() => Term::truth(true),
            Sort::Bool => term.with_polarity(remainder.is_one()),
            _ if modulus.is_zero() => term.equals(constant(sort, remainder)),
            Sort::BitVec(_) if modulus.magnitude().count_ones() == 1 => {
                let low = term.resize(modulus.bits() as u32 - 1);
                low.equals(constant(low.sort(), remainder))
            }
            // The key of a signed word is unsigned, and exceeds the word by half the range.
            Sort::BitVec(width) => {
                let offset = BigInt::from(u8::from(row.is_signed())) << (width - 1);
                let rest = Term::apply(Op::Urem, &[row.key(), constant(sort, modulus)]);
                rest.equals(constant(sort, &(remainder + offset).mod_floor(modulus)))
            }
            _ => Term::apply(Op::Mod, &[term, constant(sort, modulus)])
                .equals(constant(sort, remainder)),
        }
    }
}

impl fmt::Display for ResidueClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ResidueClass { modulus, remainder } = self;
        if modulus.is_zero() {
            write!(f, "{remainder}")
        } else {
            write!(f, "{remainder} mod {modulus}")
        }
    }
}

/// For each predicate, the class of each [congruence row](Template::congruence_rows), or `None` if
/// the predicate is empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Congruences(Vec<Option<Vec<ResidueClass>>>);

impl Congruences {
    /// The element that contains every state.
    pub(super) fn top(template: &Template) -> Congruences {
        let all = ResidueClass::new(BigInt::one(), BigInt::zero());
        let classes =
            |predicate| Some(vec![all.clone(); template.congruence_rows(predicate).len()]);
        Congruences((0..template.predicate_count()).map(classes).collect())
    }

    fn bottom(template: &Template) -> Congruences {
        Congruences(vec![None; template.predicate_count()])
    }

    pub(super) fn of(&self, predicate: usize) -> Option<&[ResidueClass]> {
        self.0[predicate].as_deref()
    }

    /// The formula for one predicate, over its parameters.
    pub(super) fn formula(&self, template: &Template, predicate: usize) -> Term {
        self.of(predicate).map_or(Term::truth(false), |classes| {
            let rows = classes.iter().zip(template.congruence_rows(predicate));
            Term::all(rows.map(|(class, row)| class.formula(row)))
        })
    }

    fn formulas(&self, template: &Template) -> Vec<Term> {
        (0..self.0.len()).map(|predicate| self.formula(template, predicate)).collect()
    }

    /// Joins the state at which the predicate's congruence rows have these numbers.
    fn join_state(&mut self, predicate: usize, numbers: impl Iterator<Item = BigInt>) {
        self.0[predicate] = Some(match self.of(predicate) {
            Some(classes) => {
                classes.iter().zip(numbers).map(|(old, new)| old.joined(new)).collect()
            }
            None => numbers.map(|number| ResidueClass::new(BigInt::zero(), number)).collect(),
        });
    }
}

/// What a [`CongruenceSearch`] is doing.
enum CongruencePhase {
    /// Nothing is known yet.
    Unstarted,
    /// The best congruences that need no bounds are known, and the bounds are being found under
    /// them. Every iterate is inductive.
    Above(Box<dyn Synthesis>),
    /// The bounds are being found under congruences that are below those of the best invariant.
    Below(Congruences, Box<dyn Synthesis>),
    Finished,
}

/// The search for the best invariant of a template with congruences.
///
/// Bounds and congruences can each need the other: `x += 3` keeps its remainder only if a bound
/// keeps it from wrapping. So the search alternates from below. Under congruences that are below the
/// best ones, the best bounds are below the best too, and so is the image of any step from both.
/// Once no such step leaves the congruences, the pair is inductive and therefore best.
pub(super) struct CongruenceSearch {
    algorithm: Algorithm,
    system: System,
    template: Template,
    control: Control,
    phase: CongruencePhase,
    /// These bounds and `congruences` together are the tightest inductive invariant so far.
    bounds: Bounds,
    congruences: Congruences,
    /// Whether `bounds` are the best bounds under `congruences`.
    has_best_bounds: bool,
}

impl CongruenceSearch {
    pub(super) fn new(
        algorithm: Algorithm,
        system: &System,
        template: &Template,
        control: &Control,
    ) -> CongruenceSearch {
        CongruenceSearch {
            algorithm,
            system: system.without_queries(),
            template: template.clone(),
            control: control.clone(),
            phase: CongruencePhase::Unstarted,
            bounds: Bounds::top(template),
            congruences: Congruences::top(template),
            has_best_bounds: false,
        }
    }

    /// Starts the chosen algorithm on the steps whose sources meet the congruences.
    fn search_under(&self, congruences: &Congruences) -> Box<dyn Synthesis> {
        let (mut system, formulas) = (self.system.clone(), congruences.formulas(&self.template));
        for clause in &mut system.clauses {
            clause.guard = clause.guard.and(self.system.assume_premises(clause, &formulas));
        }
        start_on_rows(self.algorithm, &system, &self.template, &self.control)
    }

    /// Joins steps to `congruences` until none leaves them from inside them and `bounds`.
    fn closed(&self, mut congruences: Congruences, bounds: &Bounds) -> Result<Congruences, Halt> {
        let CongruenceSearch { system, template, control, .. } = self;
        let (uses, within) = (system.uses(), Invariant::new(template, bounds.clone()).formulas());
        let mut formulas = congruences.formulas(template);
        let mut worklist: BTreeSet<usize> = (0..system.clauses.len()).collect();
        while let Some(index) = worklist.pop_first() {
            let clause = &system.clauses[index];
            let target = clause.target().expect("a rule has a head");
            let mut before_head = system.before_head(clause);
            let sources = [&within, &formulas].map(|held| system.assume_premises(clause, held));
            let leaves = !before_head.apply(formulas[target]);
            let exit = Term::all(sources.into_iter().chain([clause.guard, leaves]));
            control.spend(clause.size() as u64)?;
            if exit.is_false() {
                continue;
            }
            let rows = template.congruence_rows(target);
            let images: Vec<Term> = rows.iter().map(|row| before_head.apply(row.term())).collect();
            let mut solver = Solver::new(control, clause.is_bit_level() && exit.is_bit_level());
            solver.assert(exit);
            if solver.is_satisfiable(&[])? {
                let values = solver.values(&images)?;
                congruences.join_state(
                    target,
                    rows.iter().zip(&values).map(|(r, v)| r.number(v).to_integer()),
                );
                formulas[target] = congruences.formula(template, target);
                worklist.extend(uses[target].iter().chain([&index]));
            }
        }
        Ok(congruences)
    }

    /// The phase that goes on from congruences which are below those of the best invariant.
    fn ascend_from(&self, below: Congruences) -> CongruencePhase {
        if self.has_best_bounds && below == self.congruences {
            return CongruencePhase::Finished;
        }
        let search = self.search_under(&below);
        CongruencePhase::Below(below, search)
    }
}

impl Synthesis for CongruenceSearch {
    fn iterate(&mut self) -> Result<(), Halt> {
        let bottom = Congruences::bottom(&self.template);
        match &mut self.phase {
            CongruencePhase::Unstarted => {
                self.congruences = self.closed(bottom, &self.bounds)?;
                self.phase = if self.template.has_rows() {
                    CongruencePhase::Above(self.search_under(&self.congruences))
                } else {
                    CongruencePhase::Finished
                };
            }
            CongruencePhase::Above(search) => {
                let outcome = search.iterate();
                self.bounds = search.invariant().bounds().clone();
                self.has_best_bounds = search.is_best();
                if !self.has_best_bounds && outcome != Err(Halt::Incomplete) {
                    return outcome;
                }
                self.phase =
                    self.ascend_from(self.closed(bottom, &Bounds::bottom(&self.template))?);
            }
            CongruencePhase::Below(below, search) => {
                search.iterate()?;
                if !search.is_best() {
                    return Ok(());
                }
                let (below, bounds) = (below.clone(), search.invariant().bounds().clone());
                let next = self.closed(below.clone(), &bounds)?;
                self.phase = if next == below {
                    (self.bounds, self.congruences) = (bounds, next);
                    CongruencePhase::Finished
                } else {
                    self.ascend_from(next)
                };
            }
            CongruencePhase::Finished => {}
        }
        Ok(())
    }

    fn invariant(&self) -> Invariant {
        Invariant::new(&self.template, self.bounds.clone()).with(self.congruences.clone())
    }

    fn is_best(&self) -> bool {
        matches!(self.phase, CongruencePhase::Finished)
    }
}
