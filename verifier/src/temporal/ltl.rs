//! Looks for a fair run through the graph that satisfies a formula of LTL, by a tableau.
//!
//! A state is a vertex with the subformulas that are due there. A *way* to meet them assumes some leaves whose value is
//! not known, makes some subformulas due at the next position, and puts some untils off. On a run that satisfies the
//! formula there always is a way whose assumptions and new dues are true, and which puts off only untils whose goal is
//! false just now. A way that demands less than such a way is one too, so only the least are kept. Following them puts
//! no until off for ever. So if no cycle of states is fair and gets to each until, there is no such run.

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use petribench_net::Strength;

use super::cycles::{self, Demand, Edge};
use super::facts::Facts;
use super::graph::Graph;
use super::normal::{DEADLOCK, Node, Normal};
use crate::fault::{Checked, Fault, Work};

/// The most edges between states: with their states, about two gigabytes.
const MOST_EDGES: usize = 1 << 25;

/// With `n` nodes, bit `i` says that leaf `i` is assumed or until `i` put off, and bit `n + i` that node `i` is due next.
type Way = FixedBitSet;

/// All that the tableau sees of a vertex: its region, and for each condition whether it may be false and may be true.
type Letter = (usize, Vec<[bool; 2]>);

/// What an edge between states does.
struct Step {
    /// An index into [`Tableau::ways`].
    way: u32,
    /// `None` if it is not known, or a deadlock repeats.
    fired: Option<u32>,
}

struct Tableau<'a> {
    formula: &'a Normal,
    letters: IndexSet<Letter, RandomState>,
    ways: IndexSet<Way, RandomState>,
    /// The sets of nodes that are due at a state.
    dues: IndexSet<Vec<usize>, RandomState>,
    /// For a letter and a set of dues, each way to meet them with the dues that follow.
    known: HashMap<(usize, usize), Vec<(usize, usize)>>,
}

/// `fair_moves` has the moves of each assumption of fairness.
pub fn may_have_run(
    graph: &Graph,
    formula: &Normal,
    fair_moves: &[FixedBitSet],
    facts: &mut Facts,
) -> Checked<bool> {
    let (letters, ways, known) = Default::default();
    let mut tableau =
        Tableau { formula, letters, ways, dues: IndexSet::from_iter([vec![formula.root]]), known };
    let letter = |at: usize| {
        let may_be = |condition| [true, false].map(|other| !graph.is_sure(at, condition, other));
        tableau
            .letters
            .insert_full((graph.vertices[at].region, (0..formula.conditions.len()).map(may_be).collect()))
            .0
    };
    let letters = Vec::from_iter((0..graph.vertices.len()).map(letter));

    let (mut states, mut edges) = (IndexSet::<_, RandomState>::from_iter([(0, 0)]), Vec::new());
    let mut from = 0;
    while let Some(&(vertex, dues)) = states.get_index(from) {
        let firings = graph.vertices[vertex].edges.iter().map(|&(fired, to)| (Some(fired as u32), to));
        let repeat = (!graph.is_sure(vertex, DEADLOCK, false)).then_some(vertex);
        let steps = firings.chain(repeat.into_iter().chain(graph.beyond(vertex)).map(|to| (None, to)));
        for &(way, next) in tableau.ways_at(letters[vertex], dues, facts)? {
            for (fired, to) in steps.clone() {
                let to = states.insert_full((to, next)).0 as u32;
                edges.push(Edge { from: from as u32, to, label: Step { way: way as u32, fired } });
            }
            if edges.len() > MOST_EDGES {
                return Err(Fault::Beyond("its product with the formula is too large".into()));
            }
        }
        from += 1;
    }

    let untils = (0..formula.nodes.len()).filter(|&it| matches!(formula.nodes[it], Node::Until(..)));
    let (states, ways) = (&states, &tableau.ways);
    let mut demands: Vec<Demand<Step>> = Vec::new();
    for until in untils {
        demands.push(Demand {
            asks: Box::new(|_| true),
            grants: Box::new(move |it| !ways[it.label.way as usize][until]),
        });
    }
    for (&(strength, enabled), moves) in formula.fairness.iter().zip(fair_moves) {
        let is_enabled = move |it: &Edge<Step>| graph.is_sure(states[it.from as usize].0, enabled, true);
        let may_fire = |it: &Edge<Step>| it.label.fired.is_none_or(|fired| moves.contains(fired as usize));
        demands.push(match strength {
            Strength::Weak => Demand {
                asks: Box::new(|_| true),
                grants: Box::new(move |it| may_fire(it) || !is_enabled(it)),
            },
            Strength::Strong => Demand { asks: Box::new(is_enabled), grants: Box::new(may_fire) },
        });
    }
    Ok(cycles::has_cycle(states.len(), edges, &demands))
}

