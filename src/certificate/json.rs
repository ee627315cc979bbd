//! Writes and reads the witnesses in JSON results. `docs/formats.md` describes the format.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize, Serializer};

use super::{Fact, LoopStep, Step, Trace, Witness};
use crate::chc::Predicate;
use crate::frontend::limits::MAX_DIGITS;
use crate::frontend::{
    Meter, ProblemFile, ReadError, Source, coerce, print, read_model, read_sort, read_term,
};
use crate::term::Term;

/// The `schema` of the results that this release writes.
pub(crate) const SCHEMA: u64 = 1;

/// A trace that serialises as a list of steps, without building the whole list in memory.
pub(crate) struct TraceJson<'a> {
    pub(crate) trace: &'a Trace,
    pub(crate) predicates: &'a [Predicate],
}

/// The JSON form of a fact. Inside a loop step, a fact has no `from`.
#[derive(Serialize)]
struct FactJson<'a> {
    clause: usize,
    predicate: Option<&'a str>,
    values: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<&'a [usize]>,
}

/// The JSON form of a step.
#[derive(Serialize)]
#[serde(untagged)]
enum StepJson<'a> {
    Single(FactJson<'a>),
    Loop { repeat: String, counter: String, from: [usize; 1], steps: Vec<FactJson<'a>> },
}

impl Serialize for TraceJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fact = |fact: &Fact, from| FactJson {
            clause: fact.command,
            predicate: fact.predicate.map(|index| &*self.predicates[index].name),
            values: fact.values.iter().map(|&value| print(value)).collect(),
            from,
        };
        serializer.collect_seq(self.trace.steps.iter().map(|step| match step {
            Step::Single(single, from) => StepJson::Single(fact(single, Some(from))),
            Step::Loop(step) => StepJson::Loop {
                repeat: step.repeat.to_string(),
                counter: step.counter.sort().to_string(),
                from: [step.from],
                steps: step.body.iter().map(|inner| fact(inner, None)).collect(),
            },
        }))
    }
}

/// The one field of a result that is read first, since it says how to read the others.
#[derive(Deserialize)]
struct SchemaVersion {
    schema: Option<u64>,
}

/// The fields of a result, or of one of its properties, that hold a witness. All others are
/// ignored.
#[derive(Deserialize)]
struct SavedResult {
    verdict: Option<String>,
    model: Option<String>,
    trace: Option<Vec<SavedStep>>,
    /// The query of a property. The result as a whole has none.
    clause: Option<usize>,
    #[serde(default)]
    properties: Vec<SavedResult>,
}

/// A witness with the query that it is about, or with `None` if it is about the whole problem.
pub(crate) type Claim = (Option<usize>, Witness);

/// A step of a saved trace as it was read: a single fact, or a loop step if it has `repeat`.
#[derive(Deserialize)]
struct SavedStep {
    clause: Option<usize>,
    predicate: Option<String>,
    #[serde(default)]
    values: Vec<String>,
    #[serde(default)]
    from: Vec<usize>,
    repeat: Option<String>,
    counter: Option<String>,
    steps: Option<Vec<SavedStep>>,
}

/// Parses `source` as JSON, and gives an error the line and column of the fault.
fn parse<'a, T: Deserialize<'a>>(source: &'a Source) -> Result<T, ReadError> {
    serde_json::from_str(source.text()).map_err(|error| {
        let text = error.to_string();
        let cause = text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause);
        let message = format!("this is not a result as kbii writes it: {cause}");
        source.error_on_line(error.line(), error.column(), &message)
    })
}

/// Reads `source` as a JSON result. Returns `None` if it is not JSON, and so may be SMT-LIB.
fn saved(source: &Source) -> Result<Option<SavedResult>, ReadError> {
    if !source.text().trim_start().starts_with('{') {
        return Ok(None);
    }
    match parse::<SchemaVersion>(source)?.schema {
        Some(schema) if schema > SCHEMA => {
            Err(source.error(&format!("schema {schema} needs a later release of kbii")))
        }
        _ => parse(source).map(Some),
    }
}

/// The text of a result's `model`, as a source whose name says where it came from.
fn embedded(source: &Source, model: &str) -> Source {
    Source::of_text(&format!("{} (its model)", source.name()), model)
}

/// The SMT-LIB definitions in `source`: the `model` of a JSON result, or else the whole text.
pub(crate) fn definitions_in(source: Source) -> Result<Source, ReadError> {
    match saved(&source)? {
        None => Ok(source),
        Some(SavedResult { model: Some(model), .. }) => Ok(embedded(&source, &model)),
        Some(_) => Err(source.error("this result holds no model")),
    }
}

/// Reads the witnesses of a JSON result, with that of the whole problem first. A source that is not
/// JSON is read as a model in SMT-LIB, as any solver prints it.
pub(crate) fn read_witnesses(
    source: &Source,
    file: &ProblemFile,
    meter: &Meter<'_>,
) -> Result<Vec<Claim>, ReadError> {
    let Some(whole) = saved(source)? else {
        return Ok(vec![(None, Witness::Model(read_model(source, file, meter)?))]);
    };
    let mut claims = Vec::from_iter(whole.witness(source, file, meter)?.map(|found| (None, found)));
    for property in whole.properties.iter().filter(|property| property.is_decided()) {
        let is_property =
            |&clause: &usize| file.origins.get(clause).is_some_and(|origin| origin.is_property);
        let Some(clause) = property.clause.filter(is_property) else {
            return Err(source.error("the `clause` of a property is no query of the problem"));
        };
        let Some(witness) = property.witness(source, file, meter)? else {
            let message = format!("the property of clause {clause} has a verdict but no witness");
            return Err(source.error(&message));
        };
        claims.push((Some(clause), witness));
    }
    let lacks_own = whole.is_decided() && claims.first().is_some_and(|(query, _)| query.is_some());
    if claims.is_empty() || lacks_own {
        return Err(source.error(
            "this result holds no witness: neither safe with a model nor counterexample with a trace",
        ));
    }
    Ok(claims)
}

