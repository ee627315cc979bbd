//! Translates a preprocessed design to a circuit, through the first of Yosys's front ends that reads it.

use super::clocks::Clocking;
use super::code::{Code, Remark};
use super::covers::Goal;
use super::hierarchy::Hierarchy;
use super::netlist::YosysNetlist;
use super::project::Project;
use super::survey::Survey;
use super::sva::Elaboration;
use super::yosys::{Loading, Yosys};
use super::zeroing::Zeroing;
use super::{
    Rejection, adapt, advice, arrays, assertions, counts, departures, drivers, hints, ignored,
    loops, members, names, parameters, past, ports, resets, script, selects, slang, sva, two_state,
    warnings,
};
use crate::frontend::btor2::Circuit;

/// A front end of Yosys.
#[derive(Clone, Copy, PartialEq)]
enum FrontEnd {
    /// The built-in one for plain Verilog, which may use the keywords of SystemVerilog as names.
    Verilog,
    /// The built-in one for SystemVerilog.
    SystemVerilog,
    Slang,
}

/// A circuit, and the warnings about its design.
type Translation = (Circuit, Vec<Remark>);

/// What the attempts to read one design have in common.
pub(super) struct Reading<'a> {
    pub(super) project: &'a Project<'a>,
    pub(super) yosys: &'a Yosys<'a>,
}

/// The error if Yosys prints no design.
fn no_module() -> Remark {
    Remark::general("Yosys finds no top module that has contents")
}

