//! Localisation abstraction inside IC3 (Ho, Mishchenko, Brayton and Eén, 2017).
//!
//! Proof obligations and lemmas mention only the visible latches, and the hidden latches count as
//! inputs. A chain of obligations that reaches an initial state is then an abstract counterexample.
//! If no run follows that chain, the latches in the unsatisfiable core of its unrolling become
//! visible (Eén, Mishchenko and Amla, 2010). The lemmas stay valid, since a refinement only removes
//! behaviour.

use rustc_hash::{FxHashMap, FxHashSet};

use super::encoding::NetlistTrace;
use super::netlist::AigNetlist;
use super::{BitCube, Ic3, Ic3Queue};
use crate::solver::bits::{Aig, AigLiteral, ConeSolver};
use crate::solver::{Attempt, Control, Counter, Halt};

const COPIED_GATES_PER_UNIT_OF_WORK: u64 = 16;

/// How often the abstraction has been refined, and the work that this has taken.
#[derive(Default)]
pub(super) struct RefinementAccount {
    count: usize,
    spent: u64,
    /// For each slot, how many refinements have revealed some of its bits.
    by_slot: FxHashMap<Option<usize>, usize>,
}

/// What an abstract counterexample turns out to be.
enum Concretisation {
    Real(NetlistTrace),
    /// No run follows the counterexample, because of how these hidden latches behave.
    Spurious(Vec<AigLiteral>),
}

/// Some gates of the netlist, each with its copy in one step of an unrolling.
type Copies = Vec<(AigLiteral, AigLiteral)>;

/// An unrolling of the netlist, in which a hidden latch is free unless its selector is true.
struct SelectiveUnrolling<'a> {
    netlist: &'a AigNetlist,
    aig: Aig,
    /// Each latch in the cone of influence with its selector, which is constant for a visible latch.
    selectors: Copies,
    /// The other gates in the cone of influence, in topological order.
    gates: Vec<AigLiteral>,
    /// The value that each latch takes in the next step, or `None` if it may take any.
    next: Vec<Option<AigLiteral>>,
    /// The copy of each gate in the last step.
    images: Vec<AigLiteral>,
}

