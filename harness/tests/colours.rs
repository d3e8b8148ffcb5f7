//! Coloured nets, from the command line and in runs.

mod common;

use common::{Lab, contest_data};

fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("diners.pnml", include_str!("../../examples/diners.pnml"));
    lab
}

#[test]
fn a_witness_names_bindings_and_a_place_is_the_sum_of_its_colours() {
    let lab = lab();
    let check = |flags: &[&str]| lab.petribench(&[&["check", "diners.pnml"], flags].concat()).exits(0);
    check(&["--deadlock", "--witness", "--evidence", "found"]).says("TRUE").says("take(d=ada)");
    assert!(lab.read("found/ReachabilityDeadlock.witness").lines().any(|line| line == "take(d=bo)"));
    check(&["--formula", "bound(thinking + forks)"]).says("FORMULA Formula 6 ");
    check(&["--formula", "AG eating <= 1", "--methods", "skeleton,state-equation"]).says("TRUE");
    check(&["--examination", "OneSafe"]).says("FALSE");
    check(&["--examination", "StateSpace"]).says("STATES 14 ").says("MAX_TOKEN_IN_PLACE 1 ");
    lab.petribench(&["profile", "diners.pnml"]).exits(0).says("4 places, 3 transitions, 9 arcs, 6 tokens");
}

#[test]
fn an_unfolding_is_written_in_both_formats_and_has_the_same_markings() {
    let lab = lab();
    for (file, start, place) in [("u.net", "net diners", "{eating(bo)}"), ("u.pnml", "<?xml", "eating_bo")] {
        lab.petribench(&["unfold", "diners.pnml", "--out", file]).exits(0);
        assert!(lab.read(file).starts_with(start));
        lab.petribench(&["check", file, "--examination", "StateSpace"]).exits(0).says("STATES 14 ");
        lab.petribench(&["check", file, "--formula", &format!("EF {place} = 1")]).exits(0).says("TRUE");
    }
    lab.petribench(&["unfold", "diners.pnml", "--format", "net"]).exits(0).says(&lab.read("u.net"));
    lab.petribench(&["unfold", "diners.pnml", "--size"]).exits(0).says("12 place(s), 9 transition(s)");
    lab.petribench(&["reduce", "diners.pnml"]).exits(0).says("# from 12 place(s), 9 transition(s)");
}

#[test]
fn an_unfolding_keeps_what_can_never_occur() {
    let lab = lab();
    let ring = |more: &str| {
        format!(
            "place idle A (all :A)\nplace token A @a0\nplace cs A\ntransition enter\ntransition leave
             arc idle enter $x\narc token enter $x\narc enter cs $x\narc cs leave $x\narc leave idle $x\n{more}"
        )
    };
    let passing = "arc leave token (successor $x)";
    for (more, values) in [
        (passing.to_owned(), ["TRUE", "TRUE", "FALSE"]),
        (format!("{passing}\nplace err A\ntransition alarm\narc err alarm $x"), ["FALSE", "FALSE", "TRUE"]),
        (format!("{passing}\ntransition odd (inequality $x $x)"), ["FALSE", "FALSE", "FALSE"]),
        ("arc leave token $x".to_owned(), ["FALSE", "FALSE", "TRUE"]),
    ] {
        lab.write("ring.pnml", petribench_net::colour::testing::pnml(&ring(&more)));
        for flags in [&[][..], &["--merge"]] {
            lab.petribench(&[&["unfold", "ring.pnml", "--out", "u.net"], flags].concat()).exits(0);
            for (name, value) in ["QuasiLiveness", "Liveness", "StableMarking"].into_iter().zip(values) {
                lab.petribench(&["check", "u.net", "--examination", name]).says(&format!("{name} {value}"));
            }
        }
    }
    lab.petribench(&["check", "u.net", "--formula", "EF {cs(a1)} >= 1"]).says("FALSE");
    lab.petribench(&["unfold", "ring.pnml", "--prune", "--size"])
        .exits(0)
        .says("5 place(s), 2 transition(s)");
}

#[test]
fn what_cannot_be_done_with_colours_is_refused_and_nothing_is_lost() {
    let lab = lab();
    lab.petribench(&["unfold", "diners.pnml", "--out", "diners.pnml"]).exits(2).says("would be overwritten");
    lab.petribench(&["unfold", "diners.pnml", "--memory", "0", "--out", "u.net"]).exits(2).says("too many");
    lab.petribench(&["reduce", "diners.pnml", "--save", "snapshot"])
        .exits(2)
        .says("cannot hold a coloured net");
    assert!(!lab.path("u.net").exists() && !lab.path("snapshot").exists());
    lab.petribench(&["check", "diners.pnml", "--deadlock", "--reduced", "u.net"])
        .exits(2)
        .says("not supported");
}

#[test]
fn a_run_judges_all_nine_examinations_by_the_contests_oracle() {
    let Some(data) = contest_data() else { return };
    let (lab, corpus) = (Lab::new(), data.join("mcc/2025"));
    lab.config(&format!(
        "corpus: {corpus:?}\ninstances: [Philosophers-COL-000005, DatabaseWithMutex-COL-02, TokenRing-COL-005]\n\
         examinations: [RC, RF, RD, UB, OS, QL, SM, L, SS]\nunit: formula\nmodes: [{{name: ours}}]"
    ));
    lab.run(&[]).exits(0);
    assert_eq!(lab.results(&["status"]), ["correct"; 3 * (3 * 16 + 5 + 4)]);
    lab.petribench(&["run", "run.yaml", "--out", "reduced", "--reduce-only"]).exits(0);
    assert_eq!(lab.read("reduced/reductions.csv").matches(",reduced,").count(), 3);
}
