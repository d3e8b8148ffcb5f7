//! The explicit searches as engines: on the back end's net, on a coloured net itself, and on its skeleton.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use petribench_net::{Condition, Lasso, Leg, Logic, Net, Temporal, TransitionId, replay};

use super::part::{Part, Reducing, View};
use super::{Formulas, Open, Worker, add_engine, shared};
use crate::analysis::temporal::cycle::Fairness;
use crate::analysis::temporal::space::{
    ColouredGame, ColouredSpace, PlainGame, PlainSpace, SkeletonSpace, Space,
};
use crate::analysis::temporal::{Style, ctl, ltl};
use crate::engine::method::SKELETON;
use crate::engine::{search, walk};
use crate::runtime::limit::{Limit, Stop};
use crate::schedule::agenda::{Agenda, Slot};
use crate::schedule::backend::Backend;
use crate::schedule::colours::Colours;
use crate::schedule::task::Task;
use crate::tuning::schedule::temporal as tuning;

/// A search for one part, in either logic.
pub enum Search<S> {
    Ctl(ctl::Search<S>),
    Ltl(ltl::Search<S>),
}

impl<S: Space> Search<S> {
    pub fn new(part: &Part, fairness: &[Fairness], space: S, seed: u64, limit: &Limit) -> Result<Self, Stop> {
        Ok(match part.logic {
            Logic::Ctl => {
                Self::Ctl(ctl::Search::new(ctl::Formula::new(&part.root, &part.leaves), space, seed))
            }
            Logic::Ltl => {
                let (automaton, leaves) = (part.automaton(limit)?.clone(), part.leaves.0.len());
                Self::Ltl(ltl::Search::new(automaton, leaves, fairness.to_vec(), space, seed))
            }
        })
    }

    /// The part's value. `None` if `take` has had a run that breaks it.
    pub fn decide(&mut self, style: Style, take: ltl::Taker<S>, limit: &Limit) -> Result<Option<bool>, Stop> {
        match self {
            Self::Ctl(search) => search.decide(style, limit).map(Some),
            Self::Ltl(search) => {
                Ok((search.decide(style, take, limit)? == ltl::Outcome::NoRun).then_some(true))
            }
        }
    }
}

/// The formula's assumptions for a space in which each of the user's transitions has become a group.
pub fn fairness(formula: &Temporal, group: impl Fn(TransitionId) -> Range<TransitionId>) -> Vec<Fairness> {
    let each = formula.fairness.iter().map(|it| Fairness {
        strength: it.strength,
        transitions: it.transitions.iter().flat_map(|&t| group(t)).collect(),
    });
    each.collect()
}

/// Sampling is worth another turn even if it has filled its memory, or a place.
fn goes_on(_: Stop) -> Stop {
    Stop::OutOfTime
}

pub fn add_plain(agenda: &Agenda, formulas: &Formulas, backend: &Arc<Backend>) {
    if backend.task.methods.contains(&search::METHOD) {
        shared::add_graph(agenda, formulas, backend);
    }
    for (method, allowance, style) in [
        (&walk::METHOD, tuning::SAMPLING, Style::Sampling),
        (&search::METHOD, tuning::EXHAUSTIVE, Style::Exhaustive),
    ] {
        if backend.task.methods.contains(method) {
            let own = backend.clone();
            add_engine(agenda, &backend.task, allowance, formulas, move |open, part| {
                // That is a goal of the ledger, and the portfolio has better searches for it.
                if part.is_reachability() {
                    return None;
                }
                let mut search = OnBackend::new(open, part, &own, style, method.name);
                Some(Box::new(move |slot| search.take_turn(slot)))
            });
        }
    }
}

/// A search of the back end's net. It begins on the whole net, since most parts take less time than their reduction.
struct OnBackend {
    open: Arc<Open>,
    part: Arc<Part>,
    backend: Arc<Backend>,
    fairness: Vec<Fairness>,
    style: Style,
    method: &'static str,
    reducing: Reducing,
    spent: Duration,
    turns: u64,
    /// An exhaustive search goes on from turn to turn, as long as its view stays the same.
    exhaustive: Option<(Arc<View>, Search<PlainSpace>)>,
    /// The memory that an exhaustive search has outgrown. Its share grows as other formulas are answered.
    too_little: u64,
}

