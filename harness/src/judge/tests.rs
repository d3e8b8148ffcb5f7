use Status::*;

use super::*;
use crate::sandbox::{Keyed, Line, Mechanism};

const TOOL: Context = Context {
    examination: Examination::ReachabilityCardinality,
    wall: Duration::from_secs(10),
    builtin: false,
    instance: "Net",
};
const BOUNDS: Context = Context { examination: Examination::UpperBounds, ..TOOL };
const STATES: Context = Context { examination: Examination::StateSpace, ..TOOL };
const DEADLOCK: Context = Context { examination: Examination::ReachabilityDeadlock, ..TOOL };
const CHECKER: Context = Context { builtin: true, ..TOOL };

/// Judges the formula `f`, or a global property. Line `n` of the output arrives after `n` seconds, and one
/// after `2>` goes to standard error.
fn judged(expected: &str, output: &str, ending: Ending, context: Context) -> Answer {
    let lines = output
        .lines()
        .zip(1..)
        .map(|(text, n)| Line { at: Duration::from_secs(n), text: text.trim().into() });
    let outcome = Outcome {
        figures: Default::default(),
        pace: None,
        ending,
        wall: context.wall,
        cpu: Duration::ZERO,
        waited: Duration::ZERO,
        peak_memory: 0,
        lines: lines.filter(|line| !line.text.starts_with("2>") && Keyed::of(&line.text).is_some()).collect(),
        log: output.replace("2>", "") + "\n",
        mechanism: Mechanism { namespaces: true, cgroup: false },
    };
    let id = id_of(context);
    answers(&[Formula { id: id.into(), expected: expected.parse().ok() }], &outcome, context).remove(0)
}

fn id_of(context: Context) -> &'static str {
    if let [name] = context.examination.fixed_ids()[..] { name } else { "f" }
}

fn remark(answer: &Answer) -> String {
    answer.remark.as_ref().map(ToString::to_string).unwrap_or_default()
}

#[test]
fn verdicts_are_set_against_the_oracle() {
    let huge = "340282366920938463463374607431768211456";
    for (context, expected, output, status) in [
        (TOOL, "TRUE", "FORMULA f TRUE TECHNIQUES X", Correct),
        (TOOL, "TRUE", "FORMULA  f\tTRUE\r", Correct),
        (TOOL, "TRUE", "FORMULA f FALSE TECHNIQUES X", Wrong),
        (TOOL, "TRUE", "FORMULA f1 FALSE TECHNIQUES X", Unknown),
        (TOOL, "TRUE", "FORMULA f TRUE\nFORMULA f TRUE TECHNIQUES X", Correct),
        (TOOL, "TRUE", "FORMULA f TRUE\nFORMULA f FALSE", Wrong),
        (TOOL, "TRUE", "FORMULA f CANNOT_COMPUTE\nFORMULA f TRUE", Correct),
        (TOOL, "?", "FORMULA f FALSE", Unchecked),
        (TOOL, "?", "FORMULA f FALSE\nFORMULA f TRUE", Wrong),
        (BOUNDS, "7", "FORMULA f 007 TECHNIQUES X", Correct),
        (STATES, "+inf", "STATE_SPACE f +inf TECHNIQUES X", Correct),
        (STATES, huge, &format!("STATE_SPACE f {huge} TECHNIQUES X"), Correct),
        (STATES, huge, "STATE_SPACE f 340282366920938463463374607431768211457 TECHNIQUES X", Wrong),
        (STATES, "7", "STATE_SPACE f -1 TECHNIQUES X", Unknown),
    ] {
        assert_eq!(judged(expected, output, Ending::Exited(0), context).status, status, "{output}");
    }
}

