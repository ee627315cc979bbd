//! No mutated input crashes a reader: each is either read, or refused at a place inside it.
//!
//! The mutations here are seeded and quick. `KBII_FUZZ_ROUNDS` sets their number for each reader, and
//! `KBII_FUZZ_READER` picks one reader. `fuzz/guided/run` fuzzes under the guidance of coverage.

mod readers;

use std::panic::catch_unwind;

use fastrand::Rng;

use self::readers::READERS;
use crate::support::in_repository;

/// Cuts the text before and after each bracket, quote, comma and space.
fn pieces(text: &[u8]) -> Vec<&[u8]> {
    let is_mark = |byte: &u8| b"()[]{}\", \n".contains(byte);
    text.chunk_by(|a, b| !is_mark(a) && !is_mark(b)).collect()
}

/// Makes up to three random edits to `text`, each of which replaces, moves, removes or adds pieces.
fn mutated(text: &[u8], tokens: &str, random: &mut Rng) -> Vec<u8> {
    let tokens: Vec<&str> = tokens.split_whitespace().collect();
    let mut pieces = pieces(text);
    let noise = [random.u8(..)];
    for _ in 0..random.usize(1..4) {
        let words: Vec<usize> =
            (0..pieces.len()).filter(|&at| !b"() \n".contains(&pieces[at][0])).collect();
        let [Some(&a), Some(&b)] = [random.choice(&words), random.choice(&words)] else { break };
        match random.u8(..12) {
            0..4 => pieces[a] = tokens[random.usize(..tokens.len())].as_bytes(),
            4..7 => pieces[a] = pieces[b],
            7 => pieces.swap(a, b),
            8 => drop(pieces.remove(a)),
            9 => drop(pieces.drain(a.min(b)..a.max(b))),
            10 => pieces.insert(a, &noise),
            _ => pieces.truncate(a),
        }
    }
    pieces.concat()
}

#[test]
fn each_reader_uses_some_mutated_inputs_and_crashes_on_none() {
    let rounds = std::env::var("KBII_FUZZ_ROUNDS").ok().map(|rounds| rounds.parse().unwrap());
    let only = std::env::var("KBII_FUZZ_READER").ok();
    for reader in READERS.iter().filter(|each| only.as_ref().is_none_or(|name| name == each.name)) {
        let (samples, rounds) = ((reader.samples)(), rounds.unwrap_or(reader.rounds));
        let has_effect = |&seed: &u64| {
            let sample = &samples[seed as usize % samples.len()];
            let text = mutated(sample, reader.tokens, &mut Rng::with_seed(seed));
            catch_unwind(|| reader.run(&text)).unwrap_or_else(|_| {
                panic!("{}, round {seed}:\n{}", reader.name, String::from_utf8_lossy(&text))
            })
        };
        let used = (0..rounds).filter(has_effect).count() as u64;
        assert!(0 < used && used < rounds, "{}: {used} of {rounds} inputs are used", reader.name);
    }
}
