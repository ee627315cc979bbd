//! Splits an assertion into Horn clauses.
//!
//! The negation of the assertion is put into negation normal form (NNF), as a graph of conjunctions
//! and disjunctions over atoms and predicate-free constraints. Each cube of the graph's disjunctive
//! normal form (DNF) gives one clause: its positive atoms are the body, and its negative atom is
//! the head. The cubes are counted before they are listed, so an explosion is refused at once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::script::{Assertion, ClauseCommand, Signature};
use crate::chc::{Atom, InputClause};
use crate::frontend::limits::{MAX_CLAUSES_PER_COMMAND, MAX_EXPANSION};
use crate::frontend::{Meter, ReadError, Source};
use crate::term::{Op, Sort, Substitution, Term, TermMap, TermSet, post_order, size};

/// A formula with its polarity: `false` stands for the formula's negation.
type SignedFormula = (Term, bool);

/// A node of the NNF graph. Children are positions in `NnfGraph::nodes`.
enum NnfNode {
    /// A formula without predicates, which is never split.
    Constraint(Term),
    /// An application of a predicate, or the negation of one.
    Atom(SignedFormula),
    And(Vec<usize>),
    /// Each disjunct comes with the total number of cubes in it and in the disjuncts before it.
    Or(Vec<(usize, u64)>),
}

/// The inputs that the splitting of all assertions of a file has in common.
pub(super) struct HornContext<'a> {
    pub(super) source: &'a Source,
    pub(super) predicates: &'a [Signature],
    /// Whether a variable may occur in several assertions, so that each clause needs fresh copies.
    pub(super) shares_variables: bool,
    pub(super) meter: &'a Meter<'a>,
}

/// The negation of one assertion in NNF, with equal subformulas shared.
struct NnfGraph<'a> {
    context: &'a HornContext<'a>,
    assertion: &'a Assertion,
    /// Each node, with the number of cubes in its DNF.
    nodes: Vec<(NnfNode, u64)>,
    node_of: FxHashMap<SignedFormula, usize>,
    /// The bound variables of the quantifiers that have been dropped. They are replaced by free
    /// variables all at once at the end, which keeps the work on nested quantifiers linear.
    opened: TermSet,
    /// The body that stands for each dropped quantifier.
    bodies: TermMap<Term>,
}

/// Returns clauses whose conjunction is equivalent to `assertion`. `command` is the assertion's
/// position in the file.
pub(super) fn clauses(
    context: &HornContext<'_>,
    command: usize,
    assertion: &Assertion,
) -> Result<Vec<InputClause>, ReadError> {
    let (nodes, node_of, opened, bodies) = Default::default();
    let mut graph = NnfGraph { context, assertion, nodes, node_of, opened, bodies };
    let root = graph.build((assertion.formula, false))?;
    let cubes = graph.nodes[root].1;
    if cubes > MAX_CLAUSES_PER_COMMAND {
        return Err(graph.error(&format!(
            "this splits into more than the limit of {MAX_CLAUSES_PER_COMMAND} Horn clauses; \
             give each disjunction of predicates a predicate of its own"
        )));
    }
    let clause = |cube| {
        let clause = graph.clause(command, root, cube)?;
        let needs_own_variables = cube > 0 || context.shares_variables || !graph.opened.is_empty();
        if needs_own_variables { graph.renamed(clause, cube > 0) } else { Ok(clause) }
    };
    (0..cubes).map(clause).collect()
}

fn negation(formula: Term) -> Term {
    Term::raw(Op::Not, &[formula])
}

/// Builds the conjunction or the disjunction of any number of `parts`.
fn junction(is_conjunction: bool, parts: &[Term]) -> Term {
    Term::raw_junction(if is_conjunction { Op::And } else { Op::Or }, parts)
}

/// Builds `(condition ∧ then) ∨ (¬condition ∧ otherwise)`.
fn by_cases(condition: Term, then: Term, otherwise: Term) -> Term {
    let cases = [[condition, then], [negation(condition), otherwise]];
    junction(false, &cases.map(|case| junction(true, &case)))
}

/// Returns `Some(true)` if the signed formula must be split as a conjunction, `Some(false)` if as a
/// disjunction, and `None` if it is a leaf.
fn junction_kind((formula, wanted): SignedFormula) -> Option<bool> {
    let is_junction = matches!(formula.op(), Op::And | Op::Or);
    let is_mixed = formula.has_predicate() || formula.has_quantifier();
    (is_junction && is_mixed).then_some((formula.op() == Op::And) == wanted)
}

