//! The sequences of passes that the rest of the verifier asks a [`Reduction`] to run.

use rustc_hash::FxHashSet;

use super::back_translation::PassResult;
use super::locations::{ControlArguments, control_arguments};
use super::specialise::{SizeLimits, specialise};
use super::{
    Measures, Reduction, cells, fields, flags, implied, inline, measures, memories, merge, opaque,
    paths, properties, prune, simplify, slice, sums,
};
use crate::chc::System;
use crate::solver::{Attempt, Control, Halt};
use crate::term::Term;

impl Reduction {
    /// Prunes, slices, inlines and merges until nothing changes.
    pub(crate) fn reduced(mut self, control: &Control) -> Result<Reduction, Halt> {
        let (mut already_simple, max_rounds) =
            (FxHashSet::default(), control.tuning().transform.max_rounds);
        for _ in 0..max_rounds {
            let mut changed = self.shrink(control)?;
            changed |= self.apply(
                "simplify",
                simplify::simplify(self.system(), &mut already_simple, control)?,
            );
            for _ in 0..max_rounds {
                let inlined = self
                    .apply("inline", inline::inline(self.system(), self.has_query_flags, control)?);
                if !inlined && !self.apply("merge", merge::merge(self.system(), control)?) {
                    break;
                }
                self.apply(
                    "simplify",
                    simplify::simplify(self.system(), &mut already_simple, control)?,
                );
                changed = true;
            }
            changed |= self.apply("split words", fields::split_words(self.system(), control)?);
            if !changed && !self.apply("drop flags", flags::remove_flags(self.system(), control)?) {
                break;
            }
        }
        Ok(self)
    }

    /// Drops the premises, predicates and arguments that cannot affect a query, and returns whether
    /// there were any.
    fn shrink(&mut self, control: &Control) -> Result<bool, Halt> {
        let mut changed = self.apply("shorten", implied::drop_implied_premises(self.system()));
        changed |= self.apply("prune", prune::prune(self.system()));
        changed |= self.apply("slice", slice::slice_arguments(self.system(), control)?);
        changed |= self.apply("propagate", slice::propagate_equalities(self.system(), control)?);
        Ok(changed)
    }

    /// Conjoins an invariant, which must be inductive, to every premise.
    pub(crate) fn strengthened(mut self, invariant: &[Term]) -> Reduction {
        if !invariant.iter().all(|formula| formula.is_true()) {
            self.apply("strengthen", Some(simplify::strengthen(self.system(), invariant)));
        }
        self
    }

    /// Adds a query for each of the formulas, which are listed by predicate.
    pub(crate) fn with_properties(mut self, formulas: &[Vec<Term>]) -> Reduction {
        self.apply("further properties", Some(properties::add_queries(self.system(), formulas)));
        self
    }

    /// Keeps the queries separate through all later passes, until [`Reduction::focused`] chooses
    /// among them.
    pub(crate) fn with_queries_apart(mut self) -> Reduction {
        self.has_query_flags = self.apply("flag", Some(properties::flag_queries(self.system())));
        self
    }

    /// Keeps only the queries of these input commands, which must be sorted.
    pub(crate) fn focused(mut self, commands: &[usize]) -> Reduction {
        let is_wanted = |query| {
            commands.binary_search(&self.command_of(query).expect("the queries are apart")).is_ok()
        };
        self.apply("focus", Some(properties::keep_queries(self.system(), is_wanted)));
        self.has_query_flags = false;
        self
    }

    /// Abstracts lists and trees by catamorphisms, and reduces the result. It is an
    /// over-approximation, so only models can be translated back.
    pub(crate) fn by_measures(
        &self,
        measures: Measures,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        let pass = measures::abstract_datatypes(self.system(), measures, control)?;
        self.reduced_after("measures", pass, control)
    }

