//! Harvests the parts of quantified candidates from the clauses.
//!
//! An access such as `a[base + i]` is generalised to `a[base + k]`, and so are the tests and the stores
//! that contain it. A part that is found at one predicate spreads to every predicate that is passed its
//! variables, forwards and backwards.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashSet;

use super::matching::{accesses, origins, solution, with_narrow_sums};
use crate::chc::{Clause, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Polynomial, Sort, Substitution, Term, TermMap, post_order, size, variables};
use crate::theory::{atoms_of, is_overflow_guard};

const SUBTERMS_PER_UNIT_OF_WORK: u64 = 8;

/// What a harvested term is good for.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) enum Role {
    /// A parameter that a loop changes.
    Counter,
    /// A read of an array at an index that depends on `k`.
    Cell,
    /// A formula about such reads.
    Test,
    /// An array of which the program compares two cells by an order.
    Ordered,
    /// An array of which a query tests two cells for equality.
    Distinct,
    /// A term at which a range may start or end.
    End,
    /// A constant at which a counter starts.
    Start,
    /// A term without `k` with which a cell may be compared.
    Peer,
}

/// Whether the term is an array of scalars with numeric indices.
pub(super) fn is_table(term: Term) -> bool {
    let parts = term.sort().array_parts();
    parts.is_some_and(|(index, element)| index.is_numeric() && element.is_scalar())
}

/// Strips the extensions and the truncations from a word.
fn without_resizing(term: Term) -> Term {
    match (term.as_extension(), term.op()) {
        (Some((inner, _)), _) => without_resizing(inner),
        (None, Op::Extract { low: 0, .. }) => without_resizing(term.arg(0)),
        _ => term,
    }
}

/// Whether the term is a wide constant that is far from zero, as in a guard against overflow.
fn is_extreme(term: Term) -> bool {
    let bits = term.as_bitvec().filter(|bits| bits.width() > u16::BITS);
    bits.is_some_and(|bits| bits.magnitude().significant_bits() + 1 >= bits.width())
}

/// Replaces each local by the first term that the guard equates it with in some case. A compiler's
/// clause may define its addresses under disjunctions, where the reduction has to leave them.
fn with_guessed_definitions(clause: &Clause) -> Clause {
    let mut guessed = clause.clone();
    for &local in clause.locals.iter().filter(|local| local.sort() != Sort::Bool) {
        let definition = |atom: Term| {
            let [left, right] = atom.sides().filter(|_| atom.op() == Op::Eq)?;
            let value = match local.sort().is_numeric() {
                _ if left.sort() != local.sort() => None,
                true => Polynomial::of(left).minus(&Polynomial::of(right)).solve_for(local),
                false => (left == local).then_some(right).or((right == local).then_some(left)),
            };
            value.filter(|&value| !value.is_constant() && !variables([value]).contains(&local))
        };
        if let Some(value) = atoms_of([guessed.guard]).into_iter().find_map(definition) {
            guessed = guessed.mapped(clause.body.clone(), &mut Substitution::new([(local, value)]));
        }
    }
    guessed
}

/// The harvested terms of every predicate, over its parameters and the quantified variables.
pub(super) struct Harvest<'a> {
    system: &'a System,
    /// For each predicate, its terms. Those from its own clauses come first.
    terms: Vec<Vec<(Role, Term)>>,
    seen: FxHashSet<(usize, Role, Term)>,
    /// The terms that have not spread yet, each with its predicate.
    pending: VecDeque<(usize, Role, Term)>,
    /// For each predicate, its neighbours, with the parameters that have the same values there.
    links: Vec<Vec<(usize, TermMap<Term>)>>,
    /// The variable `k` of each sort.
    pub(super) positions: BTreeMap<Sort, Term>,
    /// Whether some position in an array is compared as a signed word.
    pub(super) is_signed: bool,
    control: &'a Control,
}

