//! The `check` command, as a user calls it.

mod common;

use common::Lab;

/// Two processes and a lock, and a counter of visits.
const MUTEX: &str = "tr enter1 idle1 lock -> busy1\ntr leave1 busy1 -> idle1 lock visits\n\
                     tr enter2 idle2 lock -> busy2\ntr leave2 busy2 -> idle2 lock visits\n\
                     pl idle1 (1)\npl idle2 (1)\npl lock (1)\n";

fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("mutex.net", MUTEX);
    lab
}

fn check(lab: &Lab, formula: &str, flags: &str) -> String {
    let arguments = ["check", "mutex.net", "--formula", formula].into_iter().chain(flags.split_whitespace());
    let ended = lab.petribench(&arguments.collect::<Vec<_>>());
    assert_eq!(ended.code, Some(0), "{}", ended.text);
    ended.text
}

#[test]
fn a_typed_formula_comes_with_its_witness_on_the_original_net() {
    let lab = lab();
    for flags in ["", "--methods bmc --reduce none", "--methods pdr --reduce all", "--methods slice,search"] {
        let text = check(&lab, "AG (busy2 <= 0)", flags);
        assert!(text.contains("FORMULA Formula FALSE TECHNIQUES "), "{text}");
        let witness = text.lines().find_map(|line| line.strip_prefix("WITNESS Formula ")).unwrap();
        assert_eq!(witness.split_whitespace().last(), Some("enter2"), "{text}");
    }
}

#[test]
fn each_proof_leaves_a_certificate_and_each_witness_a_file() {
    let lab = lab();
    for method in ["state-equation", "integer", "induction", "general-pdr", "pdr"] {
        let text = check(
            &lab,
            "AG (busy1 + busy2 <= 1)",
            &format!("--methods {method} --reduce none --evidence {method}"),
        );
        assert!(
            text.contains(&format!("TRUE TECHNIQUES {}\n", method.to_uppercase().replace('-', "_"))),
            "{text}"
        );
        assert!(lab.read(&format!("{method}/Formula.smt2")).contains("(check-sat)"));
    }
    check(&lab, "EF (visits >= 1)", "--methods search --reduce none --evidence found");
    assert!(["enter1\nleave1\n", "enter2\nleave2\n"].contains(&lab.read("found/Formula.witness").as_str()));
}

#[test]
fn evidence_of_an_earlier_call_does_not_stand_beside_a_new_verdict() {
    let lab = lab();
    let files = || ["e/Formula.witness", "e/Formula.smt2"].map(|file| lab.path(file).exists());
    check(&lab, "EF (visits >= 1)", "--evidence e");
    assert_eq!(files(), [true, false]);
    check(&lab, "AG (busy1 + busy2 <= 1)", "--methods state-equation --reduce none --evidence e");
    assert_eq!(files(), [false, true]);
    check(&lab, "AG (busy1 + busy2 <= 1)", "--methods walk --reduce none --budget 0.1 --evidence e");
    assert_eq!(files(), [false, false]);
}

#[test]
fn a_verdict_without_a_method_names_what_did_settle_it() {
    let lab = lab();
    lab.write("mutex.net", "tr t p -> q\ntr u q -> p\ntr v r -> s\npl p (3)\n");
    for (formula, flags, words) in [
        ("AG (p >= 0)", "--methods walk --reduce none", "TRIVIAL"),
        ("AG (p + q = 3)", "--methods walk --reduce all", "POLYHEDRAL"),
        ("AG (s = 0)", "--methods slice,walk --reduce none", "SLICE"),
    ] {
        assert_eq!(check(&lab, formula, flags), format!("FORMULA Formula TRUE TECHNIQUES {words}\n"));
    }
}

#[test]
fn a_verdict_that_rests_on_an_imported_reduction_says_so() {
    let lab = lab();
    lab.write("mutex.net", "tr t p -> q\ntr u q*2 -> r\npl p (2)\n");
    // The file lacks `u`, so the verdict is wrong.
    lab.write("r.net", "# generated equations\n# A |- a1 = p + q\n\nnet n\npl a1 (2)\npl r\n");
    let text = check(&lab, "EF (r >= 1)", "--reduced r.net --methods bmc,pdr");
    assert!(text.contains("warning: the reduction in r.net is trusted"), "{text}");
    assert!(text.lines().any(|it| it.starts_with("FORMULA") && it.ends_with(" TRUSTED_REDUCTION")), "{text}");
}

