//! The file of results: one JSON line a result, appended as it comes.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, flock};
use serde_json::Value;

use super::error::{At, BenchError, Result};
use super::record::{Record, SCHEMA};

pub(super) const FILE_NAME: &str = "results.jsonl";

pub(super) struct Journal {
    pub path: PathBuf,
    pub records: Vec<Record>,
    file: File,
}

impl Journal {
    /// Opens the folder's file for this process alone, and mends a last line that a kill tore.
    pub(super) fn open(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).at(folder)?;
        let path = folder.join(FILE_NAME);
        let opened = (File::options().read(true).append(true).create(true)).open(&path);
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

    pub(super) fn append(&mut self, record: Record) -> Result<()> {
        let mut line = serde_json::to_vec(&record).at(&self.path)?;
        line.push(b'\n');
        self.file.write_all(&line).at(&self.path)?;
        self.records.push(record);
        Ok(())
    }
}

/// Reads a file without changing it, even while its run goes on.
pub(super) fn read(path: &Path) -> Result<Vec<Record>> {
    parse(path, without_torn_line(&fs::read(path).at(path)?))
}

/// Only the beginning of a JSON object counts as torn, so that no other file loses its last line.
fn without_torn_line(bytes: &[u8]) -> &[u8] {
    let last = bytes.rsplit(|&byte| byte == b'\n').next().unwrap_or(bytes);
    if last.starts_with(b"{") && serde_json::from_slice::<Value>(last).is_err() {
        &bytes[..bytes.len() - last.len()]
    } else {
        bytes
    }
}

fn parse(path: &Path, bytes: &[u8]) -> Result<Vec<Record>> {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let lines = bytes.split(|&byte| byte == b'\n').zip(1..);
    lines
        .filter(|(line, _)| !line.trim_ascii().is_empty())
        .map(|(line, number)| record(line).map_err(|why| BenchError::at_line(path, number, why)))
        .collect()
}

fn record(line: &[u8]) -> std::result::Result<Record, String> {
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
