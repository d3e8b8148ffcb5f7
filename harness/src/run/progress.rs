//! Shows how far a run is: a bar on a terminal, and a line now and then elsewhere.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use crate::store::Status;

const BETWEEN_LINES: Duration = Duration::from_secs(30);
const TEMPLATE: &str = "{bar:24} {human_pos}/{human_len} cases, {wide_msg}";

pub struct Progress {
    bar: ProgressBar,
    /// How many cases were finished before this sitting.
    resumed: u64,
    counts: RefCell<BTreeMap<Status, usize>>,
    last_line: Cell<Instant>,
}

impl Progress {
    pub fn new(total: usize, finished: usize, counts: BTreeMap<Status, usize>) -> Self {
        let bar = ProgressBar::new(total as u64)
            .with_style(ProgressStyle::with_template(TEMPLATE).expect("a valid template"))
            .with_position(finished as u64)
            .with_finish(ProgressFinish::AndClear);
        let progress = Self {
            bar,
            resumed: finished as u64,
            counts: RefCell::new(counts),
            last_line: Cell::new(Instant::now()),
        };
        progress.say(&match finished {
            0 => format!("Running {total} cases"),
            _ => format!("Resuming: {finished} of {total} cases are finished"),
        });
        progress.bar.set_message("starting");
        progress
    }

    /// Counts one more case, whose formulas ended with `statuses`.
    pub fn count(&self, statuses: &[Status]) {
        statuses.iter().for_each(|&status| *self.counts.borrow_mut().entry(status).or_default() += 1);
        self.bar.inc(1);
        if !self.bar.is_hidden() {
            self.bar.set_message(self.summary());
        } else if self.last_line.get().elapsed() > BETWEEN_LINES {
            self.last_line.set(Instant::now());
            self.say(&format!("{}/{} cases, {}", self.bar.position(), self.total(), self.summary()));
        }
    }

    pub fn say(&self, message: &str) {
        self.bar.suspend(|| eprintln!("{message}"));
    }

    fn total(&self) -> u64 {
        self.bar.length().unwrap_or(0)
    }

    /// Cases take anything from milliseconds to their limit, so the estimate is the mean so far.
    fn summary(&self) -> String {
        let (done, left) = (self.bar.position() - self.resumed, self.total() - self.bar.position());
        let time_left = HumanDuration(self.bar.elapsed().mul_f64(left as f64 / done as f64));
        let counts = self.counts.borrow();
        let counts: String = counts.iter().map(|(status, count)| format!(", {count} {status}")).collect();
        format!("{time_left} left{counts}")
    }
}
