//! The blocking phase. A proof obligation is a cube whose states all lead to a violation, and it is
//! either blocked or traced back to an initial state.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::encoding::NetlistTrace;
use super::generalise::CtgLimits;
use super::{BitCube, Ic3};
use crate::solver::{Counter, Halt};

/// A subsumption check scans this many lemmas in one unit of work.
const LEMMAS_PER_UNIT_OF_WORK: u64 = 1000;

/// A proof obligation. Its level is kept in the queue.
struct Ic3Obligation {
    cube: BitCube,
    /// The inputs under which the cube steps into its successor, or violates a query if it has no
    /// successor.
    inputs: BitCube,
    /// The index of the obligation whose predecessor this one is.
    successor: Option<usize>,
    /// The number of steps from the cube to the violation.
    distance: usize,
    /// How often IC3 has tried to block the cube. The count decays as the obligation rises.
    attempts: f32,
}

/// The priority queue of proof obligations.
#[derive(Default)]
pub(super) struct Ic3Queue {
    /// Every obligation so far, including the blocked ones, which may be successors of others.
    all: Vec<Ic3Obligation>,
    /// The open obligations as level, distance, size and index. The lowest level comes first, then
    /// the greatest distance, then the smallest cube. An obligation that is blocked in the last
    /// frame waits here for the next frame.
    queue: BinaryHeap<(Reverse<usize>, usize, Reverse<usize>, usize)>,
}

impl Ic3Queue {
    /// Whether an obligation is open at a level up to `top`.
    pub(super) fn has_due(&self, top: usize) -> bool {
        self.queue.peek().is_some_and(|&(Reverse(level), ..)| level <= top)
    }

    /// Queues a new obligation, given as a lifted cube with its inputs.
    fn add(&mut self, (cube, inputs): (BitCube, BitCube), successor: Option<usize>, level: usize) {
        let distance = successor.map_or(0, |id| self.all[id].distance + 1);
        self.all.push(Ic3Obligation { cube, inputs, successor, distance, attempts: 0.0 });
        self.enqueue(self.all.len() - 1, level);
    }

    fn enqueue(&mut self, id: usize, level: usize) {
        let Ic3Obligation { cube, distance, .. } = &self.all[id];
        self.queue.push((Reverse(level), *distance, Reverse(cube.len()), id));
    }

    /// Iterates over the obligation and its successors, up to the violation.
    fn chain(&self, id: usize) -> impl Iterator<Item = &Ic3Obligation> {
        std::iter::successors(Some(&self.all[id]), |obligation| {
            Some(&self.all[obligation.successor?])
        })
    }

    /// Iterates over the cubes of the obligation and its successors.
    pub(super) fn cubes_from(&self, id: usize) -> impl Iterator<Item = &BitCube> {
        self.chain(id).map(|obligation| &obligation.cube)
    }
}

impl Ic3<'_> {
    /// Looks for a bad state in the last frame, queues it as an obligation, and says whether there
    /// was one.
    pub(super) fn find_violation(&mut self) -> Result<bool, Halt> {
        let (top, is_found) = (self.frames.top(), self.frames.has_violation()?);
        if is_found {
            self.obligations.add(self.frames.lifted_predecessor(top, None)?, None, top);
        }
        Ok(is_found)
    }

    /// Blocks the first obligation of the queue, or queues a predecessor of it. The result is a
    /// counterexample if a run from an initial state follows the obligation and its successors.
    pub(super) fn work_on_obligation(&mut self) -> Result<Option<NetlistTrace>, Halt> {
        let (Reverse(level), .., id) = self.obligations.queue.pop().expect("one is due");
        let (cube, tuning) = (self.obligations.all[id].cube.clone(), self.control.tuning().ic3);
        self.control.count(Counter::Obligations, 1);
        if self.frames.netlist().has_initial_state(&cube) {
            if self.frames.has_hidden_latches() {
                return self.confirm_or_refine(id);
            }
            let inputs =
                self.obligations.chain(id).map(|obligation| obligation.inputs.clone()).collect();
            return Ok(Some(NetlistTrace { start: cube, inputs }));
        }
        self.control.spend(1 + self.frames.len() as u64 / LEMMAS_PER_UNIT_OF_WORK)?;
        let blocked_up_to = match self.frames.subsumed_up_to(&cube, level) {
            Some(known) => known,
            None => {
                self.obligations.all[id].attempts += 1.0;
                let Some(part) = self.frames.inductive_core(&cube, level)? else {
                    let cti = self.frames.lifted_predecessor(level - 1, Some(&cube))?;
                    self.obligations.add(cti, Some(id), level - 1);
                    self.obligations.enqueue(id, level);
                    return Ok(None);
                };
                let successors =
                    self.obligations.chain(id).skip(1).take(tuning.difficulty_successors);
                let attempts = successors.map(|successor| successor.attempts).fold(0.0, f32::max);
                let difficulty = attempts - self.config.easy_attempts as f32;
                self.learn(part, level, CtgLimits::for_difficulty(difficulty, &tuning))?
            }
        };
        let obligation = &mut self.obligations.all[id];
        obligation.attempts *= tuning.attempt_decay.powi((blocked_up_to + 1 - level) as i32);
        // A blocked obligation is queued again one level up, which finds counterexamples that are
        // longer than the frames.
        if self.max_level.is_none_or(|max| blocked_up_to + obligation.distance < max) {
            self.obligations.enqueue(id, blocked_up_to + 1);
        }
        Ok(None)
    }
}
