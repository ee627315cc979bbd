//! The invariants of a result, in the input's names and without what says nothing new.

use std::time::Duration;

use super::formula::{readable, readable_conjunction};
use super::page::{Page, clipped};
use super::redundancy::{Lemma, essential};
use crate::api::{Verdict, Verification};
use crate::frontend::printable;
use crate::scheduler::FoundInvariant;
use crate::solver::{Control, MILLISECOND};
use crate::term::{Op, Term, variables};

const MAX_ENTRIES: usize = 16;
/// Without a proof, the counterexample to induction matters more.
const MAX_ENTRIES_IF_OPEN: usize = 8;
/// In characters.
const MAX_FORMULA: usize = 400;
const TIDYING_BUDGET: u64 = 60 * MILLISECOND;
const TIDYING_TIME: Duration = Duration::from_millis(100);

/// The lemmas about one predicate at one location. Their origins index the result's invariants.
#[derive(Clone)]
struct Subject {
    name: String,
    location: Term,
    lemmas: Vec<Lemma>,
}

fn subjects(result: &Verification) -> Vec<Subject> {
    let mut subjects = Vec::<Subject>::new();
    let mut positions = rustc_hash::FxHashMap::default();
    for (origin, found) in result.outcome.invariants.iter().enumerate() {
        let (name, location, formula) = match found.restated {
            Some(own) => (
                &result.problem.clauses().predicates[own.predicate].name,
                own.location,
                own.formula,
            ),
            None => (&found.predicate.name, Term::truth(true), found.formula),
        };
        let position = *positions.entry((name, location)).or_insert(subjects.len());
        if position == subjects.len() {
            subjects.push(Subject { name: name.clone(), location, lemmas: Vec::new() });
        }
        let lemmas = formula.conjuncts().into_iter().map(|formula| Lemma { formula, origin });
        subjects[position].lemmas.extend(lemmas);
    }
    subjects
}

/// Only as many subjects are tidied as a report can show.
fn tidied(mut subjects: Vec<Subject>, control: &Control) -> Vec<Subject> {
    let (control, mut shown) = (control.limited(TIDYING_BUDGET), 0);
    for subject in &mut subjects {
        if shown < MAX_ENTRIES {
            subject.lemmas = essential(&subject.lemmas, subject.location, &control);
            shown += usize::from(!subject.lemmas.is_empty());
        }
    }
    subjects
}

/// A source's plain lemmas share an entry, and each of its clauses has one.
fn entries<'a>(lemmas: &[Lemma], found: &'a [FoundInvariant]) -> Vec<(&'a str, bool, Vec<Term>)> {
    let is_plain = |formula: Term| formula.disjuncts().len() == 1 && formula.op() != Op::Forall;
    let mut entries = Vec::<(&str, bool, Vec<Term>)>::new();
    let (mut plain, clauses): (Vec<&Lemma>, Vec<_>) =
        lemmas.iter().partition(|own| is_plain(own.formula));
    // The two bounds of a range are printed as one if they are neighbours.
    plain.sort_by_cached_key(|own| variables([own.formula]));
    for Lemma { formula, origin } in plain {
        let FoundInvariant { source, best, .. } = &found[*origin];
        match entries.iter_mut().find(|entry| (entry.0, entry.1) == (source, *best)) {
            Some(entry) => entry.2.push(*formula),
            None => entries.push((source, *best, vec![*formula])),
        }
    }
    let alone =
        |own: &Lemma| (&*found[own.origin].source, found[own.origin].best, vec![own.formula]);
    entries.extend(clauses.into_iter().map(alone));
    entries
}

pub(super) fn lines(result: &Verification, page: Page) -> Vec<String> {
    let all = subjects(result);
    if all.is_empty() {
        return Vec::new();
    }
    let own = all.clone();
    let subjects = result.briefly(TIDYING_TIME, |control| tidied(own, control)).unwrap_or(all);
    let entries = subjects.iter().map(|own| entries(&own.lemmas, &result.outcome.invariants));
    let entries: Vec<_> = entries.collect();
    let most = if result.verdict() == Verdict::Safe { MAX_ENTRIES } else { MAX_ENTRIES_IF_OPEN };
    // Each subject gets the same share of the lines, as far as it has use for them.
    let count = |share: usize| entries.iter().map(|own| own.len().min(share)).sum::<usize>();
    let share = (1..=most).rev().find(|&share| count(share) <= most).unwrap_or(1);
    let (mut lines, unshown) = (Vec::new(), count(usize::MAX) - count(share).min(most));
    for (Subject { name, location, .. }, own) in subjects.iter().zip(&entries) {
        for (source, is_best, conjuncts) in own.iter().take(share.min(most - lines.len())) {
            let mut subject = printable(name).into_owned();
            if !location.is_true() {
                subject += &format!(" where {}", readable(*location));
            }
            let formula = clipped(&readable_conjunction(conjuncts), MAX_FORMULA);
            let origin = page.faint(&format!("({source}{})", if *is_best { ", best" } else { "" }));
            lines.push(format!("{subject}: {formula}  {origin}"));
        }
    }
    lines.extend((unshown > 0).then(|| format!("and {unshown} more, in the JSON result")));
    lines
}
