//! Finds the tasks: in folders, in BenchExec's `.set` lists and in its `.yml` task definitions.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use super::definition::{TaskDefinition, TaskOption};
use super::error::{At, BenchError, Result};
use super::expected;
use super::record::TaskOutcome;
use super::text::{path_name, read_text};

const CIRCUIT_ENDINGS: [&str; 4] = [".btor2", ".btor2.gz", ".btor", ".btor.gz"];
const PROGRAM_ENDINGS: [&str; 6] = [".c", ".c.gz", ".i", ".i.gz", ".ll", ".ll.gz"];

/// An input file, with its expected answer if that is known.
#[derive(Clone, Debug)]
pub(super) struct BenchTask {
    pub path: PathBuf,
    /// The path as the user gave it, which identifies the task in saved results.
    pub name: String,
    pub expected: Option<TaskOutcome>,
    /// The options that the task's definition gives kbii, unless the configuration has them.
    pub options: Vec<TaskOption>,
}

impl BenchTask {
    fn new(path: &Path, expected: Option<TaskOutcome>) -> Self {
        let parts = path.components();
        let path: PathBuf = parts.filter(|part| *part != Component::CurDir).collect();
        Self {
            name: path_name(&path),
            expected: expected.or_else(|| expected::from_file_name(&path)),
            path,
            options: Vec::new(),
        }
    }

    fn defined(path: &Path, definition: &TaskDefinition) -> Result<Self> {
        if !has_ending(path, &PROGRAM_ENDINGS) {
            return Ok(Self::new(path, definition.verdict()));
        }
        let (options, expected) = definition.of_program()?;
        Ok(Self { options, ..Self::new(path, expected) })
    }

    pub(super) fn is_circuit(&self) -> bool {
        has_ending(&self.path, &CIRCUIT_ENDINGS)
    }
}

/// Lists the tasks that `paths` name, each file once. The order is the same on every machine, which
/// sharding relies on.
pub(super) fn collect(paths: &[PathBuf]) -> Result<Vec<BenchTask>> {
    let mut tasks: Vec<BenchTask> = Vec::new();
    let mut positions = HashMap::new();
    for path in paths {
        let found = if has_ending(path, &[".set"]) && !path.is_dir() {
            from_set(path)?
        } else {
            from_path(path)?
        };
        if found.is_empty() {
            return Err(BenchError::at(path, "holds no .smt2, .btor2, .btor, .c, .i or .ll task"));
        }
        for task in found {
            let file = fs::canonicalize(&task.path).at(&task.path)?;
            let place = *positions.entry(file).or_insert(tasks.len());
            match tasks.get_mut(place) {
                Some(known) if known.expected.is_none() && known.options.is_empty() => {
                    (known.expected, known.options) = (task.expected, task.options)
                }
                Some(_) => {}
                None => tasks.push(task),
            }
        }
    }
    Ok(tasks)
}

/// Lists the files under a folder, sorted by path. Symbolic links are followed, and their cycles
/// are skipped.
pub(super) fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let walk = walkdir::WalkDir::new(folder).follow_links(true);
    let mut files = Vec::new();
    for entry in walk.sort_by_file_name() {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => {
                let place = error.path().unwrap_or(folder).to_owned();
                return error.into_io_error().map_or(Ok(files), Err).at(&place);
            }
        }
    }
    Ok(files)
}

/// Lists the tasks of a folder, of a task definition or of a single input file.
fn from_path(path: &Path) -> Result<Vec<BenchTask>> {
    if fs::metadata(path).at(path)?.is_dir() {
        let files = files_under(path)?;
        let is_task = |file: &&PathBuf| {
            has_ending(file, &[".smt2", ".smt2.gz"])
                || has_ending(file, &CIRCUIT_ENDINGS)
                || has_ending(file, &PROGRAM_ENDINGS)
        };
        files.iter().filter(is_task).map(|file| with_sibling_definition(file)).collect()
    } else if has_ending(path, &[".yml", ".yaml"]) {
        let definition = TaskDefinition::read(path)?;
        Ok(vec![BenchTask::defined(&definition.input()?, &definition)?])
    } else {
        Ok(vec![with_sibling_definition(path)?])
    }
}

/// Makes the task for `a.smt2`, with the expected verdict from `a.yml` if that exists, as in
/// CHC-COMP.
fn with_sibling_definition(file: &Path) -> Result<BenchTask> {
    let mut sibling = file.to_owned();
    if has_ending(file, &[".gz"]) {
        sibling.set_extension("");
    }
    sibling.set_extension("yml");
    let definition = sibling.is_file().then(|| TaskDefinition::read(&sibling)).transpose()?;
    definition.map_or_else(
        || Ok(BenchTask::new(file, None)),
        |definition| BenchTask::defined(file, &definition),
    )
}

/// Reads a `.set` list. Each line is a glob pattern relative to the list, or a comment that starts
/// with `#` or `//`.
fn from_set(set: &Path) -> Result<Vec<BenchTask>> {
    let folder = set.parent().and_then(Path::to_str);
    let folder = folder.ok_or("the path of a list must be UTF-8").at(set)?;
    let folder = PathBuf::from(glob::Pattern::escape(folder));
    let mut tasks = Vec::new();
    for (line, number) in read_text(set)?.lines().map(str::trim).zip(1..) {
        if line.is_empty() || line.starts_with('#') || line.starts_with("//") {
            continue;
        }
        let fail = |cause: String| BenchError::at_line(set, number, cause);
        let matches = glob::glob(&folder.join(line).to_string_lossy())
            .map_err(|error| fail(format!("bad pattern {line}: {}", error.msg)))?
            .collect::<std::result::Result<Vec<_>, _>>()
            .map_err(|error| fail(error.to_string()))?;
        if matches.is_empty() {
            return Err(fail(format!("no file matches {line}")));
        }
        for path in matches {
            tasks.extend(from_path(&path)?);
        }
    }
    Ok(tasks)
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    let name = path.as_os_str().as_encoded_bytes().to_ascii_lowercase();
    endings.iter().any(|end| name.ends_with(end.as_bytes()))
}
