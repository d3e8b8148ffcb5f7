//! The report's table of cases, as data that its script pages through.
//!
//! A browser takes seconds to lay out 100,000 rows, and milliseconds to parse them as columns of
//! numbers. Commands and logs are compressed in chunks, which are unpacked on a click.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Write;

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::GzEncoder;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::commands::Commands;
use super::warning;
use crate::corpus::Examination;
use crate::report::grid::short_id;
use crate::report::runs::{Part, Report};
use crate::report::table::thousands;
use crate::store::{Detail, Row, Status};

const MOST_ROWS: usize = 250_000;
const DETAILS_PER_CHUNK: usize = 500;
/// The logs share this many bytes, within these bounds for each; that of a failure gets the most.
const LOG_BYTES: usize = 64 << 20;
const BYTES_PER_LOG: (usize, usize) = (512, 16 << 10);

const CONTROLS: &str = include_str!("cases.html");

/// What the page's filter can name. `short` is what is shown of a formula, and `code` abbreviates the examination.
const FIELDS: [&str; 13] = [
    "instance",
    "examination",
    "code",
    "formula",
    "short",
    "mode",
    "status",
    "verdict",
    "expected",
    "method",
    "host",
    "evidence",
    "ending",
];

/// The rows, column by column.
#[derive(Default, Serialize)]
struct Columns {
    /// What the columns of `texts` point into.
    names: Vec<String>,
    /// By the names in [`FIELDS`].
    texts: BTreeMap<&'static str, Vec<usize>>,
    /// The number of each row's formula in the report's grid.
    formulas: Vec<usize>,
    /// Repeat, wall time, CPU time and peak memory.
    numbers: [Vec<f32>; 4],
    /// The figures that the user asked for.
    figures: Vec<(String, Vec<Option<f64>>)>,
    /// The rows of repeats that do not stand for their formula and mode.
    atypical: Vec<usize>,
    /// The names of the modes in their order.
    modes: Vec<String>,
    /// The position of each row's command and log in the chunks.
    details: Vec<usize>,
    details_per_chunk: usize,
}

/// A row, with the number of its run.
type Case<'a> = (usize, &'a Row);

/// Where a case's process stands in the journals.
fn place(&(part, row): &Case) -> (usize, u64) {
    (part, row.entry)
}

pub fn html(report: &Report) -> Result<String> {
    let parts = report.parts.iter().enumerate();
    let mut rows =
        Vec::from_iter(parts.flat_map(|(number, part)| part.run.rows.iter().map(move |row| (number, row))));
    if rows.is_empty() {
        return Ok(String::new());
    }
    if report.parts.len() > 1 {
        rows.sort_by_key(|(_, row)| row.question());
    }
    rows.sort_by_key(|(_, row)| !is_failure(row));
    let mut html = String::new();
    if rows.len() > MOST_ROWS {
        let (shown, all) = (thousands(MOST_ROWS), thousands(rows.len()));
        html += &warning(&format!(
            "This table and that of the formulas have {shown} of the {all} cases, failures first; results.csv has all."
        ));
        rows.truncate(MOST_ROWS);
    }
    let mut cases = rows.clone();
    cases.sort_by_cached_key(place);
    cases.dedup_by_key(|case| place(case));

    // Inside a script element, `<` could close it or open a comment.
    let columns = serde_json::to_string(&columns(report, &rows, &cases))?.replace('<', "\\u003c");
    html += &format!("{CONTROLS}<script type=\"application/json\" id=\"case-columns\">{columns}</script>\n");
    let share = (LOG_BYTES / cases.len()).clamp(BYTES_PER_LOG.0, BYTES_PER_LOG.1);
    let chunks = cases.par_chunks(DETAILS_PER_CHUNK).map(|cases| chunk(report, cases, share));
    html.extend(chunks.collect::<Result<Vec<_>>>()?);
    Ok(html)
}

fn is_failure(row: &Row) -> bool {
    row.status == Status::Crash || row.fails_the_run()
}

/// Gives each distinct text a number.
#[derive(Default)]
struct Names {
    all: Vec<String>,
    numbers: FxHashMap<String, usize>,
}

impl Names {
    fn number(&mut self, text: &str) -> usize {
        self.numbers.get(text).copied().unwrap_or_else(|| {
            self.numbers.insert(text.into(), self.all.len());
            self.all.push(text.into());
            self.all.len() - 1
        })
    }
}

