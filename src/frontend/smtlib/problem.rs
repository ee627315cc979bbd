//! Turns the commands of a Horn file into a [`Problem`].

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::rule_query::review;
use super::script::{ClauseCommand, Signature, read_script};
use super::{Meter, NameSupply, ReadError, Source, horn};
use crate::chc::{Atom, InputClause, Predicate, Problem};
use crate::frontend::{Origin, ProblemFile};
use crate::term::{Name, Term, TermSet};

/// Reads a Horn file in SMT-LIB or in the rule/query dialect.
pub(in crate::frontend) fn read_problem(
    source: &Source,
    meter: &Meter<'_>,
) -> Result<ProblemFile, ReadError> {
    let script = read_script(source, meter)?;
    let shares_variables = script.shares_variables;
    let context =
        horn::HornContext { source, predicates: &script.predicates, shares_variables, meter };
    let (mut clauses, mut origins) = (Vec::new(), Vec::new());
    let lines = source.lines(script.assertions.iter().map(|assertion| assertion.span));
    for (command, (assertion, line)) in script.assertions.iter().zip(lines).enumerate() {
        let own = horn::clauses(&context, command, assertion)?;
        // A property that is trivially true yields no clause, but still counts as a property.
        let is_property = assertion.command == ClauseCommand::Query
            || own.iter().any(|clause| clause.head.is_none())
            || own.is_empty() && !assertion.concludes_predicate();
        origins.push(Origin {
            line,
            name: assertion.name.clone(),
            is_property,
            ..Origin::default()
        });
        clauses.extend(own);
    }
    let heads: FxHashSet<usize> =
        clauses.iter().flat_map(|clause| &clause.head).map(|head| head.predicate).collect();
    let warnings = review(&script, source, |predicate| heads.contains(&predicate))?;
    let predicates = name_parameters(&script.predicates, &clauses, meter)?;
    Ok(ProblemFile {
        problem: Arc::new(Problem { predicates, clauses }),
        datatypes: script.datatypes,
        macros: script.macros,
        origins,
        warnings,
        wants_model: script.wants_model,
        ..ProblemFile::default()
    })
}

/// Returns the name of each argument that is a named variable and does not repeat an earlier
/// argument.
fn argument_names(atom: &Atom) -> Vec<Option<Name>> {
    let mut seen = TermSet::default();
    let name = |&argument: &Term| {
        let is_named = argument.is_variable() && !argument.name().is_empty();
        (is_named && seen.insert(argument)).then(|| argument.name())
    };
    atom.arguments.iter().map(name).collect()
}

/// Creates the predicates. Each takes the names of its parameters from the first application that
/// names the most. Bodies are searched before heads, since heads tend to hold primed copies.
fn name_parameters(
    signatures: &[Signature],
    clauses: &[InputClause],
    meter: &Meter<'_>,
) -> Result<Vec<Predicate>, ReadError> {
    let mut preferred_names: Vec<_> =
        signatures.iter().map(|each| vec![None; each.sorts.len()]).collect();
    let named = |names: &[Option<Name>]| names.iter().flatten().count();
    let premises = clauses.iter().flat_map(|clause| &clause.body);
    for atom in premises.chain(clauses.iter().flat_map(|clause| &clause.head)) {
        let best = &mut preferred_names[atom.predicate];
        if best.contains(&None) {
            meter.advance(best.len())?;
            let names = argument_names(atom);
            if named(&names) > named(best) {
                *best = names;
            }
        }
    }

    let predicate_names: FxHashSet<&str> = signatures.iter().map(|each| &*each.name).collect();
    let predicate = |(signature, preferred_names): (&Signature, Vec<Option<Name>>)| {
        meter.advance(preferred_names.len())?;
        let mut supply = NameSupply::with_capacity(preferred_names.len());
        let mut claim =
            |preferred: &str| supply.claim(preferred, |name| predicate_names.contains(name));
        let names: Vec<Option<String>> =
            preferred_names.iter().map(|preferred| preferred.as_deref().map(&mut claim)).collect();
        let parameter = |(position, name): (usize, Option<String>)| {
            let name = name.unwrap_or_else(|| claim(&format!("x{position}")));
            Term::variable(&name, signature.sorts[position])
        };
        let parameters = names.into_iter().enumerate().map(parameter).collect();
        Ok(Predicate { name: signature.name.clone(), parameters })
    };
    signatures.iter().zip(preferred_names).map(predicate).collect()
}
