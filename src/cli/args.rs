//! The commands and their options.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgAction, Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::design::DesignArgs;
use super::program::ProgramArgs;
use super::standin::symbiyosys::SymbiYosysCommand;
use super::values::{Domains, algorithm, backend, jobs, setting, text_or_json, time_limit};
use crate::bench::BenchArgs;
use crate::engine::Technique;
use crate::engine::bii::{Algorithm, Domain};
use crate::quantity::memory_limit;
use crate::scheduler::Engine;
use crate::solver::Backend;

const EXAMPLES: &str = "\
Examples:
  kbii verify program.smt2 --timeout 60
  kbii infer program.smt2 --domain octagon
  kbii check program.smt2 result.json";

const VERIFY_EXAMPLES: &str = "\
Exit status: 0 safe, 1 counterexample, 2 bad input or usage, 3 unknown, 4 internal failure.
With --cover: 0 all are reached, 1 one is unreachable, 3 otherwise.
With --format chc-comp every answer exits with 0.

Examples:
  kbii verify program.smt2 --timeout 60
  kbii verify program.smt2 --witness result.json
  kbii verify program.smt2 --engine kind --invariant inv.smt2
  kbii verify encode.c --entry encode --harness bug.c
  kbii verify fifo.sv --top fifo --vcd bug.vcd
  kbii verify fifo.sv --cover --vcd-dir waves
  kbii verify - --format chc-comp --model < program.smt2.gz";

const INFER_EXAMPLES: &str = "\
Exit status: 0 best, 2 bad input or usage, 3 partial, 4 internal failure.

Examples:
  kbii infer program.smt2
  kbii infer program.smt2 --domain interval+parity --output inv.smt2
  kbii infer program.smt2 --template rows.smt2 --algorithm efbii-g --timeout 2m";

const CHECK_EXAMPLES: &str = "\
Exit status: 0 valid, 1 invalid, 2 bad input or usage, 3 undecided, 4 internal failure.

Examples:
  kbii check program.smt2 result.json
  kbii check program.smt2 --invariant inv.smt2
  z3 -model program.smt2 | kbii check program.smt2 -";

const SIMPLIFY_EXAMPLES: &str = "\
Exit status: 0 done, 2 bad input or usage, 3 stopped by a limit, 4 internal failure.

Example:
  kbii simplify program.smt2 --output reduced.smt2";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  kbii completions bash > ~/.local/share/bash-completion/completions/kbii
  kbii completions fish > ~/.config/fish/completions/kbii.fish";

/// Verifies Constrained Horn Clauses over bit-vectors, by k-induction and best inductive invariants
#[derive(Parser)]
#[command(name = "kbii", bin_name = "kbii", after_help = EXAMPLES, max_term_width = 100)]
#[command(arg_required_else_help = true, args_conflicts_with_subcommands = true)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub(super) command: Option<CliCommand>,

    /// Print the versions of kbii and of its solvers
    #[arg(short = 'V', long)]
    pub(super) version: bool,
}

#[derive(Subcommand)]
pub(super) enum CliCommand {
    /// Decide whether a query can be violated, with a checked witness
    #[command(after_help = VERIFY_EXAMPLES)]
    Verify(VerifyArgs),
    /// Compute the best inductive invariant of each predicate, whatever the queries
    #[command(after_help = INFER_EXAMPLES)]
    Infer(InferArgs),
    /// Validate a saved result, or a model from any solver
    #[command(after_help = CHECK_EXAMPLES)]
    Check(CheckArgs),
    /// Print the reduced clauses as SMT-LIB
    #[command(after_help = SIMPLIFY_EXAMPLES)]
    Simplify(SimplifyArgs),
    /// List the engines that `kbii verify --engine` takes
    Engines,
    /// List the tuning options that --set takes, with default, range and purpose
    Options,
    /// Run and compare solvers on many tasks
    Bench(BenchArgs),
    /// Stand in for Z3 on Horn clauses, with its flags and answers
    Z3 {
        /// Z3's arguments; -h lists them
        #[arg(value_hint = ValueHint::FilePath)]
        arguments: Vec<OsString>,
    },
    /// Stand in for Eldarica, with its flags and answers
    Eld {
        /// Eldarica's arguments; -h lists them
        #[arg(value_hint = ValueHint::FilePath)]
        arguments: Vec<OsString>,
    },
    #[command(flatten)]
    SymbiYosys(SymbiYosysCommand),
    /// Print a completion script for a shell
    #[command(after_help = COMPLETIONS_EXAMPLES)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The forms in which a result can be printed.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    ChcComp,
    Btor2,
}

