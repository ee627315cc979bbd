//! Maps the parameters of all predicates to one shared vector of state variables, called slots, so
//! that a linear system can be read as a transition system.

use std::collections::VecDeque;

use crate::chc::System;
use crate::term::{Op, Term, TermMap};

/// An assignment of parameters to slots, much like a register allocation. A value that a clause
/// passes on keeps its slot where possible. So a step leaves most slots unchanged, and a formula
/// over slots means the same at many predicates.
pub(crate) struct Slots {
    /// A variable for each slot.
    pub(crate) variables: Vec<Term>,
    /// For each predicate, the slot of each parameter.
    pub(crate) of_predicate: Vec<Vec<usize>>,
}

impl Slots {
    /// Assigns slots to the predicates in breadth-first order from the facts.
    pub(crate) fn new(system: &System) -> Slots {
        let mut slots = Slots {
            variables: Vec::new(),
            of_predicate: vec![Vec::new(); system.predicates.len()],
        };
        let mut by_parameter: TermMap<usize> = TermMap::default();
        let (uses, mut placed) = (system.uses(), vec![false; system.predicates.len()]);
        let facts =
            (0..system.clauses.len()).filter(|&clause| system.clauses[clause].body.is_empty());
        let mut pending: VecDeque<usize> = facts.collect();
        while let Some(clause) = pending.pop_front().map(|index| &system.clauses[index]) {
            let Some(target) = clause.target().filter(|&target| !placed[target]) else { continue };
            let inherited: TermMap<usize> = (clause.body.iter())
                .flat_map(|p| {
                    p.variables.iter().copied().zip(slots.of_predicate[p.predicate].clone())
                })
                .collect();
            let wish = |(parameter, argument): (&Term, &Term)| {
                let summands = if argument.op() == Op::Add { &*argument.args() } else { &[] };
                let mut origins = [argument].into_iter().chain(summands);
                by_parameter
                    .get(parameter)
                    .or_else(|| origins.find_map(|term| inherited.get(term)))
                    .copied()
            };
            let parameters = system.parameters(target);
            let wishes = parameters.iter().zip(clause.head_arguments()).map(wish).collect();
            slots.place(system, target, wishes);
            by_parameter.extend(parameters.iter().copied().zip(slots.of_predicate[target].clone()));
            placed[target] = true;
            pending.extend(&uses[target]);
        }
        for predicate in (0..placed.len()).filter(|&predicate| !placed[predicate]) {
            slots.place(system, predicate, vec![None; system.parameters(predicate).len()]);
        }
        slots
    }

    /// Gives each parameter of the predicate the slot in `wishes` if that is still free, and
    /// otherwise a free slot of its sort or a new one.
    fn place(&mut self, system: &System, predicate: usize, mut wishes: Vec<Option<usize>>) {
        let parameters = system.parameters(predicate);
        let mut taken = vec![false; self.variables.len()];
        for wish in &mut wishes {
            *wish = wish.filter(|&slot| !std::mem::replace(&mut taken[slot], true));
        }
        // Predicates that were split from one have the same parameters, which keep their own slots.
        let is_related =
            wishes.iter().zip(parameters).any(|(w, p)| w.is_some_and(|s| self.variables[s] == *p));
        let place = |(wish, parameter): (Option<usize>, &Term)| {
            let is_free =
                |&slot: &usize| !taken[slot] && self.variables[slot].sort() == parameter.sort();
            let slot = wish.or_else(|| (0..taken.len()).find(is_free).filter(|_| !is_related));
            let slot = slot.unwrap_or_else(|| {
                let is_used = self.variables.contains(parameter);
                self.variables.push(if is_used { parameter.fresh_copy() } else { *parameter });
                taken.push(false);
                taken.len() - 1
            });
            taken[slot] = true;
            slot
        };
        self.of_predicate[predicate] = wishes.into_iter().zip(parameters).map(place).collect();
    }

    /// The arguments of a predicate, given a term for each slot.
    pub(crate) fn arguments(&self, predicate: usize, state: &[Term]) -> Vec<Term> {
        self.of_predicate[predicate].iter().map(|&slot| state[slot]).collect()
    }
}
