//! What each term of a symmetric net means, and what is wrong with the others.

use std::sync::Arc;

use super::*;
use crate::colour::testing::{coloured, pnml};
use crate::colour::{Coloured, Unfolder};
use crate::read::{self, Model};

fn unfolded(net: Coloured) -> Net {
    let mut unfolder = Unfolder::new(Arc::new(net), false);
    unfolder.advance(usize::MAX, &|| false).unwrap();
    unfolder.finish().0
}

pub fn from_file(text: &str) -> Result<Net> {
    with_file(text, read::model).map(|model| match model {
        Model::Coloured(net) => unfolded(net),
        Model::Plain(_) => panic!("the colours are lost"),
    })
}

const OPERATORS: &str = "declare (namedoperator id=twice (parameter (variabledecl id=c :A)) (def (add $c (successor $c)))) \
    (namedoperator id=again (parameter (variabledecl id=c :A)) (def (useroperator declaration=twice (successor $c)))) \
    (namedsort id=T (bool)) (namedsort id=N (productsort :AB :T))";

#[test]
fn each_term_for_tokens_has_its_meaning() {
    for (sort, term, tokens) in [
        ("A", "(all :A)", "p(a0)=1 p(a1)=1 p(a2)=1"),
        ("A", "(empty :A)", ""),
        ("A", "(numberof #2 @a0 @a1)", "p(a0)=2 p(a1)=2"),
        ("D", "(numberof #1 (tuple))", "p=1"),
        ("D", "(numberof (subtract (add #2 #3) #1) .)", "p=4"),
        ("D", "(numberof (cardinalityof (add @low @low) @a1) .)", "p=2"),
        ("A", "(add (numberof #2 @a1) (numberof @a0) (add @a1))", "p(a0)=1 p(a1)=3"),
        ("A", "(subtract (numberof #2 (all :A)) @a0 (numberof #5 @a1))", "p(a0)=1 p(a2)=2"),
        ("A", "(subtract (all :A) (subtract @low @a1 @a2))", "p(a1)=1 p(a2)=1"),
        ("A", "(scalarproduct (mult #2 ^2) (add (predecessor @a0) (successor @a2)))", "p(a0)=4 p(a2)=4"),
        ("A", "(useroperator declaration=again @a1)", "p(a0)=1 p(a2)=1"),
        ("P", "(add @high (partitionelementof refpartition=P @a1))", "p(low)=1 p(high)=1"),
        ("B", "(add #2 ^1 (tuple ^1))", "p(1)=2 p(2)=1"),
        ("AB", "(tuple (add @a0 (numberof #2 @high)) (all :B))", "p(a0,1)=1 p(a0,2)=1 p(a2,1)=2 p(a2,2)=2"),
        ("N", "(tuple (tuple @a1 ^2) (lt #1 #2))", "p(a1,2,true)=1"),
        ("D", "(numberof (cardinalityof (add @a0 @a1 @a1) @a1) .)", "p=2"),
        ("D", "(numberof (mod (div (cardinality (all :AA)) #2) #3) .)", "p=1"),
        ("D", "(numberof (subtraction #7 (addition #1 #2)) .)", "p=4"),
    ] {
        let net = coloured(&format!("{OPERATORS}\nplace p {sort} {term}")).unwrap();
        assert_eq!(outline(&unfolded(net)), tokens, "{term}");
    }
}

#[test]
fn each_term_for_a_guard_has_its_meaning() {
    for (guard, bindings) in [
        ("(lessthan $x @a1)", "t(x=a0)"),
        ("(lessthanorequal $x @a1)", "t(x=a0) t(x=a1)"),
        ("(greaterthan $x @a1)", "t(x=a2)"),
        ("(greaterthanorequal @a1 (successor $x))", "t(x=a0) t(x=a2)"),
        ("(and (inequality $x @a0) (not (equality @a2 $x)))", "t(x=a1)"),
        ("(imply (equality $m ^1) (booleanconstant value=false))", "t(m=2)"),
        ("(or (gt $m #1) (leq $m #0) (geq #0 $m))", "t(m=2)"),
        ("(equality $m (addition $n #1))", "t(m=2,n=1)"),
        ("(equality $w (tuple @a1 ^2))", "t(w.1=a1,w.2=2)"),
        ("(gtp (partitionelementof refpartition=P $x) @low)", "t(x=a2)"),
        ("(ltp (partitionelementof refpartition=P $x) @high)", "t(x=a0) t(x=a1)"),
        ("(contains (add @a0 @a2 @a2) (add $x $x))", "t(x=a2)"),
        ("(equality (add $x $y) (add @a0 @a1))", "t(x=a0,y=a1) t(x=a1,y=a0)"),
        ("(contains @low (numberof #1 $x))", "t(x=a0) t(x=a1)"),
        ("(contains (add @high @a0) $x)", "t(x=a0) t(x=a2)"),
        ("(contains (tuple @high ^1) $w)", "t(w.1=a2,w.2=1)"),
        ("(booleanconstant value=false)", ""),
    ] {
        let net = unfolded(coloured(&format!("transition t {guard}")).unwrap());
        assert_eq!(Vec::from_iter(net.transitions.iter().map(|it| &*it.name)).join(" "), bindings, "{guard}");
    }
}