/// The arguments that every command on one problem takes.
#[derive(Args)]
pub(super) struct CommonArgs {
    /// Horn clauses in SMT-LIB, a program in C or LLVM IR, or a circuit in BTOR2 or Verilog; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub(super) file: PathBuf,

    /// Wall time for the whole run: 60, 0.5, 90s, 2m or 500ms [default: no limit]
    #[arg(long, value_name = "T", value_parser = time_limit)]
    pub(super) timeout: Option<Duration>,

    /// Processor time of all threads, written like --timeout [default: the soft RLIMIT_CPU]
    #[arg(long, value_name = "T", value_parser = time_limit)]
    pub(super) cpu_time: Option<Duration>,

    /// Stop at this much resident memory, such as 4GB or 512MiB [default: no limit]
    #[arg(long, value_name = "SIZE", value_parser = memory_limit)]
    pub(super) memory: Option<u64>,

    /// Set a tuning option, of those that `kbii options` lists; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting, display_order = 89)]
    pub(super) set: Vec<(String, String)>,

    /// Log rounds, depths and invariants to standard error; repeat for more detail
    #[arg(short, long, action = ArgAction::Count, display_order = 90)]
    pub(super) verbose: u8,

    /// Print only the first line of a text report, and no progress or minor warnings
    #[arg(short, long, conflicts_with = "verbose", display_order = 91)]
    pub(super) quiet: bool,

    #[command(flatten)]
    pub(super) design: DesignArgs,

    #[command(flatten)]
    pub(super) program: ProgramArgs,
}

#[derive(Args)]
pub(super) struct VerifyArgs {
    #[command(flatten)]
    pub(super) common: CommonArgs,

    /// The further files of a C program or a Verilog design
    #[arg(value_name = "MORE", value_hint = ValueHint::FilePath)]
    pub(super) linked: Vec<PathBuf>,

    /// How to print the result; chc-comp prints sat for safe, and btor2 sat for a counterexample
    #[arg(long, value_enum, default_value = "text")]
    pub(super) format: Format,

    /// Also print the model of a safe problem
    #[arg(long)]
    pub(super) model: bool,

    /// Write the JSON result, with its model or trace, to a file that `kbii check` reads
    #[arg(long, value_name = "PATH")]
    pub(super) witness: Option<PathBuf>,

    /// Write a C file with which the compiled program takes the run of the counterexample
    #[arg(long, value_name = "PATH")]
    pub(super) harness: Option<PathBuf>,

    /// Write the counterexample of a circuit to a file, as a waveform
    #[arg(long, value_name = "PATH")]
    pub(super) vcd: Option<PathBuf>,

    /// Write a waveform for each property of a circuit that is violated or reached; implies --each-query
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub(super) vcd_dir: Option<PathBuf>,

    /// If the verdict on a circuit is unknown, write a counterexample to induction as a waveform
    #[arg(long, value_name = "PATH")]
    pub(super) induction_vcd: Option<PathBuf>,

    /// Decide every query, and do not stop at the first violation
    #[arg(long)]
    pub(super) each_query: bool,

    /// Answer unknown unless the witness was checked in time
    #[arg(long)]
    pub(super) require_check: bool,

    /// The engines to run side by side, separated by commas; `kbii engines` describes them
    #[arg(long, value_enum, value_delimiter = ',', default_value = "auto")]
    pub(super) engine: Vec<Engine>,

    /// The terms that invariants bound; join several with +
    #[arg(long, value_name = "D", default_value = "interval", value_parser = Domains)]
    pub(super) domain: Domain,

    /// A define-fun for some predicates, or hints in C, of which the inductive part is used; may be repeated
    #[arg(long, value_name = "PATH")]
    pub(super) invariant: Vec<PathBuf>,

