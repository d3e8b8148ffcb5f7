//! Whether a graph has a cycle that meets some demands, as for an automaton of Streett's.

use fixedbitset::FixedBitSet;

pub struct Edge<L> {
    pub from: u32,
    pub to: u32,
    pub label: L,
}

type Test<'a, L> = Box<dyn Fn(&Edge<L>) -> bool + 'a>;

/// A cycle with an edge that asks must have one that grants.
pub struct Demand<'a, L> {
    pub asks: Test<'a, L>,
    pub grants: Test<'a, L>,
}

/// A cycle lies within one strongly connected component. If no edge of that grants a demand, those that ask it lie on no
/// good cycle, and are dropped. When none is left to drop, a cycle through all edges of a component is good.
pub fn has_cycle<L>(states: usize, mut edges: Vec<Edge<L>>, demands: &[Demand<L>]) -> bool {
    loop {
        let components = components(states, &edges);
        let component = |state: u32| components[state as usize];
        edges.retain(|it| component(it.from) == component(it.to));
        let before = edges.len();
        for Demand { asks, grants } in demands {
            let granting: FixedBitSet =
                edges.iter().filter(|it| grants(it)).map(|it| component(it.from)).collect();
            edges.retain(|it| granting.contains(component(it.from)) || !asks(it));
        }
        if edges.len() == before {
            return before > 0;
        }
    }
}

/// For each state, one state of its component, by Kosaraju's two searches.
fn components<L>(states: usize, edges: &[Edge<L>]) -> Vec<usize> {
    let (mut successors, mut predecessors) = (vec![Vec::new(); states], vec![Vec::new(); states]);
    for edge in edges {
        successors[edge.from as usize].push(edge.to);
        predecessors[edge.to as usize].push(edge.from);
    }
    let (mut seen, mut finished) = (FixedBitSet::with_capacity(states), Vec::new());
    for root in 0..states {
        let mut path = Vec::from_iter((!seen.put(root)).then_some(root));
        while let Some(&last) = path.last() {
            match successors[last].pop() {
                Some(next) => path.extend((!seen.put(next as usize)).then_some(next as usize)),
                None => finished.extend(path.pop()),
            }
        }
    }
    let mut components = vec![0; states];
    seen.clear();
    for &root in finished.iter().rev() {
        let mut pending = vec![root];
        while let Some(state) = pending.pop() {
            if !seen.put(state) {
                components[state] = root;
                pending.extend(predecessors[state].iter().map(|&it| it as usize));
            }
        }
    }
    components
}
