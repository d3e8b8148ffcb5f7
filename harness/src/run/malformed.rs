//! Clears outside tools of the crashes that a malformed model has caused.
//!
//! The built-in checker says itself what is wrong with its input. Any other tool just fails, so the model is
//! read here: only where no mode answered anything, since a tool may understand more than our reader does.

use std::collections::BTreeSet;

use anyhow::Result;
use rayon::prelude::*;

use crate::plan::Plan;
use crate::store::{Entry, Journal, Row, Run, Status};

/// Judges those crashes again in the journal, and returns whether there were any.
pub fn clear_tools(plan: &Plan, run: &Run, journal: &Journal) -> Result<bool> {
    // The contest's models and our own are sound.
    if plan.config.corpus.folder().is_none() || !run.is_complete() {
        return Ok(false);
    }
    let has_crashed = |row: &&Row| row.status == Status::Crash;
    let is_suspect = |rows: &&[Row]| {
        rows.iter().any(|row| has_crashed(&row)) && !rows.iter().any(|row| row.status.answered())
    };
    let suspects = run.rows.par_chunk_by(|a, b| a.instance == b.instance).filter(is_suspect);
    let malformed: Vec<_> = suspects
        .filter_map(|rows| Some((rows, plan.instances.get(&rows[0].instance)?.instance.fault_in_model()?)))
        .collect();
    for (rows, cause) in &malformed {
        let entries = BTreeSet::from_iter(rows.iter().filter(has_crashed).map(|row| row.entry));
        for entry in entries {
            let mut record = run.record(entry)?;
            record.answers.iter_mut().for_each(|answer| answer.blame_input(cause));
            journal.append(&Entry::Rejudged { case: record.case, answers: record.answers })?;
        }
    }
    Ok(!malformed.is_empty())
}
