//! Tests the splitting into Horn clauses, the names of parameters, and files of definitions.

use crate::chc::*;
use crate::frontend::smtlib::read_problem;
use crate::frontend::*;
use crate::term::{Op, Term, TermMap, TermSet, Value, evaluate, post_order, variables};

const DECLARATIONS: &str = "(declare-fun p (Int) Bool) (declare-fun q (Int) Bool)
    (declare-fun r (Int Int) Bool)\n";

fn problem(text: &str) -> Problem {
    Problem::of_text(&format!("{DECLARATIONS}{text}"))
}

fn message<T>(result: Result<T, ReadError>) -> String {
    match result {
        Err(ReadError::Invalid(error)) => error.to_string(),
        _ => panic!("the text is accepted"),
    }
}

fn refusal(text: &str) -> String {
    let source = Source::of_text("test", &format!("{DECLARATIONS}{text}"));
    message(read_problem(&source, &Meter::unstoppable()))
}

fn shown(problem: &Problem) -> Vec<String> {
    let atom = |atom: &Atom| {
        let arguments: Vec<String> = atom.arguments.iter().map(|&term| infix(term)).collect();
        format!("{}({})", problem.predicates[atom.predicate].name, arguments.join(", "))
    };
    let clause = |clause: &InputClause| {
        let body: String = clause.body.iter().map(|premise| atom(premise) + ", ").collect();
        let head = clause.head.as_ref().map_or("false".to_owned(), atom);
        format!("{}: {body}{} → {head}", clause.command, infix(clause.constraint))
    };
    problem.clauses.iter().map(clause).collect()
}

fn clause_variables(clause: &InputClause) -> Vec<Term> {
    variables(clause.terms())
}

#[test]
fn disjunctive_bodies_and_conjunctive_heads_split_with_variables_of_their_own() {
    let problem = problem(
        "(assert (p 0))
         (assert (forall ((x Int)) (=> (or (p x) (q x)) (and (r x x) (<= 0 x)))))",
    );
    let expected = [
        "0: true → p(0)",
        "1: p(x), true → r(x, x)",
        "1: p(x), x < 0 → false",
        "1: q(x), true → r(x, x)",
        "1: q(x), x < 0 → false",
    ];
    assert_eq!(shown(&problem), expected);
    let all: Vec<Term> = problem.clauses.iter().flat_map(clause_variables).collect();
    assert_eq!(all.iter().copied().collect::<TermSet>().len(), 4);
}

#[test]
fn only_quantifiers_that_mean_a_clause_variable_are_opened() {
    let problem = problem(
        "(define-fun above ((n Int)) Bool (exists ((k Int)) (and (p k) (< k n))))
         (assert (forall ((x Int) (y Int)) (=> (and (above x) (above y)) (forall ((z Int)) (r x z)))))
         (assert (forall ((x Int)) (=> (and (p x) (or (= x 1) (exists ((h Int)) (= x (* 2 h))))) false)))
         (assert (forall ((x Int)) (=> (and (p x) (forall ((h Int)) (<= x h))) (q x))))",
    );
    let [twice, under_or, universal] = &problem.clauses[..] else {
        panic!("{:?}", shown(&problem))
    };
    assert_ne!(twice.body[0].arguments, twice.body[1].arguments);
    assert_eq!(clause_variables(twice).len(), 5);
    assert!(!under_or.constraint.has_quantifier() && clause_variables(under_or).len() == 2);
    assert!(universal.constraint.has_quantifier() && clause_variables(universal).len() == 1);
}

fn random_formula(random: &mut fastrand::Rng, depth: u32) -> String {
    if depth == 0 || random.u8(..5) == 0 {
        return ["a", "b", "c", "u", "v", "u", "v", "true", "false"][random.usize(..9)].to_owned();
    }
    let shapes = [
        ("not", 1),
        ("and", 3),
        ("and", 2),
        ("or", 2),
        ("=>", 2),
        ("=", 2),
        ("ite", 3),
        ("exists ((u Bool))", 1),
        ("forall ((v Bool))", 1),
    ];
    let (operator, count) = shapes[random.usize(..shapes.len())];
    let operands: Vec<String> = (0..count).map(|_| random_formula(random, depth - 1)).collect();
    format!("({operator} {})", operands.join(" "))
}

