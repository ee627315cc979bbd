//! A fixed family of datatypes and of arrays over them, whose values are numbered from zero.

use super::{Expression, Sort, spaced};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Datatype {
    Colour,
    Flags,
    Pair,
    Account,
    Signal,
    Shape,
    Reply,
    Slot,
    Palette,
    /// A list of Booleans. Variables range over the lists of at most two items.
    Chain,
}

/// The name of a constructor, and each of its selectors with its sort.
pub(super) type Constructor = (&'static str, &'static [(&'static str, Sort)]);

const COLOUR: Sort = Sort::Data(Datatype::Colour);
const PAIR: Sort = Sort::Data(Datatype::Pair);
const REPLY: Sort = Sort::Data(Datatype::Reply);
const CHAIN: Sort = Sort::Data(Datatype::Chain);
pub(super) const ACCOUNT: Sort = Sort::Data(Datatype::Account);

pub(super) const DATA_SORTS: [Sort; 16] = [
    COLOUR,
    PAIR,
    ACCOUNT,
    REPLY,
    CHAIN,
    Sort::Data(Datatype::Signal),
    Sort::Data(Datatype::Shape),
    Sort::Data(Datatype::Slot),
    Sort::Data(Datatype::Palette),
    Sort::Table(&[Sort::Bool, PAIR]),
    Sort::Table(&[Sort::Bool, ACCOUNT]),
    Sort::Table(&[Sort::Bits(1), REPLY]),
    Sort::Table(&[COLOUR, Sort::Bool]),
    Sort::Table(&[COLOUR, Sort::Data(Datatype::Signal)]),
    Sort::Table(&[Sort::Data(Datatype::Flags), Sort::Bool]),
    Sort::Table(&[Sort::Data(Datatype::Signal), COLOUR]),
];

impl Datatype {
    pub(super) fn constructors(self) -> &'static [Constructor] {
        use Sort::{Bits, Bool, Digit, Table};
        match self {
            Self::Colour => &[("red", &[]), ("green", &[]), ("blue", &[])],
            Self::Flags => &[("flags", &[("read", Bool), ("written", Bool)])],
            Self::Pair => &[("pair", &[("low", Bits(2)), ("carry", Bool)])],
            Self::Account => &[("account", &[("balance", Digit), ("open", Bool)])],
            Self::Signal => &[("on", &[("level", Bool)]), ("off", &[])],
            Self::Shape => &[
                ("dot", &[]),
                ("line", &[("span", Bits(1))]),
                ("box", &[("filled", Bool), ("colour", COLOUR)]),
            ],
            Self::Reply => &[("refused", &[]), ("granted", &[("amount", Digit)])],
            Self::Slot => &[("vacant", &[]), ("held", &[("content", PAIR)])],
            Self::Palette => &[("palette", &[("inks", Table(&[Bool, COLOUR])), ("wet", Bool)])],
            Self::Chain => &[("end", &[]), ("link", &[("item", Bool), ("rest", CHAIN)])],
        }
    }

    pub(super) fn count(self) -> u64 {
        if self == Self::Chain { 7 } else { self.values_before(self.constructors().len()) }
    }

    fn values_before(self, constructor: usize) -> u64 {
        let count = |(_, fields): &Constructor| fields.iter().map(|f| f.1.count()).product::<u64>();
        self.constructors()[..constructor].iter().map(count).sum()
    }

    pub(super) fn encode(self, constructor: usize, fields: &[u64]) -> u64 {
        let sorts = self.constructors()[constructor].1.iter().map(|field| field.1);
        self.values_before(constructor) + pack(sorts, fields)
    }

    /// Splits the number of a value into the index of its constructor and the numbers of its
    /// fields.
    pub(super) fn decode(self, value: u64) -> (usize, Vec<u64>) {
        let all = self.constructors();
        let constructor = (0..all.len()).rfind(|&c| self.values_before(c) <= value).unwrap();
        let sorts: Vec<Sort> = all[constructor].1.iter().map(|field| field.1).collect();
        (constructor, unpack(&sorts, value - self.values_before(constructor)))
    }

    pub(super) fn declaration(self, is_plural: bool) -> String {
        let constructors = spaced(self.constructors().iter().map(|(name, fields)| {
            format!("({name} {})", spaced(fields.iter().map(|(f, sort)| format!("({f} {sort})"))))
        }));
        match is_plural {
            true => format!("(declare-datatypes (({self:?} 0)) (({constructors})))\n"),
            false => format!("(declare-datatype {self:?} ({constructors}))\n"),
        }
    }
}

/// Packs values into one number in mixed radix, with the first value as the lowest digit.
pub(super) fn pack(sorts: impl DoubleEndedIterator<Item = Sort>, values: &[u64]) -> u64 {
    sorts.rev().zip(values.iter().rev()).fold(0, |high, (sort, low)| high * sort.count() + low)
}

/// Unpacks a number in mixed radix. The last value takes all that is left, so it can be a list of
/// any length.
pub(super) fn unpack(sorts: &[Sort], mut packed: u64) -> Vec<u64> {
    let mut values = Vec::new();
    for (position, sort) in sorts.iter().enumerate() {
        values.push(if position + 1 == sorts.len() { packed } else { packed % sort.count() });
        packed /= sort.count();
    }
    values
}

pub(super) fn cells([index, cell]: &[Sort; 2], table: u64) -> Vec<u64> {
    unpack(&vec![*cell; index.count() as usize], table)
}

impl Sort {
    /// Lists this sort and the sorts that it is made of, each before the sorts that use it.
    pub(super) fn parts(self) -> Vec<Sort> {
        let inner: Vec<Sort> = match self {
            Sort::Data(datatype) => {
                datatype.constructors().iter().flat_map(|c| c.1).map(|field| field.1).collect()
            }
            Sort::Table(sorts) => sorts.to_vec(),
            _ => Vec::new(),
        };
        inner.into_iter().filter(|&part| part != self).flat_map(Sort::parts).chain([self]).collect()
    }

    /// Whether enumeration covers all values of the sort without a [bound](Sort::bounds).
    pub(super) fn is_finite(self) -> bool {
        self.parts().iter().all(|&part| part != Sort::Digit && part != CHAIN)
    }

    /// Makes formulas that restrict `term` to the values that are enumerated. No formula depends on
    /// the value of a selector on another constructor.
    pub(super) fn bounds(self, term: &str) -> Vec<String> {
        match self {
            Sort::Digit => vec![format!("(<= 0 {term} {})", self.count() - 1)],
            CHAIN => {
                let tails =
                    [term.into(), format!("(rest {term})"), format!("(rest (rest {term}))")];
                vec![format!("(or {})", spaced(tails.map(|tail| format!("((_ is end) {tail})"))))]
            }
            Sort::Data(datatype) => {
                let mut bounds = Vec::new();
                for (name, fields) in datatype.constructors() {
                    let inner =
                        fields.iter().flat_map(|f| f.1.bounds(&format!("({} {term})", f.0)));
                    bounds
                        .extend(inner.map(|bound| format!("(=> ((_ is {name}) {term}) {bound})")));
                }
                bounds
            }
            Sort::Table([index, cell]) => (0..index.count())
                .map(|value| Expression::Constant(*index, value))
                .flat_map(|index| cell.bounds(&format!("(select {term} {index})")))
                .collect(),
            _ => Vec::new(),
        }
    }
}
