//! The columns of a trace's table that hold values.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_width::UnicodeWidthStr;

use super::Table;
use super::rows::Row;
use crate::certificate::{Access, Fact, Part, Step};
use crate::frontend::{infix, printable};
use crate::term::{Term, Value, evaluate};

const MAX_PARTS: usize = 8;
/// A wider array or record gives way to its parts that matter, if those are known.
const NARROW: usize = 32;
/// In a counterexample to induction, the cell of a value that does not matter.
pub(super) const ANY_VALUE: &str = "·";

#[derive(Clone)]
pub(super) struct Column {
    pub(super) title: String,
    pub(super) cells: Vec<String>,
}

impl Column {
    pub(super) fn width(&self) -> usize {
        self.cells.iter().chain([&self.title]).map(|cell| cell.width()).max().unwrap_or(0)
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &String> {
        self.cells.iter().filter(|cell| !cell.is_empty() && *cell != ANY_VALUE)
    }
}

/// How much a variable has to do with the violation, most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Relevance {
    InConjunct,
    Needed,
    Idle,
}

/// A parameter, or a part of one.
pub(super) struct Variable {
    pub(super) column: Column,
    pub(super) relevance: Relevance,
    /// Whether several steps show it, and it has one value all through the trace.
    pub(super) is_constant: bool,
}

/// The parameters that have one name, whichever predicates they belong to.
struct Parameter {
    name: &'static str,
    /// The value in each row.
    shown: Vec<Option<Term>>,
    /// Its distinct terms in the whole trace.
    all: FxHashSet<Term>,
}

impl Table<'_> {
    fn arguments<'f>(&'f self, fact: &'f Fact) -> impl Iterator<Item = (&'static str, Term)> {
        let predicates = &self.file.problem.predicates;
        let parameters = fact.predicate.iter().flat_map(|&at| &predicates[at].parameters);
        parameters.map(|own| own.name()).zip(fact.values.iter().copied())
    }

    fn parameters(&self) -> Vec<Parameter> {
        let (mut all, mut positions) = (Vec::new(), FxHashMap::default());
        for (index, row) in self.rows.iter().enumerate() {
            let Row::Fact { fact, round, .. } = row else { continue };
            for (name, term) in self.arguments(fact) {
                let position = *positions.entry(name).or_insert_with(|| {
                    let shown = vec![None; self.rows.len()];
                    all.push(Parameter { name, shown, all: FxHashSet::default() });
                    all.len() - 1
                });
                let counter = |own: Term| round.clone().unwrap_or(Value::zero(own.sort()));
                all[position].shown[index] =
                    Some(evaluate(term, counter).map_or(term, Term::constant));
            }
        }
        let facts = self.trace.steps.iter().flat_map(|step| match step {
            Step::Single(fact, _) => std::slice::from_ref(fact),
            Step::Loop(own) => &own.body,
        });
        for (name, term) in facts.flat_map(|fact| self.arguments(fact)) {
            positions.get(name).into_iter().for_each(|&at| _ = all[at].all.insert(term));
        }
        all
    }

    fn variable(&self, parameter: &Parameter, path: &[Access]) -> Variable {
        let Parameter { name, shown, all } = parameter;
        let inside = |whole: Term| path.iter().try_fold(whole.value()?, |own, step| step.of(own));
        let is_needed = |row: &Row<'_>| match row {
            Row::Fact { moment, .. } => self.explanation.needs(moment, name),
            Row::Gap(_) => None,
        };
        let cell = |(whole, row): (&Option<Term>, &Row<'_>)| match whole {
            None => String::new(),
            Some(_) if self.is_cut && is_needed(row) == Some(false) => ANY_VALUE.to_owned(),
            Some(whole) if path.is_empty() && !whole.is_constant() => infix(*whole),
            Some(whole) => {
                inside(*whole).map(|own| self.notation.value(name, own)).unwrap_or_default()
            }
        };
        let title = match path {
            [] => printable(name).into_owned(),
            _ => self.notation.part(&Part { parameter: name, path: path.to_vec() }),
        };
        let column = Column { title, cells: shown.iter().zip(&self.rows).map(cell).collect() };
        let mut values = all.iter().map(|&whole| inside(whole));
        let first = values.next().flatten();
        let is_constant =
            first.is_some() && values.all(|own| own == first) && column.values().count() > 1;
        let relevance = match () {
            _ if self.in_conjunct.contains(name) => Relevance::InConjunct,
            _ if self.rows.iter().any(|row| is_needed(row) == Some(true)) => Relevance::Needed,
            _ => Relevance::Idle,
        };
        Variable { column, relevance, is_constant }
    }

    /// The most relevant first, and otherwise in the order of the parameters.
    pub(super) fn variables(&self) -> Vec<Variable> {
        let (mut variables, mut room) = (Vec::new(), MAX_PARTS);
        for parameter in &self.parameters() {
            let whole = self.variable(parameter, &[]);
            let is_wide = whole.column.width() > NARROW;
            let is_shown = |part: &&Part| {
                let is_cell = part.path.iter().any(|access| matches!(access, Access::Cell(_)));
                part.parameter == parameter.name && (is_cell || is_wide)
            };
            let parts = self.explanation.parts.iter().filter(is_shown).take(room);
            let parts: Vec<_> = parts.map(|part| self.variable(parameter, &part.path)).collect();
            room -= parts.len();
            if parts.is_empty() {
                variables.push(whole);
            } else if !is_wide && !self.is_cut {
                variables.push(Variable { relevance: Relevance::Idle, ..whole });
            }
            variables.extend(parts);
        }
        variables.retain(|own| own.column.values().next().is_some());
        variables.sort_by_key(|own| own.relevance);
        variables
    }
}
