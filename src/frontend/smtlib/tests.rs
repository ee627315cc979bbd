//! Tests the reading and printing of terms: meanings, round trips, depth and sharing.

use super::definitions::read_definitions;
use super::print::ReservedNames;
use super::*;
use crate::term::random::TermGenerator;
use crate::term::{BitVec, Op, Sort, Term, TermMap, Value, evaluate, size, variables};

fn try_read(text: &str, scope: &[Term]) -> Result<Term, ReadError> {
    read_term(&Source::of_text("test", text), scope, &Default::default(), &Meter::unstoppable())
}

fn read(text: &str, scope: &[Term]) -> Term {
    try_read(text, scope).unwrap_or_else(|error| panic!("{error:?}"))
}

fn value(text: &str) -> Value {
    evaluate(read(text, &[]), |_| unreachable!("the term is closed")).expect("it is evaluable")
}

/// Computes an operator on words of `width` bits from their unsigned and signed values.
fn reference(name: &str, width: u32, [a, b]: [i64; 2], [sa, sb]: [i64; 2]) -> Value {
    let (modulus, half) = (1i64 << width, 1i64 << (width - 1));
    let word = |number: i64| Value::from(BitVec::from_i64(width, number));
    let bit = |truth: bool| Value::from(BitVec::from_i64(1, truth.into()));
    let overflows = |exact: i64| Value::from(!(-half..half).contains(&exact));
    let rotated = |left: i64| word(a << left | a >> (i64::from(width) - left));
    let distance = b % i64::from(width);
    match name {
        "bvnand" => word(!(a & b)),
        "bvnor" => word(!(a | b)),
        "bvxnor" => word(!(a ^ b)),
        "bvsub" => word(a - b),
        "bvcomp" => bit(a == b),
        "bvult" | "bvusubo" => (a < b).into(),
        "bvule" => (a <= b).into(),
        "bvugt" => (a > b).into(),
        "bvuge" => (a >= b).into(),
        "bvslt" => (sa < sb).into(),
        "bvsle" => (sa <= sb).into(),
        "bvsgt" => (sa > sb).into(),
        "bvsge" => (sa >= sb).into(),
        "bvuaddo" => (a + b >= modulus).into(),
        "bvumulo" => (a * b >= modulus).into(),
        "bvumul_noovfl" => (a * b < modulus).into(),
        "bvsaddo" => overflows(sa + sb),
        "bvssubo" => overflows(sa - sb),
        "bvsmulo" => overflows(sa * sb),
        "bvsdivo" => overflows(sa.checked_div(sb).unwrap_or(0)),
        "bvsmul_noovfl" => (sa * sb < half).into(),
        "bvsmul_noudfl" => (sa * sb >= -half).into(),
        "bvudiv_i" => word(a.checked_div(b).unwrap_or(-1)),
        "bvurem_i" => word(a.checked_rem(b).unwrap_or(a)),
        "bvsdiv_i" => word(sa.checked_div(sb).unwrap_or(if sa < 0 { 1 } else { -1 })),
        "bvsrem_i" => word(sa.checked_rem(sb).unwrap_or(sa)),
        "bvsmod_i" => word(if sb == 0 { sa } else { (sa % sb + sb) % sb }),
        "ext_rotate_left" => rotated(distance),
        "ext_rotate_right" => rotated(i64::from(width) - distance),
        _ => unreachable!("{name}"),
    }
}

#[test]
fn derived_binary_operators_match_integer_arithmetic() {
    let names = "bvnand bvnor bvxnor bvsub bvcomp bvult bvusubo bvule bvugt bvuge bvslt bvsle bvsgt \
        bvsge bvuaddo bvumulo bvumul_noovfl bvsaddo bvssubo bvsmulo bvsdivo bvsmul_noovfl \
        bvsmul_noudfl bvudiv_i bvurem_i bvsdiv_i bvsrem_i bvsmod_i ext_rotate_left ext_rotate_right";
    for name in names.split_whitespace() {
        for width in 1..=4u32 {
            for both in 0..1i64 << (2 * width) {
                let [a, b] = [both >> width, both % (1 << width)];
                let signed = [a, b].map(|word| word << (64 - width) >> (64 - width));
                let text = format!("({name} (_ bv{a} {width}) (_ bv{b} {width}))");
                assert_eq!(value(&text), reference(name, width, [a, b], signed), "{text}");
            }
        }
    }
}

