//! Each rule alone: on nets where it must fire, on near misses, and on both in random contexts.

use fastrand::Rng;

use super::{check_contract, firings, in_context, keeps, parse, reduced};
use crate::reduction::polyhedral::RuleSet;
use crate::reduction::polyhedral::rules::RULES;

/// How many random nets a rule must fire on, each with several markings.
const FIRED: usize = 80;

pub struct Case {
    pub rule: &'static str,
    pub fires: &'static [&'static str],
    pub misses: &'static [&'static str],
}

macro_rules! cases {
    ($($rule:ident: $fires:expr, not $misses:expr;)*) => {
        pub const CASES: &[Case] = &[$(Case { rule: stringify!($rule), fires: &$fires, misses: &$misses }),*];
        $(
            #[test]
            fn $rule() {
                check(CASES.iter().find(|case| case.rule == stringify!($rule)).unwrap());
            }
        )*
    };
}

cases! {
    constant: ["1 2 0 | 0 1 -> 0 2", "1 2 0 | 0*2 1 -> 0*2 2; 1 ->"],
        not ["2 2 | 0*2 1 -> 0"];
    red: ["2 3 0 | 0 1 -> 2; 2 -> 0 1", "1 1 0 | 0*2 1*2 -> 2; 0 1 -> 2"],
        not ["1 1 1 | 0 1 2 -> 1; 0 -> 0", "2 2 | 0 1*2 ->"];
    redt: [
        "2 0 | 0 -> 1; 0 -> 0",
        "2 0 | 0 -> 1; 0 -> 1",
        "2 0 1 | 0 2 -> 1 2; 0 -> 1",
        "2 0 0 | 0 -> 1; 1 -> 2; 0 -> 2",
        "3 0 | 0 -> 1; 0*2 -> 1*2",
    ], not [
        // The sequence has the effect, but needs a token that the transition does not.
        "1 0 0 0 | 0 3 -> 1; 1 -> 2 3; 0 -> 2",
        "1 0 1 1 | 0 2 -> 1 2; 0 3 -> 1 3",
    ];
    concat: [
        "2 0 0 | 0 -> 1; 1 -> 2",
        "2 0 0 1 | 0 -> 1; 0 -> 2; 1 2 3 -> 0",
        "5 0 1 | 0*2 -> 1; 1 2 -> 0",
        "2 1 0 | 0 -> 1*2; 1*3 -> 0 2",
        "0 0 2 | 0 -> 1; 1 -> 0; 2 1 ->",
    ], not [
        "1 1 | 0 -> 1",
        "1 0 1 | 0 -> 1; 2 -> 1",
        "1 0 1 | 0 -> 1; 1 2 -> 1",
        "1 0 1 | 0 2 -> 1 2",
        "1 2 | 0 -> 1*2",
        "4 0 | 0*2 -> 1*3",
    ];
    source: ["3 2 0 | 0 ->; 1 -> 2"],
        not ["3 | 0*2 ->", "3 1 | 0 ->; 1 -> 0", "3 1 | 0 1 ->", "3 | 0 -> 0", "3 1 | 0 ->; 0 1 -> 0"];
    shortcut: [
        "2 0 0 0 | 0 -> 1 3; 1 -> 2; 2 3 -> 0",
        "2 0 1 | 0 -> 1 2*2; 1 2*2 -> 0",
        "2 0 0 | 0 -> 1*2 2; 1*2 2 -> 0",
        "2 0 1 | 0 2 -> 1 2*2; 1 2*2 -> 0 2",
    ], not [
        // `p3 = p1 + p2` is an invariant, but `p3` guards the last transition.
        "1 0 0 0 1 | 0 -> 1 3; 1 -> 2; 2 3 -> 0; 3 4 -> 3",
        // `p0 = 2 - p1` has a negative weight.
        "2 0 | 0 -> 1; 1 -> 0",
    ];
    deadt: [
        "0 0 2 | 0 -> 1; 1 2 -> 0; 2 ->",
        "1 2 | 0*2 -> 0*3; 1 ->",
        "1 0 2 | 0 -> 1; 1 -> 0; 0 1 2 -> 0 1; 2 ->",
        "1 0 2 | 0 -> 1; 1 -> 0; 1*2 -> 1*2 2; 2 ->",
    ], not ["1 1 | 1 -> 0; 0*2 ->", "2 0 1 | 0 -> 1; 1 -> 0; 0 1 2 -> 0 1"];
    agg: [
        "1 1 | 0 -> 1; 1 -> 0",
        "0 1 1 1 | 0 -> 1; 1 -> 2; 2 -> 0; 2 -> 1; 1 2 3 -> 0",
        "3 1 1 | 0*2 -> 1; 1 -> 0*2; 2 -> 1",
        "3 1 1 | 0*2 -> 1; 1 -> 2; 2 -> 0*2",
    ], not [
        "1 1 | 0 -> 1",
        "1 0 0 | 0 -> 1; 1 2 -> 0 2",
        "2 0 | 0*2 -> 1; 1 -> 0",
        "3 0 | 0*2 -> 1*2; 1*2 -> 0*2",
        // The token gets back to `p0`, but the transition that makes two there takes from elsewhere.
        "0 1 1 | 0*2 -> 1; 1 -> 0; 2 -> 0*2",
    ];
    marked_graph: [
        "2 0 0 | 0 -> 1; 1 -> 2; 2 -> 0",
        "1 0 1 0 1 | 0 2 -> 1 3; 1 -> 0; 3 -> 4; 4 -> 2",
    ], not [
        "1 0 0 0 | 0 2 -> 1 3; 1 -> 0; 3 -> 2",
        "3 0 | 0*2 -> 1; 1 -> 0*2",
        "1 0 | 0 -> 1; 1 -> 0; 1 ->",
    ];
    join: [
        "2 2 0 | 0 1 -> 2; 2 -> 0",
        "2 3 0 1 | 0 1*2 -> 2; 2 3 -> 0 1",
        "1 2 1 1 | 0 1 -> 2; 2 -> 0 1; 3 -> 2*2",
    ], not [
        "1 1 1 | 0 1 -> 2",
        "1 1 0 | 0 1 -> 2*2",
        "1 1 0 | 0 1 -> 2 1",
        "1 1 0 1 | 0 1 -> 2; 3 -> 2",
        "1 1 1 | 0 1 -> 2; 2 -> 0 1*2 2",
    ];
    fork: ["2 0 1 | 0 -> 1 2; 1 ->; 2*2 ->", "2 1 3 | 0 -> 1*2 2; 1*3 2 -> 0; 0 1 ->"],
        not ["1 1 1 | 0 -> 1 2", "3 0 0 | 0*2 -> 1 2", "1 0 0 1 | 0 -> 1 2; 3*2 -> 2", "1 0 0 1 | 0 3 -> 1 2 3"];
    drain: ["3 2 | 0 1 ->; 0 -> 1", "3 0 1 | 0*2 -> 1*3 2; 0 -> 1"],
        not ["2 0 | 0 -> 1; 1 -> 0", "2 1 | 0 1 -> 1"];
    state_equation: [
        "2 1 0 0 | 0 -> 1 2; 1*2 -> 3; 2 1 -> 3",
        "2 1 0 0 | 0 1 -> 2; 2 -> 3 1; 3 -> 0",
        "1 1 1 0 0 | 0 2 -> 3; 3 -> 0 2; 1 2 -> 4; 4 -> 1 2",
    ], not ["0 0 1 | 0 2 -> 1; 1 -> 0", "0 1 | 0 1 -> 0", "1 0 | 0*2 -> 0"];
}

