//! Tests the solvers against the evaluator, against Z3 and against each other.

use super::*;
use crate::term::random::{BINARY_BITVEC_OPS, TermGenerator};
use crate::term::{Op, Sort, evaluate, variables};

fn both_back_ends() -> [Solver; 2] {
    [Solver::new(&Control::default(), true), Solver::z3(&Control::default(), Z3Mode::Core)]
}

/// Fixes the variables by assumptions, so that the solver's own encoding computes the result.
fn assert_solvers_compute(term: Term, generator: &mut TermGenerator, rounds: usize) {
    let (inputs, result) = (variables([term]), Term::variable("result", term.sort()));
    let (mut sat, mut z3) = (Solver::new(&Control::default(), true), None);
    sat.assert(Term::raw(Op::Eq, &[result, term]));
    for _ in 0..rounds {
        let values: Vec<Value> = inputs.iter().map(|v| generator.value(v.sort())).collect();
        let value_of = |v| values[inputs.iter().position(|&input| input == v).unwrap()].clone();
        let expected = evaluate(term, value_of).unwrap();
        let fixed: Vec<Term> = inputs.iter().zip(&values).map(|(v, x)| v.has_value(x)).collect();
        assert_eq!(sat.is_satisfiable(&fixed), Ok(true));
        assert_eq!(sat.value(result).unwrap(), expected, "circuit of {term:?} on {values:?}");

        let constants = inputs.iter().copied().zip(values.iter().cloned().map(Term::constant));
        let ground = crate::term::Substitution::verbatim(constants).apply(term);
        let z3 = z3.get_or_insert_with(|| Solver::z3(&Control::default(), Z3Mode::Core));
        assert_eq!(z3.is_satisfiable(&[]), Ok(true));
        assert_eq!(z3.procedure.value(ground), Some(expected), "Z3 on {ground:?}");
    }
}

#[test]
fn every_operator_agrees_at_every_kind_of_width() {
    for width in [1, 2, 3, 4, 7, 8, 31, 32, 33, 64, 65, 128, 131] {
        let mut generator = TermGenerator::new(width.into());
        let [a, b] = ["a", "b"].map(|name| Term::variable(name, Sort::BitVec(width)));
        let binary =
            [Op::Eq, Op::Le, Op::SignedLe, Op::Concat].into_iter().chain(BINARY_BITVEC_OPS);
        for op in binary {
            assert_solvers_compute(Term::raw(op, &[a, b]), &mut generator, 12);
            let constant = Term::constant(generator.value(a.sort()));
            assert_solvers_compute(Term::raw(op, &[a, constant]), &mut generator, 4);
        }
        let upper_half = Op::Extract { high: width - 1, low: width / 2 };
        for op in [Op::Neg, Op::BvNot, Op::SignExtend(5), upper_half] {
            assert_solvers_compute(Term::raw(op, &[a]), &mut generator, 6);
        }
    }
}

#[test]
fn random_formulas_agree() {
    for seed in 0..300 {
        let mut generator = TermGenerator::new(seed);
        let formula = generator.term(Sort::Bool, Sort::BitVec(1 + seed as u32 % 9), 4);
        assert_solvers_compute(formula, &mut generator, 3);
        assert_solvers_compute(formula.simplified(), &mut generator, 3);
    }
}

#[test]
fn a_copy_equals_the_substituted_fragment() {
    for seed in 0..100 {
        let mut generator = TermGenerator::new(seed);
        let sort = Sort::BitVec(4);
        let output = generator.term(sort, sort, 3);
        let inputs = variables([output]);
        let actual: Vec<Term> = inputs.iter().map(|v| generator.term(v.sort(), sort, 1)).collect();
        let fragment = Fragment::new(inputs.clone(), vec![output]);
        let mut solver = Solver::new(&Control::default(), true);
        let copy = solver.copy(&fragment, &actual).unwrap()[0];
        let differs = !copy.equals(output.substitute(&inputs, &actual));
        assert_eq!(solver.is_satisfiable(&[differs]), Ok(false), "{output:?}");
    }
}

