//! The orders in which passes run.

use rustc_hash::FxHashSet;

use super::locations::{ControlArguments, control_arguments};
use super::specialise::{Growth, specialise};
use super::{
    Measures, Reduction, cells, fields, flags, implied, inline, measures, memories, merge, paths,
    properties, prune, simplify, slice,
};
use crate::solver::{Attempt, Control, Halt};
use crate::term::Term;

/// Each round halves the chains of predicates, so this is far more than real systems need.
const MAX_ROUNDS: usize = 60;

impl Reduction {
    /// Prunes, slices, inlines and merges until nothing changes.
    pub(crate) fn reduced(mut self, control: &Control) -> Result<Reduction, Halt> {
        let mut tidy = FxHashSet::default();
        for _ in 0..MAX_ROUNDS {
            let mut changed = self.shrink(control)?;
            changed |=
                self.apply("simplify", simplify::simplify(self.system(), &mut tidy, control)?);
            for _ in 0..MAX_ROUNDS {
                let inlined =
                    self.apply("inline", inline::inline(self.system(), self.has_flags, control)?);
                if !inlined && !self.apply("merge", merge::merge(self.system(), control)?) {
                    break;
                }
                self.apply("simplify", simplify::simplify(self.system(), &mut tidy, control)?);
                changed = true;
            }
            changed |= self.apply("split words", fields::split_words(self.system(), control)?);
            if !changed && !self.apply("drop flags", flags::remove_flags(self.system(), control)?) {
                break;
            }
        }
        Ok(self)
    }

    /// Drops the premises, predicates and arguments that cannot matter, and says whether there were any.
    fn shrink(&mut self, control: &Control) -> Result<bool, Halt> {
        let mut changed = self.apply("shorten", implied::drop_implied_premises(self.system()));
        changed |= self.apply("prune", prune::prune(self.system()));
        changed |= self.apply("slice", slice::remove_unused(self.system(), control)?);
        changed |= self.apply("propagate", slice::remove_determined(self.system(), control)?);
        Ok(changed)
    }

    /// Lets every premise assume an invariant that is known to be inductive.
    pub(crate) fn strengthened(mut self, invariant: &[Term]) -> Reduction {
        if !invariant.iter().all(|formula| formula.is_true()) {
            self.apply("strengthen", Some(simplify::strengthen(self.system(), invariant)));
        }
        self
    }

    /// Makes the formulas, given for each predicate, further properties.
    pub(crate) fn with_properties(mut self, formulas: &[Vec<Term>]) -> Reduction {
        self.apply("further properties", Some(properties::add_queries(self.system(), formulas)));
        self
    }

    /// Keeps the queries apart in all later passes, until [`Reduction::focused`] chooses among them.
    pub(crate) fn with_queries_apart(mut self) -> Reduction {
        self.has_flags = self.apply("flag", Some(properties::flag_queries(self.system())));
        self
    }

    /// Keeps only the queries of these input commands, which are in order.
    pub(crate) fn focused(mut self, commands: &[usize]) -> Reduction {
        let is_wanted = |query| {
            commands.binary_search(&self.command_of(query).expect("the queries are apart")).is_ok()
        };
        self.apply("focus", Some(properties::keep_queries(self.system(), is_wanted)));
        self.has_flags = false;
        self
    }

    /// An over-approximation with measures for each list or tree. It has no way back for traces.
    pub(crate) fn by_measures(
        &self,
        measures: Measures,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        let mut abstraction = self.clone();
        let has_datatypes = abstraction
            .apply("measures", measures::abstract_datatypes(self.system(), measures, control)?);
        has_datatypes.then(|| abstraction.reduced(control)).transpose()
    }

    /// As [`Reduction::by_cells`], with the predicates and their other arguments as they are.
    pub(crate) fn with_cells(mut self, control: &Control) -> Result<Reduction, Halt> {
        self.apply("cells", cells::abstract_arrays(self.system(), false, control)?);
        Ok(self)
    }

    /// An over-approximation with one arbitrary cell for each array, counted from the array's base
    /// address if `from_bases`. It has no way back for traces.
    pub(crate) fn by_cells(
        &self,
        from_bases: bool,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        let mut abstraction = self.clone();
        let has_arrays =
            abstraction.apply("cells", cells::abstract_arrays(self.system(), from_bases, control)?);
        has_arrays.then(|| abstraction.reduced(control)).transpose()
    }

    /// With a word for each cell, if that leaves only bits and no array has more than `limit` cells.
    pub(crate) fn with_memories_expanded(
        &self,
        limit: u64,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        let mut expanded = self.clone();
        let has_memories = expanded
            .apply("expand memories", memories::expand_memories(self.system(), limit, control)?);
        has_memories.then(|| expanded.reduced(control)).transpose()
    }

    /// Splits small clauses at their conditional updates.
    pub(crate) fn with_paths_split(mut self, control: &Control) -> Result<Reduction, Halt> {
        self.apply("split paths", paths::split_paths(self.system(), control)?);
        Ok(self)
    }

    /// Splits predicates by the values of their control arguments, if they have some and the result
    /// has at most `max_locations`.
    pub(crate) fn with_locations(
        &self,
        kind: ControlArguments,
        max_locations: usize,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        self.split_by(&control_arguments(self.system(), kind), max_locations, control)
    }

    /// Splits each predicate by the values of its `keys`, which are terms over its parameters.
    pub(crate) fn split_by(
        &self,
        keys: &[Vec<Term>],
        max_locations: usize,
        control: &Control,
    ) -> Result<Option<Reduction>, Halt> {
        if keys.iter().all(Vec::is_empty) {
            return Ok(None);
        }
        let room =
            Growth { max_locations, max_size: 4 * self.system().size() + 400 * max_locations };
        let mut split = self.clone();
        if !split.apply("specialise", specialise(self.system(), keys, room, control).attempted()?) {
            return Ok(None);
        }
        split.apply(
            "simplify",
            simplify::simplify(split.system(), &mut FxHashSet::default(), control)?,
        );
        Ok(Some(split))
    }
}