#[test]
fn an_error_names_the_line_the_label_the_term_and_the_cause() {
    let arc = |term: &str| coloured(&format!("place p A\ntransition t\narc p t {term}"));
    assert_eq!(
        arc("(add $x $m)").unwrap_err().to_string(),
        "test.pnml:3: in the arc between `p` and `t`: `variable`: expected the sort `A`, found `1..2`"
    );
    for (term, cause) in [
        ("(tuple $x $m)", "expected the sort `A`, found `A x 1..2`"),
        ("$nobody", "no variable has the id `nobody`"),
        ("@a9", "no constant or operator has the id `a9`"),
        ("(all :Z)", "no sort has the id `Z`"),
        ("(successor (all :A))", "expected one colour, found a multiset"),
        ("(successor $w)", "a tuple has no neighbours"),
        ("(successor $x $y)", "expected 1 operand(s), found 2"),
        ("(numberof $x $y)", "expected a number, found a colour of `A`"),
        ("(numberof (subtraction $m #2) $y)", "the number of tokens may be -1"),
        ("(numberof #1.5 $y)", "expected a whole number"),
        ("#1", "expected a colour or a multiset, found a number"),
        ("^3", "3 is no colour of `1..2`"),
        ("(add)", "expected an operand"),
        ("(union $x)", "`union`: no term of a symmetric net"),
        ("(variable)", "the attribute `refvariable` is missing"),
        ("(partitionelementof refpartition=A $x)", "`A` is no partition"),
        ("$x $y", "holds 2 elements"),
        ("", "the tokens have no colours"),
    ] {
        assert_malformed(arc(term), cause);
    }
    for (lines, cause) in [
        ("place p A $x", "in the initial marking of place `p`: the variable `x` has no value"),
        ("transition t $x", "in the guard of transition `t`: `variable`: expected the sort `bool`"),
        ("transition t (equality $x $m)", "cannot compare a colour of `A` with a colour of `1..2`"),
        ("transition t (lessthan $w $w)", "tuples have no order"),
        ("declare (namedsort id=A (dot))", "the id `A` is declared twice"),
        ("declare (namedsort id=E (finiteenumeration))", "expected one or more `feconstant`"),
        ("declare (namedsort id=E (finiteintrange start=2 end=1))\nplace p E", "is empty"),
        ("declare (partition id=Q :A (partitionelement id=q @a0 @a1))", "some colour of `A` is in no part"),
        ("declare (partition id=Q :A (partitionelement id=q @a0 @a0))", "in two parts"),
    ] {
        assert_malformed(coloured(lines), cause);
    }
    let text_only = pnml("transition t")
        .replace("</transition>", "<condition><text>x = y</text></condition></transition>");
    assert_malformed(from_file(&text_only), "has only the text `x = y`");
}

#[test]
fn what_is_beyond_symmetric_nets_is_refused_by_name() {
    for sort in ["integer", "natural", "string", "list", "multisetsort"] {
        assert_unsupported(coloured(&format!("declare (namedsort id=S ({sort}))\nplace p S")), sort);
    }
    assert_unsupported(coloured("declare (arbitrarysort id=S)\nplace p S"), "arbitrarysort");
    assert_unsupported(coloured("declare (arbitraryoperator id=f)\nplace p A @f"), "arbitraryoperator");
    assert_unsupported(coloured("place p A (emptylist)"), "emptylist");
    assert_unsupported(coloured("transition t (lt (div #4 (subtraction $m #1)) #2)"), "divisions");
    let with_arc = |markup: &str| {
        from_file(&pnml("place p A\ntransition t\narc p t $x").replace("</arc>", &format!("{markup}</arc>")))
    };
    assert_unsupported(with_arc("<type value='inhibitor'/>"), "inhibitor arcs");
    assert_unsupported(with_arc("<type value='read'/>"), "read arcs");
    for (standard, other, feature) in
        [("condition", "guard", "guards"), ("hlinitialMarking", "initialMarking", "terms outside")]
    {
        let text = pnml("place p A (all :A)\ntransition t (equality $x $y)").replace(standard, other);
        assert_unsupported(from_file(&text), feature);
    }
}

