//! Gives every input to every reader. None may panic or hang, and what they accept must be well formed.
#![no_main]

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use petribench_net::colour::{Coloured, Unfolder};
use petribench_net::{Names, Net, Query, read};

static FILE: LazyLock<PathBuf> = LazyLock::new(|| std::env::temp_dir().join("input"));
static NET: LazyLock<Net> =
    LazyLock::new(|| read::tina("tr t p*2 -> q tr u q -> p {p-1}", Path::new("net")).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fs::write(&*FILE, bytes).unwrap();
    match read::model(&FILE) {
        Ok(read::Model::Plain(net)) => check_net(&net),
        Ok(read::Model::Coloured(net)) => check_coloured(Arc::new(net)),
        Err(_) => {}
    }
    read::content(&FILE).unwrap();
    read::query(&read::decode(bytes), &NET).iter().for_each(check_query);
    if let Ok(properties) = read::queries(&FILE, &NET) {
        properties.iter().flat_map(|property| &property.formula).for_each(check_query);
        let ids: Vec<_> = properties.into_iter().map(|property| property.id).collect();
        assert_eq!(read::formula_ids(bytes, &FILE).unwrap(), ids);
    }
});

fn check_net(net: &Net) {
    let names = Names::new(net);
    for t in 0..net.transitions.len() {
        assert_eq!(names.transition(t).split_whitespace().count(), 1);
        assert_eq!(names.find_transition(&net.transitions[t].name), Ok(t));
    }
    assert!(net.places.iter().all(|place| place.initial >= 0));
    for arcs in net.transitions.iter().flat_map(|transition| [&transition.pre, &transition.post]) {
        assert!(arcs.is_sorted_by(|a, b| a.0 < b.0));
        assert!(arcs.iter().all(|&(place, weight)| place < net.places.len() && weight > 0));
    }
}

fn check_coloured(net: Arc<Coloured>) {
    check_net(&net.outline);
    for merges in [false, true] {
        let mut unfolder = Unfolder::new(net.clone(), merges);
        if unfolder.advance(usize::MAX, &|| true).is_ok() {
            assert!(unfolder.finish().0.places.iter().all(|place| place.initial >= 0));
        }
    }
}

fn check_query(query: &Query) {
    match query {
        Query::Reachability(formula) => {
            assert!(formula.goal(&NET).atoms().all(|atom| atom.fits() && atom.negated().fits()));
        }
        Query::Bound(bound) => assert!(bound.places.iter().all(|&(_, times)| times > 0)),
        Query::Temporal(formula) => {
            for condition in formula.root.conditions().cloned() {
                check_query(&Query::Reachability(petribench_net::Formula {
                    condition,
                    ..petribench_net::Formula::deadlock()
                }));
            }
        }
    }
}
