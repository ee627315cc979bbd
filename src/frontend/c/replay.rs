//! Tells a counterexample in the terms of the source.
//!
//! A trace has only the states at the cutpoints. For each step, a solver suggests the inputs, the
//! evaluator confirms them, and the events of the segment are evaluated under them.

use num_bigint::BigUint;

use super::datum::{Datum, FOREIGN, NULL, ObjectId, Pointer};
use super::events::{Action, InputSource, ProgramEvent};
use super::fold;
use super::objects::ObjectKind;
use super::program::{CProgram, PredicateRole, Transition};
use crate::frontend::llvm::{SourceLocation, SourceType};
use crate::solver::{Control, ExistsForall, Halt, Solver, Z3Mode};
use crate::term::{
    BitVec, Op, Substitution, Term, TermMap, Valuation, Value, variables, without_lambdas,
};

/// One thing that happens in a counterexample.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SourceStep {
    pub(crate) file: String,
    pub(crate) line: usize,
    /// The number of calls that are open.
    pub(crate) depth: usize,
    /// Whether this is the first step after the head of a loop.
    pub(crate) starts_round: bool,
    pub(crate) effect: Effect,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Effect {
    /// A condition is tested.
    Test,
    Assign {
        name: String,
        source_type: Option<String>,
        value: String,
    },
    Uninitialised {
        name: String,
        source_type: String,
        value: String,
    },
    Input {
        name: String,
        value: String,
    },
    Call {
        function: String,
    },
    Return {
        function: String,
        value: Option<String>,
    },
    FailedAllocation {
        size: String,
    },
    /// A counterexample to induction takes this state for granted. Each variable comes with its value.
    Assumed {
        role: PredicateRole,
        values: Vec<(String, String)>,
    },
    /// A loop goes round this many more times.
    Rounds(BigUint),
    /// The property fails here.
    Failure,
}

/// A value that a harness has to supply.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Supplied {
    Input(InputSource, BitVec),
    Allocation { size: BitVec, fails: bool },
}

/// An argument of a fact in a trace.
#[derive(Clone)]
pub(crate) enum TracedValue {
    Constant(Value),
    /// An array that a term with a lambda gives.
    Lambda(Term),
}

impl TracedValue {
    fn term(&self) -> Term {
        match self {
            TracedValue::Constant(value) => Term::constant(value.clone()),
            TracedValue::Lambda(array) => *array,
        }
    }

    pub(crate) fn constant(&self) -> Option<&Value> {
        if let TracedValue::Constant(value) = self { Some(value) } else { None }
    }
}

impl Supplied {
    /// The value `rounds` rounds after this one, if an input goes on as it does from here to `next`.
    pub(crate) fn extrapolated(&self, next: &Supplied, rounds: u64) -> Supplied {
        match (self, next) {
            (Supplied::Input(source, first), Supplied::Input(other, second))
                if source == other && first.width() == second.width() =>
            {
                let rounds = BitVec::from_biguint(first.width(), rounds.into());
                Supplied::Input(source.clone(), first.add(&second.sub(first).mul(&rounds)))
            }
            _ => self.clone(),
        }
    }
}

/// One use of a clause in a trace. Each premise and the head are given by their values.
pub(crate) struct TracedClause<'t> {
    pub(crate) command: usize,
    pub(crate) from: Option<(usize, &'t [TracedValue])>,
    pub(crate) summary: &'t [TracedValue],
    pub(crate) head: &'t [TracedValue],
    /// The number of calls that are open around the recursive function that the clause lies in.
    pub(crate) depth: usize,
}

/// What one use of a clause comes to.
#[derive(Default)]
pub(crate) struct Replayed {
    pub(crate) steps: Vec<SourceStep>,
    pub(crate) supplied: Vec<Supplied>,
    /// The values that the run may depend on and that no harness can set.
    pub(crate) indeterminate: Vec<String>,
}

pub(crate) struct Replayer<'p> {
    program: &'p CProgram,
    /// The inputs of the steps so far. A later step tries them before it asks a solver.
    inputs: TermMap<Value>,
    /// The arguments of the current step's premises, apart from the `lambdas`.
    known: TermMap<Value>,
    /// Replaces the other arguments by their lambdas, if there are any.
    lambdas: Option<Substitution>,
    valuation: Valuation,
}

impl CProgram {
    /// Whether the predicate is that of the entry of a recursive function.
    pub(crate) fn is_function_entry(&self, predicate: usize) -> bool {
        self.predicates[predicate].role == PredicateRole::Precondition
    }

