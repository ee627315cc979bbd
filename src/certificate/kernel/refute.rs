//! Refutes goals under growing budgets: in CaDiCaL, and in Z3 both as a whole and by cases.
//!
//! Equations among sums and products of wide words are far beyond bit-blasting, yet fall at once to
//! Z3's normalisation when there is a single case to look at. Control logic is the other way round.

use std::collections::VecDeque;

use super::goal::{Answer, Example, Goal, LARGE_GOAL};
use crate::solver::{Control, Halt, MILLISECOND};

/// Enough for Z3 to read and normalise a goal, but not to search for long.
const GLANCE: u64 = MILLISECOND / 2;
const GLANCE_PER_TERM: u64 = 12;
const FIRST_BUDGET: u64 = 16 * MILLISECOND;
const LAST_BUDGET: u64 = 1 << 40;
/// A large goal gets one long try as a whole before it is split.
const HEAD_START_PER_TERM: u64 = 2 * MILLISECOND;
/// Any other goal over bits gets one part in this, since its cases are cheap to try.
const SMALL_HEAD_START: u64 = 8;
const BATCH: usize = 24;
/// The cases of cases multiply, so a goal that has this many is split no further before a solver is asked.
const MAX_EARLY_CASES: usize = 300;
const MAX_OPEN_CASES: usize = 512;
/// What creating a solver costs, which Z3 does not count.
const SETUP: u64 = MILLISECOND;
/// What CaDiCaL may spend on each case of a goal before Z3 is asked at all.
const FIRST_SAT_BUDGET: u64 = 2 * MILLISECOND;
const FIRST_SAT_BUDGET_PER_TERM: u64 = 20;

fn glance_budget(goal: &Goal) -> u64 {
    GLANCE + GLANCE_PER_TERM * goal.size
}

fn first_sat_budget(goal: &Goal) -> u64 {
    FIRST_SAT_BUDGET + FIRST_SAT_BUDGET_PER_TERM * goal.size
}

struct Case {
    goal: Goal,
    /// For its next attempt. It grows only once the case splits no further.
    budget: u64,
}

/// A goal that a glance did not settle.
struct Effort<Label> {
    label: Label,
    whole: Goal,
    /// Those still open, unless splitting does not apply or has failed.
    cases: Option<Vec<Case>>,
    has_had_head_start: bool,
}

fn split(goal: &Goal, room: usize) -> Option<Vec<Case>> {
    let case = |goal| Case { budget: glance_budget(&goal), goal };
    Some(goal.cases(room)?.into_iter().map(case).collect())
}

/// Works on `cases`, the one with the least budget first, until about `allowance` is spent.
fn advance(cases: &mut Vec<Case>, allowance: u64, control: &Control) -> Result<Answer, Halt> {
    let end = control.spent().saturating_add(allowance);
    while let Some(next) = (0..cases.len()).min_by_key(|&index| cases[index].budget) {
        if control.spent() >= end {
            return Ok(Answer::Open { could_finish: true });
        }
        let Case { mut goal, budget } = cases.swap_remove(next);
        control.spend(SETUP)?;
        let could_finish = match goal.attempt(budget, control)? {
            Answer::Refuted => continue,
            Answer::Open { could_finish } => could_finish,
            satisfied => return Ok(satisfied),
        };
        match split(&goal, MAX_OPEN_CASES.saturating_sub(cases.len())) {
            Some(finer) => cases.extend(finer),
            None if could_finish => cases.push(Case { goal, budget: grown(budget) }),
            None => return Ok(Answer::Open { could_finish }),
        }
    }
    Ok(Answer::Refuted)
}

fn grown(budget: u64) -> u64 {
    (budget * 4).clamp(FIRST_BUDGET, LAST_BUDGET)
}

