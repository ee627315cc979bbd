//! Predicts how far the macros of a file will expand, so that a file past the limit is refused at
//! once.
//!
//! Copies of a macro may share terms, and only expanding them shows how many. So the first macros
//! are expanded, and the sizes of the later ones are estimated from their text. A later macro is
//! predicted to grow only if it builds on large macros that grew as their text suggested. Any other
//! macro counts as much as the largest macro that it applies, or as nothing if it may discard that
//! application. In doubt the forecast is low, so that it refuses no file within the limit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::environment::Environment;
use super::limits::{MAX_EXPANSION, past_expansion_limit};
use super::syntax::Expression;
use super::{Meter, ReadError};

/// The number of expanded terms at which the rest of the file is first examined.
const FIRST_LOOK: usize = 100_000;
/// A macro that grew as predicted counts as evidence of further growth if it has at least this
/// size.
const LEAST_EVIDENCE: usize = 10_000;
/// Argument lists are compared by their length and by this many bytes. Mistaking two lists for
/// equal only lowers the forecast.
const COMPARED_BYTES: usize = 256;

/// The measured or predicted size of a macro.
#[derive(Clone, Copy, Default)]
struct MacroSize {
    /// The number of terms that one application creates.
    size: usize,
    /// Whether a macro that applies this macro to different arguments is expected to be larger.
    grows: bool,
    /// Whether an argument may be missing from the expansion.
    discards_an_argument: bool,
}

/// The estimated effect of the macro applications in one command.
#[derive(Default)]
struct Estimate<'a> {
    /// The number of terms that count against the limit.
    cost: usize,
    /// The name in the application at which the cost passes the allowance.
    excess: Option<Expression<'a>>,
    /// The largest macro that the command applies.
    largest: MacroSize,
    /// The size of the result if expansions share terms only where their arguments are the same.
    unshared_size: usize,
    /// Whether some applied macro may discard an argument.
    may_discard: bool,
}

/// Compares predicted with actual sizes while a file is read, and decides when to look ahead.
#[derive(Default)]
pub(super) struct Forecast {
    /// The number of expanded terms at the latest lookahead.
    last_look: usize,
    /// The name and predicted size of the macro just defined, if it was predicted to grow.
    prediction: Option<(String, usize)>,
    /// The macros that were predicted to grow to at least [`LEAST_EVIDENCE`].
    grown: FxHashSet<String>,
    /// Whether a macro turned out smaller than predicted, after which no growth is predicted.
    has_overestimated: bool,
}

/// Adds up the predicted expansion of the remaining commands without carrying them out.
pub(super) struct Lookahead<'a> {
    forecast: &'a Forecast,
    environment: &'a Environment,
    /// The predicted sizes of the macros that the remaining commands define.
    later: FxHashMap<String, MacroSize>,
    /// The number of terms that are expanded so far, or predicted to be.
    expansion: usize,
}

/// Returns the name that a `define-fun` with parameters defines.
fn defined_macro(command: Expression<'_>) -> Option<&str> {
    let ("define-fun", mut rest) = command.form()? else { return None };
    let name = rest.next()?.symbol()?;
    rest.next()?.items().next().map(|_| name)
}

/// Says whether a parameter of the definition, or a name that a `let` in it binds, is never used.
fn has_unused_name(definition: Expression<'_>) -> bool {
    // Each binding counts -2 and each occurrence +1. A binding is an occurrence too, so a name ends
    // negative only if it has more bindings than uses.
    let mut balance: FxHashMap<&str, isize> = FxHashMap::default();
    let lets =
        definition.parts().filter_map(|part| part.form().filter(|form| form.0 == "let")?.1.next());
    let binders = lets.chain(definition.items().nth(2)).flat_map(Expression::items);
    for name in binders.filter_map(|binder| binder.items().next()?.symbol()) {
        *balance.entry(name).or_default() -= 2;
    }
    for name in definition.parts().filter_map(Expression::symbol) {
        balance.entry(name).and_modify(|count| *count += 1);
    }
    balance.values().any(|&count| count < 0)
}

/// Estimates the expansion of one command, and stops once the cost passes `allowance`.
fn estimate<'a>(
    command: Expression<'a>,
    macro_named: impl Fn(&str) -> Option<MacroSize>,
    allowance: usize,
) -> Estimate<'a> {
    let (mut estimate, mut by_arguments) = (Estimate::default(), FxHashMap::default());
    // Only the body of a definition is scanned, since `(NAME SORT)` looks like an application.
    let term = defined_macro(command).and_then(|_| command.items().last()).unwrap_or(command);
    for application in term.parts() {
        let Some(head) = application.items().next() else { continue };
        let Some(applied) = head.symbol().and_then(&macro_named) else { continue };
        estimate.cost = estimate.cost.saturating_add(applied.size);
        if estimate.cost > allowance {
            return Estimate { excess: Some(head), ..estimate };
        }
        let start = (head.span().end - application.span().start) as usize;
        let arguments = &application.text().as_bytes()[start..];
        let key = (arguments.len(), &arguments[..arguments.len().min(COMPARED_BYTES)]);
        let size: &mut usize = by_arguments.entry(key).or_default();
        *size = applied.size.max(*size);
        estimate.largest = std::cmp::max_by_key(estimate.largest, applied, |own| own.size);
        estimate.may_discard |= applied.discards_an_argument;
    }
    Estimate { unshared_size: by_arguments.values().sum(), ..estimate }
}

