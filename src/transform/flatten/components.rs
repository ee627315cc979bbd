//! Encodes a value of a non-recursive datatype as *components*: a tag for its constructor, followed
//! by the fields of all constructors. The fields of the other constructors hold default values, so
//! equal values have equal components.
//!
//! Inside an array or a recursive datatype a value stays whole, and the solver reasons about it.

use crate::term::{Constructor, Datatype, Op, Sort, Term, TermMap, post_order};

/// A datatype with more components than this stays whole.
const MAX_COMPONENTS: usize = 2000;

/// The encoding of datatypes that one problem uses.
#[derive(Clone, Copy, Default)]
pub(super) struct DatatypeLayout {
    /// Whether tags are integers. Otherwise they are bit-vectors, which keeps a problem at bit
    /// level.
    has_integer_tags: bool,
}

fn equal(left: Term, right: Term) -> Term {
    Term::raw(Op::Eq, &[left, right])
}

/// Whether a value of `sort` has at most `room` parts. Their number is subtracted from `room`.
fn fits(sort: Sort, room: &mut usize) -> bool {
    let Some(left) = room.checked_sub(1) else { return false };
    *room = left;
    let datatype = sort.datatype().filter(|datatype| !datatype.is_recursive());
    datatype.is_none_or(|datatype| datatype.field_sorts().all(|sort| fits(sort, room)))
}

/// The datatype of `sort`, if its values are split into components.
fn split(sort: Sort) -> Option<Datatype> {
    let datatype = sort.datatype().filter(|datatype| !datatype.is_recursive());
    datatype.filter(|_| fits(sort, &mut { MAX_COMPONENTS }))
}

impl DatatypeLayout {
    /// Chooses integer tags unless all components of these sorts are at bit level.
    pub(super) fn suited_to(sorts: impl Iterator<Item = Sort>) -> DatatypeLayout {
        let sorts: std::collections::BTreeSet<Sort> = sorts.collect();
        let mut components =
            sorts.into_iter().flat_map(|sort| DatatypeLayout::default().named("", sort));
        DatatypeLayout { has_integer_tags: components.any(|(_, sort)| !sort.is_bit_level()) }
    }

    /// Whether values of `sort` are split into components.
    pub(super) fn splits(sort: Sort) -> bool {
        split(sort).is_some()
    }

    /// The sort of a datatype's tag. A record has no tag.
    fn tag_sort(self, datatype: Datatype) -> Option<Sort> {
        match datatype.constructors().len() {
            1 => None,
            2 => Some(Sort::Bool),
            _ if self.has_integer_tags => Some(Sort::Int),
            count => Some(Sort::BitVec((count - 1).ilog2() + 1)),
        }
    }

    fn tag(self, constructor: Constructor) -> Option<Term> {
        Some(Term::number(self.tag_sort(constructor.datatype)?, constructor.index.into()))
    }

    /// The formula that the components encode a value with this constructor.
    fn test(self, constructor: Constructor, components: &[Term]) -> Term {
        self.tag(constructor).map_or(Term::truth(true), |tag| equal(components[0], tag))
    }

    /// The name and sort of each component of a variable called `name`.
    fn named(self, name: &str, sort: Sort) -> Vec<(String, Sort)> {
        let Some(datatype) = split(sort) else { return vec![(name.to_owned(), sort)] };
        let tag = self.tag_sort(datatype).map(|sort| match sort {
            Sort::Bool => {
                (format!("{name}.is-{}", Constructor { datatype, index: 1 }.name()), sort)
            }
            _ => (format!("{name}.constructor"), sort),
        });
        let fields =
            datatype.fields().flat_map(|f| self.named(&format!("{name}.{}", f.name()), f.sort()));
        tag.into_iter().chain(fields).collect()
    }

    /// The number of components of a value of `sort`.
    pub(super) fn count(self, sort: Sort) -> usize {
        split(sort).map_or(1, |datatype| {
            let fields = datatype.fields().map(|field| self.count(field.sort()));
            usize::from(!datatype.is_record()) + fields.sum::<usize>()
        })
    }

    /// A new variable for each component of `variable`.
    pub(super) fn variables(self, variable: Term) -> Vec<Term> {
        let named = self.named(&variable.name(), variable.sort());
        named.iter().map(|(name, sort)| Term::variable(name, *sort)).collect()
    }

    /// Groups the components by constructor, and within each constructor by field.
    fn by_field(self, datatype: Datatype, components: &[Term]) -> Vec<Vec<&[Term]>> {
        let mut rest = &components[usize::from(!datatype.is_record())..];
        let mut take =
            |sort| rest.split_off(..self.count(sort)).expect("a term for each component");
        let fields = |each: Constructor| each.fields().map(|field| take(field.sort())).collect();
        datatype.constructors().map(fields).collect()
    }

    /// Extracts the components from a term that has not been split.
    pub(super) fn components_of(self, value: Term) -> Vec<Term> {
        let Some(datatype) = split(value.sort()) else { return vec![value] };
        let tags = datatype.constructors().filter_map(|each| Some((each, self.tag(each)?)));
        let tag = tags.fold(None, |earlier, (each, tag)| {
            let is = Term::raw(Op::Is(each), &[value]);
            Some(earlier.map_or(tag, |earlier| Term::raw(Op::Ite, &[is, tag, earlier])))
        });
        let fields = datatype.fields().map(|field| Term::raw(Op::Field(field), &[value]));
        tag.into_iter().chain(fields.flat_map(|field| self.components_of(field))).collect()
    }

