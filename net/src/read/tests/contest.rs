//! The contest's own files, from the folder that `PETRIBENCH_DATA` names.

use std::fs::{self, File};
use std::path::PathBuf;

use super::*;
use crate::testing::data;
use crate::{Logic, Query, read};

fn unpack(archive: &Path, into: &Path) -> PathBuf {
    tar::Archive::new(flate2::read::GzDecoder::new(File::open(archive).unwrap())).unpack(into).unwrap();
    into.join(archive.file_stem().unwrap())
}

/// Loads each archive of at most `largest` bytes with its formulas.
fn load_archives(largest: u64) {
    let Some(data) = data() else { return };
    let list = |folder: PathBuf| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let archives = list(data.join("mcc")).flat_map(|year| list(year.join("INPUTS")));
    let (mut loaded, mut coloured) = (0, 0);
    for archive in archives.filter(|archive| archive.metadata().unwrap().len() <= largest) {
        let scratch = tempfile::tempdir().unwrap();
        let folder = unpack(&archive, scratch.path());
        let (net, colours) = read::model(&folder.join("model.pnml")).unwrap().split();
        assert_eq!(colours.is_some(), fs::read_to_string(folder.join("iscolored")).unwrap().trim() == "TRUE");
        coloured += usize::from(colours.is_some());
        let pnml = fs::read(folder.join("model.pnml")).unwrap();
        let count = |tag: &str| memchr::memmem::find_iter(&pnml, tag).count();
        assert_eq!((net.places.len(), net.transitions.len()), (count("<place "), count("<transition ")));
        let names = crate::Names::new(&net);
        assert!(net.places.iter().enumerate().all(|(p, it)| names.find_place(&it.name) == Ok(p)));
        assert!(net.transitions.iter().enumerate().all(|(t, it)| names.find_transition(&it.name) == Ok(t)));
        let bounds = read::queries(&folder.join("UpperBounds.xml"), &net).unwrap();
        assert_eq!(bounds.iter().filter(|it| matches!(it.formula, Ok(Query::Bound(_)))).count(), 16);
        for file in ["ReachabilityCardinality.xml", "ReachabilityFireability.xml"] {
            let properties = read::formulas(&folder.join(file), &net).unwrap();
            let formulas: Result<Vec<_>> = properties.into_iter().map(|property| property.formula).collect();
            assert_eq!(formulas.unwrap().len(), 16);
        }
        load_temporal_formulas(&folder, &net);
        loaded += 1;
    }
    eprintln!("{loaded} instances loaded, {coloured} of them coloured");
    assert!(loaded > coloured && coloured > 0);
}

/// Some files of 2020 name nodes that their net does not have.
fn load_temporal_formulas(folder: &Path, net: &Net) {
    for (name, logic) in [("CTL", Logic::Ctl), ("LTL", Logic::Ltl)] {
        let files = ["Cardinality", "Fireability"].map(|atoms| folder.join(format!("{name}{atoms}.xml")));
        for property in files.iter().flat_map(|file| read::queries(file, net).unwrap()) {
            match property.formula {
                Ok(Query::Temporal(formula)) => assert_eq!(formula.logic, logic, "{}", property.id),
                Ok(other) => assert!(matches!(other, Query::Reachability(_))),
                Err(error) => assert!(error.to_string().contains("the net has no"), "{error}"),
            }
        }
    }
}

#[test]
fn small_instances_load() {
    load_archives(12_000);
}

#[test]
#[ignore = "reads more than a gigabyte: run it with --release"]
fn every_instance_loads() {
    load_archives(u64::MAX);
}

#[test]
fn a_net_is_the_same_in_both_formats() {
    let Some(data) = data() else { return };
    let facts = |net: Net| {
        let mut facts: Vec<_> = net.places.iter().map(|p| format!("{}={}", p.name, p.initial)).collect();
        for (t, arrow) in net.transitions.iter().flat_map(|t| [(t, "<-"), (t, "->")]) {
            let arcs = if arrow == "<-" { &t.pre } else { &t.post };
            facts.extend(arcs.iter().map(|&(p, k)| format!("{}{arrow}{}*{k}", t.name, net.places[p].name)));
        }
        facts.sort();
        facts
    };
    for (tina, instance) in [("Kanban-00005", "Kanban-PT-00005"), ("AirplaneLD-0010", "AirplaneLD-PT-0010")] {
        let scratch = tempfile::tempdir().unwrap();
        let folder = unpack(&data.join(format!("mcc/2020/INPUTS/{instance}.tgz")), scratch.path());
        let [a, b] =
            [folder.join("model.pnml"), data.join(format!("tina/{tina}.net"))].map(|path| read::net(&path));
        assert_eq!(facts(a.unwrap()), facts(b.unwrap()));
    }
}
