//! Global variables and functions as objects, and the state in which a program starts.

use std::collections::BTreeMap;

use super::access::AccessKind;
use super::datum::{Datum, ObjectId, Pointer};
use super::events::{Action, InputSource};
use super::execute::integer_sort;
use super::fold;
use super::objects::{MemoryObject, ObjectKey, ObjectKind};
use super::offset::Offset;
use super::state::{Attribute, Slot};
use super::translator::{Executed, Translator, unmodelled};
use crate::frontend::llvm::{CastKind, Global, Operand, Operation, Referent, Type};
use crate::term::{BitVec, Sort, Term, Value};

/// Each byte of an `undef` in an initialiser is a variable, so a larger one is refused.
const MAX_UNDEFINED_BYTES: u64 = 1024;

/// The first part of an initialiser that has no fixed value in the model.
fn unmodelled_part(
    initialiser: &Operand,
    symbols: &dyn Fn(usize) -> Referent,
) -> Option<&'static str> {
    match initialiser {
        Operand::Unmodelled(what, None) => Some(what),
        Operand::Undefined(part) if part.size() > MAX_UNDEFINED_BYTES => Some("a large `undef`"),
        Operand::Symbol(symbol) => {
            if let Referent::Unmodelled(what) = symbols(*symbol) {
                Some(what)
            } else {
                None
            }
        }
        Operand::Aggregate(parts) => parts.iter().find_map(|part| unmodelled_part(part, symbols)),
        Operand::Expression(inner) => match &**inner {
            Operation::Copy(value) | Operation::Cast(CastKind::IntToPtr, _, value, _) => {
                unmodelled_part(value, symbols)
            }
            Operation::ElementPointer { base, indices, .. } if indices.is_empty() => {
                unmodelled_part(base, symbols)
            }
            _ => Some("arithmetic on addresses"),
        },
        _ => None,
    }
}

/// Lists the scalars of an initialiser that are not zero, each with its offset and its size.
fn flatten(
    initialiser: &Operand,
    content: &Type,
    start: i128,
    scalars: &mut Vec<(i128, i128, Operand)>,
) {
    match initialiser {
        Operand::Zero(_) => {}
        Operand::Undefined(_) => {
            let bytes = start..start + i128::from(content.size());
            scalars.extend(bytes.map(|at| (at, 1, Operand::Undefined(Type::BYTE))));
        }
        Operand::Bytes(bytes) => {
            let byte = |&byte: &u8| Operand::Integer(BitVec::new(8, byte.into()));
            scalars
                .extend(bytes.iter().zip(start..).map(|(character, at)| (at, 1, byte(character))));
        }
        Operand::Aggregate(parts) => {
            for (part, (offset, member)) in parts.iter().zip(content.members()) {
                flatten(part, member, start + i128::from(offset), scalars);
            }
        }
        Operand::Unmodelled(_, Some(bits)) => {
            scalars.push((start, content.size().into(), Operand::Integer(bits.clone())))
        }
        scalar => scalars.push((start, content.size().into(), scalar.clone())),
    }
}

