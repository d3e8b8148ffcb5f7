//! The P/T net on which the moves of some evidence fire, and what its markings say about the user's net.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use petribench_net::colour::Excerpt;
use petribench_net::replay::{self, Failure, Known};
use petribench_net::{Condition, Lasso, Names, Net, Temporal, Tokens, Trace};

use super::format::{Moves, Support};
use crate::fault::{Checked, Fault, HELD, Work};
use crate::format::View;
use crate::model::Model;
use crate::proof::Equation;

pub struct Stage<'a> {
    pub model: &'a Model<'a>,
    pub support: &'a Support,
    kind: Kind<'a>,
    /// The run of a [`Support::Lasso`], in moves.
    lasso: Lasso,
}

enum Kind<'a> {
    View(View, Rc<Equation>),
    /// Some steps of a coloured net.
    Steps(Box<Excerpt<'a>>),
}

/// Finds the values of some conditions on the user's net at a marking of the stage.
pub struct Reader<'a> {
    stage: &'a Stage<'a>,
    /// Each as a condition on the stage. On the skeleton, that holds wherever the user's may.
    conditions: Vec<Condition>,
    /// On the skeleton, the same for their negations.
    negations: Vec<Condition>,
}

impl<'a> Stage<'a> {
    pub fn new(model: &'a Model<'a>, support: &'a Support, work: &Work) -> Checked<Self> {
        let names = Names::new(model.net);
        let view = |view| model.pose(view, &Condition::Constant(true)).map(|(net, _)| Kind::View(view, net));
        let steps = |spellings: &[&str]| {
            let colours =
                model.colours.ok_or_else(|| invalid!("it has steps, and the net has no colours"))?;
            let steps: Result<Vec<_>, _> = spellings.iter().map(|it| colours.find_step(&names, it)).collect();
            let steps = steps.map_err(Fault::Invalid)?;
            steps
                .iter()
                .try_for_each(|it| work.spend_on(colours.firing_cost(it.transition) as usize, HELD))?;
            Excerpt::new(colours, &steps)
                .map(|it| Kind::Steps(it.into()))
                .or(Err(invalid!("the colours of a step break its guard")))
        };
        let (kind, lasso) = match support {
            Support::Graph { moves: Moves::Transitions(it), .. } => (view(*it)?, Lasso::default()),
            Support::Graph { moves: Moves::Steps(all), .. } => {
                (steps(&Vec::from_iter(all.iter().map(String::as_str)))?, Lasso::default())
            }
            Support::Lasso { stem, cycle } => {
                let mut spellings = IndexSet::<&str, RandomState>::default();
                let mut number = |name: &'a str| match model.colours {
                    None => names.find_transition(name).map_err(Fault::Invalid),
                    Some(_) => Ok(spellings.insert_full(name).0),
                };
                let mut trace = |firings: &'a [(String, u64)]| {
                    firings
                        .iter()
                        .map(|(name, times)| Ok((number(name)?, *times)))
                        .collect::<Checked<Trace>>()
                };
                let lasso = Lasso { stem: trace(stem)?, cycle: trace(cycle)? };
                let kind = if model.colours.is_some() {
                    steps(&Vec::from_iter(spellings))
                } else {
                    view(View::Plain)
                };
                (kind?, lasso)
            }
        };
        Ok(Self { model, support, kind, lasso })
    }

    /// Its transitions are the moves.
    pub fn net(&self) -> &Net {
        match &self.kind {
            Kind::View(_, equation) => &equation.net,
            Kind::Steps(excerpt) => &excerpt.net,
        }
    }

    /// Whether the user's net can follow each firing. The skeleton only follows each of the user's net.
    pub fn is_exact(&self) -> bool {
        !matches!(self.kind, Kind::View(View::Skeleton, _))
    }

    /// Whether the user's net can fire anything at `marking` that is no move.
    pub fn enables_other(&self, marking: &[Tokens], work: &Work) -> Checked<bool> {
        let Kind::Steps(excerpt) = &self.kind else { return Ok(false) };
        excerpt.enables_other(marking, &|| work.spend(HELD).is_err()).ok_or_else(too_long)
    }

    pub fn reader<'c>(&self, all: impl Iterator<Item = &'c Condition> + Clone) -> Checked<Reader<'_>> {
        let conditions = all.clone().map(|it| self.condition(it)).collect::<Checked<_>>()?;
        let negation = |it: &Condition| self.condition(&Condition::Not(it.clone().into()));
        let negations = all.filter(|_| !self.is_exact()).map(negation).collect::<Checked<_>>()?;
        Ok(Reader { stage: self, conditions, negations })
    }

    fn condition(&self, condition: &Condition) -> Checked<Condition> {
        match self.kind {
            Kind::View(view, _) => self.model.pose(view, condition).map(|(_, posed)| posed),
            Kind::Steps(_) => Ok(condition.clone()),
        }
    }

    /// For each assumption of fairness, the moves that fire one of its transitions.
    pub fn fair_moves(&self, formula: &Temporal) -> Checked<Vec<FixedBitSet>> {
        let moves = |transitions: &Vec<usize>| match (
            &self.kind,
            self.condition(&Condition::Fireable(transitions.clone()))?,
        ) {
            (Kind::Steps(excerpt), _) => {
                let steps = excerpt.steps().iter().enumerate();
                Ok(steps
                    .filter(|(_, step)| transitions.contains(&step.transition))
                    .map(|(at, _)| at)
                    .collect())
            }
            (_, Condition::Fireable(moves)) => Ok(moves.into_iter().collect()),
            _ => unreachable!("in every view, a transition is fireable if one of its own is"),
        };
        formula.fairness.iter().map(|it| moves(&it.transitions)).collect()
    }

    /// The net of `view` as it is at the marking numbered `from`, and a goal that is reachable there if `goal` is from
    /// that marking.
    pub fn pose(&self, from: usize, goal: &Condition, view: View) -> Checked<(Rc<Equation>, Condition)> {
        let (equation, goal) = self.model.pose(view, goal)?;
        if from == 0 {
            return Ok((equation, goal));
        }
        let follow = |&(fired, times): &(usize, u64)| match &self.kind {
            Kind::View(own, _) if *own == view => Ok((fired, times)),
            Kind::View(..) => Err(invalid!("a lemma from a later marking must have the graph's view")),
            Kind::Steps(excerpt) => {
                let step = excerpt.steps().get(fired).ok_or_else(|| invalid!("there is no move {fired}"))?;
                Ok((self.model.transition(view, step)?, times))
            }
        };
        let trace = self.way_to(from)?.runs().iter().map(follow).collect::<Checked<Trace>>()?;
        let mut net = equation.net.clone();
        let end = replay::end_of(&net, &trace).map_err(fault)?;
        net.places.iter_mut().zip(end).for_each(|(place, tokens)| place.initial = tokens);
        Ok((Equation::new(net)?, goal))
    }

    fn way_to(&self, mut marking: usize) -> Checked<Trace> {
        let Support::Graph { markings, .. } = self.support else {
            ensure!(marking == 1, "there is no marking {marking}");
            return Ok(self.lasso.stem.clone());
        };
        let mut moves = Vec::new();
        while let Some(index) = marking.checked_sub(1) {
            let listed = markings.get(index).filter(|(earlier, _)| *earlier < marking);
            let &(earlier, fired) =
                listed.ok_or_else(|| invalid!("marking {marking} follows no earlier one"))?;
            moves.push((fired, 1));
            marking = earlier;
        }
        Ok(moves.into_iter().rev().collect())
    }

    /// Checks that the lasso breaks `formula`.
    pub fn refutes(&self, formula: &Temporal, known: Known, work: &Work) -> Checked {
        match &self.kind {
            Kind::View(_, equation) => replay::refutes(&equation.net, formula, &self.lasso, known),
            Kind::Steps(excerpt) => excerpt.refutes(formula, &self.lasso, known, &|| work.spend(1).is_err()),
        }
        .map_err(fault)
    }
}

