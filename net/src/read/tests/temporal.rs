//! CTL and LTL in both syntaxes.

use fastrand::Rng;

use super::*;
use crate::read::{fairness, queries, query};
use crate::testing::{Graph, lively_net, random_ctl, random_ltl, random_net};
use crate::{Condition, Fairness, Logic, Paths, Query, Strength, Subformula, Temporal};

fn net() -> Net {
    load("tr t a -> b\ntr u b -> c").unwrap()
}

/// Reads `text`, in which `a`, `b` and `c` stand for `a >= 1` and so on.
fn typed(text: &str) -> Result<Query> {
    let spaced = text.replace('(', "( ").replace(')', " )");
    let word = |word| if ["a", "b", "c"].contains(&word) { format!("{word} >= 1") } else { word.into() };
    query(&Vec::from_iter(spaced.split(' ').map(word)).join(" "), &net())
}

/// The formula with all its brackets.
fn spell(formula: &Subformula, leaf: &dyn Fn(&Condition) -> String) -> String {
    let parts = Vec::from_iter(formula.operands().into_iter().map(|it| format!("({})", spell(it, leaf))));
    let quantifier = |paths: &Paths| ["E", "A", ""][*paths as usize];
    match formula {
        Subformula::Leaf(condition) => leaf(condition),
        Subformula::Not(_) => format!("!{}", parts[0]),
        Subformula::And(_) => parts.join(" & "),
        Subformula::Or(_) => parts.join(" | "),
        Subformula::Next(paths, _) => format!("{}X{}", quantifier(paths), parts[0]),
        Subformula::Finally(paths, _) => format!("{}F{}", quantifier(paths), parts[0]),
        Subformula::Globally(paths, _) => format!("{}G{}", quantifier(paths), parts[0]),
        Subformula::Until(paths, ..) => format!("{}({})", quantifier(paths), parts.join(" U ")),
    }
}

/// The logic and the formula, with the letter of a place for "it is marked".
fn short(query: &Query) -> String {
    fn leaf(condition: &Condition) -> String {
        match condition {
            Condition::Compare(atom) => ["a", "b", "c"][atom.terms[0].0].into(),
            Condition::Not(inner) => format!("!{}", leaf(inner)),
            Condition::And(parts) => Vec::from_iter(parts.iter().map(leaf)).join("&"),
            Condition::Or(parts) => Vec::from_iter(parts.iter().map(leaf)).join("|"),
            other => format!("{other:?}"),
        }
    }
    match query {
        Query::Temporal(it) => format!("{:?} {}", it.logic, spell(&it.root, &leaf)),
        Query::Reachability(it) => format!("{:?} {}", it.quantifier, leaf(&it.condition)),
        Query::Bound(_) => "bound".into(),
    }
}

#[test]
fn each_spelling_has_its_meaning() {
    for (texts, meaning) in [
        (
            &["AG EF a", "AGEF a", "A G E F a", "ag ef (a)", "A[] E<> a", "INVARIANT REACHABLE a"][..],
            "Ctl AG(EF(a))",
        ),
        (&["AG EF a and b", "AG (EF (a and b))"], "Ctl AG(EF(a&b))"),
        (&["E (a U b)", "E [ a U b ]", "E ((a) U (b))", "EXPATH (a UNTIL b)"], "Ctl E((a) U (b))"),
        (&["AG (a -> AF b)"], "Ctl AG((AF(b)) | (!a))"),
        (&["AG (a) and EX (b)", "(AG a) and EX b"], "Ctl (AG(a)) & (EX(b))"),
        (&["E (a U b) or c"], "Ctl (E((a) U (b))) | (c)"),
        (&["A<> a", "AF a", "ALLPATH EVENTUALLY a"], "Ctl AF(a)"),
        (&["AX a"], "Ctl AX(a)"),
        (&["E (a R b)"], "Ctl !(A((!a) U (!b)))"),
        (&["X a", "NEXTSTATE a"], "Ltl X(a)"),
        (&["A not X a"], "Ltl !(X(a))"),
        (&["G (a -> F b)", "[] (a -> <> b)", "A G (a -> F b)", "□(a => ◇ b)"], "Ltl G((F(b)) | (!a))"),
        (&["GF a", "[]<> a", "AGF a", "ALWAYS EVENTUALLY a"], "Ltl G(F(a))"),
        (&["G F (a) -> G F (b)", "(G F a) -> G F b"], "Ltl (!(G(F(a)))) | (G(F(b)))"),
        (&["not a U b", "(not a) U b"], "Ltl ((!a) U (b))"),
        (&["a -> b U c"], "Ltl (((b) U (c))) | (!a)"),
        (&["X (a) U b"], "Ltl ((X(a)) U (b))"),
        (&["a R b"], "Ltl !(((!a) U (!b)))"),
        (&["a W b"], "Ltl !(((!b) U (!a|b)))"),
        (&["G a", "not F not a", "AG a", "IMPOSSIBLE not a"], "Always a"),
        (&["not G a"], "Ltl !(G(a))"),
        (&["EF (a) and (b)", "(EF a and b)", "REACHABLE a and b"], "Possibly a&b"),
    ] {
        texts.iter().for_each(|text| assert_eq!(short(&typed(text).unwrap()), meaning, "{text}"));
    }
}

