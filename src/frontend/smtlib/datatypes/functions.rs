//! Checks and builds applications of constructors, selectors and testers.

use super::{DatatypeFunction, Datatypes};
use crate::frontend::smtlib::operators::{Call, Misuse};
use crate::frontend::smtlib::sorts::SortPattern;
use crate::term::{Constructor, Datatype, Field, Op, Sort, Term, Value};

/// Applies a constructor. A constructor without fields gives a constant.
fn construct(constructor: Constructor, fields: &[Term]) -> Term {
    match fields {
        [] => Term::constant(Value::data(constructor, Vec::new())),
        _ => Term::raw(Op::Construct(constructor), fields),
    }
}

fn constructor(datatype: Datatype, index: usize) -> Constructor {
    Constructor { datatype, index: index as u32 }
}

impl Datatypes {
    /// Tries each datatype function called `name` on the arguments, and returns for each the term
    /// or the reason why it does not fit. `result` is the sort that an `as` asks for.
    pub(in crate::frontend::smtlib) fn applications(
        &self,
        name: &str,
        call: &Call<'_>,
        result: Option<Sort>,
    ) -> Vec<Result<Term, Misuse>> {
        let application = |&(template, role): &(usize, DatatypeFunction)| {
            let mut call = Call { arguments: &mut call.arguments.to_vec(), ..*call };
            match role {
                DatatypeFunction::Constructor(index) => {
                    call.count(self.templates[template].constructors[index].1.len())?;
                    let own = constructor(
                        self.constructed_instance(template, index, &call, result)?,
                        index,
                    );
                    for field in own.fields() {
                        call.sorted(field.index as usize, field.sort())?;
                    }
                    Ok(construct(own, call.arguments))
                }
                DatatypeFunction::Tester(index) => {
                    let own = constructor(self.argument_instance(template, call.count(1)?)?, index);
                    Ok(Term::raw(Op::Is(own), call.arguments))
                }
                DatatypeFunction::Selector(index, position) => {
                    let own = constructor(self.argument_instance(template, call.count(1)?)?, index);
                    let field = Field { constructor: own, index: position as u32 };
                    Ok(Term::raw(Op::Field(field).standard(), call.arguments))
                }
            }
        };
        // A constructor or selector named `is-NAME` takes precedence over the tester of that
        // spelling.
        let is_tester =
            |own: &&(usize, DatatypeFunction)| matches!(own.1, DatatypeFunction::Tester(_));
        let roles = self.functions.get(name).into_iter().flatten();
        let mut outcomes: Vec<_> =
            roles.clone().filter(|own| !is_tester(own)).map(application).collect();
        if outcomes.iter().all(Result::is_err) {
            outcomes.extend(roles.filter(is_tester).map(application));
        }
        outcomes
    }

    /// Returns the datatype of the first argument, which must be an instance of `template`.
    fn argument_instance(&self, template: usize, call: &Call<'_>) -> Result<Datatype, Misuse> {
        let datatype = call.arguments[0].sort().datatype();
        datatype
            .filter(|datatype| self.instances().origins[datatype].0 == template)
            .ok_or_else(|| call.wrong_sort(0, &self.templates[template].name))
    }

    /// Infers the instance of `template` that its constructor at `index` builds from the arguments.
    fn constructed_instance(
        &self,
        template: usize,
        index: usize,
        call: &Call<'_>,
        result: Option<Sort>,
    ) -> Result<Datatype, Misuse> {
        let own = &self.templates[template];
        let mut bound = vec![None; own.parameters];
        let whole = SortPattern::Datatype(
            template,
            (0..own.parameters).map(SortPattern::Parameter).collect(),
        );
        result.into_iter().for_each(|sort| self.bind(&whole, sort, &mut bound));
        // An integer may stand for a real, so the other arguments bind the parameters first.
        let mut fields: Vec<_> = own.constructors[index].1.iter().zip(&*call.arguments).collect();
        fields.sort_by_key(|(_, argument)| argument.sort() == Sort::Int);
        fields.iter().for_each(|((_, pattern), term)| self.bind(pattern, term.sort(), &mut bound));
        if let Some(arguments) = bound.iter().copied().collect::<Option<Vec<Sort>>>() {
            let sort = self.instantiate(&whole, &arguments);
            let sort =
                sort.map_err(|cause| Misuse::new(format!("cannot be used here: {cause}")))?;
            return Ok(sort.datatype().expect("an instance of a datatype"));
        }
        // As in Z3, the sort may be left out while only one fitting instance is in use.
        let instances = self.instances();
        let mut fitting = instances.of.iter().filter(|((of, arguments), _)| {
            let agrees = |(bound, &sort): (&Option<Sort>, _)| bound.is_none_or(|own| own == sort);
            *of == template && bound.iter().zip(arguments).all(agrees)
        });
        match (fitting.next(), fitting.next()) {
            (Some((_, &only)), None) => Ok(only),
            _ => Err(Misuse::new(format!(
                "does not tell the parameters of `{}`; write `(as {} SORT)`",
                own.name, own.constructors[index].0
            ))),
        }
    }

    /// Matches `pattern` against `sort`, and records the sorts of the parameters that are still
    /// unbound.
    fn bind(&self, pattern: &SortPattern, sort: Sort, bound: &mut [Option<Sort>]) {
        let (patterns, sorts) = match (pattern, sort) {
            (SortPattern::Parameter(position), _) => {
                bound[*position].get_or_insert(sort);
                return;
            }
            (SortPattern::Array(parts), Sort::Array(array)) => {
                (&parts[..], vec![array.index(), array.element()])
            }
            (SortPattern::Datatype(template, parts), Sort::Datatype(datatype)) => {
                let (origin, arguments, _) = self.instances().origins[&datatype].clone();
                (if origin == *template { &parts[..] } else { &[] }, arguments)
            }
            _ => return,
        };
        patterns.iter().zip(sorts).for_each(|(pattern, sort)| self.bind(pattern, sort, bound));
    }

    /// Builds `((_ is NAME) VALUE)`.
    pub(in crate::frontend::smtlib) fn test(
        name: &str,
        call: &mut Call<'_>,
    ) -> Result<Term, Misuse> {
        let datatype = call.count(1)?.arguments[0].sort().datatype();
        let mut constructors = datatype.into_iter().flat_map(Datatype::constructors);
        let own = constructors.find(|constructor| constructor.name() == name);
        let own = own.ok_or_else(|| {
            call.wrong_sort(0, &format!("a datatype with the constructor `{name}`"))
        })?;
        Ok(Term::raw(Op::Is(own), call.arguments))
    }

    /// Builds Z3's `((_ update-field NAME) VALUE FIELD)`. A value with another constructor stays
    /// unchanged.
    pub(in crate::frontend::smtlib) fn update(
        name: &str,
        call: &mut Call<'_>,
    ) -> Result<Term, Misuse> {
        let old = call.count(2)?.arguments[0];
        let mut fields = old.sort().datatype().into_iter().flat_map(Datatype::fields);
        let changed = fields.find(|field| field.name() == name);
        let changed = changed
            .ok_or_else(|| call.wrong_sort(0, &format!("a datatype with the selector `{name}`")))?;
        let (new, own) = (call.sorted(1, changed.sort())?, changed.constructor);
        let value =
            |field| if field == changed { new } else { Term::raw(Op::Field(field), &[old]) };
        let updated = construct(own, &own.fields().map(value).collect::<Vec<_>>());
        Ok(Term::raw(Op::Ite, &[Term::raw(Op::Is(own), &[old]), updated, old]))
    }
}
