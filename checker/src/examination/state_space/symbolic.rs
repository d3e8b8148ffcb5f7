//! All four values from a reduction and the diagram of what it leaves.
//!
//! The most reduced net usually has the smallest diagram. But its equations may tie places together that lie
//! far apart in it. Once that shows, the net that only the plain rules have reduced gets as much time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::Counts;
use crate::analysis::diagram::Builder;
use crate::analysis::incidence::Incidence;
use crate::engine::diagram;
use crate::reduction::Keeps;
use crate::reduction::polyhedral::{self, Counter, Measure, Options, Reduction, RuleSet};
use crate::runtime::limit::{Limit, Stop};
use crate::schedule::agenda::{Agenda, Progress, Slot};
use crate::schedule::task::Task;
use crate::tuning::schedule::counting::{
    Allowance, FIRST_PATIENCE, MOST_LAYOUTS, MOST_LISTED, MOST_REDUCED, PATIENCE_AN_ARC_IF_SOLVED,
    PATIENCE_GROWTH, PLAINLY_REDUCED, REDUCTION_SHARE,
};

pub fn add(agenda: &Agenda, counts: &Arc<Counts>) {
    let task = &counts.backend.task;
    let (rules, strongest) = (task.rules.keeping(Keeps::COUNTS), Arc::new(Strongest::default()));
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
            builder: Builder::default(),
            counter: None,
            patience: FIRST_PATIENCE,
            layouts: 0,
        };
        agenda.add(allowance.share, &counts.answers.limit, move |slot| count.take_turn(slot));
    }
}

/// How the count with all rules that keep the counts is doing.
#[derive(Default)]
struct Strongest {
    reduction: OnceLock<Arc<Reduction>>,
    /// Until then, the other count's diagram would only be a larger one.
    has_failed: AtomicBool,
}

/// One way to the values: reduce, build the diagram, add the equations to it, and measure.
struct Count {
    task: Task,
    counts: Arc<Counts>,
    allowance: Allowance,
    rules: RuleSet,
    is_strongest: bool,
    strongest: Arc<Strongest>,
    reduced: Option<(Arc<Reduction>, Incidence)>,
    builder: Builder,
    counter: Option<Counter>,
    /// The time for the next attempt at the last two steps, which cannot be resumed.
    patience: Duration,
    /// How many layouts of the equations were tried.
    layouts: u64,
}

impl Count {
    fn take_turn(&mut self, slot: &Slot) -> Progress {
        if !self.is_strongest && self.task.threads == 1 && !self.strongest.has_failed.load(Ordering::Relaxed)
        {
            return Progress::Pending;
        }
        let is_pending = self.advance(slot) == Err(Stop::OutOfTime);
        if self.is_strongest {
            self.strongest.has_failed.store(!is_pending || self.layouts > 0, Ordering::Relaxed);
        }
        if is_pending { Progress::Pending } else { Progress::Done }
    }

    fn advance(&mut self, slot: &Slot) -> Result<(), Stop> {
        let (reduction, arcs) = match &self.reduced {
            Some(reduced) => reduced,
            None => {
                let reduction = self.reduce(&slot.at_most)?;
                let arcs = Incidence::new(&reduction.net);
                self.reduced.insert((reduction, arcs))
            }
        };
        let is_repeat =
            !self.is_strongest && self.strongest.reduction.get().is_some_and(|it| it.net == reduction.net);
        let is_solved = reduction.net.places.is_empty();
        if is_repeat || !is_solved && !self.task.methods.contains(&diagram::METHOD) {
            return Err(Stop::DoesNotApply);
        }
        if is_solved {
            self.patience =
                self.patience.max(PATIENCE_AN_ARC_IF_SOLVED.mul_f64(self.task.net.arc_count() as f64));
        }
        if self.counter.is_none() {
            let built = self
                .builder
                .advance(arcs, &slot.limit.memory_share(self.allowance.memory_divisor), self.task.seed)
                .map(|_| ());
            if self.builder.least_markings() > MOST_LISTED {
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

    /// A reduction that was made beforehand is used if it keeps the counts.
    fn reduce(&self, limit: &Limit) -> Result<Arc<Reduction>, Stop> {
        let given =
            self.task.reduction.clone().filter(|it| self.is_strongest && it.keeps().contains(Keeps::COUNTS));
        let (start, limit) = (Instant::now(), limit.share(REDUCTION_SHARE));
        let options = Options { stop: &|| limit.expired(), ..Options::default() };
        let made = || polyhedral::reduce_with(&self.task.net, &self.rules, options).ok().map(Arc::new);
        let reduction = given.or_else(made).ok_or(Stop::DoesNotApply)?;
        let (places, transitions) = (reduction.net.places.len(), reduction.net.transitions.len());
        self.task.notes.progress(start, || {
            format!("{}: {places} places and {transitions} transitions", self.allowance.share.name)
        });
        if self.is_strongest {
            _ = self.strongest.reduction.set(reduction.clone());
        }
        Ok(reduction)
    }

    /// The diagram is complete.
    fn count(&mut self, limit: &Limit) -> Result<(), Stop> {
        let (reduction, arcs) = self.reduced.as_ref().expect("the diagram is of the reduced net");
        let counter = match &self.counter {
            Some(counter) => counter,
            None => {
                let (start, diagram) = (Instant::now(), self.builder.advance(arcs, limit, self.task.seed)?);
                // The first layout is the likeliest to be good, so it is tried again with more time.
                let seed = if self.layouts.is_multiple_of(2) { 0 } else { self.layouts };
                self.layouts += 1;
                let counter =
                    Counter::new(&self.task.net, reduction, diagram, &limit.within(self.patience), seed);
                self.task.notes.progress(start, || format!("{}: the equations", self.allowance.share.name));
                let counter = self.counter.insert(counter?);
                self.builder = Builder::default();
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
        result
    }
}
