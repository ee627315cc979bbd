//! Translates formulas into literals of the CDCL solver, and arithmetic terms into linear sums over
//! simplex variables.

use rustc_hash::FxHashMap;

use super::constant_ite::ConstantIte;
use super::rational::{DeltaRational, Rational};
use super::simplex::Simplex;
use super::tableau::{SimplexVariable, SparseRow, combined};
use crate::solver::cdcl::{Cdcl, SatLiteral};
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Term, TermMap, Value, post_order};

const TICKS_PER_TERM: u64 = 8;

/// A linear combination of simplex variables, plus a constant.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct LinearSum {
    pub(super) row: SparseRow,
    pub(super) constant: Rational,
}

impl LinearSum {
    fn constant(constant: Rational) -> LinearSum {
        LinearSum { row: Vec::new(), constant }
    }

    fn of(variable: SimplexVariable) -> LinearSum {
        LinearSum { row: vec![(variable, Rational::ONE)], constant: Rational::ZERO }
    }

    /// Returns `self + factor · other`.
    fn plus(self, factor: &Rational, other: &LinearSum) -> LinearSum {
        if factor.is_zero() {
            return self;
        }
        let constant = &self.constant + &(factor * &other.constant);
        LinearSum { row: combined(self.row, factor, &other.row, |_, _| {}), constant }
    }

    /// Adds one or more sums. It splits them in halves, since adding one at a time would take
    /// quadratic time.
    fn total(parts: &[&LinearSum]) -> LinearSum {
        match parts.split_at(parts.len() / 2) {
            ([], only) => only[0].clone(),
            (left, right) => LinearSum::total(left).plus(&Rational::ONE, &LinearSum::total(right)),
        }
    }

    fn minus(self, other: &LinearSum) -> LinearSum {
        self.plus(&(-1).into(), other)
    }

    fn times(&self, factor: &Rational) -> LinearSum {
        LinearSum::constant(Rational::ZERO).plus(factor, self)
    }

    fn as_constant(&self) -> Option<&Rational> {
        self.row.is_empty().then_some(&self.constant)
    }
}

/// What a bound atom is needed for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum BoundPurpose {
    /// The bound occurs in a formula, so the solver may decide it.
    Formula,
    /// The bound ties an if-then-else term to one of its branches. It is only ever propagated, so
    /// it needs no decision.
    Definition,
    /// Branch and bound decides the bound during a search. A new clause would undo that search, so
    /// the bound must be a plain atom.
    Branch,
}

/// The DPLL(T) solver, with the translation of every term that it has been given.
pub(super) struct LinearEncoder {
    pub(super) solver: Cdcl<Simplex>,
    pub(super) literals: TermMap<SatLiteral>,
    pub(super) sums: TermMap<LinearSum>,
    /// The slack variable of each normalised sum.
    slack_variables: FxHashMap<SparseRow, SimplexVariable>,
    /// For each variable that stands for an if-then-else term or a floor, a literal whose fan-in is
    /// the variable's definition. An atom over the variable thus pulls the definition into a
    /// query's cone.
    meanings: FxHashMap<SimplexVariable, SatLiteral>,
    /// The integer variable for the floor of each sum.
    floors: FxHashMap<LinearSum, SimplexVariable>,
    /// The variables that stand for if-then-else terms with few constant values.
    pub(super) constant_ites: FxHashMap<SimplexVariable, ConstantIte>,
}

impl LinearEncoder {
    pub(super) fn new(control: &Control) -> LinearEncoder {
        let (literals, sums, slack_variables, meanings, floors, constant_ites) = Default::default();
        LinearEncoder {
            solver: Cdcl::new(Simplex::new(control), control),
            literals,
            sums,
            slack_variables,
            meanings,
            floors,
            constant_ites,
        }
    }

    /// Whether the term has been translated.
    fn knows(&self, term: Term) -> bool {
        if term.sort() == Sort::Bool {
            self.literals.contains_key(&term)
        } else {
            self.sums.contains_key(&term)
        }
    }

    /// Translates a term and its subterms. It fails on a term that is not linear arithmetic.
    fn encode(&mut self, root: Term) -> Result<(), Halt> {
        if self.knows(root) {
            return Ok(());
        }
        for term in post_order([root], |term| self.knows(term)) {
            match term.sort() {
                Sort::Bool => {
                    let literal = self.formula(term).ok_or(Halt::Incomplete)?;
                    self.literals.insert(term, literal);
                }
                Sort::Int | Sort::Real => {
                    let sum = self.number(term).ok_or(Halt::Incomplete)?;
                    self.sums.insert(term, sum);
                }
                _ => return Err(Halt::Incomplete),
            }
            self.solver.theory.tableau.ticks += TICKS_PER_TERM;
        }
        Ok(())
    }

    /// Returns the literal for a formula, or fails if the formula is not linear arithmetic.
    pub(super) fn literal(&mut self, formula: Term) -> Result<SatLiteral, Halt> {
        self.encode(formula).map(|()| self.literals[&formula])
    }

