//! The C expressions for cells of memory and for the parameters of predicates.

use std::sync::Arc;

use super::datum::{Component, Datum, ObjectId, Pointer};
use super::objects::{MemoryObject, ObjectKind};
use super::state::{Attribute, Slot};
use super::translator::{CutpointKind, Translator};
use crate::frontend::llvm::{DebugInfo, Member, SourceType};
use crate::term::Term;

/// Malformed debug information may have cycles, so a path has at most this many steps.
const MAX_PATH_LENGTH: usize = 32;

/// What a parameter of a predicate is in the C program.
#[derive(Clone, Debug)]
pub(crate) struct SourceParameter {
    /// A C expression such as `count`, `ring.head` or `(p - buffer)`. In that of an array, `[]` marks
    /// the place of the index.
    pub(crate) text: String,
    pub(crate) is_signed: bool,
    /// Whether the parameter is the number of the object that the pointer `text` points into.
    pub(crate) is_object: bool,
}

/// A pointer variable at a predicate. A part is `None` if the predicate's parameters do not give it.
#[derive(Clone, Debug)]
pub(super) struct SourcePointer {
    pub(super) name: String,
    pub(super) targets: Arc<[ObjectId]>,
    /// The number of the object that it points into.
    pub(super) object: Option<Term>,
    /// Its distance from the start of the object, in elements of `element_size` bytes.
    pub(super) index: Option<Term>,
    pub(super) element_size: u64,
    /// Whether that distance is always zero.
    pub(super) is_at_start: bool,
}

/// A part of an object, as C names it.
pub(super) struct Lvalue<'d> {
    pub(super) text: String,
    pub(super) source_type: Option<usize>,
    /// The bit-fields that share the part, each with its first bit there.
    pub(super) bit_fields: Vec<(&'d Member, u64)>,
}

impl MemoryObject {
    /// Names `size` bytes at `offset`. The index of an array whose elements have `open_stride` bytes is left out.
    pub(super) fn lvalue<'d>(
        &self,
        debug: &'d DebugInfo,
        offset: i128,
        size: i128,
        open_stride: Option<i128>,
    ) -> Lvalue<'d> {
        let as_bytes = || {
            let (cell, index) = (
                format!("uint{}_t", 8 * size),
                open_stride.map_or(offset.to_string(), |_| String::new()),
            );
            let text = match (open_stride, size) {
                (Some(stride), _) if (stride, offset) != (size, 0) => {
                    format!("cells({}, {offset})[]", self.name)
                }
                (None, 2..) => format!("*({cell} *)((char *)&{} + {offset})", self.name),
                _ if self.source_type.is_none() => format!("{}[{index}]", self.name),
                _ => format!("(({cell} *)&{})[{index}]", self.name),
            };
            Lvalue { text, source_type: None, bit_fields: Vec::new() }
        };
        let typed = self.source_type.zip(u64::try_from(8 * offset).ok());
        let path = typed.and_then(|(source_type, bit)| {
            self.path(debug, source_type, bit, 8 * size as u64, open_stride)
        });
        path.filter(|own| open_stride.is_none() || own.text.contains("[]")).unwrap_or_else(as_bytes)
    }

    fn path<'d>(
        &self,
        debug: &'d DebugInfo,
        mut current: usize,
        mut bit: u64,
        bits: u64,
        open_stride: Option<i128>,
    ) -> Option<Lvalue<'d>> {
        let mut text = self.name.clone();
        let index = |text: &mut String, bit: &mut u64, element: usize| {
            let stride = debug.bits(element).filter(|&stride| stride > 0)?;
            let is_open = open_stride == Some(i128::from(stride / 8)) && !text.contains("[]");
            *text += &if is_open { "[]".to_owned() } else { format!("[{}]", *bit / stride) };
            *bit %= stride;
            Some(())
        };
        let mut separator = ".";
        if matches!(self.kind, ObjectKind::Heap { .. }) {
            match debug.resolved(current) {
                SourceType::Record { bits: own, members, .. }
                    if self.size == Some(i128::from(own / 8))
                        || members.last().is_some_and(|last| last.bits == 0) =>
                {
                    separator = "->"
                }
                _ => index(&mut text, &mut bit, current)?,
            }
        }
        for _ in 0..MAX_PATH_LENGTH {
            match debug.resolved(current) {
                SourceType::Array { element, .. } => {
                    index(&mut text, &mut bit, *element)?;
                    current = *element;
                }
                SourceType::Record { members, .. } => {
                    let has_all = |own: &&Member| {
                        own.offset <= bit
                            && (bit + bits <= own.offset.saturating_add(own.bits) || own.bits == 0)
                    };
                    let mut whole = members.iter().filter(|own| !own.is_bit_field).filter(has_all);
                    let Some(member) = whole.clone().find(|own| own.bits == bits).or(whole.next())
                    else {
                        let inside = members.iter().filter(|own| {
                            own.is_bit_field
                                && bit <= own.offset
                                && own.offset.saturating_add(own.bits) <= bit + bits
                        });
                        let bit_fields: Vec<_> =
                            inside.map(|own| (own, own.offset - bit)).collect();
                        text += separator;
                        return (!bit_fields.is_empty()).then_some(Lvalue {
                            text,
                            source_type: None,
                            bit_fields,
                        });
                    };
                    if !member.name.is_empty() {
                        text +=
                            &format!("{}{}", std::mem::replace(&mut separator, "."), member.name);
                    }
                    (current, bit) = (member.source_type, bit - member.offset);
                }
                _ => {
                    let is_whole = bit == 0 && debug.bits(current) == Some(bits);
                    return is_whole.then_some(Lvalue {
                        text,
                        source_type: Some(current),
                        bit_fields: Vec::new(),
                    });
                }
            }
        }
        None
    }
}

