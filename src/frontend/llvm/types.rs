//! The types of LLVM IR, with the sizes and offsets that the module's data layout gives them.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::lexer::Token;
use super::parser::{IrParser, Parsed};
use crate::frontend::limits::{MAX_IR_NESTING, MAX_OBJECT_SIZE, checked_width};

/// A type, with its size and alignment in bytes.
///
/// A module has one copy of each aggregate type. `Arc` compares addresses first, so a comparison does
/// not unfold the parts that two types share.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::frontend) enum Type {
    Void,
    Integer {
        width: u32,
        size: u64,
        alignment: u64,
    },
    Pointer {
        size: u64,
    },
    Array(Arc<ArrayType>),
    Struct(Arc<StructType>),
    /// A function type, of which a call needs only the result.
    Function(Arc<Type>),
    /// A type whose values are not modelled. `what` names them in a refusal.
    Unmodelled {
        what: &'static str,
        size: u64,
        alignment: u64,
    },
}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Type::Array(array) => Arc::as_ptr(array).hash(state),
            Type::Struct(record) => Arc::as_ptr(record).hash(state),
            scalar => (scalar.width(), scalar.size()).hash(state),
        }
    }
}

/// What tells apart the aggregate types that have the same parts.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum AggregateForm {
    Array { count: u64 },
    Struct { is_packed: bool },
}

/// `[count x element]`.
#[derive(Debug, PartialEq, Eq)]
pub(in crate::frontend) struct ArrayType {
    pub(in crate::frontend) element: Type,
    pub(in crate::frontend) count: u64,
    size: u64,
    depth: usize,
}

/// A struct, whose name does not matter.
#[derive(Debug, PartialEq, Eq)]
pub(in crate::frontend) struct StructType {
    /// Each field with its offset.
    pub(in crate::frontend) fields: Vec<(u64, Type)>,
    pub(in crate::frontend) is_packed: bool,
    size: u64,
    alignment: u64,
    depth: usize,
}

pub(super) const FLOATING_POINT: &str = "floating point";
const OPAQUE: Type = Type::Unmodelled { what: "an incomplete type", size: 0, alignment: 1 };

impl Type {
    pub(in crate::frontend) const BYTE: Type = Type::Integer { width: 8, size: 1, alignment: 1 };
    pub(super) const FLAG: Type = Type::Integer { width: 1, size: 1, alignment: 1 };

    /// The distance between two elements of this type in an array.
    pub(in crate::frontend) fn size(&self) -> u64 {
        match self {
            Type::Void | Type::Function(_) => 0,
            Type::Integer { size, .. } | Type::Pointer { size } => *size,
            Type::Unmodelled { size, .. } => *size,
            Type::Array(array) => array.size,
            Type::Struct(record) => record.size,
        }
    }

    pub(in crate::frontend) fn alignment(&self) -> u64 {
        match self {
            Type::Void | Type::Function(_) => 1,
            Type::Integer { alignment, .. } | Type::Unmodelled { alignment, .. } => *alignment,
            Type::Pointer { size } => *size,
            Type::Array(array) => array.element.alignment(),
            Type::Struct(record) => record.alignment,
        }
    }

    pub(in crate::frontend) fn width(&self) -> Option<u32> {
        if let Type::Integer { width, .. } = self { Some(*width) } else { None }
    }

    pub(in crate::frontend) fn is_pointer(&self) -> bool {
        matches!(self, Type::Pointer { .. })
    }

    /// The offset and the type of one field or element of an aggregate.
    pub(in crate::frontend) fn member(&self, index: u64) -> Option<(u64, &Type)> {
        match self {
            Type::Array(array) if index < array.count => {
                Some((index * array.element.size(), &array.element))
            }
            Type::Struct(record) => {
                record.fields.get(index as usize).map(|(at, field)| (*at, field))
            }
            _ => None,
        }
    }

    /// The offset and the type of every field or element of an aggregate.
    pub(in crate::frontend) fn members(&self) -> impl Iterator<Item = (u64, &Type)> {
        (0..).map_while(|index| self.member(index))
    }

    fn depth(&self) -> usize {
        match self {
            Type::Array(array) => array.depth,
            Type::Struct(record) => record.depth,
            _ => 0,
        }
    }
}

/// What the `target datalayout` line says about pointers and alignment.
#[derive(Clone, PartialEq)]
pub(super) struct DataLayout {
    pub(super) pointer_size: u64,
    /// The alignments in bytes of integers (`i`) and floating-point numbers (`f`), by their widths.
    alignments: Vec<(char, u32, u64)>,
}

