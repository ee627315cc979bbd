//! Tests of tasks that exceed their time or memory, and of runs that are stopped.

use std::fs::{self, File};
use std::io::Read;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::{Lab, SAFE, peer};

/// This script keeps the pipe `alive` open in a grandchild, which a signal to the peer alone would
/// not reach.
const LINGERING: &str = "sleep 600 > alive & wait";

/// Starts a run with a lingering peer, and returns once the peer has opened the pipe.
fn start_lingering(lab: &Lab, timeout: &str) -> (Child, File) {
    let made = Command::new("mkfifo").arg(lab.path("alive")).status();
    assert!(made.unwrap().success());
    let mut command = lab.command(&["tasks", "--timeout", timeout, &peer("slow", LINGERING)]);
    let quiet = command.stdout(Stdio::null()).stderr(Stdio::null());
    let run = quiet.spawn().unwrap();
    let pipe = lab.path("alive");
    (run, before_long(|| File::open(pipe).unwrap()))
}

/// Reads the pipe to its end, which comes only when every process that holds the pipe is dead.
fn assert_all_dead(mut pipe: File) {
    assert_eq!(before_long(move || pipe.read(&mut [0]).unwrap()), 0);
}

fn before_long<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(work()));
    receiver.recv_timeout(Duration::from_secs(60)).unwrap()
}

#[test]
fn a_peer_that_overruns_is_killed_with_its_children() {
    let lab = Lab::with(&[("tasks/a.smt2", SAFE)]);
    let (mut run, pipe) = start_lingering(&lab, "1");
    assert_all_dead(pipe);
    assert!(run.wait().unwrap().success());
    assert_eq!(lab.saved("slow", "outcome"), ["timeout"]);
}

#[test]
fn a_stopped_run_leaves_no_process_and_no_result_of_the_task_in_hand() {
    for (signal, status) in [("INT", Some(130)), ("TERM", Some(143)), ("KILL", None)] {
        let lab = Lab::with(&[("tasks/a.smt2", SAFE)]);
        let (mut run, pipe) = start_lingering(&lab, "600");
        let kill = format!("kill -s {signal} {}", run.id());
        let sent = Command::new("sh").args(["-c", &kill]).status();
        assert!(sent.unwrap().success());
        assert_all_dead(pipe);
        assert_eq!(run.wait().unwrap().code(), status);
        assert_eq!(lab.saved("kbii", "outcome"), ["safe"]);
        assert!(lab.saved("slow", "outcome").is_empty());
        let has_summary = fs::exists(lab.path("out/summary.txt")).unwrap();
        assert_eq!(has_summary, status.is_some());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn memory_counts_the_children_of_a_task() {
    let lab = Lab::with(&[("tasks/a.smt2", SAFE)]);
    // `tail` keeps one endless line in memory, and `sleep` keeps `tail` waiting for the end of that
    // line.
    let greedy = peer("greedy", "(head -c 400000000 /dev/zero; sleep 600) | tail");
    lab.bench(&["tasks", "--memory", "300MB", &greedy]).exits(0);
    assert_eq!(lab.saved("greedy", "outcome"), ["memory"]);
    assert_eq!(lab.saved("kbii", "outcome"), ["safe"]);
}

#[test]
fn parallel_tasks_run_at_the_same_time() {
    let lab = Lab::with(&[("tasks/a.smt2", SAFE), ("tasks/b.smt2", SAFE)]);
    let both = "[ -e tasks/a.smt2.here -a -e tasks/b.smt2.here ]";
    let script = format!("touch $0.here; until {both}; do sleep 0.01; done; echo sat");
    let meeting = peer("meeting", &script);
    lab.bench(&["tasks", "--parallel", "2", &meeting]).exits(0);
    assert_eq!(lab.saved("meeting", "outcome"), ["safe", "safe"]);
}
