//! Modes of the built-in checker whose nets an outside command reduces.

mod common;

use common::Lab;

fn lab(modes: &str) -> Lab {
    let lab = Lab::new();
    lab.instance("a");
    lab.config(&format!("modes:\n{modes}"));
    lab
}

fn reductions(lab: &Lab, columns: &[&str]) -> Vec<String> {
    let line = |row: common::Row| Vec::from_iter(columns.iter().map(|&column| &*row[column])).join(" ");
    lab.table("out/reductions.csv").into_iter().map(line).collect()
}

#[test]
fn our_own_reduce_as_an_outside_command_gives_the_same_net_and_verdicts() {
    let lab = lab("- {name: ours, reduce: paper}
- {name: theirs, reducer: '{petribench} reduce {model} --reduce {rules}', sweep: {rules: [paper, none]}}");
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status"]), ["correct"; 6]);
    assert_eq!(
        reductions(&lab, &["mode", "rules", "places_before", "places_after"]),
        ["ours paper 2 0", "theirs-paper reducer:theirs-paper 2 0", "theirs-none reducer:theirs-none 2 2"]
    );
    let replay = lab.petribench(&["replay", "out", "--mode", "theirs-paper", "--reduction"]).exits(0);
    assert_eq!(replay.text.matches("reduce model.pnml --reduce paper").count(), 2, "{}", replay.text);
}

#[test]
fn the_reducer_is_what_is_measured_and_an_examination_pays_for_it() {
    let lab = lab("- {name: slow, reducer: [sh, reduce.sh, '{petribench}', '{model}']}");
    lab.write("reduce.sh", "sleep 1; exec \"$1\" reduce \"$2\"");
    lab.run(&["--unit", "examination"]).exits(0);
    assert_eq!(lab.results(&["status"]), ["correct"; 2]);
    let times =
        [lab.results(&["wall_s"]), reductions(&lab, &["wall_s"]), reductions(&lab, &["reduce_s"])].concat();
    assert!(times.iter().all(|time| time.parse::<f64>().unwrap() >= 1.0), "{times:?}");

    lab.write("reduce.sh", "exit 1");
    lab.run(&["--unit", "examination"]).exits(2).says("reduction reducer:slow: ").says("reduce.sh changed");
}

#[test]
fn a_reducer_that_fails_costs_its_own_cases_and_says_why() {
    let lab = lab("- {name: fails, reducer: [sh, -c, 'exit 7']}
- {name: babbles, reducer: echo what a day}
- {name: mute, reducer: 'true'}
- {name: other, reducer: 'echo pl x (1)'}
- {name: hangs, reducer: sleep 999}");
    lab.write("run.yaml", lab.read("run.yaml").replace("wall: 120s", "wall: 3s, reduce: 3s"));
    let statuses = ["crash", "crash", "crash", "crash", "timeout"];
    lab.run(&[]).exits(1);
    assert_eq!(reductions(&lab, &["status"]), statuses);
    assert_eq!(lab.results(&["status"])[..5], statuses);
    let endings = lab.results(&["ending"]);
    assert_eq!(endings[0], "exit status 7 in the reduction");
    assert!(
        endings[1].starts_with("output that is no reduction of the net: reducer.out:1"),
        "{}",
        endings[1]
    );

    lab.run(&["--unit", "examination", "--rerun", "changed"]).exits(1);
    assert_eq!(lab.results(&["status"])[..5], statuses);
    lab.config("modes: [{name: absent, reducer: ./nowhere}]");
    lab.run(&[]).exits(2).says("mode absent: cannot run");
}

#[test]
fn a_reduction_that_loses_behaviour_costs_its_cases() {
    let lab = lab("- {name: lossy, reducer: [sh, reduce.sh]}");
    lab.write("reduce.sh", "echo 'pl p (3) pl q'");
    lab.run(&[]);
    assert_eq!(lab.results(&["status"]), ["crash"; 2]);
    assert!(lab.results(&["ending"])[0].contains("the reduction is rejected"));
}

#[test]
fn what_tina_printed_is_taken_as_a_reduction() {
    let Some(data) = common::contest_data() else { return };
    let (lab, tina) = (Lab::new(), data.join("tina"));
    let reducer = format!("[cat, '{}/{{instance}}_reduced.net']", tina.display());
    let instances = "[AirplaneLD-0010, HouseConstruction-00002, IBM319, Kanban-00005]";
    lab.config(&format!(
        "corpus: {}\ninstances: {instances}\nexaminations: RD\nmodes: [{{name: tina, reducer: {reducer}}}, {{name: ours}}]",
        tina.display()
    ));
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status", "disputed"]), ["unchecked false"; 8]);
    assert!(
        reductions(&lab, &["mode", "instance", "places_before", "places_after"])
            .contains(&"tina Kanban-00005 16 0".into())
    );
}
