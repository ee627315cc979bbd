//! Applies hints, which are candidate invariants that a user supplies past a client that does not
//! know of them.
//!
//! One file serves all the client's queries. Each definition in the file goes to the predicates of
//! a query that it [names]. A definition that names no predicate is left for another query.

mod file;
mod names;

use std::env;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use self::file::HintFile;
use super::terminal;
use crate::api::{Error, Input, Limits, Problem, Progress, Verification, VerifyOptions};
use crate::cli::caveats;
use crate::frontend::printable;

/// The environment variable that lists files of hints.
const FILES_VARIABLE: &str = "KBII_INVARIANT";
/// The environment variable that names the log file.
const LOG_VARIABLE: &str = "KBII_INVARIANT_LOG";

/// The files of hints for a run.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct HintSources {
    /// The files that flags name. [`FILES_VARIABLE`] may name more.
    files: Vec<String>,
}

/// Appends a line to the log file, if there is one. The log exists because clients hide standard
/// error.
fn log(line: &str) {
    let Some(path) = env::var_os(LOG_VARIABLE).filter(|path| !path.is_empty()) else { return };
    let line = format!("{}\n", printable(line));
    let file = File::options().append(true).create(true).open(&path);
    if let Err(error) = file.and_then(|mut file| file.write_all(line.as_bytes())) {
        terminal::warn(&format!("cannot write to {}: {error}", Path::new(&path).display()));
    }
}

/// Writes a warning to standard error and to the log.
fn warn(message: &str) {
    terminal::warn(message);
    log(message);
}

impl HintSources {
    /// Adds the file of a flag `-invariant:FILE`.
    pub(super) fn add(&mut self, file: &str) -> Result<(), String> {
        if file.is_empty() {
            return Err("-invariant takes a file, as in -invariant:hints.smt2".to_owned());
        }
        self.files.push(file.to_owned());
        Ok(())
    }

    /// Verifies the problem with the hints that apply to it, and warns of any caveat in the result.
    pub(super) fn verify(&self, problem: &Problem, limits: Limits) -> Result<Verification, Error> {
        self.search(problem, limits).inspect(caveats::warn_of)
    }

    /// Verifies the problem with the hints that apply to it, and logs what became of them.
    fn search(&self, problem: &Problem, limits: Limits) -> Result<Verification, Error> {
        let listed = env::var_os(FILES_VARIABLE).unwrap_or_default();
        let mut paths: Vec<PathBuf> = self.files.iter().map(PathBuf::from).collect();
        paths.extend(env::split_paths(&listed).filter(|path| !path.as_os_str().is_empty()));
        let options = VerifyOptions::new().limits(limits);
        if paths.is_empty() {
            return problem.verify(&options);
        }
        let options = options.on_progress(|progress| {
            if let Progress::Rejected(rejection) = progress {
                warn(&rejection.to_string());
            }
        });
        let result = read_hints(&paths, problem, warn).and_then(|invariants| {
            problem.verify(&invariants.into_iter().fold(options, VerifyOptions::invariant))
        });
        match &result {
            Ok(result) => log(&format!("answer: {}", result.verdict())),
            Err(error) => log(&format!("error: {error}")),
        }
        result
    }
}

/// Reads the files of hints, and makes an invariant file for each hint that applies to `problem`.
/// A hint that does not fit is reported to `warn`. This function is public only for the fuzzer.
pub fn read_hints(
    paths: &[PathBuf],
    problem: &Problem,
    warn: fn(&str),
) -> Result<Vec<Input>, Error> {
    let _entered = problem.store.enter();
    let mut invariants = Vec::new();
    for path in paths {
        let source = file::read(path)?;
        let Some(file) = HintFile::of(source.text()) else {
            // A malformed file is passed on whole, so that the reader reports the error in it.
            invariants.push(Input::text(source.name(), source.text()));
            continue;
        };
        for hint in file.hints() {
            let place = format!("{}:{}: `{}`", source.name(), file.line_of(hint), hint.name);
            let (mut definitions, targets) = (String::new(), names::targets(hint.name, problem));
            if targets.is_empty() && !file.is_helper(hint) {
                log(&format!("{place} names no predicate of this query"));
            }
            for predicate in targets {
                match names::definition(predicate, hint, &file) {
                    Ok(definition) => {
                        log(&format!("{place} is tried for `{}`", predicate.name));
                        definitions += &definition;
                    }
                    Err(cause) => {
                        warn(&format!("{place} does not fit `{}`: {cause}", predicate.name))
                    }
                }
            }
            if !definitions.is_empty() {
                invariants.push(Input::text(source.name(), file.excerpt(hint) + &definitions));
            }
        }
    }
    if invariants.is_empty() {
        warn("no supplied invariant applies to this query");
        names::catalogue(problem).iter().for_each(|line| log(line));
    }
    Ok(invariants)
}
