//! Prints formulas as C conditions.

use num_bigint::BigInt;

use super::super::datum::NULL;
use super::super::names::SourcePointer;
use super::ranges::ValueSet;
use super::scope::CScope;
use super::syntax::{CExpression, Precedence};
use super::types::{IntegerType, Interval, power_of_two};
use super::words::{CPrinter, reads_as_signed};
use crate::term::{BitVec, Op, Sort, Term, evaluate, variables};

/// One part of a conjunction.
enum Conjunct {
    /// The term has one of these values.
    Member(Term, ValueSet),
    Other(Term),
}

/// Reads an array through its stores, so that only the cells of named arrays remain.
fn read(array: Term, index: Term) -> Term {
    match (array.op(), &array.args()[..]) {
        (Op::Store, &[inner, at, cell]) => at.equals(index).ite(cell, inner.select(index)),
        (Op::Ite, &[condition, then, otherwise]) => {
            condition.ite(then.select(index), otherwise.select(index))
        }
        _ => array.select(index),
    }
}

/// The normal form of a formula, with reads of named arrays only, as far as that takes a few passes.
fn prepared(formula: Term) -> Term {
    const MAX_PASSES: usize = 16;
    let pass = |formula: Term| {
        formula.rebuilt(Term::has_array, |old, args| match (old.op(), args) {
            (Op::Select, &[array, index]) => read(array, index),
            (Op::Eq, &[left, right]) if left.sort().array_parts().is_some() => {
                let index = left.sort().array_parts().map(|(index, _)| Term::variable("k", index));
                let index = index.expect("the sort is an array");
                Term::quantify(Op::Forall, &[index], read(left, index).equals(read(right, index)))
            }
            (op, _) => Term::apply(op, args),
        })
    };
    let passes = std::iter::successors(Some(formula.simplified()), |&formula| {
        Some(pass(formula)).filter(|&next| next != formula)
    });
    passes.take(MAX_PASSES).last().unwrap_or(formula)
}

impl CScope {
    /// The conjuncts of a formula in C, each fit to be an operand of `&&`. Bounds on one term make one
    /// conjunct. An entry is `Err` with the formula if C cannot express it, or if it would be huge.
    ///
    /// The conjunction is equivalent to the formula wherever each pointer points to one of its targets.
    pub(crate) fn conjuncts(&self, formula: Term) -> Vec<Result<String, Term>> {
        let merged = CPrinter::new(self).merged(prepared(formula).conjuncts());
        let is_alone = merged.len() == 1;
        let least = if is_alone { Precedence::Quantifier } else { Precedence::And };
        let print = |(conjunct, formula): (Conjunct, Term)| {
            let printed = CPrinter::new(self).conjunct(&conjunct, true);
            printed.map(|printed| printed.operand(least)).ok_or(formula)
        };
        merged.into_iter().map(print).filter(|printed| printed.as_deref() != Ok("true")).collect()
    }

    /// A formula as one C expression, if C can express it.
    pub(crate) fn print(&self, formula: Term) -> Option<String> {
        Some(CPrinter::new(self).formula(prepared(formula))?.text)
    }
}

