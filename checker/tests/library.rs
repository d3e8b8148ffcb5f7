//! The library, through its public API alone. `host/host.rs` checks what it does to a process.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use petribench_checker::{Answer, Checker, Error, Net, NetBuilder, Value};

const SHOP: &str =
    "tr order idle -> waiting  tr serve waiting clerk -> packing busy  tr pack packing -> paying
    tr pay paying busy -> idle clerk  tr quit waiting clerk*2 -> clerk  pl idle (3)  pl clerk (2)";
/// Two tokens come at a time, so a walk never ends on `ODD`.
const PAIRS: &str = "tr t -> p*2  tr u p*2 ->";
const ODD: &str = "EF p = 1";

fn checker(net: &str) -> Checker {
    let checker = Checker::new(&Net::parse(net).unwrap()).budget(Duration::from_secs(60)).threads(2);
    checker.on_warning(|warning| panic!("{warning}"))
}

fn endless() -> Checker {
    Checker::new(&Net::parse(PAIRS).unwrap()).methods("walk".parse().unwrap()).rules("none".parse().unwrap())
}

fn collect(ask: impl FnOnce(&mut dyn FnMut(Answer)) -> Result<(), Error>) -> Vec<Answer> {
    let mut answers = Vec::new();
    ask(&mut |answer| answers.push(answer)).unwrap();
    answers.sort_by(|a, b| a.id().cmp(b.id()));
    answers
}

fn shown(answers: &[Answer]) -> Vec<String> {
    answers.iter().map(Answer::to_string).collect()
}

#[test]
fn each_question_gets_one_answer_under_its_own_text() {
    let questions = ["AG packing + paying <= 2", "EF paying = 3", "EF paying = 3", "bound(waiting)"];
    let answers = collect(|take| checker(SHOP).ask_all(questions, take));
    let expected = [
        "AG packing + paying <= 2: TRUE",
        "EF paying = 3: FALSE",
        "EF paying = 3: FALSE",
        "bound(waiting): 3",
    ];
    assert_eq!(shown(&answers), expected);
    assert!(answers.iter().all(|answer| !answer.techniques().is_empty()));
    assert!(collect(|take| checker(SHOP).ask_all([""; 0], take)).is_empty());
}

#[test]
fn a_witness_found_through_a_reduction_names_the_original_transitions() {
    let reduction = checker(SHOP).rules("concat,red".parse().unwrap()).reduce().unwrap();
    assert_eq!(reduction.net().places().collect::<Vec<_>>(), [("a1", 3), ("clerk", 2), ("busy", 0)]);
    for methods in ["bmc", "auto"] {
        let answer = Checker::from_reduction(&reduction)
            .methods(methods.parse().unwrap())
            .ask("EF paying = 2")
            .unwrap();
        let mut fired = BTreeMap::<_, u64>::new();
        answer.witnesses()[0].firings().for_each(|(id, times)| *fired.entry(id).or_default() += times);
        assert_eq!(fired["pack"] - fired.get("pay").unwrap_or(&0), 2, "{answer:?}");
    }
}

#[test]
fn an_unbounded_place_has_a_witness_with_a_loop() {
    let answer = checker("tr start s -> r  tr pump r -> r p  pl s (1)").ask("bound(p)").unwrap();
    assert_eq!(*answer.value(), Value::Infinite);
    let last = answer.witnesses()[0].legs().last().unwrap();
    assert!(last.is_loop() && last.firings().all(|(id, _)| id == "pump"));
    assert!(answer.witnesses()[0].to_string().starts_with("start "));
}

#[test]
fn examinations_are_asked_by_name() {
    let checker = checker(SHOP);
    for (name, value) in [
        ("ReachabilityDeadlock", "FALSE"),
        ("OneSafe", "FALSE"),
        ("QuasiLiveness", "TRUE"),
        ("StableMarking", "FALSE"),
        ("Liveness", "FALSE"),
    ] {
        assert_eq!(shown(&collect(|take| checker.examine(name, take))), [format!("{name}: {value}")]);
    }
    let error = |name| checker.examine(name, drop).unwrap_err().to_string();
    assert!(error("Livness").contains("did you mean `Liveness`?"));
    assert!(error("UpperBounds").contains("ask_file"));
}

#[test]
fn a_faulty_formula_in_a_file_does_not_cost_the_others() {
    let fireable = "<is-fireable><transition>quit</transition></is-fireable>";
    let property = |id, formula| format!("<property><id>{id}</id><formula>{formula}</formula></property>");
    let properties = [
        property("a", format!("<exists-path><finally>{fireable}</finally></exists-path>")),
        property("b", format!("<exists-path><next>{fireable}</next></exists-path>")),
        property("c", "<place-bound><place>busy</place></place-bound>".into()),
        property("d", "<place-bound><place>nowhere</place></place-bound>".into()),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("<property-set>{}</property-set>", properties.concat())).unwrap();
    let answers = collect(|take| checker(SHOP).ask_file(&file, take));
    assert_eq!(shown(&answers), ["a: TRUE", "b: TRUE", "c: 2", "d: CANNOT_COMPUTE"]);
    assert!(answers[3].explanation().contains("nowhere"));
}

