//! Chooses and defines the measures of each datatype. Most are catamorphisms ([`Fold`]s) into the
//! integers.
//!
//! A *child* of a value is a field from the same family of mutually recursive datatypes, and an
//! *item* is any other field.

use rustc_hash::FxHashMap;

use crate::term::{Constructor, Datatype, Fold, FoldRule, Op, Sort, Term};

/// How many measures the abstraction keeps. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Measures {
    /// Keeps the outermost constructor, and the number of constructors that have a child.
    Size,
    /// Adds the outermost items, the sum of all items, the height of a tree, and the sum of the
    /// constructors' numbers.
    Contents,
    /// Adds the last, the least and the greatest item.
    Order,
}

/// The measures of one datatype, as terms over the variable `value`.
struct DatatypeMeasures {
    value: Term,
    measures: Vec<Term>,
}

/// The measures of the datatypes seen so far, which are defined on demand.
pub(super) struct MeasureCatalogue {
    level: Measures,
    entries: FxHashMap<Datatype, DatatypeMeasures>,
    /// The catamorphisms, by their name and datatype.
    folds: FxHashMap<(&'static str, Datatype), Fold>,
}

fn number(value: i64) -> Term {
    Term::number(Sort::Int, value)
}

fn greater(a: Term, b: Term) -> Term {
    a.at_most(b).ite(b, a)
}

/// The formula that the value's constructor has no fields.
fn is_leaf(value: Term) -> Term {
    let constructors = value.sort().datatype().into_iter().flat_map(Datatype::constructors);
    Term::any(constructors.filter(|own| own.fields().len() == 0).map(|own| value.is(own)))
}

/// One constructor application, as a case of a catamorphism sees it.
struct FoldNode<'a> {
    constructor: Constructor,
    /// Each child, with the catamorphism's result on it.
    children: &'a [(Term, Term)],
    /// The items, as numbers.
    items: &'a [Term],
}

/// Computes the result of a catamorphism on one node.
type FoldCase = fn(&FoldNode) -> Term;

impl FoldNode<'_> {
    /// The children's results, cut off at zero so that one unfolding shows them not to be negative.
    fn counts(&self) -> impl Iterator<Item = Term> {
        self.children.iter().map(|&(_, count)| greater(count, number(0)))
    }

    /// Combines the node's items with the results of those children that are not leaves.
    fn extreme(&self, combine: fn(Term, Term) -> Term) -> Term {
        let own = self.items.iter().copied().reduce(combine).unwrap_or(number(0));
        self.children.iter().fold(own, |so_far, &(child, result)| {
            is_leaf(child).ite(so_far, combine(so_far, result))
        })
    }
}

impl MeasureCatalogue {
    pub(super) fn new(level: Measures) -> MeasureCatalogue {
        MeasureCatalogue { level, entries: FxHashMap::default(), folds: FxHashMap::default() }
    }

    /// A field as an integer. A recursive value counts as its size, and any other datatype value as
    /// the number of its constructor. Reals and arrays are ignored.
    fn item(&mut self, field: Term) -> Option<Term> {
        match field.sort() {
            Sort::Int => Some(field),
            Sort::Bool => Some(field.ite(number(1), number(0))),
            Sort::BitVec(_) => Some(Term::apply(Op::BvToNat, &[field])),
            Sort::Datatype(own) if !own.is_recursive() => {
                Some(own.constructors().skip(1).fold(number(0), |rest, each| {
                    field.is(each).ite(number(each.index.into()), rest)
                }))
            }
            Sort::Datatype(own) => Some(self.size(own).of(field)),
            Sort::Real | Sort::Array(_) => None,
        }
    }

    /// The catamorphism of this name on a recursive datatype. On first use it is defined by `case`,
    /// for the datatype's whole family at once.
    fn fold(&mut self, name: &'static str, datatype: Datatype, case: FoldCase) -> Fold {
        if !self.folds.contains_key(&(name, datatype)) {
            let family = datatype.cycle();
            let group: Vec<Fold> = family
                .iter()
                .map(|&own| {
                    Fold::declare(
                        &format!("{name}-of-{}", own.name()),
                        &[Sort::Datatype(own)],
                        Sort::Int,
                    )
                })
                .collect();
            let own_fold = |field: Term| {
                Some(group[family.iter().position(|&own| field.sort() == Sort::Datatype(own))?])
            };
            let mut rule = |value: Term, constructor: Constructor| {
                let fields = Vec::from_iter(constructor.fields().map(|field| value.field(field)));
                let child = |&field: &Term| Some((field, own_fold(field)?.of(field)));
                let children: Vec<(Term, Term)> = fields.iter().filter_map(child).collect();
                let others = fields.iter().filter(|&&field| own_fold(field).is_none());
                let items: Vec<Term> = others.filter_map(|&field| self.item(field)).collect();
                let result = case(&FoldNode { constructor, children: &children, items: &items });
                FoldRule { guard: value.is(constructor), result }
            };
            let defined = Fold::define(&group, |fold| {
                let value = fold.parameters()[0];
                let constructors =
                    value.sort().datatype().into_iter().flat_map(Datatype::constructors);
                constructors.map(|constructor| rule(value, constructor)).collect()
            });
            defined.expect("the calls are on fields");
            self.folds.extend(family.iter().map(|&own| (name, own)).zip(group));
        }
        self.folds[&(name, datatype)]
    }

