//! Links a shared Z3 that lies off the loader's search path.
//!
//! Cargo does not pass an rpath on to crates that depend on this one, but it does pass libraries
//! on. So we link against a stand-in that exports Z3's names and calls itself by the absolute path
//! of the real library. The linker records that name, and the loader opens the real library
//! without any search.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::{OLDEST_Z3, Result, is_new_enough, library_name, output_of, setting, targets_macos};

/// A name of our own, so that an old system Z3 earlier on the search path cannot take its place.
const STAND_IN: &str = "kbii_z3";

const PRINT_VERSION: &str = r#"
#include <stdio.h>
void Z3_get_version(unsigned *, unsigned *, unsigned *, unsigned *);
int main(void) {
    unsigned major, minor, patch, revision;
    Z3_get_version(&major, &minor, &patch, &revision);
    printf("%u.%u.%u", major, minor, patch);
    return 0;
}
"#;

pub fn by_absolute_path(library: &Path) -> Result<()> {
    let out = setting("OUT_DIR").ok_or("OUT_DIR is not set")?;
    let stand_in = out.join(library_name(STAND_IN));
    build_stand_in(library, &stand_in)?;
    // The `z3-sys` crate asks for `-lz3`, which has to resolve to something.
    fs::copy(&stand_in, out.join(library_name("z3")))?;
    if env::var_os("HOST") == env::var_os("TARGET") {
        check_version(library, &stand_in)?;
    }
    println!("cargo::rerun-if-changed={}", library.display());
    println!("cargo::rustc-link-search=native={}", out.display());
    println!("cargo::rustc-link-lib=dylib={STAND_IN}");
    Ok(())
}

fn build_stand_in(library: &Path, stand_in: &Path) -> Result<()> {
    let (exports, kind, own_name) = if targets_macos() {
        (["-g", "-U"], "-dynamiclib", "-install_name")
    } else {
        (["-D", "--defined-only"], "-shared", "-soname")
    };
    let definitions: String = output_of(Command::new("nm").args(exports).arg(library))?
        .lines()
        .filter_map(|line| line.split([' ', '@']).nth(2))
        .map(|symbol| symbol.trim_start_matches('_'))
        .filter(|symbol| symbol.starts_with("Z3_"))
        .map(|symbol| format!("void {symbol}(void) {{}}\n"))
        .collect();
    if definitions.is_empty() {
        return Err(format!("{} exports none of Z3's functions", library.display()).into());
    }
    let mut command = compile(&definitions, stand_in)?;
    output_of(command.args([kind, "-Xlinker", own_name, "-Xlinker"]).arg(library))?;
    Ok(())
}

/// Loads the library just as kbii will, so that a bad one fails the build and not the first run.
fn check_version(library: &Path, stand_in: &Path) -> Result<()> {
    let probe = stand_in.with_file_name("z3-version");
    output_of(compile(PRINT_VERSION, &probe)?.arg(stand_in))?;
    let version = output_of(&mut Command::new(probe))?;
    if is_new_enough(&version) {
        return Ok(());
    }
    let (library, (major, minor)) = (library.display(), OLDEST_Z3);
    Err(format!("{library} is Z3 {version}, and kbii needs {major}.{minor} or newer").into())
}

fn compile(source: &str, product: &Path) -> Result<Command> {
    let file = product.with_extension("c");
    fs::write(&file, source)?;
    let compiler = cc::Build::new().opt_level(0).debug(false).try_get_compiler()?;
    let mut command = compiler.to_command();
    command.arg(file).arg("-o").arg(product);
    Ok(command)
}
