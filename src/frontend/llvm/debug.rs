//! What debug information says about the C source: its files, scopes, variables and types.

use rustc_hash::FxHashMap;

/// The debug information of all translation units.
#[derive(Default)]
pub(in crate::frontend) struct DebugInfo {
    pub(in crate::frontend) files: Vec<String>,
    /// The scope that encloses each scope. An enclosing scope has the smaller number.
    pub(super) parent_scopes: Vec<Option<usize>>,
    pub(in crate::frontend) variables: Vec<SourceVariable>,
    /// The first type is [`SourceType::Unknown`].
    pub(super) types: Vec<SourceType>,
    /// The constants of every enumeration.
    pub(in crate::frontend) enumerators: FxHashMap<String, i64>,
}

/// A variable or a parameter of the C source.
#[derive(Clone)]
pub(in crate::frontend) struct SourceVariable {
    pub(in crate::frontend) name: String,
    pub(in crate::frontend) source_type: usize,
    /// A variable at file scope has none.
    pub(in crate::frontend) scope: Option<usize>,
    pub(in crate::frontend) is_parameter: bool,
}

/// A C type. Other types are given by their numbers, since types may refer to each other in a cycle.
#[derive(Clone, Default)]
pub(in crate::frontend) enum SourceType {
    /// `void`, a function, or a type that is not modelled.
    #[default]
    Unknown,
    Integer {
        name: String,
        is_signed: bool,
        bits: u64,
    },
    /// A `typedef`, or without a name a qualifier such as `const`.
    Alias {
        name: Option<String>,
        target: usize,
    },
    Pointer {
        target: usize,
        bits: u64,
    },
    /// The count of a variable-length array is unknown.
    Array {
        element: usize,
        count: Option<u64>,
    },
    Record {
        name: String,
        bits: u64,
        members: Vec<Member>,
    },
}

/// A member of a struct or a union, with its position and size in bits.
#[derive(Clone)]
pub(in crate::frontend) struct Member {
    pub(in crate::frontend) name: String,
    pub(in crate::frontend) offset: u64,
    pub(in crate::frontend) bits: u64,
    pub(in crate::frontend) is_bit_field: bool,
    pub(in crate::frontend) source_type: usize,
}

/// Malformed debug information may have cycles, so no walk follows more types than this.
const MAX_TYPE_DEPTH: usize = 64;

impl DebugInfo {
    /// The number of the file with this name.
    pub(super) fn file(&mut self, name: &str) -> usize {
        self.files.iter().position(|known| known == name).unwrap_or_else(|| {
            self.files.push(name.to_owned());
            self.files.len() - 1
        })
    }

    pub(in crate::frontend) fn is_outermost(&self, scope: usize) -> bool {
        self.parent_scopes[scope].is_none()
    }

    /// Whether `inner` is `outer` or lies within it.
    pub(in crate::frontend) fn encloses(&self, outer: usize, inner: usize) -> bool {
        std::iter::successors(Some(inner), |&scope| self.parent_scopes[scope])
            .any(|scope| scope == outer)
    }

    /// The type itself, and then the types that it is an alias of, points to or has as elements.
    fn derivation(&self, source_type: usize) -> impl Iterator<Item = &SourceType> {
        let inner = |derived: &&SourceType| match derived {
            SourceType::Alias { target, .. } | SourceType::Pointer { target, .. } => {
                self.types.get(*target)
            }
            SourceType::Array { element, .. } => self.types.get(*element),
            _ => None,
        };
        std::iter::successors(self.types.get(source_type), inner).take(MAX_TYPE_DEPTH)
    }

    /// The type behind all typedefs and qualifiers.
    pub(in crate::frontend) fn resolved(&self, source_type: usize) -> &SourceType {
        let found = self
            .derivation(source_type)
            .find(|derived| !matches!(derived, SourceType::Alias { .. }));
        found.unwrap_or(&SourceType::Unknown)
    }

    pub(in crate::frontend) fn is_signed(&self, source_type: usize) -> bool {
        matches!(self.resolved(source_type), SourceType::Integer { is_signed: true, .. })
    }

    /// The size in bits, if it is constant.
    pub(in crate::frontend) fn bits(&self, source_type: usize) -> Option<u64> {
        let mut count = 1u64;
        for derived in self.derivation(source_type) {
            match derived {
                SourceType::Array { count: length, .. } => count = count.checked_mul((*length)?)?,
                SourceType::Integer { bits, .. }
                | SourceType::Pointer { bits, .. }
                | SourceType::Record { bits, .. } => return count.checked_mul(*bits),
                _ => {}
            }
        }
        None
    }

    /// The type as the program writes it, without qualifiers.
    pub(in crate::frontend) fn type_name(&self, source_type: usize) -> String {
        let mut stars = String::new();
        for derived in self.derivation(source_type) {
            match derived {
                SourceType::Integer { name, .. }
                | SourceType::Record { name, .. }
                | SourceType::Alias { name: Some(name), .. } => return format!("{name}{stars}"),
                SourceType::Pointer { .. } if stars.is_empty() => stars += " *",
                SourceType::Pointer { .. } => stars += "*",
                SourceType::Array { .. } => stars += "[]",
                _ => {}
            }
        }
        format!("void{stars}")
    }
}
