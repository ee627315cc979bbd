//! The top level of a translation unit: its global variables and functions, and how they are linked.

use super::differences::recognise_pointer_differences;
use super::instructions::FunctionNames;
use super::lexer::{Token, unescape_text};
use super::module::{FormalParameter, Strength, Symbol};
use super::parser::{IrParser, Parsed};
use super::types::DataLayout;
use super::{Function, Global, Operand, Provenance, Referent, Type};

const WEAK_LINKAGES: [&str; 7] =
    ["weak", "weak_odr", "linkonce", "linkonce_odr", "common", "available_externally", "appending"];
/// A variable in a section whose name starts with one of these is a list of constructors or destructors.
const STARTUP_SECTIONS: [&str; 5] = [".init", ".fini", ".preinit", ".ctors", ".dtors"];
/// The helpers of the model of the C library have names that start with this.
const RESERVED_PREFIX: &str = "kbii.";
const CONSTRUCTOR: &str = "a constructor or destructor function";

impl<'a> IrParser<'a> {
    pub(super) fn unit(mut self) -> Parsed<()> {
        self.index()?;
        match &self.module.layout {
            Some(earlier) if *earlier != self.layout => {
                return Err(self
                    .source
                    .error("its data layout differs from that of the first file"));
            }
            _ => self.module.layout = Some(self.layout.clone()),
        }
        loop {
            match self.peek() {
                Token::End => return self.finish_source_types(),
                Token::Newline => self.at += 1,
                Token::Global(name) => self.global(name)?,
                Token::Word("define") => self.function()?,
                Token::Word("module") => {
                    self.refuse_start("assembly outside a function");
                    self.skip_line()?;
                }
                // Recent versions continue `module asm` with a string on each further line.
                Token::Text(_) if self.module.unmodelled_start.is_some() => self.skip_line()?,
                Token::Local(name) if self.type_definitions.contains_key(name) => {
                    self.skip_line()?
                }
                Token::Word("declare") => self.function_declaration()?,
                Token::Word("target" | "source_filename" | "attributes") | Token::Metadata(_) => {
                    self.skip_line()?
                }
                Token::Word(word) if word.starts_with(['$', '^']) => self.skip_line()?,
                _ => return self.fail("expected a definition or a declaration of LLVM IR"),
            }
        }
    }

    /// Skips a `declare` line, and records whether its function never returns.
    fn function_declaration(&mut self) -> Parsed<()> {
        let (mut symbol, mut never_returns) = (None, false);
        while !self.is_at_line_end() {
            match self.peek() {
                Token::Global(name) => symbol = symbol.or(self.symbols.get(name).copied()),
                Token::Hash(group) => never_returns |= self.noreturn_groups.contains(group),
                Token::Word("noreturn") => never_returns = true,
                _ => {}
            }
            self.skip_item()?;
        }
        if let Some(symbol) = symbol {
            self.module.symbols[symbol].never_returns |= never_returns;
        }
        Ok(())
    }

    /// Records a construct that acts before or after the entry function.
    fn refuse_start(&mut self, what: &'static str) {
        self.module.unmodelled_start = Some((what, self.module.debug.file(self.source.name())));
    }

