//! Makes an answer fit for a person: a short witness with its markings, or the argument of a proof.
//!
//! It works after the verdict, within a small share of the time, and no verdict rests on it.

pub mod argument;
mod cut;
pub mod semiflows;
mod shortest;
mod stage;
#[cfg(test)]
mod tests;
pub mod unfolding;

use std::cell::OnceCell;

use argument::Fact;
use petribench_net::replay::Replay;
use petribench_net::write::Typist;
use petribench_net::{
    Atom, Condition, Leg, Logic, Names, Net, Paths, Quantifier, Query, Strength, Subformula, Temporal,
    Tokens, TransitionId,
};
use petribench_verifier::format::Claim;
pub use stage::Stage;
use unfolding::Unfolding;

use crate::analysis::workflow::Workflow;
use crate::examination::{Answer, Question, Value, soundness};
use crate::runtime::limit::Limit;
use crate::schedule::task::Task;
use crate::tuning::explain::{MOST_ARCS, MOST_TIME, TIME_DIVISOR};

pub struct Explainer<'a> {
    task: &'a Task,
    question: &'a Question,
    unfolding: OnceCell<Option<Unfolding>>,
}

pub struct Explanation<'a> {
    /// The witnesses number its transitions.
    pub stage: Stage<'a>,
    pub witnesses: Vec<Vec<Leg>>,
    pub reason: Option<String>,
    /// The marking after the witness, if there is just one and it can be fired as it is written.
    pub end: Option<Vec<Tokens>>,
    /// The parts of a reachability formula or a bound, with their values at the end.
    pub atoms: Vec<(Condition, bool)>,
    /// Together they rule the other value out.
    pub argument: Vec<Fact>,
    /// They hold only from the end of the witness on.
    pub argues_from_the_end: bool,
    /// The transitions that the loop of a lasso passes over, and the weakest fairness that forbids that.
    pub neglected: Option<(Strength, Vec<TransitionId>)>,
}

/// What a witness must show, and so what a shorter one must keep.
enum Aim<'a> {
    /// The condition holds at its end.
    Reach(Condition),
    /// From its end on, the condition never holds.
    Lose(Condition),
    Refute(&'a Temporal),
    /// Its loops fill the places that they did.
    Pump,
    /// It enables the transitions that it did.
    Tour,
    SameEnd,
    /// Every marking on the way may matter.
    Path,
}

impl<'a> Explainer<'a> {
    pub fn new(task: &'a Task, question: &'a Question) -> Self {
        Self { task, question, unfolding: OnceCell::new() }
    }

