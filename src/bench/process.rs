//! Runs one command under limits, and leaves none of its processes behind.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use tokio::time::sleep;

/// How often memory and output are measured. The time of a task does not depend on it.
const WATCH_PERIOD: Duration = Duration::from_millis(100);
/// Keeps a solver that prints in a loop from filling the disk.
const MOST_OUTPUT: u64 = 1 << 30;

pub(super) struct Finished {
    pub ending: Ending,
    pub seconds: f64,
    pub stdout: String,
    pub stderr: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    Exited(ExitStatus),
    OutOfTime,
    OutOfMemory,
    Flooded,
}

/// Dropping the future kills the command.
pub(super) async fn execute(
    mut command: Command,
    time: Duration,
    memory: Option<u64>,
) -> io::Result<Finished> {
    // Files rather than pipes: nothing has to drain them, and a stray child cannot hold them open.
    let outputs = [tempfile::tempfile()?, tempfile::tempfile()?];
    command.stdin(Stdio::null()).process_group(0);
    command.stdout(outputs[0].try_clone()?);
    command.stderr(outputs[1].try_clone()?);
    let mut guard = Guard::start()?;

    let start = Instant::now();
    let mut child = command.spawn()?;
    let group = child.id();
    guard.watch(group)?;
    let exit = tokio::task::spawn_blocking(move || (child.wait(), start.elapsed()));
    let (ending, elapsed) = tokio::select! {
        biased;
        exit = exit => {
            let (status, elapsed) = exit?;
            (Ending::Exited(status?), elapsed)
        }
        () = sleep(time) => (Ending::OutOfTime, start.elapsed()),
        ending = excess(group, memory, &outputs) => (ending, start.elapsed()),
    };
    drop(guard);

    let [stdout, stderr] = outputs.map(|file| match ending {
        Ending::Exited(_) => contents(file),
        _ => Ok(String::new()),
    });
    Ok(Finished {
        ending,
        seconds: elapsed.as_micros() as f64 / 1e6,
        stdout: stdout?,
        stderr: stderr?,
    })
}

/// A shell that kills a process group once its own input closes. That happens when the guard is
/// dropped, and also when the runner dies, even of SIGKILL, which no handler could see.
struct Guard(Child);

impl Guard {
    fn start() -> io::Result<Self> {
        const SCRIPT: &str = r#"echo; read group || exit; read _; kill -s KILL -- "-$group""#;
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", SCRIPT]).process_group(0);
        shell.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut guard = Self(shell.stderr(Stdio::null()).spawn()?);
        // Its start-up must not compete with the task that is being timed.
        if let Some(ready) = &mut guard.0.stdout {
            ready.read_exact(&mut [0])?;
        }
        Ok(guard)
    }

    fn watch(&mut self, group: u32) -> io::Result<()> {
        let mut input = self.0.stdin.as_ref().ok_or(io::ErrorKind::BrokenPipe)?;
        input.write_all(format!("{group}\n").as_bytes())
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // Waiting closes the input first. It fails only if the shell is gone already.
        let _ = self.0.wait();
    }
}

/// Resolves when the group takes too much memory or prints too much.
async fn excess(group: u32, memory: Option<u64>, outputs: &[File]) -> Ending {
    let is_full = |file: &File| file.metadata().is_ok_and(|about| about.len() > MOST_OUTPUT);
    loop {
        sleep(WATCH_PERIOD).await;
        if memory.is_some_and(|limit| resident_bytes(group) > limit) {
            return Ending::OutOfMemory;
        }
        if outputs.iter().any(is_full) {
            return Ending::Flooded;
        }
    }
}

/// A limit on address space would be simpler, but thread stacks and Java heaps reserve far more
/// than they use.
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
    file.take(MOST_OUTPUT).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
