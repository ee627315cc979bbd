//! Templates, which list for each predicate the terms (rows) that an invariant bounds.

use std::sync::Arc;

use super::operands::{Operands, TemplateOperand, pack};
use super::{Domain, TemplateRow};
use crate::chc::{Predicate, System};
use crate::solver::{Control, Halt};
use crate::term::{Term, TermSet};

/// A domain with more relational rows than this is packed, and one with more rows for single bits
/// is refused. The manual states this limit.
const MAX_DETAILED_ROWS: u128 = 20_000;

/// The rows of every predicate. Clones share them.
#[derive(Clone, Debug)]
pub(crate) struct Template {
    rows: Arc<Vec<Vec<TemplateRow>>>,
    /// For each predicate, the terms whose congruences are wanted. It is `None` if the domain has no
    /// congruences.
    congruence_rows: Option<Arc<Vec<Vec<TemplateRow>>>>,
    /// For each predicate, the names of the operands in each pack. It is `None` without packing.
    packs: Option<Arc<Vec<Vec<Vec<String>>>>>,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "the {domain} domain needs {rows} rows here, and the limit is {MAX_DETAILED_ROWS}; choose a \
     smaller domain, and name the bits that matter in a template"
)]
/// The error for a `known-bits` domain over too many bits.
pub(crate) struct TemplateTooLarge {
    domain: Domain,
    rows: u128,
}

impl Template {
    /// Refuses a domain that would have too many rows for single bits.
    pub(crate) fn check_size(
        predicates: &[Predicate],
        domain: &Domain,
    ) -> Result<(), TemplateTooLarge> {
        let rows = predicates.iter().map(|predicate| domain.bit_count(&predicate.parameters)).sum();
        if rows > MAX_DETAILED_ROWS {
            Err(TemplateTooLarge { domain: domain.clone(), rows })
        } else {
            Ok(())
        }
    }

    /// Builds the domain's rows followed by `extra_rows`, which is empty or has a list for each
    /// predicate.
    pub(crate) fn new(
        system: &System,
        domain: &Domain,
        extra_rows: &[Vec<Term>],
        control: &Control,
    ) -> Result<Template, Halt> {
        let mut operands = Operands::of(system, domain, control)?;
        let sums: u128 = operands.iter().map(|own| domain.sum_count(own)).sum();
        let is_packed = domain.has_packs() || sums > MAX_DETAILED_ROWS;
        if is_packed {
            pack(&mut operands, system, &control.tuning().bii, control.tuning().theory);
        }
        let rows = operands.iter().enumerate().map(|(index, operands)| {
            let extra = extra_rows.get(index).into_iter().flatten();
            let mut rows = domain.rows(operands);
            rows.extend(extra.map(|term| TemplateRow::unsigned(term.simplified())));
            rows
        });
        let names = |own: &Operands| {
            let of_pack =
                |pack: &Vec<&TemplateOperand>| pack.iter().map(|own| own.name.clone()).collect();
            own.groups().iter().map(of_pack).collect()
        };
        let packs = is_packed.then(|| Arc::new(operands.iter().map(names).collect()));
        let congruence_rows: Option<Vec<_>> =
            operands.iter().map(|operands| domain.congruence_rows(operands)).collect();
        let congruence_rows = congruence_rows.filter(|rows| !rows.is_empty()).map(Arc::new);
        Ok(Template { packs, congruence_rows, ..Template::from_rows(rows.collect()) })
    }

    pub(super) fn packs(&self, predicate: usize) -> Option<&[Vec<String>]> {
        self.packs.as_ref().map(|packs| &packs[predicate][..])
    }

    /// Builds a template from the rows of each predicate. It drops repeated rows, and rows that
    /// have no order or cannot be evaluated.
    pub(crate) fn from_rows(mut rows: Vec<Vec<TemplateRow>>) -> Template {
        for rows in &mut rows {
            let mut seen = [TermSet::default(), TermSet::default()];
            rows.retain(|row| {
                let usable = row.term().is_evaluable() && row.term().sort().is_scalar();
                usable && seen[usize::from(row.is_signed())].insert(row.term())
            });
        }
        Template { rows: Arc::new(rows), congruence_rows: None, packs: None }
    }

    pub(super) fn predicate_count(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn rows(&self, predicate: usize) -> &[TemplateRow] {
        &self.rows[predicate]
    }

    /// Whether some predicate has a row.
    pub(super) fn has_rows(&self) -> bool {
        self.rows.iter().any(|rows| !rows.is_empty())
    }

    pub(super) fn has_congruences(&self) -> bool {
        self.congruence_rows.is_some()
    }

    /// The terms of the predicate whose congruences are wanted.
    pub(super) fn congruence_rows(&self, predicate: usize) -> &[TemplateRow] {
        self.congruence_rows.as_ref().map_or(&[], |rows| &rows[predicate])
    }

    /// The [key](super::row) of each row of the predicate.
    pub(super) fn keys(&self, predicate: usize) -> Vec<Term> {
        self.rows[predicate].iter().map(TemplateRow::key).collect()
    }

    /// Whether all rows are over Booleans and bit-vectors only.
    pub(super) fn is_bit_level(&self) -> bool {
        self.rows.iter().flatten().all(|row| row.key().is_bit_level())
    }
}
