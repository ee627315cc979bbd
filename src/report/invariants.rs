//! Lists the invariants of a result in the input's names, without redundant lemmas.

use std::time::Duration;

use super::formula::{readable, readable_conjunction};
use super::page::{Page, clipped};
use super::redundancy::{ReportedLemma, essential};
use crate::api::{Verdict, Verification};
use crate::frontend::printable;
use crate::scheduler::FoundInvariant;
use crate::solver::{Control, MILLISECOND};
use crate::term::{Op, Term, variables};

const MAX_ENTRIES: usize = 16;
/// An unknown result shows fewer entries, since its counterexample to induction matters more.
const MAX_ENTRIES_IF_OPEN: usize = 8;
/// A formula is cut off after this many characters.
const MAX_FORMULA: usize = 400;
/// The solver work and the time that a report may spend on removing redundant lemmas.
pub(super) const TIDYING_BUDGET: u64 = 60 * MILLISECOND;
pub(super) const TIDYING_TIME: Duration = Duration::from_millis(100);

/// The lemmas about one predicate at one control location.
#[derive(Clone)]
struct LemmaGroup {
    /// The name of the predicate.
    name: String,
    /// The condition on the predicate's arguments under which the lemmas hold. It may be `true`.
    location: Term,
    lemmas: Vec<ReportedLemma>,
}

/// One line of the list of invariants.
struct InvariantEntry<'a> {
    /// The name of the technique that proved the conjuncts.
    source: &'a str,
    /// Whether the conjuncts come from the best invariant of an abstract domain.
    is_best: bool,
    conjuncts: Vec<Term>,
}

/// Splits the invariants of a result into conjuncts, and groups these by predicate and location.
fn groups(result: &Verification) -> Vec<LemmaGroup> {
    let mut groups = Vec::<LemmaGroup>::new();
    let mut positions = rustc_hash::FxHashMap::default();
    for (origin, found) in result.outcome.invariants.iter().enumerate() {
        let (name, location, formula) = match found.restated {
            Some(restated) => (
                &result.problem.clauses().predicates[restated.predicate].name,
                restated.location,
                restated.formula,
            ),
            None => (&found.predicate.name, Term::truth(true), found.formula),
        };
        let position = *positions.entry((name, location)).or_insert(groups.len());
        if position == groups.len() {
            groups.push(LemmaGroup { name: name.clone(), location, lemmas: Vec::new() });
        }
        let lemma = |formula| ReportedLemma { formula, origin };
        groups[position].lemmas.extend(formula.conjuncts().into_iter().map(lemma));
    }
    groups
}

/// Removes redundant lemmas from as many groups as a report can show.
fn tidied(mut groups: Vec<LemmaGroup>, control: &Control) -> Vec<LemmaGroup> {
    let (control, mut shown) = (control.limited(TIDYING_BUDGET), 0);
    for group in &mut groups {
        if shown < MAX_ENTRIES {
            group.lemmas = essential(&group.lemmas, group.location, &control);
            shown += usize::from(!group.lemmas.is_empty());
        }
    }
    groups
}

/// Distributes lemmas over lines. A disjunction or a quantified lemma gets a line to itself, and the
/// other lemmas from one source share a line.
fn entries<'a>(lemmas: &[ReportedLemma], found: &'a [FoundInvariant]) -> Vec<InvariantEntry<'a>> {
    let is_plain = |formula: Term| formula.disjuncts().len() == 1 && formula.op() != Op::Forall;
    let (mut plain, compound): (Vec<&ReportedLemma>, Vec<_>) =
        lemmas.iter().partition(|lemma| is_plain(lemma.formula));
    // Sorting makes the two bounds of a variable neighbours, which are printed as one range.
    plain.sort_by_cached_key(|lemma| variables([lemma.formula]));
    let entry_of = |lemma: &ReportedLemma| {
        let FoundInvariant { source, best, .. } = &found[lemma.origin];
        InvariantEntry { source, is_best: *best, conjuncts: vec![lemma.formula] }
    };
    let mut entries = Vec::<InvariantEntry>::new();
    for new in plain.into_iter().map(entry_of) {
        match entries.iter_mut().find(|old| old.source == new.source && old.is_best == new.is_best)
        {
            Some(old) => old.conjuncts.extend(new.conjuncts),
            None => entries.push(new),
        }
    }
    entries.extend(compound.into_iter().map(entry_of));
    entries
}

/// Prints the `invariants` field of a report, one entry to a line.
pub(super) fn lines(result: &Verification, page: Page) -> Vec<String> {
    let all = groups(result);
    if all.is_empty() {
        return Vec::new();
    }
    let copy = all.clone();
    let groups = result.briefly(TIDYING_TIME, |control| tidied(copy, control)).unwrap_or(all);
    let found = &result.outcome.invariants;
    let entries: Vec<_> = groups.iter().map(|group| entries(&group.lemmas, found)).collect();
    let most = if result.verdict() == Verdict::Safe { MAX_ENTRIES } else { MAX_ENTRIES_IF_OPEN };
    // Every group may show `share` entries, the largest number with which the list fits.
    let count = |share: usize| entries.iter().map(|list| list.len().min(share)).sum::<usize>();
    let share = (1..=most).rev().find(|&share| count(share) <= most).unwrap_or(1);
    let mut lines = Vec::new();
    for (LemmaGroup { name, location, .. }, list) in groups.iter().zip(&entries) {
        for entry in list.iter().take(share.min(most - lines.len())) {
            let mut subject = printable(name).into_owned();
            if !location.is_true() {
                subject += &format!(" where {}", readable(*location));
            }
            let formula = clipped(&readable_conjunction(&entry.conjuncts), MAX_FORMULA);
            let best = if entry.is_best { ", best" } else { "" };
            let origin = page.faint(&format!("({}{best})", entry.source));
            lines.push(format!("{subject}: {formula}  {origin}"));
        }
    }
    let unshown = count(usize::MAX) - lines.len();
    lines.extend((unshown > 0).then(|| format!("and {unshown} more, in the JSON result")));
    lines
}
