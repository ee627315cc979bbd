//! The macros that declare the table, and the view through which options are listed and set by name.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

/// One option of a [`Tuning`](super::Tuning).
pub(crate) struct OptionEntry<'a> {
    /// The section and the field, as in `scheduler.longest-turn`.
    pub(crate) name: String,
    pub(crate) purpose: &'static str,
    pub(crate) value: Box<dyn Setting + 'a>,
}

/// The value of an option as text, whatever its type is.
pub(crate) trait Setting {
    /// Returns the present value in decimal.
    fn current(&self) -> String;
    /// Returns the least and the greatest value that the option takes.
    fn range(&self) -> (String, String);
    /// Changes the value, unless `text` is not a number within the range.
    fn assign(&mut self, text: &str) -> Option<()>;
}

/// A field of a section, with its range.
pub(super) struct Bounded<'a, T>(pub(super) &'a mut T, pub(super) RangeInclusive<T>);

impl<T: Display + FromStr + PartialOrd> Setting for Bounded<'_, T> {
    fn current(&self) -> String {
        self.0.to_string()
    }

    fn range(&self) -> (String, String) {
        (self.1.start().to_string(), self.1.end().to_string())
    }

    fn assign(&mut self, text: &str) -> Option<()> {
        *self.0 = text.parse().ok().filter(|value| self.1.contains(value))?;
        Some(())
    }
}

/// Declares a section. Each option is its purpose as a doc comment, then `name: type = default, range;`.
macro_rules! section {
    ($section:ident {
        $($(#[doc = $purpose:literal])+ $field:ident: $type:ty = $default:expr, $range:expr;)*
    }) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) struct $section {
            $($(#[doc = $purpose])+ pub(crate) $field: $type,)*
        }

        impl Default for $section {
            fn default() -> $section {
                $section { $($field: $default,)* }
            }
        }

        impl $section {
            pub(super) fn entries(&mut self, section: &str) -> Vec<super::declare::OptionEntry<'_>> {
                vec![$(super::declare::OptionEntry {
                    name: format!("{section}.{}", stringify!($field).replace('_', "-")),
                    purpose: concat!($($purpose),+).trim_start(),
                    value: Box::new(super::declare::Bounded(&mut self.$field, $range)),
                },)*]
            }
        }
    };
}

/// Declares the table from its sections. The name of a section is also that of its file.
macro_rules! table {
    ($($name:ident: $section:ident,)*) => {
        $(pub(crate) mod $name;)*

        /// A value for every tuning option. A run reads its own from its `Control`.
        #[derive(Clone, Debug, Default, PartialEq)]
        pub(crate) struct Tuning {
            $(pub(crate) $name: $name::$section,)*
        }

        impl Tuning {
            /// Every option, section by section.
            pub(crate) fn entries(&mut self) -> Vec<declare::OptionEntry<'_>> {
                [$(self.$name.entries(stringify!($name)),)*].into_iter().flatten().collect()
            }
        }
    };
}

pub(super) use {section, table};
