//! Datatypes that are declared after their first use in another datatype.
//!
//! SMT-LIB does not allow that, but some of CHC-COMP's files have it, and it has only one reading.

use super::declare::{declare_datatypes, uses_unknown_sort};
use crate::frontend::limits::MAX_DATATYPE_GROUP;
use crate::frontend::smtlib::sorts::Sorts;
use crate::frontend::smtlib::syntax::{Expression, SexprParser};
use crate::frontend::smtlib::{ReadError, Span};

/// The commands, in a run of datatype declarations, that wait for a later one.
pub(in crate::frontend::smtlib) struct Postponed<'a> {
    parser: SexprParser<'a>,
    waiting: Vec<Span>,
    /// The first that ever had to wait.
    pub(in crate::frontend::smtlib) first: Option<Span>,
}

impl<'a> Postponed<'a> {
    pub(in crate::frontend::smtlib) fn new(parser: SexprParser<'a>) -> Postponed<'a> {
        Postponed { parser, waiting: Vec::new(), first: None }
    }

    /// Carries out the command, and those that waited for it.
    pub(in crate::frontend::smtlib) fn declare(
        &mut self,
        sorts: &mut Sorts,
        command: Expression<'_>,
    ) -> Result<(), ReadError> {
        if self.waiting.len() < MAX_DATATYPE_GROUP && uses_unknown_sort(sorts, command)? {
            self.first.get_or_insert(command.span());
            self.waiting.push(command.span());
            return Ok(());
        }
        declare_datatypes(sorts, command)?;
        let mut position = 0;
        while let Some(&span) = self.waiting.get(position) {
            position += 1;
            let mut parser = self.parser.at(span);
            if let Some(command) = parser.next_expression()?
                && !uses_unknown_sort(sorts, command)?
            {
                declare_datatypes(sorts, command)?;
                self.waiting.remove(position - 1);
                position = 0;
            }
        }
        Ok(())
    }

    /// Ends the run. A command that still waits gets the error for its unknown sort.
    pub(in crate::frontend::smtlib) fn finish(
        &mut self,
        sorts: &mut Sorts,
    ) -> Result<(), ReadError> {
        for span in std::mem::take(&mut self.waiting).into_iter().rev() {
            let mut parser = self.parser.at(span);
            parser
                .next_expression()?
                .map_or(Ok(()), |command| declare_datatypes(sorts, command))?;
        }
        Ok(())
    }
}
