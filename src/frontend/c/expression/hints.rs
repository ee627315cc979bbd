//! Files of hints: C expressions that are claimed to hold at the heads of loops.

use std::path::Path;

use super::super::clang::Clang;
use super::super::program::{CProgram, PredicateRole};
use super::lexer::{CToken, blank_length, is_word_character, token_from, tokens};
use super::parser::{HintError, parse};
use super::scope::CScope;
use super::syntax::Precedence;
use crate::chc::Predicate;
use crate::frontend::{Meter, ReadError, Source, Span, printable};
use crate::term::Term;

/// The preprocessor gets each hint after this word.
const MARKER: &str = "__kbii_hint__";
/// A message lists at most this many names or loops.
const MAX_LISTED: usize = 16;

/// The predicates that a hint is meant for.
enum HintTarget<'t> {
    Everywhere,
    Function(&'t str),
    /// `role` is what a report prints in parentheses after the line.
    Line {
        file: Option<&'t str>,
        line: usize,
        role: Option<&'t str>,
    },
}

struct Hint<'t> {
    target: HintTarget<'t>,
    /// The span of the target with its colon.
    label: Span,
    tokens: Vec<CToken>,
}

/// Whether a file for a C program holds hints, and not SMT-LIB or a JSON result.
pub(crate) fn holds_hints(source: &Source) -> bool {
    const OPENINGS: [&str; 6] = ["define-", "declare-", "set-", "model", "sat", ";"];
    let text = source.text().trim_start();
    let inner = text.trim_start_matches(|c: char| c == '(' || c.is_whitespace());
    let opens_with = |opening: &&str| {
        let is_word = !opening.ends_with(['-', ';']);
        let next = inner.strip_prefix(opening).map(str::trim_start);
        next.is_some_and(|rest| !is_word || rest.starts_with(['(', ')']))
    };
    !text.starts_with('{') && !OPENINGS.iter().any(opens_with)
}

/// Reads `12:` or `12 (role):`, and returns the line, the role and the text after the colon.
fn line_label(text: &str) -> Option<(usize, Option<&str>, &str)> {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let line = text[..text.len() - rest.len()].parse().ok()?;
    match rest.trim_start().strip_prefix('(') {
        Some(inner) => inner.split_once("):").map(|(role, rest)| (line, Some(role), rest)),
        None => Some((line, None, rest.trim_start().strip_prefix(':')?)),
    }
}

/// Reads the label at the start of a line, and returns it with the text after it.
fn target(line: &str) -> (HintTarget<'_>, &str) {
    if let Some((line, role, rest)) = line_label(line) {
        return (HintTarget::Line { file: None, line, role }, rest);
    }
    let head = line.split(['?', ';']).next().unwrap_or_default();
    for (at, _) in head
        .match_indices(':')
        .filter(|&(at, _)| !head[..at].contains("/*") && !head[..at].contains(" //"))
    {
        if let Some((number, role, rest)) = line_label(&line[at + 1..]) {
            return (HintTarget::Line { file: Some(&line[..at]), line: number, role }, rest);
        }
    }
    let after = line.trim_start_matches(is_word_character);
    match after.trim_start().strip_prefix(':').filter(|rest| !rest.starts_with(':')) {
        Some(rest) if after.len() < line.len() => {
            (HintTarget::Function(&line[..line.len() - after.len()]), rest)
        }
        _ => (HintTarget::Everywhere, line),
    }
}

/// Reads the tokens of one expression, and returns them with the position after its end. A line break
/// ends it, unless a bracket is open or an operator stands beside the break.
fn expression_from(text: &str, mut at: usize) -> (Vec<CToken>, usize) {
    let (mut tokens, mut open, mut binders) = (Vec::<CToken>::new(), 0, 0);
    let is_infix =
        |word: &str| Precedence::of(word).is_some() || matches!(word, "==>" | "?" | ":" | ";");
    while let Some(token) = token_from(text, at) {
        let word = &*token.text;
        let may_be_prefix = matches!(word, "-" | "+" | "*" | "&");
        // An absolute path starts with a slash, which is no division.
        let has_label = || {
            let line = text[token.span.start as usize..].lines().next().unwrap_or_default();
            !matches!(target(line).0, HintTarget::Everywhere)
        };
        let is_complete = open <= 0 && tokens.last().is_some_and(|last| !is_infix(&last.text));
        if is_complete
            && text[at..token.span.start as usize].contains('\n')
            && (may_be_prefix || !is_infix(word) || has_label())
        {
            break;
        }
        at = token.span.end as usize;
        match word {
            ";" if binders == 0 => break,
            ";" => binders -= 1,
            "\\forall" | "\\exists" => binders += 1,
            "(" | "[" => open += 1,
            ")" | "]" => open -= 1,
            _ => {}
        }
        tokens.push(token);
    }
    (tokens, at)
}

