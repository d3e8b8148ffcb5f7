//! The manual's commands work, and its links lead somewhere.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::Lab;

/// These flags and their values give way to `SMALL`, so that no example downloads anything or takes long.
const SCALE: [&str; 6] = ["--corpus", "--instances", "--list", "--sample", "--wall", "--cores"];
const SMALL: [&str; 8] = ["--corpus", "builtin", "--instances", "Kanban-*", "--wall", "0.3s", "--cores", "1"];

const NET: &str = r#"<pnml><net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="g">
<place id="p1"><initialMarking><text>3</text></initialMarking></place><place id="p2"/>
<transition id="t1"/><transition id="t2"/><arc id="a" source="p1" target="t1"/><arc id="b" source="t1" target="p2"/>
</page></net></pnml>"#;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == extension)).collect()
}

/// Runs the page's commands in order, in a folder with the files that they name.
fn follow(page: &str) {
    let lab = Lab::new();
    for config in files("configs", "yaml") {
        lab.write(&format!("configs/{}", config.file_name().unwrap().display()), fs::read(&config).unwrap());
    }
    lab.instance("A");
    for name in ["model.pnml", "ReachabilityCardinality.xml"] {
        lab.write(name, lab.read(&format!("corpus/INPUTS/A/{name}")));
    }
    lab.write("experiment.yaml", lab.read("configs/demo.yaml"));
    lab.write("net.pnml", NET);

    let text = fs::read_to_string(root().join(page)).unwrap();
    let lines = text.split("```").skip(1).step_by(2).flat_map(str::lines);
    let commands: Vec<_> = lines.filter_map(|line| line.strip_prefix("petribench ")).collect();
    assert!(!commands.is_empty(), "{page} has no example");
    for command in commands {
        let words = shlex::split(command).unwrap();
        let mut words: Vec<_> = words.iter().map(String::as_str).take_while(|&word| word != ">").collect();
        if ["run", "nightly"].contains(&words[0]) {
            while let Some(at) = words.iter().position(|word| SCALE.contains(word)) {
                words.drain(at..at + 2);
            }
            words.extend(SMALL);
        }
        let ended = lab.petribench(&words);
        assert_eq!(ended.code, Some(0), "{page}: petribench {command}\n{}", ended.text);
    }
}

#[test]
fn the_three_walk_throughs_can_be_followed() {
    ["docs/paper.md", "docs/variants.md", "docs/nightly.md"].into_iter().for_each(follow);
}

#[test]
fn the_other_pages_examples_run() {
    ["README.md", "docs/install.md", "docs/runs.md", "docs/checker.md", "docs/inputs.md"]
        .into_iter()
        .for_each(follow);
}

#[test]
fn every_link_names_a_file() {
    for page in [files(".", "md"), files("docs", "md"), files("results", "md")].concat() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.starts_with("https://")) {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}
