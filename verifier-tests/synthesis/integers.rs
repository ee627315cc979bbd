//! Compares the domains that read words as integers with enumeration: `no-wrap`, `signed`,
//! `congruence` and `ratios`.

use std::collections::BTreeSet;

use kbii::{Algorithm, InferOptions, Inference, Input, Precision, Problem, Validity};
use num_integer::Integer;

use super::ALGORITHMS;
use crate::random_systems::{
    Atom, Clause, Enumeration, Expression, Size, Sort, System, for_each_system, seeds,
};

/// The domains whose result does not depend on the order of arguments, and last one that wraps.
const DOMAINS: [&str; 11] = [
    "zone+no-wrap",
    "octagon+no-wrap+signed",
    "polyhedra+no-wrap",
    "congruence",
    "interval+congruence",
    "ratios",
    "zone+congruence+no-wrap+signed",
    "octagon+no-wrap",
    "congruence+ratios+signed",
    "polyhedra+no-wrap+signed",
    "octagon+signed",
];

/// A sum of arguments, as each position with its coefficient.
type Sum = Vec<(i64, usize)>;

/// What an invariant says of a predicate that is not empty.
#[derive(Clone, Debug, PartialEq)]
struct Element {
    bounds: Vec<(i64, i64)>,
    /// The modulus and the remainder of each argument.
    classes: Vec<(i64, i64)>,
}

/// The rows of one predicate, and how they are evaluated.
struct Shape {
    sorts: Vec<Sort>,
    sums: Vec<Sum>,
    is_signed: bool,
    wraps: bool,
    has_congruences: bool,
}

impl Shape {
    fn number(&self, state: &[u64], at: usize) -> i64 {
        let is_signed = self.is_signed && self.sorts[at] != Sort::Bool;
        if is_signed { self.sorts[at].signed(state[at]) } else { state[at] as i64 }
    }

    fn value(&self, sum: &Sum, state: &[u64]) -> i64 {
        let exact: i64 = sum.iter().map(|&(factor, at)| factor * self.number(state, at)).sum();
        let width = sum.iter().map(|&(_, at)| self.sorts[at].width()).max().unwrap();
        if self.wraps && sum.len() > 1 { Sort::Bits(width).signed(exact as u64) } else { exact }
    }

    /// The least element that contains `old` and the state.
    fn join(&self, old: Option<&Element>, state: &[u64]) -> Element {
        let bound = |(row, sum)| {
            let value = self.value(sum, state);
            let (lower, upper) = old.map_or((value, value), |old| old.bounds.as_slice()[row]);
            (lower.min(value), upper.max(value))
        };
        let class = |at: usize| {
            let number = self.number(state, at);
            let modulus = old.map_or(0, |old| old.classes[at].0.gcd(&(number - old.classes[at].1)));
            (modulus, if modulus == 0 { number } else { number.rem_euclid(modulus) })
        };
        Element {
            bounds: self.sums.iter().enumerate().map(|row: (usize, &Sum)| bound(row)).collect(),
            classes: (0..self.sorts.len()).filter(|_| self.has_congruences).map(class).collect(),
        }
    }

    fn contains(&self, element: Option<&Element>, state: &[u64]) -> bool {
        element.is_some_and(|element| self.join(Some(element), state) == *element)
    }
}

/// Reads a label such as `2·signed(x) - y`.
fn parse_sum(label: &str, names: &[String]) -> Sum {
    let plain = label.replace("signed(", "").replace(')', "").replace(" - ", " + -");
    let summand = |text: &str| {
        let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        let (factor, name) = text.split_once('·').unwrap_or(("1", text));
        (sign * factor.parse::<i64>().unwrap(), names.iter().position(|n| n == name).unwrap())
    };
    plain.split(" + ").map(summand).collect()
}

/// The sums that docs/synthesis.md gives the domain, apart from those of `ratios`.
fn documented_sums(domain: &str, sorts: &[Sort]) -> Vec<Sum> {
    let singles = (0..sorts.len()).filter(|_| domain != "congruence").map(|at| vec![(1, at)]);
    let shape = domain.split('+').next().unwrap();
    let relations = ["zone", "octagon", "polyhedra"].contains(&shape);
    let relations = super::rows::sums(if relations { shape } else { "interval" }, sorts);
    let signed = |sum: Vec<(char, usize)>| {
        sum.into_iter().map(|(sign, at)| (if sign == '+' { 1 } else { -1 }, at)).collect()
    };
    singles.chain(relations.into_iter().map(signed)).collect()
}

fn infer(system: &System, options: InferOptions) -> Inference {
    let text = System { naming: 0, ..system.clone() }.to_string();
    Problem::parse(&text).unwrap().infer(&options).unwrap()
}

fn in_domain(domain: &str) -> InferOptions {
    InferOptions::new().domain(domain.parse().unwrap())
}