#[test]
fn cores_and_temporary_disjunctions_last_for_one_query() {
    let [x, y] = ["x", "y"].map(|name| Term::variable(name, Sort::BitVec(8)));
    let number = |value| Term::number(x.sort(), value);
    let (small, large, other) = (x.at_most(number(3)), number(9).at_most(x), y.equals(number(1)));
    for mut solver in both_back_ends() {
        assert_eq!(solver.is_satisfiable(&[other, small, large]), Ok(false));
        assert_eq!([other, small, large].map(|term| solver.is_in_core(term)), [false, true, true]);
        assert_eq!(solver.is_satisfiable_with_any(&[small], &[large, other]), Ok(true));
        assert_eq!(solver.value(y + y), Ok(Value::number(y.sort(), 2)));
        assert_eq!(solver.is_satisfiable_with_any(&[], &[]), Ok(false));
        assert_eq!(solver.is_satisfiable(&[small, !other]), Ok(true));
    }
}

#[test]
fn a_query_out_of_budget_is_not_unsatisfiable() {
    let [x, y] = ["x", "y"].map(|name| Term::variable(name, Sort::BitVec(32)).resize(64));
    let hard = (x * y).equals(Term::number(x.sort(), (1 << 61) - 1));
    for mut solver in both_back_ends() {
        solver.set_budget(Some(2 * MILLISECOND));
        assert_eq!(solver.is_satisfiable(&[hard]), Err(Halt::OutOfBudget));
    }
}

#[test]
fn a_query_that_was_cut_short_at_any_point_can_be_resumed() {
    let words: Vec<Term> = (0..200).map(|_| Term::variable("", Sort::BitVec(32))).collect();
    let ascending = words.windows(2).map(|pair| !pair[1].at_most(pair[0]));
    let (formula, switch) = (Term::all(ascending), Term::variable("", Sort::Bool));
    for budget in (6..14).map(|exponent| 1 << exponent) {
        let mut solver = Solver::z3(&Control::default(), Z3Mode::Logic("QF_BV"));
        solver.assert(switch.implies(formula));
        solver.set_budget(Some(budget));
        assert_eq!(solver.is_satisfiable(&[switch]), Err(Halt::OutOfBudget), "{budget}");
        solver.set_budget(None);
        assert_eq!(
            solver.is_satisfiable(&[switch, words[0].equals(words[1])]),
            Ok(false),
            "{budget}"
        );
        assert_eq!(solver.is_satisfiable(&[!switch]), Ok(true), "{budget}");
    }
}

/// The operands are only bounded, not fixed, so the answer cannot come from folding constants.
#[test]
fn words_made_of_integers_agree_with_the_evaluator() {
    for seed in 0..250 {
        let (sort, mut rng) = (Sort::BitVec(2 + seed as u32 % 3), fastrand::Rng::with_seed(seed));
        let [integers, words] =
            [Sort::Int, sort].map(|own| ["a", "b"].map(|n| Term::variable(n, own)));
        let word = TermGenerator::over(seed, words.to_vec()).term(sort, sort, 2);
        let converted = integers.map(|own| Term::raw(Op::IntToBv(word.width()), &[own]));
        let word =
            crate::term::Substitution::verbatim(words.into_iter().zip(converted)).apply(word);
        let (number, low) = (|n| Term::number(Sort::Int, n), rng.i64(-20..20));
        let result = Term::raw(Op::BvToNat, &[word]);
        let mut solver = Solver::z3(&Control::default(), Z3Mode::Core);
        for integer in integers {
            solver.assert(number(low).at_most(integer).and(integer.at_most(number(low + 2))));
        }
        let at = |a, b| {
            evaluate(result, |v| {
                Value::number(Sort::Int, low + if v == integers[0] { a } else { b })
            })
        };
        let possible: Vec<Value> = (0..9).map(|pair| at(pair / 3, pair % 3).unwrap()).collect();
        for wanted in (0..1 << word.width()).map(|n| Value::number(Sort::Int, n)) {
            let is_wanted = Term::raw(Op::Eq, &[result, Term::constant(wanted.clone())]);
            assert_eq!(
                solver.is_satisfiable(&[is_wanted]),
                Ok(possible.contains(&wanted)),
                "{is_wanted:?}"
            );
        }
    }
}

/// Generates random formulas over numbers or words, arrays of them, and arrays of such arrays.
struct FormulaGenerator {
    rng: fastrand::Rng,
    variables: Vec<Term>,
    scalar: Sort,
    has_arrays: bool,
}