impl NnfGraph<'_> {
    fn error(&self, message: &str) -> ReadError {
        self.context.source.error_at(self.assertion.span, message)
    }

    /// Returns the name of some predicate in `term`, which must contain one.
    fn predicate_in(&self, mut term: Term) -> &str {
        loop {
            if let Op::Predicate(index) = term.op() {
                return &self.context.predicates[index].name;
            }
            term = *term.args().iter().find(|part| part.has_predicate()).expect("it has one");
        }
    }

    /// Counts new terms against the file's expansion limit.
    fn expand(&self, terms: usize) -> Result<(), ReadError> {
        let message = || format!("its Horn form is past the limit of {MAX_EXPANSION} terms");
        if self.context.meter.may_expand(terms) { Ok(()) } else { Err(self.error(&message())) }
    }

    /// Drops a quantifier that is existential in the NNF, and returns its body.
    fn open(&mut self, quantifier: Term) -> Result<Term, ReadError> {
        if let Some(&body) = self.bodies.get(&quantifier) {
            return Ok(body);
        }
        let args = quantifier.args();
        let (&(mut body), variables) = args.split_last().expect("it has a body");
        // Two uses of one macro bind the same variables, so the second use gets fresh variables.
        if self.opened.contains(&variables[0]) {
            self.expand(size([body]))?;
            body = quantifier.open().1;
        }
        self.opened.extend(variables);
        self.bodies.insert(quantifier, body);
        Ok(body)
    }

    /// Strips negations and existential quantifiers from the top of a signed formula. An `ite` or
    /// an equivalence over predicates becomes a disjunction of its cases.
    fn expose_connective(
        &mut self,
        (mut formula, mut wanted): SignedFormula,
    ) -> Result<SignedFormula, ReadError> {
        loop {
            self.context.meter.advance(1)?;
            formula = match (formula.op(), &*formula.args()) {
                (Op::Not, &[inner]) => {
                    wanted = !wanted;
                    inner
                }
                (Op::Exists, _) if wanted => self.open(formula)?,
                (Op::Forall, _) if !wanted => self.open(formula)?,
                (Op::Ite, &[condition, then, otherwise])
                    if formula.has_predicate()
                        || then.has_quantifier()
                        || otherwise.has_quantifier() =>
                {
                    let as_wanted = |branch| if wanted { branch } else { negation(branch) };
                    return Ok((by_cases(condition, as_wanted(then), as_wanted(otherwise)), true));
                }
                (Op::Eq, &[a, b]) if a.sort() == Sort::Bool && formula.has_predicate() => {
                    Term::raw(Op::Ite, &[a, b, negation(b)])
                }
                _ => return Ok((formula, wanted)),
            };
        }
    }

    /// Returns the distinct operands of a conjunction or disjunction, and flattens nested ones of
    /// the same kind.
    fn operands(&mut self, whole: SignedFormula) -> Result<Vec<SignedFormula>, ReadError> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![whole]);
        while let Some(literal) = pending.pop() {
            let (formula, wanted) = self.expose_connective(literal)?;
            if !seen.insert((formula, wanted)) {
                continue;
            }
            if junction_kind((formula, wanted)) == junction_kind(whole) {
                pending.extend(formula.args().iter().rev().map(|&part| (part, wanted)));
            } else {
                found.push((formula, wanted));
            }
        }
        Ok(found)
    }

    /// Adds the nodes for `root` and its subformulas, children first, and returns the root's
    /// position.
    fn build(&mut self, root: SignedFormula) -> Result<usize, ReadError> {
        let root = self.expose_connective(root)?;
        let mut pending: Vec<(SignedFormula, Option<Vec<SignedFormula>>)> = vec![(root, None)];
        while let Some((literal, operands)) = pending.pop() {
            let node = match (junction_kind(literal), operands) {
                _ if self.node_of.contains_key(&literal) => continue,
                (None, _) => self.leaf(literal)?,
                (Some(is_conjunction), Some(operands)) => self.join(is_conjunction, &operands),
                (Some(_), None) => {
                    let operands = self.operands(literal)?;
                    pending.push((literal, Some(operands.clone())));
                    pending.extend(operands.into_iter().rev().map(|operand| (operand, None)));
                    continue;
                }
            };
            let node = self.add(node);
            self.node_of.insert(literal, node);
        }
        Ok(self.node_of[&root])
    }

    /// Returns the node for an atom or a constraint. A predicate inside any other formula is not
    /// Horn.
    fn leaf(&self, (formula, wanted): SignedFormula) -> Result<NnfNode, ReadError> {
        let inner = formula.args().into_iter().find(|part| part.has_predicate());
        let Some(name) = inner.map(|inner| self.predicate_in(inner)) else {
            return Ok(match formula.op() {
                Op::Predicate(_) => NnfNode::Atom((formula, wanted)),
                Op::Constant => NnfNode::Constraint(Term::truth(formula.is_true() == wanted)),
                _ => NnfNode::Constraint(if wanted { formula } else { negation(formula) }),
            });
        };
        let cause = match formula.op() {
            Op::Forall | Op::Exists => {
                "is under a `forall` in the body or an `exists` in the head; \
                 only `exists` in a body and `forall` in a head may hold predicates"
            }
            _ => "is used inside a term; a predicate may only be a premise or the conclusion",
        };
        Err(self.error(&format!("this is not a Horn clause: `{name}` {cause}")))
    }

    /// Returns the conjunction or disjunction of `operands`, whose nodes exist already. The
    /// constraints among them merge into one child, so that they cause no split.
    fn join(&mut self, is_conjunction: bool, operands: &[SignedFormula]) -> NnfNode {
        let (mut constraints, mut children) = (Vec::new(), Vec::new());
        for operand in operands {
            let child = self.node_of[operand];
            match self.nodes[child].0 {
                NnfNode::Constraint(formula) if formula == Term::truth(is_conjunction) => {}
                NnfNode::Constraint(formula) if formula.is_constant() => {
                    return NnfNode::Constraint(formula);
                }
                NnfNode::Constraint(formula) => constraints.push(formula),
                _ => children.push(child),
            }
        }
        let constraint = NnfNode::Constraint(junction(is_conjunction, &constraints));
        if children.is_empty() {
            return constraint;
        }
        if !constraints.is_empty() {
            children.push(self.add(constraint));
        }
        if is_conjunction {
            return NnfNode::And(children);
        }
        let totals = children.iter().scan(0u64, |total, &child| {
            *total = total.saturating_add(self.nodes[child].1);
            Some((child, *total))
        });
        NnfNode::Or(totals.collect())
    }

    /// Stores a node with its number of cubes, and returns the node's position.
    fn add(&mut self, node: NnfNode) -> usize {
        let cubes = match &node {
            NnfNode::Constraint(formula) => u64::from(!formula.is_false()),
            NnfNode::Atom(_) => 1,
            NnfNode::And(children) => {
                children.iter().map(|&child| self.nodes[child].1).fold(1, u64::saturating_mul)
            }
            NnfNode::Or(children) => children.last().map_or(0, |&(_, total)| total),
        };
        self.nodes.push((node, cubes));
        self.nodes.len() - 1
    }

    /// Builds the clause for the cube with the number `cube`. A conjunction reads the number in
    /// mixed radix, with a digit for each child. A disjunction picks the child whose range holds
    /// the number.
    fn clause(&self, command: usize, root: usize, cube: u64) -> Result<InputClause, ReadError> {
        let (mut body, mut constraints, mut heads) = (Vec::new(), Vec::new(), Vec::new());
        let (mut seen, mut pending) = (FxHashSet::default(), vec![(root, cube)]);
        while let Some((node, mut cube)) = pending.pop() {
            self.context.meter.advance(1)?;
            match &self.nodes[node].0 {
                _ if !seen.insert((node, cube)) => {}
                NnfNode::Constraint(formula) => constraints.push(*formula),
                NnfNode::Atom((atom, true)) => body.push(*atom),
                NnfNode::Atom((atom, false)) => heads.push(*atom),
                NnfNode::And(children) => {
                    for &child in children.iter().rev() {
                        pending.push((child, cube % self.nodes[child].1));
                        cube /= self.nodes[child].1;
                    }
                }
                NnfNode::Or(children) => {
                    let (child, total) = children[children.partition_point(|end| end.1 <= cube)];
                    pending.push((child, cube - (total - self.nodes[child].1)));
                }
            }
        }
        if let Some(&negated) =
            heads.first().filter(|_| self.assertion.command == ClauseCommand::Query)
        {
            return Err(self.error(&format!(
                "this is not a Horn query: it asks for `{}` not to hold, and a query may only ask \
                 what can be derived",
                self.predicate_in(negated)
            )));
        }
        if let [first, second, ..] = heads[..] {
            return Err(self.error(&format!(
                "this is not a Horn clause: it concludes `{}` or `{}`, and a clause has one head \
                 (a negated predicate in the body counts as a head)",
                self.predicate_in(first),
                self.predicate_in(second),
            )));
        }
        let atom = |term: Term| match term.op() {
            Op::Predicate(predicate) => Atom { predicate, arguments: term.args().to_vec() },
            _ => unreachable!("{term:?} is not an atom"),
        };
        let (body, head) = (body.into_iter().map(atom).collect(), heads.pop().map(atom));
        Ok(InputClause { command, body, constraint: junction(true, &constraints), head })
    }

    /// Gives the clause fresh variables. A copy, which is any clause after an assertion's first,
    /// counts against the expansion limit.
    fn renamed(&self, mut clause: InputClause, is_copy: bool) -> Result<InputClause, ReadError> {
        let mut terms = post_order(clause.terms(), |_| false);
        self.context.meter.advance(terms.len())?;
        self.expand(if is_copy { terms.len() } else { 0 })?;
        terms.retain(|term| term.is_variable() || self.opened.contains(term));
        let mut renaming = Substitution::verbatim(terms.iter().map(|&old| (old, old.fresh_copy())));
        clause.substitute(&mut renaming);
        Ok(clause)
    }
}

#[cfg(test)]
mod tests;
