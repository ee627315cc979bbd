//! The clauses, compiled for resolution.

use std::cell::RefCell;

use crate::chc::{Atom, InputClause};
use crate::term::{Constructor, Op, Polynomial, Program, Sort, Term, Value, post_order, variables};

/// An argument of an atom. A *slot* is the number of a variable within its clause.
pub(super) enum Pattern {
    /// The first occurrence of a slot, which needs no occurs check.
    First(u32),
    /// A later occurrence of a slot.
    Again(u32),
    Node(Constructor, Vec<Pattern>),
    /// A constant of any sort but a datatype.
    Scalar(Value),
}

/// A conjunct of a clause's constraint. It waits until its slots have values.
pub(super) struct Test {
    pub(super) slots: Vec<u32>,
    /// Computes the truth of the conjunct from the values of the slots.
    pub(super) truth: RefCell<Program>,
    /// For each slot that the conjunct determines, a program that computes it from the others.
    pub(super) solutions: Vec<Option<RefCell<Program>>>,
    /// The numbers in the conjunct, near which a slot's value is guessed.
    pub(super) constants: Vec<Value>,
}

/// A clause whose arguments are patterns.
pub(super) struct Rule {
    pub(super) command: usize,
    /// The sort of each slot.
    pub(super) sorts: Vec<Sort>,
    pub(super) head: Vec<Pattern>,
    /// The predicate and the arguments of each premise.
    pub(super) body: Vec<(usize, Vec<Pattern>)>,
    pub(super) tests: Vec<Test>,
    /// For each argument of the head, whether the rest of the clause mentions all its variables.
    pub(super) is_computed: Vec<bool>,
}

/// The rules of each predicate, and then the queries as the rules of one more predicate.
pub(super) struct LogicProgram(Vec<Vec<Rule>>);

/// The state of compiling one clause.
struct RuleCompiler {
    /// The variable of each slot.
    slots: Vec<Term>,
    conjuncts: Vec<Term>,
}

impl RuleCompiler {
    fn slot(&mut self, variable: Term) -> u32 {
        let known = self.slots.iter().position(|&slot| slot == variable);
        self.slots.extend(known.is_none().then_some(variable));
        known.unwrap_or(self.slots.len() - 1) as u32
    }

    /// Compiles an argument. A computed part of it gets a slot and an equation.
    fn pattern(&mut self, term: Term) -> Pattern {
        if let Some((constructor, fields)) = term.constructed() {
            Pattern::Node(
                constructor,
                fields.into_iter().map(|field| self.pattern(field)).collect(),
            )
        } else if let Some(value) = term.value() {
            Pattern::Scalar(value)
        } else if !term.is_variable() {
            let result = Term::variable("", term.sort());
            self.conjuncts.push(Term::raw(Op::Eq, &[result, term]));
            self.pattern(result)
        } else if self.slots.contains(&term) {
            Pattern::Again(self.slot(term))
        } else {
            Pattern::First(self.slot(term))
        }
    }

    fn patterns(&mut self, atom: &Atom) -> Vec<Pattern> {
        atom.arguments.iter().map(|&argument| self.pattern(argument)).collect()
    }

    fn test(&mut self, conjunct: Term) -> Option<Test> {
        let inputs = variables([conjunct]);
        let compiled = |term: Term| Program::compile(&inputs, &[term]).map(RefCell::new);
        let solution = |&unknown: &Term| {
            let [left, right] = conjunct.sides().filter(|_| conjunct.op() == Op::Eq)?;
            let value = match left.sort().is_numeric() {
                true => Polynomial::of(left).minus(&Polynomial::of(right)).solve_for(unknown)?,
                false => Some(right).filter(|_| left == unknown)?,
            };
            compiled(value).filter(|_| !variables([value]).contains(&unknown))
        };
        let constants = post_order([conjunct], |_| false).into_iter().filter_map(Term::value);
        Some(Test {
            truth: compiled(conjunct)?,
            solutions: inputs.iter().map(solution).collect(),
            constants: constants.collect(),
            slots: inputs.iter().map(|&input| self.slot(input)).collect(),
        })
    }
}

impl Rule {
    /// Compiles a clause, unless it has a quantifier or an unspecified result.
    fn new(clause: &InputClause) -> Option<Rule> {
        let mut compiler =
            RuleCompiler { slots: Vec::new(), conjuncts: clause.constraint.conjuncts() };
        let head = clause.head.as_ref().map_or(Vec::new(), |head| compiler.patterns(head));
        let body =
            clause.body.iter().map(|atom| (atom.predicate, compiler.patterns(atom))).collect();
        let conjuncts = std::mem::take(&mut compiler.conjuncts);
        let tests = conjuncts.into_iter().map(|part| compiler.test(part)).collect::<Option<_>>()?;
        let sorts = compiler.slots.into_iter().map(Term::sort).collect();
        let arguments = clause.head.as_ref().map_or(&[][..], |head| &head.arguments);
        let is_computed = |at: usize| {
            let mut others = clause.clone();
            others.head.iter_mut().for_each(|head| _ = head.arguments.remove(at));
            let mentioned = variables(others.terms());
            variables([arguments[at]]).iter().all(|variable| mentioned.contains(variable))
        };
        let is_computed = (0..arguments.len()).map(is_computed).collect();
        Some(Rule { command: clause.command, sorts, head, body, tests, is_computed })
    }
}

impl LogicProgram {
    /// Compiles clauses with patterns. Those that cannot be evaluated are left out, which can only
    /// lose counterexamples.
    pub(super) fn new(predicates: usize, clauses: &[InputClause]) -> LogicProgram {
        let mut rules = Vec::from_iter((0..=predicates).map(|_| Vec::new()));
        for clause in clauses {
            let predicate = clause.head.as_ref().map_or(predicates, |head| head.predicate);
            rules[predicate].extend(Rule::new(clause));
        }
        rules.iter_mut().for_each(|rules| rules.sort_by_key(|rule| rule.body.len()));
        LogicProgram(rules)
    }

    pub(super) fn rules(&self, predicate: usize) -> &[Rule] {
        &self.0[predicate]
    }

    /// The number of the predicate whose rules are the queries.
    pub(super) fn queries(&self) -> usize {
        self.0.len() - 1
    }
}
