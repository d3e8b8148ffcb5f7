use Status::*;

use super::*;
use crate::sandbox::{Line, Mechanism};

const TOOL: Terms = Terms { wall: Duration::from_secs(10), builtin: false, any_id: false };
const CHECKER: Terms = Terms { builtin: true, ..TOOL };

/// Judges the formula `f`; line `n` of the output arrives after `n` seconds.
fn judged(expected: &str, output: &str, ending: Ending, terms: Terms) -> Answer {
    let lines =
        output.lines().zip(1..).map(|(text, n)| Line { at: Duration::from_secs(n), text: text.into() });
    let outcome = Outcome {
        pace: None,
        ending,
        wall: terms.wall,
        cpu: Duration::ZERO,
        peak_memory: 0,
        lines: lines.collect(),
        log: String::new(),
        mechanism: Mechanism { namespaces: true, cgroup: false },
    };
    answers(&[Formula { id: "f".into(), expected: expected.parse().ok() }], &outcome, terms).remove(0)
}

#[test]
fn verdicts_are_set_against_the_oracle() {
    let huge = "340282366920938463463374607431768211456";
    for (expected, output, status) in [
        ("TRUE", "FORMULA f TRUE TECHNIQUES X", Correct),
        ("TRUE", "FORMULA  f\tTRUE\r", Correct),
        ("TRUE", "FORMULA f FALSE TECHNIQUES X", Wrong),
        ("TRUE", "FORMULA f 1 TECHNIQUES X", Wrong),
        ("TRUE", "FORMULA f1 FALSE TECHNIQUES X", Unknown),
        ("TRUE", "FORMULA f TRUE\nFORMULA f TRUE TECHNIQUES X", Correct),
        ("TRUE", "FORMULA f TRUE\nFORMULA f FALSE", Wrong),
        ("TRUE", "FORMULA f CANNOT_COMPUTE\nFORMULA f TRUE", Correct),
        ("?", "FORMULA f FALSE", Unchecked),
        ("?", "FORMULA f FALSE\nFORMULA f TRUE", Wrong),
        ("7", "FORMULA f 007 TECHNIQUES X", Correct),
        ("+inf", "STATE_SPACE f +inf TECHNIQUES X", Correct),
        (huge, &format!("STATE_SPACE f {huge} TECHNIQUES X"), Correct),
        (huge, "STATE_SPACE f 340282366920938463463374607431768211457 TECHNIQUES X", Wrong),
        ("7", "STATE_SPACE f -1 TECHNIQUES X", Unknown),
    ] {
        assert_eq!(judged(expected, output, Ending::Exited(0), TOOL).status, status, "{output}");
    }
}

#[test]
fn the_ways_not_to_answer_are_told_apart() {
    for (output, ending, status) in [
        ("", Ending::Exited(0), Unknown),
        ("", Ending::Exited(1), Crash),
        ("", Ending::Signaled(11), Crash),
        ("", Ending::NotStarted, Crash),
        ("", Ending::WallLimit, Timeout),
        ("", Ending::CpuLimit, Timeout),
        ("", Ending::MemoryLimit, OutOfMemory),
        ("DO_NOT_COMPETE", Ending::Exited(1), Unsupported),
        ("CANNOT_COMPUTE", Ending::Exited(1), Unknown),
        ("FORMULA f CANNOT_COMPUTE", Ending::WallLimit, Unknown),
        ("FORMULA f TRUE", Ending::WallLimit, Correct),
        ("FORMULA f TRUE", Ending::Signaled(11), Correct),
    ] {
        assert_eq!(judged("TRUE", output, ending, TOOL).status, status, "{output} {ending:?}");
    }
    assert_eq!(judged("TRUE", "", Ending::Exited(0), CHECKER).status, Timeout);
}

#[test]
fn an_answer_after_the_limit_does_not_count() {
    let terms = Terms { wall: Duration::from_millis(999), ..TOOL };
    assert_eq!(judged("TRUE", "FORMULA f TRUE", Ending::WallLimit, terms).status, Timeout);
}

#[test]
fn a_global_property_is_answered_under_any_id() {
    let output = "FORMULA Net-ReachabilityDeadlock-0 TRUE";
    assert_eq!(judged("TRUE", output, Ending::Exited(0), Terms { any_id: true, ..TOOL }).status, Correct);
}

#[test]
fn only_the_builtin_checker_is_trusted_to_have_replayed_a_witness() {
    let output = "# MONOTONIC f\nFORMULA f TRUE TECHNIQUES BMC WITNESS";
    let answer = judged("FALSE", output, Ending::Exited(0), CHECKER);
    assert_eq!((answer.status, answer.method.as_deref(), answer.at_s), (Wrong, Some("BMC"), Some(2.0)));
    assert!(answer.witness && answer.monotonic);
    assert!(!judged("FALSE", output, Ending::Exited(0), TOOL).witness);
}
