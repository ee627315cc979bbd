//! Reads the metadata nodes that make up debug information, each when it is first needed.

use rustc_hash::FxHashMap;

use super::lexer::{Token, unescape_text};
use super::parser::{IrParser, Parsed};
use super::{Member, SourceLocation, SourceType, SourceVariable};

/// The module's numbers for the nodes of one unit.
#[derive(Default)]
pub(super) struct MetadataIds<'a> {
    /// Each scope comes with its file.
    scopes: FxHashMap<&'a str, (usize, usize)>,
    types: FxHashMap<&'a str, usize>,
    /// The types that have a number and are yet to be read.
    pending_types: Vec<&'a str>,
}

/// `!Kind(key: value, …)`, or a tuple, whose kind and keys are empty. A value is given by its tokens.
struct MetadataNode<'a> {
    kind: &'a str,
    fields: Vec<(&'a str, Token<'a>)>,
}

impl<'a> MetadataNode<'a> {
    fn values(&self, key: &str) -> impl Iterator<Item = Token<'a>> {
        self.fields.iter().filter(move |(name, _)| *name == key).map(|(_, value)| *value)
    }

    fn references(&self, key: &str) -> impl Iterator<Item = &'a str> {
        self.values(key)
            .filter_map(|value| if let Token::Metadata(id) = value { Some(id) } else { None })
    }

    fn reference(&self, key: &str) -> Option<&'a str> {
        self.references(key).next()
    }

    fn has_word(&self, key: &str, word: &str) -> bool {
        self.values(key).any(|value| value == Token::Word(word))
    }

    fn number<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        self.values(key)
            .find_map(|value| if let Token::Word(word) = value { word.parse().ok() } else { None })
    }

    fn text(&self, key: &str) -> Option<String> {
        self.values(key).find_map(|value| {
            if let Token::Text(text) = value { Some(unescape_text(text)) } else { None }
        })
    }
}

