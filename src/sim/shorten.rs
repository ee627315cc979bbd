//! Shortens a random run that ends in a query, by leaving out the steps that the violation does not
//! need.
//!
//! As in delta debugging (Zeller and Hildebrandt, 2002), a stretch of steps is dropped, and the
//! later steps are run again with the choices that they had. The stretches are taken from the end
//! backwards, so that each attempt runs only the few steps that have proved necessary. That is
//! slow if many are, as when a counter must get far. So all steps that leave one variable of the query
//! unchanged are first dropped at once.

use super::simulator::OPERATIONS_PER_WORK;
use crate::chc::{Derivation, System};
use crate::solver::{Control, Halt};
use crate::term::{Program, Value, variables};

/// One use of a clause in the run.
#[derive(Clone)]
struct Transition {
    /// The position of the use in the original derivation, which has its clause and its locals.
    origin: usize,
    /// The arguments that the clause concludes.
    state: Vec<Value>,
}

/// A run that reaches the query of `original`, and the means to run parts of it again.
struct Shortener<'a> {
    system: &'a System,
    original: &'a Derivation,
    /// For each clause of the derivation, a program for its guard followed by its head.
    programs: Vec<Option<Program>>,
    /// The steps before the query. The first one is a fact, and is never dropped.
    run: Vec<Transition>,
    /// The operations that have not yet been reported to the control.
    operations: usize,
}

impl Shortener<'_> {
    /// Applies the step at `origin` of the original derivation after `last`. Returns `None` if the
    /// step does not apply there.
    fn apply(&mut self, origin: usize, last: Option<&Transition>) -> Option<Transition> {
        let (steps, clauses) = (&self.original.steps, &self.system.clauses);
        let (step, location) =
            (&steps[origin], last.and_then(|it| clauses[steps[it.origin].clause].target()));
        let program = self.programs[step.clause].as_mut()?;
        self.operations += 1;
        if clauses[step.clause].source() != location {
            return None;
        }
        program.run(last.iter().flat_map(|last| &last.state).chain(&step.locals));
        self.operations +=
            program.cost() + program.outputs().map(|it| 1 + it.cell_count()).sum::<usize>();
        let state = || program.outputs().skip(1).cloned().collect();
        program.output(0).is_true().then(|| Transition { origin, state: state() })
    }

    /// Keeps the first `start` steps and then only the steps at the positions `later`, if the query is
    /// still reached that way, and returns whether it is. A step that no longer applies is dropped too,
    /// and the run ends as early as it can.
    fn keep_only(&mut self, start: usize, mut later: impl Iterator<Item = usize>) -> bool {
        let (query, mut tail) = (self.original.steps.len() - 1, vec![self.run[start - 1].clone()]);
        while self.apply(query, tail.last()).is_none() {
            let next = later.find_map(|at| self.apply(self.run[at].origin, tail.last()));
            let Some(next) = next else { return false };
            tail.push(next);
        }
        self.run.truncate(start - 1);
        self.run.extend(tail);
        true
    }

    /// The positions of the arguments that the query tests.
    fn tested_arguments(&self) -> Vec<usize> {
        let query = &self.system.clauses[self.original.steps[self.original.steps.len() - 1].clause];
        let tested = variables([query.guard]);
        let arguments = query.body_variables().enumerate();
        arguments.filter(|(_, argument)| tested.contains(argument)).map(|(at, _)| at).collect()
    }

    /// Drops all steps that leave the argument at `position` unchanged, if the query is still reached.
    fn drop_idle_steps(&mut self, position: usize) {
        let value = |at: usize| self.run[at].state.get(position);
        let changes: Vec<usize> =
            (1..self.run.len()).filter(|&at| value(at) != value(at - 1)).collect();
        self.operations += self.run.len();
        if changes.len() + 1 < self.run.len() {
            self.keep_only(1, changes.into_iter());
        }
    }

    /// Reports the operations so far to `control`, and returns their number.
    fn charge(&mut self, control: &Control) -> Result<usize, Halt> {
        let operations = std::mem::take(&mut self.operations);
        control.spend(1 + operations as u64 / OPERATIONS_PER_WORK).map(|()| operations)
    }

    /// Goes over the run until no step can be dropped, or until the effort is used up. Each dropped
    /// step earns more effort, since it need not be checked and explained.
    fn shorten(&mut self, least_work: u64, control: &Control) -> Result<(), Halt> {
        let (tuning, replay) = (control.tuning().sim, self.charge(control)?);
        let (length, least) = (self.run.len(), (least_work * OPERATIONS_PER_WORK) as usize);
        let (mut spent, mut length_before_pass) = (0, usize::MAX);
        let is_used_up = |spent: usize, left: usize| {
            let earned = (length - left) * replay / length.max(1) * tuning.shortening_reward;
            spent >= least + replay * tuning.shortening_replays + earned
        };
        for position in self.tested_arguments() {
            // The stretches below get at least half of the effort.
            if is_used_up(2 * spent, self.run.len()) {
                break;
            }
            self.drop_idle_steps(position);
            spent += self.charge(control)?;
        }
        while self.run.len() < length_before_pass {
            length_before_pass = self.run.len();
            // The stretch doubles after a success and halves after a failure.
            let (mut end, mut size) = (self.run.len(), 1);
            while end > 1 {
                if is_used_up(spent, self.run.len()) {
                    return Ok(());
                }
                size = size.min(end - 1);
                match self.keep_only(end - size, end..self.run.len()) {
                    true => (end, size) = (end - size, 2 * size),
                    false if size > 1 => size /= 2,
                    false => end -= 1,
                }
                spent += self.charge(control)?;
            }
        }
        Ok(())
    }
}

/// Returns a derivation of the same query that has at most as many steps as the linear derivation
/// `original`. Beyond an effort in proportion to the derivation, it may take `least_work`.
pub(crate) fn shortened(
    system: &System,
    original: Derivation,
    least_work: u64,
    control: &Control,
) -> Result<Derivation, Halt> {
    let mut programs: Vec<Option<Program>> = system.clauses.iter().map(|_| None).collect();
    for step in &original.steps {
        if programs[step.clause].is_none() {
            let clause = &system.clauses[step.clause];
            let outputs: Vec<_> = clause.terms().collect();
            programs[step.clause] = Program::compile(&clause.variables(), &outputs);
        }
    }
    let mut shortener =
        Shortener { system, original: &original, programs, run: Vec::new(), operations: 0 };
    let (query, mut run) = (original.steps.len() - 1, Vec::new());
    for origin in 0..query {
        let Some(next) = shortener.apply(origin, run.last()) else { return Ok(original) };
        run.push(next);
    }
    shortener.run = run;
    shortener.shorten(least_work, control)?;
    tracing::info!(from = query, to = shortener.run.len(), "shortened a random run");
    let mut derivation = Derivation::default();
    for origin in shortener.run.iter().map(|transition| transition.origin).chain([query]) {
        let step = &original.steps[origin];
        derivation.extend_path(step.clause, step.locals.clone());
    }
    Ok(derivation)
}
