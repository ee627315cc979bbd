//! An and-inverter graph (AIG) with structural hashing and constant folding.
//!
//! Besides AND it has XOR, multiplexer and majority gates, whose clauses propagate better than
//! those of the AND gates that would replace them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::solver::Halt;

/// An AIG literal: the output of a gate, or its negation. As in AIGER, the lowest bit is the sign
/// and gate 0 is the constant false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct AigLiteral(u32);

impl AigLiteral {
    pub(crate) const FALSE: AigLiteral = AigLiteral(0);
    pub(crate) const TRUE: AigLiteral = AigLiteral(1);

    pub(crate) fn constant(value: bool) -> AigLiteral {
        AigLiteral(value.into())
    }

    /// The index of the literal's gate.
    pub(crate) fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn is_constant(self) -> bool {
        self.gate() == 0
    }

    pub(crate) fn negated_if(self, condition: bool) -> AigLiteral {
        AigLiteral(self.0 ^ u32::from(condition))
    }

    /// The positive literal of the gate with this index.
    pub(crate) fn of_gate(gate: usize) -> AigLiteral {
        AigLiteral((gate as u32) << 1)
    }

    /// The literal without its negation.
    pub(crate) fn positive(self) -> AigLiteral {
        AigLiteral(self.0 & !1)
    }
}

impl std::ops::Not for AigLiteral {
    type Output = AigLiteral;

    fn not(self) -> AigLiteral {
        self.negated_if(true)
    }
}

/// A node of the AIG.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum AigGate {
    False,
    Input,
    And([AigLiteral; 2]),
    /// A conjunction of three or more literals.
    All(Box<[AigLiteral]>),
    Xor([AigLiteral; 2]),
    /// A multiplexer: the selector, the output if the selector is true, and the output if it is
    /// false.
    Mux([AigLiteral; 3]),
    /// The majority of three literals, which is the carry of a full adder.
    Majority([AigLiteral; 3]),
}

impl AigGate {
    pub(crate) fn inputs(&self) -> &[AigLiteral] {
        match self {
            AigGate::False | AigGate::Input => &[],
            AigGate::And(literals) | AigGate::Xor(literals) => literals,
            AigGate::Mux(literals) | AigGate::Majority(literals) => literals,
            AigGate::All(literals) => literals,
        }
    }

    /// Passes to `add` each Tseitin clause that defines `out` as the gate's output.
    pub(crate) fn clauses(&self, out: AigLiteral, mut add: impl FnMut(&[AigLiteral])) {
        let mut add_all =
            |clauses: &[[AigLiteral; 3]]| clauses.iter().for_each(|clause| add(clause));
        match *self {
            AigGate::False | AigGate::Input => {}
            AigGate::Xor([a, b]) => {
                add_all(&[[!out, a, b], [!out, !a, !b], [out, !a, b], [out, a, !b]])
            }
            AigGate::Mux([a, b, c]) => {
                add_all(&[[!out, !a, b], [!out, a, c], [out, !a, !b], [out, a, !c]])
            }
            AigGate::Majority([a, b, c]) => {
                add_all(&[[!out, a, b], [!out, a, c], [!out, b, c]]);
                add_all(&[[out, !a, !b], [out, !a, !c], [out, !b, !c]]);
            }
            AigGate::And(_) | AigGate::All(_) => {
                self.inputs().iter().for_each(|&input| add(&[!out, input]));
                add(&self.inputs().iter().map(|&input| !input).chain([out]).collect::<Vec<_>>());
            }
        }
    }

    /// Computes the output for 64 input patterns at once, one in each bit. A primary input is
    /// false.
    pub(crate) fn simulate(&self, value: impl Fn(AigLiteral) -> u64) -> u64 {
        match *self {
            AigGate::False | AigGate::Input => 0,
            AigGate::And(_) | AigGate::All(_) => {
                self.inputs().iter().fold(u64::MAX, |all, &literal| all & value(literal))
            }
            AigGate::Xor([a, b]) => value(a) ^ value(b),
            AigGate::Mux([select, a, b]) => value(select) & value(a) | !value(select) & value(b),
            AigGate::Majority([a, b, c]) => value(a) & value(b) | value(c) & (value(a) | value(b)),
        }
    }
}

/// A combinational circuit whose gates are in topological order. Its constructors fold constants
/// and return an existing gate where there is an equal one.
pub(crate) struct Aig {
    gates: Vec<AigGate>,
    /// The structural hash table, which holds the index of every gate that has inputs.
    by_structure: HashTable<u32>,
}

