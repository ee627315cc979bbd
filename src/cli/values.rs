//! The parsers for the values of options, with their error messages.

use std::ffi::OsStr;
use std::num::NonZeroUsize;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::args::Format;
use crate::engine::bii::{Algorithm, Domain};
use crate::quantity::duration;
use crate::solver::Backend;

pub(super) fn text_or_json() -> impl TypedValueParser<Value = Format> {
    let format = |name: String| if name == "json" { Format::Json } else { Format::Text };
    PossibleValuesParser::new(["text", "json"]).map(format)
}

pub(super) fn backend() -> impl TypedValueParser<Value = Backend> {
    let backend = |name: String| if name == "z3" { Backend::Z3 } else { Backend::Sat };
    PossibleValuesParser::new(["sat", "z3"]).map(backend)
}

pub(super) fn algorithm() -> impl TypedValueParser<Value = Algorithm> {
    PossibleValuesParser::new(Algorithm::names()).try_map(|name| name.parse::<Algorithm>())
}

/// Parses `--domain`. Help and completions offer the single domains, and the parser also accepts
/// their joins with `+`.
#[derive(Clone)]
pub(super) struct Domains;

impl TypedValueParser for Domains {
    type Value = Domain;

    fn parse_ref(
        &self,
        command: &clap::Command,
        option: Option<&clap::Arg>,
        text: &OsStr,
    ) -> Result<Domain, clap::Error> {
        (|text: &str| text.parse::<Domain>()).parse_ref(command, option, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Domain::names().map(PossibleValue::new)))
    }
}

/// Splits the argument of `--set` into the name and the value of a tuning option.
pub(super) fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        text.split_once('=').ok_or("write NAME=VALUE; `kbii options` lists the names")?;
    Ok((name.to_owned(), value.to_owned()))
}

pub(super) fn jobs(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "write a whole number of at least 1")
}

pub(super) fn time_limit(text: &str) -> Result<Duration, &'static str> {
    // Tools disagree on whether zero means no time or no limit.
    duration(text).filter(|limit| !limit.is_zero()).ok_or(
        "write a time above zero, such as 60, 0.5, 90s, 2m or 500ms; for no limit leave it out",
    )
}