    /// The greatest depth of induction [default: no limit]
    #[arg(long, value_name = "N")]
    pub(super) max_k: Option<usize>,

    /// How many threads work at once [default: the cores available]
    #[arg(long, value_name = "N", value_parser = jobs)]
    pub(super) jobs: Option<NonZeroUsize>,

    /// The seed of all random choices; with --jobs 1 it repeats the answer
    #[arg(long, value_name = "N", default_value = "0")]
    pub(super) seed: u64,

    /// The solver for quantifier-free queries
    #[arg(long, default_value = "sat", value_parser = backend())]
    pub(super) backend: Backend,

    /// Switch off parts of the engines, separated by commas
    #[arg(long, value_name = "TECHNIQUE", value_enum, value_delimiter = ',')]
    pub(super) without: Vec<Technique>,

    /// Also report the time, queries, conflicts and lemmas of each engine and of the check
    #[arg(long)]
    pub(super) stats: bool,
}

#[derive(Args)]
pub(super) struct InferArgs {
    #[command(flatten)]
    pub(super) common: CommonArgs,

    /// The further files of a C program or a Verilog design
    #[arg(value_name = "MORE", value_hint = ValueHint::FilePath)]
    pub(super) linked: Vec<PathBuf>,

    /// How to print the result
    #[arg(long, default_value = "text", value_parser = text_or_json())]
    pub(super) format: Format,

    /// The terms that invariants bound; join several with +
    #[arg(long, value_name = "D", default_value = "interval", value_parser = Domains)]
    pub(super) domain: Domain,

    /// More terms to bound: one define-fun each, over a predicate's parameters
    #[arg(long, value_name = "PATH")]
    pub(super) template: Option<PathBuf>,

    /// Show how far the invariants in this file are from the best, bound by bound
    #[arg(long, value_name = "FILE")]
    pub(super) compare: Option<PathBuf>,

    /// The method; all that finish give the same invariant
    #[arg(long, value_name = "A", default_value = "auto", value_parser = algorithm())]
    pub(super) algorithm: Algorithm,

    /// Stop after this many iterations, with a partial invariant [default: no limit]
    #[arg(long, value_name = "N")]
    pub(super) iterations: Option<usize>,

    /// Do not check the invariant against the input clauses
    #[arg(long)]
    pub(super) no_check: bool,

    /// Write the invariant to a file that `kbii verify --invariant` reads
    #[arg(long, value_name = "PATH")]
    pub(super) output: Option<PathBuf>,

    /// The solver for quantifier-free queries
    #[arg(long, default_value = "sat", value_parser = backend())]
    pub(super) backend: Backend,

    /// Also report the time, queries, conflicts and lemmas of the synthesis and the check
    #[arg(long)]
    pub(super) stats: bool,
}

#[derive(Args)]
pub(super) struct CheckArgs {
    #[command(flatten)]
    pub(super) common: CommonArgs,

    /// A JSON result of `kbii verify`, or a define-fun for every predicate; - is standard input.
    /// The further files of a C program or a Verilog design come before it
    #[arg(value_name = "WITNESS", required = true, value_hint = ValueHint::FilePath)]
    pub(super) linked_and_witness: Vec<PathBuf>,

    /// The file holds invariants of some predicates, or hints in C: check every clause but the queries
    #[arg(long)]
    pub(super) invariant: bool,

    /// Also write the proof obligations into this new folder, as SMT-LIB files that any solver can decide
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub(super) obligations: Option<PathBuf>,

    /// How to print the result
    #[arg(long, default_value = "text", value_parser = text_or_json())]
    pub(super) format: Format,

    /// Also report the time, queries, conflicts and lemmas of the check
    #[arg(long)]
    pub(super) stats: bool,
}

#[derive(Args)]
pub(super) struct SimplifyArgs {
    #[command(flatten)]
    pub(super) common: CommonArgs,

    /// The further files of a C program or a Verilog design
    #[arg(value_name = "MORE", value_hint = ValueHint::FilePath)]
    pub(super) linked: Vec<PathBuf>,

    /// Write the clauses to a file instead of standard output
    #[arg(long, value_name = "PATH")]
    pub(super) output: Option<PathBuf>,
}