#[test]
fn a_witness_that_outgrows_64_bits_is_one_warning_and_no_bug() {
    let lab = lab();
    // Slicing drops `big`, which the third firing would take past 2^63.
    lab.write("mutex.net", "tr t s -> p big*4000000000000000000\npl s (3)\n");
    let text = check(&lab, "EF (p >= 3)", "--budget 1");
    assert_eq!(text.matches("more tokens than fit in 64 bits").count(), 1, "{text}");
    assert!(!text.contains("report this") && !text.contains("FALSE"), "{text}");
}

#[test]
fn a_formula_left_open_is_no_error() {
    let lab = lab();
    for limit in ["--budget 0.2", "--timeout 0.2"] {
        for method in ["bmc", "walk"] {
            let text =
                check(&lab, "AG (busy1 + busy2 <= 1)", &format!("--methods {method} --reduce none {limit}"));
            assert_eq!(text.lines().last(), Some("time ran out with 1 formula open: Formula"));
            assert!(!text.contains("FORMULA"), "{text}");
        }
    }
    let text = check(&lab, "EF (lock + busy1 + busy2 <= 0)", "--methods pdr --reduce none");
    assert_eq!(text, "FORMULA Formula CANNOT_COMPUTE\n");
}

#[test]
fn a_search_of_an_unbounded_net_keeps_to_its_memory() {
    let lab = lab();
    // The odd place never empties, but only a proof could tell.
    lab.write("grow.net", "tr up -> odd*2 count\ntr down odd*2 ->\npl odd (1)\n");
    lab.write("corpus/grow.net", lab.read("grow.net"));
    let command = format!(
        "[{}, check, \"{{model}}\", --formula, 'EF odd <= 0', --methods, search, --reduce, none, --memory, '128', --budget, '6']",
        common::PETRIBENCH
    );
    lab.config(&format!("examinations: [ReachabilityDeadlock]\nlimits: {{wall: 60s, memory: 128MiB}}\nmodes: [{{name: m, command: {command}}}]"));
    let ended = lab.petribench(&["run", "run.yaml", "--out", "out"]);
    assert!(lab.read("out/results.csv").contains(",unknown,"), "{}", ended.text);
}

#[test]
fn a_broken_formula_does_not_cost_the_others() {
    let lab = lab();
    let property = |id: &str, place: &str| {
        format!(
            "<property><id>{id}</id><formula><exists-path><finally><integer-le><integer-constant>1</integer-constant>\
             <tokens-count><place>{place}</place></tokens-count></integer-le></finally></exists-path></formula></property>\n"
        )
    };
    lab.write(
        "f.xml",
        format!("<property-set>\n{}{}</property-set>", property("a", "bussy1"), property("b", "busy1")),
    );
    let ended = lab.petribench(&["check", "mutex.net", "--xml", "f.xml"]);
    assert_eq!(ended.code, Some(2));
    for part in ["FORMULA a CANNOT_COMPUTE", "FORMULA b TRUE", "f.xml:2", "bussy1"] {
        assert!(ended.text.contains(part), "{}", ended.text);
    }
}

#[test]
fn bad_usage_and_unsupported_nets_exit_with_2() {
    let lab = lab();
    lab.write("inhibitor.net", "tr t p?-1 -> q\n");
    for (arguments, cause) in [
        ("mutex.net", "--deadlock"),
        ("mutex.net --deadlock --methods wakl", "did you mean `walk`"),
        ("mutex.net --deadlock --timeout 0", "above zero"),
        ("missing.net --deadlock", "missing.net"),
        ("inhibitor.net --deadlock", "DO_NOT_COMPETE"),
    ] {
        let ended = lab.petribench(&["check"].into_iter().chain(arguments.split(' ')).collect::<Vec<_>>());
        assert!(ended.code == Some(2) && ended.text.contains(cause), "{arguments}: {}", ended.text);
    }
}