fn check(case: &Case) {
    let keeps = RULES.iter().find(|rule| rule.name == case.rule).unwrap().keeps;
    let is_checked = |net: &_, reduction: &_| {
        check_contract(net, reduction)
            .map(|solutions| keeps::check(keeps, net, reduction, &solutions))
            .is_some()
    };
    for (nets, fires) in [(case.fires, true), (case.misses, false)] {
        for text in nets {
            let (net, reduction) = (parse(text), reduced(&parse(text), case.rule));
            assert_eq!(firings(&reduction) > 0, fires, "{text}");
            assert!(!fires || is_checked(&net, &reduction), "{text} is too large");
        }
    }
    let motifs: Vec<_> = case.fires.iter().chain(case.misses).map(|text| parse(text)).collect();
    let mut rng = Rng::with_seed(1);
    let fired = motifs.iter().cycle().take(200 * FIRED).filter(|motif| {
        let net = in_context(motif, &mut rng);
        petribench_net::testing::reachable(&net, super::MARKINGS).is_some_and(|markings| markings.len() > 2)
            && {
                let reduction = reduced(&net, case.rule);
                firings(&reduction) > 0 && is_checked(&net, &reduction)
            }
    });
    assert_eq!(fired.take(FIRED).count(), FIRED);
}

#[test]
fn every_rule_has_a_case() {
    assert_eq!(Vec::from_iter(CASES.iter().map(|case| case.rule)), Vec::from_iter(RuleSet::all().names()));
}
