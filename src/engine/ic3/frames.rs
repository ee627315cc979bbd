//! The frames of IC3, with a SAT solver for each.
//!
//! A lemma of level `n` excludes its cube from all runs of up to `n` steps. Frame 0 is the initial
//! states. Frames are delta-encoded: a lemma is stored only at its highest level, and is asserted
//! in the solvers of all levels from 1 up to that one.

use super::BitCube;
use super::netlist::AigNetlist;
use crate::solver::bits::{AigLiteral, ConeSolver, EliminatedAig, GateElimination};
use crate::solver::{Control, Counter, Halt};
use crate::term::BitVec;

const LEMMAS_PER_UNIT_OF_WORK: u64 = 200;
const LIFTED_LITERALS_PER_UNIT_OF_WORK: u64 = 100;
const CTP_LATCHES_PER_UNIT_OF_WORK: u64 = 200;
/// The activities are rescaled when the increment exceeds this, so that they stay finite.
const MAX_INCREMENT: f64 = 1e100;

/// A clause of a frame, stored as the cube that it excludes.
struct Ic3Lemma {
    cube: BitCube,
    /// The [`signature`] of the cube.
    signature: u64,
    /// The counterexample to propagation (CTP): a state of the lemma's frame that steps into the
    /// cube, with a bit for each latch's gate. Pushing the lemma is futile until another lemma
    /// excludes that state (Suda, 2013).
    ctp: Option<BitVec>,
}

/// Whether a state, with a bit for each latch's gate, is in the cube.
fn lies_in(state: &BitVec, cube: &[AigLiteral]) -> bool {
    cube.iter().all(|latch| state.bit(latch.gate() as u32) != latch.is_negated())
}

/// Hashes each literal to one bit, for a quick test of subsumption: a subset's signature has no bit
/// that its superset's lacks.
fn signature(cube: &[AigLiteral]) -> u64 {
    cube.iter().fold(0, |bits, literal| {
        bits | 1 << ((2 * literal.gate() + usize::from(literal.is_negated())) % 63)
    })
}

/// Whether every literal of the sorted cube `smaller` is in the sorted cube `larger`.
fn subsumes(smaller: &[AigLiteral], larger: &[AigLiteral]) -> bool {
    let mut rest = larger.iter();
    smaller.len() <= larger.len()
        && smaller.iter().all(|literal| rest.find(|other| *other >= literal) == Some(literal))
}

/// The clause that excludes a cube.
fn negated(cube: &[AigLiteral]) -> Vec<AigLiteral> {
    cube.iter().map(|&literal| !literal).collect()
}

/// The sequence of frames, and all SAT queries that IC3 makes about them.
pub(super) struct Ic3Frames {
    netlist: AigNetlist,
    /// The clauses that variable elimination has left for the gates.
    elimination: GateElimination,
    /// The visible latches in the property's cone of influence.
    latches: Vec<AigLiteral>,
    /// The inputs in that cone, and the latches that [localisation](super::localisation) hides. Both
    /// lists are sorted.
    inputs: Vec<AigLiteral>,
    /// The constraints that transitions and bad states share, which every query therefore assumes.
    constraints: Vec<AigLiteral>,
    /// The invariant clauses, which every frame assumes.
    background: Vec<Vec<AigLiteral>>,
    /// For each level, the lemmas that hold there and are not known to hold at the next level.
    lemmas: Vec<Vec<Ic3Lemma>>,
    /// The solver of each frame.
    solvers: Vec<ConeSolver>,
    /// For each frame, how many lemmas in its solver have been subsumed.
    subsumed: Vec<usize>,
    /// The solver that lifts a predecessor to a cube. It holds the transition relation and no
    /// lemmas.
    lifter: ConeSolver,
    /// For each latch's gate, a decaying count of the lemmas that the latch has occurred in.
    activity: Vec<f64>,
    /// What a new lemma adds to the activities of its latches. Growing it decays all activities.
    increment: f64,
    /// The lowest level that has gained a lemma since the last propagation phase.
    changed_from: usize,
    control: Control,
}

