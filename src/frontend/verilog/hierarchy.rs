//! Which modules of a design instantiate which, as far as the text shows. A `generate` branch counts
//! whether or not it is taken.

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Code, Tokens};

/// A module or an interface.
pub(super) struct DesignUnit<'a> {
    pub(super) tokens: Tokens,
    /// The names of the units that this one instantiates.
    children: BTreeSet<&'a str>,
}

/// The modules and interfaces of a design, by name.
pub(super) struct Hierarchy<'a> {
    code: &'a Code,
    pub(super) units: BTreeMap<&'a str, DesignUnit<'a>>,
}

impl<'a> Hierarchy<'a> {
    pub(super) fn of(code: &'a Code) -> Hierarchy<'a> {
        let name_at = |unit: &Tokens| {
            unit.start
                + 1
                + usize::from(matches!(code.word(unit.start + 1), "automatic" | "static"))
        };
        let names: BTreeSet<&str> =
            code.design_units().filter_map(|unit| code.name(name_at(&unit))).collect();
        let unit = |tokens: Tokens| {
            let child = |at: usize| {
                let name = code.name(at).filter(|name| names.contains(name))?;
                let instance = if code.word(at + 1) == "#" { code.after(at + 2) } else { at + 1 };
                let is_instance = code.name(instance).is_some()
                    && matches!(code.word(instance + 1), "(" | "[")
                    && !code.is_block_name(at);
                is_instance.then_some(name)
            };
            let children = (name_at(&tokens) + 1..tokens.end).filter_map(child).collect();
            Some((code.name(name_at(&tokens))?, DesignUnit { tokens, children }))
        };
        let mut units: BTreeMap<_, _> = code.design_units().filter_map(unit).collect();
        // A `bind` outside any module starts with a module, or with a path from the top one.
        for at in code.outermost(code.all()).filter(|&at| code.word(at) == "bind") {
            let end = code.find_outermost(at..code.all().end, &["#", "(", ";"]).unwrap_or(at);
            let mut mentioned = (at + 2..end)
                .rev()
                .filter_map(|at| code.name(at).filter(|_| code.word(at + 1) != "("));
            let bound = mentioned.find(|name| names.contains(name));
            let target = code.name(at + 1).and_then(|name| units.get_mut(name));
            target
                .into_iter()
                .for_each(|target: &mut DesignUnit<'_>| target.children.extend(bound));
        }
        Hierarchy { code, units }
    }

    /// The names of the units that `name` instantiates, directly or through others.
    pub(super) fn below(&self, name: &str) -> BTreeSet<&'a str> {
        let children = |name: &str| self.units.get(name).map(|unit| unit.children.clone());
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(children(name)));
        while let Some(names) = pending.pop() {
            pending
                .extend(names.into_iter().filter(|&name| found.insert(name)).filter_map(children));
        }
        found
    }

    /// The modules that no other unit instantiates, so that each could be the top.
    pub(super) fn roots(&self) -> Vec<&'a str> {
        let is_used = |name: &str| {
            self.units.iter().any(|(&parent, unit)| parent != name && unit.children.contains(name))
        };
        let modules =
            self.units.iter().filter(|(_, it)| self.code.word(it.tokens.start) == "module");
        let mut roots = Vec::from_iter(modules.filter(|(name, _)| !is_used(name)));
        if roots.len() > 1 {
            roots.retain(|(_, unit)| self.has_contents(unit));
        }
        roots.into_iter().map(|(&name, _)| name).collect()
    }

    /// Whether a module is more than a list of ports, and is not declared to be a black box.
    fn has_contents(&self, unit: &DesignUnit<'_>) -> bool {
        let code = self.code;
        let is_black_box = code.lexed.attributes.iter().any(|bytes| {
            &code.text[bytes.clone()] == "blackbox"
                && code.position_after(bytes) == unit.tokens.start
        });
        let is_declaration = |item: Tokens| {
            matches!(
                code.word(item.start),
                "input" | "output" | "inout" | "parameter" | "endmodule"
            )
        };
        let items = code.split(unit.tokens.start + 1..unit.tokens.end, ";");
        !is_black_box && !items.into_iter().skip(1).all(is_declaration)
    }
}
