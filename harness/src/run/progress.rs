//! Shows how far a run is: a bar on a terminal, and a line now and then elsewhere.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use super::resume::Remaining;
use crate::store::{Record, Status, Tally};

const BETWEEN_LINES: Duration = Duration::from_secs(30);
const TEMPLATE: &str = "{bar:24} {wide_msg}";

pub struct Progress {
    /// Counts processes, since each of them may take the whole limit.
    bar: ProgressBar,
    /// How many processes were finished before this sitting.
    resumed: u64,
    planned: Tally,
    ended: Cell<Tally>,
    counts: RefCell<BTreeMap<Status, usize>>,
    last_line: Cell<Instant>,
}

impl Progress {
    /// `left` is what the processes that remain hold.
    pub fn new(remaining: &Remaining, left: Tally) -> Self {
        let Remaining { total, planned, .. } = *remaining;
        let (finished, ended) = (total - remaining.cases.len(), planned.without(left));
        let bar = ProgressBar::new(total as u64)
            .with_style(ProgressStyle::with_template(TEMPLATE).expect("a valid template"))
            .with_position(finished as u64)
            .with_finish(ProgressFinish::AndClear);
        let progress = Self {
            bar,
            resumed: finished as u64,
            planned,
            ended: Cell::new(ended),
            counts: RefCell::new(remaining.counts.clone()),
            last_line: Cell::new(Instant::now()),
        };
        progress.say(&match finished {
            0 => format!("Running {planned}"),
            _ => format!("Resuming: {} are finished", ended.of(planned)),
        });
        progress.bar.set_message("starting");
        progress
    }

    /// Counts one more process.
    pub fn count(&self, record: &Record) {
        let mut ended = self.ended.get();
        ended.cases += record.answers.len();
        ended.reductions += usize::from(record.case.is_reduction());
        self.ended.set(ended);
        for answer in &record.answers {
            *self.counts.borrow_mut().entry(answer.clone().settled_by(None).status).or_default() += 1;
        }
        self.bar.inc(1);
        if !self.bar.is_hidden() {
            self.bar.set_message(self.summary());
        } else if self.last_line.get().elapsed() > BETWEEN_LINES {
            self.last_line.set(Instant::now());
            self.say(&self.summary());
        }
    }

    pub fn say(&self, message: &str) {
        self.bar.suspend(|| eprintln!("{message}"));
    }

    /// Processes take anything from milliseconds to their limit, so the estimate is the mean so far.
    fn summary(&self) -> String {
        let (done, left) =
            (self.bar.position() - self.resumed, self.bar.length().unwrap_or(0) - self.bar.position());
        let time_left = HumanDuration(self.bar.elapsed().mul_f64(left as f64 / done as f64));
        let counts = self.counts.borrow();
        let counts: String = counts.iter().map(|(status, count)| format!(", {count} {status}")).collect();
        format!("{}, {time_left} left{counts}", self.ended.get().of(self.planned))
    }
}
