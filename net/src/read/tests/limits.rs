//! Inputs that are very deep or very large.

use super::*;
use crate::formula::{Condition, Formula};
use crate::read::{formula, nth_formula};

fn nested(open: &str, close: &str, times: usize) -> Result<Formula> {
    let condition = format!("{}<deadlock/>{}", open.repeat(times), close.repeat(times));
    with_file(property_set(&[&possibly(&condition)]), |path| nth_formula(path, &Net::default(), 0))?.formula
}

#[test]
fn long_chains_are_flattened() {
    for (open, close) in
        [("<conjunction><true/>", "</conjunction>"), ("<conjunction>", "<true/></conjunction>")]
    {
        let condition = nested(open, close, 50_000).unwrap().condition;
        assert!(matches!(condition, Condition::And(parts) if parts.len() == 50_001));
    }
    assert_eq!(nested("<negation>", "</negation>", 50_000).unwrap().condition, Condition::Deadlock);
    let typed = formula(&format!("EF true{}", " or deadlock".repeat(5_000)), &Net::default()).unwrap();
    assert!(matches!(typed.condition, Condition::Or(parts) if parts.len() == 5_001));
}

#[test]
fn nesting_works_up_to_its_limit_and_is_refused_past_it() {
    // Formulas are read on the main thread, whose stack is larger than a test's.
    std::thread::Builder::new().stack_size(8 << 20).spawn(nest_to_the_limit).unwrap().join().unwrap();
}

fn nest_to_the_limit() {
    let alternating =
        |times| nested("<conjunction><true/><disjunction><false/>", "</disjunction></conjunction>", times);
    assert!(alternating(499).unwrap().goal(&Net::default()).holds(&[]));
    assert_malformed(alternating(500), "limit of 1000 levels of nesting");
    assert_malformed(nested("<negation>", "</negation>", 200_000), "limit of 200000 levels of XML");
    let brackets =
        |times| formula(&format!("EF {}true{}", "(".repeat(times), ")".repeat(times)), &Net::default());
    assert_eq!(brackets(990).unwrap().condition, Condition::Constant(true));
    assert_malformed(brackets(100_000), "limit of 1000 levels of nesting");
    assert_malformed(
        formula(&"EF not (".repeat(100_000), &Net::default()),
        "limit of 1000 levels of nesting",
    );
}

#[test]
fn deep_pages_and_long_chains_of_references_load() {
    let references: String =
        (0..20_000).map(|i| format!("<referencePlace id='r{i}' ref='r{}'/>", i + 1)).collect();
    let arcs = "<arc source='r0' target='t'/>".repeat(20_000);
    let nodes = format!("{references}{arcs}<place id='r20000'/><transition id='t'/>");
    let net = load(page(&format!("{}{nodes}{}", "<page>".repeat(50_000), "</page>".repeat(50_000))));
    assert_eq!(outline(&net.unwrap()), "r20000=0; t: r20000*20000 ->");
}

#[test]
fn an_endless_token_is_refused() {
    use std::io::Read;
    let endless = "<property-set><property id='".as_bytes().chain(std::io::repeat(b'x'));
    assert_malformed(
        crate::read::formula_ids(endless, Path::new("f")),
        "limit of 16777216 bytes in one XML tag",
    );
}

#[test]
fn an_oversized_file_is_refused_unread() {
    let grown = |start: &str, size: u64| {
        with_file(start, |path| {
            std::fs::File::options().write(true).open(path).unwrap().set_len(size).unwrap();
            crate::read::net(path)
        })
    };
    assert_malformed(grown("<pnml>", 9 << 30), "limit of 8589934592 bytes");
    assert_malformed(grown(&"net n\n".repeat(1 << 14), 1 << 30), "limit of 536870912 bytes");
}

#[test]
fn entities_are_never_expanded() {
    let doctype = "<!DOCTYPE pnml [<!ENTITY many 'x'>]>";
    assert_malformed(load(doctype.to_owned() + &page("<place id='&many;'/>")), "many");
}