impl Default for DataLayout {
    /// The defaults of LLVM's language reference.
    fn default() -> DataLayout {
        let alignments = vec![('i', 8, 1), ('i', 16, 2), ('i', 32, 4), ('i', 64, 4)];
        DataLayout { pointer_size: 8, alignments }
    }
}

impl DataLayout {
    pub(super) fn parse(text: &str) -> Result<DataLayout, String> {
        let mut layout = DataLayout::default();
        for item in text.split('-') {
            let unsupported = || Err(format!("the data layout `{item}` is not supported"));
            let (head, rest) = item.split_once(':').unwrap_or((item, ""));
            let numbers: Vec<u64> =
                rest.split(':').map_while(|digits| digits.parse().ok()).collect();
            let width = head.get(1..).and_then(|digits| digits.parse().ok());
            match (head.chars().next(), width, &numbers[..]) {
                (Some('E'), ..) => return Err("big-endian targets are not supported".to_owned()),
                (Some('p'), None | Some(0), numbers) => match numbers {
                    [bits @ (32 | 64), ..] if numbers.iter().all(|number| number == bits) => {
                        layout.pointer_size = bits / 8;
                    }
                    _ => return unsupported(),
                },
                (Some(kind @ ('i' | 'f')), Some(width), [bits @ 8..=1024, ..]) => {
                    layout.alignments.retain(|entry| (entry.0, entry.1) != (kind, width));
                    layout.alignments.push((kind, width, bits / 8));
                }
                (Some('i' | 'f'), ..) | (Some('a'), _, [9..=u64::MAX, ..]) => return unsupported(),
                _ => {}
            }
        }
        layout.alignments.sort_unstable();
        Ok(layout)
    }

    /// An integer without an alignment of its own has that of the next wider one, or of the widest.
    pub(super) fn integer(&self, width: u32) -> Type {
        let integers = || self.alignments.iter().filter(|entry| entry.0 == 'i');
        let nearest = integers().find(|entry| entry.1 >= width).or_else(|| integers().next_back());
        let alignment = nearest.map_or(1, |entry| entry.2);
        let size = u64::from(width.div_ceil(8)).next_multiple_of(alignment);
        Type::Integer { width, size, alignment }
    }

    fn float(&self, width: u32) -> Type {
        let bytes = u64::from(width / 8);
        let listed = self.alignments.iter().find(|entry| (entry.0, entry.1) == ('f', width));
        let alignment = listed.map_or(bytes.next_power_of_two(), |entry| entry.2);
        Type::Unmodelled {
            what: FLOATING_POINT,
            size: bytes.next_multiple_of(alignment),
            alignment,
        }
    }

    fn primitive(&self, word: &str) -> Option<Type> {
        Some(match word {
            "void" => Type::Void,
            "ptr" => Type::Pointer { size: self.pointer_size },
            "half" | "bfloat" => self.float(16),
            "float" => self.float(32),
            "double" => self.float(64),
            "x86_fp80" => self.float(80),
            "fp128" | "ppc_fp128" => self.float(128),
            "opaque" | "label" | "token" | "metadata" | "x86_mmx" | "x86_amx" => OPAQUE,
            _ => return None,
        })
    }
}

fn integer_width(word: &str) -> Option<u64> {
    word.strip_prefix('i').filter(|digits| !digits.starts_with('+'))?.parse().ok()
}

impl<'a> IrParser<'a> {
    pub(super) fn pointer_type(&self) -> Type {
        Type::Pointer { size: self.layout.pointer_size }
    }

    pub(super) fn is_at_type(&self) -> bool {
        match self.peek() {
            Token::Word(word) => {
                integer_width(word).is_some() || self.layout.primitive(word).is_some()
            }
            Token::Local(_) | Token::Punctuation(b'[' | b'{' | b'<') => true,
            _ => false,
        }
    }

    pub(super) fn parse_type(&mut self) -> Parsed<Type> {
        let mut parsed = self.nested(Self::type_without_suffix)?;
        loop {
            parsed = match self.peek() {
                Token::Punctuation(b'*') => self.pointer_type(),
                Token::Punctuation(b'(') if !matches!(parsed, Type::Function(_)) => {
                    Type::Function(Arc::new(parsed))
                }
                Token::Word("addrspace") => return self.fail("address spaces are not supported"),
                _ => return Ok(parsed),
            };
            self.skip_item()?;
        }
    }

