//! Prints terms as SMT-LIB, in standard operators only and in space linear in the number of
//! subterms.

mod value;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use self::value::{ValueSyntax, literal};
use super::sharing::Sharing;
use super::{Datatypes, NameSupply, quote};
use crate::term::{
    ArraySum, Constructor, Field, Fold, Op, Recursion, Sort, Term, TermMap, post_order, variables,
};

/// The spelling of the operators on which readers of SMT-LIB differ.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Dialect {
    /// SMT-LIB 2.7.
    #[default]
    Standard,
    /// `bv2nat` and `int2bv`, for the many clients that are older than SMT-LIB 2.7.
    Legacy,
    /// As `Legacy`, for the Solidity compiler. That compiler lacks `zero_extend`, and needs `bv2int`
    /// because it takes the result of `bv2nat` for a bit-vector.
    Solc,
}

/// A command that defines functions. It displays on one line.
pub(crate) struct PrintedDefinition {
    /// The text before the body, such as `define-fun inv ((x Int)) Bool`.
    pub(crate) heading: String,
    pub(crate) body: String,
}

impl fmt::Display for PrintedDefinition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "({} {})", self.heading, self.body)
    }
}

/// The global names of a printed file, which no variable may take: those of its predicates, its
/// recursive functions, its sums and its datatypes' functions. All printers for the file share these names.
#[derive(Default)]
pub(crate) struct ReservedNames {
    /// The name of each predicate, quoted if necessary.
    symbols: Vec<String>,
    /// The unquoted names that are taken, apart from those in `datatypes`.
    names: FxHashSet<String>,
    datatypes: Arc<Datatypes>,
    /// The printed name of each recursive function.
    folds: FxHashMap<Fold, String>,
    /// The printed name of each sum over an array.
    sums: FxHashMap<ArraySum, String>,
    /// For each recursive function of numbers and words, a variable with its printed name.
    recursions: FxHashMap<Recursion, Term>,
    /// The text that goes before the name of each variable.
    pub(super) prefix: &'static str,
    pub(super) dialect: Dialect,
}

