//! Keeps a verdict from resting on another tool's reduction that may be wrong.
//!
//! A reduction can err in two ways. If it loses behaviour, a proof on the reduced net is false: [`verified`] rules
//! that out before the work begins. If it adds behaviour, a run of the reduced net is false. Such a run cannot be
//! lifted, so [`confirmed`] asks the original net.

use std::path::Path;
use std::sync::Arc;

use petribench_net::{Error, Result};
use petribench_verifier::Outcome;

use crate::analysis::studied::Studied;
use crate::engine::method::Methods;
use crate::examination::{self, Answer, Question};
use crate::prover::audit;
use crate::reduction::polyhedral::{Reduction, RuleSet};
use crate::runtime::limit::Limit;
use crate::schedule::task::{Note, Notes, Task};

/// The technique that marks a verdict which needs an imported reduction to be right.
const TRUSTED: &str = "trusted-reduction";

/// Whether `reduction`, from the file `source`, is shown within `limit` to lose no behaviour of `net`. It is an
/// error if it does lose some, and a warning if that stays open.
pub fn verified(
    net: &Arc<Studied>,
    reduction: &Reduction,
    source: &Path,
    limit: Limit,
    notes: &Notes,
) -> Result<bool> {
    let location = source.display().to_string();
    match audit::whole(&Task { limit, ..Task::new(net.clone(), notes.clone()) }, reduction)? {
        Outcome::Verified(_) => Ok(true),
        Outcome::Rejected(why) => {
            Err(Error::Input { location, cause: format!("the reduction is rejected: {why}") })
        }
        Outcome::Unverified(why) => {
            notes.say(Note::Warning(format!(
                "{location}: the reduction is not verified, so `check` does without it unless it is given \
                 --trust-reduction: {why}"
            )));
            Ok(false)
        }
    }
}

/// An answer to `question` that needs no trust in the task's reduction, which was [`verified`]. `None` if `limit`
/// expires first.
pub fn confirmed(
    task: &Task,
    question: &Question,
    mut answer: Answer,
    limit: Limit,
) -> Result<Option<Answer>> {
    let is_proof = answer.claim.is_some();
    if is_proof || !answer.techniques.contains(&TRUSTED) {
        answer.techniques.retain(|&it| it != TRUSTED);
        return Ok(Some(answer));
    }
    let mut question = question.clone();
    if let Question::Queries(queries) = &mut question {
        queries.retain(|query| query.id() == answer.id);
    }
    let original =
        Task { reduction: None, methods: Methods::all(), rules: RuleSet::all(), limit, ..task.clone() };
    let mut found = None;
    examination::run(&original, &question, &mut |again| {
        if again.value != answer.value && again.claim.is_some() {
            let warning = format!("the reduction adds behaviour: it gives {} the wrong verdict", answer.id);
            task.notes.say(Note::Warning(warning));
        }
        found = Some(again);
        Ok(())
    })?;
    Ok(found)
}
