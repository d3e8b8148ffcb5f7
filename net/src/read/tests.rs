//! Tests of the readers, on files as tools and people write them.

mod colours;
mod contest;
mod dialects;
mod editors;
mod features;
mod formats;
mod formulas;
mod limits;
mod names;
mod pnml;
mod saving;
mod temporal;
mod tina;

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::net::{Net, Sparse};

fn with_file<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my modèle.XML");
    std::fs::write(&path, bytes).unwrap();
    read(&path)
}

fn load(bytes: impl AsRef<[u8]>) -> Result<Net> {
    with_file(bytes, super::net)
}

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(name)
}

fn page(objects: &str) -> String {
    format!("<pnml><net id='n'><page id='g'>{objects}</page></net></pnml>")
}

fn property_set(formulas: &[&str]) -> String {
    let property =
        |(at, formula)| format!("<property><id>f{at}</id><formula>{formula}</formula></property>\n");
    format!(
        "<property-set>\n{}</property-set>",
        formulas.iter().enumerate().map(property).collect::<String>()
    )
}

fn possibly(condition: &str) -> String {
    format!("<exists-path><finally>{condition}</finally></exists-path>")
}

/// The whole net on one line, such as `p=3 q=0; t: p*2 -> q*1`.
fn outline(net: &Net) -> String {
    let arcs =
        |arcs: &Sparse| arcs.iter().map(|&(p, k)| format!(" {}*{k}", net.places[p].name)).collect::<String>();
    let places: Vec<_> = net.places.iter().map(|place| format!("{}={}", place.name, place.initial)).collect();
    let transitions =
        net.transitions.iter().map(|t| format!("; {}:{} ->{}", t.name, arcs(&t.pre), arcs(&t.post)));
    places.join(" ") + &transitions.collect::<String>()
}

#[track_caller]
fn assert_malformed<T: std::fmt::Debug>(read: Result<T>, part: &str) {
    let error = read.unwrap_err();
    assert!(
        matches!(error, Error::Input { .. }) && error.to_string().contains(part),
        "no `{part}` in {error:?}"
    );
}

#[track_caller]
fn assert_unsupported<T: std::fmt::Debug>(read: Result<T>, name: &str) {
    let error = read.unwrap_err();
    assert!(
        matches!(&error, Error::Unsupported { feature, .. } if feature.contains(name)),
        "no `{name}` in {error:?}"
    );
}
