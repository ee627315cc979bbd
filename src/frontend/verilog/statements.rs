//! Finds where procedural statements start and end. Expressions stay unparsed.

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Code, Tokens};

/// The keywords that start a *check*, which is the reader's word for any of these four statements.
pub(super) const CHECKS: [&str; 4] = ["assert", "assume", "cover", "restrict"];

/// The keywords that start a procedure.
pub(super) const PROCEDURES: [&str; 5] =
    ["always", "always_ff", "always_comb", "always_latch", "initial"];

/// The operators that make a statement an assignment. Only the first is nonblocking.
const ASSIGNMENTS: [&str; 16] = [
    "<=", "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "<<<=", ">>>=", "++",
    "--",
];

/// Statements and types may be nested this deeply, which keeps the recursion within the stack.
pub(super) const MAX_NESTING: usize = 1000;

/// A procedural statement, as its tokens and the statements nested in it.
pub(super) struct Stmt {
    pub(super) tokens: Tokens,
    /// The statements directly inside this one. A declaration counts as a statement.
    pub(super) parts: Vec<Stmt>,
}

impl Stmt {
    /// The statement that starts at a position, if it is well-formed.
    pub(super) fn at(code: &Code, start: usize) -> Option<Stmt> {
        parse(code, start, 0)
    }

    /// The position of the operator, if the statement is an assignment.
    pub(super) fn operator(&self, code: &Code) -> Option<usize> {
        let mut outermost = code.outermost(self.tokens.clone()).filter(|_| self.parts.is_empty());
        outermost.find(|&at| ASSIGNMENTS.contains(&code.word(at)))
    }

    /// The positions of the names that the statement assigns or declares, and of their types.
    pub(super) fn targets(&self, code: &Code) -> Vec<usize> {
        let Tokens { mut start, end } = self.tokens;
        let end = self.operator(code).filter(|&at| at > start).unwrap_or(end);
        let mut names = Vec::new();
        while start < end {
            names.extend(code.name(start).and(Some(start)));
            start = if code.word(start) == "{" { start + 1 } else { code.after(start) };
        }
        names
    }

    /// This statement and all statements nested in it, in pre-order.
    pub(super) fn walk(&self) -> impl Iterator<Item = &Stmt> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|statement| pending.extend(statement.parts.iter().rev()))
        })
    }
}

/// The statements of the procedure, function or task whose keyword is at a position.
fn body(code: &Code, keyword: usize) -> Vec<Stmt> {
    let next = |statement: &Stmt| match code.word(statement.tokens.end) {
        "endfunction" | "endtask" => None,
        _ => Stmt::at(code, statement.tokens.end),
    };
    match code.word(keyword) {
        // The heading counts as a first statement.
        "function" | "task" => std::iter::successors(Stmt::at(code, keyword), next).collect(),
        word if PROCEDURES.contains(&word) => Vec::from_iter(Stmt::at(code, keyword + 1)),
        _ => Vec::new(),
    }
}

/// Maps the position of each name that is assigned in `scope` to the position of its procedure's
/// keyword and the tokens of the assignment.
pub(super) fn assigned_names(code: &Code, scope: Tokens) -> BTreeMap<usize, (usize, Tokens)> {
    let mut names = BTreeMap::new();
    for keyword in scope {
        for statement in body(code, keyword).iter().flat_map(Stmt::walk) {
            if statement.operator(code).is_some() && code.word(statement.tokens.start) != "return" {
                let targets = statement.targets(code).into_iter();
                names.extend(targets.map(|at| (at, (keyword, statement.tokens.clone()))));
            }
        }
    }
    names
}

/// The names that the procedure whose keyword is at a position assigns other than with `<=`.
pub(super) fn temporaries(code: &Code, keyword: usize) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    for statement in body(code, keyword).iter().flat_map(Stmt::walk) {
        let start = statement.tokens.start;
        let positions = match (code.word(start), statement.operator(code)) {
            ("for" | "foreach", _) => {
                let is_index =
                    |&at: &usize| code.word(at + 1) == "=" || code.word(start) == "foreach";
                (start..code.after(start + 1)).filter(is_index).collect()
            }
            (_, Some(operator)) if code.word(operator) != "<=" => statement.targets(code),
            _ => Vec::new(),
        };
        names.extend(positions.into_iter().filter_map(|at| code.name(at)));
    }
    names
}

/// The tokens of each procedure, function and task, in order.
pub(super) fn procedures(code: &Code) -> Vec<Tokens> {
    let (mut all, mut at) = (Vec::new(), 0);
    while at < code.all().end {
        let end = match code.word(at) {
            // A property may have an `always` too.
            word if CHECKS.contains(&word) || word == "property" => {
                at = code.find_outermost(at..code.all().end, &[";", "endproperty"]).unwrap_or(at);
                None
            }
            "function" | "task" => {
                let ends = ["endfunction", "endtask", "endmodule", "endinterface"];
                code.find_outermost(at..code.all().end, &ends)
                    .filter(|&end| ends[..2].contains(&code.word(end)))
            }
            word if PROCEDURES.contains(&word) => {
                Stmt::at(code, at + 1).map(|body| body.tokens.end)
            }
            _ => None,
        };
        all.extend(end.map(|end| at..end));
        at = end.unwrap_or(at + 1);
    }
    all
}

/// The one of `procedures` that has the position `at`.
pub(super) fn procedure_at(procedures: &[Tokens], at: usize) -> Option<Tokens> {
    procedures
        .get(procedures.partition_point(|tokens| tokens.end <= at))
        .filter(|it| it.contains(&at))
        .cloned()
}

/// The position after the colon of the case item that starts `item`. A colon that belongs to a `?`
/// is skipped.
fn after_case_label(code: &Code, item: Tokens) -> Option<usize> {
    if code.word(item.start) == "default" {
        return Some(item.start + if code.word(item.start + 1) == ":" { 2 } else { 1 });
    }
    let mut questions = 0;
    for at in code.outermost(item) {
        match code.word(at) {
            "?" => questions += 1,
            ":" if questions == 0 => return Some(at + 1),
            ":" => questions -= 1,
            _ => {}
        }
    }
    None
}

/// Parses the statement at `start`, which is nested in `depth` others.
fn parse(code: &Code, start: usize, depth: usize) -> Option<Stmt> {
    if depth > MAX_NESTING {
        return None;
    }
    let mut parts = Vec::new();
    let mut part = |at: usize| {
        parts.push(parse(code, at, depth + 1)?);
        parts.last().map(|part| part.tokens.end)
    };
    let end = match code.word(start) {
        "begin" => {
            let (mut at, end) = (code.after_block_name(start), code.partner(start)?);
            while at < end {
                at = part(at)?;
            }
            (at == end).then(|| code.after_block_name(end))?
        }
        "case" | "casex" | "casez" => {
            let (mut at, end) = (code.after(start + 1), code.partner(start)?);
            while at < end {
                at = part(after_case_label(code, at..end)?)?;
            }
            (at == end).then_some(end + 1)?
        }
        "if" => match part(code.after(start + 1))? {
            end if code.word(end) == "else" => part(end + 1)?,
            end => end,
        },
        "for" | "while" | "repeat" | "foreach" | "@" | "#" => part(code.after(start + 1))?,
        "do" => code.find_outermost(part(start + 1)?..code.all().end, &[";"])? + 1,
        _ if code.word(start + 1) == ":" && !CHECKS.contains(&code.word(start + 2)) => {
            part(start + 2)?
        }
        _ => code.find_outermost(start..code.all().end, &[";"])? + 1,
    };
    (end <= code.all().end).then_some(Stmt { tokens: start..end, parts })
}
