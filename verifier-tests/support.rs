//! Helpers that run the binary, and inputs that several topics share.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// A safe problem in which `x` is 5 or 6. No depth of induction proves it without an invariant.
pub const SAFE: &str = "(set-logic HORN)
(declare-fun inv ((_ BitVec 32)) Bool)
(assert (inv (_ bv5 32)))
(assert (forall ((x (_ BitVec 32))) (=> (and (inv x) (distinct x (_ bv6 32))) (inv (bvadd x (_ bv1 32))))))
(assert (forall ((x (_ BitVec 32))) (=> (inv x) (distinct x (_ bv9999 32)))))
(check-sat)
";

/// Returns [`SAFE`] with a query that the second state violates.
pub fn unsafe_problem() -> String {
    SAFE.replace("bv9999", "bv6")
}

/// No engine decides this problem, since finding a reachable state means factoring a product of two
/// 64-bit primes.
pub const TOO_HARD: &str = "(declare-fun inv ((_ BitVec 64) (_ BitVec 64)) Bool)
(assert (forall ((p (_ BitVec 64)) (q (_ BitVec 64)))
  (=> (= (bvmul ((_ zero_extend 64) p) ((_ zero_extend 64) q)) #xcfa92a1c6559dd55bb75027437309ad3)
      (inv p q))))
(assert (forall ((p (_ BitVec 64)) (q (_ BitVec 64))) (not (inv p q))))
";

/// Defines the predicate of [`SAFE`] as `formula`.
pub fn definition(formula: &str) -> String {
    format!("(define-fun inv ((x (_ BitVec 32))) Bool {formula})")
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Reads a file in `verifier-tests/cases`.
pub fn case(name: &str) -> String {
    fs::read_to_string(in_repository(&format!("verifier-tests/cases/{name}.smt2"))).unwrap()
}

/// Lists the `.smt2` files directly in a folder of the repository.
pub fn problems_in(folder: &str) -> Vec<PathBuf> {
    files_in(folder, "smt2")
}

pub fn files_in(folder: &str, wanted: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(in_repository(folder)).unwrap();
    let mut files: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == wanted));
    files.sort();
    files
}

#[derive(Debug)]
pub struct Run {
    /// The exit status, or `None` if a signal killed the process.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(output: Output) -> Run {
        let text = |bytes| String::from_utf8(bytes).expect("the output is UTF-8");
        Run {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, Some(status), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Run {
        assert!(self.stdout.contains(text), "no {text:?} in {self:#?}");
        self
    }

    #[track_caller]
    pub fn tells(self, text: &str) -> Run {
        assert!(self.stderr.contains(text), "no {text:?} in {self:#?}");
        self
    }

    /// Parses the printed JSON, and asserts that it fits the published schema of this name.
    #[track_caller]
    pub fn json(&self, schema: &str) -> Value {
        let document = serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{self:#?}"));
        crate::schemas::assert_fits(&document, schema);
        document
    }
}

/// A scratch folder to run the binary in.
pub struct Folder(TempDir);

impl Folder {
    /// Creates a folder that holds `safe.smt2`, `unsafe.smt2` and `hard.smt2`.
    pub fn new() -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        folder.write("safe.smt2", SAFE).write("unsafe.smt2", unsafe_problem());
        folder.write("hard.smt2", TOO_HARD);
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> &Folder {
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Prepares the binary with these arguments, and with pipes for all its streams.
    pub fn command(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kbii"));
        command
            .args(arguments)
            .current_dir(&self.0)
            .env_remove("CLICOLOR_FORCE")
            .env_remove("NO_COLOR");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs the binary with `arguments`, which are split at spaces.
    pub fn run(&self, arguments: &str) -> Run {
        Run::of(self.command(arguments.split_whitespace()).output().unwrap())
    }

    /// Runs a shell script, in which `kbii` is the binary.
    pub fn shell(&self, script: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            &format!("kbii() {{ \"$0\" \"$@\"; }}; {script}"),
            env!("CARGO_BIN_EXE_kbii"),
        ]);
        Run::of(shell.current_dir(&self.0).output().unwrap())
    }

    pub fn feed(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        let mut child = self.command(arguments.split_whitespace()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
        Run::of(child.wait_with_output().unwrap())
    }
}
