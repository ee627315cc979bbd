//! Splits a file of hints into definitions. The terms are not elaborated here, since their sorts
//! may belong to another query.

use std::path::Path;

use super::super::sexpr;
use crate::api::Error;
use crate::certificate::definitions_in;
use crate::frontend::{Meter, ReadError, Source};

/// The name of a hint in its [excerpt](HintFile::excerpt). It has one character, so it fits in the
/// place of any name and no column moves.
pub(super) const HINT: &str = "?";

/// A `define-fun` that returns Bool, and so may be meant as an invariant.
pub(super) struct Hint<'a> {
    /// The position of the definition among the file's commands.
    command: usize,
    /// The name as it is written, as a slice of the file's text.
    symbol: &'a str,
    /// The name without bars.
    pub(super) name: &'a str,
    /// The name of each parameter, with the text of its sort.
    pub(super) parameters: Vec<(&'a str, &'a str)>,
}

/// A definition of functions or of a sort, with the names that link it to other definitions.
struct HintCommand<'a> {
    text: &'a str,
    /// Whether the command is a `define-sort`.
    is_sort: bool,
    /// The names that the command defines.
    defines: Vec<&'a str>,
    /// The sorted tokens of the command, apart from the names that it defines and their parameters.
    uses: Vec<&'a str>,
}

/// The definitions of a file, and the hints among them.
pub(super) struct HintFile<'a> {
    text: &'a str,
    commands: Vec<HintCommand<'a>>,
    hints: Vec<Hint<'a>>,
}

/// Opens a file of hints. Of a saved JSON result, only the model is returned.
pub(super) fn read(path: &Path) -> Result<Source, Error> {
    Source::open(path, &Meter::new(&|| true)).and_then(definitions_in).map_err(
        |error| match error {
            ReadError::Invalid(error) => Error::Input(error),
            ReadError::Stopped => unreachable!("this meter never stops"),
        },
    )
}

/// Splits `((NAME SORT) ...)` into names and sorts.
fn parameters(list: &str) -> Option<Vec<(&str, &str)>> {
    let parameter = |binder| match sexpr::items(binder)?[..] {
        [name, sort] => Some((sexpr::unquoted(name), sort)),
        _ => None,
    };
    sexpr::items(list)?.into_iter().map(parameter).collect()
}

impl<'a> HintFile<'a> {
    /// Splits the text, and returns `None` if it is not a series of definitions.
    pub(super) fn of(text: &'a str) -> Option<HintFile<'a>> {
        let mut file = HintFile { text, commands: Vec::new(), hints: Vec::new() };
        for expression in sexpr::expressions(text)?.into_iter().filter(|&word| word != "sat") {
            let items = sexpr::items(expression)?;
            match sexpr::head(expression)? {
                "model" => items[1..].iter().try_for_each(|command| file.add(command))?,
                "(" | ")" => items.iter().try_for_each(|command| file.add(command))?,
                _ => file.add(expression)?,
            }
        }
        Some(file)
    }

    /// Records one command, and returns `None` if a file of hints may not contain it.
    fn add(&mut self, text: &'a str) -> Option<()> {
        let items = sexpr::items(text)?;
        let (defines, bound) = match items[..] {
            ["set-logic" | "set-info" | "set-option", ..] => return Some(()),
            ["define-fun" | "define-fun-rec" | "define-sum", name, list, _, _] => {
                (vec![name], parameters(list)?)
            }
            ["define-sort" | "define-const", name, _, _] => (vec![name], Vec::new()),
            ["define-funs-rec", signatures, _] => (
                sexpr::items(signatures)?.into_iter().filter_map(sexpr::head).collect(),
                Vec::new(),
            ),
            _ => return None,
        };
        let defines: Vec<&str> = defines.into_iter().map(sexpr::unquoted).collect();
        let mut uses: Vec<&str> = sexpr::tokens(text).map(sexpr::unquoted).collect();
        uses.sort_unstable();
        uses.dedup();
        uses.retain(|name| !defines.contains(name) && bound.iter().all(|(own, _)| own != name));
        if let ["define-fun", symbol, _, "Bool", _] = items[..] {
            let (command, name) = (self.commands.len(), defines[0]);
            self.hints.push(Hint { command, symbol, name, parameters: bound });
        }
        self.commands.push(HintCommand { text, is_sort: items[0] == "define-sort", defines, uses });
        Some(())
    }

    pub(super) fn hints(&self) -> &[Hint<'a>] {
        &self.hints
    }

    /// Says whether another definition uses the hint.
    pub(super) fn is_helper(&self, hint: &Hint<'_>) -> bool {
        self.commands.iter().any(|command| command.uses.binary_search(&hint.name).is_ok())
    }

    pub(super) fn defines_sort(&self, name: &str) -> bool {
        self.commands.iter().any(|command| command.is_sort && command.defines == [name])
    }

    /// Returns the byte offset of `part`, which must be a slice of the file's text.
    fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    pub(super) fn line_of(&self, hint: &Hint<'_>) -> usize {
        1 + self.text[..self.offset(hint.symbol)].matches('\n').count()
    }

    /// Returns the hint, renamed to [`HINT`], with the definitions that it depends on. Each
    /// definition keeps its line and column, so that errors point into the user's file.
    pub(super) fn excerpt(&self, hint: &Hint<'_>) -> String {
        let (mut is_kept, mut pending) = (vec![false; self.commands.len()], vec![hint.command]);
        while let Some(position) = pending.pop() {
            if !std::mem::replace(&mut is_kept[position], true) {
                let is_used = |name| self.commands[position].uses.binary_search(name).is_ok();
                let all = 0..self.commands.len();
                pending
                    .extend(all.filter(|&other| self.commands[other].defines.iter().any(is_used)));
            }
        }
        let (mut excerpt, mut done) = (String::new(), 0);
        for (position, command) in self.commands.iter().enumerate().filter(|own| is_kept[own.0]) {
            let skipped = &self.text[done..self.offset(command.text)];
            let indent = skipped.rsplit('\n').next().unwrap_or_default().chars().count();
            excerpt += &("\n".repeat(skipped.matches('\n').count()) + &" ".repeat(indent));
            done = self.offset(command.text) + command.text.len();
            if position == hint.command {
                let (before, rest) =
                    command.text.split_at(self.offset(hint.symbol) - self.offset(command.text));
                let (after, width) = (&rest[hint.symbol.len()..], hint.symbol.chars().count());
                excerpt += &format!("{before}{HINT:^width$}{after}");
            } else {
                excerpt += command.text;
            }
        }
        excerpt
    }
}
