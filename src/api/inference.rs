//! The inference of the best inductive invariant, and its result.

use std::fmt;
use std::time::{Duration, Instant};

use super::{Comparison, Error, InferOptions, Problem, Reason, SourceInvariant, limits};
use crate::certificate::{self, Flaw, Witness};
use crate::engine::bii::{self, Algorithm, Congruence, Domain, KnownBits};
use crate::frontend::{invariant_file, print_model, read_template};
use crate::scheduler::{self, InferSettings, Statistics};
use crate::solver::{MILLISECOND, release_free_memory};
use crate::term::{Sort, Store, Term};

/// How the check of an inferred invariant ended.
enum InvariantCheck {
    Inductive,
    /// The invariant is wrong, which is a fault in kbii.
    Broken(Flaw),
    /// The check gave up or reached a limit.
    Unfinished,
}

/// An inductive invariant of each predicate. It displays as the report of `kbii infer`.
#[derive(Clone)]
pub struct Inference {
    pub(crate) problem: Problem,
    pub(crate) algorithm: Algorithm,
    pub(crate) domain: Domain,
    pub(crate) iterations: usize,
    pub(crate) queries: u64,
    pub(crate) synthesis_time: Duration,
    pub(crate) check_time: Duration,
    /// The statistics of the synthesis, and then those of the check if it ran.
    pub(crate) statistics: Vec<Statistics>,
    checked: bool,
    /// The wall time of the call, including the time that it took to read the problem.
    pub(crate) elapsed: Duration,
    /// The reason why the invariant is not known to be the best, if it is not.
    partial: Option<Reason>,
    predicates: Vec<PredicateBounds>,
    comparison: Option<Comparison>,
    /// The invariant of each predicate of the input.
    formulas: Vec<Term>,
    /// For a C program, equivalent formulas that read better as C.
    readable: Option<Vec<Term>>,
    store: Store,
}

impl fmt::Debug for Inference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inference")
            .field("problem", &self.problem)
            .field("algorithm", &self.algorithm)
            .field("domain", &self.domain)
            .field("checked", &self.checked)
            .field("partial", &self.partial)
            .field("predicates", &self.predicates)
            .finish_non_exhaustive()
    }
}

/// The invariant of one predicate, row by row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PredicateBounds {
    /// The predicate's name.
    pub name: String,
    /// Whether no state reaches the predicate. An empty predicate has no rows.
    pub is_empty: bool,
    /// All rows of the template, including the trivial rows. Interval rows come in argument order.
    pub rows: Vec<RowBounds>,
    /// The sets of arguments that the rows relate to each other, or `None` if the rows relate all
    /// arguments.
    pub packs: Option<Vec<Vec<String>>>,
    /// The congruence of each argument, if the domain has `congruence`.
    pub congruences: Vec<Congruence>,
    /// The rows of `known-bits` again, as one value and one mask for each word.
    pub known_bits: Vec<KnownBits>,
}

/// The least and greatest value of one term. A Bool counts as 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RowBounds {
    /// The term that is bounded, such as `x` or `x - y`.
    pub term: String,
    /// The lower bound as a decimal or a fraction, or `None` if an integer or real has no lower
    /// bound.
    pub lower: Option<String>,
    /// The upper bound, in the same form as `lower`.
    pub upper: Option<String>,
    /// Whether every value of the term's sort meets the lower bound.
    pub(crate) lower_is_trivial: bool,
    pub(crate) upper_is_trivial: bool,
    /// Whether the term is Boolean.
    pub(crate) is_formula: bool,
    /// Whether the row is one of the bits in [`PredicateBounds::known_bits`].
    pub(crate) is_bit: bool,
}

impl RowBounds {
    fn of(row: bii::RowSummary) -> RowBounds {
        RowBounds {
            term: row.label,
            lower: row.lower,
            upper: row.upper,
            lower_is_trivial: row.lower_is_trivial,
            upper_is_trivial: row.upper_is_trivial,
            is_bit: row.is_bit,
            is_formula: row.term.sort() == Sort::Bool,
        }
    }
}

impl Problem {
    /// Computes the strongest inductive invariant that the domain can express. Queries play no
    /// part. Reaching a limit is not an error, but gives a weaker invariant.
    ///
    /// ```
    /// use kbii::{InferOptions, Problem};
    ///
    /// let problem = Problem::parse(
    ///     "(declare-fun inv ((_ BitVec 3)) Bool)
    ///      (assert (inv #b101))
    ///      (assert (forall ((x (_ BitVec 3)))
    ///        (=> (and (inv x) (bvult x #b110)) (inv (bvadd x #b001)))))",
    /// )?;
    /// let result = problem.infer(&InferOptions::new())?;
    /// let x = &result.predicates()[0].rows[0];
    /// assert!(result.is_best());
    /// assert_eq!((x.lower.as_deref(), x.upper.as_deref()), (Some("5"), Some("6")));
    /// # Ok::<(), kbii::Error>(())
    /// ```
    pub fn infer(&self, options: &InferOptions) -> Result<Inference, Error> {
        let mut inference = self.infer_in(self.store.for_call(), options)?;
        if !options.limits.start().abandons_workers {
            inference.store.keep_only(
                inference.formulas.iter().chain(inference.readable.iter().flatten()).copied(),
            );
            release_free_memory();
        }
        Ok(inference)
    }