impl SavedResult {
    fn is_decided(&self) -> bool {
        self.verdict.as_deref() != Some("unknown")
    }

    /// Reads the model or the trace that goes with the verdict, if there is one.
    fn witness(
        &self,
        source: &Source,
        file: &ProblemFile,
        meter: &Meter<'_>,
    ) -> Result<Option<Witness>, ReadError> {
        Ok(match (self.verdict.as_deref(), &self.model, &self.trace) {
            (Some("safe") | None, Some(model), _) => {
                Some(Witness::Model(read_model(&embedded(source, model), file, meter)?))
            }
            (Some("counterexample") | None, _, Some(steps)) => {
                let positions = file.positions();
                let constants = FxHashMap::default();
                let mut reader = TraceReader { source, file, positions, constants, meter, at: 0 };
                let steps = steps.iter().map(|step| reader.step(step)).collect::<Result<_, _>>()?;
                Some(Witness::Trace(Trace { steps }))
            }
            _ => None,
        })
    }
}

/// Turns the saved steps of a trace into terms and predicates of the problem.
struct TraceReader<'a> {
    source: &'a Source,
    file: &'a ProblemFile,
    /// The indices of the predicates of each name. Predicates of different sorts may share a name.
    positions: FxHashMap<&'a str, Vec<usize>>,
    /// The constants that have been read so far, by their text.
    constants: FxHashMap<&'a str, Term>,
    meter: &'a Meter<'a>,
    /// The index of the step being read.
    at: usize,
}

impl<'a> TraceReader<'a> {
    fn error(&self, message: &str) -> ReadError {
        self.source.error(&format!("step {} of the trace: {message}", self.at))
    }

    /// Reads the SMT-LIB `text` of a JSON string with `read`, and blames an error on the current
    /// step.
    fn read_embedded<T>(
        &self,
        text: &str,
        read: impl FnOnce(&Source) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        read(&Source::of_text("", text)).map_err(|error| match error {
            ReadError::Invalid(error) => self.error(&format!("in `{text}`: {}", error.message())),
            stopped => stopped,
        })
    }

    fn step(&mut self, saved: &'a SavedStep) -> Result<Step, ReadError> {
        let step = match (&saved.repeat, &saved.counter, &saved.steps, &saved.from[..]) {
            (None, ..) => Step::Single(self.fact(saved, &[])?, saved.from.clone()),
            (Some(repeat), Some(sort), Some(steps), &[from]) => {
                let repeat = (repeat.len() <= MAX_DIGITS).then(|| repeat.parse::<BigUint>().ok());
                let repeat = repeat.flatten().ok_or_else(|| self.error("`repeat` is no number"))?;
                let sort = self.read_embedded(sort, |source| read_sort(source, self.meter))?;
                let counter = Term::variable("i", sort);
                let body = steps.iter().map(|inner| self.fact(inner, &[counter]));
                let body = body.collect::<Result<_, _>>()?;
                Step::Loop(LoopStep { repeat, counter, from, body })
            }
            _ => return Err(self.error("a loop needs `counter`, `steps` and one step in `from`")),
        };
        self.at += 1;
        Ok(step)
    }

    /// Reads a fact, whose values may mention the `counter` of the enclosing loop step.
    fn fact(&mut self, saved: &'a SavedStep, counter: &[Term]) -> Result<Fact, ReadError> {
        let command = saved.clause.ok_or_else(|| self.error("`clause` is missing"))?;
        self.meter.advance(1 + saved.values.len())?;
        let values = saved.values.iter().map(|text| self.value(text, counter));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let parameters = |index: usize| &self.file.problem.predicates[index].parameters;
        let position = |name: &str| {
            let unknown = || self.error(&format!("the problem has no predicate `{name}`"));
            let namesakes = self.positions.get(name).ok_or_else(unknown)?;
            let sorts = || values.iter().map(|value| value.sort());
            let fits = |&index: &usize| parameters(index).iter().map(|p| p.sort()).eq(sorts());
            Ok(namesakes.iter().copied().find(fits).unwrap_or(namesakes[0]))
        };
        let predicate = saved.predicate.as_deref().map(position).transpose()?;
        let parameters = predicate.map_or(&[][..], |index| parameters(index));
        if parameters.len() != values.len() {
            let (given, wanted) = (values.len(), parameters.len());
            return Err(self.error(&format!("it has {given} values and should have {wanted}")));
        }
        let sorted = |((value, text), parameter): ((Term, &String), &Term)| {
            let wanted = parameter.sort();
            coerce(value, wanted).ok_or_else(|| self.error(&format!("`{text}` is not {wanted}")))
        };
        let values = values.into_iter().zip(&saved.values).zip(parameters).map(sorted);
        Ok(Fact { command, predicate, values: values.collect::<Result<_, _>>()? })
    }

    fn value(&mut self, text: &'a str, counter: &[Term]) -> Result<Term, ReadError> {
        if let Some(&constant) = self.constants.get(text) {
            return Ok(constant);
        }
        let term = self.read_embedded(text, |source| {
            read_term(source, counter, &self.file.datatypes, self.meter)
        })?;
        if term.is_constant() {
            self.constants.insert(text, term);
        }
        Ok(term)
    }
}