    /// Makes `variable` an alias of `term`, which saves an equation, and says whether it did. The
    /// variable must be new. A long sum is not aliased, so that later sums stay short.
    pub(super) fn define(&mut self, variable: Term, term: Term) -> Result<bool, Halt> {
        self.encode(term)?;
        if !variable.is_variable() || self.knows(variable) {
            return Ok(false);
        }
        let needs = match self.sums.get(&term).cloned() {
            Some(sum) if sum.row.len() > self.solver.theory.tuning.max_inlined_sum => {
                return Ok(false);
            }
            Some(sum) => {
                let needs = self.meanings_in(&sum.row);
                self.sums.insert(variable, sum);
                needs
            }
            None => {
                let literal = self.literals[&term];
                self.literals.insert(variable, literal);
                vec![literal]
            }
        };
        self.solver.require(&needs);
        Ok(true)
    }

    /// The absolute value of the first coefficient of a translated inequality, which relates the
    /// inequality's scale to that of its atom.
    pub(super) fn leading_factor(&self, formula: Term) -> Option<Rational> {
        let atom = formula.split_polarity().0;
        let (Op::Le, [left, right]) = (atom.op(), &*atom.args()) else { return None };
        Some(self.sums[left].clone().minus(&self.sums[right]).row.first()?.1.abs())
    }

    /// Translates one formula whose arguments have been translated.
    fn formula(&mut self, term: Term) -> Option<SatLiteral> {
        let parts: Vec<SatLiteral> =
            term.args().iter().filter_map(|arg| self.literals.get(arg).copied()).collect();
        let difference = || self.sums[&term.arg(0)].clone().minus(&self.sums[&term.arg(1)]);
        Some(match (term.op(), &parts[..]) {
            (Op::Constant, _) => truth(term.is_true()),
            (Op::Variable, _) => self.solver.new_variable(&[]),
            (Op::Not, &[inner]) => !inner,
            (Op::And, _) => self.solver.and(parts),
            (Op::Or, _) => self.solver.or(&parts),
            (Op::Ite, &[test, then, otherwise]) => self.solver.ite(test, then, otherwise),
            (Op::Eq, &[left, right]) => self.solver.ite(left, right, !right),
            (Op::Le, _) => self.at_most_zero(&difference()),
            (Op::Eq, _) => {
                let sides = self.zero(&difference(), BoundPurpose::Formula);
                let both = self.solver.and(sides.to_vec());
                self.solver.theory.add_equation(both, sides);
                both
            }
            _ => return None,
        })
    }

    /// Translates one arithmetic term whose arguments have been translated. The result is `None` if
    /// the term is not linear.
    fn number(&mut self, term: Term) -> Option<LinearSum> {
        let parts: Vec<&LinearSum> =
            term.args().iter().filter_map(|arg| self.sums.get(arg)).collect();
        let is_integer = term.sort() == Sort::Int;
        Some(match (term.op(), &parts[..]) {
            (Op::Constant, _) => LinearSum::constant(match term.value()? {
                Value::Int(number) => number.into(),
                Value::Real(number) => (*number).clone().into(),
                _ => return None,
            }),
            (Op::Variable, _) => {
                LinearSum::of(self.solver.theory.add_variable(Vec::new(), is_integer))
            }
            (Op::Add, [_, ..]) => LinearSum::total(&parts),
            (Op::Sub, &[left, right]) => left.clone().minus(right),
            (Op::Neg, &[only]) => only.times(&(-1).into()),
            (Op::ToReal, &[only]) => only.clone(),
            (Op::Mul, [first, rest @ ..]) => {
                rest.iter().try_fold((*first).clone(), |product, part| {
                    part.as_constant()
                        .map(|factor| product.times(factor))
                        .or_else(|| Some(part.times(product.as_constant()?)))
                })?
            }
            (Op::ToInt, &[only]) => self.floor(only.clone()),
            (op @ (Op::Div | Op::Mod), &[dividend, divisor]) => {
                let (dividend, divisor) =
                    (dividend.clone(), divisor.as_constant().filter(|c| !c.is_zero())?.clone());
                if !is_integer {
                    return Some(dividend.times(&(&Rational::ONE / &divisor)));
                }
                let size = divisor.abs();
                let quotient = self.floor(dividend.times(&(&Rational::ONE / &size)));
                if op == Op::Div {
                    quotient.times(&(&divisor / &size))
                } else {
                    dividend.plus(&-&size, &quotient)
                }
            }
            (Op::Ite, &[then, otherwise]) => {
                let (test, branches) =
                    (self.literals[&term.arg(0)], [then.clone(), otherwise.clone()]);
                let variable = self.defined_variable(is_integer);
                let constant_ite = self.constant_ite(test, branches.clone());
                let [then, otherwise] = branches.map(|branch| {
                    self.zero(&LinearSum::of(variable).minus(&branch), BoundPurpose::Definition)
                });
                for (case, bounds) in [(test, then), (!test, otherwise)] {
                    bounds.iter().for_each(|&bound| self.solver.add_definition(&[!case, bound]));
                }
                self.constant_ites
                    .extend(constant_ite.map(|constant_ite| (variable, constant_ite)));
                self.give_meaning(variable, &[&[test][..], &then, &otherwise].concat())
            }
            _ => return None,
        })
    }

