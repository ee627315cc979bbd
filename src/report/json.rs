//! Prints results as JSON. The schemas in `docs/schemas` describe every field of the structures
//! here.

use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};

use super::covers::Coverage;
use super::execution::execution_json;
use super::open::open_json;
use super::source_invariants;
use crate::api::{
    Comparison, Error, Inference, Problem, Property, Reason, Validity, Verdict, Verification,
};
use crate::certificate::{Flaw, SCHEMA, TraceJson};
use crate::frontend::{print, printable};
use crate::scheduler::{Conclusion, FoundInvariant, Statistics};
use crate::solver::Counter;

#[derive(Serialize)]
struct VerificationJson<'a> {
    schema: u64,
    verdict: String,
    reason: Option<String>,
    depth: Option<Value>,
    engine: String,
    checked: bool,
    sources: &'a [String],
    queries: u64,
    time: Value,
    invariants: Vec<InvariantJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source_invariants: Option<Vec<Value>>,
    model: Option<String>,
    trace: Option<TraceJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    execution: Option<Vec<Value>>,
    violated: Option<Value>,
    depends_on_unspecified: bool,
    vacuous: bool,
    bounded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    cover: Option<String>,
    open: Vec<Value>,
    step: Option<Value>,
    failures: Vec<Value>,
    left_out: Vec<Value>,
    rounds: Value,
    statistics: Vec<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    properties: Option<Vec<PropertyJson<'a>>>,
}

#[derive(Serialize)]
struct PropertyJson<'a> {
    clause: usize,
    name: Option<&'a str>,
    kind: Option<String>,
    file: Option<&'a str>,
    line: Option<usize>,
    verdict: String,
    reason: Option<String>,
    depth: Option<Value>,
    checked: bool,
    model: Option<String>,
    trace: Option<TraceJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    execution: Option<Vec<Value>>,
    depends_on_unspecified: bool,
    vacuous: bool,
    bounded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    cover: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shortest: Option<bool>,
}

#[derive(Serialize)]
struct InvariantJson<'a> {
    source: &'a str,
    iteration: usize,
    time: f64,
    best: bool,
    predicate: &'a str,
    location: Option<String>,
    formula: String,
}

#[derive(Serialize)]
struct InferenceJson<'a> {
    schema: u64,
    status: &'a str,
    reason: Option<String>,
    checked: bool,
    algorithm: String,
    domain: String,
    iterations: usize,
    queries: u64,
    time: Value,
    statistics: Vec<Value>,
    predicates: Vec<PredicateJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    comparison: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source_invariants: Option<Vec<Value>>,
    model: String,
}

#[derive(Serialize)]
struct PredicateJson<'a> {
    name: &'a str,
    empty: bool,
    rows: Vec<RowJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    packs: Option<&'a [Vec<String>]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    congruences: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    known_bits: Vec<Value>,
}

#[derive(Serialize)]
struct RowJson<'a> {
    term: &'a str,
    lower: Option<&'a str>,
    upper: Option<&'a str>,
}

fn seconds(duration: Duration) -> f64 {
    duration.as_micros() as f64 / 1e6
}

/// Serialises a document on one line. JSON allows DEL and the C1 control characters in a string,
/// but terminals obey them, so they are escaped too.
fn line(document: &impl Serialize) -> String {
    let text = serde_json::to_string(document).expect("every key is a string");
    if printable(&text).len() == text.len() {
        return text;
    }
    let is_plain =
        |c: char| c.is_ascii_graphic() || printable(&c.to_string()).len() == c.len_utf8();
    let escaped = |c| if is_plain(c) { c.to_string() } else { format!("\\u{:04x}", c as u32) };
    text.chars().map(escaped).collect()
}

fn statistics_json(statistics: &[Statistics]) -> Vec<Value> {
    let object = |entry: &Statistics| {
        let mut object = json!({"name": entry.name, "time": seconds(entry.time)});
        for ((_, name), count) in Counter::ALL.into_iter().zip(entry.counts) {
            object[name] = count.into();
        }
        object
    };
    statistics.iter().map(object).collect()
}

fn invariant(found: &FoundInvariant) -> InvariantJson<'_> {
    InvariantJson {
        source: &found.source,
        iteration: found.iteration,
        time: seconds(found.time),
        best: found.best,
        predicate: &found.predicate.name,
        location: found.restated.map(|own| own.location).filter(|own| !own.is_true()).map(print),
        formula: print(found.formula),
    }
}

