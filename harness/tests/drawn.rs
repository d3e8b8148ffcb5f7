//! A draw of formulas, and the table that it estimates.

mod common;

use common::{Ended, Lab};

/// Of seven instances with two formulas each, four are High, two are Full, and one is in no category.
fn lab() -> Lab {
    let lab = Lab::new();
    ["A", "B", "C", "D", "E", "F", "G"].into_iter().for_each(|name| lab.instance(name));
    lab.write("bands.csv", "instance,band\nA,50-99\nB,50-99\nC,50-99\nD,50-99\nE,100\nF,100\n");
    lab
}

fn run(lab: &Lab, draw: &str, flags: &[&str]) -> Ended {
    lab.config(&format!("draw: {draw}\nmodes: [{{name: plain, reduce: none}}, {{name: reduced}}]"));
    lab.petribench(&[&["run", "run.yaml", "--categories", "bands.csv"], flags].concat())
}

fn estimates(lab: &Lab, folder: &str) -> Vec<String> {
    let columns =
        ["category", "formulas_all", "formulas_run", "with_reductions_percent_estimate", "gain_estimate"];
    let rows = lab.table(&format!("{folder}/tables/paper-estimates.csv"));
    rows.iter().map(|row| columns.map(|name| &*row[name]).join(" ")).collect()
}

#[test]
fn a_draw_grows_and_shrinks_in_one_folder_and_splits_into_parts() {
    let lab = lab();
    let draw = "{formulas: 4, seed: 1}";
    run(&lab, draw, &["--out", "out"])
        .exits(0)
        .says("4 of 12 formulas, evenly from the categories, with seed 1");
    assert_eq!(estimates(&lab, "out"), ["All 12 4 100 1", "High 8 2 100 1", "Full 4 2 100 1"]);
    let cases = lab.results(&["formula", "mode"]);
    assert_eq!(cases.len(), 8);

    run(&lab, "{formulas: 6, seed: 1}", &["--out", "out", "--dry-run"]).says("6 formulas").says("4 cases");
    run(&lab, "{formulas: 99, seed: 1}", &["--out", "out"]).exits(0);
    assert_eq!(estimates(&lab, "out")[0], "All 12 12 100 1");
    assert_eq!(lab.table("out/tables/paper-estimates.csv")[1]["differs_in"], "with, without, gain");
    run(&lab, draw, &["--out", "out"]).exits(0);
    assert_eq!(lab.results(&["formula", "mode"]), cases);

    for part in ["1", "2"] {
        run(&lab, draw, &["--out", part, "--part", &format!("{part}/2")]).exits(0);
    }
    lab.petribench(&["report", "1", "2", "--out", "both"]).exits(0);
    assert_eq!(estimates(&lab, "both"), estimates(&lab, "out"));
    lab.petribench(&["report", "out", "--instances", "[EF]", "--out", "some"]).exits(0);
    assert!(!lab.path("some/tables/paper-estimates.csv").exists());
}

#[test]
fn a_draw_that_cannot_be_made_is_refused() {
    let lab = lab();
    run(&lab, "{formulas: 1, seed: 1}", &[]).exits(2).says("too few for 2 categories");
    run(&lab, "200", &[]).exits(2).says("{formulas: 200, seed: 1}");
    run(&lab, "{formulas: 4, seed: 1}", &["--instances", "G"]).exits(2).says("names none of the instances");
    run(&lab, "{formulas: 4, seed: 1}", &["--unit", "examination"]).exits(2).says("`unit: formula`");
    lab.run(&[]).exits(2).says("--categories");
}
