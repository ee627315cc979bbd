//! Encodes a linear system as a netlist, and translates the netlist's lemmas and traces back.
//!
//! The latches are the bits of the [slots](Slots), and of a program counter that holds the number
//! of the current predicate, its location. A slot that a predicate does not use is zero there. If
//! the system has one fact, which only fixes bits or leaves them free, that fact gives the initial
//! values. Otherwise runs start one step early, at a location of their own.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::BitCube;
use super::netlist::{AigNetlist, ParallelSimulation, TransitionLogic};
use crate::chc::{Clause, Derivation, System};
use crate::solver::bits::{Aig, AigBlaster, AigLiteral, ProductEncoding};
use crate::solver::{Control, Halt};
use crate::term::{BitVec, Name, Sort, Substitution, Term, Value};
use crate::theory::Lemmas;
use crate::transform::Slots;

const LATCHES_PER_UNIT_OF_WORK: usize = 8;
const MULTIPLEXED_CASES_PER_UNIT_OF_WORK: u64 = 16;
const SIMULATED_GATES_PER_UNIT_OF_WORK: u64 = 128;

/// A counterexample of the netlist. The latches and inputs that it leaves out may have any value.
pub(super) struct NetlistTrace {
    /// The literals that are true in the first state.
    pub(super) start: BitCube,
    /// The input literals that are true in each step, and last in the bad state.
    pub(super) inputs: Vec<BitCube>,
}

/// The correspondence between a linear system and its netlist.
pub(super) struct NetlistEncoding<'a> {
    system: &'a System,
    slots: Slots,
    /// For each latch that holds data, its slot and its bit in that slot.
    bits: Vec<(usize, u32)>,
    /// The latches of the program counter, which come after the latches that hold data.
    location: Vec<AigLiteral>,
    /// For each clause, the input bits of each of its local variables.
    locals: Vec<Vec<Rc<[AigLiteral]>>>,
    /// For each clause, the literal which says that the current step uses that clause.
    taken: Vec<AigLiteral>,
    /// The index of the only fact and the bits of its head, if that fact gives the initial values.
    start: Option<(usize, Vec<AigLiteral>)>,
}

/// Returns for each clause the variables that stand for its locals. A step uses only one clause, so
/// locals of the same name and sort share a variable across clauses. A condition that two clauses
/// have in common then shares its gates.
fn shared_locals(system: &System) -> Vec<Vec<Term>> {
    let mut shared: FxHashMap<(Name, Sort), Vec<Term>> = FxHashMap::default();
    let of_clause = |clause: &Clause| {
        let mut used: FxHashMap<(Name, Sort), usize> = FxHashMap::default();
        let stand_in = |local: &Term| {
            let key = (local.name(), local.sort());
            let (namesakes, count) =
                (shared.entry(key.clone()).or_default(), used.entry(key).or_default());
            *count += 1;
            namesakes.resize_with(namesakes.len().max(*count), || local.fresh_copy());
            namesakes[*count - 1]
        };
        clause.locals.iter().map(stand_in).collect()
    };
    system.clauses.iter().map(of_clause).collect()
}

/// The literals which say that the program counter is at this predicate. `None` is the start
/// location, which has the number zero.
fn code(location: &[AigLiteral], predicate: Option<usize>) -> Vec<AigLiteral> {
    let number = predicate.map_or(0, |predicate| predicate + 1);
    location
        .iter()
        .enumerate()
        .map(|(bit, literal)| literal.negated_if(number >> bit & 1 == 0))
        .collect()
}

/// Builds a multiplexer from pairs of a value and its condition, of which exactly one holds. The
/// most common value is the default and needs no condition.
fn multiplex(aig: &mut Aig, mut cases: Vec<(AigLiteral, AigLiteral)>) -> AigLiteral {
    cases.sort_unstable();
    let mut groups: Vec<&[(AigLiteral, AigLiteral)]> = cases.chunk_by(|a, b| a.0 == b.0).collect();
    groups.sort_by_key(|group| group.len());
    let default = groups.pop().map_or(AigLiteral::FALSE, |group| group[0].0);
    groups.into_iter().fold(default, |rest, group| {
        let condition = aig.any(group.iter().map(|case| case.1));
        aig.mux(condition, group[0].0, rest)
    })
}

/// A bit-blasted clause.
struct ClauseEffect {
    /// The conjuncts of the clause's guard.
    guard: Vec<AigLiteral>,
    /// The value that the clause gives to each latch that holds data.
    next: Vec<AigLiteral>,
}

