//! A linked program in LLVM IR: its symbols, functions, global variables and debug information.

use rustc_hash::FxHashMap;

use super::types::{AggregateForm, DataLayout};
use super::{DebugInfo, Type};
use crate::term::BitVec;

/// All translation units of a program. Each unit that is read is linked into it.
#[derive(Default)]
pub(in crate::frontend) struct Module {
    pub(in crate::frontend) symbols: Vec<Symbol>,
    pub(in crate::frontend) functions: Vec<Function>,
    pub(in crate::frontend) globals: Vec<Global>,
    pub(in crate::frontend) debug: DebugInfo,
    /// A construct that acts before or after the entry function, such as a constructor, with its file.
    pub(in crate::frontend) unmodelled_start: Option<(&'static str, usize)>,
    /// The symbols with external linkage, by name.
    pub(super) external: FxHashMap<String, usize>,
    /// The layout of the first unit, which the others must share.
    pub(super) layout: Option<DataLayout>,
    /// The one copy of each array and struct type, by its form and the types of its parts.
    pub(super) aggregates: FxHashMap<(AggregateForm, Vec<Type>), Type>,
}

impl Module {
    /// The number of bits in a pointer.
    pub(in crate::frontend) fn pointer_width(&self) -> u32 {
        8 * self.layout.clone().unwrap_or_default().pointer_size as u32
    }

    /// The function of this name. One with external linkage is preferred to a static one.
    pub(in crate::frontend) fn function_named(&self, name: &str) -> Option<usize> {
        match self.external.get(name).map(|&symbol| self.symbols[symbol].referent) {
            Some(Referent::Function(function)) => Some(function),
            _ => self.functions.iter().position(|function| function.name == name),
        }
    }
}

/// A name that operands refer to with `@`.
pub(in crate::frontend) struct Symbol {
    pub(in crate::frontend) name: String,
    pub(in crate::frontend) referent: Referent,
    /// Whether some operand mentions the symbol.
    pub(in crate::frontend) is_used: bool,
    /// Whether some declaration has the attribute `noreturn`.
    pub(in crate::frontend) never_returns: bool,
    pub(super) strength: Strength,
}

/// What a symbol stands for after linking.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::frontend) enum Referent {
    Function(usize),
    Variable(usize),
    /// A function without a body.
    Declared,
    /// The text names the kind of symbol in a refusal.
    Unmodelled(&'static str),
}

/// The linker keeps the strongest definition of a symbol.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Strength {
    Unseen,
    Declaration,
    Library,
    Weak,
    Strong,
}

/// Where a translation unit came from, which decides how far its conventions can be relied on.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::frontend) enum Provenance {
    /// kbii has had clang compile it, without optimisation.
    Compiled,
    /// kbii has had it compiled again for its `inline` functions. Its definitions yield to earlier ones.
    Recompiled,
    /// The user has given it as LLVM IR.
    Given,
    /// It is kbii's model of the C library.
    Library,
}

/// A global variable.
pub(in crate::frontend) struct Global {
    pub(in crate::frontend) name: String,
    pub(in crate::frontend) content: Type,
    /// A variable that no unit defines has none.
    pub(in crate::frontend) initialiser: Option<Operand>,
    pub(in crate::frontend) is_constant: bool,
    pub(in crate::frontend) alignment: u64,
    /// Its position among the variables of the debug information.
    pub(in crate::frontend) variable: Option<usize>,
}

/// A function with a body.
pub(in crate::frontend) struct Function {
    pub(in crate::frontend) name: String,
    pub(in crate::frontend) result: Type,
    /// The C type of the result, if debug information gives it.
    pub(in crate::frontend) result_type: Option<usize>,
    /// The parameters are the first locals, in order.
    pub(in crate::frontend) parameters: Vec<FormalParameter>,
    pub(in crate::frontend) is_variadic: bool,
    /// Each block ends in a terminator, and the first block is the entry.
    pub(in crate::frontend) blocks: Vec<Vec<Instruction>>,
    pub(in crate::frontend) local_names: Vec<String>,
    pub(in crate::frontend) provenance: Provenance,
    /// Whether no optimiser has moved its instructions, so that poison is undefined behaviour of the source.
    pub(in crate::frontend) is_unoptimised: bool,
    pub(in crate::frontend) is_static: bool,
    pub(in crate::frontend) location: SourceLocation,
}

