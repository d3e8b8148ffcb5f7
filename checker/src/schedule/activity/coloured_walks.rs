//! Walks on the coloured net itself. Each serves all needs, and leans towards one of them.

use fastrand::Rng;
use petribench_net::colour::{Game, Step};
use petribench_net::{Condition, Net, Sparse};

use crate::analysis::walk::luby;
use crate::analysis::walk::policy::Policy;
use crate::engine;
use crate::runtime::limit::Limit;
use crate::schedule::agenda::Progress;
use crate::schedule::colours::{Colours, numbered};
use crate::schedule::facts::{Need, Sum, SumId, Target};
use crate::schedule::ledger::Ledger;
use crate::schedule::task::Task;
use crate::tuning::schedule::coloured::{
    EFFORT_A_LOOK, EFFORT_A_STEP, LONGEST_WALK, LOOKING_SHARE, MOST_ROUTES, SHORTEST_WALK, STEPS_A_TOKEN,
};

pub struct Walks {
    game: Game,
    rng: Rng,
    count: u64,
    /// The length of the shortest walk.
    unit: u64,
    /// A quick walk is also given up once its steps have proved costly.
    is_quick: bool,
    /// The walk that the last turn has left unfinished.
    current: Option<Walk>,
}

struct Walk {
    policy: Policy,
    path: Vec<Step>,
    length: usize,
    /// The game's effort at which the walk is given up.
    last_effort: u64,
    targets: Vec<(Target, Condition)>,
    /// Each sum, whose `seen` is the record so far, and after how many steps this walk has set that.
    sums: Vec<(SumId, Sum, Option<usize>)>,
    /// The targets that were reached, and are not yet shown to the ledger.
    claims: Vec<(usize, Need)>,
    /// The game's effort before which the goals are not looked at again.
    next_look: u64,
}

impl Walks {
    /// Some goals are near, and others need every token moved many times. So even numbers get quick walks, and odd
    /// ones thorough walks, each of which can take seconds.
    pub fn new(task: &Task, colours: &Colours, number: u64) -> Self {
        let (game, rng) = (Game::new(colours.net.clone()), Rng::with_seed(task.seed_for(number)));
        let tokens = game.totals().iter().map(|total| total.unsigned_abs()).fold(0, u64::saturating_add);
        let is_quick = number.is_multiple_of(2);
        let unit = tokens.saturating_mul(if is_quick { 1 } else { STEPS_A_TOKEN }).max(SHORTEST_WALK);
        Self { game, rng, count: 0, unit, is_quick, current: None }
    }

    pub fn work(&mut self, ledger: &Ledger, colours: &Colours, limit: &Limit) -> Progress {
        while !limit.expired() {
            if ledger.needs().is_empty() {
                return Progress::Idle;
            }
            let mut walk = self.current.take().unwrap_or_else(|| self.start(ledger, colours));
            let has_ended = walk.advance(&mut self.game, &mut self.rng, limit);
            walk.report(ledger, colours, has_ended);
            self.current = (!has_ended).then_some(walk);
        }
        Progress::Pending
    }

    fn start(&mut self, ledger: &Ledger, colours: &Colours) -> Walk {
        let (skeleton, state, rng) = (&colours.skeleton().net, ledger.lock(), &mut self.rng);
        let (facts, mut targets, mut sums) = (&state.facts, Vec::new(), Vec::new());
        for &need in state.needs.iter() {
            match need {
                Need::Reach(target) => targets.push((target, target.condition(facts))),
                Need::Maximum(sum) => sums.push((sum, facts.sums[sum].clone(), None)),
            }
        }
        let focus = rng.choice(state.needs.iter().copied()).filter(|_| rng.u8(..4) > 0);
        let sum = focus.and_then(|need| match need {
            Need::Maximum(sum) => Some(facts.sums[sum].terms.clone()),
            Need::Reach(target) => helpful_sum(&target.condition(facts), true, skeleton, rng),
        });
        drop(state);
        let route =
            focus.and_then(|need| colours.routes().get(&need)?.get(rng.usize(..=MOST_ROUTES)).cloned());
        self.count += 1;
        self.game.restart();
        let length = self.unit.saturating_mul(luby(self.count)).min(LONGEST_WALK);
        let on_route =
            route.iter().flat_map(|it| it.iter()).map(|&(_, times)| times).fold(0, u64::saturating_add);
        let allowance = (length + on_route.min(LONGEST_WALK)) * EFFORT_A_STEP;
        let last_effort = if self.is_quick { self.game.effort + allowance } else { u64::MAX };
        let length = length as usize;
        let policy = Policy::draw(skeleton, sum.as_ref(), route.as_deref(), rng);
        Walk {
            policy,
            path: Vec::new(),
            length,
            last_effort,
            targets,
            sums,
            claims: Vec::new(),
            next_look: 0,
        }
    }
}

