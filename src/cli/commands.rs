//! Runs each command, prints its result and chooses the exit status.

use std::io::{IsTerminal, stdin};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Parser;

use super::args::{
    Arguments, CheckArgs, CliCommand, CommonArgs, Format, InferArgs, SimplifyArgs, VerifyArgs,
};
use super::completions::completion_script;
use super::files::Destination;
use super::listings::{engine_list, option_list, statistics_table};
use super::obligations::ObligationFolder;
use super::progress::ProgressMonitor;
use super::{caveats, circuit, program, signals, standin, terminal};
use crate::api::{
    Error, InferOptions, Inference, Input, Limits, Problem, Reason, Validity, Verdict,
    Verification, VerifyOptions,
};
use crate::bench;
use crate::report::{
    Coverage, NEEDS_UNSPECIFIED, Page, Text, bound_in_words, competition_answer, competition_error,
    error_json, vacuity_in_words, validity_json,
};
use crate::scheduler::{Statistics, contain};
use crate::solver::{sat_solver_version, z3_version};

const SUCCESS: u8 = 0;
const REFUTED: u8 = 1;
const BAD_INPUT: u8 = 2;
const UNDECIDED: u8 = 3;
const INTERNAL_FAILURE: u8 = 4;

/// The reason why a command ends with an error message.
enum CommandError {
    Library(Error),
    /// The arguments cannot be used as they were given.
    Usage(String),
    /// The result could not be delivered in full. Standard output may hold the result already.
    Output(String),
}

impl From<Error> for CommandError {
    fn from(error: Error) -> CommandError {
        CommandError::Library(error)
    }
}

/// Runs the `kbii` command on the process's arguments, and exits.
pub fn run_command_line() -> ! {
    let started = Instant::now();
    signals::survive_file_size_limit();
    let status = contain(|| match Arguments::try_parse_from(standin::command_line()) {
        Ok(arguments) => dispatch(arguments, started),
        Err(help_or_misuse) => print_clap_message(&help_or_misuse),
    });
    let report = |panic| report_failure(&Error::Internal(panic).into(), Format::Text);
    signals::exit(status.unwrap_or_else(report))
}

/// Prints the help or the usage error that clap has produced, and returns the exit status.
fn print_clap_message(help_or_misuse: &clap::Error) -> u8 {
    match terminal::delivered(help_or_misuse.print()) {
        _ if help_or_misuse.use_stderr() => BAD_INPUT,
        Ok(()) => SUCCESS,
        Err(message) => report_failure(&CommandError::Output(message), Format::Text),
    }
}

/// Runs the chosen command, and returns its exit status.
fn dispatch(arguments: Arguments, started: Instant) -> u8 {
    let (format, status) = match arguments.command {
        Some(CliCommand::Verify(args)) => (args.format, verify(&args, started)),
        Some(CliCommand::Infer(args)) => (args.format, infer(&args, started)),
        Some(CliCommand::Check(args)) => (args.format, check(&args, started)),
        Some(CliCommand::Simplify(args)) => (Format::Text, simplify(&args, started)),
        Some(CliCommand::Bench(args)) => {
            (Format::Text, bench::run(args).map_err(|error| CommandError::Usage(error.to_string())))
        }
        Some(CliCommand::Z3 { arguments }) => return standin::z3::run(&arguments, started),
        Some(CliCommand::Eld { arguments }) => return standin::eldarica::run(&arguments, started),
        Some(CliCommand::SymbiYosys(command)) => {
            (Format::Text, command.run(started).map_err(CommandError::from))
        }
        Some(CliCommand::Engines) => (Format::Text, deliver(&engine_list(), Ok(()), SUCCESS)),
        Some(CliCommand::Options) => (Format::Text, deliver(&option_list(), Ok(()), SUCCESS)),
        Some(CliCommand::Completions { shell }) => {
            (Format::Text, deliver(&completion_script(shell), Ok(()), SUCCESS))
        }
        None => {
            let (own, sat) = (env!("CARGO_PKG_VERSION"), sat_solver_version());
            let z3 = z3_version();
            let text = format!("kbii {own} (Z3 {}, CaDiCaL {sat})\n", z3.trim_start_matches("Z3 "));
            (Format::Text, deliver(&text, Ok(()), SUCCESS))
        }
    };
    status.unwrap_or_else(|failure| report_failure(&failure, format))
}

