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
    for method in ["state-equation", "integer", "general-pdr", "pdr"] {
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
fn a_verdict_without_a_method_names_what_did_settle_it() {
    let lab = lab();
    lab.write("mutex.net", "tr t p -> q\ntr u q -> p\ntr v r -> s\npl p (3)\n");
    for (formula, flags, words) in [
        ("AG (p >= 0)", "--methods walk --reduce none", "TRIVIAL"),
        ("AG (p + q = 3)", "--methods walk --reduce all", "POLYHEDRAL"),
        ("AG (s = 0)", "--methods slice,walk --reduce none", "SLICE"),
    ] {
        let text = check(&lab, formula, flags);
        assert!(text.starts_with(&format!("FORMULA Formula TRUE TECHNIQUES {words}\n")), "{text}");
    }
}

#[test]
fn a_reduction_that_loses_behaviour_gives_no_verdict_unless_it_is_trusted() {
    let lab = lab();
    lab.write("mutex.net", "tr t p -> q\ntr u q*2 -> r\npl p (2)\n");
    // The file lacks `u`.
    lab.write("r.net", "# generated equations\n# A |- a1 = p + q\n\nnet n\npl a1 (2)\npl r\n");
    for command in ["check --deadlock", "check --deadlock --methods bmc,pdr", "profile", "reduce --save s"] {
        let arguments = Vec::from_iter(command.split(' ').chain(["mutex.net", "--reduced", "r.net"]));
        let ended =
            lab.petribench(&arguments).exits(2).says("r.net: the reduction is rejected: transition u");
        assert!(!ended.text.contains("FORMULA") && !lab.path("s").exists(), "{}", ended.text);
    }
    let text = check(&lab, "EF (r >= 1)", "--reduced r.net --trust-reduction --methods bmc,pdr");
    assert!(text.contains("warning: the reduction in r.net is trusted"), "{text}");
    assert!(text.lines().any(|it| it.starts_with("FORMULA") && it.ends_with(" TRUSTED_REDUCTION")), "{text}");
}

#[test]
fn a_run_of_an_imported_net_counts_only_if_the_original_has_one() {
    let lab = lab();
    lab.write("mutex.net", "tr t p -> q\ntr u q*2 -> r\npl p (2)\n");
    let exact = "# generated equations\n# A |- a1 = p + q\n\nnet n\ntr u a1*2 -> r\npl a1 (2)\npl r\n";
    lab.write("exact.net", exact);
    lab.write("more.net", format!("{exact}tr extra a1 -> r\n"));
    let ask = |formula, file| check(&lab, formula, &format!("--reduced {file} --methods bmc,pdr"));
    for (text, parts) in [
        (ask("EF (r >= 1)", "exact.net"), ["Formula TRUE", "WITNESS Formula t"]),
        (ask("EF (r >= 2)", "exact.net"), ["Formula FALSE", "PDR"]),
        (ask("EF (r >= 2)", "more.net"), ["Formula FALSE", "the reduction adds behaviour"]),
    ] {
        assert!(parts.iter().all(|part| text.contains(part)) && !text.contains("TRUSTED"), "{text}");
    }
}

#[test]
fn a_reduction_that_cannot_be_verified_is_not_used_also_from_a_snapshot() {
    let lab = lab();
    // `n` counts firings, so the check cannot be sure why `r` does not stay empty.
    lab.write("mutex.net", "tr t p -> q\ntr u q -> r\npl p (1)\n");
    lab.write("r.net", "# generated equations\n# R |- p + n = 1\n# R |- q = n\n# R |- r = 0\n\nnet n\n");
    let reduce =
        |flags: &[&str]| lab.petribench(&[&["reduce", "mutex.net", "--reduced", "r.net"], flags].concat());
    reduce(&["--verify"]).exits(3).says("UNVERIFIED reduction");
    reduce(&["--save", "saved"]).exits(0).says("warning: r.net: the reduction is not verified");
    for model in [&["mutex.net", "--reduced", "r.net"][..], &["saved"]] {
        let arguments = [&["check", "--formula", "EF r >= 1", "--methods", "bmc,pdr"], model].concat();
        lab.petribench(&arguments).exits(0).says("is not verified").says("FORMULA Formula TRUE");
    }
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
        ("mutex.net --deadlock --budget 1e99", "not a duration"),
        ("mutex.net --deadlock --threads 0", "1..=1024"),
        ("mutex.net --deadlock --threads 1000000", "1..=1024"),
        ("mutex.net --deadlock --memory 0", "--memory"),
        ("missing.net --deadlock", "missing.net"),
        ("inhibitor.net --deadlock", "DO_NOT_COMPETE"),
    ] {
        let ended = lab.petribench(&["check"].into_iter().chain(arguments.split(' ')).collect::<Vec<_>>());
        assert!(ended.code == Some(2) && ended.text.contains(cause), "{arguments}: {}", ended.text);
    }
}
