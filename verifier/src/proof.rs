//! Checks the steps of a proof that a goal is unreachable.
//!
//! The steps keep two things true. If the user's goal is reachable in the user's net, then the current goal is
//! reachable in the current net. And what is *known* holds at the end of every run of the current net that
//! meets the assumptions of the open scopes. So the proof is complete when the goal has become "false".

mod diagram;
mod equation;
mod formula;
mod knowledge;
mod pairs;
pub mod shrink;
mod tables;

use std::collections::HashSet;
use std::rc::Rc;

use diagram::Diagram;
pub use equation::Equation;
pub use formula::{Formula, Formulas, Shape};
pub(crate) use knowledge::Knowledge;
use petribench_net::{Condition, Net};
pub use tables::Tables;

use crate::fault::{Checked, Work};
use crate::format::{Number, Step};
use crate::vector;

pub struct Proof<'a> {
    /// The current net.
    pub equation: Rc<Equation>,
    pub formulas: Formulas,
    /// It names places only.
    pub goal: Formula,
    /// The formulas that the steps have defined.
    pub defined: Vec<Formula>,
    knowledge: Knowledge,
    diagram: Option<Rc<Diagram>>,
    tables: &'a Tables<'a>,
    used_tables: HashSet<String>,
}

impl<'a> Proof<'a> {
    pub(crate) fn new(
        equation: Rc<Equation>,
        goal: &Condition,
        tables: &'a Tables,
        work: Work,
    ) -> Checked<Self> {
        let mut formulas = Formulas::new(Work::unlimited());
        let goal = formulas.condition(goal, &equation.net)?;
        formulas.work = work;
        let (defined, knowledge, diagram, used_tables) = Default::default();
        Ok(Self { equation, formulas, goal, defined, knowledge, diagram, tables, used_tables })
    }

    pub fn is_complete(&self) -> bool {
        self.goal == Formula::FALSE
    }

    /// After an error, the proof must not be used any further.
    pub fn step(&mut self, step: &Step) -> Checked {
        let Self { equation, formulas, defined, knowledge, .. } = self;
        let named = |number| named(defined, number);
        match step {
            Step::Atom(terms, bound) => {
                defined.push(formulas.atom(vector::collect(terms.iter().copied())?, (*bound).into())?);
            }
            Step::All(parts) => {
                let parts = parts.iter().map(|&part| named(part)).collect::<Checked<Vec<_>>>()?;
                defined.push(formulas.all(parts)?);
            }
            Step::Assume(formula) => knowledge.open(formulas, named(*formula)?, !named(*formula)?)?,
            Step::Clash(formula) => {
                let formula = named(*formula)?;
                ensure!(knowledge.is_false(formulas, formula)?, "the formula is not known to be false");
                ensure!(knowledge.is_false(formulas, !formula)?, "the formula is not known to be true");
                knowledge.close(formulas)?;
            }
            Step::Sum(atoms, places) => {
                let (mut multiples, mut seen) = (Vec::new(), HashSet::new());
                for &(number, times) in atoms {
                    ensure!(seen.insert(named(number)?), "the sum has {number} twice");
                    ensure!(
                        knowledge.is_false(formulas, !named(number)?)?,
                        "{number} is not known to be true"
                    );
                    multiples.push((formulas.inequality(named(number)?)?, times));
                }
                equation.refute(&multiples, places, &formulas.work)?;
                knowledge.close(formulas)?;
            }
            Step::Tighten(atom) => knowledge.tighten(formulas, named(*atom)?)?,
            Step::Narrow(place) => knowledge.narrow(*place, &formulas.work)?,
            Step::Invariant(atom) => {
                equation.check_invariant(&formulas.inequality(named(*atom)?)?, &formulas.work)?;
                knowledge.learn(formulas, named(*atom)?)?;
            }
            Step::Trap(places) => {
                equation.trap(places, formulas).and_then(|it| knowledge.learn(formulas, it))?
            }
            Step::Cause(places) => {
                equation.cause(places, formulas).and_then(|it| knowledge.learn(formulas, it))?
            }
            Step::Miss(formula) => {
                let diagram = self.diagram.as_ref().ok_or_else(|| invalid!("there is no diagram"))?;
                ensure!(diagram.misses(formulas, named(*formula)?)?, "a marking of the diagram satisfies it");
                knowledge.learn(formulas, !named(*formula)?)?;
            }
            _ => {
                ensure!(knowledge.is_unconditional(), "this step cannot stand in a scope");
                self.unconditional_step(step)?;
            }
        }
        Ok(())
    }

    /// The steps that speak of all runs, and so must not draw on any assumption.
    fn unconditional_step(&mut self, step: &Step) -> Checked {
        let Self { equation, formulas, knowledge, tables, used_tables, .. } = self;
        let net = match step {
            // If any run ends in the formula, take a shortest. The scope is about it, less its last firing.
            Step::Induct(formula) => {
                let avoided = named(&self.defined, *formula)?;
                let entering = equation.entering(avoided, formulas)?;
                self.defined.push(entering);
                let both = formulas.all([!avoided, entering])?;
                return knowledge.open(formulas, both, !avoided);
            }
            Step::Pairs(name) => {
                return tables
                    .pairs(name, equation, (&formulas.work, used_tables))
                    .map(|it| knowledge.adopt(it));
            }
            Step::Diagram(name) => {
                let diagram =
                    self.diagram.insert(tables.diagram(name, equation, (&formulas.work, used_tables))?);
                diagram.bounds().for_each(|(place, range)| knowledge.confine(place, range));
                return Ok(());
            }
            Step::Goal => {
                self.goal = knowledge.simplify(formulas, self.goal)?;
                return Ok(());
            }
            _ => self.smaller_net(step)?,
        };
        (self.equation, self.knowledge, self.diagram) = (Equation::new(net)?, Knowledge::default(), None);
        Ok(())
    }

    fn smaller_net(&mut self, step: &Step) -> Checked<Net> {
        let Self { equation, formulas, knowledge, .. } = self;
        formulas.work.spend_on(vector::size(&equation.net), shrink::PASS)?;
        let (net, places) = (&equation.net, equation.net.places.len());
        match step {
            Step::Prune => {
                let is_dead = |t| knowledge.is_dead(formulas, net, t);
                shrink::prune(
                    equation,
                    &(0..net.transitions.len()).map(is_dead).collect::<Checked<Vec<_>>>()?,
                )
            }
            Step::Cone => shrink::cone(equation, &formulas.wants(self.goal, places)?),
            Step::Fuse => shrink::fuse(net, &formulas.wants(self.goal, places)?, &formulas.work),
            Step::Replace(sequences) => shrink::replace(net, sequences, &formulas.work),
            Step::Image(sums) => {
                let sums = sums.iter().map(|sum| vector::collect(sum.iter().copied()));
                let sums = sums.collect::<Checked<Vec<_>>>()?;
                self.goal = shrink::rename(formulas, self.goal, &sums)?;
                shrink::image(net, &sums, &formulas.work).map(shrink::without_repeats)
            }
            _ => unreachable!("the callers take all other steps"),
        }
    }
}

fn named(defined: &[Formula], number: Number) -> Checked<Formula> {
    let formula = (number.unsigned_abs() as usize).checked_sub(1).and_then(|at| defined.get(at));
    let formula = *formula.ok_or_else(|| invalid!("there is no formula {number}"))?;
    Ok(if number < 0 { !formula } else { formula })
}
