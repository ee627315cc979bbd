//! Algebraic datatypes, their constructors and their values. Each instance of a datatype with
//! parameters is a datatype of its own here.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxBuildHasher;

use super::store::{Id, is_in_arena, with_arena};
use super::{Sort, Value};

/// An algebraic datatype, as a handle to its declaration.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Datatype(Id);

/// What the problem's store holds for a datatype.
pub(super) struct DatatypeDeclaration {
    name: String,
    /// The sort in SMT-LIB, such as `(Chain Int)`.
    spelling: String,
    /// The constructors. They are set after the declaration, since their fields may mention it.
    variants: OnceLock<Vec<Arc<Variant>>>,
    cycle: OnceLock<Vec<Datatype>>,
    default: OnceLock<Value>,
    cardinality: OnceLock<Option<u64>>,
}

/// The declaration of a constructor.
pub(crate) struct Variant {
    pub(crate) name: String,
    /// The name and the sort of each selector.
    pub(crate) fields: Vec<(String, Sort)>,
    /// Whether the name and the arguments leave the constructor ambiguous, so that it must be
    /// printed with `as`.
    pub(crate) needs_sort: AtomicBool,
    /// Whether another function has the same name, so that a tester `(_ is name)` would be
    /// ambiguous.
    pub(crate) is_overloaded: AtomicBool,
}

/// A constructor, by its position in its datatype.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Constructor {
    pub(crate) datatype: Datatype,
    pub(crate) index: u32,
}

/// A field, by its position in its constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Field {
    pub(crate) constructor: Constructor,
    pub(crate) index: u32,
}

/// A value of a datatype: a constructor applied to values.
#[derive(Debug)]
pub(crate) struct DataValue {
    pub(crate) constructor: Constructor,
    /// The number of constructors in the value, as a tree.
    pub(crate) size: u64,
    /// The number of constructors on its longest path.
    pub(crate) height: u64,
    pub(crate) fields: Vec<Value>,
    /// The hash of the constructor and the fields.
    pub(super) digest: u64,
}

/// Why a datatype cannot be defined.
pub(crate) enum DatatypeDefect {
    /// The datatype has no finite value.
    Empty,
    /// The datatype contains itself inside an array, which is not supported.
    RecursesThroughArray,
}

/// The datatypes that occur in a sort, without looking into their fields.
fn datatypes_in(sort: Sort) -> Vec<Datatype> {
    match sort {
        Sort::Datatype(datatype) => vec![datatype],
        Sort::Array(array) => [array.index(), array.element()].map(datatypes_in).concat(),
        _ => Vec::new(),
    }
}

impl Datatype {
    /// A new datatype. It can serve as a sort once it is [defined](Datatype::define).
    pub(crate) fn declare(name: &str, spelling: String) -> Datatype {
        let (variants, cycle, default, cardinality) = Default::default();
        let name = name.to_owned();
        let declaration =
            DatatypeDeclaration { name, spelling, variants, cycle, default, cardinality };
        with_arena(|arena| {
            let problem = arena.of_problem();
            Datatype(problem.id(problem.datatypes.push(declaration)))
        })
    }

    fn read<T>(self, job: impl FnOnce(&DatatypeDeclaration) -> T) -> T {
        with_arena(|arena| job(&arena.owner(self.0).datatypes[self.0.index as usize]))
    }

