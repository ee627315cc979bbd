//! Terms as SMT-LIB, in standard operators only and in space linear in the number of subterms.

mod value;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use self::value::literal;
use super::sharing::Sharing;
use super::{Datatypes, NameSupply, quote};
use crate::term::{Constructor, Field, Fold, Op, Sort, Term, TermMap, post_order, variables};

/// The names of the predicates and of the datatypes' functions, which no variable may take.
#[derive(Default)]
pub(crate) struct ReservedNames {
    symbols: Vec<String>,
    names: FxHashSet<String>,
    datatypes: Arc<Datatypes>,
    folds: FxHashMap<Fold, String>,
    /// What goes before the name of each variable.
    pub(super) prefix: &'static str,
}

impl ReservedNames {
    pub(crate) fn new<'a>(
        names: impl Iterator<Item = &'a str> + Clone,
        datatypes: &Arc<Datatypes>,
    ) -> ReservedNames {
        let symbols = names.clone().map(|name| quote(name).into_owned()).collect();
        ReservedNames {
            symbols,
            names: names.map(str::to_owned).collect(),
            datatypes: datatypes.clone(),
            folds: FxHashMap::default(),
            prefix: "",
        }
    }

    /// Gives the folds names of their own, and returns the command that defines them, if there are any.
    pub(crate) fn define_folds(&mut self, folds: &[Fold], macros: &[String]) -> Option<String> {
        let mut supply = NameSupply::default();
        self.names.extend(macros.iter().filter(|_| !folds.is_empty()).cloned());
        for &fold in folds {
            let name = supply.claim(fold.name(), |name| {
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
                printer.binders(&[fold.parameter()]),
                fold.result()
            );
            (head, printer.term(fold.body()))
        };
        let (heads, bodies): (Vec<String>, Vec<String>) = folds.iter().map(definition).unzip();
        match (&heads[..], &bodies[..]) {
            ([], _) => None,
            ([head], [body]) => Some(format!("(define-fun-rec {head} {body})")),
            _ => {
                Some(format!("(define-funs-rec (({})) ({}))", heads.join(") ("), bodies.join(" ")))
            }
        }
    }

    pub(crate) fn symbol(&self, predicate: usize) -> &str {
        &self.symbols[predicate]
    }

    /// A printer for the terms of one scope, such as a definition or a clause.
    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer { reserved: self, supply: NameSupply::default(), symbols: TermMap::default() }
    }
}

/// A term without predicates.
pub(crate) fn print(term: Term) -> String {
    match term.value() {
        Some(value) => literal(value),
        None => ReservedNames { names: datatype_functions(term), ..ReservedNames::default() }
            .printer()
            .term(term),
    }
}

/// The constructors and selectors that a `let` must not hide. A variable keeps its name.
fn datatype_functions(term: Term) -> FxHashSet<String> {
    let mut sorts: Vec<Sort> =
        post_order([term], |part| !part.has_datatype()).iter().map(|part| part.sort()).collect();
    let (mut names, mut seen) = (FxHashSet::default(), FxHashSet::default());
    while let Some(sort) = sorts.pop() {
        match sort {
            Sort::Array(&(index, element)) => sorts.extend([index, element]),
            Sort::Datatype(datatype) if seen.insert(datatype) => {
                names.extend(datatype.constructors().map(|each| each.name().to_owned()));
                names.extend(datatype.fields().map(|field| field.name().to_owned()));
                sorts.extend(datatype.fields().map(Field::sort));
            }
            _ => {}
        }
    }
    if !names.is_empty() {
        variables([term]).iter().for_each(|variable| _ = names.remove(variable.name()));
    }
    names
}

pub(crate) struct Printer<'a> {
    reserved: &'a ReservedNames,
    supply: NameSupply,
    /// For variables and for the terms that a `let` names.
    symbols: TermMap<String>,
}

enum PrintTask {
    Text(&'static str),
    /// A term, by its name if it has one.
    Use(Term),
    /// A term spelt out.
    Spell(Term),
    Name(Term),
    Leave(Term),
}

impl Printer<'_> {
    fn symbol(&mut self, term: Term) -> &str {
        self.symbols.entry(term).or_insert_with(|| {
            let preferred =
                if matches!(term.op(), Op::Variable | Op::Bound) { term.name() } else { "t" };
            let name = self.supply.claim(&[self.reserved.prefix, preferred].concat(), |name| {
                self.reserved.names.contains(name) || self.reserved.datatypes.has_function(name)
            });
            quote(&name).into_owned()
        })
    }

    /// `((NAME SORT) ...)`. Variables named first keep their own names where those clash.
    pub(crate) fn binders(&mut self, variables: &[Term]) -> String {
        let binder = |&variable: &Term| format!("({} {})", self.symbol(variable), variable.sort());
        format!("({})", variables.iter().map(binder).collect::<Vec<_>>().join(" "))
    }