impl Ic3Frames {
    /// Creates frame 0, which holds the initial states.
    pub(super) fn new(netlist: AigNetlist, control: &Control) -> Result<Ic3Frames, Halt> {
        let (latches, inputs): (Vec<AigLiteral>, _) =
            netlist.cone_of_influence().into_iter().partition(|&literal| netlist.is_latch(literal));
        let logic = &netlist.logic;
        let constraints: Vec<AigLiteral> = logic
            .step
            .iter()
            .copied()
            .filter(|literal| logic.violation.contains(literal))
            .collect();
        let mut roots: Vec<AigLiteral> = latches.iter().map(|&latch| netlist.next(latch)).collect();
        roots.extend(logic.step.iter().chain(&logic.violation));
        tracing::debug!(
            latches = latches.len(),
            inputs = inputs.len(),
            gates = netlist.aig().cone(&roots).len(),
            "netlist"
        );
        let mut frames = Ic3Frames {
            elimination: GateElimination::new(netlist.aig(), &roots, control)?,
            activity: vec![0.0; netlist.inputs.start],
            constraints,
            background: Vec::new(),
            netlist,
            latches,
            inputs,
            lemmas: vec![Vec::new()],
            solvers: Vec::new(),
            subsumed: vec![0],
            lifter: ConeSolver::new(control),
            increment: 1.0,
            changed_from: 1,
            control: control.clone(),
        };
        let both_signs = frames.latches.iter().flat_map(|&latch| [latch, !latch]);
        let initially_false = both_signs.filter(|&literal| frames.netlist.starts_false(literal));
        let excluded: Vec<BitCube> = initially_false.map(|literal| vec![literal]).collect();
        frames.solvers.push(frames.solver_without(&excluded, control)?);
        Ok(frames)
    }