fn split<'t>(source: &'t Source, meter: &Meter<'_>) -> Result<Vec<Hint<'t>>, ReadError> {
    let (text, mut at, mut hints) = (source.text(), 0, Vec::new());
    loop {
        let start = at + blank_length(&text[at..]);
        let Some(line) = text[start..].lines().next() else { return Ok(hints) };
        let (target, rest) = target(line);
        let label = Span { start: start as u32, end: (start + line.len() - rest.len()) as u32 };
        let (tokens, end) = expression_from(text, label.end as usize);
        meter.advance(line.len() + end - at)?;
        at = end;
        if !tokens.is_empty() {
            hints.push(Hint { target, label, tokens });
        } else if label.start < label.end {
            return Err(source.error_at(label, "an expression must follow this place"));
        }
    }
}

fn listed(mut items: Vec<String>) -> String {
    let mut seen = rustc_hash::FxHashSet::default();
    items.retain(|item| seen.insert(item.clone()));
    let more = if items.len() > MAX_LISTED { ", …" } else { "" };
    items.truncate(MAX_LISTED);
    if items.is_empty() { "none".to_owned() } else { items.join(", ") + more }
}

impl CProgram {
    /// The predicates that a hint may be meant for. The second list counts only if the hint suits none of
    /// the first, which are loops.
    fn candidates(&self, target: &HintTarget<'_>) -> [Vec<usize>; 2] {
        let is_meant = |&at: &usize| {
            let predicate = &self.predicates[at];
            let is_named =
                !matches!(predicate.role, PredicateRole::Call | PredicateRole::LibraryLoop);
            match *target {
                HintTarget::Everywhere => is_named,
                HintTarget::Function(name) => is_named && predicate.function == name,
                HintTarget::Line { file, line, role } => {
                    let is_same = |name: &str| {
                        let [given, actual] = [name, &predicate.file]
                            .map(|name| Path::new(name.trim_start_matches("./")));
                        actual.ends_with(given)
                            || given.ends_with(actual)
                            || printable(&predicate.file) == name
                    };
                    predicate.line == line
                        && file.is_none_or(is_same)
                        && role.map_or(is_named, |role| self.role_in_words(at) == role)
                }
            }
        };
        let meant = (0..self.predicates.len()).filter(is_meant);
        let (loops, others) =
            meant.partition(|&at| self.predicates[at].role == PredicateRole::Loop);
        [loops, others]
    }

    /// Each hint after the preprocessor, with the macros that stand at the end of a file of the program.
    /// A token that a macro has brought gets the span of its hint's first token.
    fn expanded(
        &self,
        source: &Source,
        hints: &[Hint<'_>],
        meter: &Meter<'_>,
    ) -> Result<Vec<Vec<CToken>>, ReadError> {
        let line = |hint: &Hint<'_>| {
            let words: Vec<&str> = hint.tokens.iter().map(|token| &*token.text).collect();
            format!("\n{MARKER} {} ;", words.join(" "))
        };
        let appendix: String = hints.iter().map(line).collect();
        let output =
            Clang { source, options: &self.options, meter }.run(&["-E", "-P", "-w"], &appendix)?;
        let expansions = output.split(MARKER).skip(1).zip(hints).map(|(text, hint)| {
            let mut expansion = tokens(text.trim_end().trim_end_matches(';'));
            for token in &mut expansion {
                let original = hint.tokens.iter().find(|original| original.text == token.text);
                token.span = original.unwrap_or(&hint.tokens[0]).span;
            }
            expansion
        });
        Ok(expansions.collect())
    }
}

/// Reads hints against the predicates of one program.
struct HintReader<'a> {
    program: &'a CProgram,
    hints: &'a [Hint<'a>],
    meter: &'a Meter<'a>,
    /// The hints under the macros of each file of the program, once they have been needed.
    expansions: Vec<Option<Vec<Vec<CToken>>>>,
}