impl<Label> Effort<Label> {
    fn advance(&mut self, budget: u64, control: &Control) -> Result<Answer, Halt> {
        let budget = budget.max(4 * glance_budget(&self.whole));
        if self.whole.size > LARGE_GOAL && !std::mem::replace(&mut self.has_had_head_start, true) {
            let head_start = HEAD_START_PER_TERM * self.whole.size;
            let answer = match self.whole.is_open_in_sat() {
                true if self.whole.is_large_circuit() => {
                    self.whole.attempt_in_sat(head_start, control)?
                }
                true => self.whole.attempt(head_start / SMALL_HEAD_START, control)?,
                false => self.whole.attempt_unrelaxed(head_start, control)?,
            };
            match answer {
                Answer::Open { .. } => self.cases = split(&self.whole, MAX_OPEN_CASES),
                answer => return Ok(answer),
            }
        }
        if let Some(cases) = &mut self.cases {
            match advance(cases, 2 * budget, control)? {
                Answer::Open { could_finish: true } => {}
                Answer::Open { could_finish: false } => self.cases = None,
                answer => return Ok(answer),
            }
        }
        Ok(match self.whole.attempt(budget, control)? {
            Answer::Open { .. } if self.cases.is_some() => Answer::Open { could_finish: true },
            answer => answer,
        })
    }
}

fn in_smaller_cases<Label: Copy>(
    goals: impl IntoIterator<Item = (Label, Goal)>,
    control: &Control,
) -> Result<Vec<(Label, Goal)>, Halt> {
    let mut found = Vec::new();
    for (label, whole) in goals {
        let (mut pending, start) = (VecDeque::from([whole]), found.len());
        while let Some(goal) = pending.pop_front() {
            let has_room = pending.len() + found.len() - start < MAX_EARLY_CASES;
            let may_split = has_room && goal.size > LARGE_GOAL;
            match may_split.then(|| goal.smaller_cases(control)).transpose()?.flatten() {
                Some(cases) => pending.extend(cases),
                None if goal.is_plainly_false() => {}
                None => found.push((label, goal)),
            }
        }
    }
    Ok(found)
}

/// Drops the runs of small goals that one query refutes together, since a solver costs more to create
/// than such a goal does to refute.
fn without_easy_batches<Label>(
    goals: Vec<(Label, Goal)>,
    control: &Control,
) -> Result<Vec<(Label, Goal)>, Halt> {
    let (mut small, mut rest): (Vec<_>, Vec<_>) = goals
        .into_iter()
        .partition(|(_, goal)| goal.size <= LARGE_GOAL && !goal.has_costly_terms());
    while small.len() > 1 {
        let batch: Vec<_> = small.drain(..small.len().min(BATCH)).collect();
        let any = Goal::any(batch.iter().map(|(_, goal)| goal));
        if !matches!(any.glance(glance_budget(&any), control)?, Answer::Refuted) {
            rest.extend(batch);
        }
    }
    rest.extend(small);
    Ok(rest)
}

/// Refutes every goal, or returns one that holds. No hard goal hides an easy one that holds.
pub(super) fn refute_all<Label: Copy>(
    goals: impl IntoIterator<Item = (Label, Goal)>,
    control: &Control,
) -> Result<Option<(Label, Example)>, Halt> {
    let mut for_z3 = Vec::new();
    for (label, mut goal) in in_smaller_cases(goals, control)? {
        match goal.attempt_in_sat(first_sat_budget(&goal), control)? {
            Answer::Refuted => {}
            Answer::Satisfied(example) => return Ok(Some((label, example))),
            Answer::Open { .. } => for_z3.push((label, goal)),
        }
    }
    let mut efforts = Vec::new();
    for (label, whole) in without_easy_batches(for_z3, control)? {
        match whole.glance(4 * glance_budget(&whole), control)? {
            Answer::Refuted => {}
            Answer::Satisfied(example) => return Ok(Some((label, example))),
            Answer::Open { .. } => {
                let cases =
                    (whole.size <= LARGE_GOAL).then(|| split(&whole, MAX_OPEN_CASES)).flatten();
                efforts.push(Effort { label, cases, whole, has_had_head_start: false });
            }
        }
    }
    let (mut budget, mut gave_up) = (FIRST_BUDGET, false);
    while !efforts.is_empty() {
        for mut effort in std::mem::take(&mut efforts) {
            match effort.advance(budget, control)? {
                Answer::Refuted => {}
                Answer::Satisfied(example) => return Ok(Some((effort.label, example))),
                Answer::Open { could_finish: true } => efforts.push(effort),
                Answer::Open { could_finish: false } => gave_up = true,
            }
        }
        budget = grown(budget);
    }
    if gave_up { Err(Halt::Incomplete) } else { Ok(None) }
}
