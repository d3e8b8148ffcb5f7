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
pub mod temporal;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use petribench_net::colour::{Skeleton, Unfolder};
use petribench_net::{Condition, Predicate, Result, write_whole};
use petribench_verifier::format::{Claim, Header, VERSION, View};
use petribench_verifier::proof::Tables;
use petribench_verifier::{Fault, Model, Obligation, Question};
use script::{Script, SharedNets};
use tactics::{Setback, TACTICS, Tried, Turn};
use temporal::{Lemmas, Verdict};

use crate::analysis::studied::Studied;
use crate::runtime::limit::Limit;
use crate::schedule::task::Notes;
use crate::tuning::prover::{
    FINISHING_TURNS, FIRST_TURN, GROWTH, MEMORY_SHARES, QUICK_UNFOLDING, SLOW_UNFOLDING_ROUND,
};

/// What an answer leaves to be proved.
pub enum Statement {
    Claim(Claim),
    Temporal(Verdict),
}

/// Shares its time among the statements that it is given.
pub struct Prover<'a> {
    context: Context<'a>,
    lemmas: Lemmas<'a>,
    /// Sorted by round.
    attempts: VecDeque<Attempt<'a>>,
}

/// What all attempts work with.
pub struct Context<'a> {
    model: &'a Model<'a>,
    tables: &'a Tables<'a>,
    notes: &'a Notes,
    shared_nets: SharedNets,
    skeleton: OnceCell<Skeleton>,
    unfolding_round: OnceCell<u32>,
}

/// The work on one statement, in one view of the model.
struct Attempt<'a> {
    question: Question,
    round: u32,
    work: Work<'a>,
}

