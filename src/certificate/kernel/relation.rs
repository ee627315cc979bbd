//! An input clause as a relation between the arguments of its premises and of its head.

use super::equations::solve;
use super::evaluation_work;
use super::goal::fold::folded;
use super::logic::{conjuncts, open_conjuncts};
use crate::certificate::suggest::Suggester;
use crate::chc::InputClause;
use crate::solver::{Control, Halt, PlainZ3, Z3Mode};
use crate::term::{
    Op, Program, Substitution, Term, TermMap, TermSet, Value, post_order, size, variables,
};

/// A clause, prepared for deciding whether given values of its atoms' arguments satisfy it.
pub(crate) struct ClauseRelation {
    /// A variable for each argument of each premise, and then for each argument of the head.
    slots: Vec<Term>,
    /// The clause's variables that no equation fixes.
    choices: Vec<Term>,
    /// The conjuncts that can be evaluated from the slots alone.
    decided: Term,
    /// Evaluates `decided` from the slots.
    decided_program: Program,
    /// The other conjuncts, which depend on the choices or need a solver.
    open: Term,
    search: ChoiceSearch,
}

/// The search for choices that make the open conjuncts of a [`ClauseRelation`] true.
struct ChoiceSearch {
    /// The positions of the slots that the open conjuncts mention.
    positions: Vec<usize>,
    /// Evaluates the open conjuncts from those slots and the choices, if they are evaluable. The
    /// program keeps the last choices, which often serve for the next step too.
    program: Option<Program>,
    /// The choices of the last two steps that needed new ones, the latest first.
    recent: [Vec<Value>; 2],
    suggester: Suggester,
}

impl ClauseRelation {
    pub(crate) fn of(clause: &InputClause) -> ClauseRelation {
        let arguments = clause.arguments();
        let slots: Vec<Term> = arguments.clone().map(|a| Term::variable("", a.sort())).collect();
        let ties = arguments.zip(&slots).map(|(a, &slot)| Term::raw(Op::Eq, &[a, slot]));
        let formulas: Vec<Term> = ties.chain([clause.constraint]).collect();
        let rest = solve(&open_conjuncts(&formulas), &slots, &[]).rest;

        let position_of: TermMap<usize> = slots.iter().copied().zip(0..).collect();
        // `chosen` collects the subterms that depend on a choice.
        let (mut choices, mut chosen) = (Vec::new(), TermSet::default());
        for term in post_order(rest.iter().copied(), |_| false) {
            let is_choice = term.is_variable() && !position_of.contains_key(&term);
            choices.extend(is_choice.then_some(term));
            if is_choice || term.args().iter().any(|part| chosen.contains(part)) {
                chosen.insert(term);
            }
        }
        let (decided, open): (Vec<Term>, Vec<Term>) =
            rest.iter().partition(|part| part.is_evaluable() && !chosen.contains(part));
        let (decided, open) = (Term::raw(Op::And, &decided), Term::raw(Op::And, &open));

        let mentioned = variables([open]).into_iter().filter_map(|v| position_of.get(&v).copied());
        let positions: Vec<usize> = mentioned.collect();
        let inputs = positions.iter().map(|&at| slots[at]).chain(choices.iter().copied());
        let program = Program::compile(&inputs.collect::<Vec<_>>(), &[open]);
        let search = ChoiceSearch {
            positions,
            program,
            recent: Default::default(),
            suggester: Suggester::default(),
        };
        let decided_program = Program::compile(&slots, &[decided]).expect("these are evaluable");
        ClauseRelation { slots, choices, decided, decided_program, open, search }
    }

    /// The formula which says that the relation holds for `arguments`.
    pub(crate) fn formula(&self, arguments: impl Iterator<Item = Term>) -> Term {
        let open = if self.open.has_array() { self.propagated() } else { self.open };
        let open = Term::quantify(Op::Exists, &self.choices, open);
        let whole = Term::raw(Op::And, &[self.decided, open]);
        Substitution::verbatim(self.slots.iter().copied().zip(arguments)).apply(whole)
    }

    /// The open conjuncts without the choices that unit propagation defines, as in the implications of
    /// SeaHorn's blocks. No solver could find a lambda as the value of a choice.
    fn propagated(&self) -> Term {
        let mut rest = self.open.args().to_vec();
        loop {
            let fewer =
                solve(&conjuncts(Term::raw(Op::And, &folded(&rest))), &self.slots, &[]).rest;
            if size(fewer.clone()) >= size(rest.clone()) {
                return Term::raw(Op::And, &rest);
            }
            rest = fewer;
        }
    }

    /// Whether some choices satisfy the clause when the slots have `values`. The last choices are
    /// tried first, then their successors, then suggested ones, and only then Z3.
    pub(super) fn holds(&mut self, values: &[&Value], control: &Control) -> Result<bool, Halt> {
        let program = &mut self.decided_program;
        control.spend(evaluation_work(program.cost() + values.len()))?;
        program.run(values.iter().copied());
        if !program.output(0).is_true() {
            return Ok(false);
        }
        if self.search.confirms(values, &[])
            || self.search.confirms(values, &self.search.successors())
        {
            return Ok(true);
        }

        let tie = |&position: &usize| {
            Term::raw(Op::Eq, &[self.slots[position], Term::constant(values[position].clone())])
        };
        let ties: Vec<Term> = self.search.positions.iter().map(tie).collect();
        if self.search.program.is_some()
            && let Some(choices) =
                self.search.suggester.suggest(self.open, &ties, &self.choices, control)
            && self.search.confirms(values, &choices)
        {
            return Ok(true);
        }
        let rest = solve(&[&ties[..], &self.open.args()].concat(), &[], &[]).rest;
        Ok(PlainZ3::solve(&rest, Z3Mode::Core, None, control)?.is_some())
    }
}

impl ChoiceSearch {
    /// The choices that go on as the recent ones did, as the indices of a loop do.
    fn successors(&self) -> Vec<Value> {
        let next = |(last, earlier): (&Value, &Value)| match last.sort().is_numeric() {
            true => last.add(&last.sub(earlier)),
            false => last.clone(),
        };
        self.recent[0].iter().zip(&self.recent[1]).map(next).collect()
    }

    /// Whether the open conjuncts evaluate to true. Empty `choices` stand for the last ones.
    fn confirms(&mut self, values: &[&Value], choices: &[Value]) -> bool {
        let holds = self.program.as_mut().is_some_and(|program| {
            program.run(self.positions.iter().map(|&position| values[position]).chain(choices));
            program.output(0).is_true()
        });
        if holds && !choices.is_empty() {
            self.recent = [choices.to_vec(), std::mem::take(&mut self.recent[0])];
        }
        holds
    }
}