impl CPrinter<'_> {
    pub(super) fn formula(&mut self, formula: Term) -> Option<CExpression> {
        self.nested(|printer| {
            let disjuncts = formula.disjuncts();
            let is_conjunction = disjuncts.len() == 1;
            // By De Morgan's law, a disjunction is merged as the conjunction of its negated parts.
            let merged = printer.merged(formula.with_polarity(is_conjunction).conjuncts());
            let (neutral, mut parts) = (is_conjunction.to_string(), Vec::new());
            for (conjunct, _) in &merged {
                let part = printer.conjunct(conjunct, is_conjunction)?;
                parts.extend((part.text != neutral).then_some(part));
            }
            Some(CExpression::junction(parts, is_conjunction))
        })
    }

    /// If a literal speaks only of the object that one pointer points into, returns the targets for which
    /// it holds.
    fn allowed_targets(&self, literal: Term) -> Option<(Term, ValueSet)> {
        let [object] = variables([literal])[..] else { return None };
        let targets = self.scope.pointer_with_object(object)?.known_targets()?;
        let mut allowed = Vec::new();
        for &target in targets {
            let value = evaluate(literal, |_| BitVec::new(object.width(), target.into()).into())?;
            allowed.extend(value.is_true().then(|| (target.into(), target.into())));
        }
        Some((object, ValueSet::new(object.width(), allowed)))
    }

    /// Merges the literals that bound one term. Each result comes with the formula that it stands for.
    fn merged(&mut self, mut literals: Vec<Term>) -> Vec<(Conjunct, Term)> {
        self.use_signed_order(&mut literals);
        let mut merged = Vec::<(Conjunct, Term)>::new();
        for literal in literals {
            let membership =
                self.allowed_targets(literal).or_else(|| ValueSet::of_literal(literal));
            let Some((subject, set)) = membership else {
                merged.push((Conjunct::Other(literal), literal));
                continue;
            };
            let is_about_subject = |entry: &&mut (Conjunct, Term)| matches!(entry.0, Conjunct::Member(term, _) if term == subject);
            match merged.iter_mut().find(is_about_subject) {
                Some((Conjunct::Member(_, known), formula)) => {
                    (*known, *formula) = (known.intersection(&set), formula.and(literal))
                }
                _ => merged.push((Conjunct::Member(subject, set), literal)),
            }
        }
        // Bounds on variables come first in the order of declaration, and case distinctions come last.
        merged.sort_by_cached_key(|(conjunct, formula)| match conjunct {
            Conjunct::Member(subject, _) if subject.is_variable() => (0, Some(*subject)),
            _ if formula.has_quantifier() => (3, None),
            _ => (1 + u8::from(formula.disjuncts().len() > 1), None),
        });
        merged
    }

    /// Replaces an unsigned comparison of signed terms by `0 <= i && i <= n`, if another literal says
    /// that `n` is not negative.
    fn use_signed_order(&mut self, literals: &mut Vec<Term>) {
        let bounds = literals.iter().filter_map(|&literal| ValueSet::of_literal(literal));
        let mut natural: Vec<Term> =
            bounds.filter(|(_, set)| !set.has_negative()).map(|(term, _)| term).collect();
        for position in 0..literals.len() {
            let (atom, is_positive) = literals[position].split_polarity();
            let Some([left, right]) = atom.sides().filter(|_| atom.op() == Op::Le) else {
                continue;
            };
            let (lesser, greater) = if is_positive { (left, right) } else { (right, left) };
            let mut is_signed = |term: Term| {
                self.word(term).is_some_and(|word| reads_as_signed(&word, term.width()))
            };
            if natural.contains(&greater)
                && !lesser.is_constant()
                && is_signed(lesser)
                && is_signed(greater)
            {
                literals[position] =
                    Term::apply(Op::SignedLe, &[left, right]).with_polarity(is_positive);
                literals.push(Term::apply(Op::SignedLe, &[Term::number(lesser.sort(), 0), lesser]));
                natural.push(lesser);
            }
        }
    }

    /// Prints a conjunct, or its negation unless `is_positive` is set.
    fn conjunct(&mut self, conjunct: &Conjunct, is_positive: bool) -> Option<CExpression> {
        match conjunct {
            Conjunct::Member(subject, set) if is_positive => self.membership(*subject, set),
            Conjunct::Member(subject, set) => self.membership(*subject, &set.complement()),
            Conjunct::Other(literal) => self.literal(literal.with_polarity(is_positive)),
        }
    }

    /// Says which objects a pointer may point into, if they have names.
    fn targets(&self, pointer: &SourcePointer, set: &ValueSet) -> Option<CExpression> {
        let (inside, outside): (Vec<_>, Vec<_>) =
            pointer.known_targets()?.iter().partition(|&&target| set.contains(&target.into()));
        let is_positive = outside != [NULL] && inside.len() <= outside.len() || inside.is_empty();
        let test = |target| {
            let (name, object) = (&pointer.name, &self.scope.objects[usize::from(target)].name);
            let (relation, negation) = if is_positive { ("==", "") } else { ("!=", "!") };
            let (text, precedence) = match target {
                NULL if pointer.is_at_start => {
                    (format!("{name} {relation} NULL"), Precedence::Equality)
                }
                _ => (format!("{negation}points_into({name}, {object})"), Precedence::Unary),
            };
            (!object.is_empty()).then(|| CExpression::condition(text, precedence))
        };
        let tests = if is_positive { inside } else { outside }.into_iter().map(test);
        Some(CExpression::junction(tests.collect::<Option<_>>()?, !is_positive))
    }

    fn membership(&mut self, subject: Term, set: &ValueSet) -> Option<CExpression> {
        let pointer = self.scope.pointer_with_object(subject);
        if let Some(targets) = pointer.and_then(|pointer| self.targets(pointer, set)) {
            return Some(targets);
        }
        let (word, width) = (self.word(subject)?, subject.width());
        let is_signed = reads_as_signed(&word, width);
        let reading = |is_signed| {
            let word = self.truncated(word.clone(), width, is_signed)?;
            Some((set.within(&word.range), word))
        };
        let mut chosen = reading(is_signed)?;
        // A variable is read by its type. A sum is read in the way that makes the set one interval.
        let has_wide_gap = chosen.0.windows(2).any(|pair| &pair[0].1 + 2 < pair[1].0);
        if has_wide_gap && matches!(subject.op(), Op::Add | Op::Mul) {
            chosen = reading(!is_signed).filter(|other| other.0.len() == 1).unwrap_or(chosen);
        }
        Some(within(&chosen.1, &chosen.0))
    }

    fn literal(&mut self, literal: Term) -> Option<CExpression> {
        let (atom, is_positive) = literal.split_polarity();
        let args = atom.args();
        match (atom.op(), &args[..]) {
            (Op::Constant, _) => Some(CExpression::truth(literal.is_true())),
            (Op::And | Op::Or, _) => self.formula(literal),
            (Op::Forall | Op::Exists, _) => self.quantifier(atom, is_positive),
            (Op::Ite, &[condition, then, otherwise]) => {
                let [then, otherwise] =
                    [then, otherwise].map(|part| part.with_polarity(is_positive));
                let mut operand = |part| Some(self.formula(part)?.operand(Precedence::Or));
                let text = format!(
                    "{} ? {} : {}",
                    operand(condition)?,
                    operand(then)?,
                    operand(otherwise)?
                );
                Some(CExpression::condition(text, Precedence::Conditional))
            }
            (Op::Eq, &[left, right]) => {
                let [left, right] = match left.sort() {
                    Sort::Bool => [self.formula(left)?, self.formula(right)?],
                    _ => self.sides_of_equation(left, right)?,
                };
                Some(left.related(if is_positive { "==" } else { "!=" }, &right))
            }
            (op @ (Op::Le | Op::SignedLe), &[left, right]) => {
                left.sort().width()?;
                let [left, right] = self.operands([left, right], op == Op::SignedLe)?;
                Some(if is_positive {
                    left.related("<=", &right)
                } else {
                    right.related("<", &left)
                })
            }
            (Op::Variable | Op::Select, _) => {
                let flag = self.lvalue(atom)?;
                let negation = || format!("!{}", flag.operand(Precedence::Unary));
                Some(if is_positive {
                    flag
                } else {
                    CExpression::condition(negation(), Precedence::Unary)
                })
            }
            _ => None,
        }
    }

    fn sides_of_equation(&mut self, left: Term, right: Term) -> Option<[CExpression; 2]> {
        let (width, words) = (left.sort().width()?, [self.word(left)?, self.word(right)?]);
        if words[0].c_type.common(words[1].c_type).width == width {
            return Some(words);
        }
        self.operands([left, right], words.iter().any(|word| reads_as_signed(word, width)))
    }

    /// A name for a bound variable that no other name in scope has.
    fn fresh_name(&self) -> String {
        let is_taken = |name: &String| {
            let texts = self.scope.names.iter().map(|known| &known.text);
            let texts = texts.chain(self.scope.pointers.iter().map(|pointer| &pointer.name));
            let mut texts = texts.chain(self.bound.iter().map(|(_, variable)| &variable.text));
            texts.any(|text| {
                text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
            })
        };
        let mut names =
            ["k", "j"].map(String::from).into_iter().chain((1..).map(|n| format!("k{n}")));
        names.find(|name| !is_taken(name)).expect("the list is endless")
    }

    /// Prints a quantifier with signed or with unsigned variables, whichever is shorter.
    fn quantifier(&mut self, atom: Term, is_positive: bool) -> Option<CExpression> {
        let (bound, body) = atom.open();
        let is_universal = (atom.op() == Op::Forall) == is_positive;
        let body = body.simplified().with_polarity(is_positive);
        let printed = [true, false].map(|is_signed| {
            let outer = self.bound.len();
            let printed = self.bind(&bound, body, is_universal, is_signed);
            self.bound.truncate(outer);
            printed
        });
        printed.into_iter().flatten().min_by_key(|printed| printed.text.len())
    }

    fn bind(
        &mut self,
        bound: &[Term],
        body: Term,
        is_universal: bool,
        is_signed: bool,
    ) -> Option<CExpression> {
        let (mut binders, mut premises) = (String::new(), Vec::new());
        for &variable in bound {
            let width = if variable.sort() == Sort::Bool { 1 } else { variable.sort().width()? };
            let (mut c_type, text) = (IntegerType::holding(width, is_signed)?, self.fresh_name());
            let is_narrow = c_type.width != width || width < 32;
            if is_narrow {
                c_type = c_type.promoted();
            }
            let (precedence, range) = (Precedence::Unary, c_type.range());
            let quantifier = if is_universal { "forall" } else { "exists" };
            binders += &format!("\\{quantifier} {} {text}; ", c_type.name(self.scope.long_width));
            let mut name = CExpression { text, precedence, c_type, range };
            if is_narrow {
                let range = (0.into(), power_of_two(width) - 1);
                premises.push(within(&name, std::slice::from_ref(&range)));
                name.range = range;
            }
            self.bound.push((variable, name));
        }
        // The cases that read no array say which cells are meant, and become the premise.
        let (claims, exceptions): (Vec<Term>, Vec<Term>) =
            body.disjuncts().into_iter().partition(|case| case.has_array());
        let has_premise = is_universal && !claims.is_empty() && !exceptions.is_empty();
        if has_premise {
            premises.push(self.formula(!Term::any(exceptions))?);
        }
        let claim = self.formula(if has_premise { Term::any(claims) } else { body })?;
        let body = if is_universal && !premises.is_empty() {
            let premise = CExpression::junction(premises, true).operand(Precedence::Or);
            format!("{premise} ==> {}", claim.operand(Precedence::Or))
        } else {
            CExpression::junction(premises.into_iter().chain([claim]).collect(), true).text
        };
        Some(CExpression::condition(binders + &body, Precedence::Quantifier))
    }
}