    /// Rebuilds the value that has these components.
    pub(super) fn whole(self, sort: Sort, components: &[Term]) -> Term {
        let Some(datatype) = split(sort) else { return components[0] };
        let cases = datatype.constructors().zip(self.by_field(datatype, components));
        let whole = cases.fold(None, |earlier, (each, fields)| {
            let fields =
                each.fields().zip(fields).map(|(field, own)| self.whole(field.sort(), own));
            let built = Term::apply(Op::Construct(each), &fields.collect::<Vec<_>>());
            let is = self.test(each, components);
            Some(earlier.map_or(built, |earlier| Term::raw(Op::Ite, &[is, built, earlier])))
        });
        whole.expect("a datatype has a constructor")
    }

    /// The components of the sort's default value.
    fn defaults(self, sort: Sort) -> impl Iterator<Item = Term> {
        self.components_of(Term::number(sort, 0)).into_iter().map(Term::simplified)
    }

    /// The conditions under which the components encode some value: the tag is in range, and unused
    /// fields hold their defaults.
    pub(super) fn canonical(self, sort: Sort, components: &[Term]) -> Vec<Term> {
        let Some(datatype) = split(sort) else { return Vec::new() };
        let mut conditions = Vec::new();
        if let Some(sort) = self.tag_sort(datatype).filter(|&sort| sort != Sort::Bool) {
            let [first, last] =
                [0, datatype.constructors().len() - 1].map(|n| Term::number(sort, n as i64));
            conditions.extend([first.at_most(components[0]), components[0].at_most(last)]);
        }
        for (each, fields) in datatype.constructors().zip(self.by_field(datatype, components)) {
            for (field, own) in each.fields().zip(fields) {
                conditions.extend(self.canonical(field.sort(), own));
                if !datatype.is_record() {
                    let is_default = own.iter().zip(self.defaults(field.sort()));
                    let is_default = is_default.map(|(&part, default)| equal(part, default));
                    conditions.extend(
                        is_default.map(|it| Term::raw(Op::Or, &[self.test(each, components), it])),
                    );
                }
            }
        }
        conditions
    }
}

/// The flat form of a term.
#[derive(Clone)]
enum FlatTerm {
    Whole(Term),
    Components(Vec<Term>),
}

/// Rewrites raw terms so that the assigned variables occur only by their components.
pub(super) struct Flattener {
    layout: DatatypeLayout,
    images: TermMap<FlatTerm>,
}

impl Flattener {
    pub(super) fn new(layout: DatatypeLayout) -> Flattener {
        Flattener { layout, images: TermMap::default() }
    }

    /// Replaces `variable` by these components from now on.
    pub(super) fn assign(&mut self, variable: Term, components: Vec<Term>) {
        self.images.insert(variable, FlatTerm::Components(components));
    }

    fn image(&mut self, root: Term) -> FlatTerm {
        let is_known = |term: Term| !term.has_datatype() || self.images.contains_key(&term);
        for term in post_order([root], is_known) {
            let image = self.rewritten(term);
            self.images.insert(term, image);
        }
        self.images.get(&root).cloned().unwrap_or(FlatTerm::Whole(root))
    }

    /// The flat form of a term as one term of its own sort.
    pub(super) fn whole(&mut self, term: Term) -> Term {
        match self.image(term) {
            FlatTerm::Whole(whole) => whole,
            FlatTerm::Components(components) => self.layout.whole(term.sort(), &components),
        }
    }

    /// The flat form of a term as its components.
    pub(super) fn components(&mut self, term: Term) -> Vec<Term> {
        match self.image(term) {
            FlatTerm::Whole(whole) => self.layout.components_of(whole),
            FlatTerm::Components(components) => components,
        }
    }

    /// The flat form of a term whose arguments have been flattened.
    fn rewritten(&mut self, term: Term) -> FlatTerm {
        let (layout, args) = (self.layout, term.args());
        let is_split = |arg| matches!(self.images.get(arg), Some(FlatTerm::Components(_)));
        let has_split_argument = args.iter().any(is_split);
        match term.op() {
            Op::Construct(own) if DatatypeLayout::splits(term.sort()) => {
                let mut components: Vec<Term> = layout.tag(own).into_iter().collect();
                for field in own.datatype.fields() {
                    match field.constructor == own {
                        true => components.extend(self.components(args[field.index as usize])),
                        false => components.extend(layout.defaults(field.sort())),
                    }
                }
                FlatTerm::Components(components)
            }
            Op::Is(own) if has_split_argument => {
                FlatTerm::Whole(layout.test(own, &self.components(args[0])))
            }
            Op::Field(field) if has_split_argument => {
                let (all, own) = (self.components(args[0]), field.constructor);
                let components =
                    layout.by_field(own.datatype, &all)[own.index as usize][field.index as usize];
                match DatatypeLayout::splits(field.sort()) {
                    true => FlatTerm::Components(components.to_vec()),
                    false => FlatTerm::Whole(components[0]),
                }
            }
            Op::Eq if has_split_argument => {
                let pairs = self.components(args[0]).into_iter().zip(self.components(args[1]));
                let equations: Vec<Term> = pairs.map(|(left, right)| equal(left, right)).collect();
                FlatTerm::Whole(Term::raw(Op::And, &equations))
            }
            Op::Ite if has_split_argument => {
                let condition = self.whole(args[0]);
                let pairs = self.components(args[1]).into_iter().zip(self.components(args[2]));
                let choose = |(a, b)| Term::raw(Op::Ite, &[condition, a, b]);
                FlatTerm::Components(pairs.map(choose).collect())
            }
            _ if args.is_empty() => FlatTerm::Whole(term),
            op => {
                let args: Vec<Term> = args.iter().map(|&arg| self.whole(arg)).collect();
                FlatTerm::Whole(Term::raw(op, &args))
            }
        }
    }
}
