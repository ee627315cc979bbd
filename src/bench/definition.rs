//! Reads BenchExec's `.yml` task definitions.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use yaml_rust2::parser::Parser;
use yaml_rust2::{Event, Yaml, YamlLoader};

use super::error::{At, BenchError, Result};
use super::record::TaskOutcome;
use super::text::read_text;

const MAX_NESTING: usize = 64;
const MAX_VALUES: usize = 100_000;
/// The property files of SV-COMP that kbii can check, each with its value of `--checks`.
const PROPERTY_CHECKS: [(&str, &str); 3] =
    [("unreach-call", "assert"), ("no-overflow", "overflow"), ("valid-memsafety", "memory")];

/// An option of kbii with its value.
pub(super) type TaskOption = (&'static str, &'static str);

/// A parsed task definition, which names an input file and may give its expected verdict.
pub(super) struct TaskDefinition {
    path: PathBuf,
    yaml: Yaml,
}

impl TaskDefinition {
    pub(super) fn read(path: &Path) -> Result<TaskDefinition> {
        let text = read_text(path)?;
        refuse_excess(path, &text)?;
        let documents = YamlLoader::load_from_str(&text)
            .map_err(|error| BenchError::at_line(path, error.marker().line(), error.info()))?;
        let yaml = documents.into_iter().next().unwrap_or(Yaml::Null);
        Ok(TaskDefinition { path: path.to_owned(), yaml })
    }

    /// Finds the one input file, whose name is relative to the definition.
    pub(super) fn input(&self) -> Result<PathBuf> {
        let input = match &self.yaml["input_files"] {
            Yaml::Array(files) if files.len() == 1 => files[0].as_str(),
            single => single.as_str(),
        };
        let input = input.ok_or("`input_files` must name one file").at(&self.path)?;
        let file = self.path.with_file_name("").join(input);
        if !file.is_file() {
            return Err(BenchError::at(&self.path, format!("there is no file {input}")));
        }
        Ok(file)
    }

    /// Reads the expected verdict. CHC-COMP's property is that the clauses are satisfiable, so
    /// `true` means safe.
    pub(super) fn verdict(&self) -> Option<TaskOutcome> {
        self.yaml["properties"].as_vec()?.iter().find_map(expected_verdict)
    }

    /// Reads an SV-COMP task: the options of kbii for its data model and for the first of its properties
    /// that kbii checks, and the expected verdict on that property.
    pub(super) fn of_program(&self) -> Result<(Vec<TaskOption>, Option<TaskOutcome>)> {
        let model = match self.yaml["options"]["data_model"].as_str() {
            Some("ILP32") => Some(("--data-model", "ilp32")),
            Some("LP64") => Some(("--data-model", "lp64")),
            Some(other) => {
                return Err(BenchError::at(
                    &self.path,
                    format!("the data model {other} is neither ILP32 nor LP64"),
                ));
            }
            None => None,
        };
        let properties = self.yaml["properties"].as_vec().map_or(&[][..], Vec::as_slice);
        let checked = properties.iter().find_map(|property| {
            let name = Path::new(property["property_file"].as_str()?).file_stem()?;
            let (_, checks) = PROPERTY_CHECKS.into_iter().find(|(known, _)| name == *known)?;
            // A leak violates SV-COMP's memory safety, but is no property of kbii's.
            let is_leak = property["subproperty"].as_str() == Some("valid-memtrack");
            Some((("--checks", checks), expected_verdict(property).filter(|_| !is_leak)))
        });
        let (checks, verdict) = checked.unzip();
        Ok((model.into_iter().chain(checks).collect(), verdict.flatten()))
    }
}

fn expected_verdict(property: &Yaml) -> Option<TaskOutcome> {
    let holds = property["expected_verdict"].as_bool()?;
    Some(if holds { TaskOutcome::Safe } else { TaskOutcome::Counterexample })
}

/// Refuses YAML that would exhaust the stack or the memory. The loader recurses on nested
/// collections, and makes a copy for each alias.
fn refuse_excess(path: &Path, text: &str) -> Result<()> {
    let (mut parser, mut values) = (Parser::new_from_str(text), 0);
    // `open` holds the anchor of each unfinished collection and the number of values before it.
    // `sizes` maps the anchor of each finished collection to its number of values.
    let (mut open, mut sizes) = (Vec::new(), HashMap::new());
    while let Ok((event, place)) = parser.next_token() {
        match event {
            Event::StreamEnd => break,
            Event::Alias(anchor) => values += sizes.get(&anchor).unwrap_or(&0),
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push((anchor, values))
            }
            Event::SequenceEnd | Event::MappingEnd => {
                sizes.extend(open.pop().map(|(anchor, start)| (anchor, values - start)))
            }
            _ => {}
        }
        values += 1;
        let cause = if open.len() > MAX_NESTING {
            format!("nesting is deeper than the limit of {MAX_NESTING}")
        } else if values > MAX_VALUES {
            format!(
                "with its aliases spelt out, this has more values than the limit of {MAX_VALUES}"
            )
        } else {
            continue;
        };
        return Err(BenchError::at_line(path, place.line(), cause));
    }
    Ok(())
}
