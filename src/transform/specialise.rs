//! Polyvariant specialisation, which splits each predicate into one predicate for each reachable
//! valuation of some terms, its *keys*. The new predicates are called *locations*, since
//! specialising on a program counter recovers the control-flow graph.

use rustc_hash::FxHashMap;

use super::branches::fixed_by;

use super::back_translation::{Interpretation, PassResult, Recipe};
use super::inline::combinations;
use super::simplify::{Cases, simplified};
use super::slice::{masked, restrict_clause};
use crate::chc::{Clause, Predicate, System};
use crate::solver::{Control, Halt, Solver};
use crate::term::{Sort, Substitution, Term};

/// Limits on the size of a specialised system.
#[derive(Clone, Copy)]
pub(super) struct SizeLimits {
    pub(super) max_locations: usize,
    /// The greatest number of subterms over all clauses.
    pub(super) max_size: usize,
}

/// The state of a forward exploration of the reachable locations.
struct Specialiser<'a> {
    old: &'a System,
    /// For each predicate, the terms over its parameters whose values make a location.
    keys: &'a [Vec<Term>],
    /// For each parameter of each predicate, whether it is kept because it is not a key.
    masks: Vec<Vec<bool>>,
    control: &'a Control,
    /// The limits. The size of each new clause is subtracted from `max_size`.
    room: SizeLimits,
    pass: PassResult,
    /// The old predicate and the key values of each new predicate.
    locations: Vec<(usize, Vec<Term>)>,
    /// The inverse of `locations`.
    location_of: FxHashMap<(usize, Vec<Term>), usize>,
}

/// Specialises each predicate on its `keys`. Fails with `OutOfBudget` if the result outgrows
/// `room`.
pub(super) fn specialise(
    old: &System,
    keys: &[Vec<Term>],
    room: SizeLimits,
    control: &Control,
) -> Result<PassResult, Halt> {
    let mask = |(predicate, keys): (&Predicate, &Vec<Term>)| {
        predicate.parameters.iter().map(|parameter| !keys.contains(parameter)).collect()
    };
    let masks = old.predicates.iter().zip(keys).map(mask).collect();
    let mut pass = PassResult::default();
    pass.back.interpretations = vec![Interpretation::Cases(Vec::new()); old.predicates.len()];
    let (locations, location_of) = Default::default();
    let mut specialiser =
        Specialiser { old, keys, masks, control, room, pass, locations, location_of };
    specialiser.explore()?;
    Ok(specialiser.pass)
}

/// The formula that `key` has the constant `value`.
fn fixes(key: Term, value: Term) -> Term {
    if key.sort() == Sort::Bool { key.with_polarity(value.is_true()) } else { key.equals(value) }
}