/// Evaluates a Boolean formula, where bit `n` of `model` is the value of the predicate `n`.
fn holds(formula: Term, model: u32, values: &TermMap<bool>) -> bool {
    let mut parts = formula.args().into_iter().map(|part| holds(part, model, values));
    match (formula.op(), &*formula.args()) {
        (Op::Predicate(index), _) => model >> index & 1 == 1,
        (Op::Variable | Op::Bound, _) => values[&formula],
        (Op::Constant, _) => formula.is_true(),
        (Op::Forall, &[bound, body]) => always(body, &[bound], model, values),
        (Op::Exists, &[bound, body]) => {
            !always(Term::raw(Op::Not, &[body]), &[bound], model, values)
        }
        (Op::Not, _) => !parts.all(|part| part),
        (Op::And, _) => parts.all(|part| part),
        (Op::Or, _) => parts.any(|part| part),
        (Op::Eq, _) => parts.next() == parts.next(),
        (Op::Ite, &[_, then, otherwise]) => {
            holds(if parts.next() == Some(true) { then } else { otherwise }, model, values)
        }
        _ => unreachable!("{formula:?}"),
    }
}

fn always(formula: Term, free: &[Term], model: u32, values: &TermMap<bool>) -> bool {
    (0..1u32 << free.len()).all(|bits| {
        let mut values = values.clone();
        values
            .extend(free.iter().enumerate().map(|(at, &variable)| (variable, bits >> at & 1 == 1)));
        holds(formula, model, &values)
    })
}

#[test]
fn the_clauses_of_a_random_assertion_have_its_models() {
    let (meter, nothing, mut accepted) = (Meter::unstoppable(), TermMap::default(), 0);
    for seed in 0..3000 {
        let formula = random_formula(&mut fastrand::Rng::with_seed(seed), 3);
        let text = format!(
            "(declare-const a Bool) (declare-const b Bool) (declare-const c Bool)
             (assert (forall ((u Bool) (v Bool)) {formula}))"
        );
        let source = Source::of_text("test", &text);
        let Ok(input) = read_problem(&source, &meter) else { continue };
        accepted += 1;
        let original =
            crate::frontend::smtlib::script::read_script(&source, &meter).unwrap().assertions[0]
                .formula;
        for model in 0..8 {
            let is_true = |atom: &Atom| model >> atom.predicate & 1 == 1;
            let satisfied = input.problem.clauses.iter().all(|clause| {
                let blocked = Term::raw(Op::Not, &[clause.constraint]);
                !clause.body.iter().all(is_true)
                    || clause.head.as_ref().is_some_and(is_true)
                    || always(blocked, &variables([blocked]), model, &nothing)
            });
            assert_eq!(
                satisfied,
                always(original, &variables([original]), model, &nothing),
                "{formula}"
            );
        }
    }
    assert!(accepted > 1500, "{accepted}");
}

#[test]
fn what_is_not_horn_or_too_large_is_refused() {
    let either: String = (0..40).map(|n| format!("(or (p {n}) (q {n}))")).collect();
    let macros: String = (1..60)
        .map(|n| format!("(define-fun f{n} ((x Int)) Int (f{0} (f{0} x)))", n - 1))
        .collect();
    for (text, cause) in [
        ("(assert (or (p 0) (q 0)))", "3:9: this is not a Horn clause: it concludes `p` or `q`"),
        ("(assert (exists ((x Int)) (p x)))", "`p` is under a `forall` in the body or an `exists`"),
        ("(assert (p (ite (q 0) 1 2)))", "`q` is used inside a term"),
        (&format!("(assert (not (and {either})))"), "limit of 100000 Horn clauses"),
        ("(push 1)", "`push` is not supported"),
        ("(assert (p 0)) (check-sat) (assert false)", "3:28: kbii solves one problem per file"),
        ("(set-info :status sat (assert false))", "inside another command"),
        ("(declare-fun p (Int) Bool)", "`p` is declared twice"),
        ("", "holds no clause"),
    ] {
        assert!(refusal(text).contains(cause), "{}", refusal(text));
    }
    let meter = Meter::unstoppable();
    assert!(meter.may_expand(crate::frontend::limits::MAX_EXPANSION - 10_000));
    let text = format!("(define-fun f0 ((x Int)) Int (+ x 1)) {macros}");
    assert!(message(read_problem(&Source::of_text("test", &text), &meter)).contains("limit of"));
}