    /// Runs the synthesis and the check, and keeps their terms in `store`.
    fn infer_in(&self, store: Store, options: &InferOptions) -> Result<Inference, Error> {
        let _entered = store.enter();
        let (started, limits) = (Instant::now(), options.limits.start());
        let is_modelled = self.rule_out_unmodelled(&limits);
        let (file, flattening) = (self.file.clone(), self.flattening.clone());
        let extra_rows = options.template.clone().map_or(Ok(Vec::new()), |input| {
            limits::read(&limits, move |meter| {
                let mut rows = read_template(&input.read(meter)?, &file, meter)?;
                for (predicate, rows) in rows.iter_mut().enumerate() {
                    rows.iter_mut().for_each(|row| *row = flattening.lower(predicate, *row));
                }
                Ok(rows)
            })
        });
        let inputs = is_modelled.and(extra_rows).and_then(|extra_rows| {
            let given = options.compared.clone().map(|input| self.given_invariant(input, &limits));
            Ok((extra_rows, given.transpose()?))
        });
        let (extra_rows, given) = match inputs {
            Err(Error::Stopped(reason)) => {
                let elapsed = self.reading_time + started.elapsed();
                return Ok(Inference { elapsed, ..Inference::unstarted(self, options, reason) });
            }
            inputs => inputs?,
        };
        let settings = InferSettings {
            algorithm: options.algorithm,
            domain: options.domain.with_signed_types(&self.signed_parameters()),
            extra_rows,
            given: given.as_ref().map(|given| given.formulas.clone()),
            max_iterations: options.iterations,
            backend: options.backend,
        };
        let observer = options.listener.observer(self);
        let tuning = &limits.tuning.scheduler;
        let time_left = limits.time_left(1).filter(|_| !options.skips_check).unwrap_or_default();
        let for_check = time_left.mul_f64(tuning.infer_check_share);
        let own_limits =
            limits.earlier_by(for_check.min(Duration::from_millis(tuning.infer_check_reserve_ms)));
        let found =
            scheduler::infer(self.flattening.flat.clone(), &settings, &own_limits, observer);
        let found = found.map_err(Error::of_failure)?;
        let formulas = self.flattening.lift_model(found.formulas);
        let formulas = formulas.map_err(|_| Error::Internal("a row speaks of a table".into()))?;
        let is_restated = self.file.program.is_some() && !options.domain.has_cells();
        let readable = is_restated.then(|| found.invariant.readable_formulas());
        let readable = readable.and_then(|formulas| self.flattening.lift_model(formulas).ok());
        let synthesis_time = found.statistics.time;
        let (mut statistics, mut checked) = (vec![found.statistics], false);
        if !options.skips_check {
            let (check, of_check) = self.check_inferred(&formulas, synthesis_time, &limits);
            statistics.push(of_check);
            checked = match check? {
                InvariantCheck::Inductive => true,
                InvariantCheck::Unfinished => false,
                InvariantCheck::Broken(flaw) => {
                    return Err(Error::Internal(format!("the invariant is not inductive: {flaw}")));
                }
            };
        }
        let bounds = |(index, name): (usize, &str)| {
            let rows = found.invariant.rows(index).into_iter().map(RowBounds::of).collect();
            PredicateBounds {
                name: name.to_owned(),
                is_empty: found.invariant.is_empty(index),
                rows,
                packs: found.invariant.packs(index).map(<[_]>::to_vec),
                congruences: found.invariant.congruences(index),
                known_bits: found.invariant.known_bits(index),
            }
        };
        let predicates: Vec<PredicateBounds> = self.predicates().enumerate().map(bounds).collect();
        let comparison = given.zip(found.given).map(|(given, (implied, is_exact))| Comparison {
            validity: given.validity,
            is_exact,
            bounds: bii::compare(&implied, &found.invariant),
        });
        let is_packed = predicates.iter().any(|predicate| predicate.packs.is_some());
        Ok(Inference {
            problem: self.clone(),
            algorithm: options.algorithm,
            domain: if is_packed { options.domain.packed() } else { options.domain.clone() },
            iterations: found.iterations,
            queries: found.queries,
            synthesis_time,
            check_time: statistics.get(1).map_or(Duration::ZERO, |check| check.time),
            statistics,
            checked,
            partial: found.partial,
            predicates,
            comparison,
            formulas,
            readable,
            store,
            elapsed: self.reading_time + started.elapsed(),
        })
    }

