//! The Tseitin encoding of gates into CaDiCaL, with constant propagation and structural hashing.

use rustc_hash::FxHashMap;

use crate::solver::{Cadical, Control, Workload};

/// A literal as in DIMACS: a variable's number, or its negative for the negation.
pub(super) type CnfLit = i32;

/// The first variable, which a unit clause makes true.
pub(super) const TRUE: CnfLit = 1;
pub(super) const FALSE: CnfLit = -TRUE;

/// A gate with its inputs, as the key for structural hashing.
#[derive(PartialEq, Eq, Hash)]
enum TseitinGate {
    And(Box<[CnfLit]>),
    Xor(CnfLit, CnfLit),
    /// A multiplexer: the condition, the value if it holds, and the value otherwise.
    Mux(CnfLit, CnfLit, CnfLit),
    Majority([CnfLit; 3]),
}

/// A CaDiCaL solver with the gates that have been encoded in it.
pub(super) struct TseitinEncoder {
    pub(super) solver: Cadical,
    /// The number of variables so far, which is also the last variable.
    pub(super) variables: CnfLit,
    /// The output literal of each encoded gate.
    outputs: FxHashMap<TseitinGate, CnfLit>,
}

impl TseitinEncoder {
    pub(super) fn new(control: &Control, workload: Workload) -> TseitinEncoder {
        let mut solver = Cadical::new(control, workload);
        solver.add_clause([TRUE]);
        TseitinEncoder { solver, variables: TRUE, outputs: FxHashMap::default() }
    }

    /// A new variable that no clause constrains.
    pub(super) fn fresh(&mut self) -> CnfLit {
        self.variables += 1;
        self.variables
    }

    /// The output literal of `gate`. A gate that is new gets a variable and its Tseitin clauses.
    fn output(&mut self, gate: TseitinGate) -> CnfLit {
        if let Some(&known) = self.outputs.get(&gate) {
            return known;
        }
        let out = self.fresh();
        let mut add = |clauses: &[[CnfLit; 3]]| {
            clauses.iter().for_each(|&clause| self.solver.add_clause(clause));
        };
        match gate {
            TseitinGate::Xor(a, b) => {
                add(&[[-a, -b, -out], [a, b, -out], [a, -b, out], [-a, b, out]])
            }
            TseitinGate::Mux(c, a, b) => {
                add(&[[-c, -a, out], [-c, a, -out], [c, -b, out], [c, b, -out]])
            }
            TseitinGate::Majority([a, b, c]) => {
                for [x, y] in [[a, b], [a, c], [b, c]] {
                    add(&[[-x, -y, out], [x, y, -out]]);
                }
            }
            TseitinGate::And(ref inputs) => {
                inputs.iter().for_each(|&input| self.solver.add_clause([-out, input]));
                self.solver.add_clause(inputs.iter().map(|input| -input).chain([out]));
            }
        }
        self.outputs.insert(gate, out);
        out
    }

    pub(super) fn and(&mut self, inputs: impl IntoIterator<Item = CnfLit>) -> CnfLit {
        let mut inputs: Vec<CnfLit> = inputs.into_iter().filter(|&input| input != TRUE).collect();
        inputs.sort_unstable_by_key(|&input| (input.abs(), input));
        inputs.dedup();
        match inputs[..] {
            [] => TRUE,
            [only] => only,
            [FALSE, ..] => FALSE,
            _ if inputs.windows(2).any(|pair| pair[0] == -pair[1]) => FALSE,
            _ => self.output(TseitinGate::And(inputs.into())),
        }
    }

    pub(super) fn or(&mut self, inputs: impl IntoIterator<Item = CnfLit>) -> CnfLit {
        -self.and(inputs.into_iter().map(|input| -input))
    }

    pub(super) fn xor(&mut self, a: CnfLit, b: CnfLit) -> CnfLit {
        // The gate is built on positive literals, and each negated input negates the output.
        let (low, high) = (a.abs().min(b.abs()), a.abs().max(b.abs()));
        let of_variables = match low {
            _ if low == high => FALSE,
            TRUE => -high,
            _ => self.output(TseitinGate::Xor(low, high)),
        };
        of_variables * a.signum() * b.signum()
    }

    pub(super) fn mux(&mut self, condition: CnfLit, then: CnfLit, otherwise: CnfLit) -> CnfLit {
        match (then, otherwise) {
            _ if condition == TRUE || then == otherwise => then,
            _ if condition < 0 => self.mux(-condition, otherwise, then),
            (TRUE, _) => self.or([condition, otherwise]),
            (FALSE, _) => self.and([-condition, otherwise]),
            (_, TRUE) => self.or([-condition, then]),
            (_, FALSE) => self.and([condition, then]),
            _ if then < 0 => -self.output(TseitinGate::Mux(condition, -then, -otherwise)),
            _ => self.output(TseitinGate::Mux(condition, then, otherwise)),
        }
    }

    /// The carry of a full adder.
    pub(super) fn majority(&mut self, mut inputs: [CnfLit; 3]) -> CnfLit {
        inputs.sort_unstable_by_key(|input| input.abs());
        match inputs {
            [TRUE, b, c] => self.or([b, c]),
            [FALSE, b, c] => self.and([b, c]),
            // Two equal inputs decide the majority, and two opposite ones leave it to the third.
            [a, b, _] if a == b => a,
            [a, b, c] if a == -b => c,
            [_, b, c] if b == c => b,
            [a, b, c] if b == -c => a,
            [a, ..] if a < 0 => -self.output(TseitinGate::Majority(inputs.map(|input| -input))),
            _ => self.output(TseitinGate::Majority(inputs)),
        }
    }
}
