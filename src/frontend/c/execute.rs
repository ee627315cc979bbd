//! Runs the blocks of a frame symbolically, in an order in which all paths to a block are joined before it.

use std::collections::BTreeMap;

use super::datum::{Datum, INVALID, NULL, Pointer};
use super::events::Action;
use super::state::{Slot, SymbolicState};
use super::translator::{
    CutpointKind, Executed, Interruption, ProgramPoint, Translator, unmodelled,
};
use super::{Check, fold};
use crate::frontend::limits::{MAX_AGGREGATE_SIZE, MAX_EXPANSION, past_expansion_limit};
use crate::frontend::llvm::{Instruction, Operand, Operation, Type};
use crate::term::{Sort, Term};

/// The states that wait at the blocks of one frame, and those that have returned from it.
#[derive(Default)]
struct Frontier {
    /// The key is the rank of the block, and then its number.
    waiting: BTreeMap<(usize, usize), Vec<SymbolicState>>,
    returned: Vec<SymbolicState>,
}

/// The sort that holds an integer. An `i1` is a formula.
pub(super) fn integer_sort(width: u32) -> Sort {
    if width == 1 { Sort::Bool } else { Sort::BitVec(width) }
}

impl<'a> Translator<'a> {
    /// Runs the current frame from the current point. The state is then that of the runs that return
    /// without passing a cutpoint.
    pub(super) fn run_frame(&mut self) -> Executed<()> {
        let (frame, mut frontier) = (self.at.frame, Frontier::default());
        loop {
            let outcome = self.run_block(&mut frontier);
            self.settle(outcome)?;
            let Some(((_, block), states)) = frontier.waiting.pop_first() else { break };
            self.state = SymbolicState::join(states).ok_or(Interruption::Ended)?;
            self.at = ProgramPoint { frame, block, index: 0 };
        }
        self.state = SymbolicState::join(frontier.returned).ok_or(Interruption::Ended)?;
        Ok(())
    }

    /// Runs the rest of the current block, and passes its runs on to the frontier.
    fn run_block(&mut self, frontier: &mut Frontier) -> Executed<()> {
        let ProgramPoint { frame, block, index: first } = self.at;
        let instructions = &self.function_of(frame).blocks[block];
        if !self.meter.may_expand(1 + (instructions.len() + self.state.slots.len()) / 16) {
            return Err(Interruption::TooLarge(format!(
                "inlining its calls {}",
                past_expansion_limit()
            )));
        }
        let mut scope = None;
        for (index, instruction) in instructions.iter().enumerate().skip(first) {
            self.meter.advance(1)?;
            self.at = ProgramPoint { frame, block, index };
            self.follow_scope(instruction, &mut scope)?;
            match &instruction.operation {
                Operation::Jump(target) => self.follow(*target, Term::truth(true), frontier)?,
                Operation::Branch(Operand::Undefined(_), ..)
                | Operation::Switch { value: Operand::Undefined(_), .. } => {
                    return unmodelled("a branch on `undef` or `poison`");
                }
                Operation::Branch(condition, then, otherwise) => {
                    if self.run_sanitizer_check(condition, *otherwise)? {
                        return self.follow(*then, Term::truth(true), frontier);
                    }
                    let outcome = self.term(condition)?;
                    self.record(Action::Test);
                    self.follow(*then, outcome, frontier)?;
                    self.follow(*otherwise, fold::not(outcome), frontier)?;
                }
                Operation::Switch { value, default, cases } => {
                    let value = fold::as_word(self.term(value)?);
                    self.record(Action::Test);
                    // The cases are tested one after the other, so that their decisions cancel at a join.
                    for (case, target) in cases {
                        let is_taken = fold::equal(value, Term::constant(case.clone()));
                        self.follow(*target, is_taken, frontier)?;
                        self.state = self
                            .state
                            .after_decision(fold::not(is_taken))
                            .ok_or(Interruption::Ended)?;
                    }
                    self.follow(*default, Term::truth(true), frontier)?;
                }
                Operation::Return(value) => {
                    let value = value.as_ref().map(|value| self.operand(value)).transpose()?;
                    self.leave_function(value)?;
                    frontier.returned.push(std::mem::take(&mut self.state));
                }
                Operation::Unreachable => {
                    if !instructions[..index].last().is_some_and(|last| self.never_returns(last)) {
                        self.require(
                            Check::Assert,
                            "`unreachable` is reached",
                            Term::truth(false),
                        )?;
                    }
                }
                _ => self.run_instruction(instruction)?,
            }
        }
        Ok(())
    }

