//! Verifies many files in one process, as a service would, and prints what that leaves behind.
//!
//! `cargo run --release --example long-lived -- 1s FILE...`

use std::time::{Duration, Instant};

use kbii::{Limits, Problem, VerifyOptions};

/// The number after `key` in `/proc/self/status`.
fn status(key: &str) -> Option<u64> {
    let text = std::fs::read_to_string("/proc/self/status").ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let timeout: Duration =
        humantime::parse_duration(&arguments.next().ok_or("name a time limit")?)?;
    let limits = Limits::new().timeout(timeout);
    let mebibytes = |key| status(key).map(|kibibytes| kibibytes / 1024).ok_or("this needs Linux");
    // The latest results stay, as in an editor that shows them.
    let mut recent = std::collections::VecDeque::new();
    println!("file\tverdict\tseconds\tthreads\tresident MiB\tpeak MiB");
    for file in arguments {
        let problem = Problem::open(&file)?;
        let started = Instant::now();
        let result = problem.verify(&VerifyOptions::new().limits(limits.clone()))?;
        let (seconds, threads) = (started.elapsed().as_secs_f64(), status("Threads:").unwrap_or(0));
        let verdict = result.verdict();
        recent.push_front(result);
        recent.truncate(3);
        let (resident, peak) = (mebibytes("VmRSS:")?, mebibytes("VmHWM:")?);
        println!("{}\t{verdict}\t{seconds:.3}\t{threads}\t{resident}\t{peak}", file.escape_debug());
    }
    Ok(())
}
