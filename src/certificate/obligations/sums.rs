//! States the laws of sums in proof obligations. A script declares each sum as an uninterpreted
//! function, defines the laws of stores and of cells once, and asserts applications of those definitions. Whoever agrees
//! with the few definitions need not read the applications.

use rustc_hash::FxHashMap;

use crate::certificate::kernel::sums::{Law, LawInstance, law_instances};
use crate::chc::{Atom, Predicate, Problem};
use crate::solver::{Control, Halt};
use crate::term::{Op, Substitution, Term};

/// The functions that the scripts for a model define, and the laws that each script asserts.
pub(super) struct LawsOfSums {
    /// The problem's predicates, followed by the laws.
    pub(super) functions: Vec<Predicate>,
    /// The definition of each function.
    pub(super) bodies: Vec<Term>,
    /// For each clause, applications of the laws. The list is empty if the model has no sums.
    pub(super) instances: Vec<Vec<Term>>,
}

impl LawsOfSums {
    pub(super) fn new(problem: &Problem, model: &[Term], control: &Control) -> Result<Self, Halt> {
        let (functions, bodies) = (problem.predicates.clone(), model.to_vec());
        let mut laws = LawsOfSums { functions, bodies, instances: Vec::new() };
        if !model.iter().any(|formula| formula.has_sum()) {
            return Ok(laws);
        }
        let meaning = |atom: &Atom| {
            let parameters = problem.predicates[atom.predicate].parameters.iter().copied();
            Substitution::verbatim(parameters.zip(atom.arguments.iter().copied()))
                .apply(model[atom.predicate])
        };
        let mut positions = FxHashMap::default();
        for clause in &problem.clauses {
            control.spend(1)?;
            let formulas: Vec<Term> = clause.body.iter().chain(&clause.head).map(meaning).collect();
            let application = |instance: LawInstance| {
                // cvc5 takes only a value for the cells of a constant array, and not a parameter.
                if instance.law == Law::Constant {
                    return instance.formula();
                }
                let key = (instance.sum, instance.law, instance.arguments.len());
                let position = *positions.entry(key).or_insert_with(|| laws.define(&instance));
                Term::raw(Op::Predicate(position), &instance.arguments)
            };
            let applications = law_instances(&formulas, clause).into_iter().map(application);
            let applications = applications.collect();
            laws.instances.push(applications);
        }
        Ok(laws)
    }

    /// Adds a function for the law of which `instance` is an instance, and returns its position.
    fn define(&mut self, instance: &LawInstance) -> usize {
        let LawInstance { sum, law, .. } = *instance;
        let parameter = |(position, argument): (usize, &Term)| {
            let name = match (law, position) {
                (Law::Store, 2) => "value",
                (_, 0) => "array",
                _ => "index",
            };
            Term::variable(name, argument.sort())
        };
        let parameters: Vec<Term> = instance.arguments.iter().enumerate().map(parameter).collect();
        let name = match law {
            Law::Store => format!("{}-law-of-stores", sum.name()),
            _ => format!("{}-law-of-{}-cells", sum.name(), parameters.len() - 1),
        };
        self.bodies.push(LawInstance { sum, law, arguments: parameters.clone() }.formula());
        self.functions.push(Predicate { name, parameters });
        self.functions.len() - 1
    }
}
