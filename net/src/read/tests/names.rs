//! The names that editors show, in formulas and in output.

use super::*;
use crate::Names;
use crate::read::{self, formula};

const STANDARD: &str = "http://www.pnml.org/version-2009/grammar/ptnet";
const PROM: &str = "http://www.pnml.org/version-2009/grammar/pnmlcoremodel";

/// A net of this type, whose places have these ids and names.
fn named(kind: &str, places: &[(&str, &str)]) -> Net {
    let place =
        |(id, name): &(&str, &str)| format!("<place id='{id}'><name><text>{name}</text></name></place>");
    load(format!("<pnml><net type='{kind}'>{}</net></pnml>", places.iter().map(place).collect::<String>()))
        .unwrap()
}

fn shown(net: &Net) -> Vec<String> {
    let names = Names::new(net);
    (0..net.places.len()).map(|p| names.place(p).into()).collect()
}

#[test]
fn formulas_and_output_use_the_names_that_an_editor_shows() {
    let net = read::net(&case("desk.pnml")).unwrap();
    assert_eq!(formula("EF served = 1", &net).unwrap(), formula("EF n2 = 1", &net).unwrap());
    assert_eq!(Names::new(&net).transition(0), "serve");
    assert_malformed(formula("EF sevred = 1", &net), "did you mean `served`?");
    assert_malformed(formula("EF zebra = 1", &net), "names such as `waiting`");
}

#[test]
fn a_name_of_several_nodes_is_refused() {
    let net = named(PROM, &[("p1", "p2"), ("p2", "twin"), ("p3", "twin"), ("p4", "on  hold"), ("p5", "AND")]);
    let same = |a: &str, b: &str| assert_eq!(formula(a, &net).unwrap(), formula(b, &net).unwrap());
    assert_eq!(Names::new(&net).find_place("p2"), Ok(1));
    assert_malformed(
        formula("EF twin = 1", &net),
        "2 places are called `twin`; use an id, such as `p2`, `p3`",
    );
    same("EF \"on hold\" + on_hold = 1", "EF 2 * p4 = 1");
    same("EF p1 = 1 AND {AND} = 1", "EF p1 = 1 and p5 = 1");
    assert_eq!(shown(&net), ["p1", "p2", "p3", "on_hold", "AND"]);
}

#[test]
fn an_id_that_a_person_may_know_stays_in_the_output() {
    let places = [("t0", "k0"), ("T-send_1", "send_1"), ("idle", "Idle state"), ("17", "busy")];
    assert_eq!(shown(&named(STANDARD, &places)), ["t0", "T-send_1", "idle", "busy"]);
    assert_eq!(shown(&named(PROM, &places)), ["k0", "send_1", "idle", "busy"]);
}

#[test]
fn every_node_is_shown_as_one_word_that_formulas_understand() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut word =
        || (0..rng.usize(..4)).map(|_| ["a", "1", "_", " ", "\n", "é"][rng.usize(..6)]).collect::<String>();
    for _ in 0..300 {
        let ids: std::collections::BTreeSet<_> = (0..6).map(|_| format!("a{}1", word())).collect();
        let labels: Vec<_> = ids.iter().map(|_| format!("a{}", word())).collect();
        let places: Vec<_> =
            ids.iter().zip(&labels).map(|(id, label)| (id.as_str(), label.as_str())).collect();
        let net = named(PROM, &places);
        for (p, word) in shown(&net).iter().enumerate() {
            assert_eq!(word.split_whitespace().collect::<Vec<_>>(), [word], "{places:?}");
            let read = |word: &str| formula(&format!("EF {word} >= 1"), &net);
            let function = if *word == net.places[p].name { "id" } else { "name" };
            let typed = read(word).or_else(|_| read(&format!("{function}({word})"))).unwrap().condition;
            assert_eq!(typed, crate::Condition::Compare(crate::Atom::at_least(p, 1)), "{places:?}");
        }
    }
}

#[test]
fn names_are_shown_where_ids_are_merely_numbered() {
    assert_eq!(shown(&named(STANDARD, &[("p0", "raw"), ("p1", "done"), ("p7", "")])), ["raw", "done", "p7"]);
    assert_eq!(shown(&named(STANDARD, &[("p0", "p1"), ("p1", "p2"), ("p2", "p3")])), ["p1", "p2", "p3"]);
    assert_eq!(shown(&named(STANDARD, &[("p0", "p1"), ("p1", "p2"), ("p2", "p2")])), ["p0", "p1", "p2"]);
    let tapaal = "<pnml><shared-place name='P1'/><net id='main' active='true'>
        <place id='P0' name='P0'/><place id='P1' name='P1'/></net></pnml>";
    assert_eq!(shown(&load(tapaal).unwrap()), ["P0", "P1"]);
}

