//! Makes a variable of a two-state type start at 0 (IEEE 1800, 6.8), where Yosys leaves it open.
//!
//! Its declaration gets an attribute, which [`zeroing`](super::zeroing) follows to the registers and
//! memories. A variable of an automatic function gets an assignment for each call instead.

use super::code::{Code, Edit, Remark, Tokens};
use super::statements::Statement;
use super::types::{Type, Types};
use super::zeroing::mark_by_name;

pub(super) const MARK: &str = "kbii_two_state";

/// The words that may come before the type of a variable.
const QUALIFIERS: [&str; 5] = ["output", "var", "const", "static", "automatic"];

/// The words that start a declaration and are no type or qualifier.
const DECLARERS: [&str; 5] = ["input", "inout", "parameter", "localparam", "typedef"];

fn starts_item(code: &Code, at: usize) -> bool {
    let is_border = |word: &str| {
        matches!(word, ";" | "begin" | "end" | "generate" | "endgenerate" | "endcase")
            || matches!(word, "endfunction" | "endtask")
    };
    is_border(code.word_before(at))
        || at >= 3 && code.word(at - 2) == ":" && is_border(code.word(at - 3))
}

fn statement_end(code: &Code, start: usize) -> usize {
    let end = code.outermost(start..code.all().end).find(|&at| code.word(at) == ";");
    end.map_or(code.all().end, |at| at + 1)
}

struct Marker<'a> {
    code: &'a Code,
    types: Types<'a>,
    /// The function or task that the tokens are in, and whether it is automatic.
    routine: Option<(Tokens, bool)>,
    edits: Vec<Edit>,
    commands: String,
}

impl Marker<'_> {
    /// The first position from `at` on that is in no declaration.
    fn after_declarations(&self, mut at: usize) -> usize {
        let word = |at| self.code.word(at);
        while QUALIFIERS.contains(&word(at))
            || DECLARERS.contains(&word(at))
            || self.types.at(at).is_some_and(|own| self.code.name(own.end).is_some())
        {
            at = statement_end(self.code, at);
        }
        at
    }

    /// Yosys gives such a variable no value at the start of a call, not even that of the last call.
    fn local(&mut self, name: usize, own: Type, is_automatic: bool) -> Result<(), Remark> {
        let (code, word) = (self.code, self.code.word(name));
        let body = self.after_declarations(statement_end(code, name));
        if is_automatic && !own.is_unpacked && code.word(name + 1) != "[" {
            self.edits.push(code.insert_after(body - 1, &format!("{word} = 0;")));
            return Ok(());
        }
        let end = self.routine.as_ref().map_or(code.all().end, |(tokens, _)| tokens.end);
        let is_use = |&at: &usize| code.word(at) == word && code.word(at + 1) != "(";
        let Some(first) = (body..end).find(is_use) else { return Ok(()) };
        let is_assigned = Statement::at(code, first).is_some_and(|own| {
            let mut selects = code.outermost(first + 1..own.tokens.end);
            let next = selects
                .find(|&at| !matches!(code.word(at), "[" | ".") && code.word_before(at) != ".");
            // A name that only punctuation follows may be the output of a task, or part of a target.
            next.is_some_and(|at| match code.word(at) {
                "=" => !(at..own.tokens.end).any(|at| is_use(&at)),
                word => matches!(word, "," | "}" | ")"),
            })
        });
        let message = format!(
            "`{word}` is read before it is assigned, and Yosys does not start it at 0; assign it first"
        );
        if is_assigned { Ok(()) } else { Err(code.remark(first, &message)) }
    }

    fn enter_routine(&mut self, keyword: usize) -> Result<(), Remark> {
        let code = self.code;
        let is_end = |&at: &usize| matches!(code.word(at), "endfunction" | "endtask");
        let Some(end) = (keyword..code.all().end).find(is_end) else { return Ok(()) };
        let is_automatic = code.word(keyword + 1) == "automatic";
        self.routine = Some((keyword..end, is_automatic));
        let result = self.types.at(keyword + 1 + usize::from(is_automatic));
        match result.filter(|own| own.is_two_state && code.name(own.end).is_some()) {
            Some(own) => self.local(own.end, own, is_automatic),
            None => Ok(()),
        }
    }

    /// Deals with the declaration that may start at a position.
    fn declaration(&mut self, start: usize) -> Result<(), Remark> {
        let code = self.code;
        let qualifiers = (start..).take_while(|&at| QUALIFIERS.contains(&code.word(at)));
        let qualifiers: Vec<&str> = qualifiers.map(|at| code.word(at)).collect();
        let first = start + qualifiers.len();
        let found = self.types.at(first).filter(|own| own.is_two_state);
        let Some(own) = found.filter(|own| code.name(own.end).is_some()) else { return Ok(()) };
        let routine = self.routine.as_ref().filter(|(tokens, _)| tokens.contains(&start));
        let is_automatic = qualifiers.contains(&"automatic")
            || routine.is_some_and(|(_, is_automatic)| *is_automatic);
        let list = code.outermost(own.end..statement_end(code, own.end));
        let names = list.filter(|&at| at == own.end || code.word_before(at) == ",");
        // In a list of ports, the next declaration follows a comma.
        let names =
            names.take_while(|&at| matches!(code.word(at + 1), "," | ";" | ")" | "=" | "["));
        let mut open = names.filter(|&at| code.word(at + 1) != "=");
        if routine.is_some() || is_automatic {
            if !qualifiers.contains(&"output") {
                open.try_for_each(|name| self.local(name, own, is_automatic))?;
            }
            return Ok(());
        }
        self.commands.extend(open.map(|name| mark_by_name(code, name, own.is_struct)));
        if matches!(code.word(start), "enum" | "struct" | "union") {
            // Yosys takes no attribute before these words.
            let name = format!("kbii$type{start}");
            self.edits.push(code.insert_before(start, "typedef"));
            self.edits.push(code.insert_before(own.end, &format!("{name}; (* {MARK} *) {name}")));
        } else {
            self.edits.push(code.insert_before(start, &format!("(* {MARK} *)")));
        }
        Ok(())
    }
}

/// The marked design, and commands that complete the marks once it is elaborated.
pub(super) fn mark(code: Code) -> Result<(Code, String), Remark> {
    let mut marker = Marker {
        code: &code,
        types: Types::of(&code),
        routine: None,
        edits: Vec::new(),
        commands: String::new(),
    };
    let mut at = 0;
    while at < code.all().end {
        match code.word(at) {
            "function" | "task" => marker.enter_routine(at)?,
            word if word == "output" || starts_item(&code, at) => marker.declaration(at)?,
            _ => {}
        }
        // The members of a struct are no variables.
        at = if code.word(at) == "{" { code.after(at) } else { at + 1 };
    }
    let Marker { edits, commands, .. } = marker;
    Ok((code.edited(edits), commands))
}
