//! A file of hints, taken apart without reading its terms. Their sorts may be another query's.

use std::path::Path;

use super::super::sexpr;
use crate::api::Error;
use crate::certificate::definitions_in;
use crate::frontend::{Meter, ReadError, Source};

/// What a hint is called in its [excerpt](HintFile::excerpt). No name is shorter.
pub(super) const HINT: &str = "?";

/// A `define-fun` of a formula.
pub(super) struct Hint<'a> {
    /// Its position among the commands.
    command: usize,
    /// The name as it stands in the file.
    symbol: &'a str,
    pub(super) name: &'a str,
    /// Each name with the text of its sort.
    pub(super) parameters: Vec<(&'a str, &'a str)>,
}

struct HintCommand<'a> {
    text: &'a str,
    is_sort: bool,
    defines: Vec<&'a str>,
    /// The symbols in it that are neither its own names nor its parameters.
    uses: Vec<&'a str>,
}

pub(super) struct HintFile<'a> {
    text: &'a str,
    commands: Vec<HintCommand<'a>>,
    hints: Vec<Hint<'a>>,
}

pub(super) fn read(path: &Path) -> Result<Source, Error> {
    Source::open(path, &Meter::new(&|| true)).and_then(definitions_in).map_err(
        |error| match error {
            ReadError::Invalid(error) => Error::Input(error),
            ReadError::Stopped => unreachable!("this meter never stops"),
        },
    )
}

fn parameters(list: &str) -> Option<Vec<(&str, &str)>> {
    let parameter = |binder| match sexpr::items(binder)?[..] {
        [name, sort] => Some((sexpr::unquoted(name), sort)),
        _ => None,
    };
    sexpr::items(list)?.into_iter().map(parameter).collect()
}

impl<'a> HintFile<'a> {
    /// `None` if the text is not a series of definitions.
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

    fn add(&mut self, text: &'a str) -> Option<()> {
        let items = sexpr::items(text)?;
        let (defines, bound) = match items[..] {
            ["set-logic" | "set-info" | "set-option", ..] => return Some(()),
            ["define-fun" | "define-fun-rec", name, list, _, _] => (vec![name], parameters(list)?),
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

    pub(super) fn is_helper(&self, hint: &Hint<'_>) -> bool {
        self.commands.iter().any(|command| command.uses.binary_search(&hint.name).is_ok())
    }

    pub(super) fn defines_sort(&self, name: &str) -> bool {
        self.commands.iter().any(|command| command.is_sort && command.defines == [name])
    }

    fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    pub(super) fn line_of(&self, hint: &Hint<'_>) -> usize {
        1 + self.text[..self.offset(hint.symbol)].matches('\n').count()
    }

    /// The hint and the definitions that it needs. Each keeps its line and column, for errors.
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
