//! Plays a coloured net itself, for walks and searches on nets whose unfolding is out of reach.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::evaluate::Code;
use super::pattern::Needs;
use super::search::{Exit, Plan, Problem, Search};
use super::store::Store;
use super::{Coloured, Inscription, Step, Transition};
use crate::formula::Condition;
use crate::net::{PlaceId, Tokens, TransitionId, fingerprint};

/// A search for a binding gives up after this many tries, which take some milliseconds.
const MOST_TRIES: u64 = 1 << 20;
/// Guards up to this cost are mostly decided by their first few terms, and count as one try.
const PLAIN_GUARD: u64 = 1024;
/// The patterns beyond the binders that filter bindings early. Each deepens the search's recursion, and the last
/// check of a binding covers them all anyway.
const MOST_FILTERS: usize = 16;

pub struct Game {
    net: Arc<Coloured>,
    plans: Vec<Plan>,
    /// For each place, the transitions that take from it.
    takers: Vec<Vec<TransitionId>>,
    /// For each input of each transition, a number of tokens that every binding needs.
    least: Vec<Vec<Tokens>>,
    /// For each transition, how many tries one test of its guard may be worth.
    guard_costs: Vec<u64>,
    start: Store,
    store: Store,
    totals: Vec<Tokens>,
    fingerprint: u128,
    status: Vec<Status>,
    scratch: Vec<(Code, Tokens)>,
    /// Grows with the work done.
    pub effort: u64,
}

/// What is known of a transition in the current marking.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Untried,
    Enabled,
    Disabled,
    TooHard,
}

/// Which binding to take, if there are several.
#[derive(Clone, Copy)]
pub enum Choice {
    /// One with the tokens that came last.
    Newest,
    /// One that depends on this random number.
    Random(u64),
}

impl Game {
    pub fn new(net: Arc<Coloured>) -> Self {
        let mut start = Store::new(net.places.len());
        let (mut takers, mut plans, mut least) = (vec![Vec::new(); net.places.len()], Vec::new(), Vec::new());
        for (t, it) in net.transitions.iter().enumerate() {
            let (mut patterns, filters) = Needs::of(&net, t).binders();
            patterns.extend(filters.into_iter().take(MOST_FILTERS));
            let problem = Problem {
                variables: &it.variables,
                guard: &it.guard,
                patterns: &patterns,
                colours: &|_| None,
            };
            plans.push(problem.plan(None, &mut start));
            it.inputs.iter().for_each(|arc| takers[arc.place].push(t));
            let size = |arc: &Inscription| arc.bag.fixed_size(&net.places[arc.place].sort).unwrap_or(0);
            least.push(it.inputs.iter().map(size).collect());
        }
        for (p, place) in net.places.iter().enumerate() {
            for (code, count) in place.initial.tokens(&place.sort, &[]) {
                let token = start.intern(p, code);
                start.set(token, count);
            }
        }
        let (totals, status) = (net.outline.initial_marking(), vec![Status::Untried; plans.len()]);
        let guard_costs = net.transitions.iter().map(|it| it.guard.cost().div_ceil(PLAIN_GUARD)).collect();
        Self {
            net,
            plans,
            takers,
            least,
            guard_costs,
            store: start.clone(),
            start,
            totals,
            fingerprint: 0,
            status,
            scratch: Vec::new(),
            effort: 0,
        }
    }

    pub fn restart(&mut self) {
        self.store.clone_from(&self.start);
        self.totals = self.net.outline.initial_marking();
        self.fingerprint = 0;
        self.status.fill(Status::Untried);
    }

    /// For each place, its tokens of all colours together.
    pub fn totals(&self) -> &[Tokens] {
        &self.totals
    }

    /// The colours in `place`, each with its count.
    pub(super) fn tokens(&self, place: PlaceId) -> impl Iterator<Item = (Code, Tokens)> {
        self.store.present(place).iter().map(|&id| (self.store.tokens[id].code, self.store.tokens[id].count))
    }

    pub fn transitions(&self) -> usize {
        self.plans.len()
    }

    /// Whether some binding is enabled. `None` if that is too hard to tell.
    pub fn is_enabled(&mut self, transition: TransitionId) -> Option<bool> {
        if self.status[transition] == Status::Untried {
            self.find(transition, Choice::Newest);
        }
        let status = self.status[transition];
        (status != Status::TooHard).then_some(status == Status::Enabled)
    }

    /// `None` if it cannot tell whether a transition that matters is enabled.
    pub fn holds(&mut self, condition: &Condition) -> Option<bool> {
        match condition {
            Condition::Constant(value) => Some(*value),
            Condition::Compare(atom) => Some(atom.holds(&self.totals)),
            Condition::Fireable(any) => any_is(true, any.iter().map(|&t| self.is_enabled(t))),
            Condition::Deadlock => Some(!any_is(true, (0..self.transitions()).map(|t| self.is_enabled(t)))?),
            Condition::Not(inner) => Some(!self.holds(inner)?),
            Condition::And(parts) => Some(!any_is(false, parts.iter().map(|part| self.holds(part)))?),
            Condition::Or(parts) => any_is(true, parts.iter().map(|part| self.holds(part))),
        }
    }