#[test]
fn a_malformed_question_is_an_error_and_starts_nothing() {
    let error = checker(SHOP).ask_all(["EF busy = 1", "EF bussy = 1"], |_| panic!()).unwrap_err();
    assert!(error.to_string().contains("the net has no place `bussy`"), "{error}");
    assert!(matches!(Net::read("/nowhere.pnml"), Err(Error::File { .. })));
}

#[test]
fn a_deep_formula_needs_no_stack_of_the_caller() {
    let deep = format!("EF {}busy = 1{}", "(idle = 9 or (idle < 9 and ".repeat(150), "))".repeat(150));
    let ask = move || checker(SHOP).ask(&deep).unwrap().value().clone();
    let thread = std::thread::Builder::new().stack_size(128 << 10).spawn(ask).unwrap();
    assert_eq!(thread.join().unwrap(), Value::Truth(true));
}

#[test]
fn an_open_question_is_unknown_when_its_time_ends() {
    let time = Duration::from_millis(30);
    for checker in [endless().budget(time), endless().timeout(time), endless().budget(Duration::ZERO)] {
        assert_eq!(*checker.ask(ODD).unwrap().value(), Value::Unknown);
    }
    assert_eq!(endless().budget(time).ask(ODD).unwrap().explanation(), "the time ran out");
}

/// These have no budget, so they end only if answers come while the call runs and cancelling works.
#[test]
fn a_call_can_be_cancelled_from_within_and_from_another_thread() {
    let (checker, mut lines) = (endless(), Vec::new());
    let take = |answer: Answer| {
        lines.push(format!("{answer}, {}", answer.explanation()));
        checker.cancel();
    };
    checker.ask_all([ODD, "EF p = 4"], take).unwrap();
    assert!(lines[0].starts_with("EF p = 4: TRUE"));
    assert_eq!(lines[1], "EF p = 1: CANNOT_COMPUTE, the checker was cancelled");

    let checker = endless();
    std::thread::scope(|scope| {
        let asking = scope.spawn(|| checker.ask(ODD).unwrap());
        std::thread::sleep(Duration::from_millis(30));
        checker.cancel();
        assert_eq!(*asking.join().unwrap().value(), Value::Unknown);
    });
}

#[test]
fn a_panic_of_the_caller_ends_the_call_and_not_the_checker() {
    let checker = endless();
    assert!(catch_unwind(AssertUnwindSafe(|| checker.ask_all([ODD, "EF p = 4"], |_| panic!()))).is_err());
    assert_eq!(*checker.ask("EF p = 4").unwrap().value(), Value::Truth(true));
}

#[test]
fn the_builder_refuses_what_is_no_net() {
    let error = |add: fn(&mut NetBuilder) -> &mut NetBuilder| {
        add(Net::builder("n").place("p", 1).transition("t", [("p", 1)], [])).build().unwrap_err().to_string()
    };
    assert_eq!(error(|net| net.place("p", 0)), "n: two places are called `p`");
    assert_eq!(error(|net| net.place("q", 1 << 63)), "n: `q` has 2^63 tokens or more");
    assert_eq!(error(|net| net.transition("t", [], [("p", 1)])), "n: two transitions are called `t`");
    assert_eq!(
        error(|net| net.transition("u", [], [("q", 1)])),
        "n: an arc of `u` names `q`, which is no place"
    );
    assert_eq!(error(|net| net.transition("u", [("p", 0)], [])), "n: an arc of `u` has the weight 0");
    assert_eq!(
        error(|net| net.transition("u", [("p", 1 << 62); 2], [])),
        "n: an arc of `u` has a weight of 2^63 or more"
    );
}

#[test]
fn built_arcs_may_come_in_any_order_and_add_up() {
    let mut builder = Net::builder("n");
    builder
        .transition("t", [("q", 1), ("p", 1), ("q", 2)], [("r", 1)])
        .place("p", 9)
        .place("q", 7)
        .place("r", 0);
    let answer = Checker::new(&builder.build().unwrap()).ask("bound(r)").unwrap();
    assert_eq!(*answer.value(), Value::Number(2));
}

#[test]
fn a_repeated_question_and_absurd_limits_cost_no_answer() {
    let net = Net::parse("tr t p -> q  pl p (2)").unwrap();
    let checker = Checker::new(&net).threads(usize::MAX).memory(u64::MAX).timeout(Duration::MAX);
    let mut lines = Vec::new();
    checker.ask_all(["EF q = 2", "EF q = 2"], |answer| lines.push(answer.to_string())).unwrap();
    assert_eq!(lines, ["EF q = 2: TRUE"; 2]);
}

#[test]
fn fairness_and_explanations_are_settings_of_the_checker() {
    let net = Net::parse("tr spin p -> p  tr go a -> b  pl p (1)  pl a (1)").unwrap();
    let checker = Checker::new(&net).explain(true);
    let unfair = checker.ask("F b").unwrap();
    assert_eq!(unfair.witnesses()[0].to_string(), "[ spin ]");
    assert_eq!(unfair.marking().unwrap(), [("p".into(), 1), ("a".into(), 1)]);
    assert_eq!(checker.ask("AG b <= 1").unwrap().argument(), ["a + b = 1"]);
    assert_eq!(checker.ask("AG EF a").unwrap().witnesses()[0].to_string(), "go");
    let fair = checker.fair("all").unwrap();
    assert_eq!(*fair.ask("F b").unwrap().value(), Value::Truth(true));
    assert!(fair.ask("AF b").is_err());
}
