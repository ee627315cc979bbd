//! Implements `kbii z3`, which runs an SMT-LIB script and answers each command as Z3 would.

mod answer;
mod certificate;
mod excerpt;
mod flags;
mod options;
mod question;
mod scopes;
mod session;
mod stream;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Cursor, Read, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvError};
use std::thread;
use std::time::{Duration, Instant};

use super::{FAILED, say, signals, terminal};
use crate::frontend::{Meter, ReadError, Source};
use crate::report::competition_error;
use crate::scheduler::CallLimits;
use crate::solver::z3_version;
use flags::{HELP, Z3Flags, Z3Invocation};
use session::Session;
use stream::{CommandStream, ScriptCommand};

/// Z3's exit status when memory runs out.
const OUT_OF_MEMORY: u8 = 101;
/// Z3's exit status when the script cannot be opened.
const CANNOT_OPEN: u8 = 108;
/// Z3's exit status for a wrong command line.
const BAD_USAGE: u8 = 109;

/// After a pause of this length in the input, the client is taken to be waiting for errors.
const PAUSE: Duration = Duration::from_millis(50);
/// At most this many commands are read ahead of the command that is being carried out.
const BACKLOG: usize = 1024;

/// Runs `kbii z3` with Z3's arguments, and returns the exit status.
pub(in crate::cli) fn run(arguments: &[OsString], started: Instant) -> u8 {
    // A process that has restarted for lack of memory must not answer its first commands again.
    if (CallLimits { abandons_workers: true, ..CallLimits::default() }).is_out_of_memory() {
        out_of_memory();
    }
    if arguments == [answer::CHILD_FLAG] {
        return answer::serve(started);
    }
    match Z3Invocation::parse(arguments) {
        Ok(Z3Invocation::Run(flags)) => return run_script(flags, started),
        Ok(Z3Invocation::Help) => say(HELP),
        Ok(Z3Invocation::Version) => {
            say(&format!("Z3 version {} - {} bit ({})", version(), usize::BITS, true_name()));
        }
        Err(message) => {
            terminal::complain(&message, Some("-h lists the options."));
            return BAD_USAGE;
        }
    }
    0
}

/// Prints Z3's error for exhausted memory, and exits.
fn out_of_memory() -> ! {
    say(&competition_error("out of memory"));
    signals::exit(OUT_OF_MEMORY)
}

/// Returns the version of the Z3 inside kbii, since clients choose their dialect by Z3's version.
fn version() -> String {
    let full = z3_version();
    let numbers = full.trim_start_matches("Z3 ").split(['.', ' ']);
    numbers.take(3).collect::<Vec<_>>().join(".")
}

/// Returns the text that tells a user that kbii is answering.
fn true_name() -> String {
    format!("kbii {}, standing in", env!("CARGO_PKG_VERSION"))
}

/// Carries out the script's commands as they arrive, and returns the exit status.
fn run_script(flags: Z3Flags, started: Instant) -> u8 {
    if let Some(limit) = flags.hard_timeout {
        thread::spawn(move || {
            thread::sleep(limit.saturating_sub(started.elapsed()));
            // The lock is held until the exit, so that `timeout` is the last line and splits no
            // other.
            let _output = io::stdout().lock();
            say("timeout");
            signals::exit(0);
        });
    }
    terminal::start_logging(flags.options.verbosity);
    let input = match flags.file.as_deref().map_or(Ok(Box::new(io::stdin()) as _), open) {
        Ok(input) => input,
        Err(message) => {
            let _ = io::stderr().write_all(competition_error(&message).as_bytes());
            return CANNOT_OPEN;
        }
    };
    let (commands, mut session) = (read_ahead(input), Session::new(flags.options, started));
    loop {
        let next = commands.recv_timeout(PAUSE).or_else(|_| {
            session.report_bad_statements();
            commands.recv()
        });
        match next {
            Ok(Ok(command)) if session.execute(&command).is_continue() => {}
            Ok(Err(error)) => session.error(&format!("the input cannot be read: {error}")),
            Ok(Ok(_)) | Err(RecvError) => break,
        }
    }
    if flags.statistics {
        say(&format!("(:total-time {:.2})", started.elapsed().as_secs_f64()));
    }
    if session.has_failed { FAILED } else { 0 }
}

/// Opens a script. A regular file may be gzipped or in any encoding, and is decoded at once. A
/// named pipe is read while it is being written.
fn open(path: &Path) -> Result<Box<dyn Read + Send>, String> {
    if !path.is_file()
        && !path.is_dir()
        && let Ok(stream) = File::open(path)
    {
        return Ok(Box::new(stream));
    }
    match Source::open(path, &Meter::new(&|| true)) {
        Ok(source) => Ok(Box::new(Cursor::new(source.text().to_owned()))),
        Err(ReadError::Invalid(error)) => Err(error.to_string()),
        Err(ReadError::Stopped) => unreachable!("this meter never stops"),
    }
}

/// Reads commands on a thread of their own, so that the session can notice a pause in the input.
fn read_ahead(input: Box<dyn Read + Send>) -> Receiver<io::Result<ScriptCommand>> {
    let (sender, receiver) = mpsc::sync_channel(BACKLOG);
    thread::spawn(move || CommandStream::new(input).all(|command| sender.send(command).is_ok()));
    receiver
}
