//! Ties the ledger of a skeleton or an unfolding to that of the coloured net: needs go down, and facts come up.

use std::sync::Arc;

use petribench_net::replay::{self, Failure};
use petribench_net::{Atom, Condition, Formula, Leg, Net, Quantifier};
use rustc_hash::FxHashMap;

use super::Backend;
use super::propositions::simplified;
use crate::engine::method::SKELETON;
use crate::schedule::activity;
use crate::schedule::agenda::Agenda;
use crate::schedule::colours::Colours;
use crate::schedule::facts::{Facts, Goal, GoalId, Need, Observation, Status, Sum, SumId, Target};
use crate::schedule::ledger::{Inquiry, Ledger};
use crate::schedule::task::Task;
use crate::tuning::schedule::coloured::{BYTES_A_TERM, MOST_ROUTES, MOST_TERMS};

/// How a P/T net stands to the coloured one.
pub enum View {
    /// Its runs and its proofs both hold for the coloured net.
    Unfolding(Arc<Backend>),
    /// It can follow every coloured run. So its proofs hold, but its runs are only routes to try.
    Skeleton,
    /// The skeleton, with each goal as it stands. A transition that is disabled there is so in any colours, which
    /// makes for a better route. A proof means nothing.
    Routes,
}

struct Mirror {
    parent: Arc<Ledger>,
    colours: Arc<Colours>,
    view: View,
    /// The goal here for each target of the parent. `None` if it is too large, or its outcome has been passed up.
    goals: FxHashMap<Target, Option<GoalId>>,
    /// For each sum of the parent, the same one here, and the value whose run was last passed up.
    sums: FxHashMap<SumId, (SumId, Option<i128>)>,
    /// The terms that further goals may have. A coloured transition stands for all its bindings in an
    /// unfolding, so not all goals may fit in memory.
    room: usize,
}

/// Makes a ledger for the net of `task` that mirrors `parent`, and puts its activities on `agenda`.
pub fn add(
    agenda: &Agenda,
    task: &Task,
    parent: &Arc<Ledger>,
    colours: &Arc<Colours>,
    view: View,
    mut inquiries: Vec<Inquiry>,
) {
    // Witnesses are kept so that they can be lifted.
    let task = Task { wants_witnesses: true, ..task.clone() };
    let (mut facts, mut sums) = (Facts::new(&task), FxHashMap::default());
    for &need in parent.needs().iter() {
        let Need::Maximum(sum) = need else { continue };
        let atom = Atom { terms: parent.lock().facts.sums[sum].terms.clone(), bound: 0 };
        let atom = match &view {
            View::Unfolding(backend) => backend.origins().and_then(|origins| origins.atom(&atom)),
            View::Skeleton => Some(atom),
            View::Routes => None,
        };
        sums.extend(atom.map(|atom| (sum, (facts.sum(&atom.terms), None))));
    }
    let room = (task.limit.memory() / BYTES_A_TERM).min(MOST_TERMS) as usize;
    let (parent, colours, goals) = (parent.clone(), colours.clone(), FxHashMap::default());
    let mut mirror = Mirror { parent, colours, view, goals, sums, room };
    inquiries.push(Box::new(move |facts| mirror.review(facts)));
    activity::add_plain(agenda, &Ledger::new(task, facts, inquiries));
}

impl Mirror {
    fn review(&mut self, here: &mut Facts) -> Vec<Need> {
        let mut needs = Vec::new();
        self.parent.review();
        for &need in self.parent.needs().iter() {
            match need {
                Need::Reach(target) => needs.extend(self.mirror_target(target, here)),
                Need::Maximum(sum) => needs.extend(self.mirror_sum(sum, here)),
            }
        }
        self.parent.review();
        needs
    }

    /// Passes up what is known here of the parent's `target`, or else says what is needed.
    fn mirror_target(&mut self, target: Target, here: &mut Facts) -> Option<Need> {
        if !self.goals.contains_key(&target) {
            let goal = self.pose(target, &here.net).map(|formula| here.goal(formula));
            self.goals.insert(target, goal);
        }
        let goal = self.goals[&target]?;
        let Goal { status, proof, .. } = &here.goals[goal];
        match (status, &self.view) {
            (Status::Open, _) => return Some(Need::Reach(Target::Goal(goal))),
            (Status::Reached(observation), _) => self.pass_up_run(Need::Reach(target), observation),
            (Status::Refuted(_), View::Routes) => {}
            (Status::Refuted(by), view) => self.parent.learn(|facts| {
                let name = if matches!(view, View::Skeleton) { SKELETON.name } else { "unfolding" };
                if let (Target::Goal(goal), None) = (target, target.is_reachable(facts)) {
                    facts.goals[goal].proof.clone_from(proof);
                }
                facts.learn_refuted(target, &[&[name], &by[..]].concat());
            }),
        }
        self.goals.insert(target, None);
        None
    }

