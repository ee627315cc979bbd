//! Solves for the choices of a step whose arrays are lambdas. Such a step holds for *every* cell, so
//! the search is guided by counterexamples.

use super::{Control, Halt, Solver};
use crate::term::{Op, Prenex, Substitution, Term, Value, post_order, variables, without_lambdas};

/// The question whether some values of the `unknowns` make `matrix` true for all values of the `universals`.
pub(crate) struct ExistsForall {
    pub(crate) matrix: Term,
    pub(crate) unknowns: Vec<Term>,
    pub(crate) universals: Vec<Term>,
    /// Terms at which a universal is instantiated along with each counterexample.
    pub(crate) instances: Vec<(Term, Term)>,
}

impl ExistsForall {
    /// The question whether some values of the `unknowns` and of its other variables satisfy a formula with lambdas.
    pub(crate) fn of(formula: Term, unknowns: &[Term]) -> ExistsForall {
        let (Prenex { indices: universals, .. }, matrix) = Prenex::of(without_lambdas(formula));
        let mut others = variables([matrix]);
        others.retain(|variable| !universals.contains(variable) && !unknowns.contains(variable));
        let unknowns = [unknowns, &others].concat();
        ExistsForall { matrix, unknowns, universals, instances: Vec::new() }
    }

    /// The instances at the written cells. Without them, a store at an unknown index would evade
    /// each counterexample by moving on to another cell.
    fn written_cells(&self) -> Vec<(Term, Term)> {
        let equations =
            post_order([self.matrix], |_| false).into_iter().filter(|t| t.op() == Op::Eq);
        let sides = equations.map(|equation| (equation.arg(0), equation.arg(1)));
        sides.filter(|(index, at)| self.universals.contains(index) && !at.is_constant()).collect()
    }

    /// Returns values of the unknowns, or `None` if there are none. The search starts from `guess`,
    /// and keeps as many of its values as it easily can.
    pub(crate) fn solve(
        &self,
        guess: Vec<Value>,
        control: &Control,
    ) -> Result<Option<Vec<Value>>, Halt> {
        let at = |variables: &[Term], values: &[Value]| {
            let constants = values.iter().cloned().map(Term::constant);
            Substitution::simplifying(variables.iter().copied().zip(constants))
        };
        let instances = self.written_cells().into_iter().chain(self.instances.iter().copied());
        let instances = instances.map(|pair| Substitution::verbatim([pair]).apply(self.matrix));
        let instances = Vec::from_iter(instances.chain([self.matrix]));
        let bit_level =
            self.matrix.is_bit_level() && self.unknowns.iter().all(|u| u.is_bit_level());
        let mut finder = Solver::for_small_queries(control, bit_level);
        let kept =
            self.unknowns.iter().zip(&guess).map(|(unknown, value)| unknown.has_value(value));
        let (mut kept, mut values) = (Vec::from_iter(kept), guess);
        for _ in 0..control.tuning().solver.max_cellwise_rounds {
            let broken = !at(&self.unknowns, &values).apply(self.matrix);
            let mut checker = Solver::for_small_queries(control, bit_level);
            if broken.is_false() || !checker.is_satisfiable(&[broken])? {
                return Ok(Some(values));
            }
            let mut counterexample = at(&self.universals, &checker.values(&self.universals)?);
            instances.iter().for_each(|&instance| finder.assert(counterexample.apply(instance)));
            while !finder.is_satisfiable(&kept)? {
                let Some(wrong) = kept.iter().position(|&tie| finder.is_in_core(tie)) else {
                    return Ok(None);
                };
                kept.remove(wrong);
            }
            values = finder.values(&self.unknowns)?;
        }
        Err(Halt::Incomplete)
    }

    /// As [`ExistsForall::solve`], starting from zeros.
    pub(crate) fn solve_near_zero(&self, control: &Control) -> Result<Option<Vec<Value>>, Halt> {
        self.solve(
            self.unknowns.iter().map(|unknown| Value::zero(unknown.sort())).collect(),
            control,
        )
    }
}
