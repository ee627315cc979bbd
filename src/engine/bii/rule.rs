//! A clause that is compiled, together with the template rows of its predicates, for evaluation.

use super::Template;
use super::bounds::Bounds;
use crate::chc::{Clause, Premise, System};
use crate::term::{Program, Substitution, Term, Value};

/// This many operations of a [`Program`] count as one unit of work.
const OPERATIONS_PER_UNIT_OF_WORK: usize = 40;

/// A clause with a head, as a function from its variables to the row keys of its premises and head.
pub(super) struct Rule {
    pub(super) clause: Clause,
    /// The predicate in the clause's head.
    pub(super) target: usize,
    /// The clause's variables. A *point* gives a value to each.
    pub(super) inputs: Vec<Term>,
    /// For each premise, its predicate and the keys of its rows over the inputs.
    pub(super) premises: Vec<(usize, Vec<Term>)>,
    /// The keys of the target's rows after the step, over the inputs.
    pub(super) head_keys: Vec<Term>,
    /// The evaluator. Its outputs are the guard, the head's arguments, the head's keys and the
    /// premises' keys, in this order.
    program: Program,
}

impl Rule {
    /// Compiles a clause, which must not be a query.
    pub(super) fn new(clause: &Clause, system: &System, template: &Template) -> Rule {
        let target = clause.target().expect("a rule has a head");
        let premises = clause.body.iter().map(|Premise { predicate, variables }| {
            let (parameters, mut keys) = (system.parameters(*predicate), template.keys(*predicate));
            if parameters != variables {
                keys = Substitution::between(parameters, variables).apply_all(&keys);
            }
            (*predicate, keys)
        });
        let head_keys = system.before_head(clause).apply_all(&template.keys(target));
        Rule::from_parts(clause.clone(), target, premises.collect(), head_keys)
    }

    /// Compiles a clause whose row keys are already stated over its variables.
    pub(super) fn from_parts(
        clause: Clause,
        target: usize,
        premises: Vec<(usize, Vec<Term>)>,
        head_keys: Vec<Term>,
    ) -> Rule {
        // Only a solver can take a step whose guard has no definite value.
        let guard = if clause.guard.is_evaluable() { clause.guard } else { Term::truth(false) };
        let mut outputs = [&[guard], clause.head_arguments(), &head_keys].concat();
        outputs.extend(premises.iter().flat_map(|(_, keys)| keys));
        let inputs = clause.variables();
        let program = Program::compile(&inputs, &outputs).expect("heads and rows are evaluable");
        Rule { clause, target, inputs, premises, head_keys, program }
    }

    /// The work of one [run](Rule::run), including the comparison of its results with bounds.
    pub(super) fn work(&self) -> u64 {
        let operations = self.program.cost() + self.inputs.len() + 2 * self.head_keys.len();
        1 + (operations / OPERATIONS_PER_UNIT_OF_WORK) as u64
    }

    /// Evaluates the rule at a point, and says whether its guard holds there.
    pub(super) fn run(&mut self, point: &[Value]) -> bool {
        self.program.run(point);
        self.program.output(0).is_true()
    }

    /// The evaluator, with the values of the last run.
    pub(super) fn program(&self) -> &Program {
        &self.program
    }

    fn outputs(&self, first: usize, count: usize) -> impl Iterator<Item = &Value> {
        (first..first + count).map(|index| self.program.output(index))
    }

    /// The head's arguments in the last run.
    pub(super) fn image(&self) -> impl Iterator<Item = &Value> {
        self.outputs(1, self.clause.head_arguments().len())
    }

    /// The head's keys in the last run.
    pub(super) fn image_keys(&self) -> impl Iterator<Item = &Value> {
        self.outputs(1 + self.clause.head_arguments().len(), self.head_keys.len())
    }

    /// Whether the premises of the last run lie inside `bounds`.
    pub(super) fn started_inside(&self, bounds: &Bounds) -> bool {
        let mut next = 1 + self.clause.head_arguments().len() + self.head_keys.len();
        self.premises.iter().all(|(predicate, keys)| {
            next += keys.len();
            bounds.contains(*predicate, self.outputs(next - keys.len(), keys.len()))
        })
    }

    /// If the rule is a self-loop, the position among the inputs at which the variables of its
    /// recursive premise begin.
    pub(super) fn loop_offset(&self) -> Option<usize> {
        self.offset_of(self.target)
    }

    /// The position among the inputs at which the first premise with this predicate begins.
    pub(super) fn offset_of(&self, predicate: usize) -> Option<usize> {
        let position = self.premises.iter().position(|(own, _)| *own == predicate)?;
        Some(self.clause.body[..position].iter().map(|premise| premise.variables.len()).sum())
    }
}