    /// Finds the data layout and every name, since a name may be used before it is defined.
    fn index(&mut self) -> Parsed<()> {
        let mut start = 0;
        while start < self.tokens.len() {
            let rest = self.tokens[start..].iter().map(|(token, _)| *token);
            let line: Vec<Token<'a>> = rest.take_while(|&token| token != Token::Newline).collect();
            self.meter.advance(line.len())?;
            let has = |word| line.contains(&Token::Word(word));
            match line[..] {
                [Token::Word("target"), Token::Word("datalayout"), _, Token::Text(text), ..] => {
                    self.layout =
                        DataLayout::parse(text).or_else(|why| self.fail_at(start, &why))?;
                }
                [Token::Local(name), _, Token::Word("type"), ..] => {
                    self.type_definitions.insert(name, start + 3);
                }
                [Token::Metadata(name), Token::Punctuation(b'='), ..] => {
                    self.metadata_definitions.insert(name, start + 2);
                }
                [Token::Word("attributes"), Token::Hash(group), ..] => {
                    self.unoptimised_groups.extend(has("optnone").then_some(group));
                    self.noreturn_groups.extend(has("noreturn").then_some(group));
                }
                [Token::Global(_) | Token::Word("define" | "declare"), ..] => {
                    let named = |token: &Token<'a>| match token {
                        Token::Global(name) => Some(*name),
                        _ => None,
                    };
                    let Some(name) = line.iter().find_map(named) else {
                        return self.fail_at(start, "this function has no name");
                    };
                    if self.symbols.contains_key(name) {
                        return self.fail_at(start, &format!("`@{name}` is declared twice"));
                    }
                    let is_reserved = unescape_text(name).starts_with(RESERVED_PREFIX);
                    if is_reserved && self.provenance != Provenance::Library {
                        let message =
                            format!("names that start with `{RESERVED_PREFIX}` are reserved");
                        return self.fail_at(start, &message);
                    }
                    let symbol = self.add_symbol(name, has("internal") || has("private"));
                    if has("extern_weak") {
                        let referent = Referent::Unmodelled("a weak reference");
                        self.link(symbol, referent, Strength::Declaration)?;
                    } else if has("declare") {
                        self.link(symbol, Referent::Declared, Strength::Declaration)?;
                    }
                }
                _ => {}
            }
            start += line.len() + 1;
        }
        Ok(())
    }

    fn add_symbol(&mut self, name: &'a str, is_internal: bool) -> usize {
        let (text, fresh) = (unescape_text(name), self.module.symbols.len());
        let symbol = match is_internal {
            true => fresh,
            false => *self.module.external.entry(text.clone()).or_insert(fresh),
        };
        if symbol == fresh {
            let (referent, strength) = (Referent::Declared, Strength::Unseen);
            self.module.symbols.push(Symbol {
                name: text,
                referent,
                is_used: false,
                never_returns: false,
                strength,
            });
        }
        self.symbols.insert(name, symbol);
        symbol
    }

    fn link(&mut self, symbol: usize, referent: Referent, strength: Strength) -> Parsed<()> {
        let linked = &mut self.module.symbols[symbol];
        if (linked.strength, strength) == (Strength::Strong, Strength::Strong) {
            return Err(self
                .source
                .error(&format!("`{}` is defined in another file too", linked.name)));
        }
        if strength > linked.strength {
            (linked.referent, linked.strength) = (referent, strength);
        }
        Ok(())
    }

    /// Reads the keywords up to the next type, such as the linkage and the attributes of a result.
    pub(super) fn keywords(&mut self) -> Parsed<Vec<&'a str>> {
        let mut words = Vec::new();
        while !self.is_at_type() {
            match self.peek() {
                Token::Word("addrspace") => return self.fail("address spaces are not supported"),
                Token::Word(word) => words.push(word),
                Token::Punctuation(b'(') | Token::Text(_) => {}
                _ => return self.fail("expected a type"),
            }
            self.skip_item()?;
        }
        Ok(words)
    }

    fn strength(&self, keywords: &[&str]) -> Strength {
        match self.provenance {
            Provenance::Library => Strength::Library,
            Provenance::Recompiled => Strength::Weak,
            _ if keywords.iter().any(|word| WEAK_LINKAGES.contains(word)) => Strength::Weak,
            _ => Strength::Strong,
        }
    }

    /// The symbol of a definition, which must start its line.
    fn defined_symbol(&self, name: &str) -> Parsed<usize> {
        let symbol = self.symbols.get(name).copied();
        symbol.map_or_else(|| self.fail("a definition must start on a line of its own"), Ok)
    }

    fn global(&mut self, name: &'a str) -> Parsed<()> {
        let symbol = self.defined_symbol(name)?;
        self.at += 1;
        self.expect_punctuation(b'=')?;
        let keywords = self.keywords()?;
        let has = |word| keywords.contains(&word);
        if matches!(name, "llvm.global_ctors" | "llvm.global_dtors") {
            self.refuse_start(CONSTRUCTOR);
        }
        if has("extern_weak") {
            return self.skip_line();
        } else if has("alias") || has("ifunc") {
            self.link(symbol, Referent::Unmodelled("an alias"), self.strength(&keywords))?;
            return self.skip_line();
        } else if !has("global") && !has("constant") {
            return self.fail("expected `global` or `constant`");
        }
        let content = self.parse_type()?;
        let mut initialiser = (!has("external")).then(|| self.operand(&content)).transpose()?;
        // clang writes `undef` for padding, which C makes zero in a static variable.
        if self.provenance != Provenance::Given {
            initialiser.iter_mut().for_each(Operand::zero_undefined);
        }
        let suffix = self.suffix()?;
        if suffix
            .section
            .is_some_and(|section| STARTUP_SECTIONS.iter().any(|start| section.starts_with(start)))
        {
            self.refuse_start(CONSTRUCTOR);
        }
        let strength =
            if has("external") { Strength::Declaration } else { self.strength(&keywords) };
        self.link(symbol, Referent::Variable(self.module.globals.len()), strength)?;
        let variable = suffix.debug.map(|node| self.global_variable(node)).transpose()?.flatten();
        self.module.globals.push(Global {
            name: unescape_text(name),
            alignment: suffix.alignment.unwrap_or(content.alignment()),
            content,
            initialiser,
            is_constant: has("constant"),
            variable,
        });
        Ok(())
    }

    /// Reads a parameter. The `...` of a variadic function gives none.
    fn formal_parameter(&mut self) -> Parsed<Option<FormalParameter>> {
        if self.eat_word("...") {
            return Ok(None);
        }
        let value_type = self.parse_type()?;
        let copied = self.parameter_attributes()?;
        let name = match self.peek() {
            Token::Local(name) => self.eat(Token::Local(name)).then_some(name),
            _ => None,
        };
        self.define_parameter(name, &value_type)?;
        Ok(Some(FormalParameter { value_type, copied }))
    }

    fn function(&mut self) -> Parsed<()> {
        let (mut location, mut result_type) = (self.location_in_ir(), None);
        self.at += 1;
        let keywords = self.keywords()?;
        let result: Type = self.parse_type()?;
        let Token::Global(name) = self.next() else { return self.fail_before("expected a name") };
        let symbol = self.defined_symbol(name)?;
        self.names = FunctionNames::default();
        self.expect_punctuation(b'(')?;
        let parameters = self.list(b')', Self::formal_parameter)?;
        let mut is_unoptimised = self.provenance != Provenance::Given;
        while !self.eat_punctuation(b'{') {
            match (self.peek(), self.peek_at(1)) {
                (Token::Hash(group), _) => {
                    is_unoptimised |= self.unoptimised_groups.contains(group)
                }
                (Token::Word("optnone"), _) => is_unoptimised = true,
                (Token::Metadata("dbg"), Token::Metadata(node)) => {
                    location = self.location(node)?.unwrap_or(location);
                    result_type = self.result_type(node)?;
                }
                _ => {}
            }
            self.skip_item()?;
        }
        let mut blocks = self.body(&result, location)?;
        recognise_pointer_differences(&mut blocks, self.module.pointer_width());
        self.link(
            symbol,
            Referent::Function(self.module.functions.len()),
            self.strength(&keywords),
        )?;
        self.module.functions.push(Function {
            name: unescape_text(name),
            result,
            result_type,
            is_variadic: parameters.iter().any(Option::is_none),
            parameters: parameters.into_iter().flatten().collect(),
            blocks,
            local_names: std::mem::take(&mut self.names).into_local_names(),
            provenance: self.provenance,
            is_unoptimised,
            is_static: keywords.contains(&"internal"),
            location,
        });
        Ok(())
    }
}
