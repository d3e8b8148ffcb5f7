//! A mended oracle judges stored verdicts again, in `run`, `report` and the nightly history.

mod common;

use std::fs;

use common::{Ended, HONEST, Lab};

const RIGHT: &str = "FORMULA A-00 TRUE\nFORMULA A-01 FALSE";
const MISTAKEN: &str = "FORMULA A-00 FALSE\nFORMULA A-01 FALSE";

fn lab(oracle: &str) -> Lab {
    let lab = Lab::new();
    lab.instance("A");
    lab.oracle("A", "RC", oracle);
    lab.write("tool.sh", HONEST);
    lab.config("modes: [{name: m, command: [sh, tool.sh]}]");
    lab
}

fn report(lab: &Lab) -> Ended {
    lab.petribench(&["report", "out"])
}

/// The rows of a query on the history, each with its columns joined by spaces.
fn history(lab: &Lab, query: &str) -> Vec<String> {
    let database = rusqlite::Connection::open(lab.path("history/history.sqlite")).unwrap();
    let mut query = database.prepare(query).unwrap();
    let columns = query.column_count();
    let cell = |row: &rusqlite::Row, at| match row.get_unwrap(at) {
        rusqlite::types::Value::Text(text) => text,
        rusqlite::types::Value::Integer(number) => number.to_string(),
        other => format!("{other:?}"),
    };
    let rows = query.query_map([], |row| Ok(Vec::from_iter((0..columns).map(|at| cell(row, at))).join(" ")));
    rows.unwrap().map(Result::unwrap).collect()
}

#[test]
fn run_and_report_judge_again_and_measure_nothing() {
    let commands: [fn(&Lab) -> Ended; 2] = [|lab| lab.run(&[]), report];
    for (command, unit) in commands.into_iter().flat_map(|it| [(it, "formula"), (it, "examination")]) {
        let lab = lab(MISTAKEN);
        lab.write("run.yaml", format!("unit: {unit}\n{}", lab.read("run.yaml")));
        lab.run(&[]).exits(1);
        let (times, results) = (lab.results(&["wall_s"]), lab.journal().len());
        for (oracle, code, judged) in [
            (RIGHT, 0, "correct TRUE"),
            (MISTAKEN, 1, "wrong FALSE"),
            ("FORMULA A-00 ?\nFORMULA A-01 FALSE", 0, "unchecked "),
        ] {
            lab.oracle("A", "RC", oracle);
            command(&lab).exits(code).says("The oracle has changed: 1 case is judged again");
            assert_eq!(lab.results(&["status", "expected"]), [judged, "correct FALSE"]);
            assert!(!command(&lab).exits(code).text.contains("judged again"));
        }
        assert_eq!((lab.results(&["wall_s"]), lab.journal().len()), (times, results));
        lab.petribench(&["replay", "out", "--formula", "A-00", "--recorded"])
            .exits(0)
            .says("A-00: unchecked");
    }
}

#[test]
fn a_rerun_of_the_wrong_goes_by_the_mended_oracle() {
    let lab = lab(MISTAKEN);
    lab.run(&[]).exits(1);
    let basis = |lab: &Lab| {
        serde_json::from_str::<serde_json::Value>(&lab.read("out/manifest.json")).unwrap()["basis"].take()
    };
    let before = basis(&lab);
    lab.oracle("A", "RC", RIGHT);
    lab.run(&["--rerun", "wrong,changed"]).exits(0).says("2 of 2 cases are finished");
    assert_eq!(basis(&lab), before, "jobs under way on a cluster are known by a hash of this");
}

#[test]
fn a_report_takes_no_values_for_other_formulas_or_from_a_lost_oracle() {
    let lab = lab(MISTAKEN);
    lab.run(&[]).exits(1);
    lab.oracle("A", "RC", "nothing of use");
    report(&lab).exits(1);
    fs::remove_dir_all(lab.path("corpus/oracle")).unwrap();
    report(&lab).exits(1);
    lab.oracle("A", "RC", RIGHT);
    lab.write("corpus/INPUTS/A/model.pnml", "<pnml>another net</pnml>");
    report(&lab).exits(1);
}

