//! Reads one C expression as a formula over the parameters of a predicate.

use super::super::datum::NULL;
use super::lexer::{CToken, constant};
use super::operand::{HintPointer, HintValue, object_number};
use super::paths::{AccessPath, INDEX};
use super::scope::CScope;
use super::syntax::Precedence;
use super::types::IntegerType;
use crate::frontend::Span;
use crate::frontend::llvm::{DebugInfo, SourceType};
use crate::term::{Op, Sort, Term};

/// The parser recurses, so it refuses an expression that is nested more deeply than this.
const MAX_NESTING: usize = 128;
const TYPE_WORDS: [&str; 11] = [
    "signed", "unsigned", "char", "short", "int", "long", "__int128", "_Bool", "void", "const",
    "volatile",
];

/// Why an expression cannot be read at a predicate.
#[derive(Debug)]
pub(super) struct HintError {
    pub(super) span: Span,
    pub(super) message: String,
    /// Whether the fault is a name that is not in scope, so that the hint may suit another predicate.
    pub(super) is_unknown_name: bool,
}

type Parsed<T = HintValue> = Result<T, HintError>;

struct HintParser<'a> {
    scope: &'a CScope,
    debug: &'a DebugInfo,
    paths: Vec<AccessPath>,
    tokens: &'a [CToken],
    at: usize,
    nesting: usize,
    /// The variables of the enclosing quantifiers.
    bound: Vec<(&'a str, HintValue)>,
    /// For each pointer that the hint names, the fact that it points to one of its targets.
    facts: Vec<Term>,
}

/// Reads a list of tokens, which is not empty. `debug` has the enumerators and the names of types.
pub(super) fn parse(scope: &CScope, debug: &DebugInfo, tokens: &[CToken]) -> Parsed<Term> {
    let (paths, bound, facts) = (scope.paths(), Vec::new(), Vec::new());
    let mut parser = HintParser { scope, debug, paths, tokens, at: 0, nesting: 0, bound, facts };
    let value = parser.expression()?;
    if parser.at < tokens.len() {
        return Err(parser.expected("an operator or the end of the hint"));
    }
    let formula = parser.checked(0, value.truth())?;
    Ok(Term::all(parser.facts.into_iter().chain([formula])))
}