    fn type_without_suffix(&mut self) -> Parsed<Type> {
        if !self.is_at_type() {
            return self.fail("expected a type");
        }
        match self.next() {
            Token::Word(word) => match integer_width(word).map(checked_width) {
                Some(Ok(width)) => Ok(self.layout.integer(width)),
                Some(Err(message)) => self.fail_before(&message),
                None => Ok(self.layout.primitive(word).unwrap_or(OPAQUE)),
            },
            // The target of a typed pointer does not matter, and may be the type that is being read.
            Token::Local(_) if matches!(self.peek(), Token::Punctuation(b'*' | b'(')) => {
                self.named_type_unless_pointer()
            }
            Token::Local(name) => self.named_type(name),
            Token::Punctuation(b'{') => self.struct_type(false),
            Token::Punctuation(b'<') if self.eat_punctuation(b'{') => {
                let packed = self.struct_type(true)?;
                self.expect_punctuation(b'>').map(|()| packed)
            }
            opening => {
                let count = self.number()?;
                self.expect_word("x")?;
                let element = self.parse_type()?;
                let size = self.checked_size(element.size().checked_mul(count))?;
                if opening == Token::Punctuation(b'<') {
                    self.expect_punctuation(b'>')?;
                    let size = size.next_power_of_two();
                    return Ok(Type::Unmodelled { what: "a vector", size, alignment: size });
                }
                self.expect_punctuation(b']')?;
                let depth = self.checked_depth(element.depth())?;
                let key = (AggregateForm::Array { count }, vec![element.clone()]);
                let array = Type::Array(Arc::new(ArrayType { element, count, size, depth }));
                Ok(self.module.aggregates.entry(key).or_insert(array).clone())
            }
        }
    }

    /// Reads `%name*` and `%name (…)*` without looking the name up, and `%name (…)` with it.
    fn named_type_unless_pointer(&mut self) -> Parsed<Type> {
        let (after_name, name) = (self.at, self.tokens[self.at - 1].0);
        if self.peek() == Token::Punctuation(b'(') {
            self.skip_item()?;
        }
        let is_pointer = self.peek() == Token::Punctuation(b'*');
        self.at = after_name;
        match name {
            Token::Local(name) if !is_pointer => self.named_type(name),
            _ => Ok(OPAQUE),
        }
    }

    /// A type may be used before its definition, so the definition is read at the first use.
    fn named_type(&mut self, name: &'a str) -> Parsed<Type> {
        if let Some(known) = self.named_types.get(name) {
            return Ok(known.clone());
        }
        let Some(&definition) = self.type_definitions.get(name) else {
            return self.fail_before(&format!("the type `%{name}` is not defined"));
        };
        let defined = self.elsewhere(definition, Self::parse_type)?;
        self.named_types.insert(name, defined.clone());
        Ok(defined)
    }

    fn struct_type(&mut self, is_packed: bool) -> Parsed<Type> {
        let (mut fields, mut size, mut alignment, mut depth) = (Vec::new(), 0u64, 1, 0);
        for field in self.list(b'}', Self::parse_type)? {
            let field_alignment = if is_packed { 1 } else { field.alignment() };
            let offset = size.next_multiple_of(field_alignment);
            size = self.checked_size(Some(offset + field.size()))?;
            (alignment, depth) = (alignment.max(field_alignment), depth.max(field.depth()));
            fields.push((offset, field));
        }
        let (size, depth) = (size.next_multiple_of(alignment), self.checked_depth(depth)?);
        let parts = fields.iter().map(|(_, field)| field.clone()).collect();
        let key = (AggregateForm::Struct { is_packed }, parts);
        let record =
            Type::Struct(Arc::new(StructType { fields, is_packed, size, alignment, depth }));
        Ok(self.module.aggregates.entry(key).or_insert(record).clone())
    }

    fn checked_size(&self, size: Option<u64>) -> Parsed<u64> {
        match size {
            Some(size) if size <= MAX_OBJECT_SIZE => Ok(size),
            _ => self.fail_before(&format!("a type is past the limit of {MAX_OBJECT_SIZE} bytes")),
        }
    }

    fn checked_depth(&self, inner: usize) -> Parsed<usize> {
        if inner < MAX_IR_NESTING { Ok(inner + 1) } else { self.fail_too_deep() }
    }
}
