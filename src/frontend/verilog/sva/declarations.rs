//! The declarations that properties use: `property`, `sequence`, `let`, `default clocking` and
//! `default disable iff`.

use super::parse::temporal_operator;
use crate::frontend::verilog::code::{Code, Remark, Tokens};
use crate::frontend::verilog::scopes::{plain_name, redeclared};

/// Declarations may use each other this deeply. A recursive property reaches the limit.
const MAX_NESTING: usize = 32;

/// A property may have this many bytes once the declarations that it uses are in place.
const MAX_LENGTH: usize = 1 << 20;

/// A formal argument of a declaration.
struct Formal {
    name: String,
    /// The type, which is empty if the argument takes its actual as it is.
    cast: String,
    default: Option<Tokens>,
}

/// A named property, sequence or expression.
pub(super) struct Named {
    name: String,
    formals: Vec<Formal>,
    body: Tokens,
    is_let: bool,
    /// The tokens from which the name can be seen.
    scope: Tokens,
}

/// A `default clocking` or a `default disable iff`.
struct Preset {
    scope: Tokens,
    /// The tokens of the event or the condition.
    source: Tokens,
    text: String,
}

/// The declarations of a design.
pub(super) struct Declarations<'a> {
    code: &'a Code,
    named: Vec<Named>,
    clocks: Vec<Preset>,
    disables: Vec<Preset>,
    /// The tokens of all these declarations.
    pub(super) extents: Vec<Tokens>,
}

/// Reads the list of formal arguments in `tokens`. An argument without a type has that of the one
/// before it.
fn formals(code: &Code, tokens: Tokens) -> Vec<Formal> {
    let mut cast = String::new();
    let formal = |item: Tokens| {
        let equals = code.find_outermost(item.clone(), &["="]);
        let name = equals.unwrap_or(item.end) - 1;
        if name > item.start {
            let is_untyped =
                matches!(code.word(item.start), "untyped" | "sequence" | "property" | "event");
            cast = if is_untyped { String::new() } else { code.text_of(item.start..name) };
        }
        let default = equals.map(|at| at + 1..item.end);
        Formal { name: code.word(name).to_owned(), cast: cast.clone(), default }
    };
    code.split(tokens, ",").into_iter().filter(|item| !item.is_empty()).map(formal).collect()
}

/// The innermost of `entries` whose scope has the position `at`.
fn innermost<T>(entries: impl Iterator<Item = (Tokens, T)>, at: usize) -> Option<T> {
    let visible = entries.filter(|(scope, _)| scope.contains(&at));
    visible.min_by_key(|(scope, _)| scope.len()).map(|(_, entry)| entry)
}

