//! A problem that has been read, and its simplification.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Error, Input, Limits, Reason, limits};
use crate::chc::{self};
use crate::frontend::{InputError, ProblemFile, ReadError, metered, print_system, read_problem};
use crate::term::Store;
use crate::transform::{Flattening, Reduction};

/// A system of Horn clauses. Clones are cheap, and may be used from any thread.
#[derive(Clone)]
pub struct Problem {
    /// The name by which messages refer to the input.
    pub(crate) name: Arc<str>,
    pub(crate) file: Arc<ProblemFile>,
    /// The clauses in the form that the engines take, with the translation of witnesses back to
    /// `file`.
    pub(super) flattening: Arc<Flattening>,
    pub(crate) reading_time: Duration,
    /// This is false only in the [placeholder](Problem::unread) for an input that a limit kept from
    /// being read.
    pub(crate) is_read: bool,
    /// The store that owns the terms of the clauses.
    pub(crate) store: Store,
}

impl Problem {
    /// Reads Horn clauses in SMT-LIB or in Z3's rule/query dialect, or a circuit in BTOR2 or Verilog.
    /// Verilog goes through the `yosys` on the `PATH`. An [input](Input) whose name ends in `.c` or `.i`
    /// is C, which goes through `clang`, and one whose name ends in `.ll` is LLVM IR.
    ///
    /// ```
    /// let Err(kbii::Error::Input(error)) = kbii::Problem::parse("(assert\n  (inv 0))") else {
    ///     panic!("`inv` is not declared");
    /// };
    /// assert_eq!((error.line(), error.column()), (Some(2), Some(4)));
    /// ```
    pub fn parse(text: &str) -> Result<Problem, Error> {
        Problem::load(Input::text("<text>", text), &Limits::new())
    }

    /// Reads a problem like [`Problem::parse`], from a file that may be gzipped.
    pub fn open(path: impl Into<PathBuf>) -> Result<Problem, Error> {
        Problem::load(Input::file(path), &Limits::new())
    }

    /// Reads a problem like [`Problem::parse`], from any input. Reaching a limit gives
    /// [`Error::Stopped`].
    pub fn load(input: Input, limits: &Limits) -> Result<Problem, Error> {
        let started = Instant::now();
        let (options, store) = (input.read_options(), Store::default());
        let _entered = store.enter();
        let own = options.clone();
        let read = limits::run(&limits.start(), move |control| {
            let sources = metered(control, |meter| input.read_all(meter))?;
            let name = Arc::from(sources[0].name());
            let file = metered(control, |meter| read_problem(sources, &own, meter))?;
            let flattening =
                Flattening::new(file.problem.clone(), control).map_err(|_| ReadError::Stopped)?;
            Ok((name, Arc::new(file), Arc::new(flattening)))
        });
        options.design.wait();
        let (name, file, flattening) = read?.map_err(Error::of_reader)?;
        let chc::Problem { predicates, clauses } = &*file.problem;
        let what = if file.has_covers { "read, with the covers as queries" } else { "read" };
        tracing::info!(predicates = predicates.len(), clauses = clauses.len(), "{what}");
        Ok(Problem {
            name,
            file,
            flattening,
            reading_time: started.elapsed(),
            is_read: true,
            store,
        })
    }

    /// Returns an empty placeholder, so that a run which was stopped while reading can still be
    /// reported.
    pub(crate) fn unread(reading_time: Duration) -> Problem {
        let (name, file, flattening, store) = Default::default();
        Problem { name, file, flattening, reading_time, is_read: false, store }
    }

    /// The clauses as the input states them.
    pub(crate) fn clauses(&self) -> &chc::Problem {
        &self.file.problem
    }

    /// The places where Z3 would read the input differently, or where it may be incomplete.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &InputError> {
        self.file.warnings.iter()
    }

    /// The names of the predicates, in order of declaration.
    pub fn predicates(&self) -> impl ExactSizeIterator<Item = &str> {
        self.clauses().predicates.iter().map(|predicate| predicate.name.as_str())
    }

    /// The line on which a clause starts. Clauses count from 0, and lines from 1.
    pub fn line_of(&self, clause: usize) -> Option<usize> {
        self.file.origins.get(clause).map(|origin| origin.line)
    }

    /// The file that holds [the line](Problem::line_of) of a clause. For an assertion in a file
    /// that a Verilog design includes, that is the included file.
    pub fn file_of(&self, clause: usize) -> Option<&str> {
        self.file.origins.get(clause).map(|origin| origin.file.as_deref().unwrap_or(&self.name))
    }

    /// Returns a Horn file with the same verdict, after the reductions that verification starts
    /// with. Reaching a limit gives [`Error::Stopped`].
    pub fn simplify(&self, limits: &Limits) -> Result<String, Error> {
        let limits = limits.start();
        self.rule_out_unmodelled(&limits)?;
        let _entered = self.store.for_call().enter();
        let (file, clauses) = (self.file.clone(), self.flattening.flat.clone());
        let text = limits::run(&limits, move |control| {
            let reduction = Reduction::new(&clauses, control).and_then(|r| r.reduced(control));
            reduction.map(|reduction| print_system(reduction.system(), &file))
        });
        text?.map_err(|_| Error::Stopped(Reason::Incomplete))
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("name", &self.name)
            .field("predicates", &self.clauses().predicates.len())
            .field("clauses", &self.file.origins.len())
            .finish_non_exhaustive()
    }
}
