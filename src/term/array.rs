//! Array values, in a form that makes equal arrays structurally equal.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::{Constructor, Sort, Value};

/// An array that holds `default` everywhere but at `cells`, none of which holds `default`. The
/// default is the most frequent element, and the smallest such element if there is a tie.
#[derive(Debug)]
pub(crate) struct ArrayValue {
    pub(crate) index_sort: Sort,
    pub(crate) default: Value,
    pub(crate) cells: BTreeMap<Value, Value>,
    /// The hash of the contents, computed when it is first needed.
    pub(super) digest: OnceLock<u64>,
}

impl Value {
    /// The array that holds `default` outside `cells`, in canonical form. Over a small index sort
    /// another element may be more frequent, and then becomes the default.
    pub(crate) fn array(
        index_sort: Sort,
        mut default: Value,
        mut cells: BTreeMap<Value, Value>,
    ) -> Value {
        debug_assert!(cells.keys().all(|index| index.has_sort(index_sort)), "ill-sorted {cells:?}");
        if index_sort.cardinality().is_some_and(|count| count <= 2 * cells.len() as u64) {
            for index in all_values(index_sort) {
                cells.entry(index).or_insert_with(|| default.clone());
            }
            let mut counts: BTreeMap<&Value, usize> = BTreeMap::new();
            cells.values().for_each(|element| *counts.entry(element).or_default() += 1);
            let commonest = counts.into_iter().min_by_key(|&(_, count)| Reverse(count));
            default = commonest.map_or(default, |(element, _)| element.clone());
        }
        cells.retain(|_, element| *element != default);
        Value::Array(Arc::new(ArrayValue { index_sort, default, cells, digest: OnceLock::new() }))
    }

    /// The number of cells in which an array differs from its default, with those of the arrays in it, or zero for any other value.
    pub(crate) fn cell_count(&self) -> usize {
        match self {
            Value::Array(array) if array.default.is_compound() => {
                array.cells.values().map(|element| 1 + element.cell_count()).sum()
            }
            Value::Array(array) => array.cells.len(),
            _ => 0,
        }
    }

    pub(crate) fn constant_array(index_sort: Sort, default: Value) -> Value {
        Value::array(index_sort, default, BTreeMap::new())
    }
}

impl ArrayValue {
    pub(crate) fn select(&self, index: &Value) -> &Value {
        self.cells.get(index).unwrap_or(&self.default)
    }

    pub(crate) fn store(&self, index: &Value, element: &Value) -> Value {
        let mut cells = self.cells.clone();
        cells.insert(index.clone(), element.clone());
        Value::array(self.index_sort, self.default.clone(), cells)
    }
}

/// Enumerates the values of a small finite sort.
fn all_values(sort: Sort) -> Vec<Value> {
    if sort.cardinality() == Some(1) {
        return vec![Value::zero(sort)];
    }
    if let Sort::Datatype(datatype) = sort {
        let values = |constructor: Constructor| {
            let choices = constructor.fields().map(|field| all_values(field.sort()));
            tuples(choices).into_iter().map(move |fields| Value::data(constructor, fields))
        };
        return datatype.constructors().flat_map(values).collect();
    }
    let Some((index, element)) = sort.array_parts() else {
        return (0..sort.cardinality().unwrap_or(0))
            .map(|n| Value::number(sort, n as i64))
            .collect();
    };
    let indices = all_values(index);
    let table = |elements| indices.iter().cloned().zip(elements).collect();
    let tables = tuples(indices.iter().map(|_| all_values(element))).into_iter().map(table);
    tables.map(|cells| Value::array(index, Value::zero(element), cells)).collect()
}

/// The Cartesian product of the lists.
fn tuples(choices: impl Iterator<Item = Vec<Value>>) -> Vec<Vec<Value>> {
    choices.fold(vec![Vec::new()], |starts, values| {
        let pairs = starts.iter().flat_map(|start| values.iter().map(move |value| (start, value)));
        pairs.map(|(start, value)| start.iter().chain([value]).cloned().collect()).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_with_the_same_elements_are_equal_however_they_were_made() {
        let mut random = fastrand::Rng::with_seed(0);
        for index_sort in [Sort::Bool, Sort::BitVec(2), Sort::array(Sort::Bool, Sort::Bool)] {
            let (indices, mut seen) = (all_values(index_sort), BTreeMap::new());
            let mut element = || Value::number(Sort::Int, random.i64(0..3));
            for round in 0..300 {
                let mut elements = vec![element(); indices.len()];
                let mut array = Value::constant_array(index_sort, elements[0].clone());
                for position in (round..round + round % 7).map(|n| n % indices.len()) {
                    let Value::Array(old) = &array else { unreachable!() };
                    elements[position] = element();
                    array = old.store(&indices[position], &elements[position]);
                }
                let Value::Array(made) = &array else { unreachable!() };
                assert!(indices.iter().map(|index| made.select(index)).eq(&elements));
                assert_eq!(*seen.entry(elements).or_insert(array.clone()), array);
            }
        }
    }
}
