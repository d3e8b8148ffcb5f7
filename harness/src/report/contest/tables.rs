//! The ranking of modes and entrants, over all examinations and in each.

use std::collections::{BTreeMap, BTreeSet};

use super::published::Mark;
use super::standing::{Meeting, Standing};
use crate::report::table::{Cell, Table, counted, row};
use crate::store::Unit;

const COLUMNS: [&str; 9] = [
    "Rank",
    "Tool",
    "Score",
    "Rank if alone",
    "Results",
    "Values: Of",
    "Values: Right",
    "Values: Wrong",
    "Values: Unconfirmed",
];

/// What one mode or entrant has gathered.
#[derive(Default)]
struct Total {
    score: f64,
    right: usize,
    wrong: usize,
    unconfirmed: usize,
}

impl Total {
    fn add(&mut self, points: f64, marks: &[Mark]) {
        let count = |wanted| marks.iter().filter(|&&mark| mark == wanted).count();
        self.score += points;
        self.right += count(Mark::Right);
        self.wrong += count(Mark::Wrong);
        self.unconfirmed += count(Mark::Unconfirmed);
    }
}

impl Standing<'_> {
    pub fn ranking(&self) -> Table {
        let instances = self.meetings.chunk_by(|a, b| a.instance == b.instance).count();
        let title = format!("Rank among the contest's entrants, on {}", counted(instances, "instance"));
        self.annotated(
            Table::new("ranking", &title, &COLUMNS).with_rows(self.lines(&Vec::from_iter(&self.meetings))),
        )
    }

    pub fn ranking_by_examination(&self) -> Table {
        let examinations = BTreeSet::from_iter(self.meetings.iter().map(|meeting| meeting.examination));
        let lines = examinations.into_iter().flat_map(|examination| {
            let meetings = Vec::from_iter(self.meetings.iter().filter(|it| it.examination == examination));
            self.lines(&meetings).into_iter().map(move |line| [row![examination.name()], line].concat())
        });
        let columns = [&["Examination"][..], &COLUMNS].concat();
        self.annotated(
            Table::new("ranking-by-examination", "Rank in each examination", &columns).with_rows(lines),
        )
    }

    fn annotated(&self, mut table: Table) -> Table {
        table.notes = self.notes();
        table
            .with_note(
                "A mode's rank if alone is among the entrants only. Counts are judged to five digits, and an unconfirmed value earns nothing.",
            )
            .with_note(self.agreement())
    }

    /// A line for each mode, and for each entrant that competes in any of the meetings; the best first.
    fn lines(&self, meetings: &[&Meeting]) -> Vec<Vec<Cell>> {
        let mut modes = Vec::from_iter(self.grid.modes().map(|_| Total::default()));
        let mut entrants = BTreeMap::<usize, Total>::new();
        for meeting in meetings {
            let points = |marks: &[Mark]| self.scoring.points(meeting.instance, meeting.examination, marks);
            for (mode, total) in modes.iter_mut().enumerate() {
                let marks = meeting.marks(mode);
                total.add(points(&marks), &marks);
            }
            for entry in meeting.event.entries.iter().filter(|entry| entry.competes) {
                let points = entry.score.map_or(0.0, |_| points(&entry.marks));
                entrants.entry(entry.entrant).or_default().add(points, &entry.marks);
            }
        }
        let values: usize = meetings.iter().map(|meeting| meeting.formulas.len()).sum();
        let ahead = |total: &Total, others: &mut dyn Iterator<Item = &Total>| {
            others.filter(|it| it.score > total.score).count()
        };
        let line = |name: Cell, alone: Option<usize>, origin: String, total: &Total| {
            let rank = 1 + ahead(total, &mut modes.iter().chain(entrants.values()));
            let Total { score, right, wrong, unconfirmed } = *total;
            (rank, row![rank, name, score.round() as i64, alone, origin, values, right, wrong, unconfirmed])
        };
        let mut lines = Vec::new();
        for (mode, total) in modes.iter().enumerate() {
            let alone = 1 + ahead(total, &mut entrants.values());
            lines.push(line(Cell::from(self.grid.name(mode)).bold(), Some(alone), self.origin(mode), total));
        }
        for (&entrant, total) in &entrants {
            let name = Cell::from(&*self.published.entrants[entrant]);
            lines.push(line(name, None, "published, under other limits".into(), total));
        }
        lines.sort_by_key(|&(rank, _)| rank);
        lines.into_iter().map(|(_, line)| line).collect()
    }

    fn origin(&self, mode: usize) -> String {
        let manifest = &self.grid.run(mode).manifest;
        let unit = if manifest.unit == Unit::Formula { "a formula" } else { "an examination" };
        format!("here: {}, {} s {unit}", counted(manifest.cores, "core"), manifest.wall_s)
    }
}