fn property(property: &Property) -> PropertyJson<'_> {
    let result = property.result();
    let coverage = Coverage::of(result);
    PropertyJson {
        clause: property.clause(),
        name: property.name(),
        kind: property.kind().map(|kind| kind.to_string()),
        file: result.problem.file_of(property.clause()),
        line: result.problem.line_of(property.clause()),
        verdict: result.verdict().to_string(),
        reason: result.reason_json(),
        depth: result.depth_json(),
        checked: result.is_checked(),
        model: result.model(),
        trace: result.trace_json(),
        execution: result.execution().map(|run| execution_json(&run)),
        depends_on_unspecified: result.depends_on_unspecified(),
        vacuous: result.is_vacuous(),
        bounded: result.is_safe_to_bound(),
        cover: coverage.map(|coverage| coverage.to_string()),
        shortest: (coverage == Some(Coverage::Reached)).then(|| result.is_shortest()),
    }
}

impl Verification {
    fn reason_json(&self) -> Option<String> {
        let Verdict::Unknown(reason) = self.verdict() else { return None };
        Some(reason.to_string())
    }

    /// Returns the depth as a number if it fits 64 bits, and otherwise as a decimal string.
    fn depth_json(&self) -> Option<Value> {
        let depth = self.exact_depth()?;
        Some(u64::try_from(&depth).map_or_else(|_| depth.to_string().into(), Value::from))
    }

    fn trace_json(&self) -> Option<TraceJson<'_>> {
        let Conclusion::Counterexample(trace) = &self.outcome.conclusion else { return None };
        Some(TraceJson { trace, predicates: &self.problem.clauses().predicates })
    }

    /// The result on one line, as `kbii verify --format json` prints it and
    /// [`Problem::check`] reads it.
    pub fn to_json(&self) -> String {
        let (outcome, _entered) = (&self.outcome, self.store.enter());
        let engines: Vec<_> = self.options.chosen_engines().iter().map(|e| e.to_string()).collect();
        line(&VerificationJson {
            schema: SCHEMA,
            verdict: self.verdict().to_string(),
            reason: self.reason_json(),
            depth: self.depth_json(),
            engine: engines.join(","),
            checked: outcome.checked,
            sources: &outcome.sources,
            queries: outcome.queries(),
            time: json!({
                "total": seconds(self.elapsed),
                "parse": seconds(self.problem.reading_time),
                "reduce": seconds(outcome.times.reduce),
                "induction": seconds(outcome.times.induction),
                "synthesis": seconds(outcome.times.synthesis),
                "check": seconds(outcome.times.check),
            }),
            invariants: outcome.invariants.iter().map(invariant).collect(),
            source_invariants: (self.problem.file.program.as_ref()).map(|_| source_invariants::json(&self.source_invariants(), &self.problem)),
            model: self.model(),
            trace: self.trace_json(),
            execution: self.execution().map(|run| execution_json(&run)),
            violated: self.violated_clause().map(|clause| {
                let (origin, file) =
                    (&self.problem.file.origins[clause], self.problem.file_of(clause));
                let kind = origin.kind.map(|kind| kind.to_string());
                json!({"clause": clause, "name": origin.name, "kind": kind, "file": file, "line": origin.line})
            }),
            depends_on_unspecified: self.depends_on_unspecified(),
            vacuous: self.is_vacuous(),
            bounded: self.is_safe_to_bound(),
            cover: Coverage::of(self).map(|coverage| coverage.to_string()),
            open: self.open().iter().map(|query| open_json(query, &self.problem)).collect(),
            step: (self.problem.file.circuit.as_ref().and_then(|own| own.step_meaning()))
                .map(|own| json!({"kind": own.word(), "description": own.to_string()})),
            failures: (self.failures().iter())
                .map(|own| json!({"engine": own.engine, "message": own.message}))
                .collect(),
            left_out: (self.problem.file.left_out.iter())
                .map(|it| json!({"file": it.file(), "line": it.line(), "message": it.message()}))
                .collect(),
            rounds: json!({
                "count": outcome.rounds.count(),
                "depth": outcome.rounds.depth,
                "iterations": (outcome.rounds.iterations.iter())
                    .map(|own| json!({"lemmas": own.lemmas, "depth": own.depth}))
                    .collect::<Vec<_>>(),
            }),
            statistics: statistics_json(&outcome.statistics),
            properties: (self.options.each_query || self.problem.file.has_covers)
                .then(|| self.properties().iter().map(property).collect()),
        })
    }
}

