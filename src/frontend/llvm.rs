//! LLVM IR as text, from the typed pointers of LLVM 14 to the opaque pointers and debug records of today.
//!
//! The reader is our own, because the established crates link LLVM, which would have to be installed
//! to build kbii. It checks the type of every operand. A construct that is valid but not modelled is
//! kept as [`Operation::Unmodelled`], since it matters only if a run reaches it.

mod debug;
mod differences;
mod instructions;
mod lexer;
mod metadata;
mod module;
mod operands;
mod parser;
mod symbols;
mod types;

pub(super) use debug::{DebugInfo, Member, SourceType, SourceVariable};
pub(super) use module::{
    BinaryOperator, CallArgument, CastKind, FormalParameter, Function, Global, IcmpPredicate,
    Instruction, Module, Operand, Operation, PoisonFlags, Provenance, Referent, SourceLocation,
};
pub(super) use types::Type;
