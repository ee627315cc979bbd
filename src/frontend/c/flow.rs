//! What the translation needs to know about one function before it runs it: the order of its blocks,
//! its loop heads, the variables that need no memory, and the locals that are live at each block.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::frontend::llvm::{
    DebugInfo, Function, Instruction, Operand, Operation, SourceLocation, Type,
};
use crate::frontend::{Meter, ReadError};

/// The block of an instruction, and its index there.
pub(super) type Position = (usize, usize);

/// The control flow and the data flow of one function.
pub(super) struct FunctionFlow {
    /// The position of each block in reverse postorder. Every edge but a back edge goes up in it.
    pub(super) ranks: Vec<usize>,
    /// The targets of back edges.
    pub(super) loops: FxHashMap<usize, LoopHead>,
    /// The `alloca`s that are only loaded and stored whole. Each is a register, as after LLVM's mem2reg.
    pub(super) promoted: FxHashMap<usize, Type>,
    /// The source variable at each address that has one.
    pub(super) variables: FxHashMap<usize, usize>,
    /// The other `alloca`s and the parameters that are copies, each with its block and its position there.
    pub(super) in_memory: Vec<(usize, Position)>,
    /// The variables in memory that an inner block declares.
    pub(super) scoped: Vec<BlockVariable>,
    /// The locals that are live after the phi nodes of each block. A promoted `alloca` stands for its content.
    pub(super) live: Vec<FxHashSet<usize>>,
    /// The locals that some instruction reads.
    pub(super) used: FxHashSet<usize>,
    /// The block and the position of the instruction that defines each local.
    definitions: FxHashMap<usize, Position>,
}

/// A variable in memory that only inner blocks declare.
pub(super) struct BlockVariable {
    pub(super) local: usize,
    /// The scopes of those blocks. The structs that a function returns may share one address.
    pub(super) scopes: Vec<usize>,
    /// The first declaration.
    pub(super) declared: Position,
}

/// The target of a back edge.
pub(super) struct LoopHead {
    pub(super) location: SourceLocation,
    /// The addresses of the variables that are in scope, which an invariant may mention.
    pub(super) visible: Vec<usize>,
}

fn successors(block: &[Instruction]) -> Vec<usize> {
    block.last().map(|last| last.operation.successors()).unwrap_or_default()
}

/// The ranks of the blocks. A block that cannot be reached has the greatest number.
fn reverse_postorder(function: &Function) -> Vec<usize> {
    let count = function.blocks.len();
    let (mut ranks, mut is_seen, mut next_rank) =
        (vec![usize::MAX; count], vec![false; count], count);
    let mut stack = vec![(0, successors(&function.blocks[0]))];
    is_seen[0] = true;
    while let Some((block, pending)) = stack.last_mut() {
        match pending.pop() {
            Some(next) if !std::mem::replace(&mut is_seen[next], true) => {
                stack.push((next, successors(&function.blocks[next])));
            }
            Some(_) => {}
            None => {
                next_rank -= 1;
                ranks[*block] = next_rank;
                stack.pop();
            }
        }
    }
    ranks
}

/// The scalar `alloca`s of the entry block whose addresses are only loaded from and stored to.
fn promotable(function: &Function) -> FxHashMap<usize, Type> {
    let scalar = |instruction: &Instruction| match &instruction.operation {
        Operation::Alloca { element, count: None, .. }
            if element.is_pointer() || element.width().is_some() =>
        {
            Some((instruction.result?, element.clone()))
        }
        _ => None,
    };
    let mut promoted: FxHashMap<usize, Type> =
        function.blocks[0].iter().filter_map(scalar).collect();
    for Instruction { operation, .. } in function.blocks.iter().flatten() {
        let is_whole = |local, accessed| promoted.get(local) == Some(accessed);
        let escaping = match operation {
            Operation::Load { value_type, address: Operand::Local(address), .. }
                if is_whole(address, value_type) =>
            {
                Vec::new()
            }
            Operation::Store { value_type, value, address: Operand::Local(address) }
                if is_whole(address, value_type) =>
            {
                vec![value]
            }
            Operation::Phi(incoming) => incoming.iter().map(|(value, _)| value).collect(),
            _ => operation.operands(),
        };
        for local in escaping.into_iter().flat_map(Operand::locals) {
            promoted.remove(&local);
        }
    }
    promoted
}

