//! Circuits in BTOR2 and Verilog, and their witnesses.

mod covers;
mod designs;
mod languages;
mod operators;
mod processes;
mod projects;
mod reader;
mod symbiyosys;
mod tables;
mod verilog;
mod witnesses;
mod yosys;

use std::collections::BTreeMap;

use vcd::{Command, ScopeItem};

/// Each signal of a value change dump by its path below the top, with its changes by time.
struct Dump(BTreeMap<String, BTreeMap<u64, String>>);

impl Dump {
    fn of(text: &str) -> Dump {
        let mut parser = vcd::Parser::new(text.as_bytes());
        let header = parser.parse_header().unwrap_or_else(|error| panic!("{error} in {text}"));
        let (mut names, mut pending) = (Vec::new(), vec![(Vec::new(), &header.items)]);
        while let Some((path, items)) = pending.pop() {
            let inside = |name: &String| [&path[..], std::slice::from_ref(name)].concat();
            for item in items {
                match item {
                    ScopeItem::Scope(own) => pending.push((inside(&own.identifier), &own.items)),
                    ScopeItem::Var(own) => {
                        names.push((own.code, inside(&own.reference)[1..].join(".")))
                    }
                    _ => {}
                }
            }
        }
        let (mut changes, mut now) = (BTreeMap::<_, BTreeMap<_, _>>::new(), 0);
        for command in parser {
            let (code, value) = match command.unwrap() {
                Command::ChangeScalar(code, value) => (code, value.to_string()),
                Command::ChangeVector(code, value) => (code, value.to_string()),
                Command::Timestamp(time) => {
                    now = time;
                    continue;
                }
                _ => continue,
            };
            for (_, name) in names.iter().filter(|(own, _)| *own == code) {
                changes.entry(name.clone()).or_default().insert(now, value.clone());
            }
        }
        Dump(changes)
    }

    #[track_caller]
    fn at(&self, signal: &str, time: u64) -> u64 {
        let changes = self.0.get(signal).unwrap_or_else(|| panic!("no {signal} in {:?}", self.0));
        u64::from_str_radix(changes.range(..=time).next_back().unwrap().1, 2).unwrap()
    }

    /// The values in the first `count` frames.
    #[track_caller]
    fn frames(&self, signal: &str, count: u64) -> Vec<u64> {
        (0..count).map(|frame| self.at(signal, 10 * frame)).collect()
    }
}
