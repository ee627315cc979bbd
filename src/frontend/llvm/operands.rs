//! Operands, and the pure operations that are written alike as instructions and as constant expressions.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::lexer::{Token, unescape};
use super::parser::{IrParser, Parsed};
use super::types::FLOATING_POINT;
use super::{BinaryOperator, CastKind, IcmpPredicate, Operand, Operation, PoisonFlags, Type};
use crate::frontend::limits::MAX_DIGITS;
use crate::term::BitVec;

/// The opcodes that are not modelled, each group with its name in a refusal.
const UNMODELLED_OPCODES: [(&str, &str); 8] = [
    (
        FLOATING_POINT,
        "fneg fadd fsub fmul fdiv frem fcmp fptrunc fpext fptoui fptosi uitofp sitofp",
    ),
    ("a vector", "extractelement insertelement shufflevector splat"),
    ("an atomic operation", "atomicrmw cmpxchg fence"),
    ("a variable list of arguments", "va_arg"),
    ("a computed goto", "indirectbr blockaddress"),
    ("inline assembly", "callbr to"),
    ("an exception", "invoke resume landingpad cleanup catch filter catchswitch catchpad catchret"),
    ("an address space", "addrspacecast"),
];

/// The words that may start an operand. Any other word before an operand is an attribute.
const CONSTANTS: [&str; 9] =
    ["true", "false", "null", "none", "undef", "poison", "zeroinitializer", "c", "asm"];

pub(super) fn unmodelled_opcode(word: &str) -> Option<&'static str> {
    let is_listed = |opcodes: &str| opcodes.split(' ').any(|opcode| opcode == word);
    UNMODELLED_OPCODES.iter().find(|(_, opcodes)| is_listed(opcodes)).map(|(what, _)| *what)
}

fn binary_operator(word: &str) -> Option<BinaryOperator> {
    use BinaryOperator::*;
    let names = "add sub mul udiv sdiv urem srem shl lshr ashr and or xor".split(' ');
    let all = [Add, Sub, Mul, Udiv, Sdiv, Urem, Srem, Shl, Lshr, Ashr, And, Or, Xor];
    names.zip(all).find(|(name, _)| *name == word).map(|(_, operator)| operator)
}

fn cast_kind(word: &str) -> Option<CastKind> {
    Some(match word {
        "trunc" => CastKind::Trunc,
        "zext" => CastKind::Zext,
        "sext" => CastKind::Sext,
        "ptrtoint" | "ptrtoaddr" => CastKind::PtrToInt,
        "inttoptr" => CastKind::IntToPtr,
        _ => return None,
    })
}

fn icmp_predicate(word: &str) -> Option<IcmpPredicate> {
    let (signed_order, relation) = match word.split_at_checked(1)? {
        _ if matches!(word, "eq" | "ne") => (None, word),
        (sign @ ("s" | "u"), order @ ("le" | "gt" | "ge" | "lt")) => (Some(sign == "s"), order),
        _ => return None,
    };
    let (is_swapped, is_negated) =
        (matches!(relation, "ge" | "lt"), matches!(relation, "ne" | "gt" | "lt"));
    Some(IcmpPredicate { signed_order, is_swapped, is_negated })
}

pub(super) fn is_pure_opcode(word: &str) -> bool {
    binary_operator(word).is_some()
        || cast_kind(word).is_some()
        || matches!(word, "icmp" | "select" | "bitcast" | "getelementptr")
}

/// The bits of a `float` or a `double`, which a global initialiser may hold beside integers.
fn float_bits(word: &str, size: u64) -> Option<BitVec> {
    let number = match word.strip_prefix("0x") {
        Some(digits) => f64::from_bits(u64::from_str_radix(digits, 16).ok()?),
        None => word.parse().ok()?,
    };
    match size {
        4 if f64::from(number as f32) == number => Some((number as f32).to_bits().into()),
        8 if !number.is_nan() => Some(number.to_bits().into()),
        _ => None,
    }
    .map(|bits| BitVec::new(8 * size as u32, bits))
}