    /// Returns an integer variable `v` with `v ≤ sum < v + 1`.
    fn floor(&mut self, sum: LinearSum) -> LinearSum {
        if let Some(&variable) = self.floors.get(&sum) {
            return LinearSum::of(variable);
        }
        let variable = self.defined_variable(true);
        let excess = LinearSum::of(variable).minus(&sum);
        let is_too_small = self.at_most_zero(&LinearSum {
            constant: &excess.constant + &Rational::ONE,
            ..excess.clone()
        });
        let facts = [self.at_most_zero(&excess), !is_too_small];
        facts.iter().for_each(|&fact| self.solver.add_definition(&[fact]));
        self.floors.insert(sum, variable);
        self.give_meaning(variable, &facts)
    }

    /// Adds a variable that [`LinearEncoder::give_meaning`] will define. Its entry in `meanings` must
    /// exist before its first atom, since a formula may come to share that atom.
    fn defined_variable(&mut self, is_integer: bool) -> SimplexVariable {
        let variable = self.solver.theory.add_variable(Vec::new(), is_integer);
        let meaning = self.solver.new_variable(&[]);
        self.solver.add_definition(&[meaning]);
        self.meanings.insert(variable, meaning);
        variable
    }

    /// Records that the clauses over these literals define the variable, and returns the variable
    /// as a sum.
    fn give_meaning(&mut self, variable: SimplexVariable, literals: &[SatLiteral]) -> LinearSum {
        self.solver.set_inputs(self.meanings[&variable], literals);
        LinearSum::of(variable)
    }

    /// The literals that stand for the definitions of the row's variables.
    fn meanings_in(&self, row: &SparseRow) -> Vec<SatLiteral> {
        row.iter().filter_map(|(variable, _)| self.meanings.get(variable).copied()).collect()
    }

    /// Returns the literals for `sum ≤ 0` and `sum ≥ 0`.
    fn zero(&mut self, sum: &LinearSum, purpose: BoundPurpose) -> [SatLiteral; 2] {
        [self.bound(sum, purpose), self.bound(&sum.times(&(-1).into()), purpose)]
    }

    pub(super) fn at_most_zero(&mut self, sum: &LinearSum) -> SatLiteral {
        self.bound(sum, BoundPurpose::Formula)
    }

    /// Returns the literal for `sum ≤ 0`. The sum is normalised first, so that multiples of one sum
    /// share a slack variable and their bounds imply each other.
    pub(super) fn bound(&mut self, sum: &LinearSum, purpose: BoundPurpose) -> SatLiteral {
        let Some((_, leading)) = sum.row.first() else { return truth(!sum.constant.is_positive()) };
        let is_integer =
            sum.row.iter().all(|(variable, _)| self.solver.theory.states[*variable].is_integer);
        let size = if is_integer {
            sum.row.iter().fold(Rational::ZERO, |size, (_, factor)| size.gcd(factor))
        } else {
            leading.abs()
        };
        let is_upper = leading.is_positive();
        let LinearSum { row, constant } =
            sum.times(&(&if is_upper { 1 } else { -1 }.into() / &size));
        // A lower bound is the negation of a strict upper one.
        let mut limit =
            DeltaRational { real: -&constant, infinitesimal: (-i64::from(!is_upper)).into() };
        if is_integer {
            limit = DeltaRational::exactly(limit.floor());
        }
        if let [(variable, _)] = row[..]
            && purpose != BoundPurpose::Branch
            && let Some(literal) = self.constant_ite_at_most(variable, &limit)
        {
            return if is_upper { literal } else { !literal };
        }
        let variable = match (&row[..], self.slack_variables.get(&row)) {
            (&[(only, _)], _) | (_, Some(&only)) => only,
            _ => {
                let variable = self.solver.theory.add_variable(row.clone(), is_integer);
                *self.slack_variables.entry(row.clone()).or_insert(variable)
            }
        };
        let atom = self.solver.theory.atom(variable, &limit).unwrap_or_else(|| {
            let atom = self.solver.new_variable(&self.meanings_in(&row));
            self.solver.theory.add_atom(atom, variable, limit);
            self.solver.set_passive(atom, true);
            atom
        });
        if purpose != BoundPurpose::Definition {
            self.solver.set_passive(atom, false);
        }
        if is_upper { atom } else { !atom }
    }
}

/// The constant literal with this value.
pub(super) fn truth(value: bool) -> SatLiteral {
    if value { SatLiteral::TRUE } else { SatLiteral::FALSE }
}