impl<'a> NetlistEncoding<'a> {
    /// Encodes a linear, bit-level system.
    pub(super) fn new(
        system: &'a System,
        control: &Control,
    ) -> Result<(NetlistEncoding<'a>, AigNetlist), Halt> {
        let (slots, mut blaster) =
            (Slots::new(system), AigBlaster::new(control, ProductEncoding::Shared));
        let mut bits = Vec::new();
        for (slot, &variable) in slots.variables.iter().enumerate() {
            bits.extend((0..blaster.blast(variable)?.len() as u32).map(|bit| (slot, bit)));
        }
        let digits = usize::BITS - system.predicates.len().leading_zeros();
        let location: Vec<AigLiteral> = (0..digits).map(|_| blaster.aig_mut().input()).collect();
        let (first_input, locals) = (blaster.aig().gates().len(), shared_locals(system));
        let mut words =
            |locals: &Vec<Term>| locals.iter().map(|&local| blaster.blast(local)).collect();
        let local_bits = locals.iter().map(&mut words).collect::<Result<_, Halt>>()?;
        // Each clause has an input that chooses it when several clauses are enabled.
        let choices: Vec<AigLiteral> =
            system.clauses.iter().map(|_| blaster.aig_mut().input()).collect();
        let inputs = first_input..blaster.aig().gates().len();
        let mut encoding = NetlistEncoding {
            system,
            slots,
            bits,
            location,
            locals: local_bits,
            taken: Vec::new(),
            start: None,
        };
        let effects = system.clauses.iter().zip(&locals).map(|(clause, locals)| {
            control
                .spend((clause.size() + encoding.bits.len() / LATCHES_PER_UNIT_OF_WORK) as u64)?;
            encoding.effect(clause, locals, &mut blaster)
        });
        let effects: Vec<ClauseEffect> = effects.collect::<Result<_, Halt>>()?;
        let initial = encoding.initial_values(&effects, &inputs);
        let logic = encoding.logic(&effects, &choices, blaster.aig_mut(), control)?;
        let representatives = (1..=initial.len()).map(AigLiteral::of_gate).collect();
        Ok((encoding, AigNetlist { blaster, initial, inputs, logic, representatives }))
    }

    /// Bit-blasts a clause over the latches, with `locals` in place of its own local variables.
    fn effect(
        &self,
        clause: &Clause,
        locals: &[Term],
        blaster: &mut AigBlaster,
    ) -> Result<ClauseEffect, Halt> {
        let mut given = clause
            .source()
            .map(|source| self.slots.arguments(source, &self.slots.variables))
            .unwrap_or_default();
        given.extend(locals);
        let mut rename = Substitution::verbatim(clause.variables().into_iter().zip(given));
        let conjuncts = clause.guard.conjuncts().into_iter();
        let guard = conjuncts.map(|part| Ok(blaster.blast(rename.apply(part))?[0]));
        let guard = guard.collect::<Result<_, Halt>>()?;
        let mut words = vec![None; self.slots.variables.len()];
        for (position, &argument) in clause.head_arguments().iter().enumerate() {
            let slot = self.slots.of_predicate[clause.target().expect("it has a head")][position];
            words[slot] = Some(blaster.blast(rename.apply(argument))?);
        }
        let bit = |&(slot, bit): &(usize, u32)| {
            words[slot].as_ref().map_or(AigLiteral::FALSE, |word| word[bit as usize])
        };
        Ok(ClauseEffect { guard, next: self.bits.iter().map(bit).collect() })
    }

    /// Returns the initial value of each latch, which is the constant that all facts give it, if
    /// they agree. It also sets `start` if those values describe the only fact exactly.
    fn initial_values(
        &mut self,
        effects: &[ClauseEffect],
        inputs: &std::ops::Range<usize>,
    ) -> Vec<Option<bool>> {
        let is_fact = |&index: &usize| {
            self.system.clauses[index].body.is_empty() && !self.system.clauses[index].is_query()
        };
        let facts: Vec<usize> = (0..effects.len()).filter(is_fact).collect();
        let agreed = |latch: usize| {
            [false, true].into_iter().find(|&bit| {
                facts.iter().all(|&fact| effects[fact].next[latch] == AigLiteral::constant(bit))
            })
        };
        let mut initial: Vec<Option<bool>> = (0..self.bits.len()).map(agreed).collect();
        let mut first = None;
        if let [fact] = facts[..]
            && self.system.clauses.iter().filter(|clause| clause.body.is_empty()).count() == 1
        {
            let gates = effects[fact].next.iter().map(|literal| literal.gate());
            // The fact is exact if it has no guard and each of its bits is a constant or an input of its own.
            let mut free: Vec<usize> = gates.filter(|&gate| gate > 0).collect();
            free.sort_unstable();
            if effects[fact].guard.is_empty()
                && free.iter().all(|gate| inputs.contains(gate))
                && free.windows(2).all(|pair| pair[0] != pair[1])
            {
                (self.start, first) =
                    (Some((fact, effects[fact].next.clone())), self.system.clauses[fact].target());
            }
        }
        initial
            .extend(code(&self.location, first).iter().map(|literal| Some(!literal.is_negated())));
        initial
    }