impl ReservedNames {
    /// Reserves the `names` of the predicates, in the order of their indices.
    pub(crate) fn new<'a>(
        names: impl Iterator<Item = &'a str> + Clone,
        datatypes: &Arc<Datatypes>,
    ) -> ReservedNames {
        let symbols = names.clone().map(|name| quote(name).into_owned()).collect();
        ReservedNames {
            symbols,
            names: names.map(str::to_owned).collect(),
            datatypes: datatypes.clone(),
            ..ReservedNames::default()
        }
    }

    /// Names the recursive functions `folds`, avoiding the input's `macros`. Returns the command
    /// that defines them, or `None` if there are none.
    pub(crate) fn define_folds(
        &mut self,
        folds: &[Fold],
        macros: &[String],
    ) -> Option<PrintedDefinition> {
        let mut supply = NameSupply::default();
        self.names.extend(macros.iter().filter(|_| !folds.is_empty()).cloned());
        for &fold in folds {
            let name = supply.claim(&fold.name(), |name| {
                self.names.contains(name) || self.datatypes.has_function(name)
            });
            self.folds.insert(fold, quote(&name).into_owned());
            self.names.insert(name);
        }
        let definition = |fold: &Fold| {
            let mut printer = self.printer();
            let head = format!(
                "{} {} {}",
                self.folds[fold],
                printer.binders(&fold.parameters()),
                fold.result()
            );
            (head, printer.term(fold.body().expect("the folds of a model are defined")))
        };
        let (heads, bodies): (Vec<String>, Vec<String>) = folds.iter().map(definition).unzip();
        let (heading, body) = match (&heads[..], &bodies[..]) {
            ([], _) => return None,
            ([head], [body]) => (format!("define-fun-rec {head}"), body.clone()),
            _ => (
                format!("define-funs-rec (({}))", heads.join(") (")),
                format!("({})", bodies.join(" ")),
            ),
        };
        Some(PrintedDefinition { heading, body })
    }

    /// Names the `sums`, avoiding the input's `macros`, and returns the `define-sum` of each.
    pub(super) fn define_sums(
        &mut self,
        sums: &[ArraySum],
        macros: &[String],
    ) -> Vec<PrintedDefinition> {
        let mut supply = NameSupply::default();
        self.names.extend(macros.iter().filter(|_| !sums.is_empty()).cloned());
        for &sum in sums {
            let name = supply.claim(&[self.prefix, &sum.name()].concat(), |name| {
                self.names.contains(name) || self.datatypes.has_function(name)
            });
            self.sums.insert(sum, quote(&name).into_owned());
            self.names.insert(name);
        }
        let definition = |sum: &ArraySum| {
            let mut printer = self.printer();
            let (name, cell) = (&self.sums[sum], printer.binders(&[sum.cell()]));
            let heading = format!("define-sum {name} {cell} {}", sum.array());
            PrintedDefinition { heading, body: printer.term(sum.weight()) }
        };
        sums.iter().map(definition).collect()
    }

    /// Returns the command that declares a [named](ReservedNames::define_sums) sum as an
    /// uninterpreted function.
    pub(super) fn declare_sum(&self, sum: ArraySum) -> String {
        format!("(declare-fun {} ({}) {})", self.sums[&sum], sum.array(), sum.result())
    }

    /// Names the recursive functions of numbers and words that `formulas` call, avoiding the input's
    /// `macros`, and returns their definitions.
    pub(crate) fn define_recursions(
        &mut self,
        formulas: &[Term],
        macros: &[String],
    ) -> Vec<PrintedDefinition> {
        let define = |function: Recursion| {
            let (symbol, parameters) = (function.symbol(), function.fresh_parameters());
            let name =
                NameSupply::default().claim(&[self.prefix, &symbol.name()].concat(), |name| {
                    self.names.contains(name)
                        || self.datatypes.has_function(name)
                        || macros.iter().any(|m| m == name)
                });
            self.recursions.insert(function, Term::variable(&name, symbol.sort()));
            self.names.insert(name.clone());
            let mut printer = self.printer();
            let (binders, result) = (printer.binders(&parameters), symbol.sort());
            let heading = format!("define-fun-rec {} {binders} {result}", quote(&name));
            PrintedDefinition { heading, body: printer.term(function.unfolded(&parameters)) }
        };
        Recursion::called_by(formulas.iter().copied()).into_iter().map(define).collect()
    }

    /// Makes each call in `root` a call of a variable with the function's name, so that no definition is printed.
    fn with_named_calls(&self, root: Term) -> Term {
        let may_call = |term: Term| term.has_quantifier() && term.op() != Op::Recursion;
        root.rebuilt(may_call, |term, args| match Recursion::of_call(term) {
            Some(function) => {
                let name = self.recursions.get(&function).copied();
                name.unwrap_or(function.symbol()).called_on(&args[1..])
            }
            None => Term::raw(term.op(), args),
        })
    }

    /// Returns the `define-fun` that makes the predicate at `index` equal to `formula`.
    pub(super) fn define(
        &self,
        index: usize,
        parameters: &[Term],
        formula: Term,
    ) -> PrintedDefinition {
        let mut printer = self.printer();
        let heading =
            format!("define-fun {} {} Bool", self.symbol(index), printer.binders(parameters));
        PrintedDefinition { heading, body: printer.term(formula) }
    }

    /// Returns the printed name of a predicate.
    pub(crate) fn symbol(&self, predicate: usize) -> &str {
        &self.symbols[predicate]
    }

    /// Returns a printer for the terms of one scope, such as a definition or a clause.
    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer { reserved: self, supply: NameSupply::default(), symbols: TermMap::default() }
    }
}

/// Prints a term that has no predicates.
pub(crate) fn print(term: Term) -> String {
    match term.value() {
        Some(value) => literal(&value, ValueSyntax::SmtLib),
        None => ReservedNames { names: datatype_functions(term), ..ReservedNames::default() }
            .printer()
            .term(term),
    }
}

/// Prints a constant as Eldarica does, such as `store(const(0), 2, -3)`. A term that is not a
/// constant is printed in SMT-LIB.
pub(crate) fn print_as_calls(term: Term) -> String {
    term.value().map_or_else(|| print(term), |value| literal(&value, ValueSyntax::Calls))
}

