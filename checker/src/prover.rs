//! Finds a proof again, in steps that the verifier checks.
//!
//! The portfolio decides with whatever is fastest. Once a verdict is out, an [`Attempt`] starts afresh from the
//! user's net, with those analyses that leave a certificate. Each step goes through the verifier as it is made,
//! so nothing here needs to be trusted, and only a proof that is complete is written.

pub mod audit;
mod script;
mod shrink;
mod stand_in;
mod tactics;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use petribench_net::{Result, write_whole};
use petribench_verifier::format::{Claim, Header, VERSION, View};
use petribench_verifier::proof::Tables;
use petribench_verifier::{Model, Obligation, Question};
use script::{Script, SharedNets};
use tactics::{Setback, TACTICS, Tried, Turn};

use crate::runtime::limit::Limit;
use crate::schedule::task::Notes;
use crate::tuning::prover::{FINISHING_TURNS, FIRST_TURN, GROWTH, MEMORY_SHARES};

/// Shares its time among the claims that it is given.
pub struct Prover<'a> {
    model: &'a Model<'a>,
    tables: &'a Tables<'a>,
    notes: &'a Notes,
    shared_nets: SharedNets,
    /// Sorted by round.
    attempts: VecDeque<Attempt<'a>>,
}

/// The work on one claim, in one view of the model.
struct Attempt<'a> {
    question: Question,
    claim: Claim,
    view: View,
    round: u32,
    /// `None` before the first turn.
    script: Option<Script<'a>>,
}

/// What one round has made of an attempt.
enum Round {
    /// The text of the proof.
    Complete(String),
    /// A later round may do more.
    Pending,
}

impl<'a> Prover<'a> {
    pub fn new(model: &'a Model<'a>, tables: &'a Tables<'a>, notes: &'a Notes) -> Self {
        Self { model, tables, notes, shared_nets: SharedNets::default(), attempts: VecDeque::new() }
    }

    /// A witness that the claim builds on must be in the folder already.
    pub fn add(&mut self, question: &Question, claim: Claim) {
        // A merged unfolding is smaller, but a witness cannot be followed in it.
        let unfolding = if matches!(question, Question::Liveness) { View::Unfolding } else { View::Merged };
        let coloured = [(View::Skeleton, 0), (unfolding, 1)];
        for &(view, round) in if self.model.colours.is_some() { &coloured[..] } else { &[(View::Plain, 0)] } {
            self.enqueue(Attempt { question: question.clone(), claim, view, round, script: None });
        }
    }

    fn enqueue(&mut self, attempt: Attempt<'a>) {
        self.attempts.insert(self.attempts.partition_point(|it| it.round <= attempt.round), attempt);
    }

    /// Drops the attempt that has had the most rounds, and so is likely to hold the most memory.
    pub fn relieve_memory(&mut self) {
        self.attempts.pop_back();
        self.shared_nets.forget();
    }

    pub fn is_idle(&self) -> bool {
        self.attempts.is_empty()
    }

    /// Gives one round to the attempt that has had the fewest. If that completes a proof, it writes the file and
    /// returns the id.
    pub fn take_turn(&mut self, limit: &Limit) -> Result<Option<String>> {
        let Some(mut attempt) = self.attempts.pop_front() else { return Ok(None) };
        let (id, limit) = (attempt.question.id().to_owned(), limit.memory_share(MEMORY_SHARES));
        match self.notes.guarded("the search for a certificate", || self.work(&mut attempt, &limit)) {
            Some(Ok(Round::Complete(text))) => {
                write_whole(&self.tables.folder.file(&id, "proof"), |out| out.write_all(text.as_bytes()))?;
                self.attempts.retain(|other| other.question.id() != id);
                Ok(Some(id))
            }
            Some(Ok(Round::Pending)) => {
                self.enqueue(Attempt { round: attempt.round + 1, ..attempt });
                Ok(None)
            }
            Some(Err(Setback::Output(error))) => Err(error),
            // No tactic can do more, or one has panicked, so the attempt is dropped.
            Some(Err(_)) | None => Ok(None),
        }
    }

    /// Gives each tactic that can still do something one turn.
    fn work(&self, attempt: &mut Attempt<'a>, limit: &Limit) -> Tried<Round> {
        let Attempt { question, claim, view, round, script } = attempt;
        let script = match script {
            Some(script) => script,
            None => {
                let obligation = Obligation::new(self.model, question, *claim, *view, self.tables.folder)?;
                script.insert(Script::new(obligation, self.tables, &self.shared_nets)?)
            }
        };
        let (turn, mut is_pending) = (FIRST_TURN.saturating_mul(GROWTH.saturating_pow(*round)), false);
        for (index, tactic) in TACTICS.iter().enumerate() {
            if script.is_complete() || script.has_exhausted(index) {
                continue;
            } else if *round < tactic.first_round {
                is_pending = true;
                continue;
            }
            let (start, before) = (Instant::now(), script.revision());
            let time = Duration::try_from_secs_f64(turn.as_secs_f64() * tactic.share).unwrap_or(turn);
            let [limit, finish] = [time, time.saturating_mul(FINISHING_TURNS)].map(|time| limit.within(time));
            let result =
                script.attempt(|script| (tactic.run)(script, &Turn { round: *round, limit, finish }));
            self.notes.progress(start, || {
                format!("proof of {}: {} on {script}: {result:?}", question.id(), tactic.name)
            });
            match result {
                Err(setback @ (Setback::Reachable | Setback::Output(_))) => return Err(setback),
                Err(Setback::OutOfTime) => is_pending = true,
                _ if script.revision() != before => is_pending = true,
                _ => script.exhaust(index),
            }
        }
        if limit.is_short_of_memory() {
            script.shared.net.forget();
        }
        if !script.is_complete() {
            return if is_pending { Ok(Round::Pending) } else { Err(Setback::Exhausted) };
        }
        script.text(&header(self.model, question, *claim, *view)).map(Round::Complete)
    }
}

fn header(model: &Model, question: &Question, claim: Claim, view: View) -> Header {
    Header { version: VERSION, net: model.digest().into(), question: question.digest(), claim, view }
}
