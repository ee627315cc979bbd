//! Finds Z3, or fetches it, and links it so that programs run with no environment set.
//!
//! The first of these wins: the `vendored` feature, the folder in `KBII_Z3_DIR`, a system Z3 that
//! is new enough, and the pinned `z3-solver` wheel. See `docs/install.md`.

#[path = "build/link.rs"]
mod link;
#[path = "build/wheel.rs"]
mod wheel;

use std::env;
use std::error::Error;
use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitCode};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Older releases number their enums differently from the `z3` crate.
const OLDEST_Z3: (u32, u32) = (5, 3);

const ADVICE: &str = "\
Give kbii a Z3 in one of these ways:
  - install Python 3 with pip, and the build fetches Z3 by itself;
  - set KBII_Z3_DIR to a folder that holds libz3.so or libz3.dylib, 5.3 or newer;
  - install Z3 5.3 or newer where pkg-config finds it;
  - build with `--features vendored`, which compiles Z3 and needs cmake, and GCC 13 or Clang 17.";

fn main() -> ExitCode {
    match provide_z3() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("kbii has no usable Z3: {error}\n\n{ADVICE}");
            ExitCode::FAILURE
        }
    }
}

fn provide_z3() -> Result<()> {
    println!("cargo::rerun-if-env-changed=KBII_Z3_DIR");
    println!("cargo::rerun-if-env-changed=PKG_CONFIG_PATH");
    if setting("CARGO_FEATURE_VENDORED").is_some() || setting("DOCS_RS").is_some() {
        return Ok(());
    }
    let library = if let Some(folder) = setting("KBII_Z3_DIR") {
        library_in(&folder).map_err(|error| format!("KBII_Z3_DIR: {error}"))?
    } else if let Some(folder) = system_folder() {
        if folder.starts_with("/usr") || folder.starts_with("/lib") {
            // The `z3-sys` crate links this one, and the loader finds it unaided.
            return Ok(());
        }
        library_in(&folder)?
    } else {
        wheel::library()?
    };
    link::by_absolute_path(&library)
}

/// The library folder of the Z3 that pkg-config knows, if that is new enough.
fn system_folder() -> Option<PathBuf> {
    let ask = |question| output_of(Command::new("pkg-config").args([question, "z3"])).ok();
    is_new_enough(&ask("--modversion")?)
        .then(|| ask("--variable=libdir").map(PathBuf::from))
        .flatten()
}

/// Z3's own release archives keep the library in `bin`, and installations in `lib`.
fn library_in(folder: &Path) -> Result<PathBuf> {
    let name = library_name("z3");
    let found = ["", "lib", "lib64", "bin"]
        .iter()
        .map(|inner| folder.join(inner).join(&name))
        .find(|candidate| candidate.is_file())
        .ok_or_else(|| format!("there is no {name} in {}", folder.display()))?;
    Ok(path::absolute(found)?)
}

fn is_new_enough(version: &str) -> bool {
    let mut numbers = version.split('.').map(|part| part.parse().unwrap_or(0));
    (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0)) >= OLDEST_Z3
}

fn targets_macos() -> bool {
    env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "macos")
}

fn library_name(stem: &str) -> String {
    let extension = if targets_macos() { "dylib" } else { "so" };
    format!("lib{stem}.{extension}")
}

/// An environment variable, where empty counts as unset.
fn setting(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn output_of(command: &mut Command) -> Result<String> {
    let output = command
        .output()
        .map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{command:?} failed:\n{}", complaint.trim()).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
