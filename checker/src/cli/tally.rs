//! What a `check` has left to do, and its statistics. Whichever thread ends the process prints them.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use petribench_net::Result;

use super::output::{self, Status, count, remark, say};
use super::story;
use super::watch::Cause;
use crate::examination::{Answer, Value};
use crate::runtime::threads::lock;
use crate::schedule::task::Notes;
use crate::solver::smt::session;

/// How many ids a message names.
const MOST_NAMED: usize = 16;

#[derive(Default)]
pub struct Tally {
    /// The word that begins the line of an answer. `None` while the input is being read.
    pub keyword: Option<&'static str>,
    /// The ids that have no answer yet.
    pub open: Vec<String>,
    /// The ids whose answer still lacks its certificate.
    pub unproved: Vec<String>,
    /// How many printed answers have their witnesses on the way to the disk. The process waits for those.
    pub unsaved: usize,
    /// For `--statistics`: those of the input, and where the jobs are counted.
    pub statistics: Option<(Vec<(&'static str, String)>, Notes)>,
    /// Errors that cost no other formula its answer, and so wait for the end.
    pub errors: Vec<String>,
    pub is_json: bool,
    /// The input states expected values, or may do so.
    pub may_expect: bool,
    /// The values that are expected of the ids that have none yet.
    pub expected: Vec<(String, Value)>,
    /// A sentence for each value that is not the expected one.
    pub surprises: Vec<String>,
}

impl Tally {
    pub fn compare(&mut self, answer: &Answer) {
        let is_settled = |(id, _): &mut (String, Value)| *id == answer.id && answer.value != Value::Unknown;
        for (id, expected) in self.expected.extract_if(.., is_settled).filter(|it| it.1 != answer.value) {
            self.surprises.push(format!("{id} is {}, but {expected} was expected", answer.value));
        }
    }

    pub fn say_unknown(&self, keyword: &str, id: &str) -> Result<()> {
        let answer = Answer::new(id, Value::Unknown, []);
        if self.is_json {
            say(&story::verdict(&answer).to_string())
        } else {
            output::verdict(keyword, &answer)
        }
    }

    fn status(&self) -> Status {
        if !self.surprises.is_empty() {
            Status::Rejected
        } else if !self.errors.is_empty() {
            Status::BadInput
        } else if !self.expected.is_empty() || self.may_expect && self.keyword.is_none() {
            Status::Incomplete
        } else {
            Status::Fine
        }
    }
}

#[derive(Clone, Default)]
pub struct Shared {
    tally: Arc<Mutex<Tally>>,
    saved: Arc<Condvar>,
}

impl Shared {
    /// While it is held, the process does not end.
    pub fn lock(&self) -> MutexGuard<'_, Tally> {
        lock(&self.tally)
    }

    /// Takes the result of saving one of the [`Tally::unsaved`].
    pub fn note_saved(&self, result: Result<()>) {
        let mut tally = self.lock();
        tally.unsaved -= 1;
        tally.errors.extend(result.err().map(|error| error.to_string()));
        self.saved.notify_all();
    }

    /// Says what `cause` has left open, and ends the process.
    pub fn finish(&self, cause: Cause) -> ! {
        let waited = self.saved.wait_while(self.lock(), |tally| tally.unsaved > 0);
        let tally = waited.unwrap_or_else(PoisonError::into_inner);
        // A reader takes silence for a timeout, and more time would not help against a lack of memory.
        if cause == Cause::Memory || tally.is_json {
            match tally.keyword {
                Some(word) => tally.open.iter().for_each(|id| _ = tally.say_unknown(word, id)),
                None if tally.is_json => {}
                None => _ = say(&Value::Unknown.to_string()),
            }
        }
        if let Some((of_input, notes)) = &tally.statistics {
            let of_work = [
                ("jobs", notes.jobs().to_string()),
                ("solver_start_s", format!("{:.4}", session::start_time().as_secs_f64())),
            ];
            for (name, value) in of_input.iter().chain(&of_work) {
                _ = say(&format!("# STATISTIC {name} {value}"));
            }
        }
        let Tally { open, unproved, errors, .. } = &*tally;
        if tally.keyword.is_none() {
            remark(format_args!("{cause} while the input was being read"));
        } else if !open.is_empty() {
            remark(format_args!("{cause} with {} open: {}", count(open.len(), "formula"), named(open)));
        }
        if !unproved.is_empty() {
            let formulas = count(unproved.len(), "formula");
            remark(format_args!("no certificate was found for {formulas}: {}", named(unproved)));
        }
        errors.iter().for_each(|error| remark(format_args!("error: {error}")));
        tally.surprises.iter().for_each(remark);
        output::exit(tally.status())
    }
}

fn named(ids: &[String]) -> String {
    ids[..ids.len().min(MOST_NAMED)].join(", ") + if ids.len() > MOST_NAMED { ", ..." } else { "" }
}