impl<'a> HintParser<'a> {
    fn word(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| &token.text)
    }

    fn accept(&mut self, word: &str) -> bool {
        let is_next = self.word(self.at) == word;
        self.at += usize::from(is_next);
        is_next
    }

    fn error(&self, at: usize, message: &str) -> HintError {
        let span = self.tokens[at.min(self.tokens.len() - 1)].span;
        HintError { span, message: message.to_owned(), is_unknown_name: false }
    }

    fn checked<T>(&self, at: usize, result: Result<T, &str>) -> Parsed<T> {
        result.map_err(|message| self.error(at, message))
    }

    fn expected(&self, what: &str) -> HintError {
        match self.word(self.at) {
            "" => self.error(self.at, &format!("the hint ends where {what} is expected")),
            "=" => self.error(self.at, "a hint cannot assign; compare with `==`"),
            found => self.error(self.at, &format!("expected {what}, not `{found}`")),
        }
    }

    fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.accept(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.nesting == MAX_NESTING {
            return Err(self.error(self.at, "this hint is nested too deeply"));
        }
        self.nesting += 1;
        let value = parse(self);
        self.nesting -= 1;
        value
    }

    fn expression(&mut self) -> Parsed {
        let premise = self.conditional()?;
        let at = self.at;
        if !self.accept("==>") {
            return Ok(premise);
        }
        let claim = self.nested(Self::expression)?;
        self.checked(at, premise.unary("!").and_then(|exception| exception.binary("||", claim)))
    }

    fn conditional(&mut self) -> Parsed {
        let condition = self.operations(Precedence::Conditional)?;
        let at = self.at;
        if !self.accept("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::expression)?;
        self.expect(":")?;
        let otherwise = self.nested(Self::conditional)?;
        self.checked(at, condition.choice(then, otherwise))
    }

    /// Reads operands with the binary operators that bind more tightly than `outer`.
    fn operations(&mut self, outer: Precedence) -> Parsed {
        let (mut left, mut last) = (self.nested(Self::unary)?, None);
        while let Some(precedence) = Precedence::of(self.word(self.at)).filter(|&next| next > outer)
        {
            let at = self.at;
            if precedence == Precedence::Order && last == Some(precedence) {
                return Err(
                    self.error(at, "comparisons do not chain in C; join two of them with `&&`")
                );
            }
            self.at += 1;
            let right = self.operations(precedence)?;
            (left, last) = (self.checked(at, left.binary(self.word(at), right))?, Some(precedence));
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed {
        let (at, word) = (self.at, self.word(self.at));
        if let Some(&(_, variable)) = self.bound.iter().rfind(|(name, _)| *name == word) {
            self.at += 1;
            return Ok(variable);
        } else if let Some(value) = self.named()? {
            return Ok(value);
        }
        self.at += 1;
        match word {
            "!" | "-" | "+" | "~" => {
                let operand = self.nested(Self::unary)?;
                self.checked(at, operand.unary(word))
            }
            "(" => self.parenthesised(),
            "*" => self.dereference(),
            "&" => self.address(),
            "\\forall" | "\\exists" => {
                self.quantifier(if word == "\\forall" { Op::Forall } else { Op::Exists })
            }
            "sizeof" => self.size(),
            "points_into" | "index" if self.accept("(") => self.pointer_function(word),
            "true" | "false" => Ok(HintValue::Truth(Term::truth(word == "true"))),
            "NULL" => Ok(self.null()),
            _ if word.starts_with(|first: char| first.is_ascii_digit() || first == '\'') => {
                let number = constant(word, self.scope.long_width);
                let number = number.map(|(value, c_type)| HintValue::number(&value, c_type));
                number
                    .ok_or_else(|| self.error(at, &format!("`{word}` is no integer constant of C")))
            }
            _ if self.tokens.get(at).is_some_and(CToken::is_name) => self.other_name(at),
            _ => {
                self.at = at;
                Err(self.expected("an expression"))
            }
        }
    }

    fn null(&self) -> HintValue {
        HintValue::Pointer(HintPointer::to(NULL.into(), 0, self.scope.long_width))
    }

    /// The position after the bracket that closes the one at `open`.
    fn after_brackets(&self, open: usize) -> Option<usize> {
        let mut depth = 0;
        (open..self.tokens.len()).find_map(|at| {
            depth += i32::from(self.word(at) == "[") - i32::from(self.word(at) == "]");
            (depth == 0).then_some(at + 1)
        })
    }

    /// If the next tokens have this spelling, returns the start of each index and the end of the whole.
    fn match_spelling(&self, spelling: &[String]) -> Option<(Vec<usize>, usize)> {
        let (mut at, mut indices) = (self.at, Vec::new());
        for word in spelling {
            if word == INDEX && self.word(at) == "[" {
                indices.push(at + 1);
                at = self.after_brackets(at)?;
            } else {
                at = (self.word(at) == word).then_some(at + 1)?;
            }
        }
        let goes_on = matches!(self.word(at), "[" | "." | "->" | "(")
            || (self.word(at), self.word(at + 1)) == (":", ":");
        (!goes_on && at > self.at).then_some((indices, at))
    }

    /// Reads the name of a parameter or of a pointer, if one comes next.
    fn named(&mut self) -> Parsed<Option<HintValue>> {
        let (start, scope) = (self.at, self.scope);
        let matches =
            self.paths.iter().filter_map(|path| Some((path, self.match_spelling(&path.spelling)?)));
        if let Some((path, (starts, end))) = matches.max_by_key(|(_, (_, end))| *end) {
            let (spelling, mut indices) = (path.spelling.clone(), Vec::new());
            for index in starts {
                self.at = index;
                indices.push(self.nested(Self::expression)?);
                self.expect("]")?;
            }
            self.at = end;
            return self.cell(start, &spelling, &indices).map(Some);
        }
        for pointer in &scope.pointers {
            let path = AccessPath::new(0, &pointer.name);
            let is_same = |(&at, index): (&usize, &Option<i64>)| {
                index.is_some_and(|index| {
                    self.word(at) == index.to_string() && self.word(at + 1) == "]"
                })
            };
            let found = self.match_spelling(&path.spelling);
            let Some((_, end)) =
                found.filter(|(starts, _)| starts.iter().zip(&path.indices).all(is_same))
            else {
                continue;
            };
            self.at = end;
            let (object, index, element_size) =
                (pointer.object, pointer.index, pointer.element_size);
            self.facts.extend(object.zip(pointer.known_targets()).map(|(object, targets)| {
                Term::any(targets.iter().map(|&target| object.equals(object_number(target.into()))))
            }));
            return Ok(Some(HintValue::Pointer(HintPointer { object, index, element_size })));
        }
        Ok(None)
    }

    /// The value of the parameter with this spelling that the indices select. A small array has a
    /// parameter for each cell, and an index outside it selects the last.
    fn cell(&self, at: usize, spelling: &[String], indices: &[HintValue]) -> Parsed {
        let paths: Vec<&AccessPath> =
            self.paths.iter().filter(|path| path.spelling == spelling).collect();
        let mut value = None::<HintValue>;
        for path in paths.iter().rev() {
            let name = &self.scope.names[path.name];
            let (mut term, mut conditions) = (name.term, Vec::new());
            for (position, (&index, fixed)) in indices.iter().zip(&path.indices).enumerate() {
                let start = path
                    .start
                    .filter(|_| position == 0)
                    .map(|start| HintValue::of_term(start, true));
                let index =
                    self.checked(at, start.map_or(Ok(index), |start| start.binary("+", index)))?;
                let (word, _) = self.checked(at, index.integer())?;
                match (fixed, term.sort().array_parts().and_then(|(sort, _)| sort.width())) {
                    (None, Some(width)) => {
                        term = term.select(self.checked(at, index.resized(width))?)
                    }
                    _ => {
                        conditions.push(word.equals(Term::number(word.sort(), fixed.unwrap_or(0))))
                    }
                }
            }
            let (condition, cell) =
                (Term::all(conditions), HintValue::of_term(term, name.is_signed));
            value = match value {
                _ if condition.is_false() || !term.sort().is_scalar() => value,
                None if paths.len() == 1 && !condition.is_true() => None,
                None => Some(cell),
                Some(others) => {
                    Some(self.checked(at, HintValue::Truth(condition).choice(cell, others))?)
                }
            };
        }
        value.ok_or_else(|| self.unknown_name(at))
    }

    /// The error for the name at `at`, with the members and indices after it.
    fn unknown_name(&self, at: usize) -> HintError {
        let mut end = at + 1 + usize::from(self.word(at) == "*");
        loop {
            end = match self.word(end) {
                "." | "->" => end + 2,
                "[" => self.after_brackets(end).unwrap_or(self.tokens.len()),
                _ => break,
            };
        }
        let name: String = (at..end).map(|at| self.word(at)).collect();
        let what = if self.word(end) == "(" { "cannot be called" } else { "is not in scope" };
        HintError { is_unknown_name: true, ..self.error(at, &format!("`{name}` {what}")) }
    }

    fn object_named(&self, at: usize) -> Option<usize> {
        self.scope
            .objects
            .iter()
            .position(|object| !object.name.is_empty() && object.name == self.word(at))
    }

    fn start_of(&self, object: usize) -> HintValue {
        let element_size = self.scope.objects[object].element_size.unwrap_or(1).max(1);
        HintValue::Pointer(HintPointer::to(object, element_size, self.scope.long_width))
    }

    /// Reads an enumerator, or an array that stands for its first element.
    fn other_name(&mut self, at: usize) -> Parsed {
        if let Some(&value) = self.debug.enumerators.get(self.word(at)) {
            let c_type = IntegerType {
                width: if i32::try_from(value).is_ok() { 32 } else { 64 },
                is_signed: true,
            };
            return Ok(HintValue::number(&value.into(), c_type));
        }
        let is_array = |&object: &usize| self.scope.objects[object].is_array;
        let is_alone = !matches!(self.word(at + 1), "[" | "." | "->" | "(");
        let object = self.object_named(at).filter(is_array).filter(|_| is_alone);
        object.map(|object| self.start_of(object)).ok_or_else(|| self.unknown_name(at))
    }

    /// Reads `p` after `*`, as `p[0]`.
    fn dereference(&mut self) -> Parsed {
        self.at += 1;
        let spelling = [self.word(self.at - 1).to_owned(), INDEX.to_owned()];
        self.cell(self.at - 2, &spelling, &[HintValue::number(&0.into(), IntegerType::INT)])
    }

    /// Reads `x` or `a[i]` after `&`.
    fn address(&mut self) -> Parsed {
        let at = self.at;
        let start = self.start_of(self.object_named(at).ok_or_else(|| self.unknown_name(at))?);
        self.at += 1;
        if !self.accept("[") {
            return Ok(start);
        }
        let index = self.nested(Self::expression)?;
        self.expect("]")?;
        self.checked(at, start.binary("+", index))
    }

    fn pointer_function(&mut self, function: &str) -> Parsed {
        let at = self.at;
        let HintValue::Pointer(pointer) = self.nested(Self::expression)? else {
            return Err(self.error(at, &format!("`{function}` takes a pointer")));
        };
        let value = if function == "index" {
            pointer.index()
        } else {
            self.expect(",")?;
            // The preprocessor may have replaced `NULL` by a cast of zero.
            let object = match self.object_named(self.at) {
                Some(object) if self.accept(self.word(self.at)) => object,
                _ if self.nested(Self::unary)?.is_null_constant() => NULL.into(),
                _ => {
                    return Err(
                        self.error(at, "`points_into` takes a pointer and the name of an object")
                    );
                }
            };
            pointer.points_into(object).map(HintValue::Truth)
        };
        self.expect(")")?;
        self.checked(at, value)
    }

    /// The type that a `typedef` of the program or of `<stdint.h>` names.
    fn named_type(&self, name: &str) -> Option<IntegerType> {
        let of_program = self.debug.variables.iter().find_map(|variable| {
            let SourceType::Integer { is_signed, bits, .. } =
                *self.debug.resolved(variable.source_type)
            else {
                return None;
            };
            let c_type = IntegerType::holding(u32::try_from(bits).ok()?, is_signed);
            c_type.filter(|_| self.debug.type_name(variable.source_type) == name)
        });
        let (stem, is_signed) =
            (name.strip_prefix('u').unwrap_or(name), !name.starts_with('u') && name != "size_t");
        of_program.or(match stem {
            "size_t" | "ssize_t" | "ptrdiff_t" | "intptr_t" => {
                Some(IntegerType { width: self.scope.long_width, is_signed })
            }
            "int8_t" | "int16_t" | "int32_t" | "int64_t" => {
                IntegerType::holding(stem[3..stem.len() - 2].parse().ok()?, is_signed)
            }
            _ => None,
        })
    }

    /// Reads the name of an integer type, if one comes next. `_Bool` has one bit.
    fn integer_type(&mut self) -> Option<IntegerType> {
        let words: Vec<&str> = (self.at..)
            .map(|at| self.word(at))
            .take_while(|word| TYPE_WORDS.contains(word))
            .collect();
        let count = |word: &str| words.iter().filter(|&&other| other == word).count();
        let sized = [("_Bool", 1), ("char", 8), ("short", 16), ("__int128", 128)];
        let width = match (sized.into_iter().find(|(word, _)| count(word) > 0), count("long")) {
            _ if words.is_empty() => {
                return self.named_type(self.word(self.at)).inspect(|_| self.at += 1);
            }
            (Some((_, width)), _) => width,
            (None, 0) => 32,
            (None, 1) => self.scope.long_width,
            (None, _) => 64,
        };
        self.at += words.len();
        Some(IntegerType { width, is_signed: count("unsigned") == 0 && width > 1 })
    }

    /// Reads a cast or an expression after `(`.
    fn parenthesised(&mut self) -> Parsed {
        let at = self.at;
        let Some(c_type) = self.integer_type() else {
            let value = self.expression()?;
            return self.expect(")").map(|()| value);
        };
        let is_pointer = self.accept("*");
        self.expect(")")?;
        let operand = self.nested(Self::unary)?;
        let value = match c_type.width {
            _ if is_pointer && operand.is_null_constant() => Ok(self.null()),
            _ if is_pointer || self.word(at) == "void" => {
                Err("a hint can cast only to an integer type")
            }
            1 => operand.truth().map(HintValue::Truth),
            width => operand.resized(width).map(|word| HintValue::of_term(word, c_type.is_signed)),
        };
        self.checked(at, value)
    }

    /// Reads a type or the name of an object after `sizeof`.
    fn size(&mut self) -> Parsed {
        let has_parentheses = self.accept("(");
        let size = match (self.integer_type(), self.object_named(self.at)) {
            (Some(c_type), _) => Some(c_type.width.div_ceil(8).into()),
            (None, object) => {
                self.at += 1;
                let object = object.map(|object| &self.scope.objects[object]);
                let is_element = self.accept("[") && self.accept("0") && self.accept("]");
                object.and_then(|object| if is_element { object.element_size } else { object.size })
            }
        };
        let size = size.ok_or_else(|| {
            self.error(
                self.at - 1,
                "in a hint, `sizeof` takes an integer type or an array or struct of fixed size",
            )
        })?;
        if has_parentheses {
            self.expect(")")?;
        }
        Ok(HintValue::number(
            &size.into(),
            IntegerType { width: self.scope.long_width, is_signed: false },
        ))
    }

    /// Reads `int i, j; body` after a quantifier.
    fn quantifier(&mut self, op: Op) -> Parsed {
        let c_type = self.integer_type().ok_or_else(|| self.expected("an integer type"))?;
        let (outer, mut variables) = (self.bound.len(), Vec::new());
        while variables.is_empty() || self.accept(",") {
            let name = self.tokens.get(self.at).filter(|token| token.is_name());
            let name = &name.ok_or_else(|| self.expected("the name of a variable"))?.text;
            let variable = Term::variable(name, Sort::BitVec(c_type.width));
            self.bound.push((name, HintValue::of_term(variable, c_type.is_signed)));
            variables.push(variable);
            self.at += 1;
        }
        self.expect(";")?;
        let (at, body) = (self.at, self.expression()?);
        self.bound.truncate(outer);
        Ok(HintValue::Truth(Term::quantify(op, &variables, self.checked(at, body.truth())?)))
    }
}