#[test]
fn a_line_about_something_else_is_no_verdict() {
    let liveness = Context { examination: Examination::Liveness, ..DEADLOCK };
    for (context, value, other) in [
        (DEADLOCK, "TRUE", "STATE_SPACE STATES 42 TECHNIQUES EXPLICIT"),
        (DEADLOCK, "TRUE", "FORMULA STATES 42 TECHNIQUES EXPLICIT"),
        (DEADLOCK, "TRUE", "FORMULA OneSafe FALSE"),
        (DEADLOCK, "TRUE", "FORMULA N-ReachabilityCardinality-00 FALSE"),
        (DEADLOCK, "TRUE", "FORMULA t1 FALSE\nFORMULA t2 FALSE"),
        (DEADLOCK, "TRUE", "Formula is false"),
        (DEADLOCK, "TRUE", "Formula 1 false"),
        (liveness, "TRUE", "FORMULA QuasiLiveness FALSE"),
        (TOOL, "TRUE", "STATE_SPACE f 42"),
        (TOOL, "TRUE", "FORMULA f 42"),
        (BOUNDS, "7", "FORMULA f TRUE"),
        (BOUNDS, "7", "STATE_SPACE f 42"),
    ] {
        let id = id_of(context);
        let status = |output: &str| judged(value, output, Ending::Exited(0), context).status;
        assert_eq!(
            (status(other), status(&format!("{other}\nFORMULA {id} {value}"))),
            (Unknown, Correct),
            "{other}"
        );
    }
}

#[test]
fn a_line_with_only_one_meaning_counts_with_a_remark() {
    for line in [
        "formula f true techniques x",
        "Formula F TRUE",
        "FORMULA f T",
        "FORMULA: f TRUE",
        "FORMULA f: TRUE.",
        "FORMULA \"f\" = TRUE",
        "FORMULA f is TRUE",
        "FORMULA f TRUE TECHNIQUE X",
        "\u{feff}FORMULA f TRUE",
        "\u{1b}[1;32mFORMULA\u{1b}[0m f \u{1b}[1mTRUE\u{1b}[0m",
        "2026-01-31T03:00:00Z [INFO] FORMULA f TRUE",
        ".....FORMULA f TRUE",
    ] {
        let answer = judged("TRUE", line, Ending::Exited(0), TOOL);
        assert_eq!(
            (answer.status, answer.remark.as_deref()),
            (Correct, Some(&Remark::Tolerated { line: line.into() }))
        );
        let beside_exact = judged("FALSE", &format!("{line}\nFORMULA f FALSE"), Ending::Exited(0), TOOL);
        assert_eq!((beside_exact.status, beside_exact.remark), (Correct, None), "{line}");
    }
    assert_eq!(judged("7", "FORMULA f 7", Ending::Exited(0), STATES).status, Correct);
    for (line, status) in
        [("DO NOT COMPETE", Unsupported), ("cannot compute", Unknown), ("Cannot compute P-flows", Crash)]
    {
        assert_eq!(judged("TRUE", line, Ending::Exited(1), TOOL).status, status, "{line}");
    }
}

#[test]
fn any_other_near_answer_is_shown_with_its_reason() {
    for (context, line, why) in [
        (TOOL, "FORMULA g TRUE TECHNIQUES X", "its id is not that of the formula"),
        (TOOL, "FORMULA TRUE", "it needs the formula's id"),
        (TOOL, "FORMULA f yes", "followed by TRUE or FALSE"),
        (TOOL, "FORMULA f 1 TECHNIQUES X", "followed by TRUE or FALSE"),
        (TOOL, "FORMULA f is not TRUE", "followed by TRUE or FALSE"),
        (TOOL, "FORMULA f", "followed by TRUE or FALSE"),
        (TOOL, "FORMULA f TRUE or FALSE", "only the word TECHNIQUES may follow"),
        (BOUNDS, "FORMULA f 1,000", "a whole number"),
        (BOUNDS, "FORMULA f 1 000", "only the word TECHNIQUES may follow"),
        (TOOL, "expected: FORMULA f TRUE", "other text stands before"),
        (TOOL, "# FORMULA f TRUE", "other text stands before"),
        (TOOL, "f: true", "does not start with FORMULA"),
        (TOOL, "TRUE", "lacks FORMULA"),
        (TOOL, "2>FORMULA f TRUE", "standard error"),
        (TOOL, "2>DO_NOT_COMPETE", "standard error"),
        (DEADLOCK, "STATE_SPACE STATES 42", "only the examination StateSpace"),
    ] {
        let answer = judged("?", &format!("reading\n{line}\ndone"), Ending::Exited(0), context);
        let remark = remark(&answer);
        assert!(answer.status == Unknown && remark.contains(why), "{line}: {remark}");
        assert!(remark.starts_with(&format!("`{}`", line.replace("2>", ""))), "{remark}");
    }
    for line in
        ["FORMULA f CANNOT_COMPUTE", "formula f unknown", "Formula 3 has been simplified", "solving f"]
    {
        assert_eq!(judged("TRUE", line, Ending::Exited(0), TOOL).remark, None, "{line}");
    }
}

