//! BTOR2 witnesses and waveforms, on circuits that have only one shortest counterexample.

use std::fs;

use super::Dump;
use crate::support::{Folder, in_repository};

/// Shifts in three bits, and fails if they were 1, 0, 1 and the next is 1.
const LOCK: &str = "1 sort bitvec 1
2 sort bitvec 2
3 sort bitvec 3
4 input 1 key
5 zero 3
6 state 3 lock.seen
7 init 3 6 5
8 slice 2 6 1 0 lock.low
9 concat 3 8 4
10 next 3 6 9
11 const 3 101
12 eq 1 6 11
13 and 1 12 4
14 zero 1
15 bad 14 never
16 bad 13 opened
17 output 13 open
";

fn witness(circuit: &str) -> String {
    Folder::new().feed("verify - --format btor2 --engine kind", circuit).exits(1).stdout
}

#[test]
fn a_witness_has_the_inputs_of_every_frame() {
    let frames = "#0\n@0\n0 1 key@0\n@1\n0 0 key@1\n@2\n0 1 key@2\n@3\n0 1 key@3\n";
    assert_eq!(witness(LOCK), format!("sat\nb1\n{frames}.\n"));
}

#[test]
fn a_witness_has_the_states_that_are_left_open() {
    let case = |name: &str| {
        let path = in_repository(&format!("verifier-tests/cases/unsat--{name}.btor2"));
        witness(&fs::read_to_string(path).unwrap())
    };
    assert_eq!(case("state-without-init"), "sat\nb0\n#0\n0 101010111100 key#0\n@0\n.\n");
    let free = case("state-without-next");
    assert!(free.starts_with("sat\nb0\n#0\n@0\n#1\n0 1001 noise#1\n@1\n#2\n0 "), "{free}");
    // The input that an initial value uses is not that of the first frame.
    let driven = "1 sort bitvec 1\n2 input 1\n3 state 1\n4 init 1 3 2\n5 and 1 3 -2\n6 bad 5\n";
    assert_eq!(witness(driven), "sat\nb0\n#0\n0 1\n@0\n0 0\n.\n");
}

#[test]
fn a_witness_has_the_cells_that_are_read_even_if_they_are_zero() {
    let memory = "1 sort bitvec 1\n2 sort bitvec 8\n3 sort array 2 1\n4 state 3 bits\n\
        5 constd 2 3\n6 read 1 4 5\n7 read 1 4 -5\n8 and 1 6 -7\n9 bad 8\n";
    let cells = "0 [00000011] 1 bits#0\n0 [11111100] 0 bits#0\n";
    assert_eq!(witness(memory), format!("sat\nb0\n#0\n{cells}@0\n.\n"));
    let compared = format!("{memory}10 state 3\n11 eq 1 4 10\n12 constraint 11\n");
    assert_eq!(witness(&compared).matches(" [*] ").count(), 2);
}

/// The cells that a witness gives the array at `position`, where all others are zero.
fn nonzero_cells<'a>(witness: &'a str, position: &str) -> Vec<&'a str> {
    assert!(!witness.contains('*'), "{witness}");
    let cells = witness.lines().filter_map(|line| line.strip_prefix(position)?.strip_prefix(" ["));
    cells.filter(|cell| cell.split_once(']').unwrap().1.contains('1')).collect()
}

#[test]
fn an_array_input_is_given_cell_by_cell() {
    let sorts = "1 sort bitvec 1\n2 sort bitvec 8\n3 sort array 2 2\n";
    let differing = witness(&format!("{sorts}4 input 3\n5 input 3\n6 neq 1 4 5\n7 bad 6\n"));
    assert_ne!(nonzero_cells(&differing, "0"), nonzero_cells(&differing, "1"));

    let filled = "4 ones 2\n5 state 3\n6 init 3 5 4\n7 input 3\n";
    let equal = witness(&format!("{sorts}{filled}8 eq 1 5 7\n9 bad 8\n"));
    let all: Vec<String> = (0..256).map(|index| format!("{index:08b}] 11111111")).collect();
    assert_eq!(nonzero_cells(&equal, "0"), all);
}

#[test]
fn the_other_answers_are_as_in_the_hardware_competition() {
    let folder = Folder::new();
    folder.write("lock.btor2", LOCK).write("shut.btor2", LOCK.replace("16 bad 13", "16 bad 14"));
    let safe = folder.run("verify shut.btor2 --format btor2 --vcd run.vcd").exits(0);
    assert_eq!(safe.stdout, "unsat\n");
    let open = folder.run("verify lock.btor2 --format btor2 --vcd run.vcd --engine kind --max-k 1");
    assert_eq!(open.exits(3).stdout, "unknown\n");
    assert!(!folder.path("run.vcd").exists());
}

#[test]
fn a_waveform_has_inputs_states_and_wires_in_their_scopes() {
    let folder = Folder::new();
    folder
        .feed("verify - --vcd run.vcd --engine kind", LOCK)
        .exits(1)
        .prints("open  key  lock.seen\n     0     0    1          0\n");
    let dump = Dump::of(&folder.read("run.vcd"));
    assert_eq!(dump.frames("key", 4), [1, 0, 1, 1]);
    assert_eq!(dump.frames("lock.seen", 4), [0, 1, 2, 5]);
    assert_eq!(dump.frames("lock.low", 4), [0, 1, 2, 1]);
    assert_eq!(dump.frames("open", 4), [0, 0, 0, 1]);
}

#[test]
fn a_long_run_is_spelt_out_up_to_a_limit() {
    let counter = |end: u64| {
        format!(
            "1 sort bitvec 1\n2 sort bitvec 40\n3 zero 2\n4 state 2 n\n5 init 2 4 3\n6 inc 2 4\n\
             7 next 2 4 6\n8 constd 2 {end}\n9 eq 1 4 8\n10 bad 9\n"
        )
    };
    let folder = Folder::new();
    folder.feed("verify - --vcd run.vcd --engine accel", counter(20_000)).exits(1);
    assert_eq!(Dump::of(&folder.read("run.vcd")).frames("n", 20_001), Vec::from_iter(0..=20_000));
    let run = folder.feed("verify - --format btor2 --engine accel", counter(1 << 30)).exits(2);
    assert_eq!(run.tells("1073741825 frames, past the limit").stdout, "sat\nb0\n");
}

#[test]
fn options_that_do_not_fit_are_refused() {
    let folder = Folder::new();
    folder.write("lock.btor2", LOCK);
    folder.run("verify safe.smt2 --format btor2").exits(2).tells("is for BTOR2 and Verilog");
    folder.run("verify unsafe.smt2 --vcd run.vcd").exits(2).tells("--vcd is for BTOR2");
    folder.run("verify lock.btor2 --top lock").exits(2).tells("--top is for Verilog");
    folder.run("verify lock.btor2 --vcd lock.btor2").exits(2).tells("an input of the same run");
    folder.run("verify lock.btor2 --vcd out --witness out").exits(2).tells("the same file");
    assert_eq!(folder.read("lock.btor2"), LOCK);
}
