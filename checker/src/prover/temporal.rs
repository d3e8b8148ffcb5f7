//! Finds the evidence for a value of CTL or LTL, and for Liveness TRUE.
//!
//! It first assumes all that the ledger had proved, and looks for a [`Draft`]: a run or a graph, with the few lemmas
//! that the verifier needs beside it. Only those are then proved. As long as one is open, each round also looks for a
//! draft that does without. The verifier checks each draft, and each step of a lemma, as it is made.

mod draft;
mod forms;
mod guess;
mod lemma;
mod run;
#[cfg(test)]
mod tests;

use std::rc::Rc;

pub use draft::Arena;
use draft::{Draft, Drafter};
pub use lemma::Lemmas;
use petribench_net::{Condition, Logic, Temporal};
use petribench_verifier::Question;
use petribench_verifier::folder::MOST_BYTES;
use petribench_verifier::format::View;
use petribench_verifier::temporal::{self, Evidence, Support};
pub use run::{Run, showing_run};

use super::Context;
use super::tactics::{Setback, Tried};
use crate::runtime::limit::Limit;

/// The value of a formula, with what has led to it.
pub struct Verdict {
    pub formula: Temporal,
    pub value: bool,
    /// Conditions that no reachable marking satisfies.
    pub never: Vec<Condition>,
    /// For LTL FALSE.
    pub lasso: Option<Support>,
}

/// The work on one verdict, in one arena.
pub struct Attempt<'a> {
    verdict: Rc<Verdict>,
    arena: Arena,
    /// A draft that waits for its lemmas, with those of them that start at a later marking than the first.
    waiting: Option<(Draft, Lemmas<'a>)>,
}

impl<'a> Attempt<'a> {
    /// Each with its first round.
    pub fn all(verdict: Verdict, context: &Context) -> Vec<(Self, u32)> {
        let arenas = match context.model.colours {
            None => vec![(Arena::Transitions(View::Plain), 0)],
            Some(_) if verdict.is_counterexample() => vec![(Arena::Steps, 0)],
            Some(_) => vec![
                (Arena::Transitions(View::Skeleton), 0),
                (Arena::Steps, 0),
                (Arena::Transitions(View::Merged), context.unfolding_round().max(1)),
            ],
        };
        let verdict = Rc::new(verdict);
        arenas
            .into_iter()
            .map(|(arena, round)| (Self { verdict: verdict.clone(), arena, waiting: None }, round))
            .collect()
    }

    pub fn has_lasso(&self) -> bool {
        self.verdict.lasso.is_some()
    }

    /// Takes one round, and returns the text of the evidence. `shared` has the lemmas from the initial marking.
    pub fn work(
        &mut self,
        question: &Question,
        context: &Context<'a>,
        shared: &mut Lemmas<'a>,
        round: u32,
        limit: &Limit,
    ) -> Tried<String> {
        let (verdict, arena) = (&*self.verdict, self.arena);
        let drafter = Drafter { context, verdict, arena, round, limit };
        let (draft, own) = match &mut self.waiting {
            Some(waiting) => waiting,
            None => {
                let draft = drafter.hopeful_draft(&verdict.never, |it| shared.has_failed(it))?;
                self.waiting.insert((draft, Lemmas::default()))
            }
        };
        let mut complete = |draft: &Draft, shared: &mut Lemmas<'a>| {
            let prove = |never: &temporal::Never| {
                let lemmas = if never.0 == 0 { &mut *shared } else { &mut *own };
                lemmas.prove(never, &draft.support, &drafter)
            };
            let lemmas = draft.lemmas.iter().map(prove).collect::<Tried<_>>()?;
            Ok(Evidence { value: verdict.value, support: draft.support.clone(), lemmas })
        };
        let evidence = match complete(draft, shared) {
            Ok(evidence) => evidence,
            Err(Setback::Output(error)) => return Err(Setback::Output(error)),
            Err(setback) => {
                let proved = Vec::from_iter(verdict.never.iter().filter(|it| shared.is_proved(it)).cloned());
                let without = drafter.draft(&proved, usize::MAX).and_then(|draft| complete(&draft, shared));
                if !matches!(setback, Setback::OutOfTime) {
                    self.waiting = None;
                }
                without.or(Err(Setback::OutOfTime))?
            }
        };
        let text = evidence.text(context.model, question);
        if text.len() as u64 <= MOST_BYTES { Ok(text) } else { Err(Setback::Exhausted) }
    }
}

impl Verdict {
    fn is_counterexample(&self) -> bool {
        self.formula.logic == Logic::Ltl && !self.value
    }
}
