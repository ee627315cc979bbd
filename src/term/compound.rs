//! Hashing and comparing the values of arrays and datatypes.
//!
//! Such values share their parts, so a tree of 2^n nodes may be a DAG of only n. To stay linear in
//! the DAG, each value caches its hash, and a comparison enters each pair of parts once.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ptr;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Value;
use super::array::ArrayValue;
use super::datatype::DataValue;

/// Trees of up to this many constructors are compared by plain recursion.
const SMALL_TREE: u64 = 64;

impl ArrayValue {
    fn parts(&self) -> impl DoubleEndedIterator<Item = &Value> {
        let cells = self.cells.iter().flat_map(|(index, element)| [index, element]);
        [&self.default].into_iter().chain(cells)
    }
}

impl Value {
    /// The fields of a datatype's value, or an array's default and then each index and element.
    pub(crate) fn parts(&self) -> impl DoubleEndedIterator<Item = &Value> {
        let array = if let Value::Array(array) = self { Some(array.parts()) } else { None };
        array.into_iter().flatten().chain(self.as_data().map_or(&[][..], |data| &data.fields))
    }

    /// Whether the value is an array or belongs to a datatype.
    pub(crate) fn is_compound(&self) -> bool {
        matches!(self, Value::Array(_) | Value::Data(_))
    }
}

/// Two parts at the same position. `None` marks the end of the shorter list, and sorts first.
type Pair<'a> = (Option<&'a Value>, Option<&'a Value>);

/// Pushes the parts in pairs, so that the first pair is on top of the stack.
fn push_pairs<'a>(
    pending: &mut Vec<Pair<'a>>,
    mut left: impl Iterator<Item = &'a Value>,
    mut right: impl Iterator<Item = &'a Value>,
) {
    let start = pending.len();
    let pairs = std::iter::repeat_with(|| (left.next(), right.next()));
    pending.extend(pairs.take_while(|(a, b)| a.is_some() || b.is_some()));
    pending[start..].reverse();
}

/// Compares two lists of values lexicographically. A pair that the walk meets again is skipped: it
/// was equal, or else the walk would have ended.
fn compare<'a>(
    left: impl Iterator<Item = &'a Value>,
    right: impl Iterator<Item = &'a Value>,
) -> Ordering {
    let (mut pending, mut entered) = (Vec::new(), FxHashSet::default());
    push_pairs(&mut pending, left, right);
    while let Some(pair) = pending.pop() {
        let (Some(left), Some(right)) = pair else { return pair.0.cmp(&pair.1) };
        let (order, addresses): (Ordering, [*const (); 2]) = match (left, right) {
            (Value::Data(a), Value::Data(b)) => (
                (a.constructor, a.size).cmp(&(b.constructor, b.size)),
                [&**a, &**b].map(|own| ptr::from_ref(own).cast()),
            ),
            (Value::Array(a), Value::Array(b)) => {
                (a.index_sort.cmp(&b.index_sort), [&**a, &**b].map(|own| ptr::from_ref(own).cast()))
            }
            _ => (left.cmp(right), [ptr::null(); 2]),
        };
        if order.is_ne() {
            return order;
        }
        if addresses[0] != addresses[1] && entered.insert(addresses) {
            push_pairs(&mut pending, left.parts(), right.parts());
        }
    }
    Ordering::Equal
}

impl Ord for DataValue {
    fn cmp(&self, other: &DataValue) -> Ordering {
        let heads = (self.constructor, self.size).cmp(&(other.constructor, other.size));
        heads.then_with(|| match self.size {
            ..=SMALL_TREE => self.fields.cmp(&other.fields),
            _ => compare(self.fields.iter(), other.fields.iter()),
        })
    }
}

impl Ord for ArrayValue {
    fn cmp(&self, other: &ArrayValue) -> Ordering {
        self.index_sort.cmp(&other.index_sort).then_with(|| {
            if self.default.is_compound() || !self.index_sort.is_scalar() {
                compare(self.parts(), other.parts())
            } else {
                (&self.default, &self.cells).cmp(&(&other.default, &other.cells))
            }
        })
    }
}

impl PartialOrd for DataValue {
    fn partial_cmp(&self, other: &DataValue) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialOrd for ArrayValue {
    fn partial_cmp(&self, other: &ArrayValue) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for DataValue {
    fn eq(&self, other: &DataValue) -> bool {
        self.digest == other.digest && self.cmp(other).is_eq()
    }
}

impl PartialEq for ArrayValue {
    fn eq(&self, other: &ArrayValue) -> bool {
        self.cells.len() == other.cells.len() && self.cmp(other).is_eq()
    }
}

impl Eq for DataValue {}

impl Eq for ArrayValue {}

impl Hash for DataValue {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest);
    }
}

/// Most arrays of a run are never hashed, so the digest is computed on first use.
impl Hash for ArrayValue {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let contents = (self.index_sort, &self.default, &self.cells);
        state.write_u64(*self.digest.get_or_init(|| FxBuildHasher.hash_one(contents)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Datatype, Sort, Variant};

    #[test]
    fn trees_are_compared_in_the_time_of_their_distinct_parts() {
        let tree = Datatype::declare("Tree", "Tree".to_owned());
        let variant = |sorts: &[Sort]| Variant {
            name: String::new(),
            fields: sorts.iter().map(|&sort| (String::new(), sort)).collect(),
            needs_sort: false.into(),
            is_overloaded: false.into(),
        };
        let variants = vec![variant(&[Sort::Int]), variant(&[Sort::Datatype(tree); 2])];
        assert!(Datatype::define(vec![(tree, variants)]).is_ok());
        let [leaf, node] = [0, 1].map(|index| tree.constructors().nth(index).unwrap());
        // Every leaf holds 0, but for the last.
        let grown = |last: i64| {
            let tips = [0, last].map(|n| Value::data(leaf, vec![Value::number(Sort::Int, n)]));
            let [_, tree] = (0..300).fold(tips, |[plain, marked], _| {
                [plain.clone(), marked].map(|right| Value::data(node, vec![plain.clone(), right]))
            });
            tree
        };
        let in_array = |last| Value::constant_array(Sort::Int, grown(last));
        for make in [&grown as &dyn Fn(i64) -> Value, &in_array] {
            assert!(make(1) == make(1) && make(1) != make(2));
            assert!(make(1) < make(2) && make(2) > make(1));
            assert_eq!(FxBuildHasher.hash_one(make(1)), FxBuildHasher.hash_one(make(1)));
        }
    }
}
