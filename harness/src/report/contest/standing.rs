//! Finds the formulas that a report shares with the contest, and judges its modes' answers as the contest would.

use std::collections::{BTreeMap, BTreeSet};

use super::published::{Event, Mark, Published};
use super::score::{Rules, Scoring};
use super::value::Value;
use crate::corpus::Examination;
use crate::report::compare::Comparison;
use crate::report::context::join;
use crate::report::grid::{Grid, same_examination};
use crate::report::table::{counted, thousands};
use crate::store::{Remark, Row};

/// The contest makes new formulas each year, under the old names, and so about half of the values differ
/// between years. Within a year, an oracle differs from the contest's estimate in well under one value in a
/// hundred. Formulas are taken for those of another year if more than this share of an examination's differ.
const MOST_DIFFERING: f64 = 0.15;
/// The same holds for a single instance, but fewer values than this can differ by mere correction.
const FEWEST_DIFFERING: usize = 3;

pub struct Standing<'a> {
    pub(super) published: &'a Published,
    pub(super) scoring: Scoring<'a>,
    pub(super) grid: &'a Grid<'a>,
    pub(super) meetings: Vec<Meeting<'a>>,
    /// The modes, on the formulas of the meetings.
    pub comparison: Comparison<'a>,
    /// The numbers and names of the entrants that compete in any meeting.
    entrants: Vec<(usize, &'a str)>,
    /// For each reason to leave formulas out: how many, and an instance that has some.
    left_out: BTreeMap<&'static str, (usize, &'a str)>,
}

/// One examination of one instance that both the modes and the entrants had.
pub(super) struct Meeting<'a> {
    pub instance: &'a str,
    pub examination: Examination,
    pub event: &'a Event,
    /// For each formula, in the contest's order, the result of each mode.
    pub formulas: Vec<Vec<&'a Row>>,
}

impl<'a> Standing<'a> {
    pub fn new(published: &'a Published, rules: &'a Rules, grid: &'a Grid<'a>, all: &Comparison<'a>) -> Self {
        let (mut meetings, mut left_out) = (Vec::new(), BTreeMap::new());
        let mut leave_out = |reason, formulas: &[Vec<&'a Row>]| {
            left_out.entry(reason).or_insert((0, &*formulas[0][0].instance)).0 += formulas.len();
        };
        for formulas in all.formulas.chunk_by(|a, b| same_examination(a[0], b[0])) {
            match Meeting::find(published, formulas) {
                Ok(meeting) => meetings.push(meeting),
                Err(reason) => leave_out(reason, formulas),
            }
        }
        let mut tallies = BTreeMap::<_, (usize, usize)>::new();
        for meeting in &meetings {
            let ((differing, compared), tally) =
                (meeting.differing(), tallies.entry(meeting.examination).or_default());
            *tally = (tally.0 + differing, tally.1 + compared);
        }
        let is_foreign = |(differing, compared): (usize, usize)| {
            differing >= FEWEST_DIFFERING && differing as f64 > MOST_DIFFERING * compared as f64
        };
        meetings.retain(|meeting| {
            let foreign = is_foreign(tallies[&meeting.examination]) || is_foreign(meeting.differing());
            if foreign {
                leave_out(
                    "whose values differ too often from the contest's to be that year's formulas",
                    &meeting.formulas,
                );
            }
            !foreign
        });

        let competing =
            meetings.iter().flat_map(|meeting| &meeting.event.entries).filter(|entry| entry.competes);
        let entrants =
            BTreeSet::from_iter(competing.map(|entry| (entry.entrant, &*published.entrants[entry.entrant])));
        let comparison = all.on(meetings.iter().flat_map(|meeting| meeting.formulas.clone()).collect());
        let (scoring, entrants) = (Scoring::new(published, rules), Vec::from_iter(entrants));
        Self { published, scoring, grid, meetings, comparison, entrants, left_out }
    }

