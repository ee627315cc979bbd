//! The symbolic value of a register or a memory cell.

use std::sync::Arc;

use super::fold;
use super::offset::Offset;
use crate::term::Term;

/// The number of an object, which is a variable, a function or a place where memory is allocated.
pub(super) type ObjectId = u16;
/// The width of the word that says which object a pointer points into.
pub(super) const OBJECT_WIDTH: u32 = ObjectId::BITS;
/// The width of the counter that tells apart the allocations made at one place.
pub(super) const INSTANCE_WIDTH: u32 = 32;

/// The null pointer, and what pointer arithmetic makes of it, point into this object.
pub(super) const NULL: ObjectId = 0;
/// An uninitialised pointer that is not null points into this object.
pub(super) const INVALID: ObjectId = 1;
/// A pointer that was made from a non-zero integer points into this object, at that integer.
pub(super) const FOREIGN: ObjectId = 2;
/// The objects from this one on are variables, functions and allocated memory.
pub(super) const FIRST_REAL_OBJECT: ObjectId = 3;

/// The symbolic value in one slot.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Datum {
    /// An integer as a word, an `i1` as a formula, or the cells of a region as an array.
    Term(Term),
    Pointer(Pointer),
    Aggregate(Vec<Datum>),
}

/// A pointer is an object, an instance of that object, and an offset into the instance.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Pointer {
    /// The points-to set, in order. If it has [`INVALID`], any object outside it counts as that.
    pub(super) targets: Arc<[ObjectId]>,
    pub(super) object: Term,
    pub(super) instance: Term,
    pub(super) offset: Offset,
}

/// The part of a datum that a term stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Component {
    Value,
    Object,
    Instance,
    Index,
}

/// The union of two points-to sets.
pub(super) fn union(left: &[ObjectId], right: &[ObjectId]) -> Arc<[ObjectId]> {
    let mut both = [left, right].concat();
    both.sort_unstable();
    both.dedup();
    both.into()
}

impl Pointer {
    /// The start of an object.
    pub(super) fn to(object: ObjectId, width: u32) -> Pointer {
        Pointer {
            targets: [object].into(),
            object: fold::word(OBJECT_WIDTH, object.into()),
            instance: fold::word(INSTANCE_WIDTH, 0),
            offset: Offset::zero(width),
        }
    }

    /// The null pointer if the address is zero, and otherwise a foreign pointer.
    pub(super) fn from_address(address: Term) -> Pointer {
        let [null, foreign] = [NULL, FOREIGN].map(|object| Pointer::to(object, address.width()));
        let offset = null.offset.clone().plus_scaled(1, address, None);
        Pointer { offset, ..Pointer::choice(fold::is(address, 0), &null, &foreign) }
    }

    pub(super) fn choice(condition: Term, then: &Pointer, otherwise: &Pointer) -> Pointer {
        match () {
            _ if condition.is_true() || then == otherwise => then.clone(),
            _ if condition.is_false() => otherwise.clone(),
            _ => then.zip(otherwise, &mut |a, b| fold::ite(condition, a, b)),
        }
    }

    pub(super) fn plus(&self, bytes: i128) -> Pointer {
        Pointer { offset: self.offset.clone().plus(bytes), ..self.clone() }
    }

    /// The condition under which the pointer points into `object`.
    pub(super) fn points_into(&self, object: ObjectId) -> Term {
        match self.targets[..] {
            [only] => Term::truth(only == object),
            _ if self.targets.contains(&object) => fold::is(self.object, object.into()),
            _ => Term::truth(false),
        }
    }

    /// The targets that are variables, functions or allocated memory.
    pub(super) fn real_targets(&self) -> impl Iterator<Item = ObjectId> + use<> {
        let targets = self.targets.to_vec();
        targets.into_iter().filter(|&target| target >= FIRST_REAL_OBJECT)
    }

    /// The condition under which the offset is zero.
    pub(super) fn is_at_start(&self) -> Term {
        let [offset, zero] = self.offset.comparable(&Offset::zero(self.offset.width));
        fold::equal(offset, zero)
    }

    /// The condition under which the address is zero. Arithmetic can lead a foreign pointer there too.
    pub(super) fn is_null(&self) -> Term {
        let has_no_base = fold::any([self.points_into(NULL), self.points_into(FOREIGN)]);
        fold::all([has_no_base, self.is_at_start()])
    }

