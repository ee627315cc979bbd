//! Parses a property (IEEE 1800, 16.12) into the automaton of the runs that violate or cover it.
//!
//! The Boolean expressions in a property stay unparsed, and are known by their numbers.

use super::automaton::{Built, Counts, Decision, Guard, Sequence, TOO_LARGE};
use crate::frontend::verilog::code::{Code, Tokens};

/// Operators may be nested this deeply, which keeps the recursion within the stack.
const MAX_NESTING: usize = 200;

/// The operators between two operands, from those that bind least. Each level says whether it
/// associates to the right.
const INFIX: [(&[&str], bool); 9] = [
    (&["|->", "|=>", "#-#", "#=#"], true),
    (&["until", "until_with", "s_until", "s_until_with", "implies"], true),
    (&["iff"], true),
    (&["or"], false),
    (&["and"], false),
    (&["intersect"], false),
    (&["within"], false),
    (&["throughout"], true),
    (&["##"], false),
];

/// The number of levels of [`INFIX`] that bind less than the [`TIGHT_PREFIX`] operators.
const LOOSER_THAN_NOT: usize = 5;

/// The operators whose operand ends before the next `and`.
const TIGHT_PREFIX: [&str; 3] = ["not", "nexttime", "s_nexttime"];

/// The operators whose operand extends as far as it can.
const LOOSE_PREFIX: [&str; 7] =
    ["@", "disable", "if", "always", "s_always", "eventually", "s_eventually"];

/// The operators that are written like a call.
const CALLS: [&str; 3] = ["first_match", "strong", "weak"];

/// The operators that are refused.
const UNSUPPORTED: [&str; 7] =
    ["accept_on", "reject_on", "sync_accept_on", "sync_reject_on", "case", "#-#", "#=#"];

/// Why a property has no automaton.
pub(super) enum Obstacle {
    /// No finite run violates the property.
    Liveness,
    Refused(String),
}

impl From<&str> for Obstacle {
    fn from(message: &str) -> Obstacle {
        Obstacle::Refused(message.to_owned())
    }
}

type Parsed<T> = Result<T, Obstacle>;

/// The meaning of a part of a property.
enum Form {
    /// A Boolean expression, by its number.
    Test(usize),
    Sequence(Sequence),
    /// A property that is no sequence, as the runs that end where it is violated.
    Violations(Sequence),
}

/// One cycle in which the test with a number has `value`.
fn cycle(test: usize, value: bool) -> Sequence {
    Sequence::cycle(Guard::from([(test, value)]))
}

/// Any number of cycles.
fn any_cycles() -> Built {
    Sequence::wait((0, None))
}

impl Form {
    fn sequence(self, operator: &str) -> Parsed<Sequence> {
        match self {
            Form::Test(test) => Ok(cycle(test, true)),
            Form::Sequence(sequence) => Ok(sequence),
            Form::Violations(_) => Err(Obstacle::Refused(format!(
                "`{operator}` takes a sequence here, and no implication or other property; \
                 write the cases as properties of their own"
            ))),
        }
    }

    fn test(self, operator: &str) -> Parsed<usize> {
        match self {
            Form::Test(test) => Ok(test),
            _ => Err(Obstacle::Refused(format!(
                "`{operator}` takes a Boolean expression here; use `|->` after a sequence"
            ))),
        }
    }

    fn violations(self) -> Built {
        match self {
            Form::Test(test) => Ok(cycle(test, false)),
            Form::Sequence(sequence) => sequence.until(Decision::Failure),
            Form::Violations(violations) => Ok(violations),
        }
    }
}

/// Whether the token at `at` opens a repetition, as in `[*2]`, `[->1]`, `[=2]` or `[+]`.
fn is_repetition(code: &Code, at: usize) -> bool {
    let next = code.word(at + 1);
    code.word(at) == "["
        && (matches!(next, "*" | "->" | "=") || next == "+" && code.word(at + 2) == "]")
}

