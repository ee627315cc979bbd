//! Changes a system in ways that preserve its verdict, for metamorphic testing.

use fastrand::Rng;

use super::generate::generate_formula;
use super::system::{Atom, Clause};
use super::{Expression, Sort, System};

type Change = fn(&mut System, &mut Rng);

pub const CHANGES: [(&str, Change); 7] = [
    ("renaming", |system, random| system.naming = random.usize(1..3)),
    ("reordering", reorder),
    ("splitting a clause by cases", split_by_cases),
    ("splitting a clause in two steps", split_in_steps),
    ("adding an underivable predicate", add_underivable_predicate),
    ("adding an irrelevant predicate", add_irrelevant_predicate),
    ("adding an unread argument", add_unread_argument),
];

fn permutation(length: usize, random: &mut Rng) -> Vec<usize> {
    let mut order: Vec<usize> = (0..length).collect();
    random.shuffle(&mut order);
    order
}

fn permuted<T: Clone>(items: &[T], order: &[usize]) -> Vec<T> {
    order.iter().map(|&index| items[index].clone()).collect()
}

/// Shuffles the predicates, their arguments, the clauses, the premises and the constraints.
fn reorder(system: &mut System, random: &mut Rng) {
    let order = permutation(system.predicates.len(), random);
    let places: Vec<_> = system.predicates.iter().map(|p| permutation(p.len(), random)).collect();
    system.predicates =
        order.iter().map(|&p| permuted(&system.predicates[p], &places[p])).collect();
    for clause in &mut system.clauses {
        for atom in clause.body.iter_mut().chain(&mut clause.head) {
            atom.arguments = permuted(&atom.arguments, &places[atom.predicate]);
            atom.predicate = order.iter().position(|&old| old == atom.predicate).unwrap();
        }
        random.shuffle(&mut clause.body);
        random.shuffle(&mut clause.constraints);
    }
    random.shuffle(&mut system.clauses);
}

fn take_clause(system: &mut System, random: &mut Rng) -> Clause {
    system.clauses.remove(random.usize(..system.clauses.len()))
}

fn copy_clause(system: &System, random: &mut Rng) -> Clause {
    random.choice(&system.clauses).unwrap().clone()
}

/// Declares a predicate over all the variables of `clause`, and applies it to those variables.
fn new_atom(system: &mut System, clause: &Clause) -> Atom {
    system.predicates.push(clause.variables.clone());
    let variables = clause.variables.iter().enumerate();
    let arguments = variables.map(|(index, &sort)| Expression::Variable(sort, index)).collect();
    Atom { predicate: system.predicates.len() - 1, arguments }
}

fn split_by_cases(system: &mut System, random: &mut Rng) {
    let clause = take_clause(system, random);
    let test = generate_formula(random, &clause.variables);
    for case in [test.clone(), Expression::apply(Sort::Bool, "not", vec![test])] {
        let constraints = [&clause.constraints[..], &[case]].concat();
        system.clauses.push(Clause { constraints, ..clause.clone() });
    }
}

fn split_in_steps(system: &mut System, random: &mut Rng) {
    let mut first = take_clause(system, random);
    let middle = new_atom(system, &first);
    let constraints = first.constraints.split_off(random.usize(..=first.constraints.len()));
    system.clauses.push(Clause { body: vec![middle.clone()], constraints, ..first.clone() });
    system.clauses.push(Clause { head: Some(middle), ..first });
}

/// Adds a predicate that would derive anything, but that follows only from itself.
fn add_underivable_predicate(system: &mut System, random: &mut Rng) {
    let clause = copy_clause(system, random);
    let dead = new_atom(system, &clause);
    for head in [None, clause.head.clone(), Some(dead.clone())] {
        let (body, constraints) = (vec![dead.clone()], Vec::new());
        system.clauses.push(Clause { body, constraints, head, ..clause.clone() });
    }
}

fn add_irrelevant_predicate(system: &mut System, random: &mut Rng) {
    let clause = copy_clause(system, random);
    let head = Some(new_atom(system, &clause));
    system.clauses.push(Clause { head, ..clause });
}

fn add_unread_argument(system: &mut System, random: &mut Rng) {
    let predicate = random.usize(..system.predicates.len());
    system.predicates[predicate].push(Sort::Bool);
    for Clause { variables, body, head, .. } in &mut system.clauses {
        for atom in head.iter_mut().filter(|atom| atom.predicate == predicate) {
            atom.arguments.push(generate_formula(random, variables));
        }
        for atom in body.iter_mut().filter(|atom| atom.predicate == predicate) {
            atom.arguments.push(Expression::Variable(Sort::Bool, variables.len()));
            variables.push(Sort::Bool);
        }
    }
}
