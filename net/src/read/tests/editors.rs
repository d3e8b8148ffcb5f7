//! What editors draw beyond places and transitions.

use super::*;
use crate::read::{self, formula, formula_ids, formulas, nth_formula};
use crate::{Condition, Names};

fn arcs(path: &str) -> String {
    let pairs = path.split(' ').map(|pair| pair.split_once('>').unwrap());
    pairs.map(|(source, target)| format!("<arc source='{source}' target='{target}'/>")).collect()
}

fn places(ids: &str) -> String {
    ids.split(' ').map(|id| format!("<place id='{id}'/>")).collect()
}

fn tapn(content: &str) -> Result<Net> {
    load(format!("<pnml>{content}</pnml>"))
}

#[test]
fn an_xor_transition_takes_one_input_and_gives_one_output() {
    let net = read::net(&case("choice.pnml")).unwrap();
    assert_eq!(
        outline(&net),
        "start=1 yes=0 no=0; choose.start.yes: start*1 -> yes*1; choose.start.no: start*1 -> no*1"
    );
    assert_eq!(formula("EF fireable(choose)", &net).unwrap().condition, Condition::Fireable(vec![0, 1]));

    let xor =
        |path| load(page(&format!("{}<transition id='x' type='XOR'/>{}", places("a b c d"), arcs(path))));
    assert_eq!(xor("a>x b>x x>c x>d").unwrap().transitions.len(), 4);
    for path in ["a>x b>x", "x>a", "a>x x>a x>b", "a>x a>x x>b"] {
        assert_unsupported(xor(path), "XOR transitions");
    }
}

#[test]
fn cases_are_refused_only_where_tokens_must_agree_on_them() {
    let flag =
        |name| format!("<toolspecific tool='Yasper'><{name}><text>true</text></{name}></toolspecific>");
    let (keeps, emits) = (flag("tokenCaseSensitive"), flag("emitor"));
    let nodes = format!(
        "<place id='a'>{keeps}</place><place id='b'>{keeps}</place>
         <transition id='e'>{emits}</transition><transition id='t'/>"
    );
    assert!(load(page(&(nodes.clone() + &arcs("e>a a>t t>b")))).is_ok());
    assert_unsupported(load(page(&(nodes + &arcs("e>a e>b a>t b>t")))), "by case, such as `t`");
}

#[test]
fn a_subprocess_takes_the_place_of_its_transition() {
    assert_eq!(outline(&read::net(&case("sub.pnml")).unwrap()), "in=1 out=0; sub1_t1: in*1 -> out*1");
    let with = |inner: &str| {
        let outer = format!("{}<transition id='s'/>{}", places("a b far"), arcs("a>s s>b"));
        load(page(&format!("{outer}<page id='s'><net>{inner}</net></page>")))
    };
    assert_eq!(outline(&with(&places("a b")).unwrap()), "a=0 b=0 far=0; s: a*1 -> b*1");
    assert_malformed(with(&places("far")), "two nodes have the id `far`");
}

#[test]
fn the_parts_of_an_operator_go_by_its_name() {
    let part = |operator, part| {
        format!(
            "<transition id='{operator}_op_{part}'><name><text>decide</text></name>
             <toolspecific tool='WoPeD'><operator id='{operator}' type='104'/></toolspecific></transition>"
        )
    };
    let woped = |parts: String| load(format!("<pnml><net type='x/ptNetb'>{parts}</net></pnml>")).unwrap();
    let net = woped(part("t1", 1) + &part("t1", 2));
    assert_eq!(formula("EF fireable(decide)", &net).unwrap().condition, Condition::Fireable(vec![0, 1]));
    assert_eq!(Names::new(&net).transition(1), "decide_op_2");
    let net = woped(part("t1", 1) + &part("t2", 1));
    assert_malformed(formula("EF fireable(decide)", &net), "2 transitions are called `decide`");
}

#[test]
fn a_double_arc_goes_both_ways_and_a_value_is_no_count() {
    for kind in ["both", "biflow"] {
        let arc = format!("<arc source='t' target='p'><type><text>{kind}</text></type></arc>");
        let net = load(page(&format!("<place id='p'/><transition id='t'/>{arc}{}", arcs("p>t"))));
        assert_eq!(outline(&net.unwrap()), "p=0; t: p*2 -> p*1");
    }
    let valued =
        "<net type='RefNet'><place id='1'><initialMarking><text>3</text></initialMarking></place></net>";
    assert_unsupported(tapn(valued), "tokens with values");
}

