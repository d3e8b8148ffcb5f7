//! What `check`, `profile` and `explain` show a person, and what they give a script.

mod common;

use common::{Ended, Lab};
use serde_json::{Value, json};

/// Peterson's protocol, in which the first process forgets to yield its turn.
const MUTEX: &str = "tr req0 idle0 nf0 -> set0 f0   tr turn0 set0 -> wait0
tr req1 idle1 nf1 -> set1 f1   tr turn1a set1 t1 -> wait1 t0   tr turn1b set1 t0?1 -> wait1
tr enter0a wait0 nf1?1 -> cs0   tr enter0b wait0 t0?1 -> cs0   tr exit0 cs0 f0 -> idle0 nf0
tr enter1a wait1 nf0?1 -> cs1   tr enter1b wait1 t1?1 -> cs1   tr exit1 cs1 f1 -> idle1 nf1
pl idle0 (1)  pl idle1 (1)  pl nf0 (1)  pl nf1 (1)  pl t0 (1)";
const LIVELOCK: &str =
    "tr start i -> a  tr ok a -> o  tr escalate a -> b  tr ask b -> c  tr answer c -> b  pl i (1)";

fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("mutex.net", MUTEX);
    lab.write("livelock.net", LIVELOCK);
    lab.write("order.net", include_str!("../../examples/order.net"));
    lab.write("shop.net", include_str!("../../examples/shop.net"));
    lab.write("diners.pnml", include_str!("../../examples/diners.pnml"));
    lab
}

fn run(lab: &Lab, command: &str) -> Ended {
    let words = shlex::split(command).unwrap();
    lab.petribench(&Vec::from_iter(words.iter().map(String::as_str)))
}

#[test]
fn a_witness_is_a_shortest_one_and_comes_with_its_markings() {
    let lab = lab();
    for seed in 0..3 {
        run(
            &lab,
            &format!("check mutex.net --formula 'AG cs0 + cs1 <= 1' --steps --methods walk --seed {seed}"),
        )
        .says("WITNESS Formula req1 turn1b enter1a req0 turn0 enter0b \n")
        .says("STEP Formula 1 req1 -> idle0 nf0 set1 f1 t0\n")
        .says("MARKING Formula f0 f1 t0 cs0 cs1\n")
        .says("at the end, cs0 + cs1 <= 1 is false");
    }
    lab.write("again.net", format!("{LIVELOCK} tr restart o -> i"));
    run(&lab, "check again.net --examination Liveness --witness")
        .says("WITNESS Liveness start escalate \n")
        .says("from there on, ");
}

#[test]
fn a_proof_comes_with_its_argument_and_a_profile_with_the_class() {
    let lab = lab();
    run(&lab, "check shop.net --formula 'AG busy <= 2'").says("always, clerk + busy <= 2 (an invariant");
    run(&lab, "check diners.pnml --formula 'AG not (eating(bo) and eating(cy))'")
        .says(" TRUE ")
        .says("forks(cy) + ");
    run(&lab, "profile order.net")
        .says("A P/T net: free choice, workflow")
        .says("Soundness             FALSE");
    run(&lab, "profile diners.pnml").says("A coloured net").says("eating(bo) = 1");
}

#[test]
fn printed_bindings_and_colours_can_be_asked_about_and_verified() {
    let (lab, formula) = (lab(), "--formula 'EF fireable(rest(d=bo)) and waiting(ada) = 1 and thinking = 1'");
    run(&lab, &format!("check diners.pnml {formula} --evidence out"))
        .says("MARKING Formula thinking(cy) waiting(ada) eating(bo)");
    run(&lab, &format!("verify diners.pnml {formula} --evidence out")).exits(0).says("VERIFIED Formula TRUE");
    run(&lab, "check diners.pnml --formula 'EF fireable(rest(d=bob))'").exits(2);
}

#[test]
fn an_unfair_lasso_points_to_the_flag_that_excludes_it() {
    let lab = lab();
    lab.write("idle.net", "tr spin p -> p  tr go a -> b  pl p (1)  pl a (1)");
    lab.write("flicker.net", "tr off p -> q  tr on q -> p  tr go a p?1 -> b  pl p (1)  pl a (1)");
    run(&lab, "check idle.net --formula 'F b'")
        .says("WITNESS Formula [ spin ] \n")
        .says("never fires go, though always enabled; `--fair");
    run(&lab, "check idle.net --formula 'F b' --fair go --expect true").exits(0);
    run(&lab, "check flicker.net --formula 'F b' --fair all --evidence out")
        .says(" FALSE ")
        .says("`--strongly-fair");
    run(&lab, "verify flicker.net --formula 'F b' --fair all --evidence out").exits(0);
    run(&lab, "check flicker.net --formula 'F b' --strongly-fair all --expect true").exits(0);
    run(&lab, "check idle.net --formula 'AF b' --fair all").exits(2).says("is CTL");
}

#[test]
fn each_condition_of_soundness_has_its_counterexample() {
    let lab = lab();
    run(&lab, "check order.net --examination Soundness --expect true")
        .exits(1)
        .says("WITNESS ProperCompletion register reject \nMARKING ProperCompletion stock done\n");
    run(&lab, "check livelock.net --examination Soundness")
        .says("WITNESS OptionToComplete start escalate \n")
        .says("CONDITION ProperCompletion TRUE")
        .says("no path leads from b, c");
}

