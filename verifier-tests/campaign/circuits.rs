//! Compares verdicts on random BTOR2 circuits with an explicit search through all their states.

use std::collections::HashSet;
use std::fmt::Write;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use fastrand::Rng;
use kbii::{Engine, Limits, Problem, Progress, Verdict, VerifyOptions};

use super::{Tally, is_safe};
use crate::random_systems::seeds;

/// The sorts of a circuit. The discriminant of each is its line number in the BTOR2 file.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Bit = 1,
    Word,
    /// An array of two words, indexed by a bit. Its value is the concatenation of the words.
    Memory,
}

use Sort::{Bit, Memory, Word};

const FIRST_LINE: usize = 4;

const OPERATORS: [(&str, Sort, &[Sort]); 24] = [
    ("not", Bit, &[Bit]),
    ("and", Bit, &[Bit, Bit]),
    ("or", Bit, &[Bit, Bit]),
    ("xor", Bit, &[Bit, Bit]),
    ("eq", Bit, &[Word, Word]),
    ("neq", Bit, &[Word, Word]),
    ("eq", Bit, &[Memory, Memory]),
    ("ult", Bit, &[Word, Word]),
    ("slt", Bit, &[Word, Word]),
    ("redand", Bit, &[Word]),
    ("slice", Bit, &[Word]),
    ("uext", Word, &[Bit]),
    ("inc", Word, &[Word]),
    ("add", Word, &[Word, Word]),
    ("sub", Word, &[Word, Word]),
    ("mul", Word, &[Word, Word]),
    ("urem", Word, &[Word, Word]),
    ("and", Word, &[Word, Word]),
    ("xor", Word, &[Word, Word]),
    ("srl", Word, &[Word, Word]),
    ("ite", Word, &[Bit, Word, Word]),
    ("read", Word, &[Memory, Bit]),
    ("write", Memory, &[Memory, Bit, Word]),
    ("ite", Memory, &[Bit, Memory, Memory]),
];

struct Node {
    operator: &'static str,
    sort: Sort,
    operands: Vec<usize>,
    constant: u64,
}

/// A random circuit. Its nodes are the states first, then the inputs, and then the operators.
pub struct Circuit {
    width: u32,
    nodes: Vec<Node>,
    inputs: usize,
    /// The node of each state's initial value. That node is a constant, which a memory has in both
    /// cells.
    init: Vec<Option<usize>>,
    next: Vec<Option<usize>>,
    constraints: Vec<usize>,
    bads: Vec<usize>,
}

impl Circuit {
    pub fn draw(random: &mut Rng) -> Circuit {
        let (width, inputs) = (random.u32(2..=3), random.usize(1..=2));
        let (nodes, init, next, constraints, bads) = Default::default();
        let mut circuit = Circuit { width, nodes, inputs, init, next, constraints, bads };
        let states: &[Sort] =
            [&[Word, Word, Word][..], &[Word, Bit, Bit, Word], &[Word, Memory, Bit]]
                [random.usize(..3)];
        states.iter().for_each(|&sort| _ = circuit.add("state", sort, Vec::new(), 0));
        [Bit, Word][..inputs]
            .iter()
            .for_each(|&sort| _ = circuit.add("input", sort, Vec::new(), 0));
        for &sort in states {
            let constant = circuit.constant(if sort == Bit { Bit } else { Word }, random);
            circuit.init.push((random.u8(..10) > 0).then_some(constant));
            let next =
                (random.u8(..16) > 0 || sort == Memory).then(|| circuit.term(sort, 3, random));
            circuit.next.push(next);
        }
        // A counter makes counterexamples deep.
        if random.u8(..3) > 0 {
            let step = vec![circuit.term(Bit, 1, random), circuit.add("inc", Word, vec![0], 0), 0];
            circuit.next[0] = Some(circuit.add("ite", Word, step, 0));
        }
        if random.u8(..3) == 0 {
            let either = vec![circuit.term(Bit, 1, random), circuit.term(Bit, 2, random)];
            circuit.constraints = vec![circuit.add("or", Bit, either, 0)];
        }
        for _ in 0..random.usize(1..=2) {
            let target = vec![0, circuit.constant(Word, random)];
            let both = vec![circuit.add("eq", Bit, target, 0), circuit.term(Bit, 2, random)];
            let bad = circuit.add("and", Bit, both, 0);
            circuit.bads.push(bad);
        }
        circuit
    }

    fn add(
        &mut self,
        operator: &'static str,
        sort: Sort,
        operands: Vec<usize>,
        constant: u64,
    ) -> usize {
        self.nodes.push(Node { operator, sort, operands, constant });
        self.nodes.len() - 1
    }

    fn constant(&mut self, sort: Sort, random: &mut Rng) -> usize {
        self.add("constd", sort, Vec::new(), random.u64(..1 << self.bits(sort)))
    }