impl FormulaGenerator {
    fn term(&mut self, sort: Sort, depth: u32) -> Term {
        let (scalar, pick) = (self.scalar, self.rng.usize(..12));
        let array = Sort::array(scalar, scalar);
        let compared = match self.rng.usize(..if self.has_arrays { 6 } else { 4 }) {
            0..=3 => scalar,
            4 => array,
            _ => Sort::array(scalar, array),
        };
        let constant = Term::number(sort, self.rng.i64(-4..5));
        let (op, sorts) = match (sort, pick) {
            (_, 0..=2) if depth == 0 => return constant,
            _ if depth == 0 => {
                let own: Vec<Term> =
                    self.variables.iter().copied().filter(|v| v.sort() == sort).collect();
                return self.rng.choice(own).unwrap();
            }
            (_, 0) => (Op::Ite, vec![Sort::Bool, sort, sort]),
            (Sort::Bool, 1 | 2) => (Op::Not, vec![sort]),
            (Sort::Bool, 3..=5) => ([Op::And, Op::Or][pick % 2], vec![sort; 2]),
            (Sort::Bool, 6..9) => (Op::Le, vec![scalar; 2]),
            (Sort::Bool, _) => (Op::Eq, vec![compared; 2]),
            _ if pick < 4 && self.has_arrays && (sort == scalar || sort == array) => {
                (Op::Select, vec![Sort::array(scalar, sort), scalar])
            }
            (Sort::Array(array), 4) => (Op::ConstArray(array.index()), vec![array.element()]),
            (Sort::Array(array), 5..9) => (Op::Store, vec![sort, array.index(), array.element()]),
            (Sort::Int | Sort::Real, 4 | 5) => {
                return Term::raw(Op::Mul, &[constant, self.term(sort, depth - 1)]);
            }
            (Sort::Int, 6) if !constant.value().unwrap().is_zero() => {
                let op = if self.rng.bool() { Op::Div } else { Op::Mod };
                return Term::raw(op, &[self.term(sort, depth - 1), constant]);
            }
            (Sort::Real, 6) => {
                return Term::raw(
                    Op::ToReal,
                    &[Term::raw(Op::ToInt, &[self.term(sort, depth - 1)])],
                );
            }
            (_, 7..10) if sort == scalar => ([Op::Add, Op::Sub][pick % 2], vec![sort; 2]),
            _ => return self.term(sort, 0),
        };
        Term::raw(op, &sorts.into_iter().map(|own| self.term(own, depth - 1)).collect::<Vec<_>>())
    }
}

/// Puts random incremental queries to a solver. Each model must satisfy the formulas under
/// evaluation, and Z3 must not find any core satisfiable.
fn assert_incremental_answers(scalar: Sort, has_arrays: bool, make: fn(&Control) -> Solver) {
    let (array, control, mut answers) = (Sort::array(scalar, scalar), Control::default(), [0; 2]);
    for seed in 0..150 {
        let sorts = [Sort::Bool, scalar, scalar, array, Sort::array(scalar, array)].repeat(2);
        let variables = sorts.into_iter().map(|sort| Term::variable("v", sort)).collect();
        let mut generator =
            FormulaGenerator { rng: fastrand::Rng::with_seed(seed), variables, scalar, has_arrays };
        let (mut solver, mut asserted) = (make(&control), Vec::new());
        for round in 0..12 {
            let [fact, a, b, c, d, e] = std::array::from_fn(|_| generator.term(Sort::Bool, 3));
            if round % 4 == 1 {
                solver.assert(fact);
                asserted.push(fact);
            }
            let either = Term::raw(Op::Or, &[d, e]);
            let Ok(is_satisfiable) = solver.is_satisfiable_with_any(&[a, b, c], &[d, e]) else {
                continue;
            };
            answers[usize::from(is_satisfiable)] += 1;
            let mut all: Vec<Term> = [a, b, c]
                .into_iter()
                .filter(|&own| is_satisfiable || solver.is_in_core(own))
                .collect();
            all.extend(asserted.iter().chain([&either]));
            let all = Term::raw(Op::And, &all);
            if is_satisfiable {
                assert_eq!(
                    evaluate(all, |v| solver.value(v).unwrap()),
                    Some(true.into()),
                    "{seed}: {all:?}"
                );
            } else {
                // Z3's own search for integers need not end.
                let patience = control.limited(100 * MILLISECOND);
                assert_ne!(
                    Solver::z3(&patience, Z3Mode::Core).is_satisfiable(&[all]),
                    Ok(true),
                    "{seed}: {all:?}"
                );
            }
        }
    }
    assert!(answers[0] > 200 && answers[1] > 200 && answers[0] + answers[1] > 1750, "{answers:?}");
}