#[test]
fn terms_and_sorts_past_the_limits_are_refused() {
    let nested =
        |name: &str, depth, inner: &str| format!("({name} ").repeat(depth) + inner + &")".repeat(depth);
    let doubling = (1..40).map(|n| format!("(namedoperator id=f{n} (def (add @f{0} @f{0})))", n - 1));
    let doubling =
        format!("declare (namedoperator id=f0 (def @a0)) {}\nplace p A @f39", doubling.collect::<String>());
    let sort = |definition: &str, marking: &str| {
        format!(
            "declare (namedsort id=M (finiteintrange start=1 end=1000000)) (namedsort id=S {definition})\nplace p S {marking}"
        )
    };
    for (lines, limit) in [
        (format!("place p A {}", nested("successor", 50_000, "@a0")), "levels of nesting"),
        ("declare (namedoperator id=f (def (successor @f)))\nplace p A @f".into(), "levels of nesting"),
        (sort("(productsort :S :A)", ""), "levels of nesting"),
        (doubling, "terms that declared operators expand to"),
        (
            sort("(finiteintrange start=-9223372036854775808 end=9223372036854775807)", ""),
            "colours in an enumeration or a range",
        ),
        (sort("(productsort :M :M :M :M)", ""), "colours in a product"),
        (sort(&format!("(productsort {})", ":D ".repeat(65)), ""), "components in a tuple"),
        (sort("(productsort :M :M)", "(all :S)"), "different tokens"),
        (sort("(productsort :M :M)", "(tuple (all :M) (all :M))"), "different tokens"),
        (
            format!("place p A {}", nested("numberof #4000000000", 2, "(empty :A)")),
            "for a number, or the tokens of a term",
        ),
    ] {
        assert_malformed(coloured(&lines), limit);
    }
    let chain = coloured(&format!("place p A {}", nested("add @a1", 50_000, "@a0"))).unwrap();
    assert_eq!(chain.outline.places[0].initial, 50_001);
    let parallel =
        coloured(&format!("place p A @a0\ntransition t{}", "\narc p t @a0".repeat(20_000))).unwrap();
    assert_eq!(outline(&unfolded(parallel)), "p(a0)=1; t: p(a0)*20000 ->");
}

#[test]
fn pages_references_parallel_arcs_and_plain_dots_work_as_in_any_net() {
    let more = "<page><place id='d'><initialMarking><text>2</text></initialMarking></place><referencePlace id='r' ref='d'/>\
                <arc source='r' target='t'/></page></page>";
    let text = pnml("place p B (all :B)\ntransition t\narc p t $m\narc p t ^1").replace("</page>", more);
    assert_eq!(
        outline(&from_file(&text).unwrap()),
        "p(1)=1 p(2)=1 d=2; t(m=1): p(1)*2 d*1 ->; t(m=2): p(1)*1 p(2)*1 d*1 ->"
    );
}

#[test]
fn an_unfolding_is_read_back_from_both_formats() {
    let lines = "place p AB (numberof #3 (all :AB))\nplace p_a0_1 D .\nplace a1 D\ntransition t\narc p t (add $w $w)\narc t a1 .";
    let net = from_file(&pnml(&format!("{lines}\nplace twin D .")).replace("twin", "p(a0,1)")).unwrap();
    let (mut pnml, mut tina) = (Vec::new(), Vec::new());
    crate::write::pnml(&mut pnml, &net).and(crate::write::tina(&mut tina, &net)).unwrap();
    let shape = |net: &Net| {
        (
            net.initial_marking(),
            Vec::from_iter(net.transitions.iter().map(|t| (t.pre.clone(), t.post.clone()))),
        )
    };
    assert_eq!(shape(&load(&pnml).unwrap()), shape(&net));
    let text = String::from_utf8(pnml).unwrap();
    let ids: Vec<_> = text.split(" id=\"").skip(1).map(|rest| rest.split_once('"').unwrap().0).collect();
    assert_eq!(ids.iter().collect::<std::collections::BTreeSet<_>>().len(), ids.len());
    let sorted =
        |net: &Net| std::collections::BTreeSet::from_iter(outline(net).split([' ', ';']).map(String::from));
    assert!(outline(&net).contains("p(a0,1)'=1"));
    assert_eq!(sorted(&load(tina).unwrap()), sorted(&net));
}
