//! The datatypes that a file declares, and their instances.

mod declare;
mod functions;
mod postpone;

use std::sync::atomic::Ordering;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

pub(super) use self::postpone::Postponed;
use super::limits::{MAX_DATATYPE_GROUP, MAX_SORT_SIZE, MAX_VALUE_SIZE};
use super::quote;
use super::sorts::SortPattern;
use crate::term::{Datatype, Malformed, Sort, Variant};

/// A datatype as declared, with its parameters still open.
#[derive(Clone)]
struct DatatypeTemplate {
    name: String,
    parameters: usize,
    /// Each constructor with its selectors.
    constructors: Vec<(String, Vec<(String, SortPattern)>)>,
}

/// A function that a declaration brings, by the positions of its constructor and its field.
#[derive(Clone, Copy)]
enum DatatypeFunction {
    Constructor(usize),
    Tester(usize),
    Selector(usize, usize),
}

#[derive(Clone, Default)]
struct Instances {
    of: FxHashMap<(usize, Vec<Sort>), Datatype>,
    /// The template, its arguments, and the number of names in the sort.
    origins: FxHashMap<Datatype, (usize, Vec<Sort>, usize)>,
}

/// A problem keeps them, since its invariants and witnesses are written with them too.
#[derive(Default)]
pub(crate) struct Datatypes {
    templates: Vec<DatatypeTemplate>,
    positions: FxHashMap<String, usize>,
    /// The templates that were declared together.
    groups: Vec<std::ops::Range<usize>>,
    functions: FxHashMap<String, Vec<(usize, DatatypeFunction)>>,
    instances: Mutex<Instances>,
}

impl Clone for Datatypes {
    fn clone(&self) -> Datatypes {
        Datatypes {
            templates: self.templates.clone(),
            positions: self.positions.clone(),
            groups: self.groups.clone(),
            functions: self.functions.clone(),
            instances: Mutex::new(self.instances().clone()),
        }
    }
}

impl Instances {
    fn size(&self, sort: Sort) -> usize {
        match sort {
            Sort::Array(&(index, element)) => 1 + self.size(index) + self.size(element),
            Sort::Datatype(datatype) => self.origins[&datatype].2,
            _ => 1,
        }
    }
}

/// Makes the instances that one sort needs, which are then defined together.
struct Instantiation<'a> {
    templates: &'a [DatatypeTemplate],
    instances: &'a mut Instances,
    created: Vec<Datatype>,
}

impl Instantiation<'_> {
    fn sort(&mut self, pattern: &SortPattern, arguments: &[Sort]) -> Result<Sort, String> {
        let (template, parts) = match pattern {
            SortPattern::Scalar(sort) => return Ok(*sort),
            SortPattern::Parameter(position) => return Ok(arguments[*position]),
            SortPattern::Array(parts) => {
                let index = self.sort(&parts[0], arguments)?;
                return Ok(Sort::array(index, self.sort(&parts[1], arguments)?));
            }
            SortPattern::Datatype(template, parts) => (*template, parts),
        };
        let parts = parts.iter().map(|part| self.sort(part, arguments));
        let key = (template, parts.collect::<Result<Vec<_>, _>>()?);
        if let Some(&known) = self.instances.of.get(&key) {
            return Ok(Sort::Datatype(known));
        }
        let name = &self.templates[template].name;
        let size = 1 + key.1.iter().map(|&part| self.instances.size(part)).sum::<usize>();
        if size > MAX_SORT_SIZE || self.created.len() == MAX_DATATYPE_GROUP {
            return Err(format!(
                "`{name}` needs a sort of more than {MAX_SORT_SIZE} parts, or more than \
                 {MAX_DATATYPE_GROUP} sorts; does it recur with ever larger parameters?"
            ));
        }
        let datatype = Datatype::declare(name, applied(name, key.1.iter().map(Sort::to_string)));
        self.instances.origins.insert(datatype, (template, key.1.clone(), size));
        self.instances.of.insert(key, datatype);
        self.created.push(datatype);
        Ok(Sort::Datatype(datatype))
    }

    fn variants(&mut self, datatype: Datatype) -> Result<Vec<Variant>, String> {
        let (template, arguments, _) = self.instances.origins[&datatype].clone();
        let DatatypeTemplate { parameters, constructors, .. } = &self.templates[template];
        let variant = |(name, selectors): &(String, Vec<(String, SortPattern)>)| {
            let is_inferable = |at| selectors.iter().any(|(_, sort)| sort.mentions(at));
            let needs_sort = (!(0..*parameters).all(is_inferable)).into();
            let field =
                |(name, sort): &(String, _)| Ok((name.clone(), self.sort(sort, &arguments)?));
            let fields = selectors.iter().map(field).collect::<Result<_, String>>()?;
            let is_overloaded = (*parameters > 0).into();
            Ok(Variant { name: name.clone(), fields, needs_sort, is_overloaded })
        };
        constructors.iter().map(variant).collect()
    }

    fn complete(&mut self, pattern: &SortPattern, arguments: &[Sort]) -> Result<Sort, String> {
        let (sort, mut group) = (self.sort(pattern, arguments)?, Vec::new());
        while let Some(&datatype) = self.created.get(group.len()) {
            group.push((datatype, self.variants(datatype)?));
        }
        Datatype::define(group).map_err(|(datatype, cause)| match cause {
            Malformed::Empty => format!(
                "`{}` has no value: each of its constructors needs one already",
                datatype.name()
            ),
            Malformed::RecursesThroughArray => {
                format!("`{}` holds an array of itself, which is not supported", datatype.name())
            }
        })?;
        let is_huge = |datatype: &&Datatype| datatype.default().unbounded_bits() > MAX_VALUE_SIZE;
        self.created.iter().find(is_huge).map_or(Ok(sort), |huge| {
            let name = huge.name();
            Err(format!("the values of `{name}` are past the limit of {MAX_VALUE_SIZE} parts"))
        })
    }
}

