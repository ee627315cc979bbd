//! Finds the cycles of clauses that are worth accelerating, by enumeration and by watching runs.

use std::collections::{BTreeSet, VecDeque};

use super::closed_form::{Accelerator, ClausePath, accelerate};
use crate::chc::System;
use crate::sim::Simulator;
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Term, size};

/// Whether the accelerator may take its cycle more than once. An undecided query counts as yes.
fn can_iterate(accelerator: &Accelerator, control: &Control) -> Result<bool, Halt> {
    let is_single =
        accelerator.last_iteration.equals(Term::number(accelerator.last_iteration.sort(), 0));
    let formula = accelerator.clause.guard.and(!is_single);
    let mut solver = Solver::for_small_queries(control, formula.is_bit_level());
    solver.set_budget(Some(control.tuning().accel.feasibility_budget));
    Ok(!formula.is_false() && solver.is_satisfiable(&[formula]).attempted()? != Some(false))
}

/// Returns the cycles in which a few concrete runs end up, each rotated to its least form.
fn observed_cycles(system: &System, control: &Control) -> Result<BTreeSet<Vec<usize>>, Halt> {
    let tuning = control.tuning().accel;
    // Each store copies its array, so a run that fills one gets ever slower.
    let control = &control.limited(if system.has_array() { tuning.cycle_budget } else { u64::MAX });
    let (mut simulator, mut cycles) = (Simulator::new(system, control)?, BTreeSet::new());
    let tail_length = tuning.watched_periods * tuning.max_cycle_length;
    for number in 0..4 {
        let steps = if number == 0 { tuning.long_watch } else { tuning.short_watch };
        let mut clauses = Vec::new();
        simulator.run(number, steps, |next| clauses.push(next.clause)).attempted()?;
        let Some(start) = clauses.len().checked_sub(tail_length) else { continue };
        let tail = &clauses[start..];
        let is_period = |&period: &usize| tail[period..] == tail[..tail.len() - period];
        if let Some(period) = (1..=tuning.max_cycle_length).find(is_period) {
            cycles.extend(tail[..2 * period].windows(period).min().map(<[usize]>::to_vec));
        }
    }
    Ok(cycles)
}

/// Returns the accelerators of those cycles of a linear system that have a closed form.
pub(super) fn find_accelerators(
    system: &System,

    control: &Control,
) -> Result<Vec<Accelerator>, Halt> {
    let tuning = control.tuning().accel;
    let (started, mut max_size) = (control.spent(), tuning.first_path_size);
    let mut accelerators = loop {
        let (accelerators, is_cut) = enumerated_accelerators(system, max_size, control)?;
        if !is_cut || !accelerators.is_empty() || control.spent() - started > tuning.cycle_budget {
            break accelerators;
        }
        max_size *= tuning.path_size_growth;
    };
    for cycle in observed_cycles(system, control)? {
        let is_known = |known: &Accelerator| known.body.iter().map(|(clause, _)| clause).eq(&cycle);
        if !accelerators.iter().any(is_known) {
            let path =
                cycle.iter().fold(ClausePath::empty(), |path, &clause| path.then(system, clause));
            accelerators.extend(accelerate(system, &path, tuning));
        }
    }
    Ok(accelerators)
}

/// Enumerates paths breadth first, and accelerates the cycles among them. The flag says whether a
/// path was left out for having more than `max_size` subterms.
fn enumerated_accelerators(
    system: &System,

    max_size: usize,
    control: &Control,
) -> Result<(Vec<Accelerator>, bool), Halt> {
    let (tuning, mut is_cut) = (control.tuning().accel, false);
    let (uses, mut accelerators) = (system.uses(), Vec::<Accelerator>::new());
    let steps = (0..system.clauses.len())
        .filter(|&c| system.clauses[c].source().and(system.clauses[c].target()).is_some());
    let mut paths: VecDeque<ClausePath> =
        steps.map(|c| ClausePath::empty().then(system, c)).collect();
    for _ in 0..tuning.max_paths {
        let Some(path) = paths.pop_front().filter(|_| accelerators.len() < tuning.max_accelerators)
        else {
            break;
        };
        let path_size =
            size(path.states[path.states.len() - 1].iter().copied().chain([path.guard]));
        control.spend(path_size as u64)?;
        is_cut |= path_size > max_size;
        let (first, last) = (path.clauses[0], path.clauses[path.clauses.len() - 1]);
        let start = system.clauses[first].source();
        let Some(here) = system.clauses[last]
            .target()
            .filter(|_| !path.guard.is_false() && path_size <= max_size)
        else {
            continue;
        };
        // A path can repeat if it returns to its start in a state that does not plainly fail the
        // first guard.
        let can_repeat = |clauses: &[usize]| {
            let last = clauses[clauses.len() - 1];
            start == system.clauses[last].target()
                && !system
                    .before_head(&system.clauses[last])
                    .apply(system.clauses[first].guard)
                    .is_false()
        };
        if can_repeat(&path.clauses)
            && let Some(found) = accelerate(system, &path, tuning)
            && can_iterate(&found, control)?
        {
            accelerators.push(found);
            continue;
        }
        let laps =
            (1..=path.clauses.len()).filter(|&length| can_repeat(&path.clauses[..length])).count();
        if laps < tuning.max_laps && path.clauses.len() < tuning.max_cycle_length {
            // Starting each cycle at its lowest clause leaves out its rotations.
            let onward = uses[here]
                .iter()
                .filter(|&&next| next >= first && !system.clauses[next].is_query());
            paths.extend(onward.map(|&next| path.then(system, next)));
        }
    }
    Ok((accelerators, is_cut))
}
