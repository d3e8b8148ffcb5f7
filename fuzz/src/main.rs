//! Gives every input to every reader. None may panic or hang, and what they accept must be well formed.
//!
//! The readers are private to the checker, so their sources are compiled in here.
#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../checker/src"]
mod checker {
    pub mod error;
    pub mod formula;
    pub mod net;
    pub mod predicate;
    pub mod read;
}

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use checker::error::Error;
use checker::{error, formula, net, predicate, read};

static FILE: LazyLock<PathBuf> = LazyLock::new(|| std::env::temp_dir().join("input"));
static NET: LazyLock<net::Net> =
    LazyLock::new(|| read::tina("tr t p*2 -> q tr u q -> p {p-1}", Path::new("net")).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fs::write(&*FILE, bytes).unwrap();
    read::net(&FILE).iter().for_each(check_net);
    read::formula(&read::decode(bytes), &NET).iter().for_each(check_formula);
    if let Ok(properties) = read::formulas(&FILE, &NET) {
        properties.iter().flat_map(|property| &property.formula).for_each(check_formula);
        let ids: Vec<_> = properties.into_iter().map(|property| property.id).collect();
        assert_eq!(read::formula_ids(bytes, &FILE).unwrap(), ids);
    }
});

fn check_net(net: &net::Net) {
    assert!(net.places.iter().all(|place| place.initial >= 0));
    for arcs in net.transitions.iter().flat_map(|transition| [&transition.pre, &transition.post]) {
        assert!(arcs.is_sorted_by(|a, b| a.0 < b.0));
        assert!(arcs.iter().all(|&(place, weight)| place < net.places.len() && weight > 0));
    }
}

fn check_formula(formula: &formula::Formula) {
    assert!(formula.goal(&NET).atoms().all(|atom| atom.fits() && atom.negated().fits()));
}
