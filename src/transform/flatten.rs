//! Flattens the input into the form that passes and engines take, without records and with total
//! operators only.
//!
//! A value of a non-recursive datatype becomes its [components]. The results that SMT-LIB leaves
//! [unspecified] become arrays, called tables, which every predicate passes on unchanged.

mod components;
mod joined;
#[cfg(test)]
mod tests;
mod unspecified;

use std::sync::Arc;

use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

use self::components::{DatatypeLayout, Flattener};
use self::unspecified::UnspecifiedTables;
use crate::certificate::{Fact, LoopStep, Step, Trace};
use crate::chc::{Atom, InputClause, Predicate, Problem};
use crate::frontend::NameSupply;
use crate::solver::{Control, Halt};
use crate::term::{Op, Substitution, Term, variables};

/// A trace lists a loop that reads a table round by round, and may have this many steps for it.
const MAX_UNROLLED_STEPS: usize = 250_000;

/// A problem with its flat form, and the translations between the two. Predicates and commands keep
/// their numbers.
#[derive(Default)]
pub(crate) struct Flattening {
    pub(crate) input: Arc<Problem>,
    pub(crate) flat: Arc<Problem>,
    layout: DatatypeLayout,
    tables: UnspecifiedTables,
    /// The commands whose clauses read a table.
    table_readers: FxHashSet<usize>,
    /// Whether the flat form differs from the input only in that its queries are [joined].
    is_joined: bool,
}

impl Flattening {
    pub(crate) fn new(input: Arc<Problem>, control: &Control) -> Result<Flattening, Halt> {
        let parameters = || input.predicates.iter().flat_map(|p| p.parameters.iter().copied());
        let terms = input.clauses.iter().flat_map(InputClause::terms);
        if !terms.chain(parameters()).any(|term| term.has_datatype() || term.has_partial_operator())
        {
            return Ok(Flattening { flat: input.clone(), input, ..Flattening::default() });
        }
        let layout = DatatypeLayout::suited_to(parameters().map(Term::sort));
        let mut flattening = Flattening { input: input.clone(), layout, ..Flattening::default() };
        let mut clauses = input.clauses.clone();
        for clause in &mut clauses {
            if flattening.tables.make_total(clause) {
                flattening.table_readers.insert(clause.command);
            }
        }
        let predicates = input.predicates.iter().map(|each| flattening.predicate(each)).collect();
        let mut flat = Problem { predicates, clauses: Vec::new() };
        for clause in clauses {
            flat.clauses.push(flattening.clause(clause));
            control.spend(super::WORK_TO_FLATTEN_A_CLAUSE)?;
        }
        Ok(Flattening { flat: Arc::new(flat), ..flattening })
    }

    /// Whether some clause may divide by zero or apply a selector to another constructor.
    pub(crate) fn has_tables(&self) -> bool {
        !self.table_readers.is_empty()
    }

    /// Whether the input was already flat.
    fn is_identity(&self) -> bool {
        self.is_joined || Arc::ptr_eq(&self.input, &self.flat)
    }

    /// The flat predicate, whose parameters are the components of the old ones and then the tables.
    fn predicate(&self, old: &Predicate) -> Predicate {
        let own = old.parameters.iter().flat_map(|&parameter| self.layout.variables(parameter));
        let mut supply = NameSupply::default();
        let named = |new: Term| Term::variable(&supply.claim(&new.name(), |_| false), new.sort());
        let parameters = own.chain(self.tables.variables()).map(named).collect();
        Predicate { name: old.name.clone(), parameters }
    }

    /// The flat form of a clause whose operators have been made total.
    fn clause(&self, mut clause: InputClause) -> InputClause {
        let tables: Vec<Term> = self.tables.variables().map(Term::fresh_copy).collect();
        if self.table_readers.contains(&clause.command) {
            let renaming = self.tables.variables().zip(tables.clone());
            clause.substitute(&mut Substitution::verbatim(renaming));
        }
        let (mut flattener, mut constraints) = (Flattener::new(self.layout), Vec::new());
        for variable in
            variables(clause.terms()).into_iter().filter(|v| DatatypeLayout::splits(v.sort()))
        {
            let components = self.layout.variables(variable);
            constraints.extend(self.layout.canonical(variable.sort(), &components));
            flattener.assign(variable, components);
        }
        let mut constraint = flattener.whole(clause.constraint);
        // Z3 may return a table as a formula, which cannot be read as a value. A clause without
        // predicates needs no value for its tables, so they are quantified.
        if clause.body.is_empty() && clause.head.is_none() && constraint.has_quantifier() {
            constraint = Term::quantify(Op::Exists, &tables, constraint);
        }
        constraints.push(constraint);
        let mut atom = |old: &Atom| {
            let own = old.arguments.iter().flat_map(|&argument| flattener.components(argument));
            let arguments = own.chain(tables.iter().copied()).collect();
            Atom { predicate: old.predicate, arguments }
        };
        InputClause {
            command: clause.command,
            body: clause.body.iter().map(&mut atom).collect(),
            constraint: Term::raw(Op::And, &constraints),
            head: clause.head.as_ref().map(atom),
        }
    }

