//! Parses Z3's command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::options::Z3Options;

pub(super) const HELP: &str = "\
kbii, standing in for Z3 on Horn clauses in SMT-LIB

Usage: z3 [OPTIONS] [NAME=VALUE]... FILE

  -in                Read standard input instead of a file, and answer commands as they arrive
  -model             Print the model after each sat
  -t:MILLISECONDS    Answer a question with unknown after this long
  -T:SECONDS         Print timeout and exit after this long
  -memory:MEGABYTES  Exit at this much resident memory
  -invariant:FILE    Try the invariants in this file, as KBII_INVARIANT=FILE does
  -st                Print the time taken
  -v:LEVEL           Log to standard error
  -version           Print the version
  -h                 Print this help

-smt2, -nw and the parameters that tune Z3's search are accepted and ignored.";

/// The action that the command line asks for.
pub(super) enum Z3Invocation {
    Run(Z3Flags),
    Help,
    Version,
}

/// The settings with which a script is run.
#[derive(Default)]
pub(super) struct Z3Flags {
    /// The script, or `None` for standard input.
    pub(super) file: Option<PathBuf>,
    /// The time after which the whole process prints `timeout` and exits.
    pub(super) hard_timeout: Option<Duration>,
    /// Whether the total time is printed at the end.
    pub(super) statistics: bool,
    pub(super) options: Z3Options,
}

impl Z3Invocation {
    pub(super) fn parse(arguments: &[OsString]) -> Result<Z3Invocation, String> {
        let (mut flags, mut reads_stdin) = (Z3Flags::default(), false);
        let mut files: Vec<PathBuf> = Vec::new();
        let mut arguments = arguments.iter();
        while let Some(argument) = arguments.next() {
            let text = argument.to_string_lossy();
            let Some(option) = text.strip_prefix("--").or(text.strip_prefix('-')) else {
                match text.split_once('=').filter(|_| !Path::new(argument).exists()) {
                    Some((name, value)) => flags.options.set(name, value)?,
                    None => files.push(argument.into()),
                }
                continue;
            };
            let (name, value) = option.split_once(':').unwrap_or((option, ""));
            let number = || {
                let usage = || format!("-{name} takes a whole number, as in -{name}:10");
                value.parse::<u64>().map_err(|_| usage())
            };
            match name {
                "" if text == "--" => files.extend(arguments.by_ref().map(PathBuf::from)),
                "h" | "?" | "help" => return Ok(Z3Invocation::Help),
                "version" => return Ok(Z3Invocation::Version),
                "in" => reads_stdin = true,
                "file" => files.push(value.into()),
                "model" => flags.options.prints_models = true,
                "t" => flags.options.timeout = number()?,
                "T" => flags.hard_timeout = Some(Duration::from_secs(number()?)),
                "memory" => flags.options.megabytes = number()?,
                "v" => flags.options.verbosity = number()?.try_into().unwrap_or(u8::MAX),
                "invariant" => flags.options.hints.add(value)?,
                "st" => flags.statistics = true,
                "smt2" | "nw" => {}
                "dl" | "dimacs" | "wcnf" | "opb" | "lp" | "log" | "tptp" => {
                    return Err(format!("`{text}` is not supported: kbii reads SMT-LIB only"));
                }
                _ => return Err(format!("`{text}` is not supported")),
            }
        }
        flags.hard_timeout = flags.hard_timeout.filter(|limit| !limit.is_zero());
        match files.len() + usize::from(reads_stdin) {
            0 => Err("no input is given; name a file, or use -in".to_owned()),
            1 => Ok(Z3Invocation::Run(Z3Flags { file: files.pop(), ..flags })),
            _ => Err("give one input only: a file, or -in".to_owned()),
        }
    }
}