    fn term(&mut self, sort: Sort, depth: u32, random: &mut Rng) -> usize {
        if depth == 0 || random.u8(..6) == 0 {
            let is_leaf = |node: &Node| node.sort == sort && node.operands.is_empty();
            let leaves: Vec<usize> =
                (0..self.nodes.len()).filter(|&at| is_leaf(&self.nodes[at])).collect();
            return random.choice(leaves).unwrap();
        }
        let has_memory = self.nodes[1].sort == Memory;
        let fitting = OPERATORS
            .iter()
            .filter(|own| own.1 == sort && (has_memory || !own.2.contains(&Memory)));
        let &(operator, _, sorts) = random.choice(fitting.collect::<Vec<_>>()).unwrap();
        let operands = sorts.iter().map(|&sort| self.term(sort, depth - 1, random)).collect();
        self.add(operator, sort, operands, random.u64(..u64::from(self.width)))
    }

    fn bits(&self, sort: Sort) -> u32 {
        [1, self.width, 2 * self.width][sort as usize - 1]
    }

    pub fn text(&self) -> String {
        let mut text = format!("1 sort bitvec 1\n2 sort bitvec {}\n3 sort array 1 2\n", self.width);
        for (at, Node { operator, sort, operands, constant }) in self.nodes.iter().enumerate() {
            let operands: String =
                operands.iter().map(|own| format!(" {}", own + FIRST_LINE)).collect();
            let numbers = match *operator {
                "constd" => format!(" {constant}"),
                "slice" => format!(" {constant} {constant}"),
                "uext" => format!(" {}", self.width - 1),
                _ => String::new(),
            };
            writeln!(text, "{} {operator} {}{operands}{numbers}", at + FIRST_LINE, *sort as u8)
                .unwrap();
        }
        let mut rest = Vec::new();
        for (kind, nodes) in [("init", &self.init), ("next", &self.next)] {
            for (state, node) in nodes.iter().enumerate() {
                let start =
                    format!("{kind} {} {}", self.nodes[state].sort as u8, state + FIRST_LINE);
                rest.extend(node.map(|node| (start, node)));
            }
        }
        rest.extend(self.constraints.iter().map(|&node| ("constraint".to_owned(), node)));
        rest.extend(self.bads.iter().map(|&node| ("bad".to_owned(), node)));
        for ((start, node), line) in rest.iter().zip(self.nodes.len() + FIRST_LINE..) {
            writeln!(text, "{line} {start} {}", node + FIRST_LINE).unwrap();
        }
        text
    }

    /// Extends the values of the states and inputs to all nodes.
    fn evaluate(&self, values: &mut Vec<u64>) {
        let (width, sign) = (u64::from(self.width), 1 << (self.width - 1));
        let word = (1 << width) - 1;
        for node in &self.nodes[values.len()..] {
            let [a, b, c] = [0, 1, 2].map(|at| node.operands.get(at).map_or(0, |&own| values[own]));
            let value = match node.operator {
                "constd" => node.constant,
                "not" => !a,
                "and" => a & b,
                "or" => a | b,
                "xor" => a ^ b,
                "eq" => (a == b).into(),
                "neq" => (a != b).into(),
                "ult" => (a < b).into(),
                "slt" => (a ^ sign < b ^ sign).into(),
                "redand" => (a == word).into(),
                "slice" => a >> node.constant,
                "uext" => a,
                "inc" => a + 1,
                "add" => a + b,
                "sub" => a.wrapping_sub(b),
                "mul" => a * b,
                "urem" => a.checked_rem(b).unwrap_or(a),
                "srl" => a >> b,
                "ite" => [c, b][a as usize],
                "read" => a >> (b * width),
                "write" => a & !(word << (b * width)) | c << (b * width),
                other => unreachable!("{other}"),
            };
            values.push(value & ((1 << self.bits(node.sort)) - 1));
        }
    }

    /// Enumerates the assignments to the nodes from `first` on. A node takes its value in `fixed`,
    /// or every value where that is `None`.
    fn completions(&self, first: usize, fixed: impl Iterator<Item = Option<u64>>) -> Vec<Vec<u64>> {
        fixed.zip(&self.nodes[first..]).fold(vec![Vec::new()], |starts, (fixed, node)| {
            let range = fixed.map_or(0..1 << self.bits(node.sort), |value| value..value + 1);
            let longer = |start: &Vec<u64>, value| [&start[..], &[value]].concat();
            starts
                .iter()
                .flat_map(|start| range.clone().map(|value| longer(start, value)))
                .collect()
        })
    }

