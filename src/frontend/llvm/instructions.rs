//! The body of a function: its blocks, instructions and local names.

use rustc_hash::FxHashMap;

use super::lexer::{Token, unescape_text};
use super::operands::{is_pure_opcode, unmodelled_opcode};
use super::parser::{IrParser, Parsed};
use super::{CallArgument, Instruction, Operand, Operation, SourceLocation, Type};

/// The locals and blocks of the function that is being read. Both may be used before their definition.
#[derive(Default)]
pub(super) struct FunctionNames<'a> {
    locals: Numbering,
    /// The type with which each local was first mentioned.
    types: FxHashMap<usize, Type>,
    blocks: Numbering,
    /// LLVM numbers the parameters and the entry block that have no name.
    unnamed: usize,
    /// The address and the variable of a debug record, as the instruction that is being read gives them.
    metadata_arguments: Vec<Token<'a>>,
}

/// Numbers names in the order of their first mention.
#[derive(Default)]
struct Numbering {
    numbers: FxHashMap<String, usize>,
    /// For each name that is not yet defined, the position of its first use.
    undefined: Vec<Option<usize>>,
}

impl Numbering {
    fn mention(&mut self, name: &str, position: usize) -> usize {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            self.undefined.push(Some(position));
            self.numbers.insert(name.to_owned(), self.numbers.len());
            self.numbers.len() - 1
        })
    }

    /// The number of the name, unless it is defined already.
    fn define(&mut self, name: &str) -> Option<usize> {
        let number = self.mention(name, 0);
        self.undefined[number].take().map(|_| number)
    }
}

impl FunctionNames<'_> {
    pub(super) fn into_local_names(self) -> Vec<String> {
        let mut names = vec![String::new(); self.locals.numbers.len()];
        for (name, number) in self.locals.numbers {
            names[number] = unescape_text(&name);
        }
        names
    }
}

/// The attributes and metadata that end the line of an instruction or a global variable.
#[derive(Default)]
pub(super) struct LineSuffix<'a> {
    pub(super) alignment: Option<u64>,
    pub(super) section: Option<&'a str>,
    pub(super) debug: Option<&'a str>,
    loop_node: Option<&'a str>,
    is_instrumentation: bool,
}

fn is_terminator(operation: &Operation) -> bool {
    matches!(operation, Operation::Return(_) | Operation::Unreachable)
        || !operation.successors().is_empty()
}

impl<'a> IrParser<'a> {
    /// The number of a local. Every mention must give it the same type.
    pub(super) fn local(&mut self, name: &str, value_type: Option<&Type>) -> Parsed<usize> {
        let local = self.names.locals.mention(name, self.at - 1);
        match value_type {
            Some(given)
                if self.names.types.entry(local).or_insert_with(|| given.clone()) != given =>
            {
                self.fail_before(&format!("`%{name}` has another type elsewhere"))
            }
            _ => Ok(local),
        }
    }

    fn define_local(&mut self, name: &str, value_type: Option<&Type>) -> Parsed<usize> {
        match self.names.locals.define(name) {
            Some(_) => self.local(name, value_type),
            None => self.fail_before(&format!("`%{name}` is defined twice")),
        }
    }

    pub(super) fn define_parameter(&mut self, name: Option<&str>, value_type: &Type) -> Parsed<()> {
        let number = self.names.unnamed.to_string();
        let name = name.unwrap_or(&number);
        self.names.unnamed += usize::from(name == number);
        self.define_local(name, Some(value_type)).map(drop)
    }

    fn block_name(&mut self) -> Parsed<usize> {
        match self.next() {
            Token::Local(name) => Ok(self.names.blocks.mention(name, self.at - 1)),
            _ => self.fail_before("expected the name of a block"),
        }
    }

    fn label(&mut self) -> Parsed<usize> {
        self.expect_word("label")?;
        self.block_name()
    }

