//! Translates our sorts and folds into Z3's. A datatype is declared once in the context of each
//! thread that uses it.
//!
//! Only workers call Z3, and they end before their store of terms does, so the keys of the caches
//! here stay valid.

#![forbid(unsafe_code)]

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use z3::ast::{Ast, Dynamic};
use z3::datatype_builder::create_datatypes;
use z3::{
    Context, DatatypeAccessor, DatatypeBuilder, DatatypeSort, DatatypeVariant, FuncDecl,
    RecFuncDecl,
};

use super::translate::Z3Translator;
use crate::term::{Constructor, Datatype, Fold, Sort, Term};

thread_local!(static DECLARED: RefCell<FxHashMap<Datatype, Rc<DatatypeSort>>> = RefCell::default());

thread_local!(static FUNCTIONS: RefCell<FxHashMap<Fold, Rc<Z3Function>>> = RefCell::default());

/// A fold as Z3 knows it.
enum Z3Function {
    Recursive(RecFuncDecl),
    /// The function for a fold that has no definition.
    Uninterpreted(FuncDecl),
}

fn as_asts(terms: &[Dynamic]) -> Vec<&dyn Ast> {
    terms.iter().map(|term| term as &dyn Ast).collect()
}

/// Returns the fold as a function of Z3, which is declared on first use.
fn function(fold: Fold) -> Option<Rc<Z3Function>> {
    if let Some(known) = FUNCTIONS.with_borrow(|all| all.get(&fold).cloned()) {
        return Some(known);
    }
    let name = format!("f{}", FUNCTIONS.with_borrow(FxHashMap::len));
    let (parameters, body) = (fold.parameters(), fold.body());
    let sorts = Vec::from_iter(parameters.iter().map(|parameter| z3_sort(parameter.sort())));
    let (domain, range) = (Vec::from_iter(&sorts), z3_sort(fold.result()));
    let function = Rc::new(match body {
        Some(_) => Z3Function::Recursive(RecFuncDecl::new(name, &domain, &range)),
        None => Z3Function::Uninterpreted(FuncDecl::new(name, &domain, &range)),
    });
    FUNCTIONS.with_borrow_mut(|all| all.insert(fold, function.clone()));
    if let Z3Function::Recursive(recursive) = &*function {
        let mut translator = Z3Translator::new(Context::thread_local());
        let mut translated = |term: Term| translator.translate(term).ok();
        let parameters = parameters.into_iter().map(&mut translated).collect::<Option<Vec<_>>>()?;
        recursive.add_def(&as_asts(&parameters), &translated(body?)?);
    }
    Some(function)
}

/// Applies a fold to translated arguments.
pub(super) fn call(fold: Fold, arguments: &[Dynamic]) -> Option<Dynamic> {
    Some(match &*function(fold)? {
        Z3Function::Recursive(function) => function.apply(&as_asts(arguments)),
        Z3Function::Uninterpreted(function) => function.apply(&as_asts(arguments)),
    })
}

pub(super) fn z3_sort(sort: Sort) -> z3::Sort {
    match sort {
        Sort::Bool => z3::Sort::bool(),
        Sort::BitVec(width) => z3::Sort::bitvector(width),
        Sort::Int => z3::Sort::int(),
        Sort::Real => z3::Sort::real(),
        Sort::Array(array) => z3::Sort::array(&z3_sort(array.index()), &z3_sort(array.element())),
        Sort::Datatype(datatype) => declared(datatype).sort.clone(),
    }
}

// The input's names are not passed to Z3, because they need not be distinct.
fn sort_name(datatype: Datatype) -> String {
    format!("d{}", datatype.id())
}

fn constructor_name(constructor: Constructor) -> String {
    format!("{}c{}", sort_name(constructor.datatype), constructor.index)
}

/// Describes a datatype to Z3. Fields within its own cycle of mutually recursive datatypes refer to
/// their sorts by name.
fn builder(datatype: Datatype) -> DatatypeBuilder {
    let accessor = |sort: Sort| match sort.datatype() {
        Some(inner) if datatype.cycle().contains(&inner) => {
            DatatypeAccessor::Datatype(sort_name(inner).into())
        }
        _ => DatatypeAccessor::Sort(z3_sort(sort)),
    };
    datatype.constructors().fold(DatatypeBuilder::new(sort_name(datatype)), |builder, each| {
        let name = constructor_name(each);
        let names: Vec<String> = each.fields().map(|f| format!("{name}f{}", f.index)).collect();
        let accessors = each.fields().map(|field| accessor(field.sort()));
        builder.variant(&name, names.iter().map(String::as_str).zip(accessors).collect())
    })
}

/// Returns Z3's sort for the datatype. On first use, the datatype's whole cycle is declared.
fn declared(datatype: Datatype) -> Rc<DatatypeSort> {
    if !DECLARED.with_borrow(|all| all.contains_key(&datatype)) {
        let group = if datatype.is_recursive() { datatype.cycle() } else { vec![datatype] };
        let sorts = create_datatypes(group.iter().copied().map(builder).collect());
        let entries = group.iter().copied().zip(sorts.into_iter().map(Rc::new));
        DECLARED.with_borrow_mut(|all| all.extend(entries));
    }
    DECLARED.with_borrow(|all| all[&datatype].clone())
}

/// Runs `job` on Z3's constructor, tester and accessors for this constructor.
pub(super) fn with_variant<T>(
    constructor: Constructor,
    job: impl FnOnce(&DatatypeVariant) -> T,
) -> T {
    job(&declared(constructor.datatype).variants[constructor.index as usize])
}

/// Applies a constructor to translated fields.
pub(super) fn construct(constructor: Constructor, fields: &[Dynamic]) -> Dynamic {
    with_variant(constructor, |variant| variant.constructor.apply(&as_asts(fields)))
}

/// The constructor that one of Z3's values starts with.
pub(super) fn constructor_of(value: &Dynamic, datatype: Datatype) -> Option<Constructor> {
    let name = value.is_app().then(|| value.decl().name())?;
    datatype.constructors().find(|&constructor| constructor_name(constructor) == name)
}
