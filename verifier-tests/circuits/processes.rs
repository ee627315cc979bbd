//! Starting and ending Yosys, with shell scripts in its place.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::PermissionsExt;

use super::yosys::Bench;

const DESIGN: &str = "module top(input a); endmodule\n";

fn with_script(script: &str) -> Bench {
    let bench = Bench::without_yosys();
    bench.0.write("bin/yosys", format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(bench.0.path("bin/yosys"), fs::Permissions::from_mode(0o755)).unwrap();
    bench
}

#[test]
fn a_missing_or_failing_yosys_is_reported() {
    Bench::without_yosys().verify(DESIGN, "").exits(2).tells("there is no `yosys` on the PATH");
    let silent = with_script("echo '1 sort bitvec 1'");
    silent.verify(DESIGN, "").exits(2).tells("Yosys finds no top module");
    let failing = with_script("echo out of memory >&2; exit 9");
    failing.verify(DESIGN, "").exits(2).tells("Yosys failed (exit status: 9): out of memory");
}

#[test]
fn yosys_and_its_children_end_with_the_run() {
    for (ending, status) in
        [("kill -TERM $PPID; wait", Some(143)), ("kill -KILL $PPID; wait", None), ("", Some(2))]
    {
        // The script and its child hold a pipe, and a child that lives on writes to it.
        let child = "(/bin/sleep 60; echo survived >&3) &";
        let bench = with_script(&format!("exec 3> pipe\n{child}\necho started >&3\n{ending}"));
        bench.0.shell("mkfifo pipe").exits(0);
        let pipe = bench.0.path("pipe");
        let reader = std::thread::spawn(move || {
            let mut text = String::new();
            File::open(pipe).unwrap().read_to_string(&mut text).map(|_| text)
        });
        assert_eq!(bench.verify(DESIGN, "").status, status, "{ending}");
        assert_eq!(reader.join().unwrap().unwrap(), "started\n", "{ending}");
    }
}