    /// See [`fingerprint`].
    pub fn fingerprint(&self) -> u128 {
        self.fingerprint
    }

    /// An enabled step of `transition`, if one is found.
    pub fn find(&mut self, transition: TransitionId, choice: Choice) -> Option<Step> {
        let (salt, mut found) = (if let Choice::Random(number) = choice { number } else { 0 }, None);
        self.search(transition, salt, &mut |step| {
            found = Some(step);
            Break(())
        });
        found
    }

    /// Appends up to `most` enabled steps of `transition`, and says whether those are all. A `salt` of 0 prefers the
    /// newest tokens.
    pub fn find_many(
        &mut self,
        transition: TransitionId,
        salt: u64,
        most: usize,
        steps: &mut Vec<Step>,
    ) -> bool {
        let first = steps.len();
        self.search(transition, salt, &mut |step| {
            if steps.len() - first == most {
                return Break(());
            }
            steps.push(step);
            Continue(())
        })
    }

    /// Hands enabled steps to `take` until that has had enough, and says whether it has had them all.
    fn search(
        &mut self,
        transition: TransitionId,
        salt: u64,
        take: &mut dyn FnMut(Step) -> ControlFlow<()>,
    ) -> bool {
        let Self { net, store, scratch, status, totals, .. } = self;
        let inputs = &net.transitions[transition].inputs;
        self.effort += 1;
        if matches!(status[transition], Status::Disabled | Status::TooHard) {
            return status[transition] == Status::Disabled;
        }
        if inputs.iter().zip(&self.least[transition]).any(|(arc, &least)| totals[arc.place] < least) {
            status[transition] = Status::Disabled;
            return true;
        }
        let (mut is_enabled, mut listed) = (false, 0);
        let mut take = |binding: &[i64]| {
            let is_covered = |arc: &Inscription| {
                arc.bag.tokens_into(&net.places[arc.place].sort, binding, scratch);
                listed += scratch.len() as u64;
                let held = |code| store.find(arc.place, code).map_or(0, |token| store.tokens[token].count);
                scratch.iter().all(|&(code, count)| held(code) >= count)
            };
            if inputs.iter().all(is_covered) {
                is_enabled = true;
                take(Step { transition, binding: binding.into() }).map_break(|()| Exit::Satisfied)?;
            }
            if listed > MOST_TRIES { Break(Exit::Stopped) } else { Continue(()) }
        };
        let cost = self.guard_costs[transition];
        let stop = &|tries: u64| tries.saturating_mul(cost) > MOST_TRIES;
        let mut search = Search { store, seed: None, salt, tries: 0, stop, take: &mut take };
        let is_complete = search.run(&self.plans[transition]).is_continue();
        self.effort += search.tries + listed;
        status[transition] = match (is_enabled, is_complete) {
            (true, _) => Status::Enabled,
            (false, true) => Status::Disabled,
            (false, false) => Status::TooHard,
        };
        is_complete
    }

    /// Fires an enabled step. `None` on overflow, after which the game must be restarted.
    pub fn fire(&mut self, step: &Step) -> Option<()> {
        self.move_tokens(step, false)
    }

    /// Undoes a step that has led to the present marking.
    pub fn take_back(&mut self, step: &Step) {
        self.move_tokens(step, true).expect("the marking has been there before");
    }

    fn move_tokens(&mut self, step: &Step, is_backwards: bool) -> Option<()> {
        let Transition { inputs, outputs, .. } = &self.net.transitions[step.transition];
        let (taken, given) = if is_backwards { (outputs, inputs) } else { (inputs, outputs) };
        for (arcs, sign) in [(taken, -1), (given, 1)] {
            for &Inscription { place, ref bag, .. } in arcs {
                bag.tokens_into(&self.net.places[place].sort, &step.binding, &mut self.scratch);
                self.effort += self.scratch.len() as u64;
                for &(code, count) in &self.scratch {
                    let (token, change) = (self.store.intern(place, code), count.checked_mul(sign)?);
                    self.totals[place] = self.totals[place].checked_add(change)?;
                    self.store.set(token, self.store.tokens[token].count.checked_add(change)?);
                    self.fingerprint = fingerprint(self.fingerprint, token, change);
                }
                // Fewer tokens enable nothing, and more disable nothing.
                for &taker in &self.takers[place] {
                    if (self.status[taker] == Status::Enabled) == (sign < 0) {
                        self.status[taker] = Status::Untried;
                    }
                }
            }
        }
        Some(())
    }
}

/// Whether any of `truths` is `wanted`.
fn any_is(wanted: bool, truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(false);
    for truth in truths {
        match truth {
            Some(truth) if truth == wanted => return Some(true),
            Some(_) => {}
            None => result = None,
        }
    }
    result
}
