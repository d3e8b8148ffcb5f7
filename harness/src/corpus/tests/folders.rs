//! The ways to lay out a corpus.

use super::*;

#[test]
fn an_archive_and_its_folder_are_the_same_instance() {
    let xml = properties(&["a", "b"]);
    let archive = archive_of(&[file("n/model.pnml", b"net"), file("n/ReachabilityCardinality.xml", &xml)]);
    let root = folder_of(&[
        ("INPUTS/packed.tgz", &archive),
        ("INPUTS/open/ReachabilityCardinality.xml", &xml),
        ("INPUTS/open/model.pnml", b"net"),
        ("INPUTS/other/ReachabilityCardinality.xml", &xml),
        ("INPUTS/other/model.pnml", b"Net"),
        ("raw-result-analysis.csv.zip", b""),
    ]);
    assert_eq!(open(root.path()).0.skipped(), [""; 0]);
    let contents: Vec<_> = open(root.path()).1.iter().map(|instance| instance.inspect().unwrap()).collect();
    let [open, other, packed] = &contents[..] else { panic!("{contents:?}") };
    assert_eq!(open, packed);
    assert_ne!(open.hash, other.hash);
    assert_eq!(open.formula_ids(CARDINALITY).unwrap(), ["a", "b"]);
    assert_eq!(open.formula_ids(Examination::OneSafe).unwrap(), ["OneSafe"]);
    assert!(open.formula_ids(Examination::UpperBounds).unwrap().is_empty());
}

#[test]
fn loose_nets_find_their_formula_files() {
    let root = folder_of(&[
        ("café 1.PNML", b"<pnml><net type='http://www.pnml.org/version-2009/grammar/symmetricnet'/></pnml>"),
        ("café 1.XML", &properties(&["plain"])),
        ("model.net", b"pl p"),
        ("model-reachabilitycardinality.xml", &properties(&["named"])),
        ("twin.net", b""),
        ("twin.pnml", b""),
        ("twin2.xml", &properties(&["not the twin's"])),
        ("._twin.pnml", b""),
        ("oracle.tar.gz", b""),
        ("notes/readme.txt", b""),
    ]);
    let instances = open(root.path()).1;
    assert_eq!(names(&instances), ["café 1", "model", "twin", "twin.net"]);
    let contents: Vec<_> = instances.iter().map(|instance| instance.inspect().unwrap()).collect();
    let ids: Vec<_> =
        contents.iter().map(|contents| contents.formula_ids(CARDINALITY).unwrap().concat()).collect();
    assert_eq!(ids, ["plain", "named", "", ""]);
    assert_eq!([contents[0].coloured, contents[1].coloured], [true, false]);
    let target = root.path().join("unpacked");
    instances[1].unpack(&target).unwrap();
    assert_eq!(fs::read(model_in(&target)).unwrap(), b"pl p");
    assert_eq!(fs::read(target.join("iscolored")).unwrap(), b"FALSE\n");
}

