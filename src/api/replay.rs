//! The operations on circuits that only the stand-ins for SymbiYosys's tools need.

use std::sync::Arc;

use super::{Error, Input, Limits, Problem, Waveform, limits};
use crate::frontend::{ReadError, ReplayedWitness, metered, replay_witness, skipping_frames};
use crate::term::Store;
use crate::transform::Flattening;

/// A BTOR2 witness that has been confirmed by running its circuit.
pub(crate) struct Replay {
    pub(crate) waveform: Waveform,
    /// The position of each property that the witness names, with the first frame that violates it.
    pub(crate) violations: Vec<(usize, usize)>,
    /// The name of each assertion of the info file that fails, with the first frame in which it does.
    pub(crate) failed_assertions: Vec<(String, usize)>,
}

impl Replay {
    /// Runs the circuit `model` on the values in `witness`. `info` is the file that Yosys's
    /// `write_btor -i` writes beside a model.
    pub(crate) fn of(model: Input, witness: Input, info: Option<Input>) -> Result<Replay, Error> {
        let store = Store::default();
        let _entered = store.enter();
        let ReplayedWitness { run, violations, failed_assertions } =
            limits::read(&Limits::new().start(), move |meter| {
                let info = info.map(|info| info.read(meter)).transpose()?;
                replay_witness(&model.read(meter)?, &witness.read(meter)?, info.as_ref(), meter)
            })?;
        Ok(Replay {
            waveform: Waveform { run, store: store.clone() },
            violations,
            failed_assertions,
        })
    }
}

impl Problem {
    /// Returns the problem of a circuit whose properties do not apply in the first `skipped` frames.
    pub(crate) fn skipping_frames(self, skipped: u32, limits: &Limits) -> Result<Problem, Error> {
        let Some(circuit) = self.file.circuit.clone().filter(|_| skipped > 0) else {
            return Ok(self);
        };
        let (name, store) = (self.name.clone(), self.store.clone());
        let _entered = store.enter();
        let made = limits::run(&limits.start(), move |control| {
            let file = metered(control, |meter| skipping_frames(&circuit, skipped, &name, meter))?;
            let flattening =
                Flattening::new(file.problem.clone(), control).map_err(|_| ReadError::Stopped)?;
            Ok((Arc::new(file), Arc::new(flattening)))
        });
        let (file, flattening) = made?.map_err(Error::of_reader)?;
        Ok(Problem { file, flattening, ..self })
    }
}
