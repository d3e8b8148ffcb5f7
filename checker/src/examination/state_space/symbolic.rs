//! All four values from a reduction and the diagram of what it leaves.
//!
//! The most reduced net usually has the smallest diagram. But its equations may tie places together that lie
//! far apart in it. Once that shows, the net that only the plain rules have reduced gets as much time.
//!
//! The costly rules can take longer than the whole count. So they first get little work, and all of it only later.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::Counts;
use crate::analysis::studied::Studied;
use crate::engine::diagram;
use crate::reduction::Keeps;
use crate::reduction::polyhedral::{self, Counter, Measure, Options, Reduction, RuleSet};
use crate::runtime::limit::{Limit, Stop};
use crate::runtime::threads::lock;
use crate::schedule::activity::help_with_diagram;
use crate::schedule::agenda::{Agenda, Progress, Slot};
use crate::schedule::task::Task;
use crate::tuning::schedule::counting::{
    Allowance, FIRST_PATIENCE, MOST_LAYOUTS, MOST_LISTED, MOST_REDUCED, PATIENCE_AN_ARC_IF_SOLVED,
    PATIENCE_GROWTH, PLAINLY_REDUCED, REDUCTION_SHARE, THOROUGH_AFTER,
};

pub fn add(agenda: &Agenda, counts: &Arc<Counts>) {
    let task = &counts.backend.task;
    let (rules, strongest) = (task.rules.keeping(Keeps::COUNTS), Arc::<Mutex<Strongest>>::default());
    let plain =
        Some(rules.cheap()).filter(|plain| *plain != rules).map(|plain| (PLAINLY_REDUCED, plain, false));
    for (allowance, rules, is_strongest) in [(MOST_REDUCED, rules, true)].into_iter().chain(plain) {
        let mut count = Count {
            task: task.clone(),
            counts: counts.clone(),
            allowance,
            rules,
            is_strongest,
            strongest: strongest.clone(),
            reduced: None,
            thorough_in: None,
            counter: None,
            patience: FIRST_PATIENCE,
            layouts: 0,
            tries_hull: true,
        };
        agenda.add(allowance.share, &counts.answers.limit, move |slot| count.take_turn(slot));
    }
    let (task, Allowance { share, memory_divisor }) =
        (Task { limit: counts.answers.limit.clone(), ..task.clone() }, MOST_REDUCED);
    help_with_diagram(agenda, &task, (share, memory_divisor), move || {
        let strongest = lock(&strongest);
        strongest.net.clone().filter(|_| strongest.is_building)
    });
}

/// How the count with all rules that keep the counts is doing.
#[derive(Default)]
struct Strongest {
    net: Option<Arc<Studied>>,
    /// It is at work on the diagram of that net.
    is_building: bool,
    /// Until then, the other count's diagram would only be a larger one.
    has_failed: bool,
}

/// One way to the values: reduce, build the diagram, add the equations to it, and measure.
struct Count {
    task: Task,
    counts: Arc<Counts>,
    allowance: Allowance,
    rules: RuleSet,
    is_strongest: bool,
    strongest: Arc<Mutex<Strongest>>,
    reduced: Option<(Arc<Reduction>, Arc<Studied>)>,
    /// The time that the diagram may still take before the net is reduced thoroughly, if that is to come.
    thorough_in: Option<Duration>,
    counter: Option<Counter>,
    /// The time for the next attempt at the last two steps, which cannot be resumed.
    patience: Duration,
    /// How many layouts of the equations were tried.
    layouts: u64,
    /// Counting by way of the hull has failed for nothing but time.
    tries_hull: bool,
}

impl Count {
    fn take_turn(&mut self, slot: &Slot) -> Progress {
        if !self.is_strongest && !lock(&self.strongest).has_failed {
            return Progress::Idle;
        }
        let is_pending = self.advance(slot) == Err(Stop::OutOfTime);
        if self.is_strongest {
            let mut strongest = lock(&self.strongest);
            strongest.has_failed = !is_pending || self.layouts > 0;
            if !is_pending {
                self.reduced.iter().for_each(|(_, net)| net.forget());
            }
        }
        if is_pending { Progress::Pending } else { Progress::Done }
    }

    fn advance(&mut self, slot: &Slot) -> Result<(), Stop> {
        if self.reduced.is_none() {
            let (start, quick) = (Instant::now(), self.rules.quick());
            self.reduce(&quick, &slot.at_most)?;
            let may_gain = self.is_strongest && quick != self.rules;
            self.thorough_in = may_gain.then(|| start.elapsed() * THOROUGH_AFTER);
        }
        let start = Instant::now();
        let result = self.build_and_count(slot);
        let Some(wait) = &mut self.thorough_in else { return result };
        *wait = wait.saturating_sub(start.elapsed());
        if result.is_err_and(|stop| stop != Stop::OutOfTime || wait.is_zero() || self.layouts > 0) {
            // If that fails, the quick one stays.
            _ = self.reduce(&self.rules.clone(), &slot.at_most);
            self.thorough_in = None;
        }
        result.or(Err(Stop::OutOfTime))
    }