#[expect(clippy::large_enum_variant, reason = "there are few, and most are claims")]
enum Work<'a> {
    /// It has no script before its first turn.
    Claim(Claim, View, Option<Script<'a>>),
    Temporal(temporal::Attempt<'a>),
}

impl<'a> Prover<'a> {
    pub fn new(model: &'a Model<'a>, tables: &'a Tables<'a>, notes: &'a Notes) -> Self {
        let (shared_nets, skeleton, unfolding_round) = Default::default();
        let context = Context { model, tables, notes, shared_nets, skeleton, unfolding_round };
        Self { context, lemmas: Lemmas::default(), attempts: VecDeque::new() }
    }

    /// A witness that the statement builds on must be in the folder already.
    pub fn add(&mut self, question: &Question, statement: Statement) {
        // A merged unfolding is smaller, but a witness cannot be followed in it.
        let unfolding = if matches!(question, Question::Liveness) { View::Unfolding } else { View::Merged };
        let coloured = [(View::Skeleton, 0), (unfolding, 1)];
        let views = if self.context.model.colours.is_some() { &coloured[..] } else { &[(View::Plain, 0)] };
        let all: Vec<_> = match statement {
            Statement::Claim(claim) => {
                views.iter().map(|&(view, round)| (Work::Claim(claim, view, None), round)).collect()
            }
            Statement::Temporal(verdict) => {
                let attempts = temporal::Attempt::all(verdict, &self.context).into_iter();
                attempts.map(|(attempt, round)| (Work::Temporal(attempt), round)).collect()
            }
        };
        for (work, round) in all {
            self.enqueue(Attempt { question: question.clone(), round, work });
        }
    }

    fn enqueue(&mut self, attempt: Attempt<'a>) {
        // A lasso only has to be checked, so it does not wait for searches.
        let rank = |it: &Attempt| (it.round, !matches!(&it.work, Work::Temporal(it) if it.has_lasso()));
        self.attempts.insert(self.attempts.partition_point(|it| rank(it) <= rank(&attempt)), attempt);
    }

    /// Drops the attempt that has had the most rounds, and so is likely to hold the most memory.
    pub fn relieve_memory(&mut self) {
        self.attempts.pop_back();
        self.lemmas.forget();
        self.context.shared_nets.forget();
    }

    pub fn is_idle(&self) -> bool {
        self.attempts.is_empty()
    }

    /// Gives one round to the attempt that has had the fewest. If that completes a proof, it writes the file and
    /// returns the id.
    pub fn take_turn(&mut self, limit: &Limit) -> Result<Option<String>> {
        let Some(mut attempt) = self.attempts.pop_front() else { return Ok(None) };
        let (id, limit) = (attempt.question.id().to_owned(), limit.memory_share(MEMORY_SHARES));
        let Context { notes, tables, .. } = self.context;
        match notes.guarded("the search for a certificate", || self.work(&mut attempt, &limit)) {
            Some(Ok(text)) => {
                write_whole(&tables.folder.file(&id, "proof"), |out| out.write_all(text.as_bytes()))?;
                self.attempts.retain(|other| other.question.id() != id);
                Ok(Some(id))
            }
            Some(Err(Setback::OutOfTime)) => {
                self.enqueue(Attempt { round: attempt.round + 1, ..attempt });
                Ok(None)
            }
            Some(Err(Setback::Output(error))) => Err(error),
            // No tactic can do more, or one has panicked, so the attempt is dropped.
            Some(Err(_)) | None => Ok(None),
        }
    }

    /// The text of the proof. If the round ends without it, that counts as running out of time.
    fn work(&mut self, Attempt { question, round, work }: &mut Attempt<'a>, limit: &Limit) -> Tried<String> {
        let context @ Context { model, tables, .. } = &self.context;
        match *work {
            Work::Claim(claim, view, ref mut script) => {
                let obligation = || Obligation::new(model, question, claim, view, tables.folder);
                let script = context.take_round(script, obligation, question.id(), *round, limit)?;
                script.text(&header(model, question, claim, view))
            }
            Work::Temporal(ref mut attempt) => {
                attempt.work(question, context, &mut self.lemmas, *round, limit)
            }
        }
    }
}

impl<'a> Context<'a> {
    /// The model must have colours.
    fn skeleton(&self) -> &Skeleton {
        self.skeleton.get_or_init(|| Skeleton::new(self.model.colours.expect("it has colours")))
    }

    /// The net of `view`, with `conditions` on it.
    fn posed(&self, view: View, conditions: &[Condition]) -> Tried<(Arc<Studied>, Vec<Predicate>)> {
        let net = self.shared_nets.of(&self.model.pose(view, &Condition::Deadlock)?.0).net.clone();
        let predicate = |condition| Ok(self.model.pose(view, condition)?.1.predicate(&net));
        let predicates = conditions.iter().map(predicate).collect::<Tried<_>>()?;
        Ok((net, predicates))
    }

    /// The first round in which temporal evidence may use an unfolding.
    fn unfolding_round(&self) -> u32 {
        *self.unfolding_round.get_or_init(|| {
            let limit = Limit::default().within(QUICK_UNFOLDING);
            let unfold = |colours| Unfolder::new(colours, true).advance(usize::MAX, &|| limit.expired());
            if self.model.colours.cloned().map(unfold).is_some_and(|it| it.is_err()) {
                SLOW_UNFOLDING_ROUND
            } else {
                0
            }
        })
    }

    /// Gives each tactic that can still do something one turn, and returns the script if that completes it.
    fn take_round<'s>(
        &self,
        script: &'s mut Option<Script<'a>>,
        obligation: impl FnOnce() -> std::result::Result<Obligation, Fault>,
        name: &str,
        round: u32,
        limit: &Limit,
    ) -> Tried<&'s Script<'a>> {
        let script = match script {
            Some(script) => script,
            None => script.insert(Script::new(obligation()?, self.tables, &self.shared_nets)?),
        };
        let (turn, mut is_pending) = (turn(round), false);
        for (index, tactic) in TACTICS.iter().enumerate() {
            if script.is_complete() || script.has_exhausted(index) {
                continue;
            } else if round < tactic.first_round {
                is_pending = true;
                continue;
            }
            let (start, before) = (Instant::now(), script.revision());
            let time = Duration::try_from_secs_f64(turn.as_secs_f64() * tactic.share).unwrap_or(turn);
            let [limit, finish] = [time, time.saturating_mul(FINISHING_TURNS)].map(|time| limit.within(time));
            let result = script.attempt(|script| (tactic.run)(script, &Turn { round, limit, finish }));
            self.notes
                .progress(start, || format!("proof of {name}: {} on {script}: {result:?}", tactic.name));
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
            return Err(if is_pending { Setback::OutOfTime } else { Setback::Exhausted });
        }
        Ok(script)
    }
}

/// The time of one turn in a round.
fn turn(round: u32) -> Duration {
    FIRST_TURN.saturating_mul(GROWTH.saturating_pow(round))
}

fn header(model: &Model, question: &Question, claim: Claim, view: View) -> Header {
    Header { version: VERSION, net: model.digest().into(), question: question.digest(), claim, view }
}
