//! The names that a C expression may use at one predicate, and the terms that they stand for.

use rustc_hash::FxHashMap;

use super::super::datum::{FIRST_REAL_OBJECT, INVALID, NULL, ObjectId};
use super::super::names::{SourceParameter, SourcePointer};
use super::super::objects::ObjectKind;
use super::super::program::CProgram;
use super::types::IntegerType;
use crate::frontend::llvm::SourceType;
use crate::term::{Sort, Substitution, Term, TermSet, Value, variables};

/// A state lists at most this many cells of an array.
const MAX_SHOWN_CELLS: usize = 8;

/// A parameter of the predicate with its spelling in C.
#[derive(Clone, Debug)]
pub(super) struct NamedTerm {
    pub(super) term: Term,
    /// For an array, `[]` marks the place of each index.
    pub(super) text: String,
    pub(super) is_signed: bool,
}

/// A variable, or a place that allocates.
#[derive(Clone, Debug, Default)]
pub(super) struct NamedObject {
    /// The name is empty if another object has the same.
    pub(super) name: String,
    /// Whether its name stands for a pointer to its first element.
    pub(super) is_array: bool,
    /// The size of the variable in bytes, if it is constant.
    pub(super) size: Option<u64>,
    /// The size of the elements that pointer arithmetic on its name counts, in bytes.
    pub(super) element_size: Option<u64>,
}

/// What the parameters of one predicate are called in C. It prints formulas, and reads hints.
#[derive(Debug, Default)]
pub(crate) struct CScope {
    pub(super) names: Vec<NamedTerm>,
    pub(super) pointers: Vec<SourcePointer>,
    pub(super) objects: Vec<NamedObject>,
    pub(super) long_width: u32,
}

/// The sort of the cells of an array of any dimension, and the number of its dimensions.
pub(super) fn cell_sort(sort: Sort) -> (Sort, usize) {
    let sorts = std::iter::successors(Some(sort), |sort| Some(sort.array_parts()?.1));
    sorts.zip(0..).last().unwrap_or((sort, 0))
}

impl NamedTerm {
    /// The type of the variable, or of the cells of an array.
    pub(super) fn c_type(&self) -> IntegerType {
        let width = cell_sort(self.term.sort()).0.width();
        IntegerType { width: width.unwrap_or(1), is_signed: self.is_signed && width.is_some() }
    }

    /// The text with these indices in its brackets.
    pub(super) fn indexed(&self, indices: impl IntoIterator<Item = String>) -> String {
        let fill = |text: String, index| text.replacen("[]", &format!("[{index}]"), 1);
        indices.into_iter().fold(self.text.clone(), fill)
    }
}

impl SourcePointer {
    /// The objects that the pointer may point into, unless it may be invalid and so hold any number.
    pub(super) fn known_targets(&self) -> Option<&[ObjectId]> {
        (!self.targets.contains(&INVALID)).then_some(&self.targets)
    }

    /// The one object that the pointer points into if it is not null.
    pub(super) fn only_target(&self) -> Option<usize> {
        let mut real = self.targets.iter().filter(|&&target| target >= FIRST_REAL_OBJECT);
        real.next().filter(|_| real.next().is_none()).map(|&target| target.into())
    }
}

impl CProgram {
    fn named_objects(&self) -> Vec<NamedObject> {
        let mut uses = FxHashMap::<&str, usize>::default();
        self.objects.iter().for_each(|object| *uses.entry(&object.name).or_default() += 1);
        let bytes = |source_type: usize| self.debug.bits(source_type).map(|bits| bits / 8);
        let objects = self.objects.iter().map(|object| {
            let is_on_heap = matches!(object.kind, ObjectKind::Heap { .. });
            let element = object.source_type.map(|whole| match self.debug.resolved(whole) {
                SourceType::Array { element, .. } if !is_on_heap => *element,
                _ => whole,
            });
            NamedObject {
                name: if uses[&*object.name] == 1 { object.name.clone() } else { String::new() },
                is_array: is_on_heap || element != object.source_type,
                size: object.source_type.and_then(bytes).filter(|_| !is_on_heap),
                element_size: element.and_then(bytes),
            }
        });
        let mut objects: Vec<NamedObject> = objects.collect();
        objects[usize::from(NULL)].name = "NULL".to_owned();
        objects
    }