/// A parameter in the definition of a function.
pub(in crate::frontend) struct FormalParameter {
    pub(in crate::frontend) value_type: Type,
    /// The callee gets a copy of what a `byval` pointer points to, which has this type.
    pub(in crate::frontend) copied: Option<Type>,
}

/// A line of the C source, or of the IR where that has no debug information.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::frontend) struct SourceLocation {
    pub(in crate::frontend) file: usize,
    pub(in crate::frontend) line: usize,
    /// The innermost lexical scope, if the instruction has a line of its own.
    pub(in crate::frontend) scope: Option<usize>,
}

/// An operation, with its result and its place in the source.
pub(in crate::frontend) struct Instruction {
    /// The local that the instruction defines.
    pub(in crate::frontend) result: Option<usize>,
    pub(in crate::frontend) operation: Operation,
    pub(in crate::frontend) location: SourceLocation,
    /// On a back edge, the start of the loop statement.
    pub(in crate::frontend) loop_start: Option<SourceLocation>,
    /// Whether a sanitizer has added the instruction.
    pub(in crate::frontend) is_instrumentation: bool,
}

/// A local or a constant that an operation reads.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::frontend) enum Operand {
    Local(usize),
    Integer(BitVec),
    /// `null` and `zeroinitializer`.
    Zero(Type),
    /// `undef` and `poison`.
    Undefined(Type),
    Symbol(usize),
    Bytes(Vec<u8>),
    Aggregate(Vec<Operand>),
    Expression(Box<Operation>),
    /// A constant of a type that is not modelled, with its bits if the reader knows them.
    Unmodelled(&'static str, Option<BitVec>),
}

/// The opcodes that take two integers and give one of the same width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::frontend) enum BinaryOperator {
    Add,
    Sub,
    Mul,
    Udiv,
    Sdiv,
    Urem,
    Srem,
    Shl,
    Lshr,
    Ashr,
    And,
    Or,
    Xor,
}

/// The flags under which an instruction gives poison in place of a wrapped or rounded result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::frontend) struct PoisonFlags {
    pub(in crate::frontend) no_signed_wrap: bool,
    pub(in crate::frontend) no_unsigned_wrap: bool,
    /// `exact`, `disjoint`, `nneg` or `samesign`. Each opcode takes at most one of these.
    pub(in crate::frontend) is_exact: bool,
}

/// `left = right`, or `left ≤ right` in one of two orders, with the operands swapped or the result negated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::frontend) struct IcmpPredicate {
    /// For an order, whether it is signed.
    pub(in crate::frontend) signed_order: Option<bool>,
    pub(in crate::frontend) is_swapped: bool,
    pub(in crate::frontend) is_negated: bool,
}

/// The casts between integers and pointers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::frontend) enum CastKind {
    Trunc,
    Zext,
    Sext,
    PtrToInt,
    IntToPtr,
}

/// An argument with the type that the call gives it.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::frontend) struct CallArgument {
    pub(in crate::frontend) value_type: Type,
    pub(in crate::frontend) value: Operand,
}

