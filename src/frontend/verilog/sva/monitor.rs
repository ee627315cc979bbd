//! Writes the Verilog that follows all attempts of a property at once.
//!
//! A register holds the nodes that an attempt may continue with. Attempts that are at the same node
//! have the same future, so they share its bit.

use std::collections::{BTreeMap, BTreeSet};

use super::automaton::Sequence;

/// The parts from which the monitor of a property is written.
pub(super) struct Monitor<'a> {
    /// The start of the names of the monitor's registers.
    pub(super) name: &'a str,
    /// The label and keyword of the check, as in `answered: assert`.
    pub(super) check: &'a str,
    pub(super) is_cover: bool,
    pub(super) clock: Option<&'a str>,
    pub(super) disable: Option<&'a str>,
    /// Whether `disable` also ends the attempts between two edges of the clock.
    pub(super) has_async_disable: bool,
    /// The Boolean expressions that the guards refer to.
    pub(super) tests: &'a [String],
    /// An automaton for each setting of the parameters, with the constant condition for that setting.
    pub(super) variants: &'a [(String, Sequence)],
}

/// Joins `terms` with an associative `operator`, in a tree of little depth. No terms give `neutral`.
fn joined(terms: &[String], operator: &str, neutral: &str) -> String {
    match terms {
        [] => neutral.to_owned(),
        [only] => only.clone(),
        _ => {
            let (left, right) = terms.split_at(terms.len() / 2);
            format!(
                "({} {operator} {})",
                joined(left, operator, neutral),
                joined(right, operator, neutral)
            )
        }
    }
}

/// Returns the next value of each bit of the register `pending`, and the condition that a run of
/// `automaton` ends in this cycle. `tests` is the vector of the Boolean expressions, and `alive` is
/// the start of a conjunction that says whether earlier attempts still count.
fn logic(automaton: &Sequence, tests: &str, pending: &str, alive: &str) -> (Vec<String>, String) {
    let mut bits = BTreeMap::<&BTreeSet<usize>, usize>::new();
    let mut sources = vec![Vec::new(); automaton.nodes.len()];
    for next in automaton.nodes.iter().map(|node| &node.next).filter(|next| !next.is_empty()) {
        let bit = bits.len();
        if *bits.entry(next).or_insert(bit) == bit {
            next.iter().for_each(|&at| sources[at].push(format!("{pending}[{bit}]")));
        }
    }
    let (mut updates, mut ends) = (vec![Vec::new(); bits.len()], Vec::new());
    for (at, node) in automaton.nodes.iter().enumerate() {
        let literal = |&(test, value): &(usize, bool)| {
            format!("{}{tests}[{test}]", if value { "" } else { "!" })
        };
        let mut terms = Vec::from_iter(node.guard.iter().map(literal));
        if !automaton.first.contains(&at) {
            terms.push(format!("({alive}{})", joined(&sources[at], "||", "1'b0")));
        }
        let is_here = joined(&terms, "&&", "1'b1");
        ends.extend(node.is_last.then(|| is_here.clone()));
        bits.get(&node.next).inspect(|&&bit| updates[bit].push(is_here));
    }
    let updates = updates.iter().map(|terms| joined(terms, "||", "1'b0"));
    (updates.collect(), joined(&ends, "||", "1'b0"))
}

impl Monitor<'_> {
    /// The module items of the monitor, on one line. Returns `None` if it needs a clock and has none.
    pub(super) fn text(&self) -> Option<String> {
        let Monitor { name, check, .. } = self;
        let (tests, off) = (format!("kbii$tests${name} "), self.tests.len());
        // Each expression is evaluated once, so that an `x` or a `$past` in it has one value.
        let expressions =
            self.tests.iter().map(String::as_str).chain([self.disable.unwrap_or("1'b0")]);
        let values =
            Vec::from_iter(expressions.rev().map(|text| format!("(|({text}))"))).join(", ");
        let (mut items, mut body) =
            (format!("reg [{off}:0] {tests}; "), format!("{tests} = {{{values}}}; "));
        // A design in which no variant applies is refused. Even so, its
        // check could never be proved.
        let (mut ended, mut alive) = ("1'bx".to_owned(), String::new());
        if let (Some(disable), Some(clock), true) =
            (self.disable, self.clock, self.has_async_disable)
        {
            let (wire, flag) = (format!("kbii$disable${name}"), format!("{name}$enabled"));
            items += &format!(
                "wire {wire} = |({disable}); reg {flag} = 0; \
                 always @({clock} or posedge {wire}) if ({wire}) {flag} <= 0; else {flag} <= 1; "
            );
            alive = format!("{flag} && ");
        }
        for (number, (condition, automaton)) in self.variants.iter().enumerate() {
            let pending = format!(
                "{name}$pending{}",
                if number > 0 { number.to_string() } else { String::new() }
            );
            let (mut updates, ends) = logic(automaton, &tests, &pending, &alive);
            if let Some(top) = updates.len().checked_sub(1) {
                self.clock?;
                updates.reverse();
                items += &format!("reg [{top}:0] {pending} = 0; ");
                body += &format!("{pending} <= {tests}[{off}] ? 0 : {{{}}}; ", updates.join(", "));
            }
            ended = format!("({condition} ? {ends} : {ended})");
        }
        let (event, negation) = (self.clock.unwrap_or("*"), if self.is_cover { "" } else { "!" });
        Some(format!(
            "{items} always @({event}) begin {body} {check} ({negation}(!{tests}[{off}] && {ended})); end"
        ))
    }
}
