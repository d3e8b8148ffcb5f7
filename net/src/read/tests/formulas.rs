//! Both syntaxes of formulas, judged by the markings that satisfy them.

use super::*;
use crate::formula::{Formula, Quantifier};
use crate::read::{formula, formula_ids, formulas, nth_formula, nth_query, queries, query};
use crate::{Bound, Query};

const P: &str = "<tokens-count><place>p</place></tokens-count>";
const Q: &str = "<tokens-count><place>q</place></tokens-count>";
const TWO: &str = "<integer-constant> +02 </integer-constant>";

type Meaning = fn(i64, i64) -> bool;

fn net() -> Net {
    load("tr t p*2 -> q\ntr u q -> p").unwrap()
}

#[track_caller]
fn assert_means(formula: &Formula, meaning: Meaning) {
    let goal = Formula { quantifier: Quantifier::Possibly, ..formula.clone() }.goal(&net());
    for (p, q) in (0..5).flat_map(|p| (0..5).map(move |q| (p, q))) {
        assert_eq!(goal.holds(&[p, q]), meaning(p, q), "p = {p}, q = {q} in {formula:?}");
    }
}

fn from_xml(body: &str) -> Result<Formula> {
    with_file(property_set(&[body]), |path| nth_formula(path, &net(), 0)).unwrap().formula
}

fn element(name: &str, children: &[&str]) -> String {
    format!("<{name}>{}</{name}>", children.concat())
}

#[test]
fn every_xml_element_has_its_meaning() {
    let at_most = |left: &str, right: &str| element("integer-le", &[left, right]);
    let fireable = |names: &str| format!("<is-fireable><transition>{names}</transition></is-fireable>");
    let cases: [(String, Meaning); 15] = [
        (at_most(P, TWO), |p, _| p <= 2),
        (element("integer-lt", &[P, Q]), |p, q| p < q),
        (element("integer-ge", &[P, Q]), |p, q| p >= q),
        (element("integer-gt", &[TWO, Q]), |_, q| 2 > q),
        (element("integer-eq", &[P, Q]), |p, q| p == q),
        (element("integer-ne", &[P, TWO]), |p, _| p != 2),
        (at_most("<tokens-count><place>p</place><place>q</place></tokens-count>", TWO), |p, q| p + q <= 2),
        (at_most(&element("integer-sum", &[P, P]), &element("integer-add", &[Q, TWO])), |p, q| {
            2 * p <= q + 2
        }),
        (at_most(TWO, &element("integer-difference", &[P, Q, Q])), |p, q| 2 <= p - 2 * q),
        (at_most(&element("integer-mul", &[TWO, P, TWO]), Q), |p, q| 4 * p <= q),
        (fireable("t</transition><transition>u"), |p, q| p >= 2 || q >= 1),
        ("<deadlock/>".into(), |p, q| p < 2 && q < 1),
        (element("conjunction", &["<true/>", &fireable("t"), &fireable("u")]), |p, q| p >= 2 && q >= 1),
        (element("disjunction", &["<false/>", &element("negation", &[&fireable("t")])]), |p, _| p < 2),
        (at_most(TWO, TWO), |_, _| true),
    ];
    for (condition, meaning) in cases {
        assert_means(&from_xml(&possibly(&condition)).unwrap(), meaning);
    }
}

#[test]
fn typed_operators_bind_as_usual() {
    let cases: [(&str, Meaning); 11] = [
        ("AG (p + q <= 3)", |p, q| p + q <= 3),
        ("EF p-q-1>=0", |p, q| p - q > 0),
        ("EF -p + 2 * (q + 1) * 2 = 5", |p, q| -p + 4 * (q + 1) == 5),
        ("EF p = 0 or p = 1 and q = 1", |p, q| p == 0 || (p == 1 && q == 1)),
        ("EF !p > 1 && q != 2", |p, q| p <= 1 && q != 2),
        ("EF NOT (p ≥ 1 \\/ q < 2)", |p, q| p < 1 && q >= 2),
        ("EF p > 0 => q > 0 -> p > 2", |p, q| p == 0 || q == 0 || p > 2),
        ("E<> fireable(t, \"u\") & true", |p, q| p >= 2 || q >= 1),
        ("A[] not deadlock | false", |p, q| p >= 2 || q >= 1),
        ("E F tokens-count({p}, q) == 004", |p, q| p + q == 4),
        ("ef(is-fireable(t))", |p, _| p >= 2),
    ];
    for (text, meaning) in cases {
        let formula = formula(text, &net()).unwrap();
        assert_eq!(formula.quantifier == Quantifier::Always, text.starts_with('A'), "{text}");
        assert_means(&formula, meaning);
    }
}

