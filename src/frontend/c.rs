//! C programs, which clang compiles to LLVM IR, and LLVM IR itself.
//!
//! [`translator`] runs the program symbolically between its cutpoints, and [`clauses`] gives each of
//! those a predicate. Memory is a set of [`objects`], each with a [`layout`] of cells.
//!
//! A construct that is not modelled becomes a query of its own. The program is refused if that query can
//! be violated, so dead code costs nothing and live code is never guessed.

mod access;
mod addresses;
mod builtins;
mod bulk;
mod calls;
mod cells;
mod clang;
mod clauses;
mod datum;
mod events;
mod execute;
mod expression;
mod external;
mod flow;
mod fold;
mod globals;
mod harness;
mod integers;
mod intrinsics;
mod layout;
mod lifetimes;
mod link;
mod locals;
mod names;
mod objects;
mod offset;
mod options;
mod program;
mod properties;
mod replay;
mod state;
mod translator;

use std::sync::Arc;

pub(crate) use expression::{CScope, holds_hints, read_hints};
pub(crate) use harness::SuppliedRun;
pub(crate) use options::CompileOptions;
pub use options::{Check, DataModel};
pub(crate) use program::{CProgram, PredicateRole};
pub(crate) use replay::{
    Effect, Replayed, Replayer, SourceStep, Supplied, TracedClause, TracedValue,
};

use self::builtins::{ASSERTIONS, ASSUMPTIONS, INPUT_PREFIX, is_error_function};
use self::link::link;
use self::program::HarnessNeeds;
use self::translator::{Interruption, Translator};
use super::llvm::{Operand, Operation, Provenance, Referent, Type};
use super::{InputError, Meter, ProblemFile, ReadError, Source};

pub(super) fn recognises(source: &Source) -> bool {
    [".c", ".i", ".ll"].iter().any(|extension| source.has_extension(extension))
}

/// Whether the file has directives after which clang's line numbers are not those of its text.
fn renumbers_lines(source: &Source) -> bool {
    let directives = source
        .text()
        .lines()
        .filter_map(|line| line.trim_start().strip_prefix('#'))
        .map(str::trim_start);
    directives.into_iter().any(|directive| {
        directive.starts_with("line") || directive.starts_with(|first: char| first.is_ascii_digit())
    })
}

/// A remark on a line of the program. A line of an included file is named in the message.
fn remark(sources: &[Source], file: &str, line: usize, message: &str) -> InputError {
    match sources.iter().find(|source| source.name() == file && !renumbers_lines(source)) {
        Some(source) => source.remark_on_line(line, message),
        None => InputError::new(sources[0].name(), &format!("{file}:{line}: {message}")),
    }
}

impl CProgram {
    /// The error for a program in which a run reaches the unmodelled construct of a query.
    pub(crate) fn refusal(&self, query: &super::Origin) -> InputError {
        let message =
            format!("{}, and a run can reach it", query.name.as_deref().unwrap_or_default());
        remark(&self.sources, query.file.as_deref().unwrap_or_default(), query.line, &message)
    }
}

