use std::hash::BuildHasher;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;

use rustc_hash::FxBuildHasher;

use super::*;
use crate::term::{Datatype, Fold, FoldEvaluator, FoldRule, Op, Value, Variant};

fn panic_of<T>(job: impl FnOnce() -> T) -> String {
    let panic = catch_unwind(AssertUnwindSafe(job)).err().expect("the job panics");
    let text = panic.downcast_ref::<&str>().map(ToString::to_string);
    text.or_else(|| panic.downcast_ref::<String>().cloned()).unwrap()
}

fn made_in<T>(store: &Store, job: impl FnOnce() -> T) -> T {
    let _entered = store.enter();
    job()
}

fn integer(name: &str) -> Term {
    Term::variable(name, Sort::Int)
}

/// A record with one integer, and the fold that adds one to it.
fn record_and_fold() -> (Datatype, Fold) {
    let record = Datatype::declare("Box", "Box".to_owned());
    let variant = Variant {
        name: "box".to_owned(),
        fields: vec![("content".to_owned(), Sort::Int)],
        needs_sort: false.into(),
        is_overloaded: false.into(),
    };
    assert!(Datatype::define(vec![(record, vec![variant])]).is_ok());
    let fold = Fold::declare("next", &[Sort::Datatype(record)], Sort::Int);
    let count = fold.parameters()[0].field(record.fields().next().unwrap());
    let rule = FoldRule { guard: Term::truth(true), result: count + Term::number(Sort::Int, 1) };
    Fold::define(&[fold], |_| vec![rule]).unwrap();
    (record, fold)
}

#[test]
fn a_term_cannot_be_read_after_its_store_is_gone() {
    let term = {
        let _entered = Store::default().enter();
        Term::variable("x", Sort::Int)
    };
    assert_eq!(panic_of(|| term.name()), FOREIGN);
    assert_eq!(format!("{term:?}"), "term #2");
}

#[test]
fn handles_of_another_store_are_refused_even_where_their_index_is_in_use() {
    let make = || (integer("x"), Sort::array(Sort::Int, Sort::Int), record_and_fold());
    let (term, array, (record, fold)) = made_in(&Store::default(), make);
    let _entered = Store::default().enter();
    let (twin, ..) = make();
    assert_eq!(twin.id().index, term.id().index);
    assert_ne!(twin, term);
    assert_eq!(panic_of(|| term.name()), FOREIGN);
    assert_eq!(panic_of(|| Term::raw(Op::Add, &[twin, term])), FOREIGN);
    assert_eq!(panic_of(|| array.array_parts()), FOREIGN);
    assert_eq!(panic_of(|| record.name()), FOREIGN);
    assert_eq!(panic_of(|| fold.name()), FOREIGN);
}

#[test]
fn calls_share_the_terms_of_their_problem_but_not_their_own() {
    let problem = Store::default();
    let (x, square) = made_in(&problem, || {
        let x = integer("x");
        (x, x * x)
    });
    let [first, second] = [(); 2].map(|()| problem.for_call());
    let [cube, twin] = [&first, &second].map(|call| made_in(call, || x * x * x));
    assert_eq!(made_in(&first, || x * x), square);
    assert_eq!(FxBuildHasher.hash_one(cube), FxBuildHasher.hash_one(twin));
    assert_eq!(made_in(&second, || panic_of(|| cube.args())), FOREIGN);
    assert_eq!(made_in(&problem, || panic_of(|| cube.args())), FOREIGN);
    let late = made_in(&problem, || panic_of(|| integer("late")));
    assert_eq!(late, "a term is made in a problem's store after a call");
}

#[test]
fn a_term_that_a_result_forgets_to_list_is_refused() {
    let mut call = Store::default().for_call();
    let (x, listed, forgotten, (record, fold)) = made_in(&call, || {
        let x = integer("x");
        (x, x + Term::number(Sort::Int, 5), x * x, record_and_fold())
    });
    call.keep_only([listed]);
    let _entered = call.enter();
    assert_eq!(panic_of(|| forgotten.args()), "a term is used after its call has freed it");
    assert_eq!(&*listed.arg(0).name(), "x");
    assert_eq!(x + Term::number(Sort::Int, 5), listed);
    assert!(x * x > forgotten, "an index is never used twice");
    assert_eq!(
        FoldEvaluator::default().call(fold, vec![record.default()]),
        Some(Value::number(Sort::Int, 1))
    );
}

#[test]
fn a_worker_keeps_all_its_terms_until_it_ends() {
    let mut call = Store::default().for_call();
    let (term, arena) = (made_in(&call, || integer("x")), Arc::downgrade(&call.0));
    let (store, (resume, wait)) = (call.clone(), mpsc::channel());
    let worker = std::thread::spawn(move || {
        store.enter_for_good();
        drop(store);
        wait.recv().map(|()| term.name())
    });
    call.keep_only([]);
    resume.send(()).unwrap();
    assert_eq!(worker.join().unwrap().as_deref(), Ok("x"));
    assert_eq!((call.census(), arena.strong_count()), ((0, 1), 0));
}

#[test]
fn a_call_finds_and_reads_the_terms_of_its_problem_without_a_lock() {
    let problem = Store::default();
    let (table, read) = made_in(&problem, || {
        let table = Term::variable("table", Sort::array(Sort::Int, Sort::Bool));
        (table, table.select(Term::number(Sort::Int, 7)))
    });
    let call = problem.for_call();
    // Taking one of these locks again would deadlock.
    let _shards: Vec<_> = problem.0.shards.iter().chain(&call.0.shards).map(lock).collect();
    let _sorts = lock(&problem.0.array_sort_ids);
    let _entered = call.enter();
    assert_eq!(table.select(Term::number(Sort::Int, 7)), read);
    assert_eq!(read.arg(0).sort().array_parts(), Some((Sort::Int, Sort::Bool)));
}