/// Returns the constructors and selectors that a `let` in `term` must not hide. The names of free
/// variables are left out, so that those variables keep their names.
fn datatype_functions(term: Term) -> FxHashSet<String> {
    let mut sorts: Vec<Sort> =
        post_order([term], |part| !part.has_datatype()).iter().map(|part| part.sort()).collect();
    let (mut names, mut seen) = (FxHashSet::default(), FxHashSet::default());
    while let Some(sort) = sorts.pop() {
        match sort {
            Sort::Array(array) => sorts.extend([array.index(), array.element()]),
            Sort::Datatype(datatype) if seen.insert(datatype) => {
                names.extend(datatype.constructors().map(|each| each.name()));
                names.extend(datatype.fields().map(|field| field.name()));
                sorts.extend(datatype.fields().map(Field::sort));
            }
            _ => {}
        }
    }
    if !names.is_empty() {
        variables([term]).iter().for_each(|variable| _ = names.remove(&*variable.name()));
    }
    names
}

/// Prints the terms of one scope, and gives each variable one name throughout the scope.
pub(crate) struct Printer<'a> {
    reserved: &'a ReservedNames,
    supply: NameSupply,
    /// The printed names of variables and of the terms that a `let` binds.
    symbols: TermMap<String>,
}

/// An entry of the explicit stack with which a term is printed.
enum PrintTask {
    Text(&'static str),
    /// Prints the name of a term that a `let` binds, and any other term in full.
    Use(Term),
    /// Prints a term in full, even if a `let` binds it.
    Spell(Term),
    /// Prints the name to which a `let` binds a term.
    Name(Term),
    /// Ends the scope of a quantifier.
    Leave(Term),
}

impl Printer<'_> {
    /// Returns the name of a variable or a shared term, which is chosen at the first call.
    fn symbol(&mut self, term: Term) -> &str {
        self.symbols.entry(term).or_insert_with(|| {
            let preferred =
                if matches!(term.op(), Op::Variable | Op::Bound) { &*term.name() } else { "t" };
            let name = self.supply.claim(&[self.reserved.prefix, preferred].concat(), |name| {
                self.reserved.names.contains(name) || self.reserved.datatypes.has_function(name)
            });
            quote(&name).into_owned()
        })
    }

    /// Prints `((NAME SORT) ...)`. Where names clash, the variable that is printed first keeps its
    /// name.
    pub(crate) fn binders(&mut self, variables: &[Term]) -> String {
        let binder = |&variable: &Term| format!("({} {})", self.symbol(variable), variable.sort());
        format!("({})", variables.iter().map(binder).collect::<Vec<_>>().join(" "))
    }

    /// Prints a term, with `let` for its large repeated subterms.
    pub(crate) fn term(&mut self, root: Term) -> String {
        let root = portable(self.reserved.with_named_calls(root));
        let (mut text, mut sharing) = (String::new(), Sharing::of(root));
        let mut pending = Vec::new();
        push_scope(&mut pending, sharing.enter(None, root), root);
        while let Some(piece) = pending.pop() {
            match piece {
                PrintTask::Text(piece) => text.push_str(piece),
                PrintTask::Name(term) => text.push_str(self.symbol(term)),
                PrintTask::Use(term) if sharing.is_shared(term) => text.push_str(self.symbol(term)),
                PrintTask::Use(term) | PrintTask::Spell(term) => {
                    self.spell(term, &mut sharing, &mut text, &mut pending);
                }
                PrintTask::Leave(quantifier) => sharing.leave(quantifier),
            }
        }
        text
    }

    /// Prints the top operator of `term`, and pushes the tasks that print its arguments.
    fn spell(
        &mut self,
        term: Term,
        sharing: &mut Sharing,
        text: &mut String,
        pending: &mut Vec<PrintTask>,
    ) {
        match (term.op(), &*term.args()) {
            (Op::Variable | Op::Bound, _) => text.push_str(self.symbol(term)),
            (Op::Constant, _) => text.push_str(&print(term)),
            (Op::Predicate(index), []) => text.push_str(self.reserved.symbol(index)),
            (Op::Construct(constructor), []) => text.push_str(&constructor_symbol(constructor)),
            (Op::And, []) => text.push_str("true"),
            (Op::Or, []) => text.push_str("false"),
            (Op::And | Op::Or, &[only]) => pending.push(PrintTask::Use(only)),
            (op @ (Op::Forall | Op::Exists | Op::Lambda), [variables @ .., body]) => {
                text.push_str(match op {
                    Op::Forall => "(forall ",
                    Op::Exists => "(exists ",
                    _ => "(lambda ",
                });
                text.push_str(&self.binders(variables));
                text.push(' ');
                pending.extend([PrintTask::Leave(term), PrintTask::Text(")")]);
                push_scope(pending, sharing.enter(Some(term), *body), *body);
            }
            (op, arguments) => {
                text.push('(');
                let idiom = idiom(term, sharing, self.reserved.dialect);
                match (&idiom, op) {
                    (Some((operator, _)), _) => text.push_str(operator),
                    (None, Op::Predicate(index)) => text.push_str(self.reserved.symbol(index)),
                    (None, Op::Fold(fold)) if self.reserved.folds.contains_key(&fold) => {
                        text.push_str(&self.reserved.folds[&fold])
                    }
                    (None, Op::Sum(sum)) if self.reserved.sums.contains_key(&sum) => {
                        text.push_str(&self.reserved.sums[&sum])
                    }
                    (None, _) => write_operator(text, term, self.reserved.dialect),
                }
                pending.push(PrintTask::Text(")"));
                for &argument in idiom.as_ref().map_or(arguments, |(_, parts)| parts).iter().rev() {
                    pending.extend([PrintTask::Use(argument), PrintTask::Text(" ")]);
                }
            }
        }
    }
}

