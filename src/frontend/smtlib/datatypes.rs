//! Keeps the algebraic datatypes that a file declares. A declaration is a template that may have
//! sort parameters, and each use with particular sorts creates a monomorphic instance.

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
use crate::term::{Datatype, DatatypeDefect, Sort, Variant};

/// A datatype as it is declared, before its parameters are instantiated.
#[derive(Clone)]
struct DatatypeTemplate {
    name: String,
    /// The number of sort parameters.
    parameters: usize,
    /// The name of each constructor, with the names and sorts of its selectors.
    constructors: Vec<(String, Vec<(String, SortPattern)>)>,
}

/// A function of a datatype. The numbers are the positions of its constructor and of its field.
#[derive(Clone, Copy)]
enum DatatypeFunction {
    Constructor(usize),
    Tester(usize),
    Selector(usize, usize),
}

/// The monomorphic datatypes that have been created from templates.
#[derive(Clone, Default)]
struct Instances {
    /// Maps a template's position and its arguments to the instance.
    of: FxHashMap<(usize, Vec<Sort>), Datatype>,
    /// Maps an instance to its template's position, its arguments, and its [size](Instances::size).
    origins: FxHashMap<Datatype, (usize, Vec<Sort>, usize)>,
}

/// The datatypes of a file. A problem keeps them, since its invariants and witnesses use them too.
#[derive(Default)]
pub(crate) struct Datatypes {
    templates: Vec<DatatypeTemplate>,
    /// The position in `templates` of each datatype's name.
    positions: FxHashMap<String, usize>,
    /// The range of templates that each command declared.
    groups: Vec<std::ops::Range<usize>>,
    /// The functions of each name, each with the position of its template.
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
    /// Counts the sort names in `sort` as it is written.
    fn size(&self, sort: Sort) -> usize {
        match sort {
            Sort::Array(array) => 1 + self.size(array.index()) + self.size(array.element()),
            Sort::Datatype(datatype) => self.origins[&datatype].2,
            _ => 1,
        }
    }
}

/// Creates the instances that one sort needs. They may be mutually recursive, so they are all
/// declared first and then defined together.
struct Instantiation<'a> {
    templates: &'a [DatatypeTemplate],
    instances: &'a mut Instances,
    /// The instances that this instantiation has declared.
    created: Vec<Datatype>,
}

impl Instantiation<'_> {
    /// Substitutes `arguments` into `pattern`, and declares any instance that is new.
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

    /// Instantiates the constructors of a declared instance.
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

    /// Instantiates `pattern`, defines all new instances, and checks that they are well-founded.
    fn complete(&mut self, pattern: &SortPattern, arguments: &[Sort]) -> Result<Sort, String> {
        let (sort, mut group) = (self.sort(pattern, arguments)?, Vec::new());
        while let Some(&datatype) = self.created.get(group.len()) {
            group.push((datatype, self.variants(datatype)?));
        }
        Datatype::define(group).map_err(|(datatype, cause)| match cause {
            DatatypeDefect::Empty => format!(
                "`{}` has no value: each of its constructors needs one already",
                datatype.name()
            ),
            DatatypeDefect::RecursesThroughArray => {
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

/// Prints a sort name, in parentheses with its arguments if it has any.
fn applied(name: &str, arguments: impl Iterator<Item = String>) -> String {
    let arguments: String = arguments.map(|argument| format!(" {argument}")).collect();
    if arguments.is_empty() { quote(name).into() } else { format!("({}{arguments})", quote(name)) }
}

impl Datatypes {
    fn instances(&self) -> MutexGuard<'_, Instances> {
        self.instances.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the position of a datatype's template, and its number of parameters.
    pub(super) fn template(&self, name: &str) -> Option<(usize, usize)> {
        self.positions.get(name).map(|&at| (at, self.templates[at].parameters))
    }

    /// Returns the sort that `pattern` denotes under `arguments`. A failure leaves no new instance.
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

    /// Says whether a constructor, a selector or a tester has this name.
    pub(crate) fn has_function(&self, name: &str) -> bool {
        self.functions.contains_key(name)
    }

    /// Marks the constructors that share their name with another function, so that they are printed
    /// with their sort. `is_taken` recognises the names of functions outside the datatypes.
    pub(super) fn mark_overloads(&self, is_taken: impl Fn(&str) -> bool) {
        for constructor in self.instances().origins.keys().flat_map(|each| each.constructors()) {
            if self.functions[&constructor.name()].len() > 1 || is_taken(&constructor.name()) {
                constructor.variant().needs_sort.store(true, Ordering::Relaxed);
                constructor.variant().is_overloaded.store(true, Ordering::Relaxed);
            }
        }
    }

    /// Prints the declarations in SMT-LIB 2.6, one command on each line.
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

    /// Prints the constructors of a template, inside `par` if the template has parameters.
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

    /// Prints a sort, in which the parameters get names that no datatype has.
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