#[test]
fn deep_and_doubling_clause_structure_is_read() {
    let nested = "(exists ((x Int)) (and (<= 0 x) ".repeat(50_000) + "(p x)" + &"))".repeat(50_000);
    let lets = "(let ((b (and b (or b b)))) ".repeat(200) + "b" + &")".repeat(200);
    let problem =
        problem(&format!("(assert (not {nested})) (assert (not (let ((b (p 0))) {lets})))"));
    assert_eq!(problem.clauses.len(), 2);
    assert_eq!(clause_variables(&problem.clauses[0]).len(), 50_000);
    assert!(
        !post_order([problem.clauses[0].constraint], |_| false).iter().any(|t| t.op() == Op::Bound)
    );
}

#[test]
fn a_reader_stops_when_told() {
    let source = Source::of_text("test", &"(assert true)".repeat(5000));
    assert!(matches!(read_problem(&source, &Meter::new(&|| false)), Err(ReadError::Stopped)));
}

#[test]
fn parameters_take_the_users_names_and_no_operators() {
    let problem = problem(
        "(assert (forall ((n! Int) (n Int)) (=> (= n! 0) (p n!))))
         (assert (forall ((n Int) (x0 Int)) (=> (p n) (r 1 x0))))
         (assert (forall ((mod Int)) (q mod)))",
    );
    let names =
        |predicate: &Predicate| predicate.parameters.iter().map(|p| p.name().to_string()).collect();
    let names: Vec<Vec<String>> = problem.predicates.iter().map(names).collect();
    assert_eq!(names, [vec!["n"], vec!["mod_1"], vec!["x0_1", "x0"]]);
}

#[test]
fn a_predicate_may_share_an_operators_name() {
    let problem = Problem::of_text(
        "(declare-fun div (Int) Bool) (assert (forall ((x Int)) (=> (div x) (div (div x 2)))))",
    );
    assert_eq!(shown(&problem), ["0: div(x), true → div(x / 2)"]);
    let problem = Problem::of_text(
        "(declare-fun div (Int Int Int) Bool) (declare-fun abs (Real) Bool) (assert (=> (div 7 2 3) (abs 1)))",
    );
    assert_eq!(shown(&problem), ["0: div(7, 2, 3), true → abs(1)"]);
}

fn invariant(text: &str) -> Result<Vec<Option<String>>, ReadError> {
    let file = ProblemFile { problem: problem("(check-sat)").into(), ..Default::default() };
    let formulas = read_invariant(&Source::of_text("test", text), &file, &Meter::unstoppable())?;
    Ok(formulas.into_iter().map(|formula| formula.map(print)).collect())
}

#[test]
fn invariants_are_read_as_solvers_print_them() {
    let expected = Ok(vec![None, Some("(<= 0 x0)".to_owned()), None]);
    let plain = "(define-fun q ((n Int)) Bool (<= 0 n))";
    let helper_last = "(define-fun q ((x!0 Int)) Bool (k!0 x!0)) (define-fun start () Bool true)
        (define-fun k!0 ((q Int)) Bool (<= 0 q))";
    let hiding =
        "(define-fun h ((n Int)) Bool (let ((q n)) (<= 0 q))) (define-fun q ((n Int)) Bool (h n))";
    let both = "(define-fun q ((n Int)) Bool (<= h (let ((h n)) h))) (define-fun h () Int 0)";
    for text in
        [hiding, both, plain, &format!("sat\n({plain})"), &format!("(model {plain})"), helper_last]
    {
        assert_eq!(invariant(text), expected, "{text}");
    }
    for (text, cause) in [
        ("(define-fun s ((n Int)) Bool true)", "1:13: `s` is not a predicate"),
        ("(define-fun r ((n Int)) Bool true)", "it has 1 parameters and should have 2"),
        ("(define-fun p ((n Real)) Bool true)", "parameter 1 is Real and should be Int"),
        ("(define-fun p ((n Int)) Int n)", "returns Bool, not Int"),
        ("(define-fun p ((n Int)) Bool (p n))", "not a declared function"),
        ("unsat", "has no model"),
        ("()", "no `define-fun`"),
        ("", "is empty"),
        ("int main() {}", "a C program"),
        ("; kbii invariant, format 2\n", "later release"),
    ] {
        assert!(message(invariant(text)).contains(cause), "{}", message(invariant(text)));
    }
}

