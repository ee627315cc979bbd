//! Compiles the files of a program, and links them with the model of the C library.
//!
//! clang leaves some of a program's functions out of its IR. A file is compiled again where that may
//! have happened.

use super::builtins::is_builtin;
use super::clang::Clang;
use super::external::is_output_function;
use super::{CompileOptions, recognises};
use crate::frontend::llvm::{Function, Module, Provenance, Referent, Type};
use crate::frontend::{Meter, ReadError, Source};

const LIBRARY: &str = include_str!("library.ll");
/// The names of the library functions without floating point that clang computes itself, or knows not
/// to return, start with one of these.
const COMPUTED_BY_CLANG: [&str; 16] = [
    "mem", "str", "stp", "wcs", "wmem", "bzero", "bcopy", "bcmp", "abs", "labs", "llabs", "alloca",
    "abort", "exit", "_exit", "_Exit",
];

/// Whether clang may take a call of the function for one of the C library, and replace it.
fn may_be_replaced(function: &Function) -> bool {
    let types = function.parameters.iter().map(|parameter| &parameter.value_type);
    let has_floating_point =
        types.chain([&function.result]).any(|part| matches!(part, Type::Unmodelled { .. }));
    let has_library_name = COMPUTED_BY_CLANG.iter().any(|start| function.name.starts_with(start));
    !function.is_static && (has_library_name || has_floating_point)
}

/// The functions that the program uses and that have neither a body nor a fixed meaning.
fn missing_functions(module: &Module) -> Vec<&str> {
    let declared = module.symbols.iter().filter(|symbol| symbol.referent == Referent::Declared);
    let names = declared.filter(|symbol| symbol.is_used).map(|symbol| &*symbol.name);
    names.filter(|name| !is_builtin(name) && !is_output_function(name)).collect()
}

/// The user's files as one module. `flags` go to clang.
fn read_files(
    sources: &[Source],
    options: &CompileOptions,
    flags: &[&str],
    meter: &Meter<'_>,
) -> Result<Module, ReadError> {
    let (mut module, mut compilers) = (Module::default(), Vec::new());
    for source in sources {
        source.refuse_if_blank()?;
        if source.has_extension(".ll") {
            module.read(source, Provenance::Given, meter)?;
        } else if recognises(source) {
            let clang = Clang { source, options, meter };
            module.read(&clang.compile(flags)?, Provenance::Compiled, meter)?;
            compilers.push(clang);
        } else {
            return Err(source.error(
                "only C and LLVM IR can be linked with a C program; \
                 their files end in .c, .i or .ll",
            ));
        }
    }
    // Since C99 an `inline` definition alone gives no body. Under the older rules it does.
    for clang in compilers {
        let missing = missing_functions(&module);
        if missing.is_empty() {
            break;
        }
        let unit = clang.compile(&[flags, &["-fgnu89-inline"]].concat())?;
        let mut definitions = unit.text().lines().filter(|line| line.starts_with("define "));
        if definitions.any(|line| missing.iter().any(|name| line.contains(&format!("@{name}(")))) {
            module.read(&unit, Provenance::Recompiled, meter)?;
        }
    }
    Ok(module)
}

/// The whole program. `keeps_unused` keeps the static functions that nothing calls.
pub(super) fn link(
    sources: &[Source],
    options: &CompileOptions,
    keeps_unused: bool,
    meter: &Meter<'_>,
) -> Result<Module, ReadError> {
    let mut flags = if keeps_unused { vec!["-Xclang", "-femit-all-decls"] } else { Vec::new() };
    let mut module = read_files(sources, options, &flags, meter)?;
    // Only the program's own functions are exempted, so that clang still folds `strlen("text")` and
    // knows the type of a `malloc` that is not declared.
    let replaced = module.functions.iter().filter(|function| may_be_replaced(function));
    let exemptions: Vec<String> =
        replaced.map(|function| format!("-fno-builtin-{}", function.name)).collect();
    if !exemptions.is_empty() {
        flags.extend(exemptions.iter().map(String::as_str));
        module = read_files(sources, options, &flags, meter)?;
    }
    let library = LIBRARY.replace("iN", &format!("i{}", module.pointer_width()));
    let library = Source::of_text("the model of the C library", &library);
    module.read(&library, Provenance::Library, meter)?;
    Ok(module)
}