impl OnBackend {
    fn new(
        open: &Arc<Open>,
        part: &Arc<Part>,
        backend: &Arc<Backend>,
        style: Style,
        method: &'static str,
    ) -> Self {
        let groups = if open.formula.fairness.is_empty() { Vec::new() } else { backend.groups() };
        Self {
            open: open.clone(),
            part: part.clone(),
            backend: backend.clone(),
            fairness: fairness(&open.formula, |t| groups[t].clone()),
            style,
            method,
            reducing: Reducing::Not,
            spent: Duration::ZERO,
            turns: 0,
            exhaustive: None,
            too_little: 0,
        }
    }

    fn take_turn(&mut self, slot: &Slot) -> Result<(), Stop> {
        let (start, task) = (Instant::now(), &self.backend.task);
        let is_due =
            self.spent.as_secs_f64() > tuning::REDUCTION_SECONDS_AN_ARC * task.net.arc_count() as f64;
        // No reduction keeps which transitions fire.
        if self.reducing == Reducing::Not && is_due && self.fairness.is_empty() {
            self.reducing = Reducing::ForProofs;
        }
        let view = self.part.view(&self.backend, self.reducing, &slot.at_most)?;
        let (by, seed) = (view.techniques(&self.backend, self.method), task.seed_for(self.turns));
        let mut take = |lasso: Lasso| {
            let is_taken = refute(&self.open, &self.backend, &view, &lasso, &by, &slot.at_most);
            // A prefix may just be too short. A whole run that fails shows that this view misleads.
            if !is_taken && self.reducing == Reducing::ForProofs && is_maximal(&view.net, &lasso) {
                self.reducing = Reducing::Exactly;
            }
            is_taken
        };
        // Setting up a large net may have taken the turn.
        let limit = slot.limit_from_now(start);
        let value = if self.style == Style::Sampling {
            let space = PlainGame::space(view.net.arcs(), &view.sides);
            let mut search = Search::new(&self.part, &self.fairness, space, seed, &limit)?;
            search
                .decide(Style::Sampling, &mut |_, lasso| take(lasso), &slot.limit_from_now(start))
                .map_err(goes_on)
        } else if limit.memory() / 2 > self.too_little {
            self.exhaustive.take_if(|(own, _)| !Arc::ptr_eq(own, &view));
            if self.exhaustive.is_none() {
                let mut space = PlainSpace::new(view.net.clone(), view.sides.clone());
                if self.fairness.is_empty() && self.part.ignores_repeats(&slot.at_most) {
                    space = space.with_ample_sets(self.part.logic);
                }
                self.exhaustive =
                    Some((view.clone(), Search::new(&self.part, &self.fairness, space, seed, &limit)?));
            }
            let (_, search) = self.exhaustive.as_mut().expect("it has been made");
            search.decide(Style::Exhaustive, &mut |_, lasso| take(lasso), &limit)
        } else {
            Err(Stop::OutOfTime)
        };
        (self.spent, self.turns) = (self.spent + start.elapsed(), self.turns + 1);
        match value {
            Ok(value) => value.iter().for_each(|&value| self.open.learn(&self.part, value, &by)),
            Err(Stop::TooLarge) => (self.exhaustive, self.too_little) = (None, limit.memory()),
            // The runs that it has found have all been refused, and another view may have better ones.
            Err(Stop::DoesNotApply)
                if self.reducing != Reducing::Not
                    && !Arc::ptr_eq(&view, &self.part.view(&self.backend, self.reducing, &slot.at_most)?) => {
            }
            Err(stop) => return Err(stop),
        }
        value.map(drop).map_err(goes_on)
    }
}