    /// `open` answers, this one included, are still to come. `None` if the witnesses of a coloured net cannot be
    /// fired, or after a fault, which costs no verdict.
    pub fn explain(&self, answer: &Answer, open: usize) -> Option<Explanation<'a>> {
        self.task.notes.guarded("an explanation", || self.work_out(answer, open))?
    }

    fn work_out(&self, answer: &Answer, open: usize) -> Option<Explanation<'a>> {
        let limit = self.task.limit.share(TIME_DIVISOR.saturating_mul(open)).within(MOST_TIME);
        let (stage, mut witnesses) = Stage::new(self.task, answer, self.unfolding(&limit))?;
        let aim = self.aim(answer);
        if let Aim::Lose(condition) = &aim
            && witnesses.is_empty()
            && answer.claim.is_none()
        {
            witnesses
                .extend(shortest::losing(&stage, condition, &limit.share(2)).map(|it| vec![stage::leg(it)]));
        } else {
            witnesses.iter_mut().for_each(|witness| cut::shorten(&stage, &aim, witness, &limit));
        }
        let end = if let [only] = &witnesses[..] { stage.end(only) } else { None };
        let mut atoms = Vec::new();
        if let (Aim::Reach(condition), Some(end), Some(_)) = (&aim, &end, self.query(answer))
            && *condition != Condition::Deadlock
        {
            let valued = |atom: Condition| stage.holds(&atom, end, &limit).map(|value| (atom, value));
            atoms.extend(Typist::atoms(condition).into_iter().filter_map(valued));
        }
        let neglected = match (&aim, &witnesses[..]) {
            (Aim::Refute(_), [lasso]) => neglected(&stage, lasso, &limit),
            _ => None,
        };
        let argument = self.argument(answer, &aim, end.as_deref(), &limit).unwrap_or_default();
        let reason = self.reason(answer, &stage, end.as_deref());
        let argues_from_the_end = end.is_some() && matches!(aim, Aim::Lose(_));
        Some(Explanation { stage, witnesses, reason, end, atoms, argument, argues_from_the_end, neglected })
    }

    pub fn query(&self, answer: &Answer) -> Option<&'a Query> {
        let Question::Queries(queries) = self.question else { return None };
        queries.iter().find(|query| query.id() == answer.id)
    }

    fn unfolding(&self, limit: &Limit) -> Option<&Unfolding> {
        self.unfolding.get_or_init(|| Unfolding::small(self.task.colours.as_ref()?, &limit.share(2))).as_ref()
    }

    fn aim(&self, answer: &Answer) -> Aim<'a> {
        let has_loops = answer.witnesses.iter().flatten().any(|leg| leg.is_loop);
        let workflow = || Workflow::of(&self.task.net).ok();
        let aim = match (self.query(answer), &*answer.id, &answer.value) {
            (Some(Query::Temporal(formula)), _, value) => Some(temporal_aim(formula, value)),
            _ if has_loops => Some(Aim::Pump),
            (Some(Query::Reachability(formula)), ..) => Some(Aim::Reach(match formula.quantifier {
                Quantifier::Possibly => formula.condition.clone(),
                Quantifier::Always => Condition::Not(formula.condition.clone().into()),
            })),
            (Some(Query::Bound(bound)), _, &Value::Number(most)) => {
                let atom = |most| Atom { terms: bound.places.clone(), bound: most };
                most.try_into().ok().map(|most| Aim::Reach(Condition::Compare(atom(most))))
            }
            (None, "Liveness", Value::Truth(false)) => Some(match answer.claim {
                Some(Claim::Dead(transition)) => Aim::Lose(Condition::Fireable(vec![transition])),
                _ => Aim::Reach(Condition::Deadlock),
            }),
            (None, "ReachabilityDeadlock", _) => Some(Aim::Reach(Condition::Deadlock)),
            (None, "OneSafe", _) => {
                let is_crowded = |place| Condition::Compare(Atom::at_least(place, 2));
                Some(Aim::Reach(Condition::Or((0..self.task.net.places.len()).map(is_crowded).collect())))
            }
            (None, soundness::COMPLETES, Value::Truth(false)) => workflow().map(|it| Aim::Lose(it.is_final)),
            (None, soundness::PROPER, _) => workflow().map(|it| Aim::Reach(it.has_leftovers)),
            (None, _, Value::Truth(_)) => Some(Aim::Tour),
            _ => None,
        };
        aim.unwrap_or(Aim::SameEnd)
    }

    /// The facts that keep the net from the markings that would give another value.
    fn argument(
        &self,
        answer: &Answer,
        aim: &Aim,
        end: Option<&[Tokens]>,
        limit: &Limit,
    ) -> Option<Vec<Fact>> {
        let excluded = match (aim, answer.claim, &answer.value) {
            (Aim::Lose(condition), ..) => condition.clone(),
            (_, Some(Claim::Dead(transition)), _) => Condition::Fireable(vec![transition]),
            (Aim::Reach(Condition::Compare(atom)), _, Value::Number(_)) => {
                Condition::Compare(Atom { bound: atom.bound.checked_add(1)?, ..atom.clone() })
            }
            (Aim::Reach(condition), _, Value::Truth(_)) if !answer.is_witnessed => condition.clone(),
            _ => return None,
        };
        let start = end.filter(|_| matches!(aim, Aim::Lose(_)));
        if self.task.colours.is_some() {
            let Unfolding { net, origins } = self.unfolding(limit).filter(|_| start.is_none())?;
            let facts = argument::find(net, &origins.condition(&excluded)?, limit)?;
            return Some(facts.into_iter().map(|fact| fact.folded(origins)).collect());
        }
        let mut net = Net::clone(Some(&self.task.net).filter(|net| net.arc_count() <= MOST_ARCS)?);
        net.places.iter_mut().zip(start.into_iter().flatten()).for_each(|(place, &it)| place.initial = it);
        argument::find(&net, &excluded, limit)
    }

    /// The shortest witness against OneSafe may fill another place than the first that was found.
    fn reason(&self, answer: &Answer, stage: &Stage, end: Option<&[Tokens]>) -> Option<String> {
        let is_about_safety = answer.id == "OneSafe" && self.query(answer).is_none();
        let end = end.filter(|_| is_about_safety && !answer.techniques.contains(&"pumping"));
        let crowded = end.and_then(|end| stage.totals(end).into_iter().enumerate().find(|it| it.1 > 1));
        let Some((place, tokens)) = crowded else { return answer.reason.clone() };
        Some(format!("place {} can hold {tokens} tokens", Names::new(&self.task.net).place(place)))
    }
}

fn temporal_aim<'a>(formula: &'a Temporal, value: &Value) -> Aim<'a> {
    if formula.logic == Logic::Ltl {
        return Aim::Refute(formula);
    }
    if let (Subformula::Globally(Paths::All, inner), Value::Truth(false)) = (&formula.root, value)
        && let Subformula::Finally(Paths::Exists, inner) = &**inner
        && let Subformula::Leaf(condition) = &**inner
    {
        return Aim::Lose(condition.clone());
    }
    Aim::Path
}

/// The transitions that the loop of `lasso` never fires, though it keeps them enabled. Failing those, the ones
/// that it enables now and then.
fn neglected(stage: &Stage, lasso: &[Leg], limit: &Limit) -> Option<(Strength, Vec<TransitionId>)> {
    let [stem, cycle] = lasso else { return None };
    let mut replay = Replay::new(&stage.net);
    stem.trace.runs().iter().try_for_each(|&(t, times)| replay.fire(t, times)).ok()?;
    let mut idle = Vec::from_iter((0..stage.original.transitions.len()).map(|t| Some((t, true, false))));
    for &(step, times) in cycle.trace.runs() {
        limit.check().ok()?;
        idle[stage.transition(step)] = None;
        for (t, always, ever) in idle.iter_mut().flatten() {
            let is_enabled = stage.holds(&Condition::Fireable(vec![*t]), replay.marking(), limit)?;
            (*always, *ever) = (*always && is_enabled, *ever || is_enabled);
        }
        replay.fire(step, times).ok()?;
    }
    let weak = Vec::from_iter(idle.iter().flatten().filter(|it| it.1).map(|it| it.0));
    let strong = Vec::from_iter(idle.iter().flatten().filter(|it| it.2).map(|it| it.0));
    [(Strength::Weak, weak), (Strength::Strong, strong)].into_iter().find(|it| !it.1.is_empty())
}
