//! Makes total the operators whose results SMT-LIB leaves unspecified: division by zero, and a
//! selector applied to the wrong constructor.
//!
//! Each such operator is one uninterpreted function for the whole problem. Here it becomes an
//! array, its *table*. The facts start with an arbitrary table and every clause passes it on, so a
//! derivation uses one table throughout, and a model holds for all tables.

use crate::chc::InputClause;
use crate::solver::Halt;
use crate::term::{
    Constructor, Op, Sort, Substitution, Term, TermMap, TermSet, post_order, variables,
};

/// The table variables: one for each partial operator and each sort of its first argument.
#[derive(Default)]
pub(super) struct UnspecifiedTables(Vec<(Op, Term)>);

/// A bit set of the conditions under which partial operators are specified. Conditions beyond the
/// first 128 have no bit, and are never known to hold.
type Conditions = u128;

/// Whether the result of the term's own operator may be unspecified.
fn is_partial(term: Term) -> bool {
    match term.op() {
        Op::Div | Op::Mod => term.arg(1).value().is_none_or(|divisor| divisor.is_zero()),
        op => matches!(op, Op::Selector(_)),
    }
}

/// The [`Term::is_specified`] condition that holds whenever `atom` is false, if there is one.
fn follows_from_denying(atom: Term) -> Option<Term> {
    let other = |own: Constructor, value| {
        let mut others = own.datatype.constructors().filter(|&each| each != own);
        let only = others.next().filter(|_| others.next().is_none())?;
        Some(Term::raw(Op::Is(only), &[value]))
    };
    match (atom.op(), &*atom.args()) {
        (Op::Is(own), &[value]) => other(own, value),
        (Op::Eq | Op::Le, &[term, constant] | &[constant, term]) if constant.is_constant() => {
            match constant.value()?.as_data() {
                Some(data) => other(data.constructor, term).filter(|_| data.fields.is_empty()),
                None => {
                    constant.value()?.is_zero().then(|| Term::is_specified(Op::Div, &[term, term]))
                }
            }
        }
        _ => None,
    }
}

/// The partial operators under `roots` that need no table, because their value matters only where
/// an enclosing test or `constraint` ensures that it is specified.
fn guarded(roots: &[Term], constraint: Term) -> Vec<Term> {
    let order = post_order(roots.iter().copied(), |_| false);
    let partials = order.iter().copied().filter(|&term| is_partial(term));
    let condition = |term: Term| Term::is_specified(term.op(), &term.args());
    let mut bits = TermMap::<Conditions>::default();
    for term in partials.clone() {
        let bit = Conditions::checked_shl(1, bits.len() as u32).unwrap_or(0);
        bits.entry(condition(term)).or_insert(bit);
    }
    let bit = |formula: Option<Term>| formula.and_then(|f| bits.get(&f).copied()).unwrap_or(0);
    // For each formula, the conditions that hold if it is false, and those that hold if it is true.
    let mut implied = TermMap::<[Conditions; 2]>::default();
    for &term in order.iter().filter(|term| term.sort() == Sort::Bool) {
        let all = |truth: usize| term.args().iter().fold(0, |all, arg| all | implied[arg][truth]);
        let own = match term.op() {
            Op::Not => [all(1), all(0)],
            Op::And => [0, all(1)],
            Op::Or => [all(0), 0],
            _ => [bit(follows_from_denying(term)), bit(Some(term))],
        };
        implied.insert(term, own);
    }
    let mut known: TermMap<Conditions> =
        roots.iter().map(|&root| (root, implied[&constraint][1])).collect();
    for &term in order.iter().rev().filter(|term| term.has_partial_operator()) {
        let outer = known[&term];
        for (position, &arg) in term.args().iter().enumerate() {
            let own = match term.op() {
                Op::And => implied[&term][1],
                Op::Or => implied[&term][0],
                Op::Ite if position > 0 => implied[&term.arg(0)][2 - position],
                _ => 0,
            };
            *known.entry(arg).or_insert(Conditions::MAX) &= outer | own;
        }
    }
    let is_plainly_met = |term: Term| condition(term).simplified().is_true();
    partials
        .filter(|&term| known[&term] & bits[&condition(term)] != 0 || is_plainly_met(term))
        .collect()
}

