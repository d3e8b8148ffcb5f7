//! The listed markings, the firings between them, and a vertex for each region that stands for all other markings.
//!
//! Each vertex stands for some markings of the user's net. Every successor of one of them is among those of a vertex
//! that an edge, or `beyond`, leads to. In an exact graph each edge is also a firing that the user's net can do.

use fixedbitset::FixedBitSet;
use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use petribench_net::{Condition, Net, Sparse, Tokens};

use super::Never;
use super::facts::Facts;
use super::normal::DEADLOCK;
use super::stage::Stage;
use crate::fault::{Checked, Fault, exact};
use crate::vector;

/// The most token counts and edges that a graph may hold: two gigabytes.
const MOST_ENTRIES: usize = 1 << 27;

pub struct Graph {
    /// The initial marking comes first, and the regions last.
    pub vertices: Vec<Vertex>,
    pub is_exact: bool,
    /// The vertex of region 0.
    pub first_region: usize,
    /// For each condition, the vertices at which it surely is false, and those at which it surely is true.
    sure: Vec<[FixedBitSet; 2]>,
}

#[derive(Default)]
pub struct Vertex {
    /// Each move, and the vertex that it leads to.
    pub edges: Vec<(usize, usize)>,
    /// The region that its markings are in, and so their successors too.
    pub region: usize,
    /// There is no firing but those of `edges`.
    is_complete: bool,
}

/// Distinct markings, each by its difference from the initial one.
struct Store<'a> {
    net: &'a Net,
    markings: IndexSet<Sparse, RandomState>,
    entries: usize,
}

impl Graph {
    pub fn new(
        stage: &Stage,
        (listed, expanded): (&[(usize, usize)], &[usize]),
        conditions: &IndexSet<Condition, RandomState>,
        lemmas: &[Never],
        facts: &mut Facts,
    ) -> Checked<Self> {
        let mut store =
            Store { net: stage.net(), markings: IndexSet::from_iter([Sparse::new()]), entries: 0 };
        let (mut vertices, mut numbered) = (vec![Vertex::default()], vec![0]);
        let vertex = |numbered: &[usize], marking: usize| {
            numbered
                .get(marking)
                .copied()
                .ok_or_else(|| invalid!("marking {marking} is not listed before its use"))
        };
        for &(earlier, fired) in listed {
            let from = vertex(&numbered, earlier)?;
            let next = store.fire(from, fired)?;
            let next = next.ok_or_else(|| invalid!("move {fired} is not enabled at marking {earlier}"))?;
            store.hold(next.len())?;
            let to = store.markings.insert_full(next).0;
            vertices.resize_with(store.markings.len(), Vertex::default);
            vertices[from].edges.push((fired, to));
            numbered.push(to);
        }
        let expanded: FixedBitSet =
            expanded.iter().map(|&it| vertex(&numbered, it)).collect::<Checked<_>>()?;

        let (first_region, sure) = (vertices.len(), vec![Default::default(); conditions.len()]);
        let mut graph = Self { vertices, is_exact: stage.is_exact(), first_region, sure };
        let (reader, mut tokens) = (stage.reader(conditions.iter())?, store.net.initial_marking());
        for at in 0..first_region {
            store.load(at, &mut tokens)?;
            graph.record(at, &reader.values(&tokens, &facts.formulas.work)?);
            if expanded.contains(at) {
                let is_closed = store.expand(at, &tokens, &mut graph.vertices[at].edges)?;
                graph.vertices[at].is_complete =
                    is_closed && !stage.enables_other(&tokens, &facts.formulas.work)?;
            }
            store.unload(at, &mut tokens);
        }
        let origins = lemmas.iter().map(|&(from, _)| vertex(&numbered, from)).collect::<Checked<Vec<_>>>()?;
        graph.add_regions(&origins, lemmas, conditions, facts).map(|()| graph)
    }

