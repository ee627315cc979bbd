//! What one step of a circuit stands for in the Verilog design that it came from.

use std::fmt;

/// The two meanings that a step of a Verilog design can have.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum StepMeaning {
    /// A step is one cycle, and ends with an edge of the input `clock`, which has no other effect.
    Cycle { clock: String, is_rising: bool },
    /// A step is any change of the inputs, and clocks are ordinary inputs. The `reason` completes a
    /// sentence after "since".
    InputChange { reason: String },
}

impl StepMeaning {
    /// The name of this meaning in JSON results.
    pub(crate) fn word(&self) -> &'static str {
        match self {
            StepMeaning::Cycle { .. } => "cycle",
            StepMeaning::InputChange { .. } => "input-change",
        }
    }
}

impl fmt::Display for StepMeaning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let phrase = match self {
            StepMeaning::Cycle { clock, is_rising: true } => format!("one rising edge of {clock}"),
            StepMeaning::Cycle { clock, .. } => format!("one falling edge of {clock}"),
            StepMeaning::InputChange { reason } => {
                format!("any change of the inputs, since {reason}")
            }
        };
        f.write_str(&crate::frontend::printable(&phrase))
    }
}
