//! Makes each variable of a two-state type start at 0 (IEEE 1800, 6.8), where Yosys leaves its
//! initial value open.
//!
//! The declaration of the variable gets an attribute, which [`zeroing`](super::zeroing) traces to
//! registers and memories. A variable of an automatic function is instead assigned 0 at the start
//! of each call.

use super::code::{Code, Edit, Remark, Tokens};
use super::statements::Stmt;
use super::types::{SvType, Types};
use super::zeroing::mark_struct;

/// The attribute that marks a two-state variable.
pub(super) const MARK: &str = "kbii_two_state";

/// The words that may come before the type of a variable.
const QUALIFIERS: [&str; 5] = ["output", "var", "const", "static", "automatic"];

/// The keywords that start a declaration and are neither a type nor a qualifier.
const DECLARERS: [&str; 5] = ["input", "inout", "parameter", "localparam", "typedef"];

/// Whether a declaration or a statement may start at `at`, judging by the tokens before it.
fn starts_item(code: &Code, at: usize) -> bool {
    let is_border = |word: &str| {
        matches!(word, ";" | "begin" | "end" | "generate" | "endgenerate" | "endcase")
            || matches!(word, "endfunction" | "endtask")
    };
    is_border(code.word_before(at))
        || at >= 3 && code.word(at - 2) == ":" && is_border(code.word(at - 3))
}

/// The position after the next semicolon that is not nested.
fn statement_end(code: &Code, start: usize) -> usize {
    let end = code.outermost(start..code.all().end).find(|&at| code.word(at) == ";");
    end.map_or(code.all().end, |at| at + 1)
}

/// The state of the pass that marks two-state variables.
struct TwoStateMarker<'a> {
    code: &'a Code,
    types: Types<'a>,
    /// The tokens of the function or task that was entered last, and whether it is automatic.
    routine: Option<(Tokens, bool)>,
    edits: Vec<Edit>,
    /// The Yosys commands that mark by name the variables whose attributes Yosys drops.
    commands: String,
}