impl Translator<'_> {
    /// The frame that a cutpoint lies in.
    pub(super) fn frame_of(kind: CutpointKind) -> usize {
        match kind {
            CutpointKind::Start => 0,
            CutpointKind::Loop(point) | CutpointKind::Call(point, _) => point.frame,
            CutpointKind::Entry(frame) | CutpointKind::Return(frame) => frame,
        }
    }

    /// The source variable of a parameter of a frame's function.
    pub(super) fn parameter_variable(&self, frame: usize, position: usize) -> Option<usize> {
        let mut parameters: Vec<usize> =
            self.frames[frame].flow.variables.values().copied().collect();
        parameters.retain(|&number| self.module.debug.variables[number].is_parameter);
        parameters.sort_unstable();
        // A struct may be passed in several arguments, which then have no names of their own.
        parameters
            .get(position)
            .copied()
            .filter(|_| parameters.len() == self.function_of(frame).parameters.len())
    }

    /// The name of what a slot holds, and its C type if that is known.
    fn slot_name(&self, slot: Slot, kind: CutpointKind) -> (String, Option<usize>) {
        let debug = &self.module.debug;
        let named = |number: usize| {
            (debug.variables[number].name.clone(), Some(debug.variables[number].source_type))
        };
        match (slot, kind) {
            (Slot::Register { frame, local }, _) => {
                let flow = &self.frames[frame].flow;
                let variable =
                    flow.variables.get(&local).filter(|_| flow.promoted.contains_key(&local));
                let own = &self.function_of(frame).local_names[local];
                variable
                    .map_or_else(|| (format!("temporary({own})"), None), |&number| named(number))
            }
            (
                Slot::Argument(position),
                CutpointKind::Entry(frame) | CutpointKind::Call(_, frame),
            ) => self
                .parameter_variable(frame, position)
                .map_or_else(|| (format!("argument({position})"), None), named),
            (Slot::Argument(position), _) => (format!("argument({position})"), None),
            (Slot::Result, _) => {
                ("result".to_owned(), self.function_of(Self::frame_of(kind)).result_type)
            }
            (Slot::Memory(object, attribute), _) => self.attribute_name(object, attribute),
        }
    }

    fn attribute_name(&self, object: ObjectId, attribute: Attribute) -> (String, Option<usize>) {
        let own = self.object(object);
        let function = match attribute {
            Attribute::Region(region) => {
                let region = &own.regions[region];
                let open_stride = (!region.dimensions.is_empty()).then(|| region.unit());
                let mut lvalue =
                    own.lvalue(&self.module.debug, region.start, region.size, open_stride);
                if let Some((first, _)) = lvalue.bit_fields.first() {
                    lvalue.text = format!("storage({}{})", lvalue.text, first.name);
                }
                let text = if own.has_instances {
                    format!("instances({})[]", lvalue.text.replace("[]", ""))
                } else {
                    lvalue.text
                };
                return (text, lvalue.source_type);
            }
            Attribute::IsDead => "is_freed",
            Attribute::Size => "size",
            Attribute::Length => "length",
            Attribute::Remainder => "spare_bytes",
            Attribute::Instances => return (format!("allocations({})", own.name), None),
            Attribute::IsOutOfScope => "is_out_of_scope",
            Attribute::Address => "address",
            Attribute::Reserved => "reserved",
        };
        let is_array = own.has_instances && attribute <= Attribute::Remainder;
        (format!("{function}({}){}", own.name, if is_array { "[]" } else { "" }), None)
    }

    /// The name of the index in a pointer's offset.
    fn index_name(&self, name: &str, source_type: Option<usize>, pointer: &Pointer) -> String {
        let (debug, stride) = (&self.module.debug, pointer.offset.stride());
        let pointee = source_type.and_then(|own| match debug.resolved(own) {
            SourceType::Pointer { target, .. } => debug.bits(*target),
            _ => None,
        });
        let targets: Vec<ObjectId> = pointer.real_targets().collect();
        match targets[..] {
            _ if pointee.map(i128::from) != Some(8 * stride) || pointer.offset.constant != 0 => {
                if stride == 1 {
                    format!("offset({name})")
                } else {
                    format!("(offset({name}) / {stride})")
                }
            }
            [only]
                if self.object(only).name != name
                    && self.object(only).regions.iter().all(|own| own.size == stride) =>
            {
                format!("({name} - {})", self.object(only).name)
            }
            _ => format!("index({name})"),
        }
    }

    /// The pointers in the shape of a cutpoint. One whose object is among `parameters` takes its name from
    /// there, and of the others only the innermost of each name is listed.
    pub(super) fn describe_pointers<'p>(
        &self,
        kind: CutpointKind,
        parameters: impl DoubleEndedIterator<Item = (Term, &'p SourceParameter)> + Clone,
    ) -> Vec<SourcePointer> {
        let (debug, mut pointers) = (&self.module.debug, Vec::<SourcePointer>::new());
        let mut slots: Vec<_> = self.cutpoints[self.cutpoint_numbers[&kind]].shape.iter().collect();
        slots.sort_by_key(|(slot, _)| !matches!(slot, Slot::Register { frame, .. } if *frame == Self::frame_of(kind)));
        for (&slot, datum) in slots {
            let Datum::Pointer(Pointer { targets, object, offset, .. }) = datum else { continue };
            let (name, source_type) = self.slot_name(slot, kind);
            let parameter =
                parameters.clone().rfind(|(value, meaning)| meaning.is_object && value == object);
            let name = parameter.map_or(name, |(_, meaning)| meaning.text.clone());
            let pointee = source_type.and_then(|pointer| match debug.resolved(pointer) {
                SourceType::Pointer { target, .. } => debug.bits(*target),
                _ => None,
            });
            let element_size = pointee.map_or(1, |bits| (bits / 8).max(1));
            let unit = i128::from(element_size);
            let is_aligned = offset.stride() % unit == 0 && offset.constant % unit == 0;
            if pointers.iter().all(|known| known.name != name) {
                pointers.push(SourcePointer {
                    name,
                    targets: targets.clone(),
                    object: Some(*object),
                    index: is_aligned.then(|| offset.in_units(0, unit).0),
                    element_size,
                    is_at_start: offset.as_constant() == Some(0),
                });
            }
        }
        pointers
    }

    /// Every term in a slot of a cutpoint's shape, with its meaning in C.
    pub(super) fn describe_slot(
        &self,
        kind: CutpointKind,
        slot: Slot,
        datum: &Datum,
    ) -> Vec<(Term, SourceParameter)> {
        let (name, source_type) = self.slot_name(slot, kind);
        let is_signed = source_type.is_some_and(|own| self.module.debug.is_signed(own));
        let describe = |(position, (component, term)): (usize, (Component, Term))| {
            let (text, is_signed) = match (component, datum) {
                (_, Datum::Aggregate(_)) => (
                    format!(
                        "part({}, {position}){}",
                        name.replace("[]", ""),
                        if term.has_array() { "[]" } else { "" }
                    ),
                    false,
                ),
                (Component::Instance, _) => (format!("instance({name})"), false),
                (Component::Index, Datum::Pointer(pointer)) => {
                    (self.index_name(&name, source_type, pointer), true)
                }
                _ => (name.clone(), is_signed),
            };
            let is_object = component == Component::Object && matches!(datum, Datum::Pointer(_));
            (term, SourceParameter { text, is_signed, is_object })
        };
        datum.components().into_iter().enumerate().map(describe).collect()
    }
}
