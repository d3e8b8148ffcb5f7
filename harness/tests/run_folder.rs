//! Run folders of every format that was ever written stay readable.

mod common;

use common::Lab;

fn first_format() -> Lab {
    let lab = Lab::new();
    lab.write("out/manifest.json", include_str!("fixtures/run-v1/manifest.json"));
    lab.write("out/journal.jsonl", include_str!("fixtures/run-v1/journal.jsonl"));
    lab
}

#[test]
fn the_tables_are_made_from_a_folder_of_format_1() {
    let lab = first_format();
    lab.petribench(&["status", "out"]).exits(1).says("2 of 2 cases and 1 of 1 reduction finished, complete");
    lab.petribench(&["report", "out"]).exits(1).says("every case of mode failing crashed");
    assert_eq!(
        lab.read("out/results.csv"),
        "instance,examination,formula,mode,status,verdict,expected,method,\
         wall_s,cpu_s,peak_mib,host,repeat,case_wall_s,witness,disputed,ending,starved\n\
         Kanban-PT-02,ReachabilityDeadlock,ReachabilityDeadlock,reduced,correct,FALSE,FALSE,STATE_EQUATION,\
         0.044961,0.029871,16.8,vm,1,0.056354,false,false,exit status 0,false\n\
         Kanban-PT-02,ReachabilityDeadlock,ReachabilityDeadlock,failing,crash,,FALSE,,\
         0.002680,0.001774,4.1,vm,1,0.002680,false,false,exit status 9,false\n"
    );
    let reduction = &lab.table("out/reductions.csv")[0];
    let cells =
        ["mode", "rules", "arcs_before", "ratio", "reduce_s", "fired_concat"].map(|name| &reduction[name]);
    assert_eq!(cells, ["reduced", "paper", "40", "1.000000", "0.001021", "11"]);
    lab.petribench(&["replay", "out", "--mode", "failing", "--recorded"]).exits(0).says("| no licence");
}

#[test]
fn a_later_format_or_a_damaged_manifest_is_refused() {
    let lab = first_format();
    lab.write("out/manifest.json", r#"{"format": 2}"#);
    lab.petribench(&["status", "out"]).exits(2).says("needs a newer petribench");
    lab.write("out/manifest.json", r#"{"format": 1, "na"#);
    lab.petribench(&["status", "out"]).exits(2).says("manifest.json is damaged");
    lab.petribench(&["status", "nowhere"]).exits(2).says("not a run folder");
}
