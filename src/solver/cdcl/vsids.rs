//! The VSIDS decision heuristic: the variables that were most active in recent conflicts are
//! decided first.
//!
//! An easy query takes each variable out of the queue and puts it back, so a binary heap would cost
//! more than all the rest of the search. Instead, variables whose activities are within a factor of
//! two share a bucket.

const BUCKETS: usize = 64;
/// The place of a variable that is not in the queue.
const ABSENT: u8 = u8::MAX;
/// The first bucket holds the activities of at least 2^`HEADROOM` times the current increment.
const HEADROOM: i32 = 4;
/// The activities are rescaled when the increment exceeds this, so that they stay finite.
const MAX_INCREMENT: f64 = 1e100;

/// A priority queue of variables by activity.
pub(super) struct Vsids {
    /// The variables, the most active in bucket 0. A variable that has moved up leaves a stale
    /// entry in its old bucket.
    buckets: [Vec<u32>; BUCKETS],
    /// A bit for each bucket that is not empty.
    occupied: u64,
    /// The bucket that each variable is in.
    places: Vec<u8>,
    activities: Vec<f64>,
    /// What a bump adds to an activity. Growing it has the effect of decaying all activities.
    increment: f64,
}

impl Default for Vsids {
    fn default() -> Vsids {
        let buckets = std::array::from_fn(|_| Vec::new());
        Vsids { buckets, occupied: 0, places: Vec::new(), activities: Vec::new(), increment: 1.0 }
    }
}

/// The biased binary exponent of a number that is not negative.
fn exponent(number: f64) -> i32 {
    (number.to_bits() >> (f64::MANTISSA_DIGITS - 1)) as i32
}

impl Vsids {
    pub(super) fn add_variable(&mut self) {
        self.places.push(ABSENT);
        self.activities.push(0.0);
    }

    /// Puts the variable into the queue, unless it is there.
    #[inline]
    pub(super) fn insert(&mut self, variable: usize) {
        if self.places[variable] == ABSENT {
            self.promote(variable);
        }
    }

    /// Moves the variable up to the bucket for its activity. The last bucket is kept for variables
    /// that have never been bumped.
    #[inline]
    fn promote(&mut self, variable: usize) {
        let activity = self.activities[variable];
        let age = exponent(self.increment) + HEADROOM - exponent(activity);
        let bucket = age.clamp(0, BUCKETS as i32 - 1 - i32::from(activity > 0.0)) as u8;
        if bucket < self.places[variable] {
            self.places[variable] = bucket;
            self.buckets[usize::from(bucket)].push(variable as u32);
            self.occupied |= 1 << bucket;
        }
    }

    /// Removes a variable of about the highest activity.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<usize> {
        while self.occupied != 0 {
            let bucket = self.occupied.trailing_zeros() as u8;
            match self.buckets[usize::from(bucket)].pop().map(|variable| variable as usize) {
                Some(variable) if self.places[variable] == bucket => {
                    self.places[variable] = ABSENT;
                    return Some(variable);
                }
                Some(_) => {}
                None => self.occupied &= !(1 << bucket),
            }
        }
        None
    }

    pub(super) fn activity(&self, variable: usize) -> f64 {
        self.activities[variable]
    }

    /// Raises the activity of a variable that took part in a conflict.
    pub(super) fn bump(&mut self, variable: usize) {
        self.activities[variable] += self.increment;
        if self.places[variable] != ABSENT {
            self.promote(variable);
        }
    }

    /// Multiplies all activities by `factor`, relative to later bumps.
    pub(super) fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > MAX_INCREMENT {
            self.activities.iter_mut().for_each(|activity| *activity /= self.increment);
            self.increment = 1.0;
        }
    }
}