impl Translator<'_> {
    /// A pointer to a global variable or a function.
    pub(super) fn address_of_symbol(&mut self, symbol: usize) -> Executed<Pointer> {
        let named = &self.module.symbols[symbol];
        if let Referent::Unmodelled(what) = named.referent {
            return unmodelled(&format!("`{}`, which is {what},", named.name));
        }
        let describe = |translator: &Self| match named.referent {
            Referent::Variable(number) => {
                let Global { content, alignment, variable, .. } =
                    &translator.module.globals[number];
                let variable =
                    variable.map(|variable| &translator.module.debug.variables[variable]);
                let name = variable.map_or(&named.name, |variable| &variable.name).clone();
                let mut object = MemoryObject::new(
                    ObjectKind::Global(number),
                    name,
                    content.clone(),
                    Some(content.size().into()),
                );
                (object.alignment, object.source_type) =
                    (*alignment, variable.map(|variable| variable.source_type));
                object
            }
            _ => MemoryObject::new(ObjectKind::Code, named.name.clone(), Type::BYTE, Some(0)),
        };
        Ok(Pointer::to(self.object_for(ObjectKey::Symbol(symbol), describe)?, self.width))
    }

    /// Builds the state in which the entry function is called.
    pub(super) fn start_program(&mut self) -> Executed<()> {
        self.place_static_objects()?;
        self.prepare_instances();
        for (symbol, named) in
            self.module.symbols.iter().enumerate().filter(|(_, named)| named.is_used)
        {
            let Referent::Variable(global) = named.referent else { continue };
            let Global { initialiser, is_constant, .. } = &self.module.globals[global];
            let object = self.address_of_symbol(symbol)?.targets[0];
            match initialiser {
                None => self.take_from_outside(object, &named.name),
                Some(_) if *is_constant || self.unmodelled_initialiser(global).is_some() => {}
                Some(_) => self.initialise(object, global)?,
            }
        }
        let entry = self.function_of(0);
        for (position, parameter) in entry.parameters.iter().enumerate() {
            let value = match parameter.value_type {
                Type::Integer { width, .. } => {
                    let value = Term::variable("argument", integer_sort(width));
                    self.record(Action::Input {
                        source: InputSource::Argument(position),
                        value,
                        is_signed: false,
                    });
                    if entry.name == "main" && width > 1 {
                        self.assume(fold::at_most(fold::word(width, 0), value, true))?;
                    }
                    Datum::Term(value)
                }
                Type::Pointer { .. } => {
                    let address = Term::variable("argument", Sort::BitVec(self.width));
                    let what = format!("argument {} of `{}`", position + 1, entry.name);
                    self.record(Action::Indeterminate {
                        what,
                        variable: None,
                        value: Datum::Term(address),
                    });
                    if entry.name == "main" {
                        self.assume(fold::not(fold::is(address, 0)))?;
                    }
                    Datum::Pointer(Pointer::from_address(address))
                }
                _ => return unmodelled("an argument of the entry function that is no integer"),
            };
            self.state.slots.insert(Slot::Argument(position), value);
        }
        Ok(())
    }

    /// A variable that no file defines starts with any value, and its pointers come from outside.
    fn take_from_outside(&mut self, object: ObjectId, name: &str) {
        let regions = self.object(object).regions.clone();
        let mut contents = Vec::new();
        for (number, region) in regions.iter().enumerate() {
            let content = match self.blank_region(object, number, false) {
                Datum::Pointer(_) => {
                    Datum::Term(Term::variable(name, Sort::BitVec(8 * region.size as u32)))
                }
                content => content,
            };
            self.set_memory(Slot::Memory(object, Attribute::Region(number)), Some(content.clone()));
            contents.push(content);
        }
        let is_plain =
            regions.iter().all(|region| region.dimensions.is_empty() && !region.is_pointer);
        let bytes =
            || contents.iter().flat_map(Datum::terms).reduce(|low, high| fold::concat(high, low));
        self.record(match is_plain.then(bytes).flatten() {
            Some(value) => Action::Input {
                source: InputSource::Variable(name.to_owned()),
                value,
                is_signed: false,
            },
            None => Action::Indeterminate {
                what: format!("the external variable `{name}`"),
                variable: None,
                value: Datum::Aggregate(contents),
            },
        });
    }

    fn unmodelled_initialiser(&self, global: usize) -> Option<&'static str> {
        unmodelled_part(self.module.globals[global].initialiser.as_ref()?, &|symbol| {
            self.module.symbols[symbol].referent
        })
    }

    /// Writes the initialiser of a global into its cells.
    fn initialise(&mut self, object: ObjectId, global: usize) -> Executed<()> {
        let (defined, mut scalars) = (&self.module.globals[global], Vec::new());
        defined
            .initialiser
            .iter()
            .for_each(|initialiser| flatten(initialiser, &defined.content, 0, &mut scalars));
        self.reset_contents(object);
        // Tables of numbers become constant arrays at once, since each store would copy the array.
        let (regions, mut tables, mut others) =
            (self.object(object).regions.clone(), BTreeMap::new(), Vec::new());
        for (start, size, scalar) in scalars {
            self.meter.advance(regions.len())?;
            let pointer = Pointer::to(object, self.width).plus(start);
            let value = match self.operand(&scalar)? {
                Datum::Term(word) => Datum::Term(fold::resize(word, 8 * size as u32, false)),
                other => other,
            };
            match (self.table_cell(object, &pointer.offset, size), &value) {
                (Some((region, index)), Datum::Term(word)) if word.is_constant() => {
                    let cells: &mut BTreeMap<Value, Value> = tables.entry(region).or_default();
                    cells.extend(index.value().zip(word.value()));
                }
                _ => others.push((pointer, size, value)),
            }
        }
        for (region, cells) in tables {
            let Some(index) = self.index_sort(object, region) else { continue };
            let table = Value::array(
                index,
                Value::zero(Sort::BitVec(8 * regions[region].size as u32)),
                cells,
            );
            self.set_memory(
                Slot::Memory(object, Attribute::Region(region)),
                Some(Datum::Term(Term::constant(table))),
            );
        }
        others.iter().try_for_each(|(pointer, size, value)| self.write(pointer, *size, value))
    }

    /// The region and the index of the cell at a constant offset, if that is a whole cell of an array of numbers.
    fn table_cell(&self, object: ObjectId, offset: &Offset, size: i128) -> Option<(usize, Term)> {
        let table = self.object(object);
        let (number, region) =
            table.regions.iter().enumerate().find(|(_, region)| region.may_overlap(offset, 1))?;
        let position = region.position(offset);
        let is_whole = region.size == size
            && position.is_hit.is_true()
            && fold::unsigned(position.byte) == Some(0);
        let index = self.cell(object, fold::word(1, 0), number, position.index).index?;
        (is_whole && !table.formats.contains_key(&number)).then_some((number, index))
    }

    /// Readies a global for an access that happens if `is_here` holds, or refuses that access.
    pub(super) fn prepare_global(
        &mut self,
        object: ObjectId,
        global: usize,
        is_here: Term,
        kind: AccessKind,
    ) -> Executed<()> {
        let variable = &self.module.globals[global];
        let slots = (0..self.object(object).regions.len())
            .map(|region| Slot::Memory(object, Attribute::Region(region)));
        if variable.initialiser.is_none() {
            if let Some(ObjectKey::Symbol(symbol)) = self.object(object).key {
                let location = self.location_of(self.at);
                self.undefined.entry(symbol).or_insert(location);
            }
            let has_pointers = !self.object(object).formats.is_empty();
            if variable.content.size() == 0 || has_pointers || kind == AccessKind::VolatileRead {
                return self.refuse_if(
                    is_here,
                    &format!("the content of `{}`, which no file defines,", variable.name),
                );
            }
        } else if self.constants.contains_key(&Slot::Memory(object, Attribute::Region(0))) {
            return Ok(());
        } else if let Some(what) = self.unmodelled_initialiser(global) {
            return self
                .refuse_if(is_here, &format!("{what} in the initialiser of `{}`", variable.name));
        } else if variable.is_constant {
            self.initialise(object, global)?;
            for slot in slots {
                self.constants
                    .extend(self.state.slots.remove(&slot).map(|content| (slot, content)));
            }
        }
        Ok(())
    }

    /// Whether the object is a global that the program must not write.
    pub(super) fn is_constant(&self, object: ObjectId) -> bool {
        let kind = self.object(object).kind;
        matches!(kind, ObjectKind::Global(global) if self.module.globals[global].is_constant)
    }
}