fn unmodelled_type(types: &[&Type]) -> Option<&'static str> {
    types.iter().find_map(|candidate| match candidate {
        Type::Unmodelled { what, .. } => Some(*what),
        _ => None,
    })
}

impl<'a> IrParser<'a> {
    /// Skips the attributes of a parameter or an argument, and returns the type that `byval` names.
    pub(super) fn parameter_attributes(&mut self) -> Parsed<Option<Type>> {
        let mut copied = None;
        while let Token::Word(word) = self.peek() {
            let is_operand = !word.starts_with(char::is_alphabetic)
                || word.starts_with("f0x")
                || CONSTANTS.contains(&word)
                || is_pure_opcode(word)
                || unmodelled_opcode(word).is_some();
            if is_operand {
                break;
            }
            self.at += 1;
            if word == "byval" {
                self.expect_punctuation(b'(')?;
                copied = Some(self.parse_type()?);
                self.expect_punctuation(b')')?;
            } else if word == "align" || self.peek() == Token::Punctuation(b'(') {
                self.skip_item()?;
            }
        }
        Ok(copied)
    }

    pub(super) fn typed_operand(&mut self) -> Parsed<(Type, Operand)> {
        let value_type = self.parse_type()?;
        self.operand(&value_type).map(|value| (value_type, value))
    }

    /// Reads a type and an operand, where the type must be `expected`.
    pub(super) fn operand_of(&mut self, expected: &Type) -> Parsed<Operand> {
        let start = self.at;
        match self.parse_type()? == *expected {
            true => self.operand(expected),
            false => self.fail_at(start, "this operand has the wrong type"),
        }
    }

    pub(super) fn operand(&mut self, value_type: &Type) -> Parsed<Operand> {
        let start = self.at;
        let operand = match (self.peek(), value_type) {
            (Token::Local(name), _) => {
                self.at += 1;
                return self.local(name, Some(value_type)).map(Operand::Local);
            }
            (Token::Word(word), _) if is_pure_opcode(word) => {
                self.at += 1;
                let (operation, result) =
                    self.nested(|parser| parser.pure_operation(word, true))?;
                if result != *value_type && !matches!(operation, Operation::Unmodelled(_)) {
                    return self.fail_at(start, "this expression has the wrong type");
                }
                return Ok(Operand::Expression(Box::new(operation)));
            }
            (Token::Word(word), _) if unmodelled_opcode(word).is_some() => {
                self.at += 1;
                Operand::Unmodelled(unmodelled_opcode(word).unwrap_or_default(), None)
            }
            (Token::Word("undef" | "poison"), _) => Operand::Undefined(value_type.clone()),
            (Token::Word("zeroinitializer"), _) | (Token::Word("null"), Type::Pointer { .. }) => {
                Operand::Zero(value_type.clone())
            }
            (Token::Global(name), Type::Pointer { .. }) => {
                let Some(&symbol) = self.symbols.get(name) else {
                    return self.fail(&format!("`@{name}` is not declared"));
                };
                self.module.symbols[symbol].is_used = true;
                Operand::Symbol(symbol)
            }
            (Token::Word(word), &Type::Integer { width, .. }) => match word {
                "true" | "false" if width == 1 => Some(BigInt::from(word == "true")),
                _ if word.len() <= MAX_DIGITS => word.parse().ok(),
                _ => None,
            }
            .map(|number| Operand::Integer(BitVec::from_bigint(width, &number)))
            .map_or_else(|| self.fail("expected an integer"), Ok)?,
            (Token::Word(word), &Type::Unmodelled { what, size, .. }) => {
                Operand::Unmodelled(what, float_bits(word, size))
            }
            (Token::Punctuation(b'<'), Type::Unmodelled { what, .. }) => {
                Operand::Unmodelled(what, None)
            }
            (Token::Word("c"), Type::Array(array)) if array.element == Type::BYTE => {
                self.at += 1;
                match self.peek() {
                    Token::Text(text) if unescape(text).len() as u64 == array.count => {
                        Operand::Bytes(unescape(text))
                    }
                    _ => return self.fail(&format!("expected a string of {} bytes", array.count)),
                }
            }
            (Token::Punctuation(b'[' | b'{' | b'<'), Type::Array(_) | Type::Struct(_)) => {
                return self.nested(|parser| parser.aggregate(value_type));
            }
            _ => return self.fail("expected an operand of this type"),
        };
        self.skip_item().map(|()| operand)
    }

