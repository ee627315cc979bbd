//! Calls and returns. A call is inlined, unless its callee is recursive and so has a summary.

use std::rc::Rc;

use super::datum::{Datum, FOREIGN};
use super::events::Action;
use super::flow::FunctionFlow;
use super::objects::{ObjectKey, ObjectKind};
use super::state::{Slot, SymbolicState};
use super::translator::{
    CallFrame, CutpointKind, Executed, Interruption, ProgramPoint, Translator, unmodelled,
};
use super::{Check, fold};
use crate::frontend::limits::MAX_CALL_DEPTH;
use crate::frontend::llvm::{CallArgument, FormalParameter, Operand, Referent, Type};
use crate::term::Term;

impl Translator<'_> {
    /// Runs the segment that starts at a cutpoint, from the cutpoint's shape.
    pub(super) fn run_from(&mut self, kind: CutpointKind) -> Executed<()> {
        match kind {
            CutpointKind::Start => {
                self.at = ProgramPoint::default();
                self.start_program()?;
                self.enter_function(0)?;
            }
            CutpointKind::Entry(frame) => self.enter_function(frame)?,
            CutpointKind::Loop(head) => self.at = head,
            CutpointKind::Call(point, callee) => {
                self.at = point;
                self.apply_summary(callee)?;
                self.finish_call();
                self.at.index += 1;
            }
            CutpointKind::Return(_) => return Ok(()),
        }
        loop {
            let frame = self.at.frame;
            self.run_frame()?;
            let Some(caller) = self.frames[frame].caller else {
                if frame != 0 {
                    let state = std::mem::take(&mut self.state);
                    self.arrive(CutpointKind::Return(frame), state);
                }
                return Ok(());
            };
            self.at = caller;
            self.finish_call();
            self.at.index += 1;
        }
    }

    /// Starts the recursive function of `callee`, and goes on with what its summary returns.
    fn apply_summary(&mut self, callee: usize) -> Executed<()> {
        let mut entered = self.state.clone();
        entered.slots.retain(|slot, _| !matches!(slot, Slot::Register { .. }));
        self.arrive(CutpointKind::Entry(callee), entered);
        let summary =
            *self.cutpoint_numbers.get(&CutpointKind::Return(callee)).ok_or(Interruption::Ended)?;
        // No segment starts at a summary, so its parameters can stand for the results in the caller.
        let results = self.cutpoints[summary].shape.clone();
        self.state.slots.retain(|slot, _| !matches!(slot, Slot::Argument(_)));
        self.state
            .slots
            .extend(results.get(&Slot::Result).map(|result| (Slot::Result, result.clone())));
        for slot in self.modified.get(&callee).cloned().unwrap_or_default() {
            self.set_memory(slot, results.get(&slot).cloned());
        }
        Ok(())
    }

    /// Adds a copy of `function` that is inlined at `caller`, and returns its number.
    pub(super) fn add_frame(
        &mut self,
        caller: Option<ProgramPoint>,
        function: usize,
    ) -> Executed<usize> {
        let flow = match self.flows.get(&function) {
            Some(known) => known.clone(),
            None => Rc::new(FunctionFlow::of(
                &self.module.functions[function],
                &self.module.debug,
                self.meter,
            )?),
        };
        self.flows.insert(function, flow.clone());
        let (number, parent) = (self.frames.len(), caller.map(|point| &self.frames[point.frame]));
        let (root, depth) = parent.map_or((number, 0), |parent| (parent.root, parent.depth + 1));
        if depth > MAX_CALL_DEPTH {
            return Err(Interruption::TooLarge(format!(
                "its calls nest past the limit of {MAX_CALL_DEPTH}"
            )));
        }
        self.frames.push(CallFrame { function, flow, caller, root, depth });
        Ok(number)
    }

    /// Moves to the start of a frame, and takes the arguments into its parameters.
    fn enter_function(&mut self, frame: usize) -> Executed<()> {
        self.at = ProgramPoint { frame, block: 0, index: 0 };
        self.list_assertions();
        self.clear_dynamic_locals();
        for (local, parameter) in self.function_of(frame).parameters.iter().enumerate() {
            let value =
                self.state.slots.remove(&Slot::Argument(local)).ok_or(Interruption::Ended)?;
            let Some(content) = &parameter.copied else {
                self.set_register(Some(local), value);
                continue;
            };
            let size = self.size_word(content.size().into());
            let copy = self.allocate_local(local, content, size, content.alignment())?;
            self.copy_argument(&copy, &value.to_pointer(self.width), content.size().into())?;
        }
        Ok(())
    }

    /// Ends the lives of the locals, and leaves the result in [`Slot::Result`].
    pub(super) fn leave_function(&mut self, value: Option<Datum>) -> Executed<()> {
        let frame = self.at.frame;
        if frame != 0 {
            self.record(Action::Return { function: self.frame().function, value: value.clone() });
        }
        self.release_locals();
        self.state.retain_registers(frame, |_| false);
        self.state.slots.extend(value.map(|value| (Slot::Result, value)));
        Ok(())
    }

    /// Moves the result of the call at the current point into its register.
    fn finish_call(&mut self) {
        let ProgramPoint { frame, block, index } = self.at;
        if let Some(value) =
            self.state.slots.remove(&Slot::Result).filter(|_| self.is_result_used())
        {
            self.set_register(self.function_of(frame).blocks[block][index].result, value);
        }
    }

    /// Runs a `call`. One through a pointer branches to each function that it may point to.
    pub(super) fn call(
        &mut self,
        result: &Type,
        callee: &Operand,
        arguments: &[CallArgument],
    ) -> Executed<()> {
        if let Operand::Symbol(symbol) = callee {
            return self.call_symbol(*symbol, result, arguments).map(|()| self.finish_call());
        }
        let (point, callee) = (self.at, self.pointer(callee)?);
        self.refuse_if(
            callee.points_into(FOREIGN),
            "a call through a pointer that is made from an integer or comes from outside",
        )?;
        let mut targets = Vec::new();
        for target in callee.real_targets() {
            if let (ObjectKind::Code, Some(ObjectKey::Symbol(symbol))) =
                (self.object(target).kind, self.object(target).key)
            {
                targets.push((symbol, callee.points_into(target)));
            }
        }
        let is_function = fold::any(
            [Term::truth(targets.len() == callee.targets.len())]
                .into_iter()
                .chain(targets.iter().map(|target| target.1)),
        );
        self.require(
            Check::Memory,
            "null or invalid pointer",
            fold::all([is_function, callee.is_at_start()]),
        )?;
        let (mut rest, mut returned) = (Some(std::mem::take(&mut self.state)), Vec::new());
        for (position, &(symbol, is_called)) in targets.iter().enumerate() {
            let Some(before) = rest.take() else { break };
            let is_called =
                if position + 1 == targets.len() { Term::truth(true) } else { is_called };
            rest = before.after_decision(fold::not(is_called));
            let Some(state) = before.after_decision(is_called) else { continue };
            (self.state, self.at) = (state, point);
            let outcome = self.call_symbol(symbol, result, arguments);
            if self.settle(outcome)?.is_some() {
                returned.push(std::mem::take(&mut self.state));
            }
        }
        (self.state, self.at) = (SymbolicState::join(returned).ok_or(Interruption::Ended)?, point);
        self.finish_call();
        Ok(())
    }

    /// Runs a call, and leaves its result in [`Slot::Result`].
    fn call_symbol(
        &mut self,
        symbol: usize,
        result: &Type,
        arguments: &[CallArgument],
    ) -> Executed<()> {
        if self.call_builtin(symbol, result, arguments)? {
            return Ok(());
        }
        let called = &self.module.symbols[symbol];
        let Referent::Function(function) = called.referent else {
            return unmodelled(&format!(
                "a call of `{}`, which is no plain function,",
                called.name
            ));
        };
        let callee = &self.module.functions[function];
        let matches = |(given, formal): (&CallArgument, &FormalParameter)| {
            given.value_type == formal.value_type
        };
        let has_all = arguments.len() == callee.parameters.len()
            || callee.is_variadic && arguments.len() > callee.parameters.len();
        let is_unused = !self.is_result_used();
        if !has_all
            || !arguments.iter().zip(&callee.parameters).all(matches)
            || *result != callee.result && !is_unused
        {
            return unmodelled(&format!(
                "a call of `{}` with other types than its definition has",
                called.name
            ));
        }
        let values = arguments[..callee.parameters.len()]
            .iter()
            .map(|argument| self.operand(&argument.value));
        let values = values.collect::<Executed<Vec<_>>>()?;
        self.call_function(function, values)?;
        // The callees of one call may differ in the type of a result that it ignores.
        if is_unused {
            self.state.slots.remove(&Slot::Result);
        }
        Ok(())
    }

    /// Inlines a function, or ends the segment at a call of a recursive one.
    pub(super) fn call_function(&mut self, function: usize, arguments: Vec<Datum>) -> Executed<()> {
        let point = self.at;
        let mut open = std::iter::successors(Some(point), |call| self.frames[call.frame].caller);
        if open.any(|call| self.frames[call.frame].function == function)
            && self.recursive.insert(function)
        {
            return Err(Interruption::Restart);
        }
        let caller = (!self.recursive.contains(&function)).then_some(point);
        let frame = match self.frame_numbers.get(&(caller, function)) {
            Some(&known) => known,
            None => self.add_frame(caller, function)?,
        };
        self.frame_numbers.insert((caller, function), frame);
        if !self.is_hidden(frame) {
            self.record(Action::Call { function });
        }
        self.state.slots.extend(
            arguments.into_iter().enumerate().map(|(at, value)| (Slot::Argument(at), value)),
        );
        if caller.is_none() {
            let state = std::mem::take(&mut self.state);
            self.arrive(CutpointKind::Call(point, frame), state);
            return Err(Interruption::Ended);
        }
        self.enter_function(frame)?;
        self.run_frame()?;
        self.at = point;
        Ok(())
    }
}