/// A sum of places whose growth helps some random part of `condition` towards the value `wanted`.
fn helpful_sum(condition: &Condition, wanted: bool, skeleton: &Net, rng: &mut Rng) -> Option<Sparse> {
    let signed = |terms: &Sparse| {
        terms.iter().map(|&(p, k)| (p, if wanted { k } else { k.saturating_neg() })).collect()
    };
    match condition {
        Condition::Constant(_) | Condition::Deadlock => None,
        Condition::Compare(atom) => Some(signed(&atom.terms)),
        Condition::Fireable(any) => {
            let inputs = &skeleton.transitions[*rng.choice(any)?].pre;
            Some(signed(&rng.choice(inputs).into_iter().copied().collect()))
        }
        Condition::Not(inner) => helpful_sum(inner, !wanted, skeleton, rng),
        Condition::And(parts) | Condition::Or(parts) => {
            helpful_sum(rng.choice(parts)?, wanted, skeleton, rng)
        }
    }
}

impl Walk {
    /// Goes on until `limit` expires, and says whether the walk has ended.
    fn advance(&mut self, game: &mut Game, rng: &mut Rng, limit: &Limit) -> bool {
        let (mut next_check, mut last) = (game.effort + EFFORT_A_LOOK, None);
        loop {
            let was_on_route = self.policy.is_on_route();
            let length = if was_on_route { LONGEST_WALK as usize } else { self.length };
            let goes_on = self.path.len() < length && game.effort < self.last_effort;
            let step = goes_on.then(|| self.policy.choose(game, rng)).flatten();
            // The end of a walk or a route is where a goal is most likely, and next to it the end of a burst.
            let transition = step.as_ref().map(|step| step.transition);
            let is_turn = std::mem::replace(&mut last, transition) != transition;
            let slack = if is_turn { EFFORT_A_LOOK } else { 0 };
            if step.is_none()
                || was_on_route != self.policy.is_on_route()
                || game.effort + slack >= self.next_look
            {
                self.look(game);
            }
            let Some(step) = step.filter(|step| game.fire(step).is_some()) else { return true };
            self.path.push(step);
            for (_, sum, steps) in &mut self.sums {
                let value = sum.value(game.totals());
                if value > sum.seen {
                    (sum.seen, *steps) = (value, Some(self.path.len()));
                }
            }
            if game.effort >= next_check {
                next_check = game.effort + EFFORT_A_LOOK;
                if limit.expired() {
                    return false;
                }
            }
        }
    }

    /// Notes the goals that the marking meets. Finding out whether transitions are enabled can cost far more than
    /// a step, so the next look waits until the steps have caught up.
    fn look(&mut self, game: &mut Game) {
        let before = game.effort;
        let met = self.targets.extract_if(.., |(_, condition)| game.holds(condition) == Some(true));
        let met = met.map(|(target, _)| (self.path.len(), Need::Reach(target)));
        self.claims.extend(met);
        self.next_look = game.effort + (game.effort - before) / LOOKING_SHARE;
    }

    /// Shows the ledger what the walk has found. A record that may still rise waits for the walk's end.
    fn report(&mut self, ledger: &Ledger, colours: &Colours, has_ended: bool) {
        let (mut claims, state) = (std::mem::take(&mut self.claims), ledger.lock());
        for (id, sum, steps) in &mut self.sums {
            let known = &state.facts.sums[*id];
            let is_due = sum.seen > known.seen && (has_ended || known.is_at_most(sum.seen));
            claims.extend(steps.take_if(|_| is_due).map(|steps| (steps, Need::Maximum(*id))));
        }
        claims.retain(|(_, need)| state.needs.binary_search(need).is_ok());
        drop(state);
        claims.sort_unstable();
        if let Some(&(length, _)) = claims.last() {
            let (steps, path) = numbered(&self.path[..length]);
            colours.observe(ledger, &steps, &path, &claims, engine::walk::METHOD.name);
        }
    }
}
