//! Formulas `EF` and `AG`, and the question for a deadlock.

use std::ops::ControlFlow::{Break, Continue};

use petribench_net::{Formula, Result};
use petribench_verifier::format::Claim;

use super::request::{Judgement, Request};
use super::{Answer, Listener, Property, Value};
use crate::evidence::Evidence;
use crate::schedule::facts::{Facts, Goal, GoalId, Need, Status, Target};
use crate::schedule::paper;
use crate::schedule::task::{Outcome, Task};

const NAME: &str = "ReachabilityDeadlock";

pub const DEADLOCK: Property =
    Property { name: NAME, ids: &[NAME], ask: |request| ask(request, &Formula::deadlock()) };

pub fn ask(request: &mut Request, formula: &Formula) {
    let goal = request.plan.facts.goal(formula.clone());
    request.judge(&formula.id, move |facts| judge(goal, facts));
}

fn judge(goal: GoalId, facts: &Facts) -> Judgement {
    let Goal { formula, status, proof, .. } = &facts.goals[goal];
    match status {
        Status::Open => Continue(vec![Need::Reach(Target::Goal(goal))]),
        Status::Reached(observation) => Break(answer(formula, true, &[]).with_observations([observation])),
        Status::Refuted(by) => Break(Answer { proof: proof.clone(), ..answer(formula, false, by) }),
    }
}

fn answer(formula: &Formula, is_reached: bool, by: &[&'static str]) -> Answer {
    let answer = Answer::new(&formula.id, Value::Truth(formula.verdict(is_reached)), by.iter().copied());
    if is_reached { answer } else { answer.claiming(Claim::Unreachable) }
}

pub fn as_in_the_paper(task: &Task, formulas: &[Formula], listener: Listener) -> Result<()> {
    paper::run(task, formulas, &mut |index, outcome| {
        let formula = &formulas[index];
        let Outcome::Decided(decision) = outcome else {
            return listener(Answer::new(&formula.id, Value::Unknown, []));
        };
        let answer = answer(formula, decision.evidence.goal_is_reachable(), &decision.techniques);
        listener(match decision.evidence {
            Evidence::Witness(trace) => answer.with_witness(trace),
            Evidence::ReducedWitness => answer,
            Evidence::Proof(problem, proof) => Answer { proof: Some((problem, proof)), ..answer },
        })
    })
}