    fn build_and_count(&mut self, slot: &Slot) -> Result<(), Stop> {
        let (reduction, net) = self.reduced.as_ref().expect("the net is reduced");
        let is_repeat =
            !self.is_strongest && lock(&self.strongest).net.as_ref().is_some_and(|it| ***it == reduction.net);
        let is_solved = reduction.net.places.is_empty();
        if is_repeat || !is_solved && !self.task.methods.contains(&diagram::METHOD) {
            return Err(Stop::DoesNotApply);
        }
        if is_solved {
            self.patience =
                self.patience.max(PATIENCE_AN_ARC_IF_SOLVED.mul_f64(self.task.net.arc_count() as f64));
        }
        if self.counter.is_none() {
            let is_building = |value| lock(&self.strongest).is_building = value;
            self.is_strongest.then(|| is_building(true));
            let limit = slot.limit.memory_share(self.allowance.memory_divisor);
            let built = net.with_diagram(&limit, self.task.seed, |_| Ok(()));
            self.is_strongest.then(|| is_building(built == Err(Stop::OutOfTime)));
            if net.least_markings() > MOST_LISTED {
                self.counts.listing.cancel();
            }
            built?;
        }
        let limit = slot.at_most.memory_share(self.allowance.memory_divisor);
        let result = self.count(&limit);
        self.patience = self.patience.saturating_mul(PATIENCE_GROWTH);
        match result {
            Err(Stop::TooLarge) if self.counter.is_none() && self.layouts < MOST_LAYOUTS => {
                Err(Stop::OutOfTime)
            }
            _ => result,
        }
    }

    /// Starts over on the net that `rules` leave, unless that is no smaller than the present one. A reduction that was
    /// made beforehand is used if it keeps the counts.
    fn reduce(&mut self, rules: &RuleSet, limit: &Limit) -> Result<(), Stop> {
        let given =
            self.task.reduction.clone().filter(|it| self.is_strongest && it.keeps().contains(Keeps::COUNTS));
        let (start, limit) = (Instant::now(), limit.share(REDUCTION_SHARE));
        let options = Options { stop: &|| limit.expired(), ..Options::default() };
        let made = || polyhedral::reduce_with(&self.task.net, rules, options).ok().map(Arc::new);
        let reduction = given.or_else(made).ok_or(Stop::DoesNotApply)?;
        let (places, transitions) = (reduction.net.places.len(), reduction.net.transitions.len());
        self.task.notes.progress(start, || {
            format!("{}: {places} places and {transitions} transitions", self.allowance.share.name)
        });
        if self.reduced.as_ref().is_some_and(|(old, _)| old.net.places.len() <= places) {
            return Ok(());
        }
        let net = Studied::new(reduction.net.clone());
        if self.is_strongest {
            lock(&self.strongest).net = Some(net.clone());
        }
        (self.reduced, self.counter, self.layouts, self.tries_hull) = (Some((reduction, net)), None, 0, true);
        Ok(())
    }

    /// The diagram is complete.
    fn count(&mut self, limit: &Limit) -> Result<(), Stop> {
        let (reduction, net) = self.reduced.as_ref().expect("the diagram is of the reduced net");
        let counter = match &self.counter {
            Some(counter) => counter,
            None => {
                let start = Instant::now();
                // The first layout is the likeliest to be good, so it is tried again with more time.
                let seed = if self.layouts.is_multiple_of(2) { 0 } else { self.layouts };
                self.layouts += 1;
                let counter = net.with_diagram(limit, self.task.seed, |diagram| {
                    let (net, patient) = (&self.task.net, || limit.within(self.patience));
                    if seed != 0 && self.tries_hull {
                        match Counter::by_hull(net, reduction, diagram, &patient(), seed) {
                            Err(stop) => self.tries_hull = stop == Stop::OutOfTime,
                            counter => return counter,
                        }
                    }
                    Counter::new(net, reduction, diagram, &patient(), seed)
                });
                self.task.notes.progress(start, || format!("{}: the equations", self.allowance.share.name));
                let counter = self.counter.insert(counter?);
                net.forget();
                counter
            }
        };
        let is_reduced = reduction.firings.iter().any(|&(_, times)| times > 0);
        let (methods, reason): (&[_], _) = match (is_reduced, reduction.net.places.is_empty()) {
            (false, _) => (&[diagram::METHOD.name], "by the diagram of all markings"),
            (true, true) => (&["polyhedral"], "by the equations of the fully reduced net"),
            (true, false) => {
                (&["polyhedral", diagram::METHOD.name], "by the reduced net's diagram and the equations")
            }
        };
        let mut result = Ok(());
        for measure in Measure::ALL.into_iter().filter(|&measure| self.counts.lacks(measure)) {
            match counter.measure(measure, &limit.within(self.patience)) {
                Ok(number) => self.counts.give(measure, number, methods, reason),
                Err(stop) if result != Err(Stop::OutOfTime) => result = Err(stop),
                Err(_) => {}
            }
        }
        // The hull's excess can hide a maximum, which the diagram itself would show.
        if result == Err(Stop::DoesNotApply) && std::mem::take(&mut self.tries_hull) {
            self.counter = None;
            return Err(Stop::OutOfTime);
        }
        result
    }
}