    /// Splits the arguments of a flat predicate into the components of each original parameter, and
    /// the tables.
    fn grouped<'a>(
        &self,
        predicate: usize,
        mut flat: &'a [Term],
    ) -> (Vec<(Term, &'a [Term])>, &'a [Term]) {
        let group = |&parameter: &Term| {
            let own = flat.split_off(..self.layout.count(parameter.sort()));
            (parameter, own.expect("a term for each component"))
        };
        (self.input.predicates[predicate].parameters.iter().map(group).collect(), flat)
    }

    /// Translates a term over the parameters of an input predicate to those of the flat predicate.
    pub(crate) fn lower(&self, predicate: usize, term: Term) -> Term {
        if self.is_identity() {
            return term;
        }
        let (groups, tables) = self.grouped(predicate, &self.flat.predicates[predicate].parameters);
        let mut flattener = Flattener::new(self.layout);
        let mut renaming =
            Substitution::verbatim(self.tables.variables().zip(tables.iter().copied()));
        for (parameter, components) in groups {
            let own = parameter.fresh_copy();
            match components {
                [only] if !DatatypeLayout::splits(parameter.sort()) => {
                    renaming.insert(parameter, *only)
                }
                _ => {
                    renaming.insert(parameter, own);
                    flattener.assign(own, components.to_vec());
                }
            }
        }
        flattener.whole(renaming.apply(self.tables.lower(term))).simplified()
    }

    /// Translates a model of the flat problem back to one of the input.
    pub(crate) fn lift_model(&self, model: Vec<Term>) -> Result<Vec<Term>, Halt> {
        if self.is_identity() {
            return Ok(model);
        }
        let lift = |(predicate, formula): (usize, Term)| {
            let (groups, tables) =
                self.grouped(predicate, &self.flat.predicates[predicate].parameters);
            let pairs = groups.into_iter().flat_map(|(parameter, own)| {
                let components =
                    self.layout.components_of(parameter).into_iter().map(Term::simplified);
                own.iter().copied().zip(components)
            });
            self.tables.lift(Substitution::new(pairs).apply(formula), tables)
        };
        model.into_iter().enumerate().map(lift).collect()
    }

    /// Translates a trace of the flat problem back to one of the input.
    pub(crate) fn lift_trace(&self, trace: Trace) -> Result<Trace, Halt> {
        if self.is_identity() {
            return Ok(trace);
        }
        let lift = |fact: &Fact| {
            let groups = fact.predicate.map(|predicate| self.grouped(predicate, &fact.values).0);
            let whole =
                |(parameter, own): (Term, _)| self.layout.whole(parameter.sort(), own).simplified();
            Fact { values: groups.into_iter().flatten().map(whole).collect(), ..*fact }
        };
        let (mut steps, mut positions) = (Vec::new(), Vec::new());
        for step in &trace.steps {
            match step {
                Step::Single(fact, from) => {
                    let from = from.iter().map(|&at| positions[at]).collect();
                    steps.push(Step::Single(lift(fact), from));
                }
                Step::Loop(own) => {
                    let (from, body) = (positions[own.from], own.body.iter().map(lift).collect());
                    self.append_loop(LoopStep { from, body, ..own.clone() }, &mut steps)?;
                }
            }
            positions.push(steps.len() - 1);
        }
        Ok(Trace { steps })
    }

    /// Appends an accelerated loop to a trace, and unrolls it if it reads a table. Other validators
    /// accept a loop step only if it holds for all tables.
    fn append_loop(&self, step: LoopStep, steps: &mut Vec<Step>) -> Result<(), Halt> {
        if !step.body.iter().any(|fact| self.table_readers.contains(&fact.command)) {
            steps.push(Step::Loop(step));
            return Ok(());
        }
        let rounds = step.repeat.to_usize().filter(|&n| n <= MAX_UNROLLED_STEPS / step.body.len());
        let mut from = step.from;
        for round in 0..rounds.ok_or(Halt::Incomplete)? {
            let round = Term::number(step.counter.sort(), round as i64);
            let mut at = Substitution::new([(step.counter, round)]);
            for fact in &step.body {
                let values = at.apply_all(&fact.values);
                steps.push(Step::Single(Fact { values, ..*fact }, vec![from]));
                from = steps.len() - 1;
            }
        }
        Ok(())
    }
}
