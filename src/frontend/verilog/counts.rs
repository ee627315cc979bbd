//! Gives `$countones` and `$countbits` the type `int` (IEEE 1800, 20.9). The built-in front end takes
//! their results for unsigned.

use super::code::Code;

/// Returns the design with `$signed` around each call of these functions.
pub(super) fn make_signed(code: Code) -> Code {
    let mut edits = Vec::new();
    for at in code.all().filter(|&at| matches!(code.word(at), "$countones" | "$countbits")) {
        if let Some(close) = code.partner(at + 1).filter(|_| code.word(at + 1) == "(") {
            edits.extend([code.insert_before(at, "$signed("), code.insert_after(close, ")")]);
        }
    }
    code.edited(edits)
}
