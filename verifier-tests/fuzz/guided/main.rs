//! A libFuzzer target for the reader that `KBII_FUZZ_READER` names. The script `run` starts it.

#![no_main]

#[allow(dead_code)]
#[path = "../readers.rs"]
mod readers;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs, process};

use self::readers::{READERS, Reader};

static READER: LazyLock<&Reader> = LazyLock::new(|| {
    let name = env::var("KBII_FUZZ_READER").unwrap_or_default();
    READERS.iter().find(|reader| reader.name == name).unwrap_or_else(|| {
        let names: Vec<_> = READERS.iter().map(|reader| reader.name).collect();
        eprintln!("there is no reader {name:?}; choose one of {}", names.join(", "));
        process::exit(2)
    })
});

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..").join(path)
}

/// Writes the reader's samples into the corpus, and its tokens into a dictionary for libFuzzer.
fn prepare_folder() {
    let Some(folder) = env::var_os("KBII_FUZZ_FOLDER").map(PathBuf::from) else { return };
    for (number, sample) in (READER.samples)().iter().enumerate() {
        fs::write(folder.join(format!("corpus/sample-{number}")), sample).unwrap();
    }
    let entry = |token: &str| {
        let escaped: String = token.bytes().map(|byte| format!("\\x{byte:02x}")).collect();
        format!("\"{escaped}\"\n")
    };
    let dictionary: String = READER.tokens.split_whitespace().map(entry).collect();
    fs::write(folder.join("dictionary"), dictionary).unwrap();
}

libfuzzer_sys::fuzz_target!(init: prepare_folder(), |text: &[u8]| {
    READER.run(text);
});