/// Prints an error on standard error, and also on standard output if the format has a form for
/// errors. Returns the exit status.
fn report_failure(failure: &CommandError, format: Format) -> u8 {
    let (message, error) = match failure {
        CommandError::Library(error) => (error.to_string(), Some(error)),
        CommandError::Usage(message) | CommandError::Output(message) => (message.clone(), None),
    };
    let (status, details) = match error {
        Some(Error::Input(error)) => (BAD_INPUT, error.excerpt()),
        Some(Error::Tuning(_)) => (BAD_INPUT, Some("`kbii options` lists the options.")),
        Some(Error::Stopped(Reason::Timeout)) => (UNDECIDED, Some("Try a longer --timeout.")),
        Some(Error::Stopped(Reason::Memory)) => (UNDECIDED, Some("Try a larger --memory.")),
        Some(Error::Stopped(_)) => (UNDECIDED, None),
        Some(Error::Internal(_)) => {
            (INTERNAL_FAILURE, Some("This is a bug in kbii. Please report it with the input."))
        }
        _ => (BAD_INPUT, None),
    };
    terminal::complain(&message, details);
    let _ = match format {
        _ if matches!(failure, CommandError::Output(_)) => Ok(()),
        Format::Text | Format::Btor2 => Ok(()),
        Format::Json => terminal::print(&(error_json(&message, error) + "\n")),
        Format::ChcComp => terminal::print(&competition_error(&message)),
    };
    status
}

/// Prints the result even if saving it has failed, so that the result is not lost. Returns `status`
/// if both the saving and the printing succeeded.
fn deliver(text: &str, saved: Result<(), String>, status: u8) -> Result<u8, CommandError> {
    join_errors(saved, terminal::print(text)).map(|()| status).map_err(CommandError::Output)
}

/// Returns what `--stats` adds to the end of a text report. JSON has the statistics as a field, and
/// the competitions' formats have no place for them, so there the table goes to standard error.
fn statistics_suffix(is_wanted: bool, format: Format, statistics: &[Statistics]) -> String {
    match format {
        Format::Text if is_wanted => return format!("\n{}", statistics_table(statistics)),
        Format::ChcComp | Format::Btor2 if is_wanted => {
            terminal::print_to_stderr(&statistics_table(statistics))
        }
        _ => {}
    }
    String::new()
}

/// Combines two results, and keeps both messages if both are errors.
pub(super) fn join_errors(
    first: Result<(), String>,
    second: Result<(), String>,
) -> Result<(), String> {
    match (first, second) {
        (Err(first), Err(second)) => Err(format!("{first}; {second}")),
        (first, second) => first.and(second),
    }
}

/// Makes an input from a path, where `-` stands for standard input.
fn input(path: &Path) -> Input {
    if path.as_os_str() == "-" { Input::stdin() } else { Input::file(path) }
}

/// The limits, the progress display and the output file of a command that works on one problem.
struct Invocation<'a> {
    common: &'a CommonArgs,
    /// The further files of a C program or a Verilog design.
    linked: &'a [PathBuf],
    limits: Limits,
    monitor: ProgressMonitor,
    destination: Option<Destination>,
}

impl<'a> Invocation<'a> {
    /// Checks the paths, and sets up limits, signals, logging and the progress line. `noun` is the
    /// word by which the progress line counts new invariants.
    fn start(
        common: &'a CommonArgs,
        linked: &'a [PathBuf],
        other_inputs: &[impl AsRef<Path>],
        output: Option<&Path>,
        noun: &'static str,
        started: Instant,
    ) -> Result<Invocation<'a>, CommandError> {
        let inputs: Vec<&Path> = other_inputs
            .iter()
            .map(AsRef::as_ref)
            .chain(linked.iter().chain([&common.file]).map(PathBuf::as_path))
            .collect();
        let is_typed = match inputs.iter().filter(|path| path.as_os_str() == "-").count() {
            0 => false,
            1 => stdin().is_terminal(),
            _ => {
                return Err(CommandError::Usage(
                    "only one input can be `-`, standard input".into(),
                ));
            }
        };
        let destination = output.map(|path| Destination::new(path, &inputs)).transpose();
        let destination = destination.map_err(CommandError::Usage)?;

