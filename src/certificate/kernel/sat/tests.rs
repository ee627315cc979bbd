//! Tests the kernel's bit-blaster against the evaluator.

use super::blast::KernelBlaster;
use super::gates::TseitinEncoder;
use crate::solver::{Control, Workload};
use crate::term::random::{BINARY_BITVEC_OPS, TermGenerator};
use crate::term::{Op, Sort, Substitution, Term, Value, evaluate, variables};

/// Asserts that under `values` the encoding of `term` can have the evaluator's value and no other.
fn assert_agrees(term: Term, values: &[(Term, Value)]) {
    let value_of =
        |variable: Term| values.iter().find(|(known, _)| *known == variable).unwrap().1.clone();
    let expected = Term::constant(evaluate(term, value_of).unwrap());
    let control = Control::default();
    let widths = values
        .iter()
        .filter(|(variable, _)| variable.sort() == Sort::Int)
        .map(|&(variable, _)| (variable, 5))
        .collect();
    let mut blaster =
        KernelBlaster::new(TseitinEncoder::new(&control, Workload::SmallQueries), widths, &control);
    let mut equation = |a, b| blaster.literal(Term::raw(Op::Eq, &[a, b])).unwrap();
    let ties =
        values.iter().map(|(variable, value)| equation(*variable, Term::constant(value.clone())));
    let ties: Vec<i32> = ties.collect();
    let agrees = equation(term, expected);
    blaster.refine(u64::MAX).unwrap();
    let mut is_possible = |literal| {
        blaster.gates.solver.solve(&[&ties[..], &[literal]].concat(), None, None).unwrap()
    };
    assert_eq!([agrees, -agrees].map(&mut is_possible), [true, false], "{term:?} at {values:?}");
}

#[test]
fn each_operator_is_exact_on_all_small_words_whichever_operand_is_constant() {
    for (width, op) in (1..=3).flat_map(|width| BINARY_BITVEC_OPS.map(|op| (width, op))) {
        let sort = Sort::BitVec(width);
        let [x, y] = ["x", "y"].map(|name| Term::variable(name, sort));
        for pair in 0..1i64 << (2 * width) {
            let [a, b] = [pair >> width, pair].map(|number| Value::number(sort, number));
            let [left, right] = [&a, &b].map(|value| Term::constant(value.clone()));
            for operands in [[x, y], [left, y], [x, right], [x, x]] {
                assert_agrees(Term::raw(op, &operands), &[(x, a.clone()), (y, b.clone())]);
            }
        }
    }
}

#[test]
fn random_terms_have_the_evaluators_value() {
    for seed in 0..1500 {
        let mut generator = TermGenerator::new(seed);
        let numbers = Sort::BitVec([1, 2, 5, 9, 12][seed as usize % 5]);
        let term = generator.term([Sort::Bool, numbers][seed as usize % 2], numbers, 3);
        let free = variables([term]).into_iter();
        let values: Vec<_> =
            free.map(|variable| (variable, generator.value(variable.sort()))).collect();
        if term.is_bit_level() {
            assert_agrees(term, &values);
        }
    }
}

#[test]
fn reads_see_through_stores_and_agree_at_equal_indices() {
    let word = Sort::BitVec(2);
    let [i, j, v] = ["i", "j", "v"].map(|name| Term::variable(name, word));
    let (memory, flag) =
        (Term::variable("m", Sort::array(word, word)), Term::variable("f", Sort::Bool));
    let table = Value::constant_array(word, Value::number(word, 1));
    let table = Term::raw(
        Op::Store,
        &[Term::constant(table), Term::number(word, 2), Term::number(word, 3)],
    );
    let table = Term::constant(evaluate(table, |variable| Value::zero(variable.sort())).unwrap());
    let filled = Term::raw(Op::ConstArray(word), &[j]);
    let written = Term::raw(Op::Ite, &[flag, Term::raw(Op::Store, &[memory, i, v]), filled]);
    let read = Term::raw(Op::Select, &[written, j]);
    let read = Substitution::verbatim([(memory, table)]).apply(read);
    for point in 0..128 {
        let mut values: Vec<_> = [(i, 0), (j, 2), (v, 4)]
            .map(|(variable, at)| (variable, Value::number(word, point >> at)))
            .into();
        values.push((flag, (point >= 64).into()));
        assert_agrees(read, &values);
    }

    let control = Control::default();
    let mut blaster = KernelBlaster::new(
        TseitinEncoder::new(&control, Workload::SmallQueries),
        Default::default(),
        &control,
    );
    let cells = [i, j].map(|index| Term::raw(Op::Select, &[memory, index]));
    let [same_index, same_cell] =
        [[i, j], cells].map(|pair| blaster.literal(Term::raw(Op::Eq, &pair)).unwrap());
    for (index, is_possible) in [(same_index, false), (-same_index, true)] {
        assert_eq!(blaster.gates.solver.solve(&[index, -same_cell], None, None), Ok(is_possible));
    }
}

#[test]
fn bounded_integers_never_wrap() {
    let [x, y] = ["x", "y"].map(|name| Term::variable(name, Sort::Int));
    let number = |value| Term::number(Sort::Int, value);
    let mut terms = [Op::Add, Op::Sub, Op::Le, Op::Eq].map(|op| Term::raw(op, &[x, y])).to_vec();
    terms.extend([-7, 0, 5].map(|factor| Term::raw(Op::Mul, &[number(factor), x])));
    for divisor in [1, 4, 64] {
        terms.extend([Op::Div, Op::Mod].map(|op| Term::raw(op, &[x, number(divisor)])));
    }
    terms
        .extend([3, 9].map(|width| Term::raw(Op::BvToNat, &[Term::raw(Op::IntToBv(width), &[x])])));
    terms.extend([Term::raw(Op::Neg, &[x]), Term::raw(Op::Add, &[x, y, x, y, x])]);
    terms.push(Term::raw(Op::Ite, &[terms[2], x, number(-100)]));
    let values = [-16, -15, -1, 0, 1, 7, 15].map(|value| Value::number(Sort::Int, value));
    for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
        terms.iter().for_each(|&term| assert_agrees(term, &[(x, a.clone()), (y, b.clone())]));
    }

    let at_most = |a, b| Term::raw(Op::Le, &[a, b]);
    let above = Term::raw(Op::Not, &[at_most(x, number(-17))]);
    let widths = super::integers::widths(&[above, at_most(x, number(3)), at_most(y, number(3))]);
    assert_eq!(widths, [(x, 6)].into_iter().collect());
}