    /// Whether the instruction calls a function without a body that is declared not to return.
    fn never_returns(&self, instruction: &Instruction) -> bool {
        let Operation::Call { callee: Operand::Symbol(symbol), .. } = instruction.operation else {
            return false;
        };
        self.undefined.contains_key(&symbol) && self.module.symbols[symbol].never_returns
    }

    /// Takes the edge to `target` in the runs in which `outcome` holds.
    fn follow(&mut self, target: usize, outcome: Term, frontier: &mut Frontier) -> Executed<()> {
        let (ProgramPoint { frame, block, .. }, flow) = (self.at, self.frame().flow.clone());
        let Some(state) = self.state.after_decision(outcome) else { return Ok(()) };
        let before = std::mem::replace(&mut self.state, state);
        let outcome = self.assign_phis(block, target);
        if self.settle(outcome)?.is_some() {
            let mut state = std::mem::take(&mut self.state);
            state.retain_registers(frame, |local| flow.live[target].contains(&local));
            match flow.loops.contains_key(&target) {
                true => self.arrive(
                    CutpointKind::Loop(ProgramPoint { frame, block: target, index: 0 }),
                    state,
                ),
                false => {
                    frontier.waiting.entry((flow.ranks[target], target)).or_default().push(state)
                }
            }
        }
        self.state = before;
        Ok(())
    }

    /// The phi nodes of a block take their values at once.
    fn assign_phis(&mut self, from: usize, target: usize) -> Executed<()> {
        let mut values = Vec::new();
        for instruction in &self.function_of(self.at.frame).blocks[target] {
            if let Operation::Phi(incoming) = &instruction.operation {
                let Some((value, _)) = incoming.iter().find(|(_, block)| *block == from) else {
                    return unmodelled("a phi node without a value for one of its edges");
                };
                values.push((instruction.result, self.operand(value)?));
            }
        }
        values.into_iter().for_each(|(local, value)| self.set_register(local, value));
        Ok(())
    }

    pub(super) fn set_register(&mut self, local: Option<usize>, value: Datum) {
        if let Some(local) = local {
            self.state.slots.insert(Slot::Register { frame: self.at.frame, local }, value);
        }
    }

    /// The local of a promoted variable, if the operand is its address.
    fn promoted(&self, address: &Operand) -> Option<usize> {
        let Operand::Local(local) = address else { return None };
        self.frame().flow.promoted.contains_key(local).then_some(*local)
    }

    fn run_instruction(&mut self, instruction: &'a Instruction) -> Executed<()> {
        let value = match &instruction.operation {
            Operation::Phi(_) => return Ok(()),
            Operation::Alloca { .. } => return self.run_alloca(instruction),
            Operation::Declare { address, variable } => return self.declare(*address, *variable),
            Operation::Call { result, callee, arguments } => {
                return self.call(result, callee, arguments);
            }
            Operation::Load { address, .. } if self.promoted(address).is_some() => {
                self.operand(address)?
            }
            Operation::Load { value_type, address, is_volatile } => {
                let address = self.pointer(address)?;
                self.load(&address, value_type, *is_volatile)?
            }
            Operation::Store { value_type, value, address } => {
                let value = self.operand(value)?;
                let Some(local) = self.promoted(address) else {
                    let address = self.pointer(address)?;
                    return self.store(&address, value_type, value);
                };
                if let Some(&variable) = self.frame().flow.variables.get(&local) {
                    self.name_heap_after(variable, &value);
                    self.record(Action::Assign { variable, value: value.clone() });
                }
                self.set_register(Some(local), value);
                return Ok(());
            }
            operation => self.evaluate(operation)?,
        };
        self.set_register(instruction.result, value);
        Ok(())
    }

    /// The value of an operation that does not touch memory.
    fn evaluate(&mut self, operation: &Operation) -> Executed<Datum> {
        Ok(match operation {
            Operation::Binary(operator, flags, left, right) => {
                Datum::Term(self.binary(*operator, *flags, left, right)?)
            }
            Operation::Compare(predicate, flags, left, right) => {
                Datum::Term(self.compare(*predicate, *flags, left, right)?)
            }
            Operation::Cast(kind, flags, value, width) => {
                self.cast(*kind, *flags, value, *width)?
            }
            Operation::PointerDifference(left, right, unit) => {
                let (left, right) = (self.pointer(left)?, self.pointer(right)?);
                Datum::Term(self.pointer_difference(&left, &right, (*unit).into())?)
            }
            Operation::Copy(value) => self.operand(value)?,
            Operation::Select(condition, then, otherwise) => Datum::choice(
                self.term(condition)?,
                &self.operand(then)?,
                &self.operand(otherwise)?,
            ),
            Operation::ElementPointer { base, element, constant, indices } => {
                Datum::Pointer(self.element_pointer(base, element, *constant, indices)?)
            }
            Operation::ExtractValue(aggregate, path) => {
                member(&mut self.operand(aggregate)?, path)?.clone()
            }
            Operation::InsertValue(aggregate, value, path) => {
                let mut aggregate = self.operand(aggregate)?;
                *member(&mut aggregate, path)? = self.operand(value)?;
                aggregate
            }
            Operation::Unmodelled(what) => return unmodelled(what),
            _ => unreachable!("the caller runs operations with an effect"),
        })
    }