#[test]
fn one_nodes_id_and_anothers_name_is_refused_when_typed_and_is_the_id_in_a_file() {
    let net = named(STANDARD, &[("p0", "p1"), ("p1", "p2"), ("p2", "p3")]);
    let advice = "`p2` is ambiguous: write `name(p2)` for the place of that name, \
                  or `id(p2)` for the one with that id, which is called `p3`";
    for text in ["AG p2 <= 1", "AG \"p2\" <= 1", "AG tokens-count(p0, p2) <= 1", "bound(p2)"] {
        assert_malformed(read::query(text, &net), advice);
    }
    let marked = |place| crate::Condition::Compare(crate::Atom::at_least(place, 1));
    for (word, place) in [("name(p2)", 1), ("id({p2})", 2), ("p0", 0), ("p3", 2)] {
        assert_eq!(formula(&format!("EF {word} >= 1"), &net).unwrap().condition, marked(place));
    }
    assert_malformed(formula("EF id(p3) = 1", &net), "no place has the id `p3`");
    assert_malformed(formula("EF name(p0) = 1", &net), "no place has the name `p0`");

    let tokens = "<integer-constant>1</integer-constant><tokens-count><place>p2</place></tokens-count>";
    let file = property_set(&[&possibly(&format!("<integer-le>{tokens}</integer-le>"))]);
    let written = with_file(file, |path| read::nth_formula(path, &net, 0)).unwrap().formula.unwrap();
    assert_eq!(written.condition, marked(2));

    let transition =
        |id, name| format!("<transition id='{id}'><name><text>{name}</text></name></transition>");
    let net = load(page(&(transition("t0", "t1") + &transition("t1", "t2")))).unwrap();
    assert_malformed(formula("EF fireable(t1)", &net), "`name(t1)` for the transition");
    let both = formula("EF fireable(id(t1), name(t1))", &net).unwrap();
    assert_eq!(both.condition, crate::Condition::Fireable(vec![1, 0]));
    assert_eq!(Names::new(&net).find_transition("t1"), Ok(1), "a stored witness holds ids");
}

#[test]
fn a_places_name_that_spells_a_formula_is_refused_with_both_spellings() {
    for (name, other) in [
        ("-on", "-\"on\""),
        ("~on", "~\"on\""),
        ("!on", "!\"on\""),
        ("not on", "not \"on\""),
        ("on-off", "\"on\"-\"off\""),
        ("on-1", "\"on\"-1"),
        ("on+off", "\"on\"+\"off\""),
        ("2*on", "2*\"on\""),
        ("(on)", "(\"on\")"),
        ("1-2", "1 - 2"),
        ("7", "07"),
    ] {
        for places in [[("on", ""), ("off", ""), (name, "")], [("on", ""), ("off", ""), ("x", name)]] {
            let (net, without) = (named(STANDARD, &places), named(STANDARD, &places[..2]));
            let read = |word: &str, net| formula(&format!("EF {word} >= 1"), net);
            let advice = format!("`{name}` is ambiguous: write `\"{name}\"` for the place, or `{other}` for");
            assert_malformed(read(name, &net), &advice);
            assert_malformed(formula(&format!("AG on + {name} = 1"), &net), &advice);
            let place = read(&format!("\"{name}\""), &net).unwrap().condition;
            assert_eq!(place, crate::Condition::Compare(crate::Atom::at_least(2, 1)));
            assert_eq!(read(other, &net).unwrap(), read(name, &without).unwrap());
        }
    }
}

#[test]
fn a_word_with_one_reading_needs_no_quotes() {
    let net = load("pl 1 pl 2 pl p pl {p-in} pl {p-1-x} pl deadlock pl not pl {-p}").unwrap();
    let same = |a: &str, b: &str| assert_eq!(formula(a, &net).unwrap(), formula(b, &net).unwrap());
    same("EF \"2\" = 1 -> 2 * p * 2 >= 2", "EF {2} = 01 -> 4 * p >= 02");
    same("EF p-in + p-1-x -p >= 1", "EF {p-in} + {p-1-x} - {p} >= 1");
    same("EF not (deadlock)", "EF ! deadlock");
    assert_malformed(formula("EF 3 >= 2", &net), "`2` is ambiguous");
    assert_malformed(formula("EF p >= 2 + p", &net), "`2` is ambiguous");
    assert_malformed(formula("EF deadlock = 1", &net), "`deadlock` is a keyword; write `\"deadlock\"`");
    assert_malformed(formula("EF not - p >= 0", &net), "`not` is a keyword");
    assert!(formula("EF 1 <= busy", &named(STANDARD, &[("1", "busy")])).is_ok());
}