#[test]
fn the_method_has_every_technique() {
    let output = "FORMULA f TRUE TECHNIQUES SEQUENTIAL_PROCESSING  EXPLICIT WITNESS";
    let method = |context| judged("TRUE", output, Ending::Exited(0), context).method.unwrap();
    assert_eq!(
        [&*method(TOOL), &*method(CHECKER)],
        ["SEQUENTIAL_PROCESSING EXPLICIT WITNESS", "SEQUENTIAL_PROCESSING EXPLICIT"]
    );
}

#[test]
fn only_a_complaint_about_the_input_is_no_crash_of_the_checker() {
    let skipped = "warning: g is skipped: F.xml:9: no place `x`\nerror: F.xml:9: no place `x`";
    for (log, status) in [
        ("error: model.pnml:3: the file ends", Unsupported),
        ("error: cannot load z3: libz3.so", Crash),
        (&skipped.replace(" g ", " f "), Unsupported),
        (skipped, Timeout),
    ] {
        let answer = judged("TRUE", log, Ending::Exited(2), CHECKER);
        assert_eq!((answer.status, answer.remark.is_some()), (status, status == Unsupported), "{log}");
    }
}

#[test]
fn the_ways_not_to_answer_are_told_apart() {
    for (output, ending, status) in [
        ("", Ending::Exited(0), Unknown),
        ("", Ending::Exited(1), Crash),
        ("", Ending::Signaled(11), Crash),
        ("", Ending::NotStarted, Crash),
        ("2>a.sh: line 116:  2166 Segmentation fault      ${TOOL} model\ndone", Ending::Exited(0), Crash),
        ("2>a.sh: line 3: 17 Aborted                 (core dumped) ./tool", Ending::Exited(0), Crash),
        ("2>Bus error", Ending::Exited(0), Crash),
        ("2>Aborted (core dumped)", Ending::Exited(0), Crash),
        ("2>Bus error\ntrying again\nsearching\nout of time", Ending::Exited(0), Unknown),
        ("2>Bus error\nCANNOT_COMPUTE", Ending::Exited(0), Unknown),
        ("2>Bus error", Ending::WallLimit, Timeout),
        ("2>a.sh: line 3: 17 Killed ./tool", Ending::Exited(0), Unknown),
        ("model.pnml: line 3: Illegal instruction name", Ending::Exited(0), Unknown),
        ("Aborted", Ending::Exited(0), Unknown),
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
    let context = Context { wall: Duration::from_millis(999), ..TOOL };
    assert_eq!(judged("TRUE", "FORMULA f TRUE", Ending::WallLimit, context).status, Timeout);
}

#[test]
fn a_global_property_is_answered_only_under_the_ids_that_entrants_use() {
    let judge = |id| judged("TRUE", &format!("FORMULA {id} FALSE"), Ending::Exited(0), DEADLOCK);
    for id in ["ReachabilityDeadlock", "Net-ReachabilityDeadlock-0", "Net-GlobalProperties-0"] {
        assert_eq!(judge(id).status, Wrong, "{id}");
    }
    for id in
        ["x", "0", "Net", "NoReachabilityDeadlock", "ReachabilityDeadlock-t1", "B-ReachabilityDeadlock-0"]
    {
        assert_eq!(judge(id).status, Unknown, "{id}");
        assert!(remark(&judge(id)).ends_with("its id must be the examination's name"), "{id}");
    }
}

#[test]
fn only_the_builtin_checker_is_trusted_to_have_replayed_a_witness() {
    let output = "# MONOTONIC f\nFORMULA f TRUE TECHNIQUES BMC WITNESS";
    let answer = judged("FALSE", output, Ending::Exited(0), CHECKER);
    assert_eq!((answer.status, answer.method.as_deref(), answer.at_s), (Wrong, Some("BMC"), Some(2.0)));
    assert!(answer.witness && answer.monotonic);
    assert!(!judged("FALSE", output, Ending::Exited(0), TOOL).witness);
}
