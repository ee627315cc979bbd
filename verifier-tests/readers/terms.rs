//! Random terms without free variables, whose values SMT-LIB or Z3 fixes. Z3 lacks `divisible`
//! and `nat2bv`, so those two operators are not here.

use std::collections::BTreeSet;

use fastrand::Rng;

pub const PREAMBLE: &str = "
(define-sort Word () (_ BitVec 4))
(define-sort Table (Element) (Array Word Element))
(declare-datatype Pair ((pair (left Int) (right Word))))
(declare-datatypes ((Chain 1)) ((par (Item) ((nil) (cons (first Item) (others (Chain Item)))))))
(declare-datatypes () ((Colour red green blue)))
(define-const seven Int 7)
(define-fun plus_seven ((x Int)) Int (+ x seven))
(define-fun twice ((x Int)) Int (+ x x))
(define-fun twice ((x Word)) Word (bvadd x x))
(define-fun |an int| ((seven Word)) Int (plus_seven (bv2nat seven)))
";

pub const SCALARS: [&str; 4] = ["Bool", "Int", "Real", "Word"];

/// Each sort comes with the letter that stands for it in braces, its literals, and its other forms.
/// Semicolons separate the forms.
const GRAMMAR: [(&str, &str, &str, &str); 10] = [
    (
        "Bool",
        "B",
        "true; false",
        "(and {B} {B}); (or {B} {B}); (xor {B} {B}); (=> {B} {B}); (= {B} {B}); (distinct {B} {B});
        (and {B} {B} {B}); (or {B} {B} {B}); (xor {B} {B} {B}); (=> {B} {B} {B});
        (= {B} {B} {B}); (implies {B} {B}); (iff {B} {B}); (not {B}); (and {B});
        (ite {B} {B} {B}); (< {I} {I} {I}); (<= {I} {I} {I}); (> {I} {I} {I});
        (>= {I} {I} {I}); (= {I} {I} {I}); (distinct {I} {I} {I}); (< {R} {R});
        (<= {R} {R}); (> {R} {R}); (>= {R} {R}); (= {R} {R}); (< {I} {R}); (is_int {R});
        (= {W} {W}); (distinct {W} {W}); (bvult {W} {W});
        (bvule {W} {W}); (bvugt {W} {W}); (bvuge {W} {W}); (bvslt {W} {W}); (bvsle {W} {W});
        (bvsgt {W} {W}); (bvsge {W} {W}); (bvuaddo {W} {W}); (bvsaddo {W} {W});
        (bvusubo {W} {W}); (bvssubo {W} {W}); (bvumulo {W} {W}); (bvsmulo {W} {W});
        (bvsdivo {W} {W}); (bvumul_noovfl {W} {W}); (bvsmul_noovfl {W} {W});
        (bvsmul_noudfl {W} {W}); (bvnego {W}); ((_ bit2bool 2) {W}); (= {L} {L});
        (distinct {P} {P}); ((_ is cons) {L}); (is-nil {L}); (= {C} {C});
        ((_ at-most 1) {B} {B} {B}); ((_ at-most 0) {B}); ((_ at-least 2) {B} {B} {B});
        ((_ pble 4 2 -3 5) {B} {B} {B}); ((_ pbge -1 -2 0 1) {B} {B} {B});
        ((_ pbeq 3 1 2 3) {B} {B} {B}); ((_ pbge 99999999999 99999999998 1 1) {B} {B} {B});
        (and {B}#| (not |x| \" |#{B});
        (match {C} ((red {B}) (other (= other blue))))",
    ),
    (
        "Int",
        "I",
        "0; 1; 2; (- 1); -7; 9; seven; 18446744073709551617",
        "(+ {I} {I}); (- {I} {I}); (* {I} {I}); (+ {I} {I} {I}); (- {I} {I} {I}); (* {I} {I} {I});
        (- {I}); (abs {I}); (div {I} {N}); (mod {I} {N}); (rem {I} {N}); (div {I} {N} {N});
        (to_int {R}); (if {B} {I} {I}); (bv2nat {W}); (bv2int {W}); (ubv_to_int {W});
        (sbv_to_int {W}); (select {A} {W}); (left {P}); (twice {I});
        (let ((a {I}) (b {I})) (let ((a b) (b a)) (- a b)));
        (let ((seven {I})) (+ seven (plus_seven 1)));
        (match {L} ((nil {I}) ((cons head rest) head))); (first (cons {I} {L}));
        (|an int| {W})",
    ),
    ("Nonzero", "N", "1; 3; (- 1); (- 4)", ""),
    (
        "Real",
        "R",
        "0.0; 1.5; (- 2.25); 3.0; (/ 1 3)",
        "(+ {R} {R}); (- {R} {R}); (* {R} {R}); (- {R}); (/ {R} {N}); (/ {I} {N}); (/ {R} 0.5 4.0);
        (to_real {I}); (+ {R} {I}); (^ (+ 0.125 {R}) 2); (ite {B} {R} {R})",
    ),
    (
        "Word",
        "W",
        "#x0; #x1; #x7; #x8; #xF; #b0011; (_ bv10 4); (_ bv21 4)",
        "(bvadd {W} {W}); (bvsub {W} {W}); (bvmul {W} {W}); (bvudiv {W} {W}); (bvurem {W} {W});
        (bvsdiv {W} {W}); (bvsrem {W} {W}); (bvsmod {W} {W}); (bvand {W} {W});
        (bvor {W} {W}); (bvxor {W} {W}); (bvnand {W} {W}); (bvnor {W} {W});
        (bvxnor {W} {W}); (bvshl {W} {W}); (bvlshr {W} {W}); (bvashr {W} {W});
        (ext_rotate_left {W} {W}); (ext_rotate_right {W} {W}); (bvadd {W} {W} {W});
        (bvmul {W} {W} {W}); (bvand {W} {W} {W}); (bvor {W} {W} {W}); (bvxor {W} {W} {W});
        (bvneg {W}); (bvnot {W}); (bvudiv_i {W} (bvor #x1 {W}));
        (bvurem_i {W} (bvor #x1 {W})); (bvsdiv_i {W} (bvor #x1 {W}));
        (bvsrem_i {W} (bvor #x1 {W})); (bvsmod_i {W} (bvor #x1 {W})); ((_ extract 5 2) (concat {W} {W})); (concat {T} ((_ extract 2 1) {W}) {T});
        ((_ zero_extend 1) ((_ extract 3 1) {W}));
        ((_ sign_extend 1) ((_ extract 3 1) {W})); ((_ repeat 2) ((_ extract 1 0) {W}));
        ((_ rotate_left 5) {W}); ((_ rotate_right 1) {W}); ((_ int2bv 4) {I});
        ((_ int_to_bv 4) {I}); (mkbv {B} {B} {B} {B}); (right {P});
        (twice {W}); (ite {B} {W} {W})",
    ),
    (
        "Bit",
        "T",
        "#b0; #b1; bit0; bit1",
        "(bvcomp {W} {W}); (bvredor {W}); (bvredand {W}); ((_ extract 3 3) {W})",
    ),
    (
        "Table",
        "A",
        "((as const (Array Word Int)) 5)",
        "(store {A} {W} {I}); ((as const (Table Int)) {I}); (ite {B} {A} {A})",
    ),
    ("Chain", "L", "(as nil (Chain Int))", "(cons {I} {L}); (ite {B} {L} {L})"),
    ("Pair", "P", "(pair 1 #x2)", "(pair {I} {W}); ((_ update-field left) {P} {I})"),
    ("Colour", "C", "red; green; blue", "(ite {B} {C} {C})"),
];

fn forms(list: &'static str) -> Vec<&'static str> {
    list.split(';').map(str::trim).filter(|form| !form.is_empty()).collect()
}

/// Returns the forms that no generated term has used so far.
pub fn unused(used: &BTreeSet<&'static str>) -> Vec<&'static str> {
    GRAMMAR.iter().flat_map(|own| forms(own.3)).filter(|form| !used.contains(form)).collect()
}

/// Generates a term of the sort with this name or letter, and adds its forms to `used`.
pub fn term(sort: &str, depth: u32, random: &mut Rng, used: &mut BTreeSet<&'static str>) -> String {
    let &(_, _, literals, others) =
        GRAMMAR.iter().find(|own| own.0 == sort || own.1 == sort).unwrap();
    let Some(form) = random.choice(forms(others)).filter(|_| depth > 0 && random.u8(..8) > 0)
    else {
        return random.choice(forms(literals)).unwrap().to_owned();
    };
    used.insert(form);
    let pieces = form.split(['{', '}']).enumerate();
    pieces
        .map(
            |(at, piece)| {
                if at % 2 == 0 { piece.to_owned() } else { term(piece, depth - 1, random, used) }
            },
        )
        .collect()
}
