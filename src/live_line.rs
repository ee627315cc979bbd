//! Where progress is drawn: a line on standard error that can be erased even after Ctrl-C.
//!
//! `indicatif` pads its line to the full width. The `^C` that a terminal echoes would then wrap, and
//! the wrong row would be erased. So it is told of a narrower terminal.

use std::io;

use console::Term;
use indicatif::{ProgressDrawTarget, TermLike};

const ROOM_FOR_ECHOES: u16 = 6;
const REDRAWS_PER_SECOND: u8 = 20;

/// Hidden where standard error is no terminal.
pub(crate) fn target() -> ProgressDrawTarget {
    if ProgressDrawTarget::stderr().is_hidden() {
        return ProgressDrawTarget::hidden();
    }
    let narrowed = Box::new(Narrowed(Term::buffered_stderr()));
    ProgressDrawTarget::term_like_with_hz(narrowed, REDRAWS_PER_SECOND)
}

#[derive(Debug)]
struct Narrowed(Term);

macro_rules! passed_on {
    ($($method:ident($($argument:ident: $type:ty)?)),*) => {$(
        fn $method(&self $(, $argument: $type)?) -> io::Result<()> {
            self.0.$method($($argument)?)
        }
    )*};
}

impl TermLike for Narrowed {
    fn width(&self) -> u16 {
        self.0.width().saturating_sub(ROOM_FOR_ECHOES).max(1)
    }

    passed_on!(
        move_cursor_up(rows: usize),
        move_cursor_down(rows: usize),
        move_cursor_left(columns: usize),
        move_cursor_right(columns: usize),
        write_line(text: &str),
        write_str(text: &str),
        clear_line(),
        flush()
    );
}