        let mut limits = signals::within_cpu_limit(common.cpu_time).canceller(signals::watch());
        if let Some(deadline) = common.timeout.and_then(|timeout| started.checked_add(timeout)) {
            limits = limits.deadline(deadline);
        }
        if let Some(bytes) = common.memory {
            limits = limits.memory(bytes);
        }
        for (name, value) in &common.set {
            limits = limits.tune(name, value)?;
        }
        terminal::start_logging(common.verbose);
        let monitor = ProgressMonitor::new(common.quiet);
        if common.verbose == 0 && !is_typed {
            monitor.show(noun, started, common.timeout);
        }
        Ok(Invocation { common, linked, limits, monitor, destination })
    }

    /// Reads the problem and runs `job` on it. The result is never freed, since the process ends
    /// next.
    fn on_problem<T>(
        &self,
        job: impl FnOnce(&Problem) -> Result<T, Error>,
    ) -> Result<ManuallyDrop<T>, Error> {
        let file = self.common.design.apply_to(input(&self.common.file));
        let file = self.linked.iter().map(|path| input(path)).fold(file, Input::link);
        let problem = Problem::load(self.common.program.apply_to(file), &self.limits);
        let result = problem.and_then(|problem| {
            problem.warnings().for_each(|warning| self.monitor.warn(&warning.to_string()));
            if self.common.quiet {
                // A verdict would mislead if the user did not know what it leaves out.
                problem.file.left_out.iter().for_each(|it| terminal::warn(&it.to_string()));
            }
            job(&ManuallyDrop::new(problem))
        });
        self.monitor.hide();
        result.map(ManuallyDrop::new)
    }

    /// Writes the text to the output file, if the user named one.
    fn save(&self, text: impl FnOnce() -> String) -> Result<(), String> {
        self.destination.as_ref().map_or(Ok(()), |destination| destination.write(&text()))
    }

    /// Returns the width and colours of the report. The one line of a quiet run is never wrapped.
    fn page(&self) -> Page {
        let page = terminal::output_page();
        Page { columns: page.columns.filter(|_| !self.common.quiet), ..page }
    }

    /// Cuts a report down to its first line under `--quiet`.
    fn shortened(&self, text: Text) -> Text {
        if self.common.quiet { text.first_line() } else { text }
    }
}

fn verify(args: &VerifyArgs, started: Instant) -> Result<u8, CommandError> {
    let witness = args.witness.as_deref();
    let vcds = circuit::destinations(args).map_err(CommandError::Usage)?;
    let run = Invocation::start(
        &args.common,
        &args.linked,
        &args.invariant,
        witness,
        "invariants",
        started,
    )?;
    let mut options = VerifyOptions::new()
        .engines(args.engine.iter().copied())
        .domain(args.domain.clone())
        .seed(args.seed)
        .each_query(args.each_query || args.vcd_dir.is_some())
        .require_check(args.require_check)
        .backend(args.backend)
        .limits(run.limits.clone())
        .on_progress(run.monitor.listener());
    options = args.invariant.iter().map(|path| input(path)).fold(options, VerifyOptions::invariant);
    options = args.without.iter().copied().fold(options, VerifyOptions::without);
    options = args.max_k.into_iter().fold(options, VerifyOptions::max_k);
    options = args.jobs.map(usize::from).into_iter().fold(options, VerifyOptions::jobs);

    let job = |problem: &Problem| {
        circuit::check_options_fit(args, problem).and_then(|()| problem.verify(&options))
    };
    let result = match run.on_problem(job) {
        Err(Error::Stopped(reason)) => {
            ManuallyDrop::new(Verification::unstarted(&options, reason, started.elapsed()))
        }
        result => result?,
    };
    caveats::warn_of(&result);
    let json = std::cell::LazyCell::new(|| result.to_json() + "\n");
    let saved = run.save(|| json.clone());
    let (answer, drawn) = circuit::save_waveforms(args, &result, &vcds);
    let harnessed = vcds.harness.as_ref().map_or(Ok(()), |own| program::save_harness(&result, own));
    let saved = join_errors(join_errors(saved, drawn), harnessed);
    let status = match (Coverage::of(&result), result.verdict()) {
        (Some(Coverage::Reached), _) | (None, Verdict::Safe) => SUCCESS,
        (Some(Coverage::Unreachable), _) | (None, Verdict::Counterexample) => REFUTED,
        (Some(Coverage::Unknown), _) | (None, Verdict::Unknown(_)) => UNDECIDED,
    };
    let is_bare = matches!(args.format, Format::Btor2 | Format::ChcComp);
    if let Some(vacuity) =
        result.vacuity.filter(|_| is_bare && result.problem.file.circuit.is_some())
    {
        run.monitor.warn(&format!("the proof is vacuous: {}", vacuity_in_words(vacuity)));
    }
    if let Some(bound) = bound_in_words(&result).filter(|_| is_bare) {
        terminal::print_to_stderr(&format!("note: {bound}\n"));
    }
    let statistics = statistics_suffix(args.stats, args.format, &result.outcome.statistics);
    match args.format {
        Format::Json => deliver(&json, saved, status),
        Format::Btor2 => deliver(&answer, saved, status),
        Format::ChcComp => {
            if !args.common.quiet && result.depends_on_unspecified() {
                run.monitor.warn(NEEDS_UNSPECIFIED);
            }
            deliver(&terminal::harmless(competition_answer(&result, args.model)), saved, SUCCESS)
        }
        Format::Text => {
            let report = if args.common.quiet { Text::verdict } else { Text::of_verification };
            let text = report(&result, run.page());
            let model = args.model.then(|| result.model()).flatten();
            let text = model.iter().fold(text, |text, model| text.with_model(model));
            deliver(&format!("{text}\n{statistics}"), saved, status)
        }
    }
}

