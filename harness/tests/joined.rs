//! A config that is split into parts, and a report that joins them.

mod common;

use common::{Ended, HONEST, Lab};

const MODES: &str =
    "modes: [{name: plain, reduce: none}, {name: reduced}, {name: tool, command: [sh, tool.sh]}]";

fn lab() -> Lab {
    let lab = Lab::new();
    for name in ["A", "B", "C"] {
        lab.instance(name);
    }
    lab.write("tool.sh", format!("echo on $BK_INPUT\n[ $BK_INPUT = B ] && exit 9\n{HONEST}"));
    lab.config(MODES);
    lab
}

fn run(lab: &Lab, out: &str, flags: &[&str]) -> Ended {
    lab.petribench(&[&["run", "run.yaml", "--out", out], flags].concat())
}

fn column(lab: &Lab, file: &str, names: &[&str]) -> Vec<String> {
    let line = |row: common::Row| Vec::from_iter(names.iter().map(|&name| row[name].clone())).join(" ");
    lab.table(file).into_iter().map(line).collect()
}

#[test]
fn the_parts_together_are_the_whole_run() {
    let lab = lab();
    run(&lab, "whole", &[]).exits(0);
    for part in ["1", "2", "3"] {
        run(&lab, part, &["--part", &format!("{part}/3")]).says(&format!("Only part {part} of 3"));
    }
    lab.petribench(&["report", "3", "1", "2", "--out", "all"]).exits(0).says("Joined: 3, 1, 2 on ");
    for (file, names) in [
        ("results.csv", &["instance", "formula", "mode", "status"][..]),
        ("reductions.csv", &["instance", "mode", "ratio"]),
        ("tables/modes.csv", &["mode", "formulas", "answered_total"]),
        ("tables/paper.csv", &["category", "formulas", "with_reductions_total", "without_total"]),
        ("tables/crashes.csv", &["formula", "end_of_the_log"]),
    ] {
        assert_eq!(
            column(&lab, &format!("all/{file}"), names),
            column(&lab, &format!("whole/{file}"), names)
        );
    }
    lab.petribench(&["report", "1", "3", "--out", "some"])
        .exits(3)
        .says("Missing parts of the instances: 2.");
    run(&lab, "none", &["--part", "4/4"]).exits(2).says("only 3 instances");
    run(&lab, "none", &["--part", "0/4"]).exits(2).says("from 1 to N");
}

#[test]
fn only_the_same_mode_under_the_same_limits_on_other_cases_is_joined() {
    let lab = lab();
    let only = |out, instance, more: &[&str]| {
        run(&lab, out, &[&["--instances", instance, "--modes", "plain,tool"], more].concat()).exits(0)
    };
    let modes = |runs: &[&str]| {
        lab.petribench(&[&["report", "--out", "both"], runs].concat()).exits(0);
        column(&lab, "both/tables/modes.csv", &["mode", "formulas"]).join(", ")
    };
    only("a", "A", &[]);
    only("again", "A", &[]);
    only("brief", "C", &["--wall", "100s"]);
    only("rd", "A", &["--examinations", "RD"]);
    assert_eq!(modes(&["a", "again"]), "a:plain 2, a:tool 2, again:plain 2, again:tool 2");
    assert_eq!(modes(&["a", "brief"]), "a:plain 2, a:tool 2, brief:plain 2, brief:tool 2");
    assert_eq!(modes(&["a", "rd"]), "plain 3, tool 3");
    assert_eq!(lab.table("both/reductions.csv").len(), 1);

    // Another checkout has the same script under another path.
    lab.write("elsewhere/tool.sh", lab.read("tool.sh"));
    lab.config(&MODES.replace("tool.sh", "elsewhere/tool.sh"));
    only("moved", "C", &[]);
    assert_eq!(modes(&["a", "moved"]), "plain 4, tool 4");
    lab.write("elsewhere/tool.sh", HONEST);
    only("edited", "C", &[]);
    assert_eq!(modes(&["a", "edited"]), "plain 4, a:tool 2, edited:tool 2");
}