    pub fn entrants(&self) -> &[(usize, &'a str)] {
        &self.entrants
    }

    /// For each of the entrants, its right values on a part of [`Self::comparison`]; `None` if it did not compete.
    pub fn right_values(&self, part: &Comparison) -> Vec<Option<usize>> {
        let mut right = vec![None; self.published.entrants.len()];
        for formulas in part.formulas.chunk_by(|a, b| same_examination(a[0], b[0])) {
            let entries =
                event(self.published, formulas[0][0]).into_iter().flat_map(|(_, event)| &event.entries);
            for entry in entries.filter(|entry| entry.competes) {
                *right[entry.entrant].get_or_insert(0) +=
                    entry.marks.iter().filter(|&&it| it == Mark::Right).count();
            }
        }
        self.entrants.iter().map(|&(entrant, _)| right[entrant]).collect()
    }

    /// What every table with an entrant in it must say.
    pub fn notes(&self) -> Vec<String> {
        let limits = self.published.limits.map_or_else(String::new, |(cores, seconds)| {
            format!(": up to {} and {seconds:.0} s an examination", counted(cores as usize, "core"))
        });
        let mut notes = vec![format!(
            "The entrants' right values are as published, under other limits and on other machines{limits}."
        )];
        let count = self.left_out.values().map(|(count, _)| count).sum();
        notes.extend(
            (count > 0)
                .then(|| format!("Left out: {} that the entrants did not have.", counted(count, "formula"))),
        );
        notes
    }

    pub fn warnings(&self) -> Vec<String> {
        let left_out = |(reason, &(count, example)): (&&str, &(usize, &str))| {
            format!("Not set beside the entrants: {} {reason}, as on {example}.", counted(count, "formula"))
        };
        let mut warnings = Vec::from_iter(self.left_out.iter().map(left_out));
        if self.meetings.is_empty() {
            warnings.push(
                "There is no ranking: no formula that all modes have can be set beside the entrants.".into(),
            );
        }
        if let [first, ..] = &self.published.odd_rows[..] {
            let rows = counted(self.published.odd_rows.len(), "row");
            warnings.push(format!("Warning: {rows} of the published results cannot be read, and score nothing. The first is {first}."));
        }
        if self.scoring.reproduced < self.scoring.scored {
            warnings.push(format!(
                "Warning: {} Is the file whole? For another year, set the constants with `score`.",
                self.agreement()
            ));
        }
        if !self.published.unknown.is_empty() {
            let names = join(&self.published.unknown);
            warnings
                .push(format!("The published results of these unknown examinations are not used: {names}."));
        }
        warnings
    }

    pub(super) fn agreement(&self) -> String {
        let (reproduced, scored) = (thousands(self.scoring.reproduced), thousands(self.scoring.scored));
        format!("The formula of the score reproduces {reproduced} of the {scored} published scores.")
    }
}

fn event<'a>(published: &'a Published, row: &Row) -> Option<(Examination, &'a Event)> {
    let examination = row.examination.parse().ok()?;
    Some((examination, published.instances.get(&*row.instance)?.get(&examination)?))
}

impl<'a> Meeting<'a> {
    /// `formulas` are sorted by their ids, which is the contest's order but for StateSpace.
    fn find(published: &'a Published, formulas: &[Vec<&'a Row>]) -> Result<Self, &'static str> {
        let first = formulas[0][0];
        let (examination, event) = event(published, first).ok_or("that the published results lack")?;
        if event.values().is_some_and(|values| values != formulas.len()) {
            return Err("of examinations that are unfinished, or have another number of formulas there");
        }
        let (ids, mut formulas) = (examination.fixed_ids(), formulas.to_vec());
        formulas.sort_by_key(|rows| ids.iter().position(|id| **id == *rows[0].formula));
        Ok(Self { instance: &first.instance, examination, event, formulas })
    }

    /// How many formulas have another value here than in the contest, of those that have one in both.
    /// A formula without an oracle value has that of its modes, if they agree.
    fn differing(&self) -> (usize, usize) {
        let agreement = |(rows, estimate): (&Vec<&Row>, &Option<Value>)| {
            let undisputed = rows.iter().filter(|row| !row.disputed).filter_map(|row| row.verdict.as_deref());
            let ours = rows.iter().filter_map(|row| row.expected.as_deref()).chain(undisputed).next()?;
            Some(Value::of(ours)? == (*estimate)?)
        };
        let agreements =
            Vec::from_iter(self.formulas.iter().zip(&self.event.estimates).filter_map(agreement));
        (agreements.iter().filter(|&&agrees| !agrees).count(), agreements.len())
    }

    /// A mode's values are judged by the oracle or verified evidence, or else by the contest's estimate. Like the
    /// entrants', its counts need only be right to five digits.
    pub fn marks(&self, mode: usize) -> Vec<Mark> {
        let mark = |(position, rows): (usize, &Vec<&Row>)| {
            let row = rows[mode];
            let given = match row.remark.as_deref() {
                Some(Remark::TwoVerdicts) => return Mark::Wrong,
                Some(Remark::Rounded { value, .. }) => Some(value.as_str()),
                _ => row.verdict.as_deref(),
            };
            let estimate = self.event.estimates.get(position).copied().flatten();
            match (given.and_then(Value::of), row.expected.as_deref().and_then(Value::of).or(estimate)) {
                (None, _) => Mark::Open,
                (_, None) => Mark::Unconfirmed,
                (given, expected) if given == expected => Mark::Right,
                _ => Mark::Wrong,
            }
        };
        self.formulas.iter().enumerate().map(mark).collect()
    }
}
