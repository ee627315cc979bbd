//! The file of results, to which each result is appended as one line of JSON.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, flock};
use serde_json::Value;

use super::error::{At, BenchError, Result};
use super::record::{RunRecord, SCHEMA};

pub(super) const FILE_NAME: &str = "results.jsonl";

/// An open and locked file of results, with the records that it holds.
pub(super) struct Journal {
    pub path: PathBuf,
    pub records: Vec<RunRecord>,
    file: File,
}

impl Journal {
    /// Opens and locks the file in `folder`. If an earlier run was killed in the middle of a line,
    /// that line is removed.
    pub(super) fn open(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).at(folder)?;
        let path = folder.join(FILE_NAME);
        let opened = File::options().read(true).append(true).create(true).open(&path);
        let mut file = opened.at(&path)?;
        // Some cluster file systems have no locks, which is no reason to stop.
        let lock = flock(&file, FlockOperation::NonBlockingLockExclusive);
        if lock == Err(rustix::io::Errno::WOULDBLOCK) {
            let cause = "another run is writing here; use --shard or another --output";
            return Err(BenchError::at(&path, cause));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).at(&path)?;
        let whole = without_torn_line(&bytes);
        let records = parse(&path, whole)?;
        if whole.len() < bytes.len() {
            file.set_len(whole.len() as u64).at(&path)?;
        } else if !whole.is_empty() && !whole.ends_with(b"\n") {
            file.write_all(b"\n").at(&path)?;
        }
        Ok(Self { path, records, file })
    }

    pub(super) fn append(&mut self, record: RunRecord) -> Result<()> {
        let mut line = serde_json::to_vec(&record).at(&self.path)?;
        line.push(b'\n');
        self.file.write_all(&line).at(&self.path)?;
        self.records.push(record);
        Ok(())
    }
}

/// Reads a file of results without locking or changing it, so its run may still be going on.
pub(super) fn read(path: &Path) -> Result<Vec<RunRecord>> {
    parse(path, without_torn_line(&fs::read(path).at(path)?))
}

/// Drops a last line that is an incomplete JSON object. Any other last line is kept, so that a file
/// which is no journal is never truncated.
fn without_torn_line(bytes: &[u8]) -> &[u8] {
    let last = bytes.rsplit(|&byte| byte == b'\n').next().unwrap_or(bytes);
    if last.starts_with(b"{") && serde_json::from_slice::<Value>(last).is_err() {
        &bytes[..bytes.len() - last.len()]
    } else {
        bytes
    }
}

fn parse(path: &Path, bytes: &[u8]) -> Result<Vec<RunRecord>> {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let lines = bytes.split(|&byte| byte == b'\n').zip(1..);
    lines
        .filter(|(line, _)| !line.trim_ascii().is_empty())
        .map(|(line, number)| record(line).map_err(|why| BenchError::at_line(path, number, why)))
        .collect()
}

/// Parses one line, and refuses a format newer than this release knows.
fn record(line: &[u8]) -> std::result::Result<RunRecord, String> {
    let damaged = |error| format!("not a benchmark result ({error}); remove the line to go on");
    let json: Value = serde_json::from_slice(line).map_err(damaged)?;
    match json["schema"].as_u64() {
        Some(schema) if schema > SCHEMA => Err(format!("format {schema} needs a newer kbii")),
        _ => serde_json::from_value(json).map_err(damaged),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAVED: &[u8] = include_bytes!("../../verifier-tests/bench/format-1/results.jsonl");

    #[test]
    fn a_file_cut_anywhere_keeps_its_whole_lines_and_takes_more() {
        let all = parse(Path::new(FILE_NAME), SAVED).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let second_line_end = (0..).filter(|&at| SAVED[at] == b'\n').nth(1).unwrap();
        for cut in 0..=second_line_end + 1 {
            fs::write(folder.path().join(FILE_NAME), &SAVED[..cut]).unwrap();
            let whole = SAVED[..=cut].iter().filter(|&&byte| byte == b'\n').count();
            let mut journal = Journal::open(folder.path()).unwrap();
            journal.append(all[whole].clone()).unwrap();
            assert_eq!(read(&journal.path).unwrap(), all[..=whole], "cut at {cut}");
            // A process that another test is starting could hold the lock a moment longer.
            fs::remove_file(journal.path).unwrap();
        }
    }
}
