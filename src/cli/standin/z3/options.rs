//! The few of Z3's parameters that change what is printed, or when.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::super::hints::HintSources;
use crate::api::Limits;
use crate::cli::signals::within_cpu_limit;
use crate::frontend::objection_to_option;

/// `rlimit` counts Z3's own steps, but it is the only limit that solc sets by default. This rate
/// gives solc's two million ten seconds.
const RESOURCES_PER_MILLISECOND: u64 = 200;
/// How Z3 writes a timeout that is not set.
const NO_TIMEOUT: u64 = u32::MAX as u64;

/// A limit of zero is none.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Z3Options {
    pub(super) prints_success: bool,
    pub(super) prints_models: bool,
    /// After a `query`: the invariant or the proof.
    pub(super) prints_certificate: bool,
    /// After a `query`: the proof.
    pub(super) prints_answer: bool,
    pub(super) produces_proofs: bool,
    pub(super) has_global_declarations: bool,
    pub(super) is_compliant: bool,
    /// Whether an option was refused with which Z3 would read the script differently.
    pub(super) changes_meaning: bool,
    /// In milliseconds, for each question.
    pub(super) timeout: u64,
    pub(super) resources: u64,
    pub(super) megabytes: u64,
    pub(super) verbosity: u8,
    pub(super) hints: HintSources,
}

enum OptionSlot<'a> {
    Switch(&'a mut bool),
    Number(&'a mut u64),
}

/// Z3 takes `:fp.print-answer` and `fp.print_answer` alike.
fn normal(name: &str) -> String {
    let name = name.trim_start_matches(':').to_ascii_lowercase().replace('_', "-");
    let modules = ["fp.", "fixedpoint.", "solver."];
    modules.iter().find_map(|module| name.strip_prefix(module)).unwrap_or(&name).to_owned()
}

impl Z3Options {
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

    /// Any other name is taken to tune Z3's search.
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

    pub(super) fn get(&mut self, name: &str) -> Option<String> {
        Some(match (&*normal(name), self.setting(name)) {
            ("produce-models", _) => true.to_string(),
            ("timeout", Some(OptionSlot::Number(0))) => NO_TIMEOUT.to_string(),
            (_, Some(OptionSlot::Switch(switch))) => switch.to_string(),
            (_, Some(OptionSlot::Number(number))) => number.to_string(),
            (_, None) => return None,
        })
    }

    pub(super) fn limits(&self, deadline: Option<Instant>) -> Limits {
        let bytes = (self.megabytes > 0).then(|| self.megabytes.saturating_mul(1 << 20));
        let limits = bytes.into_iter().fold(within_cpu_limit(None), Limits::memory);
        deadline.into_iter().fold(limits, Limits::deadline)
    }

    /// The deadline of a question that is asked now.
    pub(super) fn deadline(&self) -> Option<Instant> {
        let times = [self.timeout, self.resources.div_ceil(RESOURCES_PER_MILLISECOND)];
        let shortest = times.into_iter().filter(|&time| time != 0 && time != NO_TIMEOUT).min();
        shortest.and_then(|time| Instant::now().checked_add(Duration::from_millis(time)))
    }
}