    /// Checks that `formulas` are inductive for the input's clauses without the queries.
    fn check_inferred(
        &self,
        formulas: &[Term],
        synthesis_time: Duration,
        limits: &scheduler::CallLimits,
    ) -> (Result<InvariantCheck, Error>, Statistics) {
        let (rules, model) = (self.clauses().focused(&[]), Witness::Model(formulas.to_vec()));
        let tuning = &limits.tuning.scheduler;
        let synthesis_work = synthesis_time.as_millis() as u64 * MILLISECOND;
        let budget = match limits.time_left(1) {
            Some(_) => u64::MAX,
            None => tuning.infer_check_budget + tuning.infer_check_factor * synthesis_work,
        };
        let (result, statistics) = limits::run_check(limits, move |control| {
            let Ok(verdict) = certificate::check(&rules, &model, &control.limited(budget)) else {
                return InvariantCheck::Unfinished;
            };
            verdict.map_or_else(InvariantCheck::Broken, |()| InvariantCheck::Inductive)
        });
        match result {
            Err(Error::Stopped(_)) => (Ok(InvariantCheck::Unfinished), statistics),
            result => (result, statistics),
        }
    }
}

impl Inference {
    /// Returns the trivial invariant, for a run that reached a limit while it was still reading.
    pub(crate) fn unstarted(problem: &Problem, options: &InferOptions, reason: Reason) -> Self {
        let unbounded = |name: &str| PredicateBounds {
            name: name.to_owned(),
            is_empty: false,
            rows: Vec::new(),
            packs: None,
            congruences: Vec::new(),
            known_bits: Vec::new(),
        };
        Inference {
            problem: problem.clone(),
            algorithm: options.algorithm,
            domain: options.domain.clone(),
            iterations: 0,
            queries: 0,
            synthesis_time: Duration::ZERO,
            check_time: Duration::ZERO,
            statistics: Vec::new(),
            checked: false,
            elapsed: problem.reading_time,
            partial: Some(reason),
            predicates: problem.predicates().map(unbounded).collect(),
            comparison: options.compared.as_ref().map(|_| Comparison::unstarted(reason)),
            formulas: vec![Term::truth(true); problem.predicates().len()],
            readable: None,
            store: problem.store.for_call(),
        }
    }

    /// Whether the invariant was shown to be the best of its domain. It is inductive either way.
    pub fn is_best(&self) -> bool {
        self.partial.is_none()
    }

    /// Whether the invariant was checked to be inductive for the input clauses.
    pub fn is_checked(&self) -> bool {
        self.checked
    }

    /// Returns why the invariant is not known to be the best. [`Reason::DepthLimit`] stands for the
    /// limit on iterations.
    pub fn reason(&self) -> Option<Reason> {
        self.partial
    }

    /// The bounds of each predicate, in order of declaration.
    pub fn predicates(&self) -> &[PredicateBounds] {
        &self.predicates
    }

    /// For a C program, the invariant at each loop head and of each recursive function, in the order of
    /// the source. Other inputs have none.
    pub fn source_invariants(&self) -> Vec<SourceInvariant> {
        let _entered = self.store.enter();
        self.problem.source_invariants(self.readable.as_ref().unwrap_or(&self.formulas))
    }

    /// How far the invariant of [`InferOptions::compare`] is from this one, if one was given.
    ///
    /// ```
    /// use kbii::{InferOptions, Input, Precision, Problem, Validity};
    ///
    /// let problem = Problem::parse(
    ///     "(declare-fun inv (Int) Bool)
    ///      (assert (inv 0))
    ///      (assert (forall ((n Int)) (=> (and (inv n) (< n 9)) (inv (+ n 1)))))",
    /// )?;
    /// let given = Input::text("given", "(define-fun inv ((n Int)) Bool (<= 0 n 16))");
    /// let result = problem.infer(&InferOptions::new().compare(given))?;
    /// let comparison = result.comparison().unwrap();
    /// assert_eq!(comparison.validity, Validity::Inductive);
    /// assert_eq!(comparison.precision(), Precision::Looser);
    /// assert_eq!(comparison.bounds[1].distance.as_deref(), Some("7"));
    /// # Ok::<(), kbii::Error>(())
    /// ```
    pub fn comparison(&self) -> Option<&Comparison> {
        self.comparison.as_ref()
    }

    pub(crate) fn model(&self) -> String {
        let _entered = self.store.enter();
        print_model(&self.problem.file, &self.formulas)
    }

    /// Returns a `define-fun` for each predicate, as `kbii infer --output` writes them and
    /// [`VerifyOptions::invariant`](super::VerifyOptions::invariant) reads them.
    pub fn to_smtlib(&self) -> String {
        invariant_file(&self.model())
    }
}
