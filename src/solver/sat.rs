//! The bit-level back end. Terms are bit-blasted into an AIG, and the gates that queries depend on
//! become clauses. Small queries go to our CDCL solver first and escalate to CaDiCaL.

mod aig;
mod blast;
mod cnf;
mod cone;
mod elimination;
mod products;
mod words;

pub(crate) use aig::{Aig, AigLiteral};
pub(crate) use blast::AigBlaster;
pub(super) use blast::FragmentAig;
use cnf::CadicalCnf;
pub(crate) use cone::ConeSolver;
pub(crate) use elimination::{EliminatedAig, GateElimination};
pub(crate) use products::ProductEncoding;
use rustc_hash::FxHashMap;

use super::escalation::{Escalation, EscalationPolicy, MakeSolver};
use super::{Control, Fragment, Halt, Procedure, Query, Workload};
use crate::term::{BitVec, Op, Sort, Term, Value};

/// An incremental SAT solver over the literals of one growing AIG.
trait AigSolver {
    fn assert(&mut self, aig: &Aig, clause: &[AigLiteral], control: &Control) -> Result<(), Halt>;
    fn check(
        &mut self,
        aig: &Aig,
        query: Query<'_, AigLiteral>,
        control: &Control,
    ) -> Result<bool, Halt>;
    /// The literal's value in the last model, or `None` if the solver did not assign its gate.
    fn model_value(&mut self, literal: AigLiteral) -> Option<bool>;
    /// Whether the assumption is in the unsatisfiable core of the last query.
    fn core_contains(&mut self, assumption: AigLiteral) -> bool;
}

/// The decision procedure for quantifier-free formulas over Booleans and bit-vectors.
pub(super) struct SatProcedure {
    blaster: AigBlaster,
    /// The SAT solvers, with the asserted clauses.
    solvers: Escalation<dyn AigSolver, Vec<AigLiteral>>,
    /// The values in the last model of the gates that have been evaluated so far.
    model: FxHashMap<usize, bool>,
    control: Control,
}

impl SatProcedure {
    pub(super) fn new(control: &Control, workload: Workload) -> SatProcedure {
        let stages: [MakeSolver<dyn AigSolver>; 2] = [
            |control, _| Box::new(ConeSolver::new(control)),
            |control, workload| Box::new(CadicalCnf::new(control, workload)),
        ];
        let stages = if workload == Workload::SmallQueries { &stages } else { &stages[1..] };
        let policy =
            EscalationPolicy::InOrder { drop_one_in: control.tuning().solver.cdcl_drop_one_in };
        let products = match workload {
            Workload::SmallQueries => ProductEncoding::Plain,
            Workload::HardQueries => ProductEncoding::Lazy,
        };
        SatProcedure {
            blaster: AigBlaster::new(control, products),
            solvers: Escalation::new(stages, policy, workload, control),
            model: FxHashMap::default(),
            control: control.clone(),
        }
    }

    /// The literal's value in the last model. A gate that the solver did not assign is evaluated
    /// from its inputs.
    fn bit(&mut self, root: AigLiteral) -> bool {
        let (gates, model) = (self.blaster.aig().gates(), &mut self.model);
        let mut assigned = |literal| self.solvers.answering()?.model_value(literal);
        if let Some(value) = assigned(root) {
            return value;
        }
        let mut pending = vec![root.gate()];
        while let Some(&gate) = pending.last() {
            let known = model.get(&gate).copied().or_else(|| assigned(AigLiteral::of_gate(gate)));
            let waiting = pending.len();
            if known.is_none() {
                let inputs = gates[gate].inputs().iter().map(|input| input.gate());
                pending.extend(inputs.filter(|input| !model.contains_key(input)));
            }
            if pending.len() == waiting {
                let input =
                    |input: AigLiteral| u64::from(model[&input.gate()] != input.is_negated());
                model.insert(gate, known.unwrap_or_else(|| gates[gate].simulate(input) & 1 == 1));
                pending.pop();
            }
        }
        model[&root.gate()] != root.is_negated()
    }

    /// Ties each lazy product that the last model gets wrong to its multiplier, and says whether there
    /// was one. A stand-in that the solver has not assigned takes the multiplier's value.
    fn refine_products(&mut self) -> bool {
        let (mut unrefined, known) =
            (std::mem::take(&mut self.blaster.products.unrefined), self.solvers.assertions.len());
        unrefined.retain(|pairs| {
            let is_right = pairs.iter().all(|&[stand_in, real]| {
                let value = self.bit(real);
                self.model.insert(stand_in.gate(), value);
                self.bit(stand_in) == value
            });
            for &[stand_in, real] in pairs.iter().filter(|_| !is_right) {
                self.solvers.assertions.extend([vec![!stand_in, real], vec![stand_in, !real]]);
            }
            is_right
        });
        self.blaster.products.unrefined = unrefined;
        self.solvers.assertions.len() > known
    }

    /// Bit-blasts each formula to one literal.
    fn literals(&mut self, formulas: &[Term]) -> Result<Vec<AigLiteral>, Halt> {
        if !formulas.iter().all(|formula| formula.is_bit_level()) {
            return Err(Halt::Incomplete);
        }
        formulas.iter().map(|&formula| Ok(self.blaster.blast(formula)?[0])).collect()
    }
}

impl Procedure for SatProcedure {
    fn assert(&mut self, formula: Term) -> Result<(), Halt> {
        for conjunct in formula.conjuncts() {
            let clause = if conjunct.op() == Op::Or { &*conjunct.args() } else { &[conjunct] };
            let clause = self.literals(clause)?;
            self.solvers.assertions.push(clause);
        }
        Ok(())
    }

    fn copy(
        &mut self,
        fragment: &Fragment,
        inputs: &[Term],
        _: &Control,
    ) -> Result<Vec<Term>, Halt> {
        let fragment_aig = match fragment.aig.get() {
            Some(fragment_aig) => fragment_aig,
            None => {
                let built = self.blaster.fragment_aig(&fragment.inputs, &fragment.outputs)?;
                fragment.aig.get_or_init(|| built)
            }
        };
        self.blaster.copy(fragment_aig, inputs)
    }

    fn name(&mut self, term: Term) -> Result<Term, Halt> {
        let word = self.blaster.blast(term)?;
        Ok(self.blaster.name(term.sort(), word))
    }

    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        let assumptions = self.literals(query.assumptions)?;
        let any_of = query.any_of.map(|formulas| self.literals(formulas)).transpose()?;
        loop {
            let (aig, control, any_of) = (self.blaster.aig(), &self.control, any_of.as_deref());
            self.model.clear();
            let is_satisfiable = self.solvers.decide(query.budget, |stage, clauses, budget| {
                let solver = stage
                    .caught_up(clauses, |solver, clause| solver.assert(aig, clause, control))?;
                let query =
                    Query { assumptions: &assumptions, any_of, budget, wants_combinations: false };
                solver.check(aig, query, control)
            })?;
            if !is_satisfiable || !self.refine_products() {
                return Ok(is_satisfiable);
            }
        }
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        let Some(literals) = self.blaster.known(term) else {
            return term.is_variable().then(|| Value::zero(term.sort()));
        };
        let mut bit = |index: u32| self.bit(literals[index as usize]);
        Some(match term.sort() {
            Sort::BitVec(width) => BitVec::from_fn(width, bit).into(),
            _ => bit(0).into(),
        })
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        let known = self.blaster.known(assumption).zip(self.solvers.answering());
        known.is_some_and(|(word, solver)| solver.core_contains(word[0]))
    }
}