    pub(crate) fn term(&mut self, root: Term) -> String {
        let root = portable(root);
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

    fn spell(
        &mut self,
        term: Term,
        sharing: &mut Sharing,
        text: &mut String,
        pending: &mut Vec<PrintTask>,
    ) {
        match (term.op(), term.args()) {
            (Op::Variable | Op::Bound, _) => text.push_str(self.symbol(term)),
            (Op::Constant, _) => text.extend(term.value().map(literal)),
            (Op::Predicate(index), []) => text.push_str(self.reserved.symbol(index)),
            (Op::Construct(constructor), []) => text.push_str(&constructor_symbol(constructor)),
            (Op::And, []) => text.push_str("true"),
            (Op::Or, []) => text.push_str("false"),
            (Op::And | Op::Or, &[only]) => pending.push(PrintTask::Use(only)),
            (op @ (Op::Forall | Op::Exists), [variables @ .., body]) => {
                text.push_str(if op == Op::Forall { "(forall " } else { "(exists " });
                text.push_str(&self.binders(variables));
                text.push(' ');
                pending.extend([PrintTask::Leave(term), PrintTask::Text(")")]);
                push_scope(pending, sharing.enter(Some(term), *body), *body);
            }
            (op, arguments) => {
                text.push('(');
                let idiom = idiom(term, sharing);
                match (&idiom, op) {
                    (Some((operator, _)), _) => text.push_str(operator),
                    (None, Op::Predicate(index)) => text.push_str(self.reserved.symbol(index)),
                    (None, Op::Fold(fold)) if self.reserved.folds.contains_key(&fold) => {
                        text.push_str(&self.reserved.folds[&fold])
                    }
                    (None, _) => write_operator(text, term),
                }
                pending.push(PrintTask::Text(")"));
                for &argument in idiom.as_ref().map_or(arguments, |(_, parts)| parts).iter().rev() {
                    pending.extend([PrintTask::Use(argument), PrintTask::Text(" ")]);
                }
            }
        }
    }
}

/// The term in operators that other solvers read.
fn portable(root: Term) -> Term {
    root.rebuilt(
        |term| term.has_datatype() || term.has_total_division(),
        |term, args| {
            let term = Term::raw(term.op(), args);
            match term.in_standard_operators() {
                Some(choice) => Term::raw(
                    Op::Ite,
                    &[plain_test(choice.args()[0]), choice.args()[1], choice.args()[2]],
                ),
                None => plain_test(term),
            }
        },
    )
}

/// Z3 does not read the tester of an overloaded constructor, so that becomes an equation.
fn plain_test(term: Term) -> Term {
    match term.op() {
        Op::Is(own) if own.variant().is_overloaded.load(Ordering::Relaxed) => {
            let fields: Vec<Term> = own
                .fields()
                .map(|field| Term::raw(Op::Field(field).standard(), term.args()))
                .collect();
            let rebuilt = Term::raw(Op::Construct(own), &fields);
            Term::raw(Op::Eq, &[term.args()[0], rebuilt])
        }
        _ => term,
    }
}

fn constructor_symbol(constructor: Constructor) -> String {
    let name = quote(constructor.name());
    match constructor.variant().needs_sort.load(Ordering::Relaxed) {
        true => format!("(as {name} {})", constructor.datatype),
        false => name.into_owned(),
    }
}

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

/// The `y` of `(-1)·y`, which is how the normal form negates.
fn negated(term: Term) -> Option<Term> {
    match (term.op(), term.args()) {
        (Op::Mul, &[factor, operand]) if factor.value()?.neg().is_one() => Some(operand),
        _ => None,
    }
}

/// The usual spelling of what our operators say in a roundabout way.
fn idiom(term: Term, sharing: &Sharing) -> Option<(String, Vec<Term>)> {
    let choose = |sort: Sort, bits: &str, numbers: &str| {
        if sort.width().is_some() { bits } else { numbers }.to_owned()
    };
    let subtracted = |part: Term| negated(part).filter(|_| !sharing.is_shared(part));
    match (term.op(), term.args()) {
        (Op::Not, &[inner]) if !sharing.is_shared(inner) => match (inner.op(), inner.args()) {
            (Op::Le, &[b, a]) => Some((choose(a.sort(), "bvult", "<"), vec![a, b])),
            (Op::SignedLe, &[b, a]) => Some(("bvslt".to_owned(), vec![a, b])),
            _ => None,
        },
        (Op::Or, &[premise, conclusion]) if conclusion.has_predicate() || conclusion.is_false() => {
            let is_negation = premise.op() == Op::Not && !sharing.is_shared(premise);
            is_negation.then(|| ("=>".to_owned(), vec![premise.args()[0], conclusion]))
        }
        (Op::Mul, _) => Some((choose(term.sort(), "bvneg", "-"), vec![negated(term)?])),
        (Op::Add, &[a, b]) => {
            let operands = subtracted(b).map(|b| vec![a, b]).or(subtracted(a).map(|a| vec![b, a]));
            Some((choose(term.sort(), "bvsub", "-"), operands?))
        }
        (Op::Concat, &[high, low]) if high.value()?.is_zero() => {
            Some((format!("(_ zero_extend {})", high.width()), vec![low]))
        }
        _ => None,
    }
}

fn write_operator(text: &mut String, term: Term) {
    let on_bits = term.args()[0].sort().width().is_some();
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
        Op::BvToNat => "ubv_to_int",
        Op::Select => "select",
        Op::Store => "store",
        Op::Extract { high, low } => &format!("(_ extract {high} {low})"),
        Op::SignExtend(extra) => &format!("(_ sign_extend {extra})"),
        Op::IntToBv(width) => &format!("(_ int_to_bv {width})"),
        Op::ConstArray(_) => &format!("(as const {})", term.sort()),
        Op::Construct(constructor) => &constructor_symbol(constructor),
        Op::Is(constructor) => &format!("(_ is {})", quote(constructor.name())),
        Op::Selector(field) | Op::Field(field) => &quote(field.name()),
        Op::Fold(fold) => &quote(fold.name()),
        Op::TotalDiv | Op::TotalMod => unreachable!("these are replaced before printing"),
        Op::Variable | Op::Bound | Op::Constant | Op::Predicate(_) | Op::Forall | Op::Exists => {
            unreachable!("{term:?} is not an operator's application")
        }
    };
    text.push_str(name);
}