#[test]
fn other_operators_have_their_standard_meaning() {
    for (term, expected) in [
        ("((_ rotate_left 1) #b1001)", "#b0011"),
        ("((_ rotate_right 5) #b1001)", "#b1100"),
        ("((_ rotate_right 4) #b1001)", "#b1001"),
        ("((_ repeat 5) #b10)", "#b1010101010"),
        ("((_ zero_extend 4) #xf)", "#x0f"),
        ("((_ sign_extend 4) #x8)", "#xf8"),
        ("((_ sign_extend 0) #x8)", "#x8"),
        ("((_ extract 5 2) #b10110100)", "#b1101"),
        ("(concat #b1 #b00 #b1)", "#x9"),
        ("(concat (bvredor #x2) (bvredor #x0) (bvredand #xf) (bvredand #xe))", "#b1010"),
        ("(and (bvnego #x8) (not (bvnego #x0)) ((_ bit2bool 1) #b10))", "true"),
        ("(mkbv true false false)", "#b001"),
        ("(bvadd #x1 #x2 (_ bv19 4))", "#x6"),
        ("(_ bv340282366920938463463374607431768211457 8)", "#x01"),
        ("(+ (ubv_to_int #xf) (sbv_to_int #xf) (bv2nat #x2))", "16"),
        ("((_ int2bv 4) (- 1))", "#xf"),
        ("(- 10 3 2)", "5"),
        ("(+ (div (- 7) 2) (mod (- 7) 2) (abs -3))", "0"),
        ("(rem 7 (- 2))", "(- 1)"),
        ("(+ 1 0.5 (/ 1 4))", "1.75"),
        ("(to_int (- 0.5))", "(- 1)"),
        ("(and (is_int 2.0) (not (is_int 0.5)) ((_ divisible 3) 9) (= (^ 2 3) 8))", "true"),
        ("(and (< 1 2 3) (not (< 1 3 2)) (>= 3 3 1) (= 1 1 1.0))", "true"),
        ("(or (distinct 1 2 1) (xor true true false) (=> true true false))", "false"),
        ("(=> false true false)", "true"),
        ("(select (store ((as const (Array Int Real)) 0) 1 2) 1)", "2.0"),
        ("(let ((a 1) (b 2)) (let ((a b) (b a)) (- a b)))", "1"),
        ("(+ (let ((a 1)) (let ((a 5)) a)) (let ((|a| 2)) (! a :weight 0)))", "7"),
    ] {
        assert_eq!(value(term), value(expected), "{term}");
    }
}

#[test]
fn errors_name_their_place_and_cause() {
    for (text, column, cause) in [
        ("(bvadd #x1 #x01)", 12, "needs (_ BitVec 4) as argument 2, but this is (_ BitVec 8)"),
        ("(bvadd #x1 1)", 12, "write a bit-vector as"),
        ("(+ #x1 #x1)", 4, "`bvadd`"),
        ("(not true true)", 1, "takes 1 argument, but has 2"),
        ("(and |é| y)", 6, "`é` is not declared"),
        ("((_ extract 4 0) #x1)", 1, "bits 4 down to 0 of 4 bits"),
        ("((_ zero_extend 65536) #x1)", 1, "limit of 65536"),
        ("(_ bv1 0)", 8, "at least one bit"),
        ("(let ((a 1) (a 2)) a)", 14, "bound twice"),
        ("(= 0x10 1)", 4, "not a number"),
        ("(forall ((s String)) true)", 13, "`String` is not supported"),
        ("(exists ((n Int)) n)", 19, "expected a formula"),
    ] {
        let Err(ReadError::Invalid(error)) = try_read(text, &[]) else { panic!("{text} is read") };
        assert_eq!((error.line(), error.column()), (Some(1), Some(column)), "{error}");
        assert!(error.message().contains(cause), "{error}");
    }
}

/// Prints the term and reads it back, with its variables matched by position. Also returns the
/// text.
fn round_trip(term: Term) -> (Term, String) {
    let (free, reserved) = (variables([term]), ReservedNames::default());
    let mut printer = reserved.printer();
    let binders = printer.binders(&free);
    let text = format!("(define-fun |f g| {binders} {} {})", term.sort(), printer.term(term));
    let definitions = read_definitions(
        &Source::of_text("test", &text),
        &Default::default(),
        &Meter::unstoppable(),
    );
    let definition = &definitions.unwrap_or_else(|error| panic!("{error:?} in {text}"))[0];
    let pairs = definition.parameters.iter().copied().zip(free);
    (crate::term::Substitution::verbatim(pairs).apply(definition.body), text)
}

#[test]
fn printing_keeps_the_value_of_random_terms() {
    for seed in 0..1500 {
        let mut generator = TermGenerator::new(seed);
        let numbers =
            [Sort::Int, Sort::BitVec(1), Sort::BitVec(3), Sort::BitVec(68)][seed as usize % 4];
        let raw = generator.term(Sort::Bool, numbers, 6);
        for term in [raw, raw.simplified()] {
            let (reread, text) = round_trip(term);
            let mut values = TermMap::default();
            let mut value_of = |variable: Term| {
                values.entry(variable).or_insert_with(|| generator.value(variable.sort())).clone()
            };
            assert_eq!(evaluate(reread, &mut value_of), evaluate(term, &mut value_of), "{text}");
        }
    }
}

