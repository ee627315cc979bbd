//! The Tseitin encoding (Tseitin, 1968): each function returns a literal that is defined as a gate
//! over other literals.

use super::{Cdcl, SatLiteral, Theory};

impl<T: Theory> Cdcl<T> {
    pub(in crate::solver) fn and(&mut self, mut inputs: Vec<SatLiteral>) -> SatLiteral {
        inputs.retain(|&input| input != SatLiteral::TRUE);
        match inputs[..] {
            [] => return SatLiteral::TRUE,
            [only] => return only,
            _ if inputs.contains(&SatLiteral::FALSE) => return SatLiteral::FALSE,
            _ => {}
        }
        let output = self.new_variable(&inputs);
        for input in &mut inputs {
            self.add_definition(&[!output, *input]);
            *input = !*input;
        }
        inputs.push(output);
        self.add_definition(&inputs);
        output
    }

    pub(in crate::solver) fn or(&mut self, inputs: &[SatLiteral]) -> SatLiteral {
        !self.and(inputs.iter().map(|&input| !input).collect())
    }

    pub(in crate::solver) fn ite(
        &mut self,
        test: SatLiteral,
        then: SatLiteral,
        otherwise: SatLiteral,
    ) -> SatLiteral {
        match (then, otherwise) {
            _ if then == otherwise => return then,
            (SatLiteral::TRUE, SatLiteral::FALSE) => return test,
            (SatLiteral::FALSE, SatLiteral::TRUE) => return !test,
            _ => {}
        }
        let output = self.new_variable(&[test, then, otherwise]);
        for (case, value) in [(test, then), (!test, otherwise)] {
            self.add_definition(&[!case, !value, output]);
            self.add_definition(&[!case, value, !output]);
        }
        output
    }
}