fn columns(report: &Report, rows: &[Case], cases: &[Case]) -> Columns {
    let mut columns = Columns {
        modes: report.grid().modes().map(String::from).collect(),
        details_per_chunk: DETAILS_PER_CHUNK,
        ..Columns::default()
    };
    let prefixes = Vec::from_iter(report.parts.iter().map(Part::prefix));
    let places = Vec::from_iter(cases.iter().map(place));
    let (mut names, mut statuses) = (Names::default(), FxHashMap::default());
    let mut texts = FIELDS.map(|_| Vec::new());
    for case @ &(part, row) in rows {
        let status = statuses.entry(row.status).or_insert_with(|| row.status.to_string());
        let [verdict, expected, method] =
            [&row.verdict, &row.expected, &row.method].map(|text| text.as_deref().unwrap_or_default());
        let mode = if prefixes[part].is_empty() {
            Cow::from(&*row.mode)
        } else {
            format!("{}{}", prefixes[part], row.mode).into()
        };
        let code = Examination::ALL
            .iter()
            .find(|it| *it.name() == *row.examination)
            .map_or(&*row.examination, |it| it.code());
        let evidence = row.finding().map(|finding| finding.to_string()).unwrap_or_default();
        let (instance, formula, short, ending) =
            (&*row.instance, &row.formula, short(row, code), ending(row));
        let values = [
            instance,
            &row.examination,
            code,
            formula,
            &short,
            &mode,
            status,
            verdict,
            expected,
            method,
            &row.host,
            &evidence,
            &ending,
        ];
        for (column, text) in texts.iter_mut().zip(values) {
            column.push(names.number(text));
        }
        columns.formulas.push(report.grid().number(row));
        for (column, number) in
            columns.numbers.iter_mut().zip([row.repeat.into(), row.wall_s, row.cpu_s, row.peak_mib])
        {
            column.push(((number * 1e3).round() / 1e3) as f32);
        }
        columns.details.push(places.partition_point(|&other| other < place(case)));
    }
    let values = |name: &str| (name.into(), rows.iter().map(|(_, row)| row.figure(name)).collect());
    columns.figures = report.columns().into_iter().map(values).collect();
    if rows.iter().any(|(_, row)| row.repeat > 1) {
        let typical = FxHashSet::from_iter(report.grid().all_results().map(std::ptr::from_ref));
        columns.atypical =
            (0..rows.len()).filter(|&at| !typical.contains(&std::ptr::from_ref(rows[at].1))).collect();
    }
    Columns { names: names.all, texts: FIELDS.into_iter().zip(texts).collect(), ..columns }
}

/// The contest's ids repeat the instance and the examination: `Kanban-PT-5-UpperBounds-03` is shown as `UB-03`.
fn short(row: &Row, code: &str) -> String {
    let rest = short_id(&row.examination, short_id(&row.instance, &row.formula));
    if *rest == *row.examination {
        return rest.into();
    }
    format!("{code}{}{}", if *rest == *row.formula { ' ' } else { '-' }, short_id(code, rest))
}

/// How the process ended, with whatever else explains the row's status.
fn ending(row: &Row) -> Cow<'_, str> {
    let mut ending = Cow::from(&*row.ending);
    if row.starved {
        *ending.to_mut() += "; starved: it waited for a core";
    }
    if let Some(remark) = &row.remark {
        *ending.to_mut() += &format!("; {remark}");
    }
    if let Some(evidence) = row.evidence.as_ref().filter(|evidence| !evidence.reason.is_empty()) {
        *ending.to_mut() += &format!("; the evidence is {}: {}", evidence.finding, evidence.reason);
    }
    ending
}

fn chunk(report: &Report, cases: &[Case], log_bytes: usize) -> Result<String> {
    let mut details = Vec::new();
    for cases in cases.chunk_by(|a, b| a.0 == b.0) {
        let (run, rows) = (report.parts[cases[0].0].run, cases.iter().map(|&(_, row)| row));
        let mut commands = Commands::of(run);
        for (row, detail) in rows.clone().zip(run.details(rows.map(|row| row.entry))?) {
            let Detail { command, log, files, mut notes } = detail;
            let line = commands.script(row, &command)?;
            notes.extend(
                files.map(|it| format!("Its files are kept in {}, in the run's folder.", it.display())),
            );
            let log = abridge(log, if is_failure(row) { BYTES_PER_LOG.1 } else { log_bytes });
            details.push([line, notes.join(" "), log]);
        }
    }
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(&serde_json::to_vec(&details)?)?;
    let packed = BASE64_STANDARD.encode(gzip.finish()?);
    Ok(format!("<script type=\"text/plain\" class=\"case-details\">{packed}</script>\n"))
}

/// Keeps the start and the end of a long log.
fn abridge(log: String, most: usize) -> String {
    if log.len() <= most {
        return log;
    }
    let bytes = log.as_bytes();
    let [head, tail] = [&bytes[..most / 2], &bytes[bytes.len() - most / 2..]].map(String::from_utf8_lossy);
    format!("{head}\n[{} bytes are left out here; the journal has them]\n{tail}", thousands(log.len() - most))
}