impl Tableau<'_> {
    fn ways_at(&mut self, letter: usize, dues: usize, facts: &mut Facts) -> Checked<&[(usize, usize)]> {
        if !self.known.contains_key(&(letter, dues)) {
            let (region, may_be) = &self.letters[letter];
            let each = self.ways_of_nodes(may_be, &facts.formulas.work)?;
            let (mut found, count) = (Vec::new(), self.formula.nodes.len());
            for way in all(self.dues[dues].iter().map(|&node| &each[node][..]), &facts.formulas.work)? {
                if !self.is_excluded(&way, *region, facts)? {
                    let next = self
                        .dues
                        .insert_full(way.ones().filter_map(|bit| bit.checked_sub(count)).collect())
                        .0;
                    found.push((self.ways.insert_full(way).0, next));
                }
            }
            self.known.insert((letter, dues), found);
        }
        Ok(&self.known[&(letter, dues)])
    }

    /// For each node, the ways to meet it.
    fn ways_of_nodes(&self, may_be: &[[bool; 2]], work: &Work) -> Checked<Vec<Vec<Way>>> {
        let (mut each, count) = (Vec::<Vec<Way>>::new(), self.formula.nodes.len());
        let only = |bits: &[usize]| vec![Way::from_iter(bits.iter().copied())];
        for (own, node) in self.formula.nodes.iter().enumerate() {
            let ways = match *node {
                Node::Leaf(condition, value) if !may_be[condition][usize::from(value)] => Vec::new(),
                Node::Leaf(condition, value) if !may_be[condition][usize::from(!value)] => only(&[]),
                Node::Leaf(..) => only(&[own]),
                Node::And(ref parts) => all(parts.iter().map(|&part| &each[part][..]), work)?,
                Node::Or(ref parts) => least(parts.iter().flat_map(|&part| each[part].clone()), work)?,
                Node::Next(_, inner) => only(&[count + inner]),
                Node::Until(_, before, reach) => {
                    let later = all([&each[before][..], &only(&[own, count + own])], work)?;
                    least(each[reach].iter().cloned().chain(later), work)?
                }
                Node::Release(_, freeing, kept) => {
                    all([&each[kept][..], &[&each[freeing][..], &only(&[count + own])].concat()], work)?
                }
            };
            each.push(ways);
        }
        Ok(each)
    }

    /// Whether the leaves that `way` assumes cannot all hold in `region`.
    fn is_excluded(&self, way: &Way, region: usize, facts: &mut Facts) -> Checked<bool> {
        let mut assumed = Vec::new();
        for node in way.ones().filter_map(|bit| self.formula.nodes.get_index(bit)) {
            if let Node::Leaf(condition, value) = *node {
                let holds = facts.formula(&self.formula.conditions[condition])?;
                assumed.push(if value { holds } else { !holds });
            }
        }
        if assumed.is_empty() {
            return Ok(false);
        }
        facts.formulas.all(assumed).and_then(|all| facts.excludes(region, all))
    }
}

/// The ways that take one of each list.
fn all<'a>(lists: impl IntoIterator<Item = &'a [Way]>, work: &Work) -> Checked<Vec<Way>> {
    lists.into_iter().try_fold(vec![Way::new()], |heads, tails| {
        least(heads.iter().flat_map(|head| tails.iter().map(move |tail| head | tail)), work)
    })
}

/// Those of `ways` that demand no more than any other.
fn least(ways: impl Iterator<Item = Way>, work: &Work) -> Checked<Vec<Way>> {
    let mut kept: Vec<Way> = Vec::new();
    for way in ways {
        work.spend_on(kept.len(), way.as_slice().len().max(1))?;
        if !kept.iter().any(|it| it.is_subset(&way)) {
            kept.retain(|it| !way.is_subset(it));
            kept.push(way);
        }
    }
    Ok(kept)
}