/// The first operator in `tokens` that a Boolean expression cannot have.
pub(super) fn temporal_operator(code: &Code, mut tokens: Tokens) -> Option<usize> {
    let lists = [&TIGHT_PREFIX[..], &LOOSE_PREFIX, &CALLS, &UNSUPPORTED];
    tokens.find(|&at| {
        let mut lists = lists.into_iter().chain(INFIX.map(|(operators, _)| operators));
        is_repetition(code, at) || lists.any(|list| list.contains(&code.word(at)))
    })
}

/// The parser of one property, with what it has found beside the automaton.
pub(super) struct PropertyParser<'a> {
    code: &'a Code,
    /// Whether the automaton is to have the runs that match, and not those that violate.
    is_cover: bool,
    /// The clock's event, as in `posedge clk`.
    pub(super) clock: Option<String>,
    /// The condition of `disable iff`.
    pub(super) disable: Option<String>,
    /// The Boolean expressions.
    pub(super) tests: Vec<String>,
    /// The counts that are no plain numbers, such as parameters.
    pub(super) bounds: Vec<String>,
    /// The values of those counts. A count whose value is not known yet is taken to be 1.
    values: &'a [i32],
    /// Whether some range has no end.
    pub(super) is_unbounded: bool,
    /// Whether the property demands that something happens at some time. The automaton has only the
    /// violations that a finite run shows.
    pub(super) has_liveness: bool,
    depth: usize,
    /// Whether an operator has been passed, after which `disable iff` cannot come.
    is_inside: bool,
}

/// The position of `text` in `list`, to which it is added if it is new.
fn intern(list: &mut Vec<String>, text: String) -> usize {
    list.iter().position(|known| *known == text).unwrap_or_else(|| {
        list.push(text);
        list.len() - 1
    })
}

impl<'a> PropertyParser<'a> {
    pub(super) fn new(code: &'a Code, is_cover: bool, clock: Option<String>) -> Self {
        let (tests, bounds) = Default::default();
        PropertyParser {
            code,
            is_cover,
            clock,
            disable: None,
            tests,
            bounds,
            values: &[],
            is_unbounded: false,
            has_liveness: false,
            depth: 0,
            is_inside: false,
        }
    }

    /// The runs that end where the property is violated or covered, if its [`bounds`](Self::bounds)
    /// have `values`. An attempt starts only in a cycle in which the expression `enable` holds.
    pub(super) fn automaton(
        &mut self,
        enable: Option<&str>,
        values: &'a [i32],
    ) -> Parsed<Sequence> {
        (self.values, self.is_inside, self.disable) = (values, false, None);
        let form = self.form(self.code.all())?;
        let runs = if self.is_cover { form.sequence("cover")? } else { form.violations()? };
        let enable = enable.map(|text| (intern(&mut self.tests, text.to_owned()), true));
        Ok(Sequence::cycle(Guard::from_iter(enable)).fused(&runs)?)
    }

    fn form(&mut self, tokens: Tokens) -> Parsed<Form> {
        if tokens.is_empty() {
            return Err("an operand is missing in this property".into());
        } else if self.depth > MAX_NESTING {
            return Err(TOO_LARGE.into());
        }
        self.depth += 1;
        let form = self.operation(tokens);
        self.depth -= 1;
        form
    }

    /// The contents of the bracket at `open`, which must end within `tokens`.
    fn bracket(&self, open: usize, tokens: &Tokens) -> Parsed<Tokens> {
        let close = self.code.partner(open).filter(|&close| open < close && close < tokens.end);
        Ok(open + 1..close.ok_or("a bracket is missing in this property")?)
    }