    /// The condition under which both pointers point into one instance of one object.
    pub(super) fn shares_object(&self, other: &Pointer) -> Term {
        let is_same = match (&self.targets[..], &other.targets[..]) {
            (&[only], _) => other.points_into(only),
            (_, &[only]) => self.points_into(only),
            _ => fold::equal(self.object, other.object),
        };
        fold::all([is_same, fold::equal(self.instance, other.instance)])
    }

    fn zip(&self, other: &Pointer, pair: &mut impl FnMut(Term, Term) -> Term) -> Pointer {
        let (object, instance) =
            (pair(self.object, other.object), pair(self.instance, other.instance));
        let offset = match self.offset.on_common_grid(&other.offset) {
            Some((base, stride, [a, b])) => {
                Offset::zero(self.offset.width).plus(base).plus_scaled(stride, pair(a, b), None)
            }
            None => self.offset.clone(),
        };
        Pointer { targets: union(&self.targets, &other.targets), object, instance, offset }
    }
}

impl Datum {
    /// The datum as a pointer. A word counts as an address.
    pub(super) fn to_pointer(&self, width: u32) -> Pointer {
        match self {
            Datum::Pointer(pointer) => pointer.clone(),
            Datum::Term(address) => Pointer::from_address(fold::resize(*address, width, false)),
            Datum::Aggregate(_) => Pointer::to(INVALID, width),
        }
    }

    /// Combines two values of one slot term by term, in a form that can hold both. Choosing between
    /// values, widening a cutpoint and binding its parameters differ only in `pair`.
    pub(super) fn zip(&self, other: &Datum, pair: &mut impl FnMut(Term, Term) -> Term) -> Datum {
        match (self, other) {
            (Datum::Term(a), Datum::Term(b)) => Datum::Term(pair(*a, *b)),
            (Datum::Aggregate(a), Datum::Aggregate(b)) => {
                Datum::Aggregate(a.iter().zip(b).map(|(a, b)| a.zip(b, pair)).collect())
            }
            (Datum::Pointer(pointer), _) | (_, Datum::Pointer(pointer)) => {
                let width = pointer.offset.width;
                Datum::Pointer(self.to_pointer(width).zip(&other.to_pointer(width), pair))
            }
            _ => unreachable!("a slot holds an aggregate always or never"),
        }
    }

    pub(super) fn choice(condition: Term, then: &Datum, otherwise: &Datum) -> Datum {
        match () {
            _ if condition.is_true() || then == otherwise => then.clone(),
            _ if condition.is_false() => otherwise.clone(),
            _ => then.zip(otherwise, &mut |a, b| fold::ite(condition, a, b)),
        }
    }

    /// The datum in which each pointer into `object` is invalid in the runs in which `condition` holds.
    /// A datum without such a pointer gives `None`.
    pub(super) fn invalidated(&self, object: ObjectId, condition: Term) -> Option<Datum> {
        match self {
            Datum::Pointer(pointer) if pointer.targets.contains(&object) => {
                let dangles = fold::all([condition, pointer.points_into(object)]);
                let invalid = fold::word(OBJECT_WIDTH, INVALID.into());
                let mut kept = pointer.targets.to_vec();
                kept.retain(|&target| target != object || !condition.is_true());
                Some(Datum::Pointer(Pointer {
                    targets: union(&kept, &[INVALID]),
                    object: fold::ite(dangles, invalid, pointer.object),
                    ..pointer.clone()
                }))
            }
            Datum::Aggregate(parts) => {
                let changed: Vec<Datum> = parts
                    .iter()
                    .map(|part| part.invalidated(object, condition).unwrap_or_else(|| part.clone()))
                    .collect();
                (changed != *parts).then_some(Datum::Aggregate(changed))
            }
            _ => None,
        }
    }

    /// Every term of the datum, with the part that it stands for.
    pub(super) fn components(&self) -> Vec<(Component, Term)> {
        match self {
            Datum::Term(term) => vec![(Component::Value, *term)],
            Datum::Pointer(Pointer { object, instance, offset, .. }) => {
                let indices =
                    offset.summands.iter().map(|summand| (Component::Index, summand.index));
                [(Component::Object, *object), (Component::Instance, *instance)]
                    .into_iter()
                    .chain(indices)
                    .collect()
            }
            Datum::Aggregate(parts) => parts.iter().flat_map(Datum::components).collect(),
        }
    }

    pub(super) fn terms(&self) -> impl Iterator<Item = Term> + use<> {
        self.components().into_iter().map(|(_, term)| term)
    }
}