impl<'a> SelectiveUnrolling<'a> {
    fn new(netlist: &'a AigNetlist, hidden: &[AigLiteral]) -> SelectiveUnrolling<'a> {
        let mut latches = netlist.cone_of_influence();
        latches.retain(|&literal| netlist.is_latch(literal));
        let mut roots: Vec<AigLiteral> = latches.iter().map(|&latch| netlist.next(latch)).collect();
        roots.extend(netlist.logic.step.iter().chain(&netlist.logic.violation));
        let (mut aig, mut gates) = (Aig::new(), netlist.aig().cone(&roots));
        gates.retain(|&gate| !netlist.is_latch(gate));
        let initial =
            |latch: &AigLiteral| netlist.initial[latch.gate() - 1].map(AigLiteral::constant);
        let next = latches.iter().map(initial).collect();
        let with_selector = |latch: AigLiteral| match hidden.binary_search(&latch) {
            Ok(_) => (latch, aig.input()),
            Err(_) => (latch, AigLiteral::TRUE),
        };
        let selectors = latches.into_iter().map(with_selector).collect();
        let images = vec![AigLiteral::FALSE; netlist.aig().gates().len()];
        SelectiveUnrolling { netlist, aig, selectors, gates, next, images }
    }

    fn image(&self, literal: AigLiteral) -> AigLiteral {
        self.images[literal.gate()].negated_if(literal.is_negated())
    }

    /// Appends a step, and returns the literals which say that its state is in `cube`. The step's
    /// gates are built as if those literals held.
    fn append(&mut self, cube: &[AigLiteral]) -> Vec<AigLiteral> {
        for (&(latch, selector), value) in self.selectors.iter().zip(&self.next) {
            let free = self.aig.input();
            self.images[latch.gate()] =
                value.map_or(free, |value| self.aig.mux(selector, value, free));
        }
        let conditions = cube.iter().map(|&latch| self.image(latch)).collect();
        for latch in cube {
            self.images[latch.gate()] = AigLiteral::constant(!latch.is_negated());
        }
        for gate in &self.gates {
            let image =
                |input: AigLiteral| self.images[input.gate()].negated_if(input.is_negated());
            self.images[gate.gate()] =
                self.aig.rebuild(&self.netlist.aig().gates()[gate.gate()], image);
        }
        let next = self.selectors.iter().map(|&(latch, _)| self.netlist.next(latch));
        self.next = next.map(|function| Some(self.image(function))).collect();
        conditions
    }

    /// The latches without an initial value, as the last step has them.
    fn uninitialised_latches(&self) -> Copies {
        let latches = self.selectors.iter().map(|&(latch, _)| latch);
        let free = latches.filter(|latch| self.netlist.initial[latch.gate() - 1].is_none());
        free.map(|latch| (latch, self.image(latch))).collect()
    }

    /// The inputs of the last step.
    fn inputs(&self) -> Copies {
        let inputs = self.gates.iter().take_while(|gate| gate.gate() < self.netlist.inputs.end);
        inputs.map(|&input| (input, self.image(input))).collect()
    }
}

/// Looks for a run that is in one of the `cubes` at each step, and is bad at the last. Prefixes of
/// geometrically growing length are tried, since most counterexamples fail early.
fn concretise(
    netlist: &AigNetlist,
    hidden: &[AigLiteral],
    cubes: &[&BitCube],
    control: &Control,
) -> Result<Concretisation, Halt> {
    let (tuning, mut unrolling) = (control.tuning().ic3, SelectiveUnrolling::new(netlist, hidden));
    let mut solver = ConeSolver::new(control);
    solver.allow_justification(tuning.justification_conflicts, true);
    let mut selectors = unrolling.selectors.clone();
    selectors.retain(|(_, selector)| !selector.is_constant());
    let mut assumptions: Vec<AigLiteral> = selectors.iter().map(|&(_, own)| own).collect();
    let (mut start, mut inputs, mut prefix) = (None, Vec::new(), 1);
    for (step, cube) in cubes.iter().enumerate() {
        control.spend(1 + unrolling.gates.len() as u64 / COPIED_GATES_PER_UNIT_OF_WORK)?;
        assumptions.extend(unrolling.append(cube));
        start.get_or_insert_with(|| unrolling.uninitialised_latches());
        inputs.push(unrolling.inputs());
        let is_last = step + 1 == cubes.len();
        let conditions = if is_last { &netlist.logic.violation } else { &netlist.logic.step };
        assumptions.extend(conditions.iter().map(|&condition| unrolling.image(condition)));
        if is_last || step == prefix {
            prefix *= tuning.prefix_growth;
            if !solver.solve(&unrolling.aig, &assumptions, None, u64::MAX, control)? {
                selectors.retain(|&(_, selector)| solver.is_in_core(selector));
                return Ok(Concretisation::Spurious(selectors.iter().map(|pair| pair.0).collect()));
            }
        }
    }
    let values = |copies: Copies| -> BitCube {
        let value = |(gate, copy): (AigLiteral, _)| Some(gate.negated_if(!solver.value(copy)?));
        copies.into_iter().filter_map(value).collect()
    };
    let start = values(start.unwrap_or_default());
    Ok(Concretisation::Real(NetlistTrace {
        start,
        inputs: inputs.into_iter().map(values).collect(),
    }))
}

impl Ic3<'_> {
    /// Returns a run that follows the abstract counterexample from the obligation `first` on, or
    /// else refines the abstraction and drops all obligations. A word that keeps coming up, as a
    /// counter does with ever higher bits, is revealed whole.
    pub(super) fn confirm_or_refine(&mut self, first: usize) -> Result<Option<NetlistTrace>, Halt> {
        let (tuning, before) = (self.control.tuning().ic3, self.control.spent());
        let (account, hidden) = (&mut self.refinements, self.frames.hidden_latches());
        let allowance =
            tuning.free_refinement + (before - account.spent) * tuning.refinement_percent / 100;
        let limited = self.control.limited(allowance.saturating_sub(account.spent));
        let cubes: Vec<&BitCube> = self.obligations.cubes_from(first).collect();
        let outcome = concretise(self.frames.netlist(), &hidden, &cubes, &limited).attempted()?;
        account.count += 1;
        account.spent += self.control.spent() - before;
        let needed = match outcome {
            Some(Concretisation::Real(run)) => return Ok(Some(run)),
            Some(Concretisation::Spurious(needed)) if account.count <= tuning.max_refinements => {
                needed
            }
            _ => {
                self.abandon_localisation();
                return Ok(None);
            }
        };
        assert!(!needed.is_empty(), "the cubes have a run while the hidden latches are free");
        let slots = FxHashSet::from_iter(needed.iter().map(|&latch| self.encoding.slot_of(latch)));
        slots.into_iter().for_each(|slot| *account.by_slot.entry(slot).or_default() += 1);
        let mut revealed = hidden;
        revealed.retain(|latch| {
            let count = account.by_slot.get(&self.encoding.slot_of(*latch));
            needed.binary_search(latch).is_ok() || count > Some(&tuning.refinements_per_word)
        });
        tracing::debug!(steps = cubes.len(), revealed = revealed.len(), "refinement");
        self.frames.reveal(&revealed);
        self.obligations = Ic3Queue::default();
        Ok(None)
    }

    /// Abandons localisation if the queries take many conflicts. They are then about a data path,
    /// which hidden operands only make harder.
    pub(super) fn review_localisation(&mut self) {
        let (control, tuning) = (&self.control, self.control.tuning().ic3);
        let tolerated = tuning.localised_conflicts_per_query * control.counted(Counter::Queries);
        if self.frames.has_hidden_latches()
            && control.counted(Counter::Conflicts) > tuning.free_localised_conflicts + tolerated
        {
            self.abandon_localisation();
        }
    }

    /// Starts anew with all latches visible. The lemmas go too, since they were shaped by
    /// predecessors that no longer exist.
    fn abandon_localisation(&mut self) {
        tracing::debug!("all latches become visible");
        self.frames.reveal(&self.frames.hidden_latches());
        self.frames.restart();
        self.obligations = Ic3Queue::default();
    }
}