    /// Parses `tokens` by the operator in them that binds least.
    fn operation(&mut self, tokens: Tokens) -> Parsed<Form> {
        let (code, Tokens { start, end }) = (self.code, tokens.clone());
        let (word, is_whole) =
            (code.word(start), |at| code.word(at) == "(" && code.after(at) == end);
        let Some(temporal) = temporal_operator(code, tokens.clone()) else {
            return Ok(Form::Test(intern(
                &mut self.tests,
                code.text_of(tokens).trim_start().into(),
            )));
        };
        if is_whole(start) {
            return self.form(start + 1..end - 1);
        } else if matches!(word, "@" | "disable") {
            return self.heading(tokens);
        }
        self.is_inside = true;
        if let Some(at) = code.find_outermost(tokens.clone(), &UNSUPPORTED) {
            let operator = code.word(at);
            return Err(Obstacle::Refused(format!(
                "kbii does not read `{operator}` in a property; use `disable iff`, `if` or `|->`"
            )));
        } else if LOOSE_PREFIX.contains(&word) {
            return self.prefix(tokens);
        }
        let limit = code.find_outermost(tokens.clone(), &LOOSE_PREFIX).unwrap_or(end);
        for (level, (operators, is_right)) in INFIX.into_iter().enumerate() {
            if level == LOOSER_THAN_NOT && TIGHT_PREFIX.contains(&word) {
                return self.prefix(tokens);
            }
            let mut found =
                code.outermost(start..limit).filter(|&at| operators.contains(&code.word(at)));
            if let Some(at) = if is_right { found.next() } else { found.last() } {
                return self.infix(tokens, at);
            }
        }
        match code.partner(end - 1).filter(|&open| open > start) {
            Some(open) if is_repetition(code, open) => {
                self.repetition(start..open, open + 1..end - 1)
            }
            _ if CALLS.contains(&word) && is_whole(start + 1) => {
                let sequence = self.form(start + 1..end)?.sequence(word)?;
                self.has_liveness |= word == "strong" && sequence.is_unbounded();
                match word {
                    "first_match" => Ok(Form::Sequence(sequence.until(Decision::Match)?)),
                    _ => Ok(Form::Sequence(sequence)),
                }
            }
            _ => Err(Obstacle::Refused(format!(
                "`{}` cannot be inside a Boolean expression; join properties with `and`, `or` and `not`",
                code.word(temporal)
            ))),
        }
    }

    /// Parses a property that starts with its clock or with `disable iff`.
    fn heading(&mut self, tokens: Tokens) -> Parsed<Form> {
        let (code, start) = (self.code, tokens.start);
        if code.word(start) == "disable" {
            let condition = self.bracket(start + 2, &tokens)?;
            if self.is_inside || self.disable.replace(code.text_of(condition.clone())).is_some() {
                return Err("`disable iff` can only be at the start of a whole property".into());
            }
            return self.form(condition.end + 1..tokens.end);
        }
        let clock = super::clock_event(code, start)?;
        if *self.clock.get_or_insert_with(|| clock.clone()) != clock {
            return Err(
                "this property has several clocks; pass the signals between them in registers"
                    .into(),
            );
        }
        self.form(code.after(start + 1)..tokens.end)
    }

    fn count(&mut self, tokens: Tokens) -> Parsed<usize> {
        let text = self.code.text_of(tokens);
        let digits = text.trim().replace('_', "");
        let is_number = text.trim().starts_with(|c: char| c.is_ascii_digit())
            && digits.bytes().all(|c| c.is_ascii_digit());
        let value = match is_number {
            true => digits.parse().or(Err(TOO_LARGE))?,
            false => self.values.get(intern(&mut self.bounds, text)).copied().unwrap_or(1),
        };
        Ok(usize::try_from(value).or(Err("a count in this property is negative"))?)
    }

    /// Parses the contents of a bracket such as `[2]`, `[1:N]`, `[1:$]`, `[*]` or `[+]`.
    fn counts(&mut self, tokens: Tokens) -> Parsed<Counts> {
        let is_unbounded =
            |tokens: &Tokens| tokens.len() == 1 && self.code.word(tokens.start) == "$";
        self.is_unbounded |= matches!(self.code.word_before(tokens.end), "$" | "*" | "+");
        match (self.code.text_of(tokens.clone()).trim(), &self.code.split(tokens.clone(), ":")[..])
        {
            ("" | "*", _) => Ok((0, None)),
            ("+", _) => Ok((1, None)),
            (_, [least, most]) if is_unbounded(most) => Ok((self.count(least.clone())?, None)),
            (_, [least, most]) => {
                let (least, most) = (self.count(least.clone())?, self.count(most.clone())?);
                if most < least && self.values.len() >= self.bounds.len() {
                    return Err("a range in this property ends before it starts".into());
                }
                Ok((least, Some(most.max(least))))
            }
            _ => self.count(tokens).map(|count| (count, Some(count))),
        }
    }

