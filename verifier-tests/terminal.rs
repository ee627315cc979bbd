//! Tests of output that appears only on a terminal. Python, which the build needs anyway, supplies
//! a pseudo-terminal.

use crate::support::{Folder, Run};

/// This script runs a command on a terminal, presses Ctrl-C once a given text has appeared, and
/// prints all that the command showed.
const TERMINAL: &str = r#"
import os, pty, sys
awaited, command, shown = sys.argv[1].encode(), sys.argv[2:], b""
child, screen = pty.fork()
if child == 0:
    os.execv(command[0], command)
try:
    while more := os.read(screen, 4096):
        if awaited not in shown and awaited in shown + more:
            os.write(screen, b"\x03")
        shown += more
except OSError:
    pass
sys.stdout.buffer.write(shown)
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"#;

fn on_a_terminal(folder: &Folder, arguments: &str, interrupt_at: &str) -> Run {
    let mut python = std::process::Command::new("python3");
    python
        .args(["-c", TERMINAL, interrupt_at, env!("CARGO_BIN_EXE_kbii")])
        .args(arguments.split(' '));
    python.current_dir(folder.path("")).env("TERM", "xterm").env_remove("NO_COLOR");
    Run::of(python.output().unwrap())
}

#[test]
fn a_long_run_shows_a_line_and_takes_it_away() {
    let run =
        on_a_terminal(&Folder::new(), "verify safe.smt2 --engine kind --timeout 120", " · depth ");
    let shown = run.exits(130).stdout;
    let (line, report) = shown.rsplit_once("\r\x1b[2K").unwrap();
    let line = line.rsplit('\r').next().unwrap().trim_start_matches("\x1b[2K");
    assert!(line.contains(" s · depth ") && line.contains(" s left"), "{shown:?}");
    assert!(line.chars().count() < 80, "an echoed ^C would wrap: {shown:?}");
    assert!(report.contains("unknown\x1b[0m: interrupted"), "{shown:?}");
}

#[test]
fn a_terminal_does_not_obey_the_names_in_a_model() {
    let folder = Folder::new();
    folder.write("odd.smt2", folder.read("safe.smt2").replace("inv", "|\x1b[2J|"));
    let arguments = "verify odd.smt2 --format chc-comp --model --quiet";
    on_a_terminal(&folder, arguments, "never shown").exits(0).prints(r"(define-fun |\u{1b}[2J| ");
    folder.run(arguments).exits(0).prints("(define-fun |\x1b[2J| ");
}