    pub(super) fn operand(&mut self, operand: &Operand) -> Executed<Datum> {
        Ok(match operand {
            Operand::Local(local) => {
                match self.state.slots.get(&Slot::Register { frame: self.at.frame, local: *local })
                {
                    Some(value) => value.clone(),
                    None => return unmodelled("a use of a value before its definition"),
                }
            }
            Operand::Integer(bits) => Datum::Term(fold::flag_or_word(Term::constant(bits.clone()))),
            Operand::Zero(value_type) => self.build_value(value_type, fold::zero)?,
            Operand::Undefined(value_type) => {
                self.build_value(value_type, |sort| Term::variable("undefined", sort))?
            }
            Operand::Symbol(symbol) => Datum::Pointer(self.address_of_symbol(*symbol)?),
            Operand::Bytes(bytes) => Datum::Aggregate(
                bytes.iter().map(|&byte| Datum::Term(fold::word(8, byte.into()))).collect(),
            ),
            Operand::Aggregate(parts) => Datum::Aggregate(
                parts.iter().map(|part| self.operand(part)).collect::<Executed<_>>()?,
            ),
            Operand::Expression(operation) => self.evaluate(operation)?,
            Operand::Unmodelled(what, _) => return unmodelled(what),
        })
    }

    pub(super) fn term(&mut self, operand: &Operand) -> Executed<Term> {
        match self.operand(operand)? {
            Datum::Term(term) => Ok(term),
            _ => unmodelled("a pointer or an aggregate in the place of an integer"),
        }
    }

    pub(super) fn pointer(&mut self, operand: &Operand) -> Executed<Pointer> {
        Ok(self.operand(operand)?.to_pointer(self.width))
    }

    /// A value of a type whose terms `make` gives. A pointer is null, or invalid if its flag is true.
    pub(super) fn build_value(
        &self,
        value_type: &Type,
        make: impl Fn(Sort) -> Term + Copy,
    ) -> Executed<Datum> {
        let members = self.members_of_value(value_type)?;
        Ok(match value_type {
            Type::Integer { width, .. } => Datum::Term(make(integer_sort(*width))),
            Type::Pointer { .. } => {
                let [invalid, null] = [INVALID, NULL].map(|object| Pointer::to(object, self.width));
                Datum::Pointer(Pointer::choice(make(Sort::Bool), &invalid, &null))
            }
            _ => Datum::Aggregate(
                members
                    .iter()
                    .map(|(_, member)| self.build_value(member, make))
                    .collect::<Executed<_>>()?,
            ),
        })
    }

    /// The members of a value that a register can hold, each with its offset. A scalar has none.
    pub(super) fn members_of_value<'t>(
        &self,
        value_type: &'t Type,
    ) -> Executed<Vec<(u64, &'t Type)>> {
        let members: Vec<_> = value_type.members().take(MAX_AGGREGATE_SIZE + 1).collect();
        match value_type {
            Type::Unmodelled { what, .. } => unmodelled(what),
            _ if members.len() > MAX_AGGREGATE_SIZE || !self.meter.may_expand(members.len()) => {
                Err(Interruption::TooLarge(format!(
                    "an aggregate value is past the limit of {MAX_AGGREGATE_SIZE} members, \
                     or of {MAX_EXPANSION} terms"
                )))
            }
            _ => Ok(members),
        }
    }
}

/// The part of an aggregate that a path of indices leads to.
fn member<'d>(aggregate: &'d mut Datum, path: &[u64]) -> Executed<&'d mut Datum> {
    path.iter().try_fold(aggregate, |whole, &index| match whole {
        Datum::Aggregate(parts) if (index as usize) < parts.len() => Ok(&mut parts[index as usize]),
        _ => unmodelled("a member of a value that is no aggregate"),
    })
}