impl<'a> Declarations<'a> {
    pub(super) fn of(code: &'a Code) -> Result<Declarations<'a>, Remark> {
        let (named, clocks, disables, extents) = Default::default();
        let mut found = Declarations { code, named, clocks, disables, extents };
        let (mut at, mut is_in_package) = (0, false);
        while at < code.all().end {
            let end = match (code.word(at), code.word(at + 1)) {
                ("package" | "endpackage", _) => {
                    is_in_package = code.word(at) == "package";
                    None
                }
                ("default", "clocking" | "disable") => Some(found.default(at)?),
                ("property" | "sequence" | "let", _) => found.declaration(at)?,
                _ => None,
            };
            if is_in_package && end.is_some() {
                // The names in it would be looked up where it is used.
                found.named.pop();
                if code.word(at) != "let" {
                    return Err(code.remark(
                        at,
                        "kbii does not read a property or sequence in a package; \
                        declare it in the module, or in a file that the module includes",
                    ));
                }
            } else {
                found.extents.extend(end.map(|end| at..end));
            }
            at = end.unwrap_or(at + 1);
        }
        Ok(found)
    }

    /// The tokens of the block or module around the position `at`.
    fn scope(&self, at: usize) -> Tokens {
        self.code.enclosing(at).map_or(self.code.all(), |open| open..self.code.after(open))
    }

    /// Reads the `default` declaration at `start`, and returns the position after it.
    fn default(&mut self, start: usize) -> Result<usize, Remark> {
        let code = self.code;
        let end = code.find_outermost(start..code.all().end, &[";"]);
        let end =
            end.ok_or_else(|| code.remark(start, "a semicolon is missing after this declaration"))?;
        if code.word(start + 1) == "disable" {
            let source = (start + 3).min(end)..end;
            let text = code.text_of(source.clone());
            self.disables.push(Preset { scope: self.scope(start), source, text });
            return Ok(end + 1);
        }
        let event =
            code.find_outermost(start..end, &["@"]).filter(|_| code.word(end + 1) == "endclocking");
        let remedy = "kbii reads only an empty clocking block; write `default clocking @(posedge clk); endclocking`";
        let clock = event.ok_or(remedy).and_then(|at| super::clock_event(code, at));
        let text = clock.map_err(|message| code.remark(start, message))?;
        self.clocks.push(Preset {
            scope: self.scope(start),
            source: event.unwrap_or(end)..end,
            text,
        });
        Ok(code.after_block_name(end + 1))
    }

    /// Reads the named declaration at `start`, if there is one, and returns the position after it.
    fn declaration(&mut self, start: usize) -> Result<Option<usize>, Remark> {
        let (code, keyword) = (self.code, self.code.word(start));
        let has_list = code.word(start + 2) == "(";
        let open = if has_list { code.after(start + 2) } else { start + 2 };
        let (opener, closer) =
            if keyword == "let" { ("=", ";".to_owned()) } else { (";", format!("end{keyword}")) };
        let is_declaration = code.name(start + 1).is_some() && code.word(open) == opener;
        let close =
            is_declaration.then(|| code.find_outermost(open + 1..code.all().end, &[&closer]));
        let Some(close) = close.flatten() else { return Ok(None) };
        let body = open + 1
            ..close
                - usize::from(
                    keyword != "let" && close > open + 1 && code.word_before(close) == ";",
                );
        if code.find_outermost(body.clone(), &[";"]).is_some() {
            return Err(code.remark(
                start,
                "kbii does not read local variables in a property; \
                use `$past`, or compare with an `(* anyconst *)` register",
            ));
        }
        let formals = if has_list { formals(code, start + 3..open - 1) } else { Vec::new() };
        self.named.push(Named {
            name: code.word(start + 1).to_owned(),
            formals,
            body,
            is_let: keyword == "let",
            scope: self.scope(start),
        });
        Ok(Some(if keyword == "let" { close + 1 } else { code.after_block_name(close) }))
    }

    /// Refuses to copy the tokens `source` to position `site` if a name in them would then refer to
    /// another declaration. The `formals` are replaced, and so do not count.
    fn refuse_capture(
        &self,
        source: Tokens,
        site: usize,
        formals: &[Formal],
    ) -> Result<(), String> {
        let hidden = redeclared(self.code, site, source.start);
        let line = self.code.place(source.start).line;
        let mut names = source.filter_map(|at| plain_name(self.code, at));
        match names.find(|name| hidden.contains(name) && formals.iter().all(|it| it.name != *name))
        {
            Some(name) => Err(format!(
                "the declaration on line {line} reads `{name}`, and a block around this use of it \
                 declares another `{name}`; rename one of the two"
            )),
            None => Ok(()),
        }
    }

    /// The text of the one of `presets` that applies at a position, or why it cannot be put there.
    fn preset(&self, presets: &[Preset], at: usize) -> Option<Result<String, String>> {
        let preset = innermost(presets.iter().map(|it| (it.scope.clone(), it)), at)?;
        Some(self.refuse_capture(preset.source.clone(), at, &[]).map(|()| preset.text.clone()))
    }

    /// The default clock at a position.
    pub(super) fn clock(&self, at: usize) -> Option<Result<String, String>> {
        self.preset(&self.clocks, at)
    }

    /// The default condition of `disable iff` at a position.
    pub(super) fn disable(&self, at: usize) -> Option<Result<String, String>> {
        self.preset(&self.disables, at)
    }

    /// The declaration that the token at `at` names.
    pub(super) fn lookup(&self, at: usize) -> Option<&Named> {
        let code = self.code;
        let is_named = |named: &&Named| {
            named.name == code.word(at) && !matches!(code.word_before(at), "." | "::")
        };
        innermost(self.named.iter().filter(is_named).map(|named| (named.scope.clone(), named)), at)
    }

    /// The text of `tokens` on one line, with declarations in the place of their uses and with the
    /// `actuals` in the place of formal arguments.
    pub(super) fn expand(
        &self,
        tokens: Tokens,
        actuals: &[(&str, String)],
        wires: &mut Wires,
        depth: usize,
    ) -> Result<String, Remark> {
        let (code, mut text, mut at) = (self.code, String::new(), tokens.start);
        if depth > 2 * MAX_NESTING {
            return Err(code.remark(at - 1, "this property nests `$sampled` too deeply"));
        }
        while at < tokens.end {
            text += if code.is_spaced(at) { " " } else { "" };
            let is_member = matches!(code.word_before(at), "." | "::");
            let actual = actuals.iter().find(|(name, _)| *name == code.word(at) && !is_member);
            let (part, end) = match (actual, self.lookup(at)) {
                (Some((_, actual)), _) => (actual.clone(), at + 1),
                (None, Some(named)) => self.instance(named, at, actuals, wires, depth)?,
                // A property reads every signal as sampled.
                _ if (code.word(at), code.word(at + 1)) == ("$sampled", "(") => {
                    let end = code.after(at + 1);
                    let argument = self.expand(at + 2..end - 1, actuals, wires, depth + 1)?;
                    (self_determined(&argument), end)
                }
                _ => (code.word(at).to_owned(), at + 1),
            };
            text += &part;
            if text.len() > MAX_LENGTH {
                return Err(
                    code.remark(at, "this property is too long with its declarations in place")
                );
            }
            at = end;
        }
        Ok(text + " ")
    }

    /// The text for the use of `named` at position `at`, and the position after that use.
    pub(super) fn instance(
        &self,
        named: &Named,
        at: usize,
        outer: &[(&str, String)],
        wires: &mut Wires,
        depth: usize,
    ) -> Result<(String, usize), Remark> {
        let (code, name) = (self.code, &named.name);
        if depth > MAX_NESTING {
            return Err(code.remark(
                at,
                &format!("`{name}` is recursive; use `always`, `until` or a repetition"),
            ));
        }
        let close = code.partner(at + 1).filter(|_| code.word(at + 1) == "(");
        let given = close
            .filter(|&close| close > at + 2)
            .map_or(Vec::new(), |close| code.split(at + 2..close, ","));
        if given.len() > named.formals.len() {
            return Err(code.remark(at, &format!("`{name}` is given too many arguments")));
        }
        let site = wires.site;
        let refuse_capture = |source: &Tokens, formals| {
            self.refuse_capture(source.clone(), site, formals).map_err(|it| code.remark(site, &it))
        };
        refuse_capture(&named.body, &named.formals)?;
        let mut actuals = Vec::new();
        for (position, Formal { name: formal, cast, default }) in named.formals.iter().enumerate() {
            let is_by_name = |item: &&Tokens| code.word(item.start) == "." && item.len() > 3;
            let by_name =
                given.iter().filter(is_by_name).find(|item| code.word(item.start + 1) == formal);
            let by_position = given.get(position).filter(|item| !is_by_name(item)).cloned();
            let item = by_name.map(|item| item.start + 3..item.end - 1).or(by_position);
            let text = match item.filter(|item| !item.is_empty()) {
                Some(item) => Some(self.expand(item, outer, wires, depth + 1)?),
                None => {
                    default.iter().try_for_each(|source| refuse_capture(source, &[]))?;
                    default.clone().map(|source| code.text_of(source))
                }
            };
            let text = text.ok_or_else(|| {
                code.remark(at, &format!("`{name}` needs the argument `{formal}`"))
            })?;
            actuals.push((formal.as_str(), wires.converted(cast.trim(), text, named.is_let)));
        }
        let body = self.expand(named.body.clone(), &actuals, wires, depth + 1)?;
        Ok((format!("({body})"), close.unwrap_or(at) + 1))
    }
}

/// An operand with the value, width and sign that `expression` has by itself, in any context.
fn self_determined(expression: &str) -> String {
    // The branch that is not taken gives the result the sign of the expression.
    format!("(1'b0 ? ({expression}) : $signed({expression}))")
}

/// The signals that convert actual arguments to the types of their formals.
pub(super) struct Wires {
    /// The position at which the expanded text is put. No other group of such signals has it.
    pub(super) site: usize,
    pub(super) declarations: String,
}

impl Wires {
    /// An operand for the value of `actual` as the type `cast`. With no type, the expression has its
    /// own (IEEE 1800, 16.8), except in a `let` (11.12).
    fn converted(&mut self, cast: &str, actual: String, is_let: bool) -> String {
        let code = Code::new(actual);
        let actual = &code.text;
        let is_primary = code.outermost(code.all()).all(|at| {
            matches!(code.word(at), "." | "[" | "$")
                || code.name(at).is_some() && (at == 0 || code.word_before(at) == ".")
        });
        let is_number = actual.trim().bytes().all(|c| c.is_ascii_digit());
        let is_temporal = temporal_operator(&code, code.all()).is_some();
        match cast {
            // Neither an event nor the base of a select can be in brackets.
            "" if is_primary || matches!(code.word(0), "posedge" | "negedge") => actual.clone(),
            "" if is_let || is_number || is_temporal => format!("({actual})"),
            "" => self_determined(actual),
            // A count must stay a constant.
            "int" | "integer" => format!("($signed(32'({actual})))"),
            "int unsigned" => format!("($unsigned(32'({actual})))"),
            _ => {
                let name = format!("kbii$argument{}${}", self.site, self.declarations.len());
                let cast =
                    if cast.starts_with('[') { format!("logic {cast}") } else { cast.to_owned() };
                self.declarations += &format!("{cast} {name}; assign {name} = {actual}; ");
                name
            }
        }
    }
}