fn is_maximal(net: &Net, lasso: &Lasso) -> bool {
    let is_dead = |end: Vec<_>| replay::holds(&Condition::Deadlock, net, &end);
    !lasso.cycle.runs().is_empty() || replay::end_of(net, &lasso.stem).is_ok_and(is_dead)
}

/// Lifts a run of `view` to the user's net, and says whether it refutes the formula there.
pub fn refute(
    open: &Open,
    backend: &Backend,
    view: &View,
    lasso: &Lasso,
    by: &[&'static str],
    limit: &Limit,
) -> bool {
    let lifted = view.reduced.as_ref().map_or_else(|| Ok(lasso.clone()), |it| it.lift_lasso(lasso, limit));
    let Ok(Lasso { stem, cycle }) = lifted else { return false };
    let Some(origins) = backend.origins() else { return open.refute(&Lasso { stem, cycle }, None, by) };
    // A cycle among merged colours may permute the true ones, and close only after some rounds.
    let tries =
        if origins.has_merged() && !cycle.runs().is_empty() { tuning::CYCLE_ROUNDS } else { &[(0, 1)] };
    tries.iter().any(|&(before, rounds)| {
        let repeated = |times| cycle.runs().repeat(times).into_iter();
        let stem =
            Leg { trace: stem.runs().iter().copied().chain(repeated(before)).collect(), is_loop: false };
        let Some((steps, mut legs)) =
            origins.lift(&[stem, Leg { trace: repeated(rounds).collect(), is_loop: true }])
        else {
            return false;
        };
        let (cycle, stem) = (legs.remove(1).trace, legs.remove(0).trace);
        open.refute(&Lasso { stem, cycle }, Some(&steps), by)
    })
}

pub fn add_coloured(agenda: &Agenda, task: &Task, formulas: &Formulas, colours: &Arc<Colours>) {
    let seed = task.seed_for(0);
    if task.methods.contains(&walk::METHOD) {
        let own = colours.clone();
        add_engine(agenda, task, tuning::COLOURED_SAMPLING, formulas, move |open, part| {
            Some(on_colours(open.clone(), part.clone(), own.clone(), seed))
        });
    }
    if task.methods.contains(&SKELETON) {
        let own = colours.clone();
        add_engine(agenda, task, tuning::SKELETON_SEARCH, formulas, move |open, part| {
            let (open, part, space) =
                (open.clone(), part.clone(), SkeletonSpace::new(own.skeleton(), &part.leaves.0));
            // What is fair in the coloured net need not be so in the skeleton, which enables more.
            let mut search = Search::new(&part, &[], space, seed, &open.answers.limit).ok()?;
            Some(Box::new(move |slot| {
                let value = search.decide(Style::Exhaustive, &mut |_, _| false, &slot.limit)?;
                value.inspect(|&value| open.learn(&part, value, &[SKELETON.name, search::METHOD.name]));
                Ok(())
            }))
        });
    }
}

/// Samples the coloured net itself. Even beside an unfolding that pays, since an order of its few transitions
/// moves all tokens alike.
fn on_colours(open: Arc<Open>, part: Arc<Part>, colours: Arc<Colours>, mut seed: u64) -> Worker {
    let (by, mut kept) = ([walk::METHOD.name], None);
    Box::new(move |slot| {
        let start = Instant::now();
        let mut search = match kept.take() {
            Some(search) => search,
            None => {
                let space = ColouredGame::space(colours.net.clone(), colours.skeleton(), &part.leaves.0);
                seed = seed.wrapping_add(1);
                Search::new(&part, &fairness(&open.formula, |t| t..t + 1), space, seed, &slot.at_most)?
            }
        };
        let mut take = |space: &ColouredSpace, lasso| open.refute(&lasso, Some(&space.game.steps), &by);
        let value = search.decide(Style::Sampling, &mut take, &slot.limit_from_now(start));
        kept = (value == Err(Stop::OutOfTime)).then_some(search);
        value.map_err(goes_on)?.inspect(|&value| open.learn(&part, value, &by));
        Ok(())
    })
}