    /// Gives constructors to a group of datatypes. Their fields may mention the group's members and
    /// any datatype that is already defined.
    pub(crate) fn define(
        group: Vec<(Datatype, Vec<Variant>)>,
    ) -> Result<(), (Datatype, DatatypeDefect)> {
        let members: Vec<Datatype> = group.iter().map(|(datatype, _)| *datatype).collect();
        for (datatype, variants) in group {
            let variants = variants.into_iter().map(Arc::new).collect();
            _ = datatype.read(|declaration| declaration.variants.set(variants));
        }
        let reached: Vec<_> = members.iter().map(|datatype| datatype.undefined_parts()).collect();
        for (&datatype, parts) in members.iter().zip(&reached) {
            let cycle = members.iter().zip(&reached).filter_map(|(&other, parts_of_other)| {
                (parts.contains(&other) && parts_of_other.contains(&datatype)).then_some(other)
            });
            _ = datatype.read(|declaration| declaration.cycle.set(cycle.collect()));
            let arrays = datatype.field_sorts().filter(|sort| matches!(sort, Sort::Array(_)));
            if arrays.flat_map(datatypes_in).any(|inner| datatype.cycle().contains(&inner)) {
                return Err((datatype, DatatypeDefect::RecursesThroughArray));
            }
        }
        // Each round may find defaults that need those of the round before.
        while members.iter().filter(|datatype| datatype.find_default()).count() > 0 {}
        let empty = members.into_iter().find(|datatype| !datatype.has_default());
        empty.map_or(Ok(()), |datatype| Err((datatype, DatatypeDefect::Empty)))
    }

    /// The datatypes of the group being defined that values of this datatype can contain.
    fn undefined_parts(self) -> rustc_hash::FxHashSet<Datatype> {
        let (mut found, mut pending) = (rustc_hash::FxHashSet::default(), vec![self]);
        while let Some(datatype) = pending.pop() {
            let parts = datatype.field_sorts().flat_map(datatypes_in);
            let is_undefined =
                |part: Datatype| part.read(|declaration| declaration.cycle.get().is_none());
            pending.extend(parts.filter(|&part| is_undefined(part) && found.insert(part)));
        }
        found
    }

    fn has_default(self) -> bool {
        self.read(|declaration| declaration.default.get().is_some())
    }

    /// Sets the default value once some constructor has defaults for all its fields. Returns
    /// whether this call set it.
    fn find_default(self) -> bool {
        let is_ready =
            |field: Field| datatypes_in(field.sort()).into_iter().all(Datatype::has_default);
        let ready = self.constructors().filter(|constructor| constructor.fields().all(is_ready));
        let simplest = ready.min_by_key(|constructor| constructor.fields().len());
        !self.has_default()
            && simplest.is_some_and(|constructor| {
                let fields = constructor.fields().map(|field| Value::zero(field.sort())).collect();
                let default = Value::data(constructor, fields);
                self.read(|declaration| declaration.default.set(default).is_ok())
            })
    }

    /// The position of the datatype among those of its problem.
    pub(crate) fn id(self) -> u64 {
        self.0.index.into()
    }

    pub(crate) fn name(self) -> String {
        self.read(|declaration| declaration.name.clone())
    }

    fn read_variants<T>(self, job: impl FnOnce(&[Arc<Variant>]) -> T) -> T {
        self.read(|declaration| job(declaration.variants.get().expect("the datatype is defined")))
    }

    pub(crate) fn constructors(self) -> impl ExactSizeIterator<Item = Constructor> + Clone {
        let count = self.read_variants(|variants| variants.len() as u32);
        (0..count).map(move |index| Constructor { datatype: self, index })
    }

    /// The fields of all constructors.
    pub(crate) fn fields(self) -> impl Iterator<Item = Field> {
        self.constructors().flat_map(Constructor::fields)
    }

    /// The sorts of the fields of all constructors.
    pub(crate) fn field_sorts(self) -> impl Iterator<Item = Sort> {
        let sorts: Vec<Sort> = self.read_variants(|variants| {
            variants.iter().flat_map(|variant| &variant.fields).map(|&(_, sort)| sort).collect()
        });
        sorts.into_iter()
    }

    /// Whether the datatype has just one constructor.
    pub(crate) fn is_record(self) -> bool {
        self.constructors().len() == 1
    }

    /// The datatypes that are mutually recursive with this one, itself included. The list is empty
    /// unless the datatype is recursive.
    pub(crate) fn cycle(self) -> Vec<Datatype> {
        self.read(|declaration| declaration.cycle.get().expect("the datatype is defined").clone())
    }

    /// Whether values of the datatype can contain other values of it.
    pub(crate) fn is_recursive(self) -> bool {
        self.read(|declaration| {
            !declaration.cycle.get().expect("the datatype is defined").is_empty()
        })
    }

