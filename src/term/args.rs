//! The arguments of a term, as a value that borrows nothing from its store.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::Term;

/// Up to this many arguments are stored inline, which covers every operator of fixed arity.
const INLINE: usize = 3;

/// A list of terms that is cheap to clone. It dereferences to a slice.
#[derive(Clone)]
pub(crate) enum Args {
    /// The first `len` of `terms`. A clone touches no reference count.
    Inline {
        len: u8,
        terms: [Term; INLINE],
    },
    Shared(Arc<[Term]>),
}

impl Args {
    pub(super) const EMPTY: Args = Args::Inline { len: 0, terms: [Term::truth(false); INLINE] };
}

impl From<&[Term]> for Args {
    #[inline]
    fn from(args: &[Term]) -> Args {
        if args.len() > INLINE {
            return Args::Shared(args.into());
        }
        let terms = std::array::from_fn(|at| args.get(at).copied().unwrap_or(Term::truth(false)));
        Args::Inline { len: args.len() as u8, terms }
    }
}

impl Deref for Args {
    type Target = [Term];

    #[inline]
    fn deref(&self) -> &[Term] {
        match self {
            Args::Inline { len, terms } => &terms[..usize::from(*len).min(INLINE)],
            Args::Shared(terms) => terms,
        }
    }
}

impl PartialEq<Args> for Vec<Term> {
    fn eq(&self, other: &Args) -> bool {
        **self == **other
    }
}

/// An iterator that owns a term's arguments.
#[derive(Clone)]
pub(crate) struct ArgsIter {
    args: Args,
    remaining: Range<usize>,
}

impl IntoIterator for Args {
    type Item = Term;
    type IntoIter = ArgsIter;

    #[inline]
    fn into_iter(self) -> ArgsIter {
        ArgsIter { remaining: 0..self.len(), args: self }
    }
}

impl Iterator for ArgsIter {
    type Item = Term;

    #[inline]
    fn next(&mut self) -> Option<Term> {
        self.remaining.next().map(|at| self.args[at])
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.remaining.size_hint()
    }
}