    /// A formula on `net` whose goal is reachable if the parent's `target` is. On an unfolding, only then.
    fn pose(&mut self, target: Target, net: &Net) -> Option<Formula> {
        self.parent.task.limit.check().ok()?;
        let Formula { id, quantifier, condition } = Target::formula(&[target], &self.parent.lock().facts);
        let (quantifier, condition) = match &self.view {
            View::Unfolding(backend) => (quantifier, backend.condition(&condition)?),
            View::Routes => (quantifier, simplified(&condition)),
            View::Skeleton => {
                let wanted = quantifier == Quantifier::Possibly;
                (Quantifier::Possibly, self.colours.skeleton().relax(&simplified(&condition), wanted))
            }
        };
        self.room = self.room.checked_sub(terms(&condition, net))?;
        Some(Formula { id, quantifier, condition })
    }

    /// Passes up what is known here of the parent's `sum`, and aims at the gap that this leaves there.
    fn mirror_sum(&mut self, sum: SumId, here: &Facts) -> Vec<Need> {
        let Some(&(own, passed)) = self.sums.get(&sum) else { return Vec::new() };
        self.pass_up_ceiling(sum, &here.sums[own]);
        self.pass_up_pump(sum, &here.sums[own]);
        let (known, seen) = (self.parent.lock().facts.sums[sum].clone(), here.sums[own].seen);
        // A replay costs time, so a run of an unfolding is passed up only if it settles the maximum.
        let is_worth_it = matches!(self.view, View::Skeleton) || known.is_at_most(seen);
        if is_worth_it && seen > known.seen && passed != Some(seen) {
            self.sums.insert(sum, (own, Some(seen)));
            self.pass_up_run(Need::Maximum(sum), &here.sums[own].observation);
        }
        let ends = [Some(known.seen), known.ceiling.map(|(ceiling, _)| ceiling.saturating_sub(1))];
        let targets = ends.into_iter().flatten().filter_map(|end| Target::above(own, end));
        targets.map(Need::Reach).chain([Need::Maximum(own)]).collect()
    }

    fn pass_up_ceiling(&self, sum: SumId, here: &Sum) {
        if let Some((ceiling, by)) = here.ceiling {
            let by = if matches!(self.view, View::Skeleton) { SKELETON.name } else { by };
            self.parent.learn(|facts| facts.learn_ceiling(sum, ceiling, by));
        }
    }

    fn pass_up_pump(&self, sum: SumId, here: &Sum) {
        let (Some(pump), View::Unfolding(backend)) = (&here.pump, &self.view) else { return };
        let terms = self.parent.lock().facts.sums[sum].terms.clone();
        let lifted = backend.lift_legs(pump, |excerpt, legs| {
            let pumped = excerpt.any_colour(&replay::pumped(&excerpt.net, legs)?);
            terms.iter().any(|&(place, _)| pumped[place]).then_some(()).ok_or(Failure::Misses)
        });
        // Merged colours add up to the same sums, so their loop proves the sum unbounded even if it does not lift.
        if lifted.is_some() || backend.origins().is_some_and(|origins| origins.has_merged()) {
            self.parent.learn(|facts| facts.learn_pump(sum, &lifted.unwrap_or_default().into()));
        }
    }

    /// Takes a run of this net that settles the parent's `need` here.
    fn pass_up_run(&self, need: Need, observation: &Observation) {
        let trace = observation.trace().expect("the task keeps witnesses");
        let View::Unfolding(backend) = &self.view else {
            let mut routes = self.colours.routes();
            let routes = routes.entry(need).or_default();
            routes.insert(0, trace.runs().into());
            return routes.truncate(MOST_ROUTES);
        };
        if let Some((steps, legs)) =
            backend.origins().and_then(|it| it.lift(&[Leg { trace, is_loop: false }]))
        {
            let path = legs[0].trace.runs();
            self.colours.observe(&self.parent, &steps, path, &[(path.len(), need)], observation.by);
        }
    }
}

/// The size of the predicate that `condition` becomes.
fn terms(condition: &Condition, net: &Net) -> usize {
    match condition {
        Condition::Constant(_) => 0,
        Condition::Compare(atom) => atom.terms.len(),
        Condition::Fireable(any) => any.iter().map(|&t| net.transitions[t].pre.len()).sum(),
        Condition::Deadlock => net.transitions.iter().map(|it| it.pre.len()).sum(),
        Condition::Not(inner) => terms(inner, net),
        Condition::And(parts) | Condition::Or(parts) => parts.iter().map(|part| terms(part, net)).sum(),
    }
}