    /// A value with few fields, which stands where any value would do.
    pub(crate) fn default(self) -> Value {
        self.read(|declaration| declaration.default.get().expect("the datatype is defined").clone())
    }

    pub(super) fn cardinality(self) -> Option<u64> {
        let values_of = |constructor: Constructor| {
            let mut fields = constructor.fields();
            fields.try_fold(1, |count: u64, field| count.checked_mul(field.sort().cardinality()?))
        };
        let count = || {
            if self.is_recursive() {
                return None;
            }
            self.constructors().try_fold(0, |sum: u64, each| sum.checked_add(values_of(each)?))
        };
        self.read(|declaration| *declaration.cardinality.get_or_init(count))
    }
}

impl Sort {
    /// Whether the sort is a [recursive](Datatype::is_recursive) datatype.
    pub(crate) fn is_recursive(self) -> bool {
        self.datatype().is_some_and(Datatype::is_recursive)
    }
}

impl Constructor {
    fn read<T>(self, job: impl FnOnce(&Arc<Variant>) -> T) -> T {
        self.datatype.read_variants(|variants| job(&variants[self.index as usize]))
    }

    pub(crate) fn variant(self) -> Arc<Variant> {
        self.read(Arc::clone)
    }

    pub(crate) fn name(self) -> String {
        self.read(|variant| variant.name.clone())
    }

    pub(crate) fn fields(self) -> impl ExactSizeIterator<Item = Field> + Clone {
        let count = self.read(|variant| variant.fields.len() as u32);
        (0..count).map(move |index| Field { constructor: self, index })
    }
}

impl Field {
    pub(crate) fn name(self) -> String {
        self.constructor.read(|variant| variant.fields[self.index as usize].0.clone())
    }

    pub(crate) fn sort(self) -> Sort {
        self.constructor.read(|variant| variant.fields[self.index as usize].1)
    }
}

/// Frees a long list in a loop, since recursion could overflow the thread's stack.
impl Drop for DataValue {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.fields);
        while let Some(value) = pending.pop() {
            if let Value::Data(data) = value
                && let Some(mut data) = Arc::into_inner(data)
            {
                pending.append(&mut data.fields);
            }
        }
    }
}

impl DataValue {
    /// The field's value, or the default of its sort under another constructor.
    pub(crate) fn field(&self, field: Field) -> Value {
        if self.constructor == field.constructor {
            self.fields[field.index as usize].clone()
        } else {
            Value::zero(field.sort())
        }
    }
}

impl Value {
    pub(crate) fn data(constructor: Constructor, fields: Vec<Value>) -> Value {
        let sizes = fields.iter().filter_map(|field| Some(field.as_data()?.size));
        let size = sizes.fold(1, u64::saturating_add);
        let heights = fields.iter().filter_map(|field| Some(field.as_data()?.height));
        let height = 1 + heights.max().unwrap_or(0);
        let fits = |(value, field): (&Value, Field)| value.has_sort(field.sort());
        debug_assert!(
            fields.len() == constructor.fields().len()
                && fields.iter().zip(constructor.fields()).all(fits),
            "ill-sorted {constructor:?} on {fields:?}"
        );
        let digest = FxBuildHasher.hash_one((constructor, &fields));
        Value::Data(Arc::new(DataValue { constructor, size, height, fields, digest }))
    }

    pub(crate) fn as_data(&self) -> Option<&DataValue> {
        match self {
            Value::Data(data) => Some(data),
            _ => None,
        }
    }
}

/// The tag is left out, so that iteration orders repeat from run to run.
impl Hash for Datatype {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.id());
    }
}

impl fmt::Display for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.read(|declaration| f.write_str(&declaration.spelling))
    }
}

impl fmt::Debug for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if is_in_arena(|arena| arena.find_owner(self.0).is_some()) {
            write!(f, "{}", self.to_string().escape_debug())
        } else {
            write!(f, "datatype #{}", self.id())
        }
    }
}