    /// The scope of a predicate, whose parameters are the variables `parameters`.
    pub(crate) fn scope(&self, predicate: usize, parameters: &[Term]) -> CScope {
        let source = &self.predicates[predicate];
        let mut renaming = Substitution::between(&source.variables, parameters);
        let tracked: TermSet = parameters.iter().copied().collect();
        let mut renamed = |term: Term| {
            let term = renaming.apply(term).simplified();
            variables([term]).iter().all(|part| tracked.contains(part)).then_some(term)
        };
        let pointers = source.pointers.iter().map(|pointer| SourcePointer {
            object: pointer.object.and_then(&mut renamed),
            index: pointer.index.and_then(&mut renamed),
            ..pointer.clone()
        });
        let mut scope = CScope {
            names: Vec::new(),
            pointers: pointers.collect(),
            objects: self.named_objects(),
            long_width: self.pointer_width,
        };
        for (meaning, &term) in source.parameters.iter().zip(parameters) {
            let mut text = match scope.pointers.iter().find(|pointer| pointer.index == Some(term)) {
                Some(pointer) if meaning.text.starts_with('(') => {
                    scope.index_text(pointer, &source.parameters)
                }
                _ if meaning.is_object => format!("object({})", meaning.text),
                _ => meaning.text.clone(),
            };
            let missing = cell_sort(term.sort()).1.saturating_sub(text.matches("[]").count());
            text += &"[]".repeat(missing);
            scope.names.push(NamedTerm { term, text, is_signed: meaning.is_signed });
        }
        scope
    }
}

impl CScope {
    /// The index of a pointer as `p - buffer`, unless `buffer` is also a pointer that has moved.
    fn index_text(&self, pointer: &SourcePointer, parameters: &[SourceParameter]) -> String {
        let is_start = |base: &&NamedObject| {
            let mut namesakes = self.pointers.iter().filter(|other| other.name == base.name);
            base.element_size == Some(pointer.element_size)
                && base.is_array
                && !base.name.is_empty()
                && parameters.iter().all(|other| other.is_object || other.text != base.name)
                && namesakes.all(|other| {
                    other.is_at_start
                        && other.only_target() == pointer.only_target()
                        && other.element_size == pointer.element_size
                })
        };
        match pointer.only_target().map(|target| &self.objects[target]).filter(is_start) {
            Some(base) => format!("{} - {}", pointer.name, base.name),
            None => format!("index({})", pointer.name),
        }
    }

    /// Whether the name has the form `p - buffer`.
    pub(super) fn is_difference(&self, name: &NamedTerm) -> bool {
        let mut rests =
            self.pointers.iter().filter_map(|pointer| name.text.strip_prefix(&pointer.name));
        rests.any(|rest| rest.starts_with(" - "))
    }

    pub(super) fn name_of(&self, term: Term) -> Option<&NamedTerm> {
        self.names.iter().find(|name| name.term == term)
    }

    /// The pointer whose object has the number `term`.
    pub(super) fn pointer_with_object(&self, term: Term) -> Option<&SourcePointer> {
        self.pointers.iter().find(|pointer| term.is_variable() && pointer.object == Some(term))
    }

    /// The name and the value of a parameter, as C writes them.
    pub(crate) fn binding(&self, position: usize, value: &Value) -> (String, String) {
        let name = &self.names[position];
        let number = value.as_bitvec().and_then(|bits| bits.to_u128());
        let target = number.and_then(|number| self.objects.get(usize::try_from(number).ok()?));
        match (self.pointer_with_object(name.term), target) {
            (Some(pointer), Some(_)) if number == Some(0) && pointer.is_at_start => {
                (pointer.name.clone(), "NULL".to_owned())
            }
            (Some(pointer), Some(target)) if target.name == pointer.name => {
                (pointer.name.clone(), "non-null".to_owned())
            }
            (Some(pointer), Some(target)) if !target.name.is_empty() => {
                (pointer.name.clone(), format!("a pointer into {}", target.name))
            }
            _ => (name.text.clone(), value_in_c(value, name.is_signed)),
        }
    }
}

/// A value as C writes it. An array has designators for its first cells, and then the value of the rest.
fn value_in_c(value: &Value, is_signed: bool) -> String {
    match value {
        Value::BitVec(bits) if is_signed => bits.to_signed().to_string(),
        Value::BitVec(bits) => bits.to_biguint().to_string(),
        Value::Array(array) => {
            let cell = |(index, cell)| {
                format!("[{}] = {}, ", value_in_c(index, false), value_in_c(cell, is_signed))
            };
            let cells: String = array.cells.iter().take(MAX_SHOWN_CELLS).map(cell).collect();
            match array.cells.len() {
                ..=MAX_SHOWN_CELLS => {
                    format!("{{{cells}[...] = {}}}", value_in_c(&array.default, is_signed))
                }
                _ => format!("{{{cells}...}}"),
            }
        }
        _ => u8::from(value.is_true()).to_string(),
    }
}