    fn aggregate(&mut self, aggregate_type: &Type) -> Parsed<Operand> {
        let is_packed = self.eat_punctuation(b'<');
        let closing = if self.next() == Token::Punctuation(b'[') { b']' } else { b'}' };
        let mut members = aggregate_type.members();
        let parts = self.list(closing, |parser| match members.next() {
            Some((_, member)) => parser.operand_of(member),
            None => parser.fail("this constant has more members than its type"),
        })?;
        if members.next().is_some() {
            return self.fail_before("this constant has fewer members than its type");
        } else if is_packed {
            self.expect_punctuation(b'>')?;
        }
        Ok(Operand::Aggregate(parts))
    }

    /// Reads the flags after an opcode. Those of pointers and of floating point are dropped.
    pub(super) fn flags(&mut self) -> Parsed<PoisonFlags> {
        let mut flags = PoisonFlags::default();
        loop {
            match self.peek() {
                Token::Word("nsw") => flags.no_signed_wrap = true,
                Token::Word("nuw") => flags.no_unsigned_wrap = true,
                Token::Word("exact" | "disjoint" | "nneg" | "samesign") => flags.is_exact = true,
                Token::Word("inbounds" | "nusw" | "fast" | "nnan" | "ninf" | "nsz" | "arcp")
                | Token::Word("contract" | "afn" | "reassoc") => {}
                _ => return Ok(flags),
            }
            self.at += 1;
        }
    }

    /// Reads what follows a pure opcode, and returns the operation with the type of its result.
    /// A constant expression has parentheses, and a type before each operand.
    pub(super) fn pure_operation(
        &mut self,
        opcode: &str,
        is_constant: bool,
    ) -> Parsed<(Operation, Type)> {
        let (start, flags) = (self.at - 1, self.flags()?);
        let predicate = match (opcode, self.peek()) {
            ("icmp", Token::Word(word)) => {
                self.eat_word(word).then(|| icmp_predicate(word)).flatten()
            }
            _ => None,
        };
        if is_constant {
            self.expect_punctuation(b'(')?;
        }
        let parsed = match opcode {
            "getelementptr" => Some(self.element_pointer()?),
            "select" => Some(self.select()?),
            _ if opcode == "bitcast" || cast_kind(opcode).is_some() => self.cast(opcode, flags)?,
            _ => {
                let (operand_type, left) = self.typed_operand()?;
                self.expect_punctuation(b',')?;
                let right = if is_constant {
                    self.operand_of(&operand_type)?
                } else {
                    self.operand(&operand_type)?
                };
                match (unmodelled_type(&[&operand_type]), binary_operator(opcode), predicate) {
                    (Some(what), ..) => Some((Operation::Unmodelled(what), operand_type)),
                    (_, Some(operator), _) if operand_type.width().is_some() => {
                        Some((Operation::Binary(operator, flags, left, right), operand_type))
                    }
                    (.., Some(predicate))
                        if operand_type.width().is_some() || operand_type.is_pointer() =>
                    {
                        Some((Operation::Compare(predicate, flags, left, right), Type::FLAG))
                    }
                    _ => None,
                }
            }
        };
        if is_constant {
            self.expect_punctuation(b')')?;
        }
        parsed.map_or_else(|| self.fail_at(start, &format!("`{opcode}` does not take this")), Ok)
    }

