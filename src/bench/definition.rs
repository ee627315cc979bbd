//! BenchExec's `.yml` task definitions.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use yaml_rust2::parser::Parser;
use yaml_rust2::{Event, Yaml, YamlLoader};

use super::error::{At, BenchError, Result};
use super::record::Outcome;
use super::text::read_text;

const MAX_NESTING: usize = 64;
const MAX_VALUES: usize = 100_000;

pub(super) struct Definition {
    path: PathBuf,
    yaml: Yaml,
}

impl Definition {
    pub(super) fn read(path: &Path) -> Result<Definition> {
        let text = read_text(path)?;
        refuse_excess(path, &text)?;
        let documents = YamlLoader::load_from_str(&text)
            .map_err(|error| BenchError::at_line(path, error.marker().line(), error.info()))?;
        let yaml = documents.into_iter().next().unwrap_or(Yaml::Null);
        Ok(Definition { path: path.to_owned(), yaml })
    }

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

    /// The property is that the clauses are satisfiable, so `true` is safe.
    pub(super) fn verdict(&self) -> Option<Outcome> {
        let mut properties = self.yaml["properties"].as_vec()?.iter();
        match properties.find_map(|property| property["expected_verdict"].as_bool())? {
            true => Some(Outcome::Safe),
            false => Some(Outcome::Counterexample),
        }
    }
}

/// The loader recurses on nesting, and copies what an alias stands for.
fn refuse_excess(path: &Path, text: &str) -> Result<()> {
    let (mut parser, mut values) = (Parser::new_from_str(text), 0);
    // The anchor of each open collection with the count at its start, and the size of each closed one.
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
