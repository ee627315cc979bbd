//! Finds the clock and the enabling condition of a property inside a procedure (IEEE 1800, 16.14.6).

use crate::frontend::verilog::code::{Code, Tokens};
use crate::frontend::verilog::resets::clock_of;
use crate::frontend::verilog::statements::{Stmt, temporaries};

/// What a procedure contributes to a property in it.
pub(super) struct Surroundings {
    /// The clock's event, as in `posedge clk`.
    pub(super) clock: String,
    /// The condition under which the procedure reaches the property.
    pub(super) enable: String,
}

/// The surroundings of the check at position `check`, in the procedure with the tokens `procedure`.
pub(super) fn surroundings(
    code: &Code,
    procedure: Tokens,
    check: usize,
) -> Result<Surroundings, &'static str> {
    const UNPLACED: &str = "kbii reads such a property in a procedure only if the procedure has a clock, \
        and only `if`s on signals lead to it; move it out of the procedure, with `condition |->` in front";
    let timed = Stmt::at(code, procedure.start + 1).filter(|it| code.word(it.tokens.start) == "@");
    let body = timed.as_ref().and_then(|timed| timed.parts.first()).ok_or(UNPLACED)?;
    let edge = clock_of(code, procedure.start).ok_or(UNPLACED)?;
    let temporaries = temporaries(code, procedure.start);
    let (mut statement, mut enable) = (body, "1'b1".to_owned());
    while let Some(part) = statement.parts.iter().position(|part| part.tokens.contains(&check)) {
        let condition = statement.tokens.start + 1..statement.parts[0].tokens.start;
        match code.word(statement.tokens.start) {
            "begin" => {}
            "if" if !condition.clone().any(|at| temporaries.contains(code.word(at))) => {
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