/// A name, in parentheses with its arguments if it has any.
fn applied(name: &str, arguments: impl Iterator<Item = String>) -> String {
    let arguments: String = arguments.map(|argument| format!(" {argument}")).collect();
    if arguments.is_empty() { quote(name).into() } else { format!("({}{arguments})", quote(name)) }
}

impl Datatypes {
    fn instances(&self) -> MutexGuard<'_, Instances> {
        self.instances.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The position of a datatype's template, and its number of parameters.
    pub(super) fn template(&self, name: &str) -> Option<(usize, usize)> {
        self.positions.get(name).map(|&at| (at, self.templates[at].parameters))
    }

    pub(super) fn instantiate(
        &self,
        pattern: &SortPattern,
        arguments: &[Sort],
    ) -> Result<Sort, String> {
        if let SortPattern::Scalar(sort) = pattern {
            return Ok(*sort);
        }
        let (templates, instances) = (&self.templates[..], &mut *self.instances());
        let mut instantiation = Instantiation { templates, instances, created: Vec::new() };
        let sort = instantiation.complete(pattern, arguments);
        for undefined in instantiation.created.iter().filter(|_| sort.is_err()) {
            let origin = instances.origins.remove(undefined);
            origin.map(|(template, arguments, _)| instances.of.remove(&(template, arguments)));
        }
        sort
    }

    /// Whether a constructor, a selector or a tester has this name.
    pub(crate) fn has_function(&self, name: &str) -> bool {
        self.functions.contains_key(name)
    }

    /// Has constructors printed with their sort where another function `is_taken` with their name.
    pub(super) fn mark_overloads(&self, is_taken: impl Fn(&str) -> bool) {
        for constructor in self.instances().origins.keys().flat_map(|each| each.constructors()) {
            if self.functions[constructor.name()].len() > 1 || is_taken(constructor.name()) {
                constructor.variant().needs_sort.store(true, Ordering::Relaxed);
                constructor.variant().is_overloaded.store(true, Ordering::Relaxed);
            }
        }
    }

    /// The declarations in SMT-LIB 2.6, each on a line.
    pub(crate) fn print(&self) -> String {
        let command = |group: &std::ops::Range<usize>| {
            let members = || self.templates[group.clone()].iter();
            let names =
                members().map(|each| format!("({} {})", quote(&each.name), each.parameters));
            let bodies = members().map(|template| self.print_template(template));
            let [names, bodies] =
                [names.collect::<Vec<_>>(), bodies.collect()].map(|l| l.join(" "));
            format!("(declare-datatypes ({names}) ({bodies}))\n")
        };
        self.groups.iter().map(command).collect()
    }

    fn print_template(&self, template: &DatatypeTemplate) -> String {
        let constructor = |(name, fields): &(String, Vec<(String, SortPattern)>)| {
            let field = |(name, sort): &(String, _)| {
                format!(" ({} {})", quote(name), self.print_pattern(sort))
            };
            format!("({}{})", quote(name), fields.iter().map(field).collect::<String>())
        };
        let body = template.constructors.iter().map(constructor).collect::<Vec<_>>().join(" ");
        let parameters =
            (0..template.parameters).map(|at| self.print_pattern(&SortPattern::Parameter(at)));
        match parameters.collect::<Vec<_>>().join(" ") {
            none if none.is_empty() => format!("({body})"),
            parameters => format!("(par ({parameters}) ({body}))"),
        }
    }

    fn print_pattern(&self, pattern: &SortPattern) -> String {
        match pattern {
            SortPattern::Scalar(sort) => sort.to_string(),
            SortPattern::Parameter(position) => {
                let mut name = format!("T{position}");
                while self.positions.contains_key(&name) {
                    name.push('_');
                }
                name
            }
            SortPattern::Array(parts) => {
                applied("Array", parts.iter().map(|part| self.print_pattern(part)))
            }
            SortPattern::Datatype(template, parts) => applied(
                &self.templates[*template].name,
                parts.iter().map(|part| self.print_pattern(part)),
            ),
        }
    }
}
