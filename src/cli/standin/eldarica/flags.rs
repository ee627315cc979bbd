//! Parses Eldarica's command line.

use std::ffi::OsString;
use std::time::Duration;

use super::super::hints::HintSources;
use super::counterexample::FactNotation;
use crate::api::Input;

pub(super) const HELP: &str = "\
kbii, standing in for Eldarica on Horn clauses in SMT-LIB

Usage: eld [OPTIONS] FILE

  -in              Read standard input instead of a file
  -t:SECONDS       Answer unknown after this long
  -ssol            After sat, print the model
  -cex             After unsat, print the counterexample
  -scex            The same, with its facts in SMT-LIB
  -invariant:FILE  Try the invariants in this file, as KBII_INVARIANT=FILE does
  -h               Print this help

-horn, -hsmt and the options that tune Eldarica's search or its log are accepted and ignored.";

/// The options that change neither the question nor the answer. Some take a value after `:`.
const IGNORED: &str = "horn hsmt \
    abstract abstractPO abstractTO arrayQuans brew cloneArrays disj dynac fairNIASplitting glb \
    heapSolver hints lbe minePredicates noIntervals noSlicing portfolio postHints princess \
    solutionReconstruction splitClauses stac sym symDepth tem unap \
    assert verifyInterpolants verifySolutions cexSimplified pngNo \
    log logPreds logSimplified logSimplifiedSMT pHints statistics";

/// The settings of one run of `kbii eld`.
pub(super) struct EldaricaFlags {
    pub(super) input: Input,
    pub(super) timeout: Option<Duration>,
    /// Whether the model is printed after `sat`.
    pub(super) model: bool,
    /// The notation of the counterexample, if one is to be printed after `unsat`.
    pub(super) counterexample: Option<FactNotation>,
    pub(super) hints: HintSources,
}

impl EldaricaFlags {
    /// Parses the arguments, and returns `None` if they ask for help.
    pub(super) fn parse(arguments: &[OsString]) -> Result<Option<EldaricaFlags>, String> {
        let (mut input, mut timeout, mut model, mut counterexample) = (None, None, false, None);
        let mut hints = HintSources::default();
        for argument in arguments {
            let text = argument.to_string_lossy();
            let Some(option) = text.strip_prefix('-') else {
                input = Some(Input::file(argument));
                continue;
            };
            match option.split_once(':').unwrap_or((option, "")) {
                ("h" | "-help", _) => return Ok(None),
                ("in", _) => input = Some(Input::stdin()),
                ("t", value) => timeout = Some(seconds(value)?),
                ("invariant", file) => hints.add(file)?,
                ("ssol", _) => model = true,
                ("cex", _) => counterexample = counterexample.or(Some(FactNotation::Calls)),
                ("scex", _) => counterexample = Some(FactNotation::SmtLib),
                (name, _) if IGNORED.split_whitespace().any(|ignored| ignored == name) => {}
                (name, _) => return Err(format!("`{text}` is not supported: {}", remedy(name))),
            }
        }
        let input = input.ok_or("no input is given; name a file, or use -in")?;
        Ok(Some(EldaricaFlags { input, timeout, model, counterexample, hints }))
    }
}

/// Parses the value of `-t`.
fn seconds(value: &str) -> Result<Duration, String> {
    let seconds = value.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
    let seconds = seconds.ok_or("-t takes a number of seconds, as in -t:60")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// Returns advice on what to use in place of an unsupported option.
fn remedy(option: &str) -> &'static str {
    match option {
        "hin" | "ints" => "kbii reads Horn clauses in SMT-LIB only",
        "sol" => "use -ssol, which prints the model in SMT-LIB",
        "dot" | "dotCEX" | "eogCEX" => "use -cex, which prints the counterexample as text",
        "p" | "sp" => "`kbii simplify` prints clauses",
        _ => "-h lists the options",
    }
}
