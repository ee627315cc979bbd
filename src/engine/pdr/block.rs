//! The blocking phase of PDR. A proof obligation is a cube that is either shown to be underivable
//! at its level, or reached by a concrete fact.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::frames::CubeStatus;
use super::{AtomCube, Pdr};
use crate::chc::{Derivation, Premise};
use crate::solver::{Counter, Halt};
use crate::term::{Program, Substitution, Term, size};
use crate::theory::farkas::as_inequalities;
use crate::theory::mbp::{implicant, project};

/// The link from an obligation to its parent, which needs a fact for one premise of a clause.
#[derive(Clone)]
struct PremiseRequest {
    /// The obligation that the clause is to conclude.
    parent: usize,
    clause: usize,
    /// The reachable facts that have been chosen for the premises before this one.
    earlier: Vec<usize>,
    /// The model-based projection onto this premise. Every state that satisfies these literals
    /// leads to the parent's cube.
    exact: Vec<Term>,
}

/// A proof obligation: to show that no state of `cube` has a derivation of height `level` or less.
#[derive(Clone)]
struct PdrObligation {
    /// The predicate of the cube. The index after the last predicate stands for the violation.
    predicate: usize,
    cube: AtomCube,
    level: usize,
    /// The link to the parent. The root has none, and a reached obligation has given it up.
    request: Option<PremiseRequest>,
    /// Whether a reachable fact has been found in the cube.
    is_reached: bool,
    /// The number of clauses between this obligation and the violation.
    distance: usize,
}

/// The proof obligations of the present top level.
#[derive(Default)]
pub(super) struct PdrQueue {
    /// All obligations by their number. The first is the root, which stands for the violation.
    all: Vec<PdrObligation>,
    /// The level and number of each open obligation. The lowest level comes first, and then the
    /// newest.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// Whether the root has been blocked.
    is_finished: bool,
    /// The number of refinements in a row that brought no new atom.
    stalls: usize,
}

impl PdrQueue {
    pub(super) fn is_finished(&self) -> bool {
        self.is_finished
    }

    fn add(
        &mut self,
        predicate: usize,
        cube: AtomCube,
        level: usize,
        request: Option<PremiseRequest>,
    ) {
        self.queue.push((Reverse(level), self.all.len()));
        let distance = request.as_ref().map_or(0, |request| self.all[request.parent].distance + 1);
        self.all.push(PdrObligation {
            predicate,
            cube,
            level,
            request,
            is_reached: false,
            distance,
        });
    }

    fn requeue(&mut self, id: usize, level: usize) {
        self.all[id].level = level;
        self.queue.push((Reverse(level), id));
    }

    /// Whether the obligation or one of its ancestors has been reached, so that its answer is not
    /// needed.
    fn is_moot(&self, id: usize) -> bool {
        let mut line =
            std::iter::successors(Some(id), |&id| self.all[id].request.as_ref().map(|r| r.parent));
        line.any(|id| self.all[id].is_reached)
    }
}