/// The shape of each predicate. The coefficients of `ratios` are taken from kbii's labels.
fn shapes(system: &System, domain: &str) -> Vec<Shape> {
    let [intervals, top] = ["interval", domain].map(|d| infer(system, in_domain(d).iterations(0)));
    let shape = |(predicate, sorts): (usize, &Vec<Sort>)| {
        let labels = |of: &Inference| -> Vec<String> {
            of.predicates()[predicate].rows.iter().map(|row| row.term.clone()).collect()
        };
        let (names, mut sums) = (labels(&intervals), documented_sums(domain, sorts));
        let reported: Vec<Sum> = labels(&top).iter().map(|l| parse_sum(l, &names)).collect();
        let wraps = domain == "octagon+signed";
        // Sums that wrap in one bit coincide, and kbii leaves out the repetitions.
        sums.retain(|sum| {
            reported.contains(sum) || !wraps || sum.iter().all(|&(_, at)| sorts[at].width() > 1)
        });
        assert!(reported.starts_with(&sums), "{domain} has the rows {reported:?}\n{system}");
        assert!(domain.contains("ratios") || reported == sums, "{domain}: {reported:?}");
        Shape {
            sorts: sorts.clone(),
            sums: reported,
            is_signed: domain.contains("signed"),
            wraps,
            has_congruences: domain.contains("congruence"),
        }
    };
    system.predicates.iter().enumerate().map(shape).collect()
}

/// Joins the conclusion of each ground rule whose premises are inside, until nothing changes.
fn closure(
    enumeration: &Enumeration,
    shapes: &[Shape],
    mut elements: Vec<Option<Element>>,
) -> Vec<Option<Element>> {
    loop {
        let before = elements.clone();
        for (premises, (target, image)) in enumeration.rules() {
            if premises.iter().all(|(p, state)| shapes[*p].contains(elements[*p].as_ref(), state)) {
                elements[*target] = Some(shapes[*target].join(elements[*target].as_ref(), image));
            }
        }
        if elements == before {
            return elements;
        }
    }
}

fn elements(inference: &Inference) -> Vec<Option<Element>> {
    let end = |end: &Option<String>| end.as_ref().unwrap().parse().unwrap();
    let predicates = inference.predicates().iter().map(|predicate| {
        let classes = predicate.congruences.iter();
        (!predicate.is_empty).then(|| Element {
            bounds: predicate.rows.iter().map(|row| (end(&row.lower), end(&row.upper))).collect(),
            classes: classes
                .map(|class| (class.modulus.parse().unwrap(), class.remainder.parse().unwrap()))
                .collect(),
        })
    });
    predicates.collect()
}

fn expect_best(system: &System, seed: u64, algorithms: &[Algorithm]) -> Result<(), String> {
    let domain = DOMAINS[seed as usize % DOMAINS.len()];
    let shapes = shapes(system, domain);
    let best = closure(&Enumeration::new(system), &shapes, vec![None; shapes.len()]);
    algorithms.iter().try_for_each(|&algorithm| {
        let found = infer(system, in_domain(domain).algorithm(algorithm));
        if found.is_best() && found.is_checked() && elements(&found) == best {
            return Ok(());
        }
        Err(format!("{algorithm} in {domain} gave\n{found}\ninstead of {best:?}"))
    })
}

/// A loop of two counters with random strides, which the general generator seldom draws.
fn counters(seed: u64) -> System {
    let (mut random, sort) = (fastrand::Rng::with_seed(seed), Sort::Bits(5));
    let variable = |index| Expression::Variable(sort, index);
    let atom = |arguments| Atom { predicate: 0, arguments };
    let start = (0..2).map(|_| sort.constant(random.u64(..4))).collect();
    let (variables, body, constraints) = Default::default();
    let mut clauses = vec![Clause { variables, body, constraints, head: Some(atom(start)) }];
    for _ in 0..random.usize(1..=2) {
        let limit = vec![variable(random.usize(..2)), sort.constant(random.u64(4..16))];
        let step = |index| {
            let stride = sort.constant([1, 2, 3, 3, 6, 31, 29][random.usize(..7)]);
            Expression::apply(sort, "bvadd", vec![variable(index), stride])
        };
        clauses.push(Clause {
            variables: vec![sort; 2],
            body: vec![atom(vec![variable(0), variable(1)])],
            constraints: vec![Expression::apply(Sort::Bool, "bvult", limit)],
            head: Some(atom((0..2).map(step).collect())),
        });
    }
    System { predicates: vec![vec![sort; 2]], clauses, naming: 0 }
}

const QUANTIFIER_FREE: [Algorithm; 3] = [Algorithm::Auto, Algorithm::CibiiBs, Algorithm::CibiiBi];