#[test]
fn components_are_joined_at_their_shared_nodes() {
    let net = read::net(&case("two.tapn")).unwrap();
    assert_eq!(
        outline(&net),
        "maker.stock=1 buffer=0 user.used=0; maker.move: maker.stock*1 -> buffer*1; \
         user.move: buffer*1 -> user.used*1"
    );
    let names = Names::new(&net);
    assert_eq!(["stock", "user.buffer", "user.used"].map(|name| names.find_place(name).unwrap()), [0, 1, 2]);
    assert!(names.find_transition("move").unwrap_err().contains("`maker.move`, `user.move`"));

    let net = tapn(
        "<constant name='K' value='4'/><shared-transition name='sync'/><shared-transition name='unused'/>
         <shared-place name='s' initialMarking='2'/>
         <net active='true' id='a'><place id='p'/><transition id='sync'/><arc source='p' target='sync' weight='K'/></net>
         <net active='false' id='off'><place id='p' invariant='&lt;= 1'/><transition id='unused'/></net>
         <net active='true' id='b'><place id='P0' name='s'/><transition id='sync'/><arc source='sync' target='P0'/></net>",
    );
    assert_eq!(outline(&net.unwrap()), "a.p=0 s=2; sync: a.p*4 -> s*1");
}

#[test]
fn the_features_of_a_tapn_file_decide_whether_it_is_plain() {
    let dotted =
        "<net active='true' id='a'><place id='p' initialMarking='2'><type><text>dot</text><structure/></type>
                  <hlinitialMarking><text>2'dot</text></hlinitialMarking></place></net>";
    assert_eq!(outline(&tapn(&format!("{dotted}<feature isColored='false'/>")).unwrap()), "p=2");
    assert_malformed(tapn(&format!("{dotted}<feature isColored='true'/>")), "no `structure`");
    assert_malformed(tapn(dotted), "no `structure`");
    assert_unsupported(tapn("<net active='true'/><feature isStochastic='true'/>"), "stochastic");
    assert_unsupported(tapn("<shared-place name='s' invariant='&lt;= 2'/><net active='true'/>"), "time");
    assert_unsupported(tapn("<shared-transition name='s' urgent='true'/><net active='true'/>"), "time");
    assert_malformed(tapn("<net active='true'/><shared-place name='s'/>"), "before the nets");
    assert_malformed(tapn("<net active='false'/>"), "no active one");
}

#[test]
fn a_tapn_file_loses_its_transitions_without_arcs_as_in_tapaal() {
    let net = tapn(
        "<shared-transition name='nowhere'/><shared-transition name='elsewhere'/><shared-transition name='later'/>
         <net active='true' id='a'><transition id='alone'/><transition id='nowhere'/><transition id='elsewhere'/>
           <transition id='later'/><place id='p'/><transition id='t'/><arc source='p' target='t'/></net>
         <net active='false' id='off'><place id='p'/><transition id='elsewhere'/><arc source='p' target='elsewhere'/></net>
         <net active='true' id='b'><place id='q'/><transition id='later'/><arc source='later' target='q'/></net>",
    );
    let net = net.unwrap();
    assert_eq!(outline(&net), "a.p=0 b.q=0; elsewhere: ->; later: -> b.q*1; a.t: a.p*1 ->");
    assert_eq!(Names::new(&net).find_transition("t"), Ok(2));
    assert_eq!(outline(&load(page("<transition id='alone'/>")).unwrap()), "; alone: ->");
}

#[test]
fn a_tapn_file_holds_its_own_queries() {
    let net = read::net(&case("q.tapn")).unwrap();
    let expected = formula("EF q >= 1", &net).unwrap().condition;
    assert_eq!(formula("EF main.q >= 1", &net).unwrap().condition, expected);
    let stored = formulas(&case("q.tapn"), &net).unwrap().remove(0).formula.unwrap();
    assert_eq!((stored.id.as_str(), &stored.condition), ("filled", &expected));

    let queries =
        "<query name='off' active='false' query='EF gone = 1'/><query name='x' query='EG main.q = 0'/>
                   <query name='is it filled' query='EF (main.q &gt;= 1)'/><query name='p' type='SMC'/>";
    let file = format!("<pnml>{queries}</pnml>");
    assert_eq!(formula_ids(file.as_bytes(), Path::new("f")).unwrap(), ["x", "is_it_filled", "p"]);
    let nth = |file: &str, index| with_file(file, |path| nth_formula(path, &net, index)).unwrap().formula;
    assert_unsupported(nth(&file, 0), "temporal");
    assert_eq!(nth(&file, 1).unwrap().condition, expected);
    assert_unsupported(nth(&file, 2), "probability");
    assert_unsupported(nth(&format!("<pnml>{queries}<feature isGame='true'/></pnml>"), 1), "games");
    assert_malformed(formulas(&case("two.tapn"), &net), "a net without queries");
}