/// What an instruction or a constant expression does. Blocks and locals are given by their numbers.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::frontend) enum Operation {
    Binary(BinaryOperator, PoisonFlags, Operand, Operand),
    Compare(IcmpPredicate, PoisonFlags, Operand, Operand),
    /// The number is the width of the result.
    Cast(CastKind, PoisonFlags, Operand, u32),
    /// `freeze`, and a `bitcast` that changes nothing.
    Copy(Operand),
    Select(Operand, Operand, Operand),
    /// Each value comes with the block that control arrives from.
    Phi(Vec<(Operand, usize)>),
    /// `getelementptr`, as `base + constant + Σ index · scale` in bytes.
    ElementPointer {
        base: Operand,
        element: Type,
        constant: i64,
        indices: Vec<(Operand, u64)>,
    },
    /// The difference of two pointers, in units of a number of bytes. LLVM spells it with casts to integers.
    PointerDifference(Operand, Operand, u64),
    ExtractValue(Operand, Vec<u64>),
    InsertValue(Operand, Operand, Vec<u64>),
    Alloca {
        element: Type,
        count: Option<Operand>,
        alignment: u64,
    },
    Load {
        value_type: Type,
        address: Operand,
        is_volatile: bool,
    },
    Store {
        value_type: Type,
        value: Operand,
        address: Operand,
    },
    Call {
        result: Type,
        callee: Operand,
        arguments: Vec<CallArgument>,
    },
    /// The debug record that says which source variable lives at a local address.
    Declare {
        address: usize,
        variable: usize,
    },
    Jump(usize),
    Branch(Operand, usize, usize),
    Switch {
        value: Operand,
        default: usize,
        cases: Vec<(BitVec, usize)>,
    },
    Return(Option<Operand>),
    Unreachable,
    /// A run that gets here is refused, with this name for the cause.
    Unmodelled(&'static str),
}

impl Operand {
    /// Replaces each `undef` among the members of a constant by zero.
    pub(super) fn zero_undefined(&mut self) {
        match self {
            Operand::Undefined(value_type) => *self = Operand::Zero(value_type.clone()),
            Operand::Aggregate(parts) => parts.iter_mut().for_each(Operand::zero_undefined),
            _ => {}
        }
    }

    /// The locals that the operand mentions.
    pub(in crate::frontend) fn locals(&self) -> Vec<usize> {
        match self {
            Operand::Local(local) => vec![*local],
            Operand::Aggregate(parts) => parts.iter().flat_map(Operand::locals).collect(),
            Operand::Expression(inner) => {
                inner.operands().into_iter().flat_map(Operand::locals).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Operation {
    /// The operands that the operation reads. Those of a phi node are read on the incoming edges.
    pub(in crate::frontend) fn operands(&self) -> Vec<&Operand> {
        use Operation::*;
        match self {
            Binary(_, _, a, b) | Compare(_, _, a, b) | InsertValue(a, b, _) => vec![a, b],
            Store { value: a, address: b, .. } | PointerDifference(a, b, _) => vec![a, b],
            Cast(_, _, a, _) | Copy(a) | ExtractValue(a, _) | Branch(a, ..) => vec![a],
            Load { address: a, .. } | Switch { value: a, .. } => vec![a],
            Select(a, b, c) => vec![a, b, c],
            ElementPointer { base, indices, .. } => {
                indices.iter().map(|(index, _)| index).chain([base]).collect()
            }
            Call { callee, arguments, .. } => {
                arguments.iter().map(|argument| &argument.value).chain([callee]).collect()
            }
            Alloca { count: a, .. } | Return(a) => a.iter().collect(),
            Phi(_) | Declare { .. } | Jump(_) | Unreachable | Unmodelled(_) => Vec::new(),
        }
    }

    /// The locals that the operation reads, those of a phi node included.
    pub(in crate::frontend) fn locals(&self) -> Vec<usize> {
        match self {
            Operation::Phi(incoming) => {
                incoming.iter().flat_map(|(value, _)| value.locals()).collect()
            }
            _ => self.operands().into_iter().flat_map(Operand::locals).collect(),
        }
    }

    /// The blocks that a terminator may go on to.
    pub(in crate::frontend) fn successors(&self) -> Vec<usize> {
        match self {
            Operation::Jump(target) => vec![*target],
            Operation::Branch(_, then, otherwise) => vec![*then, *otherwise],
            Operation::Switch { default, cases, .. } => {
                cases.iter().map(|(_, target)| *target).chain([*default]).collect()
            }
            _ => Vec::new(),
        }
    }
}