impl<'a> Harvest<'a> {
    pub(super) fn new(system: &'a System, control: &'a Control) -> Result<Harvest<'a>, Halt> {
        let count = system.predicates.len();
        let mut harvest = Harvest {
            system,
            terms: vec![Vec::new(); count],
            seen: FxHashSet::default(),
            pending: VecDeque::new(),
            links: vec![Vec::new(); count],
            positions: BTreeMap::new(),
            is_signed: false,
            control,
        };
        let mut clauses = Vec::new();
        for clause in &system.clauses {
            control
                .spend((clause.size() * clause.locals.len()) as u64 / SUBTERMS_PER_UNIT_OF_WORK)?;
            clauses.push(with_guessed_definitions(clause));
        }
        clauses.iter().for_each(|clause| harvest.link(clause));
        harvest.spread()?;
        // The queries go first, since the proof must end in what they test.
        let (queries, rules): (Vec<_>, Vec<_>) = clauses.iter().partition(|c| c.is_query());
        for round in 0..=control.tuning().quantified.limit_rounds {
            for clause in queries.iter().chain(&rules) {
                control.spend(clause.size() as u64)?;
                harvest.read(clause, round == 0);
            }
            harvest.spread()?;
        }
        Ok(harvest)
    }

    /// The predicate's terms that have this role.
    pub(super) fn of(&self, predicate: usize, role: Role) -> impl Iterator<Item = Term> {
        self.terms[predicate].iter().filter(move |entry| entry.0 == role).map(|entry| entry.1)
    }

    fn position(&mut self, sort: Sort) -> Term {
        *self.positions.entry(sort).or_insert_with(|| Term::variable("k", sort))
    }

    fn has_position(&self, term: Term) -> bool {
        variables([term]).iter().any(|v| self.positions.get(&v.sort()) == Some(v))
    }

    /// Restates a term by `images`, if they have all its variables but `k`.
    fn restated(&self, term: Term, images: &TermMap<Term>) -> Option<Term> {
        let mut free = variables([term]);
        free.retain(|variable| self.positions.get(&variable.sort()) != Some(variable));
        let pairs = free.into_iter().map(|variable| Some((variable, *images.get(&variable)?)));
        Some(Substitution::new(pairs.collect::<Option<Vec<_>>>()?).apply(term))
    }

    fn add(&mut self, predicate: usize, role: Role, term: Term) {
        let tuning = &self.control.tuning().quantified;
        if self.of(predicate, role).count() < tuning.max_harvested
            && term.is_evaluable()
            && size([term]) <= tuning.max_term_size
            && self.seen.insert((predicate, role, term))
        {
            self.terms[predicate].push((role, term));
            self.pending.push_back((predicate, role, term));
        }
    }

    /// Passes the pending terms along the links, breadth first.
    fn spread(&mut self) -> Result<(), Halt> {
        while let Some((predicate, role, term)) = self.pending.pop_front() {
            self.control.spend(self.links[predicate].len() as u64)?;
            let restated =
                |(next, images): &(usize, _)| Some((*next, self.restated(term, images)?));
            for (next, term) in Vec::from_iter(self.links[predicate].iter().filter_map(restated)) {
                self.add(next, role, term);
            }
        }
        Ok(())
    }

    /// Maps each variable that the clause passes to its head, perhaps after stores, to its parameter.
    fn passed_on(&self, clause: &Clause) -> TermMap<Term> {
        let parameters = clause.target().map_or(&[][..], |target| self.system.parameters(target));
        let mut images = TermMap::default();
        for (&argument, &parameter) in clause.head_arguments().iter().zip(parameters) {
            let sources = if is_table(argument) { origins(argument) } else { vec![argument] };
            for source in sources.into_iter().filter(|source| source.is_variable()) {
                images.entry(source).or_insert(parameter);
            }
        }
        images
    }

    /// Links the clause's premises with its head, and records the parameters that it steps.
    fn link(&mut self, clause: &Clause) {
        let Some(target) = clause.target() else { return };
        let passed = self.passed_on(clause);
        for premise in clause.body.iter().filter(|premise| premise.predicate != target) {
            let pairs = premise.variables.iter().zip(self.system.parameters(premise.predicate));
            let pairs: Vec<(Term, Term)> =
                pairs.filter_map(|(used, &before)| Some((before, *passed.get(used)?))).collect();
            let reversed = pairs.iter().map(|&(before, after)| (after, before)).collect();
            self.links[premise.predicate].push((target, pairs.into_iter().collect()));
            self.links[target].push((premise.predicate, reversed));
        }
        let is_loop = clause.body.iter().any(|premise| premise.predicate == target);
        for (&argument, &parameter) in
            clause.head_arguments().iter().zip(self.system.parameters(target))
        {
            let is_step = !clause.body.is_empty() && matches!(argument.op(), Op::Add | Op::Ite);
            if argument.sort().is_numeric() && (is_step || is_loop && argument != parameter) {
                self.add(target, Role::Counter, parameter);
            }
        }
    }

    /// Returns the substitutions that turn the index of an access into a pattern over `k`. Each
    /// replaces one of the `cursors`, or else the whole index.
    fn generalisations(&mut self, index: Term, cursors: &[Term]) -> Vec<(Term, Term)> {
        let mut found = Vec::new();
        for cursor in variables([index]).into_iter().filter(|v| cursors.contains(v)) {
            let is_wider = cursor.sort().width() > index.sort().width();
            let position = self.position(if is_wider { index.sort() } else { cursor.sort() });
            let image = if is_wider && index.sort().width().is_some() {
                position.resize(cursor.width())
            } else {
                position
            };
            if image.sort() == cursor.sort() {
                let pattern = index.substitute(&[cursor], &[image]);
                found.extend(solution(position, pattern, index).map(|_| (cursor, image)));
            }
        }
        if found.is_empty() && !index.is_constant() {
            found.push((index, self.position(index.sort())));
        }
        found
    }

    /// Harvests one clause, for each of its predicates. The first round finds the variables that are
    /// positions in arrays, and each later round finds their limits and starts.
    fn read(&mut self, clause: &Clause, is_first_round: bool) {
        let mut views = Vec::from_iter(clause.target().map(|head| (head, self.passed_on(clause))));
        let (mut cursors, mut places) = (clause.locals.clone(), Vec::new());
        for premise in &clause.body {
            let parameters = self.system.parameters(premise.predicate);
            let images: TermMap<Term> =
                premise.variables.iter().copied().zip(parameters.iter().copied()).collect();
            let has = |role, variable: &Term| {
                self.seen.contains(&(premise.predicate, role, images[variable]))
            };
            cursors
                .extend(premise.variables.iter().filter(|variable| has(Role::Counter, variable)));
            places.extend(premise.variables.iter().filter(|variable| has(Role::End, variable)));
            views.push((premise.predicate, images));
        }
        let mut roots: Vec<Term> = clause.terms().collect();
        let mut quantified = post_order([clause.guard], |term| !term.has_quantifier());
        quantified.retain(|term| matches!(term.op(), Op::Forall | Op::Exists));
        for (bound, body) in quantified.into_iter().map(Term::open) {
            cursors.extend(bound);
            roots.push(body.simplified());
        }
        cursors.retain(|cursor| cursor.sort().is_numeric());
        let roots = with_narrow_sums(&roots);
        let indices = accesses(roots.clone()).into_iter().filter(|access| is_table(access.arg(0)));
        let mut indexing = variables(indices.map(|access| access.arg(1)));
        indexing.retain(|variable| cursors.contains(variable));
        let mut found = Vec::from_iter(indexing.iter().map(|&cursor| (Role::End, cursor)));
        if is_first_round {
            found.extend(self.parts(&roots, &cursors, clause.is_query()));
        } else {
            places.retain(|place| cursors.contains(place));
            found.extend(self.limits(&roots, &[indexing, places].concat()));
        }
        if let Some(target) = clause.target() {
            for (&argument, &parameter) in
                clause.head_arguments().iter().zip(self.system.parameters(target))
            {
                let has = |role| self.seen.contains(&(target, role, parameter));
                if argument.has_array() && argument.sort().is_scalar() {
                    self.add(target, Role::Peer, parameter);
                } else if has(Role::Counter) && has(Role::End) {
                    found.extend(argument.is_constant().then_some((Role::Start, argument)));
                    found.extend(variables([argument]).into_iter().map(|start| (Role::End, start)));
                }
            }
        }
        for (role, term) in
            found.into_iter().filter(|&(role, term)| role != Role::End || term.sort().is_numeric())
        {
            for (predicate, images) in &views {
                if let Some(term) = self.restated(term, images) {
                    self.add(*predicate, role, term);
                }
            }
        }
    }

    /// Returns the parts that `roots` suggest, over the variables of their clause.
    fn parts(&mut self, roots: &[Term], cursors: &[Term], is_query: bool) -> Vec<(Role, Term)> {
        let atoms =
            atoms_of(roots.iter().copied()).into_iter().filter(|&atom| !is_overflow_guard(atom));
        let (mut tests, plain): (Vec<Term>, Vec<Term>) = atoms.partition(|atom| atom.has_array());
        let mut all = accesses(roots.iter().copied());
        all.retain(|access| is_table(access.arg(0)));
        let mut found = Vec::new();
        for &test in &tests {
            let arrays = Vec::from_iter(
                accesses([test])
                    .into_iter()
                    .filter(|access| access.op() == Op::Select)
                    .flat_map(|read| origins(read.arg(0))),
            );
            let role = if test.op() == Op::Eq {
                is_query.then_some(Role::Distinct)
            } else {
                Some(Role::Ordered)
            };
            let repeated = (1..arrays.len()).filter(|&at| arrays[..at].contains(&arrays[at]));
            found.extend(repeated.filter_map(|at| Some((role?, arrays[at]))));
        }
        if is_query {
            let parts = roots[0]
                .conjuncts()
                .into_iter()
                .filter(|part| tests.contains(&part.split_polarity().0));
            let parts = Vec::from_iter(parts);
            let is_short = parts.len() <= self.control.tuning().quantified.max_paired_tests;
            tests.splice(..0, is_short.then(|| Term::all(parts)));
        }
        for &access in &all {
            let Some(&array) = origins(access.arg(0)).first() else { continue };
            let cell = array.select(access.arg(1));
            if access.op() == Op::Store {
                let value = access.arg(2);
                let about_value = plain.iter().filter(|&&atom| variables([atom]).contains(&value));
                tests.extend(about_value.map(|atom| atom.substitute(&[value], &[cell])));
                tests.push(cell.equals(value));
                let narrow = value.as_extension().filter(|&(_, is_signed)| !is_signed);
                let ones =
                    narrow.map(|(low, _)| Term::number(low.sort(), -1).resize(value.width()));
                found.extend(ones.map(|greatest| (Role::Peer, greatest)));
            }
            found.push((Role::Peer, cell));
        }
        let mut replacements = Vec::new();
        for access in &all {
            replacements.extend(self.generalisations(access.arg(1), cursors));
        }
        for replacement in replacements {
            let general = Substitution::new([replacement]).apply_all(&tests);
            let cells = all
                .iter()
                .filter_map(|access| Some(origins(access.arg(0)).first()?.select(access.arg(1))));
            let cells = Substitution::new([replacement]).apply_all(&Vec::from_iter(cells));
            let is_general =
                |cell: &Term| cell.op() == Op::Select && self.has_position(cell.arg(1));
            let is_about_cells = |test: &Term| accesses([*test]).iter().any(is_general);
            found.extend(general.into_iter().filter(is_about_cells).map(|test| (Role::Test, test)));
            found.extend(cells.into_iter().filter(is_general).map(|cell| (Role::Cell, cell)));
        }
        let mut operands = post_order(tests, |term| term.op() == Op::Select);
        operands.retain(|term| term.is_leaf() && term.sort().is_numeric());
        found.extend(operands.into_iter().map(|operand| (Role::Peer, operand)));
        found
    }

    /// Returns the terms with which `roots` compare one of the variables in `places`.
    fn limits(&mut self, roots: &[Term], places: &[Term]) -> Vec<(Role, Term)> {
        let mut found = Vec::new();
        for atom in atoms_of(roots.iter().copied())
            .into_iter()
            .filter(|&atom| !atom.has_array() && !is_overflow_guard(atom))
        {
            let Some([left, right]) = atom.sides().filter(|[left, _]| left.sort().is_numeric())
            else {
                continue;
            };
            let difference = Polynomial::of(left).minus(&Polynomial::of(right));
            for &(summand, _) in difference
                .monomials
                .iter()
                .filter(|(term, _)| places.contains(&without_resizing(*term)))
            {
                self.is_signed |= atom.op() == Op::SignedLe;
                let limit = difference.solve_for(summand).filter(|&limit| !is_extreme(limit));
                found.extend(limit.map(|limit| (Role::End, limit)));
            }
        }
        found
    }
}