impl Specialiser<'_> {
    /// The keys of the premise at `position`, over that premise's variables.
    fn premise_keys(&self, clause: &Clause, position: usize) -> Vec<Term> {
        let premise = &clause.body[position];
        let parameters = self.old.parameters(premise.predicate);
        Substitution::between(parameters, &premise.variables)
            .apply_all(&self.keys[premise.predicate])
    }

    /// For each premise, the keys whose values the guard fixes syntactically: their positions and
    /// values.
    fn demands(&self, clause: &Clause) -> Vec<Vec<(usize, Term)>> {
        let fixed = fixed_by(clause.guard);
        let demanded = |position| {
            let keys = self.premise_keys(clause, position).into_iter().enumerate();
            keys.filter_map(|(index, key)| Some((index, *fixed.get(&key)?))).collect()
        };
        (0..clause.body.len()).map(demanded).collect()
    }

    /// Instantiates the facts, and then each clause for each combination of reached locations.
    fn explore(&mut self) -> Result<(), Halt> {
        let (clauses, uses) = (&self.old.clauses, self.old.uses());
        let demands: Vec<_> = clauses.iter().map(|clause| self.demands(clause)).collect();
        // For each premise of each clause, the locations so far that could supply it.
        let mut suppliers: Vec<Vec<Vec<usize>>> =
            clauses.iter().map(|c| vec![Vec::new(); c.body.len()]).collect();
        for fact in (0..clauses.len()).filter(|&clause| clauses[clause].body.is_empty()) {
            self.instantiate(fact, &[])?;
        }
        let mut next = 0;
        while let Some((predicate, values)) = self.locations.get(next).cloned() {
            for &clause in &uses[predicate] {
                for (position, premise) in clauses[clause].body.iter().enumerate() {
                    let fits = |&(key, value): &(usize, Term)| values[key] == value;
                    if premise.predicate != predicate || !demands[clause][position].iter().all(fits)
                    {
                        continue;
                    }
                    suppliers[clause][position].push(next);
                    let mut options: Vec<&[usize]> =
                        suppliers[clause].iter().map(Vec::as_slice).collect();
                    options[position] = std::slice::from_ref(&next);
                    let count =
                        options.iter().fold(1usize, |count, list| count.saturating_mul(list.len()));
                    if count > self.room.max_locations {
                        return Err(Halt::OutOfBudget);
                    }
                    for sources in if count == 0 { Vec::new() } else { combinations(&options) } {
                        self.instantiate(clause, &sources)?;
                    }
                }
            }
            next += 1;
        }
        Ok(())
    }

    /// Adds the instances of clause `index` whose premises are the locations `sources`: one for
    /// each location that it can lead to.
    fn instantiate(&mut self, index: usize, sources: &[usize]) -> Result<(), Halt> {
        let original = &self.old.clauses[index];
        let mut known = Vec::new();
        for (position, &source) in sources.iter().enumerate() {
            let (_, values) = &self.locations[source];
            known.extend(self.premise_keys(original, position).into_iter().zip(values.clone()));
        }
        let mut fix_variables =
            Substitution::new(known.iter().copied().filter(|(key, _)| key.is_variable()));
        let phase =
            Term::all(known.iter().map(|&(key, value)| fix_variables.apply(fixes(key, value))));
        let placed = original.mapped(original.body.clone(), &mut fix_variables);
        let placed = Clause::new(placed.body, placed.guard.and(phase), placed.head);
        self.control.spend(placed.size() as u64 + super::WORK_TO_INSTANTIATE)?;
        if placed.guard.is_false() {
            return Ok(());
        }
        let (clause, locals) = simplified(&placed, Cases::Keep, &self.control.tuning().transform);
        let mut recipe = Recipe::same(self.old, index);
        recipe.substitute(&mut Substitution::between(&placed.locals, &locals));
        let keys = clause.target().map_or(&[][..], |target| &self.keys[target]);
        let keys = self.old.before_head(&clause).apply_all(keys);
        for values in self.valuations(clause.guard, &keys)? {
            let arrives =
                Term::all(keys.iter().zip(&values).map(|(&key, &value)| fixes(key, value)));
            let mut edge = clause.clone();
            edge.guard = clause.guard.and(arrives);
            edge = restrict_clause(&edge, &self.masks);
            for (premise, &source) in edge.body.iter_mut().zip(sources) {
                premise.predicate = source;
            }
            if let Some(head) = &mut edge.head {
                head.predicate = self.location(head.predicate, values)?;
            }
            self.room.max_size =
                self.room.max_size.checked_sub(edge.size()).ok_or(Halt::OutOfBudget)?;
            self.pass.add(edge, recipe.clone());
        }
        Ok(())
    }

    /// Enumerates a superset of the values that `terms` can take together under `guard`.
    fn valuations(&self, guard: Term, terms: &[Term]) -> Result<Vec<Vec<Term>>, Halt> {
        if guard.is_false() {
            return Ok(Vec::new());
        }
        if terms.iter().all(|term| term.is_constant()) {
            return Ok(vec![terms.to_vec()]);
        }
        let bit_level = guard.is_bit_level() && terms.iter().all(|term| term.is_bit_level());
        let mut solver = Solver::for_small_queries(self.control, bit_level);
        solver.set_budget(Some(self.control.tuning().transform.location_query_budget));
        solver.assert(guard);
        let mut found = Vec::new();
        while solver.is_satisfiable(&[])? {
            let values: Vec<Term> = solver.values(terms)?.into_iter().map(Term::constant).collect();
            let differences = terms.iter().zip(&values).map(|(&key, &value)| !fixes(key, value));
            solver.assert(Term::any(differences));
            found.push(values);
            if found.len() > self.room.max_locations {
                return Err(Halt::OutOfBudget);
            }
        }
        Ok(found)
    }

    /// The index of the location with these key values, which is created on first use.
    fn location(&mut self, predicate: usize, values: Vec<Term>) -> Result<usize, Halt> {
        let location = (predicate, values);
        if let Some(&known) = self.location_of.get(&location) {
            return Ok(known);
        }
        let (index, old) = (self.locations.len(), &self.old.predicates[predicate]);
        if index >= self.room.max_locations {
            return Err(Halt::OutOfBudget);
        }
        if let Interpretation::Cases(cases) = &mut self.pass.back.interpretations[predicate] {
            let pairs = self.keys[predicate].iter().zip(&location.1);
            cases.push((Term::all(pairs.map(|(&key, &value)| fixes(key, value))), index));
        }
        let name =
            if location.1.is_empty() { old.name.clone() } else { format!("{}@{index}", old.name) };
        let parameters = masked(&old.parameters, &self.masks[predicate]);
        self.pass.system.predicates.push(Predicate { name, parameters });
        self.locations.push(location.clone());
        self.location_of.insert(location, index);
        Ok(index)
    }
}
