//! The contest's `raw-result-analysis.csv`: a row for each entrant, instance and examination.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::unpack;
use super::value::Value;
use crate::corpus::Examination;

/// The columns that are read. Their case, and any `#` before them, do not matter.
const COLUMNS: [&str; 8] = [
    "tool",
    "input",
    "examination",
    "results",
    "flags:bonus:scores:mask",
    "estimated result",
    "nb cores",
    "time (ms)",
];

/// A title or a comment may stand in this many lines above the headings.
const LINES_ABOVE: usize = 10;

#[derive(Debug, Default)]
pub struct Published {
    pub entrants: Vec<String>,
    pub instances: BTreeMap<String, BTreeMap<Examination, Event>>,
    /// The most cores and the longest time that any entrant had for an examination, in seconds.
    /// `None` if a row does not give them as plain numbers.
    pub limits: Option<(f64, f64)>,
    /// Examinations of other years, whose rows are passed over.
    pub unknown: BTreeSet<String>,
    /// The rows that cannot be read, each as its line and the cause.
    pub odd_rows: Vec<String>,
}

/// One examination of one instance.
#[derive(Debug, Default)]
pub struct Event {
    /// The value that the contest took for true, for each formula that has one. Empty if none has.
    pub estimates: Vec<Option<Value>>,
    pub entries: Vec<Entry>,
}

/// What one entrant made of an event.
#[derive(Debug, PartialEq)]
pub struct Entry {
    pub entrant: usize,
    pub competes: bool,
    /// One for each formula, or none if it gave no value at all.
    pub marks: Vec<Mark>,
    /// `None` where the contest struck the run from the score.
    pub score: Option<f64>,
}

/// How a value was judged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Right,
    Wrong,
    /// There is a value, and nothing to judge it by.
    Unconfirmed,
    Open,
}

impl Published {
    pub fn read(path: &Path) -> Result<Self> {
        let read = || Self::parse(&petribench_net::read::decode(&unpack::read(path)?));
        read().with_context(|| format!("cannot read the published results in {}", path.display()))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let is_header = |line: &&str| line.to_lowercase().contains(COLUMNS[4]);
        let header =
            text.split(['\n', '\r']).filter(|line| !line.is_empty()).take(LINES_ABOVE).find(is_header);
        let header = header.with_context(|| {
            format!("it has no column `{}`, as the contest's raw-result-analysis.csv has", COLUMNS[4])
        })?;
        let delimiter =
            b",;\t|".iter().copied().max_by_key(|&it| header.bytes().filter(|&byte| byte == it).count());
        let mut reader = csv::ReaderBuilder::new();
        reader.delimiter(delimiter.unwrap_or(b',')).has_headers(false).flexible(true);
        let mut reader = reader.from_reader(text.as_bytes());

        let mut published = Self { limits: Some((0.0, 0.0)), ..Self::default() };
        let (mut record, mut columns) = (csv::StringRecord::new(), None);
        while reader.read_record(&mut record)? {
            let line = record.position().map_or(0, csv::Position::line);
            // Parts of a file may have been joined, each with its headings.
            if record.iter().any(|field| field.trim().eq_ignore_ascii_case(COLUMNS[4])) {
                columns = Some(positions(&record).with_context(|| format!("line {line}"))?);
            } else if let Some(columns) = columns
                && is_result(&record, columns)
                && let Err(cause) = fields(&record, columns).and_then(|fields| published.add(fields))
            {
                published.odd_rows.push(format!("line {line}: {cause:#}"));
            }
        }
        if published.instances.is_empty() {
            let cause = published.odd_rows.first().map(|row| format!("; {row}")).unwrap_or_default();
            bail!("it has no result of any examination that is known here{cause}");
        }
        Ok(published)
    }