/// Rewrites a term into operators that other solvers read.
fn portable(root: Term) -> Term {
    root.rebuilt(
        |term| term.has_datatype() || term.has_total_division(),
        |term, args| {
            let term = Term::raw(term.op(), args);
            match term.in_standard_operators() {
                Some(choice) => {
                    let parts = choice.args();
                    Term::raw(Op::Ite, &[plain_test(parts[0]), parts[1], parts[2]])
                }
                None => plain_test(term),
            }
        },
    )
}

/// Replaces the tester of an overloaded constructor, which Z3 does not read, by the equation `x =
/// C(field(x), ...)`. Any other term is returned unchanged.
fn plain_test(term: Term) -> Term {
    match term.op() {
        Op::Is(own) if own.variant().is_overloaded.load(Ordering::Relaxed) => {
            let fields: Vec<Term> = own
                .fields()
                .map(|field| Term::raw(Op::Field(field).standard(), &term.args()))
                .collect();
            let rebuilt = Term::raw(Op::Construct(own), &fields);
            Term::raw(Op::Eq, &[term.arg(0), rebuilt])
        }
        _ => term,
    }
}

/// Prints a constructor, as `(as NAME SORT)` if its arguments do not determine its sort.
fn constructor_symbol(constructor: Constructor) -> String {
    let name = quote(&constructor.name()).into_owned();
    match constructor.variant().needs_sort.load(Ordering::Relaxed) {
        true => format!("(as {name} {})", constructor.datatype),
        false => name,
    }
}

/// Pushes the tasks that print `body` inside one `let` for each layer of shared terms.
fn push_scope(pending: &mut Vec<PrintTask>, layers: Vec<Vec<Term>>, body: Term) {
    pending.extend(layers.iter().map(|_| PrintTask::Text(")")));
    pending.push(PrintTask::Use(body));
    for layer in layers.into_iter().rev() {
        pending.push(PrintTask::Text(")) "));
        for (position, term) in layer.into_iter().enumerate().rev() {
            let opening = PrintTask::Text(if position == 0 { "(let ((" } else { ") (" });
            pending.extend([
                PrintTask::Spell(term),
                PrintTask::Text(" "),
                PrintTask::Name(term),
                opening,
            ]);
        }
    }
}

/// Returns `y` for the term `(-1)·y`, which is how the normal form writes a negation.
fn negated(term: Term) -> Option<Term> {
    match (term.op(), &*term.args()) {
        (Op::Mul, &[factor, operand]) if factor.value()?.neg().is_one() => Some(operand),
        _ => None,
    }
}

