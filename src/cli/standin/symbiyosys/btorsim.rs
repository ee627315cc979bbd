//! Implements `kbii btorsim`. SymbiYosys needs a simulator for each trace, and the SymbiYosys from
//! PyPI comes without one.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::log;
use crate::api::{Error, Input, Replay};
use crate::cli::files::Destination;
use crate::cli::standin::FAILED;
use crate::cli::terminal;

#[derive(Args)]
#[command(after_help = "\
Exit status: 0 replayed, 1 the waveform cannot be written, 2 bad input or a witness that does not hold.")]
pub(in crate::cli) struct BtorsimArgs {
    /// The circuit, in BTOR2
    #[arg(value_hint = ValueHint::FilePath)]
    model: PathBuf,

    /// The BTOR2 witness to replay
    #[arg(value_hint = ValueHint::FilePath)]
    witness: PathBuf,

    /// Write the run to a file, as a waveform
    #[arg(long, value_name = "PATH")]
    vcd: Option<PathBuf>,

    /// The top module, clocks and further assertions, as Yosys's `write_btor -i` writes them
    #[arg(long, value_name = "PATH")]
    info: Option<PathBuf>,

    /// Only check the witness, as is always done
    #[arg(short)]
    check: bool,

    /// Divide names into scopes at their dots, as is always done
    #[arg(long)]
    hierarchical_symbols: bool,
}

impl BtorsimArgs {
    /// Replays the witness, and returns the exit status.
    pub(super) fn run(&self) -> Result<u8, Error> {
        let info = self.info.as_ref().map(Input::file);
        let replay = Replay::of(Input::file(&self.model), Input::file(&self.witness), info)?;
        for (bad, frame) in &replay.violations {
            log(&format!("the run reaches property {bad} in step {frame}"));
        }
        for (name, frame) in &replay.failed_assertions {
            // SymbiYosys fails a job of covers at this phrase.
            log(&format!("Assert failed in test: {name} (step {frame})"));
        }
        let inputs: Vec<&Path> =
            self.info.iter().chain([&self.model, &self.witness]).map(PathBuf::as_path).collect();
        let save =
            |path: &PathBuf| Destination::new(path, &inputs)?.write(&replay.waveform.to_vcd());
        let saved = self.vcd.iter().try_for_each(save);
        Ok(saved.inspect_err(|message| terminal::complain(message, None)).map_or(FAILED, |()| 0))
    }
}