impl HintReader<'_> {
    /// Reads one hint at one predicate. Only a hint with an unknown name goes through the preprocessor.
    fn read(
        &mut self,
        hint: usize,
        predicate: usize,
        scope: &CScope,
    ) -> Result<Result<Term, HintError>, ReadError> {
        let (program, tokens) = (self.program, &self.hints[hint].tokens);
        self.meter.advance(tokens.len() * (1 + scope.names.len()))?;
        let plain = parse(scope, &program.debug, tokens);
        let file = program
            .sources
            .iter()
            .position(|source| source.name() == program.predicates[predicate].file);
        let (file, source) = (file.unwrap_or(0), &program.sources[file.unwrap_or(0)]);
        if !plain.as_ref().is_err_and(|error| error.is_unknown_name) || !source.has_extension(".c")
        {
            return Ok(plain);
        }
        let expansions = match &mut self.expansions[file] {
            Some(known) => known,
            // A malformed hint can make the preprocessor fail, and then the parser's message is the better one.
            empty => empty.insert(match program.expanded(source, self.hints, self.meter) {
                Err(ReadError::Invalid(_)) => Vec::new(),
                expansions => expansions?,
            }),
        };
        let expansion = expansions.get(hint).filter(|tokens| !tokens.is_empty());
        Ok(expansion.map_or(plain, |tokens| parse(scope, &program.debug, tokens)))
    }
}

/// For each predicate, the conjunction of the hints in `source` that are meant for it, if there are any.
pub(crate) fn read_hints(
    source: &Source,
    program: &CProgram,
    predicates: &[Predicate],
    meter: &Meter<'_>,
) -> Result<Vec<Option<Term>>, ReadError> {
    let hints = split(source, meter)?;
    if hints.is_empty() {
        return Err(source.error("this holds no hint; write a C expression on each line"));
    }
    let scopes: Vec<CScope> = predicates
        .iter()
        .enumerate()
        .map(|(at, predicate)| program.scope(at, &predicate.parameters))
        .collect();
    let mut reader =
        HintReader { program, hints: &hints, meter, expansions: vec![None; program.sources.len()] };
    let mut formulas = vec![Vec::new(); predicates.len()];
    for (number, hint) in hints.iter().enumerate() {
        let (mut is_used, mut failure) = (false, None::<(usize, HintError)>);
        for candidates in program.candidates(&hint.target) {
            for at in if is_used { Vec::new() } else { candidates } {
                match reader.read(number, at, &scopes[at])? {
                    Ok(formula) => {
                        is_used = true;
                        formulas[at].push(formula);
                    }
                    // The message is about the predicate at which most of the hint could be read.
                    Err(error)
                        if failure
                            .as_ref()
                            .is_none_or(|(_, first)| first.span.start < error.span.start) =>
                    {
                        failure = Some((at, error))
                    }
                    Err(_) => {}
                }
            }
        }
        match failure {
            _ if is_used => {}
            Some((at, HintError { span, message, is_unknown_name: true })) => {
                let names = scopes[at].names.iter().map(|name| name.text.clone());
                let names =
                    names.chain(scopes[at].pointers.iter().map(|pointer| pointer.name.clone()));
                let (place, names) = (program.place(at), listed(names.collect()));
                return Err(source.error_at(
                    span,
                    &format!("{message} at {place}; the names there are: {names}"),
                ));
            }
            Some((_, error)) => return Err(source.error_at(error.span, &error.message)),
            None => {
                let places = program.candidates(&HintTarget::Everywhere).concat();
                let places = listed(places.into_iter().map(|at| program.place(at)).collect());
                let (span, cause) = match hint.target {
                    HintTarget::Everywhere => (hint.tokens[0].span, "no run reaches a loop"),
                    HintTarget::Function(_) => {
                        (hint.label, "no run reaches a loop in a function of this name")
                    }
                    HintTarget::Line { .. } => {
                        (hint.label, "no loop that a run reaches starts on this line")
                    }
                };
                return Err(
                    source.error_at(span, &format!("{cause}; the places for hints are: {places}"))
                );
            }
        }
    }
    Ok(formulas.into_iter().map(|all| (!all.is_empty()).then(|| Term::all(all))).collect())
}
