//! Keeps the few of Z3's parameters that change the output or set a limit.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::super::hints::HintSources;
use crate::api::Limits;
use crate::cli::signals::within_cpu_limit;
use crate::frontend::objection_to_option;

/// The rate at which `rlimit` is converted into time. `rlimit` counts Z3's own steps, but it is the
/// only limit that solc sets by default. This rate turns solc's two million steps into ten seconds.
const RESOURCES_PER_MILLISECOND: u64 = 200;
/// The value by which Z3 says that no timeout is set.
const NO_TIMEOUT: u64 = u32::MAX as u64;

/// The options of a session, from flags and from `set-option`. A limit of zero means no limit.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Z3Options {
    pub(super) prints_success: bool,
    /// Whether each `sat` of a `check-sat` is followed by the model.
    pub(super) prints_models: bool,
    /// Whether the answer to a `query` is followed by the invariant or the proof.
    pub(super) prints_certificate: bool,
    /// Whether the answer to a derivable `query` is followed by the proof.
    pub(super) prints_answer: bool,
    /// Whether `get-proof` is allowed.
    pub(super) produces_proofs: bool,
    /// Whether declarations survive `pop`.
    pub(super) has_global_declarations: bool,
    /// Whether `smtlib2_compliant` is set, under which `echo` keeps its quotes.
    pub(super) is_compliant: bool,
    /// Whether the script has set an option with which Z3 would read terms differently. Every later
    /// answer is then `unknown`.
    pub(super) changes_meaning: bool,
    /// The time limit of each question, in milliseconds.
    pub(super) timeout: u64,
    /// The `rlimit` of each question.
    pub(super) resources: u64,
    /// The memory limit.
    pub(super) megabytes: u64,
    pub(super) verbosity: u8,
    pub(super) hints: HintSources,
}

/// The field that stores an option.
enum OptionSlot<'a> {
    Switch(&'a mut bool),
    Number(&'a mut u64),
}

/// Normalises an option's name, since Z3 takes `:fp.print-answer` and `fp.print_answer` alike.
fn normal(name: &str) -> String {
    let name = name.trim_start_matches(':').to_ascii_lowercase().replace('_', "-");
    let modules = ["fp.", "fixedpoint.", "solver."];
    modules.iter().find_map(|module| name.strip_prefix(module)).unwrap_or(&name).to_owned()
}

impl Z3Options {
    /// Returns the field for the option `name`, if kbii keeps that option.
    fn setting(&mut self, name: &str) -> Option<OptionSlot<'_>> {
        Some(match &*normal(name) {
            "print-success" => OptionSlot::Switch(&mut self.prints_success),
            "dump-models" => OptionSlot::Switch(&mut self.prints_models),
            "print-certificate" => OptionSlot::Switch(&mut self.prints_certificate),
            "print-answer" => OptionSlot::Switch(&mut self.prints_answer),
            "produce-proofs" | "proof" => OptionSlot::Switch(&mut self.produces_proofs),
            "global-declarations" | "global-decls" => {
                OptionSlot::Switch(&mut self.has_global_declarations)
            }
            "smtlib2-compliant" => OptionSlot::Switch(&mut self.is_compliant),
            "timeout" => OptionSlot::Number(&mut self.timeout),
            "rlimit" | "reproducible-resource-limit" => OptionSlot::Number(&mut self.resources),
            "memory-max-size" => OptionSlot::Number(&mut self.megabytes),
            _ => return None,
        })
    }

    /// Sets an option. An unknown option is taken to tune Z3's search, and is ignored.
    pub(super) fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        if let Some(objection) = objection_to_option(name, value) {
            self.changes_meaning = true;
            return Err(objection.to_owned());
        }
        let wrong = |expected: &str| format!("`{name}` takes {expected}, not `{value}`");
        match self.setting(name) {
            Some(OptionSlot::Switch(switch)) => {
                *switch = value.parse().map_err(|_| wrong("true or false"))?;
            }
            Some(OptionSlot::Number(number)) => {
                *number = value.parse().map_err(|_| wrong("a whole number"))?;
            }
            None => {}
        }
        self.prints_success |= self.is_compliant && normal(name) == "smtlib2-compliant";
        Ok(())
    }

    /// Returns the reply to `get-option`, or `None` for an option that kbii does not keep.
    pub(super) fn get(&mut self, name: &str) -> Option<String> {
        Some(match (&*normal(name), self.setting(name)) {
            ("produce-models", _) => true.to_string(),
            ("timeout", Some(OptionSlot::Number(0))) => NO_TIMEOUT.to_string(),
            (_, Some(OptionSlot::Switch(switch))) => switch.to_string(),
            (_, Some(OptionSlot::Number(number))) => number.to_string(),
            (_, None) => return None,
        })
    }

    /// Returns the limits for reading or solving until `deadline`.
    pub(super) fn limits(&self, deadline: Option<Instant>) -> Limits {
        let bytes = (self.megabytes > 0).then(|| self.megabytes.saturating_mul(1 << 20));
        let limits = bytes.into_iter().fold(within_cpu_limit(None), Limits::memory);
        deadline.into_iter().fold(limits, Limits::deadline)
    }

    /// Returns the deadline of a question that is asked now.
    pub(super) fn deadline(&self) -> Option<Instant> {
        let times = [self.timeout, self.resources.div_ceil(RESOURCES_PER_MILLISECOND)];
        let shortest = times.into_iter().filter(|&time| time != 0 && time != NO_TIMEOUT).min();
        shortest.and_then(|time| Instant::now().checked_add(Duration::from_millis(time)))
    }
}
