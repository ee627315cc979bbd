//! The line on standard error that shows progress, and can be erased even after Ctrl-C.
//!
//! `indicatif` pads its line to the full width of the terminal. The `^C` that a terminal echoes
//! would then wrap, and the wrong row would be erased. So `indicatif` is told that the terminal is
//! narrower than it is.

use std::io;

use console::Term;
use indicatif::{ProgressDrawTarget, TermLike};

/// This many columns are kept free for echoed keys such as `^C`.
const ROOM_FOR_ECHOES: u16 = 6;
const REDRAWS_PER_SECOND: u8 = 20;

/// Makes the target that a progress bar draws on. The target is hidden if standard error is not a
/// terminal.
pub(crate) fn target() -> ProgressDrawTarget {
    if ProgressDrawTarget::stderr().is_hidden() {
        return ProgressDrawTarget::hidden();
    }
    let narrowed = Box::new(NarrowedTerminal(Term::buffered_stderr()));
    ProgressDrawTarget::term_like_with_hz(narrowed, REDRAWS_PER_SECOND)
}

/// A terminal that understates its width.
#[derive(Debug)]
struct NarrowedTerminal(Term);

/// Implements each listed method by calling the same method of the real terminal.
macro_rules! delegate {
    ($($method:ident($($argument:ident: $type:ty)?)),*) => {$(
        fn $method(&self $(, $argument: $type)?) -> io::Result<()> {
            self.0.$method($($argument)?)
        }
    )*};
}

impl TermLike for NarrowedTerminal {
    fn width(&self) -> u16 {
        self.0.width().saturating_sub(ROOM_FOR_ECHOES).max(1)
    }

    delegate!(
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