    fn add(&mut self, fields: [&str; 8]) -> Result<()> {
        let [tool, instance, examination, results, judgement, estimates, cores, milliseconds] = fields;
        ensure!(
            ![tool, instance, examination].contains(&""),
            "the tool, the input or the examination is missing"
        );
        // 2019 has this name for deadlock.
        let examination =
            if examination == "GlobalProperties" { "ReachabilityDeadlock" } else { examination };
        let Some(examination) =
            Examination::ALL.into_iter().find(|it| it.name().eq_ignore_ascii_case(examination))
        else {
            self.unknown.insert(examination.into());
            return Ok(());
        };
        let (score, mut marks) = score_and_marks(judgement).with_context(|| format!("`{judgement}`"))?;
        let event = self.instances.entry(instance.into()).or_default().entry(examination).or_default();
        if event.estimates.is_empty() {
            event.estimates = values(estimates, examination);
        }
        if let Some(values) = event.values().filter(|_| !marks.is_empty()) {
            ensure!(
                marks.len() <= values,
                "{tool} has {} marks for the {values} values of {examination}",
                marks.len()
            );
            // A mask may end after the last answer.
            marks.resize(values, Mark::Open);
        }
        let entrant = self.entrants.iter().position(|name| name == tool).unwrap_or_else(|| {
            self.entrants.push(tool.into());
            self.entrants.len() - 1
        });
        let entry = Entry { entrant, competes: results != "DNC", marks, score };
        match event.entries.iter().find(|earlier| earlier.entrant == entrant) {
            Some(earlier) => ensure!(
                *earlier == entry,
                "{tool} has a second, different result for {examination} of {instance}"
            ),
            None => event.entries.push(entry),
        }
        // These two only describe the limits, so a row without them is no less a result.
        let figures = cores.parse::<f64>().ok().zip(milliseconds.parse::<f64>().ok());
        self.limits =
            self.limits.zip(figures).map(|(most, own)| (most.0.max(own.0), most.1.max(own.1 / 1e3)));
        Ok(())
    }
}

/// Rows of `BVT-YEAR` hold the best of all entrants, in a format of their own. Inputs that start with `S_` are
/// copies of others, stripped of their structure, which early editions had.
fn is_result(record: &csv::StringRecord, [tool, input, ..]: [usize; 8]) -> bool {
    let starts = |column, prefix| record.get(column).is_some_and(|field| field.trim().starts_with(prefix));
    record.iter().any(|field| !field.trim().is_empty()) && !starts(tool, "BVT") && !starts(input, "S_")
}

/// From `TF?T` or `3 ? 1.2E+0007`. Later years put some values in brackets. A lone `?` stands for all.
fn values(estimates: &str, examination: Examination) -> Vec<Option<Value>> {
    let estimates = estimates.replace(['(', ')'], "");
    match estimates.trim() {
        "?" => Vec::new(),
        text if examination.is_numeric() => text.split_whitespace().map(Value::of).collect(),
        text => text.matches(|c: char| !c.is_whitespace()).map(Value::of).collect(),
    }
}

impl Event {
    /// How many formulas it has; `None` if nobody answered any.
    pub fn values(&self) -> Option<usize> {
        let lengths = self.entries.iter().map(|entry| entry.marks.len());
        [self.estimates.len()].into_iter().chain(lengths).find(|&length| length > 0)
    }
}

fn positions(header: &csv::StringRecord) -> Result<[usize; 8]> {
    let names =
        Vec::from_iter(header.iter().map(|name| name.trim_start_matches(['#', ' ']).trim().to_lowercase()));
    let mut positions = [0; 8];
    for (position, column) in positions.iter_mut().zip(COLUMNS) {
        let found = names.iter().position(|name| name == column);
        *position = found.with_context(|| format!("the column `{column}` is missing"))?;
    }
    Ok(positions)
}

fn fields(record: &csv::StringRecord, columns: [usize; 8]) -> Result<[&str; 8]> {
    if let Some((_, name)) = columns.iter().zip(COLUMNS).find(|&(&at, _)| at >= record.len()) {
        bail!("the row ends before the column `{name}`");
    }
    Ok(columns.map(|at| record[at].trim()))
}

/// From a field such as `FFFF:--:613:TT??TTTTTTTTT?TT`. A lone `?` is a run without any value.
fn score_and_marks(field: &str) -> Result<(Option<f64>, Vec<Mark>)> {
    let [_, _, score, mask] = Vec::from_iter(field.split(':'))[..] else { bail!("expected {}", COLUMNS[4]) };
    let score = match score {
        "-" => None,
        number => {
            Some(number.parse().ok().filter(|it: &f64| it.is_finite()).context("the score is not a number")?)
        }
    };
    let mark = |letter| match letter {
        'T' => Ok(Mark::Right),
        'X' => Ok(Mark::Wrong),
        '-' | '?' => Ok(Mark::Open),
        _ => bail!("the mask may only hold T, X, - and ?"),
    };
    Ok((score, if mask == "?" { Vec::new() } else { mask.chars().map(mark).collect::<Result<_>>()? }))
}