    /// Builds the transition logic and the bad states from the clauses' `effects`, and sets
    /// `taken`.
    fn logic(
        &mut self,
        effects: &[ClauseEffect],
        choices: &[AigLiteral],
        aig: &mut Aig,
        control: &Control,
    ) -> Result<TransitionLogic, Halt> {
        let clauses = &self.system.clauses;
        let conditions = |index: usize| {
            [code(&self.location, clauses[index].source()), effects[index].guard.clone()].concat()
        };
        let mut taken = vec![AigLiteral::FALSE; clauses.len()];
        // This returns the conditions under which one of the given clauses is taken. Of the clauses
        // from one location, the first that is enabled and chosen is taken. The last such clause,
        // and every query, needs no choice.
        let mut one_of = |indices: &[usize], aig: &mut Aig| {
            // For each location, this holds whether an earlier clause is taken, and how many
            // clauses are left.
            let mut earlier: FxHashMap<Option<usize>, (AigLiteral, usize)> = FxHashMap::default();
            indices.iter().for_each(|&index| {
                earlier.entry(clauses[index].source()).or_insert((AigLiteral::FALSE, 0)).1 += 1
            });
            for &index in indices {
                let (before, left) =
                    earlier.get_mut(&clauses[index].source()).expect("it was counted");
                *left -= 1;
                let is_chosen = if *left == 0 || clauses[index].is_query() {
                    AigLiteral::TRUE
                } else {
                    choices[index]
                };
                taken[index] = aig.all([conditions(index), vec![is_chosen, !*before]].concat());
                *before = aig.or(*before, taken[index]);
            }
            match *indices {
                [only] => conditions(only),
                _ => vec![aig.any(indices.iter().map(|&index| taken[index]))],
            }
        };
        let is_step = |&index: &usize| {
            !clauses[index].is_query() && self.start.as_ref().is_none_or(|start| start.0 != index)
        };
        let steps: Vec<usize> = (0..clauses.len()).filter(is_step).collect();
        let (step, violation) = (one_of(&steps, aig), one_of(&self.system.queries(), aig));
        let value = |index: usize, latch: usize| match latch.checked_sub(self.bits.len()) {
            None => effects[index].next[latch],
            Some(digit) => AigLiteral::constant(
                !code(&self.location, clauses[index].target())[digit].is_negated(),
            ),
        };
        let next = |latch| {
            control.spend(steps.len() as u64 / MULTIPLEXED_CASES_PER_UNIT_OF_WORK)?;
            Ok(multiplex(
                aig,
                steps.iter().map(|&index| (value(index, latch), taken[index])).collect(),
            ))
        };
        let next =
            (0..self.bits.len() + self.location.len()).map(next).collect::<Result<_, Halt>>()?;
        self.taken = taken;
        Ok(TransitionLogic { next, step, violation })
    }

    /// The slot of which the latch is a bit, unless the latch belongs to the program counter.
    pub(super) fn slot_of(&self, latch: AigLiteral) -> Option<usize> {
        self.bits.get(latch.gate() - 1).map(|&(slot, _)| slot)
    }

    /// Keeps only the runs in which each wide input, and each wide word that starts with any value,
    /// is 0 or 1. Data that is only moved and compared then stays in its lowest bit.
    pub(super) fn narrow_data(&self, netlist: &mut AigNetlist, min_width: u32) {
        for (&(slot, bit), initial) in self.bits.iter().zip(&mut netlist.initial) {
            if bit > 0 && self.slots.variables[slot].width() >= min_width {
                initial.get_or_insert(false);
            }
        }
        let mut images: Vec<AigLiteral> =
            (1..netlist.inputs.end).map(AigLiteral::of_gate).collect();
        for word in self.locals.iter().flatten().filter(|word| word.len() >= min_width as usize) {
            word[1..].iter().for_each(|input| images[input.gate() - 1] = AigLiteral::FALSE);
        }
        netlist.logic = netlist.merged_logic(&images);
    }

    /// How many more steps a trace of the netlist has than the derivation has transitions.
    pub(super) fn extra_steps(&self) -> usize {
        usize::from(self.start.is_none())
    }