    /// Whether the command is the rule by which a recursive function is entered.
    pub(crate) fn is_call(&self, command: usize) -> bool {
        let head = self
            .transitions
            .get(command)
            .filter(|own| own.command == command)
            .and_then(|own| own.head.as_ref());
        head.is_some_and(|(predicate, _)| self.is_function_entry(*predicate))
    }

    pub(crate) fn is_summary(&self, predicate: usize) -> bool {
        self.predicates[predicate].role == PredicateRole::Postcondition
    }

    /// The step that assumes a state of a predicate, with the values of the parameters that `is_shown` accepts.
    pub(crate) fn assumed_step(
        &self,
        (predicate, values): (usize, &[Value]),
        depth: usize,
        is_shown: impl Fn(usize) -> bool,
    ) -> SourceStep {
        let source = &self.predicates[predicate];
        let scope = self.scope(predicate, &source.variables);
        let values = values.iter().enumerate().filter(|&(position, _)| is_shown(position));
        let values = values.map(|(position, value)| scope.binding(position, value)).collect();
        SourceStep {
            file: source.file.clone(),
            line: source.line,
            depth: depth + source.depth,
            starts_round: false,
            effect: Effect::Assumed { role: source.role, values },
        }
    }

    /// How many more calls are open in a recursive function than at the start of the one that calls it
    /// from this predicate.
    pub(crate) fn depth_of_call(&self, predicate: usize) -> usize {
        self.predicates[predicate].depth + 1
    }
}