impl Reader<'_> {
    /// For each condition, the value that it has at all markings of the user's net that `marking` stands for.
    pub fn values(&self, marking: &[Tokens], work: &Work) -> Checked<Vec<Option<bool>>> {
        let holds = |condition| replay::holds(condition, self.stage.net(), marking);
        match &self.stage.kind {
            Kind::View(View::Skeleton, _) => {
                let value = |(may_hold, may_fail)| (may_hold != may_fail).then_some(may_hold);
                Ok(self
                    .conditions
                    .iter()
                    .map(holds)
                    .zip(self.negations.iter().map(holds))
                    .map(value)
                    .collect())
            }
            Kind::View(..) => Ok(self.conditions.iter().map(holds).map(Some).collect()),
            Kind::Steps(excerpt) => {
                let (state, stop) = (excerpt.state(marking), || work.spend(HELD).is_err());
                self.conditions
                    .iter()
                    .map(|it| state.holds(it, &stop).map(Some).ok_or_else(too_long))
                    .collect()
            }
        }
    }
}

fn too_long() -> Fault {
    Fault::Beyond("its markings take too long to evaluate".into())
}

fn fault(failure: Failure) -> Fault {
    match failure {
        Failure::NotEnabled => invalid!("a transition of its run is not enabled"),
        Failure::Misses => {
            invalid!("its cycle uses up tokens or is not fair, or the run does not break the formula")
        }
        Failure::Overflow => Fault::Beyond("its run is too long, or a count outgrows 64 bits".into()),
    }
}
