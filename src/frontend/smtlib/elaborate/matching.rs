//! Elaborates `match` into a chain of `ite` on testers.

use super::{ElaborationTask, Elaborator, misused};
use crate::frontend::smtlib::ReadError;
use crate::frontend::smtlib::operators::Call;
use crate::frontend::smtlib::syntax::{Expression, Items};
use crate::term::{Constructor, Datatype, Op, Term};

/// A `match` that is being elaborated.
pub(super) struct Match<'a> {
    whole: Expression<'a>,
    /// The cases that have not been visited yet.
    rest: Items<'a>,
    /// The position of the matched term on the stack of results. The bodies of the cases follow it.
    start: usize,
    /// The constructor of each visited case, or `None` for a case that matches any value.
    patterns: Vec<Option<Constructor>>,
}

impl<'a> Elaborator<'a> {
    /// Checks the shape of a `match`, and schedules the matched term and then the cases.
    pub(super) fn start_match(
        &mut self,
        whole: Expression<'a>,
        rest: Items<'a>,
    ) -> Result<(), ReadError> {
        let parts = rest.exactly().filter(|[_, cases]| cases.items().next().is_some());
        let usage = || whole.expected("(match TERM ((PATTERN TERM) ...))");
        let ([subject, cases], start) = (parts.ok_or_else(usage)?, self.results.len());
        let state = Match { whole, rest: cases.items(), start, patterns: Vec::new() };
        self.tasks
            .extend([ElaborationTask::Match(Box::new(state)), ElaborationTask::Visit(subject)]);
        Ok(())
    }

    /// Schedules the next case, or builds the result if no case is left.
    pub(super) fn continue_match(&mut self, mut state: Box<Match<'a>>) -> Result<(), ReadError> {
        let subject = self.results[state.start];
        let datatype = subject.sort().datatype().ok_or_else(|| {
            let place = state.whole.items().nth(1).unwrap_or(state.whole);
            place.error(&format!("`match` needs a datatype, but this is {}", subject.sort()))
        })?;
        let Some(case) = state.rest.next() else { return self.finish_match(&state, datatype) };
        let [pattern, body] =
            case.items().exactly().ok_or_else(|| case.expected("(PATTERN TERM)"))?;
        let mark = self.hidden.len();
        state.patterns.push(self.bind_pattern(pattern, subject, datatype)?);
        self.tasks.extend([
            ElaborationTask::Match(state),
            ElaborationTask::Unbind { mark },
            ElaborationTask::Visit(body),
        ]);
        Ok(())
    }

    /// Binds the variables of `pattern` to the fields of `subject`, and returns the pattern's
    /// constructor. A pattern that is a variable binds the whole subject and has no constructor.
    fn bind_pattern(
        &mut self,
        pattern: Expression<'a>,
        subject: Term,
        datatype: Datatype,
    ) -> Result<Option<Constructor>, ReadError> {
        let (mut variables, mark) = (pattern.items(), self.hidden.len());
        let head = variables.next().unwrap_or(pattern);
        let name = head.name()?;
        let Some(constructor) = datatype.constructors().find(|each| each.name() == name) else {
            if pattern.is_list() {
                return Err(head.error(&format!("`{name}` is not a constructor of {datatype}")));
            }
            return self.bind(pattern, subject, mark).map(|()| None);
        };
        let (given, wanted) = (variables.clone().count(), constructor.fields().len());
        if given != wanted {
            let message = format!("`{name}` has {wanted} fields, but this pattern has {given}");
            return Err(pattern.error(&message));
        }
        for (variable, field) in variables.zip(constructor.fields()) {
            if variable.is_list() {
                return Err(variable.error("patterns do not nest; use another `match` in the case"));
            }
            if variable.word() != Some("_") {
                self.bind(variable, Term::raw(Op::Field(field), &[subject]), mark)?;
            }
        }
        Ok(Some(constructor))
    }

    /// Checks that the cases are exhaustive and have one sort, and replaces them by the `ite`
    /// chain.
    fn finish_match(&mut self, state: &Match<'a>, datatype: Datatype) -> Result<(), ReadError> {
        let is_covered = |each| state.patterns.iter().any(|own| own.is_none_or(|own| own == each));
        if let Some(missing) = datatype.constructors().find(|&each| !is_covered(each)) {
            return Err(state
                .whole
                .error(&format!("`match` has no case for `{}`", missing.name())));
        }
        let mut bodies = self.results.split_off(state.start + 1);
        let (subject, mut call) =
            (self.pop(), Call { arguments: &mut bodies, indices: &[], meter: self.meter });
        call.alike(0).map_err(|mut misuse| {
            let cases = state.whole.items().last().unwrap_or(state.whole);
            let case = misuse.argument.take().and_then(|position| cases.items().nth(position));
            misuse.message = "needs the same sort in every case".to_owned();
            misused(case.unwrap_or(state.whole), "match", misuse)
        })?;
        let cases = state.patterns.iter().zip(bodies).rev();
        let whole = cases.fold(None, |later, (pattern, body)| match (pattern, later) {
            (Some(constructor), Some(later)) => {
                let applies = Term::raw(Op::Is(*constructor), &[subject]);
                Some(Term::raw(Op::Ite, &[applies, body, later]))
            }
            _ => Some(body),
        });
        self.results.extend(whole);
        Ok(())
    }
}
