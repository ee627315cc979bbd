//! A circuit's counterexample, in the formats that hardware tools read.

use std::fmt;
use std::time::Duration;

use super::{Error, Reason, Verification, limits};
use crate::certificate::{Trace, frames};
use crate::frontend::{CircuitRun, FIRST_BAD, InputError};
use crate::scheduler::{self, Conclusion};
use crate::term::Store;

/// A waveform has at most this many frames.
const MAX_FRAMES: u64 = 1 << 21;
/// The frames of a waveform take at most this many bytes together.
const MAX_SIZE: u64 = 1 << 30;

/// The states and inputs of a circuit in each frame of a counterexample.
///
/// ```
/// use kbii::{Problem, VerifyOptions};
///
/// let circuit = Problem::parse("1 sort bitvec 1\n2 input 1 alarm\n3 bad 2\n")?;
/// let waveform = circuit.verify(&VerifyOptions::new())?.waveform()?.unwrap();
/// assert_eq!(waveform.to_btor2(), "sat\nb0\n#0\n@0\n0 1 alarm@0\n.\n");
/// # Ok::<(), kbii::Error>(())
/// ```
pub struct Waveform {
    pub(super) run: CircuitRun,
    pub(super) store: Store,
}

impl Waveform {
    /// The witness in the format of BTOR2, from `sat` to the closing `.`.
    pub fn to_btor2(&self) -> String {
        let _entered = self.store.enter();
        self.run.to_btor2()
    }

    /// A value change dump of the inputs, the states and the named signals.
    pub fn to_vcd(&self) -> String {
        let _entered = self.store.enter();
        self.run.to_vcd()
    }

    /// Makes the witness name only the first `size` cells of the state at `position`, and returns
    /// whether that is possible.
    pub(crate) fn confine_memory(&mut self, position: usize, size: u64) -> bool {
        let _entered = self.store.enter();
        self.run.confine_memory(position, size)
    }
}

impl fmt::Debug for Waveform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Waveform").finish_non_exhaustive()
    }
}

impl Verification {
    /// Returns the counterexample of a BTOR2 or Verilog input with its input signals, or `None` for
    /// other verdicts and languages. A solver finds the input signals, under the limits of the
    /// verification.
    pub fn waveform(&self) -> Result<Option<Waveform>, Error> {
        let Conclusion::Counterexample(trace) = &self.outcome.conclusion else { return Ok(None) };
        let (limits, least) = (self.options.limits.start(), self.least_time_for_waveform());
        // One open property uses up all the time, which must not cost the others their waveforms.
        let is_one_of_several = self.focus.is_some() || self.properties().len() > 1;
        let is_spent =
            limits.canceller.is_cancelled() || limits.time_left(1).is_some_and(|left| left < least);
        match is_one_of_several && is_spent {
            true => self.waveform_of(trace, &self.options.limits.afterwards(least)),
            false => self.waveform_of(trace, &limits),
        }
    }

    /// Returns the first counterexample to induction among the [open](Verification::open) queries
    /// of a circuit. Its first frame need not be an initial state, so it is not a witness in the
    /// sense of BTOR2.
    pub fn induction_waveform(&self) -> Result<Option<Waveform>, Error> {
        let Some((trace, _)) = self.open().iter().find_map(|query| query.cti.as_ref()) else {
            return Ok(None);
        };
        let least = self.least_time_for_waveform();
        self.waveform_of(trace, &self.options.limits.afterwards(self.time_for_report(least)))
    }

    fn least_time_for_waveform(&self) -> Duration {
        Duration::from_millis(self.explain_tuning().waveform_time_ms)
    }

    /// Expands a trace into frames, or refuses if the frames would be too many or too large.
    fn waveform_of(
        &self,
        trace: &Trace,
        limits: &scheduler::CallLimits,
    ) -> Result<Option<Waveform>, Error> {
        let Some(circuit) = self.problem.file.circuit.clone() else { return Ok(None) };
        let _entered = self.store.enter();
        let refusal = |message: &str| Err(InputError::new(&self.problem.name, message).into());
        let length = trace.depth() + 1u32;
        let most = MAX_FRAMES.min(MAX_SIZE / circuit.frame_size().max(1));
        if circuit.has_nested_arrays() {
            return refusal("a waveform cannot hold an array of arrays");
        } else if length > most.into() {
            return refusal(&format!("the run has {length} frames, past the limit of {most}"));
        }
        let (trace, bad) = (trace.clone(), trace.violated_command() - FIRST_BAD);
        let run = limits::run(limits, move |control| {
            frames(&circuit, &trace, control).map(|frames| CircuitRun::new(circuit, frames, bad))
        })?;
        match run {
            Ok(run) => Ok(Some(Waveform { run, store: self.store.clone() })),
            Err(_) => Err(Error::Stopped(Reason::Incomplete)),
        }
    }
}