/// Returns the usual operator and operands for a term that our few operators express indirectly,
/// such as `(< a b)` for `(not (<= b a))`. A subterm that a `let` binds is never taken apart.
fn idiom(term: Term, sharing: &Sharing, dialect: Dialect) -> Option<(String, Vec<Term>)> {
    let choose = |sort: Sort, bits: &str, numbers: &str| {
        if sort.width().is_some() { bits } else { numbers }.to_owned()
    };
    let subtracted = |part: Term| negated(part).filter(|_| !sharing.is_shared(part));
    match (term.op(), &*term.args()) {
        (Op::Call, [function, arguments @ ..]) => {
            Some((quote(&function.name()).into_owned(), arguments.to_vec()))
        }
        (Op::Not, &[inner]) if !sharing.is_shared(inner) => match (inner.op(), &*inner.args()) {
            (Op::Le, &[b, a]) => Some((choose(a.sort(), "bvult", "<"), vec![a, b])),
            (Op::SignedLe, &[b, a]) => Some(("bvslt".to_owned(), vec![a, b])),
            _ => None,
        },
        (Op::Or, &[premise, conclusion]) if conclusion.has_predicate() || conclusion.is_false() => {
            let is_negation = premise.op() == Op::Not && !sharing.is_shared(premise);
            is_negation.then(|| ("=>".to_owned(), vec![premise.arg(0), conclusion]))
        }
        (Op::Mul, _) => Some((choose(term.sort(), "bvneg", "-"), vec![negated(term)?])),
        (Op::Add, &[a, b]) => {
            let operands = subtracted(b).map(|b| vec![a, b]).or(subtracted(a).map(|a| vec![b, a]));
            Some((choose(term.sort(), "bvsub", "-"), operands?))
        }
        (Op::Concat, &[high, low]) if high.value()?.is_zero() => {
            let operator = match dialect {
                Dialect::Solc => format!("concat #b{}", "0".repeat(high.width() as usize)),
                _ => format!("(_ zero_extend {})", high.width()),
            };
            Some((operator, vec![low]))
        }
        _ => None,
    }
}

/// Appends the SMT-LIB name of the term's top operator.
fn write_operator(text: &mut String, term: Term, dialect: Dialect) {
    let on_bits = term.arg(0).sort().width().is_some();
    let choose = |bits, numbers| if on_bits { bits } else { numbers };
    let name = match term.op() {
        Op::Not => "not",
        Op::And => "and",
        Op::Or => "or",
        Op::Ite => "ite",
        Op::Eq => "=",
        Op::Add => choose("bvadd", "+"),
        Op::Mul => choose("bvmul", "*"),
        Op::Sub => choose("bvsub", "-"),
        Op::Neg => choose("bvneg", "-"),
        Op::Le => choose("bvule", "<="),
        Op::SignedLe => "bvsle",
        Op::BvNot => "bvnot",
        Op::BvAnd => "bvand",
        Op::BvOr => "bvor",
        Op::BvXor => "bvxor",
        Op::Shl => "bvshl",
        Op::Lshr => "bvlshr",
        Op::Ashr => "bvashr",
        Op::Udiv => "bvudiv",
        Op::Urem => "bvurem",
        Op::Sdiv => "bvsdiv",
        Op::Srem => "bvsrem",
        Op::Smod => "bvsmod",
        Op::Concat => "concat",
        Op::Div if term.sort() == Sort::Real => "/",
        Op::Div => "div",
        Op::Mod => "mod",
        Op::ToReal => "to_real",
        Op::ToInt => "to_int",
        Op::BvToNat => match dialect {
            Dialect::Standard => "ubv_to_int",
            Dialect::Legacy => "bv2nat",
            Dialect::Solc => "bv2int",
        },
        Op::Select => "select",
        Op::Store => "store",
        Op::Extract { high, low } => &format!("(_ extract {high} {low})"),
        Op::SignExtend(extra) => &format!("(_ sign_extend {extra})"),
        Op::IntToBv(width) if dialect == Dialect::Standard => &format!("(_ int_to_bv {width})"),
        Op::IntToBv(width) => &format!("(_ int2bv {width})"),
        Op::ConstArray(_) => &format!("(as const {})", term.sort()),
        Op::Construct(constructor) => &constructor_symbol(constructor),
        Op::Is(constructor) => &format!("(_ is {})", quote(&constructor.name())),
        Op::Selector(field) | Op::Field(field) => &String::from(quote(&field.name())),
        Op::Fold(fold) => &String::from(quote(&fold.name())),
        Op::Sum(sum) => &String::from(quote(&sum.name())),
        Op::TotalDiv | Op::TotalMod => unreachable!("these are replaced before printing"),
        Op::Variable
        | Op::Bound
        | Op::Constant
        | Op::Predicate(_)
        | Op::Forall
        | Op::Exists
        | Op::Lambda
        | Op::Recursion
        | Op::Call => {
            unreachable!("{term:?} is not an operator's application")
        }
    };
    text.push_str(name);
}