/// Clauses for each gate of an AIG that fix the gate's value, whatever values its inputs have.
pub(crate) trait GateClauses {
    /// The literals that the gate's clauses read.
    fn inputs(&self, gate: usize) -> &[AigLiteral];
    /// Passes to `add` each clause that defines the positive literal `output`.
    fn clauses(&self, output: AigLiteral, add: impl FnMut(&[AigLiteral]));

    /// Visits in topological order the gates under `roots` that are not known yet. `visit` gets the
    /// positive literal of a gate, and must change `state` so that the gate is known.
    fn walk<S>(
        &self,
        roots: &[AigLiteral],
        state: &mut S,
        is_known: impl Fn(&S, AigLiteral) -> bool,
        mut visit: impl FnMut(&mut S, AigLiteral) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let mut pending =
            Vec::from_iter(roots.iter().copied().filter(|&root| !is_known(state, root)));
        while let Some(&literal) = pending.last() {
            if !is_known(state, literal) {
                let (inputs, waiting) = (self.inputs(literal.gate()), pending.len());
                pending.extend(inputs.iter().filter(|&&input| !is_known(state, input)));
                if pending.len() > waiting {
                    continue;
                }
                visit(state, literal.positive())?;
            }
            pending.pop();
        }
        Ok(())
    }
}

impl GateClauses for Aig {
    fn inputs(&self, gate: usize) -> &[AigLiteral] {
        self.gates[gate].inputs()
    }

    fn clauses(&self, output: AigLiteral, add: impl FnMut(&[AigLiteral])) {
        self.gates[output.gate()].clauses(output, add);
    }
}

impl Aig {
    pub(crate) fn new() -> Aig {
        Aig { gates: vec![AigGate::False], by_structure: HashTable::new() }
    }

    pub(crate) fn gates(&self) -> &[AigGate] {
        &self.gates
    }

    /// The combinational cone of influence of `roots`, as positive literals in topological order.
    pub(crate) fn cone(&self, roots: &[AigLiteral]) -> Vec<AigLiteral> {
        let (mut seen, mut pending) = (FxHashSet::default(), roots.to_vec());
        while let Some(literal) = pending.pop() {
            if !literal.is_constant() && seen.insert(literal.positive()) {
                pending.extend(self.gates[literal.gate()].inputs());
            }
        }
        let mut cone = Vec::from_iter(seen);
        cone.sort_unstable();
        cone
    }

    /// Rebuilds the `roots` with each primary input replaced by its `image`.
    pub(crate) fn substitute(
        &mut self,
        roots: &[AigLiteral],
        image: impl Fn(AigLiteral) -> AigLiteral,
    ) -> Vec<AigLiteral> {
        let mut images: FxHashMap<AigLiteral, AigLiteral> = FxHashMap::default();
        let changed = |images: &FxHashMap<AigLiteral, AigLiteral>, literal: AigLiteral| {
            images
                .get(&literal.positive())
                .map_or(literal, |new| new.negated_if(literal.is_negated()))
        };
        for literal in self.cone(roots) {
            let new = match &self.gates[literal.gate()] {
                AigGate::Input => image(literal),
                gate if gate.inputs().iter().all(|&input| changed(&images, input) == input) => {
                    continue;
                }
                gate => self.rebuild(&gate.clone(), |input| changed(&images, input)),
            };
            images.insert(literal, new);
        }
        roots.iter().map(|&root| changed(&images, root)).collect()
    }

    /// Adds a primary input.
    pub(crate) fn input(&mut self) -> AigLiteral {
        self.gates.push(AigGate::Input);
        AigLiteral((self.gates.len() as u32 - 1) << 1)
    }

    /// Returns the gate's literal, and adds the gate unless structural hashing finds an equal one.
    fn intern(&mut self, gate: AigGate) -> AigLiteral {
        let gates = &mut self.gates;
        let entry = self.by_structure.entry(
            FxBuildHasher.hash_one(&gate),
            |&index| gates[index as usize] == gate,
            |&index| FxBuildHasher.hash_one(&gates[index as usize]),
        );
        let index = entry.or_insert_with(|| {
            gates.push(gate);
            gates.len() as u32 - 1
        });
        AigLiteral(*index.get() << 1)
    }

    /// Builds a gate of the same kind as `gate`, with each input replaced by its `image`.
    pub(crate) fn rebuild(
        &mut self,
        gate: &AigGate,
        image: impl Fn(AigLiteral) -> AigLiteral,
    ) -> AigLiteral {
        match gate {
            AigGate::False => AigLiteral::FALSE,
            AigGate::Input => self.input(),
            AigGate::And([a, b]) => self.and(image(*a), image(*b)),
            AigGate::All(literals) => {
                self.all(literals.iter().map(|&literal| image(literal)).collect())
            }
            AigGate::Xor([a, b]) => self.xor(image(*a), image(*b)),
            AigGate::Mux([select, a, b]) => self.mux(image(*select), image(*a), image(*b)),
            AigGate::Majority([a, b, c]) => self.majority(image(*a), image(*b), image(*c)),
        }
    }

