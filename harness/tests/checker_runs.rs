//! Runs of the built-in checker: reductions, snapshots and selection.

mod common;

use common::{Lab, Row};

fn lab(keys: &str) -> Lab {
    let lab = Lab::new();
    lab.instance("A");
    lab.config(keys);
    lab
}

fn commands(lab: &Lab) -> Vec<String> {
    let words = |result: &serde_json::Value| {
        serde_json::from_value::<Vec<String>>(result["detail"]["command"].clone())
    };
    lab.journal().iter().map(|result| words(result).unwrap()[1..].join(" ")).collect()
}

/// `AG EF q >= 3`, and `X X X fireable(t)`.
fn temporal_formulas(lab: &Lab) {
    let full = "<integer-le><integer-constant>3</integer-constant>\
                <tokens-count><place>q</place></tokens-count></integer-le>";
    let ctl = format!("<globally><exists-path><finally>{full}</finally></exists-path></globally>");
    let ltl = "<next><next><next><is-fireable><transition>t</transition></is-fireable></next></next></next>";
    for (examination, code, formula, value) in
        [("CTLCardinality", "CTLC", &*ctl, "TRUE"), ("LTLFireability", "LTLF", ltl, "FALSE")]
    {
        let property = format!("<id>A-00</id><formula><all-paths>{formula}</all-paths></formula>");
        let file = format!("<property-set><property>{property}</property></property-set>");
        lab.write(&format!("corpus/INPUTS/A/{examination}.xml"), file);
        lab.oracle("A", code, &format!("FORMULA A-00 {value}"));
    }
}

fn cells(row: &Row, columns: &[&str]) -> String {
    columns.iter().map(|&column| row[column].as_str()).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_net_is_reduced_once_for_each_rule_set_and_formulas_load_the_snapshot() {
    let lab = lab("examinations: [ReachabilityCardinality, ReachabilityDeadlock]\nmodes:
- {name: reduced, reduce: paper, methods: [bmc, pdr]}
- {name: best, reduce: paper}");
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status"]), ["correct"; 6]);
    let commands = commands(&lab);
    assert_eq!(commands.iter().filter(|command| command.starts_with("reduce model.pnml")).count(), 1);
    assert_eq!(commands.iter().filter(|command| command.starts_with("check net.snapshot")).count(), 6);
}

#[test]
fn an_examination_pays_for_reading_and_reducing() {
    let lab = lab("unit: examination");
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status"]), ["correct"; 2]);
    assert!(commands(&lab).iter().any(|c| c.starts_with("check model.pnml") && c.contains("--reduce all")));
}

#[test]
fn a_run_can_reduce_only() {
    let lab = lab("examinations: []\nmodes: [{name: m, sweep: {reduce: [none, paper]}}]");
    lab.run(&[]).exits(0);
    let table = lab.table("out/reductions.csv");
    let columns = ["mode", "places_before", "transitions_before", "arcs_before", "places_after", "ratio"];
    let rows: Vec<_> = table.iter().map(|row| cells(row, &columns)).collect();
    assert_eq!(rows, ["m-none 2 2 4 2 0.000000", "m-paper 2 2 4 0 1.000000"]);
    let fired = |row: &Row| row.iter().any(|(column, count)| column.starts_with("fired_") && count != "0");
    assert_eq!(table.iter().map(fired).collect::<Vec<_>>(), [false, true]);
    assert!(lab.results(&["status"]).is_empty());
}

#[test]
fn a_net_that_tina_has_reduced_can_be_a_mode() {
    let lab = lab("modes: [{name: tina, reduced: 'nets/{instance}.net'}]");
    lab.run(&[]).exits(2).says("nets/A.net");
    lab.write("nets/A.net", "# generated equations\n# A |- a1 = p + q\n\nnet n\npl a1 (3)\n");
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status"]), ["correct"; 2]);
    assert_eq!(cells(&lab.table("out/reductions.csv")[0], &["rules", "places_after"]), "tina:tina 1");
}

#[test]
fn a_witness_speaks_against_a_wrong_oracle() {
    let lab = lab("");
    lab.oracle("A", "RC", "FORMULA A-00 FALSE\nFORMULA A-01 FALSE");
    lab.run(&[]).exits(1);
    assert_eq!(lab.results(&["status", "witness"]), ["wrong true", "correct false"]);
}

#[test]
fn ctl_and_ltl_are_answered_in_either_unit() {
    for unit in ["formula", "examination"] {
        let lab = lab(&format!("unit: {unit}\nexaminations: [CTLCardinality, LTLFireability]"));
        temporal_formulas(&lab);
        lab.run(&[]).exits(0);
        assert_eq!(lab.results(&["status"]), ["correct"; 2], "{unit}");
    }
}

#[test]
fn a_broken_model_or_formula_fails_alone() {
    let lab = lab("");
    lab.instance("B");
    lab.write("corpus/INPUTS/B/model.pnml", "<pnml><net><place id=");
    let file = "corpus/INPUTS/A/ReachabilityCardinality.xml";
    lab.write(file, lab.read(file).replacen("<place>q", "<place>nowhere", 1));
    lab.run(&[]).exits(0).says("nowhere").says("model.pnml");
    let correct: Vec<_> = lab.results(&["status"]).iter().map(|status| status == "correct").collect();
    assert_eq!(correct, [false, true, false, false]);
    lab.petribench(&["replay", "out", "--formula", "B-00", "--recorded"])
        .says("in the reduction")
        .says("model.pnml");
}

#[test]
fn a_longer_limit_on_reductions_frees_the_cases_that_had_no_snapshot() {
    let lab = lab("limits: {reduce: 1us}");
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status", "ending"]), ["timeout wall time limit in the reduction"; 2]);
    lab.config("limits: {reduce: 5min}");
    lab.run(&["--rerun", "changed"]).exits(0).says("limits.reduce changed");
    assert_eq!(lab.results(&["status"]), ["correct"; 2]);
    lab.config("limits: {reduce: 6min}");
    lab.run(&["--rerun", "changed"]).exits(0).says("2 of 2 cases and 0 of 1 reduction are finished");
}

#[test]
fn instances_can_be_selected_by_their_ratio() {
    let lab = lab("instances: {ratio: {min: 0.9}}\nexaminations: []");
    // No rule takes a place from this net.
    lab.write("corpus/INPUTS/Hard/model.net", "tr t p*2 -> p q\ntr u q*2 -> p q\npl p (3)\n");
    lab.run(&[]).exits(0).says("Measuring 2 instances");
    assert_eq!(lab.table("out/selection/reductions.csv").len(), 2);
    let selected: Vec<_> =
        lab.table("out/reductions.csv").iter().map(|row| row["instance"].clone()).collect();
    assert_eq!(selected, ["A"]);
}

#[test]
fn the_checker_can_enter_the_contest() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../BenchKit_head.sh");
    let lab = lab(&format!(
        "unit: examination\nexaminations: [ReachabilityCardinality, ReachabilityDeadlock, CTLC, LTLF]\n\
         modes: [{{name: m, command: [{script:?}], env: {{PETRIBENCH: '{{petribench}}'}}}}]"
    ));
    temporal_formulas(&lab);
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status"]), ["correct"; 5]);
}