    /// The catamorphism that counts the constructors which have a child.
    fn size(&mut self, datatype: Datatype) -> Fold {
        self.fold("size", datatype, |node| {
            node.counts().fold(number((!node.children.is_empty()).into()), |a, b| a + b)
        })
    }

    /// Chooses the measures of a datatype at the catalogue's level.
    fn entry(&mut self, datatype: Datatype) -> DatatypeMeasures {
        let (value, family) = (Term::variable("", Sort::Datatype(datatype)), datatype.cycle());
        let mut measures: Vec<Term> =
            datatype.constructors().skip(1).map(|own| value.is(own)).collect();
        let is_child = |sort: Sort| sort.datatype().is_some_and(|own| family.contains(&own));
        let widest = datatype
            .constructors()
            .map(|own| own.fields().filter(|field| is_child(field.sort())).count())
            .max();
        let has_items =
            family.iter().flat_map(|own| own.fields()).any(|field| !is_child(field.sort()));
        let mut folds: Vec<(&'static str, FoldCase)> = Vec::new();
        if !family.is_empty() {
            measures.push(self.size(datatype).of(value));
        }
        if self.level >= Measures::Contents {
            for field in datatype.fields().filter(|field| !is_child(field.sort())) {
                let outermost = value.field(field);
                if field.sort().is_scalar() || field.sort().datatype().is_some() {
                    measures.extend(self.measures(outermost));
                }
            }
            if has_items {
                folds.push(("sum", |node| {
                    let sums = node.children.iter().map(|&(_, sum)| sum);
                    sums.chain(node.items.iter().copied()).fold(number(0), |a, b| a + b)
                }));
            }
            if widest > Some(1) {
                folds.push(("height", |node| {
                    node.counts().reduce(greater).map_or(number(0), |highest| highest + number(1))
                }));
            }
            if datatype.constructors().len() > 2 && !family.is_empty() {
                folds.push(("weight", |node| {
                    node.counts().fold(number(node.constructor.index.into()), |a, b| a + b)
                }));
            }
        }
        if self.level >= Measures::Order && has_items {
            folds.push(("least", |node| node.extreme(|a, b| a.at_most(b).ite(a, b))));
            folds.push(("greatest", |node| node.extreme(greater)));
            folds.push(("last", |node| node.extreme(|_, later| later)));
        }
        for (name, case) in folds {
            measures.push(self.fold(name, datatype, case).of(value));
        }
        DatatypeMeasures { value, measures }
    }

    /// The measures of a datatype value. A term of any other sort is its own measure.
    pub(super) fn measures(&mut self, term: Term) -> Vec<Term> {
        let Some(datatype) = term.sort().datatype() else { return vec![term] };
        if !self.entries.contains_key(&datatype) {
            let entry = self.entry(datatype);
            self.entries.insert(datatype, entry);
        }
        let DatatypeMeasures { value, measures } = &self.entries[&datatype];
        measures.iter().map(|measure| measure.substitute(&[*value], &[term])).collect()
    }

    /// The measures of all the terms, concatenated.
    pub(super) fn of_all(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().flat_map(|&term| self.measures(term)).collect()
    }

    /// The range constraint on the measures of a value: exactly one constructor test holds, and the
    /// size agrees with that constructor.
    pub(super) fn range(&mut self, value: Term) -> Term {
        let datatype = value.sort().datatype().expect("a value of a datatype");
        let tests: Vec<Term> = datatype.constructors().map(|own| value.is(own)).collect();
        let mut facts = vec![Term::any(tests.iter().copied())];
        for (constructor, &test) in datatype.constructors().zip(&tests) {
            let earlier_tests = &tests[..constructor.index as usize];
            facts.push(test.implies(!Term::any(earlier_tests.iter().copied())));
            let has_children = constructor.fields().any(|field| {
                field.sort().datatype().is_some_and(|own| datatype.cycle().contains(&own))
            });
            if constructor.fields().len() == 0 {
                let leaf = Term::apply(Op::Construct(constructor), &[]);
                facts.push(test.implies(self.same_measures(value, leaf)));
            } else if datatype.is_recursive() {
                let size = self.size(datatype).of(value);
                facts.push(test.implies(if has_children {
                    number(1).at_most(size)
                } else {
                    size.equals(number(0))
                }));
            }
        }
        if datatype.is_recursive() {
            facts.push(number(0).at_most(self.size(datatype).of(value)));
        }
        Term::all(facts)
    }
}