impl Pdr<'_> {
    /// Blocks the most urgent obligation, or follows a predecessor of it. Returns a counterexample
    /// if the violation has been reached.
    pub(super) fn work_on_obligation(&mut self) -> Result<Option<Derivation>, Halt> {
        let violation = self.system.predicates.len();
        if self.obligations.all.is_empty() {
            self.obligations.add(violation, Vec::new(), self.level + 1, None);
        }
        let (_, id) =
            self.obligations.queue.pop().expect("the violation stays queued until it is blocked");
        self.control.count(Counter::Obligations, 1);
        if self.obligations.is_moot(id) {
            return Ok(None);
        }
        let PdrObligation { predicate, cube, level, distance, .. } =
            self.obligations.all[id].clone();
        let blocked_up_to =
            match self.frames.known_level(predicate, &cube).filter(|&known| known >= level) {
                Some(known) => known,
                None => {
                    let mut literals = cube.clone();
                    self.abstraction.rank(&mut literals);
                    match self.frames.query(predicate, &literals, level)? {
                        CubeStatus::Blocked(_) if predicate == violation => {
                            self.obligations.is_finished = true;
                            return Ok(None);
                        }
                        CubeStatus::Blocked(core) => self.learn(predicate, &cube, level, core)?,
                        CubeStatus::Derivable(clause) => {
                            self.obligations.requeue(id, level);
                            return self.pursue(id, clause, Vec::new());
                        }
                    }
                }
            };
        let longest = self
            .config
            .stretch
            .saturating_mul(self.level + 1)
            .min(self.max_level.saturating_add(2));
        if blocked_up_to < self.level && distance + blocked_up_to < longest {
            self.obligations.requeue(id, blocked_up_to + 1);
        }
        Ok(None)
    }

    /// Continues from a solver model in which `clause` concludes a state of obligation `id`, with
    /// the facts `earlier` as its first premises. Once every premise has a fact, the conclusion is
    /// a new fact, which is passed on to the parent. The climb ends at the root, at a premise that
    /// needs a new obligation, or at a spurious fact.
    fn pursue(
        &mut self,
        mut id: usize,
        mut clause: usize,
        mut earlier: Vec<usize>,
    ) -> Result<Option<Derivation>, Halt> {
        loop {
            let own = &self.system.clauses[clause];
            let (request, fact) = if earlier.len() == own.body.len() {
                let locals = self.frames.last_solver(clause).solver.values(&own.locals)?;
                let fact = self.reached.add(self.system, clause, locals, earlier);
                self.obligations.all[id].is_reached = true;
                match self.obligations.all[id].request.take() {
                    Some(request) => (request, fact),
                    None => return Ok(Some(self.reached.derivation(fact))),
                }
            } else {
                match self.ask_for_premise(id, clause, earlier)? {
                    Some(served) => served,
                    None => return Ok(None),
                }
            };
            if !self.leads_to_parent(&request, fact)? {
                self.refine(&request, fact)?;
                return Ok(None);
            }
            (id, clause, earlier) = (request.parent, request.clause, request.earlier);
            earlier.push(fact);
        }
    }

    /// Abstracts the state of the next premise in the solver's model to a cube. Returns a known
    /// fact in that cube if there is one, and otherwise makes the cube a new obligation.
    fn ask_for_premise(
        &mut self,
        id: usize,
        clause: usize,
        earlier: Vec<usize>,
    ) -> Result<Option<(PremiseRequest, usize)>, Halt> {
        let own = &self.system.clauses[clause];
        let (premise, level) = (&own.body[earlier.len()], self.obligations.all[id].level);
        // The later premises have yet to be derived, so they must stay within their frames.
        let within_frame = |later: &Premise| {
            let frame = self.frames.frame(later.predicate, level - 1);
            self.system.predicates[later.predicate].instantiate(frame, &later.variables)
        };
        let mut formulas: Vec<Term> =
            own.body[earlier.len() + 1..].iter().map(within_frame).collect();
        let solver = self.frames.last_solver(clause);
        formulas.extend(solver.before_head.apply_all(&self.obligations.all[id].cube));
        formulas.push(own.guard);
        let state = solver.solver.values(&premise.variables)?;
        let literals = implicant(&formulas, &mut solver.solver)?;
        let given = own
            .body
            .iter()
            .zip(&earlier)
            .flat_map(|(p, &fact)| p.variables.iter().zip(self.reached.state(fact)));
        let constants = given.map(|(&variable, value)| (variable, Term::constant(value.clone())));
        let literals = Substitution::new(constants).apply_all(&literals);
        let exact =
            project(literals, &premise.variables.iter().copied().collect(), &mut solver.solver)?;
        let exact = if self.config.interpolates {
            as_inequalities(&exact, &mut solver.solver)?
        } else {
            exact
        };
        let exact =
            Substitution::between(&premise.variables, self.system.parameters(premise.predicate))
                .apply_all(&exact);
        self.control.spend(10 + (state.len() + 4 * exact.len()) as u64 / 2)?;
        if self.config.is_exact {
            self.abstraction.refine(premise.predicate, &exact);
        }
        let cube = if self.config.interpolates {
            let mut cube: AtomCube = exact.clone();
            cube.sort();
            cube.dedup();
            cube
        } else {
            let cube = self.abstraction.cube(premise.predicate, &state, &exact);
            self.lifted(clause, cube, &self.obligations.all[id].cube.clone())?
        };
        let request = PremiseRequest { parent: id, clause, earlier, exact };
        let known = self.reached.find(self.system, premise.predicate, &cube);
        if known.is_none() {
            self.obligations.add(premise.predicate, cube, level - 1, Some(request.clone()));
        }
        Ok(known.map(|fact| (request, fact)))
    }

    /// Whether the fact, as the requested premise, leads to the parent's cube. If it does, the
    /// clause's solver holds a model that uses the fact.
    fn leads_to_parent(&mut self, request: &PremiseRequest, fact: usize) -> Result<bool, Halt> {
        let parent = &self.obligations.all[request.parent];
        let solver = self.frames.solver(request.clause);
        let mut assumptions = solver.within(request.earlier.len() + 1, parent.level - 1);
        let facts = request.earlier.iter().chain([&fact]);
        for (premise, &fact) in self.system.clauses[request.clause].body.iter().zip(facts) {
            let values = premise.variables.iter().zip(self.reached.state(fact));
            assumptions.extend(values.map(|(variable, value)| variable.has_value(value)));
        }
        assumptions.extend(solver.before_head.apply_all(&parent.cube));
        solver.solver.is_satisfiable(&assumptions)
    }

    /// Refines the abstraction with atoms that tell a spurious fact from the states that the parent
    /// needs.
    fn refine(&mut self, request: &PremiseRequest, fact: usize) -> Result<(), Halt> {
        let predicate = self.system.clauses[request.clause].body[request.earlier.len()].predicate;
        let mut program = Program::compile(self.system.parameters(predicate), &request.exact)
            .ok_or(Halt::Incomplete)?;
        program.run(self.reached.state(fact));
        let mut broken: Vec<Term> =
            request.exact.iter().copied().filter(|&l| !program.value_of(l).is_true()).collect();
        broken.sort_by_cached_key(|&literal| size([literal]));
        broken.truncate(self.control.tuning().pdr.max_new_literals);
        // The fact may also be unusable only because the frames have become stronger since.
        let has_learnt = self.abstraction.refine(predicate, &broken);
        self.obligations.stalls = if has_learnt { 0 } else { self.obligations.stalls + 1 };
        let is_stalled = self.obligations.stalls > self.control.tuning().pdr.max_stalls;
        if is_stalled { Err(Halt::Incomplete) } else { Ok(()) }
    }
}