/// The condition that `word` lies in one of the intervals, which are within its range.
fn within(word: &CExpression, intervals: &[Interval]) -> CExpression {
    let literal = |value: &BigInt| CExpression::literal(value, false);
    let bounds = |(low, high): &Interval| match (*low > word.range.0, *high < word.range.1) {
        (false, false) => vec![],
        _ if low == high => vec![word.related("==", &literal(low))],
        (true, true) => vec![literal(low).related("<=", word), word.related("<=", &literal(high))],
        (true, false) if word.range.0 == 0.into() && *low == 1.into() => {
            vec![word.related("!=", &literal(&word.range.0))]
        }
        (true, false) => vec![word.related(">=", &literal(low))],
        (false, true) if *high == (-1).into() => vec![word.related("<", &literal(&0.into()))],
        (false, true) => vec![word.related("<=", &literal(high))],
    };
    let has_point_gaps = intervals.windows(2).all(|pair| &pair[0].1 + 2 == pair[1].0);
    match intervals {
        [first, .., last] if has_point_gaps && intervals.iter().any(|(low, high)| low < high) => {
            let gaps =
                intervals[1..].iter().map(|(low, _)| word.related("!=", &literal(&(low - 1))));
            let hull = bounds(&(first.0.clone(), last.1.clone()));
            CExpression::junction(hull.into_iter().chain(gaps).collect(), true)
        }
        _ => {
            let cases =
                intervals.iter().map(|interval| CExpression::junction(bounds(interval), true));
            CExpression::junction(cases.collect(), false)
        }
    }
}
