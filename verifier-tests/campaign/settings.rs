//! Random options for `verify`.

use std::time::Duration;

use fastrand::Rng;
use kbii::{Backend, Engine, Input, Limits, Technique, TuningOption, VerifyOptions};

use crate::random_systems::{System, binders, generate_formula};
use crate::synthesis::DOMAINS;

const TECHNIQUES: [Technique; 10] = [
    Technique::Synthesis,
    Technique::Equalities,
    Technique::Polynomials,
    Technique::Templates,
    Technique::Locations,
    Technique::Phases,
    Technique::Runs,
    Technique::Acceleration,
    Technique::Pdr,
    Technique::Ic3,
];

/// The engines that only unroll need not close a proof, so they stop at this depth.
const MAX_K: usize = 12;
/// For a run that may end in unknown. No outcome of a test depends on it.
const PATIENCE: Duration = Duration::from_millis(400);

fn depth_limit(system: &System) -> usize {
    if system.is_linear() { MAX_K } else { 4 }
}

/// Draws values for tuning options in one run of three, and leaves the other runs at the defaults.
/// Each value is a bound of the option's range, or lies between the least value and twice the default.
fn draw_tuning(random: &mut Rng) -> Vec<(String, String)> {
    if random.u8(..3) > 0 {
        return Vec::new();
    }
    let odds = [2, 8, 32][random.usize(..3)];
    let draw = |option: TuningOption| {
        let texts = [&option.min, &option.default, &option.max];
        let [min, default, max] = texts.map(|text| text.parse::<f64>().unwrap());
        let between = min + random.f64() * ((2.0 * default).clamp(min, max) - min);
        let value = match random.u8(..3) {
            0 => option.min,
            1 => option.max,
            _ if texts.iter().any(|text| text.contains('.')) => between.to_string(),
            _ => (between as i64).to_string(),
        };
        (random.u8(..odds) == 0).then_some((option.name, value))
    };
    TuningOption::all().into_iter().filter_map(draw).collect()
}

#[derive(Debug)]
pub struct Settings {
    engine: Engine,
    backend: Backend,
    domain: &'static str,
    without: Vec<Technique>,
    /// A guess, and mostly a wrong one.
    invariant: Option<String>,
    max_k: Option<usize>,
    jobs: usize,
    seed: u64,
    /// The name and value of each tuning option that is set.
    tuning: Vec<(String, String)>,
    pub must_decide: bool,
    patience: Duration,
}

impl Settings {
    pub fn draw(system: &System, random: &mut Rng) -> Settings {
        let engine = [Engine::Auto, Engine::Auto, Engine::Hybrid, Engine::Kind][random.usize(..4)];
        // Otherwise the quickest techniques would win every race.
        let is_handicapped = engine == Engine::Auto && random.bool();
        let without =
            TECHNIQUES.into_iter().filter(|_| is_handicapped && random.u8(..3) > 0).collect();
        let predicate = random.usize(..system.predicates.len());
        let sorts = &system.predicates[predicate];
        let [first, second] = [(); 2].map(|()| generate_formula(random, sorts));
        let guess =
            format!("(define-fun p{predicate} ({}) Bool (and {first} {second}))", binders(sorts));
        Settings {
            engine,
            backend: if random.u8(..4) == 0 { Backend::Z3 } else { Backend::Sat },
            domain: DOMAINS[random.usize(..8)],
            without,
            invariant: (random.u8(..5) == 0).then(|| system.named(&guess)),
            max_k: (engine != Engine::Auto).then(|| depth_limit(system)),
            jobs: random.usize(1..=2),
            seed: random.u64(..),
            tuning: draw_tuning(&mut random.clone().fork()),
            must_decide: false,
            patience: PATIENCE,
        }
    }

    /// With one engine and all its techniques.
    pub fn alone(self, engine: Engine, system: &System, is_safe: bool) -> Settings {
        let max_k = matches!(engine, Engine::Bmc | Engine::Kind).then(|| depth_limit(system));
        // These would seek a counterexample for as long as they are allowed.
        let is_futile = is_safe && matches!(engine, Engine::Sim | Engine::Accel);
        let patience = if is_futile { PATIENCE / 20 } else { PATIENCE };
        Settings { engine, max_k, patience, without: Vec::new(), ..self }
    }

    /// Requires a verdict where the methods are complete for a system that can be enumerated.
    pub fn demanding(self, system: &System, shortest_counterexample: Option<usize>) -> Settings {
        // Alone and on Z3, PDR takes minutes to follow a counter for a hundred steps.
        let has_pdr = (self.engine == Engine::Auto
            || self.engine == Engine::Pdr && self.backend == Backend::Sat)
            && !self.without.contains(&Technique::Pdr)
            || self.engine == Engine::Ic3 && self.backend == Backend::Sat && system.is_linear();
        let is_shallow = shortest_counterexample.is_some_and(|depth| depth < MAX_K);
        let unrolls =
            matches!(self.engine, Engine::Auto | Engine::Hybrid | Engine::Kind | Engine::Bmc);
        let is_complete = has_pdr || unrolls && system.is_linear() && is_shallow;
        // Random budgets may be too small for any verdict, but must never give a wrong verdict.
        Settings { must_decide: is_complete && self.tuning.is_empty(), ..self }
    }

    pub fn options(&self) -> VerifyOptions {
        let timeout = if self.must_decide { Duration::from_secs(120) } else { self.patience };
        let mut limits = Limits::new().timeout(timeout);
        for (name, value) in &self.tuning {
            limits = limits.tune(name, value).unwrap();
        }
        let mut options = VerifyOptions::new()
            .engine(self.engine)
            .backend(self.backend)
            .domain(self.domain.parse().unwrap())
            .jobs(self.jobs)
            .seed(self.seed)
            .limits(limits);
        options = self.without.iter().copied().fold(options, VerifyOptions::without);
        options = self.max_k.into_iter().fold(options, VerifyOptions::max_k);
        let guess = self.invariant.iter().map(|text| Input::text("guess", text));
        guess.fold(options, VerifyOptions::invariant)
    }

    pub fn labels(&self) -> [String; 3] {
        let tuning = if self.tuning.is_empty() { "default options" } else { "random options" };
        [
            tuning.to_owned(),
            format!("{} on {:?}", self.engine, self.backend),
            format!("domain {}", self.domain),
        ]
    }
}
