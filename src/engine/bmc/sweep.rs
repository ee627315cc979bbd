//! BMC for several properties in one unrolling, which goes on after a violation.
//!
//! Each depth asks for a violation of any property that is still open, so each property gets a
//! shortest counterexample, and all properties share what the solver has learnt.

use std::ops::RangeInclusive;

use super::paths::taken_edge;
use super::unroll::{TimeFrame, Unroller};
use crate::chc::{Derivation, System};
use crate::solver::{Control, Halt, Solver};
use crate::term::Term;

/// A finding of [`sweep`].
pub(crate) enum SweepEvent {
    /// `derivation` violates `property` after `depth` transitions, and no derivation does so sooner.
    Violated { property: usize, depth: usize, derivation: Derivation },
    /// No property that is still open is violated within this many transitions.
    Bound(usize),
}

/// The property that a query of the unrolled system stands for.
#[derive(Clone, Copy)]
struct Goal {
    property: usize,
    /// The query of the original system that ends a derivation, if the goal is the rule of a flag.
    flag_query: Option<usize>,
}

/// Makes the rule of each flag a query, so that the unrolling spends no frame and no choice on
/// flags. Returns the system, whose clauses keep their numbers, and the goal of each clause.
fn without_flags(
    system: &System,
    property_of: impl Fn(usize) -> Option<usize>,
) -> (System, Vec<Option<Goal>>) {
    let (mut direct, mut goals) = (system.clone(), vec![None; system.clauses.len()]);
    let (definitions, uses) = (system.definitions(), system.uses());
    for query in system.queries() {
        let clause = &system.clauses[query];
        let is_flag = |&source: &usize| uses[source] == [query] && clause.variables().is_empty();
        let flag = clause.source().filter(is_flag).filter(|_| clause.guard.is_true());
        let goal = |property| Goal { property, flag_query: flag.map(|_| query) };
        for &rule in flag.map_or(&[query][..], |flag| &definitions[flag]) {
            direct.clauses[rule].head = None;
            goals[rule] = property_of(query).map(goal);
        }
    }
    for (clause, goal) in direct.clauses.iter_mut().zip(&goals) {
        if clause.is_query() && goal.is_none() {
            clause.guard = Term::truth(false);
        }
    }
    (direct, goals)
}

/// Returns the path through `frames` that the solver's model takes.
fn path_in_model(frames: &[TimeFrame], solver: &mut Solver) -> Result<Derivation, Halt> {
    let mut path = Derivation::default();
    for frame in &frames[1..] {
        let edge = taken_edge(&frame.arrivals, solver)?;
        path.extend_path(edge.clause, solver.values(&edge.locals)?);
    }
    Ok(path)
}

/// Looks for a shortest violation of each property of a linear system. `property_of` gives the
/// property of each query that is wanted, and the depths below `depths` must be known to be safe.
/// The sweep ends early once no property can be violated any more.
pub(crate) fn sweep(
    system: &System,
    property_of: impl Fn(usize) -> Option<usize>,
    depths: RangeInclusive<usize>,
    control: &Control,
    mut report: impl FnMut(SweepEvent) -> Result<(), Halt>,
) -> Result<(), Halt> {
    let (direct, mut goals) = without_flags(system, property_of);
    let unroller = Unroller::new(&direct, control);
    let mut solver = Solver::new(control, direct.is_bit_level());
    let mut frames = vec![unroller.origin()];
    loop {
        // Both the frame before the facts and the frame after them have the depth 0.
        let (frame, depth) = (&frames[frames.len() - 1], frames.len().saturating_sub(2));
        let mut open = unroller.violation(frame, Some(&mut solver))?.edges;
        let safe = loop {
            open.retain(|edge| goals[edge.clause].is_some());
            let violation = Term::any(open.iter().map(|edge| edge.taken));
            let is_due = depths.contains(&depth) && !violation.is_false();
            if !is_due || !solver.is_satisfiable(&[violation])? {
                break !violation;
            }
            let path = path_in_model(&frames, &mut solver)?;
            for edge in &open {
                let Some(Goal { property, flag_query }) = goals[edge.clause] else { continue };
                if !solver.holds(edge.taken)? {
                    continue;
                }
                let mut derivation = path.clone();
                derivation.extend_path(edge.clause, solver.values(&edge.locals)?);
                flag_query.into_iter().for_each(|query| derivation.extend_path(query, Vec::new()));
                report(SweepEvent::Violated { property, depth, derivation })?;
                goals.iter_mut().for_each(|goal| _ = goal.take_if(|it| it.property == property));
            }
        };
        if frames.len() > 1 && depths.contains(&depth) {
            report(SweepEvent::Bound(depth))?;
        }
        let is_last = frames.len() > 1 && depth >= *depths.end();
        if is_last || frame.at.is_empty() || goals.iter().all(Option::is_none) {
            return Ok(());
        }
        control.spend(1)?;
        solver.assert(safe);
        let next = unroller.successor(frame, Some(&mut solver))?;
        solver.assert(next.is_occupied());
        frames.push(next);
    }
}