impl<'p> Replayer<'p> {
    pub(crate) fn new(program: &'p CProgram) -> Replayer<'p> {
        Replayer {
            program,
            inputs: TermMap::default(),
            known: TermMap::default(),
            lambdas: None,
            valuation: Valuation::default(),
        }
    }

    /// The value of a term in the current step, unless it depends on a variable that the trace lacks.
    fn value(&mut self, term: Term) -> Option<Value> {
        let Replayer { program, inputs, known, lambdas, valuation } = self;
        let term = lambdas.as_mut().map_or(term, |lambdas| without_lambdas(lambdas.apply(term)));
        valuation.of(term, |part| match known.get(&part) {
            None if part.is_variable() && !program.untracked.contains(&part) => {
                Some(inputs.get(&part).cloned().unwrap_or_else(|| Value::zero(part.sort())))
            }
            value => value.cloned(),
        })
    }

    fn holds(&mut self, formula: Term) -> bool {
        self.value(formula).is_some_and(|value| value.is_true())
    }

    fn bits(&mut self, term: Term) -> Option<BitVec> {
        match self.value(term)? {
            Value::Bool(truth) => Some(BitVec::new(1, truth.into())),
            value => value.as_bitvec().cloned(),
        }
    }

    /// Finds inputs under which the transition leads to `head`.
    fn find_inputs(
        &mut self,
        transition: &Transition,
        head: &[TracedValue],
        control: &Control,
    ) -> Result<(), Halt> {
        let arguments = transition.head.iter().flat_map(|(_, arguments)| arguments).copied();
        let constants: Option<Vec<&Value>> = head.iter().map(TracedValue::constant).collect();
        let Some(head) = constants.filter(|_| self.lambdas.is_none()) else {
            let ties =
                arguments.zip(head).map(|(term, value)| Term::raw(Op::Eq, &[term, value.term()]));
            let step = Term::raw(Op::And, &Vec::from_iter(ties.chain([transition.guard])));
            return self.find_inputs_cellwise(step, control);
        };
        let wanted: Vec<(Term, &Value)> =
            arguments.zip(head).chain([(transition.guard, &Value::Bool(true))]).collect();
        let confirms = |own: &mut Self| {
            own.valuation = Valuation::default();
            wanted.iter().all(|&(term, value)| own.value(term).as_ref() == Some(value))
        };
        if confirms(self) {
            return Ok(());
        }
        let ties: Vec<Term> = wanted
            .iter()
            .map(|&(term, value)| Term::raw(Op::Eq, &[term, Term::constant(value.clone())]))
            .collect();
        let known =
            self.known.iter().map(|(&variable, value)| (variable, Term::constant(value.clone())));
        let formula = Substitution::simplifying(known).apply(Term::raw(Op::And, &ties));
        for is_last_resort in [false, true] {
            let mut solver = match is_last_resort {
                false => Solver::new(control, formula.is_bit_level()),
                true => Solver::z3(control, Z3Mode::Core),
            };
            solver.assert(formula);
            if solver.is_satisfiable(&[]) == Ok(true) {
                for input in variables([formula]) {
                    self.inputs.extend(solver.value(input).ok().map(|value| (input, value)));
                }
                if confirms(self) {
                    return Ok(());
                }
            }
        }
        control.spend(1).and(Err(Halt::Incomplete))
    }

    /// Finds inputs under which `step` holds, where some array is a lambda.
    fn find_inputs_cellwise(&mut self, step: Term, control: &Control) -> Result<(), Halt> {
        let step = self.lambdas.as_mut().map_or(step, |lambdas| lambdas.apply(step));
        let known =
            self.known.iter().map(|(&variable, value)| (variable, Term::constant(value.clone())));
        let question = ExistsForall::of(Substitution::verbatim(known).apply(step), &[]);
        let last =
            |input: &Term| self.inputs.get(input).cloned().unwrap_or(Value::zero(input.sort()));
        let found = question.solve(question.unknowns.iter().map(last).collect(), control)?;
        self.inputs.extend(question.unknowns.into_iter().zip(found.ok_or(Halt::Incomplete)?));
        self.valuation = Valuation::default();
        Ok(())
    }

    pub(crate) fn replay(
        &mut self,
        used: &TracedClause<'_>,
        control: &Control,
    ) -> Result<Replayed, Halt> {
        let program = self.program;
        let first = program.transitions.partition_point(|own| own.command < used.command);
        let mut candidates =
            program.transitions[first..].iter().take_while(|own| own.command == used.command);
        let transition = candidates
            .find(|own| own.from == used.from.map(|(predicate, _)| predicate))
            .ok_or(Halt::Incomplete)?;
        control.spend(1 + transition.events.len() as u64)?;
        let results =
            transition.summary.iter().flat_map(|(_, arguments)| arguments.iter().zip(used.summary));
        let state = used.from.iter().flat_map(|&(predicate, values)| {
            program.predicates[predicate].variables.iter().zip(values)
        });
        let known = results.chain(state).filter(|(term, _)| term.is_variable());
        self.known.clear();
        self.lambdas = None;
        for (&variable, value) in known {
            match value {
                TracedValue::Constant(value) => _ = self.known.insert(variable, value.clone()),
                TracedValue::Lambda(array) => self
                    .lambdas
                    .get_or_insert_with(|| Substitution::verbatim([]))
                    .insert(variable, *array),
            }
        }
        self.find_inputs(transition, used.head, control)?;

        let (failure, mut replayed) =
            (transition.failures.iter().find(|own| self.holds(own.guard)), Replayed::default());
        let step = |SourceLocation { file, line, .. }, depth, effect| SourceStep {
            file: program.debug.files[file].clone(),
            line,
            depth: used.depth + depth,
            starts_round: false,
            effect,
        };
        for event in &transition.events[..failure.map_or(transition.events.len(), |own| own.events)]
        {
            if self.holds(event.condition) {
                let effects = self.effects(event, &mut replayed).into_iter().flatten();
                replayed
                    .steps
                    .extend(effects.map(|effect| step(event.location, event.depth, effect)));
            }
        }
        replayed.steps.extend(failure.map(|own| step(own.location, own.depth, Effect::Failure)));
        let role = used.from.map(|(predicate, _)| program.predicates[predicate].role);
        if let Some(first) = replayed.steps.first_mut() {
            first.starts_round =
                matches!(role, Some(PredicateRole::Loop | PredicateRole::LibraryLoop));
        }
        Ok(replayed)
    }

    /// What an event shows. It shows nothing if its value is one that the trace does not carry.
    fn effects(&mut self, event: &ProgramEvent, replayed: &mut Replayed) -> Option<Vec<Effect>> {
        let (program, debug) = (self.program, &self.program.debug);
        Some(vec![match &event.action {
            Action::Test => Effect::Test,
            Action::Assign { variable, value } => {
                let variable = &debug.variables[*variable];
                let (source_type, value) = (
                    Some(debug.type_name(variable.source_type)),
                    self.shown(value, Some(variable.source_type))?,
                );
                Effect::Assign { name: variable.name.clone(), source_type, value }
            }
            Action::Store { address, value } => return self.stored(address, value),
            Action::Call { function } => {
                Effect::Call { function: program.functions[*function].0.clone() }
            }
            Action::Return { function, value } => {
                let (function, source_type) = program.functions[*function].clone();
                Effect::Return {
                    function,
                    value: value.as_ref().and_then(|value| self.shown(value, source_type)),
                }
            }
            Action::Input { source, value, is_signed } => {
                let bits = self.bits(*value)?;
                replayed.supplied.push(Supplied::Input(source.clone(), bits.clone()));
                // An argument or a variable shows where the program first assigns or uses it.
                let InputSource::Function(name) = source else { return None };
                Effect::Input { name: name.clone(), value: number(&bits, *is_signed) }
            }
            Action::Allocate { size, fails } => {
                let (size, fails) = (self.bits(*size)?, self.holds(*fails));
                replayed.supplied.push(Supplied::Allocation { size: size.clone(), fails });
                fails.then(|| Effect::FailedAllocation { size: number(&size, false) })?
            }
            Action::Indeterminate { what, variable, value } => {
                value.terms().find(|term| program.relevant.contains(term))?;
                replayed.indeterminate.push(what.clone());
                let variable = &debug.variables[(*variable)?];
                let (source_type, value) = (
                    debug.type_name(variable.source_type),
                    self.shown(value, Some(variable.source_type))?,
                );
                Effect::Uninitialised { name: variable.name.clone(), source_type, value }
            }
        }])
    }

    /// The object and the offset of a pointer.
    fn place(&mut self, pointer: &Pointer) -> Option<(ObjectId, i128)> {
        let object = self.bits(pointer.object)?.to_u128()? as ObjectId;
        let mut offset = pointer.offset.constant;
        for own in &pointer.offset.summands {
            offset = offset.wrapping_add(
                own.scale.wrapping_mul(fold::signed(Term::constant(self.bits(own.index)?))?),
            );
        }
        Some((object, offset))
    }

    fn stored(&mut self, address: &Pointer, value: &Datum) -> Option<Vec<Effect>> {
        let (debug, (object, offset)) = (&self.program.debug, self.place(address)?);
        let bits = if let Datum::Term(word) = value { word.width() } else { address.offset.width };
        let object = self.program.objects.get(usize::from(object))?;
        // The compiler's own temporaries have no type, and neither has memory that no variable points to.
        object.source_type.or(matches!(object.kind, ObjectKind::Heap { .. }).then_some(0))?;
        let lvalue = object.lvalue(debug, offset, (bits / 8).into(), None);
        let (Datum::Term(word), [_, ..]) = (value, &lvalue.bit_fields[..]) else {
            let source_type = lvalue.source_type.map(|own| debug.type_name(own));
            return Some(vec![Effect::Assign {
                value: self.shown(value, lvalue.source_type)?,
                name: lvalue.text,
                source_type,
            }]);
        };
        let word = self.bits(*word)?;
        let fields = lvalue.bit_fields.iter().filter(|(own, _)| own.bits > 0).map(|&(own, low)| {
            Effect::Assign {
                name: format!("{}{}", lvalue.text, own.name),
                source_type: Some(debug.type_name(own.source_type)),
                value: number(
                    &word.extract((low + own.bits - 1) as u32, low as u32),
                    debug.is_signed(own.source_type),
                ),
            }
        });
        Some(fields.collect())
    }

    /// A value as C would write it.
    fn shown(&mut self, value: &Datum, source_type: Option<usize>) -> Option<String> {
        let debug = &self.program.debug;
        let pointer = match value {
            Datum::Term(word) => {
                return Some(number(
                    &self.bits(*word)?,
                    source_type.is_some_and(|own| debug.is_signed(own)),
                ));
            }
            Datum::Pointer(pointer) => pointer,
            Datum::Aggregate(_) => return None,
        };
        let (target, offset) = self.place(pointer)?;
        let object = self
            .program
            .objects
            .get(usize::from(target))
            .filter(|own| own.key.is_some() && pointer.targets.contains(&target));
        let Some(object) = object else {
            return Some(match target {
                NULL if offset == 0 => "NULL".to_owned(),
                NULL | FOREIGN => format!("(void *){offset}"),
                _ => "an invalid pointer".to_owned(),
            });
        };
        let pointee = source_type.and_then(|own| {
            if let SourceType::Pointer { target, .. } = debug.resolved(own) {
                debug.bits(*target)
            } else {
                None
            }
        });
        let size = pointee.map_or(1, |bits| i128::from(bits / 8).max(1));
        let is_on_heap = matches!(object.kind, ObjectKind::Heap { .. });
        let lvalue = object.lvalue(debug, offset, size, None);
        Some(match offset {
            0 if is_on_heap => "the start of allocated memory".to_owned(),
            _ if lvalue.source_type.is_some() => format!("&{}", lvalue.text),
            0 => format!("&{}", object.name),
            _ => format!("(char *){}{} + {offset}", if is_on_heap { "" } else { "&" }, object.name),
        })
    }
}

fn number(bits: &BitVec, is_signed: bool) -> String {
    if is_signed && bits.width() > 1 {
        bits.to_signed().to_string()
    } else {
        bits.to_biguint().to_string()
    }
}
