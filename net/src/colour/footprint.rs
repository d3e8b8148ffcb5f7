//! The memory that an unfolding takes at its peak, while it is found, built and written.
//!
//! The figures add up the tables that hold a node, each with the slack of having just doubled.

use super::store::Store;
use super::{Class, Coloured, Palette};

/// A token in the store, its place in the net, and its entry among a writer's ids.
const TOKEN: u64 = 384;
/// A token may have a bucket of its own in each index.
const INDEX_ENTRY: u64 = 128;
/// A step in the queue and among those found, its transition in the net, and its entry among a writer's ids.
const STEP: u64 = 576;
/// An arc as it is found and as it is renumbered. The same will do for a token while a bag is evaluated.
pub const ARC: u64 = 64;
/// A name grows by doubling, and a writer keeps two ids for it.
const NAME_COPIES: u64 = 4;

/// The bytes for each token of a place, and for each binding of a transition.
pub struct Footprint {
    pub token: Vec<u64>,
    pub step: Vec<u64>,
}

impl Footprint {
    pub fn new(net: &Coloured, store: &Store) -> Self {
        let longest_name = |palette: &Palette| match palette {
            Palette::Names(names) => names.iter().map(String::len).max().unwrap_or(0),
            Palette::Dot | Palette::Integers { .. } => 0,
        };
        let longest: Vec<_> = net.palettes.iter().map(longest_name).collect();
        // With the comma before it.
        let colour = |class: Class| match net.palettes[class.palette] {
            Palette::Integers { first } => 1 + first.to_string().len() + class.size.to_string().len(),
            _ => 1 + longest[class.palette],
        };
        let token = net.places.iter().zip(&net.outline.places).enumerate().map(|(p, (place, node))| {
            let name = node.name.len() + place.sort.iter().map(|&class| colour(class)).sum::<usize>();
            TOKEN + INDEX_ENTRY * store.index_count(p) as u64 + NAME_COPIES * name as u64
        });
        let step = net.transitions.iter().zip(&net.outline.transitions).map(|(transition, node)| {
            let variables = &transition.variables;
            let name = node.name.len()
                + variables.iter().map(|it| 1 + it.name.len() + colour(it.class)).sum::<usize>();
            STEP + (size_of::<i64>() * variables.len()) as u64 + NAME_COPIES * name as u64
        });
        Self { token: token.collect(), step: step.collect() }
    }
}

/// The bytes that are taken in one go, before any count could stop them: by the initial tokens, and the widest arc.
pub fn at_once(net: &Coloured) -> u64 {
    let initial = net.places.iter().map(|place| place.initial.cost(&place.sort)).fold(0, u64::saturating_add);
    let arcs = net.transitions.iter().flat_map(|it| it.inputs.iter().chain(&it.outputs));
    let widest = arcs.map(|arc| arc.bag.cost(&net.places[arc.place].sort)).max().unwrap_or(0);
    initial.saturating_add(widest).saturating_mul(TOKEN + INDEX_ENTRY + ARC)
}