#[test]
fn a_template_row_picks_its_predicates_by_name_or_else_by_sorts() {
    let file = ProblemFile::of_text(
        "(define-sort W () (_ BitVec 8))
         (declare-fun a (W W) Bool) (declare-fun a.b (W W) Bool) (declare-fun c (W) Bool) (check-sat)",
    );
    let rows = |text: &str| {
        let source = Source::of_text("test", &format!("(define-sort W () (_ BitVec 8)) {text}"));
        read_template(&source, &file, &Meter::unstoppable())
    };
    let found = rows(
        "(define-fun add3 ((x W) (y W) (z W)) W (bvadd x y z))
         (define-fun product ((x W) (y W)) W (bvmul x y))
         (define-fun a.b.sum ((x W) (y W)) W (add3 x y #x01))",
    );
    let at_three =
        |&row: &Term| evaluate(row, |v| Value::number(v.sort(), 3)).map(Term::constant).map(print);
    let values: Vec<Vec<String>> =
        found.unwrap().iter().map(|rows| rows.iter().filter_map(at_three).collect()).collect();
    assert_eq!(values, [vec!["#x09"], vec!["#x09", "#x07"], vec![]]);
    assert!(
        message(rows("(define-fun c.x ((x W) (y W)) W x)"))
            .contains("does not fit the predicate `c`")
    );
    assert!(message(rows("(define-fun f ((x W)) Bool true)")).contains("must return a bit-vector"));
}

#[test]
fn a_macro_past_the_limit_does_not_turn_into_the_operator_of_its_name() {
    let meter = Meter::unstoppable();
    assert!(meter.may_expand(crate::frontend::limits::MAX_EXPANSION));
    let text = "(define-fun abs ((x Int)) Int (+ x 1)) (assert (= (abs 1) 1))";
    assert!(message(read_problem(&Source::of_text("test", text), &meter)).contains("limit of"));
}

#[test]
fn a_macros_quantifier_inside_itself_prints_with_every_name_bound() {
    let cases: String = (1..7).map(|n| format!("(= t {n})")).collect();
    let problem = problem(&format!(
        "(define-fun g ((w Int) (a Int) (b Bool)) Bool (forall ((z Int))
           (let ((u (mod (+ (* 3 z) (* z a) (* z z) 7) 11)))
             (let ((t (mod (+ u (* u w) (* 5 w) 1) 13))) (or b {cases} (= u 7) (= u 8))))))
         (assert (=> (g 0 1 (forall ((y Int)) (g y 2 false))) (p 0)))"
    ));
    let text = print(problem.clauses[0].constraint);
    assert!(text.contains("(let "));
    Problem::of_text(&format!("(assert {text})"));
}

#[test]
fn divisions_by_zero_agree_within_a_clause_whether_few_or_many() {
    for count in [2, 40] {
        let sum: String = (0..count).map(|n| format!("(div 1 (* {n} z))")).collect();
        let text =
            format!("(assert (forall ((z Int)) (=> (= z 0) (= (+ {sum}) (* {count} (div 1 0))))))");
        let (problem, control) = (Problem::of_text(&text), crate::solver::Control::default());
        let mut solver = crate::solver::Solver::new(&control, false);
        assert_eq!(solver.is_satisfiable(&[problem.clauses[0].constraint]), Ok(false));
    }
}
