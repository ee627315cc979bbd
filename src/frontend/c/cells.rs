//! Reads and writes of single cells, whether a region is one word or an array.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_integer::Integer;

use super::datum::{Datum, INSTANCE_WIDTH, INVALID, NULL, OBJECT_WIDTH, ObjectId, Pointer, union};
use super::events::Action;
use super::fold;
use super::layout::Region;
use super::objects::ObjectKind;
use super::offset::Offset;
use super::state::{Attribute, Slot};
use super::translator::{Executed, Interruption, Translator};
use crate::term::{Sort, Term};

/// What all pointers in an array of pointers have in common. Such an array is held as three arrays: of
/// the objects, of the instances, and of the offsets in units of `stride`.
#[derive(Clone, PartialEq)]
pub(super) struct PointerFormat {
    targets: Arc<[ObjectId]>,
    /// The stride is zero while all offsets are.
    stride: i128,
}

impl Default for PointerFormat {
    fn default() -> PointerFormat {
        PointerFormat { targets: [NULL, INVALID].into(), stride: 0 }
    }
}

impl PointerFormat {
    /// Whether some pointer in the array may point into `object`.
    pub(super) fn may_point_into(&self, object: ObjectId) -> bool {
        self.targets.contains(&object)
    }

    /// A format for each array that the type of an object fills with pointers.
    pub(super) fn of_declared(
        regions: &[Region],
        has_instances: bool,
    ) -> BTreeMap<usize, PointerFormat> {
        let is_array = |region: &Region| has_instances || !region.dimensions.is_empty();
        let arrays =
            regions.iter().enumerate().filter(|(_, region)| region.is_pointer && is_array(region));
        arrays.map(|(number, _)| (number, PointerFormat::default())).collect()
    }
}

/// One cell of an object.
#[derive(Clone, Copy)]
pub(super) struct ObjectCell {
    pub(super) object: ObjectId,
    pub(super) region: usize,
    /// The index into the region's array, which includes the instance. A word has none.
    pub(super) index: Option<Term>,
}