impl Inference {
    /// The result on one line, as `kbii infer --format json` prints it.
    pub fn to_json(&self) -> String {
        let predicates = self.predicates().iter().map(|predicate| {
            let rows = predicate.rows.iter().map(|row| RowJson {
                term: &row.term,
                lower: row.lower.as_deref(),
                upper: row.upper.as_deref(),
            });
            PredicateJson {
                name: &predicate.name,
                empty: predicate.is_empty,
                rows: rows.collect(),
                packs: predicate.packs.as_deref(),
                congruences: (predicate.congruences.iter())
                    .map(|of| json!({"term": of.term, "remainder": of.remainder, "modulus": of.modulus}))
                    .collect(),
                known_bits: (predicate.known_bits.iter())
                    .map(|of| json!({"term": of.term, "value": of.value, "mask": of.mask}))
                    .collect(),
            }
        });
        line(&InferenceJson {
            schema: SCHEMA,
            status: if self.is_best() { "best" } else { "partial" },
            reason: self.reason().map(|reason| match reason {
                Reason::DepthLimit => "iteration-limit".to_owned(),
                other => other.to_string(),
            }),
            checked: self.is_checked(),
            algorithm: self.algorithm.to_string(),
            domain: self.domain.to_string(),
            iterations: self.iterations,
            queries: self.queries,
            time: json!({
                "total": seconds(self.elapsed),
                "parse": seconds(self.problem.reading_time),
                "synthesis": seconds(self.synthesis_time),
                "check": seconds(self.check_time),
            }),
            statistics: statistics_json(&self.statistics),
            predicates: predicates.collect(),
            comparison: self.comparison().map(|comparison| comparison_json(comparison, self)),
            source_invariants: (self.problem.file.program.as_ref())
                .map(|_| source_invariants::json(&self.source_invariants(), &self.problem)),
            model: self.model(),
        })
    }
}

fn comparison_json(comparison: &Comparison, inference: &Inference) -> Value {
    let (inductive, flaw) = match &comparison.validity {
        Validity::Inductive | Validity::Valid(_) => (Some(true), None),
        Validity::Invalid(flaw) => (Some(false), Some(flaw_json(flaw, &inference.problem))),
        Validity::Undecided(_) => (None, None),
    };
    let bounds = comparison.bounds.iter().map(|bound| {
        json!({
            "predicate": inference.predicates()[bound.predicate].name,
            "term": bound.term,
            "kind": bound.kind.to_string(),
            "given": bound.given,
            "best": bound.best,
            "precision": bound.precision.to_string(),
            "distance": bound.distance,
        })
    });
    let is_settled = comparison.is_exact && inference.is_best();
    json!({
        "inductive": inductive,
        "flaw": flaw,
        "exact": comparison.is_exact,
        "precision": is_settled.then(|| comparison.precision().to_string()),
        "bounds": bounds.collect::<Vec<_>>(),
    })
}

fn flaw_json(flaw: &Flaw, problem: &Problem) -> Value {
    let values = flaw.values().map(|(name, value)| json!({"name": name, "value": value}));
    json!({
        "message": flaw.to_string(),
        "clause": flaw.clause(),
        "line": flaw.clause().and_then(|clause| problem.line_of(clause)),
        "step": flaw.step(),
        "values": values.collect::<Vec<_>>(),
    })
}

/// Prints the result of `kbii check`, with the statistics if they are given.
pub(crate) fn validity_json(
    validity: &Validity,
    problem: &Problem,
    statistics: Option<&[Statistics]>,
) -> String {
    let (status, verdict, reason, flaw) = match validity {
        Validity::Valid(verdict) => ("valid", Some(verdict.to_string()), None, None),
        Validity::Inductive => ("valid", Some("invariant".to_owned()), None, None),
        Validity::Invalid(flaw) => ("invalid", None, None, Some(flaw)),
        Validity::Undecided(reason) => ("undecided", None, Some(reason.to_string()), None),
    };
    let flaw = flaw.map(|flaw| flaw_json(flaw, problem));
    let mut document = json!({"schema": SCHEMA, "status": status, "proves": verdict, "reason": reason, "flaw": flaw});
    if let Some(statistics) = statistics {
        document["statistics"] = statistics_json(statistics).into();
    }
    line(&document)
}

/// Prints an error. `error` is the library's error that `message` describes, or `None` for an error
/// of usage.
pub(crate) fn error_json(message: &str, error: Option<&Error>) -> String {
    let (kind, place) = match error {
        Some(Error::Input(error)) => ("input", Some(error)),
        Some(Error::Internal(_)) => ("internal", None),
        _ => ("usage", None),
    };
    line(&json!({"schema": SCHEMA, "error": {
        "kind": kind,
        "message": message,
        "file": place.map(|place| place.file()),
        "line": place.and_then(|place| place.line()),
        "column": place.and_then(|place| place.column()),
    }}))
}