impl<'a> IrParser<'a> {
    fn node(&mut self, id: &str) -> Parsed<MetadataNode<'a>> {
        let Some(&position) = self.metadata_definitions.get(id) else {
            return self.fail_before(&format!(
                "the metadata `!{id}` is not defined; is the file cut short?"
            ));
        };
        self.elsewhere(position, |parser| {
            parser.eat_word("distinct");
            let Token::Metadata(kind) = parser.next() else {
                return parser.fail_before("expected a metadata node");
            };
            parser.at += usize::from(parser.peek() != Token::End);
            let (mut fields, mut key) = (Vec::new(), "");
            while !matches!(parser.peek(), Token::Punctuation(b')' | b'}')) {
                match parser.peek() {
                    Token::Label(label) => key = label,
                    value => fields.push((key, value)),
                }
                parser.skip_item()?;
            }
            Ok(MetadataNode { kind, fields })
        })
    }

    /// The node that a field refers to. A node that is written in place, or `null`, gives none.
    fn field(&mut self, node: &MetadataNode<'a>, key: &str) -> Parsed<Option<MetadataNode<'a>>> {
        node.reference(key)
            .filter(|id| id.parse::<u64>().is_ok())
            .map(|id| self.node(id))
            .transpose()
    }

    /// The line of the IR that is being read.
    pub(super) fn location_in_ir(&mut self) -> SourceLocation {
        let file = self.module.debug.file(self.source.name());
        SourceLocation { file, line: self.line(), scope: None }
    }

    /// The number and the file of a function or a block. Other nodes are no scopes of variables.
    fn scope(&mut self, id: &'a str) -> Parsed<Option<(usize, usize)>> {
        // Scopes nest as deeply as a chain of `else if`, so this climbs without recursion.
        let (mut unnumbered, mut next, mut known) = (Vec::new(), Some(id), None);
        while let Some(id) = next.take() {
            known = self.metadata.scopes.get(id).copied();
            if known.is_some() || unnumbered.len() > self.metadata_definitions.len() {
                break;
            }
            let node = self.node(id)?;
            if matches!(node.kind, "DISubprogram" | "DILexicalBlock" | "DILexicalBlockFile") {
                next = node.reference("scope").filter(|_| node.kind != "DISubprogram");
                unnumbered
                    .push((id, self.field(&node, "file")?.and_then(|file| file.text("filename"))));
            }
        }
        for (id, file) in unnumbered.into_iter().rev() {
            let debug = &mut self.module.debug;
            let file = debug.file(file.as_deref().unwrap_or(self.source.name()));
            debug.parent_scopes.push(known.map(|(scope, _)| scope));
            known = Some((debug.parent_scopes.len() - 1, file));
            self.metadata.scopes.extend(known.map(|scope| (id, scope)));
        }
        Ok(known)
    }

    /// The line of an instruction or a function. Recent versions of clang place a sanitizer's trap on
    /// line 0 of a function that is inlined at the real line.
    pub(super) fn location(&mut self, id: &'a str) -> Parsed<Option<SourceLocation>> {
        let mut node = self.node(id)?;
        if node.number::<usize>("line") == Some(0) {
            node = self.field(&node, "inlinedAt")?.unwrap_or(node);
        }
        let scope = if node.kind == "DISubprogram" { Some(id) } else { node.reference("scope") };
        let (Some(line @ 1..), Some(scope)) = (node.number("line"), scope) else { return Ok(None) };
        Ok(self.scope(scope)?.map(|(scope, file)| SourceLocation {
            file,
            line,
            scope: Some(scope),
        }))
    }

    /// The node of a loop lists itself, and then the start of the loop statement.
    pub(super) fn loop_start(&mut self, id: &str) -> Parsed<Option<SourceLocation>> {
        let start = self.node(id)?.references("").nth(1).filter(|id| id.parse::<u64>().is_ok());
        start.map_or(Ok(None), |start| self.location(start))
    }

    /// The C type that a function returns. It is the first in the list of the function's types.
    pub(super) fn result_type(&mut self, function: &str) -> Parsed<Option<usize>> {
        let function = self.node(function)?;
        let Some(signature) = self.field(&function, "type")? else { return Ok(None) };
        let first = self.field(&signature, "types")?.and_then(|list| list.values("").next());
        Ok(if let Some(Token::Metadata(id)) = first {
            Some(self.source_type(Some(id)))
        } else {
            None
        })
    }

    pub(super) fn global_variable(&mut self, id: &str) -> Parsed<Option<usize>> {
        self.node(id)?.reference("var").map_or(Ok(None), |variable| self.source_variable(variable))
    }

    /// The variable that a node describes, unless the compiler has made it up.
    pub(super) fn source_variable(&mut self, id: &str) -> Parsed<Option<usize>> {
        let node = self.node(id)?;
        let name = node.text("name").filter(|_| !node.has_word("flags", "DIFlagArtificial"));
        let Some(name) = name else { return Ok(None) };
        let scope = node.reference("scope").map(|scope| self.scope(scope)).transpose()?.flatten();
        let variable = SourceVariable {
            name,
            source_type: self.source_type(node.reference("type")),
            scope: scope.map(|(scope, _)| scope),
            is_parameter: node.number::<u64>("arg").is_some(),
        };
        self.module.debug.variables.push(variable);
        Ok(Some(self.module.debug.variables.len() - 1))
    }

    fn add_source_type(&mut self, source_type: SourceType) -> usize {
        let types = &mut self.module.debug.types;
        types.resize(types.len().max(1), SourceType::Unknown);
        types.push(source_type);
        types.len() - 1
    }

    /// The number of a type, which is read at the end of the unit.
    fn source_type(&mut self, id: Option<&'a str>) -> usize {
        let Some(id) = id.filter(|id| id.parse::<u64>().is_ok()) else { return 0 };
        self.metadata.types.get(id).copied().unwrap_or_else(|| {
            let number = self.add_source_type(SourceType::Unknown);
            self.metadata.types.insert(id, number);
            self.metadata.pending_types.push(id);
            number
        })
    }

    /// Reads the types that variables have asked for, and the enumerators of the whole unit.
    pub(super) fn finish_source_types(&mut self) -> Parsed<()> {
        while let Some(id) = self.metadata.pending_types.pop() {
            let node = self.node(id)?;
            self.module.debug.types[self.metadata.types[id]] = self.describe_type(&node)?;
        }
        let is_enumerator = |at: usize| self.tokens[at].0 == Token::Metadata("DIEnumerator");
        let definitions = self.metadata_definitions.iter().filter(|(_, at)| is_enumerator(**at));
        for id in definitions.map(|(id, _)| *id).collect::<Vec<_>>() {
            let node = self.node(id)?;
            self.module.debug.enumerators.extend(node.text("name").zip(node.number("value")));
        }
        Ok(())
    }

    fn describe_type(&mut self, node: &MetadataNode<'a>) -> Parsed<SourceType> {
        let (name, bits) = (node.text("name"), node.number("size").unwrap_or_default());
        let target = self.source_type(node.reference("baseType"));
        let has_tag = |tag: &str| node.has_word("tag", &format!("DW_TAG_{tag}"));
        let has_encoding = |name: &str| node.has_word("encoding", &format!("DW_ATE_{name}"));
        let list = self.field(node, "elements")?;
        let elements =
            list.iter().flat_map(|list| list.references("")).filter(|id| id.parse::<u64>().is_ok());
        let elements = elements.map(|id| self.node(id)).collect::<Parsed<Vec<_>>>()?;
        Ok(match node.kind {
            "DIBasicType" if !has_encoding("float") => {
                let is_signed = has_encoding("signed") || has_encoding("signed_char");
                SourceType::Integer { name: name.unwrap_or_default(), is_signed, bits }
            }
            _ if has_tag("pointer_type") => SourceType::Pointer { target, bits },
            "DIDerivedType" => SourceType::Alias { name, target },
            _ if has_tag("enumeration_type") => {
                SourceType::Alias { name: name.map(|name| format!("enum {name}")), target }
            }
            _ if has_tag("array_type") => {
                let array = |element, range: &MetadataNode<'a>| {
                    self.add_source_type(SourceType::Array {
                        element,
                        count: range.number("count"),
                    })
                };
                SourceType::Alias { name: None, target: elements.iter().rev().fold(target, array) }
            }
            "DICompositeType" => {
                let keyword = if has_tag("union_type") { "union" } else { "struct" };
                let member = |element: &MetadataNode<'a>| Member {
                    name: element.text("name").unwrap_or_default(),
                    offset: element.number("offset").unwrap_or_default(),
                    bits: element.number("size").unwrap_or_default(),
                    is_bit_field: element.has_word("flags", "DIFlagBitField"),
                    source_type: self.source_type(element.reference("baseType")),
                };
                let name = name.map_or(keyword.to_owned(), |name| format!("{keyword} {name}"));
                SourceType::Record { name, bits, members: elements.iter().map(member).collect() }
            }
            _ => SourceType::Unknown,
        })
    }
}