/// The substitution that makes the partial operators under `roots` total. An unguarded operator
/// reads the table that `table` returns, and stays as it is if there is none.
fn totalising(
    roots: &[Term],
    constraint: Term,
    mut table: impl FnMut(Term) -> Option<Term>,
) -> Substitution {
    let guarded: TermSet = guarded(roots, constraint).into_iter().collect();
    let mut substitution = Substitution::verbatim([]);
    let partials = post_order(roots.iter().copied(), |term| !term.has_partial_operator());
    for term in partials.into_iter().filter(|&term| is_partial(term)) {
        let args = substitution.apply_all(&term.args());
        let total = Term::raw(term.op().total(), &args);
        if guarded.contains(&term) {
            substitution.insert(term, total);
        } else if let Some(table) = table(term) {
            let is_specified = Term::is_specified(term.op(), &args);
            let entry = Term::raw(Op::Select, &[table, args[0]]);
            substitution.insert(term, Term::raw(Op::Ite, &[is_specified, total, entry]));
        }
    }
    substitution
}

impl UnspecifiedTables {
    pub(super) fn variables(&self) -> impl Iterator<Item = Term> {
        self.0.iter().map(|&(_, table)| table)
    }

    /// The table of a partial term's operator, if it has one.
    fn find(&self, partial: Term) -> Option<Term> {
        let sort = Sort::array(partial.arg(0).sort(), partial.sort());
        let found = self.0.iter().find(|(op, table)| *op == partial.op() && table.sort() == sort);
        found.map(|&(_, table)| table)
    }

    /// Creates the table for a partial term's operator.
    fn add(&mut self, partial: Term) -> Term {
        let name = match partial.op() {
            Op::Selector(field) => format!("unspecified-{}", field.name()),
            Op::Mod => "mod-by-zero".to_owned(),
            _ => "div-by-zero".to_owned(),
        };
        let table = Term::variable(&name, Sort::array(partial.arg(0).sort(), partial.sort()));
        self.0.push((partial.op(), table));
        table
    }

    /// Makes all operators of the clause total, and returns whether it then reads a table.
    pub(super) fn make_total(&mut self, clause: &mut InputClause) -> bool {
        let (roots, mut reads) = (clause.terms().collect::<Vec<_>>(), false);
        if roots.iter().any(|root| root.has_partial_operator()) {
            clause.substitute(&mut totalising(&roots, clause.constraint, |partial| {
                reads = true;
                self.find(partial).or_else(|| Some(self.add(partial)))
            }));
        }
        reads
    }

    /// Makes a term from outside the clauses total, as far as the existing tables allow.
    pub(super) fn lower(&self, term: Term) -> Term {
        let always = Term::truth(true);
        totalising(&[term, always], always, |partial| self.find(partial)).apply(term)
    }

    /// Replaces reads of `tables` in a formula by the partial operators that they stand for. Fails
    /// if a table is used in any other way than a read or an equation.
    pub(super) fn lift(&self, formula: Term, tables: &[Term]) -> Result<Term, Halt> {
        if tables.is_empty() {
            return Ok(formula);
        }
        let operator = |array| tables.iter().position(|&own| own == array).map(|at| self.0[at].0);
        let entry = |array: Term, index: Term| match operator(array) {
            Some(op @ Op::Selector(_)) => Term::raw(op, &[index]),
            Some(op) => Term::raw(op, &[index, Term::number(index.sort(), 0)]),
            None => Term::raw(Op::Select, &[array, index]),
        };
        let lifted = formula.rebuilt(
            |term| !term.is_bit_level(),
            |term, args| match (term.op(), args, args[0].sort().array_parts()) {
                (Op::Select, &[array, index], _) => entry(array, index),
                (Op::Eq, &[a, b], Some((sort, _)))
                    if tables.contains(&a) || tables.contains(&b) =>
                {
                    let index = Term::bound("k", sort);
                    let agree = Term::raw(Op::Eq, &[entry(a, index), entry(b, index)]);
                    Term::raw(Op::Forall, &[index, agree])
                }
                (op, ..) => Term::raw(op, args),
            },
        );
        let is_free_of_tables =
            !variables([lifted]).iter().any(|variable| tables.contains(variable));
        is_free_of_tables.then_some(lifted).ok_or(Halt::Incomplete)
    }
}