#[test]
fn an_operator_whose_reach_is_unclear_needs_brackets() {
    for text in [
        "EF a and EF b",
        "AG a -> AF b",
        "G F a -> G F b",
        "G (X a or b)",
        "G (X (a) or b)",
        "AG (EF a) and b",
        "EF a and (b U c)",
        "F a U b",
        "AG fireable(t) -> AF b",
        "E (a and b U c)",
        "a U b or c",
        "a U b U c",
    ] {
        assert_malformed(typed(text), "brackets");
    }
}

#[test]
fn a_formula_is_in_one_logic() {
    for text in ["G EF a", "AG ((EF a) -> F b)", "EF A F G a", "(A F G a) or AF b"] {
        assert_unsupported(typed(text), "mix CTL");
    }
    assert_unsupported(typed("E F G a"), "LTL formulas about some run");
    assert_malformed(typed(&format!("{}a{}", "a W (".repeat(40), ")".repeat(40))), "limit of 6 `W`");
    assert_malformed(typed(&format!("{} a", "X".repeat(100_000))), "limit of 1000 levels");
}

#[test]
fn a_bare_place_may_be_spelt_with_the_letters_of_operators() {
    let net = load("pl a pl fee pl G pl p pl r").unwrap();
    for (bare, quoted) in [
        ("EF a", "EF {a}"),
        ("AG EF fee", "AG EF {fee}"),
        ("G (a -> F fee)", "G ({a} -> F {fee})"),
        ("E [a U fee]", "E [{a} U {fee}]"),
        ("F (p) and a", "F (p) and {a}"),
        ("G G", "G {G}"),
        ("G r", "G {r}"),
    ] {
        let read = |text| crate::read::query(text, &net).unwrap();
        assert_eq!(read(bare), read(quoted), "{bare}");
    }
}

#[test]
fn a_place_may_have_the_name_of_an_operator() {
    let net = load("pl A pl E pl F pl G pl X pl U pl EF pl always pl p").unwrap();
    for (plain, quoted) in [
        ("EF A + F - X >= G", "EF {A} + {F} - {X} >= {G}"),
        ("AG F - 1 >= 0 and (X) != 2 * E", "AG {F} - 1 >= 0 and {X} != 2 * {E}"),
        ("E F -F + always<1", "EF 0 - {F} + {always} < 1"),
        ("EF -p >= EF", "EF 0 - p >= {EF}"),
        ("G F F = 1", "G F {F} = 1"),
        ("A (U = 1 U A = U)", "A ({U} = 1 U {A} = {U})"),
        ("(F - 1 >= 0) U X X = 1", "({F} >= 1) U (X ({X} = 1))"),
        ("bound(X)", "bound({X})"),
    ] {
        assert_eq!(query(plain, &net).unwrap(), query(quoted, &net).unwrap(), "{plain}");
    }
    assert_malformed(query("AG EF X = 1", &self::net()), "column 7: the net has no place `X`");
}

fn value(net: &Net, graph: &Graph, text: &str) -> bool {
    match query(text, net).unwrap() {
        Query::Temporal(formula) => graph.value(&formula),
        Query::Reachability(it) => it
            .verdict((0..graph.successors.len()).any(|at| {
                (graph.holds)(&it.condition, at) == (it.quantifier == crate::Quantifier::Possibly)
            })),
        Query::Bound(_) => unreachable!(),
    }
}

fn spell_condition(condition: &Condition) -> String {
    let each =
        |parts: &[Condition]| Vec::from_iter(parts.iter().map(|it| format!("({})", spell_condition(it))));
    match condition {
        Condition::Constant(value) => value.to_string(),
        Condition::Compare(atom) => {
            atom.terms.iter().map(|(p, k)| format!("{k} * p{p} + ")).collect::<String>()
                + &format!("0 >= {}", atom.bound)
        }
        Condition::Fireable(any) => {
            format!("fireable({})", Vec::from_iter(any.iter().map(|t| format!("t{t}"))).join(","))
        }
        Condition::Deadlock => "deadlock".into(),
        Condition::Not(inner) => format!("not ({})", spell_condition(inner)),
        Condition::And(parts) => each(parts).join(" and "),
        Condition::Or(parts) => each(parts).join(" or "),
    }
}

