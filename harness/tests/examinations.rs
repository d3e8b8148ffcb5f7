//! Bounds, the global properties and the profile, from the command line and in runs.

mod common;

use common::{Ended, Lab};

/// Two processes and a lock, and a counter of visits.
const MUTEX: &str = "tr enter1 idle1 lock -> busy1\ntr leave1 busy1 -> idle1 lock visits\n\
                     tr enter2 idle2 lock -> busy2\ntr leave2 busy2 -> idle2 lock visits\n\
                     pl idle1 (1)\npl idle2 (1)\npl lock (1)\n";
/// Never fires.
const JAM: &str = "tr jam busy1 busy2 -> jammed\n";
/// Ends the first process for good.
const QUIT: &str = "tr quit idle1 -> \n";

fn ask(net: &str, arguments: &[&str]) -> Ended {
    let lab = Lab::new();
    lab.write("n.net", net);
    lab.petribench(&[&arguments[..1], &["n.net"], &arguments[1..]].concat())
}

#[test]
fn each_answer_explains_itself_with_and_without_reductions() {
    let (jams, quits) = (MUTEX.to_owned() + JAM, MUTEX.to_owned() + QUIT);
    let ring = "tr go a -> b\ntr back b -> a\npl a (1)\n";
    for (net, examination, value, reason, has_witness) in [
        (MUTEX, "OneSafe", "FALSE", "place visits ", true),
        (ring, "OneSafe", "TRUE", "no place ever holds two tokens", false),
        (MUTEX, "QuasiLiveness", "TRUE", "every transition is enabled", true),
        (&jams, "QuasiLiveness", "FALSE", "transition jam is never enabled", false),
        (MUTEX, "StableMarking", "FALSE", "the count of every place changes", true),
        (&jams, "StableMarking", "TRUE", "the count of place jammed is always 0", false),
        (MUTEX, "Liveness", "TRUE", "every transition can be enabled again", false),
        (&jams, "Liveness", "FALSE", "transition jam is never enabled", false),
        (&quits, "Liveness", "FALSE", "is never enabled again", true),
    ] {
        for rules in ["all", "none"] {
            let ended = ask(net, &["check", "--examination", examination, "--witness", "--reduce", rules]);
            let ended =
                ended.exits(0).says(&format!("FORMULA {examination} {value} TECHNIQUES")).says(reason);
            assert!(
                !has_witness || ended.text.contains(&format!("WITNESS {examination} ")),
                "{}",
                ended.text
            );
        }
    }
}

#[test]
fn a_bound_comes_with_the_run_that_reaches_it_or_the_loop_that_pumps_it() {
    let bound = |places| ask(MUTEX, &["check", "--formula", &format!("bound({places})")]).exits(0);
    bound("busy1 + busy2").says(" 1 TECHNIQUES").says("enter");
    bound("visits").says(" +inf TECHNIQUES PUMPING WITNESS").says("[ ").says("leave");
}

#[test]
fn an_examination_is_named_or_refused_clearly() {
    ask(MUTEX, &["check", "--examination", "onesafe"]).exits(0).says("FORMULA OneSafe FALSE");
    ask(MUTEX, &["check", "--examination", "Livness"]).exits(2).says("did you mean `Liveness`?");
    ask(MUTEX, &["check", "--examination", "UpperBounds"]).exits(2).says("UpperBounds.xml");
    ask(MUTEX, &["check", "--examination", "OneSafe", "--index", "0"])
        .exits(2)
        .says("OneSafe has no formulas");
}

#[test]
fn a_profile_shows_what_is_known_and_what_is_not() {
    let words = |ended: Ended| ended.exits(0).text.split_whitespace().collect::<Vec<_>>().join(" ");
    let text = words(ask(&(MUTEX.to_owned() + JAM), &["profile", "--budget", "60"]));
    for part in [
        "7 places, 5 transitions, 17 arcs, 3 tokens",
        "ReachabilityDeadlock FALSE",
        "Liveness FALSE",
        "0 1 place: jammed 1 5 places:",
        "unbounded 1 place: visits",
        "dead 1 transition: jam",
    ] {
        assert!(text.contains(part), "{part}: {text}");
    }
    assert!(!text.contains("unknown"), "{text}");
    let without_provers = ["profile", "--methods", "walk", "--reduce", "none", "--budget", "0.5"];
    let text = words(ask(&(MUTEX.to_owned() + JAM), &without_provers));
    assert!(text.contains("unknown 1 transition: jam") && text.contains("A larger --budget"), "{text}");
}

#[test]
fn built_in_modes_and_the_contest_script_take_them_all() {
    let lab = Lab::new();
    lab.instance("A");
    let bound = |id, places| {
        format!("<property><id>{id}</id><formula><place-bound>{places}</place-bound></formula></property>")
    };
    let bounds = bound("A-00", "<place>q</place>")
        + &bound("A-01", "<place>q</place><place>q</place><place>p</place>");
    lab.write("corpus/INPUTS/A/UpperBounds.xml", format!("<property-set>{bounds}</property-set>"));
    lab.oracle("A", "UB", "FORMULA A-00 3\nFORMULA A-01 6");
    for (code, line) in [
        ("OS", "OneSafe FALSE"),
        ("QL", "QuasiLiveness TRUE"),
        ("SM", "StableMarking FALSE"),
        ("L", "Liveness TRUE"),
    ] {
        lab.oracle("A", code, &format!("FORMULA {line}"));
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../BenchKit_head.sh");
    for unit in ["formula", "examination"] {
        lab.config(&format!(
            "unit: {unit}\nexaminations: [UpperBounds, OneSafe, QuasiLiveness, StableMarking, Liveness]\n\
             modes: [{{name: all}}, {{name: none, reduce: none}},\n\
             {{name: script, command: [{script:?}], env: {{PETRIBENCH: '{{petribench}}'}}}}]"
        ));
        lab.run(&["--rerun", "changed"]).exits(0);
        assert_eq!(lab.results(&["status"]), ["correct"; 18], "{unit}");
    }
}

#[test]
fn no_property_rests_on_an_imported_net() {
    let lab = Lab::new();
    lab.write("n.net", "tr a s -> p\ntr t p -> q\ntr u q -> r\npl s (1)\n");
    lab.write("lacks-t.net", "tr a s -> p\ntr u q -> r\npl s (1)\n");
    let flags = [
        "--reduced",
        "lacks-t.net",
        "--trust-reduction",
        "--methods",
        "general-pdr",
        "--examination",
        "StableMarking",
    ];
    lab.petribench(&[&["check", "n.net"][..], &flags].concat()).exits(0).says("FORMULA StableMarking FALSE");
}
