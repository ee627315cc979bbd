//! Predicts how far the macros of a file will expand, so that one past the limit is refused at once.
//!
//! Copies of a macro may share terms, and only expanding them shows how many. So the first are
//! expanded, and the rest is worked out from their text. A macro is taken to grow only if it builds
//! on large ones that grew as their text suggested. Any other is as large as the largest that it
//! applies, or counts for nothing if it may discard that. In doubt the forecast is low.

use rustc_hash::{FxHashMap, FxHashSet};

use super::environment::Environment;
use super::limits::{MAX_EXPANSION, past_expansion_limit};
use super::syntax::Expression;
use super::{Meter, ReadError};

/// The expansion at which the rest of the file is first looked at.
const FIRST_LOOK: usize = 100_000;
/// The least size at which a macro that grew as predicted is evidence that others will.
const LEAST_EVIDENCE: usize = 10_000;
/// Arguments are told apart by their length and this many bytes. A mix-up only lowers the forecast.
const COMPARED_BYTES: usize = 256;

#[derive(Clone, Copy, Default)]
struct MacroSize {
    size: usize,
    grows: bool,
    discards_an_argument: bool,
}

/// What the applications of macros in one command come to.
#[derive(Default)]
struct Estimate<'a> {
    /// The terms that count against the limit.
    cost: usize,
    /// The application at which the cost passes the allowance.
    excess: Option<Expression<'a>>,
    largest: MacroSize,
    /// The size if copies share terms only where their arguments are the same.
    unshared_size: usize,
    may_discard: bool,
}

#[derive(Default)]
pub(super) struct Forecast {
    last_look: usize,
    /// The latest definition that should be larger than all that it applies, and its predicted size.
    prediction: Option<(String, usize)>,
    grown: FxHashSet<String>,
    has_overestimated: bool,
}

/// The remaining commands, as seen before any is carried out.
pub(super) struct Lookahead<'a> {
    forecast: &'a Forecast,
    environment: &'a Environment,
    later: FxHashMap<String, MacroSize>,
    expansion: usize,
}

fn defined_macro(command: Expression<'_>) -> Option<&str> {
    let ("define-fun", mut rest) = command.form()? else { return None };
    let name = rest.next()?.symbol()?;
    rest.next()?.items().next().map(|_| name)
}

/// Whether a parameter of the definition, or a name that a `let` in it binds, is never used.
fn has_unused_name(definition: Expression<'_>) -> bool {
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

fn estimate<'a>(
    command: Expression<'a>,
    macro_named: impl Fn(&str) -> Option<MacroSize>,
    allowance: usize,
) -> Estimate<'a> {
    let (mut estimate, mut by_arguments) = (Estimate::default(), FxHashMap::default());
    // The body of a definition, since a parameter with its sort looks like an application.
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
    /// To be called before each command. Now and then it gives an outlook, which should be shown
    /// this command and all that follow.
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

    fn known(&self, name: &str, environment: &Environment) -> Option<MacroSize> {
        Some(MacroSize {
            size: environment.macro_size(name)?,
            grows: !self.has_overestimated && self.grown.contains(name),
            discards_an_argument: environment.discarding.contains(name),
        })
    }
}

impl Lookahead<'_> {
    /// Fails at the application that will pass the limit.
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

    /// Macros in which `F` is the one before, and `G` the one before that.
    fn tower(levels: usize, body: &str) -> String {
        let define = |at: usize, body: &str| format!("(define-fun f{at} ((x Int)) Int {body})\n");
        let level = |at: usize| {
            let [one, two] = [1, 2].map(|back| format!("f{}", at - back));
            define(at, &body.replace('F', &one).replace('G', &two))
        };
        define(0, "(+ x 1)") + &define(1, "(* x 3)") + &(2..levels).map(level).collect::<String>()
    }

    /// Whether the text is read, and how many terms were made before that was known.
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
