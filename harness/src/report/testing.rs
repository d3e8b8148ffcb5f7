//! Runs for tests, written as text.

use clap::ValueEnum;

use super::contents::Contents;
use super::table::Table;
use crate::store::{Manifest, ModeInfo, Reduction, Row, Run, Size, Stats, Status};

/// A finished run with a limit of 10 s.
///
/// A mode is `NAME=RULES`, or a bare name for an outside tool. Each line of `results` has an instance,
/// a formula's number, and a word for each mode: `-` if it has not run, or else its repeats, joined by `/`.
/// A repeat is a status or a time, and then any of `:METHOD`, `:FALSE`, `:witness`, `:monotonic` and `:STATUS`.
pub fn run(modes: &[&str], results: &str) -> Run {
    let manifest = Manifest {
        name: "test".into(),
        oracle: Some("the contest".into()),
        wall_s: 10.0,
        cores: 1,
        repeats: 1,
        modes: modes.iter().map(|text| mode(text)).collect(),
        ..Manifest::default()
    };
    let mut rows = Vec::new();
    for line in results.lines().filter(|line| !line.trim().is_empty()) {
        let words = Vec::from_iter(line.split_whitespace());
        for (mode, word) in manifest.modes.iter().zip(&words[2..]).filter(|(_, word)| **word != "-") {
            rows.extend(
                word.split('/')
                    .zip(1..)
                    .map(|(word, repeat)| Row { repeat, ..row(words[0], words[1], &mode.name, word) }),
            );
        }
    }
    Run { manifest, rows, ..Run::default() }
}

fn mode(text: &str) -> ModeInfo {
    match text.split_once('=') {
        Some((name, rules)) => ModeInfo {
            name: name.into(),
            reduce: Some(rules.into()),
            methods: vec!["bmc".into(), "pdr".into()],
            ..ModeInfo::default()
        },
        None => ModeInfo { name: text.into(), ..ModeInfo::default() },
    }
}

fn row(instance: &str, number: &str, mode: &str, word: &str) -> Row {
    let parts = Vec::from_iter(word.split(':'));
    let status = parts.iter().find_map(|part| Status::from_str(part, false).ok()).unwrap_or(Status::Correct);
    let method = ["PDR", "LINEAR"].into_iter().find(|method| parts.contains(method)).unwrap_or("BMC");
    let verdict = if status == Status::Wrong || parts.contains(&"FALSE") { "FALSE" } else { "TRUE" };
    let wall_s = parts[0].parse().unwrap_or(10.0);
    Row {
        instance: instance.into(),
        examination: "ReachabilityCardinality".into(),
        formula: format!("{instance}-{number}").into(),
        mode: mode.into(),
        repeat: 1,
        index: number.parse().ok(),
        status,
        verdict: status.answered().then(|| verdict.into()),
        expected: (status != Status::Unchecked).then(|| "TRUE".into()),
        method: status.answered().then(|| method.into()),
        wall_s,
        case_wall_s: wall_s,
        cpu_s: wall_s,
        peak_mib: 1.0,
        starved: false,
        pace_s: None,
        host: "node".into(),
        processor: "Z80".into(),
        sandbox: "none".into(),
        monotonic: parts.contains(&"monotonic"),
        witness: parts.contains(&"witness"),
        disputed: false,
        remark: None,
        ending: if status == Status::Crash { "signal 11" } else { "exit status 0" }.into(),
        entry: 0,
        oracle: (status != Status::Unchecked).then(|| "TRUE".into()),
        settled: false,
        evidence: None,
        figures: Default::default(),
    }
}

/// Adds reductions of nets of 100 places: each instance with the places that are left. Removing a place takes 1 ms.
pub fn reduce(run: &mut Run, rules: &str, left: &[(&str, u64)]) {
    let size = |places| Size { places, ..Size::default() };
    run.reductions.extend(left.iter().map(|&(instance, left)| Reduction {
        instance: instance.into(),
        rules: rules.into(),
        stats: Ok(Stats {
            before: size(100),
            after: size(left),
            seconds: (100 - left) as f64 / 1e3,
            ..Stats::default()
        }),
        wall_s: 0.1,
        peak_mib: 1.0,
        starved: false,
        pace_s: None,
        host: "node".into(),
        ending: "exit status 0".into(),
        entry: 0,
    }));
}

pub(super) fn find(contents: &Contents, name: &str) -> Table {
    contents.all().find(|table| table.name == name).unwrap_or_else(|| panic!("no table {name}")).clone()
}

/// For each row of a table's CSV file, the named fields, with `_` for an empty one.
pub fn lines(table: &Table, columns: &[&str]) -> Vec<String> {
    let text = table.csv().unwrap();
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let line = |row: std::collections::HashMap<String, String>| {
        let fields =
            columns.iter().map(|&column| row.get(column).unwrap_or_else(|| panic!("{column}: {text}")));
        Vec::from_iter(fields.map(|field| if field.is_empty() { "_" } else { field })).join(" ")
    };
    reader.deserialize().map(|row| line(row.unwrap())).collect()
}