    fn select(&mut self) -> Parsed<(Operation, Type)> {
        let (condition_type, condition) = self.typed_operand()?;
        self.expect_punctuation(b',')?;
        let (result, then) = self.typed_operand()?;
        self.expect_punctuation(b',')?;
        let otherwise = self.operand_of(&result)?;
        match unmodelled_type(&[&condition_type]) {
            Some(what) => Ok((Operation::Unmodelled(what), result)),
            None if condition_type != Type::FLAG => self.fail_before("a condition must be an `i1`"),
            None => Ok((Operation::Select(condition, then, otherwise), result)),
        }
    }

    fn cast(&mut self, opcode: &str, flags: PoisonFlags) -> Parsed<Option<(Operation, Type)>> {
        let (from, value) = self.typed_operand()?;
        self.expect_word("to")?;
        let to = self.parse_type()?;
        let operation = match (unmodelled_type(&[&from, &to]), cast_kind(opcode)) {
            (Some(what), _) => Some(Operation::Unmodelled(what)),
            (_, None) => (from == to).then_some(Operation::Copy(value)),
            (_, Some(kind)) => match (kind, from.width(), to.width()) {
                (CastKind::Trunc, Some(old), Some(new)) if new < old => Some(new),
                (CastKind::Zext | CastKind::Sext, Some(old), Some(new)) if new > old => Some(new),
                (CastKind::PtrToInt, _, new) if from.is_pointer() => new,
                (CastKind::IntToPtr, Some(_), _) if to.is_pointer() => Some(8 * to.size() as u32),
                _ => None,
            }
            .map(|width| Operation::Cast(kind, flags, value, width)),
        };
        Ok(operation.map(|operation| (operation, to)))
    }

    /// Whether a further operand follows, rather than an attribute or metadata of the instruction.
    pub(super) fn eat_comma_before_type(&mut self) -> bool {
        let here = self.at;
        let follows = self.eat_punctuation(b',') && self.is_at_type();
        self.at = here + usize::from(follows);
        follows
    }

    fn element_pointer(&mut self) -> Parsed<(Operation, Type)> {
        let element = self.parse_type()?;
        self.expect_punctuation(b',')?;
        let (base_type, base) = self.typed_operand()?;
        let (mut constant, mut indices, mut is_vector) =
            (0i64, Vec::new(), !base_type.is_pointer());
        // The first index steps over whole elements, and each later index steps into one.
        let mut indexed: Option<Type> = None;
        while self.eat_comma_before_type() {
            let (index_type, index) = self.typed_operand()?;
            is_vector |= index_type.width().is_none();
            let known = match &index {
                Operand::Integer(bits) => bits.to_signed().to_i64(),
                _ => None,
            };
            let stepped = match &indexed {
                None => element.clone(),
                Some(Type::Array(array)) => array.element.clone(),
                Some(Type::Unmodelled { .. }) => {
                    is_vector = true;
                    continue;
                }
                Some(record) => match known.and_then(|field| record.member(field as u64)) {
                    Some((offset, field)) => {
                        constant = constant.wrapping_add(offset as i64);
                        indexed = Some(field.clone());
                        continue;
                    }
                    None => return self.fail_before("the type has no such field"),
                },
            };
            // A step that overflows stays an index, so that a run that takes it can be reported.
            let bytes = known.and_then(|steps| steps.checked_mul(stepped.size() as i64));
            match bytes.and_then(|bytes| constant.checked_add(bytes)) {
                Some(sum) => constant = sum,
                None => indices.push((index, stepped.size())),
            }
            indexed = Some(stepped);
        }
        Ok(match is_vector {
            true => (Operation::Unmodelled("a vector"), base_type),
            false => (Operation::ElementPointer { base, element, constant, indices }, base_type),
        })
    }
}