#[test]
fn small_terms_print_as_people_write_them() {
    let [x, y] = ["x", "y"].map(|name| Term::variable(name, Sort::BitVec(8)));
    for (text, smtlib, human) in [
        ("(bvule (bvsub x y) #x05)", "(bvule (bvsub x y) #x05)", "x - y ≤ 5"),
        ("(bvult y x)", "(bvult y x)", "y < x"),
        ("(bvsub #x09 (bvmul #x02 x))", "(bvadd (bvmul #xfe x) #x09)", "9 - 2·x"),
        ("(distinct (bvand x y) #x00)", "(not (= (bvand x y) #x00))", "(x & y) ≠ 0"),
        ("(bvsle #xfb x)", "(bvslt #xfa x)", "-5 ≤ₛ x"),
    ] {
        let term = read(text, &[x, y]).simplified();
        assert_eq!((&*print(term), &*infix(term)), (smtlib, human));
    }
    let range = read("(and (bvule #x05 x) (bvult x y) (or (= x y) (= y #x01)))", &[x, y]);
    assert_eq!(infix(range), "5 ≤ x < y ∧ (x = y ∨ y = 1)");
}

#[test]
fn values_print_as_literals() {
    for text in
        ["(- 3)", "(- (/ 1.0 3.0))", "2.0", "(store ((as const (Array Int Bool)) false) 1 true)"]
    {
        assert_eq!(print(Term::constant(value(text))), text);
    }
}

#[test]
fn values_print_as_calls() {
    for (text, expected) in [
        ("(- 7)", "-7"),
        ("#xff", "255"),
        ("(- (/ 1.0 3.0))", "-1/3"),
        ("(store ((as const (Array Int Int)) (- 1)) 2 3)", "store(const(-1), 2, 3)"),
    ] {
        assert_eq!(print_as_calls(Term::constant(value(text))), expected);
    }
}

#[test]
fn each_dialect_spells_operators_but_leaves_names_alone() {
    let scope = [Term::variable("int_to_bv", Sort::Int)];
    let text = "(ubv_to_int ((_ zero_extend 4) ((_ int_to_bv 8) int_to_bv)))";
    for (dialect, expected) in [
        (Dialect::Standard, text),
        (Dialect::Legacy, "(bv2nat ((_ zero_extend 4) ((_ int2bv 8) int_to_bv)))"),
        (Dialect::Solc, "(bv2int (concat #b0000 ((_ int2bv 8) int_to_bv)))"),
    ] {
        let mut reserved = ReservedNames::default();
        reserved.dialect = dialect;
        assert_eq!(reserved.printer().term(read(text, &scope)), expected);
    }
}

#[test]
fn no_name_captures_another_or_an_operator() {
    let names = ["x", "x", "x_1", "bvadd", "true", "let", "t", "", "a|b", "-1", "7", "a\nsat\n"];
    let free = names.map(|name| Term::variable(name, Sort::BitVec(8)));
    let mut term = Term::raw(Op::Add, &free);
    for _ in 0..6 {
        term = Term::raw(Op::BvXor, &[term, term]);
    }
    let (reread, text) = round_trip(term);
    assert_eq!(reread, term, "{text}");
    assert!(text.contains("(let ") && !text.contains('\n'), "{text}");
}

fn doubled(mut term: Term, times: usize) -> Term {
    for _ in 0..times {
        term = Term::raw(Op::BvXor, &[term, Term::raw(Op::BvNot, &[term])]);
    }
    term
}

#[test]
fn shared_terms_print_in_linear_space_under_quantifiers() {
    let [x, y, z] = ["x", "y", "y"].map(|name| Term::variable(name, Sort::BitVec(8)));
    let (of_x, of_y) = (doubled(x, 200), doubled(y, 200));
    let inner = Term::raw(Op::Eq, &[doubled(Term::raw(Op::BvOr, &[of_y, z]), 200), of_x]);
    let body = Term::raw(
        Op::Or,
        &[Term::quantify(Op::Exists, &[z], inner), Term::raw(Op::Le, &[of_y, x])],
    );
    let outer = Term::quantify(Op::Forall, &[y], body);
    // A copy binds the very same variables, and shares subterms that mention them.
    let copy = crate::term::Substitution::verbatim([(x, doubled(x, 1))]).apply(outer);
    let both = Term::raw(Op::And, &[outer, copy]);
    let (reread, text) = round_trip(both);
    assert!(text.len() < 60 * size([both]), "{}", text.len());
    assert_eq!(round_trip(reread).1.matches("exists").count(), 2);
    assert!(size([reread]) < 2 * size([both]));
}

#[test]
fn depth_costs_no_call_stack() {
    let x = Term::variable("x", Sort::BitVec(8));
    let text = "(bvnot ".repeat(100_000) + "x" + &")".repeat(100_000);
    let term = read(&text, &[x]);
    assert_eq!(print(term), text);
    assert!(infix(term).contains('…'));
    let lets = "(let ((x (bvnot x))) ".repeat(100_000) + "x" + &")".repeat(100_000);
    assert_eq!(read(&lets, &[x]), term);
    assert!(infix(doubled(x, 200)).len() < 3000);
}