#[test]
fn a_random_formula_keeps_its_value_when_typed_and_release_and_weak_until_keep_their_laws() {
    let mut rng = Rng::with_seed(2);
    for round in 0..400 {
        let net = if round % 2 == 0 { random_net(&mut rng) } else { lively_net(&mut rng) };
        let Some(graph) = Graph::new(&net, 8) else { continue };
        for formula in [random_ctl(&mut rng, &net, true), random_ltl(&mut rng, &net, true)] {
            let text = spell(&formula.root, &spell_condition).replace(") & (", ") and (");
            assert_eq!(value(&net, &graph, &text), graph.value(&formula), "{text}");
        }
        let formula = random_ltl(&mut rng, &net, true);
        let [a, b, ..] = &Vec::from_iter(formula.root.conditions().map(spell_condition))[..] else {
            continue;
        };
        for (short, long) in [
            (format!("({a}) W ({b})"), format!("(({a}) U ({b})) or G ({a})")),
            (format!("({a}) R ({b})"), format!("(({b}) U (({a}) and ({b}))) or G ({b})")),
            (format!("E (({a}) W ({b}))"), format!("E (({a}) U ({b})) or EG ({a})")),
        ] {
            assert_eq!(value(&net, &graph, &short), value(&net, &graph, &long), "{short}");
        }
    }
}

/// XML from `name(child child)`, where `a`, `b` and `c` say that this place is marked.
fn xml(text: &str) -> String {
    let (mut xml, mut open) = (String::new(), Vec::new());
    for word in text.replace('(', "( ").replace(')', " )").split(' ') {
        xml += &match word.strip_suffix('(') {
            Some(name) => {
                open.push(name.to_owned());
                format!("<{name}>")
            }
            None if word == ")" => format!("</{}>", open.pop().unwrap()),
            None => format!(
                "<integer-le><integer-constant>1</integer-constant><tokens-count><place>{word}</place></tokens-count></integer-le>"
            ),
        };
    }
    xml
}

fn read_all(file: &str) -> Vec<String> {
    let read = with_file(file, |path| queries(path, &net())).unwrap();
    read.into_iter().map(|it| it.formula.map_or_else(|error| error.to_string(), |it| short(&it))).collect()
}

#[test]
fn the_contests_xml_has_its_meaning_and_a_fault_costs_one_formula() {
    let cases = [
        ("all-paths(until(before(a) reach(exists-path(next(b)))))", "Ctl A((a) U (EX(b)))"),
        ("conjunction(a exists-path(globally(b)) c)", "Ctl (EG(b)) & (a&c)"),
        ("all-paths(finally(nowhere))", ":4: the net has no place `nowhere`"),
        ("negation(all-paths(finally(a)))", "Ctl !(AF(a))"),
        ("all-paths(disjunction(a next(globally(b))))", "Ltl (X(G(b))) | (a)"),
        ("all-paths(negation(next(a)))", "Ltl !(X(a))"),
        ("all-paths(globally(a))", "Always a"),
        ("all-paths(until(reach(a) before(b)))", "`until` holds `before` and then `reach`, found `reach`"),
        ("all-paths(until(before(a)))", "expected 2 operand(s), found 1"),
        ("all-paths(globally(finally(exists-path(next(a)))))", "mix CTL"),
        ("a", "a formula starts with"),
    ];
    let bodies = cases.map(|(text, _)| xml(text));
    let read = read_all(&property_set(&bodies.each_ref().map(String::as_str)));
    assert_eq!(read.len(), cases.len());
    read.iter().zip(cases).for_each(|(read, (_, meaning))| assert!(read.contains(meaning), "{read}"));
}

#[test]
fn a_formula_of_both_logics_is_in_the_one_that_its_file_declares() {
    let (next, plain) = (xml("all-paths(next(a))"), xml("a"));
    let file = property_set(&[&next]);
    assert_eq!(read_all(&file), ["Ctl AX(a)"]);
    assert_eq!(read_all(&file.replace("f0", "n-LTLFireability-00")), ["Ltl X(a)"]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("LTLCardinality.xml");
    std::fs::write(&path, &file).unwrap();
    let formula = queries(&path, &net()).unwrap().remove(0).formula.unwrap();
    assert!(matches!(formula, Query::Temporal(Temporal { logic: Logic::Ltl, .. })));

    let query = |kind, body: &str| format!("<query type='{kind}'><formula>{body}</formula></query>");
    let some_run = xml("exists-path(next(a))");
    let saved = [query("CTL", &next), query("LTL", &next), query("CTL", &plain), query("LTL", &some_run)];
    let read = read_all(&format!("<pnml>{}<query query='AF (a >= 1 or b >= 1)'/></pnml>", saved.concat()));
    assert_eq!([&read[..3], &read[4..]].concat(), ["Ctl AX(a)", "Ltl X(a)", "Ctl a", "Ctl AF(a|b)"]);
    assert!(read[3].contains("about some run"));
}

#[test]
fn fair_transitions_are_listed_as_in_a_formula() {
    let weak = |t| Fairness { strength: Strength::Weak, transitions: vec![t] };
    assert_eq!(fairness("u, \"t\"", Strength::Weak, &net()).unwrap(), [weak(1), weak(0)]);
    assert_malformed(fairness("t, a", Strength::Weak, &net()), "column 4: the net has no transition `a`");
    assert_malformed(fairness("t u", Strength::Weak, &net()), "expected `,`");
}
