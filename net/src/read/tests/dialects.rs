//! Coloured nets as TAPAAL and GreatSPN write them.

use super::colours::from_file;
use super::*;
use crate::colour::testing::{pnml, xml};

const CRATES: &str = "(declaration (structure (declarations (namedsort id=dot name=dot (dot))
    (namedsort id=Crate name=Crate (cyclicenumeration (feconstant id=small name=Crate) (feconstant id=large name=Crate)))
    (namedsort id=One name=One (cyclicenumeration (feconstant id=only name=One)))
    (variabledecl id=k name=k :Crate))))";

#[test]
fn the_labels_make_a_net_coloured_whatever_its_type() {
    let lines = "place p A (add @a0 @a1)\nplace q D\ntransition t (neq $x @a0)\narc p t $x\narc t q (numberof #2 @dot)";
    for kind in ["grammar/symmetricnet", "grammar/ptnet", "P/T net"] {
        let net = from_file(&pnml(lines).replace("grammar/symmetricnet", kind)).unwrap();
        assert_eq!(outline(&net), "p(a0)=1 p(a1)=1 q=0; t(x=a1): p(a1)*1 -> q*2");
    }
}

fn components(second_guard: &str, arc: &str) -> Result<Net> {
    let guard = |term: &str| format!("(condition (structure {term}))");
    from_file(&xml(&format!(
        "(pnml {CRATES}
         (shared-place name=dock initialMarking=2 (type (structure :Crate)) (hlinitialMarking (structure (all :Crate))))
         (shared-transition name=load)
         (net active=true id=a (place id=dock initialMarking=2) (transition id=idle) (transition id=load {})
           (arc source=dock target=load weight=1 (hlinscription (structure $k)) {arc}))
         (net active=true id=b (transition id=load {})
           (place id=truck initialMarking=0 (type (structure :One)) (hlinitialMarking (structure (add))))
           (arc source=load target=truck weight=1 (hlinscription (structure (numberof #3 @only)))))
         (feature isColored=true))",
        guard("(inequality $k @large)"),
        guard(second_guard)
    )))
}

#[test]
fn coloured_components_share_places_and_transitions() {
    assert_eq!(
        outline(&components("(inequality $k @large)", "").unwrap()),
        "dock(small)=1 dock(large)=1 b.truck(only)=0; load(k=small): dock(small)*1 -> b.truck(only)*3"
    );
    assert_malformed(components("(equality $k @large)", ""), "different guards");
    let aged = "(colorinterval (inscription inscription=[2,3]) (colortype name=Crate (color value=small)))";
    assert_unsupported(components("(inequality $k @large)", aged), "time");
}

#[test]
fn a_sort_may_stand_outside_a_structure() {
    let net = "(pnml (net type=grammar/pt-hlpng
        (place id=p (type (text Dot) (dot)) (hlinitialMarking (structure (numberof #2 .))))))";
    assert_eq!(outline(&from_file(&xml(net)).unwrap()), "p=2");
}

#[test]
fn nothing_in_a_label_is_passed_over() {
    for (term, cause) in [
        ("(numberof (subterm - #1) $x)", "`\"-\"`: no term"),
        ("(numberof (subterm) (subterm $x))", "empty subterm"),
        ("(variable refvariable=x $y)", "expected 0 operand(s), found 1"),
        ("(variable refvariable=x times=2)", "no term has the attribute `times`"),
        ("(useroperator declaration=a0 $y)", "expected 0 operand(s), found 1"),
        ("(numberof (numberconstant value=1 #2) $x)", "expected the sort of a number"),
        ("(all (usersort declaration=A $x))", "expected nothing inside"),
        ("(add $x (toolspecific $y))", "`toolspecific`: no term"),
    ] {
        assert_malformed(from_file(&pnml(&format!("place p A\ntransition t\narc p t {term}"))), cause);
    }
    for (guard, cause) in [
        ("<condition>x = y</condition>", "only the text"),
        ("<condition test='x = y'/>", "only the text"),
        ("<condition><filter/></condition>", "`filter`: no term"),
        ("<condition><structure><or/></structure></condition>", "expected an operand"),
    ] {
        let text = pnml("transition t").replace("</transition>", &format!("{guard}</transition>"));
        assert_malformed(from_file(&text), cause);
    }
}