    /// A lemma applies wherever edges lead from its origin. Vertices with the same lemmas share a region.
    fn add_regions(
        &mut self,
        origins: &[usize],
        lemmas: &[Never],
        conditions: &IndexSet<Condition, RandomState>,
        facts: &mut Facts,
    ) -> Checked {
        let distinct = HashSet::from_iter(origins);
        facts.formulas.work.spend_on(distinct.len(), self.first_region)?;
        let reached = HashMap::from_iter(distinct.into_iter().map(|&it| (it, self.descendants(it))));
        let (mut regions, mut values) = (IndexSet::<FixedBitSet, RandomState>::default(), Vec::new());
        for at in 0..self.first_region {
            let applying = (0..lemmas.len()).filter(|&lemma| reached[&origins[lemma]].contains(at));
            let (region, is_new) = regions.insert_full(applying.collect());
            if is_new {
                let region = facts.region(regions[region].ones().map(|lemma| &lemmas[lemma].1))?;
                values
                    .push(conditions.iter().map(|it| facts.value(region, it)).collect::<Checked<Vec<_>>>()?);
                self.record(self.vertices.len(), &values[region]);
                self.vertices.push(Vertex { region, ..Vertex::default() });
            }
            self.vertices[at].region = region;
            // This adds something only on the skeleton.
            self.record(at, &values[region]);
        }
        Ok(())
    }

    fn descendants(&self, origin: usize) -> FixedBitSet {
        let (mut seen, mut pending) = (FixedBitSet::with_capacity(self.first_region), vec![origin]);
        while let Some(at) = pending.pop() {
            if !seen.put(at) {
                pending.extend(self.vertices[at].edges.iter().map(|&(_, to)| to));
            }
        }
        seen
    }

    fn record(&mut self, vertex: usize, values: &[Option<bool>]) {
        for (sure, value) in self.sure.iter_mut().zip(values) {
            if let Some(value) = value {
                sure[usize::from(*value)].grow_and_insert(vertex);
            }
        }
    }

    /// Whether the condition with this index has this value at all markings of `vertex`.
    pub fn is_sure(&self, vertex: usize, condition: usize, value: bool) -> bool {
        self.sure[condition][usize::from(value)].contains(vertex)
    }

    /// The vertex that stands for the successors which no edge leads to, if there may be any.
    pub fn beyond(&self, vertex: usize) -> Option<usize> {
        let Vertex { region, is_complete, .. } = self.vertices[vertex];
        (!is_complete && !self.is_sure(vertex, DEADLOCK, true)).then(|| self.first_region + region)
    }
}

impl Store<'_> {
    /// The marking after a move, if it is enabled.
    fn fire(&self, from: usize, fired: usize) -> Checked<Option<Sparse>> {
        let (Some(transition), marking) = (self.net.transitions.get(fired), &self.markings[from]) else {
            return Ok(None);
        };
        let tokens =
            |place: usize| self.net.places[place].initial.saturating_add(vector::get(marking, place));
        if transition.pre.iter().any(|&(place, needed)| tokens(place) < needed) {
            return Ok(None);
        }
        vector::combine([(&marking[..], 1), (&transition.post[..], 1), (&transition.pre[..], -1)]).map(Some)
    }

    /// Finds all edges from a marking with these `tokens`, and says whether every enabled move has one.
    fn expand(&mut self, from: usize, tokens: &[Tokens], edges: &mut Vec<(usize, usize)>) -> Checked<bool> {
        let mut is_closed = true;
        edges.clear();
        for (fired, _) in self.net.transitions.iter().enumerate().filter(|(_, it)| it.is_enabled(tokens)) {
            match self.fire(from, fired)?.and_then(|next| self.markings.get_index_of(&next)) {
                Some(to) => edges.push((fired, to)),
                None => is_closed = false,
            }
        }
        self.hold(edges.len()).map(|()| is_closed)
    }

    /// Turns the initial `tokens` into those of a marking.
    fn load(&self, marking: usize, tokens: &mut [Tokens]) -> Checked {
        for &(place, change) in &self.markings[marking] {
            tokens[place] = exact(tokens[place].checked_add(change))?;
        }
        Ok(())
    }

    /// Takes [`Store::load`] back.
    fn unload(&self, marking: usize, tokens: &mut [Tokens]) {
        self.markings[marking].iter().for_each(|&(place, _)| tokens[place] = self.net.places[place].initial);
    }

    fn hold(&mut self, entries: usize) -> Checked {
        self.entries += entries;
        if self.entries <= MOST_ENTRIES {
            Ok(())
        } else {
            Err(Fault::Beyond("its graph is too large".into()))
        }
    }
}
