//! Tests of writing results to files and streams, and of what happens when that fails.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::{Folder, Run};

#[test]
fn a_closed_pipe_keeps_the_status_and_is_silent() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::new();
    let mut command = folder.command(["verify", "unsafe.smt2"]);
    assert_eq!(
        Run::of(command.stdout(writer.try_clone().unwrap()).output().unwrap()).exits(1).stderr,
        ""
    );
    Run::of(command.arg("-vv").stderr(writer).output().unwrap()).exits(1);
}

#[test]
fn a_failed_write_is_an_error_that_loses_nothing() {
    let folder = Folder::new();
    folder.write("saved.json", "earlier");
    // A size limit of zero fails each write to a file, as a full disk does.
    let limited = "ulimit -f 0; kbii verify safe.smt2 --witness saved.json";
    folder.shell(limited).exits(2).tells("cannot write saved.json").prints("safe");
    assert_eq!(folder.read("saved.json"), "earlier");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 4);

    folder.shell(&format!("{limited} > output")).exits(2).tells("cannot write to standard output");
}

#[test]
fn a_destination_that_cannot_work_is_refused_before_the_run() {
    let folder = Folder::new();
    for (path, cause) in [
        ("no/such.json", "folder does not exist"),
        (".", "is a folder"),
        ("./hard.smt2", "an input"),
        ("/dev/fd/99", "cannot write"),
    ] {
        folder.run(&format!("verify hard.smt2 --witness {path}")).exits(2).tells(cause);
    }
}

#[test]
fn saving_keeps_a_link_and_the_permissions_of_its_file() {
    let folder = Folder::new();
    folder.write("real.smt2", "");
    fs::set_permissions(folder.path("real.smt2"), fs::Permissions::from_mode(0o600)).unwrap();
    symlink("real.smt2", folder.path("link.smt2")).unwrap();
    assert_eq!(folder.run("simplify safe.smt2 --output link.smt2").exits(0).stdout, "");
    assert!(
        folder.path("link.smt2").is_symlink()
            && folder.read("real.smt2").ends_with("(check-sat)\n")
    );
    assert_eq!(fs::metadata(folder.path("real.smt2")).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_link_to_a_new_file_stays_a_link() {
    let folder = Folder::new();
    symlink("new.json", folder.path("link.json")).unwrap();
    folder.run("verify safe.smt2 --witness link.json").exits(0);
    assert!(folder.path("link.json").is_symlink() && folder.read("new.json").starts_with('{'));
}

#[test]
fn a_stream_that_is_redirected_to_a_file_is_added_to() {
    let folder = Folder::new();
    for arguments in ["/dev/stdout >> log", "/dev/stderr 2>> log", "/dev/fd/3 3>> log"] {
        folder.write("log", "earlier\n");
        folder.shell(&format!("kbii infer safe.smt2 --output {arguments}")).exits(0);
        let log = folder.read("log");
        assert!(log.starts_with("earlier\n; kbii invariant"), "{arguments}: {log}");
        assert_eq!(log.contains("best: "), arguments.contains(" >>"), "{arguments}: {log}");
    }
}

#[test]
fn a_stream_that_is_an_input_is_refused() {
    Folder::new()
        .shell("kbii verify safe.smt2 --witness /dev/fd/5 5< safe.smt2")
        .exits(2)
        .tells("an input");
}

#[test]
fn every_command_reports_a_full_disk() {
    let folder = Folder::new();
    for arguments in ["--help > help", "completions bash > script", "bench safe.smt2 --output out"]
    {
        folder.shell(&format!("ulimit -f 0; kbii {arguments}")).exits(2).tells("too large");
    }
}
