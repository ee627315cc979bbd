//! Algebraic datatypes, their constructors and their values. Each instance of a datatype with
//! parameters is a datatype of its own here.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxBuildHasher;

use super::store::with_contents;
use super::{Sort, Value};

/// An algebraic datatype, as a handle to its declaration.
#[derive(Clone, Copy)]
pub(crate) struct Datatype(&'static Declaration);

struct Declaration {
    id: u64,
    name: String,
    /// The sort in SMT-LIB, such as `(Chain Int)`.
    spelling: String,
    /// The constructors. They are set after the declaration, since their fields may mention it.
    variants: OnceLock<Vec<Variant>>,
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
pub(crate) enum Malformed {
    /// The datatype has no finite value.
    Empty,
    /// The datatype contains itself inside an array, which is not supported.
    RecursesThroughArray,
}

/// The datatypes that occur in a sort, without looking into their fields.
fn datatypes_in(sort: Sort) -> Vec<Datatype> {
    match sort {
        Sort::Datatype(datatype) => vec![datatype],
        Sort::Array(&(index, element)) => [datatypes_in(index), datatypes_in(element)].concat(),
        _ => Vec::new(),
    }
}

impl Datatype {
    /// A new datatype. It can serve as a sort once it is [defined](Datatype::define).
    pub(crate) fn declare(name: &str, spelling: String) -> Datatype {
        let (variants, cycle, default, cardinality) = Default::default();
        let (id, name) =
            (with_contents(|store| store.of_problem().new_datatype_id()), name.to_owned());
        let declaration = Declaration { id, name, spelling, variants, cycle, default, cardinality };
        Datatype(with_contents(|store| store.of_problem().keep(declaration)))
    }

    /// Gives constructors to a group of datatypes. Their fields may mention the group's members and
    /// any datatype that is already defined.
    pub(crate) fn define(
        group: Vec<(Datatype, Vec<Variant>)>,
    ) -> Result<(), (Datatype, Malformed)> {
        let members: Vec<Datatype> = group.iter().map(|(datatype, _)| *datatype).collect();
        group.into_iter().for_each(|(datatype, variants)| _ = datatype.0.variants.set(variants));
        let reached: Vec<_> = members.iter().map(|datatype| datatype.undefined_parts()).collect();
        for (&datatype, own) in members.iter().zip(&reached) {
            let others = members.iter().zip(&reached);
            let cycle =
                others.filter(|(other, its)| own.contains(other) && its.contains(&datatype));
            _ = datatype.0.cycle.set(cycle.map(|(&other, _)| other).collect());
            let arrays = datatype.field_sorts().filter(|sort| matches!(sort, Sort::Array(_)));
            if arrays.flat_map(datatypes_in).any(|inner| datatype.cycle().contains(&inner)) {
                return Err((datatype, Malformed::RecursesThroughArray));
            }
        }
        while members.iter().filter(|datatype| datatype.find_default()).count() > 0 {}
        let empty = members.into_iter().find(|datatype| datatype.0.default.get().is_none());
        empty.map_or(Ok(()), |datatype| Err((datatype, Malformed::Empty)))
    }

    /// The datatypes of the group being defined that values of this datatype can contain.
    fn undefined_parts(self) -> rustc_hash::FxHashSet<Datatype> {
        let (mut found, mut pending) = (rustc_hash::FxHashSet::default(), vec![self]);
        while let Some(datatype) = pending.pop() {
            let parts = datatype.field_sorts().flat_map(datatypes_in);
            pending
                .extend(parts.filter(|&part| part.0.cycle.get().is_none() && found.insert(part)));
        }
        found
    }

    /// Sets the default value once some constructor has defaults for all its fields. Returns
    /// whether this call set it.
    fn find_default(self) -> bool {
        let is_ready = |field: Field| {
            datatypes_in(field.sort()).iter().all(|inner| inner.0.default.get().is_some())
        };
        let ready = self.constructors().filter(|constructor| constructor.fields().all(is_ready));
        let simplest = ready.min_by_key(|constructor| constructor.fields().len());
        self.0.default.get().is_none()
            && simplest.is_some_and(|constructor| {
                let fields = constructor.fields().map(|field| Value::zero(field.sort())).collect();
                self.0.default.set(Value::data(constructor, fields)).is_ok()
            })
    }

    pub(crate) fn id(self) -> u64 {
        self.0.id
    }

    pub(crate) fn name(self) -> &'static str {
        &self.0.name
    }

    fn variants(self) -> &'static [Variant] {
        self.0.variants.get().expect("the datatype is defined")
    }

    pub(crate) fn constructors(self) -> impl ExactSizeIterator<Item = Constructor> + Clone {
        (0..self.variants().len() as u32).map(move |index| Constructor { datatype: self, index })
    }

    /// The fields of all constructors.
    pub(crate) fn fields(self) -> impl Iterator<Item = Field> {
        self.constructors().flat_map(Constructor::fields)
    }

    fn field_sorts(self) -> impl Iterator<Item = Sort> {
        self.fields().map(Field::sort)
    }

    /// Whether the datatype has just one constructor.
    pub(crate) fn is_record(self) -> bool {
        self.variants().len() == 1
    }

    /// The datatypes that are mutually recursive with this one, itself included. The list is empty
    /// unless the datatype is recursive.
    pub(crate) fn cycle(self) -> &'static [Datatype] {
        self.0.cycle.get().expect("the datatype is defined")
    }

    /// A value with few fields, which stands where any value would do.
    pub(crate) fn default(self) -> &'static Value {
        self.0.default.get().expect("the datatype is defined")
    }

    pub(super) fn cardinality(self) -> Option<u64> {
        *self.0.cardinality.get_or_init(|| {
            let values = |constructor: Constructor| {
                let mut fields = constructor.fields();
                fields
                    .try_fold(1, |count: u64, field| count.checked_mul(field.sort().cardinality()?))
            };
            self.cycle().is_empty().then_some(())?;
            self.constructors().try_fold(0, |count: u64, each| count.checked_add(values(each)?))
        })
    }
}

impl Constructor {
    pub(crate) fn variant(self) -> &'static Variant {
        &self.datatype.variants()[self.index as usize]
    }

    pub(crate) fn name(self) -> &'static str {
        &self.variant().name
    }

    pub(crate) fn fields(self) -> impl ExactSizeIterator<Item = Field> + Clone {
        let count = self.variant().fields.len() as u32;
        (0..count).map(move |index| Field { constructor: self, index })
    }
}

impl Field {
    pub(crate) fn name(self) -> &'static str {
        &self.constructor.variant().fields[self.index as usize].0
    }

    pub(crate) fn sort(self) -> Sort {
        self.constructor.variant().fields[self.index as usize].1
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

impl PartialEq for Datatype {
    fn eq(&self, other: &Datatype) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Datatype {}

impl Hash for Datatype {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.id());
    }
}

impl Ord for Datatype {
    fn cmp(&self, other: &Datatype) -> Ordering {
        self.id().cmp(&other.id())
    }
}

impl PartialOrd for Datatype {
    fn partial_cmp(&self, other: &Datatype) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.spelling)
    }
}

impl fmt::Debug for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.spelling.escape_debug())
    }
}
