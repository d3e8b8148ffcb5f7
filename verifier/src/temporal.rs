//! Checks the evidence for a formula of CTL or LTL, and for Liveness TRUE.
//!
//! The evidence claims nothing about subformulas. It only shows a part of the net's behaviour: a run, or some markings,
//! and lemmas about what lies beyond them. The verifier evaluates the formula on that, and accepts a value that holds
//! whatever the rest may be.

mod ctl;
mod cycles;
mod facts;
mod format;
mod graph;
mod ltl;
mod normal;
mod stage;
#[cfg(test)]
mod tests;
mod trial;

use facts::Facts;
use format::Header;
pub use format::{Evidence, Lemma, Markings, Moves, Support, VERSION};
use graph::Graph;
use normal::Normal;
use petribench_net::{Condition, Logic, Net, Paths, Subformula, Temporal};
pub(crate) use stage::Stage;
pub use trial::{Premises, trials};

use crate::fault::{Checked, Fault, Work};
use crate::model::Model;
use crate::proof::{Proof, Tables};
use crate::question::{Question, truth};
use crate::vector;

/// What a lemma says: no marking that can follow the one with this number satisfies the condition.
pub type Never = (usize, Condition);

/// The value that the `text` of a file establishes.
pub(crate) fn value(model: &Model, question: &Question, text: &str, tables: &Tables) -> Checked<String> {
    let mut lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
    let header: Header = format::parse(lines.next())?;
    ensure!(header.net == model.digest(), "it was made for another net");
    ensure!(header.question == question.digest(), "it was made for another formula, or other fairness");
    let formula = match question {
        Question::Temporal(formula) => formula,
        Question::Liveness => &liveness(model.net),
        _ => return Err(invalid!("it is evidence for a temporal formula")),
    };
    let support: Support = format::parse(lines.next())?;
    let stage = Stage::new(model, &support, &allowance(model, text.len()))?;
    let mut lemmas = Vec::new();
    for (line, number) in lines {
        let lemma = format::parse(Some((line, number)))?;
        lemmas
            .push(proved(&stage, &lemma, line.len(), tables).map_err(|it| it.at(format!("line {number}")))?);
    }
    shows(&stage, formula, header.value, &lemmas, text.len()).map(|()| truth(header.value))
}

/// From every marking, each transition can become enabled.
pub fn liveness(net: &Net) -> Temporal {
    let revives =
        |t| Subformula::Finally(Paths::Exists, Subformula::Leaf(Condition::Fireable(vec![t])).into());
    let all = Subformula::And((0..net.transitions.len()).map(revives).collect());
    let root = Subformula::Globally(Paths::All, all.into());
    Temporal { id: "Liveness".into(), logic: Logic::Ctl, root, fairness: Vec::new() }
}

/// No checker has made sure that a graph or a run keeps within it, so running out rejects nothing.
fn allowance(model: &Model, size: usize) -> Work {
    Work::new(size.saturating_add(vector::size(model.net)), Some(Fault::Beyond))
}

/// Checks a lemma of so many `bytes`, as a proof of its own.
fn proved(stage: &Stage, lemma: &Lemma, bytes: usize, tables: &Tables) -> Checked<Never> {
    let never = lemma.never.condition(stage.model.net)?;
    let (equation, goal) = stage.pose(lemma.from, &never, lemma.view)?;
    let work = Work::new(bytes.saturating_add(vector::size(&equation.net)), Some(Fault::Invalid));
    let mut proof = Proof::new(equation, &goal, tables, work)?;
    for (step, number) in lemma.steps.iter().zip(1..) {
        proof.step(step).map_err(|fault| fault.at(format!("step {number}")))?;
    }
    ensure!(proof.is_complete(), "the lemma's proof ends before its goal is refuted");
    Ok((lemma.from, never))
}

/// Checks that `formula` has this `value`, by the run or the graph of `stage`.
fn shows(stage: &Stage, formula: &Temporal, value: bool, lemmas: &[Never], bytes: usize) -> Checked {
    ensure!(formula.logic == Logic::Ltl || formula.fairness.is_empty(), "only LTL has fairness");
    let is_counterexample = formula.logic == Logic::Ltl && !value;
    // Each subformula is evaluated on all of the evidence.
    let size = bytes
        .saturating_add(vector::size(stage.model.net))
        .saturating_mul(formula.root.descendants().count());
    let mut facts = Facts::new(stage.model, allowance(stage.model, size));
    match stage.support {
        Support::Lasso { .. } if is_counterexample => {
            let region = facts.region(lemmas.iter().map(|(_, never)| never))?;
            // Whether the run ends in a deadlock is seen on the run, and that formula is as large as the net.
            let enabled =
                Vec::from_iter(formula.fairness.iter().map(|it| Condition::Fireable(it.transitions.clone())));
            let known = facts.values(region, formula.root.conditions().chain(&enabled))?;
            stage.refutes(formula, &|it| known.get(it).copied(), &facts.formulas.work)
        }
        Support::Graph { markings, expanded, .. } if !is_counterexample => {
            // A formula of LTL is TRUE if no run satisfies its negation.
            let normal = Normal::new(formula, value && formula.logic == Logic::Ctl);
            let graph = Graph::new(stage, (markings, expanded), &normal.conditions, lemmas, &mut facts)?;
            let is_shown = match formula.logic {
                Logic::Ctl => ctl::surely_holds(&graph, &normal, &mut facts)?,
                Logic::Ltl => !ltl::may_have_run(&graph, &normal, &stage.fair_moves(formula)?, &mut facts)?,
            };
            ensure!(is_shown, "its markings and lemmas do not show that the formula is {}", truth(value));
            Ok(())
        }
        _ => Err(invalid!("a lasso shows that a formula of LTL is FALSE, and a graph all else")),
    }
}
