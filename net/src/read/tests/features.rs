//! A feature that changes what is reachable is found wherever it stands.

use super::*;

/// A setting in each form that editors use, as the attributes and the content of a node.
fn spellings(key: &str, value: &str) -> Vec<(String, String)> {
    let attribute = format!("{key}='{value}'");
    let elements = [
        format!("<{key}>{value}</{key}>"),
        format!("<{key}>\n<graphics><offset x='1'/></graphics><text> {value} </text></{key}>"),
        format!("<{key} value='{value}'/>"),
        format!("<{key} level='{value}'/>"),
        format!("<{0}>{value}</{0}>", key.to_uppercase()),
        format!("<property key='{key}'>{value}</property>"),
        format!("<attribute name='{key}' value='{value}'/>"),
        format!("<extras {attribute}/>"),
    ];
    let mut all =
        vec![(attribute.clone(), String::new()), (String::new(), format!("<toolspecific {attribute}/>"))];
    for element in elements {
        let wrapped = format!("<toolspecific tool='x'><group>{element}</group></toolspecific>");
        all.extend([(String::new(), element), (String::new(), wrapped)]);
    }
    all
}

#[test]
fn a_feature_is_refused_and_its_neutral_value_accepted_in_every_form() {
    for (node, key, harmless, harmful, feature) in [
        ("transition", "priority", "1", "2", "priorities"),
        ("transition", "timed", "false", "true", "timed"),
        ("transition", "immediate", "false", "true", "immediate"),
        ("transition", "distributionType", "EXPONENTIAL", "IMMEDIATE", "immediate"),
        ("transition", "distributionType", "EXPONENTIAL", "DETERMINISTIC", "distribution"),
        ("transition", "guard", "true", "x", "guards"),
        ("transition", "condition", "true", "x", "guards"),
        ("transition", "urgent", "false", "true", "time"),
        ("transition", "eft", "0", "1", "time"),
        ("transition", "lft", "inf", "0", "time"),
        ("transition", "delay", "0", "3", "time"),
        ("transition", "resets", "false", "p", "reset"),
        ("place", "capacity", "0", "1", "capacities"),
        ("place", "invariant", "&lt; inf", "&lt; 3", "time"),
        ("arc", "isInhibitor", "false", "true", "inhibitor"),
        ("arc", "reset", "0", "1", "reset"),
        ("arc", "read", "false", "true", "read arcs"),
        ("arc", "guard", "true", "x", "guards"),
    ] {
        let net = |(attributes, content): &(String, String),
                   (other_attributes, other_content): &(String, String)| {
            let ends = if node == "arc" { "source='p' target='t'" } else { "" };
            let plain = if node == "arc" { "<place id='p'/><transition id='t'/>" } else { "" };
            load(page(&format!(
                "{plain}<{node} id='a' {ends} {attributes}>{content}</{node}>
                 <{node} id='b' {ends} {other_attributes}>{other_content}</{node}>"
            )))
        };
        for (good, bad) in spellings(key, harmless).iter().zip(&spellings(key, harmful)) {
            assert!(net(good, good).is_ok(), "{good:?}: {:?}", net(good, good));
            assert!(net(good, bad).is_err(), "{bad:?}");
            assert_unsupported(net(good, bad), feature);
        }
    }
}

#[test]
fn a_feature_without_a_text_or_beside_the_nodes_is_refused() {
    for (objects, feature) in [
        ("<transition id='t'><guard><structure><lt/></structure></guard></transition>", "guards"),
        (
            "<transition id='t'><toolspecific><kind>immediate</kind></toolspecific></transition><transition id='u'/>",
            "immediate",
        ),
        ("<transition id='t' distribution='constant' value='2.0'/>", "distribution"),
        (
            "<toolspecific tool='x'><priorities><over high='t' low='u'/></priorities></toolspecific>",
            "priorities",
        ),
        ("<toolspecific tool='x'><inhibitorArc from='p' to='t'/></toolspecific>", "inhibitor"),
        ("<toolspecific tool='x'><node ref='p' capacity='1'/></toolspecific>", "capacities"),
    ] {
        assert_unsupported(load(page(objects)), feature);
    }
    let simulated =
        "<transition id='t'><toolspecific tool='WoPeD'><time>5</time></toolspecific></transition>";
    assert!(load(page(simulated)).is_ok());
}

#[test]
fn a_marking_is_understood_or_refused() {
    let marking = |label: &str| load(page(&format!("<place id='p'>{label}</place>")));
    assert_eq!(
        outline(&marking("<initialMarking><token><value>2</value></token></initialMarking>").unwrap()),
        "p=2"
    );
    assert_eq!(outline(&load(page("<place id='p' tokens='2'/>")).unwrap()), "p=2");
    for label in [
        "<initialMarking><token/><token/></initialMarking>",
        "<initialMarking count='2'/>",
        "<initialMarking><text>1</text><black count='2'/></initialMarking>",
    ] {
        assert_malformed(marking(label), "expected a number of tokens");
    }
}
