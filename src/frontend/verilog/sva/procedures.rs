//! Finds the clock and the enabling condition of a property inside a procedure (IEEE 1800, 16.14.6).

use std::collections::BTreeSet;

use crate::frontend::verilog::code::{Code, Tokens};
use crate::frontend::verilog::resets::clock_of;
use crate::frontend::verilog::scopes::{
    inner_declarations, plain_name, plain_names, redeclared, routine_name,
};
use crate::frontend::verilog::statements::{Stmt, temporaries};

/// The functions and tasks of a design, through which a procedure reads and assigns variables.
pub(super) struct Routines<'a> {
    code: &'a Code,
    /// The name and the tokens of each.
    all: Vec<(&'a str, Tokens)>,
}

impl<'a> Routines<'a> {
    /// Picks the functions and tasks from `procedures`.
    pub(super) fn of(code: &'a Code, procedures: &[Tokens]) -> Routines<'a> {
        let all = procedures.iter().filter(|it| matches!(code.word(it.start), "function" | "task"));
        let named = |it: &Tokens| Some((code.name(routine_name(code, it.start)?)?, it.clone()));
        Routines { code, all: all.filter_map(named).collect() }
    }

    /// The names in the tokens of `routine` that it does not declare.
    fn outer_names(&self, routine: &Tokens) -> impl Iterator<Item = &'a str> {
        let (code, outside) = (self.code, routine.start.saturating_sub(1));
        let body = code.find_outermost(routine.clone(), &[";"]).unwrap_or(routine.end)..routine.end;
        body.filter_map(move |at| {
            plain_name(code, at).filter(|name| !redeclared(code, at, outside).contains(name))
        })
    }

    /// The names in `tokens` of `text`, and those that the routines which they call use in turn.
    fn used<'b>(&self, text: &'b Code, tokens: Tokens) -> BTreeSet<&'b str>
    where
        'a: 'b,
    {
        let mut pending = Vec::from_iter(tokens.filter_map(|at| text.name(at)));
        let mut names = BTreeSet::new();
        while let Some(name) = pending.pop() {
            if names.insert(name) {
                for (_, routine) in self.all.iter().filter(|(called, _)| *called == name) {
                    self.outer_names(routine).for_each(|name| pending.push(name));
                }
            }
        }
        names
    }

    /// The names that `procedure` may assign other than with `<=`, by itself or in a call.
    fn temporaries(&self, procedure: &Tokens) -> BTreeSet<&'a str> {
        let (code, used) = (self.code, self.used(self.code, procedure.clone()));
        let called = Vec::from_iter(self.all.iter().filter(|(name, _)| used.contains(name)));
        let mut names = temporaries(code, procedure.start);
        for (name, routine) in &called {
            let assigned = temporaries(code, routine.start);
            names.extend(self.outer_names(routine).filter(|it| assigned.contains(it)));
            if routine.clone().any(|at| matches!(code.word(at), "output" | "inout" | "ref")) {
                let callers = called.iter().flat_map(|(_, it)| it.clone()).chain(procedure.clone());
                for call in callers.filter(|&at| code.name(at) == Some(name)) {
                    names.extend(plain_names(code, call + 1..code.after(call + 1)));
                }
            }
        }
        names
    }

    /// Whether the `property` of the check at position `check` reads a variable whose value at that
    /// point of `procedure` may not be the sampled one. A loop's own variables are never sampled.
    pub(super) fn reads_unsampled(
        &self,
        property: &Code,
        check: usize,
        procedure: &Tokens,
    ) -> bool {
        let mut temporaries = self.temporaries(procedure);
        for (name, scope) in inner_declarations(self.code, check, procedure.start) {
            if scope != "begin" {
                temporaries.remove(name);
            }
        }
        !self.used(property, property.all()).is_disjoint(&temporaries)
    }
}

/// What a procedure contributes to a property in it.
pub(super) struct Surroundings {
    /// The clock's event, as in `posedge clk`.
    pub(super) clock: String,
    /// The condition under which the procedure reaches the property.
    pub(super) enable: String,
}

/// The surroundings of the check at position `check`, in the procedure with the tokens `procedure`.
pub(super) fn surroundings(
    routines: &Routines<'_>,
    procedure: Tokens,
    check: usize,
) -> Result<Surroundings, &'static str> {
    const UNPLACED: &str = "kbii reads such a property in a procedure only if the procedure has a clock, \
        and only `if`s lead to it that read nothing which the procedure assigns with `=`; \
        move it out of the procedure, with `condition |->` in front";
    let code = routines.code;
    let timed = Stmt::at(code, procedure.start + 1).filter(|it| code.word(it.tokens.start) == "@");
    let body = timed.as_ref().and_then(|timed| timed.parts.first()).ok_or(UNPLACED)?;
    let edge = clock_of(code, procedure.start).ok_or(UNPLACED)?;
    let temporaries = routines.temporaries(&procedure);
    let (mut statement, mut enable) = (body, "1'b1".to_owned());
    while let Some(part) = statement.parts.iter().position(|part| part.tokens.contains(&check)) {
        let condition = statement.tokens.start + 1..statement.parts[0].tokens.start;
        match code.word(statement.tokens.start) {
            "begin" => {}
            "if" if routines.used(code, condition.clone()).is_disjoint(&temporaries) => {
                enable +=
                    &format!(" && {}{}", if part == 0 { "" } else { "!" }, code.text_of(condition));
            }
            _ => return Err(UNPLACED),
        }
        statement = &statement.parts[part];
    }
    if statement.tokens.start != code.label(check).unwrap_or(check) {
        return Err(UNPLACED);
    }
    Ok(Surroundings { clock: super::edge_text(code, edge)?, enable })
}

/// Refuses to move `text` out of `procedure` if it has a name that is declared in there, around the
/// check at position `check`.
pub(super) fn refuse_locals(
    code: &Code,
    procedure: &Tokens,
    check: usize,
    text: &str,
) -> Result<(), String> {
    let (locals, text) = (redeclared(code, check, procedure.start), Code::new(text.to_owned()));
    let local = plain_names(&text, text.all()).find(|name| locals.contains(name));
    local.map_or(Ok(()), |name| {
        Err(format!(
            "this property depends on `{name}`, which is declared inside the procedure; \
             declare it in the module, under a name of its own"
        ))
    })
}
