//! Tests the scheduler with scripted engines, whose every step is known.

mod exchange;
mod failures;
mod portfolio;
mod rounds;
mod turns;

use std::sync::{Arc, Mutex};
use std::time::Instant;

use tokio::sync::mpsc::unbounded_channel;

use super::checker::CheckThread;
use super::row::Row;
use super::turns::{Activity, Turns};
use super::view::SystemView;
use super::worker::{SharedRun, WorkerMessage, WorkerRole};
use super::{Engine, VerifySettings};
use crate::chc::Problem;
use crate::engine::{self, Configuration, Context, Progress, Started};
use crate::solver::{Control, Halt};
use crate::term::Term;
use crate::transform::Reduction;

/// `x` counts from 0 to 6, and the query is violated at 3.
const COUNTER: &str = "(declare-fun p ((_ BitVec 8)) Bool) (assert (p #x00))
    (assert (forall ((x (_ BitVec 8))) (=> (and (p x) (bvult x #x06)) (p (bvadd x #x01)))))
    (assert (not (p #x03)))";

fn settings(engines: &[Engine], jobs: usize) -> VerifySettings {
    VerifySettings {
        engines: engines.to_vec(),
        domain: Default::default(),
        supplied: Vec::new(),
        aim: super::Aim::Verdict,
        max_k: None,
        jobs,
        seed: 0,
        backend: Default::default(),
        without: Vec::new(),
        requires_check: false,
        is_hardware: false,
    }
}

fn view_of(problem: &Problem) -> Arc<SystemView> {
    SystemView::new(Reduction::new(problem, &Control::default()).unwrap())
}

/// What a scripted engine knows at a step.
struct ScriptStep<'a> {
    /// The number of the step, counted from 0.
    number: usize,
    invariants: Vec<(usize, Term)>,
    context: &'a Context,
}

type EngineScript = dyn Fn(&ScriptStep<'_>) -> Progress + Sync;

/// The configuration of an engine whose steps call a script.
struct Scripted(Box<EngineScript>);

impl Configuration for Scripted {
    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        Ok(Box::new((self, ScriptStep { number: 0, invariants: Vec::new(), context })))
    }
}

impl engine::RunningEngine for (&Scripted, ScriptStep<'_>) {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        self.1.invariants.extend(invariants);
        Ok(())
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        let progress = self.0.0(&self.1);
        self.1.number += 1;
        Ok(progress)
    }
}

fn scripted(script: impl Fn(&ScriptStep<'_>) -> Progress + Sync + 'static) -> &'static Scripted {
    Box::leak(Box::new(Scripted(Box::new(script))))
}

/// Records a letter for each event, in order.
#[derive(Clone, Default)]
struct EventLog(Arc<Mutex<String>>);

impl EventLog {
    fn note(&self, letter: char) {
        self.0.lock().unwrap().push(letter);
    }

    fn read(&self) -> String {
        self.0.lock().unwrap().clone()
    }
}

/// Drives the rows on one job until all have ended, and returns their messages.
fn run_rows(problem: Problem, rows: Vec<(Row, Arc<SystemView>)>) -> Vec<WorkerMessage> {
    let (messages, mut inbox) = unbounded_channel();
    let claim = Arc::new(problem);
    let run = Arc::new(SharedRun {
        problem: Arc::new(
            crate::transform::Flattening::new(claim.clone(), &Control::default()).unwrap(),
        ),
        claim,
        settings: settings(&[Engine::Auto], 1),
        control: Control::default(),
        turns: Turns::new(1, false, Default::default()),
        checker: CheckThread::default(),
        started: Instant::now(),
        has_deadline: false,
        first_to_finish: Default::default(),
        main_view: Default::default(),
        rounds: Default::default(),
        messages,
    });
    let starter = WorkerRole { activity: Activity::Reduce, ..rows[0].0.role(0, false) };
    run.spawn(starter, |worker| {
        for (row, view) in rows {
            worker.run.spawn(row.role(0, false), move |worker| worker.drive(&row, &view));
        }
        Ok(())
    });
    drop(run);
    // The channel closes once the last worker has let go of the run.
    std::thread::scope(|scope| {
        let mut heard = Vec::new();
        while let Some(message) = inbox.blocking_recv() {
            match message {
                WorkerMessage::Spawn(job) => _ = scope.spawn(job),
                message => heard.push(message),
            }
        }
        heard
    })
}
