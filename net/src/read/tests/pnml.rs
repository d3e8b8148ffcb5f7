//! PNML and its dialects.

use super::*;

const NODES: &str = "<place id='p'/><transition id='t'/>";

fn arc(attributes: &str, labels: &str) -> Result<Net> {
    load(page(&format!("{NODES}<arc id='a' source='p' target='t' {attributes}>{labels}</arc>")))
}

#[test]
fn every_dialect_gives_the_same_net() {
    let files: Vec<_> =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/models").read_dir().unwrap().collect();
    assert_eq!(files.len(), 10);
    for path in files.into_iter().map(|file| file.unwrap().path()) {
        let net = crate::read::net(&path).unwrap();
        assert_eq!(outline(&net), "p=3 q=0; t: p*2 -> q*1; u: q*1 -> p*2", "{}", path.display());
        assert_eq!(net.name, "sample");
    }
}

#[test]
fn pages_references_and_early_or_repeated_arcs_are_joined() {
    let net = load(page(
        "<arc id='1' source='far' target='t.1'/><arc id='1' source='p-1' target='t.1'/>
         <page id='inner'><page id='empty'/><referencePlace id='far' ref='near'/><referencePlace id='near' ref='p-1'/>
           <referenceTransition id='alias' ref='t.1'/><arc id='2' source='alias' target='far'/></page>
         <toolspecific tool='nupn'><places>x</places><place id='not-a-place'/></toolspecific>
         <transition id='t.1'/><place id='p-1'><initialMarking><text>4000000000</text></initialMarking></place>",
    ));
    assert_eq!(outline(&net.unwrap()), "p-1=4000000000; t.1: p-1*2 -> p-1*1");
    assert_eq!(outline(&load("<pnml><net id='n'/></pnml>").unwrap()), "");
}

#[test]
fn a_read_arc_leaves_its_tokens() {
    let net = arc("", "<type value='test'/><inscription><text>2</text></inscription>");
    assert_eq!(outline(&net.unwrap()), "p=0; t: p*2 -> p*2");
}

#[test]
fn special_arcs_are_refused_by_name() {
    for (attributes, labels, name) in [
        ("type='inhibitor'", "", "inhibitor"),
        ("type='tapnInhibitor'", "", "inhibitor"),
        ("", "<type value='inhibition'/>", "inhibitor"),
        ("", "<type><text> INHIBITOR </text></type>", "inhibitor"),
        ("", "<arctype><text>inhibitor</text></arctype>", "inhibitor"),
        ("", "<toolspecific tool='x'><inhibitor/></toolspecific>", "inhibitor"),
        ("", "<toolspecific tool='x'><kind>inhibitor</kind></toolspecific>", "inhibitor"),
        ("inhibitor='true'", "", "inhibitor"),
        ("", "<arctype><text>reset</text></arctype>", "reset"),
        ("type='normal' arctype='inhibitor'", "", "inhibitor"),
        ("reset='true'", "", "reset"),
        ("", "<lft>3</lft>", "time"),
        ("", "<duration><text>2</text></duration>", "time"),
        ("type='transport'", "", "transport"),
        ("", "<type value='stopwatch'/>", "stopwatch"),
        ("type='timed' inscription='[1,3]'", "", "time"),
        ("", "<hlinscription/>", "colours"),
        ("", "<type><text>clear</text></type>", "reset"),
        ("", "<type><text>multi-ordinary</text></type>", "multi-ordinary"),
        ("", "<guard><text>x</text></guard>", "guards"),
        ("", "<interval><text>[1,2]</text></interval>", "time"),
        ("", "<inscription><value>Default,#(p)</value></inscription>", "depend on the marking"),
        ("", "<inscription><value>Red,1,Blue,1</value></inscription>", "colours"),
    ] {
        assert_unsupported(arc(attributes, labels), name);
    }
}