impl Translator<'_> {
    /// The cell at `index`, which counts in the region's unit and is as wide as a pointer.
    pub(super) fn cell(
        &self,
        object: ObjectId,
        instance: Term,
        region: usize,
        index: Term,
    ) -> ObjectCell {
        let holder = self.object(object);
        let within = holder.regions[region]
            .index_width(self.width)
            .map(|width| fold::resize(index, width, false));
        let index =
            holder.has_instances.then_some(instance).into_iter().chain(within).reduce(fold::concat);
        ObjectCell { object, region, index }
    }

    /// The sort of the index of a region's array. A region that is one word has none.
    pub(super) fn index_sort(&self, object: ObjectId, region: usize) -> Option<Sort> {
        let instance = fold::word(INSTANCE_WIDTH, 0);
        self.cell(object, instance, region, self.size_word(0)).index.map(Term::sort)
    }

    /// A whole region in which every cell is zero, or is uninitialised.
    pub(super) fn blank_region(&self, object: ObjectId, region: usize, is_zeroed: bool) -> Datum {
        let (holder, index) = (self.object(object), self.index_sort(object, region));
        let sort = |width: u32| {
            index.map_or(Sort::BitVec(width), |index| Sort::array(index, Sort::BitVec(width)))
        };
        let content =
            |sort| if is_zeroed { fold::zero(sort) } else { Term::variable(&holder.name, sort) };
        if holder.formats.contains_key(&region) {
            let parts = [
                content(sort(OBJECT_WIDTH)),
                fold::zero(sort(INSTANCE_WIDTH)),
                fold::zero(sort(self.width)),
            ];
            Datum::Aggregate(parts.map(Datum::Term).into())
        } else if holder.regions[region].is_pointer {
            let [invalid, null] = [INVALID, NULL].map(|target| Pointer::to(target, self.width));
            Datum::Pointer(Pointer::choice(content(Sort::Bool), &invalid, &null))
        } else {
            Datum::Term(content(sort(8 * holder.regions[region].size as u32)))
        }
    }

    /// Gives every cell of an object the content that it has when it is allocated.
    pub(super) fn reset_contents(&mut self, object: ObjectId) {
        let is_zeroed = matches!(
            self.object(object).kind,
            ObjectKind::Heap { is_zeroed: true } | ObjectKind::Global(_)
        );
        let regions = 0..self.object(object).regions.len();
        let contents: Vec<Datum> =
            regions.map(|region| self.blank_region(object, region, is_zeroed)).collect();
        for (region, content) in contents.iter().enumerate() {
            self.set_memory(Slot::Memory(object, Attribute::Region(region)), Some(content.clone()));
        }
        if !is_zeroed {
            let what = format!("uninitialised bytes of `{}`", self.object(object).name);
            self.record(Action::Indeterminate {
                what,
                variable: None,
                value: Datum::Aggregate(contents),
            });
        }
    }

    /// The cells of a region. Those of a dead object are arbitrary.
    pub(super) fn region_content(&self, object: ObjectId, region: usize) -> Datum {
        let slot = Slot::Memory(object, Attribute::Region(region));
        let content = self.state.slots.get(&slot).or(self.constants.get(&slot));
        content.cloned().unwrap_or_else(|| self.blank_region(object, region, false))
    }

    pub(super) fn read_cell(&self, ObjectCell { object, region, index }: ObjectCell) -> Datum {
        let content = self.region_content(object, region);
        let Some(index) = index else { return content };
        let parts: Vec<Term> = content.terms().map(|array| fold::select(array, index)).collect();
        match (self.object(object).formats.get(&region), &parts[..]) {
            (Some(PointerFormat { targets, stride }), &[object, instance, steps]) => {
                let known = fold::unsigned(object)
                    .map(|number| number as ObjectId)
                    .filter(|number| targets.contains(number));
                let targets = known.map_or(targets.clone(), |only| [only].into());
                let offset = Offset::zero(self.width).plus_scaled(*stride, steps, None);
                Datum::Pointer(Pointer { targets, object, instance, offset })
            }
            _ => Datum::Term(parts[0]),
        }
    }

    /// Stores a whole cell in the runs in which `condition` holds.
    pub(super) fn write_cell(
        &mut self,
        cell: ObjectCell,
        value: &Datum,
        condition: Term,
    ) -> Executed<()> {
        let (ObjectCell { object, region, index }, content) =
            (cell, self.region_content(cell.object, cell.region));
        let content = match index {
            None => Datum::choice(condition, value, &content),
            Some(index) => {
                let parts = self.cell_parts(object, region, value)?;
                let stored = content.terms().zip(parts).map(|(array, part)| {
                    Datum::Term(fold::store(
                        array,
                        index,
                        fold::ite(condition, part, fold::select(array, index)),
                    ))
                });
                match <[Datum; 1]>::try_from(stored.collect::<Vec<_>>()) {
                    Ok([only]) => only,
                    Err(several) => Datum::Aggregate(several),
                }
            }
        };
        self.set_memory(Slot::Memory(object, Attribute::Region(region)), Some(content));
        Ok(())
    }

    /// What each array of a region is to hold for a value. The region's format grows to cover the value.
    fn cell_parts(
        &mut self,
        object: ObjectId,
        region: usize,
        value: &Datum,
    ) -> Executed<Vec<Term>> {
        let formats = &mut self.objects[usize::from(object)].formats;
        let format = match (formats.get_mut(&region), value) {
            (Some(format), _) => format,
            (None, Datum::Term(word)) => return Ok(vec![*word]),
            (None, _) => {
                formats.insert(region, PointerFormat::default());
                return Err(Interruption::Restart);
            }
        };
        let Pointer { targets, object, instance, offset } = value.to_pointer(self.width);
        let stride = format.stride.gcd(&offset.stride()).gcd(&offset.constant);
        let grown = PointerFormat { targets: union(&format.targets, &targets), stride };
        self.is_stale |= *format != grown;
        *format = grown;
        Ok(vec![object, instance, offset.in_units(0, stride.max(1)).0])
    }
}