impl TwoStateMarker<'_> {
    /// The type that starts at position `at`, if a name follows it.
    fn variable_type(&self, at: usize) -> Option<SvType> {
        self.types.at(at).filter(|found| self.code.name(found.end).is_some())
    }

    /// The first position from `at` on that is not inside a declaration.
    fn after_declarations(&self, mut at: usize) -> usize {
        let word = |at| self.code.word(at);
        while QUALIFIERS.contains(&word(at))
            || DECLARERS.contains(&word(at))
            || self.variable_type(at).is_some()
        {
            at = statement_end(self.code, at);
        }
        at
    }

    /// Handles the two-state local variable whose name is at position `name`. Yosys gives it no
    /// value at the start of a call, not even the value from the last call. So an automatic scalar
    /// is assigned 0, and any other variable is refused if its first use may be a read.
    fn local(&mut self, name: usize, declared: SvType, is_automatic: bool) -> Result<(), Remark> {
        let (code, word) = (self.code, self.code.word(name));
        let body = self.after_declarations(statement_end(code, name));
        if is_automatic && !declared.is_unpacked && code.word(name + 1) != "[" {
            self.edits.push(code.insert_after(body - 1, &format!("{word} = 0;")));
            return Ok(());
        }
        let end = self.routine.as_ref().map_or(code.all().end, |(tokens, _)| tokens.end);
        let is_use = |&at: &usize| code.word(at) == word && code.word(at + 1) != "(";
        let Some(first) = (body..end).find(is_use) else { return Ok(()) };
        let is_assigned = Stmt::at(code, first).is_some_and(|statement| {
            let mut selects = code.outermost(first + 1..statement.tokens.end);
            let next = selects
                .find(|&at| !matches!(code.word(at), "[" | ".") && code.word_before(at) != ".");
            // A name that only punctuation follows may be the output of a task, or part of a target.
            next.is_some_and(|at| match code.word(at) {
                "=" => !(at..statement.tokens.end).any(|at| is_use(&at)),
                word => matches!(word, "," | "}" | ")"),
            })
        });
        let message = format!(
            "`{word}` is read before it is assigned, and Yosys does not start it at 0; assign it first"
        );
        if is_assigned { Ok(()) } else { Err(code.remark(first, &message)) }
    }

    /// Notes the function or task that starts at `keyword`, and treats a two-state result as a
    /// local variable.
    fn enter_routine(&mut self, keyword: usize) -> Result<(), Remark> {
        let code = self.code;
        let is_end = |&at: &usize| matches!(code.word(at), "endfunction" | "endtask");
        let Some(end) = (keyword..code.all().end).find(is_end) else { return Ok(()) };
        let is_automatic = code.word(keyword + 1) == "automatic";
        self.routine = Some((keyword..end, is_automatic));
        let result = self.variable_type(keyword + 1 + usize::from(is_automatic));
        match result.filter(|declared| declared.is_two_state) {
            Some(declared) => self.local(declared.end, declared, is_automatic),
            None => Ok(()),
        }
    }

    /// Marks the two-state variables of the declaration at `start`, if there is one.
    fn declaration(&mut self, start: usize) -> Result<(), Remark> {
        let code = self.code;
        let qualifiers = (start..).take_while(|&at| QUALIFIERS.contains(&code.word(at)));
        let qualifiers: Vec<&str> = qualifiers.map(|at| code.word(at)).collect();
        let first = start + qualifiers.len();
        let found = self.variable_type(first);
        let Some(declared) = found.filter(|found| found.is_two_state) else { return Ok(()) };
        let routine = self.routine.as_ref().filter(|(tokens, _)| tokens.contains(&start));
        let is_automatic = qualifiers.contains(&"automatic")
            || routine.is_some_and(|(_, is_automatic)| *is_automatic);
        let list = code.outermost(declared.end..statement_end(code, declared.end));
        let names = list.filter(|&at| at == declared.end || code.word_before(at) == ",");
        // In a list of ports, the next declaration follows a comma.
        let names =
            names.take_while(|&at| matches!(code.word(at + 1), "," | ";" | ")" | "=" | "["));
        let mut open = names.filter(|&at| code.word(at + 1) != "=");
        if routine.is_some() || is_automatic {
            if !qualifiers.contains(&"output") {
                open.try_for_each(|name| self.local(name, declared, is_automatic))?;
            }
            return Ok(());
        }
        self.commands
            .extend(open.filter(|_| declared.is_struct).map(|name| mark_struct(code, name)));
        if matches!(code.word(start), "enum" | "struct" | "union") {
            // Yosys takes no attribute before these words.
            let name = format!("kbii$type{start}");
            self.edits.push(code.insert_before(start, "typedef"));
            self.edits
                .push(code.insert_before(declared.end, &format!("{name}; (* {MARK} *) {name}")));
        } else {
            self.edits.push(code.insert_before(start, &format!("(* {MARK} *)")));
        }
        Ok(())
    }
}

/// Runs the pass over `tokens`.
fn scan(code: &Code, tokens: Tokens) -> Result<TwoStateMarker<'_>, Remark> {
    let (routine, edits, commands) = Default::default();
    let mut marker = TwoStateMarker { code, types: Types::of(code), routine, edits, commands };
    let mut at = tokens.start;
    while at < tokens.end {
        match code.word(at) {
            "function" | "task" => marker.enter_routine(at)?,
            word if word == "output" || starts_item(code, at) => marker.declaration(at)?,
            _ => {}
        }
        // The members of a struct are no variables.
        at = if code.word(at) == "{" { code.after(at) } else { at + 1 };
    }
    Ok(marker)
}

/// Refuses the static function or task `routine` if it may read a two-state variable before it assigns it.
pub(super) fn refuse_early_reads(code: &Code, routine: Tokens) -> Result<(), Remark> {
    scan(code, routine).map(drop)
}

/// Returns the design with its two-state variables marked, and the Yosys commands that complete the
/// marks once the design is elaborated.
pub(super) fn mark(code: Code) -> Result<(Code, String), Remark> {
    let TwoStateMarker { edits, commands, .. } = scan(&code, code.all())?;
    Ok((code.edited(edits), commands))
}
