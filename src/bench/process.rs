//! Runs one command under limits, and leaves none of its processes behind.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use tokio::time::sleep;

/// Memory and output are measured this often. The measured time of a task does not depend on the
/// period.
const WATCH_PERIOD: Duration = Duration::from_millis(100);
/// This limit on the bytes of output keeps a solver that prints in a loop from filling the disk.
const MAX_OUTPUT: u64 = 1 << 30;

/// How a command ended, how long it took and what it printed. The output is empty if the command
/// was killed.
pub(super) struct FinishedProcess {
    pub ending: ProcessEnding,
    pub seconds: f64,
    pub stdout: String,
    pub stderr: String,
}

/// Whether a command exited by itself, or which limit it was killed for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ProcessEnding {
    Exited(ExitStatus),
    OutOfTime,
    OutOfMemory,
    TooMuchOutput,
}

/// Runs `command` in a process group of its own, within limits on wall time and resident bytes.
/// Dropping the future kills the group.
pub(super) async fn execute(
    mut command: Command,
    time: Duration,
    memory: Option<u64>,
) -> io::Result<FinishedProcess> {
    // Output goes to files, because pipes would need draining and a stray child could keep them open.
    let outputs = [tempfile::tempfile()?, tempfile::tempfile()?];
    command.stdin(Stdio::null()).process_group(0);
    command.stdout(outputs[0].try_clone()?);
    command.stderr(outputs[1].try_clone()?);
    let mut watchdog = Watchdog::start()?;

    let start = Instant::now();
    let mut child = command.spawn()?;
    let group = child.id();
    watchdog.watch(group)?;
    let exit = tokio::task::spawn_blocking(move || (child.wait(), start.elapsed()));
    let (ending, elapsed) = tokio::select! {
        biased;
        exit = exit => {
            let (status, elapsed) = exit?;
            (ProcessEnding::Exited(status?), elapsed)
        }
        () = sleep(time) => (ProcessEnding::OutOfTime, start.elapsed()),
        ending = limit_exceeded(group, memory, &outputs) => (ending, start.elapsed()),
    };
    drop(watchdog);

    let [stdout, stderr] = outputs.map(|file| match ending {
        ProcessEnding::Exited(_) => contents(file),
        _ => Ok(String::new()),
    });
    Ok(FinishedProcess {
        ending,
        seconds: elapsed.as_micros() as f64 / 1e6,
        stdout: stdout?,
        stderr: stderr?,
    })
}

/// A shell that kills a process group as soon as the shell's standard input closes. The input
/// closes when the watchdog is dropped, and also when the runner dies, even of SIGKILL, which no
/// handler could see.
struct Watchdog(Child);

impl Watchdog {
    fn start() -> io::Result<Self> {
        const SCRIPT: &str = r#"echo; read group || exit; read _; kill -s KILL -- "-$group""#;
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", SCRIPT]).process_group(0);
        shell.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut watchdog = Self(shell.stderr(Stdio::null()).spawn()?);
        // The shell prints a line when it is ready, so its start-up does not slow the timed task.
        if let Some(ready) = &mut watchdog.0.stdout {
            ready.read_exact(&mut [0])?;
        }
        Ok(watchdog)
    }

    /// Tells the shell which process group to kill.
    fn watch(&mut self, group: u32) -> io::Result<()> {
        let mut input = self.0.stdin.as_ref().ok_or(io::ErrorKind::BrokenPipe)?;
        input.write_all(format!("{group}\n").as_bytes())
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        // `wait` closes the shell's input first, and fails only if the shell is gone already.
        let _ = self.0.wait();
    }
}

/// Completes when the process group takes too much memory or prints too much.
async fn limit_exceeded(group: u32, memory: Option<u64>, outputs: &[File]) -> ProcessEnding {
    let is_full = |file: &File| file.metadata().is_ok_and(|about| about.len() > MAX_OUTPUT);
    loop {
        sleep(WATCH_PERIOD).await;
        if memory.is_some_and(|limit| resident_bytes(group) > limit) {
            return ProcessEnding::OutOfMemory;
        }
        if outputs.iter().any(is_full) {
            return ProcessEnding::TooMuchOutput;
        }
    }
}

/// Adds up the resident memory of a process group, from `/proc`. A limit on address space would be
/// simpler, but thread stacks and Java heaps reserve far more than they use.
fn resident_bytes(group: u32) -> u64 {
    let of_member = |process: &Path| {
        let stat = fs::read(process.join("stat")).ok()?;
        // After the name in parentheses come the state, the parent and the group.
        let fields = str::from_utf8(stat.rsplit(|&byte| byte == b')').next()?).ok()?;
        if fields.split_whitespace().nth(2)?.parse() != Ok(group) {
            return None;
        }
        let status = fs::read(process.join("status")).ok()?;
        let status = String::from_utf8_lossy(&status);
        let size = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
        Some(size.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
    };
    let processes = fs::read_dir("/proc").into_iter().flatten().flatten();
    processes.filter_map(|entry| of_member(&entry.path())).sum()
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MAX_OUTPUT).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