    /// Parses `operand [inside]`, where `inside` starts with the kind of repetition.
    fn repetition(&mut self, operand: Tokens, inside: Tokens) -> Parsed<Form> {
        let (kind, form) = (self.code.word(inside.start), self.form(operand)?);
        let counts = self.counts(inside.start + usize::from(kind != "+")..inside.end)?;
        if matches!(kind, "*" | "+") {
            return Ok(Form::Sequence(form.sequence("[*]")?.repeated(counts)?));
        }
        let test = form.test(&format!("[{kind}]"))?;
        self.is_unbounded = true;
        let idle = cycle(test, false).repeated((0, None))?;
        let hits = idle.clone().then(&cycle(test, true))?.repeated(counts)?;
        Ok(Form::Sequence(if kind == "=" { hits.then(&idle)? } else { hits }))
    }

    /// The property that `consequent` holds from the last cycle of each match of `antecedent`. A cover
    /// asks for a run in which both match, since a vacuous success shows nothing.
    fn implication(&self, antecedent: Sequence, consequent: Form) -> Parsed<Form> {
        Ok(match self.is_cover {
            true => Form::Sequence(antecedent.fused(&consequent.sequence("cover")?)?),
            false => Form::Violations(antecedent.fused(&consequent.violations()?)?),
        })
    }

    /// Parses the operation whose operator is at the start of `tokens`.
    fn prefix(&mut self, tokens: Tokens) -> Parsed<Form> {
        let (code, Tokens { start, end }) = (self.code, tokens.clone());
        let operator = code.word(start);
        if operator == "if" {
            return self.conditional(tokens);
        }
        let range =
            (code.word(start + 1) == "[").then(|| self.bracket(start + 1, &tokens)).transpose()?;
        let counts = match &range {
            Some(range) => self.counts(range.clone())?,
            None if operator.ends_with("nexttime") => (1, Some(1)),
            None => (0, None),
        };
        let had_liveness = self.has_liveness;
        let operand = self.form(range.map_or(start, |range| range.end) + 1..end);
        if operator.ends_with("eventually") && counts.1.is_none() && !self.is_cover {
            self.has_liveness = true;
            // No finite run violates this, whatever the operand is. Only a sequence can be negated.
            if !matches!(operand, Ok(Form::Test(_) | Form::Sequence(_))) {
                return Ok(Form::Violations(Sequence::default()));
            }
        } else if operator == "not" {
            // That a sequence never matches is a matter of safety.
            self.has_liveness = had_liveness;
        }
        let operand = operand?;
        let later = Sequence::wait(counts)?.then(&Sequence::cycle(Guard::new()))?;
        match (operator, operand) {
            ("not", Form::Test(test)) => {
                let negation = format!("!({})", self.tests[test]);
                Ok(Form::Test(intern(&mut self.tests, negation)))
            }
            ("not", operand) => Ok(Form::Violations(operand.sequence(operator)?)),
            ("eventually" | "s_eventually", operand) => {
                Ok(Form::Sequence(later.fused(&operand.sequence(operator)?)?))
            }
            ("always" | "s_always", operand) => {
                Ok(Form::Violations(later.fused(&operand.violations()?)?))
            }
            (_, operand) => self.implication(later, operand),
        }
    }

