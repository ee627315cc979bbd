//! Refutes goals under growing budgets, in CaDiCaL and in Z3, both as a whole and by cases.
//!
//! Equations among sums and products of wide words are far beyond bit-blasting, but Z3's
//! normalisation settles them at once when there is a single case. Control logic, in contrast, is
//! best searched as a whole.

use std::collections::VecDeque;

use super::goal::{Goal, GoalResult, GoalStatus, WatchedValues};
use crate::solver::{Attempt, Control, Halt};
use crate::term::Term;

/// Budgets stop growing here, so that their products cannot overflow.
const MAX_BUDGET: u64 = 1 << 40;

/// The budget that lets Z3 read and normalise `goal`, but not search for long.
fn quick_budget(goal: &Goal, control: &Control) -> u64 {
    let tuning = &control.tuning().check;
    tuning.quick_budget + tuning.quick_budget_per_term * goal.size
}

/// The budget for the attempt after one that had `budget`.
fn grown(budget: u64, control: &Control) -> u64 {
    let tuning = &control.tuning().check;
    (budget * tuning.budget_growth).clamp(tuning.first_budget, MAX_BUDGET)
}

/// A case of a goal that is not yet refuted.
struct OpenCase {
    goal: Goal,
    /// The budget for the next attempt, which grows only once the case cannot be split further.
    budget: u64,
}

/// A goal that the quick attempt did not decide. It is attacked both as a whole and by cases.
struct HardGoal<Label> {
    /// What the caller knows the goal by.
    label: Label,
    whole: Goal,
    /// The cases that are still open, or `None` if splitting does not apply or has failed.
    cases: Option<Vec<OpenCase>>,
    /// Whether a large goal has had the long attempt that comes before it is split.
    has_had_head_start: bool,
}

/// Splits `goal` into as many cases as there is room for beside `open` others.
fn split(goal: &Goal, open: usize, control: &Control) -> Option<Vec<OpenCase>> {
    let room = control.tuning().check.max_open_cases.saturating_sub(open);
    let case = |goal| OpenCase { budget: quick_budget(&goal, control), goal };
    Some(goal.cases(room)?.into_iter().map(case).collect())
}

/// Works on `cases` until about `allowance` is spent, always on the case with the least budget.
fn attempt_cases(cases: &mut Vec<OpenCase>, allowance: u64, control: &Control) -> GoalResult {
    let end = control.spent().saturating_add(allowance);
    while let Some(next) = (0..cases.len()).min_by_key(|&index| cases[index].budget) {
        if control.spent() >= end {
            return Ok(GoalStatus::Open { could_finish: true });
        }
        let OpenCase { mut goal, budget } = cases.swap_remove(next);
        control.spend(control.tuning().check.solver_setup_work)?;
        let could_finish = match goal.attempt(budget, control)? {
            GoalStatus::Refuted => continue,
            GoalStatus::Open { could_finish } => could_finish,
            satisfied => return Ok(satisfied),
        };
        match split(&goal, cases.len(), control) {
            Some(finer) => cases.extend(finer),
            None if could_finish => cases.push(OpenCase { goal, budget: grown(budget, control) }),
            None => return Ok(GoalStatus::Open { could_finish }),
        }
    }
    Ok(GoalStatus::Refuted)
}

impl<Label> HardGoal<Label> {
    /// Does one round of work: first on the cases, and then on the goal as a whole.
    fn advance(&mut self, budget: u64, control: &Control) -> GoalResult {
        let tuning = &control.tuning().check;
        let budget = budget.max(tuning.whole_goal_factor * quick_budget(&self.whole, control));
        if self.whole.is_large() && !self.has_had_head_start {
            self.has_had_head_start = true;
            let head_start = tuning.head_start_per_term * self.whole.size;
            let status = if self.whole.is_large_circuit() {
                self.whole.attempt_in_sat(head_start, control)?
            } else if self.whole.is_open_in_sat() {
                self.whole.attempt(head_start / tuning.head_start_divisor, control)?
            } else {
                self.whole.attempt_unrelaxed(head_start, control)?
            };
            match status {
                GoalStatus::Open { .. } => self.cases = split(&self.whole, 0, control),
                decided => return Ok(decided),
            }
        }
        if let Some(cases) = &mut self.cases {
            match attempt_cases(cases, tuning.cases_factor * budget, control)? {
                GoalStatus::Open { could_finish: true } => {}
                GoalStatus::Open { could_finish: false } => self.cases = None,
                decided => return Ok(decided),
            }
        }
        Ok(match self.whole.attempt(budget, control)? {
            GoalStatus::Open { .. } if self.cases.is_some() => {
                GoalStatus::Open { could_finish: true }
            }
            status => status,
        })
    }
}

/// Replaces each large goal by its [smaller cases](Goal::smaller_cases), recursively, and drops the
/// goals that are plainly false.
fn in_smaller_cases<Label: Copy>(
    goals: impl IntoIterator<Item = (Label, Goal)>,
    control: &Control,
) -> Result<Vec<(Label, Goal)>, Halt> {
    let mut found = Vec::new();
    for (label, whole) in goals {
        let (mut pending, start) = (VecDeque::from([whole]), found.len());
        while let Some(goal) = pending.pop_front() {
            let count = pending.len() + found.len() - start;
            let may_split = count < control.tuning().check.max_early_cases && goal.is_large();
            match if may_split { goal.smaller_cases(control)? } else { None } {
                Some(cases) => pending.extend(cases),
                None if goal.is_plainly_false() => {}
                None => found.push((label, goal)),
            }
        }
    }
    Ok(found)
}

