//! Makes the journal's record of a case from what its executor sent back.

use bytesize::MIB;

use crate::executor::{Finished, Ran};
use crate::judge::{self, Context};
use crate::plan::Plan;
use crate::store::{self, Case, Detail, Record, Reduced, Stats, Status};

pub fn judged(plan: &Plan, finished: &Finished) -> Record {
    let case = &finished.case;
    let (Ran::Check { command, outcome, .. } | Ran::Reduction { command, outcome, .. }) = &finished.ran;
    let figures = outcome.figures.values.iter().filter(|(name, _)| !store::is_fixed_column(name));
    let misread = outcome.figures.misread.iter();
    let notes = Vec::from_iter(misread.map(|(name, text)| {
        format!("the column {name} is left empty, since its match is no number: `{text}`")
    }));
    let mut record = Record {
        case: case.clone(),
        host: finished.host.as_str().into(),
        processor: finished.processor.as_str().into(),
        sandbox: outcome.mechanism.to_string().into(),
        ending: judge::describe(outcome, plan.mode(case).is_builtin()).into(),
        wall_s: outcome.wall.as_secs_f64(),
        cpu_s: outcome.cpu.as_secs_f64(),
        waited_s: outcome.waited.as_secs_f64(),
        peak_mib: outcome.peak_memory as f64 / MIB as f64,
        pace_s: outcome.pace.map(|pace| pace.as_secs_f64()),
        figures: figures.map(|(name, &value)| (name.as_str().into(), value)).collect(),
        detail: Detail { command: command.clone(), log: outcome.log.clone(), files: None, notes },
        ..Record::default()
    };
    let (stats, import) = match &finished.ran {
        Ran::Reduction { stats, import, .. } => (stats, import),
        Ran::Check { evidence, verification, .. } => {
            let context = context(plan, case);
            record.answers = judge::answers(plan.formulas(case), outcome, context);
            if plan.config.evidence {
                judge::attach_evidence(
                    &mut record.answers,
                    context.examination,
                    evidence,
                    verification.as_deref(),
                );
            }
            return record;
        }
    };
    if let Some(import) = import {
        record.ending =
            format!("output that is no reduction of the net: {}", judge::complaint(import)).into();
    }
    match judge::reduction(outcome, stats.as_deref()) {
        // The formula's own process never started, so it has no time of its own.
        Reduced::Failed(status) if !case.is_reduction() => {
            let mut unstarted = unstarted(plan, case, status, &format!("{} in the reduction", record.ending));
            if let Some(cause) = judge::refusal(outcome) {
                unstarted.answers.iter_mut().for_each(|answer| answer.blame_input(cause));
            }
            let Record { host, processor, sandbox, detail, .. } = record;
            Record { host, processor, sandbox, detail, reduction: Some(Reduced::Failed(status)), ..unstarted }
        }
        // An outside reducer's own work cannot be told from its reading and printing.
        Reduced::Done(stats) if !plan.mode(case).reducer.is_empty() => {
            Record { reduction: Some(Reduced::Done(Stats { seconds: record.wall_s, ..stats })), ..record }
        }
        reduced => Record { reduction: Some(reduced), ..record },
    }
}

fn context<'a>(plan: &Plan, case: &'a Case) -> Context<'a> {
    let questions = plan.questions(case).expect("a reduction has no formulas");
    Context {
        instance: &case.instance,
        examination: questions.examination,
        wall: plan.config.limits.wall.0,
        builtin: plan.mode(case).is_builtin(),
    }
}

/// A case with one status throughout, and no measurements.
pub fn unstarted(plan: &Plan, case: &Case, status: Status, ending: &str) -> Record {
    Record {
        case: case.clone(),
        ending: ending.into(),
        answers: plan.formulas(case).iter().map(|formula| judge::unanswered(formula, status)).collect(),
        reduction: case.is_reduction().then_some(Reduced::Failed(status)),
        ..Record::default()
    }
}