    /// Parses `if (condition) property`, which may have an `else`.
    fn conditional(&mut self, tokens: Tokens) -> Parsed<Form> {
        let (code, condition) = (self.code, self.bracket(tokens.start + 1, &tokens)?);
        let (test, mut inner) = (self.form(condition.clone())?.test("if")?, 0);
        let otherwise = code.outermost(condition.end + 1..tokens.end).find(|&at| {
            inner += i32::from(code.word(at) == "if") - i32::from(code.word(at) == "else");
            inner < 0
        });
        let then = self.form(condition.end + 1..otherwise.unwrap_or(tokens.end))?;
        let mut violations = cycle(test, true).fused(&then.violations()?)?;
        if let Some(at) = otherwise {
            let otherwise = self.form(at + 1..tokens.end)?.violations()?;
            violations = violations.or(&cycle(test, false).fused(&otherwise)?)?;
        }
        Ok(Form::Violations(violations))
    }

    /// Parses the delay whose `##` is at position `at` of `tokens`.
    fn delay(&mut self, tokens: Tokens, at: usize) -> Parsed<Form> {
        let code = self.code;
        let mut after = code.after(at + 1).min(tokens.end);
        // A count may be a number with a base, or a name in a package.
        after += usize::from(code.word(after).starts_with('\''))
            + 2 * usize::from(code.word(after) == "::");
        let counts = match code.word(at + 1) {
            "[" => self.counts(self.bracket(at + 1, &tokens)?)?,
            _ => self.count(at + 1..after).map(|count| (count, Some(count)))?,
        };
        let left = match at == tokens.start {
            true => Sequence::cycle(Guard::new()),
            false => self.form(tokens.start..at)?.sequence("##")?,
        };
        Ok(Form::Sequence(left.delayed(counts, &self.form(after..tokens.end)?.sequence("##")?)?))
    }

    /// Parses the operation whose operator is at position `at` of `tokens`.
    fn infix(&mut self, tokens: Tokens, at: usize) -> Parsed<Form> {
        let operator = self.code.word(at);
        if operator == "##" {
            return self.delay(tokens, at);
        }
        let (left, right) = (self.form(tokens.start..at)?, self.form(at + 1..tokens.end)?);
        let one_cycle = Sequence::cycle(Guard::new());
        let violations = match (operator, left, right) {
            ("|->", left, right) => return self.implication(left.sequence(operator)?, right),
            ("|=>", left, right) => {
                return self.implication(left.sequence(operator)?.then(&one_cycle)?, right);
            }
            ("implies", left, right) => {
                return self.implication(cycle(left.test(operator)?, true), right);
            }
            ("iff", left, right) => {
                let [left, right] =
                    [left.test(operator)?, right.test(operator)?].map(|at| &self.tests[at]);
                let equivalence = format!("!({left}) == !({right})");
                return Ok(Form::Test(intern(&mut self.tests, equivalence)));
            }
            ("until" | "s_until" | "until_with" | "s_until_with", left, right) => {
                self.has_liveness |= operator.starts_with("s_");
                let waiting = cycle(right.test(operator)?, false);
                let last = if operator.ends_with("with") { &one_cycle } else { &waiting };
                waiting.repeated((0, None))?.then(last)?.fused(&left.violations()?)?
            }
            ("or", Form::Test(test), Form::Violations(other))
            | ("or", Form::Violations(other), Form::Test(test)) => {
                cycle(test, false).fused(&other)?
            }
            ("and", other, Form::Violations(violations))
            | ("and", Form::Violations(violations), other) => violations.or(&other.violations()?)?,
            ("throughout", left, right) => {
                let held = cycle(left.test(operator)?, true).repeated((0, None))?;
                return Ok(Form::Sequence(held.intersected(&right.sequence(operator)?)?));
            }
            (_, left, right) => {
                let (left, right) = (left.sequence(operator)?, right.sequence(operator)?);
                let outlasted = |shorter: &Sequence, longer| {
                    shorter.clone().then(&any_cycles()?)?.intersected(longer)
                };
                return Ok(Form::Sequence(match operator {
                    "or" => left.or(&right)?,
                    "and" => outlasted(&left, &right)?.or(&outlasted(&right, &left)?)?,
                    "within" => outlasted(&any_cycles()?.then(&left)?, &right)?,
                    _ => left.intersected(&right)?,
                }));
            }
        };
        Ok(Form::Violations(violations))
    }
}