impl FunctionFlow {
    pub(super) fn of(
        function: &Function,
        debug: &DebugInfo,
        meter: &Meter<'_>,
    ) -> Result<FunctionFlow, ReadError> {
        let mut flow = FunctionFlow {
            ranks: reverse_postorder(function),
            loops: FxHashMap::default(),
            promoted: promotable(function),
            variables: FxHashMap::default(),
            in_memory: function
                .parameters
                .iter()
                .enumerate()
                .filter(|(_, parameter)| parameter.copied.is_some())
                .map(|(local, _)| (local, (0, 0)))
                .collect(),
            scoped: Vec::new(),
            live: vec![FxHashSet::default(); function.blocks.len()],
            used: function
                .blocks
                .iter()
                .flatten()
                .flat_map(|instruction| instruction.operation.locals())
                .collect(),
            definitions: FxHashMap::default(),
        };
        let mut declarations = Vec::new();
        for (block, instructions) in function.blocks.iter().enumerate() {
            for (position, instruction) in instructions.iter().enumerate() {
                flow.definitions.extend(instruction.result.map(|local| (local, (block, position))));
                match (&instruction.operation, instruction.result) {
                    (&Operation::Declare { address, variable }, _) => {
                        let scope = debug.variables[variable].scope;
                        flow.variables.insert(address, variable);
                        declarations.push((block, address, scope));
                        if let Some(scope) = scope.filter(|_| !flow.promoted.contains_key(&address))
                        {
                            flow.add_scope(address, scope, (block, position));
                        }
                    }
                    (Operation::Alloca { .. }, Some(local))
                        if !flow.promoted.contains_key(&local) =>
                    {
                        flow.in_memory.push((local, (block, position)));
                    }
                    _ => {}
                }
            }
        }
        flow.scoped
            .retain(|variable| !variable.scopes.iter().any(|&scope| debug.is_outermost(scope)));
        for (block, instructions) in function.blocks.iter().enumerate() {
            let is_back_edge = |&head: &usize| {
                flow.ranks[head] <= flow.ranks[block] && flow.ranks[block] != usize::MAX
            };
            for head in
                successors(instructions).into_iter().filter(is_back_edge).collect::<Vec<_>>()
            {
                meter.advance(declarations.len())?;
                let locations =
                    || function.blocks[head].iter().map(|instruction| instruction.location);
                let first = locations()
                    .find(|location| location.scope.is_some())
                    .or(locations().next())
                    .unwrap_or_default();
                let location =
                    instructions.last().and_then(|last| last.loop_start).unwrap_or(first);
                let visible = declarations.iter().filter(|&&(declared, _, scope)| {
                    let scopes = scope.zip(location.scope);
                    flow.ranks[declared] < flow.ranks[head]
                        && scopes.is_some_and(|(declaring, at)| debug.encloses(declaring, at))
                });
                let visible = visible.map(|&(_, address, _)| address).collect();
                flow.loops.insert(head, LoopHead { location, visible });
            }
        }
        flow.find_live(function, meter)?;
        // The lifetime of these locals may end in any block, which needs their addresses.
        let dynamic =
            flow.in_memory.iter().map(|&(local, _)| local).filter(|&local| !flow.is_fixed(local));
        let kept: Vec<usize> =
            dynamic.chain(flow.scoped.iter().map(|variable| variable.local)).collect();
        for live in &mut flow.live {
            meter.advance(kept.len())?;
            live.extend(&kept);
        }
        Ok(flow)
    }

    fn add_scope(&mut self, local: usize, scope: usize, declared: Position) {
        match self.scoped.iter_mut().find(|variable| variable.local == local) {
            Some(variable) => variable.scopes.push(scope),
            None => self.scoped.push(BlockVariable { local, scopes: vec![scope], declared }),
        }
    }

    /// Whether a local is allocated exactly once in each call, as a parameter or in the entry block.
    pub(super) fn is_fixed(&self, local: usize) -> bool {
        self.definitions.get(&local).is_none_or(|&(block, _)| block == 0)
    }

    /// The operation that defines an operand, if that is a local.
    pub(super) fn definition<'f>(
        &self,
        function: &'f Function,
        operand: &Operand,
    ) -> Option<&'f Operation> {
        let Operand::Local(local) = operand else { return None };
        let &(block, position) = self.definitions.get(local)?;
        Some(&function.blocks[block][position].operation)
    }

    /// Follows each use backwards until it meets a definition.
    fn find_live(&mut self, function: &Function, meter: &Meter<'_>) -> Result<(), ReadError> {
        let mut predecessors = vec![Vec::new(); function.blocks.len()];
        let (mut defined, mut at_start, mut at_end) =
            (FxHashSet::default(), Vec::new(), Vec::new());
        for (block, instructions) in function.blocks.iter().enumerate() {
            successors(instructions).into_iter().for_each(|next| predecessors[next].push(block));
            for Instruction { operation, result, .. } in instructions {
                let (read, written) = match operation {
                    Operation::Store { value, address: Operand::Local(address), .. }
                        if self.promoted.contains_key(address) =>
                    {
                        (vec![value], Some(*address))
                    }
                    Operation::Phi(incoming) => {
                        for (value, from) in incoming {
                            at_end.extend(value.locals().into_iter().map(|local| (*from, local)));
                        }
                        continue;
                    }
                    // A return needs the addresses of the locals that it releases.
                    Operation::Return(value) => {
                        let fixed =
                            self.in_memory.iter().filter(|(local, _)| self.is_fixed(*local));
                        at_start.extend(
                            fixed
                                .map(|&(local, _)| (block, local))
                                .filter(|used| !defined.contains(used)),
                        );
                        (value.iter().collect(), None)
                    }
                    // A declaration may release a variable and allocate it anew.
                    Operation::Declare { address, .. } if !self.promoted.contains_key(address) => {
                        at_start
                            .extend(Some((block, *address)).filter(|used| !defined.contains(used)));
                        continue;
                    }
                    _ => (operation.operands(), *result),
                };
                let read = read.into_iter().flat_map(Operand::locals).map(|local| (block, local));
                at_start.extend(read.filter(|used| !defined.contains(used)));
                defined.extend(written.map(|local| (block, local)));
            }
        }
        for (&head, LoopHead { visible, .. }) in &self.loops {
            at_start.extend(visible.iter().map(|&address| (head, address)));
        }
        let is_phi_of = |block: usize, local: usize| {
            self.definitions.get(&local).is_some_and(|&(defining, position)| {
                defining == block
                    && matches!(function.blocks[defining][position].operation, Operation::Phi(_))
            })
        };
        loop {
            at_start.extend(at_end.drain(..).filter(|used| !defined.contains(used)));
            let Some((block, local)) = at_start.pop() else { return Ok(()) };
            meter.advance(1)?;
            if self.live[block].insert(local) && !is_phi_of(block, local) {
                at_end.extend(predecessors[block].iter().map(|&earlier| (earlier, local)));
            }
        }
    }
}
