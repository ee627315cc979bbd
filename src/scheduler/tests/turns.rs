//! Tests how the processors are shared, in counted work.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::channel;

use super::*;
use crate::solver::{MILLISECOND, Pacer};

/// Runs a worker for each weight and delay. Each does a millisecond of work for as long as `step`,
/// which is given its index, says so.
fn compete(turns: &Arc<Turns>, workers: &[(f64, u64)], step: impl Fn(usize) -> bool + Sync) {
    let (starts, started) = channel();
    let gate = turns.seat(Activity::Reduce, 1.0);
    gate.queue(0, || ());
    let seats: Vec<_> = workers.iter().map(|w| turns.seat(Activity::Induction, w.0)).collect();
    for (index, (seat, &(_, delay))) in seats.iter().zip(workers).enumerate() {
        let starts = starts.clone();
        seat.queue(delay, move || starts.send(index).unwrap());
    }
    gate.leave();
    drop(starts);
    std::thread::scope(|scope| {
        for index in started {
            let (seat, step) = (&seats[index], &step);
            scope.spawn(move || {
                while step(index) {
                    seat.pace(MILLISECOND);
                }
                seat.leave();
            });
        }
    });
}

/// Runs the workers on one job, and returns which worker did each of the first `length`
/// milliseconds.
fn order(workers: &[(f64, u64)], length: usize) -> Vec<usize> {
    let order = Mutex::new(Vec::new());
    compete(&Turns::new(1, false, Default::default()), workers, |index| {
        let mut order = order.lock().unwrap();
        let has_room = order.len() < length;
        order.extend(has_room.then_some(index));
        has_room
    });
    order.into_inner().unwrap()
}

#[test]
fn work_is_shared_by_weight_all_along() {
    let weights = [1.0, 3.0, 0.5, 0.5];
    let order = order(&weights.map(|weight| (weight, 0)), 5000);
    for length in [50, 500, 5000] {
        for (index, weight) in weights.into_iter().enumerate() {
            let had = order[..length].iter().filter(|&&worker| worker == index).count() as f64;
            // A turn is a quarter of the time so far, and at most 15 ms, for a weight of one.
            let (due, turn) = (length as f64 / 5.0, (length as f64 / 20.0).min(15.0));
            assert!((had / weight - due).abs() <= turn + 2.0, "{index} had {had} of {length}");
        }
    }
}

#[test]
fn a_delayed_worker_starts_late_and_does_not_catch_up() {
    let order = order(&[(1.0, 0), (1.0, 100 * MILLISECOND)], 1100);
    let first = order.iter().position(|&worker| worker == 1).unwrap();
    let had = order.iter().filter(|&&worker| worker == 1).count();
    assert!((100..=116).contains(&first) && (490..=510).contains(&had), "{first}, {had}");
}

#[test]
fn no_more_workers_run_at_once_than_there_are_jobs() {
    let (running, most) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let steps = [(); 6].map(|()| AtomicUsize::new(0));
    compete(&Turns::new(2, true, Default::default()), &[(1.0, 0); 6], |index| {
        most.fetch_max(running.fetch_add(1, Ordering::SeqCst) + 1, Ordering::SeqCst);
        std::thread::sleep(std::time::Duration::from_micros(300));
        running.fetch_sub(1, Ordering::SeqCst);
        steps[index].fetch_add(1, Ordering::SeqCst) < 20
    });
    assert!(most.into_inner() <= 2 && steps.map(AtomicUsize::into_inner) == [21; 6]);
}

#[test]
fn a_worker_that_never_has_a_turn_is_never_started() {
    let (turns, log) = (Turns::new(1, false, Default::default()), EventLog::default());
    let seats = [(); 2].map(|()| turns.seat(Activity::Induction, 1.0));
    for (seat, letter) in seats.iter().zip(['a', 'b']) {
        let log = log.clone();
        seat.queue(0, move || log.note(letter));
    }
    turns.close();
    seats[0].leave();
    assert_eq!(log.read(), "a");
}