#[test]
fn linear_arithmetic_agrees_with_z3() {
    for (sort, has_arrays) in [(Sort::Int, false), (Sort::Real, false), (Sort::Int, true)] {
        assert_incremental_answers(sort, has_arrays, |control| {
            Solver::over(LazyArrays::new(LinearProcedure::new(control), control), control)
        });
    }
}

#[test]
fn arrays_of_words_agree_with_z3() {
    assert_incremental_answers(Sort::BitVec(3), true, |control| {
        Solver::over(
            LazyArrays::new(SatProcedure::new(control, Workload::SmallQueries), control),
            control,
        )
    });
}

#[test]
fn what_is_not_linear_goes_to_z3_with_the_earlier_assertions() {
    let ([x, y], number) =
        (["x", "y"].map(|name| Term::variable(name, Sort::Int)), |n| Term::number(Sort::Int, n));
    let mut solver = Solver::new(&Control::default(), false);
    solver.assert(number(2).at_most(x).and(x.at_most(y)));
    assert_eq!(solver.is_satisfiable(&[(x * y).equals(number(15))]), Ok(true));
    assert_eq!(
        solver.values(&[x, y]),
        Ok(vec![Value::number(Sort::Int, 3), Value::number(Sort::Int, 5)])
    );
    assert_eq!(solver.is_satisfiable(&[y.at_most(number(1))]), Ok(false));
}

#[test]
fn words_as_numbers_agree_with_words_as_bits() {
    let (control, mut answers) = (Control::default(), [0; 2]);
    for seed in 0..1500 {
        let (mut generator, sort) =
            (TermGenerator::new(seed), Sort::BitVec([1, 2, 3, 4, 8][seed as usize % 5]));
        let formulas = [(); 3].map(|()| generator.term(Sort::Bool, sort, 2 + seed as u32 % 2));
        let mut numbers =
            Solver::over(WordsAsIntegers::new(LinearProcedure::new(&control), &control), &control);
        let Ok(answer) = numbers.is_satisfiable(&formulas) else { continue };
        answers[usize::from(answer)] += 1;
        assert_eq!(
            Solver::for_small_queries(&control, true).is_satisfiable(&formulas),
            Ok(answer),
            "{formulas:?}"
        );
        assert!(
            !answer || numbers.holds(Term::raw(Op::And, &formulas)) == Ok(true),
            "{formulas:?}"
        );
    }
    assert!(answers[0] > 150 && answers[1] > 150, "{answers:?}");
}

#[test]
fn wide_sums_are_decided_as_numbers() {
    let [a, b, c] = ["a", "b", "c"].map(|name| Term::variable(name, Sort::BitVec(128)));
    let (number, mut solver) =
        (|n| Term::number(a.sort(), n), Solver::for_small_queries(&Control::default(), true));
    let is_multiple = |term| Term::apply(Op::Urem, &[term, number(7)]).equals(number(0));
    solver.set_budget(Some(200 * MILLISECOND));
    let facts =
        [is_multiple(a), is_multiple(b), a.at_most(a + b), c.equals(a + b), !is_multiple(c)];
    assert_eq!(solver.is_satisfiable(&facts), Ok(false));
}

#[test]
fn a_wide_product_or_quotient_is_abandoned_as_soon_as_the_work_must_end() {
    let [a, b] = ["a", "b"].map(|name| Term::variable(name, Sort::BitVec(1500)));
    let factor = Term::constant(crate::term::BitVec::from_fn(1500, |bit| bit % 2 == 0));
    for (op, b) in [(Op::Mul, b), (Op::Mul, factor), (Op::Udiv, b), (Op::Smod, b)] {
        let mut blaster = bits::AigBlaster::new(
            &Control::default().limited(MILLISECOND),
            bits::ProductEncoding::Plain,
        );
        assert_eq!(blaster.blast(Term::raw(op, &[a, b])).err(), Some(Halt::OutOfBudget));
        assert!(blaster.aig().gates().len() < 50_000, "{op:?}");
    }
}