#[test]
fn the_final_marking_of_a_file_counts_and_a_snapshot_keeps_it() {
    let lab = lab();
    let net = include_str!("../../net/tests/models/pm4py.pnml");
    lab.write("left.pnml", net);
    lab.write("clean.pnml", net.replace("<text>3</text>", "<text>2</text>"));
    lab.write("faulty.pnml", net.replace("idref=\"q\"", "idref=\"t\""));
    run(&lab, "check left.pnml --examination Soundness").says("MARKING ProperCompletion p q\n");
    run(&lab, "reduce clean.pnml --save clean.saved").exits(0);
    for model in ["clean.pnml", "clean.saved"] {
        run(&lab, &format!("check {model} --examination Soundness --expect true")).exits(0);
    }
    run(&lab, "check faulty.pnml --deadlock").exits(2).says("the final marking names `t`, which is no place");
}

#[test]
fn expected_values_set_the_exit_status() {
    let lab = lab();
    let check = |flags: &str| run(&lab, &format!("check shop.net {flags}"));
    check("--formula 'EF paying' --formula 'AG busy <= 2' --expect TRUE")
        .exits(0)
        .says("FORMULA Formula-2 TRUE");
    check("--formula 'EF paying' --formula 'AG busy <= 1' --expect TRUE")
        .exits(1)
        .says("Formula-2 is FALSE, but TRUE was");
    check("--formula 'AG busy <= 2' --expect TRUE --methods walk --reduce none --budget 0.2").exits(3);
    lab.write("good.txt", "\u{feff}# the shop\r\n\r\nmost paying = 2: bound(paying)\r\nstuck=false: EF deadlock\r\nany: EF busy");
    check("--formulas good.txt").exits(0).says("FORMULA most_paying 2");
    check("--formulas good.txt --expect false").exits(1).says("any is TRUE");
    for (text, message) in [
        ("a: EF busy\na: EF idle", "bad.txt:2: two formulas have the name `a`"),
        ("EF busy", "bad.txt:1: expected `NAME: FORMULA`"),
        ("a = maybe: EF busy", "found `maybe`"),
        ("\na: EF pay", "bad.txt:2: formula, column 4: `pay` is a transition"),
        ("# nothing", "has no formula"),
    ] {
        lab.write("bad.txt", text);
        check("--formulas bad.txt").exits(2).says(message);
    }
    lab.write("less.txt", "a: EF busy < 1");
    check("--xml less.txt").exits(2).says("`--formulas` takes typed formulas");
    lab.write("typo.net", "pl idle 1");
    run(&lab, "check typo.net --deadlock").exits(2).says("did you mean `(1)`?");
}

#[test]
fn json_has_a_line_for_each_answer() {
    let lab = lab();
    let ended = run(&lab, "check shop.net --json --formula 'EF packing' --formula 'bound(busy)'").exits(0);
    let mut lines: Vec<Value> = ended.text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    lines.sort_by_key(|line| line["id"].to_string());
    let marking = json!({"idle": 2, "clerk": 1, "packing": 1, "busy": 1});
    let legs = json!([{"loop": false, "firings": [["order", 1], ["serve", 1]]}]);
    assert_eq!(lines[0]["witnesses"], json!([{"legs": legs, "marking": marking}]));
    assert_eq!([&lines[0]["value"], &lines[1]["value"]], [&json!(true), &json!("2")]);
    assert_eq!(lines[1]["argument"], json!([{"kind": "invariant", "holds": "clerk + busy <= 2"}]));
}

#[test]
fn a_file_is_written_in_the_format_that_its_name_says_or_not_at_all() {
    let lab = lab();
    run(&lab, "unfold shop.net --out shop.dot").exits(0);
    assert!(
        lab.read("shop.dot").starts_with("digraph") && lab.read("shop.dot").contains("p2 -> t4 [label=2]")
    );
    run(&lab, "unfold shop.net --out shop.svg").exits(2);
    run(&lab, "check shop.net --deadlock --picture shop.svg").exits(2);
    assert!(!lab.path("shop.svg").exists());
}

#[test]
fn a_wrong_verdict_is_explained_by_its_short_name() {
    let lab = Lab::new();
    lab.instance("Ring-PT-1");
    lab.config("unit: examination\nmodes: [{name: liar, command: [echo, FORMULA, Ring-PT-1-01, 'TRUE']}]");
    lab.run(&[]).exits(1);
    assert!(lab.read("out/report.html").contains("petribench explain "));
    run(&lab, "explain out Ring-PT-1 RC-01")
        .exits(0)
        .says("expected FALSE\n  liar: TRUE (wrong)")
        .says("FORMULA Ring-PT-1-01 FALSE")
        .says("# Ring-PT-1-01: EF (");
    run(&lab, "explain out Ring-PT-1 RC-07").exits(2).says("Ring-PT-1-00 of ReachabilityCardinality");
    run(&lab, "replay out --formula RC-01 --recorded").exits(0);

    assert!(
        lab.program("tar", &["czf", "ring.tgz", "-C", "corpus/INPUTS", "Ring-PT-1"])
            .status()
            .unwrap()
            .success()
    );
    let scratch = || std::fs::read_dir(lab.path("tmp")).unwrap().count();
    let before = scratch();
    for model in ["ring.tgz", "corpus/INPUTS/Ring-PT-1"] {
        let ended =
            run(&lab, &format!("check {model} --examination RC-01")).says("FORMULA Ring-PT-1-01 FALSE");
        assert_eq!(ended.text.matches("FORMULA").count(), 1);
    }
    run(&lab, "check ring.tgz --examination RC-07")
        .exits(2)
        .says("ring.tgz/ReachabilityCardinality.xml has 0");
    run(&lab, "check corpus --deadlock").exits(2).says("has no model.pnml");
    assert_eq!(scratch(), before);
}