impl Reading<'_> {
    /// Translates `code`, which is plain Verilog as far as the names of its files say if `is_plain`.
    pub(super) fn translate(&self, code: Code, is_plain: bool) -> Result<Translation, Rejection> {
        let design = self.yosys.design;
        let (code, qualifier) = hints::remove(code);
        let top = self.top(&code)?;
        let code = parameters::set(code, &top, &design.parameters)?;
        ignored::refuse(&code)?;
        let code = drivers::remove_redundant(code);
        let attempt = |front_end| self.attempt(&code, &top, front_end);
        let mut result =
            attempt(if is_plain { FrontEnd::Verilog } else { FrontEnd::SystemVerilog });
        if let (Err(Rejection::Unread(first)), true) = (&result, is_plain) {
            // Files named `.v` often hold SystemVerilog. The language that gets further is the likelier.
            let reach = |errors: &[Remark]| {
                code.all().position(|at| Some(code.place(at)) == errors[0].place.as_ref())
            };
            match attempt(FrontEnd::SystemVerilog) {
                Err(Rejection::Unread(second)) if reach(&second) <= reach(first) => {}
                second => result = second,
            }
        }
        if let Err(Rejection::Unread(errors)) = &result {
            result = match attempt(FrontEnd::Slang) {
                Err(Rejection::NoSlang) => {
                    Err(advice::advise(errors[0].clone(), &code, false).into())
                }
                Err(Rejection::Unread(others)) => {
                    // A line that both front ends reject is at fault for certain.
                    let common =
                        others.iter().find(|it| it.place.is_some() && it.place == errors[0].place);
                    Err(advice::advise(common.unwrap_or(&others[0]).clone(), &code, true).into())
                }
                other => other,
            };
        }
        let (circuit, mut warnings) = result?;
        warnings.extend(qualifier);
        if circuit.bads.is_empty() {
            warnings.push(Remark::general(match design.goal {
                Goal::Assertions => {
                    "the design has no assertion that is checked, so nothing can be violated"
                }
                Goal::Covers => "the design has no cover, so there is nothing to reach",
            }));
        }
        Ok((circuit, warnings))
    }

    /// The name of the top module.
    fn top(&self, code: &Code) -> Result<String, Rejection> {
        if let Some(top) = &self.yosys.design.top {
            return Ok(script::module_name(top)?.to_owned());
        }
        let roots = Hierarchy::of(code).roots();
        if let [only] = roots[..] {
            return Ok(only.to_owned());
        }
        if roots.is_empty() || code.design_units().any(|unit| unit.len() == 1) {
            // A syntax error may hide modules and instances.
            self.yosys.run(&Loading::BuiltIn { text: &code.text, options: "-sv -defer" }, "")?;
        }
        let names = roots.join("`, `");
        let message = format!("the top module could be any of `{names}`; name one with --top");
        Err(if roots.is_empty() { no_module() } else { Remark::general(&message) }.into())
    }

    /// Translates `written` through one front end.
    fn attempt(
        &self,
        written: &Code,
        top: &str,
        front_end: FrontEnd,
    ) -> Result<Translation, Rejection> {
        let mut elaboration = Elaboration::default();
        loop {
            if let Some(translation) = self.pass(written, top, front_end, &mut elaboration)? {
                return Ok(translation);
            }
        }
    }

    /// Surveys the design, and translates it unless the survey adds to `elaboration`.
    fn pass(
        &self,
        written: &Code,
        top: &str,
        front_end: FrontEnd,
        elaboration: &mut Elaboration,
    ) -> Result<Option<Translation>, Rejection> {
        let (yosys, goal) = (self.yosys, self.yosys.design.goal);
        let (lowered, lowering) = sva::lower(written, goal, elaboration)?;
        let (code, checks_in_reset) = resets::separate_checks(goal.as_assertions(lowered))?;
        let mut code = loops::separate_indices(past::separate(code));
        let (mut marking, mut by_slang) = (String::new(), None);
        if front_end == FrontEnd::Slang {
            by_slang = Some(slang::elaborate(code.clone(), top, yosys)?.ok_or(Rejection::NoSlang)?);
        } else {
            ignored::refuse_binds(&code)
                .and_then(|()| ignored::refuse_interfaces(&code))
                .and_then(|()| ports::refuse_reordered(&code))
                .map_err(Rejection::unread)?;
            code = counts::make_signed(code);
        }
        if front_end == FrontEnd::SystemVerilog {
            (code, marking) = two_state::mark(code)?;
        }
        let run = |text: &str, appendix: &str, is_deferred: bool, script: &str| match &by_slang {
            Some(slang::Elaborated { program, loading, .. }) => {
                yosys.run(&Loading::Commands { program, commands: loading, appendix }, script)
            }
            None => {
                let language = if front_end == FrontEnd::Verilog { "" } else { "-sv" };
                let options = format!("{language} {}", if is_deferred { "-defer" } else { "" });
                yosys.run(
                    &Loading::BuiltIn { text: &format!("{text}{appendix}"), options: &options },
                    script,
                )
            }
        };

        let surveyed = run(&code.text, "", true, &script::survey(top, &marking)?)?;
        let survey = Survey::parse(&surveyed.text).ok_or_else(no_module)?;
        warnings::sort(&surveyed.warnings, &survey)?;
        let cone = survey.top.cone_of_influence();
        let clocking = Clocking::of(&survey.top, &cone);
        if elaboration.learn(&lowering, &survey.top, &clocking) {
            return Ok(None);
        }
        sva::refuse_unmatched(&survey.top)?;
        let mut warnings = assertions::review(&survey, &code, goal, &lowering.left_out);
        departures::refuse(&survey, &cone, &clocking, &checks_in_reset)?;
        let zeroing = Zeroing::of(&survey, &cone, marking)?;
        if by_slang.is_none() {
            members::refuse_size_queries(&code, &survey).map_err(Rejection::unread)?;
            code = selects::spell_out(code, &survey)?;
            code = members::guard(code, &survey)?;
            code = arrays::guard(code, &survey)?;
        }

        let appendix = if script::selects_bits(&survey.top) { script::BIT_SELECT } else { "" };
        let script = script::translation(top, &survey.top, &clocking, &zeroing)?;
        // Deferring spares Yosys the modules with their default parameters. It may change the order of
        // the states, on which the saved witnesses for a single file depend.
        let is_deferred = self.project.has_several_files();
        let translation =
            run(&code.text, appendix, is_deferred, &script).map_err(Rejection::finally)?;
        let earlier = by_slang.iter().flat_map(|elaborated| &elaborated.warnings).cloned();
        warnings
            .extend(warnings::sort(&Vec::from_iter(earlier.chain(translation.warnings)), &survey)?);
        // Each run of Yosys numbers the assertions differently, so the translation prints its own
        // netlist.
        let (netlist, text) = YosysNetlist::parse(&translation.text).ok_or_else(no_module)?;
        let (name, module) = netlist.into_top().ok_or_else(no_module)?;
        let mut circuit = adapt::circuit_of(text, yosys.source, yosys.meter)?;
        (circuit.module, circuit.step_meaning) = (Some(name), Some(clocking.meaning));
        assertions::locate(&mut circuit, &module, &code, self.project, goal)?;
        names::describe_states(&mut circuit, text, &module, &code);
        Ok(Some((circuit, warnings)))
    }
}