#[test]
fn other_extensions_are_refused_by_name() {
    let interval = |closure, ends| {
        format!(
            "<transition id='t'><delay><interval closure='{closure}'>{ends}</interval></delay></transition>"
        )
    };
    let marked = |id, marking| format!("<place id='{id}'><initialMarking>{marking}</initialMarking></place>");
    for (objects, name) in [
        ("<inhibitorArc source='p' target='t'/>", "inhibitor"),
        ("<transportArc source='p' transition='t' target='q'/>", "transportArc"),
        ("<place id='p'><capacity><value>2</value></capacity></place>", "capacities"),
        ("<place id='p' invariant='&lt;= 5'/>", "time"),
        ("<place id='p'><hlinitialMarking/></place>", "colours"),
        (&(marked("p", "Red,1") + &marked("q", "Blue,1")), "colours"),
        ("<transition id='t' urgent='true'/>", "time"),
        ("<transition id='t' eft='0' lft='2'/>", "time"),
        ("<transition id='t' delay='2'/>", "time"),
        ("<transition id='t' guard='x&gt;1'/>", "guards"),
        (
            "<transition id='t'><priority>1</priority></transition><transition id='u' priority='2'/>",
            "priorities",
        ),
        ("<transition id='t'><timed><value>true</value></timed></transition><transition id='u'/>", "timed"),
        (&interval("closed", "<cn>0</cn><cn>3</cn>"), "time"),
        (&interval("open", "<cn>0</cn><ci>infty</ci>"), "time"),
        ("<net id='inner'/>", "nets inside nets"),
        ("<page id='nowhere'><net/></page>", "nets inside nets"),
        ("<transition id='t'><page id='g2'/></transition>", "nets inside nodes"),
        ("<transition id='t'><type><text>OR</text></type></transition>", "transitions of the kind `OR`"),
        ("<transition id='t' type='continuous'/>", "transitions of the kind `continuous`"),
        ("<transition id='t' type='timed'/><transition id='u' type='immediate'/>", "timed"),
        ("<transition id='t'><delay><text>5</text></delay></transition>", "time"),
        ("<transition id='t'><interval eft='0' lft='4'/></transition>", "time"),
        ("<transition id='t'><downlink><text>this:ch()</text></downlink></transition>", "channels"),
        ("<transition id='t'><action><text>action f()</text></action></transition>", "code"),
        ("<transition id='t'><toolspecific><guard>x</guard></toolspecific></transition>", "guards"),
        (
            "<transition id='t'><toolspecific><property key='priority'>2</property></toolspecific></transition>
             <transition id='u'/>",
            "priorities",
        ),
        ("<place id='p' type='fifo'/>", "places of the kind `fifo`"),
        ("<place id='p'><type><text>store</text></type></place>", "places of the kind `store`"),
        ("<place id='p'><type><text>C</text><structure/></type></place>", "places of the kind `C`"),
        ("<place id='p'><toolspecific><capacity>1</capacity></toolspecific></place>", "capacities"),
    ] {
        assert_unsupported(load(page(objects)), name);
    }
    assert_unsupported(load("<pnml><net id='n' type='http://x/symmetricnet'/></pnml>"), "colours");
    assert_unsupported(load("<pnml><net id='a'/><net id='b'/></pnml>"), "several nets");
}

#[test]
fn faults_name_their_line_and_cause() {
    let weight =
        |text| format!("<arc source='p' target='t'><inscription><text>{text}</text></inscription></arc>");
    for (objects, cause) in [
        ("<arc source='p' target='x'/>\n\n", "no node has the id `x`"),
        ("<arc source='p' target='p'/>", "the arc from `p` to `p` joins two nodes of one kind"),
        ("<arc source='p'/>", "an arc has no `target`"),
        ("<place id='t'/>", "two nodes have the id `t`"),
        (
            "<referencePlace id='r' ref='r'/><arc source='r' target='t'/>",
            "the references from `r` run in a circle",
        ),
        (&weight("-1"), "a marking or a weight cannot be negative"),
        (&weight("1,000"), "expected a whole number, found `1,000`"),
        (&weight("9223372036854775808"), "`9223372036854775808` does not fit"),
        ("<place id='q'></transition>", "expected the end of `place`, found the end tag `transition`"),
        ("<place id='q/><place id='r'/>", "a tag or its quotes are not closed"),
        ("<place id=q/>", "expected an attribute such as name=\"value\", found `id=q`"),
    ] {
        assert_malformed(load(page(&format!("{NODES}\n\n{objects}"))), &format!("modèle.XML:3: {cause}"));
    }
    assert_malformed(load(page(&format!("{NODES}{0}{0}", weight("9223372036854775807")))), "total weight");
    assert_malformed(load("<html></html>"), "expected the element `pnml`, found `html`");
    assert_malformed(load(page("").repeat(2)), "a second XML document");
    assert_malformed(load(b"\x1F\x8B\x08"), "compressed");
}

#[test]
fn no_beginning_of_a_file_passes_for_a_net() {
    let whole = include_str!("../../../tests/models/tapaal.pnml").trim_end();
    for length in 0..whole.len() {
        assert!(load(&whole[..length]).is_err(), "{length}");
    }
}

#[test]
fn lines_are_counted_across_a_long_file() {
    let places: String = (0..20_000).map(|p| format!("<place id='p{p}'/>\n")).collect();
    assert_malformed(load(page(&(places + "<place/>"))), ":20001: a place has no `id`");
}

#[test]
fn markup_of_every_kind_may_straddle_two_reads() {
    let objects = r#"<!-- > --><?pi > ?><place x='">' id = "é&amp;€"><initialMarking >1<![CDATA[2]]></initialMarking ></place>"#;
    for padding in 0..objects.len() {
        let text =
            page(&(" ".repeat((64 << 10) - "<pnml><net id='n'><page id='g'>".len() - padding) + objects));
        assert_eq!(outline(&load(text).unwrap()), "é&€=12");
    }
}

#[test]
fn a_drawing_ends_at_its_own_end_tag() {
    let place = |drawing: &str| {
        load(page(&format!("<place id='p'><graphics>{drawing}<initialMarking>1</initialMarking></place>")))
    };
    for inside in
        ["<position x='1'/>", "<!-- </graphics> -->", "<![CDATA[</graphics>]]>", "<graphics></graphics>"]
    {
        assert_eq!(outline(&place(&format!("{inside}</graphics>")).unwrap()), "p=1");
        assert_malformed(place(inside), "expected the end of `graphics`");
    }
}
