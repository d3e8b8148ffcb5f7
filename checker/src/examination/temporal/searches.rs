//! The explicit searches as engines: on the back end's net, on a coloured net itself, and on its skeleton.

use std::sync::Arc;
use std::time::{Duration, Instant};

use petribench_net::{Lasso, Leg, Logic, TransitionId};

use super::part::{Part, Reducing, View};
use super::{Formulas, Open, Worker, add_engine};
use crate::analysis::temporal::cycle::Fairness;
use crate::analysis::temporal::space::{ColouredSpace, PlainSpace, SkeletonSpace, Space};
use crate::analysis::temporal::{Style, ctl, ltl};
use crate::engine::method::SKELETON;
use crate::engine::search;
use crate::runtime::limit::{Limit, Stop};
use crate::schedule::agenda::{Agenda, Slot};
use crate::schedule::backend::Backend;
use crate::schedule::colours::Colours;
use crate::schedule::task::Task;
use crate::tuning::schedule::temporal as tuning;

const BY: &str = search::METHOD.name;

enum Search<S> {
    Ctl(ctl::Search<S>),
    Ltl(ltl::Search<S>),
}

/// A search for one part, which is made afresh when it has filled its memory.
struct Searcher<S> {
    open: Arc<Open>,
    part: Arc<Part>,
    fairness: Vec<Fairness>,
    search: Option<Search<S>>,
    seed: u64,
    turns: u64,
    /// The memory with which an exhaustive attempt has failed.
    too_little: u64,
}

impl<S: Space> Searcher<S> {
    /// `transitions` gives those of the space for one of the user's.
    fn new(
        open: &Arc<Open>,
        part: &Arc<Part>,
        seed: u64,
        transitions: impl Fn(TransitionId) -> std::ops::Range<TransitionId>,
    ) -> Self {
        let fairness = open.formula.fairness.iter().map(|it| Fairness {
            strength: it.strength,
            transitions: it.transitions.iter().flat_map(|&t| transitions(t)).collect(),
        });
        let (open, part, fairness) = (open.clone(), part.clone(), fairness.collect());
        Self { open, part, fairness, search: None, seed, turns: 0, too_little: 0 }
    }

    /// The two styles take turns.
    fn next_style(&mut self, limit: &Limit) -> Style {
        self.turns += 1;
        let may_fit = limit.memory() / 2 > self.too_little;
        if self.turns.is_multiple_of(2) && may_fit { Style::Exhaustive } else { Style::Sampling }
    }