#[test]
fn every_net_and_formula_file_is_used_or_named() {
    let net = b"<?xml version='1.0'?>\n<pnml/>";
    let root = folder_of(&[
        ("one.pnml", net),
        ("one-RC.xml", &properties(&["coded"])),
        ("one_.xml", &properties(&["second"])),
        ("one.ndr", b"p 1.0 1.0 converted 1 n"),
        ("one-L.net", b""),
        ("one-L.xml", &properties(&["own"])),
        ("two.xml", net),
        ("two_.xml", &properties(&["smpt"])),
        ("three.tapn", net),
        ("four.lola", b"PLACE a;"),
        ("five/model.pnml", net),
        ("five/mine.xml", &properties(&["unnamed"])),
        ("more/six.pnml", net),
        ("seven.zip", b""),
        ("eight.txt", b"tr t p -> q"),
        ("oracle.tar.gz", b""),
        ("pom.xml", b"<project/>"),
    ]);
    let (corpus, instances) = open(root.path());
    assert_eq!(names(&instances), ["five", "one", "one-L", "three", "two"]);
    let contents: Vec<_> = instances.iter().map(|instance| instance.inspect().unwrap()).collect();
    let ids = Vec::from_iter(contents.iter().map(|it| it.formula_ids(CARDINALITY).unwrap().concat()));
    assert_eq!(ids, ["", "coded", "own", "", "smpt"]);
    assert!(!contents[1].has_file(Examination::Liveness));
    let skipped = corpus.skipped();
    let files = Vec::from_iter(
        skipped
            .iter()
            .map(|sentence| &sentence["the corpus does not use ".len()..sentence.find(':').unwrap()]),
    );
    assert_eq!(files, ["more/six.pnml", "five/mine.xml, one_.xml", "seven.zip", "eight.txt", "four.lola"]);
    assert!(skipped[4].contains("LoLA"));

    let foreign = folder_of(&[("n.spec", b"vars")]);
    assert_fails(
        Corpus::Folder(foreign.path().into()).select(&Selection::default()),
        "does not use n.spec: this is a net in the format of MIST",
    );
}

#[test]
fn the_folder_of_one_instance_is_a_corpus() {
    let root = folder_of(&[("one/model.pnml", b""), ("one/iscolored", b"TRUE\r\n"), ("empty/readme", b"")]);
    let instances = open(&root.path().join("one")).1;
    assert_eq!(names(&instances), ["one"]);
    assert!(instances[0].inspect().unwrap().coloured);
    assert_fails(
        Corpus::Folder(root.path().join("empty")).select(&Selection::default()),
        "holds no instance",
    );
}

#[test]
fn a_broken_formula_file_spoils_only_its_examination() {
    let root = folder_of(&[
        ("n.net", b""),
        ("n.ReachabilityCardinality.xml", b"<property-set>\n<property>"),
        ("n.CTLCardinality.xml", &properties(&["same", "same"])),
        ("n.UpperBounds.xml", &properties(&["fine"])),
    ]);
    let contents = open(root.path()).1[0].inspect().unwrap();
    assert_fails(contents.formula_ids(CARDINALITY), "n.ReachabilityCardinality.xml:2: the file ends");
    assert_fails(contents.formula_ids(Examination::CTLCardinality), "two formulas have the id `same`");
    assert_eq!(contents.formula_ids(Examination::UpperBounds).unwrap(), ["fine"]);
}

#[test]
fn sources_are_spelled_one_way() {
    for (text, source) in [("builtin", Source::Builtin), ("mcc:2020", Source::Contest(2020))] {
        assert_eq!(text.parse::<Source>().unwrap().relative_to(Path::new("/base")), source);
        assert_eq!(source.to_string(), text);
    }
    assert_eq!("./builtin".parse::<Source>().unwrap(), Source::Folder("./builtin".into()));
    assert_fails("mcc:20".parse::<Source>(), "like `mcc:2020`");
}

#[test]
fn a_net_is_coloured_by_its_labels_whatever_its_type() {
    let net = |sort: &str| {
        format!(
            r#"<pnml><net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet">
            <declaration><structure><declarations><namedsort id="dot" name="dot"><dot/></namedsort>
            <namedsort id="C" name="C"><cyclicenumeration><feconstant id="a" name="C"/><feconstant id="b" name="C"/>
            </cyclicenumeration></namedsort></declarations></structure></declaration>
            <page id="g"><place id="p">{sort}</place></page></net></pnml>"#
        )
    };
    let coloured = net(r#"<type><structure><usersort declaration="C"/></structure></type>"#);
    let root = folder_of(&[("coloured.pnml", coloured.as_bytes()), ("plain.pnml", net("").as_bytes())]);
    let instances = open(root.path()).1;
    assert_eq!(Vec::from_iter(instances.iter().map(|it| it.inspect().unwrap().coloured)), [true, false]);
}
