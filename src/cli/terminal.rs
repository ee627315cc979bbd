//! Writes to the standard streams, without a panic when a stream is closed or full.

use std::io::{self, ErrorKind, IsTerminal, Write};

use anstream::{AutoStream, ColorChoice};
use anstyle::AnsiColor;
use tracing::Level;
use tracing_subscriber::fmt::time::Uptime;

use crate::frontend::printable;
use crate::report::Page;

/// Returns the width and colours of standard output. `COLUMNS` overrides the width of the terminal,
/// as in POSIX.
pub(super) fn output_page() -> Page {
    let chosen = std::env::var("COLUMNS").ok().and_then(|text| text.parse().ok());
    let actual = || console::Term::stdout().size_checked().map(|(_, columns)| columns.into());
    let columns = chosen.filter(|&columns| columns > 0).or_else(actual);
    Page { has_colour: AutoStream::choice(&io::stdout()) != ColorChoice::Never, columns }
}

/// Prints a result.
pub(super) fn print(text: &str) -> Result<(), String> {
    delivered(io::stdout().write_all(text.as_bytes()))
}

/// Escapes control characters if standard output is a terminal, which would obey them. Elsewhere
/// the text is unchanged, since a model must spell each predicate exactly.
pub(super) fn harmless(text: String) -> String {
    if !io::stdout().is_terminal() {
        return text;
    }
    text.lines().map(|line| format!("{}\n", printable(line))).collect()
}

/// Finishes a write to standard output. A reader that has left, as `head` does, is no failure.
pub(super) fn delivered(written: io::Result<()>) -> Result<(), String> {
    match written.and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}"))
        }
        _ => Ok(()),
    }
}

/// Writes to standard error, where a failure cannot be reported.
pub(super) fn print_to_stderr(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Prints `label: message` on standard error, with the label in colour.
fn tell(colour: AnsiColor, label: &str, message: &str) {
    let has_colour = AutoStream::choice(&io::stderr()) != ColorChoice::Never;
    let line = format!("{}: {message}\n", Page { has_colour, columns: None }.strong(colour, label));
    print_to_stderr(&line);
}

pub(super) fn warn(message: &str) {
    tell(AnsiColor::Yellow, "warning", &printable(message));
}

/// Prints an error message on standard error, with indented lines of details.
pub(super) fn complain(message: &str, details: Option<&str>) {
    let details = details.into_iter().flat_map(str::lines).map(|line| format!("\n  {line}"));
    tell(
        AnsiColor::Red,
        "error",
        &(printable(message).into_owned() + &details.collect::<String>()),
    );
}

/// Writes each log event on one line, whatever names the event holds, because CHC-COMP takes a line
/// `sat` on either stream for the answer.
struct LogWriter;

impl Write for LogWriter {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        let line = format!("{}\n", printable(String::from_utf8_lossy(event).trim_end()));
        print_to_stderr(&line);
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Sends the log to standard error, with more detail for each `-v`.
pub(super) fn start_logging(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => Level::INFO,
        2 => Level::DEBUG,
        _ => Level::TRACE,
    };
    let logger = tracing_subscriber::fmt().with_max_level(level).with_timer(Uptime::default());
    logger.with_target(verbosity > 1).with_level(verbosity > 1).with_writer(|| LogWriter).init();
}