    pub(super) fn suffix(&mut self) -> Parsed<LineSuffix<'a>> {
        let mut suffix = LineSuffix::default();
        while !self.is_at_line_end() && self.peek() != Token::Punctuation(b'}') {
            match (self.peek(), self.peek_at(1)) {
                (Token::Word("align"), Token::Word(bytes)) => {
                    suffix.alignment =
                        bytes.parse().ok().filter(|bytes: &u64| bytes.is_power_of_two());
                }
                (Token::Word("section"), Token::Text(name)) => suffix.section = Some(name),
                (Token::Metadata("dbg"), Token::Metadata(node)) => suffix.debug = Some(node),
                (Token::Metadata("llvm.loop"), Token::Metadata(node)) => {
                    suffix.loop_node = Some(node)
                }
                (Token::Metadata("nosanitize"), _) => suffix.is_instrumentation = true,
                (
                    Token::Local(_)
                    | Token::Label(_)
                    | Token::Word("call" | "store" | "br" | "ret"),
                    _,
                ) => {
                    return self.fail("expected the end of the line");
                }
                _ => {}
            }
            self.skip_item()?;
        }
        Ok(suffix)
    }

    /// Reads the blocks up to the closing brace.
    pub(super) fn body(
        &mut self,
        result: &Type,
        start: SourceLocation,
    ) -> Parsed<Vec<Vec<Instruction>>> {
        let (mut blocks, mut current) = (FxHashMap::<usize, Vec<Instruction>>::default(), None);
        // An instruction without a line, such as a part of the prologue, counts for the line before.
        let mut inherited = start.scope.map(|_| SourceLocation { scope: None, ..start });
        loop {
            self.meter.advance(1)?;
            let last = current.and_then(|block| blocks[&block].last()).map(|last| &last.operation);
            let is_ended = last.is_some_and(is_terminator);
            // An instruction that is not modelled may be a terminator.
            let may_end = is_ended || matches!(last, Some(Operation::Unmodelled(_)));
            let entry_name = self.names.unnamed.to_string();
            let name = match self.peek() {
                Token::Newline => {
                    self.at += 1;
                    continue;
                }
                Token::Label(_) | Token::Punctuation(b'}') if current.is_some() && !may_end => {
                    return self.fail("the block before this has no terminator");
                }
                Token::Punctuation(b'}') if current.is_some() => break,
                Token::Label(name) => self.eat(Token::Label(name)).then_some(name),
                _ if is_ended => return self.fail("expected a label or `}`"),
                _ => current.is_none().then_some(entry_name.as_str()),
            };
            if let Some(name) = name {
                let Some(block) = self.names.blocks.define(name) else {
                    return self.fail_before(&format!("the block `{name}` is defined twice"));
                };
                blocks.insert(*current.insert(block), Vec::new());
            } else if let Some(instruction) = self.instruction(result, &mut inherited)? {
                blocks.entry(current.unwrap_or_default()).or_default().push(instruction);
            }
        }
        self.at += 1;
        let undefined = self.names.locals.undefined.iter().chain(&self.names.blocks.undefined);
        match undefined.flatten().min() {
            Some(&position) => self.fail_at(position, "the function does not define this name"),
            None => Ok((0..blocks.len()).filter_map(|block| blocks.remove(&block)).collect()),
        }
    }

    /// Reads one line. Debug records that do not declare a variable give no instruction.
    fn instruction(
        &mut self,
        function_result: &Type,
        inherited: &mut Option<SourceLocation>,
    ) -> Parsed<Option<Instruction>> {
        let fallback = inherited.unwrap_or_else(|| self.location_in_ir());
        let mut name = None;
        if let Token::Local(defined) = self.peek() {
            self.at += 1;
            self.expect_punctuation(b'=')?;
            name = Some(defined);
        }
        self.names.metadata_arguments.clear();
        let (operation, value_type) = match self.next() {
            Token::Hash("dbg_declare") => {
                self.expect_punctuation(b'(')?;
                self.list(b')', Self::metadata_argument)?;
                (self.declaration()?, Type::Void)
            }
            Token::Hash(record) if record.starts_with("dbg_") => {
                return self.skip_line().map(|()| None);
            }
            Token::Word("tail" | "musttail" | "notail") => {
                self.expect_word("call")?;
                self.call()?
            }
            Token::Word("call") => self.call()?,
            Token::Word(opcode) => {
                let (operation, value_type) = self.operation(opcode, function_result)?;
                (Some(operation), value_type)
            }
            Token::End => return self.fail("expected an instruction"),
            _ => return self.fail_before("expected an instruction"),
        };
        let is_typed = !matches!(operation, Some(Operation::Unmodelled(_)));
        if name.is_some() && is_typed && value_type == Type::Void {
            return self.fail_before("this instruction has no result to name");
        }
        let result = name.map(|name| self.define_local(name, is_typed.then_some(&value_type)));
        let (result, suffix) = (result.transpose()?, self.suffix()?);
        let Some(mut operation) = operation else { return Ok(None) };
        if let Operation::Alloca { alignment, .. } = &mut operation {
            *alignment = suffix.alignment.unwrap_or(*alignment);
        }
        let stated = suffix.debug.map(|node| self.location(node)).transpose()?.flatten();
        *inherited = stated.map(|stated| SourceLocation { scope: None, ..stated }).or(*inherited);
        Ok(Some(Instruction {
            result,
            operation,
            location: stated.unwrap_or(fallback),
            loop_start: suffix.loop_node.map(|node| self.loop_start(node)).transpose()?.flatten(),
            is_instrumentation: suffix.is_instrumentation,
        }))
    }

    fn operation(&mut self, opcode: &str, function_result: &Type) -> Parsed<(Operation, Type)> {
        let pointer = self.pointer_type();
        let is_access = matches!(opcode, "load" | "store");
        // With one thread, an atomic load or store is an ordinary one.
        let _is_atomic = is_access && self.eat_word("atomic");
        let is_volatile = is_access && self.eat_word("volatile");
        Ok(match opcode {
            _ if is_pure_opcode(opcode) => self.pure_operation(opcode, false)?,
            "freeze" => {
                self.typed_operand().map(|(frozen, value)| (Operation::Copy(value), frozen))?
            }
            "alloca" => {
                let element = self.parse_type()?;
                let count =
                    self.eat_comma_before_type().then(|| self.typed_operand()).transpose()?;
                let (count, alignment) = (count.map(|(_, count)| count), element.alignment());
                (Operation::Alloca { element, count, alignment }, pointer)
            }
            "load" => {
                let value_type = self.parse_type()?;
                self.expect_punctuation(b',')?;
                let address = self.operand_of(&pointer)?;
                (
                    Operation::Load { value_type: value_type.clone(), address, is_volatile },
                    value_type,
                )
            }
            "store" => {
                let (value_type, value) = self.typed_operand()?;
                self.expect_punctuation(b',')?;
                let address = self.operand_of(&pointer)?;
                (Operation::Store { value_type, value, address }, Type::Void)
            }
            "phi" => self.phi()?,
            "extractvalue" | "insertvalue" => self.member_access(opcode == "insertvalue")?,
            "br" if self.peek() == Token::Word("label") => {
                (Operation::Jump(self.label()?), Type::Void)
            }
            "br" => {
                let condition = self.operand_of(&Type::FLAG)?;
                let mut target = || self.expect_punctuation(b',').and_then(|()| self.label());
                (Operation::Branch(condition, target()?, target()?), Type::Void)
            }
            "switch" => (self.switch()?, Type::Void),
            "ret" if *function_result == Type::Void => {
                self.expect_word("void").map(|()| (Operation::Return(None), Type::Void))?
            }
            "ret" => (Operation::Return(Some(self.operand_of(function_result)?)), Type::Void),
            "unreachable" => (Operation::Unreachable, Type::Void),
            _ => match unmodelled_opcode(opcode) {
                Some(what) => self.unmodelled_operands(what)?,
                None => return self.fail_before(&format!("`{opcode}` is no instruction of LLVM")),
            },
        })
    }

    /// Skips the operands of an instruction that is not modelled, up to its metadata.
    fn unmodelled_operands(&mut self, what: &'static str) -> Parsed<(Operation, Type)> {
        while !self.is_at_line_end() && !matches!(self.peek(), Token::Metadata(_)) {
            self.skip_item()?;
        }
        Ok((Operation::Unmodelled(what), Type::Void))
    }

    fn phi(&mut self) -> Parsed<(Operation, Type)> {
        self.flags()?;
        let (value_type, mut incoming) = (self.parse_type()?, Vec::new());
        loop {
            self.expect_punctuation(b'[')?;
            let value = self.operand(&value_type)?;
            self.expect_punctuation(b',')?;
            incoming.push((value, self.block_name()?));
            self.expect_punctuation(b']')?;
            if self.peek_at(1) != Token::Punctuation(b'[') || !self.eat_punctuation(b',') {
                return Ok((Operation::Phi(incoming), value_type));
            }
        }
    }

    fn member_access(&mut self, is_insertion: bool) -> Parsed<(Operation, Type)> {
        let (whole, aggregate) = self.typed_operand()?;
        let inserted =
            is_insertion.then(|| self.expect_punctuation(b',').and_then(|()| self.typed_operand()));
        let (inserted, mut member, mut path) = (inserted.transpose()?, whole.clone(), Vec::new());
        while matches!(self.peek_at(1), Token::Word(_)) && self.eat_punctuation(b',') {
            let index = self.number()?;
            let Some((_, inner)) = member.member(index) else {
                return self.fail_before("the type has no such member");
            };
            member = inner.clone();
            path.push(index);
        }
        match inserted {
            None => Ok((Operation::ExtractValue(aggregate, path), member)),
            Some((inserted_type, value)) if inserted_type == member => {
                Ok((Operation::InsertValue(aggregate, value, path), whole))
            }
            Some(_) => self.fail_before("the member has another type than the inserted value"),
        }
    }

    fn switch(&mut self) -> Parsed<Operation> {
        let (value_type, value) = self.typed_operand()?;
        self.expect_punctuation(b',')?;
        let (default, mut cases) = (self.label()?, Vec::new());
        self.expect_punctuation(b'[')?;
        while !self.eat_punctuation(b']') {
            let Operand::Integer(case) = self.operand_of(&value_type)? else {
                return self.fail_before("a case must be an integer constant");
            };
            self.expect_punctuation(b',')?;
            cases.push((case, self.label()?));
        }
        Ok(Operation::Switch { value, default, cases })
    }

    /// Skips an argument that is metadata, and records its last token.
    fn metadata_argument(&mut self) -> Parsed<()> {
        while !matches!(self.peek(), Token::Punctuation(b',' | b')')) {
            self.skip_item()?;
        }
        self.names.metadata_arguments.push(self.tokens[self.at - 1].0);
        Ok(())
    }

    /// The declaration that the metadata arguments of this line make, if they name a local address.
    fn declaration(&mut self) -> Parsed<Option<Operation>> {
        let [Token::Local(address), Token::Metadata(node), ..] = self.names.metadata_arguments[..]
        else {
            return Ok(None);
        };
        let address = self.local(address, None)?;
        Ok(self.source_variable(node)?.map(|variable| Operation::Declare { address, variable }))
    }

    fn call_argument(&mut self) -> Parsed<Option<CallArgument>> {
        if self.eat_word("metadata") {
            return self.metadata_argument().map(|()| None);
        }
        let value_type = self.parse_type()?;
        self.parameter_attributes()?;
        Ok(Some(CallArgument { value: self.operand(&value_type)?, value_type }))
    }

    fn call(&mut self) -> Parsed<(Option<Operation>, Type)> {
        self.keywords()?;
        let result = match self.parse_type()? {
            Type::Function(result) => (*result).clone(),
            result => result,
        };
        let name = match self.peek() {
            Token::Word("asm") => {
                let (operation, _) = self.unmodelled_operands("inline assembly")?;
                return Ok((Some(operation), result));
            }
            Token::Global(name) => name,
            _ => "",
        };
        let callee = self.operand(&self.pointer_type())?;
        self.expect_punctuation(b'(')?;
        let arguments = self.list(b')', Self::call_argument)?.into_iter().flatten().collect();
        let operation = match name {
            "llvm.dbg.declare" => self.declaration()?,
            _ if name.starts_with("llvm.dbg.") => None,
            _ => Some(Operation::Call { result: result.clone(), callee, arguments }),
        };
        Ok((operation, result))
    }
}