#[test]
fn a_bad_line_is_reported_until_it_is_mended() {
    let lab = lab("FORMULA A-00 TURE\nFORMULA A-01 FALSE");
    lab.run(&[]).exits(0).says("A-RC.out:2: expected TRUE or FALSE, found `TURE`");
    assert_eq!(lab.results(&["status"]), ["unchecked", "correct"]);
    lab.oracle("A", "RC", RIGHT);
    assert!(!report(&lab).exits(0).text.contains("TURE"));
    assert_eq!(lab.results(&["status"]), ["correct"; 2]);
}

/// A corpus, and what version 0.1.0 stored of a tool that gave two verdicts on the formula `two`.
fn stored_by_the_first_version() -> Lab {
    let lab = Lab::new();
    lab.write("run.yaml", include_str!("fixtures/doubtful-1/run.yaml"));
    lab.write("nets/n.net", include_str!("fixtures/doubtful-1/n.net"));
    lab.write("nets/n.xml", include_str!("fixtures/doubtful-1/n.xml"));
    lab.write("nets/n-RC.out", "FORMULA one FALSE\nFORMULA two TRUE\nFORMULA three FALSE");
    lab.write("out/manifest.json", include_str!("fixtures/doubtful-1/manifest.json"));
    lab.write("out/journal.jsonl", include_str!("fixtures/doubtful-1/journal.jsonl"));
    fs::create_dir(lab.path("history")).unwrap();
    let database = rusqlite::Connection::open(lab.path("history/history.sqlite")).unwrap();
    database.execute_batch(include_str!("fixtures/doubtful-1/history.sql")).unwrap();
    lab
}

#[test]
fn a_folder_of_format_1_is_judged_again_but_two_verdicts_stay_wrong() {
    let lab = stored_by_the_first_version();
    report(&lab).exits(1);
    assert_eq!(lab.results(&["formula", "status"]), ["one wrong", "three correct", "two wrong"]);
    lab.write("nets/n-RC.out", "FORMULA one TRUE\nFORMULA two FALSE\nFORMULA three FALSE");
    report(&lab).exits(1).says("the tool gave two different verdicts");
    assert_eq!(lab.results(&["formula", "status"]), ["one correct", "three correct", "two wrong"]);
}

#[test]
fn a_history_of_format_1_keeps_every_row_and_takes_new_nights() {
    let lab = stored_by_the_first_version();
    let queries = [
        "SELECT id, config, machine, processor, started, tool_commit, folder, foreign_load, regressions, accepted
         FROM runs WHERE id < 3",
        "SELECT id, mode, instance, examination, name FROM subjects",
        "SELECT run, subject, status, wall_s, pace_s, regressed FROM results WHERE run < 3",
    ];
    let before = queries.map(|query| history(&lab, query));
    assert_eq!(before.each_ref().map(Vec::len), [2, 3, 6]);
    lab.petribench(&["nightly", "run.yaml", "--out", "history"]).exits(1).says("2 regressions in run 3");
    assert_eq!(queries.map(|query| history(&lab, query)), before);
    assert_eq!(history(&lab, "SELECT verdict FROM results WHERE run = 3"), ["TRUE", "FALSE", "Null"]);
}

#[test]
fn the_history_follows_a_mended_oracle() {
    let lab = lab(MISTAKEN);
    let nightly =
        |commit: &str| lab.petribench(&["nightly", "run.yaml", "--out", "history", "--commit", commit]);
    let judged = || history(&lab, "SELECT status, regressed FROM results WHERE subject = 1 ORDER BY run");
    nightly("c1").exits(1);
    lab.oracle("A", "RC", RIGHT);
    nightly("c2").says("the status of 1 verdict of earlier runs");
    assert_eq!(judged()[0], "correct 0");
    assert_eq!(history(&lab, "SELECT regressions FROM runs")[0], "0");

    // The tool has not changed, so tonight's commit is not to blame.
    lab.oracle("A", "RC", MISTAKEN);
    nightly("c3").exits(1);
    assert!(lab.read("history/summary.md").contains("| wrong verdict | m | A-00 | wrong | run 1 (c1) |"));

    lab.write("corpus/INPUTS/A/model.pnml", "<pnml>another net</pnml>");
    lab.oracle("A", "RC", RIGHT);
    nightly("c4");
    assert_eq!(judged()[..3], ["wrong 1"; 3]);
}