    /// Takes one turn, and tells the formula what it finds. `take` is for runs that break a part of LTL.
    fn work(
        &mut self,
        style: Style,
        space: impl FnOnce() -> S,
        take: ltl::Taker<S>,
        by: &[&'static str],
        limit: &Limit,
    ) -> Result<(), Stop> {
        let (part, seed) = (&self.part, self.seed.wrapping_add(self.turns));
        let search = match (&mut self.search, part.logic) {
            (Some(search), _) => search,
            (none, Logic::Ctl) => none.insert(Search::Ctl(ctl::Search::new(
                ctl::Formula::new(&part.root, &part.leaves),
                space(),
                seed,
            ))),
            (none, Logic::Ltl) => {
                let (automaton, fairness) = (part.automaton(limit)?.clone(), self.fairness.clone());
                none.insert(Search::Ltl(ltl::Search::new(
                    automaton,
                    part.leaves.0.len(),
                    fairness,
                    space(),
                    seed,
                )))
            }
        };
        let value = match search {
            Search::Ctl(search) => search.decide(style, limit).map(Some),
            Search::Ltl(search) => {
                search.decide(style, take, limit).map(|it| (it == ltl::Outcome::NoRun).then_some(true))
            }
        };
        match (value, style) {
            (Ok(value), _) => {
                value.inspect(|&value| self.open.learn(part, value, by));
                return Ok(());
            }
            (Err(Stop::OutOfTime), _) => {}
            (Err(Stop::TooLarge | Stop::Overflow), Style::Sampling) => self.search = None,
            (Err(Stop::TooLarge), Style::Exhaustive) => {
                (self.search, self.too_little) = (None, limit.memory())
            }
            (Err(stop), _) => {
                (self.search, self.too_little) = (None, u64::MAX);
                return Err(stop);
            }
        }
        Err(Stop::OutOfTime)
    }

    /// As [`Searcher::work`], in the style whose turn it is. Sampling goes on where a proof is out of reach.
    fn take_turn(
        &mut self,
        space: impl FnOnce() -> S,
        take: ltl::Taker<S>,
        by: &[&'static str],
        limit: &Limit,
    ) -> Result<(), Stop> {
        let style = self.next_style(limit);
        self.work(style, space, take, by, limit)
            .map_err(|stop| if style == Style::Exhaustive { Stop::OutOfTime } else { stop })
    }
}

pub fn add_plain(agenda: &Agenda, formulas: &Formulas, backend: &Arc<Backend>) {
    if backend.task.methods.contains(&search::METHOD) {
        let own = backend.clone();
        add_engine(agenda, &backend.task, tuning::SEARCH, formulas, move |open, part| {
            Some(on_backend(open, part, &own))
        });
    }
}

/// It begins on the whole net, since most parts take less time than their reduction.
fn on_backend(open: &Arc<Open>, part: &Arc<Part>, backend: &Arc<Backend>) -> Worker {
    let (groups, task) = (backend.groups(), &backend.task);
    let mut searcher =
        Searcher::new(open, part, task.seed_for(part.leaves.0.len() as u64), |t| groups[t].clone());
    let until_reducing =
        Duration::from_secs_f64(tuning::REDUCTION_SECONDS_AN_ARC * task.net.arc_count() as f64);
    let (open, part, backend) = (open.clone(), part.clone(), backend.clone());
    let (mut reducing, mut spent) = (Reducing::Not, Duration::ZERO);
    Box::new(move |slot: &Slot| {
        let (start, view) = (Instant::now(), part.view(&backend, reducing, &slot.at_most)?);
        let (by, mut was_refused) = (view.techniques(&backend, BY), false);
        let mut take = |_: &PlainSpace, lasso: Lasso| {
            let is_taken = refute(&open, &backend, &view, &lasso, &by, &slot.at_most);
            was_refused |= !is_taken && !lasso.cycle.runs().is_empty();
            is_taken
        };
        let space = || PlainSpace::new(view.net.clone(), &view.leaves);
        let result = searcher.take_turn(space, &mut take, &by, &slot.limit);
        spent += start.elapsed();
        let next = match reducing {
            // No reduction keeps which transitions fire.
            Reducing::Not if spent > until_reducing && searcher.fairness.is_empty() => Reducing::ForProofs,
            Reducing::ForProofs if was_refused => Reducing::Exactly,
            same => same,
        };
        if result.is_err()
            && next != reducing
            && !Arc::ptr_eq(&part.view(&backend, next, &slot.at_most)?, &view)
        {
            (searcher.search, searcher.too_little) = (None, 0);
        }
        reducing = next;
        result
    })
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
    if task.methods.contains(&search::METHOD) {
        let colours = colours.clone();
        add_engine(agenda, task, tuning::COLOURED_SEARCH, formulas, move |open, part| {
            let mut searcher = Searcher::new(open, part, seed, |t| t..t + 1);
            let (open, part, colours) = (open.clone(), part.clone(), colours.clone());
            Some(Box::new(move |slot| {
                let space = || ColouredSpace::new(colours.net.clone(), colours.skeleton(), &part.leaves.0);
                let mut take = |space: &ColouredSpace, lasso| open.refute(&lasso, Some(&space.steps), &[BY]);
                searcher.take_turn(space, &mut take, &[BY], &slot.limit)
            }))
        });
    }
    if task.methods.contains(&SKELETON) {
        let colours = colours.clone();
        add_engine(agenda, task, tuning::SKELETON_SEARCH, formulas, move |open, part| {
            // What is fair in the coloured net need not be so in the skeleton, which enables more.
            let mut searcher =
                Searcher { fairness: Vec::new(), ..Searcher::new(open, part, seed, |t| t..t + 1) };
            let (part, colours) = (part.clone(), colours.clone());
            Some(Box::new(move |slot| {
                let space = || SkeletonSpace::new(colours.skeleton(), &part.leaves.0);
                let style = searcher.next_style(&slot.limit);
                searcher.work(style, space, &mut |_, _| false, &[SKELETON.name, BY], &slot.limit)
            }))
        });
    }
}