impl Forecast {
    /// Updates the forecast before `command` is carried out. Each time the expansion has grown
    /// fourfold, the result is a lookahead, to which the caller must add this command and all later
    /// commands.
    pub(super) fn before<'a>(
        &'a mut self,
        command: Expression<'_>,
        environment: &'a Environment,
        meter: &Meter<'_>,
    ) -> Option<Lookahead<'a>> {
        if !environment.has_large_macro {
            return None;
        }
        if let Some((name, predicted)) = self.prediction.take() {
            self.has_overestimated |=
                environment.macro_size(&name) < Some(predicted - predicted / 10);
            self.grown.extend((predicted >= LEAST_EVIDENCE).then_some(name));
        }
        let own = estimate(command, |name| self.known(name, environment), MAX_EXPANSION);
        let growing =
            defined_macro(command).filter(|_| own.unshared_size > own.largest.size * 5 / 4);
        self.prediction = growing.map(|name| (name.to_owned(), own.unshared_size));
        let expansion = meter.expanded().saturating_add(own.cost);
        if expansion <= (self.last_look * 4).clamp(FIRST_LOOK, MAX_EXPANSION) {
            return None;
        }
        self.last_look = expansion.min(MAX_EXPANSION);
        let (later, expansion) = (FxHashMap::default(), meter.expanded());
        Some(Lookahead { forecast: self, environment, later, expansion })
    }

    /// Returns the size of a macro that has been defined already.
    fn known(&self, name: &str, environment: &Environment) -> Option<MacroSize> {
        Some(MacroSize {
            size: environment.macro_size(name)?,
            grows: !self.has_overestimated && self.grown.contains(name),
            discards_an_argument: environment.discarding.contains(name),
        })
    }
}

impl Lookahead<'_> {
    /// Adds the next command, and fails at the application that is predicted to pass the limit.
    pub(super) fn add(&mut self, command: Expression<'_>) -> Result<(), ReadError> {
        let named = |name: &str| {
            self.later.get(name).copied().or_else(|| self.forecast.known(name, self.environment))
        };
        let own = estimate(command, named, MAX_EXPANSION.saturating_sub(self.expansion));
        if let Some(head) = own.excess {
            return Err(head.error(&format!("`{}` {}", head.name()?, past_expansion_limit())));
        }
        self.expansion += own.cost;
        let Some(name) = defined_macro(command) else { return Ok(()) };
        let is_overloaded = self.later.contains_key(name) || self.environment.declares(name);
        let new = if own.may_discard || is_overloaded || has_unused_name(command) {
            MacroSize { discards_an_argument: true, ..MacroSize::default() }
        } else {
            MacroSize {
                size: if own.largest.grows { own.unshared_size } else { own.largest.size },
                ..own.largest
            }
        };
        self.later.insert(name.to_owned(), new);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::Source;
    use super::super::definitions::read_definitions;
    use super::super::script::read_script;
    use super::*;

    /// Defines a series of macros with `body`, in which `F` is the previous macro and `G` the macro
    /// before `F`.
    fn tower(levels: usize, body: &str) -> String {
        let define = |at: usize, body: &str| format!("(define-fun f{at} ((x Int)) Int {body})\n");
        let level = |at: usize| {
            let [one, two] = [1, 2].map(|back| format!("f{}", at - back));
            define(at, &body.replace('F', &one).replace('G', &two))
        };
        define(0, "(+ x 1)") + &define(1, "(* x 3)") + &(2..levels).map(level).collect::<String>()
    }

    /// Reads the text, and returns the outcome and the number of terms that were expanded.
    fn reading(text: &str) -> (Result<(), String>, usize) {
        let meter = Meter::unstoppable();
        let source = Source::read("macros", text.as_bytes(), &meter).unwrap();
        let result = match text.contains("(assert") {
            true => read_script(&source, &meter).map(drop),
            false => read_definitions(&source, &Default::default(), &meter).map(drop),
        };
        (result.map_err(|error| format!("{error:?}")), meter.expanded())
    }

    #[test]
    fn macros_past_the_limit_are_refused_long_before_it() {
        let many_uses: String = (0..2000).map(|n| format!("(assert (= (f13 {n}) 0))")).collect();
        for text in [
            tower(60, "(F (F x))"),
            tower(60, "(F (F x))") + "(assert true)",
            tower(60, "(let ((y (F x))) (F y))") + "(assert true)",
            tower(26, "(+ (F (+ x 1)) (F (* x 2)))") + "(assert true)",
            tower(60, "(F (G x))") + "(assert true)",
            tower(14, "(F (F x))") + &many_uses,
        ] {
            let (result, made) = reading(&text);
            assert!(result.unwrap_err().contains("past the limit of 8000000 terms"));
            assert!(made < MAX_EXPANSION / 25, "{made} terms");
        }
    }

    #[test]
    fn macros_whose_copies_share_terms_are_read() {
        let discarding = "(define-fun first ((x Int) (y Int)) Int x)
            (define-fun g ((x Int)) Int (first x (f17 x)))";
        for text in [
            tower(500, "(+ (F x) (F x))"),
            tower(500, "(+ (F x) (G x))"),
            tower(90, "(+ (F x) (F (+ x 1)))"),
            tower(400, "(let ((y x)) (+ (F x) (F y)))"),
            tower(18, "(F (F x))"),
            tower(18, "(F (F x))")
                + &tower(60, "(let ((y x)) (+ (F x) (G y)))")
                    .replace(" f", " g")
                    .replace("(f", "(g"),
            tower(18, "(F (F x))") + discarding + &"(assert (= (g 1) 1))".repeat(300),
        ] {
            let (result, made) = reading(&(text + "(assert true)"));
            assert_eq!(result, Ok(()));
            assert!(made > FIRST_LOOK, "{made} terms");
        }
    }
}