#[test]
fn auto_finds_the_enumerated_invariant() {
    for_each_system(220, Size::Small, |system, seed| expect_best(system, seed, &[Algorithm::Auto]));
}

#[test]
fn every_algorithm_finds_the_enumerated_invariant() {
    for_each_system(22, Size::Tiny, |system, seed| expect_best(system, seed, &ALGORITHMS));
}

#[test]
fn counters_get_the_enumerated_invariant() {
    for seed in seeds(66) {
        let system = counters(seed);
        let outcome = expect_best(&system, seed, &QUANTIFIER_FREE);
        outcome.unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{system}"));
    }
}

#[test]
fn partial_results_with_congruences_are_inductive() {
    for seed in seeds(20) {
        let (system, domain) = (counters(seed), "interval+congruence");
        let (enumeration, shapes) = (Enumeration::new(&system), shapes(&system, domain));
        for iterations in 1..=4 {
            let found = elements(&infer(&system, in_domain(domain).iterations(iterations)));
            assert_eq!(closure(&enumeration, &shapes, found.clone()), found, "{system}");
        }
    }
}

/// The states that the best invariant allows, each with its predicate.
fn allowed_states(system: &System, domain: &str) -> BTreeSet<(usize, Vec<u64>)> {
    let (shapes, found) = (shapes(system, domain), elements(&infer(system, in_domain(domain))));
    let mut allowed = BTreeSet::new();
    for (predicate, shape) in shapes.iter().enumerate() {
        let states = shape.sorts.iter().fold(vec![Vec::new()], |states: Vec<Vec<u64>>, sort| {
            let longer =
                |state: Vec<u64>| (0..sort.count()).map(move |v| [&state[..], &[v]].concat());
            states.into_iter().flat_map(longer).collect()
        });
        let inside = states.into_iter().filter(|s| shape.contains(found[predicate].as_ref(), s));
        allowed.extend(inside.map(|state| (predicate, state)));
    }
    allowed
}

#[test]
fn the_order_of_arguments_does_not_matter() {
    let expect_same = |system: &System, seed: u64| {
        let (domain, mut reversed) = (DOMAINS[seed as usize % (DOMAINS.len() - 1)], system.clone());
        reversed.predicates.iter_mut().for_each(|sorts| sorts.reverse());
        for clause in &mut reversed.clauses {
            clause
                .body
                .iter_mut()
                .chain(&mut clause.head)
                .for_each(|atom| atom.arguments.reverse());
        }
        let restored = allowed_states(&reversed, domain).into_iter();
        let restored =
            restored.map(|(predicate, state)| (predicate, state.into_iter().rev().collect()));
        let is_same = allowed_states(system, domain) == restored.collect();
        is_same.then_some(()).ok_or(format!("{domain} depends on the order"))
    };
    for_each_system(50, Size::Small, expect_same);
    seeds(20).for_each(|seed| assert_eq!(expect_same(&counters(seed), seed), Ok(()), "{seed}"));
}

/// The best intervals are compared with the best invariant of a stronger domain.
#[test]
fn a_comparison_has_the_enumerated_bounds_of_the_given_invariant() {
    for_each_system(33, Size::Small, |system, seed| {
        let domain = DOMAINS[seed as usize % DOMAINS.len()];
        let given = Input::text("given", infer(system, in_domain("interval")).to_smtlib());
        let (shapes, result) =
            (shapes(system, domain), infer(system, in_domain(domain).compare(given)));
        let mut implied = vec![None; shapes.len()];
        for (predicate, state) in allowed_states(system, "interval") {
            implied[predicate] = Some(shapes[predicate].join(implied[predicate].as_ref(), &state));
        }
        let mut expected = Vec::new();
        for (given, best) in implied.iter().zip(elements(&result)) {
            let (Some(given), Some(best)) = (given, &best) else {
                let name = if given.is_some() { "reachable" } else { "unreachable" };
                expected.push((name.to_owned(), given.is_some() == best.is_some()));
                continue;
            };
            for (given, best) in given.bounds.iter().zip(&best.bounds) {
                expected.push((given.0.to_string(), given.0 == best.0));
                expected.push((given.1.to_string(), given.1 == best.1));
            }
            for (&(modulus, rest), best) in given.classes.iter().zip(&best.classes) {
                let text =
                    if modulus == 0 { format!("{rest}") } else { format!("{rest} mod {modulus}") };
                expected.push((text, (modulus, rest) == *best));
            }
        }
        let comparison = result.comparison().unwrap();
        let found = comparison.bounds.iter();
        let found = found.map(|b| (b.given.clone().unwrap(), b.precision == Precision::Equal));
        let is_right = comparison.validity == Validity::Inductive && found.eq(expected.clone());
        (is_right && comparison.is_exact).then_some(()).ok_or(format!("{result}\n{expected:?}"))
    });
}