pub(super) fn read_problem(
    sources: Vec<Source>,
    options: &CompileOptions,
    meter: &Meter<'_>,
) -> Result<ProblemFile, ReadError> {
    let (first, name) = (&sources[0], options.entry_name());
    let mut module = link(&sources, options, false, meter)?;
    if options.entry.is_some() && module.function_named(name).is_none() {
        module = link(&sources, options, true, meter)?;
    }
    let entry = module
        .function_named(name)
        .filter(|&function| module.functions[function].provenance != Provenance::Library);
    let entry = entry.ok_or_else(|| {
        first.error(&format!(
            "the program defines no function `{name}`; name the one to start from with --entry"
        ))
    })?;
    if let Some((what, file)) = module.unmodelled_start {
        return Err(ReadError::Invalid(InputError::new(
            module.debug.files[file].trim_end_matches(" (as LLVM IR)"),
            &format!("{what} is not modelled"),
        )));
    }
    let width = options.data_model.map(|model| if model == DataModel::Ilp32 { 32 } else { 64 });
    if width.is_some_and(|chosen| chosen != module.pointer_width()) {
        return Err(first.error(&format!(
            "its pointers have {} bits, which --data-model cannot change",
            module.pointer_width()
        )));
    }
    let mut translator = Translator::new(&module, options, meter);
    let translation = translator
        .translate(entry)
        .and_then(|()| translator.build_clauses())
        .map_err(|failure| match failure {
            Interruption::Read(error) => error,
            Interruption::TooLarge(why) | Interruption::Unmodelled(why) => first.error(&why),
            Interruption::Ended | Interruption::Restart => {
                unreachable!("the fixpoint settles these")
            }
        })?;
    let mut warnings = translator.warnings(&sources);
    if translation.origins.iter().all(|origin| origin.kind.is_none()) {
        warnings.push(InputError::new(
            first.name(),
            "the program has no property of the chosen kinds that could fail",
        ));
    }
    let (environment, objects) = (translator.environment(), translator.objects);
    let program = CProgram {
        sources,
        options: options.clone(),
        pointer_width: module.pointer_width(),
        functions: module
            .functions
            .into_iter()
            .map(|function| (function.name, function.result_type))
            .collect(),
        debug: module.debug,
        objects,
        predicates: translation.predicates,
        transitions: translation.transitions,
        untracked: translation.untracked,
        relevant: translation.relevant,
        environment,
    };
    Ok(ProblemFile {
        problem: Arc::new(translation.problem),
        origins: translation.origins,
        warnings,
        program: Some(Arc::new(program)),
        ..ProblemFile::default()
    })
}

impl Translator<'_> {
    /// A warning for each function or variable that the runs use and that no file defines.
    fn warnings(&self, sources: &[Source]) -> Vec<InputError> {
        let warn = |(&symbol, location): (&usize, &super::llvm::SourceLocation)| {
            let symbol = &self.module.symbols[symbol];
            let message = match symbol.referent {
                _ if symbol.name.starts_with(INPUT_PREFIX) => return None,
                Referent::Declared => format!(
                    "`{}` has no body, so it is taken to change nothing and to return any value",
                    symbol.name
                ),
                _ => format!("no file defines `{}`, so it starts with any value", symbol.name),
            };
            Some(remark(sources, &self.module.debug.files[location.file], location.line, &message))
        };
        self.undefined.iter().filter_map(warn).collect()
    }

    fn environment(&self) -> HarnessNeeds {
        let (module, entry) = (self.module, self.function_of(0));
        let mut results = vec![Type::Void; module.symbols.len()];
        for instruction in
            module.functions.iter().flat_map(|function| function.blocks.iter().flatten())
        {
            if let Operation::Call { result, callee: Operand::Symbol(symbol), .. } =
                &instruction.operation
            {
                results[*symbol] = result.clone();
            }
        }
        let (mut functions, mut variables) = (Vec::new(), Vec::new());
        for (number, symbol) in
            module.symbols.iter().enumerate().filter(|(_, symbol)| symbol.is_used)
        {
            let name = &*symbol.name;
            let is_verifiers = name.starts_with("__VERIFIER_")
                || is_error_function(name)
                || ASSERTIONS.contains(&name)
                || ASSUMPTIONS.contains(&name);
            match symbol.referent {
                _ if !is_verifiers && !self.undefined.contains_key(&number) => {}
                Referent::Declared => functions.push((
                    name.to_owned(),
                    self.input_types.get(&number).unwrap_or(&results[number]).clone(),
                )),
                Referent::Variable(global) if !module.globals[global].content.is_pointer() => {
                    variables.push((name.to_owned(), module.globals[global].content.size()))
                }
                _ => {}
            }
        }
        let is_signed = |position| {
            self.parameter_variable(0, position).is_some_and(|variable| {
                module.debug.is_signed(module.debug.variables[variable].source_type)
            })
        };
        HarnessNeeds {
            functions,
            variables,
            entry_parameters: entry
                .parameters
                .iter()
                .map(|parameter| parameter.value_type.clone())
                .collect(),
            signed_parameters: (0..entry.parameters.len()).map(is_signed).collect(),
            is_entry_static: entry.is_static,
            has_main: module.function_named("main").is_some(),
        }
    }
}
