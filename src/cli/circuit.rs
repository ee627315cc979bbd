//! The parts of `verify` that apply to circuits only: waveforms, and the answer in BTOR2's format.

use std::path::Path;

use super::args::{Format, VerifyArgs};
use super::commands::join_errors;
use super::files::Destination;
use super::terminal;
use super::waveform_folder::WaveformFolder;
use crate::api::{Error, Problem, Verdict, Verification};
use crate::frontend::{FIRST_BAD, InputError, witness_header};

/// Returns the name of an option that was given and needs a circuit, if there is one.
fn circuit_option(args: &VerifyArgs) -> Option<&'static str> {
    let format = (args.format == Format::Btor2).then_some("--format btor2");
    let induction = args.induction_vcd.as_ref().map(|_| "--induction-vcd");
    format
        .or(args.vcd.as_ref().map(|_| "--vcd"))
        .or(induction)
        .or(args.vcd_dir.as_ref().map(|_| "--vcd-dir"))
}

/// The files of `--vcd`, `--induction-vcd` and `--harness`, and the folder of `--vcd-dir`.
pub(super) struct Destinations {
    counterexample: Option<Destination>,
    induction: Option<Destination>,
    folder: Option<WaveformFolder>,
    pub(super) harness: Option<Destination>,
}

/// Checks before the run that the waveforms can be written, and that no two outputs share a file.
pub(super) fn destinations(args: &VerifyArgs) -> Result<Destinations, String> {
    let outputs = [
        ("--vcd", &args.vcd),
        ("--induction-vcd", &args.induction_vcd),
        ("--harness", &args.harness),
        ("--witness", &args.witness),
    ];
    for (position, (option, path)) in outputs.iter().enumerate() {
        let mut later = outputs[position + 1..].iter();
        if let Some((other, _)) = later.find(|(_, own)| path.is_some() && own == path) {
            return Err(format!("{option} and {other} name the same file"));
        }
    }
    let inputs: Vec<&Path> = args
        .invariant
        .iter()
        .chain(&args.linked)
        .chain([&args.common.file])
        .map(|own| &**own)
        .collect();
    let checked =
        |path: Option<&Path>| path.map(|path| Destination::new(path, &inputs)).transpose();
    let counterexample = checked(args.vcd.as_deref())?;
    let (induction, harness) =
        (checked(args.induction_vcd.as_deref())?, checked(args.harness.as_deref())?);
    let folder = args.vcd_dir.as_deref().map(WaveformFolder::new).transpose()?;
    Ok(Destinations { counterexample, induction, folder, harness })
}

/// Writes the counterexample to induction as a waveform, or warns if an open query has none.
fn save_induction(result: &Verification, destination: &Destination) -> Result<(), String> {
    match result.induction_waveform() {
        Ok(Some(waveform)) => return destination.write(&waveform.to_vcd()),
        Ok(None) if result.open().is_empty() => {}
        Ok(None) => {
            terminal::warn("no counterexample to induction was found, so there is no waveform")
        }
        Err(error) => return Err(format!("cannot list the frames of the induction step: {error}")),
    }
    Ok(())
}

/// Refuses options that are for another kind of input, before a long run begins.
pub(super) fn check_options_fit(args: &VerifyArgs, problem: &Problem) -> Result<(), Error> {
    let file = &problem.file;
    let (option, meant_for) = match circuit_option(args) {
        Some(option) if file.circuit.is_none() => (option, "BTOR2 and Verilog"),
        _ if args.harness.is_some() && file.program.is_none() => ("--harness", "C programs"),
        _ => return Ok(()),
    };
    let content = match (&file.circuit, &file.program) {
        (Some(_), _) => "a circuit",
        (_, Some(_)) => "a C program",
        _ => "Horn clauses",
    };
    let message = format!("{option} is for {meant_for}, and this file has {content}");
    Err(InputError::new(&problem.name, &message).into())
}

/// Saves the waveforms that were asked for. Returns the text for `--format btor2`, which is empty
/// in other formats, and any error in saving.
pub(super) fn save_waveforms(
    args: &VerifyArgs,
    result: &Verification,
    vcds: &Destinations,
) -> (String, Result<(), String>) {
    let is_wanted = args.format == Format::Btor2 || args.vcd.is_some();
    let waveform = if is_wanted { result.waveform() } else { Ok(None) };
    let answer = match (&waveform, result.violated_clause()) {
        _ if args.format != Format::Btor2 => String::new(),
        (Ok(Some(waveform)), _) => waveform.to_btor2(),
        (_, Some(clause)) => witness_header(clause - FIRST_BAD),
        _ if result.verdict() == Verdict::Safe => "unsat\n".to_owned(),
        _ => "unknown\n".to_owned(),
    };
    let saved = match (waveform, &vcds.counterexample) {
        (Err(error), _) => Err(format!("cannot list the frames of the counterexample: {error}")),
        (Ok(Some(waveform)), Some(destination)) => destination.write(&waveform.to_vcd()),
        _ => Ok(()),
    };
    let induction = vcds.induction.as_ref().map_or(Ok(()), |own| save_induction(result, own));
    let each = vcds.folder.as_ref().map_or(Ok(()), |folder| folder.save(result));
    (answer, join_errors(join_errors(saved, induction), each))
}