#[test]
fn a_negated_formula_becomes_its_dual() {
    let typed = formula("not EF p >= 1", &net()).unwrap();
    assert_eq!(typed.quantifier, Quantifier::Always);
    assert_means(&typed, |p, _| p < 1);
    let written =
        from_xml("<negation><all-paths><globally><deadlock/></globally></all-paths></negation>").unwrap();
    assert_eq!(written.quantifier, Quantifier::Possibly);
    assert_means(&written, |p, q| p >= 2 || q >= 1);
}

#[test]
fn typed_names_may_hold_dashes_and_resemble_keywords() {
    let net = load("pl {a-b} pl a pl c pl {not-ready} pl Deadlock pl order pl {s.1}").unwrap();
    let same = |plain: &str, quoted: &str| {
        let read = |side| formula(&format!("EF {side} >= 1"), &net).unwrap();
        assert_eq!(read(plain), read(quoted));
    };
    same("a-b", "{a-b}");
    same("a-b-a", "{a-b} - {a}");
    same("c-a", "{c} - {a}");
    same("not-ready + Deadlock + order + s.1", "{not-ready} + {Deadlock} + {order} + {s.1}");
}

#[test]
fn typed_faults_name_their_column_and_cause() {
    for (text, cause) in [
        ("EF P >= 1", "column 4: the net has no place `P`; did you mean `p`?"),
        ("EF (p >= 1", "column 11: expected `)`, found the end"),
        ("EF p >= 1 q", "column 11: expected an operator, found `q`"),
        ("EF p + q", "expected a condition"),
        ("EF -p", "expected a condition"),
        ("EF t", "column 4: `t` is a transition, not a place; did you mean `fireable(t)`?"),
        ("EF 1 <= p <= 2", "expected a number of tokens"),
        ("p >= 1", "starts with `EF`"),
        ("EF fireable(p)", "no transition `p`"),
        ("EF 9223372036854775807 * p >= 1", "does not fit"),
        ("EF p > 9223372036854775807", "does not fit"),
    ] {
        assert_malformed(formula(text, &net()), cause);
    }
    assert_unsupported(formula("EF p * q >= 1", &net()), "products");
    for text in ["AG EF p >= 1", "AF p >= 1", "(EF p >= 1) and (EF q >= 1)"] {
        assert_unsupported(formula(text, &net()), "temporal");
    }
}

#[test]
fn one_faulty_formula_spoils_no_other() {
    let file = property_set(&[
        &possibly("<is-fireable><transition>nowhere</transition></is-fireable>"),
        "<exists-path><globally><true/></globally></exists-path>",
        &possibly(&element("integer-le", &[P])),
        "<place-bound><place>p</place></place-bound>",
        &possibly("<deadlock/>"),
    ]);
    let mut read = with_file(&file, |path| formulas(path, &net())).unwrap().into_iter().map(|p| p.formula);
    assert_malformed(read.next().unwrap(), ":2: the net has no transition `nowhere`");
    assert_unsupported(read.next().unwrap(), "temporal");
    assert_malformed(read.next().unwrap(), ":4: expected 2 operand(s), found 1");
    assert_unsupported(read.next().unwrap(), "bounds");
    let last = read.next().unwrap().unwrap();
    assert_eq!(last, Formula { id: "f4".into(), ..Formula::deadlock() });
    assert_eq!(with_file(&file, |path| nth_formula(path, &net(), 4)).unwrap().formula.unwrap(), last);
    assert!(with_file(&file, |path| nth_formula(path, &net(), 5)).is_err());
}

