//! The declarations that properties use: `property`, `sequence`, `let`, `default clocking` and
//! `default disable iff`.

use crate::frontend::verilog::code::{Code, Remark, Tokens};

/// Declarations may use each other this deeply. A recursive property reaches the limit.
const MAX_NESTING: usize = 32;

/// A property may have this many bytes once the declarations that it uses are in place.
const MAX_LENGTH: usize = 1 << 20;

/// A formal argument of a declaration.
struct Formal {
    name: String,
    /// The type, which is empty if the argument takes its actual as it is.
    cast: String,
    default: Option<String>,
}

/// A named property, sequence or expression.
pub(super) struct Named {
    name: String,
    formals: Vec<Formal>,
    body: Tokens,
    /// The tokens from which the name can be seen.
    scope: Tokens,
}

/// The declarations of a design.
pub(super) struct Declarations<'a> {
    code: &'a Code,
    named: Vec<Named>,
    /// Each `default clocking`, as its scope and its event.
    clocks: Vec<(Tokens, String)>,
    /// Each `default disable iff`, as its scope and its condition.
    disables: Vec<(Tokens, String)>,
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
        let default = equals.map(|at| code.text_of(at + 1..item.end));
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
            self.disables.push((self.scope(start), code.text_of((start + 3).min(end)..end)));
            return Ok(end + 1);
        }
        let event =
            code.find_outermost(start..end, &["@"]).filter(|_| code.word(end + 1) == "endclocking");
        let remedy = "kbii reads only an empty clocking block; write `default clocking @(posedge clk); endclocking`";
        let clock = event.ok_or(remedy).and_then(|at| super::clock_event(code, at));
        self.clocks
            .push((self.scope(start), clock.map_err(|message| code.remark(start, message))?));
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
            scope: self.scope(start),
        });
        Ok(Some(if keyword == "let" { close + 1 } else { code.after_block_name(close) }))
    }

    /// The default clock at a position.
    pub(super) fn clock(&self, at: usize) -> Option<String> {
        innermost(self.clocks.iter().cloned(), at)
    }

    /// The default condition of `disable iff` at a position.
    pub(super) fn disable(&self, at: usize) -> Option<String> {
        innermost(self.disables.iter().cloned(), at)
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
        while at < tokens.end {
            text += if code.is_spaced(at) { " " } else { "" };
            let is_member = matches!(code.word_before(at), "." | "::");
            let actual = actuals.iter().find(|(name, _)| *name == code.word(at) && !is_member);
            let (part, end) = match (actual, self.lookup(at)) {
                (Some((_, actual)), _) => (actual.clone(), at + 1),
                (None, Some(named)) => self.instance(named, at, actuals, wires, depth)?,
                // A property reads every signal as sampled.
                _ if code.word(at) == "$sampled" => (String::new(), at + 1),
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
        let mut actuals = Vec::new();
        for (position, Formal { name: formal, cast, default }) in named.formals.iter().enumerate() {
            let is_by_name = |item: &&Tokens| code.word(item.start) == "." && item.len() > 3;
            let by_name =
                given.iter().filter(is_by_name).find(|item| code.word(item.start + 1) == formal);
            let by_position = given.get(position).filter(|item| !is_by_name(item)).cloned();
            let item = by_name.map(|item| item.start + 3..item.end - 1).or(by_position);
            let text = match item.filter(|item| !item.is_empty()) {
                Some(item) => Some(self.expand(item, outer, wires, depth + 1)?),
                None => default.clone(),
            };
            let text = text.ok_or_else(|| {
                code.remark(at, &format!("`{name}` needs the argument `{formal}`"))
            })?;
            actuals.push((formal.as_str(), wires.converted(cast.trim(), text)));
        }
        let body = self.expand(named.body.clone(), &actuals, wires, depth + 1)?;
        Ok((format!("({body})"), close.unwrap_or(at) + 1))
    }
}

/// The signals that convert actual arguments to the types of their formals.
pub(super) struct Wires {
    /// A number that no other group of such signals has.
    pub(super) number: usize,
    pub(super) declarations: String,
}

impl Wires {
    /// An operand for the value of `actual` as the type `cast`.
    fn converted(&mut self, cast: &str, actual: String) -> String {
        let code = Code::new(actual);
        let actual = &code.text;
        let is_primary = code.outermost(code.all()).all(|at| {
            matches!(code.word(at), "." | "[" | "$")
                || code.name(at).is_some() && (at == 0 || code.word_before(at) == ".")
        });
        match cast {
            // Neither an event nor the base of a select can be in brackets.
            "" if is_primary || matches!(code.word(0), "posedge" | "negedge") => actual.clone(),
            "" => format!("({actual})"),
            // A count must stay a constant.
            "int" | "integer" => format!("($signed(32'({actual})))"),
            "int unsigned" => format!("($unsigned(32'({actual})))"),
            _ => {
                let name = format!("kbii$argument{}${}", self.number, self.declarations.len());
                let cast =
                    if cast.starts_with('[') { format!("logic {cast}") } else { cast.to_owned() };
                self.declarations += &format!("{cast} {name}; assign {name} = {actual}; ");
                name
            }
        }
    }
}
