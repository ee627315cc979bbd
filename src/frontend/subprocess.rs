//! Runs a program that translates an input, and leaves none of its processes behind.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process_group};

use crate::frontend::Meter;
use crate::frontend::limits::MAX_FILE_SIZE;

const POLL: Duration = Duration::from_millis(2);

pub(super) struct Finished {
    pub(super) status: ExitStatus,
    pub(super) stdout: String,
    pub(super) stderr: String,
}

/// A process group that is killed when this value is dropped or kbii dies.
///
/// Its leader is a shell that waits for the end of a pipe from kbii. The kernel closes that pipe even
/// after SIGKILL, which no handler could see. A parent-death signal would not reach the processes
/// that a wrapper script starts.
struct ProcessGroup {
    leader: Child,
    member: Option<Child>,
}

impl ProcessGroup {
    fn new() -> io::Result<ProcessGroup> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "read _; kill -s KILL 0"]).process_group(0);
        shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let failure = |error| io::Error::other(format!("/bin/sh cannot be started: {error}"));
        Ok(ProcessGroup { leader: shell.spawn().map_err(failure)?, member: None })
    }

    fn spawn(&mut self, command: &mut Command) -> io::Result<&mut Child> {
        let group = Pid::from_child(&self.leader).as_raw_nonzero().get();
        Ok(self.member.insert(command.process_group(group).spawn()?))
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        // The leader has not been waited for, so its number cannot have passed to another process.
        let _ = kill_process_group(Pid::from_child(&self.leader), Signal::KILL);
        for child in self.member.iter_mut().chain([&mut self.leader]) {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

fn contents(mut file: &File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Runs `command` on `input`, unless `meter` stops it. A missing program gives `NotFound`.
pub(super) fn run(
    mut command: Command,
    input: &str,
    meter: &Meter<'_>,
) -> io::Result<Option<Finished>> {
    // The streams are files, so that none can fill up and block.
    let temporary = || {
        let failure = |error| io::Error::other(format!("no temporary file can be made: {error}"));
        tempfile::tempfile().map_err(failure)
    };
    let (mut stdin, stdout, stderr) = (temporary()?, temporary()?, temporary()?);
    stdin.write_all(input.as_bytes())?;
    stdin.rewind()?;
    command.stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    if meter.poll().is_err() {
        return Ok(None);
    }
    let mut group = ProcessGroup::new()?;
    let child = group.spawn(&mut command)?;
    let status = loop {
        let status = child.try_wait()?;
        if stdout.metadata()?.len() + stderr.metadata()?.len() > MAX_FILE_SIZE as u64 {
            let limit = MAX_FILE_SIZE >> 30;
            return Err(io::Error::other(format!("it prints more than the limit of {limit} GiB")));
        }
        match status {
            Some(status) => break status,
            None if meter.poll().is_err() => return Ok(None),
            None => std::thread::sleep(POLL),
        }
    };
    drop(group);
    Ok(Some(Finished { status, stdout: contents(&stdout)?, stderr: contents(&stderr)? }))
}