/// Drops each batch of small goals that a single query refutes. Creating a solver costs more than
/// refuting one such goal does.
fn without_easy_batches<Label>(
    goals: Vec<(Label, Goal)>,
    control: &Control,
) -> Result<Vec<(Label, Goal)>, Halt> {
    let tuning = &control.tuning().check;
    let (mut small, mut rest): (Vec<_>, Vec<_>) =
        goals.into_iter().partition(|(_, goal)| !goal.is_large() && !goal.has_costly_terms());
    while small.len() > 1 {
        let batch: Vec<_> = small.drain(..small.len().min(tuning.batch_size)).collect();
        let any = Goal::any(batch.iter().map(|(_, goal)| goal), tuning);
        let status = any.attempt_quickly(quick_budget(&any, control), control)?;
        if !matches!(status, GoalStatus::Refuted) {
            rest.extend(batch);
        }
    }
    rest.extend(small);
    Ok(rest)
}

/// Refutes the conjunction of `formulas`, or returns the values of `watched` in a model of it.
pub(super) fn refute(
    formulas: &[Term],
    watched: &[Term],
    control: &Control,
) -> Result<Option<WatchedValues>, Halt> {
    let goal = Goal::new(formulas, watched, &control.tuning().check);
    Ok(refute_all([((), goal)], control)?.map(|((), values)| values))
}

/// Refutes every goal, or returns the label and the watched values of a satisfiable one. A small goal
/// with products is first tried [without them](Goal::without_products), one conclusion at a time, and so
/// is a goal over memories [without its quantifiers](Goal::without_quantifiers).
pub(super) fn refute_all<Label: Copy>(
    goals: impl IntoIterator<Item = (Label, Goal)>,
    control: &Control,
) -> Result<Option<(Label, WatchedValues)>, Halt> {
    let (mut exact, mut weakened, mut replaced) = (Vec::new(), Vec::new(), Vec::new());
    for (label, goal) in goals {
        let is_quantified = goal.quantifies_over_memories();
        let is_small = goal.size <= control.tuning().check.circuit_goal;
        if !(is_quantified || is_small && goal.is_nonlinear()) {
            exact.push((label, goal));
            continue;
        }
        for case in goal.by_conclusion().into_iter().filter(|case| !case.is_plainly_false()) {
            match if is_quantified {
                case.without_quantifiers()
            } else {
                case.without_products(control)?
            } {
                Some(weaker) => {
                    weakened.push((label, weaker));
                    replaced.push((label, case));
                }
                None => exact.push((label, case)),
            }
        }
    }
    if let Some(satisfied) = refute_in_turns(exact, control)? {
        return Ok(Some(satisfied));
    }
    // A model of a weaker goal shows only that a suggestion was wrong.
    match refute_in_turns(weakened, control).attempted()? {
        Some(None) => Ok(None),
        _ => refute_in_turns(replaced, control),
    }
}

/// Refutes the goals as they are. They take turns under growing budgets, so a hard goal cannot hide an
/// easy satisfiable one.
fn refute_in_turns<Label: Copy>(
    goals: impl IntoIterator<Item = (Label, Goal)>,
    control: &Control,
) -> Result<Option<(Label, WatchedValues)>, Halt> {
    let tuning = &control.tuning().check;
    let mut for_z3 = Vec::new();
    for (label, mut goal) in in_smaller_cases(goals, control)? {
        let budget = tuning.first_sat_budget + tuning.first_sat_budget_per_term * goal.size;
        match goal.attempt_in_sat(budget, control)? {
            GoalStatus::Refuted => {}
            GoalStatus::Satisfied(values) => return Ok(Some((label, values))),
            GoalStatus::Open { .. } => for_z3.push((label, goal)),
        }
    }
    let mut hard_goals = Vec::new();
    for (label, whole) in without_easy_batches(for_z3, control)? {
        let budget = tuning.whole_goal_factor * quick_budget(&whole, control);
        match whole.attempt_quickly(budget, control)? {
            GoalStatus::Refuted => {}
            GoalStatus::Satisfied(values) => return Ok(Some((label, values))),
            GoalStatus::Open { .. } => {
                let cases = if whole.is_large() { None } else { split(&whole, 0, control) };
                hard_goals.push(HardGoal { label, cases, whole, has_had_head_start: false });
            }
        }
    }
    let (mut budget, mut gave_up) = (tuning.first_budget, false);
    while !hard_goals.is_empty() {
        for mut goal in std::mem::take(&mut hard_goals) {
            match goal.advance(budget, control)? {
                GoalStatus::Refuted => {}
                GoalStatus::Satisfied(values) => return Ok(Some((goal.label, values))),
                GoalStatus::Open { could_finish: true } => hard_goals.push(goal),
                GoalStatus::Open { could_finish: false } => gave_up = true,
            }
        }
        budget = grown(budget, control);
    }
    if gave_up { Err(Halt::Incomplete) } else { Ok(None) }
}