    /// Adds ghost arguments for sums over arrays, and reduces the result. The sums are those that the
    /// `reduced` clauses suggest, and those in the `supplied` formulas. Only models are translated back.
    pub(crate) fn with_sums(
        &self,
        reduced: &System,
        supplied: &[Term],
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        let Some((pass, flags_by_sum)) =
            sums::add_ghosts(self.system(), reduced, supplied, control)?
        else {
            return Ok(None);
        };
        let Some(mut summed) = self.reduced_after("sums", Some(pass), control)? else {
            return Ok(None);
        };
        // The summary of a procedure also covers infinite sums, with which no caller calls it. A split
        // lets the reduction drop those cases, and leaves updates without conditions.
        for flags in flags_by_sum {
            let predicates = &summed.system().predicates;
            let among = |parameters: &[Term]| {
                parameters.iter().copied().filter(|p| flags.contains(p)).collect()
            };
            let keys: Vec<Vec<Term>> = predicates.iter().map(|p| among(&p.parameters)).collect();
            let room = control.tuning().transform.finiteness_cases * predicates.len();
            if let Some(split) = summed.split_by(&keys, room, control)? {
                summed = split.reduced(control)?;
            }
        }
        Ok(Some(summed))
    }

    /// Forgets the arrays but for `max_named` cells whose indices are arguments, and reduces the result.
    /// It is an over-approximation, so only models can be translated back.
    pub(crate) fn without_arrays(
        &self,
        max_named: usize,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        self.reduced_after(
            "forget arrays",
            sums::forget_arrays(self.system(), max_named, control)?,
            control,
        )
    }

    /// Applies a pass to a copy and reduces the result. Returns `None` if there is no pass.
    fn reduced_after(
        &self,
        name: &str,
        pass: Option<PassResult>,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        let mut copy = self.clone();
        copy.apply(name, pass).then(|| copy.reduced(control)).transpose()
    }

    /// Abstracts arrays like [`Reduction::by_cells`], but keeps all predicates and their other
    /// arguments.
    pub(crate) fn with_cells(mut self, control: &Control) -> Result<Reduction, Halt> {
        self.apply("cells", cells::abstract_arrays(self.system(), false, control)?);
        Ok(self)
    }

    /// Abstracts each array by one arbitrary cell, and reduces the result. With `from_bases`, the
    /// cell is counted from the array's base address. It is an over-approximation, so only models
    /// can be translated back.
    pub(crate) fn by_cells(
        &self,
        from_bases: bool,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        let pass = cells::abstract_arrays(self.system(), from_bases, control)?;
        self.reduced_after("cells", pass, control)
    }

    /// Expands each array into its cells, if no array has more than `limit` cells and the result is
    /// at bit level.
    pub(crate) fn with_memories_expanded(
        &self,
        limit: u64,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        let pass = memories::expand_memories(self.system(), limit, control)?;
        self.reduced_after("expand memories", pass, control)
    }

    /// Abstracts nonlinear operations by their order facts, and keeps all predicates. It is an
    /// over-approximation, so only models can be translated back.
    pub(crate) fn with_opaque_operations(mut self) -> Reduction {
        self.apply("opaque operations", opaque::abstract_operations(self.system()));
        self
    }

    /// Splits small clauses at their conditional updates.
    pub(crate) fn with_paths_split(mut self, control: &Control) -> Result<Reduction, Halt> {
        self.apply("split paths", paths::split_paths(self.system(), control)?);
        Ok(self)
    }

    /// Specialises predicates to the values of their control arguments. Returns `None` if there are
    /// none, or if the result would have more than `max_locations` predicates.
    pub(crate) fn with_locations(
        &self,
        kind: ControlArguments,
        max_locations: usize,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        let percent = control.tuning().transform.program_counter_percent;
        self.split_by(&control_arguments(self.system(), kind, percent), max_locations, control)
    }

    /// Specialises each predicate to the values of its `keys`, which are terms over its parameters.
    /// Returns `None` if there are no keys or the result would be too large.
    pub(crate) fn split_by(
        &self,
        keys: &[Vec<Term>],
        max_locations: usize,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        if keys.iter().all(Vec::is_empty) {
            return Ok(None);
        }
        let tuning = &control.tuning().transform;
        let max_size = tuning.specialise_growth * self.system().size()
            + tuning.size_per_location * max_locations;
        let room = SizeLimits { max_locations, max_size };
        let mut split = self.clone();
        if !split.apply("specialise", specialise(self.system(), keys, room, control).attempted()?) {
            return Ok(None);
        }
        let pass = simplify::simplify(split.system(), &mut FxHashSet::default(), control)?;
        split.apply("simplify", pass);
        Ok(Some(split))
    }
}
