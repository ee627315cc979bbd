//! Starting and ending clang, with shell scripts in its place.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::PermissionsExt;

use crate::support::{Folder, Run};

/// Verifies a program with only `bin` on the `PATH`. `named` is the value of `KBII_CLANG`.
fn verify(folder: &Folder, named: &str, options: &[&str]) -> Run {
    let mut command = folder.write("program.c", "int main(void) {}\n").command(["verify"]);
    command.arg("program.c").args(options).env("PATH", folder.path("bin"));
    Run::of(command.env("KBII_CLANG", named).output().unwrap())
}

fn with_script(script: &str) -> Folder {
    let folder = Folder::new();
    fs::create_dir(folder.path("bin")).unwrap();
    folder.write("bin/clang", format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(folder.path("bin/clang"), fs::Permissions::from_mode(0o755)).unwrap();
    folder
}

#[test]
fn a_missing_or_failing_clang_is_reported() {
    verify(&Folder::new(), "", &[]).exits(2).tells("there is no `clang` on the PATH");
    verify(&Folder::new(), "clang-0", &[]).exits(2).tells("KBII_CLANG names `clang-0`");
    let failing = with_script("echo out of memory >&2; exit 9");
    verify(&failing, "", &[]).exits(2).tells("clang failed (exit status: 9): out of memory");
    let cut = with_script("echo 'define i32 @main() {'");
    verify(&cut, "", &[]).exits(2).tells("the file is cut short");
}

#[test]
fn the_time_limit_ends_clang() {
    let run = verify(&with_script("/bin/sleep 600"), "", &["--timeout", "0.2", "--format", "json"]);
    assert_eq!(run.exits(3).json("verify")["reason"], "timeout");
}

#[test]
fn clang_and_its_children_end_with_the_run() {
    for (ending, status) in
        [("kill -TERM $PPID; wait", Some(143)), ("kill -KILL $PPID; wait", None), ("", Some(2))]
    {
        // The script and its child hold a pipe, and a child that lives on writes to it.
        let child = "(/bin/sleep 60; echo survived >&3) &";
        let folder = with_script(&format!("exec 3> pipe\n{child}\necho started >&3\n{ending}"));
        folder.shell("mkfifo pipe").exits(0);
        let pipe = folder.path("pipe");
        let reader = std::thread::spawn(move || {
            let mut text = String::new();
            File::open(pipe).unwrap().read_to_string(&mut text).map(|_| text)
        });
        assert_eq!(verify(&folder, "", &[]).status, status, "{ending}");
        assert_eq!(reader.join().unwrap().unwrap(), "started\n", "{ending}");
    }
}
