//! Telling formats apart.

use super::*;
use crate::read::{self, Content, content};

#[test]
fn other_tools_formats_are_named_with_a_remedy() {
    let file = |name| std::fs::read_to_string(case(name)).unwrap();
    for (text, name, remedy) in [
        (file("n.lola"), "LoLA", "Tina's format"),
        (format!("{{ made by hand }}\n/* too */ {}", file("n.lola")), "LoLA", "Tina's format"),
        (file("n.ndr"), ".ndr", "ndrio"),
        (format!("# expected: safe\r{}", file("n.spec")), "MIST", "Tina's format"),
        ("|0|\n|\nf 0 2 0 1 0 0 0".into(), "GreatSPN", "PNML"),
        ("11\n    de.renew.gui.CPNDrawing 3".into(), "Renew", "PNML"),
        ("<?xml version='1.0'?><project name='n' version='121'/>".into(), "GreatSPN", "PNML"),
        ("<project name='n' version='121'/>".into(), "GreatSPN", "drops priorities and makes immediate"),
        ("|256\n%\n|".into(), "GreatSPN", "drops priorities and makes immediate"),
        ("<romeo version='3.6'></romeo><TPN/>".into(), "Romeo", "Tina's format"),
        ("<TPN name='n'/>".into(), "Romeo", "Tina's format"),
        ("# a circuit\n.inputs req\n.graph".into(), "Petrify", "Tina's format"),
        ("// a net\n.places\np".into(), "APT", "Tina's format"),
        ("<model formalismUrl='pt-net.fml'/>".into(), "GrML", "Tina's format"),
        ("<b:definitions xmlns:b='http://www.omg.org/spec/BPMN/20100524/MODEL'/>".into(), "BPMN", "PNML"),
        ("place \"in\" init 1;".into(), "Woflan", "PNML"),
        ("<Snoopy version='2'/>".into(), "Snoopy", "PNML"),
        ("colpn[n] {".into(), "Snoopy", "PNML"),
        ("<specificationSet/>".into(), "YAWL", "Tina's format"),
        ("% a net\nPEP\nPTNet".into(), "PEP", "Tina's format"),
        ("places #2 0...1".into(), "CADP", "PNML"),
        ("<workspaceElements/>".into(), "CPN Tools", "Tina's format"),
    ] {
        let found = with_file(&text, content).unwrap();
        assert!(matches!(found, Content::Foreign(format) if format.name.contains(name)), "{found:?}");
        assert_malformed(load(&text), name);
        assert_malformed(load(&text), remedy);
    }
}

#[test]
fn nets_and_formulas_are_told_from_other_files() {
    for path in case("../models").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        assert_eq!(content(&path).unwrap(), Content::Net, "{}", path.display());
    }
    assert_eq!(with_file(property_set(&[]), content).unwrap(), Content::Formulas);
    assert_malformed(load(property_set(&[])), "expected a net, found formulas");
    for other in [
        &b""[..],
        b"# Notes\nNets.",
        b"<project/>",
        b"<model/>",
        b"<definitions/>",
        b"<",
        b"\x1F\x8B\x08",
        b"\0\0\x01",
    ] {
        assert_eq!(with_file(other, content).unwrap(), Content::Unknown);
    }
    assert!(read::content(&case("missing")).is_err());
}