#[test]
fn every_property_has_an_id_of_one_word() {
    let file = "<property-set><property><formula/><id> my query </id></property><property/></property-set>";
    assert_eq!(formula_ids(file.as_bytes(), Path::new("f")).unwrap(), ["my_query", "property-1"]);
    let read = with_file(file, |path| formulas(path, &net())).unwrap();
    assert_eq!(read.iter().map(|property| &property.id).collect::<Vec<_>>(), ["my_query", "property-1"]);
}

#[test]
fn a_repeated_id_is_refused_but_tapaals_queries_are_numbered() {
    let file = property_set(&["<true/>"; 3]).replace("f0", "my query").replace("f2", "my_query");
    let cause = ":4: two formulas have the id `my_query`, on lines 2 and 4";
    assert_malformed(formula_ids(file.as_bytes(), Path::new("f")), cause);
    assert_malformed(with_file(&file, |path| queries(path, &net())), cause);
    assert_malformed(with_file(&file, |path| nth_query(path, &net(), 2)), cause);

    let named = ["a", "a", "a-2", "a"].map(|name| format!("<query name='{name}' query='EF p = 1'/>"));
    let file = element("pnml", &[&named.concat()]);
    assert_eq!(formula_ids(file.as_bytes(), Path::new("f")).unwrap(), ["a", "a-2", "a-2-2", "a-3"]);
    assert_eq!(with_file(&file, |path| nth_query(path, &net(), 3)).unwrap().id, "a-3");
}

#[test]
fn bounds_are_read_beside_formulas_and_a_repeated_place_counts_twice() {
    let bound = |places: &[&str]| {
        let places: String = places.iter().map(|place| element("place", &[place])).collect();
        element("place-bound", &[&places])
    };
    let inner = possibly(&element("integer-le", &[&bound(&["p"]), TWO]));
    let file = property_set(&[
        &bound(&["q", "p", "q"]),
        &bound(&["r"]),
        &bound(&[]),
        &inner,
        &possibly("<deadlock/>"),
    ]);
    let mut read = with_file(&file, |path| queries(path, &net())).unwrap().into_iter().map(|p| p.formula);
    let expected = |id: &str| Query::Bound(Bound { id: id.into(), places: [(0, 1), (1, 2)].into() });
    assert_eq!(read.next().unwrap().unwrap(), expected("f0"));
    assert_malformed(read.next().unwrap(), ":3: the net has no place `r`");
    assert_malformed(read.next().unwrap(), ":4: expected at least one `place`");
    assert_unsupported(read.next().unwrap(), "bounds inside");
    assert!(matches!(read.next().unwrap(), Ok(Query::Reachability(_))));
    assert_eq!(with_file(&file, |path| nth_query(path, &net(), 0)).unwrap().formula.unwrap(), expected("f0"));

    assert_eq!(query("bound (2 * q + p)", &net()).unwrap(), expected("Formula"));
    for text in ["bound(p - q)", "bound(p + 1)", "bound(0)"] {
        assert_malformed(query(text, &net()), "expected a sum of places");
    }
    assert!(query("EF bound >= 1", &load("pl bound").unwrap()).is_ok());
}

#[test]
fn a_place_alone_says_that_it_is_marked() {
    assert_means(&formula("EF p", &net()).unwrap(), |p, _| p > 0);
    assert_means(&formula("EF p and not (q)", &net()).unwrap(), |p, q| p > 0 && q == 0);
    let signs = load("tr t a b -> {a&b}").unwrap();
    assert_malformed(formula("EF a&b", &signs), "is ambiguous");
}

#[test]
fn names_of_an_unfolding_need_no_quotes() {
    let net = load("tr {enter(x=b,y=1)} {idle(b)} -> {F(1)}").unwrap();
    let [plain, quoted] = [
        "EF fireable(enter(x=b,y=1)) and idle(b) + F(1) = 1",
        "EF fireable({enter(x=b,y=1)}) and {idle(b)} + {F(1)} = 1",
    ];
    assert_eq!(formula(plain, &net).unwrap(), formula(quoted, &net).unwrap());
}
