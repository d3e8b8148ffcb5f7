//! Judges a run against its history, and adds it.

use anyhow::Result;

use super::baseline::Baseline;
use super::database::{Database, Series};
use super::night::{Measurement, Night, Subject};
use super::regression::{self, Regression, Suspect};
use crate::report::context;
use crate::report::table::counted;
use crate::store::{Case, Run};

/// A lost answer or a slowdown must show in this many more runs of its cases.
const RERUNS: usize = 2;

pub struct Assessment {
    pub series: Series,
    pub subjects: Vec<Subject>,
    /// The history, with this night last.
    pub nights: Vec<Night>,
    pub regressions: Vec<Regression>,
    pub notes: Vec<String>,
}

impl Assessment {
    /// A run comes with the load that others put on the machine. `rerun` gets its number and its cases.
    pub fn make(
        database: &mut Database,
        series: Series,
        commit: Option<String>,
        (run, load): (&Run, f64),
        mut rerun: impl FnMut(usize, Vec<Case>) -> Result<(Run, f64)>,
    ) -> Result<Self> {
        let (subjects, measurement) = Measurement::of(run, load, database)?;
        let rejudged = database.rejudge(&subjects)?;
        let mut nights = database.nights(&series)?;
        let baseline = Baseline::new(&nights, load);
        let mut notes = [context::warnings(run), baseline.notes(&measurement)].concat();
        if let (Some((id, theirs)), Some(ours)) = (database.last_if_unlike(&series)?, &series.limits) {
            notes.push(format!(
                "Run {id} had other limits ({theirs}). This run is compared only with those under its own ({ours})."
            ));
        }
        if rejudged > 0 {
            let verdicts = counted(rejudged, "verdict");
            notes.push(format!(
                "The oracle has changed, and with it the status of {verdicts} of earlier runs."
            ));
        }

        let mut suspects = regression::suspects(&baseline, &subjects, &measurement, run.manifest.wall_s);
        let suspected = suspects.len();
        for number in 1..=RERUNS {
            let cases = Vec::from_iter(suspects.iter().flat_map(Suspect::cases_to_rerun));
            if !cases.is_empty() {
                let (run, load) = rerun(number, cases)?;
                let (_, again) = Measurement::of(&run, load, database)?;
                suspects.retain(|suspect| suspect.is_confirmed_by(&again));
            }
        }
        if suspects.len() < suspected {
            notes.push(format!(
                "{} went away in a rerun.",
                counted(suspected - suspects.len(), "suspected regression")
            ));
        }

        let started = run.manifest.started.clone();
        let mut tonight = Night { id: database.next_id()?, started, commit, accepted: false, measurement };
        let regressions = regression::conclude(suspects, &mut tonight);
        database.add(&series, &tonight, &run.folder, regressions.len())?;
        nights.push(tonight);
        Ok(Self { series, subjects, nights, regressions, notes })
    }

    pub fn tonight(&self) -> &Night {
        &self.nights[self.nights.len() - 1]
    }

    /// The baseline against which tonight was judged. The first night is its own.
    pub fn baseline(&self) -> Baseline<'_> {
        Baseline::new(&self.nights[..(self.nights.len() - 1).max(1)], self.tonight().measurement.load)
    }
}