    fn gates(&self) -> EliminatedAig<'_> {
        EliminatedAig { aig: self.netlist.aig(), elimination: &self.elimination }
    }

    /// Creates a solver that assumes the background and excludes the `cubes`.
    fn solver_without(&self, cubes: &[BitCube], control: &Control) -> Result<ConeSolver, Halt> {
        let mut solver = ConeSolver::new(control);
        solver.allow_justification(control.tuning().ic3.justification_conflicts, true);
        for &constraint in &self.constraints {
            solver.fix_assumption(&self.gates(), constraint, control)?;
        }
        let mut clauses =
            self.background.iter().cloned().chain(cubes.iter().map(|cube| negated(cube)));
        clauses
            .try_for_each(|clause| solver.add_clause(&self.gates(), &clause, control))
            .map(|()| solver)
    }

    pub(super) fn netlist(&self) -> &AigNetlist {
        &self.netlist
    }

    /// Lets the caller add gates to the netlist. Existing gates must not change.
    pub(super) fn netlist_mut(&mut self) -> &mut AigNetlist {
        &mut self.netlist
    }

    /// Makes all latches count as inputs, until they are revealed.
    pub(super) fn hide_latches(&mut self) {
        self.inputs.splice(..0, self.latches.drain(..));
    }

    pub(super) fn has_hidden_latches(&self) -> bool {
        self.inputs.first().is_some_and(|&gate| self.netlist.is_latch(gate))
    }

    pub(super) fn hidden_latches(&self) -> Vec<AigLiteral> {
        self.inputs.iter().copied().take_while(|&gate| self.netlist.is_latch(gate)).collect()
    }

    /// Lets later predecessors mention these latches, which must be sorted.
    pub(super) fn reveal(&mut self, latches: &[AigLiteral]) {
        self.inputs.retain(|input| latches.binary_search(input).is_err());
        self.latches.extend(latches);
        self.latches.sort_unstable();
    }

    /// Drops all frames but the first, with their lemmas.
    pub(super) fn restart(&mut self) {
        self.solvers.truncate(1);
        self.lemmas.truncate(1);
        self.subsumed.truncate(1);
        self.changed_from = 1;
    }

    /// The level of the last frame.
    pub(super) fn top(&self) -> usize {
        self.solvers.len() - 1
    }

    /// The number of lemmas in all frames.
    pub(super) fn len(&self) -> usize {
        self.lemmas.iter().map(Vec::len).sum()
    }

    /// Adds a clause to the solvers of these levels.
    fn assert(
        &mut self,
        levels: std::ops::RangeInclusive<usize>,
        clause: &[AigLiteral],
    ) -> Result<(), Halt> {
        let gates = EliminatedAig { aig: self.netlist.aig(), elimination: &self.elimination };
        self.solvers[levels]
            .iter_mut()
            .try_for_each(|solver| solver.add_clause(&gates, clause, &self.control))
    }

    /// Adds an invariant clause to all present and future frames. The clause may exclude any CTP,
    /// so all are forgotten.
    pub(super) fn assume_invariant(&mut self, clause: Vec<AigLiteral>) -> Result<(), Halt> {
        self.assert(0..=self.top(), &clause)?;
        self.background.push(clause);
        self.lemmas.iter_mut().flatten().for_each(|lemma| lemma.ctp = None);
        self.changed_from = 1;
        Ok(())
    }

    /// The highest level from `least` up at which a lemma subsumes the cube.
    pub(super) fn subsumed_up_to(&self, cube: &[AigLiteral], least: usize) -> Option<usize> {
        (least..self.lemmas.len()).rev().find(|&level| self.subsuming_lemma(cube, level).is_some())
    }

    /// Finds a lemma stored at exactly this level that subsumes `cube`, and returns the lemma's
    /// cube.
    pub(super) fn subsuming_lemma(&self, cube: &[AigLiteral], level: usize) -> Option<&BitCube> {
        let signature = signature(cube);
        let lemma = self.lemmas[level]
            .iter()
            .find(|lemma| lemma.signature & !signature == 0 && subsumes(&lemma.cube, cube));
        lemma.map(|lemma| &lemma.cube)
    }

    /// Adds the lemma that excludes `cube` to the frames up to `level`. It removes the lemmas that
    /// the new one subsumes, and forgets the CTPs that the new one excludes.
    pub(super) fn add_lemma(&mut self, mut cube: BitCube, level: usize) -> Result<(), Halt> {
        cube.sort_unstable();
        self.control.count(Counter::FrameLemmas, 1);
        // The solvers below the level `first` already have this very clause.
        let (signature, mut first) = (signature(&cube), 1);
        for (lower, lemmas) in self.lemmas[..=level].iter_mut().enumerate() {
            lemmas.retain_mut(|old| {
                old.ctp.take_if(|state| lies_in(state, &cube));
                let is_subsumed = signature & !old.signature == 0 && subsumes(&cube, &old.cube);
                if is_subsumed && old.cube.len() == cube.len() {
                    first = lower + 1;
                } else if is_subsumed {
                    self.subsumed[1..=lower].iter_mut().for_each(|count| *count += 1);
                }
                !is_subsumed
            });
        }
        self.control.spend(1 + self.len() as u64 / LEMMAS_PER_UNIT_OF_WORK)?;
        self.changed_from = self.changed_from.min(first);
        if first <= level {
            self.assert(first..=level, &negated(&cube))?;
        }
        self.lemmas[level].push(Ic3Lemma { cube, signature, ctp: None });
        (1..=level).try_for_each(|level| self.recycle_solver(level))
    }

    /// Bumps the activities of the cube's latches, so that MIC is likelier to keep them in later
    /// lemmas.
    pub(super) fn bump_activity(&mut self, cube: &[AigLiteral]) {
        cube.iter().for_each(|literal| self.activity[literal.gate()] += self.increment);
        self.increment /= self.control.tuning().ic3.activity_decay;
        if self.increment > MAX_INCREMENT {
            self.activity.iter_mut().for_each(|activity| *activity /= self.increment);
            self.increment = 1.0;
        }
    }

    /// Sorts a cube so that the most active latches come first.
    pub(super) fn sort_by_activity(&self, cube: &mut [AigLiteral]) {
        cube.sort_by(|a, b| self.activity[b.gate()].total_cmp(&self.activity[a.gate()]));
    }

    /// Gives a frame a new solver once most of the lemmas in the old one are subsumed.
    fn recycle_solver(&mut self, level: usize) -> Result<(), Halt> {
        let subsumed = self.subsumed[level];
        if subsumed > self.control.tuning().ic3.tolerated_subsumed_lemmas
            && subsumed > self.lemmas[level..].iter().map(Vec::len).sum()
        {
            let cubes = self.cubes_of(level..self.lemmas.len());
            self.solvers[level] = self.solver_without(&cubes, &self.control)?;
            self.subsumed[level] = 0;
        }
        Ok(())
    }

    /// Whether the frame, the assumptions and the temporary clause `any_of` are satisfiable.
    fn solve(
        &mut self,
        level: usize,
        assumptions: &[AigLiteral],
        any_of: Option<&[AigLiteral]>,
        max_conflicts: u64,
    ) -> Result<bool, Halt> {
        let gates = EliminatedAig { aig: self.netlist.aig(), elimination: &self.elimination };
        self.solvers[level].solve(&gates, assumptions, any_of, max_conflicts, &self.control)
    }

    /// The literals which say that a transition is taken and ends in the cube.
    fn transition_into(&self, cube: &[AigLiteral]) -> Vec<AigLiteral> {
        let next = cube.iter().map(|&latch| self.netlist.next(latch));
        self.netlist.logic.step.iter().copied().chain(next).collect()
    }

    /// Whether the last frame contains a bad state.
    pub(super) fn has_violation(&mut self) -> Result<bool, Halt> {
        self.solve(self.top(), &self.netlist.logic.violation.clone(), None, u64::MAX)
    }

    /// The relative induction query. If no state of frame `level - 1` outside the cube steps into
    /// the cube, the result is the cube's literals in the unsatisfiable core. The cube must exclude
    /// the initial states, and the result excludes them too.
    pub(super) fn inductive_core(
        &mut self,
        cube: &[AigLiteral],
        level: usize,
    ) -> Result<Option<BitCube>, Halt> {
        self.inductive_core_within(cube, level, u64::MAX)
    }

    fn inductive_core_within(
        &mut self,
        cube: &[AigLiteral],
        level: usize,
        max_conflicts: u64,
    ) -> Result<Option<BitCube>, Halt> {
        let mut ranked = cube.to_vec();
        self.sort_by_activity(&mut ranked);
        if self.solve(
            level - 1,
            &self.transition_into(&ranked),
            Some(&negated(cube)),
            max_conflicts,
        )? {
            return Ok(None);
        }
        let is_needed =
            |latch: AigLiteral| self.solvers[level - 1].is_in_core(self.netlist.next(latch));
        // One literal that is false initially must stay, even if the core has none.
        let mut apart = ranked.iter().copied().filter(|&latch| self.netlist.starts_false(latch));
        let anchor = apart.clone().find(|&latch| is_needed(latch)).or_else(|| apart.next());
        let is_kept = |&latch: &AigLiteral| is_needed(latch) || Some(latch) == anchor;
        Ok(Some(cube.iter().copied().filter(is_kept).collect()))
    }

    /// Like [`Ic3Frames::inductive_core`], but a model need not satisfy every lemma. That is faster,
    /// and may miss that the cube is blocked. A hard query ends with [`Halt::Incomplete`].
    pub(super) fn inductive_core_by_justification(
        &mut self,
        cube: &[AigLiteral],
        level: usize,
    ) -> Result<Option<BitCube>, Halt> {
        let tuning = self.control.tuning().ic3;
        self.solvers[level - 1].allow_justification(tuning.justification_conflicts, false);
        let part = self.inductive_core_within(cube, level, tuning.mic_conflicts);
        self.solvers[level - 1].allow_justification(tuning.justification_conflicts, true);
        part
    }

    /// Whether the literal is true in the last model of the frame's solver. An unassigned literal
    /// has its saved phase.
    pub(super) fn holds(&self, level: usize, literal: AigLiteral) -> bool {
        self.solvers[level].phase(literal)
    }

    /// Lifts the last model of the frame's solver to a cube of states (Chockler, Ivrii, Matsliah,
    /// Moran and Nevo, 2011). The result is that cube, and inputs under which all its states step
    /// into `successor`, or are bad if there is no successor.
    pub(super) fn lifted_predecessor(
        &mut self,
        level: usize,
        successor: Option<&[AigLiteral]>,
    ) -> Result<(BitCube, BitCube), Halt> {
        let assigned = |gates: &[AigLiteral]| -> BitCube {
            let true_literal = |&gate: &AigLiteral| {
                Some(gate.negated_if(!self.solvers[level].relevant_value(gate)?))
            };
            gates.iter().filter_map(true_literal).collect()
        };
        let (mut state, inputs, logic) =
            (assigned(&self.latches), assigned(&self.inputs), &self.netlist.logic);
        // This clause says that the state misses its target. The core of its refutation is the lifted cube.
        let misses: Vec<AigLiteral> = match successor {
            Some(cube) => {
                let next = cube.iter().map(|&latch| !self.netlist.next(latch));
                next.chain(negated(&logic.step)).collect()
            }
            None => negated(&logic.violation),
        };
        self.sort_by_activity(&mut state);
        let size = self.latches.len() + self.inputs.len();
        self.control.spend(size as u64 / LIFTED_LITERALS_PER_UNIT_OF_WORK)?;
        // The latches that come first are propagated first, so another order often drops more.
        for _ in 0..self.control.tuning().ic3.lifting_rounds {
            let gates = EliminatedAig { aig: self.netlist.aig(), elimination: &self.elimination };
            let assumptions = [&inputs[..], &state].concat();
            let can_miss =
                self.lifter.solve(&gates, &assumptions, Some(&misses), u64::MAX, &self.control)?;
            assert!(!can_miss, "a model implies the assumptions of its query");
            state.retain(|&latch| self.lifter.is_in_core(latch));
            state.reverse();
        }
        state.sort_unstable();
        Ok((state, inputs))
    }

    /// Adds a frame and runs the propagation phase. If two frames become equal, the result is the
    /// cubes that their inductive invariant excludes.
    pub(super) fn propagate(&mut self) -> Result<Option<Vec<BitCube>>, Halt> {
        self.solvers.push(self.solver_without(&[], &self.control)?);
        self.lemmas.push(Vec::new());
        self.subsumed.push(0);
        for level in self.changed_from.min(self.top() - 1).max(1)..self.top() {
            let free = self.lemmas[level].iter().filter(|lemma| lemma.ctp.is_none());
            let mut cubes: Vec<BitCube> = free.map(|lemma| lemma.cube.clone()).collect();
            cubes.sort_by_key(Vec::len);
            cubes.iter().try_for_each(|cube| self.push_lemma(cube, level))?;
            if self.lemmas[level].is_empty() {
                return Ok(Some(self.cubes_of(level..self.lemmas.len())));
            }
        }
        self.changed_from = self.top();
        Ok(None)
    }

    /// Pushes a lemma from `level` to the next, or records the CTP that prevents this. A lemma that
    /// has been subsumed in the meantime is skipped.
    fn push_lemma(&mut self, cube: &BitCube, level: usize) -> Result<(), Halt> {
        let signature = signature(cube);
        let is_same = |lemma: &Ic3Lemma| lemma.signature == signature && lemma.cube == *cube;
        let Some(position) = self.lemmas[level].iter().position(is_same) else { return Ok(()) };
        if let Some(part) = self.inductive_core(cube, level + 1)? {
            return self.add_lemma(part, level + 1);
        }
        let is_set = |gate: u32| self.holds(level, AigLiteral::of_gate(gate as usize));
        let state = BitVec::from_fn(self.netlist.inputs.start as u32, is_set);
        self.lemmas[level][position].ctp = Some(state);
        self.control.spend(self.netlist.inputs.start as u64 / CTP_LATCHES_PER_UNIT_OF_WORK)
    }

    /// The cubes of the lemmas that are stored at these levels.
    fn cubes_of(&self, levels: std::ops::Range<usize>) -> Vec<BitCube> {
        self.lemmas[levels].iter().flatten().map(|lemma| lemma.cube.clone()).collect()
    }

    /// Runs Houdini on the `count` shortest lemmas of the last frame. It adds the inductive subset
    /// to the background, and returns that subset's cubes.
    pub(super) fn inductive_subset(
        &mut self,
        count: usize,
        control: &Control,
    ) -> Result<Vec<BitCube>, Halt> {
        let mut cubes = self.cubes_of(self.top()..self.lemmas.len());
        cubes.retain(|cube| !self.background.contains(&negated(cube)));
        cubes.sort_by_key(Vec::len);
        cubes.truncate(count);
        loop {
            let (mut solver, mut kept) = (self.solver_without(&cubes, control)?, Vec::new());
            for cube in &cubes {
                let entry = self.transition_into(cube);
                if !solver.solve(&self.gates(), &entry, None, u64::MAX, control)? {
                    kept.push(cube.clone());
                }
            }
            if std::mem::replace(&mut cubes, kept).len() == cubes.len() {
                self.background.extend(cubes.iter().map(|cube| negated(cube)));
                return Ok(cubes);
            }
        }
    }
}
