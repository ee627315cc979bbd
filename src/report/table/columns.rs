//! Builds the columns that hold values in the table of a trace, and ranks them by relevance.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_width::UnicodeWidthStr;

use super::TraceTable;
use super::grid::MAX_VARIABLES;
use super::rows::TraceRow;
use crate::certificate::{Fact, Moment, PathStep, RelevantPart, SignalHistory, Step};
use crate::frontend::{infix, printable};
use crate::term::{Name, Substitution, Term, Value, evaluate, variables};

/// At most this many array cells and record fields get columns of their own.
const MAX_PARTS: usize = 8;
/// An array or record that takes more columns than this is replaced by its relevant parts, if these
/// are known.
const MAX_WHOLE_WIDTH: usize = 32;
/// A counterexample to induction shows this mark for a value that does not matter.
pub(super) const ANY_VALUE: &str = "·";

/// The heading of a column, and its text in each row of the table.
#[derive(Clone)]
pub(super) struct TraceColumn {
    pub(super) title: String,
    pub(super) cells: Vec<String>,
}

impl TraceColumn {
    pub(super) fn width(&self) -> usize {
        self.cells.iter().chain([&self.title]).map(|cell| cell.width()).max().unwrap_or(0)
    }

    /// Yields the cells that show a value.
    pub(super) fn values(&self) -> impl Iterator<Item = &String> {
        self.cells.iter().filter(|cell| !cell.is_empty() && *cell != ANY_VALUE)
    }
}

/// How much a variable has to do with the violation. The most relevant variant is the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Relevance {
    /// The variable occurs in the failing conjunct, or the property of a circuit reads it.
    InConjunct,
    /// The violation depends on the value of the variable at some step.
    Needed,
    Irrelevant,
}

/// A parameter of a predicate, an array cell or record field inside one, or a wire or an input of a
/// circuit, with its column.
pub(super) struct ShownVariable {
    pub(super) column: TraceColumn,
    pub(super) relevance: Relevance,
    /// In a circuit, the order among variables of the same relevance.
    rank: usize,
    /// Whether the variable needs no column, since it appears in several rows and has one value
    /// throughout the trace.
    pub(super) is_constant: bool,
}

/// The values of all parameters that have one name, whichever predicates they belong to.
struct ParameterHistory {
    name: Name,
    /// The value in each row, if the predicate of that row has the parameter.
    shown: Vec<Option<Term>>,
    /// The distinct arguments in the whole trace, including the steps that the table omits.
    distinct: FxHashSet<Term>,
}