    /// Returns the number of transitions in a shortest counterexample, or `None` if the circuit is
    /// safe.
    pub fn shortest_counterexample(&self) -> Option<u128> {
        let inputs = self.completions(self.init.len(), (0..self.inputs).map(|_| None));
        let initial = self.init.iter().zip(&self.nodes).map(|(init, state)| {
            let value = self.nodes[(*init)?].constant;
            Some(if state.sort == Memory { value | value << self.width } else { value })
        });
        let mut frontier = self.completions(0, initial);
        let mut seen: HashSet<Vec<u64>> = frontier.iter().cloned().collect();
        for depth in 0.. {
            for state in std::mem::take(&mut frontier) {
                for input in &inputs {
                    let mut values = [&state[..], input].concat();
                    self.evaluate(&mut values);
                    if self.constraints.iter().any(|&node| values[node] == 0) {
                        continue;
                    } else if self.bads.iter().any(|&node| values[node] == 1) {
                        return Some(depth);
                    }
                    let next =
                        self.completions(0, self.next.iter().map(|next| Some(values[(*next)?])));
                    frontier.extend(next.into_iter().filter(|next| seen.insert(next.clone())));
                }
            }
            if frontier.is_empty() {
                break;
            }
        }
        None
    }
}

#[test]
fn circuits_get_the_enumerated_verdict_from_each_engine() {
    use Engine::{Accel, Auto, Bii, Bmc, Hybrid, Ic3, Invgen, Itp, Kind, Pdr, Sim};
    let engines =
        [Auto, Ic3, Pdr, Kind, Auto, Ic3, Hybrid, Bmc, Auto, Invgen, Itp, Bii, Sim, Accel];
    let tally = Tally::default();
    for seed in seeds(280) {
        let random = &mut Rng::with_seed(seed);
        let (circuit, engine) = (Circuit::draw(random), engines[seed as usize % engines.len()]);
        let (text, shortest) = (circuit.text(), circuit.shortest_counterexample());
        let must_decide = matches!(engine, Auto | Ic3);
        let timeout = Duration::from_millis(if must_decide { 120_000 } else { 40 });
        let options = VerifyOptions::new().engine(engine).jobs(random.usize(1..=2)).seed(seed);
        let options =
            if matches!(engine, Kind | Hybrid | Bmc) { options.max_k(12) } else { options };
        // A job of SymbiYosys passes on the bounds that the engines report.
        let deepest = Arc::new(Mutex::new(None));
        let reported = deepest.clone();
        let options = options.on_progress(move |progress| {
            if let &Progress::Depth(depth) = progress {
                *reported.lock().unwrap() = Some(depth as u128);
            }
        });
        let result = super::flawless(
            &Problem::parse(&text).unwrap(),
            &options.limits(Limits::new().timeout(timeout)),
        );
        let result =
            result.unwrap_or_else(|error| panic!("seed {seed}, {engine}: {error}\n{text}"));
        let deepest = *deepest.lock().unwrap();
        assert!(shortest.is_none() || deepest < shortest, "seed {seed}, {engine}: {deepest:?}");
        let is_right = match is_safe(&result) {
            Some(true) => shortest.is_none(),
            Some(false) => shortest.is_some() && result.depth() >= shortest,
            None => shortest.is_none() || result.depth() < shortest,
        };
        assert!(
            is_right && (result.is_checked() || !must_decide),
            "seed {seed}, {engine}: the shortest counterexample is {shortest:?}, but\n{result}\n{text}"
        );
        if must_decide && result.verdict() == Verdict::Counterexample {
            let witness = result.waveform().unwrap().unwrap().to_btor2();
            let frames = witness.lines().filter(|line| line.starts_with('@')).count();
            assert_eq!(Some(frames as u128 - 1), result.depth(), "seed {seed}");
        }
        tally.add("systems");
        tally.add(result.verdict());
        shortest.filter(|&depth| depth >= 3).inspect(|_| tally.add("deep"));
    }
    tally.report(&["safe", "counterexample", "deep"]);
}

#[test]
fn bounded_runs_fail_exactly_from_the_enumerated_depth_on() {
    let (tally, folder) = (Tally::default(), crate::support::Folder::new());
    for seed in seeds(150) {
        let circuit = Circuit::draw(&mut Rng::with_seed(seed));
        let Some(shortest) = circuit.shortest_counterexample().filter(|&depth| depth > 0) else {
            continue;
        };
        let run = |command: String| {
            folder.write("model.btor", circuit.text()).run(&(command + " model.btor"))
        };
        let found = format!("in depth {shortest},");
        run(format!("rIC3 --seed {seed} --end {}", shortest - 1)).exits(30);
        run(format!("rIC3 --seed {seed} --end {shortest}")).exits(10).prints(&found);
        let each =
            run(format!("btormc -v 1 --stop-first 0 -kmax {}", shortest + 2)).exits(0).stdout;
        let first =
            each.split_once("is reached at bound k = ").and_then(|(_, rest)| rest.lines().next());
        assert_eq!(first, Some(&*shortest.to_string()), "seed {seed}");
        tally.add("systems");
    }
    tally.report(&["systems"]);
}