    pub(crate) fn and(&mut self, a: AigLiteral, b: AigLiteral) -> AigLiteral {
        let (a, b) = (a.min(b), a.max(b));
        if a == AigLiteral::FALSE || a == !b {
            AigLiteral::FALSE
        } else if a == AigLiteral::TRUE || a == b {
            b
        } else {
            self.intern(AigGate::And([a, b]))
        }
    }

    pub(crate) fn or(&mut self, a: AigLiteral, b: AigLiteral) -> AigLiteral {
        !self.and(!a, !b)
    }

    /// The conjunction of any number of literals.
    pub(crate) fn all(&mut self, mut literals: Vec<AigLiteral>) -> AigLiteral {
        literals.retain(|&literal| literal != AigLiteral::TRUE);
        literals.sort_unstable();
        literals.dedup();
        match literals[..] {
            [] => AigLiteral::TRUE,
            [AigLiteral::FALSE, ..] => AigLiteral::FALSE,
            [only] => only,
            [a, b] => self.and(a, b),
            _ if literals.windows(2).any(|pair| pair[0] == !pair[1]) => AigLiteral::FALSE,
            _ => self.intern(AigGate::All(literals.into())),
        }
    }

    /// The disjunction of any number of literals.
    pub(crate) fn any(&mut self, literals: impl IntoIterator<Item = AigLiteral>) -> AigLiteral {
        !self.all(literals.into_iter().map(|literal| !literal).collect())
    }

    pub(crate) fn xor(&mut self, a: AigLiteral, b: AigLiteral) -> AigLiteral {
        let negated = a.is_negated() != b.is_negated();
        let (a, b) = (a.min(b).positive(), a.max(b).positive());
        let output = if a == b {
            AigLiteral::FALSE
        } else if a == AigLiteral::FALSE {
            b
        } else {
            self.intern(AigGate::Xor([a, b]))
        };
        output.negated_if(negated)
    }

    pub(crate) fn mux(
        &mut self,
        select: AigLiteral,
        then: AigLiteral,
        otherwise: AigLiteral,
    ) -> AigLiteral {
        if then == otherwise {
            return then;
        }
        if select.is_negated() {
            return self.mux(!select, otherwise, then);
        }
        if select == AigLiteral::FALSE {
            otherwise
        } else if then == AigLiteral::TRUE || then == select {
            self.or(select, otherwise)
        } else if then == AigLiteral::FALSE || then == !select {
            self.and(!select, otherwise)
        } else if otherwise == AigLiteral::TRUE || otherwise == !select {
            self.or(!select, then)
        } else if otherwise == AigLiteral::FALSE || otherwise == select {
            self.and(select, then)
        } else if then == !otherwise {
            self.xor(select, otherwise)
        } else {
            let flip = then.is_negated();
            let gate = AigGate::Mux([select, then.negated_if(flip), otherwise.negated_if(flip)]);
            self.intern(gate).negated_if(flip)
        }
    }

    /// Whether `carry` is the majority of `a`, `b` and some third literal.
    fn is_carry_of(&self, carry: AigLiteral, a: AigLiteral, b: AigLiteral) -> bool {
        let AigGate::Majority(inputs) = &self.gates[carry.gate()] else { return false };
        [a, b].iter().all(|literal| inputs.contains(&literal.negated_if(carry.is_negated())))
    }

    pub(crate) fn majority(&mut self, a: AigLiteral, b: AigLiteral, c: AigLiteral) -> AigLiteral {
        let mut literals = [a, b, c];
        literals.sort_unstable();
        match literals {
            [AigLiteral::FALSE, b, c] => self.and(b, c),
            [AigLiteral::TRUE, b, c] => self.or(b, c),
            [a, b, c] if a == b || b == c => b,
            [a, b, c] if a == !b => c,
            [a, b, c] if b == !c => a,
            // A carry that meets the same two bits again is unchanged, as happens in a sign
            // extension.
            [a, b, carry] if self.is_carry_of(carry, a, b) => carry,
            [a, ..] => {
                let flip = a.is_negated();
                self.intern(AigGate::Majority(literals.map(|literal| literal.negated_if(flip))))
                    .negated_if(flip)
            }
        }
    }
}