impl TraceTable<'_> {
    /// Pairs each parameter name of a fact's predicate with the fact's argument.
    fn arguments<'f>(&'f self, fact: &'f Fact) -> impl Iterator<Item = (Name, Term)> {
        let predicates = &self.file.problem.predicates;
        let parameters = fact.predicate.iter().flat_map(|&at| &predicates[at].parameters);
        parameters.map(|parameter| parameter.name()).zip(fact.values.iter().copied())
    }

    /// Collects the history of each parameter that appears in a row.
    fn parameters(&self) -> Vec<ParameterHistory> {
        let (mut all, mut positions) = (Vec::new(), FxHashMap::default());
        for (index, row) in self.rows.iter().enumerate() {
            let TraceRow::Fact { fact, round, .. } = row else { continue };
            for (name, term) in self.arguments(fact) {
                let position = *positions.entry(name.clone()).or_insert_with(|| {
                    let shown = vec![None; self.rows.len()];
                    all.push(ParameterHistory { name, shown, distinct: FxHashSet::default() });
                    all.len() - 1
                });
                // Inside a loop step, an argument is a term over the counter of rounds.
                let counter =
                    |variable: Term| round.clone().unwrap_or(Value::zero(variable.sort()));
                let with_lambdas = || {
                    let counters = variables([term]).into_iter();
                    Substitution::new(counters.map(|i| (i, Term::constant(counter(i))))).apply(term)
                };
                all[position].shown[index] =
                    Some(evaluate(term, counter).map_or_else(with_lambdas, Term::constant));
            }
        }
        let facts = self.trace.steps.iter().flat_map(|step| match step {
            Step::Single(fact, _) => std::slice::from_ref(fact),
            Step::Loop(step) => &step.body,
        });
        for (name, term) in facts.flat_map(|fact| self.arguments(fact)) {
            if let Some(&position) = positions.get(&name) {
                all[position].distinct.insert(term);
            }
        }
        all
    }

    /// Builds the column for the part of `parameter` that `path` selects. An empty path selects the
    /// whole value.
    fn variable(&self, parameter: &ParameterHistory, path: &[PathStep]) -> ShownVariable {
        let ParameterHistory { name, shown, distinct } = parameter;
        let indices = Vec::from_iter(path.iter().filter_map(PathStep::index));
        let inside = |whole: Term| {
            let is_closed =
                whole.holds_lambda() && !path.is_empty() && variables([whole]).is_empty();
            let whole = if is_closed { whole.sampled_at(&indices) } else { whole.value() };
            path.iter().try_fold(&whole?, |value, access| access.of(value)).cloned()
        };
        let is_needed = |row: &TraceRow<'_>| match row {
            TraceRow::Fact { moment, .. } => self.explanation.needs(moment, name),
            TraceRow::Gap(_) => None,
        };
        let cell = |(whole, row): (&Option<Term>, &TraceRow<'_>)| match whole {
            None => String::new(),
            Some(_) if self.hides_irrelevant && is_needed(row) == Some(false) => {
                ANY_VALUE.to_owned()
            }
            Some(whole) if path.is_empty() && !whole.is_constant() => infix(*whole),
            Some(whole) => {
                inside(*whole).map(|part| self.notation.value(name, &part)).unwrap_or_default()
            }
        };
        let title = match path {
            [] => printable(name).into_owned(),
            _ => self.notation.part(&RelevantPart { parameter: name.clone(), path: path.to_vec() }),
        };
        let column = TraceColumn { title, cells: shown.iter().zip(&self.rows).map(cell).collect() };
        let mut values = distinct.iter().map(|&whole| inside(whole));
        let first = values.next().flatten();
        let is_constant =
            first.is_some() && values.all(|value| value == first) && column.values().count() > 1;
        let is_needed = self.rows.iter().any(|row| is_needed(row) == Some(true));
        self.ranked(name, column, is_needed, is_constant)
    }

    /// Builds the column of a wire or an input of a circuit.
    fn signal(&self, signal: &SignalHistory) -> ShownVariable {
        let SignalHistory { name, is_input, is_signed, values } = signal;
        let last = values.keys().max();
        // The slice passes over wires. The violation reads those of the property in the last frame.
        let is_needed = |moment: &Moment| match is_input {
            true => self.explanation.needs_input(moment, name) != Some(false),
            false => Some(moment) == last || !self.is_leading(name),
        };
        let column = self.column(&printable(name), &|_, moment, _, _| match values.get(moment) {
            Some(_) if self.hides_irrelevant && !is_needed(moment) => ANY_VALUE.to_owned(),
            Some(Value::BitVec(bits)) if *is_signed && bits.width() > 1 => {
                bits.to_signed().to_string()
            }
            Some(value) => self.notation.value(name, value),
            None => String::new(),
        });
        let first = values.values().next();
        let is_constant =
            values.values().all(|value| Some(value) == first) && column.values().count() > 1;
        self.ranked(name, column, values.keys().any(is_needed), is_constant)
    }

    /// Gives the column of the variable `name` its place. A signal that the property of a circuit
    /// reads keeps its column even if it is constant.
    fn ranked(
        &self,
        name: &str,
        column: TraceColumn,
        is_needed: bool,
        is_constant: bool,
    ) -> ShownVariable {
        let relevance = match is_needed {
            _ if self.in_conjunct.contains(name) || self.is_leading(name) => Relevance::InConjunct,
            true => Relevance::Needed,
            false => Relevance::Irrelevant,
        };
        let rank = self.explanation.signals.as_ref().map_or(0, |signals| signals.rank(name));
        ShownVariable {
            column,
            relevance,
            rank,
            is_constant: is_constant && !self.is_leading(name),
        }
    }

    /// Lists the variables to show, by relevance, then by rank, and then in the order of the parameters.
    /// Also counts the variables that are left out.
    pub(super) fn variables(&self) -> (Vec<ShownVariable>, usize) {
        let (mut variables, mut room) = (Vec::new(), MAX_PARTS);
        let (signals, mut parameters) = (self.explanation.signals.as_ref(), self.parameters());
        if let Some(signals) = signals {
            parameters.retain(|parameter| !signals.hidden.contains(&parameter.name));
            parameters.sort_by_key(|parameter| signals.rank(&parameter.name));
        }
        for parameter in &parameters {
            let whole = self.variable(parameter, &[]);
            let is_wide = whole.column.width() > MAX_WHOLE_WIDTH;
            let is_shown = |part: &&RelevantPart| {
                let is_cell = part.path.iter().any(|access| matches!(access, PathStep::Cell(_)));
                part.parameter == parameter.name && (is_cell || is_wide)
            };
            let parts = self.explanation.parts.iter().filter(is_shown).take(room);
            let parts: Vec<_> = parts.map(|part| self.variable(parameter, &part.path)).collect();
            room -= parts.len();
            if parts.is_empty() {
                variables.push(whole);
            } else if !is_wide && !self.hides_irrelevant {
                variables.push(ShownVariable { relevance: Relevance::Irrelevant, ..whole });
            }
            variables.extend(parts);
        }
        let histories = signals.iter().flat_map(|signals| &signals.histories);
        let histories =
            histories.filter(|signal| !signal.is_input || self.has_column(&signal.name));
        variables.extend(histories.map(|signal| self.signal(signal)));
        variables.retain(|variable| variable.column.values().next().is_some());
        // In a large circuit, what cannot reach the property would only be clutter.
        let count = variables.len();
        if count > MAX_VARIABLES {
            variables.retain(|variable| variable.rank < usize::MAX);
        }
        variables.sort_by_key(|variable| (variable.relevance, variable.rank));
        let omitted = count - variables.len();
        (variables, omitted)
    }
}