    /// Returns a clause over AIG literals which says that the formula holds whenever the program
    /// counter is at the predicate.
    pub(super) fn clause(
        &self,
        netlist: &mut AigNetlist,
        predicate: usize,
        formula: Term,
    ) -> Result<Vec<AigLiteral>, Halt> {
        let slots = self.slots.arguments(predicate, &self.slots.variables);
        let formula = formula.substitute(self.system.parameters(predicate), &slots);
        let mut clause: Vec<AigLiteral> =
            code(&self.location, Some(predicate)).into_iter().map(|literal| !literal).collect();
        for case in formula.disjuncts() {
            clause.push(netlist.blaster.blast(case)?[0]);
        }
        let representatives = std::mem::take(&mut netlist.representatives);
        let clause = netlist.merged(&clause, &representatives);
        netlist.representatives = representatives;
        Ok(clause)
    }

    /// Returns a function that gives the meaning of each latch literal, or constant, at the
    /// predicate.
    pub(super) fn meanings(&self, predicate: usize) -> impl Fn(AigLiteral) -> LatchMeaning {
        let parameters = self.system.parameters(predicate).iter().copied();
        let words: FxHashMap<usize, Term> =
            self.slots.of_predicate[predicate].iter().copied().zip(parameters).collect();
        let code = code(&self.location, Some(predicate));
        move |literal| {
            let latch = literal.gate().checked_sub(1);
            let slot_and_bit = latch.and_then(|latch| self.bits.get(latch));
            match slot_and_bit.and_then(|&(slot, bit)| Some((*words.get(&slot)?, bit))) {
                Some((word, bit)) => {
                    LatchMeaning::Bit { word, bit, is_negated: literal.is_negated() }
                }
                None => LatchMeaning::Constant(
                    code.contains(&literal.positive()) != literal.is_negated(),
                ),
            }
        }
    }

    /// Collects the `formulas` of every predicate.
    pub(super) fn for_each_predicate(&self, formulas: impl Fn(usize) -> Vec<Term>) -> Lemmas {
        (0..self.system.predicates.len()).map(formulas).collect()
    }

    /// Simulates a counterexample of the netlist, and returns the clauses that it takes with the
    /// values of their locals.
    pub(super) fn derivation(
        &self,
        netlist: &AigNetlist,
        run: &NetlistTrace,
        control: &Control,
    ) -> Result<Derivation, Halt> {
        let (aig, mut derivation) = (netlist.aig(), Derivation::default());
        let mut values = ParallelSimulation(vec![0; aig.gates().len()]);
        let set = |values: &mut ParallelSimulation, literal: AigLiteral| {
            values.0[literal.gate()] = u64::from(!literal.is_negated())
        };
        let holds =
            |values: &ParallelSimulation, literal: AigLiteral| values.value(literal) & 1 == 1;
        let mut take = |values: &ParallelSimulation, clause: usize| {
            let value = |(local, literals): (&Term, &Rc<[AigLiteral]>)| match local.sort().width() {
                Some(width) => {
                    BitVec::from_fn(width, |bit| holds(values, literals[bit as usize])).into()
                }
                None => Value::from(holds(values, literals[0])),
            };
            let locals = self.system.clauses[clause].locals.iter().zip(&self.locals[clause]);
            derivation.extend_path(clause, locals.map(value).collect());
        };
        netlist
            .latches()
            .filter(|&latch| netlist.starts_false(!latch))
            .for_each(|latch| set(&mut values, latch));
        run.start.iter().for_each(|&latch| set(&mut values, latch));
        if let Some((fact, head)) = &self.start {
            for (latch, &literal) in
                netlist.latches().zip(head).filter(|(_, literal)| !literal.is_constant())
            {
                let is_set = holds(&values, latch);
                set(&mut values, literal.negated_if(!is_set));
            }
            take(&values, *fact);
        }
        let cone = aig.cone(&[&netlist.logic.next[..], &self.taken].concat());
        for (position, inputs) in run.inputs.iter().enumerate() {
            inputs.iter().for_each(|&input| set(&mut values, input));
            control.spend(cone.len() as u64 / SIMULATED_GATES_PER_UNIT_OF_WORK)?;
            values.run(aig, &cone);
            // The last step takes a query, and every other step takes a transition.
            let is_due = |&index: &usize| {
                self.system.clauses[index].is_query() == (position + 1 == run.inputs.len())
            };
            let taken = (0..self.taken.len())
                .filter(is_due)
                .find(|&index| holds(&values, self.taken[index]));
            take(&values, taken.expect("the inputs were chosen for a clause"));
            let next: Vec<AigLiteral> = netlist
                .latches()
                .map(|latch| latch.negated_if(!holds(&values, netlist.next(latch))))
                .collect();
            next.into_iter().for_each(|latch| set(&mut values, latch));
        }
        Ok(derivation)
    }
}

/// What a latch literal means at one predicate.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LatchMeaning {
    /// The latch belongs to the program counter, or to a slot that the predicate does not use.
    Constant(bool),
    /// The latch is a bit of the parameter `word`.
    Bit { word: Term, bit: u32, is_negated: bool },
}
