//! A folder in which kbii verifies C programs, and in which their counterexamples run natively.
//!
//! A test is skipped without clang, and a replay without the sanitizers' runtime. With
//! `KBII_TEST_CLANG` set, both fail instead.

use std::env;
use std::io::{Write, stderr};
use std::ops::Deref;
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

use crate::support::{Folder, Run};

/// The first line of each short program declares what most of them use.
const DECLARATIONS: &str = "#include \"declarations.h\"\n";
const HEADER: &str = "#include <assert.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int);
#define input __VERIFIER_nondet_int
";

static HAS_CLANG: LazyLock<bool> = LazyLock::new(|| {
    let program = env::var_os("KBII_CLANG").unwrap_or("clang".into());
    Command::new(program).arg("--version").output().is_ok()
});

static HAS_SANITIZERS: LazyLock<bool> = LazyLock::new(|| {
    let build = "echo 'int main(void) {}' > empty.c; for bits in 32 64; do
        clang -m$bits -fsanitize=address,undefined empty.c && ./a.out || exit 1; done";
    Folder::new().shell(build).status == Some(0)
});

/// Returns `is_present`, and says so if something is skipped.
pub fn needs(is_present: bool, what: &str) -> bool {
    if !is_present {
        assert!(env::var_os("KBII_TEST_CLANG").is_none(), "{what} is missing");
        // The test runner would hide what `eprintln!` prints.
        let test = std::thread::current();
        let note = format!("skipped in {}: it needs {what}\n", test.name().unwrap_or_default());
        stderr().write_all(note.as_bytes()).unwrap();
    }
    is_present
}

pub fn has_sanitizers() -> bool {
    needs(*HAS_SANITIZERS, "clang with the sanitizers' runtime, for 32 and 64 bits")
}

/// The number of the line of `program.c` that has the comment `// here`.
pub fn marked_line(text: &str) -> usize {
    2 + text.lines().position(|line| line.contains("// here")).expect("a line is marked")
}

pub struct Workspace(Folder);

impl Deref for Workspace {
    type Target = Folder;

    fn deref(&self) -> &Folder {
        &self.0
    }
}

impl Workspace {
    pub fn with_clang() -> Option<Workspace> {
        needs(*HAS_CLANG, "clang").then(Workspace::without_clang)
    }

    pub fn without_clang() -> Workspace {
        let folder = Folder::new();
        folder.write("declarations.h", HEADER);
        Workspace(folder)
    }

    /// Writes `program.c`, with the common declarations before `text`.
    pub fn program(&self, text: &str) -> &Workspace {
        self.write("program.c", format!("{DECLARATIONS}{text}\n"));
        self
    }

    pub fn verify(&self, arguments: &str) -> Run {
        self.run(&format!("verify --timeout 120 {arguments}"))
    }

    /// Asserts a checked proof.
    #[track_caller]
    pub fn proves(&self, arguments: &str) {
        let run = self.verify(&format!("{arguments} --format json --require-check"));
        assert_eq!(run.status, Some(0), "{arguments}: {}{run:#?}", self.shown_program());
    }

    /// Asserts a checked counterexample that fails natively, and returns the violated property.
    #[track_caller]
    pub fn refutes(&self, arguments: &str) -> Value {
        let options = "--format json --require-check --harness harness.c";
        let run = self.verify(&format!("{arguments} {options}"));
        assert_eq!(run.status, Some(1), "{arguments}: {}{run:#?}", self.shown_program());
        let violated = run.json("verify")["violated"].take();
        self.replay(&violated);
        violated
    }

    fn shown_program(&self) -> String {
        std::fs::read_to_string(self.path("program.c")).unwrap_or_default()
    }

    /// Runs the command in the comment of `harness.c`, and asserts that it fails as `violated` says.
    #[track_caller]
    pub fn replay(&self, violated: &Value) {
        if !has_sanitizers() {
            return;
        }
        let harness = self.read("harness.c");
        let command = harness.lines().find(|line| line.contains("THIS-FILE.c")).unwrap();
        let command = command.trim_start_matches([' ', '*']).replace("THIS-FILE.c", "harness.c");
        let run = self.shell(&format!("export ASAN_OPTIONS=symbolize=0:detect_leaks=0; {command}"));
        let place = format!("{}:{}:", violated["file"].as_str().unwrap(), violated["line"]);
        let is_reported =
            |how: &str| run.stderr.lines().any(|line| line.contains(&place) && line.contains(how));
        let has_failed = match violated["kind"].as_str().unwrap() {
            "assert" => is_reported("Assertion"),
            "memory" => is_reported("runtime error") || run.stderr.contains("AddressSanitizer"),
            _ => is_reported("runtime error"),
        };
        assert!(has_failed, "{violated} in {}{run:#?}", self.shown_program());
    }
}