#[test]
fn every_stage_of_an_escalation_gives_the_same_answers() {
    for (seed, control) in (0..240).zip(tuned_controls().iter().cycle()) {
        let (mut generator, sort) = (TermGenerator::new(seed / 3), Sort::BitVec(4));
        let mut solver = Solver::for_small_queries(control, true);
        let mut reference = Solver::new(&Control::default(), true);
        for _ in 0..4 {
            let [fact, a, b] = [(); 3].map(|()| generator.term(Sort::Bool, sort, 3));
            let answer = solver.is_satisfiable(&[a, b]).unwrap();
            assert_eq!(reference.is_satisfiable(&[a, b]), Ok(answer), "seed {seed}");
            if answer {
                assert_eq!(solver.holds(a.and(b)), Ok(true), "seed {seed}");
            } else {
                let core = Vec::from_iter([a, b].into_iter().filter(|&one| solver.is_in_core(one)));
                assert_eq!(reference.is_satisfiable(&core), Ok(false), "seed {seed}");
            }
            [&mut solver, &mut reference].into_iter().for_each(|each| each.assert(fact));
        }
    }
}

#[test]
fn every_solver_counts_its_conflicts() {
    let words = [(); 5].map(|()| Term::variable("", Sort::BitVec(2)));
    let pairs = (0..5).flat_map(|a| (0..a).map(move |b| !words[a].equals(words[b])));
    let distinct = Term::all(pairs);
    let makers: [fn(&Control) -> Solver; 3] = [
        |control| Solver::for_small_queries(control, true),
        |control| Solver::new(control, true),
        |control| Solver::z3(control, Z3Mode::Core),
    ];
    for make in makers {
        let control = Control::default();
        assert_eq!(make(&control).is_satisfiable(&[distinct]), Ok(false));
        assert!(control.counted(Counter::Conflicts) > 0);
        assert_eq!(control.queries(), 1);
    }
}

#[test]
fn copies_of_a_wide_multiplier_agree_where_their_factors_do() {
    let [a, b, x, y] = [(); 4].map(|()| Term::variable("", Sort::BitVec(64)));
    let fragment = Fragment::new(vec![a, b], vec![a * b]);
    let mut solver = Solver::new(&Control::default(), true);
    solver.set_budget(Some(500 * MILLISECOND));
    let [first, second] = [[a, b], [x, y]].map(|pair| solver.copy(&fragment, &pair).unwrap()[0]);
    let (differ, number) = (!first.equals(second), |n| Term::number(a.sort(), n));
    assert_eq!(solver.is_satisfiable(&[a.equals(x), b.equals(y), differ]), Ok(false));
    let factors = [(a, 6), (b, 7), (x, 6), (y, 9)].map(|(word, n)| word.equals(number(n)));
    assert_eq!(solver.is_satisfiable(&factors), Ok(true));
    assert_eq!(solver.holds(first.equals(number(42)).and(second.equals(number(54)))), Ok(true));
}

/// The relevant inputs of a justified model must imply the assumptions on their own.
#[test]
fn a_justified_model_is_exact_and_its_relevant_inputs_suffice() {
    let mut answers = [0; 2];
    for (seed, control) in (0..300).zip(tuned_controls().iter().cycle()) {
        let (mut generator, sort) = (TermGenerator::new(seed), Sort::BitVec(3));
        let mut blaster = bits::AigBlaster::new(control, bits::ProductEncoding::Shared);
        let formulas = [(); 4].map(|()| generator.term(Sort::Bool, sort, 3));
        let [fact, a, b, c] = formulas.map(|formula| blaster.blast(formula).unwrap()[0]);
        let (aig, [mut justifying, mut plain, mut lifter]) =
            (blaster.aig(), [(); 3].map(|()| bits::ConeSolver::new(control)));
        justifying.allow_justification(seed % 4, true);
        for solver in [&mut justifying, &mut plain] {
            solver.add_clause(aig, &[fact], control).unwrap();
        }
        for goals in [[a, b], [!a, c], [b, !c]] {
            let answer = justifying.solve(aig, &goals, None, u64::MAX, control).unwrap();
            assert_eq!(
                plain.solve(aig, &goals, None, u64::MAX, control),
                Ok(answer),
                "seed {seed}"
            );
            answers[usize::from(answer)] += 1;
            if answer {
                let mut inputs = aig.cone(&goals);
                inputs.retain(|gate| aig.gates()[gate.gate()].inputs().is_empty());
                let fixed = |&input: &bits::AigLiteral| {
                    Some(input.negated_if(!justifying.relevant_value(input)?))
                };
                let inputs: Vec<_> = inputs.iter().filter_map(fixed).collect();
                let misses = goals.map(|goal| !goal);
                let can_miss = lifter.solve(aig, &inputs, Some(&misses), u64::MAX, control);
                assert_eq!(can_miss, Ok(false), "seed {seed}");
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 100), "{answers:?}");
}
