//! Proves the lemmas of temporal evidence, each like a formula of reachability.

use petribench_net::Condition;
use petribench_verifier::Obligation;
use petribench_verifier::format::View;
use petribench_verifier::temporal::{Lemma, Never, Support};
use rustc_hash::FxHashMap;

use super::draft::{Arena, Drafter};
use crate::prover::script::Script;
use crate::prover::tactics::{Setback, Tried};

#[derive(Default)]
pub struct Lemmas<'a>(FxHashMap<Never, Progress<'a>>);

enum Progress<'a> {
    /// It has failed if no view is left.
    Open(Vec<InView<'a>>),
    Proved(Lemma),
}

/// The work on a lemma in one view of the model.
struct InView<'a> {
    view: View,
    /// The next that it gets. So formulas that share a lemma repeat no round of it.
    round: u32,
    script: Option<Script<'a>>,
}

impl<'a> Lemmas<'a> {
    /// Whether it is proved that `condition` is unreachable from the initial marking.
    pub fn is_proved(&self, condition: &Condition) -> bool {
        matches!(self.0.get(&(0, condition.clone())), Some(Progress::Proved(_)))
    }

    pub fn has_failed(&self, condition: &Condition) -> bool {
        matches!(self.0.get(&(0, condition.clone())), Some(Progress::Open(views)) if views.is_empty())
    }

    /// Frees the work on those that are open.
    pub fn forget(&mut self) {
        self.0.retain(|_, it| !matches!(it, Progress::Open(views) if !views.is_empty()));
    }

    /// Gives `never` all rounds up to that of `drafter`. It starts at a marking of `support`.
    pub(super) fn prove(
        &mut self,
        never: &Never,
        support: &Support,
        drafter: &Drafter<'a, '_>,
    ) -> Tried<Lemma> {
        let (&Drafter { context, arena, round, limit, verdict }, &(from, ref condition)) = (drafter, never);
        let progress = self.0.entry(never.clone()).or_insert_with(|| {
            let views = match arena {
                Arena::Transitions(view) if from > 0 || view == View::Plain => vec![(view, 0)],
                // The way to a later marking cannot be followed in a merged unfolding.
                _ => {
                    let unfolding = if from == 0 { View::Merged } else { View::Unfolding };
                    vec![(View::Skeleton, 0), (unfolding, context.unfolding_round())]
                }
            };
            Progress::Open(
                views.into_iter().map(|(view, round)| InView { view, round, script: None }).collect(),
            )
        });
        loop {
            let views = match progress {
                Progress::Proved(lemma) => return Ok(lemma.clone()),
                Progress::Open(views) => views,
            };
            let at = (0..views.len()).min_by_key(|&at| views[at].round).ok_or(Setback::Exhausted)?;
            let InView { view, round: own_round, ref mut script } = views[at];
            if own_round > round {
                return Err(Setback::OutOfTime);
            }
            let obligation = || Obligation::lemma(context.model, support, from, condition, view);
            let name = format!("a lemma for {}", verdict.formula.id);
            match context.take_round(script, obligation, &name, own_round, limit).and_then(Script::steps) {
                Ok(steps) => {
                    *progress = Progress::Proved(Lemma { from, never: condition.into(), view, steps })
                }
                Err(Setback::OutOfTime) => views[at].round += 1,
                Err(Setback::Output(error)) => return Err(Setback::Output(error)),
                Err(_) => _ = views.remove(at),
            }
        }
    }
}
