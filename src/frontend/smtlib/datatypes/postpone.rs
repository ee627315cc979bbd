//! Postpones a datatype declaration that uses a datatype which is declared later.
//!
//! SMT-LIB forbids such a forward reference, but some of CHC-COMP's files have one, and its meaning
//! is clear.

use super::declare::{declare_datatypes, uses_unknown_sort};
use crate::frontend::limits::MAX_DATATYPE_GROUP;
use crate::frontend::smtlib::sorts::Sorts;
use crate::frontend::smtlib::syntax::{Expression, SexprParser};
use crate::frontend::smtlib::{ReadError, Span};

/// The commands that wait for a later declaration, within consecutive datatype declarations.
pub(in crate::frontend::smtlib) struct Postponed<'a> {
    /// A parser of the file, with which a waiting command is parsed again.
    parser: SexprParser<'a>,
    waiting: Vec<Span>,
    /// The first command of the file that had to wait.
    pub(in crate::frontend::smtlib) first: Option<Span>,
}

impl<'a> Postponed<'a> {
    pub(in crate::frontend::smtlib) fn new(parser: SexprParser<'a>) -> Postponed<'a> {
        Postponed { parser, waiting: Vec::new(), first: None }
    }

    /// Postpones the command if it uses an unknown sort. Otherwise this function carries out the
    /// command, and then every waiting command whose sorts have become known.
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

    /// Ends the consecutive declarations. A command that still waits gets the error for its unknown
    /// sort.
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
