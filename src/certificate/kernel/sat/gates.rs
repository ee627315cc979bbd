//! The Tseitin encoding of gates into CaDiCaL, with constant propagation and structural hashing.

use rustc_hash::FxHashMap;

use crate::solver::{Cadical, Control, Workload};

/// A DIMACS literal: negation is `-`.
pub(super) type Literal = i32;

pub(super) const TRUE: Literal = 1;
pub(super) const FALSE: Literal = -TRUE;

#[derive(PartialEq, Eq, Hash)]
enum Gate {
    And(Box<[Literal]>),
    Xor(Literal, Literal),
    Mux(Literal, Literal, Literal),
    Majority([Literal; 3]),
}

pub(super) struct Gates {
    pub(super) solver: Cadical,
    pub(super) variables: Literal,
    outputs: FxHashMap<Gate, Literal>,
}

impl Gates {
    pub(super) fn new(control: &Control, workload: Workload) -> Gates {
        let mut solver = Cadical::new(control, workload);
        solver.add_clause([TRUE]);
        Gates { solver, variables: TRUE, outputs: FxHashMap::default() }
    }

    pub(super) fn fresh(&mut self) -> Literal {
        self.variables += 1;
        self.variables
    }

    fn output(&mut self, gate: Gate) -> Literal {
        if let Some(&known) = self.outputs.get(&gate) {
            return known;
        }
        let out = self.fresh();
        let mut add = |clauses: &[[Literal; 3]]| {
            clauses.iter().for_each(|&clause| self.solver.add_clause(clause));
        };
        match gate {
            Gate::Xor(a, b) => add(&[[-a, -b, -out], [a, b, -out], [a, -b, out], [-a, b, out]]),
            Gate::Mux(c, a, b) => add(&[[-c, -a, out], [-c, a, -out], [c, -b, out], [c, b, -out]]),
            Gate::Majority([a, b, c]) => {
                for [x, y] in [[a, b], [a, c], [b, c]] {
                    add(&[[-x, -y, out], [x, y, -out]]);
                }
            }
            Gate::And(ref inputs) => {
                inputs.iter().for_each(|&input| self.solver.add_clause([-out, input]));
                self.solver.add_clause(inputs.iter().map(|input| -input).chain([out]));
            }
        }
        self.outputs.insert(gate, out);
        out
    }

    pub(super) fn and(&mut self, inputs: impl IntoIterator<Item = Literal>) -> Literal {
        let mut inputs: Vec<Literal> = inputs.into_iter().filter(|&input| input != TRUE).collect();
        inputs.sort_unstable_by_key(|&input| (input.abs(), input));
        inputs.dedup();
        match inputs[..] {
            [] => TRUE,
            [only] => only,
            [FALSE, ..] => FALSE,
            _ if inputs.windows(2).any(|pair| pair[0] == -pair[1]) => FALSE,
            _ => self.output(Gate::And(inputs.into())),
        }
    }

    pub(super) fn or(&mut self, inputs: impl IntoIterator<Item = Literal>) -> Literal {
        -self.and(inputs.into_iter().map(|input| -input))
    }

    pub(super) fn xor(&mut self, a: Literal, b: Literal) -> Literal {
        let (low, high) = (a.abs().min(b.abs()), a.abs().max(b.abs()));
        let of_variables = match low {
            _ if low == high => FALSE,
            TRUE => -high,
            _ => self.output(Gate::Xor(low, high)),
        };
        of_variables * a.signum() * b.signum()
    }

    pub(super) fn mux(&mut self, condition: Literal, then: Literal, otherwise: Literal) -> Literal {
        match (then, otherwise) {
            _ if condition == TRUE || then == otherwise => then,
            _ if condition < 0 => self.mux(-condition, otherwise, then),
            (TRUE, _) => self.or([condition, otherwise]),
            (FALSE, _) => self.and([-condition, otherwise]),
            (_, TRUE) => self.or([-condition, then]),
            (_, FALSE) => self.and([condition, then]),
            _ if then < 0 => -self.output(Gate::Mux(condition, -then, -otherwise)),
            _ => self.output(Gate::Mux(condition, then, otherwise)),
        }
    }

    /// The carry of a full adder.
    pub(super) fn majority(&mut self, mut inputs: [Literal; 3]) -> Literal {
        inputs.sort_unstable_by_key(|input| input.abs());
        match inputs {
            [TRUE, b, c] => self.or([b, c]),
            [FALSE, b, c] => self.and([b, c]),
            [a, b, c] if a.abs() == b.abs() => {
                if a == b {
                    a
                } else {
                    c
                }
            }
            [a, b, c] if b.abs() == c.abs() => {
                if b == c {
                    b
                } else {
                    a
                }
            }
            [a, ..] if a < 0 => -self.output(Gate::Majority(inputs.map(|input| -input))),
            _ => self.output(Gate::Majority(inputs)),
        }
    }
}