fn infer(args: &InferArgs, started: Instant) -> Result<u8, CommandError> {
    let (template, output) = (args.template.as_slice(), args.output.as_deref());
    let inputs = [template, args.compare.as_slice()].concat();
    let run =
        Invocation::start(&args.common, &args.linked, &inputs, output, "iterations", started)?;
    let mut options = InferOptions::new()
        .algorithm(args.algorithm)
        .check(!args.no_check)
        .domain(args.domain.clone())
        .backend(args.backend)
        .limits(run.limits.clone())
        .on_progress(run.monitor.listener());
    options = template.iter().map(|path| input(path)).fold(options, InferOptions::template);
    options = args.compare.iter().map(|path| input(path)).fold(options, InferOptions::compare);
    options = args.iterations.into_iter().fold(options, InferOptions::iterations);

    let (result, saved) = match run.on_problem(|problem| problem.infer(&options)) {
        Err(Error::Stopped(reason)) => {
            output.inspect(|_| run.monitor.warn("the problem was not read, so nothing is written"));
            let unread = Problem::unread(started.elapsed());
            (ManuallyDrop::new(Inference::unstarted(&unread, &options, reason)), Ok(()))
        }
        result => {
            let result = result?;
            let saved = run.save(|| result.to_smtlib());
            (result, saved)
        }
    };
    let text = match args.format {
        Format::Json => result.to_json(),
        _ => run.shortened(Text::of_inference(&result, run.page())).to_string(),
    };
    let statistics = statistics_suffix(args.stats, args.format, &result.statistics);
    deliver(
        &format!("{text}\n{statistics}"),
        saved,
        if result.is_best() { SUCCESS } else { UNDECIDED },
    )
}

fn check(args: &CheckArgs, started: Instant) -> Result<u8, CommandError> {
    let (witness, linked) = args.linked_and_witness.split_last().expect("the argument is required");
    let run = Invocation::start(&args.common, linked, &[witness], None, "", started)?;
    let folder = args.obligations.as_deref().map(ObligationFolder::new).transpose();
    let folder = folder.map_err(CommandError::Usage)?;
    let (writer, mut written) = (folder.as_ref().map(ObligationFolder::writer), None);
    let mut statistics = Vec::new();
    let checked = run.on_problem(|problem| {
        let claims = problem.claims(input(witness), args.invariant, &run.limits)?;
        written = writer.map(|writer| claims.write_obligations(writer)).transpose()?;
        let (validity, of_check) = claims.validity();
        statistics.push(of_check);
        Ok((validity?, problem.clone()))
    });
    let unwritten = || Err("a limit was reached before the obligations were written".to_owned());
    let saved = match folder {
        Some(folder) => written.unwrap_or_else(unwritten).and_then(|()| folder.finish()),
        None => Ok(()),
    };
    let (validity, problem) = &*match checked {
        Err(Error::Stopped(reason)) => {
            ManuallyDrop::new((Validity::Undecided(reason), Problem::unread(started.elapsed())))
        }
        checked => checked?,
    };
    let text = match args.format {
        Format::Json => validity_json(validity, problem, args.stats.then_some(&statistics)),
        _ => run.shortened(Text::of_validity(validity, problem, run.page())).to_string(),
    };
    let status = match validity {
        Validity::Valid(_) | Validity::Inductive => SUCCESS,
        Validity::Invalid(_) => REFUTED,
        Validity::Undecided(_) => UNDECIDED,
    };
    let statistics = statistics_suffix(args.stats, args.format, &statistics);
    deliver(&format!("{text}\n{statistics}"), saved, status)
}

fn simplify(args: &SimplifyArgs, started: Instant) -> Result<u8, CommandError> {
    let run = Invocation::start(
        &args.common,
        &args.linked,
        &[] as &[&Path],
        args.output.as_deref(),
        "",
        started,
    )?;
    let text = ManuallyDrop::into_inner(run.on_problem(|problem| problem.simplify(&run.limits))?);
    match run.destination {
        Some(_) => deliver("", run.save(|| text), SUCCESS),
        None => deliver(&text, Ok(()), SUCCESS),
    }
}
